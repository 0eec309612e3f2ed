//! A quick hash of a value. It has no key, so its users must bear values that collide by design.

use super::Value;
use crate::buffer::{array, byte};

const BLOCK: usize = 16;

/// `canonical` is in the form that [`Value::canonical`] gives, so that equal values agree.
#[inline(always)]
pub(crate) fn fingerprint(canonical: Value<'_>) -> u32 {
    let [low, high] = match canonical {
        Value::Int(number) => [mix(0, number as u64), 0],
        Value::Bytes(text) => lanes(text),
    };
    let both = low.rotate_left(29) ^ high;
    (mix(0, both ^ both >> 32) >> 32) as u32
}

/// Two chains of products, which a processor works out side by side.
#[inline(always)]
fn lanes(text: &[u8]) -> [u64; 2] {
    let absorb = |[low, high]: [u64; 2], block: u128| {
        [mix(low, block as u64), mix(high, (block >> 64) as u64)]
    };
    let start = [text.len() as u64, 1];
    match (text.split_last(), text.last_chunk()) {
        (Some((_, front)), Some(&last)) if text.len() > BLOCK => {
            let blocks = front.as_chunks().0.iter().copied();
            let lanes = blocks.map(u128::from_le_bytes).fold(start, absorb);
            absorb(lanes, u128::from_le_bytes(last))
        }
        _ => absorb(start, gather(text)),
    }
}

/// Every byte of a text of up to a block, some of them twice. Loads that overlap need no branch on its length.
#[inline(always)]
fn gather(text: &[u8]) -> u128 {
    let Some(last) = text.len().checked_sub(4) else {
        let at = |index| u128::from(byte(text, index));
        return at(0) | at(1) << 8 | at(2) << 16;
    };
    let word = |at: usize| u128::from(array(text, at.min(last)).map_or(0, u32::from_le_bytes));
    word(0) | word(4) << 32 | word(8) << 64 | word(12) << 96
}

/// A product carries each bit upwards, and the rotation brings the high bits down for the next one.
#[inline(always)]
fn mix(state: u64, word: u64) -> u64 {
    (state.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
