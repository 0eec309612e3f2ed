//! What all the parts that have an allocator share: their error, room that grows, and a key as they pass it on.

pub(crate) mod error;
#[doc(hidden)]
pub mod grow;
pub(crate) mod head;
#[doc(hidden)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "the command uses the rest")
)]
pub(crate) mod piece;
pub(crate) mod scratch;

pub use error::{Cause, Error, Excerpt, ForeignName, Result, Runs};
pub use head::{Head, Role};
pub use scratch::Scratch;
