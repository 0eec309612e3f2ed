//! A value that is looked for: whether an entry holds it, and where in a list it may be. Here that is an integer.

use core::ops::Range;

use super::digits::parse_int;
use super::scan::{PROBED, SHORTEST, find_end};
use super::shortcuts::Tuned;
use super::step::{next, read};
use crate::buffer::slice;
use crate::list::codec::signed_bytes;
use crate::value::Value;

pub(super) trait Needle {
    /// Where the entry at `at` ends, which is one that may hold it.
    #[inline(always)]
    fn end_of<F: Tuned, const STRIDE: usize>(bytes: &[u8], at: usize) -> usize {
        next::<F>(bytes, at)
    }

    /// Whether the entry from `at` to `end` holds it.
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool;
    /// Up to this average size, scanning the bytes beats hopping from entry to entry.
    fn largest_to_scan(&self) -> usize {
        0
    }

    /// Looks for its bytes from the offset `from` on.
    fn scan<F: Tuned>(&mut self, _bytes: &[u8], from: usize) -> Sighting {
        Sighting::Misled(from)
    }
}

/// What a scan has found out. No entry that ends before the offset holds the needle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sighting {
    Absent,
    /// Its bytes are here, perhaps as a part of something else.
    Found(usize),
    /// Only some of them are.
    Misled(usize),
    /// The same, but the next scan will look for others.
    Taught(usize),
}

/// Those that some encoding keeps, whole or in part, in its first byte.
const SMALL_INTEGERS: Range<i64> = -4096..4096;
pub(super) const SMALL_ENTRY: usize = 48;
/// A small integer is only one byte to look for, which larger entries have too.
const TINY_ENTRY: usize = 4;

impl Needle for i64 {
    #[inline(always)]
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, _: usize) -> bool {
        match read::<F>(bytes, at).0 {
            Value::Int(number) => number == *self,
            Value::Bytes(text @ [0..=b'9', ..]) => parse_int(text) == Some(*self),
            Value::Bytes(_) => false,
        }
    }

    fn largest_to_scan(&self) -> usize {
        if SMALL_INTEGERS.contains(self) {
            TINY_ENTRY
        } else {
            SMALL_ENTRY
        }
    }

    /// However wide an integer is stored, it has the same low bytes. A small one may have only the lowest outside
    /// the first byte of its encoding, or none at all. It may also be spelled out.
    #[inline(always)]
    fn scan<F: Tuned>(&mut self, bytes: &[u8], from: usize) -> Sighting {
        let (number, narrowest) = (*self, F::encode(Value::Int(*self)));
        let width = if SMALL_INTEGERS.contains(&number) {
            1
        } else {
            signed_bytes(number).min(PROBED)
        };
        let magnitude = number.unsigned_abs();
        let ending = (magnitude % 1000) as u16;
        let digits = [ending / 100, ending / 10 % 10, ending % 10].map(|digit| b'0' + digit as u8);
        let unused = usize::from(magnitude < 100) + usize::from(magnitude < 10);

        let mut earliest = find_end(bytes, from + 1, slice(&number.to_le_bytes(), 0..width));
        if narrowest.extra_len == 0 && narrowest.first != number as u8 {
            earliest = find_earlier(bytes, from + 1, &[narrowest.first], earliest);
        }
        earliest = find_earlier(bytes, from + 1, slice(&digits, unused..PROBED), earliest);
        earliest.map_or(Sighting::Absent, |end| Sighting::Found(end - 1))
    }
}

/// The end of `pattern` or `other`, whichever comes first.
#[inline(always)]
fn find_earlier(bytes: &[u8], from: usize, pattern: &[u8], other: Option<usize>) -> Option<usize> {
    let limit = other.map_or(bytes.len(), |end| end.max(SHORTEST));
    let found = find_end(slice(bytes, 0..limit), from, pattern);
    found
        .filter(|&end| other.is_none_or(|other| end < other))
        .or(other)
}
