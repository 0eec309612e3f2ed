//! Walking to an entry from the nearest end or mark.

use super::shortcuts::{SHORT_ENTRY, Tuned};
use super::step::{last, next, previous, step_back};
use crate::list::codec::Position;
use crate::list::walk::ListRef;

/// The first entry and the last.
#[inline(always)]
pub(super) fn ends<F: Tuned>(list: &ListRef<'_, F>) -> [Position; 2] {
    let (offset, index) = (last::<F>(list.bytes), list.len.wrapping_sub(1));
    [list.start(), Position { offset, index }]
}

/// The offset of the entry at `index`, which is at most the length.
#[inline(always)]
pub(crate) fn offset_of<F: Tuned>(list: &ListRef<'_, F>, index: usize) -> usize {
    if index >= list.len {
        return list.end().offset;
    }
    let [low, high] = list.marks.around_index(index, ends(list));
    let (ahead, behind) = (index - low.index, high.index - index);
    // A step back takes half as long as one forward.
    if behind <= 2 * ahead {
        (0..behind).fold(high.offset, |at, _| previous::<F>(list.bytes, at))
    } else {
        (0..ahead).fold(low.offset, |at, _| next::<F>(list.bytes, at))
    }
}

/// The entry that covers the byte at `target`, which lies behind `from`.
#[inline(always)]
pub(super) fn entry_around<F: Tuned>(
    list: &ListRef<'_, F>,
    from: Position,
    target: usize,
) -> Position {
    let [mut low, mut high] = list.marks.around_offset(target, [from, ends(list)[1]]);
    if high.offset.saturating_sub(target) <= 2 * (target - low.offset) {
        while high.offset > target {
            step_back::<F, 1>(list.bytes, &mut high, SHORT_ENTRY);
        }
        return high;
    }
    while let offset = next::<F>(list.bytes, low.offset)
        && offset <= target
    {
        low = Position {
            offset,
            index: low.index + 1,
        };
    }
    low
}
