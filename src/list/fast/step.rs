//! One step in a valid list: by the shortcut if this build has one that answers, or else plainly.

use super::shortcuts::{IS_ON, Shortcuts, Tuned};
use crate::value::Value;

/// `plain` captures nothing. A closure that held the bytes would be built on the stack at every step.
#[inline(always)]
fn or_plainly<'a, A, T>(
    bytes: &'a [u8],
    at: A,
    shortcut: impl FnOnce() -> Option<T>,
    plain: impl FnOnce(&'a [u8], A) -> T,
) -> T {
    #[cold]
    #[inline(never)]
    fn rarely<'a, A, T>(bytes: &'a [u8], at: A, plain: impl FnOnce(&'a [u8], A) -> T) -> T {
        plain(bytes, at)
    }
    if !IS_ON {
        return plain(bytes, at);
    }
    match shortcut() {
        Some(answer) => answer,
        None => rarely(bytes, at, plain),
    }
}

#[inline(always)]
pub(crate) fn next<F: Tuned>(bytes: &[u8], at: usize) -> usize {
    or_plainly(
        bytes,
        at,
        #[inline(always)]
        || F::Shortcuts::next(bytes, at),
        F::next,
    )
}

#[inline(always)]
pub(crate) fn previous<F: Tuned>(bytes: &[u8], at: usize) -> usize {
    or_plainly(
        bytes,
        at,
        #[inline(always)]
        || F::Shortcuts::previous(bytes, at),
        F::previous,
    )
}

#[inline(always)]
pub(crate) fn read<F: Tuned>(bytes: &[u8], at: usize) -> (Value<'_>, usize) {
    or_plainly(
        bytes,
        at,
        #[inline(always)]
        || F::Shortcuts::read(bytes, at),
        F::read,
    )
}

#[inline(always)]
pub(crate) fn last<F: Tuned>(bytes: &[u8]) -> usize {
    or_plainly(
        bytes,
        (),
        #[inline(always)]
        || F::Shortcuts::last(bytes),
        |bytes, ()| F::last(bytes),
    )
}

#[inline(always)]
pub(crate) fn skip<F: Tuned>(bytes: &[u8], at: usize, count: usize) -> usize {
    (0..count).fold(at, |at, _| next::<F>(bytes, at))
}

/// Where the entry at `at` ends, if it is sound. `bytes` may be anything, and the end past them.
#[inline(always)]
pub(super) fn sound_end<F: Tuned>(bytes: &[u8], at: usize) -> Option<usize> {
    or_plainly(
        bytes,
        at,
        #[inline(always)]
        || F::Shortcuts::sound_end(bytes, at).map(Some),
        |bytes, at| F::check_entry(bytes, at).ok(),
    )
}

/// Whether the entry at `at` is sound and ends at `end`.
#[inline(always)]
pub(super) fn ends_at<F: Tuned>(bytes: &[u8], at: usize, end: usize) -> bool {
    or_plainly(
        bytes,
        (at, end),
        #[inline(always)]
        || (F::Shortcuts::sound_end(bytes, at)? == end).then_some(true),
        |bytes, (at, end)| F::check_entry(bytes, at).is_ok_and(|found| found == end),
    )
}

#[inline(always)]
pub(super) fn follows<F: Tuned>(bytes: &[u8], at: usize, before: usize) -> bool {
    or_plainly(
        bytes,
        (at, before),
        #[inline(always)]
        || F::Shortcuts::follows(bytes, at, before).then_some(true),
        |bytes, (at, before)| F::check_link(bytes, at, at - before).is_ok(),
    )
}
