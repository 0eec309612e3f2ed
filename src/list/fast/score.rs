//! Finding the first pair of a sorted set whose score passes a test.

use super::needle::Needle;
use super::shortcuts::{IS_ON, Tuned};
use super::step::{next, read};
use super::text::ShortText;
use crate::list::codec::Position;
use crate::list::walk::ListRef;
use crate::value::Value;

/// The first pair from `at` on whose second entry `is_past`, or the end. All pairs behind such a pair must be too.
#[inline(always)]
pub(crate) fn first_past<F: Tuned>(
    list: &ListRef<'_, F>,
    mut at: Position,
    is_past: impl Fn(Value<'_>) -> bool,
) -> Position {
    let from = at.index;
    for mark in list
        .marks
        .iter()
        .filter(|mark| IS_ON && (from..list.len).contains(&mark.index))
    {
        let second = if mark.index % 2 == 0 {
            next::<F>(list.bytes, mark.offset)
        } else {
            mark.offset
        };
        let (value, offset) = read::<F>(list.bytes, second);
        if is_past(value) {
            break;
        }
        at = Position {
            offset,
            index: (mark.index | 1) + 1,
        };
    }
    while at.index < list.len
        && let (value, offset) =
            read::<F>(list.bytes, ShortText::end_of::<F, 2>(list.bytes, at.offset))
        && !is_past(value)
    {
        at = Position {
            offset,
            index: at.index + 2,
        };
    }
    at
}
