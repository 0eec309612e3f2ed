//! Moving bytes within a buffer.

use core::cell::Cell;
use core::ops::Range;

use super::bytes::{put, slice, slice_mut};

/// A Cortex-M3 and up loads and stores words at any address. The compiler's `memmove` does not
/// know that, and takes three times the instructions.
const HAS_SLOW_MEMMOVE: bool = cfg!(all(
    target_arch = "arm",
    target_os = "none",
    target_has_atomic = "32",
    not(target_has_atomic = "64")
));

/// Copies `source` to `to`; the two may overlap.
#[inline(never)]
pub(crate) fn slide(bytes: &mut [u8], source: Range<usize>, to: usize) {
    let len = source.end.wrapping_sub(source.start);
    if HAS_SLOW_MEMMOVE {
        let window = bytes.get_mut(source.start.min(to)..source.start.max(to).wrapping_add(len));
        match window.and_then(|window| Some((window.len().checked_sub(len)?, window))) {
            None | Some((0, _)) => {}
            Some((distance, window)) if to < source.start => down_by_blocks(window, distance),
            Some((distance, window)) => up_by_blocks(window, distance),
        }
    } else if to < source.start {
        // Within the exact window, the optimiser can see that the copy stays in bounds.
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

fn down_by_blocks(window: &mut [u8], distance: usize) {
    let (target, source) = ends_of(window, distance);
    let ((targets, target_rest), (sources, source_rest)) = (target.as_chunks(), source.as_chunks());
    targets.iter().zip(sources).for_each(copy_block);
    target_rest
        .iter()
        .zip(source_rest)
        .for_each(|(target, source)| target.set(source.get()));
}

fn up_by_blocks(window: &mut [u8], distance: usize) {
    let (source, target) = ends_of(window, distance);
    let ((target_rest, targets), (source_rest, sources)) =
        (target.as_rchunks(), source.as_rchunks());
    targets.iter().zip(sources).rev().for_each(copy_block);
    target_rest
        .iter()
        .zip(source_rest)
        .rev()
        .for_each(|(target, source)| target.set(source.get()));
}

/// `window` without its last `distance` bytes, and without its first.
fn ends_of(window: &mut [u8], distance: usize) -> (&[Cell<u8>], &[Cell<u8>]) {
    let cells = Cell::from_mut(window).as_slice_of_cells();
    let high = cells.get(distance..).unwrap_or_default();
    (cells.get(..high.len()).unwrap_or_default(), high)
}

/// The optimiser makes four loads and four stores of this.
fn copy_block((target, source): (&[Cell<u8>; 16], &[Cell<u8>; 16])) {
    let load =
        |[a, b, c, d]: &[Cell<u8>; 4]| u32::from_le_bytes([a.get(), b.get(), c.get(), d.get()]);
    let store = |[a, b, c, d]: &[Cell<u8>; 4], word: u32| {
        let bytes = word.to_le_bytes();
        (
            a.set(bytes[0]),
            b.set(bytes[1]),
            c.set(bytes[2]),
            d.set(bytes[3]),
        )
    };
    if let ([a, b, c, d], [e, f, g, h]) = (source.as_chunks().0, target.as_chunks().0) {
        let words = [load(a), load(b), load(c), load(d)];
        _ = (
            store(e, words[0]),
            store(f, words[1]),
            store(g, words[2]),
            store(h, words[3]),
        );
    }
}

/// Moves the first `count` bytes to the end. Core's rotation takes 128 bytes of stack or more.
#[inline(never)]
pub(crate) fn rotate_left(mut bytes: &mut [u8], mut count: usize) {
    const HELD: usize = 16;
    let mut held = [0; HELD];
    // Each swap puts a block in its final place, but costs as much as eight moves.
    while count > 8 * HELD
        && let Some((left, right @ [_, ..])) = bytes.split_at_mut_checked(count)
    {
        let swapped = count.min(right.len());
        let pairs = left.iter_mut().zip(right.iter_mut());
        pairs.for_each(|(left, right)| core::mem::swap(left, right));
        if swapped < count {
            count -= swapped;
        }
        bytes = bytes.get_mut(swapped..).unwrap_or_default();
    }
    while count < bytes.len()
        && let Some(held @ [_, ..]) = held.get_mut(..count.min(HELD))
    {
        put(held, 0, slice(bytes, 0..held.len()));
        slide(bytes, held.len()..bytes.len(), 0);
        put(bytes, bytes.len() - held.len(), held);
        count -= held.len();
    }
}

/// Only a Cortex-M links the copies by blocks, so no other test here reaches them.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_and_rotation_agree_with_core() {
        let numbers: [u8; 500] = core::array::from_fn(|at| (at % 251) as u8);
        for (len, distance) in (0..70)
            .chain(495..500)
            .flat_map(|len| (0..=len).map(move |part| (len, part)))
        {
            let agree = |ours: fn(&mut [u8], usize), core: &dyn Fn(&mut [u8])| {
                let (mut left, mut right) = (numbers, numbers);
                ours(&mut left[..len], distance);
                core(&mut right[..len]);
                assert_eq!(left, right, "{distance} of {len}");
            };
            agree(down_by_blocks, &|bytes| bytes.copy_within(distance.., 0));
            agree(up_by_blocks, &|bytes| {
                bytes.copy_within(..len - distance, distance)
            });
            agree(rotate_left, &|bytes| bytes.rotate_left(distance));
        }
    }
}
