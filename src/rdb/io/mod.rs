//! Dump files from any [`Read`](std::io::Read). This module needs the feature `std`.
//!
//! ```
//! # let file = &include_bytes!("../../../tests/data/redis-7.0.rdb")[..];
//! for key in ziplist::rdb::io::Keys::new(file)? {
//!     let key = key?;
//!     println!("{:?}: {}", key.name(), key.elements().count());
//! }
//! ziplist::rdb::io::check(file)?;
//! # Ok::<(), ziplist::rdb::io::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | read the keys | [`Keys`] |
//! | learn whether a server would load the file | [`check`](check()), or [`Check`] for a certain server and for every fault |
//! | write it again, with changes | [`Writer::copy`](crate::rdb::Writer::copy) or [`copy_if`](crate::rdb::Writer::copy_if), and the edits of a [`Key`] |
//! | read what is left of a damaged file | [`Keys::salvage`] |
//! | estimate what a key takes in a server's RAM | [`memory`] |
//!
//! The input is read in large pieces, so it needs no `BufReader`. Wrap a compressed file in its decoder.
//!
//! This anonymises a dump as it copies it:
//!
//! ```
//! # let file = &include_bytes!("../../../tests/data/redis-7.0.rdb")[..];
//! use std::io::Write;
//! use ziplist::rdb::{Kind, Writer, io::Keys};
//!
//! let (keys, mut copy) = (Keys::new(file)?, Vec::new());
//! let mut writer = Writer::new(|bytes| copy.write_all(bytes), keys.server())?;
//! writer.copy_if(keys, |key| {
//!     if key.kind() == Kind::Hash {
//!         key.replace_field("name", "Anonymous")?;
//!         key.remove_field("password")?;
//!     }
//!     Ok(key.field("erased").is_none())
//! })?;
//! writer.finish()?;
//! # assert!(Keys::new(&copy[..])?.flatten().any(|key| key.field("name") == Some("Anonymous".into())));
//! # Ok::<(), ziplist::rdb::io::Error>(())
//! ```

mod check;
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "the command uses the rest")
)]
pub(crate) mod copy;
mod edit;
mod elements;
mod key;
mod keys;
pub mod memory;
pub(crate) mod origin;
pub mod salvage;
mod unpack;
#[doc(hidden)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "the command uses the rest")
)]
pub(crate) mod walk;

pub use check::{Check, Verdict, check};
pub use edit::ElementMut;
pub use elements::Elements;
pub use key::Key;
pub use keys::Keys;
pub use origin::Origin;
#[doc(hidden)]
pub use origin::starts_with_commands;

pub use super::check::dump::findings::{Condition, Notice};
#[doc(hidden)]
pub use super::heap::Excerpt;
pub use super::heap::{Cause, Error, ForeignName, Head, Result, Role, Runs, Scratch};

/// The steps of [`Check`], one by one.
#[doc(hidden)]
pub mod checks {
    pub use crate::rdb::check::dump::audit::{Audit, check_record};
    pub use crate::rdb::check::dump::findings::{Condition, Notice};
    pub use crate::rdb::check::dump::libraries::{Functions, Library};
    pub use crate::rdb::check::dump::names::{NameHasher, Repeats, SeenNames};
    pub use crate::rdb::check::dump::value::{OpenValue, ValueCheck};
}
