//! The caller's bytes: who holds them, and how to touch them without a panic.
//!
//! Reads outside a slice give a harmless default, so decoders may probe unchecked input. Writes
//! are planned first and so always land inside; debug builds assert that they do.

#[macro_use]
mod methods;
pub(crate) mod range;
pub(crate) mod sort;

use core::ops::Range;

use crate::error::EditError;

/// The byte that ends a ziplist, a listpack and a zipmap.
pub(crate) const END: u8 = 0xFF;

/// Whether to spend code size on speed. Each tuned path is a shortcut in front of a general
/// routine, and firmware links the general routine alone.
pub(crate) const TUNED: bool = cfg!(target_pointer_width = "64");

/// The answer of `shortcut` if this build is tuned and it has one, or else that of `general`.
#[inline(always)]
pub(crate) fn shortcut_or<T>(
    shortcut: impl FnOnce() -> Option<T>,
    general: impl FnOnce() -> T,
) -> T {
    if TUNED {
        if let Some(answer) = shortcut() {
            return answer;
        }
        core::hint::cold_path();
    }
    general()
}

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

/// How much a blob holds. Headers cannot always say: their counts saturate.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// In bytes.
    pub size: usize,
    /// In entries.
    pub len: usize,
}

/// A blob at the front of some storage. Methods take `empty`, the format's empty blob.
#[derive(Clone)]
pub(crate) struct Store<S> {
    storage: S,
    pub extent: Extent,
}

impl<const N: usize> Store<[u8; N]> {
    pub const fn blank() -> Self {
        Self {
            storage: [0; N],
            extent: Extent { size: 0, len: 0 },
        }
    }

    /// Copies a valid blob of `len` entries.
    pub fn copied(blob: &[u8], len: usize) -> Result<Self, EditError> {
        fit(blob.len(), N)?;
        let mut storage = [0; N];
        put(&mut storage, 0, blob);
        Ok(Self {
            storage,
            extent: Extent {
                size: blob.len(),
                len,
            },
        })
    }
}

impl<'a> Store<&'a mut [u8]> {
    pub fn new(storage: &'a mut [u8], empty: &[u8]) -> Result<Self, EditError> {
        fit(empty.len(), storage.len())?;
        put(storage, 0, empty);
        Ok(Self::opened(
            storage,
            Extent {
                size: empty.len(),
                len: 0,
            },
        ))
    }

    pub fn opened(storage: &'a mut [u8], extent: Extent) -> Self {
        Self { storage, extent }
    }

    pub fn into_bytes(self) -> &'a [u8] {
        slice(self.storage, 0..self.extent.size)
    }
}

impl<S: Storage> Store<S> {
    #[inline]
    fn is_blank(&self) -> bool {
        S::STARTS_BLANK && self.extent.size == 0
    }

    #[inline]
    pub fn blob(&self, empty: &'static [u8]) -> &[u8] {
        if self.is_blank() {
            empty
        } else {
            slice(self.storage.as_ref(), 0..self.extent.size)
        }
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        usable(self.storage.as_ref().len())
    }

    #[inline]
    pub fn buffer(&mut self, empty: &[u8]) -> Buffer<'_> {
        let mut buffer = Buffer {
            bytes: self.storage.as_mut(),
            extent: &mut self.extent,
        };
        if S::STARTS_BLANK {
            buffer.start_if_blank(empty);
        }
        buffer
    }
}

/// A [`Store`] with its storage type erased, so that one copy of each edit serves every size.
pub(crate) struct Buffer<'a> {
    pub bytes: &'a mut [u8],
    pub extent: &'a mut Extent,
}

impl Buffer<'_> {
    #[inline]
    pub fn blob(&self) -> &[u8] {
        slice(self.bytes, 0..self.extent.size)
    }

    /// Refuses a blob of `size` bytes unless it fits.
    #[inline]
    pub fn fit(&self, size: usize) -> Result<(), EditError> {
        fit(size, self.bytes.len())
    }

    /// Moves everything from `from` on so that it starts at `to`, or refuses untouched.
    #[inline]
    pub fn shift_tail(&mut self, from: usize, to: usize) -> Result<(), EditError> {
        let tail = from..self.extent.size;
        let size = to.saturating_add(tail.end - from);
        self.fit(size)?;
        self.extent.size = size;
        slide(self.bytes, tail, to);
        Ok(())
    }

    /// Closes `gap` but keeps its bytes, behind the blob. Returns where they now start.
    pub fn park(&mut self, gap: Range<usize>) -> usize {
        let size = self.extent.size;
        self.extent.size -= gap.len();
        if gap.len() <= self.bytes.len() - size {
            slide(self.bytes, gap.clone(), size);
            slide(self.bytes, gap.end..size, gap.start);
            return size;
        }
        // Three reversals rotate in place, and without the stack buffer that `rotate_left` takes.
        for part in [gap.clone(), gap.end..size, gap.start..size] {
            slice_mut(self.bytes, part).reverse();
        }
        self.extent.size
    }

    #[cfg_attr(target_pointer_width = "64", inline)]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    fn start_if_blank(&mut self, empty: &[u8]) {
        if self.extent.size == 0 {
            self.reset(empty);
        }
    }

    pub fn reset(&mut self, empty: &[u8]) {
        put(self.bytes, 0, empty);
        *self.extent = Extent {
            size: empty.len(),
            len: 0,
        };
    }

    pub fn wipe_spare(&mut self) {
        slice_mut(self.bytes, self.extent.size..self.bytes.len()).fill(0);
    }
}

/// The part of `len` bytes that 32-bit size fields can describe.
#[inline]
pub(crate) fn usable(len: usize) -> usize {
    len.min(to_usize(u32::MAX))
}

#[inline]
pub(crate) fn fit(needed: usize, available: usize) -> Result<(), EditError> {
    let capacity = usable(available);
    if needed <= capacity {
        Ok(())
    } else {
        Err(EditError::Full { needed, capacity })
    }
}

/// Saturates on 16-bit targets, where no slice is that long anyway.
#[inline]
pub(crate) fn to_usize(number: u32) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}

/// The byte at `at`, or [`END`] outside the slice.
#[inline]
pub(crate) fn byte(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at).copied().unwrap_or(END)
}

#[inline]
pub(crate) fn array<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// The little-endian `u32` at `at`, or the largest one outside the slice.
#[inline]
pub(crate) fn length_le(bytes: &[u8], at: usize) -> usize {
    to_usize(array(bytes, at).map_or(u32::MAX, u32::from_le_bytes))
}

/// A little-endian two's complement integer of up to eight bytes.
#[inline]
pub(crate) fn signed_le(bytes: &[u8]) -> i64 {
    let Some((&highest, rest)) = bytes.split_last() else {
        return 0;
    };
    rest.iter().rfold((highest as i8).into(), |number, &byte| {
        number << 8 | i64::from(byte)
    })
}

/// The eight bytes before `end`, the last one highest. Reading backwards never leaves a list,
/// whose header pads the first entry, so one load serves integers of every width.
#[inline]
pub(crate) fn word_before(bytes: &[u8], end: usize) -> i64 {
    bytes
        .get(..end)
        .and_then(<[u8]>::last_chunk)
        .map_or(0, |word| i64::from_le_bytes(*word))
}

#[inline]
pub(crate) fn slice(bytes: &[u8], range: Range<usize>) -> &[u8] {
    bytes.get(range).unwrap_or_default()
}

#[inline]
pub(crate) fn slice_mut(bytes: &mut [u8], range: Range<usize>) -> &mut [u8] {
    debug_assert!(bytes.get(range.clone()).is_some(), "unplanned write");
    bytes.get_mut(range).unwrap_or_default()
}

#[inline]
pub(crate) fn put(bytes: &mut [u8], at: usize, source: &[u8]) {
    let target = slice_mut(bytes, at..at.wrapping_add(source.len()));
    if target.len() == source.len() {
        target.copy_from_slice(source);
    }
}

/// Copies `source` to `to`; the two may overlap.
#[inline(never)]
pub(crate) fn slide(bytes: &mut [u8], source: Range<usize>, to: usize) {
    // Within the exact window, the optimiser can see that `copy_within` stays in bounds.
    let len = source.len();
    if to < source.start {
        let window = slice_mut(bytes, to..source.end);
        if let Some(distance) = window.len().checked_sub(len) {
            window.copy_within(distance.., 0);
        }
    } else if to > source.start {
        let window = slice_mut(bytes, source.start..to.wrapping_add(len));
        if let Some(distance) = window.len().checked_sub(len) {
            window.copy_within(..len, distance);
        }
    }
}
