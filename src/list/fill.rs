//! New entries that the caller writes in place.

use core::slice::from_ref;

use super::codec::Body;
use super::{Format, List};
use crate::buffer::{Placement, Storage};
use crate::error::EditError;

impl<F: Format, S: Storage, P: Placement> List<F, S, P> {
    /// Appends a string of `len` zeros, and lets `fill` write it where it lies. It stays a string
    /// even if it then spells an integer.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<32>::new();
    /// list.push_back_with(3, |frame| frame[..2].copy_from_slice(b"ok"))?;
    /// assert_eq!(list.last().unwrap().as_bytes(), Some(&b"ok\0"[..]));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`], and then `fill` is not called.
    pub fn push_back_with(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<(), EditError> {
        let (index, mut list) = (self.len(), self.splicer());
        list.push(&Body::blank::<F>(len))?;
        fill(list.blank_payload(index));
        Ok(())
    }

    /// Like [`push_back_with`](Self::push_back_with), but makes room as
    /// [`push_back_evicting`](Self::push_back_evicting) does, and returns how many entries went.
    ///
    /// # Errors
    /// [`EditError::Full`] if the entry would not fit even alone. Nothing is dropped then.
    pub fn push_back_evicting_with(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<usize, EditError> {
        let (old_len, mut list) = (self.len(), self.splicer());
        let evicted = list.push_evicting(&Body::blank::<F>(len))?;
        fill(list.blank_payload(old_len - evicted));
        Ok(evicted)
    }

    /// Like [`push_back_with`](Self::push_back_with), but the new entry has `index`.
    ///
    /// # Errors
    /// As for [`insert`](Self::insert).
    pub fn insert_with(
        &mut self,
        index: usize,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<(), EditError> {
        let mut list = self.splicer();
        list.splice(list.find(index, 0)?, 0, from_ref(&Body::blank::<F>(len)))?;
        fill(list.blank_payload(index));
        Ok(())
    }
}
