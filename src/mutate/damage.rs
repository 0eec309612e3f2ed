//! Breaking exactly one field.

use core::ops::Range;

use super::dice::Dice;
use crate::buffer::{END, put, slice, slice_mut};

/// Some changes leave the bytes valid, as another count of 65,535 does.
const ATTEMPTS: usize = 32;
/// It is no end mark, type, opcode or width.
const NO_MARK: u8 = 0x50;
const WIDEST_FIELD: usize = 9;

/// Changes a field that `choose` names, so that `is_valid` no longer holds. Failing that, it
/// changes the `mark` at this offset: an end mark, a type byte or a width.
pub(super) fn one_field<D: Dice>(
    bytes: &mut [u8],
    mark: usize,
    choose: impl Fn(&[u8], &mut D) -> Range<usize>,
    is_valid: impl Fn(&[u8]) -> bool,
    dice: &mut D,
) {
    for _ in 0..ATTEMPTS {
        let (mut old, range) = ([0; WIDEST_FIELD], choose(bytes, dice));
        let range = range.start..range.end.min(range.start + WIDEST_FIELD);
        put(&mut old, 0, slice(bytes, range.clone()));
        change(slice_mut(bytes, range.clone()), dice);
        if !is_valid(bytes) {
            return;
        }
        put(bytes, range.start, slice(&old, 0..range.len()));
    }
    put(bytes, mark, &[NO_MARK]);
}

/// Off by one, one bit, or an extreme.
fn change(field: &mut [u8], dice: &mut impl Dice) {
    let (how, at) = (dice.below(6), dice.below(field.len()));
    match (how, field.get_mut(at)) {
        (0, Some(byte)) => *byte = byte.wrapping_add(1),
        (1, Some(byte)) => *byte = byte.wrapping_sub(1),
        (2, Some(byte)) => *byte ^= 1 << dice.below(8).min(7),
        (3, Some(byte)) => *byte = dice.pick([0x40, 0x7F, 0x80, 0xC1, 0xF0, 0xF5, 0xFE, END]),
        (4, _) => field.fill(0),
        _ => field.fill(END),
    }
}
