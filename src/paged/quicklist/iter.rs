//! Walking a quicklist.

use core::iter::{Flatten, FusedIterator};

use crate::paged::ring::{Side, Unvisited};
use crate::paged::shelf::Shelf;
use crate::value::Value;
use crate::ziplist::ZipListRef;

/// The pages of a quicklist, from [`pages`](crate::QuickList::pages).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Pages<'a> {
    pub(super) shelf: Shelf<'a>,
    pub(super) walk: Unvisited,
}

impl<'a> Iterator for Pages<'a> {
    type Item = ZipListRef<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        self.walk
            .step(&self.shelf, Side::Front)
            .map(|page| self.shelf.list(page))
    }
}

impl DoubleEndedIterator for Pages<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.walk
            .step(&self.shelf, Side::Back)
            .map(|page| self.shelf.list(page))
    }
}

impl FusedIterator for Pages<'_> {}

/// The values of a quicklist, from [`iter`](crate::QuickList::iter).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    pub(super) values: Flatten<Pages<'a>>,
    pub(super) remaining: usize,
}

impl<'a> Iterator for Iter<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        self.values.next().inspect(|_| self.remaining -= 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl DoubleEndedIterator for Iter<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.values.next_back().inspect(|_| self.remaining -= 1)
    }
}

impl ExactSizeIterator for Iter<'_> {}

impl FusedIterator for Iter<'_> {}
