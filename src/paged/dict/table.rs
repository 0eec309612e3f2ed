//! The dict without its hasher: linear hashing over rings of pages.
//!
//! With `n` buckets, a key's bucket is as many low bits of its hash as count to `n`, less the top
//! one if that bucket does not exist yet. So bucket `n` takes its keys from just one other, and the
//! table grows and shrinks a bucket at a time, with no second table and no rehash in progress.

use core::fmt;

use crate::buffer::{array, fit, put};
use crate::error::EditError;
use crate::list::codec::{Body, Decode};
use crate::paged::pages::{Pages, check_page_size, pair_at};
use crate::paged::ring::{Id, Ring, Side};
use crate::pairs::shared;
use crate::value::{Item, Value};
use crate::ziplist::ZipList;

/// The pages' worth of entries in an average bucket. A chain's last page is half empty, so longer
/// chains waste less and search slower.
const LOAD: usize = 3;
const HEAD: usize = size_of::<Id>();

/// How eager to be about resizing.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    Busy,
    Idle,
}

pub(super) struct Table<'a> {
    /// The first page of each bucket.
    heads: &'a mut [u8],
    pub pages: Pages<'a>,
    pub buckets: usize,
    pub len: usize,
    /// The bytes of all entries, counting each `prevlen` as short.
    weight: usize,
}

impl<'a> Table<'a> {
    pub fn new(buffer: &'a mut [u8], page_size: usize) -> Result<Self, EditError> {
        check_page_size(page_size)?;
        fit(HEAD + page_size + HEAD / 2, buffer.len())?;
        // One head for every two pages is more than the load ever calls for.
        let page_count = (buffer.len() - HEAD)
            .checked_div(page_size + HEAD / 2)
            .unwrap_or(0);
        let (pages, heads) = buffer
            .split_at_mut_checked(page_count * page_size)
            .unwrap_or_default();
        let mut table = Self {
            heads,
            pages: Pages::new(pages, page_size),
            buckets: 1,
            len: 0,
            weight: 0,
        };
        table.clear();
        Ok(table)
    }

    pub fn clear(&mut self) {
        self.pages.clear();
        (self.buckets, self.len, self.weight) = (1, 0, 0);
        self.set_ring(0, Ring::EMPTY);
    }

    #[inline]
    pub fn ring(&self, bucket: usize) -> Ring {
        array(self.heads, bucket * HEAD).map_or(Ring::EMPTY, |head| Ring {
            first: Id::from_ne_bytes(head),
        })
    }

    fn set_ring(&mut self, bucket: usize, ring: Ring) {
        put(self.heads, bucket * HEAD, &ring.first.to_ne_bytes());
    }

    /// The page that holds `key`, and its offset there.
    #[inline]
    fn find(&self, ring: Ring, key: Value<'_>) -> Option<(Id, usize)> {
        self.pages
            .ids(ring)
            .find_map(|page| Some((page, shared::find(&self.pages.list(page), key)?.offset)))
    }

    pub fn get(&self, hash: usize, key: Value<'_>) -> Option<Value<'_>> {
        let (page, at) = self.find(self.ring(bucket_of(hash, self.buckets)), key)?;
        Some(shared::value_after(&self.pages.list(page), at))
    }

    pub fn set(
        &mut self,
        hash: usize,
        key: &Item<'_>,
        value: &Item<'_>,
    ) -> Result<bool, EditError> {
        let pair = [Body::of::<ZipList>(key), Body::of::<ZipList>(value)];
        self.pages.check_size(&pair)?;
        let bucket = bucket_of(hash, self.buckets);
        let mut ring = self.ring(bucket);
        let old = self.find(ring, key.given());
        let old_weight = old.map_or(0, |(page, at)| self.weight_at(page, at));
        // A pair that must change pages goes only once its successor is in.
        if !old.is_some_and(|(page, at)| self.replace_in_page(page, at, &pair)) {
            self.append(&mut ring, &pair)?;
            if let Some((page, at)) = old {
                self.pages.remove_and_merge(&mut ring, page, at, 2);
            }
            self.set_ring(bucket, ring);
        }
        self.weight = self.weight - old_weight + weight_of(&pair);
        self.len += usize::from(old.is_none());
        Ok(old.is_none())
    }

    /// Leaves the key alone unless it is to be stored another way, so that a value of the same size
    /// is always overwritten in place.
    fn replace_in_page(
        &mut self,
        page: Id,
        at: usize,
        pair @ [key, value]: &[Body<'_>; 2],
    ) -> bool {
        let list = self.pages.list(page).as_bytes();
        if pair_at(list, at)[0].size() == key.size() {
            self.pages.try_splice(
                page,
                ZipList::next(list, at),
                1,
                core::slice::from_ref(value),
            )
        } else {
            self.pages.try_splice(page, at, 2, pair)
        }
    }

    /// Puts `pair` in the first page that has room, or in a new one.
    fn append(&mut self, ring: &mut Ring, pair: &[Body<'_>]) -> Result<(), EditError> {
        let pages = &mut self.pages;
        let mut walk = ring.walk(pages);
        while let Some(page) = walk.step(pages, Side::Front) {
            if pages.try_push(page, Side::Back, pair) {
                return Ok(());
            }
        }
        let page = pages.push_page(ring, Side::Back)?;
        pages.try_push(page, Side::Back, pair);
        Ok(())
    }

    pub fn remove(&mut self, hash: usize, key: Value<'_>) -> bool {
        let bucket = bucket_of(hash, self.buckets);
        let mut ring = self.ring(bucket);
        let Some((page, at)) = self.find(ring, key) else {
            return false;
        };
        self.weight -= self.weight_at(page, at);
        self.len -= 1;
        self.pages.remove_and_merge(&mut ring, page, at, 2);
        self.set_ring(bucket, ring);
        true
    }

    fn weight_at(&self, page: Id, at: usize) -> usize {
        weight_of(&pair_at(self.pages.list(page).as_bytes(), at))
    }

    /// Splits or merges one bucket if the load calls for it, and returns whether it did.
    pub fn resize(&mut self, pace: Pace, hash: &dyn Fn(Value<'_>) -> usize) -> bool {
        let page = self.pages.room();
        // What this many buckets are meant to hold. The first is the lone ziplist hash.
        let full = |buckets: usize| page.saturating_add((buckets - 1).saturating_mul(LOAD * page));
        let is_idle = pace == Pace::Idle;
        let head_start = if is_idle {
            (full(self.buckets) - page) / 8
        } else {
            0
        };
        if self.weight > full(self.buckets) - head_start {
            self.grow(hash).is_ok()
        } else if self.buckets > 1
            && self.weight <= full(self.buckets - 1) / if is_idle { 2 } else { 4 }
        {
            self.shrink();
            true
        } else {
            false
        }
    }

    /// Adds a bucket. The old pages are copied and only then given up, so that running out of pages
    /// loses nothing: the chains just stay longer.
    fn grow(&mut self, hash: &dyn Fn(Value<'_>) -> usize) -> Result<(), EditError> {
        let (new_bucket, old_bucket) = (self.buckets, parent_of(self.buckets));
        let old = self.ring(old_bucket);
        fit((new_bucket + 1) * HEAD, self.heads.len())?;
        self.pages.check_free(self.pages.ids(old).count())?;
        let (mut staying, mut leaving) = (Ring::EMPTY, Ring::EMPTY);
        let mut walk = old.walk(&self.pages);
        while let Some(page) = walk.step(&self.pages, Side::Front) {
            let mut at = ZipList::FIRST;
            for _ in 0..self.pages.list(page).len() / 2 {
                let is_leaving =
                    bucket_of(hash(self.pages.list(page).value_at(at)), new_bucket + 1)
                        == new_bucket;
                if let Err(cause) = self.pages.copy_pair(
                    page,
                    at,
                    if is_leaving {
                        &mut leaving
                    } else {
                        &mut staying
                    },
                ) {
                    self.pages.release_all(staying);
                    self.pages.release_all(leaving);
                    return Err(cause);
                }
                at = ZipList::skip(self.pages.list(page).as_bytes(), at, 2);
            }
        }
        self.pages.release_all(old);
        self.set_ring(old_bucket, staying);
        self.set_ring(new_bucket, leaving);
        self.buckets += 1;
        Ok(())
    }

    /// Hands the last bucket's pages back to the one it came from, which needs no free page.
    fn shrink(&mut self) {
        self.buckets -= 1;
        let (mut last, mut parent) = (self.ring(self.buckets), self.ring(parent_of(self.buckets)));
        while let Some(page) = last.pop_front(&mut self.pages) {
            let before = parent.end(&self.pages, Side::Back);
            parent.push(&mut self.pages, Side::Back, page);
            if let Some(before) = before {
                self.pages.absorb_next(&mut parent, before);
            }
        }
        self.set_ring(parent_of(self.buckets), parent);
    }
}

impl fmt::Debug for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pages.fmt(f)
    }
}

/// All ones, in as many bits as `number` has.
#[inline]
fn mask_for(number: usize) -> usize {
    usize::MAX.unbounded_shr(number.leading_zeros())
}

#[inline]
fn bucket_of(hash: usize, buckets: usize) -> usize {
    let mask = mask_for(buckets - 1);
    if hash & mask < buckets {
        hash & mask
    } else {
        hash & (mask >> 1)
    }
}

/// The bucket that `bucket` splits off from.
fn parent_of(bucket: usize) -> usize {
    bucket & (mask_for(bucket) >> 1)
}

fn weight_of([key, value]: &[Body<'_>; 2]) -> usize {
    2 + key.size() + value.size()
}
