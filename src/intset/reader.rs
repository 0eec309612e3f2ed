//! A checked intset, for reading.

use core::iter::FusedIterator;
use core::ops::{Bound, RangeBounds};

use zerocopy::FromBytes;
use zerocopy::little_endian::{I16, I32, I64};

use super::decode::{WRONG_COUNT, claims};
use super::{Decoder, FIRST};
use crate::buffer::{byte, slice};
use crate::error::ParseError;

/// A valid intset in borrowed bytes. Sets are equal if their members are, whatever their widths.
///
/// ```
/// use ziplist::IntSetRef;
///
/// let set = IntSetRef::parse(b"\x02\0\0\0\x02\0\0\0\xff\xff\x05\0")?;
/// assert!(set.contains(5));
/// assert_eq!((set.min(), set.max()), (Some(-1), Some(5)));
/// assert!(set.range(0..).eq([5]));
/// # Ok::<(), ziplist::ParseError>(())
/// ```
#[derive(Clone, Copy)]
pub struct IntSetRef<'a> {
    bytes: &'a [u8],
    len: usize,
}

/// Evaluates `$body` with `$members` as a slice of the type that the set's width calls for.
macro_rules! with_members {
    ($set:expr, |$members:ident| $body:expr) => {
        match $set.width() {
            2 => with_members!($set, I16, $members, $body),
            4 => with_members!($set, I32, $members, $body),
            _ => with_members!($set, I64, $members, $body),
        }
    };
    ($set:expr, $type:ty, $members:ident, $body:expr) => {{
        let $members = <[$type]>::ref_from_bytes(slice($set.bytes, FIRST..$set.bytes.len()))
            .unwrap_or_default();
        $body
    }};
}

#[inline]
fn widen(member: &(impl Copy + Into<i64>)) -> i64 {
    (*member).into()
}

impl<'a> IntSetRef<'a> {
    /// Checks that `bytes` are exactly one intset, in linear time.
    ///
    /// # Errors
    /// The first fault, with its offset.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let (width, size) = claims(bytes)?;
        let set = Self::trusted(bytes, (bytes.len() - FIRST) >> width.trailing_zeros());
        let is_ascending =
            with_members!(set, |members| members.is_sorted_by(|low, high| low < high));
        if size == bytes.len() && is_ascending {
            return Ok(set);
        }
        Err(Self::decode(bytes)
            .find_map(Result::err)
            .unwrap_or(WRONG_COUNT))
    }

    /// Checks the intset at the front of `bytes`, and gives back the rest.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn parse_prefix(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), ParseError> {
        let (set, rest) = bytes
            .split_at_checked(claims(bytes)?.1)
            .ok_or(WRONG_COUNT)?;
        Ok((Self::parse(set)?, rest))
    }

    /// Checks `bytes` lazily, a member at a time.
    pub fn decode(bytes: &'a [u8]) -> Decoder<'a> {
        Decoder::new(bytes)
    }

    #[inline]
    pub(super) const fn trusted(bytes: &'a [u8], len: usize) -> Self {
        Self { bytes, len }
    }

    /// The number of members.
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no members.
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The encoded set.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The bytes that each member takes: 2, 4 or 8.
    #[inline]
    pub fn width(&self) -> usize {
        byte(self.bytes, 0).into()
    }

    /// The member at `index`, counting from the lowest.
    #[inline]
    pub fn get(&self, index: usize) -> Option<i64> {
        with_members!(self, |members| members.get(index).map(widen))
    }

    /// The lowest member.
    pub fn min(&self) -> Option<i64> {
        self.get(0)
    }

    /// The highest member.
    pub fn max(&self) -> Option<i64> {
        self.iter().next_back()
    }

    /// Whether `member` is in the set, in logarithmic time.
    #[inline]
    pub fn contains(&self, member: i64) -> bool {
        self.search(member).is_ok()
    }

    /// The index of `member`.
    pub fn position(&self, member: i64) -> Option<usize> {
        self.search(member).ok()
    }

    /// Where `member` is, or else where it belongs.
    #[inline]
    pub(super) fn search(&self, member: i64) -> Result<usize, usize> {
        with_members!(self, |members| members.binary_search_by_key(&member, widen))
    }

    /// The members in ascending order, from either end.
    pub fn iter(&self) -> Iter<'a> {
        Iter {
            set: *self,
            indices: 0..self.len,
        }
    }

    /// The members within `range`. One that runs backwards holds none.
    pub fn range(&self, range: impl RangeBounds<i64>) -> Iter<'a> {
        let below = |bound: i64| self.search(bound).unwrap_or_else(|index| index);
        let up_to = |bound: i64| {
            self.search(bound)
                .map_or_else(|index| index, |index| index + 1)
        };
        let start = match range.start_bound() {
            Bound::Included(&low) => below(low),
            Bound::Excluded(&low) => up_to(low),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&high) => up_to(high),
            Bound::Excluded(&high) => below(high),
            Bound::Unbounded => self.len,
        };
        Iter {
            set: *self,
            indices: start..end,
        }
    }
}

reader_traits!(IntSetRef, Iter, set, |member| member);

impl PartialEq for IntSetRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other)
    }
}

/// The members of an intset, from [`IntSetRef::iter`] or [`IntSetRef::range`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    set: IntSetRef<'a>,
    indices: core::ops::Range<usize>,
}

impl Iterator for Iter<'_> {
    type Item = i64;

    #[inline]
    fn next(&mut self) -> Option<i64> {
        self.set.get(self.indices.next()?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl DoubleEndedIterator for Iter<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<i64> {
        self.set.get(self.indices.next_back()?)
    }
}

impl ExactSizeIterator for Iter<'_> {}

impl FusedIterator for Iter<'_> {}
