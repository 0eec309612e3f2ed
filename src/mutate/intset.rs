//! Edits that keep an intset valid.

use super::dice::Dice;
use super::sample::integer;
use crate::buffer::{length_le, put, slice};
use crate::intset::{IntSetMut, IntSetRef};

const HEADER: usize = 8;

/// As for a list. Removing a wide member leaves the width that no other needs.
pub(super) fn edit(buffer: &mut [u8], fewest: usize, dice: &mut impl Dice) -> Option<usize> {
    let mut set = IntSetMut::open(buffer).ok()?;
    let is_changed = match dice.below(8) {
        5 | 6 if set.len() > fewest => set.remove(set.view().get(dice.below(set.len()))?),
        7 => {
            let wide = dice.pick([1 << 20, 1 << 40]);
            set.insert(wide).and_then(|is_new| {
                if is_new && set.len() > fewest {
                    set.remove(wide)
                } else {
                    Ok(is_new)
                }
            })
        }
        // One wide member widens all, so most are narrow.
        0..=3 => set.insert((integer(dice) as i16).into()),
        _ => set.insert(integer(dice)),
    };
    is_changed.ok()?.then(|| set.as_bytes().len())
}

/// As for a list.
pub(super) fn repair(buffer: &mut [u8], size: usize) -> Option<usize> {
    (buffer.len() >= HEADER).then_some(())?;
    let width = Some(length_le(buffer, 0))
        .filter(|width| matches!(width, 4 | 8) && size >= HEADER)
        .unwrap_or(2);
    let header = |buffer: &mut [u8], count: usize| {
        put(buffer, 0, &(width as u32).to_le_bytes());
        put(buffer, 4, &(count as u32).to_le_bytes());
        HEADER + count * width
    };
    let size = header(buffer, size.saturating_sub(HEADER) / width);
    let ascending = IntSetRef::decode(slice(buffer, 0..size))
        .map_while(Result::ok)
        .count();
    Some(header(buffer, ascending))
}
