//! Iteration over a checked list.

use core::iter::FusedIterator;
use core::marker::PhantomData;

use super::{Format, fast};
use crate::value::Value;

/// The values of a list, from [`ListRef::iter`](super::ListRef::iter).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a, F> {
    bytes: &'a [u8],
    front: usize,
    back: usize,
    remaining: usize,
    format: PhantomData<F>,
}

impl<'a, F: Format> Iter<'a, F> {
    /// Covers `remaining` entries, the first at offset `front` and the last at `back`.
    pub(crate) fn new(bytes: &'a [u8], front: usize, back: usize, remaining: usize) -> Self {
        Self {
            bytes,
            front,
            back,
            remaining,
            format: PhantomData,
        }
    }

    /// The offset of the entry that `next` yields.
    pub(crate) fn offset(&self) -> usize {
        self.front
    }

    /// Takes off the first `count` values, if there are that many.
    #[cfg(feature = "rdb")]
    pub(crate) fn split_front(&mut self, count: usize) -> Option<Self> {
        self.remaining = self.remaining.checked_sub(count)?;
        let start = self.front;
        self.front = fast::skip::<F>(self.bytes, start, count);
        let last = F::previous(self.bytes, self.front);
        Some(Self::new(self.bytes, start, last, count))
    }
}

impl<'a, F: Format> Iterator for Iter<'a, F> {
    type Item = Value<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Value<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        let (value, end) = fast::read::<F>(self.bytes, self.front);
        self.front = end;
        Some(value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }

    fn count(self) -> usize {
        self.remaining
    }

    fn last(mut self) -> Option<Value<'a>> {
        self.next_back()
    }
}

impl<'a, F: Format> DoubleEndedIterator for Iter<'a, F> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Value<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        let at = self.back;
        self.back = fast::previous::<F>(self.bytes, at);
        Some(fast::read::<F>(self.bytes, at).0)
    }
}

impl<F: Format> ExactSizeIterator for Iter<'_, F> {}

impl<F: Format> FusedIterator for Iter<'_, F> {}
