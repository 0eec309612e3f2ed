//! Marks and settings. A save of the settings is a run of records, and it counts once the last of them is sound.

use embedded_storage_async::nor_flash::NorFlash;

use super::error::Error;
use super::format::{self, Chunk, HEAD, HEADER, Place};
use super::region::{Outcome, Readable};
use super::ring::{Ring, Stream, Work};
use super::scan::{Found, Scan};
use super::version1;
use crate::buffer::{put, slice};
use crate::list::codec::Decode;
use crate::pairs::hash::HashMut;
use crate::ziplist::ZipList;

/// The caller's settings, which a walk over the saved ones compares or fills in.
pub(super) enum Theirs<'a> {
    Given(&'a [u8]),
    Wanted(&'a mut [u8]),
}

/// Opens the settings of `saved` bytes that were to be copied to `buffer`.
pub(super) fn settings_in<E>(
    buffer: &mut [u8],
    saved: u16,
    is_whole: bool,
) -> Result<HashMut<'_, ZipList>, Error<E>> {
    let size = if saved == 0 {
        ZipList::EMPTY.len()
    } else {
        saved.into()
    };
    let limit = buffer.len();
    if size > limit {
        return Err(Error::SettingsTooLarge { size, limit });
    } else if saved == 0 {
        put(buffer, 0, ZipList::EMPTY);
    }
    HashMut::open(buffer)
        .ok()
        .filter(|_| is_whole)
        .ok_or(Error::Damaged)
}

/// Where a walk over the saved settings has got to.
#[derive(Clone, Copy, Default)]
struct StateCursor {
    chunk: Chunk,
    /// Its record is here or further on.
    place: Place,
}

impl StateCursor {
    /// Steps over the record that `scan` has just found.
    fn advance(&mut self, place: Place) {
        (self.chunk, self.place) = (self.chunk.next(), place);
    }
}

impl<F: Readable> Ring<F> {
    fn cursor(&self) -> StateCursor {
        let (size, save) = (self.now.settings_size, self.now.settings);
        StateCursor {
            chunk: Chunk {
                offset: 0,
                size,
                save,
            },
            place: save,
        }
    }

    /// Brings the record at the cursor to the start of the window, and says whether it is sound.
    async fn fetch(&mut self, cursor: &StateCursor, scan: &mut Scan) -> Outcome<bool, F> {
        let (mut place, mut left) = (cursor.place, self.region.sectors());
        while left > 0 && self.sector_of(place.at) < self.region.sectors() {
            scan.start(&self.region, place, 0);
            scan.ahead = format::record_size(Chunk::BYTES + usize::from(Chunk::PIECE), self.word());
            while (cursor.chunk.save.sequence..=self.now.settings_end).contains(&place.sequence)
                && scan.next(&mut self.region).await?
            {
                if scan.found == Found::Record && Chunk::read(scan.bytes()) == Some(cursor.chunk) {
                    scan.move_to(0);
                    return Ok(true);
                }
            }
            let sector = self.region.after(self.sector_of(place.at), 1);
            scan.read_header(&mut self.region, sector).await?;
            place.sequence = scan.header.age * u32::from(scan.header.is_of_state());
            (place.at, left) = (sector * self.sector_size() + HEADER, left - 1);
        }
        Ok(false)
    }

    /// Says whether the saved settings are sound, and `theirs` now start with them.
    pub fn walk_settings(
        &mut self,
        mut theirs: Theirs<'_>,
        scan: &mut Scan,
    ) -> impl Future<Output = Outcome<bool, F>> {
        #[inline(never)]
        async move {
            self.catch_up(scan).await?;
            let mut cursor = self.cursor();
            while !cursor.chunk.is_past_the_last() {
                if !self.fetch(&cursor, scan).await? {
                    return Ok(false);
                }
                let piece = slice(&scan.window.0, cursor.chunk.piece_in_record());
                match &mut theirs {
                    Theirs::Given(bytes) if slice(bytes, cursor.chunk.piece()) == piece => {}
                    Theirs::Wanted(buffer) if buffer.len() >= cursor.chunk.size.into() => {
                        put(buffer, cursor.chunk.offset.into(), piece)
                    }
                    _ => return Ok(false),
                }
                cursor.advance(scan.place);
            }
            Ok(true)
        }
    }
}

impl<F: NorFlash> Ring<F> {
    /// It is version 1's limit, whose two slots took three quarters of its map at most.
    pub fn settings_limit(&self) -> usize {
        let (word, piece) = (F::WRITE_SIZE as u32, u32::from(Chunk::PIECE));
        let item = (HEAD as u32).next_multiple_of(word) + (1 + piece).next_multiple_of(word);
        let map = version1::map_sectors(self.region.sectors()) - 1;
        let items = (self.sector_size() - 2 * word) / item * map;
        ((items * 3 / 8).min(119) * piece) as usize
    }

    /// Tries to write the piece that is in the window, as [`append`](Self::append) does. Then `chunk` is the one to write next.
    pub async fn append_piece(&mut self, chunk: &mut Chunk, work: &mut Work) -> Outcome<bool, F> {
        let mut room = 0;
        if chunk.offset == 0 {
            // A save spreads over as few sectors as it can.
            room = self.room_for_settings(chunk.size);
            (chunk.save, work.saving_from) = (self.now.state, 0);
        }
        chunk.write(&mut work.scan.window.0);
        let end = chunk.piece_in_record().end;
        let is_written = self.append(Stream::State, end, room, work).await?;
        if is_written {
            *chunk = chunk.next();
            work.saving_from = chunk.save.sequence * u32::from(!chunk.is_past_the_last());
        } else if (1..self.now.state.sequence).contains(&work.saving_from)
            && self.are_small(chunk.size)
            && !core::mem::replace(&mut work.has_restarted_a_save, true)
        {
            // Failed writes have pushed it out of its sector, and the log may not be able to spare two.
            chunk.offset = 0;
        }
        Ok(is_written)
    }

    /// Saves a number under a tag, and brings `now` up to date with it.
    pub async fn mark(&mut self, tag: u8, number: u64, work: &mut Work) -> Outcome<(), F> {
        let (mut original, mut copy) = (StateCursor::default(), Chunk::default());
        loop {
            if !self.settings_must_move() {
                let end = format::put_mark(&mut work.scan.window.0, tag, number);
                if self.append(Stream::State, end, 0, work).await? {
                    return Ok(());
                }
            } else if original.chunk.save != self.now.settings
                || original.chunk.offset != copy.offset
            {
                original = self.cursor();
                copy = original.chunk;
            } else if self.fetch(&original, &mut work.scan).await? {
                let place = work.scan.place;
                if self.append_piece(&mut copy, work).await? {
                    original.advance(place);
                }
            } else {
                // They are past mending, and need keep no sector from the log.
                self.now.settings_end = 0;
            }
        }
    }

    /// `bytes` must be within the limit.
    pub async fn save_settings(&mut self, bytes: &[u8], work: &mut Work) -> Outcome<(), F> {
        let size = bytes.len() as u16;
        if self
            .walk_settings(Theirs::Given(bytes), &mut work.scan)
            .await?
            && self.now.settings_size == size
        {
            return Ok(());
        }
        let mut chunk = Chunk {
            size,
            ..Chunk::default()
        };
        while !chunk.is_past_the_last() {
            put(
                &mut work.scan.window.0,
                Chunk::BYTES,
                slice(bytes, chunk.piece()),
            );
            self.append_piece(&mut chunk, work).await?;
        }
        Ok(())
    }
}
