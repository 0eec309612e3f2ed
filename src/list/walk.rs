//! A valid list, and the plain ways to get about in it.

use core::marker::PhantomData;

use super::codec::{Decode, Layout, Position};
use super::fast::marks::Marks;
use crate::buffer::byte;
use crate::value::Value;

/// A valid list in borrowed bytes: [`ZipListRef`](crate::ZipListRef) or
/// [`ListPackRef`](crate::ListPackRef). It is checked once, so reading cannot fail.
///
/// Lists are equal if their values are, whatever their encodings.
#[derive(Clone, Copy)]
pub struct ListRef<'a, F> {
    pub(super) bytes: &'a [u8],
    pub(super) len: usize,
    pub(super) marks: Marks,
    format: PhantomData<F>,
}

#[expect(private_bounds, reason = "none of these methods is public")]
impl<'a, F: Decode> ListRef<'a, F> {
    /// Wraps bytes that are known to be a valid list of `len` entries.
    pub(crate) const fn trusted(bytes: &'a [u8], len: usize) -> Self {
        Self::marked(bytes, len, Marks::NONE)
    }

    pub(super) const fn marked(bytes: &'a [u8], len: usize, marks: Marks) -> Self {
        Self {
            bytes,
            len,
            marks,
            format: PhantomData,
        }
    }

    pub(crate) fn start(&self) -> Position {
        Position {
            offset: F::FIRST,
            index: 0,
        }
    }

    pub(crate) fn end(&self) -> Position {
        Position {
            offset: self.bytes.len() - 1,
            index: self.len,
        }
    }

    /// One step on; the end leads round to the start.
    pub(crate) fn after(&self, at: Position) -> Position {
        if at.index == self.len {
            return self.start();
        }
        Position {
            offset: F::next(self.bytes, at.offset),
            index: at.index + 1,
        }
    }

    /// One step back; the start leads round to the end.
    pub(crate) fn before(&self, at: Position) -> Position {
        match at.index.checked_sub(1) {
            None => self.end(),
            Some(index) if at.index == self.len => Position {
                offset: F::last(self.bytes),
                index,
            },
            Some(index) => Position {
                offset: F::previous(self.bytes, at.offset),
                index,
            },
        }
    }

    /// The offset of the entry at `index`, which is at most the length, from the nearer end.
    pub(super) fn walk_to(&self, index: usize) -> usize {
        let bytes = self.bytes;
        match (self.len - index).checked_sub(1) {
            None => self.end().offset,
            // A step back takes less than half the work of a step forward.
            Some(behind) if behind / 2 < index => {
                (0..behind).fold(F::last(bytes), |at, _| F::previous(bytes, at))
            }
            Some(_) => F::skip(bytes, F::FIRST, index),
        }
    }

    /// The first match among the entry at `from` and every `stride`th after it.
    pub(super) fn walk_to_value(
        &self,
        from: Position,
        needle: Value<'_>,
        stride: usize,
    ) -> Option<Position> {
        let (needle, mut offset, mut candidate) = (needle.canonical(), from.offset, from.index);
        let last_byte = match needle {
            Value::Bytes([.., last]) => Some(last),
            _ => None,
        }
        .copied();
        for index in from.index..self.len {
            let Layout { trailer, end, .. } = F::layout(self.bytes, offset);
            if index == candidate {
                // Decoding is dear, and one byte rules out most entries.
                let may_match = last_byte.is_none_or(|last| byte(self.bytes, trailer - 1) == last);
                if may_match && F::read(self.bytes, offset).0.is(needle) {
                    return Some(Position { offset, index });
                }
                candidate = candidate.wrapping_add(stride);
            }
            offset = end;
        }
        None
    }
}
