//! A value of any type as one entry of a list.

use serde::{Deserialize, Serialize};

use super::error::{DeserializeError, SerializeError};
use super::packed;
use super::sink::Sink;
use crate::buffer::{Placement, Storage};
use crate::list::{Format, List};
use crate::paged::PageStorage;
use crate::paged::quicklist::PagedList;
use crate::value::Value;

impl<'a> Value<'a> {
    /// Reads an entry in postcard's format, borrowing its strings and bytes from the list. See
    /// [`typed`](crate::typed) for an example. A plain number is read with `TryFrom` instead.
    ///
    /// # Errors
    /// The cause and offset, if the entry is not exactly one `T`.
    pub fn deserialize<T: Deserialize<'a>>(self) -> Result<T, DeserializeError> {
        packed::read(self, |reader| T::deserialize(reader))
    }
}

struct NewEntry<'a, T: ?Sized> {
    value: &'a T,
    len: usize,
    outcome: Result<(), SerializeError>,
}

impl<'a, T: Serialize + ?Sized> NewEntry<'a, T> {
    fn measure(value: &'a T) -> Result<Self, SerializeError> {
        packed::size_of(value).map(|len| Self {
            value,
            len,
            outcome: Ok(()),
        })
    }

    fn write(&mut self, room: &mut [u8]) {
        if packed::write(self.value, Sink::new(room, 0)) != Ok(self.len) {
            self.outcome = Err(SerializeError::Unstable);
        }
    }
}

impl<F: Format, S: Storage, P: Placement> List<F, S, P> {
    /// Appends `value` as one entry in postcard's format. [`Value::deserialize`] reads it.
    ///
    /// Tagged and untagged enums, and those with a skipped variant,
    /// [do not read back](crate::typed#what-these-calls-cannot-detect).
    ///
    /// # Errors
    /// [`SerializeError::Rejected`], or as for [`push_back`](Self::push_back).
    pub fn push_back_serialized<T: Serialize + ?Sized>(
        &mut self,
        value: &T,
    ) -> Result<(), SerializeError> {
        let mut entry = NewEntry::measure(value)?;
        self.push_back_with(entry.len, |room| entry.write(room))?;
        entry.outcome.inspect_err(|_| _ = self.pop_back())
    }

    /// Like [`push_back_serialized`](Self::push_back_serialized), but makes room as
    /// [`push_back_evicting`](Self::push_back_evicting) does, and returns how many entries went.
    ///
    /// # Errors
    /// [`SerializeError::Rejected`], or as for `push_back_evicting`. Nothing is dropped then.
    pub fn push_back_evicting_serialized<T: Serialize + ?Sized>(
        &mut self,
        value: &T,
    ) -> Result<usize, SerializeError> {
        let mut entry = NewEntry::measure(value)?;
        let evicted = self.push_back_evicting_with(entry.len, |room| entry.write(room))?;
        entry.outcome.inspect_err(|_| _ = self.pop_back())?;
        Ok(evicted)
    }

    /// Like [`push_back_serialized`](Self::push_back_serialized), but the new entry has `index`.
    ///
    /// # Errors
    /// [`SerializeError::Rejected`], or as for [`insert`](Self::insert).
    pub fn insert_serialized<T: Serialize + ?Sized>(
        &mut self,
        index: usize,
        value: &T,
    ) -> Result<(), SerializeError> {
        let mut entry = NewEntry::measure(value)?;
        self.insert_with(index, entry.len, |room| entry.write(room))?;
        entry.outcome.inspect_err(|_| _ = self.remove(index))
    }
}

impl<S: PageStorage> PagedList<S> {
    /// Appends `value` as one entry in postcard's format. [`Value::deserialize`] reads it.
    ///
    /// Tagged and untagged enums, and those with a skipped variant,
    /// [do not read back](crate::typed#what-these-calls-cannot-detect).
    ///
    /// # Errors
    /// [`SerializeError::Rejected`], or as for [`push_back`](Self::push_back).
    pub fn push_back_serialized<T: Serialize + ?Sized>(
        &mut self,
        value: &T,
    ) -> Result<(), SerializeError> {
        let mut entry = NewEntry::measure(value)?;
        self.push_back_with(entry.len, |room| entry.write(room))?;
        entry.outcome.inspect_err(|_| _ = self.pop_back())
    }

    /// Like [`push_back_serialized`](Self::push_back_serialized), but makes room as
    /// [`push_back_evicting`](Self::push_back_evicting) does, and returns how many entries went.
    ///
    /// # Errors
    /// [`SerializeError::Rejected`], or as for `push_back_evicting`. Nothing is dropped then.
    pub fn push_back_evicting_serialized<T: Serialize + ?Sized>(
        &mut self,
        value: &T,
    ) -> Result<usize, SerializeError> {
        let mut entry = NewEntry::measure(value)?;
        let evicted = self.push_back_evicting_with(entry.len, |room| entry.write(room))?;
        entry.outcome.inspect_err(|_| _ = self.pop_back())?;
        Ok(evicted)
    }
}
