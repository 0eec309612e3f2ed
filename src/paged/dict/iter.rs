//! Walking a dict.

use core::iter::{Flatten, FusedIterator};

use super::table::{Buckets, SPLITTING, mask_for};
use crate::paged::ring::{Id, Side, Unvisited};
use crate::pairs::hash::HashRef;
use crate::value::Value;
use crate::ziplist::ZipList;

/// The pages of a dict, from [`pages`](crate::Dict::pages).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Pages<'a> {
    table: Buckets<'a>,
    /// How many places have been visited. Each round has a power of two, of which some are no bucket.
    visited: usize,
    bucket: usize,
    walk: Unvisited,
}

impl<'a> Pages<'a> {
    pub(super) fn of(table: Buckets<'a>) -> Self {
        Self {
            table,
            visited: 0,
            bucket: SPLITTING,
            walk: table.state.splitting.walk(&table.shelf),
        }
    }

    /// The next page, and its bucket.
    ///
    /// A dict that is filled in this order must not meet a few buckets' keys all at the end, when its pages
    /// are used up. So the buckets come scattered, and their last pages come in a second round.
    pub(super) fn next_with_bucket(&mut self) -> Option<(HashRef<'a, ZipList>, usize)> {
        let (shelf, last_bucket) = (&self.table.shelf, self.table.state.last_bucket);
        let mask = mask_for(last_bucket);
        loop {
            if let Some(page) = self.walk.step(shelf, Side::Front) {
                return Some((HashRef::from_list(shelf.list(page)).ok()?, self.bucket));
            } else if self.visited / 2 > mask {
                return None;
            }
            // An odd stride reaches every place, and five eighths of them spreads the visits evenly.
            self.bucket = self.visited.wrapping_mul((mask / 2 + mask / 8) | 1) & mask;
            if self.bucket <= last_bucket {
                self.walk = self.table.ring(self.bucket).walk(shelf);
                let last = self.walk.step(shelf, Side::Back);
                if self.visited > mask {
                    self.walk = Unvisited(last.map(|page: Id| (page, page)));
                }
            }
            self.visited += 1;
        }
    }
}

impl<'a> Iterator for Pages<'a> {
    type Item = HashRef<'a, ZipList>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_with_bucket().map(|(page, _)| page)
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
