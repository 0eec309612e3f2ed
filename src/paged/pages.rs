//! A buffer cut into pages, each two links and a ziplist.
//!
//! A removal can widen the `prevlen` of entries of 250 to 253 bytes, each at most once more than
//! it has narrowed it. So however many removals follow, a ziplist grows by at most 4 bytes in 250.
//! Insertions leave that much free, and removals therefore never fail.

use core::fmt;
use core::iter::successors;
use core::ops::{Range, RangeInclusive};

use super::ring::{Id, Links, Ring, Side};
use crate::buffer::{Buffer, Extent, array, put, slice, slice_mut, to_usize, usable};
use crate::error::EditError;
use crate::list::codec::{Body, Decode, Encode};
use crate::list::fast::marks::Marks;
use crate::list::splice::Splicer;
use crate::value::Value;
use crate::ziplist::decode::claimed_extent;
use crate::ziplist::{ZipList, ZipListRef};

const LINKS: usize = 2 * size_of::<Id>();
/// The largest page holds too few entries to overflow a ziplist's count.
const PAGE_SIZES: RangeInclusive<usize> = 32..=u16::MAX as usize;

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

pub(super) struct Pages<'a> {
    bytes: &'a mut [u8],
    page_size: usize,
    /// The size up to which insertions may fill a page's ziplist.
    limit: usize,
    count: usize,
    used: usize,
    /// Pages that were used before. When there are none, page number `used` is the next new one.
    free: Ring,
    moved: usize,
    /// Those of the page being edited.
    extent: Extent,
    marks: Marks,
}

pub(super) fn check_page_size(page_size: usize) -> Result<(), EditError> {
    if PAGE_SIZES.contains(&page_size) {
        Ok(())
    } else {
        Err(EditError::BadPageSize { page_size })
    }
}

impl<'a> Pages<'a> {
    /// `page_size` has been checked.
    pub fn new(bytes: &'a mut [u8], page_size: usize) -> Self {
        let capacity = page_size - LINKS;
        Self {
            count: usable(bytes.len().checked_div(page_size).unwrap_or(0)),
            bytes,
            page_size,
            limit: capacity - 4 * (capacity / 250),
            used: 0,
            free: Ring::EMPTY,
            moved: 0,
            extent: Extent::at_front(0, 0),
            marks: Marks::NONE,
        }
    }

    pub fn usage(&self) -> Usage {
        Usage {
            pages_used: self.used,
            pages_free: self.count - self.used,
            bytes_moved: self.moved,
        }
    }

    /// The bytes of entries that a page takes.
    pub fn room(&self) -> usize {
        self.limit - ZipList::EMPTY.len()
    }

    pub fn clear(&mut self) {
        (self.used, self.free) = (0, Ring::EMPTY);
    }

    #[inline]
    fn list_range(&self, id: Id) -> Range<usize> {
        let start = to_usize(id) * self.page_size;
        start + LINKS..start + self.page_size
    }

    #[inline]
    pub fn list(&self, id: Id) -> ZipListRef<'_> {
        list_in(slice(self.bytes, self.list_range(id)))
    }

    /// The pages of `ring`, front to back.
    #[inline]
    pub fn ids(&self, ring: Ring) -> impl Iterator<Item = Id> {
        successors(ring.end(self, Side::Front), move |&id| {
            ring.beside(self, id, Side::Back)
        })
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
        if needed <= self.count - self.used {
            Ok(())
        } else {
            Err(EditError::NoPage)
        }
    }

    /// An empty page that is in no ring yet.
    pub fn allocate(&mut self) -> Result<Id, EditError> {
        self.check_free(1)?;
        let mut free = self.free;
        let id = free.pop_front(self).unwrap_or(self.used as Id);
        (self.free, self.used) = (free, self.used + 1);
        put(self.bytes, self.list_range(id).start, ZipList::EMPTY);
        Ok(id)
    }

    /// An empty page at one end of `ring`.
    pub fn push_page(&mut self, ring: &mut Ring, side: Side) -> Result<Id, EditError> {
        self.allocate().inspect(|&id| ring.push(self, side, id))
    }

    /// Takes a page out of `ring` for reuse. Its ziplist stays readable until then.
    pub fn release(&mut self, ring: &mut Ring, id: Id) {
        ring.unlink(self, id);
        let mut free = self.free;
        free.push(self, Side::Front, id);
        (self.free, self.used) = (free, self.used - 1);
    }

    pub fn release_all(&mut self, mut ring: Ring) {
        while let Some(id) = ring.end(self, Side::Front) {
            self.release(&mut ring, id);
        }
    }

    /// Whether the page may take `new` in place of the `count` entries at `at`.
    pub fn fits(&self, id: Id, at: usize, count: usize, new: &[Body<'_>]) -> bool {
        let list = self.list(id).as_bytes();
        let plan = ZipList.plan(list, at..ZipList::skip(list, at, count), new);
        plan.size(list) <= self.limit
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
        // Nothing follows the back, so nothing needs planning.
        let (limit, mut page) = (self.limit, self.splicer(id));
        let list = page.buffer.blob();
        let added = size_at_back(ZipList::size_before(list, list.len() - 1), new);
        let is_done = added <= limit.saturating_sub(list.len())
            && new.iter().all(|body| page.push(body).is_ok());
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
    pub fn pop(&mut self, ring: &mut Ring, side: Side) -> Option<Value<'_>> {
        let id = ring.end(self, side)?;
        if self.list(id).len() == 1 {
            self.release(ring, id);
            return self.list(id).first();
        }
        if side == Side::Back {
            return self.splicer(id).pop_back(1);
        }
        self.note_moved(self.list(id).as_bytes().len() - ZipList::EMPTY.len());
        self.splicer(id).pop_front(1)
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
            <= self.limit;
        if fits {
            self.copy(next, id, |source, target| {
                target.append(source, ZipList::FIRST, count)
            });
            self.release(ring, next);
        }
    }

    /// Copies the pair at `at` in the page `source` to the back of `ring`, on a new page if need
    /// be.
    pub fn copy_pair(&mut self, source: Id, at: usize, ring: &mut Ring) -> Result<(), EditError> {
        let pair = pair_at(self.list(source).as_bytes(), at);
        let last = ring
            .end(self, Side::Back)
            .filter(|&last| self.fits(last, self.list(last).end().offset, 0, &pair));
        let target = match last {
            Some(last) => last,
            None => self.push_page(ring, Side::Back)?,
        };
        self.copy(source, target, |source, target| {
            target.splice(target.buffer.extent.size - 1, 0, &pair_at(source, at))
        });
        Ok(())
    }

    fn splicer(&mut self, id: Id) -> Splicer<'_, ZipList> {
        let range = self.list_range(id);
        splicer_in(
            slice_mut(self.bytes, range),
            &mut self.extent,
            &mut self.marks,
        )
    }

    /// Makes an edit that is known to fit.
    fn splice(&mut self, id: Id, at: usize, count: usize, new: &[Body<'_>]) -> bool {
        let is_done = self.splicer(id).splice(at, count, new).is_ok();
        debug_assert!(is_done, "a page's reserve did not cover an edit");
        self.note_moved(self.extent.size - 1 - at);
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
        let both = self
            .bytes
            .get_disjoint_mut([self.list_range(source), self.list_range(target)]);
        let outcome = both.map(|[source, target]| {
            append(
                list_in(source).as_bytes(),
                &mut splicer_in(target, &mut self.extent, &mut self.marks),
            )
        });
        debug_assert!(
            matches!(outcome, Ok(Ok(()))),
            "a copy between pages was refused"
        );
        self.note_moved(self.extent.size - old_size);
    }

    fn note_moved(&mut self, bytes: usize) {
        self.moved = self.moved.wrapping_add(bytes);
    }
}

impl Links for Pages<'_> {
    #[inline]
    fn link(&self, id: Id, side: Side) -> Id {
        array(self.bytes, link_offset(self.page_size, id, side)).map_or(id, Id::from_ne_bytes)
    }

    fn set_link(&mut self, id: Id, side: Side, to: Id) {
        put(
            self.bytes,
            link_offset(self.page_size, id, side),
            &to.to_ne_bytes(),
        );
    }
}

impl fmt::Debug for Pages<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.usage().fmt(f)
    }
}

#[inline]
fn link_offset(page_size: usize, id: Id, side: Side) -> usize {
    to_usize(id) * page_size + side as usize * size_of::<Id>()
}

#[inline]
fn list_in(page: &[u8]) -> ZipListRef<'_> {
    let Extent { size, len, .. } = claimed_extent(page);
    ZipListRef::trusted(slice(page, 0..size), len)
}

fn splicer_in<'a>(
    page: &'a mut [u8],
    extent: &'a mut Extent,
    marks: &'a mut Marks,
) -> Splicer<'a, ZipList> {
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
