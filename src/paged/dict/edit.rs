//! Setting and removing keys, with the storage and the hasher erased.

use super::table::{Found, HEAD, SPLITTING, State, Table, bucket_of};
use crate::buffer::put;
use crate::error::EditError;
use crate::list::codec::{Body, Decode};
use crate::paged::pages::{Pages, pair_at};
use crate::paged::ring::{Id, Ring, Side};
use crate::value::{Item, Value};
use crate::ziplist::ZipList;

pub(super) struct Edit<'a> {
    pub pages: Pages<'a>,
    pub state: &'a mut State,
    pub hash: &'a dyn Fn(Value<'_>) -> usize,
}

impl Edit<'_> {
    #[inline]
    pub fn table(&self) -> Table<'_> {
        Table {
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
        let pair = [Body::of::<ZipList>(key), Body::of::<ZipList>(value)];
        self.pages.check_size(&pair)?;
        let home = self.home_of(key.given());
        let old = self.table().find(home, key.given());
        let old_weight = old.map_or(0, |old| self.weight_at(old));
        // A pair that must change pages goes only once its successor is in.
        if !old.is_some_and(|old| self.replace_in_page(old.page, old.at, &pair)) {
            self.append(home, &pair)?;
            if let Some(old) = old {
                self.take_out(home, old);
            }
        }
        self.state.weight = self.state.weight - old_weight + weight_of(&pair);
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
    fn append(&mut self, home: usize, pair: &[Body<'_>]) -> Result<(), EditError> {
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
        Err(EditError::NoPage)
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
    pub fn take_out(&mut self, home: usize, found: Found) {
        let mut ring = self.table().ring(found.bucket);
        self.pages
            .remove_and_merge(&mut ring, found.page, found.at, 2);
        self.set_ring(found.bucket, ring);
        self.state.guests -= usize::from(found.bucket != home && found.bucket != SPLITTING);
    }

    fn weight_at(&self, found: Found) -> usize {
        weight_of(&pair_at(self.pages.list(found.page).as_bytes(), found.at))
    }
}

fn weight_of([key, value]: &[Body<'_>; 2]) -> usize {
    2 + key.size() + value.size()
}
