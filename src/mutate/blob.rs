//! A blob of any format, and what can be done to it.

use core::ops::Range;

use super::dice::Dice;
use super::list::{self, Use};
use super::sample::integer;
use super::{damage, zipmap};
use crate::buffer::{length_le, put, slice};
use crate::intset::{IntSetMut, IntSetRef};
use crate::list::{Format, ListRef};
use crate::listpack::ListPack;
use crate::value::entry::Entry;
use crate::ziplist::ZipList;
use crate::zipmap::ZipMapRef;

/// An edit may not fit, or may repeat a field.
const ATTEMPTS: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Blob {
    ZipList(Use),
    ListPack(Use),
    ZipMap,
    IntSet,
}

impl Blob {
    /// Keeps what is sound of `size` bytes. Returns the size, unless not even an empty blob fits.
    pub fn repair(self, buffer: &mut [u8], size: usize) -> Option<usize> {
        match self {
            Self::ZipList(role) => list::repair::<ZipList>(buffer, size, role),
            Self::ListPack(role) => list::repair::<ListPack>(buffer, size, role),
            Self::ZipMap => zipmap::repair(buffer, size),
            Self::IntSet => repair_intset(buffer, size),
        }
    }

    /// Tries one edit of the valid blob in `buffer`, and returns its size if that was made.
    pub fn try_edit(self, buffer: &mut [u8], fewest: usize, dice: &mut impl Dice) -> Option<usize> {
        match self {
            Self::ZipList(role) => list::edit::<ZipList>(buffer, role, fewest, dice),
            Self::ListPack(role) => list::edit::<ListPack>(buffer, role, fewest, dice),
            Self::ZipMap => zipmap::edit(buffer, fewest, dice),
            Self::IntSet => edit_intset(buffer, fewest, dice),
        }
    }

    pub fn edit(self, buffer: &mut [u8], fewest: usize, dice: &mut impl Dice) -> Option<usize> {
        (0..ATTEMPTS).find_map(|_| self.try_edit(buffer, fewest, dice))
    }

    fn is_valid(self, blob: &[u8]) -> bool {
        match self {
            Self::ZipList(_) => ListRef::<ZipList>::parse(blob).is_ok(),
            Self::ListPack(_) => ListRef::<ListPack>::parse(blob).is_ok(),
            Self::ZipMap => ZipMapRef::parse(blob).is_ok(),
            Self::IntSet => IntSetRef::parse(blob).is_ok(),
        }
    }

    /// Changes one field of the valid `blob`, so that it is valid no more.
    pub fn break_one_field(self, blob: &mut [u8], dice: &mut impl Dice) {
        let mark = if matches!(self, Self::IntSet) {
            0
        } else {
            blob.len().saturating_sub(1)
        };
        damage::one_field(
            blob,
            mark,
            |blob, dice| self.field(blob, dice),
            |blob| self.is_valid(blob),
            dice,
        );
    }

    fn field(self, blob: &[u8], dice: &mut impl Dice) -> Range<usize> {
        let end_mark = blob.len().saturating_sub(1)..blob.len();
        let of_entry = match self {
            Self::ZipList(_) => link_or_encoding::<ZipList>(blob, dice),
            Self::ListPack(_) => link_or_encoding::<ListPack>(blob, dice),
            Self::ZipMap => any_entry(|| ZipMapRef::decode(blob), dice)
                .map(|entry| entry.offset()..entry.offset() + entry.encoding_size()),
            Self::IntSet => {
                any_entry(|| IntSetRef::decode(blob), dice).map(|entry| entry.offset()..entry.end())
            }
        };
        let (start, end) = match (of_entry, self) {
            (Some(field), _) if dice.one_in(2) => return field,
            (_, Self::ZipList(_)) => {
                dice.pick([(0, 4), (4, 8), (8, 10), (end_mark.start, end_mark.end)])
            }
            (_, Self::ListPack(_)) => dice.pick([(0, 4), (4, 6), (end_mark.start, end_mark.end)]),
            (_, Self::ZipMap) => dice.pick([(0, 1), (end_mark.start, end_mark.end)]),
            (_, Self::IntSet) => dice.pick([(0, 4), (4, 8)]),
        };
        start..end
    }
}

fn any_entry<'a, E, I: Iterator<Item = Result<Entry<'a>, E>>>(
    entries: impl Fn() -> I,
    dice: &mut impl Dice,
) -> Option<Entry<'a>> {
    entries().nth(dice.below(entries().count()))?.ok()
}

fn link_or_encoding<F: Format>(blob: &[u8], dice: &mut impl Dice) -> Option<Range<usize>> {
    let at = any_entry(|| ListRef::<F>::decode(blob), dice)?.offset();
    let layout = F::layout(blob, at);
    Some(match dice.below(2) {
        0 => layout.encoding..layout.payload,
        _ if at < layout.encoding => at..layout.encoding,
        _ => layout.trailer..layout.end,
    })
}

const HEADER: usize = 8;

/// As for a list. Removing a wide member leaves the width that no other needs.
fn edit_intset(buffer: &mut [u8], fewest: usize, dice: &mut impl Dice) -> Option<usize> {
    let mut set = IntSetMut::open(buffer).ok()?;
    let is_changed = match dice.below(8) {
        5 | 6 if set.len() > fewest => set.remove(set.view().get(dice.below(set.len()))?),
        7 => {
            let wide = dice.pick([1 << 20, 1 << 40]);
            set.insert(wide).and_then(|is_new| {
                if is_new && set.len() > fewest {
                    set.remove(wide)
                } else {
                    Ok(is_new)
                }
            })
        }
        // One wide member widens all, so most are narrow.
        0..=3 => set.insert((integer(dice) as i16).into()),
        _ => set.insert(integer(dice)),
    };
    is_changed.ok()?.then(|| set.as_bytes().len())
}

/// As for a list.
fn repair_intset(buffer: &mut [u8], size: usize) -> Option<usize> {
    (buffer.len() >= HEADER).then_some(())?;
    let width = Some(length_le(buffer, 0))
        .filter(|width| matches!(width, 4 | 8) && size >= HEADER)
        .unwrap_or(2);
    let header = |buffer: &mut [u8], count: usize| {
        put(buffer, 0, &(width as u32).to_le_bytes());
        put(buffer, 4, &(count as u32).to_le_bytes());
        HEADER + count * width
    };
    let size = header(buffer, size.saturating_sub(HEADER) / width);
    let ascending = IntSetRef::decode(slice(buffer, 0..size))
        .map_while(Result::ok)
        .count();
    Some(header(buffer, ascending))
}
