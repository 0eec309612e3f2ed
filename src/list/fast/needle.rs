//! Telling whether an entry holds a value, mostly without decoding it.

use super::shortcuts::{Shortcuts, Tuned, before};
use super::step::read;
use crate::value::Value;
use crate::value::digits::parse_int;

pub(super) trait Needle {
    fn value(&self) -> Value<'_>;
    /// Whether the entry from `at` to `end` holds it.
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool;
}

impl Needle for i64 {
    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Int(*self)
    }

    #[inline(always)]
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, _: usize) -> bool {
        match read::<F>(bytes, at).0 {
            Value::Int(number) => number == *self,
            Value::Bytes(text @ [0..=b'9', ..]) => parse_int(text) == Some(*self),
            Value::Bytes(_) => false,
        }
    }
}

/// Rules out nearly every entry by its last four bytes, whatever its encoding or length. Where many
/// end alike, four more do: those in which the last look-alike differed.
pub(super) struct TextNeedle<'a> {
    text: &'a [u8],
    trailer: usize,
    ending: u32,
    /// The bits of `ending` that count.
    mask: u32,
    /// Where in `text` the second four bytes end.
    pub(super) telling: usize,
}

impl<'a> TextNeedle<'a> {
    #[inline(always)]
    pub fn new<F: Tuned>(text: &'a [u8]) -> Self {
        let (ending, mask) = match text.last_chunk() {
            Some(&four) => (u32::from_le_bytes(four), u32::MAX),
            None => text.iter().fold((0, 0), |(ending, mask), &byte| {
                (ending >> 8 | u32::from(byte) << 24, mask >> 8 | 0xFF << 24)
            }),
        };
        let trailer = F::Shortcuts::trailer_size(text.len());
        let mask = trailer.map_or(0, |_| mask);
        Self {
            text,
            trailer: trailer.unwrap_or(0),
            ending: ending & mask,
            mask,
            telling: text.len() / 2 + 2,
        }
    }
}

impl Needle for TextNeedle<'_> {
    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Bytes(self.text)
    }

    #[inline(always)]
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool {
        let (text, end) = (self.text, end - self.trailer);
        if before(bytes, end).is_none_or(|four| u32::from_le_bytes(four) & self.mask != self.ending)
        {
            return false;
        }
        let there = (end + self.telling).wrapping_sub(text.len());
        if self.mask == u32::MAX && before::<4>(bytes, there) != before(text, self.telling) {
            return false;
        }
        match read::<F>(bytes, at).0 {
            Value::Bytes(found) if found == text => return true,
            Value::Bytes(found) => self.telling = unlike(text, found).max(4),
            Value::Int(_) => {}
        }
        false
    }
}

/// The length of `text` without the ending that `other` shares.
pub(super) fn unlike(text: &[u8], other: &[u8]) -> usize {
    let pairs = text.iter().rev().zip(other.iter().rev());
    text.len() - pairs.take_while(|(left, right)| left == right).count()
}
