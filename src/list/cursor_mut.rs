//! A cursor that edits where it stands.

use core::fmt;

use super::splice::Splicer;
use super::{Cursor, Format, Position};
use crate::buffer::{Fixed, Placement};
use crate::error::EditError;
use crate::value::entry::Entry;
use crate::value::{Item, Value};

/// A [`Cursor`] that also inserts, replaces and removes, with no walk to find the place.
///
/// ```
/// use ziplist::ZipListBuf;
///
/// let mut list = ZipListBuf::<32>::from_values(["a", "b", "c"])?;
/// let mut cursor = list.cursor_front_mut();
/// cursor.seek("b", 1);
/// cursor.insert_before(1)?;
/// cursor.remove_current()?;
/// cursor.replace_current(2)?;
/// assert_eq!(format!("{list:?}"), r#"["a", 1, 2]"#);
/// # Ok::<(), ziplist::EditError>(())
/// ```
pub struct CursorMut<'a, F: Format, P: Placement = Fixed> {
    splicer: Splicer<'a, F, P>,
    at: Position,
}

impl<'a, F: Format, P: Placement> CursorMut<'a, F, P> {
    pub(super) fn new(splicer: Splicer<'a, F, P>, at: Position) -> Self {
        Self { splicer, at }
    }

    /// A reading cursor in the same place.
    pub fn as_cursor(&self) -> Cursor<'_, F> {
        Cursor::new(self.splicer.view(), self.at)
    }

    /// The index of the entry, or `None` on the end.
    pub fn index(&self) -> Option<usize> {
        self.as_cursor().index()
    }

    /// The value of the entry.
    pub fn current(&self) -> Option<Value<'_>> {
        self.as_cursor().current()
    }

    /// The entry with its offset, encoding and bytes.
    pub fn entry(&self) -> Option<Entry<'_>> {
        self.as_cursor().entry()
    }

    /// Moves towards the back.
    pub fn move_next(&mut self) {
        self.at = self.splicer.view().after(self.at);
    }

    /// Moves towards the front.
    pub fn move_prev(&mut self) {
        self.at = self.splicer.view().before(self.at);
    }

    /// See [`Cursor::seek`].
    pub fn seek<'v>(&mut self, value: impl Into<Item<'v>>, stride: usize) -> Option<usize> {
        self.at = self
            .splicer
            .view()
            .search(self.at, value.into().given(), stride)?;
        self.index()
    }

    /// Inserts before the entry, and stays on that entry. On the end, this appends.
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn insert_before<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        self.splicer
            .store_at(self.at.offset, 0, &value.into().by_ref())?;
        self.move_next();
        Ok(())
    }

    /// Inserts after the entry, and stays where it is. On the end, this prepends.
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn insert_after<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        let is_on_end = self.index().is_none();
        self.splicer.store_at(
            self.splicer.view().after(self.at).offset,
            0,
            &value.into().by_ref(),
        )?;
        if is_on_end {
            self.at = self.splicer.view().end();
        }
        Ok(())
    }

    /// Replaces the entry, and stays on the new one.
    ///
    /// # Errors
    /// [`EditError::Full`], or [`EditError::OutOfRange`] on the end.
    pub fn replace_current<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), EditError> {
        self.check_on_entry()?;
        self.splicer
            .store_at(self.at.offset, 1, &value.into().by_ref())
    }

    /// Removes the entry, and stands on the one that followed it.
    ///
    /// # Errors
    /// As for [`List::remove`](super::List::remove); on the end, there is nothing to remove.
    pub fn remove_current(&mut self) -> Result<(), EditError> {
        self.check_on_entry()?;
        self.splicer.splice(self.at.offset, 1, &[])
    }

    fn check_on_entry(&self) -> Result<(), EditError> {
        let len = self.splicer.view().len();
        self.index()
            .map(drop)
            .ok_or(EditError::OutOfRange { index: len, len })
    }
}

impl<F: Format, P: Placement> fmt::Debug for CursorMut<'_, F, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_cursor().fmt(f)
    }
}
