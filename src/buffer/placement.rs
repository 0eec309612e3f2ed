//! Where in its buffer a blob lies, and so which bytes an edit moves.

use core::fmt::Debug;
use core::ops::Range;

use super::bytes::{slice_mut, usable};
use super::slide::{rotate_left, slide};

/// Where a list lies in its buffer: [`Fixed`] or [`Floating`]. Sealed.
#[expect(
    private_bounds,
    reason = "the supertrait seals this one and hides its methods"
)]
pub trait Placement: MoveBytes + Copy + Debug + Send + Sync + 'static {}

/// Ranges count from the blob's first byte, and `size` is the blob's before the edit.
pub(crate) trait MoveBytes {
    const AT_FRONT: Self;

    fn start(&self) -> usize;
    /// The largest blob that may lie in a buffer of `len` bytes.
    fn capacity(&self, len: usize) -> usize;
    /// Keeps `head` where it is in the blob, and moves `tail` to `to`. The result fits.
    fn shift(&mut self, bytes: &mut [u8], head: Range<usize>, tail: Range<usize>, to: usize);
    /// Closes `gap`, which follows the header, but keeps the part `kept` outside the blob. Returns
    /// where in the buffer that now starts. The header must be written afresh.
    fn park(
        &mut self,
        bytes: &mut [u8],
        gap: Range<usize>,
        kept: Range<usize>,
        size: usize,
    ) -> usize;
    fn move_to_front(&mut self, bytes: &mut [u8], size: usize);
}

/// At the front of the buffer, as in Redis. An edit moves all that is behind it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fixed;

impl Placement for Fixed {}

impl MoveBytes for Fixed {
    const AT_FRONT: Self = Self;

    #[inline]
    fn start(&self) -> usize {
        0
    }

    #[inline]
    fn capacity(&self, len: usize) -> usize {
        usable(len)
    }

    #[inline]
    fn shift(&mut self, bytes: &mut [u8], _: Range<usize>, tail: Range<usize>, to: usize) {
        slide(bytes, tail, to);
    }

    #[inline]
    fn park(
        &mut self,
        bytes: &mut [u8],
        gap: Range<usize>,
        kept: Range<usize>,
        size: usize,
    ) -> usize {
        if kept.len() <= bytes.len() - size {
            slide(bytes, kept, size);
            slide(bytes, gap.end..size, gap.start);
            return size;
        }
        rotate_left(slice_mut(bytes, gap.start..size), gap.len());
        size - (gap.end - kept.start)
    }

    #[inline]
    fn move_to_front(&mut self, _: &mut [u8], _: usize) {}
}

/// Anywhere in the buffer. An edit moves whichever side of it is shorter.
#[derive(Clone, Copy, Debug)]
pub struct Floating {
    start: usize,
    /// Inverted, so that no limit is all zeros and a `static` deque takes no flash.
    not_limit: usize,
}

impl Placement for Floating {}

impl Floating {
    pub(crate) fn set_limit(&mut self, limit: usize) {
        self.not_limit = !limit;
    }

    /// A header left at the front of the buffer could be opened as if it were the list.
    #[inline]
    fn move_start(&mut self, bytes: &mut [u8], start: usize) {
        if self.start == 0 {
            core::hint::cold_path();
            slice_mut(bytes, 0..start.min(size_of::<u32>())).fill(0);
        }
        self.start = start;
    }

    /// Moves both sides of an edit, so that the blob starts at `start`.
    #[inline(never)]
    fn move_both(
        &mut self,
        bytes: &mut [u8],
        head: Range<usize>,
        tail: Range<usize>,
        to: usize,
        start: usize,
    ) {
        let old = self.start;
        let mut moves = [(head.clone(), head.start), (tail, to)];
        // The side that leads must get out of the other's way.
        if start > old {
            moves.reverse();
        }
        for (part, to) in moves {
            slide(bytes, old + part.start..old + part.end, start + to);
        }
        self.move_start(bytes, start);
    }
}

impl MoveBytes for Floating {
    const AT_FRONT: Self = Self {
        start: 0,
        not_limit: 0,
    };

    #[inline]
    fn start(&self) -> usize {
        self.start
    }

    #[inline]
    fn capacity(&self, len: usize) -> usize {
        usable(len).min(!self.not_limit)
    }

    #[inline(always)]
    fn shift(&mut self, bytes: &mut [u8], head: Range<usize>, tail: Range<usize>, to: usize) {
        let (old, spare) = (self.start, bytes.len() - (to + tail.len()));
        // The end marker does not count, so that a removal at the back leaves the rest in place.
        let is_head_shorter = head.len() + 1 < tail.len();
        // A side that runs out of room gets most of what there is, which pays for moving all.
        match (old + tail.start).checked_sub(to) {
            Some(start) if is_head_shorter => {
                if !head.is_empty() {
                    slide(bytes, old + head.start..old + head.end, start + head.start);
                }
                self.move_start(bytes, start);
            }
            None if is_head_shorter => self.move_both(bytes, head, tail, to, spare - spare / 8),
            _ if old <= spare => slide(bytes, old + tail.start..old + tail.end, old + to),
            _ => self.move_both(bytes, head, tail, to, spare / 8),
        }
    }

    #[inline(always)]
    fn park(&mut self, bytes: &mut [u8], gap: Range<usize>, kept: Range<usize>, _: usize) -> usize {
        // The header moves up onto the end of the gap, so what is kept moves down by as much.
        let old = self.start;
        self.move_start(bytes, old + gap.len());
        let parked = old + kept.start - gap.start;
        slide(bytes, old + kept.start..old + kept.end, parked);
        parked
    }

    fn move_to_front(&mut self, bytes: &mut [u8], size: usize) {
        slide(bytes, self.start..self.start + size, 0);
        self.start = 0;
    }
}
