//! Touching bytes without a panic.
//!
//! Reads outside a slice give a harmless default, so decoders may probe unchecked input. Writes
//! are planned first and so always land inside; debug builds assert that they do.

use core::ops::Range;

use crate::error::EditError;

/// The byte that ends a ziplist, a listpack and a zipmap.
pub(crate) const END: u8 = 0xFF;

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
    bytes.get(at..at.wrapping_add(N))?.first_chunk().copied()
}

/// The little-endian `u32` at `at`, or the largest one outside the slice.
#[inline]
pub(crate) fn length_le(bytes: &[u8], at: usize) -> usize {
    to_usize(array(bytes, at).map_or(u32::MAX, u32::from_le_bytes))
}

/// A little-endian two's complement integer of up to eight bytes.
#[inline]
pub(crate) fn signed_le(bytes: &[u8]) -> i64 {
    let sign = bytes
        .last()
        .map_or(0, |&highest| i64::from(highest as i8) >> 8);
    bytes
        .iter()
        .rfold(sign, |number, &byte| number << 8 | i64::from(byte))
}

/// As much of `range` as there is, which takes fewer instructions than all or nothing.
#[inline]
pub(crate) fn slice(bytes: &[u8], range: Range<usize>) -> &[u8] {
    let end = range.end.min(bytes.len());
    bytes.get(range.start.min(end)..end).unwrap_or_default()
}

#[inline]
pub(crate) fn slice_mut(bytes: &mut [u8], range: Range<usize>) -> &mut [u8] {
    debug_assert!(bytes.get(range.clone()).is_some(), "unplanned write");
    let end = range.end.min(bytes.len());
    bytes.get_mut(range.start.min(end)..end).unwrap_or_default()
}

#[inline]
pub(crate) fn put(bytes: &mut [u8], at: usize, source: &[u8]) {
    let target = bytes
        .get_mut(at..)
        .and_then(|rest| rest.get_mut(..source.len()));
    debug_assert!(target.is_some(), "unplanned write");
    if let Some(target) = target {
        target.copy_from_slice(source);
    }
}

/// Like [`put`] for a few bytes, where a call to `memcpy` would cost more than the copy.
#[inline(always)]
pub(crate) fn put_array<const N: usize>(bytes: &mut [u8], at: usize, source: [u8; N]) {
    let target = bytes.get_mut(at..).and_then(<[u8]>::first_chunk_mut);
    debug_assert!(target.is_some(), "unplanned write");
    if let Some(target) = target {
        *target = source;
    }
}
