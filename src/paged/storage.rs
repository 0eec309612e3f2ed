//! Who holds a paged container's bytes, and how they are cut.

use core::ops::RangeInclusive;

use super::ring::Id;
use crate::error::EditError;

/// What a page spends before its ziplist.
pub(super) const LINKS: usize = 2 * size_of::<Id>();
/// The largest page holds too few entries to overflow a ziplist's count.
const PAGE_SIZES: RangeInclusive<usize> = 32..=u16::MAX as usize;

/// The size up to which insertions may fill a page's ziplist.
#[inline(always)]
pub(crate) const fn page_limit(page_size: usize) -> usize {
    let capacity = page_size - LINKS;
    capacity - 4 * (capacity / 250)
}

/// Where a paged container keeps its bytes: [`Borrowed`] or [`Owned`]. Sealed.
#[expect(
    private_bounds,
    reason = "the supertrait seals this one and hides its methods"
)]
pub trait PageStorage: Held {}

impl PageStorage for Borrowed<'_> {}
impl<const N: usize, const PAGE: usize> PageStorage for Owned<N, PAGE> {}

pub(super) trait Held {
    fn bytes(&self) -> &[u8];
    fn bytes_mut(&mut self) -> &mut [u8];
    fn geometry(&self, overhead: Overhead) -> Geometry;
}

/// The caller's buffer, cut into pages of a size that is chosen at run time.
#[derive(Debug)]
pub struct Borrowed<'a> {
    bytes: &'a mut [u8],
    geometry: Geometry,
}

impl<'a> Borrowed<'a> {
    pub(super) fn new(
        bytes: &'a mut [u8],
        page_size: usize,
        overhead: Overhead,
    ) -> Result<Self, EditError> {
        if !PAGE_SIZES.contains(&page_size) {
            return Err(EditError::BadPageSize { page_size });
        }
        crate::buffer::fit(overhead.buffer_size(1, page_size), bytes.len())?;
        let geometry = overhead.geometry(bytes.len(), page_size);
        Ok(Self { bytes, geometry })
    }
}

impl Held for Borrowed<'_> {
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        self.bytes
    }

    fn geometry(&self, _: Overhead) -> Geometry {
        self.geometry
    }
}

/// `N` bytes of a container's own, cut into pages of `PAGE` bytes.
#[derive(Clone, Debug)]
pub struct Owned<const N: usize, const PAGE: usize>([u8; N]);

impl<const N: usize, const PAGE: usize> Owned<N, PAGE> {
    pub(super) const fn blank() -> Self {
        const {
            assert!(
                *PAGE_SIZES.start() <= PAGE && PAGE <= *PAGE_SIZES.end(),
                "PAGE is not from 32 to 65,535"
            );
        }
        Self([0; N])
    }
}

impl<const N: usize, const PAGE: usize> Held for Owned<N, PAGE> {
    fn bytes(&self) -> &[u8] {
        &self.0
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }

    #[inline(always)]
    fn geometry(&self, overhead: Overhead) -> Geometry {
        overhead.geometry(N, PAGE)
    }
}

/// What a container keeps in its buffer behind the pages.
#[derive(Clone, Copy)]
pub(super) struct Overhead {
    pub fixed: usize,
    pub each_page: usize,
}

impl Overhead {
    pub const fn buffer_size(self, pages: usize, page_size: usize) -> usize {
        page_size
            .saturating_add(self.each_page)
            .saturating_mul(pages)
            .saturating_add(self.fixed)
    }

    /// Inlined, it is a constant for owned storage. A Cortex-M0 divides slowly.
    #[inline(always)]
    fn geometry(self, len: usize, page_size: usize) -> Geometry {
        let count = (len - self.fixed).checked_div(page_size + self.each_page);
        Geometry {
            page_size,
            count: crate::buffer::usable(count.unwrap_or(0)),
            limit: page_limit(page_size),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub page_size: usize,
    pub count: usize,
    /// See [`page_limit`].
    pub limit: usize,
}

impl Geometry {
    /// The offset behind the last page.
    #[inline]
    pub fn end(self) -> usize {
        self.count * self.page_size
    }
}
