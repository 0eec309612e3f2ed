//! What a hash and a sorted set do alike: a list of keys, each followed by its value.

use super::Limits;
use crate::buffer::{Storage, fit};
use crate::error::{EditError, ParseError, ParseErrorKind};
use crate::list::codec::Body;
use crate::list::splice::Splicer;
use crate::list::{Format, List, ListRef, Position, fast};
use crate::value::{Item, Value};

pub(super) fn check_paired<F: Format>(list: &ListRef<'_, F>) -> Result<(), ParseError> {
    if list.len().is_multiple_of(2) {
        Ok(())
    } else {
        Err(ParseErrorKind::Unpaired.at(F::last(list.as_bytes())))
    }
}

pub(crate) fn find<F: Format>(list: &ListRef<'_, F>, key: Value<'_>) -> Option<Position> {
    list.search(list.start(), key, 2)
}

/// The value of the key at the offset `key`.
pub(crate) fn value_after<'a, F: Format>(list: &ListRef<'a, F>, key: usize) -> Value<'a> {
    list.value_at(fast::next::<F>(list.as_bytes(), key))
}

/// Gives the key at the offset `key` another value.
pub(super) fn replace_value<F: Format>(
    list: &mut Splicer<'_, F>,
    key: usize,
    value: &Item<'_>,
) -> Result<(), EditError> {
    let at = fast::next::<F>(list.buffer.blob(), key);
    list.exchange(at, 1, &[fast::body_of::<F>(value)]).map(drop)
}

/// Adds a new pair at `at`: both halves or neither.
pub(super) fn insert<F: Format>(
    list: &mut Splicer<'_, F>,
    limits: Limits,
    at: Position,
    [key, value]: [&Item<'_>; 2],
) -> Result<(), EditError> {
    limits.check_len(key)?;
    limits.check_room_after(list.view().len() / 2)?;
    put_pair(
        list,
        at,
        &[fast::body_of::<F>(key), fast::body_of::<F>(value)],
    )
}

#[inline(always)]
pub(super) fn put_pair<F: Format>(
    list: &mut Splicer<'_, F>,
    at: Position,
    pair: &[Body<'_>; 2],
) -> Result<(), EditError> {
    list.exchange(at.offset, 0, pair)?;
    list.marks.offer(at, list.buffer.extent.len);
    Ok(())
}

/// Hands the pair at an index to a visitor, so that it may borrow from the stack.
pub(super) type PairAt<'a> = dyn Fn(usize, &mut TakePair<'_>) -> Result<(), EditError> + 'a;
pub(super) type TakePair<'a> = dyn FnMut([Item<'_>; 2]) -> Result<(), EditError> + 'a;

/// Makes `list` hold the pairs whose indices are in `order`, or refuses untouched.
pub(super) fn assign<F: Format, S: Storage>(
    list: &mut List<F, S>,
    limits: Limits,
    order: &[u64],
    source: &PairAt<'_>,
) -> Result<(), EditError> {
    let for_each = |visit: &mut TakePair<'_>| {
        order
            .iter()
            .try_for_each(|&index| source(index as usize, visit))
    };
    if let Some(before_last) = order.len().checked_sub(1) {
        limits.check_room_after(before_last)?;
    }
    let (mut size, mut entry_size) = (F::EMPTY.len(), 0);
    for_each(&mut |pair| {
        for item in &pair {
            entry_size = list.format.entry_size(entry_size, &Body::of::<F>(item));
            size = size.saturating_add(entry_size);
        }
        limits.check_len(&pair[0])
    })?;
    fit(size, list.capacity())?;
    list.clear();
    for_each(&mut |pair| list.extend(pair))
}

/// Returns whether `key` was there.
pub(super) fn remove<F: Format>(
    mut list: Splicer<'_, F>,
    key: Value<'_>,
) -> Result<bool, EditError> {
    let Some(found) = find(&list.view(), key) else {
        return Ok(false);
    };
    list.exchange(found.offset, 2, &[]).map(|_| true)
}

pub(super) fn retain<F: Format>(
    mut list: Splicer<'_, F>,
    keep: &mut dyn FnMut(Value<'_>, Value<'_>) -> bool,
) -> Result<(), EditError> {
    let mut at = F::FIRST;
    for _ in 0..list.view().len() / 2 {
        let view = list.view();
        match keep(view.value_at(at), value_after(&view, at)) {
            true => at = fast::skip::<F>(view.as_bytes(), at, 2),
            false => _ = list.exchange(at, 2, &[])?,
        }
    }
    Ok(())
}
