//! Reads and edits Redis's compact encodings in place, in the caller's bytes, with no std, no
//! allocator, no unsafe and no panic.
//!
//! ```
//! use ziplist::{Value, ZipListMut, ZipListRef};
//!
//! let mut buffer = [0; 64];
//! let mut list = ZipListMut::new(&mut buffer)?;
//! list.extend(["door", "-300"])?;
//! assert_eq!(ZipListRef::parse(list.as_bytes())?.get(1), Some(Value::Int(-300)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | container | reader | editor over a buffer | editor that owns `N` bytes |
//! | --- | --- | --- | --- |
//! | ziplist | [`ZipListRef`] | [`ZipListMut`] | [`ZipListBuf`] |
//! | listpack | [`ListPackRef`] | [`ListPackMut`] | [`ListPackBuf`] |
//! | hash, in either | [`HashRef`] | [`HashMut`] | [`HashBuf`] |
//! | sorted set, in either | [`SortedSetRef`] | [`SortedSetMut`] | [`SortedSetBuf`] |
//! | zipmap | [`ZipMapRef`] | [`ZipMapMut`] | [`ZipMapBuf`] |
//! | intset | [`IntSetRef`] | [`IntSetMut`] | [`IntSetBuf`] |
//!
//! A reader's `parse` checks everything, so reading cannot fail. An editor's `new` starts empty,
//! its `open` takes what is there, and its `view` gives the reader. An edit that fits succeeds; one
//! that does not changes no byte. Entries go in as an [`Item`] and come out as a [`Value`].
//!
//! For a queue or a log, [`ZipListDeque`] is the same editor with cheap edits at the front too.
//! For many lookups in one list, hash or sorted set, lend its reader the room for an index: see [`Indexed`].
//!
//! For more data than one blob should hold, see [`paged`]. The feature `rdb` adds the module of
//! that name for dump files, and `std` adds `rdb::io`, which reads them from any `io::Read`. `serde` adds
//! the module `typed` for your own types, `flash` a log and settings that survive a power cut, and
//! `mutate` a mutator for fuzzers.
//!
//! `arbitrary`, `bytemuck`, `defmt` and `quickcheck` add support for those crates.
//! `fast` gives 32-bit targets the shortcuts that 64-bit ones always have, for more flash.

#![no_std]
#![forbid(unsafe_code)]
// Marks each item with the feature that it needs.
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod buffer;
mod error;
#[cfg(feature = "flash")]
pub mod flash;
mod index;
pub mod intset;
pub mod list;
mod listpack;
#[cfg(feature = "mutate")]
pub mod mutate;
pub mod paged;
mod pairs;
#[cfg(feature = "rdb")]
pub mod rdb;
#[cfg(feature = "serde")]
pub mod typed;
mod value;
mod ziplist;
pub mod zipmap;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;

#[cfg(all(doctest, feature = "rdb"))]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "flash", feature = "serde"))]
#[doc = include_str!("../docs/firmware.md")]
struct FirmwareGuide;

pub use crate::buffer::Storage;
pub use crate::error::{ConvertError, EditError, ParseError, ParseErrorKind, ScratchError};
pub use crate::index::Indexed;
#[doc(inline)]
pub use crate::intset::{IntSetBuf, IntSetMut, IntSetRef};
pub use crate::listpack::{
    Dialect, ListPack, ListPackBuf, ListPackDeque, ListPackDequeBuf, ListPackMut, ListPackRef,
};
#[doc(inline)]
pub use crate::paged::{Dict, DictBuf, LinkedList, QuickList, QuickListBuf};
#[doc(inline)]
pub use crate::pairs::hash::{HashBuf, HashMut, HashRef};
#[doc(inline)]
pub use crate::pairs::sorted_set::{SortedSetBuf, SortedSetMut, SortedSetRef};
pub use crate::pairs::{Limits, hash, sorted_set};
pub use crate::value::entry::{Encoding, Entry};
pub use crate::value::{Item, Text, Value, ValueBuf};
pub use crate::ziplist::{
    ZipList, ZipListBuf, ZipListDeque, ZipListDequeBuf, ZipListMut, ZipListRef,
};
#[doc(inline)]
pub use crate::zipmap::{ZipMapBuf, ZipMapMut, ZipMapRef};
