//! Turning a journal of version 1 into one of version 2.
//!
//! The map's contents are copied to a sector that version 1 has no use for, and only then is the map erased. A cut
//! before that starts the copy again. The queue's sectors stay as they are, as the oldest of the log.

use embedded_storage_async::nor_flash::NorFlash;

use super::format::{Chunk, ERASING, IMPOSSIBLE_NUMBER, Place};
use super::region::{Outcome, Readable, TRIES};
use super::ring::{Ring, Work};
use super::scan::Found;
use super::version1::{self, key};
use crate::buffer::{array, byte};

impl<F: NorFlash> Ring<F> {
    /// Copies the map. `now` must be that of an empty journal.
    pub async fn copy_old_map(&mut self, work: &mut Work) -> Outcome<(), F> {
        let newest = self.survey(work).await?;
        self.is_behind = true;
        let (mut key, mut chunk, mut slot) = (key::UNACKNOWLEDGED, Chunk::default(), 0);
        loop {
            let size = self.fetch_old(key, newest, work).await?;
            let value = array(&work.scan.window.0, Chunk::BYTES).map_or(0, u64::from_le_bytes);
            if key == key::UNACKNOWLEDGED {
                if size == 8 {
                    self.now.unacknowledged = value % IMPOSSIBLE_NUMBER;
                    self.now.saved = self.now.unacknowledged;
                }
                key = key::SETTINGS;
                continue;
            } else if key == key::SETTINGS && size == 3 {
                (slot, chunk.size) = version1::slot_and_size(value);
                // If a piece is missing, this stays, and reading them is an error.
                self.now.settings_size = chunk.size;
            } else if key != key::SETTINGS && size == chunk.piece().len() {
                self.append_piece(&mut chunk, work).await?;
            } else {
                break;
            }
            if chunk.is_past_the_last() {
                break;
            }
            key = key::of_piece(chunk, slot);
        }
        Ok(())
    }

    /// The label goes first, so that older firmware never opens half a map. A move that was cut may have left a copy
    /// of it in the sector before, which the map does not need.
    pub fn first_to_erase(&self, labelled: u32, old_map: u8) -> u8 {
        let last = (version1::map_sectors(self.region.sectors()) as u8 - 1) % 8;
        if labelled == 0 && old_map >> last & 1 == 0 {
            last
        } else {
            labelled as u8 % 8
        }
    }

    pub async fn erase_old_map(&mut self, work: &mut Work) -> Outcome<(), F> {
        for index in 0..8 {
            let sector = u32::from(self.now.step.wrapping_sub(ERASING).wrapping_add(index) % 8);
            let mut tries = 0;
            while tries < TRIES
                && sector < version1::map_sectors(self.region.sectors())
                && !work.scan.read_header(&mut self.region, sector).await?
                && self.region.erase(sector).await.is_err()
            {
                tries += 1;
            }
        }
        work.old_map = 0;
        Ok(())
    }
}

impl<F: Readable> Ring<F> {
    /// Finds the ends of the queue and the sectors that the map needs. Returns the newest of those.
    pub async fn survey(&mut self, work: &mut Work) -> Outcome<u8, F> {
        let (sectors, word) = (self.region.sectors(), self.now.old_word.into());
        let map = version1::map_sectors(sectors);
        let (mut full, mut newest, mut oldest) = (0, sectors - 1, sectors - 1);
        let (mut highest, mut lowest) = (0, u64::MAX);
        for sector in 0..sectors {
            if !self.first_item(sector, &mut work.scan).await? {
                continue;
            }
            let last_word = (sector + 1) * self.sector_size() - word;
            work.scan.load(&mut self.region, last_word, word).await?;
            let is_full = version1::is_marked(work.scan.bytes());
            if sector < map {
                work.old_map |= 1 << (sector % 8);
                full |= u8::from(is_full) << (sector % 8);
                continue;
            }
            // Two sectors start with the same number if a save was dropped and made again.
            let rank = 2 * work.scan.header.saved + u64::from(!is_full);
            if rank >= highest {
                (highest, newest) = (rank, sector);
            }
            if rank < lowest {
                (lowest, oldest) = (rank, sector);
            }
        }
        self.now.log.at = newest * self.sector_size() + word;
        self.now.oldest = sectors - self.region.after(newest, sectors - oldest);

        let (newest, spare) = version1::map_ends(map as u8, &mut work.old_map, full);
        self.now.state.at = (u32::from(newest) + 1) * self.sector_size();
        self.now.spare = spare.into();
        Ok(newest)
    }

    /// Brings the map's value for `key` to where a piece of the settings goes, and returns its size, or 0.
    pub async fn fetch_old(&mut self, key: u8, newest: u8, work: &mut Work) -> Outcome<usize, F> {
        let (scan, word, mut last) = (&mut work.scan, self.now.old_word, (0, 0));
        // From the oldest sector to the newest.
        for index in 1..=8 {
            let sector = (newest + index) % 8;
            let at = u32::from(sector) * self.sector_size() + u32::from(word);
            scan.start(&self.region, Place { sequence: 0, at }, word);
            while work.old_map >> sector & 1 == 1 && scan.next(&mut self.region).await? {
                let item = scan.bytes();
                if scan.found == Found::Item && byte(item, 0) == key {
                    let size = item.len() as u32;
                    let start = scan.place.at - version1::padded(size, word);
                    last = (start + 1, size.saturating_sub(1).min(Chunk::PIECE.into()));
                }
            }
        }
        scan.load(&mut self.region, last.0, last.1).await?;
        scan.move_to(Chunk::BYTES);
        Ok(last.1 as usize)
    }
}
