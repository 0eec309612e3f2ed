//! A walk through a short list from both ends at once. The walk from the back takes no branch on what it sees.

use core::hint::select_unpredictable as select;

use super::locate::ends;
use super::needle::Needle;
use super::shortcuts::{SHORT_ENTRY, Shortcuts, Tuned};
use super::step::{skip, step_back};
use super::text::ShortText;
use crate::list::codec::Position;
use crate::list::walk::ListRef;

/// A place before which no entry, of every `STRIDE`th, ends as `needle` does.
/// The length is a multiple of `STRIDE`, and over 2.
#[inline(always)]
pub(super) fn first_suspect<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    needle: &ShortText<'_>,
) -> Option<Position> {
    let (bytes, [mut front, mut back], mut in_back) = (list.bytes, ends(list), list.end());
    let mut back_end = list.end().offset;
    if STRIDE == 2 {
        if let Some(suspect) = pass_even_pairs(list, needle) {
            return Some(suspect);
        }
        back_end = step_back::<F, 1>(bytes, &mut back, SHORT_ENTRY);
    }
    loop {
        in_back = select(needle.may_end_at::<F>(bytes, back_end), back, in_back);
        let end = ShortText::end_of::<F, STRIDE>(bytes, front.offset);
        if needle.may_end_at::<F>(bytes, end) {
            return Some(front);
        }
        front = Position {
            offset: skip::<F>(bytes, end, STRIDE - 1),
            index: front.index + STRIDE,
        };
        if front.index >= back.index {
            return (in_back.index < list.len).then_some(in_back);
        }
        // A step back takes half as long as one forward, but over a pair nearly as long.
        if STRIDE == 1 {
            back_end = step_back::<F, 1>(bytes, &mut back, SHORT_ENTRY);
            in_back = select(needle.may_end_at::<F>(bytes, back_end), back, in_back);
        }
        back_end = step_back::<F, STRIDE>(bytes, &mut back, SHORT_ENTRY);
    }
}

/// If all pairs could have the size of the first, this passes over them until a key ends as `needle` does, or a pair has
/// another size. No step then waits for the one before it.
#[inline(always)]
fn pass_even_pairs<F: Tuned>(list: &ListRef<'_, F>, needle: &ShortText<'_>) -> Option<Position> {
    let (bytes, mut at) = (list.bytes, list.start());
    let size = skip::<F>(bytes, F::FIRST, 2) - F::FIRST;
    (size.wrapping_mul(list.len / 2) == bytes.len() - F::EMPTY.len()).then_some(())?;
    while let Some(end) = F::Shortcuts::short_string_end(bytes, at.offset)
        && !needle.may_end_at::<F>(bytes, end)
        && F::Shortcuts::next(bytes, end).is_some_and(|next| next - at.offset == size)
    {
        (at.offset, at.index) = (at.offset + size, at.index + 2);
    }
    Some(at)
}
