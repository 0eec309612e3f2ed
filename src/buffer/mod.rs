//! The caller's bytes: who holds them, and how to touch them without a panic.

#[macro_use]
mod methods;

mod bytes;
mod placement;
pub(crate) mod range;
mod slide;
pub(crate) mod sort;
mod store;

pub(crate) use bytes::{
    END, array, byte, fit, length_le, put, put_array, signed_le, slice, slice_mut, to_usize, usable,
};
pub use placement::{Fixed, Floating, Placement};
pub(crate) use slide::slide;
pub use store::Storage;
pub(crate) use store::{Buffer, Extent, Store, start_if_erased};
