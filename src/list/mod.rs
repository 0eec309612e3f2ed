//! The list behind ziplists and listpacks, written once over their [`Format`].
//!
//! Most code names the aliases, such as [`ZipListRef`](crate::ZipListRef) and
//! [`ZipListMut`](crate::ZipListMut), and needs nothing from here.

// Rustdoc shows methods in the order of their modules.
mod editor;
mod reader;

pub(crate) mod codec;
mod cursor;
mod cursor_mut;
mod decoder;
mod deque;
pub(crate) mod fast;
mod fill;
mod format;
mod iter;
#[cfg(feature = "quickcheck")]
mod quickcheck;
mod retain;
pub(crate) mod splice;
mod transfer;
mod walk;

pub use crate::buffer::{Fixed, Floating, Placement};
pub(crate) use codec::Position;
pub use cursor::Cursor;
pub use cursor_mut::CursorMut;
pub use decoder::Decoder;
pub use deque::{ListDeque, ListDequeBuf};
pub use editor::{List, ListBuf, ListMut};
pub use format::Format;
pub use iter::Iter;
pub use walk::ListRef;
