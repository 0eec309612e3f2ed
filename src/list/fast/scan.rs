//! A vector scan of a list's raw bytes, to pass over the part where a value cannot be.

use core::ops::Range;

use super::needle::unlike;
use crate::buffer::{byte, slice};
use crate::list::codec::{Encode, signed_bytes};
use crate::value::Value;

/// Those that some encoding keeps, whole or in part, in its first byte.
pub(super) const SMALL_INTEGERS: Range<i64> = -4096..4096;
const BLOCK: usize = 64;
type Block = [u8; BLOCK];
/// A scan that is misled once in this many bytes is no quicker than a walk.
const BYTES_A_MISLEAD: usize = 512;

/// What a scan has found out, with the number of leading bytes in which the needle does not start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scan {
    /// No payload holds the needle.
    Absent,
    /// The needle's bytes are next.
    Found(usize),
    /// It gave up here.
    Clear(usize),
}

/// `sample` is one of the list's values, which shows what its entries may have in common.
pub(super) fn scan<F: Encode>(needle: Value<'_>, sample: Value<'_>, bytes: &[u8]) -> Scan {
    let number = match needle {
        Value::Bytes(text) => {
            return scan_for(
                text,
                unlike(text, sample.as_bytes().unwrap_or_default()),
                bytes,
            );
        }
        Value::Int(number) => number,
    };
    // However wide an integer is stored, it has the same low bytes. A small one may have only the
    // lowest outside the first byte of its encoding, or none at all. It may also be spelled out.
    let (low_bytes, narrowest, text) = (number.to_le_bytes(), F::encode(needle), needle.to_text());
    let width = if SMALL_INTEGERS.contains(&number) {
        1
    } else {
        signed_bytes(number)
    };
    let first = [narrowest.first];
    let is_in_first = narrowest.extra_len == 0 && narrowest.first != number as u8;
    let patterns = [slice(&low_bytes, 0..width), &text].into_iter();
    patterns
        .chain(is_in_first.then_some(&first[..]))
        .fold(Scan::Absent, |earliest, pattern| {
            let end = earliest
                .clear()
                .map_or(bytes.len(), |clear| BLOCK.max(clear) + pattern.len());
            match scan_for(pattern, 0, slice(bytes, 0..end)) {
                found
                    if found.clear().unwrap_or(usize::MAX)
                        < earliest.clear().unwrap_or(usize::MAX) =>
                {
                    found
                }
                _ => earliest,
            }
        })
}

impl Scan {
    pub fn clear(self) -> Option<usize> {
        match self {
            Self::Absent => None,
            Self::Found(clear) | Self::Clear(clear) => Some(clear),
        }
    }
}

/// Compares four bytes of `pattern` at a block of offsets at once, which the compiler vectorises.
/// It picks them from the first `telling`, or from all if that is none.
fn scan_for(pattern: &[u8], telling: usize, bytes: &[u8]) -> Scan {
    let last = if telling == 0 { pattern.len() } else { telling }.wrapping_sub(1);
    let starts = (bytes.len() + 1).saturating_sub(pattern.len());
    if pattern.is_empty() || starts < BLOCK {
        return Scan::Clear(0);
    }
    let places = [0, 1, 2, 3].map(|back| last.saturating_sub(back));
    let wanted = places.map(|place| byte(pattern, place));
    let (mut start, mut misleads) = (0, 0);
    while start < starts {
        // The last block overlaps the one before it.
        start = start.min(starts - BLOCK);
        let blocks = places.map(|place| slice(bytes, place + start..place + starts).as_chunks().0);
        let Some((block, matches)) = first_suspect(blocks, wanted) else {
            start += BLOCK * blocks[0].len().max(1);
            continue;
        };
        start += BLOCK * block;
        for (word, &eight) in matches.as_chunks().0.iter().enumerate() {
            let mut bits = u64::from_le_bytes(eight);
            while bits != 0 {
                let at = start + 8 * word + bits.trailing_zeros() as usize / 8;
                if slice(bytes, at..bytes.len()).starts_with(pattern) {
                    return Scan::Found(at);
                }
                (bits, misleads) = (bits & (bits - 1), misleads + 1);
            }
        }
        start += BLOCK;
        if misleads > 1 + start / BYTES_A_MISLEAD {
            return Scan::Clear(start);
        }
    }
    Scan::Absent
}

/// The first block in which all four bytes are those `wanted`, with a 1 at each such offset.
#[inline(always)]
pub(super) fn first_suspect(
    [a, b, c, d]: [&[Block]; 4],
    wanted: [u8; 4],
) -> Option<(usize, Block)> {
    let (b, c, d) = (b.get(..a.len())?, c.get(..a.len())?, d.get(..a.len())?);
    for block in 0..a.len() {
        let (a, b, c, d) = (&a[block], &b[block], &c[block], &d[block]);
        let two = |at: usize| (a[at] == wanted[0]) & (b[at] == wanted[1]);
        let four = |at: usize| two(at) & (c[at] == wanted[2]) & (d[at] == wanted[3]);
        // Two bytes clear most blocks, at half the cost of four.
        if anywhere(two) && anywhere(four) {
            return Some((block, matches([a, b, c, d], wanted)));
        }
    }
    None
}

fn matches([a, b, c, d]: [&Block; 4], [e, f, g, h]: [u8; 4]) -> Block {
    let mut matches = [0; BLOCK];
    for at in 0..BLOCK {
        matches[at] = ((a[at] ^ e) | (b[at] ^ f) | (c[at] ^ g) | (d[at] ^ h) == 0).into();
    }
    matches
}

/// With no early exit, so that it becomes a few vector operations.
#[inline(always)]
fn anywhere(test: impl Fn(usize) -> bool) -> bool {
    const LANES: usize = BLOCK / 4;
    (0..LANES).fold(false, |any, at| {
        any | test(at) | test(at + LANES) | test(at + 2 * LANES) | test(at + 3 * LANES)
    })
}
