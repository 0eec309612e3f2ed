//! A place in a list that moves both ways.

use super::{Format, ListRef, Position};
use crate::value::entry::Entry;
use crate::value::{Item, Value};

/// Stands on an entry or on the end, which lies both after the last entry and before the first.
///
/// ```
/// use ziplist::{Value, ZipListBuf};
///
/// let list = ZipListBuf::<32>::from_values(["a", "b"])?;
/// let mut cursor = list.view().cursor_back();
/// cursor.move_prev();
/// assert_eq!((cursor.index(), cursor.current()), (Some(0), Some(Value::from("a"))));
/// cursor.move_prev();
/// assert_eq!(cursor.current(), None);
/// # Ok::<(), ziplist::EditError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a, F: Format> {
    list: ListRef<'a, F>,
    pub(super) at: Position,
}

impl<'a, F: Format> ListRef<'a, F> {
    /// A cursor on the first entry.
    pub fn cursor_front(&self) -> Cursor<'a, F> {
        Cursor::new(*self, self.start())
    }

    /// A cursor on the last entry.
    pub fn cursor_back(&self) -> Cursor<'a, F> {
        Cursor::new(*self, self.before(self.end()))
    }

    /// A cursor on the entry at `index`, or on the end if there is none.
    pub fn cursor_at(&self, index: usize) -> Cursor<'a, F> {
        Cursor::new(*self, self.locate(index.min(self.len)))
    }
}

impl<'a, F: Format> Cursor<'a, F> {
    pub(super) fn new(list: ListRef<'a, F>, at: Position) -> Self {
        Self { list, at }
    }

    /// The index of the entry, or `None` on the end.
    pub fn index(&self) -> Option<usize> {
        (self.at.index < self.list.len()).then_some(self.at.index)
    }

    /// The value of the entry.
    pub fn current(&self) -> Option<Value<'a>> {
        self.index().map(|_| self.list.value_at(self.at.offset))
    }

    /// The entry with its offset, encoding and bytes.
    pub fn entry(&self) -> Option<Entry<'a>> {
        self.index()
            .map(|_| F::entry(self.list.as_bytes(), self.at.offset))
    }

    /// Moves towards the back.
    pub fn move_next(&mut self) {
        self.at = self.list.after(self.at);
    }

    /// Moves towards the front.
    pub fn move_prev(&mut self) {
        self.at = self.list.before(self.at);
    }

    /// Looks for `value` here and at every `stride`th entry from here on; a stride of 0 looks only
    /// here. Moves to the first match and returns its index, or stays and returns `None`.
    ///
    /// ```
    /// # use ziplist::ZipListBuf;
    /// let list = ZipListBuf::<32>::from_values(["x", "y", "x", "x"])?;
    /// assert_eq!(list.view().cursor_at(1).seek("x", 1), Some(2));
    /// assert_eq!(list.view().cursor_at(1).seek("x", 2), Some(3));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn seek<'v>(&mut self, value: impl Into<Item<'v>>, stride: usize) -> Option<usize> {
        self.at = self.list.search(self.at, value.into().given(), stride)?;
        self.index()
    }
}
