//! Editing pages, and keeping those that are free.
//!
//! A removal can widen the `prevlen` of entries of 250 to 253 bytes, each at most once more than
//! it has narrowed it. So however many removals follow, a ziplist grows by at most 4 bytes in 250.
//! Insertions leave that much free, and removals therefore never fail.

use super::ring::{Id, Links, LinksMut, MaybeId, Ring, Side};
use super::shelf::{Shelf, list_in};
use super::storage::Geometry;
use crate::buffer::{Buffer, Extent, fit, put, slice_mut};
use crate::error::EditError;
use crate::list::codec::{Body, Decode, Encode};
use crate::list::fast::marks::Marks;
use crate::list::splice::Splicer;
use crate::value::Value;
use crate::ziplist::decode::claimed_extent;
use crate::ziplist::{ZipList, ZipListRef};

/// How a paged container is using its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Usage {
    /// The pages that hold entries.
    pub pages_used: usize,
    /// The pages that are left.
    pub pages_free: usize,
    /// A running, wrapping total of the entry bytes that edits have written or moved. The
    /// difference across an edit is a measure of its work.
    pub bytes_moved: usize,
}

/// All that a container remembers of its pages outside their bytes.
#[derive(Clone)]
pub(super) struct Pool {
    used: usize,
    /// Pages that were used before. When there are none, page number `used` is the next new one.
    free: Ring,
    moved: usize,
    pub progress: Progress,
    /// Those of the page being edited.
    extent: Extent,
    marks: Marks,
}

impl Pool {
    pub const EMPTY: Self = Self {
        used: 0,
        free: Ring::EMPTY,
        moved: 0,
        progress: Progress::START,
        extent: Extent::at_front(0, 0),
        marks: Marks::NONE,
    };

    pub fn usage(&self, geometry: Geometry) -> Usage {
        Usage {
            pages_used: self.used,
            pages_free: geometry.count - self.used,
            bytes_moved: self.moved,
        }
    }

    pub fn clear(&mut self) {
        let turn = self.progress.turn;
        (self.used, self.free) = (0, Ring::EMPTY);
        self.progress = Progress {
            turn,
            ..Progress::START
        };
        self.progress.next_turn();
    }
}

/// A container's pages with the storage type erased, so that one copy of each edit serves all.
pub(super) struct Pages<'a> {
    pub bytes: &'a mut [u8],
    pub geometry: Geometry,
    pub pool: &'a mut Pool,
}

impl<'a> Pages<'a> {
    /// The bytes of entries that a page takes.
    pub fn room(&self) -> usize {
        self.geometry.limit - ZipList::EMPTY.len()
    }

    #[inline]
    pub fn shelf(&self) -> Shelf<'_> {
        Shelf {
            bytes: self.bytes,
            page_size: self.geometry.page_size,
        }
    }

    #[inline]
    pub fn list(&self, id: Id) -> ZipListRef<'_> {
        self.shelf().list(id)
    }

    /// Zeroes all but the links, and the ziplists of the pages in use.
    pub fn wipe_spare(&mut self) {
        let (mut walk, mut touched) = (self.pool.free.walk(self), self.pool.used);
        while let Some(id) = walk.step(self, Side::Front) {
            let list = self.shelf().list_range(id);
            slice_mut(self.bytes, list).fill(0);
            touched += 1;
        }
        for id in 0..touched as Id {
            let (page, size) = (self.shelf().list_range(id), self.list(id).as_bytes().len());
            slice_mut(self.bytes, page.start + size..page.end).fill(0);
        }
        slice_mut(
            self.bytes,
            touched * self.geometry.page_size..self.geometry.end(),
        )
        .fill(0);
    }

    /// Refuses a ziplist that a page would not hold through every removal.
    pub fn check_page(&self, list: ZipListRef<'_>) -> Result<(), EditError> {
        let (bytes, capacity) = (list.as_bytes(), self.shelf().list_range(0).len());
        let mut needed = bytes.len();
        if needed <= capacity {
            let sizes = ZipListRef::decode(bytes)
                .flatten()
                .map(|entry| entry.as_bytes().len());
            needed += 4 * sizes.filter(|size| (250..254).contains(size)).count();
        }
        fit(needed, capacity).map_err(|_| EditError::LargerThanPage { needed, capacity })
    }

    /// Makes the page a copy of `list`, which has passed [`check_page`](Self::check_page).
    pub fn overwrite(&mut self, id: Id, list: ZipListRef<'_>) {
        let range = self.shelf().list_range(id);
        let (page, bytes) = (slice_mut(self.bytes, range), list.as_bytes());
        put(page, 0, bytes);
        // Pages rely on their counts, which another writer may have left saturated.
        ZipList::write_header(page, bytes.len(), list.len(), ZipList::last(bytes));
        self.note_moved(bytes.len() - ZipList::EMPTY.len());
    }

    /// Refuses entries that even an empty page would not take.
    pub fn check_size(&self, new: &[Body<'_>]) -> Result<(), EditError> {
        let (needed, capacity) = (size_at_back(0, new), self.room());
        if needed <= capacity {
            Ok(())
        } else {
            Err(EditError::LargerThanPage { needed, capacity })
        }
    }

    pub fn check_free(&self, needed: usize) -> Result<(), EditError> {
        if needed <= self.geometry.count - self.pool.used {
            Ok(())
        } else {
            Err(EditError::NoPage)
        }
    }

    /// An empty page that is in no ring yet.
    pub fn allocate(&mut self) -> Result<Id, EditError> {
        self.check_free(1)?;
        let mut free = self.pool.free;
        let id = free.pop_front(self).unwrap_or(self.pool.used as Id);
        (self.pool.free, self.pool.used) = (free, self.pool.used + 1);
        let start = self.shelf().list_range(id).start;
        put(self.bytes, start, ZipList::EMPTY);
        Ok(id)
    }

    /// An empty page at one end of `ring`.
    pub fn push_page(&mut self, ring: &mut Ring, side: Side) -> Result<Id, EditError> {
        self.allocate().inspect(|&id| ring.push(self, side, id))
    }

    /// Takes a page out of `ring` for reuse. Its ziplist stays readable until then.
    pub fn release(&mut self, ring: &mut Ring, id: Id) {
        let before = ring.beside(self, id, Side::Front);
        self.pool
            .progress
            .forget(id, before.map_or(MaybeId::NONE, MaybeId::of));
        ring.unlink(self, id);
        let mut free = self.pool.free;
        free.push(self, Side::Front, id);
        (self.pool.free, self.pool.used) = (free, self.pool.used - 1);
    }

    /// Whether the page may take `new` in place of the `count` entries at `at`.
    pub fn fits(&self, id: Id, at: usize, count: usize, new: &[Body<'_>]) -> bool {
        let list = self.list(id).as_bytes();
        let plan = ZipList.plan(list, at..ZipList::skip(list, at, count), new);
        plan.size(list) <= self.geometry.limit
    }

    /// Makes that edit if it [`fits`](Self::fits).
    pub fn try_splice(&mut self, id: Id, at: usize, count: usize, new: &[Body<'_>]) -> bool {
        if let ([body], 1) = (new, count)
            && self.splicer(id).overwrite(at, body)
        {
            self.note_moved(body.size());
            return true;
        }
        self.fits(id, at, count, new) && self.splice(id, at, count, new)
    }

    /// Adds `new` at one end of the page, if it fits.
    pub fn try_push(&mut self, id: Id, side: Side, new: &[Body<'_>]) -> bool {
        if side == Side::Front {
            return self.try_splice(id, ZipList::FIRST, 0, new);
        }
        if self.pool.progress.is_closed(id) {
            return false;
        }
        // Nothing follows the back, so nothing needs planning.
        let (limit, mut page) = (self.geometry.limit, self.splicer(id));
        let Some(added) = growth_within(limit, page.buffer.blob(), new) else {
            return false;
        };
        let is_done = new.iter().all(|body| page.push(body).is_ok());
        self.note_moved(if is_done { added } else { 0 });
        is_done
    }

    /// Removes the `count` entries at `at`, and with the last of them the page.
    pub fn remove(&mut self, ring: &mut Ring, id: Id, at: usize, count: usize) {
        if count == self.list(id).len() {
            self.release(ring, id);
        } else {
            self.splice(id, at, count, &[]);
        }
    }

    /// Like [`remove`](Self::remove), and then merges what is left with a neighbour that has room.
    pub fn remove_and_merge(&mut self, ring: &mut Ring, id: Id, at: usize, count: usize) {
        let before = ring.beside(self, id, Side::Front);
        let is_kept = count < self.list(id).len();
        self.remove(ring, id, at, count);
        for id in is_kept.then_some(id).into_iter().chain(before) {
            self.absorb_next(ring, id);
        }
    }

    /// Removes the entry at one end of `ring`, and hands it over from the bytes it leaves behind.
    pub fn pop(mut self, ring: &mut Ring, side: Side) -> Option<Value<'a>> {
        let id = ring.end(&self, side)?;
        let range = self.shelf().list_range(id);
        if self.list(id).len() == 1 {
            self.release(ring, id);
            return list_in(slice_mut(self.bytes, range)).first();
        }
        if side == Side::Front {
            self.note_moved(self.list(id).as_bytes().len() - ZipList::EMPTY.len());
        }
        let page = splicer_in(slice_mut(self.bytes, range), self.pool);
        if side == Side::Front {
            page.pop_front(1)
        } else {
            page.pop_back(1)
        }
    }

    /// Lets `fill` write the payload of the page's last entry.
    pub fn fill_last(&mut self, id: Id, fill: impl FnOnce(&mut [u8])) {
        let last = self.list(id).len() - 1;
        fill(self.splicer(id).blank_payload(last));
    }

    /// The payload of the page's entry at `index`.
    #[cfg(feature = "serde")]
    pub fn payload(&mut self, id: Id, index: usize) -> &mut [u8] {
        let list = self.list(id);
        let layout = ZipList::layout(list.as_bytes(), list.locate(index).offset);
        let start = self.shelf().list_range(id).start;
        slice_mut(self.bytes, start + layout.payload..start + layout.end)
    }

    /// Moves the page's last `count` entries, which start at `at`, into a new page after it.
    pub fn split(
        &mut self,
        ring: &mut Ring,
        id: Id,
        at: usize,
        count: usize,
    ) -> Result<Id, EditError> {
        let second = self.allocate()?;
        ring.insert(self, id, Side::Back, second);
        self.pool.progress.follow_split(id, second);
        self.copy(id, second, |source, target| {
            target.append(source, at, count)
        });
        self.splice(id, at, count, &[]);
        Ok(second)
    }

    /// Moves the entries of the next page into this one, if they all fit.
    pub fn absorb_next(&mut self, ring: &mut Ring, id: Id) {
        let Some(next) = ring.beside(self, id, Side::Back) else {
            return;
        };
        let (source, count) = (self.list(next).as_bytes(), self.list(next).len());
        let fits = ZipList::plan_append(self.list(id).as_bytes(), source, ZipList::FIRST)
            .size(source)
            <= self.geometry.limit;
        if fits && !self.pool.progress.is_closed(id) {
            self.copy(next, id, |source, target| {
                target.append(source, ZipList::FIRST, count)
            });
            self.release(ring, next);
        }
    }

    /// Copies the pair at `at` in the page `source` to the first page of `ring` that has room, or
    /// to a new one on that `side`.
    pub fn copy_pair(
        &mut self,
        source: Id,
        at: usize,
        ring: &mut Ring,
        side: Side,
    ) -> Result<(), EditError> {
        let pair = pair_at(self.list(source).as_bytes(), at);
        let has_room = |&id: &Id| {
            growth_within(self.geometry.limit, self.list(id).as_bytes(), &pair).is_some()
        };
        let roomy = self.shelf().ids(*ring).find(has_room);
        let target = match roomy {
            Some(id) => id,
            None => self.push_page(ring, side)?,
        };
        self.push_copy(source, at, target);
        Ok(())
    }

    /// Copies the pair at `at` in the page `source` to the page `target`, if it fits.
    pub fn try_copy_pair(&mut self, source: Id, at: usize, target: Id) -> bool {
        let pair = pair_at(self.list(source).as_bytes(), at);
        let fits =
            growth_within(self.geometry.limit, self.list(target).as_bytes(), &pair).is_some();
        if fits {
            self.push_copy(source, at, target);
        }
        fits
    }

    fn push_copy(&mut self, source: Id, at: usize, target: Id) {
        self.copy(source, target, |source, target| {
            pair_at(source, at)
                .iter()
                .try_for_each(|body| target.push(body))
        });
    }

    fn splicer(&mut self, id: Id) -> Splicer<'_, ZipList> {
        let range = self.shelf().list_range(id);
        splicer_in(slice_mut(self.bytes, range), self.pool)
    }

    /// Makes an edit that is known to fit.
    fn splice(&mut self, id: Id, at: usize, count: usize, new: &[Body<'_>]) -> bool {
        let is_done = self.splicer(id).splice(at, count, new).is_ok();
        debug_assert!(is_done, "a page's reserve did not cover an edit");
        self.note_moved(self.pool.extent.size - 1 - at);
        is_done
    }

    /// Runs `append`, which is known to fit, on the ziplist of `source` and the page `target`.
    fn copy(
        &mut self,
        source: Id,
        target: Id,
        append: impl FnOnce(&[u8], &mut Splicer<'_, ZipList>) -> Result<(), EditError>,
    ) {
        let old_size = self.list(target).as_bytes().len();
        let ranges = [source, target].map(|id| self.shelf().list_range(id));
        let both = self.bytes.get_disjoint_mut(ranges);
        let outcome = both.map(|[source, target]| {
            append(
                list_in(source).as_bytes(),
                &mut splicer_in(target, self.pool),
            )
        });
        debug_assert!(
            matches!(outcome, Ok(Ok(()))),
            "a copy between pages was refused"
        );
        self.note_moved(self.pool.extent.size - old_size);
    }

    fn note_moved(&mut self, bytes: usize) {
        self.pool.moved = self.pool.moved.wrapping_add(bytes);
    }
}

impl Links for Pages<'_> {
    #[inline]
    fn link(&self, id: Id, side: Side) -> Id {
        self.shelf().link(id, side)
    }
}

impl LinksMut for Pages<'_> {
    fn set_link(&mut self, id: Id, side: Side, to: Id) {
        let offset = self.shelf().link_offset(id, side);
        put(self.bytes, offset, &to.to_ne_bytes());
    }
}

fn splicer_in<'a>(page: &'a mut [u8], pool: &'a mut Pool) -> Splicer<'a, ZipList> {
    let Pool { extent, marks, .. } = pool;
    (*extent, *marks) = (claimed_extent(page), Marks::NONE);
    Splicer {
        buffer: Buffer {
            bytes: page,
            extent,
        },
        format: ZipList,
        marks: marks.borrow_mut(),
    }
}

/// The bytes that `new` adds at the back of `list`, unless they take it past `limit`.
#[inline(always)]
fn growth_within(limit: usize, list: &[u8], new: &[Body<'_>]) -> Option<usize> {
    let added = size_at_back(ZipList::size_before(list, list.len() - 1), new);
    (added <= limit.saturating_sub(list.len())).then_some(added)
}

/// The bytes that `new` takes at the back of a list, behind an entry of `previous_size`.
#[inline]
fn size_at_back(mut previous_size: usize, new: &[Body<'_>]) -> usize {
    new.iter().fold(0, |total: usize, body| {
        previous_size = ZipList.entry_size(previous_size, body);
        total.saturating_add(previous_size)
    })
}

pub(super) fn pair_at(list: &[u8], at: usize) -> [Body<'_>; 2] {
    let (key, value_at) = ZipList::read(list, at);
    [
        ZipList::encode(key),
        ZipList::encode(ZipList::read(list, value_at).0),
    ]
}

/// How far the saving of a ring of pages has come. The saved pages are its first ones.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub last_saved: MaybeId,
    /// A page that counts as complete though it may be the last.
    pub finished: MaybeId,
    /// Changes whenever the first unsaved page may have become another, or gained entries.
    pub turn: u32,
}

impl Progress {
    pub const START: Self = Self {
        last_saved: MaybeId::NONE,
        finished: MaybeId::NONE,
        turn: 0,
    };

    /// Whether the back of this page takes no more entries, which would pass for saved.
    #[inline]
    pub fn is_closed(&self, id: Id) -> bool {
        self.last_saved.is(id) || self.finished.is(id)
    }

    pub fn next_turn(&mut self) {
        self.turn = self.turn.wrapping_add(1);
    }

    /// The page `id`, which follows `before`, leaves the ring.
    pub fn forget(&mut self, id: Id, before: MaybeId) {
        if self.last_saved.is(id) {
            self.last_saved = before;
        } else if self.last_saved == before {
            self.next_turn();
        }
        if self.finished.is(id) {
            self.finished = MaybeId::NONE;
        }
    }

    /// The end of the page `id` moves to the new page `second`.
    pub fn follow_split(&mut self, id: Id, second: Id) {
        for mark in [&mut self.last_saved, &mut self.finished] {
            if mark.is(id) {
                *mark = MaybeId::of(second);
            }
        }
    }
}
