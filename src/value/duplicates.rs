//! Finding repeated values by sorting offsets in the caller's scratch space.

use core::cmp::Ordering;

use zerocopy::{FromBytes, IntoBytes};

use crate::buffer::sort::heap_sort;
use crate::buffer::{to_usize, usable};
use crate::error::ScratchError;
use crate::value::fingerprint::fingerprint;
use crate::value::{Item, Value};

/// Up to this many values, comparing every pair of fingerprints is quicker than sorting.
const FEW: usize = 64;
/// The places in a hash table for each value. Two share a slot of scratch space.
const SPREAD: usize = 8;
/// In slots. Values that collide by design are sorted instead.
const LONGEST_PROBE: usize = 8;

/// The offset of the first value that equals an earlier one.
#[inline]
pub(crate) fn first_repeat<'a>(
    values: impl ExactSizeIterator<Item = (usize, Value<'a>)>,
    scratch: &mut [u64],
    value_at: &dyn Fn(usize) -> Value<'a>,
) -> Result<Option<usize>, ScratchError> {
    let too_short = ScratchError {
        needed: values.len(),
        capacity: scratch.len(),
    };
    let (keys, spare) = scratch
        .split_at_mut_checked(values.len())
        .ok_or(too_short)?;
    for (key, (offset, value)) in keys.iter_mut().zip(values) {
        *key = key_of(offset, value);
    }
    if are_told_apart(keys, spare) {
        return Ok(None);
    }
    Ok(first_repeat_among(keys, &|at| value_at(at).into()))
}

/// Like [`first_repeat`] with bytes for scratch space, but it finds any repeat. It sorts as many
/// values at a time as `scratch` has room for, and looks up all later ones among those.
#[cfg(feature = "rdb")]
pub(crate) fn any_repeat<'a>(
    mut values: impl Iterator<Item = (usize, Value<'a>)> + Clone,
    scratch: &mut [u8],
    value_at: &dyn Fn(usize) -> Value<'a>,
) -> Option<usize> {
    let slots = scratch.as_chunks_mut().0;
    let key = u64::from_ne_bytes;
    loop {
        let mut len = 0;
        for (slot, (offset, value)) in slots.iter_mut().zip(&mut values) {
            (*slot, len) = (key_of(offset, value).to_ne_bytes(), len + 1);
        }
        let batch = slots.get_mut(..len).filter(|batch| !batch.is_empty())?;
        let compare = |left, right| by_value(left, right, &|at| value_at(at).into());
        heap_sort(batch, |left, right| compare(key(left), key(right)));
        let within = batch.iter().zip(batch.iter().skip(1));
        let mut within = within.filter(|&(&left, &right)| compare(key(left), key(right)).is_eq());
        let mut later = values.clone().map(|(offset, value)| key_of(offset, value));
        let is_in_batch = |&later: &u64| {
            let found = batch.binary_search_by(|&slot| compare(key(slot), later));
            found.is_ok()
        };
        let repeat = within
            .next()
            .map(|(&left, &right)| key(left).max(key(right)));
        if let Some(repeat) = repeat.or_else(|| later.find(is_in_batch)) {
            return Some(place(repeat));
        }
    }
}

/// Reduces `count` values to the distinct ones, in the order of their first appearance. Each slot
/// of the result holds the index of a value's last appearance.
pub(crate) fn distinct<'a, 's>(
    count: usize,
    scratch: &'s mut [u64],
    value_at: &dyn Fn(usize) -> Item<'a>,
) -> Result<&'s mut [u64], ScratchError> {
    // An index has half of a slot.
    let capacity = usable(scratch.len());
    let too_short = ScratchError {
        needed: count,
        capacity,
    };
    let keys = scratch
        .get_mut(..count)
        .filter(|_| count <= capacity)
        .ok_or(too_short)?;
    for (index, key) in keys.iter_mut().enumerate() {
        *key = key_of(index, value_at(index).given());
    }
    sort_keys(keys, value_at);

    // Each run of equal values shrinks to one slot: its first index above its last.
    let (mut len, mut run) = (0, None);
    for at in 0..count {
        let key = keys.get(at).copied().unwrap_or_default();
        let first = match run {
            Some(first) if by_value(first, key, value_at).is_eq() => first,
            _ => {
                len += 1;
                *run.insert(key)
            }
        };
        if let Some(slot) = keys.get_mut(len - 1) {
            *slot = first << 32 | place(key) as u64;
        }
    }
    let runs = keys.get_mut(..len).unwrap_or_default();
    heap_sort(runs, |left, right| left.cmp(&right));
    runs.iter_mut().for_each(|run| *run = place(*run) as u64);
    Ok(runs)
}

/// A key is a fingerprint above an offset or an index.
#[inline]
fn key_of(place: usize, value: Value<'_>) -> u64 {
    u64::from(fingerprint(value.canonical())) << 32 | place as u64
}

fn place(key: u64) -> usize {
    to_usize(key as u32)
}

/// Fingerprints that collide, by chance or by design, only make comparisons dearer.
#[inline]
fn by_value<'a>(left: u64, right: u64, value_at: &dyn Fn(usize) -> Item<'a>) -> Ordering {
    (left >> 32).cmp(&(right >> 32)).then_with(|| {
        let (left, right) = (value_at(place(left)), value_at(place(right)));
        left.given().to_text().cmp(&right.given().to_text())
    })
}

/// Brings equal values together, the earliest first.
fn sort_keys<'a>(keys: &mut [u64], value_at: &dyn Fn(usize) -> Item<'a>) {
    heap_sort(keys, |left, right| {
        by_value(left, right, value_at).then(left.cmp(&right))
    });
}

fn first_repeat_among<'a>(keys: &mut [u64], value_at: &dyn Fn(usize) -> Item<'a>) -> Option<usize> {
    if keys.len() <= FEW && !any_fingerprint_repeats(keys) {
        return None;
    }
    sort_keys(keys, value_at);
    let neighbours = keys.iter().zip(keys.iter().skip(1));
    neighbours
        .filter(|&(&left, &right)| by_value(left, right, value_at).is_eq())
        .map(|(_, &later)| place(later))
        .min()
}

/// Whether a hash table in `spare`, if that has the room, shows that no fingerprint repeats.
#[inline]
fn are_told_apart(keys: &[u64], spare: &mut [u64]) -> bool {
    let size = keys.len().saturating_mul(SPREAD / 2);
    let Some(table) = spare
        .get_mut(..size + LONGEST_PROBE)
        .filter(|_| size <= u32::MAX as usize / 2)
    else {
        return false;
    };
    let Ok(table) = <[u32]>::mut_from_bytes(table.as_mut_bytes()) else {
        return false;
    };
    table.fill(0);
    keys.iter().all(|key| {
        let print = (key >> 32) as u32 | 1;
        let home = ((key >> 32) * 2 * size as u64) >> 32;
        let mut slots = table.iter_mut().skip(home as usize).take(2 * LONGEST_PROBE);
        let found = slots.find(|slot| **slot == 0 || **slot == print);
        found.is_some_and(|slot| core::mem::replace(slot, print) == 0)
    })
}

fn any_fingerprint_repeats(mut keys: &[u64]) -> bool {
    let mut repeats = false;
    while let [key, rest @ ..] = keys {
        repeats |= rest.iter().fold(false, |any, other| {
            any | ((key >> 32) as u32 == (other >> 32) as u32)
        });
        keys = rest;
    }
    repeats
}
