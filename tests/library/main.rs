//! The library's tests. They need only Rust, and also run on 32-bit big-endian PowerPC.

#[macro_use]
#[path = "../model/mod.rs"]
mod model;

mod assign;
mod collections;
mod copying;
mod deques;
#[cfg(feature = "std")]
mod edits;
mod formats;
mod golden;
mod in_place;
mod index;
#[cfg(feature = "std")]
mod io;
mod lists;
#[cfg(all(feature = "arbitrary", feature = "rdb"))]
mod mutate;
#[cfg(feature = "rdb")]
mod newer_types;
mod paged;
#[cfg(feature = "rdb")]
mod payloads;
mod properties;
#[cfg(feature = "rdb")]
mod rdb;
mod records;
mod saving;
#[cfg(feature = "serde")]
mod settings;
#[cfg(feature = "serde")]
mod typed;
mod values;
mod views;
#[cfg(feature = "rdb")]
mod writer;

use model::builder;

/// Bytes from hex, with any spaces.
fn hex(text: &str) -> Vec<u8> {
    builder::hex(&String::from_iter(text.split_whitespace()))
}
