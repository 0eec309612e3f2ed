//! Reading, from the smallest unit up: `input` reads fields, `value` the parts of a value, and
//! `parser` the records of a file. All else is built on those three.

pub mod blob;
pub mod element;
pub mod event;
pub mod input;
pub mod key;
mod lzf;
pub mod module;
pub mod object;
pub mod parser;
pub mod part;
pub mod payload;
pub mod reader;
pub mod row;
pub mod stream;
pub mod string;
pub mod template;
#[cfg(feature = "serde")]
mod typed;
mod value;
