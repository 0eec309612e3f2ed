//! Containers for when one blob is too big: the cost of an edit is bounded by a page, not by the
//! data. They live in the caller's buffer or in bytes of their own, which are not formats to store.
//! A quicklist is [saved](QuickList::next_unsaved) a page at a time, and so is [a dict](Dict::saved_pages).
//!
//! [`QuickList`] and [`Dict`] cut a buffer into equal pages. A page is 8 bytes of links and one
//! ziplist, whose header and end take 11 more. Four bytes in every 250 are held back, so that a
//! removal always has room for its cascade.

pub mod dict;
pub mod linked_list;
mod pages;
pub mod quicklist;
mod ring;
mod shelf;
mod storage;

pub use dict::{Dict, DictBuf};
pub use linked_list::LinkedList;
pub use pages::Usage;
pub use quicklist::{QuickList, QuickListBuf};
#[cfg(feature = "flash")]
pub(crate) use storage::page_limit;
pub use storage::{Borrowed, Owned, PageStorage};
