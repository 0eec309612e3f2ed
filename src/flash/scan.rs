//! A window on the flash, and a walk with it over the records of one sector.
//!
//! The walk steps over anything else word by word, because a length that belongs to no sound record proves nothing.

use core::ops::Range;

use super::format::{self, Events, HEAD, HEADER, LARGEST_RECORD, Place, RecordCheck, Snapshot};
use super::region::{AlignedBytes, Outcome, Readable, Region};
use super::version1;
use crate::buffer::{array, byte, put_array, slice, slice_mut, slide};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Found {
    #[default]
    Record,
    /// An item of version 1.
    Item,
    /// The head of a record that was once sound.
    Damage,
    /// The head of one whose write never ended.
    Torn,
    /// An item whose checksum is wrong, for either reason.
    BadItem,
    /// As many bytes as a head has, which are neither blank nor a head.
    Stray,
}

/// Its fields keep this order, so that the small ones are within the reach of short instructions.
#[derive(Default)]
#[repr(C)]
pub(super) struct Scan {
    pub found: Found,
    /// The size of a word if version 1 began this sector, and otherwise 0.
    old_word: u8,
    pub found_at: u32,
    /// Where it looks next.
    pub place: Place,
    end: u32,
    /// The end of all that was written or begun, up to `place`.
    pub used: u32,
    /// The fewest bytes to read at a time.
    pub ahead: u32,
    /// The addresses that are in the window.
    held: Range<u32>,
    /// The part of the window that [`bytes`](Self::bytes) gives.
    shown: Range<usize>,
    /// What [`read_header`](Self::read_header) found.
    pub header: Snapshot,
    /// A record that is to be written is made here too.
    pub window: AlignedBytes<LARGEST_RECORD>,
}

impl Scan {
    /// Starts a walk at `place`, to the end of its sector.
    #[inline(never)]
    pub fn start<F: Readable>(&mut self, region: &Region<F>, place: Place, old_word: u8) {
        (self.place, self.old_word, self.used, self.held) = (place, old_word, place.at, 0..0);
        self.end = place.at.next_multiple_of(region.flash.sector_size());
        self.ahead = LARGEST_RECORD as u32;
    }

    /// What [`next`](Self::next) or [`load`](Self::load) found.
    #[inline(never)]
    pub fn bytes(&self) -> &[u8] {
        slice(&self.window.0, self.shown.clone())
    }

    /// Moves what was found to `at` in the window, for a record to be made of it.
    pub fn move_to(&mut self, at: usize) {
        slide(&mut self.window.0, self.shown.clone(), at);
    }

    /// The events in what was found. Their numbers start less than 65,536 after `base`.
    pub fn events(&self, base: u64) -> Option<Events<'_>> {
        let bytes = self.bytes();
        let (numbers, version, start) = match self.found {
            Found::Record => (
                Events::numbers(bytes, base),
                byte(bytes, 3),
                Events::ENTRIES,
            ),
            Found::Item => (version1::numbers(bytes)?, 0, version1::ENTRIES),
            _ => return None,
        };
        Events::new(numbers, version, slice(bytes, start..LARGEST_RECORD))
    }

    /// Finds the `size` bytes at `at`, outside any walk.
    pub fn load<F: Readable>(
        &mut self,
        region: &mut Region<F>,
        at: u32,
        size: u32,
    ) -> impl Future<Output = Outcome<(), F>> {
        (self.held, self.ahead, self.end) = (0..0, 0, region.size);
        self.show(region, at, size)
    }

    /// Finds the `size` bytes at `at`, or as many as come before the end. It reads no byte twice on its way forward.
    fn show<F: Readable>(
        &mut self,
        region: &mut Region<F>,
        at: u32,
        size: u32,
    ) -> impl Future<Output = Outcome<(), F>> {
        let (start, missing) = self.make_room(at, size, region.flash.grain());
        region.read(start, missing)
    }

    /// Returns the part of the window that must be read, with its address.
    fn make_room(&mut self, at: u32, size: u32, grain: u32) -> (u32, &mut [u8]) {
        let left = self.end.saturating_sub(at);
        let (start, end, mut kept) = (at & !(grain - 1), at + size.min(left), self.held.end);
        if at < self.held.start || end > self.held.end {
            if self.held.contains(&start) {
                let from = (start - self.held.start) as usize;
                slide(&mut self.window.0, from..from + (kept - start) as usize, 0);
            } else {
                kept = start;
            }
            let ahead = (at - start + size.max(self.ahead).min(left) + grain - 1) & !(grain - 1);
            self.held = start..start + ahead.min(LARGEST_RECORD as u32);
        }
        let index = |at: u32| (at - self.held.start) as usize;
        self.shown = index(at)..index(end);
        let missing = index(kept)..index(self.held.end);
        (kept, slice_mut(&mut self.window.0, missing))
    }

    /// Says whether a sector's header is sound. If not, `header` is all zeros.
    pub async fn read_header<F: Readable>(
        &mut self,
        region: &mut Region<F>,
        sector: u32,
    ) -> Outcome<bool, F> {
        self.load(region, sector * region.flash.sector_size(), HEADER)
            .await?;
        Ok(self.header.read_from(&mut self.window.0, region.label()))
    }

    /// Says whether it found anything before the sector's end.
    pub async fn next<F: Readable>(&mut self, region: &mut Region<F>) -> Outcome<bool, F> {
        let word = region.flash.word();
        let head_size = word.max(HEAD as u32);
        while self.place.at < self.end {
            let place = self.place;
            let (at, old_word) = (place.at, self.old_word);
            let step = if old_word == 0 {
                word
            } else {
                word.min(old_word.into())
            };
            self.show(region, at, head_size).await?;
            (self.found_at, self.place.at) = (at, at + step);
            // A record's first bytes may be all ones, but one zero in a word is more likely a flipped bit than a write.
            let first_word = slice(
                self.bytes(),
                0..if at.is_multiple_of(word) { word } else { step } as usize,
            );
            if format::zeros(first_word) <= u32::from(step == word) {
                continue;
            }
            let stored = array(self.bytes(), 0).unwrap_or_default();
            let (mut head, mut size, mut found) = (stored, head_size, Found::Stray);
            if at.is_multiple_of(word)
                && let Some(claimed) = format::size_from(&mut head, place, word)
                && claimed <= self.end - at
            {
                size = claimed;
                self.show(region, at, size).await?;
                let verdict = format::check(
                    slice_mut(&mut self.window.0, self.shown.clone()),
                    place,
                    word,
                );
                found = match verdict {
                    RecordCheck::Sound => Found::Record,
                    RecordCheck::Torn => Found::Torn,
                    RecordCheck::Damaged => Found::Damage,
                };
            }
            if found == Found::Record {
                (self.place.at, self.used, self.found) = (at + size, at + size, Found::Record);
                self.shown.end -= word as usize;
                return Ok(true);
            } else if old_word != 0
                && at == version1::padded(at, old_word)
                && let Some(size) = version1::size_from(stored)
            {
                // Version 1 trusted the length of a torn item, and wrote the next one after it.
                let start = (at + u32::from(old_word).max(HEAD as u32)).min(self.end);
                self.used = (start + version1::padded(size, old_word)).min(self.end);
                self.place.at = self.used;
                self.show(region, start, size).await?;
                let is_sound = stored.first_chunk() == Some(&version1::checksum_of(self.bytes()));
                self.found = if is_sound {
                    Found::Item
                } else {
                    Found::BadItem
                };
                return Ok(true);
            } else if at >= self.used {
                (self.used, self.found) = (at + size, found);
                if found != Found::Stray {
                    put_array(&mut self.window.0, self.shown.start, head);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}
