//! Finding a value. A scan passes over as much as it can, and the rest is walked.

use super::digits::parse_int;
use super::locate::{ends, entry_around};
use super::needle::{Needle, TextNeedle};
use super::scan::{SMALL_INTEGERS, Scan, scan};
use super::shortcuts::{RUNS_AHEAD, Tuned};
use super::step::{next, previous, read, skip};
use crate::buffer::slice;
use crate::list::codec::Position;
use crate::list::walk::ListRef;
use crate::value::Value;

/// Up to this many entries, a walk is over before anything cleverer has started.
const FEW: usize = 24;
/// Up to this average size, scanning the bytes beats hopping from entry to entry.
const SMALL_ENTRY: usize = 48;
/// The same for a small integer. It is only one byte to look for, which larger entries have too.
const TINY_ENTRY: usize = 4;

pub(crate) fn search<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    needle: Value<'_>,
) -> Option<Position> {
    let number = match needle {
        Value::Int(number) => number,
        Value::Bytes(text) => match parse_int(text) {
            Some(number) => number,
            None => return search_for::<F, STRIDE>(list, from, TextNeedle::new::<F>(text)),
        },
    };
    search_for::<F, STRIDE>(list, from, number)
}

#[inline(always)]
pub(super) fn search_for<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    mut at: Position,
    mut needle: impl Needle,
) -> Option<Position> {
    if RUNS_AHEAD && list.len - at.index > FEW {
        return search_far::<F, STRIDE>(list, at, needle);
    }
    while at.index < list.len {
        if let Some(found) = test::<F, STRIDE>(list.bytes, &mut at, &mut needle) {
            return Some(found);
        }
    }
    None
}

/// Tests the entry at `at`, and moves on to the next one to test.
#[inline(always)]
fn test<F: Tuned, const STRIDE: usize>(
    bytes: &[u8],
    at: &mut Position,
    needle: &mut impl Needle,
) -> Option<Position> {
    let end = next::<F>(bytes, at.offset);
    if needle.is_in::<F>(bytes, at.offset, end) {
        return Some(*at);
    }
    *at = Position {
        offset: skip::<F>(bytes, end, STRIDE - 1),
        index: at.index + STRIDE,
    };
    None
}

fn search_far<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    mut needle: impl Needle,
) -> Option<Position> {
    let (bytes, mut front) = (list.bytes, from);
    let is_skipped = |at: Position| !(at.index - from.index).is_multiple_of(STRIDE);
    let is_small = matches!(needle.value(), Value::Int(number) if SMALL_INTEGERS.contains(&number));
    let is_worth_a_scan = bytes.len() / if is_small { TINY_ENTRY } else { SMALL_ENTRY } < list.len;
    // The needle's bytes may also be part of another entry, which is worth a few more tries.
    for _ in 0..if is_worth_a_scan { 3 } else { 0 } {
        let outcome = scan::<F>(
            needle.value(),
            read::<F>(bytes, from.offset).0,
            slice(bytes, front.offset..bytes.len()),
        );
        let clear = outcome.clear()?;
        front = entry_around(list, front, front.offset + clear);
        if is_skipped(front) {
            front = Position {
                offset: next::<F>(bytes, front.offset),
                index: front.index + 1,
            };
        } else if let Some(found) = test::<F, STRIDE>(bytes, &mut front, &mut needle) {
            return Some(found);
        }
        (front.index < list.len).then_some(())?;
        if outcome == Scan::Clear(clear) {
            break;
        }
    }

    // Each stretch between two marks is walked from both ends, in little more than the time of one.
    let [_, last] = ends(list);
    for mut back in list
        .marks
        .iter()
        .filter(|mark| mark.index < last.index)
        .chain([last])
    {
        if back.index < front.index {
            continue;
        }
        if is_skipped(back) {
            back = Position {
                offset: previous::<F>(bytes, back.offset),
                index: back.index - 1,
            };
        }
        let mut behind = back;
        let in_back = test::<F, STRIDE>(bytes, &mut behind, &mut needle);
        if let Some(found) =
            from_both_ends::<F, STRIDE>(bytes, front, back, &mut needle).or(in_back)
        {
            return Some(found);
        }
        front = behind;
    }
    None
}

/// Searches from `front` up to `back`, which is left out.
#[inline(always)]
fn from_both_ends<F: Tuned, const STRIDE: usize>(
    bytes: &[u8],
    mut front: Position,
    mut back: Position,
    needle: &mut impl Needle,
) -> Option<Position> {
    let mut earliest_from_back = None;
    while front.index < back.index {
        if let Some(found) = test::<F, STRIDE>(bytes, &mut front, needle) {
            return Some(found);
        }
        // This may test the middle entry a second time, which costs less than a branch would.
        let end = (1..STRIDE).fold(back.offset, |at, _| previous::<F>(bytes, at));
        back = Position {
            offset: previous::<F>(bytes, end),
            index: back.index - STRIDE,
        };
        if needle.is_in::<F>(bytes, back.offset, end) {
            earliest_from_back = Some(back);
        }
    }
    earliest_from_back
}
