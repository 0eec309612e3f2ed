//! A struct as the fields of a hash.

pub(super) mod gather;
pub(super) mod read;
pub(super) mod read_one;
pub(super) mod spell;
pub(super) mod write;

use serde::{Deserialize, Serialize};

use super::error::{DeserializeError, SerializeError};
use crate::buffer::Storage;
use crate::list::Format;
use crate::paged::PageStorage;
use crate::paged::dict::PagedDict;
use crate::pairs::hash::{Hash, HashRef};
use crate::zipmap::ZipMapRef;

impl<F: Format, S: Storage> Hash<F, S> {
    /// Sets one field for each of the struct `value`'s, all or nothing, and keeps any others. See
    /// [`typed`](crate::typed) for an example, and for how each type is stored.
    ///
    /// This makes a hash that Redis users would recognise, but [some values read back as
    /// others](crate::typed#what-these-calls-cannot-detect). A device's settings belong in
    /// [`store_settings`](Self::store_settings).
    ///
    /// An exact fit succeeds, but for this: when a field changes size, a ziplist needs four spare
    /// bytes for each entry of 250 bytes or more, in case of a cascade.
    ///
    /// # Errors
    /// [`SerializeError::NotAStruct`], [`SerializeError::Rejected`], or as for [`set`](Self::set).
    pub fn set_fields<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), SerializeError> {
        let limits = self.limits();
        write::set_fields(self.list.splicer(), limits, &|pass| {
            value.serialize(gather::Struct(&mut FieldSetter(pass)))
        })
    }
}

struct FieldSetter<'a>(&'a mut dyn write::FieldPass);

impl gather::TakeField for FieldSetter<'_> {
    fn field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<(), SerializeError> {
        spell::spell(value, &mut |field| self.0.set(name, field))
    }

    fn skipped(&mut self, name: &'static str) -> Result<(), SerializeError> {
        self.0.set(name, &spell::FieldForm::Absent)
    }
}

impl<'a, F: Format> HashRef<'a, F> {
    /// Reads the fields into a struct or a map, borrowing text and bytes from the hash. See
    /// [`typed`](crate::typed) for an example.
    ///
    /// # Errors
    /// The cause, and the field that is at fault.
    pub fn deserialize<T: Deserialize<'a>>(&self) -> Result<T, DeserializeError> {
        read::from_pairs(&mut self.iter())
    }
}

impl<'a> ZipMapRef<'a> {
    /// Reads the fields into a struct or a map, as [`HashRef::deserialize`] does.
    ///
    /// # Errors
    /// The cause, and the field that is at fault.
    pub fn deserialize<T: Deserialize<'a>>(&self) -> Result<T, DeserializeError> {
        read::from_pairs(&mut self.iter())
    }
}

impl<H, S: PageStorage> PagedDict<H, S> {
    /// Reads the keys into a struct or a map, as [`HashRef::deserialize`] does.
    ///
    /// # Errors
    /// The cause, and the field that is at fault.
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a self) -> Result<T, DeserializeError> {
        read::from_pairs(&mut self.iter())
    }
}
