//! Edits that keep a list valid, and a set, a hash or a sorted set in one.

use core::cmp::Ordering;

use super::dice::Dice;
use super::sample::Sample;
use super::spelling::{is_saturated, saturate, splice};
use crate::buffer::{END, put, slice, slice_mut};
use crate::list::{Format, ListMut, ListRef};
use crate::pairs::score;
use crate::value::Value;

/// What the entries of a list stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    List,
    Set,
    Hash,
    SortedSet,
}

impl Use {
    fn stride(self) -> usize {
        if matches!(self, Self::Hash | Self::SortedSet) {
            2
        } else {
            1
        }
    }
}

fn score_of(entry: Value<'_>) -> f64 {
    score::read(entry).unwrap_or(f64::NAN)
}

/// Makes one edit, which leaves at least `fewest` elements. Returns the size, unless none was made.
pub(super) fn edit<F: Format>(
    buffer: &mut [u8],
    role: Use,
    fewest: usize,
    dice: &mut impl Dice,
) -> Option<usize> {
    let (list, _) = ListRef::<F>::parse_prefix(buffer).ok()?;
    let (stride, len) = (role.stride(), list.len());
    let entry = dice.below(len);
    // A field, a member or a score has a place to keep.
    let is_free = role == Use::List || (role == Use::Hash && entry % 2 == 1);
    // The editors write the true count, which would make a saturated one last only until the next edit.
    let saturates = match is_saturated::<F>(list.as_bytes()) {
        true => !dice.one_in(4),
        false => dice.one_in(12),
    };
    let size = match dice.below(8) {
        5 if len > stride * fewest => {
            let mut list = ListMut::<F>::open(buffer).ok()?;
            let start = entry - entry % stride;
            list.remove_range(start..start + stride).ok()?;
            list.as_bytes().len()
        }
        6 if is_free && len > 0 => splice::<F>(buffer, entry, 1, &[Sample::any(dice)], dice)?,
        7 if len > 0 => {
            let same = Sample::of(list.get(entry)?)?;
            splice::<F>(buffer, entry, 1, &[same], dice)?
        }
        _ => {
            let first = Sample::any(dice);
            let second = if role == Use::SortedSet {
                Sample::score(dice)
            } else if stride == 2 {
                Sample::any(dice)
            } else {
                first
            };
            if role != Use::List && list.iter().step_by(stride).any(|name| first.is(name)) {
                return None;
            }
            let index = if role == Use::SortedSet {
                2 * rank(list, &first, score_of(second.head()))
            } else {
                stride * dice.below(len / stride + 1)
            };
            splice::<F>(buffer, index, 0, [first, second].get(..stride)?, dice)?
        }
    };
    if saturates {
        saturate::<F>(buffer);
    }
    Some(size)
}

fn rank<F: Format>(list: ListRef<'_, F>, member: &Sample, score: f64) -> usize {
    let pairs = list.iter().step_by(2).zip(list.iter().skip(1).step_by(2));
    let is_after = |&(other, other_score): &(Value<'_>, Value<'_>)| {
        let by_score = score
            .partial_cmp(&score_of(other_score))
            .unwrap_or(Ordering::Equal);
        by_score.then_with(|| member.compare(other)).is_gt()
    };
    pairs.take_while(is_after).count()
}

/// Keeps the elements before the first fault among `size` bytes. Returns the size, if any list fits.
pub(super) fn repair<F: Format>(buffer: &mut [u8], size: usize, role: Use) -> Option<usize> {
    (buffer.len() >= F::EMPTY.len()).then_some(())?;
    let size = match ListRef::<F>::parse(slice(buffer, 0..size)) {
        Ok(_) => size,
        Err(_) => keep_sound_entries::<F>(buffer, size.min(buffer.len() - 1)),
    };
    let mut list = ListMut::<F>::open(slice_mut(buffer, 0..size)).ok()?;
    let sound = role.stride() * sound_elements(list.view(), role);
    if sound < list.len() {
        list.truncate(sound);
    }
    Some(list.as_bytes().len())
}

/// There is room for the end mark behind `size`.
fn keep_sound_entries<F: Format>(buffer: &mut [u8], size: usize) -> usize {
    let (bytes, mut at, mut last, mut len) = (slice(buffer, 0..size), F::FIRST, F::FIRST, 0);
    while at < size
        && let Ok(end) = F::check_entry(bytes, at)
        && F::check_link(bytes, at, at - last).is_ok()
    {
        (last, at, len) = (at, end, len + 1);
    }
    put(buffer, at, &[END]);
    F::write_header(buffer, at + 1, len, last);
    at + 1
}

fn sound_elements<F: Format>(list: ListRef<'_, F>, role: Use) -> usize {
    let (stride, mut entries, mut previous) =
        (role.stride(), list.iter(), (f64::NEG_INFINITY, None));
    let mut is_sound = |index: &usize| {
        let (Some(name), second) = (
            entries.next(),
            (stride == 2).then(|| entries.next()).flatten(),
        ) else {
            return false;
        };
        let pair = (second.map_or(0.0, score_of), Some(name.to_text()));
        let is_in_order = role != Use::SortedSet || core::mem::replace(&mut previous, pair) <= pair;
        is_in_order && list.position_by_stride(name, stride) == Some(stride * index)
    };
    match role {
        Use::List => list.len(),
        _ => (0..list.len() / stride).take_while(&mut is_sound).count(),
    }
}
