//! Parsing an integer eight digits at a time.

use core::hint::select_unpredictable as select;

use super::shortcuts::IS_ON;
use crate::buffer::array;
use crate::value::Value;
use crate::value::digits::{magnitude, with_sign};

/// As the plain `parse_int`.
#[inline(always)]
pub(super) fn parse_int(text: &[u8]) -> Option<i64> {
    if cfg!(target_pointer_width = "64") {
        with_sign(text, parse_by_words)
    } else {
        // Without 64-bit registers, words cost more than they save.
        with_sign(text, magnitude)
    }
}

/// As [`Value::canonical`].
#[inline(always)]
pub(crate) fn canonical(value: Value<'_>) -> Value<'_> {
    match value {
        Value::Bytes(text) if IS_ON => parse_int(text).map_or(value, Value::Int),
        _ => value.canonical(),
    }
}

const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

pub(super) fn parse_by_words(digits: &[u8]) -> Option<u64> {
    let values = |word: [u8; 8]| u64::from_le_bytes(word) ^ ZEROS;
    // Shifting a word left drops its last bytes and leaves leading zeros.
    let first =
        |count: usize, word: [u8; 8]| parse_word(values(word).unbounded_shl(64 - 8 * count as u32));
    let Some((high, &low)) = digits.split_last_chunk() else {
        return first(digits.len(), gather(digits)?);
    };
    let top_len = high.len().saturating_sub(8);
    let top = first(top_len, array(digits, 0)?)?;
    let middle = first(high.len() - top_len, array(digits, top_len)?)?;
    Some((top * 100_000_000 + middle) * 100_000_000 + first(8, low)?)
}

/// Reads eight digit values, the first in the lowest byte, by joining neighbours three times.
fn parse_word(digits: u64) -> Option<u64> {
    let over_nine = (digits | digits.wrapping_add(0x0606_0606_0606_0606)) & 0xF0F0_F0F0_F0F0_F0F0;
    if over_nine != 0 {
        return None;
    }
    let twos = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    Some((fours & 0xFFFF_FFFF) * 10_000 + (fours >> 32))
}

/// One to seven bytes at the front of a word. Loads that overlap need no branch on how many they are.
#[inline(always)]
fn gather(bytes: &[u8]) -> Option<[u8; 8]> {
    let last = bytes.len().checked_sub(1)?;
    let byte = |at: usize| Some(u64::from(*bytes.get(at)?) << (8 * at));
    let four = select(bytes.len() < 4, &[0; 4][..], bytes);
    let word = |four: &[u8; 4]| u64::from(u32::from_le_bytes(*four));
    let fours = word(four.first_chunk()?) | word(four.last_chunk()?) << (8 * (four.len() - 4));
    Some((fours | byte(0)? | byte(last / 2)? | byte(last)?).to_le_bytes())
}
