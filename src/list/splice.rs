//! Every edit of a list, as a splice: plan, check the room, open or close a gap, and fill it.
//!
//! Nothing here is generic over the storage. Functions are kept out of line where that lets their
//! stack frames follow one another instead of adding up.

use core::ops::Range;
use core::slice::from_ref;

use super::codec::{Body, Plan};
use super::fast::FastEdit;
use super::fast::marks::MarksMut;
use super::{Format, ListRef};
use crate::buffer::{Buffer, Fixed, Placement, put, slice, slice_mut};
use crate::error::EditError;
use crate::value::detached::Detached;
use crate::value::{ItemRef, Value};

pub(crate) struct Splicer<'a, F, P = Fixed> {
    pub buffer: Buffer<'a, P>,
    pub format: F,
    pub marks: MarksMut<'a>,
}

impl<'a, F: Format, P: Placement> Splicer<'a, F, P> {
    #[inline]
    pub fn view(&self) -> ListRef<'_, F> {
        ListRef::marked(
            self.buffer.blob(),
            self.buffer.extent.len,
            self.marks.copied(),
        )
    }

    /// Replaces the `count` entries at offset `at` with `new`, or refuses untouched.
    #[inline(never)]
    pub fn splice(&mut self, at: usize, count: usize, new: &[Body<'_>]) -> Result<(), EditError> {
        let list = self.buffer.blob();
        let plan = self.format.plan(list, at..F::skip(list, at, count), new);
        self.buffer
            .shift(F::FIRST..plan.start, plan.from, plan.to)?;
        let bytes = plan.to.wrapping_sub(plan.from);
        let entries = new.len().wrapping_sub(count);
        self.marks
            .follow(plan.start, plan.unchanged, bytes, entries);
        self.finish(&plan, new, self.buffer.extent.len.wrapping_add(entries));
        Ok(())
    }

    /// As [`splice`](Self::splice), by a shortcut if one answers. Returns whether one did, so that no other entry
    /// has changed its size.
    #[inline(always)]
    pub fn exchange<const N: usize>(
        &mut self,
        at: usize,
        count: usize,
        new: &[Body<'_>; N],
    ) -> Result<bool, EditError> {
        match self.shortcut().exchange(at, count, new) {
            Some(()) => Ok(true),
            None if N == 1 && count == 1 && new.iter().all(|body| self.overwrite(at, body)) => {
                Ok(false)
            }
            None => self.splice(at, count, new).map(|()| false),
        }
    }

    #[inline(always)]
    fn shortcut(&mut self) -> FastEdit<'_, F, P> {
        FastEdit {
            buffer: Buffer {
                bytes: self.buffer.bytes,
                extent: self.buffer.extent,
            },
            format: self.format,
            marks: self.marks.reborrow(),
        }
    }

    #[inline(always)]
    fn finish(&mut self, plan: &Plan<F::Links>, new: &[Body<'_>], len: usize) {
        self.buffer.extent.len = len;
        let size = self.buffer.extent.size;
        let list = slice_mut(self.buffer.room(), 0..size);
        self.format.finish(list, plan, new, len);
        self.marks.offer_last(len, || F::last(list));
    }

    /// The offset of the entry at `index`, where `count` entries must stand.
    #[inline]
    pub fn find(&self, index: usize, count: usize) -> Result<usize, EditError> {
        let len = self.buffer.extent.len;
        if index > len || count > len - index {
            return Err(EditError::OutOfRange { index, len });
        }
        Ok(self.view().locate(index).offset)
    }

    /// Puts `item` at `index`, in place of `count` entries: none or one.
    #[inline(never)]
    pub fn store(
        &mut self,
        index: usize,
        count: usize,
        item: &ItemRef<'_>,
    ) -> Result<(), EditError> {
        self.store_at(self.find(index, count)?, count, item)
    }

    /// Appends `body`. No entry follows it, so there is nothing to plan.
    #[inline]
    pub fn push(&mut self, body: &Body<'_>) -> Result<(), EditError> {
        let at = self.buffer.extent.size - 1;
        let previous_size = F::size_before(self.buffer.blob(), at);
        let end = at + self.format.entry_size(previous_size, body);
        self.buffer.shift(F::FIRST..at, at, end)?;
        self.buffer.extent.len += 1;
        let (len, list) = (self.buffer.extent.len, self.buffer.room());
        self.format.write_entry(list, at, previous_size, body);
        F::write_header(list, end + 1, len, at);
        self.marks.offer_last(len, || at);
        Ok(())
    }

    #[inline(never)]
    pub fn push_item(&mut self, item: &ItemRef<'_>) -> Result<(), EditError> {
        self.push(&Body::of_ref::<F>(item))
    }

    /// Going through [`exchange`](Self::exchange) would take the small build's stack past its budget.
    #[inline(always)]
    pub fn store_at(
        &mut self,
        at: usize,
        count: usize,
        item: &ItemRef<'_>,
    ) -> Result<(), EditError> {
        let body = Body::of_ref::<F>(item);
        if count == 1 && self.overwrite(at, &body) {
            return Ok(());
        }
        self.splice(at, count, from_ref(&body))
    }

    /// Writes `body` over the entry at `at`, if that has a body of the same size.
    #[inline]
    pub fn overwrite(&mut self, at: usize, body: &Body<'_>) -> bool {
        let old = F::layout(self.buffer.room(), at);
        let is_same_size = body.size() == old.trailer - old.encoding;
        if is_same_size {
            body.write(self.buffer.room(), old.encoding);
        }
        is_same_size
    }

    /// Zeroes the payload of the entry at `index`, and hands it over to be written.
    pub fn blank_payload(&mut self, index: usize) -> &mut [u8] {
        let layout = F::layout(self.buffer.blob(), self.view().locate(index).offset);
        let payload = slice_mut(self.buffer.room(), layout.payload..layout.trailer);
        payload.fill(0);
        payload
    }

    #[inline]
    pub fn remove(&mut self, index: usize, count: usize) -> Result<(), EditError> {
        let at = self.find(index, count)?;
        if count == 0 {
            Ok(())
        } else {
            self.splice(at, count, &[])
        }
    }

    /// Removes entries at either end of the list, which never needs room.
    #[inline]
    pub fn cut(&mut self, index: usize, count: usize) {
        let outcome = self.remove(index, count);
        debug_assert!(outcome.is_ok(), "a removal at an end was refused");
    }

    /// Removes `count` entries from the front, and returns the value of the first.
    pub fn pop_front(mut self, count: usize) -> Option<Value<'a>> {
        let len = self.buffer.extent.len.checked_sub(count)?;
        let first = self.detach(F::FIRST);
        let parked = self.park_front(count, first.payload(F::FIRST), len);
        // An empty splice makes the new first entry forget its predecessor.
        let outcome = self.splice(F::FIRST, 0, &[]);
        debug_assert!(outcome.is_ok(), "relinking the front was refused");
        Some(first.moved_to(parked).value(self.buffer.bytes))
    }

    /// Drops `count` entries from the front but for the bytes `kept`, and returns where those are.
    #[inline(never)]
    fn park_front(&mut self, count: usize, kept: Range<usize>, len: usize) -> usize {
        let list = self.buffer.blob();
        let removed = F::FIRST..F::skip(list, F::FIRST, count);
        let last = F::last(list).saturating_sub(removed.len()).max(F::FIRST);
        self.marks.follow(
            F::FIRST,
            removed.end,
            removed.len().wrapping_neg(),
            count.wrapping_neg(),
        );
        let parked = self.buffer.park(removed, kept);
        self.buffer.extent.len = len;
        let size = self.buffer.extent.size;
        F::write_header(self.buffer.room(), size, len, last);
        parked
    }

    /// Removes `count` entries from the back, and returns the value of the first of them.
    pub fn pop_back(mut self, count: usize) -> Option<Value<'a>> {
        let len = self.buffer.extent.len.checked_sub(count)?;
        // The new end marker covers one byte of the entry, and never one of its payload.
        let first = self.detach(self.view().locate(len).offset);
        self.cut(len, count);
        let start = self.buffer.extent.place.start() + first.payload(0).start;
        Some(first.moved_to(start).value(self.buffer.bytes))
    }

    #[inline(never)]
    fn detach(&self, at: usize) -> Detached {
        let list = self.buffer.blob();
        Detached::of(F::read(list, at).0, list)
    }

    /// Copies to the back the last `count` entries of the list `source`, which start at `at`.
    #[inline(never)]
    pub fn append(&mut self, source: &[u8], at: usize, count: usize) -> Result<(), EditError> {
        let plan = F::plan_append(self.buffer.blob(), source, at);
        let end = plan.size(source) - 1;
        self.buffer.shift(F::FIRST..plan.start, plan.start, end)?;
        put(
            self.buffer.room(),
            plan.to,
            slice(source, plan.from..source.len()),
        );
        self.finish(&plan, &[], self.buffer.extent.len + count);
        Ok(())
    }

    /// Appends `new` after dropping as few entries from the front as will make room.
    pub fn push_evicting(&mut self, new: &Body<'_>) -> Result<usize, EditError> {
        let evicted = self.count_to_evict(new)?;
        if evicted > 0 {
            self.splice(F::FIRST, evicted, &[])?;
        }
        self.push(new)?;
        Ok(evicted)
    }

    #[inline(never)]
    fn count_to_evict(&self, new: &Body<'_>) -> Result<usize, EditError> {
        let list = self.buffer.blob();
        let (mut kept, mut evicted) = (F::FIRST, 0);
        while let Err(full) = self
            .buffer
            .fit(self.format.size_after_eviction(list, kept, new))
        {
            if evicted == self.buffer.extent.len {
                return Err(full);
            }
            (kept, evicted) = (F::next(list, kept), evicted + 1);
        }
        Ok(evicted)
    }
}
