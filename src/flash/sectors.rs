//! Which sector a stream takes when its own is full.
//!
//! The log takes the sectors in turn, so its numbers rise round the ring. The state goes round the gap between the
//! log's newest sector and its oldest, or else takes its spare. Neither takes a sector that the settings are in.

use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;

use super::error::Failure;
use super::format::{self, COPYING, Events, HEADER, Snapshot, WIPING};
use super::region::{Outcome, TRIES};
use super::ring::{Ring, Stream, Work};
use super::scan::Scan;
use crate::buffer::{slice, slice_mut};

/// The state keeps this far ahead of the log if it can, since a sector that the log must pass holds no history.
const LEAD: u32 = 3;

/// The sectors that a stream tries, in this order. The log has only the last.
#[derive(Clone, Copy, PartialEq)]
enum Preference {
    GapAhead,
    GapBehind,
    Spare,
    Own,
    Any,
}

impl<F: NorFlash> Ring<F> {
    /// The distances in the gap that the state tries first.
    ///
    /// Going round a gap evens out the wear. It takes in the oldest sector of acknowledged events only if the state
    /// has come to its end faster than the log moves, and never the newest quarter of the ring.
    #[inline(never)]
    fn gap_ahead(&self, work: &Work) -> Range<u32> {
        let (sectors, oldest) = (self.region.sectors(), self.now.oldest - self.last_round());
        let next = self.distance_to(self.sector_of(self.now.state.at)) + 1;
        let may_widen = work.empty_from.is_none()
            && self.now.oldest < self.bearings.needed
            && oldest + (sectors / 4).max(3) <= sectors
            && (oldest <= LEAD || next == oldest && self.now.is_of_state());
        let end = oldest + u32::from(may_widen);
        (if next < end { next } else { LEAD.min(oldest) })..end
    }

    /// The turn after `turn`, with its distances.
    #[inline(never)]
    fn turn_after(&self, turn: Preference, ahead: &Range<u32>) -> Option<(Preference, Range<u32>)> {
        let only = |sector| self.distance_to(sector)..self.distance_to(sector) + 1;
        Some(match turn {
            Preference::GapAhead => (Preference::GapBehind, 1..ahead.start),
            Preference::GapBehind => (Preference::Spare, only(self.now.spare)),
            Preference::Spare => (Preference::Own, only(self.sector_of(self.now.state.at))),
            Preference::Own => (Preference::Any, ahead.end..self.region.sectors()),
            Preference::Any => return None,
        })
    }

    /// The bytes of records that the log is sure to take before a sector goes that it needs.
    pub fn free(&self, page_room: usize) -> u32 {
        let needed = self.now.oldest.max(self.bearings.needed) - self.last_round();
        let is_in_the_way = |sector| u32::from(self.distance_to(sector) < needed);
        let mut taken =
            1 + is_in_the_way(self.sector_of(self.now.state.at)) + is_in_the_way(self.now.spare);
        if !self.are_small(self.now.settings_size) {
            taken +=
                1 + self.room_for_settings(self.now.settings_size) / (self.sector_size() - HEADER);
        }
        // A page that does not fit the rest of a sector leaves that empty.
        let page = format::record_size(Events::ENTRIES + page_room, self.word());
        let rest = self.end_of_sector(self.now.log.at) - self.now.log.at;
        needed.saturating_sub(taken) * (self.sector_size() - HEADER - page)
            + rest.saturating_sub(page)
    }

    /// Whether `stream` must leave this sector alone, whose header was just read.
    fn is_kept(&self, sector: u32, stream: Stream, work: &Work) -> bool {
        let now = &self.now;
        // Until the settings have moved there, the newest sector of state has only torn records.
        let has_marks = sector == self.sector_of(now.state.at)
            && !(self.settings_must_move() && (stream == Stream::Log || work.failures == 0));
        let has_old_map = sector < 8 && work.old_map >> sector & 1 == 1;
        self.has_settings(work) || has_marks || has_old_map || sector == self.sector_of(now.log.at)
    }

    /// Gives `stream` a new sector: the first that it may have and that works.
    pub async fn begin_sector(&mut self, stream: Stream, work: &mut Work) -> Outcome<(), F> {
        self.catch_up(&mut work.scan).await?;
        // If this is dropped, the flash may name a newer sector than `now` does.
        self.close(stream);
        self.take_bearings(&mut work.scan).await?;
        let needed = self.bearings.needed - self.last_round();
        let (mut turn, mut choice) = match stream {
            Stream::Log => (Preference::Any, 1..self.region.sectors()),
            Stream::State => (Preference::GapAhead, self.gap_ahead(work)),
        };
        let (ahead, mut error, mut spoilt) = (choice.clone(), Failure::Worn, 0);
        loop {
            let Some(distance) = choice.next() else {
                let Some(next) = self.turn_after(turn, &ahead) else {
                    // Moving it would give every future above this one a destructor, and those take 500 bytes.
                    return Err(core::mem::replace(&mut error, Failure::Worn));
                };
                (turn, choice) = next;
                continue;
            };
            let sector = self.sector_at(distance);
            work.scan.read_header(&mut self.region, sector).await?;
            // A chip that still erases, but takes no write anywhere, must not lose its whole log.
            let most = (self.region.sectors() / 4).max(2) * u32::from(TRIES);
            let is_states_own = matches!(turn, Preference::Spare | Preference::Own);
            let is_too_dear = !is_states_own && distance >= needed && spoilt >= most;
            if is_too_dear || self.is_kept(sector, stream, work) {
                continue;
            }
            if sector == self.sector_of(self.read_up_to) {
                self.read_up_to = 0;
            }
            if sector == self.sector_of(self.now.state.at) {
                self.close(Stream::State);
            }
            self.bearings.good_until = 0;
            for _ in 0..TRIES {
                self.now.age += 1;
                let is_erased = self
                    .region
                    .erase(sector)
                    .await
                    .map_err(|cause| error = Failure::Flash(cause))
                    .is_ok();
                if is_erased {
                    spoilt += u32::from(!is_states_own);
                    self.plan_header(stream, distance, &mut work.scan.header);
                    if let Some(number) = work.empty_from {
                        work.scan.header.reset(number, self.region.sectors());
                    }
                    error = match self.write_header(sector, &mut work.scan).await {
                        Ok(()) => {
                            if stream == Stream::Log {
                                self.first = self.now.saved as u16;
                            } else if work.empty_from.take().is_some() {
                                self.bearings.oldest_number = u64::MAX;
                            }
                            return Ok(());
                        }
                        Err(cause) => cause,
                    };
                }
                self.region.check_driver().await?;
            }
        }
    }

    /// Makes `next` what `now` becomes once `stream` has the sector at `distance`.
    fn plan_header(&self, stream: Stream, distance: u32, next: &mut Snapshot) {
        *next = self.now;
        let (sector, mut state) = (self.sector_at(distance), self.sector_of(next.state.at));
        let (at, mut emptied) = (sector * self.sector_size() + HEADER, distance);
        if stream == Stream::State {
            (next.state.sequence, next.state.at) = (next.age, at);
            // Those two may be in the midst of the log, which then keeps what comes before them.
            if (sector == next.spare || sector == state)
                && self.last_round() + distance > next.oldest
            {
                emptied = 0;
            }
            // Until the settings have moved, their sector is the spare.
            if !self.settings_must_move() {
                next.spare = state;
            }
        } else {
            (next.log.sequence, next.log.at) = (next.log.sequence + distance, at);
            if sector == state {
                // The settings never moved here, so it was the spare in all but name.
                (next.state.at, next.spare) = (self.end_of_sector(next.settings.at), sector);
                state = self.sector_of(next.state.at);
            }
            // The log pushes the spare ahead of it, so that no sector is the state's for good.
            if sector == next.spare {
                let step = 1 + u32::from(self.region.after(sector, 1) == state);
                (next.spare, emptied) = (self.region.after(sector, step), distance + step);
            }
        }
        next.oldest = next.oldest.max(self.last_round() + emptied + 1);
    }

    /// Writes `scan.header` to a blank sector, and makes it `now`.
    pub async fn write_header(&mut self, sector: u32, scan: &mut Scan) -> Outcome<(), F> {
        // A reset takes each sector with a newer header for clean.
        let size = if scan.header.step >= WIPING {
            self.sector_size()
        } else {
            HEADER
        };
        self.region
            .expect(sector * self.sector_size(), size, &[])
            .await?;
        // Should the firmware be rolled back now, this makes version 1 erase the sector before it writes there.
        if self.now.step == COPYING {
            let last_word = (sector + 1) * self.sector_size() - self.word();
            let zeros = slice_mut(&mut scan.window.0, 0..self.word() as usize);
            zeros.fill(0);
            self.region.write(last_word, zeros).await?;
        }
        scan.header
            .write_to(&mut scan.window.0, self.region.label());
        // A word of ones would not show that it was written.
        let blank = 4 * u32::from(self.word() == 4);
        let header = slice(&scan.window.0, blank as usize..HEADER as usize);
        self.region
            .write(sector * self.sector_size() + blank, header)
            .await?;
        self.now = scan.header;
        Ok(())
    }
}
