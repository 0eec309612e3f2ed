//! Setting and removing keys, with the storage and the hasher erased.

use super::table::{Buckets, HEAD, KeyLocation, SPLITTING, State, bucket_of};
use crate::buffer::put;
use crate::error::EditError;
use crate::list::codec::{Body, Decode};
use crate::paged::pages::{Pages, pair_at};
use crate::paged::ring::{Id, Ring, Side};
use crate::value::{Item, Value};
use crate::ziplist::ZipList;

/// The pairs of a page that are tried for one to displace.
const TRIES: usize = 6;

pub(super) struct DictEdit<'a> {
    pub pages: Pages<'a>,
    pub state: &'a mut State,
    pub hash: &'a dyn Fn(Value<'_>) -> usize,
}

impl DictEdit<'_> {
    #[inline]
    pub fn table(&self) -> Buckets<'_> {
        Buckets {
            shelf: self.pages.shelf(),
            heads: self.pages.geometry.end(),
            state: self.state,
        }
    }

    pub fn set_ring(&mut self, bucket: usize, ring: Ring) {
        if bucket == SPLITTING {
            self.state.splitting = ring;
        } else {
            let head = self.pages.geometry.end() + bucket * HEAD;
            put(self.pages.bytes, head, &ring.first.0.to_ne_bytes());
        }
    }

    pub fn home_of(&self, key: Value<'_>) -> usize {
        bucket_of((self.hash)(key), self.state.buckets())
    }

    /// Where a bucket's new page goes. Guests are sought in last pages, so those must stay last.
    pub fn growing_side(&self) -> Side {
        if self.state.guests == 0 {
            Side::Back
        } else {
            Side::Front
        }
    }

    pub fn set(&mut self, key: &Item<'_>, value: &Item<'_>) -> Result<bool, EditError> {
        self.set_pair(
            key.given(),
            &[Body::of::<ZipList>(key), Body::of::<ZipList>(value)],
        )
    }

    #[inline]
    pub fn set_pair(&mut self, key: Value<'_>, pair: &[Body<'_>; 2]) -> Result<bool, EditError> {
        self.pages.check_size(pair)?;
        let home = self.home_of(key);
        let old = self.table().find(home, key);
        let old_weight = old.map_or(0, |old| self.weight_at(old));
        // A pair that must change pages goes only once its successor is in.
        if !old.is_some_and(|old| self.replace_in_page(old.page, old.at, pair)) {
            // To displace a pair could move the old one.
            self.append(home, pair, old.is_none())?;
            if let Some(old) = old {
                self.take_out(home, old);
            }
        }
        self.state.weight = self.state.weight - old_weight + weight_of(pair);
        self.state.len += usize::from(old.is_none());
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

    /// Puts `pair` in a page of its bucket, in a new one, or wherever else a lookup would find it.
    fn append(
        &mut self,
        home: usize,
        pair: &[Body<'_>; 2],
        may_displace: bool,
    ) -> Result<(), EditError> {
        if self.append_to_ring(home, pair) {
            return Ok(());
        }
        let (mut ring, side) = (self.table().ring(home), self.growing_side());
        if let Ok(page) = self.pages.push_page(&mut ring, side) {
            self.pages.try_push(page, Side::Back, pair);
            self.set_ring(home, ring);
            return Ok(());
        }
        if self.state.is_splitting(home) && self.append_to_ring(SPLITTING, pair) {
            return Ok(());
        }
        for host in self.state.hosts(home) {
            let last = self.table().last_page(host);
            if last.is_some_and(|page| self.pages.try_push(page, Side::Back, pair)) {
                self.state.guests += 1;
                return Ok(());
            }
        }
        if may_displace {
            self.displace(home, pair).ok_or(EditError::NoPage)
        } else {
            Err(EditError::NoPage)
        }
    }

    /// Puts `pair` in the place of one of the farthest host's own, which becomes a guest further on. That
    /// reaches twice as far at no cost to lookups, and is done only for a page that is half empty.
    #[cold]
    fn displace(&mut self, home: usize, pair: &[Body<'_>; 2]) -> Option<()> {
        let table = self.table();
        let host = self.state.hosts(home).last()?;
        let page = table.last_page(host)?;
        let used = |page| self.pages.list(page).as_bytes().len();
        let further = self
            .state
            .hosts(host)
            .filter_map(|bucket| table.last_page(bucket));
        let target = further
            .min_by_key(|&page| used(page))
            .filter(|&page| used(page) <= self.pages.room() / 2)?;
        let list = self.pages.list(page);
        let bytes = list.as_bytes();
        let offsets = core::iter::successors(Some(ZipList::FIRST), |&at| {
            Some(ZipList::skip(bytes, at, 2))
        });
        let lacking = (bytes.len() + weight_of(pair))
            .saturating_sub(self.pages.room() + ZipList::EMPTY.len());
        let mut large_enough = offsets
            .take(list.len() / 2)
            .filter(|&at| weight_of(&pair_at(bytes, at)) >= lacking)
            .take(TRIES);
        let at = large_enough.find(|&at| {
            self.pages.fits(page, at, 2, pair) && self.home_of(list.value_at(at)) == host
        })?;
        self.pages.try_copy_pair(page, at, target).then_some(())?;
        self.pages.try_splice(page, at, 2, pair);
        self.state.guests += 2;
        Some(())
    }

    fn append_to_ring(&mut self, bucket: usize, pair: &[Body<'_>]) -> bool {
        let mut walk = self.table().ring(bucket).walk(&self.pages);
        while let Some(page) = walk.step(&self.pages, Side::Front) {
            if self.pages.try_push(page, Side::Back, pair) {
                return true;
            }
        }
        false
    }

    pub fn remove(&mut self, key: Value<'_>) -> bool {
        let home = self.home_of(key);
        let Some(found) = self.table().find(home, key) else {
            return false;
        };
        self.state.weight -= self.weight_at(found);
        self.state.len -= 1;
        self.take_out(home, found);
        true
    }

    /// Removes the pair that was `found` for a key of the bucket `home`.
    pub fn take_out(&mut self, home: usize, found: KeyLocation) {
        let mut ring = self.table().ring(found.bucket);
        self.pages
            .remove_and_merge(&mut ring, found.page, found.at, 2);
        self.set_ring(found.bucket, ring);
        self.state.guests -= usize::from(found.bucket != home && found.bucket != SPLITTING);
    }

    fn weight_at(&self, found: KeyLocation) -> usize {
        weight_of(&pair_at(self.pages.list(found.page).as_bytes(), found.at))
    }
}

pub(super) fn weight_of([key, value]: &[Body<'_>; 2]) -> usize {
    2 + key.size() + value.size()
}
