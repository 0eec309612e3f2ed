//! Your own types in and out, through serde and with no allocator.
//!
//! **In a list**, a value is one entry in [postcard]'s format, written where it lies.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use ziplist::ZipListBuf;
//!
//! #[derive(Debug, PartialEq, Serialize, Deserialize)]
//! enum Event<'a> { Boot, Fault { code: u16, text: &'a str } }
//!
//! let mut log = ZipListBuf::<64>::new();
//! log.push_back_serialized(&Event::Fault { code: 7, text: "pump" })?;
//! let event: Event = log.last().unwrap().deserialize()?;
//! assert_eq!(event, Event::Fault { code: 7, text: "pump" });
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! **In a hash**, a struct is one field for each of its own. Reading skips the fields that the
//! struct lacks and writing keeps them, so older and newer structs can share a hash.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use ziplist::{HashBuf, ZipList};
//!
//! #[derive(Serialize, Deserialize)]
//! struct Settings<'a> { name: &'a str, baud: u32, #[serde(default)] echo: bool }
//!
//! let mut hash = HashBuf::<ZipList, 64>::new();
//! hash.set_fields(&Settings { name: "pump", baud: 9600, echo: true })?;
//! assert_eq!(format!("{hash:?}"), r#"{"name": "pump", "baud": 9600, "echo": 1}"#);
//! hash.remove("echo")?;
//! assert!(!hash.view().deserialize::<Settings>()?.echo);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | a field of type | is stored as |
//! | --- | --- |
//! | integer, float | decimal, as by [`Item`](crate::Item) |
//! | `bool` | 1 or 0; `true` and `false` are read too |
//! | text, `char`, or a type that serializes as text | the text, even if it spells an integer |
//! | bytes, or a slice or vector of `u8` | the bytes |
//! | an enum's unit variant | its name |
//! | `Some`, a newtype | what is inside |
//! | `None`, or skipped by `skip_serializing_if` | no field, so it reads back as the field's default |
//! | anything else | postcard |
//!
//! A server stores digits as an integer, which has no text to borrow. Read such a field of a hash
//! that a server wrote into a number or an owned string.
//!
//! # What these calls cannot detect
//!
//! Postcard stores neither names nor types. Each case below is stored without an error, and then
//! fails to read or reads as **another value**. For data that outlives a firmware version, use
//! [`store_settings`](crate::hash::Hash::store_settings), which has none of them but the last.
//!
//! - An enum with `#[serde(tag = …)]` or `#[serde(untagged)]` does not read back.
//! - A variant with `#[serde(skip)]` shifts the numbers of those after it, so they read as their neighbours.
//! - In a hash, `None` is no field. If the field's default is `Some(30)`, it reads back as that.
//! - A value may read as a type that it never was. In a hash, a `u32` of 30 is a `Duration` of 51 seconds.
//! - Serde does not say that `skip_serializing_if` has left out a field of a tuple struct or a tuple variant.
//!
//! Any other field that `skip_serializing_if` leaves out of a postcard value is refused, with
//! [`SerializeError::SkippedField`].
//!
//! A value is serialized more than once, first to measure it. If a later time gives another size,
//! the edit stops with [`SerializeError::Unstable`], and may then be partly done.

mod complete;
mod entries;
mod error;
mod fields;
mod packed;
pub(crate) mod settings;
mod sink;

pub use error::{DeserializeError, DeserializeErrorKind, SerializeError};
#[cfg(feature = "rdb")]
pub(crate) use fields::read::{Pair, from_pairs};
pub use settings::SettingsError;
