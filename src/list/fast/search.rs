//! Finding a value: by a walk, a sweep or a scan, whichever suits the list and the value.

use core::ops::Range;

use super::digits::canonical;
use super::locate::{ends, entry_around};
use super::needle::{Needle, SMALL_ENTRY, Sighting};
use super::scan::SHORTEST;
use super::shortcuts::{RUNS_AHEAD, SHORT_ENTRY, Shortcuts, Tuned};
use super::step::{next, skip, step_back};
use super::sweep::first_suspect;
use super::text::{LONGEST_MEDIUM, LONGEST_SHORT, LongText, ShortText};
use crate::list::codec::Position;
use crate::list::walk::ListRef;
use crate::value::Value;

/// Up to this many entries and bytes, a walk is over before anything cleverer has started.
const FEW: usize = 24;
const FEW_BYTES: usize = 1024;
/// A search for a long text walks up to this many long strings from the front alone, since it then needs no table and
/// knows their exact lengths.
const HEAD_START: usize = 48;
/// A sweep is the quickest way through at least so many keys, in a list of at most so many entries.
const FEWEST_SWEPT: usize = 7;
const MOST_SWEPT: usize = 64;
/// Entries of this average size are short and long at random, and only a step back can take both without a branch.
const MEDIUM_ENTRY: Range<usize> = SMALL_ENTRY..100;
/// A scan may be misled this often, and once more for each so many bytes. Past that, a walk is quicker.
const MISLEADS: usize = 1;
const BYTES_A_MISLEAD: usize = 128;

#[inline]
pub(crate) fn search<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    needle: Value<'_>,
) -> Option<Position> {
    // Its length comes first, so that the bytes of a long one need not be fetched.
    if let Value::Bytes(text) = needle
        && text.len() > LONGEST_SHORT
        && (text.len() > LONGEST_MEDIUM || !is_medium(list))
    {
        return search_long::<F, STRIDE>(list, from, text);
    }
    match canonical(needle) {
        Value::Int(number) => search_integer::<F, STRIDE>(list, from, number),
        Value::Bytes(text) => search_short::<F, STRIDE>(list, from, text),
    }
}

#[inline(always)]
fn is_medium<F>(list: &ListRef<'_, F>) -> bool {
    RUNS_AHEAD
        && (MEDIUM_ENTRY.start * list.len..MEDIUM_ENTRY.end * list.len).contains(&list.bytes.len())
}

#[inline(never)]
fn search_long<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    mut at: Position,
    text: &[u8],
) -> Option<Position> {
    let mut needle = LongText::new::<F>(text);
    // A walk from the back cannot stop at a match, so one from the front gets a start.
    while RUNS_AHEAD
        && at.index < list.len.min(HEAD_START)
        && let Some((len, end)) = F::Shortcuts::long_string(list.bytes, at.offset)
    {
        if len == text.len() && needle.is_in::<F>(list.bytes, at.offset, end) {
            return Some(at);
        }
        at = Position {
            offset: skip::<F>(list.bytes, end, STRIDE - 1),
            index: at.index + STRIDE,
        };
    }
    match RUNS_AHEAD && at.index + FEW < list.len {
        true => by_stretches::<F, STRIDE>(list, at, needle),
        false => walk::<F, STRIDE>(list, at, needle),
    }
}

#[inline(never)]
fn search_integer<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    number: i64,
) -> Option<Position> {
    search_for::<F, STRIDE>(list, from, number)
}

#[inline(never)]
fn search_short<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    text: &[u8],
) -> Option<Position> {
    let needle = ShortText::new(text);
    let is_whole = from.index == 0 && list.len.is_multiple_of(STRIDE);
    let is_swept = (FEWEST_SWEPT * STRIDE..=MOST_SWEPT).contains(&list.len);
    if RUNS_AHEAD && is_whole && is_swept && (STRIDE == 2 || !is_medium(list)) {
        return walk::<F, STRIDE>(list, first_suspect::<F, STRIDE>(list, &needle)?, needle);
    }
    search_for::<F, STRIDE>(list, from, needle)
}

#[inline(always)]
pub(super) fn search_for<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    at: Position,
    needle: impl Needle,
) -> Option<Position> {
    let (entries, size) = (list.len - at.index, list.bytes.len() - at.offset);
    if RUNS_AHEAD && (entries > FEW || size > FEW_BYTES) {
        let is_worth_a_scan =
            size >= SHORTEST && size < needle.largest_to_scan().saturating_mul(entries);
        return match is_worth_a_scan {
            true => by_scanning::<F, STRIDE>(list, at, needle),
            false => by_stretches::<F, STRIDE>(list, at, needle),
        };
    }
    walk::<F, STRIDE>(list, at, needle)
}

#[inline(always)]
fn walk<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    mut at: Position,
    mut needle: impl Needle,
) -> Option<Position> {
    while at.index < list.len {
        if let Some(found) = test::<F, STRIDE, _>(list.bytes, &mut at, &mut needle) {
            return Some(found);
        }
    }
    None
}

/// Tests the entry at `at`, and moves on to the next one to test.
#[inline(always)]
fn test<F: Tuned, const STRIDE: usize, N: Needle>(
    bytes: &[u8],
    at: &mut Position,
    needle: &mut N,
) -> Option<Position> {
    let end = N::end_of::<F, STRIDE>(bytes, at.offset);
    if needle.is_in::<F>(bytes, at.offset, end) {
        return Some(*at);
    }
    *at = Position {
        offset: (1..STRIDE).fold(end, |at, _| next::<F>(bytes, at)),
        index: at.index + STRIDE,
    };
    None
}

#[inline(never)]
fn by_scanning<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    mut needle: impl Needle,
) -> Option<Position> {
    let (bytes, mut front, mut clear, mut misleads) = (list.bytes, from, from.offset, 0);
    while misleads <= MISLEADS + (clear - from.offset) / BYTES_A_MISLEAD {
        match needle.scan::<F>(bytes, clear) {
            Sighting::Absent => return None,
            Sighting::Taught(at) => clear = at + 1,
            Sighting::Misled(at) => (clear, misleads) = (at + 1, misleads + 1),
            Sighting::Found(at) => {
                let entry = entry_around(list, front, at);
                let end = next::<F>(bytes, entry.offset);
                if (entry.index - from.index).is_multiple_of(STRIDE)
                    && needle.is_in::<F>(bytes, entry.offset, end)
                {
                    return Some(entry);
                }
                front = Position {
                    offset: end,
                    index: entry.index + 1,
                };
                (clear, misleads) = (end, misleads + 1);
                (front.index < list.len).then_some(())?;
            }
        }
    }
    front = entry_around(list, front, clear);
    if !(front.index - from.index).is_multiple_of(STRIDE) {
        front = list.after(front);
    }
    by_stretches::<F, STRIDE>(list, front, needle)
}

/// Walks each stretch between two marks from both ends, in little more than the time of one.
#[inline(never)]
fn by_stretches<F: Tuned, const STRIDE: usize>(
    list: &ListRef<'_, F>,
    from: Position,
    mut needle: impl Needle,
) -> Option<Position> {
    let ([_, last], bytes, mut front) = (ends(list), list.bytes, from);
    let marks = list.marks.iter().filter(|mark| mark.index < last.index);
    for mut back in marks.chain([last]) {
        if back.index < front.index {
            continue;
        }
        if !(back.index - from.index).is_multiple_of(STRIDE) {
            step_back::<F, 1>(bytes, &mut back, SHORT_ENTRY);
        }
        let found = match is_medium(list) {
            true => search_stretch::<F, STRIDE, true>(bytes, front, back, &mut needle),
            false => search_stretch::<F, STRIDE, false>(bytes, front, back, &mut needle),
        };
        if found.is_some() {
            return found;
        }
        front = back;
    }
    walk::<F, STRIDE>(list, front, needle)
}

/// Searches from `front` up to `back`, which is left out.
#[inline(always)]
fn search_stretch<F: Tuned, const STRIDE: usize, const IS_MEDIUM: bool>(
    bytes: &[u8],
    mut front: Position,
    mut back: Position,
    needle: &mut impl Needle,
) -> Option<Position> {
    let (usual, mut earliest_from_back) = (if IS_MEDIUM { 127 } else { SHORT_ENTRY }, None);
    while front.index < back.index {
        if !IS_MEDIUM && let Some(found) = test::<F, STRIDE, _>(bytes, &mut front, needle) {
            return Some(found);
        }
        // This may test the middle entry a second time, which costs less than a branch would.
        let end = step_back::<F, STRIDE>(bytes, &mut back, usual);
        if needle.is_in::<F>(bytes, back.offset, end) {
            earliest_from_back = Some(back);
        }
    }
    earliest_from_back
}
