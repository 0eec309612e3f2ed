//! The work that follows an edit, a few pairs at a time: splits, merges, and sending guests home.

use super::edit::DictEdit;
use super::table::{HEAD, KeyLocation, SPLITTING, parent_of};
use crate::error::EditError;
use crate::paged::ring::{Id, Ring, Side};

/// The pages' worth of entries in an average bucket. A chain's last page is half empty, so longer
/// chains waste less and search slower.
const LOAD: usize = 3;
/// The pairs that one edit hashes for upkeep. At two, splits would just keep up with insertions.
const STEP: usize = 3;
const IDLE_PATROL: usize = 64;
/// A split fills a page on each side before it frees its first.
const PAGES_TO_SPLIT: usize = 2;

/// How eager to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    Busy,
    Idle,
}

impl DictEdit<'_> {
    /// Returns whether there was work that it could do.
    pub fn upkeep(&mut self, pace: Pace) -> bool {
        let is_idle = pace == Pace::Idle;
        let budget = if is_idle { usize::MAX } else { STEP };
        let has_split = self.split(budget);
        if has_split && !is_idle {
            return true;
        }
        if self.state.guests > 0 {
            return self.patrol(if is_idle { IDLE_PATROL } else { STEP }) || has_split;
        }
        let is_resized = self.state.splitting == Ring::EMPTY && self.resize(pace);
        if is_idle {
            self.split(budget);
        }
        is_resized || has_split
    }

    /// Adds or removes a bucket if the load calls for it.
    fn resize(&mut self, pace: Pace) -> bool {
        let (page, buckets) = (self.pages.room(), self.state.buckets());
        // What this many buckets are meant to hold. The first is the lone ziplist hash.
        let full = |buckets: usize| page.saturating_add((buckets - 1).saturating_mul(LOAD * page));
        let (head_start, slack) = match pace {
            Pace::Busy => (0, 4),
            Pace::Idle => ((full(buckets) - page) / 8, 2),
        };
        if self.state.weight > full(buckets) - head_start {
            self.start_split()
        } else if buckets > 1 && self.state.weight <= full(buckets - 1) / slack {
            self.merge();
            true
        } else {
            false
        }
    }

    fn start_split(&mut self) -> bool {
        let (new, parent) = (self.state.buckets(), parent_of(self.state.buckets()));
        let has_head = self.pages.geometry.end() + (new + 1) * HEAD <= self.pages.bytes.len();
        if !has_head || self.pages.check_free(PAGES_TO_SPLIT).is_err() {
            return false;
        }
        self.state.splitting = self.table().ring(parent);
        self.set_ring(parent, Ring::EMPTY);
        self.set_ring(new, Ring::EMPTY);
        self.state.last_bucket = new;
        true
    }

    /// Moves up to `budget` pairs out of the old pages, from the back, where nothing else must move.
    /// Running out of pages loses nothing: the split just waits.
    fn split(&mut self, budget: usize) -> bool {
        for moved in 0..budget {
            let Some(page) = self.table().last_page(SPLITTING) else {
                return moved > 0;
            };
            let list = self.pages.list(page);
            let at = list.locate(list.len().saturating_sub(2)).offset;
            if self
                .copy_pair(page, at, self.home_of(list.value_at(at)))
                .is_err()
            {
                return moved > 0;
            }
            self.pages.remove(&mut self.state.splitting, page, at, 2);
        }
        true
    }

    /// Looks at up to `budget` pairs in last pages for a guest to send home, if a page is free.
    fn patrol(&mut self, budget: usize) -> bool {
        if self.pages.check_free(1).is_err() {
            return false;
        }
        for _ in 0..budget {
            let (bucket, pair) = self.state.patrol;
            let last = self.table().last_page(bucket);
            let Some(page) = last.filter(|&page| 2 * pair < self.pages.list(page).len()) else {
                let next = if bucket < self.state.last_bucket {
                    bucket + 1
                } else {
                    0
                };
                self.state.patrol = (next, 0);
                continue;
            };
            let list = self.pages.list(page);
            let at = list.locate(2 * pair).offset;
            let home = self.home_of(list.value_at(at));
            if home != bucket && self.copy_pair(page, at, home).is_ok() {
                self.take_out(home, KeyLocation { bucket, page, at });
                break;
            }
            self.state.patrol = (bucket, pair + 1);
        }
        true
    }

    fn copy_pair(&mut self, page: Id, at: usize, home: usize) -> Result<(), EditError> {
        let (mut ring, side) = (self.table().ring(home), self.growing_side());
        self.pages.copy_pair(page, at, &mut ring, side)?;
        self.set_ring(home, ring);
        Ok(())
    }

    /// Hands the last bucket's pages back to the one it came from, which needs no free page.
    fn merge(&mut self) {
        let (last, parent) = (self.state.last_bucket, parent_of(self.state.last_bucket));
        let (mut leaving, mut ring) = (self.table().ring(last), self.table().ring(parent));
        while let Some(page) = leaving.pop_front(&mut self.pages) {
            let before = ring.end(&self.pages, Side::Back);
            ring.push(&mut self.pages, Side::Back, page);
            if let Some(before) = before {
                self.pages.absorb_next(&mut ring, before);
            }
        }
        self.set_ring(parent, ring);
        (self.state.last_bucket, self.state.patrol) = (last - 1, (0, 0));
    }
}
