//! A checked list, for reading.

use super::codec::Position;
use super::walk::ListRef;
use super::{Decoder, Format, Iter, decoder, fast};
use crate::buffer::{fit, length_le};
use crate::error::{EditError, ParseError, ParseErrorKind, ScratchError};
use crate::value::duplicates::first_repeat;
use crate::value::entry::Entry;
use crate::value::{Item, Value};

impl<'a, F: Format> ListRef<'a, F> {
    /// Checks that `bytes` are exactly one list, in linear time.
    ///
    /// ```
    /// # use ziplist::{Value, ZipListRef};
    /// let list = ZipListRef::parse(b"\x11\0\0\0\x0c\0\0\0\x02\0\0\xf3\x02\x02hi\xff")?;
    /// assert!(list.iter().eq([Value::Int(2), Value::Bytes(b"hi")]));
    /// # Ok::<(), ziplist::ParseError>(())
    /// ```
    ///
    /// # Errors
    /// The first fault, with its offset.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        // Only the plain walk can name a fault.
        match fast::IS_ON.then(|| fast::validate(bytes)).flatten() {
            Some(list) => Ok(list),
            None => decoder::validate::<F>(bytes).map(|len| Self::trusted(bytes, len)),
        }
    }

    /// Checks the list at the front of `bytes`, such as a flash page, and gives back the rest.
    ///
    /// ```
    /// # use ziplist::ZipListRef;
    /// let (list, rest) = ZipListRef::parse_prefix(b"\x0b\0\0\0\x0a\0\0\0\0\0\xffrest")?;
    /// assert_eq!((list.len(), rest), (0, &b"rest"[..]));
    /// # Ok::<(), ziplist::ParseError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn parse_prefix(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), ParseError> {
        if bytes.len() < F::FIRST {
            return Err(ParseErrorKind::ShortHeader.at(bytes.len()));
        }
        match bytes.split_at_checked(length_le(bytes, 0)) {
            Some((list, rest)) if list.len() > F::FIRST => Ok((Self::parse(list)?, rest)),
            _ => Err(ParseErrorKind::WrongSize.at(0)),
        }
    }

    /// Checks `bytes` lazily, to peek at a huge list or to rescue a damaged one. The decoder ends
    /// with the error that [`parse`](Self::parse) would give, if there is one.
    ///
    /// ```
    /// # use ziplist::{Value, ZipListRef};
    /// let mut entries = ZipListRef::decode(b"\x11\0\0\0\x0c\0\0\0\x02\0\0\xf3\x02\x02h");
    /// assert_eq!(entries.next().unwrap()?.value(), Value::Int(2));
    /// assert_eq!(entries.next().unwrap().unwrap_err().offset(), 12);
    /// # Ok::<(), ziplist::ParseError>(())
    /// ```
    pub fn decode(bytes: &'a [u8]) -> Decoder<'a, F> {
        Decoder::new(bytes)
    }

    /// The number of entries, also past the 65,535 that the header can count.
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The encoded list.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The value at `index`, reached from the nearer end.
    ///
    /// ```
    /// # use ziplist::{Value, ZipListBuf};
    /// let list = ZipListBuf::<32>::from_values([10, 20])?;
    /// assert_eq!(list.view().get(1), Some(Value::Int(20)));
    /// assert_eq!(list.view().get(2), None);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn get(&self, index: usize) -> Option<Value<'a>> {
        (index < self.len).then(|| self.value_at(self.offset_of(index)))
    }

    /// The first value.
    pub fn first(&self) -> Option<Value<'a>> {
        self.iter().next()
    }

    /// The last value.
    pub fn last(&self) -> Option<Value<'a>> {
        self.iter().next_back()
    }

    /// The values, from either end.
    ///
    /// ```
    /// # use ziplist::{Value, ZipListBuf};
    /// let list = ZipListBuf::<32>::from_values([1, 2])?;
    /// assert!(list.view().iter().rev().eq([Value::Int(2), Value::Int(1)]));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn iter(&self) -> Iter<'a, F> {
        Iter::new(self.bytes, F::FIRST, fast::last::<F>(self.bytes), self.len)
    }

    /// The index of the first entry equal to `value`, be it stored as text or as an integer.
    ///
    /// ```
    /// # use ziplist::ZipListBuf;
    /// let list = ZipListBuf::<32>::from_values(["a", "7"])?;
    /// assert_eq!(list.view().position(7), Some(1));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn position<'v>(&self, value: impl Into<Item<'v>>) -> Option<usize> {
        self.position_by_stride(value, 1)
    }

    /// Like [`position`](Self::position), but looks only at indices 0, `stride`, 2 × `stride` and
    /// so on. [`Cursor::seek`](super::Cursor::seek) starts anywhere.
    ///
    /// ```
    /// # use ziplist::ZipListBuf;
    /// let pairs = ZipListBuf::<32>::from_values(["a", "b", "b", "c"])?;
    /// assert_eq!(pairs.view().position_by_stride("b", 2), Some(2));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn position_by_stride<'v>(
        &self,
        value: impl Into<Item<'v>>,
        stride: usize,
    ) -> Option<usize> {
        self.search(self.start(), value.into().given(), stride)
            .map(|found| found.index)
    }

    /// Whether any entry equals `value`.
    pub fn contains<'v>(&self, value: impl Into<Item<'v>>) -> bool {
        self.position(value).is_some()
    }

    /// The first entry that repeats an earlier one, among indices 0, `stride`, 2 × `stride` and so
    /// on, in O(n log n) time. `scratch` needs a slot for each of those entries; with five
    /// for each and eight more, the time is usually linear.
    ///
    /// ```
    /// # let list = ziplist::ZipListBuf::<32>::from_values([1, 2, 1])?;
    /// let repeat = list.view().find_duplicate(1, &mut [0; 3])?;
    /// assert_eq!(repeat.map(|entry| entry.offset()), Some(14));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`ScratchError`] if `scratch` is too short.
    pub fn find_duplicate(
        &self,
        stride: usize,
        scratch: &mut [u64],
    ) -> Result<Option<Entry<'a>>, ScratchError> {
        let repeat = first_repeat(self.by_stride(stride), scratch, &|at| self.value_at(at))?;
        Ok(repeat.map(|offset| F::entry(self.bytes, offset)))
    }
}

impl<'a, F: Format> ListRef<'a, F> {
    pub(crate) fn value_at(&self, offset: usize) -> Value<'a> {
        fast::read::<F>(self.bytes, offset).0
    }

    /// The offset and value of every `stride`th entry.
    pub(crate) fn by_stride(
        &self,
        stride: usize,
    ) -> impl ExactSizeIterator<Item = (usize, Value<'a>)> + Clone {
        let (bytes, mut at) = (self.bytes, F::FIRST);
        let count = if stride == 0 {
            0
        } else {
            self.len.div_ceil(stride)
        };
        (0..count).map(
            #[inline(always)]
            move |index| {
                let offset = fast::skip::<F>(bytes, at, if index == 0 { 0 } else { stride - 1 });
                let (value, end) = fast::read::<F>(bytes, offset);
                at = end;
                (offset, value)
            },
        )
    }

    /// Like [`find_duplicate`](Self::find_duplicate), with any eight bytes or more as `scratch`.
    #[cfg(feature = "rdb")]
    pub(crate) fn any_repeat(&self, stride: usize, scratch: &mut [u8]) -> Option<usize> {
        crate::value::duplicates::any_repeat(self.by_stride(stride), scratch, &|at| {
            self.value_at(at)
        })
    }

    /// `index` is at most the length.
    pub(crate) fn locate(&self, index: usize) -> Position {
        Position {
            offset: self.offset_of(index),
            index,
        }
    }

    fn offset_of(&self, index: usize) -> usize {
        if fast::IS_ON {
            fast::offset_of(self, index)
        } else {
            self.walk_to(index)
        }
    }

    /// The first match among the entry at `from` and every `stride`th after it.
    #[inline]
    pub(crate) fn search(
        &self,
        from: Position,
        needle: Value<'_>,
        stride: usize,
    ) -> Option<Position> {
        match stride {
            1 if fast::IS_ON => fast::search::<F, 1>(self, from, needle),
            2 if fast::IS_ON => fast::search::<F, 2>(self, from, needle),
            _ => self.walk_to_value(from, needle, stride),
        }
    }
}

reader_traits!(ListRef<F: Format>, Iter, list, |value| value);

impl<F: Format, G: Format> PartialEq<ListRef<'_, G>> for ListRef<'_, F> {
    fn eq(&self, other: &ListRef<'_, G>) -> bool {
        self.len == other.len && self.iter().zip(other).all(|(left, right)| left == right)
    }
}

/// Copies the encoded list.
impl<F: Format, const N: usize> TryFrom<ListRef<'_, F>> for heapless::Vec<u8, N> {
    type Error = EditError;

    fn try_from(list: ListRef<'_, F>) -> Result<Self, EditError> {
        fit(list.bytes.len(), N)?;
        Ok(Self::from_slice(list.bytes).unwrap_or_default())
    }
}
