//! Putting a few short entries in place of others, as each edit of a hash or a sorted set does.

use super::digits::parse_int;
use super::edit::{FastEdit, room, write_other, write_short};
use super::shortcuts::{IS_ON, Shortcuts, Tuned, likely};
use super::step::{last, skip};
use crate::buffer::{Buffer, Extent, Placement, array, put_array};
use crate::list::codec::Body;
use crate::value::Item;

/// The size of a longer entry may depend on the dialect.
const LONGEST: usize = 4095;

/// As [`Body::of`].
#[inline(always)]
pub(crate) fn body_of<'a, F: Tuned>(item: &'a Item<'_>) -> Body<'a> {
    match IS_ON {
        true => F::encode(item.by_ref().stored_by(parse_int)),
        false => Body::of::<F>(item),
    }
}

impl<F: Tuned, P: Placement> FastEdit<'_, F, P> {
    /// Replaces the `count` entries at the offset `at` with `new`, if no link changes its width.
    #[inline(always)]
    pub fn exchange<const N: usize>(
        mut self,
        at: usize,
        count: usize,
        new: &[Body<'_>; N],
    ) -> Option<()> {
        let Buffer { bytes, extent } = self.buffer;
        let Extent { size, len, place } = extent;
        let capacity = place.capacity(bytes.len());
        let before = room(bytes, place).filter(|_| IS_ON)?;
        let list = likely(
            before
                .get(..*size)
                .filter(|list| list.len() > at.max(F::FIRST)),
        )?;
        let (end, previous_size) = (skip::<F>(list, at, count), F::size_before(list, at));
        let (mut to, mut last_size) = (at, previous_size);
        for body in new {
            likely((body.string.len() <= LONGEST).then_some(()))?;
            last_size = self.format.entry_size(last_size, body);
            to += last_size;
        }
        let tail = list.len().checked_sub(end)?;
        let can_relink = |at, previous_size| F::Shortcuts::can_relink(list, at, previous_size);
        let keeps_links = can_relink(at, previous_size)
            && can_relink(end, previous_size)
            && can_relink(end, last_size);
        likely((keeps_links && to + tail <= capacity).then_some(()))?;

        let last_at = if tail == 1 {
            to - last_size
        } else {
            last::<F>(list).wrapping_add(to).wrapping_sub(end)
        };
        // A short entry spills over what follows it, so that is put back after it.
        let following = array::<8>(before, end).filter(|_| N > 0);
        if to != end {
            place.shift(bytes, F::FIRST..at, end..*size, to);
        }
        (*size, *len) = (to + tail, *len + N - count);
        let room = room(bytes, place)?;
        let following = following.filter(|_| to + 8 <= room.len());
        let (mut start, mut previous_size) = (at, previous_size);
        for body in new {
            if following
                .and_then(|_| write_short::<F>(room, start, previous_size, body))
                .is_none()
            {
                write_other(&self.format, room, start, previous_size, body);
            }
            previous_size = self.format.entry_size(previous_size, body);
            start += previous_size;
        }
        if let Some(following) = following {
            put_array(room, to, following);
        }
        F::Shortcuts::relink(room, to, last_size);
        F::write_header(room, *size, *len, last_at);
        // Only a removal of several entries can take one that a mark is on.
        let unchanged = if count > 1 { end } else { 0 };
        self.marks
            .follow(at, unchanged, to.wrapping_sub(end), N.wrapping_sub(count));
        Some(())
    }
}
