//! Lists read as pairs: the hash and the sorted set, each written once over both list formats.

#[macro_use]
mod methods;

pub mod hash;
mod limits;
pub(crate) mod score;
pub(crate) mod shared;
pub mod sorted_set;

pub use limits::Limits;
