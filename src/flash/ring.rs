//! The sectors as a ring, which the log of events shares with the state: the marks and the settings.
//!
//! This finds records in the ring and appends them. `sectors` says where each stream goes on.

use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;

use super::error::Failure;
use super::format::{self, Chunk, Events, HEAD, HEADER, Place, SPAN, Snapshot, tag};
use super::region::{Outcome, Readable, Region, TRIES};
use super::scan::{Found, Scan};
use super::version1;
use crate::buffer::slice;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stream {
    Log,
    State,
}

/// What one call works with. It lives in that call's future.
#[derive(Default)]
#[repr(C)]
pub(super) struct Work {
    /// The records that have failed in a row.
    pub failures: u8,
    pub has_restarted_a_save: bool,
    /// A bit for each sector that version 1's map still needs.
    pub old_map: u8,
    /// The sequence number at which a save of the settings began, until it ends. Otherwise 0.
    pub saving_from: u32,
    /// If the next header is to make the journal empty, the least number that it goes on from.
    pub empty_from: Option<u64>,
    pub scan: Scan,
}

/// What the headers of the log say, kept so that `history` and `free` need not read them.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Bearings {
    /// The first number in the oldest sector of events.
    pub oldest_number: u64,
    /// The sequence number of the oldest sector that may have an event that is not acknowledged.
    pub needed: u32,
    /// All this holds until the events below this number are acknowledged.
    pub good_until: u64,
}

#[derive(Clone)]
pub(super) struct Ring<F> {
    pub region: Region<F>,
    pub now: Snapshot,
    pub bearings: Bearings,
    /// The address after the last record that a batch was made from, until that is erased. Otherwise 0.
    pub read_up_to: u32,
    /// Whether the state has a mark for all the numbers that are saved.
    pub is_marked: bool,
    /// Whether the flash may have a sound record that `now` lacks.
    pub is_behind: bool,
    /// Whether the last thing written is the mark of a reset, which `open` must then carry out.
    pub is_doomed: bool,
    /// The low bits of the first number in the log's newest sector.
    pub first: u16,
}

impl Work {
    #[inline(never)]
    pub fn new() -> Self {
        Self::default()
    }
}

impl<F: Readable> Ring<F> {
    pub fn new(region: Region<F>) -> Self {
        Self {
            region,
            now: Snapshot::default(),
            bearings: Bearings::default(),
            read_up_to: 0,
            is_marked: false,
            is_behind: false,
            is_doomed: false,
            first: 0,
        }
    }

    pub fn sector_size(&self) -> u32 {
        self.region.flash.sector_size()
    }

    pub fn word(&self) -> u32 {
        self.region.flash.word()
    }

    /// The sector that ends at or after `at`. No record is at a sector's very start.
    pub fn sector_of(&self, at: u32) -> u32 {
        at.wrapping_sub(1) / self.sector_size()
    }

    pub fn end_of_sector(&self, at: u32) -> u32 {
        self.sector_of(at)
            .wrapping_add(1)
            .wrapping_mul(self.sector_size())
    }

    /// How far `sector` is after the log's newest, which is itself once round.
    pub fn distance_to(&self, sector: u32) -> u32 {
        let back = self.region.sectors() - 1 - self.sector_of(self.now.log.at);
        self.region.after(sector, back) + 1
    }

    pub fn sector_at(&self, distance: u32) -> u32 {
        self.region.after(self.sector_of(self.now.log.at), distance)
    }

    /// A sector's distance and this make the sequence number that the log gave it, the last time that it came by.
    pub fn last_round(&self) -> u32 {
        self.now.log.sequence - self.region.sectors()
    }

    pub fn sequence_at(&self, sector: u32) -> u32 {
        self.last_round() + self.distance_to(sector)
    }

    /// Version 1's sectors count as the log's first time round.
    pub fn old_word(&self, sequence: u32) -> u8 {
        self.now.old_word * u8::from(sequence <= self.region.sectors())
    }

    /// Starts a walk in the log at `at`, and says whether that sector still counts.
    pub fn walk_log(&self, at: u32, scan: &mut Scan) -> bool {
        let sequence = self.sequence_at(self.sector_of(at));
        scan.start(
            &self.region,
            Place { sequence, at },
            self.old_word(sequence),
        );
        sequence >= self.now.oldest
    }

    /// Finds the first sound item in a sector, if version 1 began it.
    pub async fn first_item(&mut self, sector: u32, scan: &mut Scan) -> Outcome<bool, F> {
        let (at, word) = (sector * self.sector_size(), self.now.old_word);
        scan.load(&mut self.region, at, word.into()).await?;
        let is_map = sector < version1::map_sectors(self.region.sectors());
        // An image shows sound events even if their sector has lost its marker.
        if version1::is_marked(scan.bytes()) || F::IS_IMAGE && !is_map {
            let at = at + u32::from(word);
            scan.start(&self.region, Place { sequence: 0, at }, word);
            while scan.next(&mut self.region).await? {
                if scan.found == Found::Item && is_map != scan.events(0).is_some() {
                    scan.header.saved = scan.events(0).map_or(0, |events| events.numbers.start);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Starts a walk in the sector with this sequence number, if that is one of events. Its first number is then
    /// `scan.header.saved`.
    pub async fn enter_log(&mut self, sequence: u32, scan: &mut Scan) -> Outcome<bool, F> {
        let sector = self.sector_at(sequence - self.last_round());
        let mut offset = HEADER;
        let has_events = if scan.read_header(&mut self.region, sector).await? {
            !scan.header.is_of_state() && scan.header.log.sequence == sequence
        } else {
            offset = self.old_word(sequence).into();
            offset != 0
                && sector >= version1::map_sectors(self.region.sectors())
                && self.first_item(sector, scan).await?
        };
        if has_events {
            self.walk_log(sector * self.sector_size() + offset, scan);
        }
        Ok(has_events)
    }

    /// Does that in the first sector of events from this sequence number on, if there is one.
    pub async fn walk_log_from(&mut self, mut sequence: u32, scan: &mut Scan) -> Outcome<bool, F> {
        while sequence <= self.now.log.sequence {
            if self.enter_log(sequence, scan).await? {
                return Ok(true);
            }
            sequence += 1;
        }
        Ok(false)
    }

    /// The sequence number of the oldest sector from `low` on that may have events from `number` on. Then
    /// `scan.header.saved` is the first number of the next sector, or the largest if there is none.
    pub fn locate(
        &mut self,
        number: u64,
        mut low: u32,
        scan: &mut Scan,
    ) -> impl Future<Output = Outcome<u32, F>> {
        #[inline(never)]
        async move {
            let (start, mut high, mut next) = (low, self.now.log.sequence, u64::MAX);
            while low < high {
                // It is mostly near the start, so the steps begin small.
                let middle =
                    (high - (high - low) / 2).min(low.saturating_add((low - start).max(1)));
                let has_events = self.walk_log_from(middle, scan).await?;
                if has_events && scan.header.saved <= number {
                    low = scan.place.sequence;
                } else {
                    high = middle - 1;
                    if has_events {
                        next = scan.header.saved;
                    }
                }
            }
            scan.header.saved = next;
            Ok(low)
        }
    }

    /// Brings `bearings` up to date.
    pub async fn take_bearings(&mut self, scan: &mut Scan) -> Outcome<(), F> {
        if self.now.unacknowledged >= self.bearings.good_until {
            if self.bearings.good_until == 0 {
                let has_events = self.walk_log_from(self.now.oldest, scan).await?;
                self.bearings.oldest_number = if has_events {
                    scan.header.saved
                } else {
                    u64::MAX
                };
            }
            let low = self.now.oldest.max(self.bearings.needed);
            self.bearings.needed = self.locate(self.now.unacknowledged, low, scan).await?;
            self.bearings.good_until = scan.header.saved;
        }
        Ok(())
    }

    /// If `now` may be behind, reads the newest sector of each stream. One that has lost its header is full.
    pub async fn catch_up(&mut self, scan: &mut Scan) -> Outcome<(), F> {
        if !self.is_behind {
            return Ok(());
        }
        let has_log = self.walk_log_from(self.now.log.sequence, scan).await?;
        let first = scan.header.saved;
        while has_log && scan.next(&mut self.region).await? {
            // A damaged record keeps its numbers, so that its events count as lost.
            let claimed = Events::numbers(scan.bytes(), first);
            if scan.found == Found::Damage && claimed.start == self.now.saved {
                self.now.saved = claimed.end;
            } else if let Some(events) = scan.events(first) {
                self.now.saved = events.numbers.end.max(self.now.saved);
            }
        }
        self.advance(Stream::Log, if has_log { scan.used } else { u32::MAX });

        let Place { sequence, at } = self.now.state;
        let sector = self.sector_of(at);
        scan.read_header(&mut self.region, sector).await?;
        if scan.header.age != sequence {
            self.close(Stream::State);
        }
        let at = sector * self.sector_size() + HEADER;
        scan.start(&self.region, Place { sequence, at }, 0);
        while scan.next(&mut self.region).await? {
            self.take_state(scan.found, scan.bytes());
        }
        // Until the settings have moved there, an erase of that sector may have begun.
        let is_unsafe = self.settings_must_move();
        self.advance(Stream::State, if is_unsafe { u32::MAX } else { scan.used });

        if self.now.saved.wrapping_sub(first) > SPAN.into() {
            self.close(Stream::Log);
        }
        (self.first, self.is_behind) = (first as u16, false);
        Ok(())
    }

    /// Does to `now` what a record in the newest sector of state says.
    fn take_state(&mut self, found: Found, record: &[u8]) {
        let (now, (tag, number)) = (&mut self.now, format::mark_in(record));
        if found == Found::Record {
            self.is_doomed = tag == tag::RESET && number as u32 >= now.age;
        }
        match (found, tag) {
            (Found::Record, tag::ACKNOWLEDGED | tag::SHOWN) => {
                now.saved = number.max(now.saved);
                if tag == tag::ACKNOWLEDGED {
                    now.unacknowledged = number.max(now.unacknowledged);
                }
            }
            (Found::Record, tag::STEP) => now.step = number as u8,
            (Found::Record, _)
                if let Some(chunk) = Chunk::read(record)
                    && chunk.next().is_past_the_last() =>
            {
                (now.settings, now.settings_size) = (chunk.save, chunk.size);
                now.settings_end = now.state.sequence;
            }
            // Settings that cannot be read must not pass for none.
            (Found::Damage, tag::SETTINGS) => now.settings_size = now.settings_size.max(1),
            _ => {}
        }
    }

    fn head(&mut self, stream: Stream) -> &mut Place {
        match stream {
            Stream::Log => &mut self.now.log,
            Stream::State => &mut self.now.state,
        }
    }

    /// Puts the stream's next record no earlier than `used`, or in a new sector.
    #[inline(never)]
    fn advance(&mut self, stream: Stream, used: u32) {
        let before = self.head(stream).at;
        let at = used.min(self.end_of_sector(before)).max(before);
        self.head(stream).at = (at + self.word() - 1) & !(self.word() - 1);
    }

    pub fn close(&mut self, stream: Stream) {
        self.advance(stream, u32::MAX);
    }

    /// The most bytes that a save of the settings takes in flash.
    pub fn room_for_settings(&self, size: u16) -> u32 {
        let beside_each = Chunk::BYTES as u32 + 2 * self.word();
        u32::from(size) + u32::from(size.div_ceil(Chunk::PIECE)) * beside_each
    }

    pub fn are_small(&self, settings_size: u16) -> bool {
        self.room_for_settings(settings_size) <= (self.sector_size() - HEADER) / 2
    }

    /// Whether the sector whose header was just read has a part of the settings, or of a save that is under way.
    #[inline(never)]
    pub fn has_settings(&self, work: &Work) -> bool {
        let (now, age) = (&self.now, work.scan.header.age);
        work.scan.header.is_of_state()
            && age != 0
            && ((now.settings.sequence..=now.settings_end).contains(&age)
                || (1..=age).contains(&work.saving_from))
    }

    /// Small settings move to each new sector of state before any mark goes there, so that it is the only one in use.
    #[inline(never)]
    pub fn settings_must_move(&self) -> bool {
        (1..self.now.state.sequence).contains(&{ self.now.settings_end })
            && self.are_small(self.now.settings_size)
    }
}

impl<F: NorFlash> Ring<F> {
    /// Prepares for a record of these events, whose entries are in the window, to be appended.
    pub fn number_events(&mut self, numbers: &Range<u64>, version: u8, scan: &mut Scan) {
        let numbers_left = SPAN.saturating_sub((self.now.saved as u16).wrapping_sub(self.first));
        if numbers.end.saturating_sub(self.now.saved) > numbers_left.into() {
            self.close(Stream::Log);
        }
        // Any numbers before these were lost in the inbox.
        (self.now.saved, self.is_marked) = (numbers.start.max(self.now.saved), false);
        Events::number(&mut scan.window.0, numbers, version);
    }

    /// Writes the record whose contents are in the window up to `end`, if the sector has `room` bytes for it and what
    /// follows. If this gives `false`, the window is spoilt, and the caller must make the record again and call again.
    pub async fn append(
        &mut self,
        stream: Stream,
        end: usize,
        room: u32,
        work: &mut Work,
    ) -> Outcome<bool, F> {
        let (place, size) = (*self.head(stream), format::record_size(end, self.word()));
        let mut room = size.max(room);
        if stream == Stream::State && work.empty_from.is_none() {
            // The mark of a reset must always fit.
            room += format::record_size(format::MARK, self.word());
        }
        if self.end_of_sector(place.at) - place.at < room.min(self.sector_size() - HEADER) {
            self.begin_sector(stream, work).await?;
            return Ok(false);
        }
        format::seal(&mut work.scan.window.0, end, place, self.word());

        // A driver that has failed already costs no room.
        let mut is_sound = match self.region.expect(place.at, size, &[]).await {
            Err(Failure::Flash(cause)) => return Err(Failure::Flash(cause)),
            outcome => outcome.is_ok(),
        };
        self.head(stream).at += size;
        let was_behind = core::mem::replace(&mut self.is_behind, true);
        // After a sound head, `open` knows which words are spent. After a sound body, it can tell damage from a cut.
        let mut part = 0..self.word().max(HEAD as u32);
        while is_sound && part.start < size {
            let bytes = slice(&work.scan.window.0, part.start as usize..part.end as usize);
            is_sound = self
                .region
                .write(place.at + part.start, bytes)
                .await
                .is_ok();
            part = part.end..(part.end + self.word()).max(size - self.word());
        }

        if is_sound {
            if stream == Stream::State {
                self.take_state(Found::Record, &work.scan.window.0);
            }
            // The record counts even if this fails, and the next one tries again.
            _ = self.take_bearings(&mut work.scan).await;
            (self.is_behind, work.failures) = (was_behind, 0);
            return Ok(true);
        }
        self.region.check_driver().await?;
        work.failures += 1;
        if work.failures.is_multiple_of(TRIES) {
            self.close(stream);
        }
        if work.failures < 4 * TRIES {
            Ok(false)
        } else {
            Err(Failure::Worn)
        }
    }
}
