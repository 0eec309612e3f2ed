//! The name under which users know a format.

use core::fmt::Debug;

use super::codec::{Decode, Encode};
use super::fast::Tuned;

/// The encoding of a list: [`ZipList`](crate::ZipList) or [`ListPack`](crate::ListPack). Sealed.
#[expect(
    private_bounds,
    reason = "the supertraits seal this one and hide their methods"
)]
pub trait Format: Decode + Encode + Tuned + Copy + Debug + Send + Sync + 'static {}
