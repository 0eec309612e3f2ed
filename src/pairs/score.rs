//! Scores as text. Only this file calls core's float routines, so only sorted sets link them.

use core::fmt::Write;

use heapless::String;

use crate::value::Value;

/// Holds the longest, `-2.2250738585072014e-308`.
pub(super) type Spelling = String<24>;

/// The score that an entry holds, unless it is NaN or no number at all.
#[inline]
pub(crate) fn read(value: Value<'_>) -> Option<f64> {
    match value {
        Value::Int(number) => Some(number as f64),
        Value::Bytes(text) => parse_float(text),
    }
}

#[inline(never)]
fn parse_float(text: &[u8]) -> Option<f64> {
    str::from_utf8(text)
        .ok()?
        .parse()
        .ok()
        .filter(|score: &f64| !score.is_nan())
}

/// The entry for `score`: an integer if that is exact, or else the shortest text that reads back.
pub(super) fn entry(score: f64, spelling: &mut Spelling) -> Value<'_> {
    let whole = score as i64;
    // Comparing bits keeps the sign of -0, and the cast saturates at `i64::MAX`.
    if (whole as f64).to_bits() == score.to_bits() && whole != i64::MAX {
        return Value::Int(whole);
    }
    format_float(score, spelling);
    Value::Bytes(spelling.as_bytes())
}

#[inline(never)]
fn format_float(score: f64, spelling: &mut Spelling) {
    let outcome = write!(spelling, "{score:?}");
    debug_assert!(outcome.is_ok(), "a score did not fit its spelling");
}
