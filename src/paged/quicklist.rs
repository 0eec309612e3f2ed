//! A list of any length, as a chain of ziplist pages.

use core::fmt;
use core::iter::{Flatten, FusedIterator};
use core::ops::RangeBounds;
use core::slice::from_ref;

use super::Usage;
use super::pages::{self, check_page_size};
use super::ring::{Id, Ring, Side, Walk};
use crate::buffer::fit;
use crate::buffer::range::checked_range;
use crate::error::EditError;
use crate::list::Position;
use crate::list::codec::{Body, Decode};
use crate::value::{Item, Value};
use crate::ziplist::{ZipList, ZipListRef};

/// A list in one buffer of equal pages. An edit moves bytes within a few pages at most; reaching an
/// index also steps over the pages between it and the nearer end.
///
/// Full pages split, neighbours that fit in one merge, and empty pages are reused. A refused edit
/// changes no byte, and no removal is ever refused for lack of room.
///
/// ```
/// use ziplist::{QuickList, Value};
///
/// let mut buffer = [0; 1024];
/// let mut queue = QuickList::new(&mut buffer, 64)?;
/// queue.extend(0..100)?;
/// queue.insert(50, "middle")?;
/// assert_eq!(queue.get(50), Some(Value::from("middle")));
/// assert_eq!(queue.pop_front(), Some(Value::Int(0)));
/// assert_eq!(queue.pages().map(|page| page.len()).sum::<usize>(), 100);
/// # Ok::<(), ziplist::EditError>(())
/// ```
pub struct QuickList<'a> {
    pages: pages::Pages<'a>,
    ring: Ring,
    len: usize,
}

impl<'a> QuickList<'a> {
    /// An empty list in `buffer`, cut into pages of `page_size` bytes.
    ///
    /// # Errors
    /// [`EditError::BadPageSize`], or [`EditError::Full`] if not even one page fits.
    pub fn new(buffer: &'a mut [u8], page_size: usize) -> Result<Self, EditError> {
        check_page_size(page_size)?;
        fit(page_size, buffer.len())?;
        Ok(Self {
            pages: pages::Pages::new(buffer, page_size),
            ring: Ring::EMPTY,
            len: 0,
        })
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The pages in use and left.
    pub fn usage(&self) -> Usage {
        self.pages.usage()
    }

    /// The value at `index`.
    pub fn get(&self, index: usize) -> Option<Value<'_>> {
        let (page, at) = self.locate(index).ok()?;
        Some(self.pages.list(page).value_at(at.offset))
    }

    /// The first value.
    pub fn first(&self) -> Option<Value<'_>> {
        self.iter().next()
    }

    /// The last value.
    pub fn last(&self) -> Option<Value<'_>> {
        self.iter().next_back()
    }

    /// The values, from either end.
    pub fn iter(&self) -> Iter<'_> {
        Iter {
            values: self.pages().flatten(),
            remaining: self.len,
        }
    }

    /// The pages in order, each a valid ziplist with at least one entry.
    pub fn pages(&self) -> Pages<'_> {
        Pages {
            pages: &self.pages,
            walk: self.ring.walk(&self.pages),
        }
    }

    /// Appends `value`.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`] or [`EditError::NoPage`].
    pub fn push_back<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        self.push(Side::Back, &self.body(&value.into())?)
    }

    /// Prepends `value`.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`] or [`EditError::NoPage`].
    pub fn push_front<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        self.push(Side::Front, &self.body(&value.into())?)
    }

    /// Appends `value` to a bounded log, and returns how many entries were dropped from the front
    /// to make room. Room comes in pages, so that is the whole first page, unless it is the only
    /// one.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`]. Nothing is dropped then.
    pub fn push_back_evicting<'v>(
        &mut self,
        value: impl Into<Item<'v>>,
    ) -> Result<usize, EditError> {
        self.push_evicting(&self.body(&value.into())?)
    }

    /// Appends each of `values`.
    ///
    /// # Errors
    /// As for [`push_back`](Self::push_back). The values before the refused one stay.
    pub fn extend<'v>(
        &mut self,
        values: impl IntoIterator<Item: Into<Item<'v>>>,
    ) -> Result<(), EditError> {
        values
            .into_iter()
            .try_for_each(|value| self.push_back(value))
    }

    /// Removes the last value and hands it over.
    pub fn pop_back(&mut self) -> Option<Value<'_>> {
        self.len = self.len.checked_sub(1)?;
        self.pages.pop(&mut self.ring, Side::Back)
    }

    /// Removes the first value and hands it over.
    pub fn pop_front(&mut self) -> Option<Value<'_>> {
        self.len = self.len.checked_sub(1)?;
        self.pages.pop(&mut self.ring, Side::Front)
    }

    /// Inserts `value` so that it has `index`.
    ///
    /// # Errors
    /// [`EditError::OutOfRange`], or as for [`push_back`](Self::push_back).
    pub fn insert<'v>(
        &mut self,
        index: usize,
        value: impl Into<Item<'v>>,
    ) -> Result<(), EditError> {
        self.insert_body(index, &self.body(&value.into())?)
    }

    /// Replaces the value at `index`.
    ///
    /// # Errors
    /// As for [`insert`](Self::insert).
    pub fn replace<'v>(
        &mut self,
        index: usize,
        value: impl Into<Item<'v>>,
    ) -> Result<(), EditError> {
        self.replace_body(index, &self.body(&value.into())?)
    }

    /// Removes the value at `index`.
    ///
    /// # Errors
    /// [`EditError::OutOfRange`].
    pub fn remove(&mut self, index: usize) -> Result<(), EditError> {
        let (page, at) = self.locate(index)?;
        self.pages
            .remove_and_merge(&mut self.ring, page, at.offset, 1);
        self.len -= 1;
        Ok(())
    }

    /// Keeps only the values in `range`, like `LTRIM`.
    ///
    /// # Errors
    /// [`EditError::OutOfRange`].
    pub fn trim(&mut self, range: impl RangeBounds<usize>) -> Result<(), EditError> {
        let range = checked_range(range, self.len)?;
        self.truncate(range.end);
        self.cut(Side::Front, range.start);
        Ok(())
    }

    /// Keeps the first `len` values, or all if there are fewer.
    pub fn truncate(&mut self, len: usize) {
        self.cut(Side::Back, self.len.saturating_sub(len));
    }

    /// Removes every entry.
    pub fn clear(&mut self) {
        self.pages.clear();
        (self.ring, self.len) = (Ring::EMPTY, 0);
    }
}

impl QuickList<'_> {
    fn body<'v>(&self, item: &'v Item<'_>) -> Result<Body<'v>, EditError> {
        let body = Body::of::<ZipList>(item);
        self.pages.check_size(from_ref(&body)).map(|()| body)
    }

    /// The page that holds `index`, and the entry's place in it.
    fn locate(&self, index: usize) -> Result<(Id, Position), EditError> {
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
        let mut walk = self.ring.walk(&self.pages);
        loop {
            let page = walk.step(&self.pages, side).ok_or(out_of_range)?;
            let list = self.pages.list(page);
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

    fn push(&mut self, side: Side, body: &Body<'_>) -> Result<(), EditError> {
        let page = match self.ring.end(&self.pages, side) {
            Some(page) => page,
            None => self.pages.push_page(&mut self.ring, side)?,
        };
        self.put_at_edge(page, side, body)
    }

    /// Adds an entry at one edge of `page`: in that page, in its neighbour, or in a new one
    /// between.
    fn put_at_edge(&mut self, page: Id, side: Side, body: &Body<'_>) -> Result<(), EditError> {
        let (pages, new) = (&mut self.pages, from_ref(body));
        if !pages.try_push(page, side, new)
            && self
                .ring
                .beside(pages, page, side)
                .is_none_or(|page| !pages.try_push(page, side.opposite(), new))
        {
            let own = pages.allocate()?;
            self.ring.insert(pages, page, side, own);
            pages.try_push(own, side, new);
        }
        self.len += 1;
        Ok(())
    }

    fn insert_body(&mut self, index: usize, body: &Body<'_>) -> Result<(), EditError> {
        if index == self.len {
            return self.push(Side::Back, body);
        }
        let ((page, at), new) = (self.locate(index)?, from_ref(body));
        if at.index == 0 {
            return self.put_at_edge(page, Side::Front, body);
        }
        if self.pages.try_splice(page, at.offset, 0, new) {
            self.len += 1;
            return Ok(());
        }

        // The page splits here. If neither half can take the entry, it needs a page of its own.
        let behind = self.pages.list(page).len() - at.index;
        let fits_a_half = self.pages.fits(page, at.offset, behind, new)
            || self.pages.fits(page, ZipList::FIRST, at.index, new);
        self.pages.check_free(if fits_a_half { 1 } else { 2 })?;
        let second = self.pages.split(&mut self.ring, page, at.offset, behind)?;
        self.put_at_edge(page, Side::Back, body)?;
        self.pages.absorb_next(&mut self.ring, second);
        if let Some(before) = self.ring.beside(&self.pages, page, Side::Front) {
            self.pages.absorb_next(&mut self.ring, before);
        }
        Ok(())
    }

    fn replace_body(&mut self, index: usize, body: &Body<'_>) -> Result<(), EditError> {
        let (page, at) = self.locate(index)?;
        if self.pages.try_splice(page, at.offset, 1, from_ref(body)) {
            return Ok(());
        }
        // The old value goes only once the new one is in.
        self.insert_body(index, body)?;
        self.remove(index + 1)
    }

    fn push_evicting(&mut self, body: &Body<'_>) -> Result<usize, EditError> {
        let len = self.len;
        while self.push(Side::Back, body).is_err() {
            let first = self.pages().next().ok_or(EditError::NoPage)?;
            let count = if first.len() == self.len {
                1
            } else {
                first.len()
            };
            self.cut(Side::Front, count);
        }
        Ok(len + 1 - self.len)
    }

    /// Removes `count` entries at one end.
    fn cut(&mut self, side: Side, mut count: usize) {
        self.len -= count;
        while count > 0
            && let Some(page) = self.ring.end(&self.pages, side)
        {
            let list = self.pages.list(page);
            let here = count.min(list.len());
            let at = list.locate(if side == Side::Front {
                0
            } else {
                list.len() - here
            });
            self.pages.remove(&mut self.ring, page, at.offset, here);
            count -= here;
        }
    }
}

impl fmt::Debug for QuickList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::value::show::list(f, self.iter())
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for QuickList<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        crate::value::show::log(f, self.iter());
    }
}

impl<'a> IntoIterator for &'a QuickList<'_> {
    type Item = Value<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

/// The pages of a quicklist, from [`QuickList::pages`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Pages<'a> {
    pages: &'a pages::Pages<'a>,
    walk: Walk,
}

impl<'a> Iterator for Pages<'a> {
    type Item = ZipListRef<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        self.walk
            .step(self.pages, Side::Front)
            .map(|page| self.pages.list(page))
    }
}

impl DoubleEndedIterator for Pages<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.walk
            .step(self.pages, Side::Back)
            .map(|page| self.pages.list(page))
    }
}

impl FusedIterator for Pages<'_> {}

/// The values of a quicklist, from [`QuickList::iter`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    values: Flatten<Pages<'a>>,
    remaining: usize,
}

impl<'a> Iterator for Iter<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        self.values.next().inspect(|_| self.remaining -= 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl DoubleEndedIterator for Iter<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.values.next_back().inspect(|_| self.remaining -= 1)
    }
}

impl ExactSizeIterator for Iter<'_> {}

impl FusedIterator for Iter<'_> {}
