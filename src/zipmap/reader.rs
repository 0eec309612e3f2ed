//! A checked zipmap, for reading.

use core::iter::{FusedIterator, from_fn};

use super::decode::pair;
use super::{Decoder, FIRST};
use crate::error::{ParseError, ParseErrorKind, ScratchError};
use crate::value::duplicates::first_repeat;
use crate::value::entry::Entry;
use crate::value::{Item, Value};

/// What a checked map never gives.
const NO_FIELD: Value<'_> = Value::Bytes(&[]);

/// A valid zipmap in borrowed bytes. Maps are equal if they hold the same pairs in the same order.
/// [`HashMut::from_zipmap`](crate::hash::Hash::from_zipmap) converts one to a newer format.
///
/// ```
/// use ziplist::{Value, ZipMapRef};
///
/// let map = ZipMapRef::parse(b"\x01\x01k\x02\x01hi\0\xff")?;
/// assert_eq!(map.get("k"), Some(Value::from("hi")));
/// # Ok::<(), ziplist::ParseError>(())
/// ```
#[derive(Clone, Copy)]
pub struct ZipMapRef<'a> {
    bytes: &'a [u8],
    len: usize,
}

impl<'a> ZipMapRef<'a> {
    /// Checks that `bytes` are exactly one zipmap, in linear time.
    ///
    /// # Errors
    /// The first fault, with its offset.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        match Self::parse_prefix(bytes)? {
            (map, []) => Ok(map),
            (map, _) => Err(ParseErrorKind::EarlyEnd.at(map.bytes.len() - 1)),
        }
    }

    /// Checks the zipmap at the front of `bytes`, and gives back the rest.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn parse_prefix(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), ParseError> {
        let (size, len) = Self::decode(bytes).run()?;
        let (map, rest) = bytes.split_at_checked(size).unwrap_or_default();
        Ok((Self::trusted(map, len), rest))
    }

    /// Checks `bytes` lazily, a field or a value at a time.
    pub fn decode(bytes: &'a [u8]) -> Decoder<'a> {
        Decoder::new(bytes)
    }

    pub(super) const fn trusted(bytes: &'a [u8], len: usize) -> Self {
        Self { bytes, len }
    }

    /// The number of pairs, also past the 253 that the header can count.
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no pairs.
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The encoded map.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The value of `field`, in linear time. It is always [`Value::Bytes`].
    pub fn get<'v>(&self, field: impl Into<Item<'v>>) -> Option<Value<'a>> {
        self.find(field.into().given())
            .map(|(_, value)| value.value)
    }

    /// Whether there is such a field.
    pub fn contains<'v>(&self, field: impl Into<Item<'v>>) -> bool {
        self.get(field).is_some()
    }

    /// The fields and their values, front to back: the format has no way back.
    pub fn iter(&self) -> Iter<'a> {
        Iter {
            bytes: self.bytes,
            at: FIRST,
            remaining: self.len,
        }
    }

    map_methods!('a, Value<'a>, ; 'a);

    /// The first field that repeats an earlier one, in O(n log n) time. `scratch` needs a slot for
    /// each pair.
    ///
    /// # Errors
    /// [`ScratchError`] if `scratch` is too short.
    pub fn find_duplicate(&self, scratch: &mut [u64]) -> Result<Option<Entry<'a>>, ScratchError> {
        let repeat = first_repeat(self.fields(), scratch, &|at| self.field_at(at))?;
        Ok(repeat.and_then(|offset| Some(pair(self.bytes, offset)?.0)))
    }

    /// Like [`find_duplicate`](Self::find_duplicate), with any eight bytes or more as `scratch`.
    #[cfg(feature = "rdb")]
    pub(crate) fn any_repeat(&self, scratch: &mut [u8]) -> Option<usize> {
        crate::value::duplicates::any_repeat(self.fields(), scratch, &|at| self.field_at(at))
    }

    /// The offset and text of each field.
    fn fields(&self) -> impl ExactSizeIterator<Item = (usize, Value<'a>)> + Clone {
        let mut pairs = self.iter();
        (0..self.len).map(move |_| (pairs.at, pairs.next().map_or(NO_FIELD, |pair| pair.0)))
    }

    fn field_at(&self, offset: usize) -> Value<'a> {
        pair(self.bytes, offset).map_or(NO_FIELD, |(field, _)| field.value)
    }

    pub(super) fn find(&self, field: Value<'_>) -> Option<(Entry<'a>, Entry<'a>)> {
        let mut pairs = self.iter();
        from_fn(|| pairs.next_entries()).find(|(candidate, _)| candidate.value == field)
    }
}

reader_traits!(ZipMapRef, Iter, map, |pair| pair);

impl PartialEq for ZipMapRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other)
    }
}

/// The fields and values of a zipmap, from [`ZipMapRef::iter`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    bytes: &'a [u8],
    at: usize,
    remaining: usize,
}

impl<'a> Iter<'a> {
    fn next_entries(&mut self) -> Option<(Entry<'a>, Entry<'a>)> {
        let (field, value) = pair(self.bytes, self.at)?;
        (self.at, self.remaining) = (value.end(), self.remaining - 1);
        Some((field, value))
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = (Value<'a>, Value<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        self.next_entries()
            .map(|(field, value)| (field.value, value.value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Iter<'_> {}

impl FusedIterator for Iter<'_> {}
