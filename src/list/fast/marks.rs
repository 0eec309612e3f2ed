//! A few known places in a long list, so that a walk can start near its goal.
//!
//! Validation finds them on its way, and an editor keeps them true and adds more as the list grows.
//! They live beside the bytes, never in them, and take no room in a build without shortcuts.

use core::hint::select_unpredictable as select;

use super::shortcuts::IS_ON;
use crate::list::codec::Position;

pub(super) const COUNT: usize = 8;
/// Marks any closer than this save less than they cost.
pub(super) const CLOSEST: usize = 32;

/// In ascending order. One that is not in use has the offset 0, and comes first.
#[derive(Clone, Copy)]
pub(super) struct Places {
    offsets: [u32; COUNT],
    indices: [u32; COUNT],
    is_in_use: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Marks([Places; IS_ON as usize]);

/// An editor's marks, borrowed. Unlike a reference, this is nothing at all where they are.
pub(crate) struct MarksMut<'a>([&'a mut Places; IS_ON as usize]);

impl Marks {
    pub const NONE: Self = Self([Places::NONE; IS_ON as usize]);

    #[inline(always)]
    pub(super) fn of(places: [Position; COUNT]) -> Self {
        let places = Places {
            offsets: places.map(|at| at.offset as u32),
            indices: places.map(|at| at.index as u32),
            is_in_use: true,
        };
        Self([places; IS_ON as usize])
    }

    #[inline(always)]
    pub fn borrow_mut(&mut self) -> MarksMut<'_> {
        MarksMut(self.0.each_mut())
    }

    /// Those in use.
    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = Position> {
        let places = self.0.first().unwrap_or(&Places::NONE);
        (0..COUNT).filter_map(|slot| places.get(slot))
    }

    /// Narrows `around` to the marks on either side of `index`.
    #[inline(always)]
    pub(super) fn around_index(&self, index: usize, around: [Position; 2]) -> [Position; 2] {
        self.narrow(around, |places| count_up_to(&places.indices, index))
    }

    /// Narrows `around` to the marks on either side of `offset`.
    #[inline(always)]
    pub(super) fn around_offset(&self, offset: usize, around: [Position; 2]) -> [Position; 2] {
        self.narrow(around, |places| count_up_to(&places.offsets, offset))
    }

    #[inline(always)]
    fn narrow(
        &self,
        [low, high]: [Position; 2],
        slot_above: impl Fn(&Places) -> usize,
    ) -> [Position; 2] {
        let Some(places) = self.0.first().filter(|places| places.is_in_use) else {
            return [low, high];
        };
        let slot = slot_above(places);
        [
            places
                .get(slot.wrapping_sub(1))
                .filter(|mark| mark.index > low.index)
                .unwrap_or(low),
            places
                .get(slot)
                .filter(|mark| mark.index < high.index)
                .unwrap_or(high),
        ]
    }
}

#[inline(always)]
fn count_up_to(numbers: &[u32; COUNT], most: usize) -> usize {
    numbers
        .iter()
        .map(|&number| u32::from(number <= most as u32))
        .sum::<u32>() as usize
}

impl MarksMut<'_> {
    #[inline(always)]
    pub fn copied(&self) -> Marks {
        Marks(self.0.each_ref().map(|places| **places))
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> MarksMut<'_> {
        MarksMut(self.0.each_mut().map(|places| &mut **places))
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|places| **places = Places::NONE);
    }

    /// An edit has changed the size and length by these amounts, which wrap round for a removal.
    /// Entries that started after `start` and before `unchanged` may be anywhere now, or gone.
    #[inline(always)]
    pub fn follow(&mut self, start: usize, unchanged: usize, bytes: usize, entries: usize) {
        if let Some(places) = self.0.first_mut().filter(|places| places.is_in_use) {
            if unchanged > start + 1 {
                places.forget_between(start as u32, unchanged as u32);
            }
            for (offset, index) in places.offsets.iter_mut().zip(&mut places.indices) {
                let is_behind = *offset > start as u32;
                *offset = offset.wrapping_add(select(is_behind, bytes as u32, 0));
                *index = index.wrapping_add(select(is_behind, entries as u32, 0));
            }
        }
    }

    /// Marks the last of `len` entries, if the list has grown far past the last mark.
    #[inline(always)]
    pub fn offer_last(&mut self, len: usize, offset: impl Fn() -> usize) {
        for places in &mut self.0 {
            if len - len / 8 > places.indices[COUNT - 1] as usize + CLOSEST {
                let (offset, index) = (offset(), len - 1);
                places.add(Position { offset, index }, len);
            }
        }
    }

    /// Marks a new entry in a list of `len`, if no mark is near it. So the marks follow the edits, wherever those are.
    #[inline(always)]
    pub fn offer(&mut self, at: Position, len: usize) {
        let reach = CLOSEST / 4 + len / 16;
        let is_near = |mark: Position| mark.index.abs_diff(at.index) < reach;
        if let Some(places) = self.0.first_mut().filter(|_| len >= CLOSEST)
            && !(0..COUNT).fold(false, |any, slot| {
                any | places.get(slot).is_some_and(is_near)
            })
        {
            places.add(at, len);
        }
    }
}

impl Places {
    const NONE: Self = Self {
        offsets: [0; COUNT],
        indices: [0; COUNT],
        is_in_use: false,
    };

    #[inline(always)]
    fn get(&self, slot: usize) -> Option<Position> {
        let (&offset, &index) = (self.offsets.get(slot)?, self.indices.get(slot)?);
        (offset != 0).then_some(Position {
            offset: offset as usize,
            index: index as usize,
        })
    }

    /// A mark that is lost takes the place of the one before it.
    fn forget_between(&mut self, start: u32, end: u32) {
        let mut before = (0, 0);
        for (offset, index) in self.offsets.iter_mut().zip(&mut self.indices) {
            if start < *offset && *offset < end {
                (*offset, *index) = before;
            }
            before = (*offset, *index);
        }
    }

    /// Adds `new`, in place of the mark whose neighbours are closest to each other.
    #[cold]
    fn add(&mut self, new: Position, len: usize) {
        let index = |slot: usize, otherwise| self.indices.get(slot).map_or(otherwise, |&at| at);
        let span = |&slot: &usize| {
            index(slot + 1, len as u32).wrapping_sub(index(slot.wrapping_sub(1), 0))
        };
        let dropped = (0..COUNT).min_by_key(span).filter(|_| index(0, 0) != 0);
        // Offsets and indices have one order. A pass each way takes the new one to its place.
        for (numbers, new) in [
            (&mut self.offsets, new.offset),
            (&mut self.indices, new.index),
        ] {
            numbers[dropped.unwrap_or(0) % COUNT] = new as u32;
            for step in 1..2 * COUNT - 2 {
                let slot = step.min(2 * COUNT - 2 - step);
                let (low, high) = (numbers[slot - 1], numbers[slot]);
                (numbers[slot - 1], numbers[slot]) = (low.min(high), low.max(high));
            }
        }
        self.is_in_use = true;
    }
}
