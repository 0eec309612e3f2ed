//! Floats as text. Only this file calls core's float routines, so only their users link them.

use core::fmt::{Debug, Write};
use core::str::FromStr;

use heapless::String;

/// Holds the longest, `-2.2250738585072014e-308`.
const LONGEST: usize = 24;

/// The shortest text that reads back as the same float.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Spelling {
    text: [u8; LONGEST],
    len: u8,
}

impl Spelling {
    #[inline(never)]
    pub fn of(float: impl Debug) -> Self {
        let mut written = String::<LONGEST>::new();
        let outcome = write!(written, "{float:?}");
        debug_assert!(outcome.is_ok(), "a float did not fit its spelling");
        let mut bytes = written.bytes();
        Self {
            text: core::array::from_fn(|_| bytes.next().unwrap_or(0)),
            len: written.len() as u8,
        }
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.text.get(..self.len.into()).unwrap_or(&self.text)
    }
}

/// The integer that `float` is exactly.
pub(super) fn whole(float: f64) -> Option<i64> {
    let whole = float as i64;
    // Comparing bits keeps the sign of -0, and the cast saturates at `i64::MAX`.
    ((whole as f64).to_bits() == float.to_bits() && whole != i64::MAX).then_some(whole)
}

#[inline(never)]
pub(crate) fn parse<T: FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}
