//! LZF compression. The crates for it clear a table of 256 KiB on the stack for each string.

use crate::buffer::{array, slice};

const LONGEST_LITERAL: usize = 32;
const SHORTEST_COPY: usize = 3;
const LONGEST_COPY: usize = 264;
const FARTHEST: usize = 8192;
/// With more slots than this, few more copies are found.
pub(super) const MOST_SLOTS: usize = 1 << 14;

/// Where each run of three bytes was last seen, in 16 bits.
pub(super) type Table = [[u8; 2]];

/// Gives `emit` the packed form of `plain` in pieces. The same table size gives the same bytes.
pub(super) fn pack(plain: &[u8], table: &mut Table, mut emit: impl FnMut(&[u8])) {
    table.fill([0; 2]);
    let slots = table.len() as u64;
    let three_at = |at: usize| array(plain, at).map(|word| u32::from_le_bytes(word) << 8);
    // Notes `at`, and returns how far back the same slot was last noted.
    let mut note = |three: u32, at: usize| {
        let slot =
            table.get_mut(((u64::from(three.wrapping_mul(0x9E37_79B1)) * slots) >> 32) as usize)?;
        let earlier = u16::from_ne_bytes(core::mem::replace(slot, (at as u16).to_ne_bytes()));
        Some(usize::from((at as u16).wrapping_sub(earlier)))
    };
    let (mut written, mut at) = (0, 0);
    while let Some(three) = three_at(at) {
        let distance = note(three, at).unwrap_or(0);
        if three_at(at.wrapping_sub(distance)) != Some(three) || !(1..=FARTHEST).contains(&distance)
        {
            // The longer nothing repeats, the less closely it is worth looking.
            at += 1 + ((at - written) >> 8).min(6);
            continue;
        }
        literals(slice(plain, written..at), &mut emit);
        let len = shared_len(
            slice(plain, at..plain.len().min(at + LONGEST_COPY)),
            slice(plain, at - distance..plain.len()),
        );
        let [low, high, ..] = (distance - 1).to_le_bytes();
        match len.saturating_sub(SHORTEST_COPY - 1) {
            short @ ..7 => emit(&[(short as u8) << 5 | high, low]),
            long => emit(&[7 << 5 | high, (long - 7) as u8, low]),
        }
        at += len;
        written = at;
        for inside in [at.wrapping_sub(2), at.wrapping_sub(1)] {
            three_at(inside).and_then(|three| note(three, inside));
        }
    }
    literals(slice(plain, written..plain.len()), &mut emit);
}

/// The length of the packed form.
#[cfg(feature = "std")]
pub fn packed_len(plain: &[u8]) -> usize {
    let mut len = 0;
    pack(plain, &mut [[0; 2]; MOST_SLOTS], |bytes| len += bytes.len());
    len
}

fn literals(bytes: &[u8], emit: &mut impl FnMut(&[u8])) {
    for run in bytes.chunks(LONGEST_LITERAL) {
        emit(&[run.len().wrapping_sub(1) as u8]);
        emit(run);
    }
}

/// How many bytes at the start of `later` are those of `earlier`.
fn shared_len(later: &[u8], earlier: &[u8]) -> usize {
    let mut len = 0;
    while let (Some(left), Some(right)) = (array(later, len), array(earlier, len)) {
        let differences = u64::from_le_bytes(left) ^ u64::from_le_bytes(right);
        len += differences.trailing_zeros() as usize / 8;
        if differences != 0 {
            return len;
        }
    }
    len + later
        .iter()
        .zip(earlier)
        .skip(len)
        .take_while(|(left, right)| left == right)
        .count()
}
