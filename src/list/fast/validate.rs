//! Checking a list from both ends at once. Each step of a walk waits for a load, so two walks run
//! in the time of one.

use super::marks::{CLOSEST, COUNT, Marks};
use super::shortcuts::{RUNS_AHEAD, Tuned};
use super::step::{ends_at, follows, last, previous, sound_end};
use crate::buffer::{END, array, byte, length_le};
use crate::list::codec::Position;
use crate::list::walk::ListRef;

/// The list, if `bytes` are exactly one that is sound and not empty.
pub(crate) fn validate<F: Tuned>(bytes: &[u8]) -> Option<ListRef<'_, F>> {
    let last = last::<F>(bytes);
    let end = sound_end::<F>(bytes, last)?;
    let is_framed =
        end + 1 == bytes.len() && byte(bytes, end) == END && length_le(bytes, 0) == bytes.len();
    if !is_framed || !follows::<F>(bytes, F::FIRST, F::FIRST) {
        return None;
    }
    let mut walks = Walks {
        bytes,
        front: F::FIRST,
        back: last,
    };
    // Both formats end their header with the count. A wrong one only wastes the marks.
    let claimed = usize::from(u16::from_le_bytes(array(bytes, F::FIRST - 2)?));
    let (mut len, marks) = match claimed {
        // Each step among long entries waits for memory, which also serves a walk forward best.
        ..=FEW if RUNS_AHEAD && bytes.len() > LONG_ENTRY * claimed => {
            (walks.halve::<F>(claimed)?, Marks::NONE)
        }
        ..=FEW => (1, Marks::NONE),
        _ => walks.mark::<F>(claimed)?,
    };
    while walks.back > walks.front {
        walks.step_back::<F>()?;
        len += 1;
    }
    let is_sound = walks.back == walks.front && F::check_header(bytes, len, last).is_ok();
    is_sound.then(|| ListRef::marked(bytes, len, if len == claimed { marks } else { Marks::NONE }))
}

const FEW: usize = 3 * CLOSEST / 2;
const LONG_ENTRY: usize = 64;

/// All is checked but the entries from `front` up to `back`.
struct Walks<'a> {
    bytes: &'a [u8],
    front: usize,
    back: usize,
}

impl Walks<'_> {
    #[inline(always)]
    fn step_forward<F: Tuned>(&mut self) -> Option<()> {
        let next = sound_end::<F>(self.bytes, self.front)?;
        follows::<F>(self.bytes, next, self.front).then(|| self.front = next)
    }

    #[inline(always)]
    fn step_back<F: Tuned>(&mut self) -> Option<()> {
        let before = previous::<F>(self.bytes, self.back);
        ends_at::<F>(self.bytes, before, self.back).then(|| self.back = before)
    }

    /// Checks most of a list of `len` entries, as many from either end. Returns how many, the last included.
    #[inline(always)]
    fn halve<F: Tuned>(&mut self, len: usize) -> Option<usize> {
        let steps = len.saturating_sub(1) / 2;
        for _ in 0..steps {
            self.step_forward::<F>()?;
            self.step_back::<F>()?;
        }
        Some(1 + 2 * steps)
    }

    /// Checks most of a list of `len` entries. Returns how many, the last included, and the marks.
    fn mark<F: Tuned>(&mut self, len: usize) -> Option<(usize, Marks)> {
        // A step back takes half as long as one forward, so the walk back covers two thirds.
        let spacing = (len - 1) / (COUNT + 1) / 2;
        let mut places = [Position {
            offset: 0,
            index: 0,
        }; COUNT];
        let mut walks = Walks { ..*self };
        for round in 1..=6 {
            for _ in 0..spacing {
                walks.step_forward::<F>()?;
                walks.step_back::<F>()?;
                walks.step_back::<F>()?;
            }
            let steps = round * spacing;
            *places.get_mut(COUNT - round)? = Position {
                offset: walks.back,
                index: len - 1 - 2 * steps,
            };
            *places.get_mut((round - 1) / 2)? = Position {
                offset: walks.front,
                index: steps,
            };
        }
        *self = walks;
        Some((1 + 18 * spacing, Marks::of(places)))
    }
}
