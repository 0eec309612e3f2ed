//! Who holds the caller's bytes, and how much of them a blob takes.

use core::ops::Range;

use super::bytes::{fit, put, slice, slice_mut};
use super::placement::{Fixed, Placement};
use crate::error::EditError;

/// Where an editor keeps its bytes: a borrowed `&mut [u8]` or an owned `[u8; N]`. Sealed.
#[expect(
    private_bounds,
    reason = "the supertrait seals this one and hides its methods"
)]
pub trait Storage: Bytes {}

impl Storage for &mut [u8] {}
impl<const N: usize> Storage for [u8; N] {}

pub(crate) trait Bytes: AsRef<[u8]> + AsMut<[u8]> {
    /// Owned bytes start as zeros, so that a `static` costs RAM but no flash.
    const STARTS_BLANK: bool;
}

impl Bytes for &mut [u8] {
    const STARTS_BLANK: bool = false;
}

impl<const N: usize> Bytes for [u8; N] {
    const STARTS_BLANK: bool = true;
}

/// Writes `empty` if it fits and `bytes` are all zeros or all ones.
pub(crate) fn start_if_erased(bytes: &mut [u8], empty: &[u8]) {
    let is_erased = [0x00, 0xFF]
        .iter()
        .any(|blank| bytes.iter().all(|byte| byte == blank));
    if is_erased && empty.len() <= bytes.len() {
        put(bytes, 0, empty);
    }
}

/// How much a blob holds, and where it lies. Headers cannot always say: their counts saturate.
#[derive(Clone, Copy)]
pub(crate) struct Extent<P = Fixed> {
    /// In bytes.
    pub size: usize,
    /// In entries.
    pub len: usize,
    pub place: P,
}

impl<P: Placement> Extent<P> {
    pub const fn at_front(size: usize, len: usize) -> Self {
        Self {
            size,
            len,
            place: P::AT_FRONT,
        }
    }

    fn range(&self) -> Range<usize> {
        self.place.start()..self.place.start() + self.size
    }
}

/// A blob in some storage. Methods take `empty`, the format's empty blob.
#[derive(Clone)]
pub(crate) struct Store<S, P = Fixed> {
    storage: S,
    pub extent: Extent<P>,
}

impl<P: Placement, const N: usize> Store<[u8; N], P> {
    pub const fn blank() -> Self {
        Self {
            storage: [0; N],
            extent: Extent::at_front(0, 0),
        }
    }

    /// Copies a valid blob of `len` entries.
    pub fn copied(blob: &[u8], len: usize) -> Result<Self, EditError> {
        fit(blob.len(), N)?;
        let mut storage = [0; N];
        put(&mut storage, 0, blob);
        Ok(Self {
            storage,
            extent: Extent::at_front(blob.len(), len),
        })
    }
}

impl<'a, P: Placement> Store<&'a mut [u8], P> {
    pub fn new(storage: &'a mut [u8], empty: &[u8]) -> Result<Self, EditError> {
        fit(empty.len(), storage.len())?;
        put(storage, 0, empty);
        Ok(Self::opened(storage, empty.len(), 0))
    }

    /// `storage` starts with a valid blob of `size` bytes and `len` entries.
    pub fn opened(storage: &'a mut [u8], size: usize, len: usize) -> Self {
        Self {
            storage,
            extent: Extent::at_front(size, len),
        }
    }

    pub fn into_bytes(self) -> &'a [u8] {
        slice(self.storage, self.extent.range())
    }
}

impl<S: Storage, P: Placement> Store<S, P> {
    pub fn blob(&self, empty: &'static [u8]) -> &[u8] {
        if S::STARTS_BLANK && self.extent.size == 0 {
            empty
        } else {
            slice(self.storage.as_ref(), self.extent.range())
        }
    }

    pub fn capacity(&self) -> usize {
        self.extent.place.capacity(self.storage.as_ref().len())
    }

    pub fn buffer(&mut self, empty: &[u8]) -> Buffer<'_, P> {
        let mut buffer = self.buffer_as_is();
        if S::STARTS_BLANK {
            buffer.start_if_blank(empty);
        }
        buffer
    }

    /// Its blob has no bytes at all while owned storage is blank.
    pub fn buffer_as_is(&mut self) -> Buffer<'_, P> {
        Buffer {
            bytes: self.storage.as_mut(),
            extent: &mut self.extent,
        }
    }
}

/// A [`Store`] with its storage type erased, so that one copy of each edit serves every size.
pub(crate) struct Buffer<'a, P = Fixed> {
    pub bytes: &'a mut [u8],
    pub extent: &'a mut Extent<P>,
}

impl<P: Placement> Buffer<'_, P> {
    pub fn blob(&self) -> &[u8] {
        slice(self.bytes, self.extent.range())
    }

    /// The blob and the spare room behind it.
    pub fn room(&mut self) -> &mut [u8] {
        let start = self.extent.place.start();
        self.bytes.get_mut(start..).unwrap_or_default()
    }

    /// Refuses a blob of `size` bytes unless it fits.
    pub fn fit(&self, size: usize) -> Result<(), EditError> {
        fit(size, self.extent.place.capacity(self.bytes.len()))
    }

    /// Keeps `head`, and moves everything from `from` on so that it starts at `to`, or refuses
    /// untouched. All other bytes of the blob must then be written afresh.
    #[inline(always)]
    pub fn shift(&mut self, head: Range<usize>, from: usize, to: usize) -> Result<(), EditError> {
        let tail = from..self.extent.size;
        let size = to.saturating_add(tail.end - from);
        self.fit(size)?;
        self.extent.size = size;
        self.extent.place.shift(self.bytes, head, tail, to);
        Ok(())
    }

    /// See [`Place::park`](super::placement::Place::park).
    #[inline(always)]
    pub fn park(&mut self, gap: Range<usize>, kept: Range<usize>) -> usize {
        let size = self.extent.size;
        self.extent.size -= gap.len();
        self.extent.place.park(self.bytes, gap, kept, size)
    }

    pub fn move_to_front(&mut self) {
        self.extent
            .place
            .move_to_front(self.bytes, self.extent.size);
    }

    #[cfg_attr(target_pointer_width = "64", inline)]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    fn start_if_blank(&mut self, empty: &[u8]) {
        if self.extent.size == 0 {
            self.reset(empty);
        }
    }

    pub fn reset(&mut self, empty: &[u8]) {
        self.extent.place.move_to_front(self.bytes, 0);
        put(self.bytes, 0, empty);
        (self.extent.size, self.extent.len) = (empty.len(), 0);
    }

    pub fn wipe_spare(&mut self) {
        let Range { start, end } = self.extent.range();
        slice_mut(self.bytes, 0..start).fill(0);
        slice_mut(self.bytes, end..self.bytes.len()).fill(0);
    }
}

impl Buffer<'_> {
    /// Moves everything from `from` on so that it starts at `to`, or refuses untouched.
    pub fn shift_tail(&mut self, from: usize, to: usize) -> Result<(), EditError> {
        self.shift(0..from.min(to), from, to)
    }
}
