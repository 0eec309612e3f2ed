//! Adding or removing one entry where its successor keeps its size, which needs no plan.
//! `None` means that nothing has changed, and the splice must do it or refuse it.

use super::digits::parse_int;
use super::locate::offset_of;
use super::marks::{CLOSEST, MarksMut};
use super::shortcuts::{IS_ON, RUNS_AHEAD, Shortcuts, Tuned, before, likely};
use super::step::{last, next};
use super::text::LONGEST_SHORT;
use crate::buffer::{Buffer, END, Extent, Placement, array, put, put_array};
use crate::list::codec::{Body, Position};
use crate::list::walk::ListRef;
use crate::value::detached::Detached;
use crate::value::{ItemRef, Value};

/// Room for a short entry and what writing it spills.
type Window = [u8; 80];

/// Matching first gives integers and strings a straight run of code each.
macro_rules! with_body {
    ($item:expr, |$body:ident| $work:expr) => {
        match IS_ON.then(|| $item.stored_by(parse_int))? {
            Value::Int(number) => {
                let $body = &F::encode(Value::Int(number));
                $work
            }
            Value::Bytes(string) => {
                let $body = &F::encode(Value::Bytes(string));
                $work
            }
        }
    };
}

pub(crate) struct FastEdit<'a, F, P> {
    pub buffer: Buffer<'a, P>,
    pub format: F,
    pub marks: MarksMut<'a>,
}

impl<F: Tuned, P: Placement> FastEdit<'_, F, P> {
    #[inline(always)]
    pub fn push_back(self, item: &ItemRef<'_>) -> Option<()> {
        with_body!(item, |body| self.append(body))
    }

    #[inline(always)]
    pub fn push_front(self, item: &ItemRef<'_>) -> Option<()> {
        let (offset, index) = (F::FIRST, 0);
        with_body!(item, |body| self
            .put_before(Position { offset, index }, body))
    }

    pub fn insert(self, index: usize, item: &ItemRef<'_>) -> Option<()> {
        let offset = self.offset_of(index)?;
        with_body!(item, |body| self
            .put_before(Position { offset, index }, body))
    }

    pub fn remove(mut self, index: usize) -> Option<()> {
        let at = self.offset_of(index)?;
        let Buffer { bytes, extent } = self.buffer;
        let Extent { size, len, place } = extent;
        let list = room(bytes, place)?.get(..*size)?;
        let (end, previous_size) = (next::<F>(list, at), F::size_before(list, at));
        F::Shortcuts::can_relink(list, end, previous_size).then_some(())?;
        let last = if index + 1 == *len {
            at - previous_size
        } else {
            last::<F>(list) - (end - at)
        };
        place.shift(bytes, F::FIRST..at, end..*size, at);
        (*size, *len) = (*size - (end - at), *len - 1);
        let room = room(bytes, place)?;
        F::Shortcuts::relink(room, at, previous_size);
        F::write_header(room, *size, *len, last);
        self.marks.follow(at, at, at.wrapping_sub(end), usize::MAX);
        Some(())
    }

    /// The value is in the buffer, outside the list.
    #[inline(always)]
    pub fn pop_front(mut self) -> Option<Detached> {
        let Buffer { bytes, extent } = self.buffer;
        let Extent { size, len, place } = extent;
        let list = room(bytes, place)
            .filter(|_| IS_ON && *len > 1)?
            .get(..*size)?;
        let (value, second) = F::Shortcuts::read(list, F::FIRST)?;
        let value = Detached::of(value, list);
        // The second entry's link goes too, but for one byte.
        let gap = F::FIRST..second + F::Shortcuts::excess_as_first(list, second);
        let (removed, is_narrowed) = (gap.end - gap.start, gap.end > second);
        let last = last::<F>(list).wrapping_sub(removed);
        let parked = place.park(bytes, gap, value.payload(F::FIRST), *size);
        (*size, *len) = (*size - removed, *len - 1);
        let room = room(bytes, place)?;
        F::Shortcuts::make_first(room, F::FIRST);
        F::write_header(room, *size, *len, last.max(F::FIRST));
        if is_narrowed {
            let third = next::<F>(room, F::FIRST);
            F::Shortcuts::relink(room, third, third - F::FIRST);
        }
        let unchanged = if is_narrowed { second + 1 } else { 0 };
        self.marks
            .follow(F::FIRST, unchanged, removed.wrapping_neg(), usize::MAX);
        Some(value.moved_to(parked))
    }

    /// That of an entry, and not of the end.
    #[inline(always)]
    fn offset_of(&self, index: usize) -> Option<usize> {
        let list = ListRef::<F>::marked(
            self.buffer.blob(),
            self.buffer.extent.len,
            self.marks.copied(),
        );
        (IS_ON && index < list.len).then(|| offset_of(&list, index))
    }

    #[inline(always)]
    fn append(mut self, body: &Body<'_>) -> Option<()> {
        let Buffer { bytes, extent } = self.buffer;
        let Extent { size, len, place } = extent;
        let (capacity, room) = (place.capacity(bytes.len()), room(bytes, place)?);
        let list = likely(room.get(..*size).filter(|list| list.len() > F::FIRST))?;
        let at = list.len() - 1;
        let previous_size = F::size_before(list, at);
        let end = at.checked_add(self.format.entry_size(previous_size, body))?;
        *likely(room.get_mut(end).filter(|_| end < capacity))? = END;
        if write_short::<F>(room, at, previous_size, body).is_some() {
            put_array(room, end, [END]);
        } else {
            write_other(&self.format, room, at, previous_size, body);
        }
        (*size, *len) = (end + 1, *len + 1);
        F::write_header(room, *size, *len, at);
        self.marks.offer_last(*len, || at);
        Some(())
    }

    #[inline(always)]
    fn put_before(mut self, next: Position, body: &Body<'_>) -> Option<()> {
        let Buffer { bytes, extent } = self.buffer;
        let Extent { size, len, place } = extent;
        let (at, capacity) = (next.offset, place.capacity(bytes.len()));
        let list = likely(
            room(bytes, place)?
                .get(..*size)
                .filter(|list| list.len() > at.max(F::FIRST)),
        )?;
        let previous_size = F::size_before(list, at);
        let added = self.format.entry_size(previous_size, body);
        let fits = added <= capacity - list.len();
        likely((fits && F::Shortcuts::can_relink(list, at, added)).then_some(()))?;
        let last = if *len == 0 {
            at
        } else {
            last::<F>(list) + added
        };
        place.shift(bytes, F::FIRST..at, at..*size, at + added);
        (*size, *len) = (*size + added, *len + 1);
        let room = room(bytes, place)?;
        // A short entry spills over the start of its successor, so that is put back after it.
        match array::<8>(room, at + added) {
            Some(successor) if write_short::<F>(room, at, previous_size, body).is_some() => {
                put_array(room, at + added, successor)
            }
            _ => write_other(&self.format, room, at, previous_size, body),
        }
        F::Shortcuts::relink(room, at + added, added);
        F::write_header(room, *size, *len, last);
        // A mark on the successor moves with it, so that those made at the front spread out.
        self.marks.follow(at - 1, at, added, 1);
        if len.is_multiple_of(2 * CLOSEST) {
            self.marks.offer(next, *len);
        }
        Some(())
    }
}

/// The list and the spare room behind it, which are always there.
#[inline(always)]
pub(super) fn room<'a>(bytes: &'a mut [u8], place: &impl Placement) -> Option<&'a mut [u8]> {
    likely(bytes.get_mut(place.start()..))
}

#[inline(always)]
pub(super) fn write_other<F: Tuned>(
    format: &F,
    room: &mut [u8],
    at: usize,
    previous_size: usize,
    body: &Body<'_>,
) {
    if F::Shortcuts::write_long(room, at, body.string).is_none() {
        format.write_entry(room, at, previous_size, body);
    }
}

/// Writes an integer or a short string with no branch on its width, and so may spill up to eight
/// bytes past its end.
#[inline(always)]
pub(super) fn write_short<F: Tuned>(
    room: &mut [u8],
    at: usize,
    previous_size: usize,
    body: &Body<'_>,
) -> Option<()> {
    let string = Some(body.string).filter(|string| string.len() <= LONGEST_SHORT)?;
    let (link_at, link) = F::Shortcuts::short_link(body.size(), previous_size)?;
    let window: &mut Window = room.get_mut(at..)?.first_chunk_mut()?;
    let payload = F::Shortcuts::SHORT_ENCODING + 1;
    put_array(window, payload - 1, [body.first]);
    match string.len() {
        0 => put_array(window, payload, body.extra),
        // A fixed number of overlapping steps, where `memcpy` would branch on the length.
        len @ 4..=24 => {
            for step in [0, 4, 8, 12, 16, 20] {
                let end = len.min(step + 4);
                put_array::<4>(window, payload + end - 4, before(string, end)?);
            }
        }
        25.. if !RUNS_AHEAD => put_by_words(window, payload, string),
        _ => put(window, payload, string),
    }
    put_array(window, link_at, [link]);
    Some(())
}

/// Copies four bytes or more. A microcontroller's `memcpy` is slow between places that are not aligned.
#[inline(always)]
pub(super) fn put_by_words(window: &mut Window, at: usize, string: &[u8]) {
    for (step, word) in string.as_chunks::<4>().0.iter().enumerate() {
        put_array(window, at + 4 * step, *word);
    }
    if let Some(word) = string.last_chunk::<4>() {
        put_array(window, at + string.len() - 4, *word);
    }
}
