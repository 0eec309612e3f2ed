//! Walking a dict.

use core::iter::{Flatten, FusedIterator};

use super::table::Table;
use crate::paged::ring::{Side, Walk};
use crate::pairs::hash::HashRef;
use crate::value::Value;
use crate::ziplist::ZipList;

/// The pages of a dict, from [`pages`](crate::Dict::pages).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Pages<'a> {
    table: Table<'a>,
    next_bucket: usize,
    walk: Walk,
}

impl<'a> Pages<'a> {
    pub(super) fn of(table: Table<'a>) -> Self {
        Self {
            table,
            next_bucket: 0,
            walk: table.state.splitting.walk(&table.shelf),
        }
    }
}

impl<'a> Iterator for Pages<'a> {
    type Item = HashRef<'a, ZipList>;

    fn next(&mut self) -> Option<Self::Item> {
        let shelf = &self.table.shelf;
        loop {
            if let Some(page) = self.walk.step(shelf, Side::Front) {
                return HashRef::from_list(shelf.list(page)).ok();
            }
            if self.next_bucket == self.table.state.buckets() {
                return None;
            }
            self.walk = self.table.ring(self.next_bucket).walk(shelf);
            self.next_bucket += 1;
        }
    }
}

impl FusedIterator for Pages<'_> {}

/// The keys and values of a dict, from [`iter`](crate::Dict::iter).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    pub(super) pairs: Flatten<Pages<'a>>,
    pub(super) remaining: usize,
}

impl<'a> Iterator for Iter<'a> {
    type Item = (Value<'a>, Value<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        self.pairs.next().inspect(|_| self.remaining -= 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Iter<'_> {}

impl FusedIterator for Iter<'_> {}
