//! One step in a valid list: by the shortcut if this build has one that answers, or else plainly.

use super::shortcuts::{IS_ON, Shortcuts, Tuned};
use crate::value::Value;

#[inline(always)]
fn or_plainly<T>(shortcut: impl FnOnce() -> Option<T>, plain: impl FnOnce() -> T) -> T {
    #[cold]
    #[inline(never)]
    fn rarely<T>(plain: impl FnOnce() -> T) -> T {
        plain()
    }
    if IS_ON {
        shortcut().unwrap_or_else(|| rarely(plain))
    } else {
        plain()
    }
}

#[inline(always)]
pub(crate) fn next<F: Tuned>(bytes: &[u8], at: usize) -> usize {
    or_plainly(
        #[inline(always)]
        || F::Shortcuts::next(bytes, at),
        move || F::next(bytes, at),
    )
}

#[inline(always)]
pub(crate) fn previous<F: Tuned>(bytes: &[u8], at: usize) -> usize {
    or_plainly(
        #[inline(always)]
        || F::Shortcuts::previous(bytes, at),
        move || F::previous(bytes, at),
    )
}

#[inline(always)]
pub(crate) fn read<F: Tuned>(bytes: &[u8], at: usize) -> (Value<'_>, usize) {
    or_plainly(
        #[inline(always)]
        || F::Shortcuts::read(bytes, at),
        move || F::read(bytes, at),
    )
}

#[inline(always)]
pub(crate) fn last<F: Tuned>(bytes: &[u8]) -> usize {
    or_plainly(
        #[inline(always)]
        || F::Shortcuts::last(bytes),
        move || F::last(bytes),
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
        #[inline(always)]
        || F::Shortcuts::sound_end(bytes, at).map(Some),
        move || F::check_entry(bytes, at).ok(),
    )
}

#[inline(always)]
pub(super) fn follows<F: Tuned>(bytes: &[u8], at: usize, before: usize) -> bool {
    or_plainly(
        #[inline(always)]
        || F::Shortcuts::follows(bytes, at, before).then_some(true),
        move || F::check_link(bytes, at, at - before).is_ok(),
    )
}
