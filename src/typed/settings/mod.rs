//! Settings that outlive a change of their type. docs/formats.md has the layout.

mod cbor;
mod containers;
mod decode;
mod encode;
mod error;
mod names;
mod offers;
#[cfg(feature = "cli")]
pub(crate) mod show;
mod store;
mod writer;

use core::hash::BuildHasher;

use serde::{Deserialize, Serialize};

pub use self::error::SettingsError;
use super::error::{DeserializeError, SerializeError};
use super::fields::write;
use crate::buffer::Storage;
use crate::list::Format;
use crate::paged::PageStorage;
use crate::paged::dict::PagedDict;
use crate::pairs::hash::{Hash, HashRef};

impl<F: Format, S: Storage> Hash<F, S> {
    /// Stores the struct `settings`, all or nothing, so that older and newer versions of its type can
    /// [load](HashRef::load_settings) it. Stored fields that the type lacks are kept, in nested structs too.
    ///
    /// ```
    /// use serde::{Deserialize, Serialize};
    /// use ziplist::{HashBuf, ZipList};
    ///
    /// #[derive(Serialize)]
    /// struct Older { baud: u32, timeout: Option<u8>, retries: u32 }
    ///
    /// #[derive(Debug, Default, PartialEq, Deserialize)]
    /// #[serde(default)]
    /// struct Newer { #[serde(alias = "baud")] speed: u32, timeout: Option<u8>, retries: u8, echo: bool }
    ///
    /// let mut hash = HashBuf::<ZipList, 128>::new();
    /// hash.store_settings(&Older { baud: 9600, timeout: None, retries: 1000 })?;
    ///
    /// let mut faults = Vec::new();
    /// let settings = hash.view().load_settings::<Newer>(|fault| faults.push(fault.field()))?;
    /// assert_eq!(settings, Newer { speed: 9600, timeout: None, retries: 0, echo: false });
    /// assert_eq!(faults, [Some("retries")]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # What serde hides
    ///
    /// - It reads an internally tagged or untagged enum, and a struct with `#[serde(flatten)]`, without naming their
    ///   fields. They come back equal, but their unknown fields do not survive a store, and one that no longer fits
    ///   takes its default as a whole. The outermost struct cannot have `flatten`.
    /// - It does not say that `skip_serializing_if` has left out a field under `flatten`, or one of a tuple struct or a
    ///   tuple variant. The store succeeds, and the value **may load as another**. Do not use that attribute there.
    /// - It writes an untagged enum's variant as a struct, so the fields of the variant before **stay stored**. If one
    ///   is a secret, [`remove`](Self::remove) the setting before the store.
    /// - It writes a tag as a first field of the type `str`. If a hand-written `Serialize` does the same, a change of
    ///   that text drops the struct's unknown fields. Pass a `&&str` instead.
    ///
    /// # Errors
    /// The field and the cause: [`SerializeError::SkippedField`], [`TooDeep`](SerializeError::TooDeep),
    /// [`TooLargeToMerge`](SerializeError::TooLargeToMerge), or as for [`set_fields`](Self::set_fields).
    pub fn store_settings<T: Serialize + ?Sized>(
        &mut self,
        settings: &T,
    ) -> Result<(), SettingsError<SerializeError>> {
        let limits = self.limits();
        store::store(settings, &mut |fields| {
            write::set_fields(self.list.splicer(), limits, fields)
        })
    }
}

impl<'a, F: Format> HashRef<'a, F> {
    /// Reads a struct that [`store_settings`](Hash::store_settings) or [`set_fields`](Hash::set_fields) wrote.
    ///
    /// Give each struct `#[serde(default)]`. A field that is not stored then takes its default. So does one that
    /// no longer fits, by its range, variant or type, and `on_fault` hears of it. If a nested field has no default,
    /// the field around it falls back. A renamed field keeps its value through `#[serde(alias = "old name")]`.
    ///
    /// # Errors
    /// A top-level field has no default, and is missing or does not fit. Or more than 64 fields do not fit.
    pub fn load_settings<T: Deserialize<'a>>(
        &self,
        mut on_fault: impl FnMut(SettingsError<DeserializeError>),
    ) -> Result<T, SettingsError<DeserializeError>> {
        decode::load(&|name| self.get(name), &mut on_fault)
    }
}

impl<H: BuildHasher, S: PageStorage> PagedDict<H, S> {
    /// Stores the struct `settings` with a key for each field, as [`Hash::store_settings`] does.
    ///
    /// # Errors
    /// As for [`Hash::store_settings`]. Each field must also fit a page, and a dict that is nearly full refuses unless it is sure of the room.
    pub fn store_settings<T: Serialize + ?Sized>(
        &mut self,
        settings: &T,
    ) -> Result<(), SettingsError<SerializeError>> {
        store::store(settings, &mut |fields| {
            self.batch(|batch| store::into_dict(batch, fields))
        })
    }

    /// Reads a struct from the keys, as [`HashRef::load_settings`] does.
    ///
    /// # Errors
    /// As for [`HashRef::load_settings`].
    pub fn load_settings<'a, T: Deserialize<'a>>(
        &'a self,
        mut on_fault: impl FnMut(SettingsError<DeserializeError>),
    ) -> Result<T, SettingsError<DeserializeError>> {
        decode::load(&|name| self.get(name), &mut on_fault)
    }
}
