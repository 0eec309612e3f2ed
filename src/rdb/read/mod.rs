//! Reading, from the smallest unit up: `input` reads fields, `value` the parts of a value, and
//! `parser` the records of a file. All else is built on those three.

pub mod blob;
pub mod element;
mod header;
mod input;
pub mod key;
mod load;
mod lzf;
pub mod module;
pub mod object;
pub mod parser;
pub mod part;
pub mod payload;
pub mod reader;
pub mod stream;
pub mod string;
#[cfg(feature = "serde")]
mod typed;
mod value;
