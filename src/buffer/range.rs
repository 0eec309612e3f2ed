//! Ranges of indices, in any of Rust's spellings.

use core::ops::{Bound, Range, RangeBounds};

use crate::error::EditError;

/// `range` as start and end, where an open end stands for `len`.
pub(crate) fn index_range(range: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => len,
    };
    start..end
}

/// Like [`index_range`], but it must run forwards and lie within `len` entries.
pub(crate) fn checked_range(
    range: impl RangeBounds<usize>,
    len: usize,
) -> Result<Range<usize>, EditError> {
    match index_range(range, len) {
        Range { end, .. } if end > len => Err(EditError::OutOfRange { index: end, len }),
        Range { start, end } if start > end => Err(EditError::OutOfRange { index: start, len }),
        range => Ok(range),
    }
}
