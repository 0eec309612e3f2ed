//! What only a list that floats has.

use super::{Format, List};
use crate::buffer::{Floating, Storage, fit};
use crate::error::EditError;

/// A list that floats in the caller's buffer. See [`ZipListDeque`](crate::ZipListDeque).
pub type ListDeque<'a, F> = List<F, &'a mut [u8], Floating>;

/// A list that floats in `N` bytes of its own.
pub type ListDequeBuf<F, const N: usize> = List<F, [u8; N], Floating>;

impl<F: Format, S: Storage> List<F, S, Floating> {
    /// Holds the list to `bytes` from now on, so that even when full it has room to float. An
    /// eighth more buffer than that is plenty. A limit past the buffer's size is no limit.
    ///
    /// ```
    /// # use ziplist::ZipListDequeBuf;
    /// let mut log = ZipListDequeBuf::<72>::new();
    /// log.set_limit(64)?;
    /// for sample in 1000..2000 {
    ///     log.push_back_evicting(sample)?;
    /// }
    /// assert_eq!((log.len(), log.capacity()), (13, 64));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] if the list is larger already. The old limit then stays.
    pub fn set_limit(&mut self, bytes: usize) -> Result<(), EditError> {
        fit(self.as_bytes().len(), bytes)?;
        self.store.extent.place.set_limit(bytes);
        Ok(())
    }

    /// Moves the list to the front of its buffer, where [`open`](Self::open) looks for it. Call
    /// this before you leave the list in the buffer; saving [`as_bytes`](Self::as_bytes) needs none.
    ///
    /// ```
    /// # use ziplist::ZipListDeque;
    /// let mut buffer = [0; 64];
    /// let mut deque = ZipListDeque::new(&mut buffer)?;
    /// deque.extend([1, 2])?;
    /// deque.pop_front();
    /// deque.move_to_front();
    /// assert_eq!(format!("{:?}", ZipListDeque::open(&mut buffer)?), "[2]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn move_to_front(&mut self) {
        self.store.buffer(F::EMPTY).move_to_front();
    }
}
