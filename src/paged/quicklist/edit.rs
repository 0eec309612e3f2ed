//! The edits of a quicklist, with its storage type erased.

use core::slice::from_ref;

use crate::error::EditError;
use crate::list::Position;
use crate::list::codec::{Body, Decode};
use crate::paged::pages::Pages;
use crate::paged::ring::{Id, MaybeId, Ring, Side};
use crate::paged::shelf::Shelf;
use crate::value::Value;
use crate::ziplist::{ZipList, ZipListRef};

/// The list's pages in order, and the entries in all of them.
#[derive(Clone)]
pub(super) struct Chain {
    pub ring: Ring,
    pub len: usize,
}

impl Chain {
    pub const EMPTY: Self = Self {
        ring: Ring::EMPTY,
        len: 0,
    };

    /// The page that holds `index`, and the entry's place in it.
    pub fn locate(&self, shelf: Shelf<'_>, index: usize) -> Result<(Id, Position), EditError> {
        let out_of_range = EditError::OutOfRange {
            index,
            len: self.len,
        };
        let behind = self
            .len
            .checked_sub(index)
            .and_then(|rest| rest.checked_sub(1))
            .ok_or(out_of_range)?;
        let (side, mut distance) = if behind < index {
            (Side::Back, behind)
        } else {
            (Side::Front, index)
        };
        let mut walk = self.ring.walk(&shelf);
        loop {
            let page = walk.step(&shelf, side).ok_or(out_of_range)?;
            let list = shelf.list(page);
            if distance < list.len() {
                return Ok((
                    page,
                    list.locate(if side == Side::Front {
                        distance
                    } else {
                        list.len() - 1 - distance
                    }),
                ));
            }
            distance -= list.len();
        }
    }
}

pub(super) struct QuickListEdit<'a> {
    pub pages: Pages<'a>,
    pub chain: &'a mut Chain,
}

impl<'a> QuickListEdit<'a> {
    pub fn pop(self, side: Side) -> Option<Value<'a>> {
        self.chain.len = self.chain.len.checked_sub(1)?;
        self.pages.pop(&mut self.chain.ring, side)
    }

    pub fn remove(&mut self, index: usize) -> Result<(), EditError> {
        let (page, at) = self.chain.locate(self.pages.shelf(), index)?;
        self.pages
            .remove_and_merge(&mut self.chain.ring, page, at.offset, 1);
        self.chain.len -= 1;
        Ok(())
    }

    pub fn retain(&mut self, keep: &mut dyn FnMut(Value<'_>) -> bool) {
        let mut next = self.chain.ring.end(&self.pages, Side::Front);
        while let Some(page) = next {
            let [before, after] = [Side::Front, Side::Back]
                .map(|side| self.chain.ring.beside(&self.pages, page, side));
            self.retain_in_page(page, keep);
            // Only pages that have been seen are merged.
            if let Some(before) = before.filter(|&before| {
                self.chain.ring.beside(&self.pages, before, Side::Back) == Some(page)
            }) {
                self.pages.absorb_next(&mut self.chain.ring, before);
            }
            next = after;
        }
    }

    fn retain_in_page(&mut self, page: Id, keep: &mut dyn FnMut(Value<'_>) -> bool) {
        let (mut at, mut unseen) = (ZipList::FIRST, self.pages.list(page).len());
        while unseen > 0 {
            let (list, mut end, mut dropped) = (self.pages.list(page), at, 0);
            while dropped < unseen && !keep(list.value_at(end)) {
                (end, dropped) = (ZipList::next(list.as_bytes(), end), dropped + 1);
            }
            if dropped > 0 {
                self.pages.remove(&mut self.chain.ring, page, at, dropped);
                self.chain.len -= dropped;
            }
            // The entry behind the run has been seen too, and is kept.
            unseen = (unseen - dropped).saturating_sub(1);
            if unseen > 0 {
                at = ZipList::next(self.pages.list(page).as_bytes(), at);
            }
        }
    }

    pub fn fill_last(&mut self, fill: impl FnOnce(&mut [u8])) {
        if let Some(last) = self.chain.ring.end(&self.pages, Side::Back) {
            self.pages.fill_last(last, fill);
        }
    }

    /// Appends a whole page, and returns how many entries were evicted for it.
    pub fn push_page(&mut self, list: ZipListRef<'_>, may_evict: bool) -> Result<usize, EditError> {
        if list.is_empty() {
            return Ok(0);
        }
        self.pages.check_page(list)?;
        let first = self.chain.ring.end(&self.pages, Side::Front);
        let evicted = first
            .filter(|_| may_evict && self.pages.check_free(1).is_err())
            .map_or(0, |first| self.pages.list(first).len());
        self.cut(Side::Front, evicted);

        let last = self.chain.ring.end(&self.pages, Side::Back);
        let page = self.pages.push_page(&mut self.chain.ring, Side::Back)?;
        self.pages.overwrite(page, list);
        self.chain.len += list.len();
        let progress = &mut self.pages.pool.progress;
        progress.finished = MaybeId::of(page);
        if progress.last_saved.get() == last {
            progress.last_saved = progress.finished;
        }
        Ok(evicted)
    }

    pub fn push(&mut self, side: Side, body: &Body<'_>) -> Result<(), EditError> {
        self.pages.check_size(from_ref(body))?;
        let page = match self.chain.ring.end(&self.pages, side) {
            Some(page) => page,
            None => self.pages.push_page(&mut self.chain.ring, side)?,
        };
        self.put_at_edge(page, side, body)
    }

    /// Adds an entry at one edge of `page`: in that page, in its neighbour, or in a new one
    /// between.
    fn put_at_edge(&mut self, page: Id, side: Side, body: &Body<'_>) -> Result<(), EditError> {
        let (pages, new) = (&mut self.pages, from_ref(body));
        if !pages.try_push(page, side, new)
            && self
                .chain
                .ring
                .beside(pages, page, side)
                .is_none_or(|page| !pages.try_push(page, side.opposite(), new))
        {
            let own = pages.allocate()?;
            self.chain.ring.insert(pages, page, side, own);
            pages.try_push(own, side, new);
        }
        self.chain.len += 1;
        Ok(())
    }

    pub fn insert(&mut self, index: usize, body: &Body<'_>) -> Result<(), EditError> {
        self.pages.check_size(from_ref(body))?;
        if index == self.chain.len {
            return self.push(Side::Back, body);
        }
        let ((page, at), new) = (
            self.chain.locate(self.pages.shelf(), index)?,
            from_ref(body),
        );
        if at.index == 0 {
            return self.put_at_edge(page, Side::Front, body);
        }
        if self.pages.try_splice(page, at.offset, 0, new) {
            self.chain.len += 1;
            return Ok(());
        }

        // The page splits here. If neither half can take the entry, it needs a page of its own.
        let behind = self.pages.list(page).len() - at.index;
        let fits_a_half = self.pages.fits(page, at.offset, behind, new)
            || self.pages.fits(page, ZipList::FIRST, at.index, new);
        self.pages.check_free(if fits_a_half { 1 } else { 2 })?;
        let second = self
            .pages
            .split(&mut self.chain.ring, page, at.offset, behind)?;
        self.put_at_edge(page, Side::Back, body)?;
        self.pages.absorb_next(&mut self.chain.ring, second);
        if let Some(before) = self.chain.ring.beside(&self.pages, page, Side::Front) {
            self.pages.absorb_next(&mut self.chain.ring, before);
        }
        Ok(())
    }

    pub fn replace(&mut self, index: usize, body: &Body<'_>) -> Result<(), EditError> {
        self.pages.check_size(from_ref(body))?;
        let (page, at) = self.chain.locate(self.pages.shelf(), index)?;
        if self.pages.try_splice(page, at.offset, 1, from_ref(body)) {
            return Ok(());
        }
        // The old value goes only once the new one is in.
        self.insert(index, body)?;
        self.remove(index + 1)
    }

    pub fn push_evicting(&mut self, body: &Body<'_>) -> Result<usize, EditError> {
        let len = self.chain.len;
        while let Err(refusal) = self.push(Side::Back, body) {
            if refusal != EditError::NoPage {
                return Err(refusal);
            }
            let first = self.chain.ring.end(&self.pages, Side::Front);
            let first = self.pages.list(first.ok_or(EditError::NoPage)?);
            let count = if first.len() == self.chain.len {
                1
            } else {
                first.len()
            };
            self.cut(Side::Front, count);
        }
        Ok(len + 1 - self.chain.len)
    }

    /// Removes `count` entries at one end.
    pub fn cut(&mut self, side: Side, mut count: usize) {
        self.chain.len -= count;
        while count > 0
            && let Some(page) = self.chain.ring.end(&self.pages, side)
        {
            let list = self.pages.list(page);
            let here = count.min(list.len());
            let at = list.locate(if side == Side::Front {
                0
            } else {
                list.len() - here
            });
            self.pages
                .remove(&mut self.chain.ring, page, at.offset, here);
            count -= here;
        }
    }
}
