//! A list of any length, as a chain of ziplist pages.

mod edit;
mod iter;
mod saving;

use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::RangeBounds;

use super::pages::{self, Pool, Usage};
use super::ring::Side;
use super::shelf::Shelf;
use super::storage::{Borrowed, Overhead, Owned, PageStorage};
use crate::buffer::range::checked_range;
use crate::error::EditError;
use crate::list::codec::Body;
use crate::value::{Item, Value};
use crate::ziplist::ZipList;
use edit::{Chain, QuickListEdit};
pub use iter::{Iter, Pages};
pub use saving::Ticket;

const OVERHEAD: Overhead = Overhead {
    fixed: 0,
    each_page: 0,
};

/// The buffer that gives a quicklist this many `pages`.
pub const fn buffer_size(pages: usize, page_size: usize) -> usize {
    OVERHEAD.buffer_size(pages, page_size)
}

/// A list in one buffer of equal pages. An edit moves bytes within a few pages at most; reaching an
/// index also steps over the pages between it and the nearer end.
///
/// Use it as a [`QuickList`] or a [`QuickListBuf`].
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
#[derive(Clone)]
pub struct PagedList<S> {
    storage: S,
    pool: Pool,
    chain: Chain,
}

/// A quicklist in the caller's buffer. [`PagedList`] has its methods and an example.
pub type QuickList<'a> = PagedList<Borrowed<'a>>;

/// A quicklist that owns `N` bytes in pages of `PAGE`, and can sit in a `static`.
pub type QuickListBuf<const N: usize, const PAGE: usize> = PagedList<Owned<N, PAGE>>;

impl<'a> QuickList<'a> {
    /// An empty list in `buffer`, cut into pages of `page_size` bytes.
    ///
    /// # Errors
    /// [`EditError::BadPageSize`], or [`EditError::Full`] if not even one page fits.
    pub fn new(buffer: &'a mut [u8], page_size: usize) -> Result<Self, EditError> {
        Borrowed::new(buffer, page_size, OVERHEAD).map(Self::over)
    }
}

impl<const N: usize, const PAGE: usize> QuickListBuf<N, PAGE> {
    /// An empty list. It is all zeros until its first edit, so a `static` takes no flash. A page
    /// size outside 32 to 65,535, or an `N` below it, does not compile.
    ///
    /// ```
    /// # use {std::sync::Mutex, ziplist::QuickListBuf};
    /// static LOG: Mutex<QuickListBuf<16384, 256>> = Mutex::new(QuickListBuf::new());
    /// LOG.lock().unwrap().push_back("boot")?;
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub const fn new() -> Self {
        const { assert!(N >= buffer_size(1, PAGE), "N is too small for one page") };
        Self::over(Owned::blank())
    }
}

impl<const N: usize, const PAGE: usize> Default for QuickListBuf<N, PAGE> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S: PageStorage> PagedList<S> {
    const fn over(storage: S) -> Self {
        Self {
            storage,
            pool: Pool::EMPTY,
            chain: Chain::EMPTY,
        }
    }

    fn shelf(&self) -> Shelf<'_> {
        Shelf {
            bytes: self.storage.bytes(),
            page_size: self.storage.geometry(OVERHEAD).page_size,
        }
    }

    /// For what a log does: pushes at the back, and removals at the front.
    fn edit_as_log(&mut self) -> QuickListEdit<'_> {
        let pages = pages::Pages {
            geometry: self.storage.geometry(OVERHEAD),
            bytes: self.storage.bytes_mut(),
            pool: &mut self.pool,
        };
        QuickListEdit {
            pages,
            chain: &mut self.chain,
        }
    }

    /// Any other edit may put entries into a page that is being saved, so it voids the [`Ticket`].
    fn edit(&mut self) -> QuickListEdit<'_> {
        self.pool.progress.next_turn();
        self.edit_as_log()
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.chain.len
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.chain.len == 0
    }

    /// The pages in use and left.
    pub fn usage(&self) -> Usage {
        self.pool.usage(self.storage.geometry(OVERHEAD))
    }

    /// The value at `index`.
    pub fn get(&self, index: usize) -> Option<Value<'_>> {
        let (page, at) = self.chain.locate(self.shelf(), index).ok()?;
        Some(self.shelf().list(page).value_at(at.offset))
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
            remaining: self.len(),
        }
    }

    /// The index of the first entry equal to `value`, be it stored as text or as an integer.
    pub fn position<'v>(&self, value: impl Into<Item<'v>>) -> Option<usize> {
        let (item, mut before) = (value.into(), 0);
        self.pages().find_map(|page| {
            let start = before;
            before += page.len();
            Some(start + page.position(item)?)
        })
    }

    /// Whether any entry equals `value`.
    pub fn contains<'v>(&self, value: impl Into<Item<'v>>) -> bool {
        self.position(value).is_some()
    }

    /// The pages in order, each a valid ziplist with at least one entry.
    pub fn pages(&self) -> Pages<'_> {
        Pages {
            shelf: self.shelf(),
            walk: self.chain.ring.walk(&self.shelf()),
        }
    }

    /// Appends `value`.
    ///
    /// ```
    /// # let mut list = ziplist::QuickListBuf::<64, 32>::new();
    /// list.push_back("b")?;
    /// list.push_front("a")?;
    /// assert_eq!(list.position("b"), Some(1));
    /// assert!(list.pop_front().is_some_and(|value| value.equals("a")));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`] or [`EditError::NoPage`].
    pub fn push_back<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        self.edit_as_log()
            .push(Side::Back, &Body::of::<ZipList>(&value.into()))
    }

    /// Prepends `value`.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`] or [`EditError::NoPage`].
    pub fn push_front<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        self.edit()
            .push(Side::Front, &Body::of::<ZipList>(&value.into()))
    }

    /// Appends `value` to a bounded log, and returns how many entries were dropped from the front
    /// to make room. Room comes in pages, so that is the whole first page, unless it is the only
    /// one.
    ///
    /// ```
    /// # let mut list = ziplist::QuickListBuf::<64, 32>::new();
    /// (0..100).try_for_each(|sample| list.push_back_evicting(sample).map(drop))?;
    /// assert!(list.contains(99) && !list.contains(0));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`]. Nothing is dropped then.
    pub fn push_back_evicting<'v>(
        &mut self,
        value: impl Into<Item<'v>>,
    ) -> Result<usize, EditError> {
        self.edit_as_log()
            .push_evicting(&Body::of::<ZipList>(&value.into()))
    }

    /// Appends a string of `len` zeros, and lets `fill` write it where it lies.
    ///
    /// # Errors
    /// As for [`push_back`](Self::push_back), and then `fill` is not called.
    pub fn push_back_with(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<(), EditError> {
        let mut edit = self.edit_as_log();
        edit.push(Side::Back, &Body::blank::<ZipList>(len))?;
        edit.fill_last(fill);
        Ok(())
    }

    /// Like [`push_back_with`](Self::push_back_with), but makes room as
    /// [`push_back_evicting`](Self::push_back_evicting) does, and returns how many entries went.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`]. Nothing is dropped then.
    pub fn push_back_evicting_with(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<usize, EditError> {
        let mut edit = self.edit_as_log();
        let evicted = edit.push_evicting(&Body::blank::<ZipList>(len))?;
        edit.fill_last(fill);
        Ok(evicted)
    }

    /// Appends each of `values`. Digits become integers here as in any push, so to copy another
    /// container's entries use [`extend_unchanged`](Self::extend_unchanged).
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

    /// Appends entries of any container as they are stored there: a record that spells digits
    /// stays bytes.
    ///
    /// # Errors
    /// As for [`extend`](Self::extend).
    pub fn extend_unchanged<'v>(
        &mut self,
        values: impl IntoIterator<Item = Value<'v>>,
    ) -> Result<(), EditError> {
        self.extend(values.into_iter().map(Item::unchanged))
    }

    /// Removes the last value and hands it over.
    pub fn pop_back(&mut self) -> Option<Value<'_>> {
        self.edit().pop(Side::Back)
    }

    /// Removes the first value and hands it over.
    pub fn pop_front(&mut self) -> Option<Value<'_>> {
        self.edit_as_log().pop(Side::Front)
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
        self.edit()
            .insert(index, &Body::of::<ZipList>(&value.into()))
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
        self.edit()
            .replace(index, &Body::of::<ZipList>(&value.into()))
    }

    /// Removes the value at `index`.
    ///
    /// # Errors
    /// [`EditError::OutOfRange`].
    pub fn remove(&mut self, index: usize) -> Result<(), EditError> {
        self.edit().remove(index)
    }

    /// Keeps only the values for which `keep` returns `true`. It sees each once, in order.
    ///
    /// ```
    /// # use ziplist::{QuickListBuf, Value};
    /// let mut list = QuickListBuf::<256, 32>::new();
    /// list.extend(0..20)?;
    /// list.retain(|value| value.as_int().is_some_and(|number| number % 7 == 0));
    /// assert!(list.iter().eq([0, 7, 14].map(Value::Int)));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(Value<'_>) -> bool) {
        self.edit().retain(&mut keep);
    }

    /// Keeps only the values in `range`, like `LTRIM`.
    ///
    /// # Errors
    /// [`EditError::OutOfRange`].
    pub fn trim(&mut self, range: impl RangeBounds<usize>) -> Result<(), EditError> {
        let range = checked_range(range, self.len())?;
        self.truncate(range.end);
        self.edit_as_log().cut(Side::Front, range.start);
        Ok(())
    }

    /// Keeps the first `len` values, or all if there are fewer.
    pub fn truncate(&mut self, len: usize) {
        if let Some(count @ 1..) = self.len().checked_sub(len) {
            self.edit().cut(Side::Back, count);
        }
    }

    /// Removes every entry.
    pub fn clear(&mut self) {
        self.pool.clear();
        self.chain = Chain::EMPTY;
    }

    /// Zeroes the free pages and the spare room of the others, where removed data lingers.
    pub fn wipe_spare(&mut self) {
        self.edit_as_log().pages.wipe_spare();
    }
}

impl<S: PageStorage> fmt::Debug for PagedList<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::value::show::list(f, self.iter())
    }
}

#[cfg(feature = "defmt")]
impl<S: PageStorage> defmt::Format for PagedList<S> {
    fn format(&self, f: defmt::Formatter<'_>) {
        crate::value::show::log(f, self.iter());
    }
}

/// Equal if they hold the same values, whatever their pages.
impl<S: PageStorage, T: PageStorage> PartialEq<PagedList<T>> for PagedList<S> {
    fn eq(&self, other: &PagedList<T>) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<S: PageStorage> Eq for PagedList<S> {}

impl<S: PageStorage> Hash for PagedList<S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|value| value.hash(state));
    }
}

impl<'a, S: PageStorage> IntoIterator for &'a PagedList<S> {
    type Item = Value<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}
