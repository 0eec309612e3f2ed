//! The only code that spells a dump, from the smallest unit up: `output` has the fields and the rows.
//!
//! | a value that is | is written by |
//! | --- | --- |
//! | one of this crate's containers | `container` |
//! | given an element at a time | `elements` |
//! | made in memory, with std | `draft` |
//! | from another dump | `recode`, with `blob`, `stream` and `gather`, in the form that `plan` chose |
//!
//! `payload` wraps a container for `RESTORE`, and `writer` any of them in a file.

mod blob;
pub mod container;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod draft;
pub mod elements;
pub mod error;
mod gather;
pub mod key;
pub mod lzf;
#[doc(hidden)]
pub mod output;
pub mod payload;
pub mod plan;
pub mod recode;
pub mod retime;
mod sink;
#[doc(hidden)]
pub mod stream;
pub mod writer;
