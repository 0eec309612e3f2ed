//! Reading pages, each two links and a ziplist.

use core::fmt;
use core::iter::successors;
use core::ops::Range;

use super::ring::{Id, Links, Ring, Side};
use super::storage::LINKS;
use crate::buffer::{Extent, array, slice, to_usize};
use crate::ziplist::ZipListRef;
use crate::ziplist::decode::claimed_extent;

#[derive(Clone, Copy)]
pub(super) struct Shelf<'a> {
    pub bytes: &'a [u8],
    pub page_size: usize,
}

impl<'a> Shelf<'a> {
    #[inline]
    pub fn list_range(self, id: Id) -> Range<usize> {
        let start = to_usize(id) * self.page_size;
        start + LINKS..start + self.page_size
    }

    #[inline]
    pub fn link_offset(self, id: Id, side: Side) -> usize {
        to_usize(id) * self.page_size + side as usize * size_of::<Id>()
    }

    #[inline]
    pub fn list(self, id: Id) -> ZipListRef<'a> {
        list_in(slice(self.bytes, self.list_range(id)))
    }

    /// The pages of `ring`, front to back.
    #[inline]
    pub fn ids(self, ring: Ring) -> impl Iterator<Item = Id> {
        successors(ring.end(&self, Side::Front), move |&id| {
            ring.beside(&self, id, Side::Back)
        })
    }
}

impl Links for Shelf<'_> {
    #[inline]
    fn link(&self, id: Id, side: Side) -> Id {
        array(self.bytes, self.link_offset(id, side)).map_or(id, Id::from_ne_bytes)
    }
}

impl fmt::Debug for Shelf<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shelf").finish_non_exhaustive()
    }
}

#[inline]
pub(super) fn list_in(page: &[u8]) -> ZipListRef<'_> {
    let Extent { size, len, .. } = claimed_extent(page);
    ZipListRef::trusted(slice(page, 0..size), len)
}
