//! A list that can be edited. These are thin wrappers; the work is in `splice`.

use core::ops::RangeBounds;

use super::codec::Body;
use super::fast::marks::Marks;
use super::splice::Splicer;
use super::{Cursor, CursorMut, Format, Iter, ListRef, fast};
use crate::buffer::range::checked_range;
use crate::buffer::{Fixed, Placement, Storage, Store, start_if_erased};
use crate::error::{EditError, ParseError};
use crate::value::{Item, Value};

/// A list of format `F`, edited in place in the storage `S`. Use it through an alias such as
/// [`ZipListMut`](crate::ZipListMut), [`ZipListBuf`](crate::ZipListBuf) or
/// [`ZipListDeque`](crate::ZipListDeque), and read it through [`view`](Self::view).
///
/// An edit that fits, even exactly, succeeds. One that does not changes no byte of the buffer,
/// and its error says how much it needs.
#[derive(Clone)]
pub struct List<F, S, P = Fixed> {
    pub(crate) store: Store<S, P>,
    pub(crate) format: F,
    pub(crate) marks: Marks,
}

/// A list edited in the caller's buffer.
pub type ListMut<'a, F> = List<F, &'a mut [u8]>;

/// A list that owns `N` bytes.
pub type ListBuf<F, const N: usize> = List<F, [u8; N]>;

impl<'a, F: Format, P: Placement> List<F, &'a mut [u8], P> {
    /// Writes an empty list at the front of `buffer`.
    ///
    /// ```
    /// # use ziplist::ZipListMut;
    /// let mut buffer = [0; 64];
    /// let list = ZipListMut::new(&mut buffer)?;
    /// assert_eq!((list.as_bytes().len(), list.free()), (11, 53));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] if not even that fits.
    pub fn new(buffer: &'a mut [u8]) -> Result<Self, EditError> {
        Store::new(buffer, F::EMPTY).map(|store| Self::over(store, Marks::NONE))
    }

    /// Checks the list at the front of `buffer`. The bytes behind it are spare room.
    ///
    /// ```
    /// # use ziplist::ZipListMut;
    /// let mut buffer = [0; 64];
    /// ZipListMut::new(&mut buffer)?.push_back("kept")?;
    /// assert_eq!(ZipListMut::open(&mut buffer)?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`ListRef::parse`].
    pub fn open(buffer: &'a mut [u8]) -> Result<Self, ParseError> {
        let (list, _) = ListRef::<F>::parse_prefix(buffer)?;
        let (size, len, marks) = (list.as_bytes().len(), list.len(), list.marks);
        Ok(Self::over(Store::opened(buffer, size, len), marks))
    }

    /// Like [`open`](Self::open), but starts an empty list if `buffer` is all `0x00` or all `0xFF`,
    /// as fresh RAM and erased flash are. So a first boot is no error, and damage still is.
    ///
    /// ```
    /// # use ziplist::ZipListMut;
    /// assert!(ZipListMut::open_or_new(&mut [0xFF; 64])?.is_empty());
    /// assert!(ZipListMut::open_or_new(&mut [0x5A; 64]).is_err());
    /// # Ok::<(), ziplist::ParseError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`open`](Self::open), with `buffer` untouched.
    pub fn open_or_new(buffer: &'a mut [u8]) -> Result<Self, ParseError> {
        start_if_erased(buffer, F::EMPTY);
        Self::open(buffer)
    }
}

impl<F: Format, P: Placement, const N: usize> List<F, [u8; N], P> {
    /// An empty list. It is all zeros until its first edit, so a `static` takes no flash.
    /// An `N` too small for an empty list does not compile.
    ///
    /// ```
    /// # use {std::sync::Mutex, ziplist::ZipListBuf};
    /// static LOG: Mutex<ZipListBuf<1024>> = Mutex::new(ZipListBuf::new());
    /// LOG.lock().unwrap().push_back("boot")?;
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub const fn new() -> Self {
        const { assert!(N >= F::EMPTY.len(), "N is too small for an empty list") };
        Self::over(Store::blank(), Marks::NONE)
    }

    /// A list of `values`.
    ///
    /// # Errors
    /// [`EditError::Full`] at the first value that does not fit.
    pub fn from_values<'v>(
        values: impl IntoIterator<Item: Into<Item<'v>>>,
    ) -> Result<Self, EditError> {
        let mut list = Self::new();
        list.extend(values)?;
        Ok(list)
    }
}

impl<F: Format, S: Storage, P: Placement> List<F, S, P> {
    const fn over(store: Store<S, P>, marks: Marks) -> Self {
        Self {
            store,
            format: F::DEFAULT,
            marks,
        }
    }

    pub(crate) fn splicer(&mut self) -> Splicer<'_, F, P> {
        Splicer {
            buffer: self.store.buffer(F::EMPTY),
            format: self.format,
            marks: self.marks.borrow_mut(),
        }
    }

    pub(super) fn shortcut(&mut self) -> fast::FastEdit<'_, F, P> {
        fast::FastEdit {
            buffer: self.store.buffer_as_is(),
            format: self.format,
            marks: self.marks.borrow_mut(),
        }
    }

    /// Appends `value`, without moving any other entry.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::new();
    /// list.push_back("text")?;
    /// list.push_back(b"\0bytes")?;
    /// list.push_back(-7)?;
    /// assert_eq!(format!("{list:?}"), r#"["text", "\x00bytes", -7]"#);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn push_back<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        let item = value.into();
        let item = item.by_ref();
        self.shortcut()
            .push_back(&item)
            .map_or_else(|| self.splicer().push_item(&item), Ok)
    }

    /// Prepends `value`. Unless the list [floats](crate::ZipListDeque), that moves every entry.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values([2])?;
    /// list.push_front(1)?;
    /// assert_eq!(format!("{list:?}"), "[1, 2]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn push_front<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        let item = value.into();
        let item = item.by_ref();
        self.shortcut()
            .push_front(&item)
            .map_or_else(|| self.splicer().store(0, 0, &item), Ok)
    }

    /// Appends `value` to a bounded log: drops as few entries from the front as will make room,
    /// and returns how many.
    ///
    /// ```
    /// # use ziplist::ZipListBuf;
    /// let mut log = ZipListBuf::<17>::from_values([1, 2, 3])?;
    /// assert_eq!(log.push_back_evicting(300)?, 2);
    /// assert_eq!(format!("{log:?}"), "[3, 300]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] if `value` would not fit even alone. Nothing is dropped then.
    pub fn push_back_evicting<'v>(
        &mut self,
        value: impl Into<Item<'v>>,
    ) -> Result<usize, EditError> {
        self.splicer().push_evicting(&Body::of::<F>(&value.into()))
    }

    /// Removes the last value and hands it over. A string is borrowed from the spare room;
    /// [`Value::to_buf`] keeps it past the next edit.
    ///
    /// ```
    /// # use ziplist::{Value, ZipListBuf};
    /// let mut list = ZipListBuf::<32>::from_values(["a", "b"])?;
    /// assert_eq!(list.pop_back(), Some(Value::from("b")));
    /// assert_eq!(list.pop_front(), Some(Value::from("a")));
    /// assert_eq!(list.pop_back(), None);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn pop_back(&mut self) -> Option<Value<'_>> {
        self.splicer().pop_back(1)
    }

    /// Removes the first value and hands it over, like [`pop_back`](Self::pop_back).
    /// It works in a completely full buffer.
    pub fn pop_front(&mut self) -> Option<Value<'_>> {
        match self.shortcut().pop_front() {
            Some(popped) => Some(popped.value(self.splicer().buffer.bytes)),
            None => self.splicer().pop_front(1),
        }
    }

    /// Inserts `value` so that it has `index`.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values([1, 3])?;
    /// list.insert(1, 2)?;
    /// assert_eq!(format!("{list:?}"), "[1, 2, 3]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`], or [`EditError::OutOfRange`] if `index` is greater than the length.
    pub fn insert<'v>(
        &mut self,
        index: usize,
        value: impl Into<Item<'v>>,
    ) -> Result<(), EditError> {
        let item = value.into();
        let item = item.by_ref();
        self.shortcut()
            .insert(index, &item)
            .map_or_else(|| self.splicer().store(index, 0, &item), Ok)
    }

    /// Replaces the value at `index`. One of the same size is overwritten in place; otherwise the
    /// bytes are those of a removal and an insertion, done as one edit.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values([1, 2])?;
    /// list.replace(0, "one")?;
    /// assert_eq!(format!("{list:?}"), r#"["one", 2]"#);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] or [`EditError::OutOfRange`].
    pub fn replace<'v>(
        &mut self,
        index: usize,
        value: impl Into<Item<'v>>,
    ) -> Result<(), EditError> {
        self.splicer().store(index, 1, &value.into().by_ref())
    }

    /// Removes the value at `index`.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values([1, 2, 3])?;
    /// list.remove(1)?;
    /// assert_eq!(format!("{list:?}"), "[1, 3]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::OutOfRange`], or [`EditError::Full`]: a removal from the middle of a ziplist
    /// can start a cascade that makes it longer. At either end, and in a listpack, it cannot.
    pub fn remove(&mut self, index: usize) -> Result<(), EditError> {
        self.shortcut()
            .remove(index)
            .map_or_else(|| self.splicer().remove(index, 1), Ok)
    }

    /// Removes the values in `range`.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values(0..5)?;
    /// list.remove_range(1..4)?;
    /// assert_eq!(format!("{list:?}"), "[0, 4]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`remove`](Self::remove). A range that runs backwards is out of range.
    pub fn remove_range(&mut self, range: impl RangeBounds<usize>) -> Result<(), EditError> {
        let range = checked_range(range, self.len())?;
        self.splicer().remove(range.start, range.len())
    }

    /// Keeps the first `len` values, or all if there are fewer.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values(0..5)?;
    /// list.truncate(2);
    /// assert_eq!(format!("{list:?}"), "[0, 1]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn truncate(&mut self, len: usize) {
        if let Some(count) = self.len().checked_sub(len) {
            self.splicer().cut(len, count);
        }
    }

    /// Keeps the values that `keep` accepts, asking once for each, in order and in linear time.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values(["1", "a", "2"])?;
    /// list.retain(|value| value.as_int().is_some())?;
    /// assert_eq!(format!("{list:?}"), "[1, 2]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] at the first run of rejected values whose [removal](Self::remove) does
    /// not fit. Earlier runs are gone; that run and all that follows it stay, in a valid list.
    pub fn retain(&mut self, mut keep: impl FnMut(Value<'_>) -> bool) -> Result<(), EditError> {
        self.splicer().retain(&mut keep)
    }

    /// Appends each of `values`, in linear time. Digits become integers here as in any push, so to
    /// copy another container's entries use [`extend_unchanged`](Self::extend_unchanged).
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::new();
    /// list.extend(1..=3)?;
    /// assert_eq!(format!("{list:?}"), "[1, 2, 3]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] at the first value that does not fit. Those before it stay, and none
    /// after it is taken from the iterator.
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
    /// ```
    /// # use ziplist::{Item, ListPackBuf, ZipListBuf};
    /// let records = ListPackBuf::<32>::from_values([Item::verbatim("1234")])?;
    /// let mut copy = ZipListBuf::<32>::new();
    /// copy.extend_unchanged(&records)?;
    /// assert_eq!(copy.first().unwrap().as_record(), Ok(b"1234"));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`extend`](Self::extend).
    pub fn extend_unchanged<'v>(
        &mut self,
        values: impl IntoIterator<Item = Value<'v>>,
    ) -> Result<(), EditError> {
        self.extend(values.into_iter().map(Item::unchanged))
    }

    /// Copies all of `other` to the back, or none of it.
    ///
    /// ```
    /// # use ziplist::ZipListBuf;
    /// let mut list = ZipListBuf::<64>::from_values([1])?;
    /// list.append(ZipListBuf::<16>::from_values([2, 3])?.view())?;
    /// assert_eq!(format!("{list:?}"), "[1, 2, 3]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn append(&mut self, other: ListRef<'_, F>) -> Result<(), EditError> {
        self.splicer()
            .append(other.as_bytes(), F::FIRST, other.len())
    }

    /// The list as it is now, for reading.
    pub fn view(&self) -> ListRef<'_, F> {
        ListRef::marked(self.store.blob(F::EMPTY), self.store.extent.len, self.marks)
    }

    editor_methods!(store, F::EMPTY);

    /// Removes every entry.
    pub fn clear(&mut self) {
        self.store.buffer(F::EMPTY).reset(F::EMPTY);
        self.marks = Marks::NONE;
    }

    /// The value at `index`, reached from the nearer end.
    pub fn get(&self, index: usize) -> Option<Value<'_>> {
        self.view().get(index)
    }

    /// The first value.
    pub fn first(&self) -> Option<Value<'_>> {
        self.view().first()
    }

    /// The last value.
    pub fn last(&self) -> Option<Value<'_>> {
        self.view().last()
    }

    /// The values, from either end.
    pub fn iter(&self) -> Iter<'_, F> {
        self.view().iter()
    }

    /// The index of the first entry equal to `value`, be it stored as text or as an integer.
    ///
    /// ```
    /// let list = ziplist::ZipListBuf::<32>::from_values(["a", "7"])?;
    /// assert_eq!((list.position(7), list.contains("b")), (Some(1), false));
    /// assert_eq!(list, list.view());
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn position<'v>(&self, value: impl Into<Item<'v>>) -> Option<usize> {
        self.view().position(value)
    }

    /// Whether any entry equals `value`.
    pub fn contains<'v>(&self, value: impl Into<Item<'v>>) -> bool {
        self.view().contains(value)
    }

    /// A reading cursor on the first entry.
    pub fn cursor_front(&self) -> Cursor<'_, F> {
        self.view().cursor_front()
    }

    /// A reading cursor on the last entry.
    pub fn cursor_back(&self) -> Cursor<'_, F> {
        self.view().cursor_back()
    }

    /// A reading cursor on the entry at `index`, or on the end if there is none.
    pub fn cursor_at(&self, index: usize) -> Cursor<'_, F> {
        self.view().cursor_at(index)
    }

    /// An editing cursor on the first entry.
    pub fn cursor_front_mut(&mut self) -> CursorMut<'_, F, P> {
        self.cursor_at_mut(0)
    }

    /// An editing cursor on the last entry.
    pub fn cursor_back_mut(&mut self) -> CursorMut<'_, F, P> {
        self.cursor_at_mut(self.len().saturating_sub(1))
    }

    /// An editing cursor on the entry at `index`, or on the end if there is none.
    pub fn cursor_at_mut(&mut self, index: usize) -> CursorMut<'_, F, P> {
        let at = self.view().cursor_at(index).at;
        CursorMut::new(self.splicer(), at)
    }
}

impl<'a, F: Format, P: Placement> List<F, &'a mut [u8], P> {
    /// Ends the editing, and keeps the list for as long as the buffer.
    pub fn into_view(self) -> ListRef<'a, F> {
        let len = self.len();
        ListRef::marked(self.store.into_bytes(), len, self.marks)
    }

    /// The size of a new list that holds `values`.
    ///
    /// ```
    /// # use ziplist::ZipListMut;
    /// assert_eq!(ZipListMut::size_for(["hi", "300"]), 11 + 4 + 4);
    /// ```
    pub fn size_for<'v>(values: impl IntoIterator<Item: Into<Item<'v>>>) -> usize {
        let mut entry_size = 0;
        values.into_iter().fold(F::EMPTY.len(), |size, value| {
            entry_size = F::DEFAULT.entry_size(entry_size, &Body::of::<F>(&value.into()));
            size.saturating_add(entry_size)
        })
    }
}

editor_traits!(List<F: Format>, ListRef, Iter, P, Q);

/// Copies the encoded list.
impl<F: Format, P: Placement, const N: usize> TryFrom<ListRef<'_, F>> for List<F, [u8; N], P> {
    type Error = EditError;

    fn try_from(list: ListRef<'_, F>) -> Result<Self, EditError> {
        Store::copied(list.as_bytes(), list.len()).map(|store| Self::over(store, list.marks))
    }
}
