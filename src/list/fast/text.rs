//! Needles of text, which rule an entry out by a few of its bytes.

use core::ops::RangeInclusive;

use super::needle::{Needle, SMALL_ENTRY, Sighting};
use super::scan::{PROBED, find_end};
use super::shortcuts::{RUNS_AHEAD, Shortcuts, Tuned, before};
use super::step::{next, read};
use crate::buffer::{byte, slice};
use crate::value::Value;

/// A text of up to [`LONGEST_MEDIUM`] bytes. Its last word rules out nearly every entry, whatever its encoding.
pub(super) struct ShortText<'a> {
    text: LearningText<'a>,
    ending: Word,
    /// The bits of `ending` that count.
    mask: Word,
}

pub(super) const LONGEST_SHORT: usize = 63;
/// Up to here, a text has the same bytes behind it as a short one.
pub(super) const LONGEST_MEDIUM: usize = 122;
#[cfg(target_pointer_width = "64")]
type Word = u64;
#[cfg(not(target_pointer_width = "64"))]
type Word = u32;
const WORD: usize = size_of::<Word>();

impl<'a> ShortText<'a> {
    #[inline(always)]
    pub fn new(text: &'a [u8]) -> Self {
        let (len, unused) = (text.len(), 8 * WORD.saturating_sub(text.len()) as u32);
        let widen = |four| Word::from(u32::from_le_bytes(four));
        let four_before = |end: usize| before(text, end).map_or(0, widen);
        let ending = if len >= 4 {
            four_before(len) << (8 * WORD - 32)
                | four_before(len.max(WORD) + 4 - WORD).unbounded_shl(unused)
        } else {
            let [first, middle, last] = three_of(text);
            let four = [0, first, if len == 3 { middle } else { first }, last];
            widen(four) << (8 * WORD - 32)
        };
        let mask = Word::MAX.unbounded_shl(unused);
        Self {
            text: LearningText { text, end: 0 },
            ending: ending & mask,
            mask,
        }
    }

    /// Whether the entry that ends at `end` ends as one with this text would.
    #[inline(always)]
    pub fn may_end_at<F: Tuned>(&self, bytes: &[u8], end: usize) -> bool {
        let word = before(bytes, end.wrapping_sub(F::Shortcuts::SHORT_TRAILER));
        word.is_none_or(|word| Word::from_le_bytes(word) & self.mask == self.ending)
    }
}

impl Needle for ShortText<'_> {
    /// Where one field is a short text, the others usually are.
    #[inline(always)]
    fn end_of<F: Tuned, const STRIDE: usize>(bytes: &[u8], at: usize) -> usize {
        match F::Shortcuts::short_string_end(bytes, at) {
            Some(end) if STRIDE == 2 => end,
            _ => next::<F>(bytes, at),
        }
    }

    #[inline(always)]
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool {
        self.may_end_at::<F>(bytes, end)
            && self
                .text
                .may_end_at(bytes, end - F::Shortcuts::SHORT_TRAILER)
            && self.text.is_in::<F>(bytes, at)
    }

    fn largest_to_scan(&self) -> usize {
        if self.text.text.is_empty() {
            0
        } else {
            SMALL_ENTRY
        }
    }

    #[inline(always)]
    fn scan<F: Tuned>(&mut self, bytes: &[u8], from: usize) -> Sighting {
        let LearningText { text, end: known } = self.text;
        let end = if known == 0 { text.len() } else { known };
        let pattern = slice(text, end.saturating_sub(PROBED)..end);
        let at = find_end(bytes, from + end, pattern).map(|found| found - end);
        match at.and_then(|at| Some((at, bytes.get(at..at + text.len())?))) {
            None => Sighting::Absent,
            Some((at, found)) if self.text.is(found) => Sighting::Found(at),
            Some((at, _)) if self.text.end > known => Sighting::Taught(at),
            Some((at, _)) => Sighting::Misled(at),
        }
    }
}

/// A longer text. Its length rules out nearly every entry, before any of its bytes are fetched.
pub(super) struct LongText<'a> {
    text: LearningText<'a>,
    trailer: Option<usize>,
}

/// What the entry of such a text takes beside it, in any encoding.
const FRAMING: RangeInclusive<usize> = 3..=10;

impl<'a> LongText<'a> {
    #[inline(always)]
    pub fn new<F: Tuned>(text: &'a [u8]) -> Self {
        Self {
            text: LearningText { text, end: 0 },
            trailer: F::Shortcuts::trailer_size(text.len()),
        }
    }
}

impl Needle for LongText<'_> {
    #[inline(always)]
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool {
        FRAMING.contains(&(end - at).wrapping_sub(self.text.text.len()))
            && self
                .trailer
                .is_none_or(|size| self.text.may_end_at(bytes, end - size))
            && self.text.is_in::<F>(bytes, at)
    }
}

/// A text that learns which of its bytes tell it from others that end alike.
#[derive(Clone, Copy)]
struct LearningText<'a> {
    text: &'a [u8],
    /// Where those bytes end, at 4 or later. It is 0 before the first look-alike.
    end: usize,
}

impl LearningText<'_> {
    /// Whether a string that ends at `end` has the telling bytes.
    #[inline(always)]
    fn may_end_at(&self, bytes: &[u8], end: usize) -> bool {
        let telling = (end + self.end).wrapping_sub(self.text.len());
        self.end == 0 || before::<4>(bytes, telling) == before(self.text, self.end)
    }

    /// A microcontroller has too few registers for this and the walk that calls it.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize) -> bool {
        matches!(read::<F>(bytes, at).0, Value::Bytes(found) if found.len() == self.text.len() && self.is(found))
    }

    /// `other` has the same length.
    #[inline(always)]
    fn is(&mut self, other: &[u8]) -> bool {
        let is_same = are_same(other, self.text);
        if !is_same {
            self.end = telling_end(self.text, other, self.end);
        }
        is_same
    }
}

/// Moves `end` to the last byte in which `other` differs, if their common ending is no chance or that byte is near.
#[inline(never)]
fn telling_end(text: &[u8], other: &[u8], end: usize) -> usize {
    match unlike(text, other) {
        unlike if unlike + 4 <= text.len() || (end..end + 3).contains(&unlike) && end > 0 => {
            unlike.max(end).max(4)
        }
        _ => end,
    }
}

/// The first, middle and last byte, which are all of a text of up to three.
#[inline(always)]
fn three_of(text: &[u8]) -> [u8; 3] {
    [0, text.len() / 2, text.len().wrapping_sub(1)].map(|at| byte(text, at))
}

/// For texts of one length. Overlapping words cover the usual ones, where `memcmp` would branch on which it is.
#[inline(always)]
pub(super) fn are_same(left: &[u8], right: &[u8]) -> bool {
    match left.len() {
        ..4 => three_of(left) == three_of(right),
        len @ 4..=16 => {
            let differences = |step: usize| {
                let word = |text| before(text, len.min(step)).map_or(0, u32::from_ne_bytes);
                word(left) ^ word(right)
            };
            differences(4) | differences(8) | differences(12) | differences(16) == 0
        }
        _ if RUNS_AHEAD => left == right,
        // A microcontroller's `memcmp` goes byte by byte.
        _ => unlike(left, right) == 0,
    }
}

/// The length of `text` without the ending that `other` shares.
pub(super) fn unlike(mut text: &[u8], mut other: &[u8]) -> usize {
    while let (Some((front, left)), Some((other_front, right))) =
        (text.split_last_chunk(), other.split_last_chunk())
    {
        match u64::from_le_bytes(*left) ^ u64::from_le_bytes(*right) {
            0 => (text, other) = (front, other_front),
            differences => return text.len() - differences.leading_zeros() as usize / 8,
        }
    }
    let pairs = text.iter().rev().zip(other.iter().rev());
    text.len() - pairs.take_while(|(left, right)| left == right).count()
}
