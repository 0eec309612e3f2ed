//! One step in a valid list: by the shortcut if this build has one that answers, or else plainly.

use super::shortcuts::{IS_ON, SHORT_ENTRY, Shortcuts, Tuned};
use crate::list::codec::Position;
use crate::value::Value;

macro_rules! or_plainly {
    ($shortcut:expr, $plain:expr, $bytes:expr, $at:expr) => {
        match if IS_ON {
            $shortcut
        } else {
            Some($plain($bytes, $at))
        } {
            Some(answer) => answer,
            None => rarely($bytes, $at, $plain),
        }
    };
}

/// `plain` captures nothing. A closure that held the bytes would be built on the stack at every step.
#[cold]
#[inline(never)]
fn rarely<'a, A, T>(bytes: &'a [u8], at: A, plain: impl FnOnce(&'a [u8], A) -> T) -> T {
    plain(bytes, at)
}

#[inline(always)]
pub(crate) fn next<F: Tuned>(bytes: &[u8], at: usize) -> usize {
    or_plainly!(F::Shortcuts::next(bytes, at), F::next, bytes, at)
}

#[inline(always)]
pub(crate) fn previous<F: Tuned>(bytes: &[u8], at: usize) -> usize {
    previous_among::<F>(bytes, at, SHORT_ENTRY)
}

#[inline(always)]
fn previous_among<F: Tuned>(bytes: &[u8], at: usize, usual: u8) -> usize {
    or_plainly!(
        F::Shortcuts::previous(bytes, at, usual),
        F::previous,
        bytes,
        at
    )
}

/// Moves `at` back by `COUNT` entries, and returns where the one that it reaches ends. See [`Shortcuts::previous`] for `usual`.
#[inline(always)]
pub(super) fn step_back<F: Tuned, const COUNT: usize>(
    bytes: &[u8],
    at: &mut Position,
    usual: u8,
) -> usize {
    let end = (1..COUNT).fold(at.offset, |at, _| previous_among::<F>(bytes, at, usual));
    (at.offset, at.index) = (previous_among::<F>(bytes, end, usual), at.index - COUNT);
    end
}

#[inline(always)]
pub(crate) fn read<F: Tuned>(bytes: &[u8], at: usize) -> (Value<'_>, usize) {
    or_plainly!(F::Shortcuts::read(bytes, at), F::read, bytes, at)
}

#[inline(always)]
pub(crate) fn last<F: Tuned>(bytes: &[u8]) -> usize {
    let plain = |bytes, ()| F::last(bytes);
    or_plainly!(F::Shortcuts::last(bytes), plain, bytes, ())
}

#[inline(always)]
pub(crate) fn skip<F: Tuned>(bytes: &[u8], at: usize, count: usize) -> usize {
    (0..count).fold(at, |at, _| next::<F>(bytes, at))
}

/// Where the entry at `at` ends, if it is sound. `bytes` may be anything, and the end past them.
#[inline(always)]
pub(super) fn sound_end<F: Tuned>(bytes: &[u8], at: usize) -> Option<usize> {
    let plain = |bytes, at| F::check_entry(bytes, at).ok();
    or_plainly!(
        F::Shortcuts::sound_end(bytes, at).map(Some),
        plain,
        bytes,
        at
    )
}

/// Whether the entry at `at` is sound and ends at `end`.
#[inline(always)]
pub(super) fn ends_at<F: Tuned>(bytes: &[u8], at: usize, end: usize) -> bool {
    let plain = |bytes, (at, end)| F::check_entry(bytes, at).is_ok_and(|found| found == end);
    F::Shortcuts::sound_end(bytes, at) == Some(end) || rarely(bytes, (at, end), plain)
}

#[inline(always)]
pub(super) fn follows<F: Tuned>(bytes: &[u8], at: usize, before: usize) -> bool {
    let plain = |bytes, (at, before): (usize, usize)| F::check_link(bytes, at, at - before).is_ok();
    F::Shortcuts::follows(bytes, at, before) || rarely(bytes, (at, before), plain)
}
