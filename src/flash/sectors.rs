//! Which sector a stream takes when its own is full.
//!
//! The log takes the sectors in turn, so its numbers rise round the ring. The state takes sectors that the log no
//! longer needs, or else its spare, and so costs no event. Neither takes a sector that the settings are in.

use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;

use super::error::Failure;
use super::format::{COPYING, HEADER, Snapshot};
use super::region::{Outcome, TRIES};
use super::ring::{Ring, Stream, Work};
use super::scan::Scan;
use crate::buffer::{slice, slice_mut};

impl<F: NorFlash> Ring<F> {
    /// The distances that `stream` tries at each turn. The log needs its sectors from the end of `free` on.
    ///
    /// The state tries the free sectors, then its spare, then its own, and last those of the log.
    #[inline(never)]
    fn choice(&self, stream: Stream, turn: u8, free: Range<u32>) -> Range<u32> {
        let spare = self.distance_to(self.now.spare);
        let own = self.distance_to(self.sector_of(self.now.state.at));
        match (stream, turn) {
            (Stream::Log, 0) => 1..self.region.sectors(),
            (Stream::Log, _) => 0..0,
            (_, 0) => free,
            (_, 1) => 1..free.start,
            (_, 2) => spare..spare + 1,
            (_, 3) => own..own + 1,
            _ => free.end..self.region.sectors(),
        }
    }

    /// Whether `stream` must leave this sector alone, whose header was just read.
    fn is_kept(&self, sector: u32, stream: Stream, work: &Work) -> bool {
        let (now, age) = (&self.now, work.scan.header.age);
        let has_settings = work.scan.header.is_of_state()
            && age != 0
            && ((now.settings.sequence..=now.settings_end).contains(&age)
                || (1..=age).contains(&work.saving_from));
        // Until the settings have moved there, the newest sector of state has only torn records.
        let has_marks = sector == self.sector_of(now.state.at)
            && !(self.settings_must_move() && (stream == Stream::Log || work.failures == 0));
        let has_old_map = sector < 8 && work.old_map >> sector & 1 == 1;
        has_settings || has_marks || has_old_map || sector == self.sector_of(now.log.at)
    }

    /// Gives `stream` a new sector: the first that it may have and that works.
    pub async fn begin_sector(&mut self, stream: Stream, work: &mut Work) -> Outcome<(), F> {
        self.catch_up(&mut work.scan).await?;
        // If this is dropped, the flash may name a newer sector than `now` does.
        self.close(stream);
        let needed = self.locate(self.now.unacknowledged, &mut work.scan).await?;
        // While the log stands still, the state goes on round the free sectors, which evens out the wear.
        let mut free = 1..needed - self.last_round();
        if self.now.is_of_state() {
            let own = self.distance_to(self.sector_of(self.now.state.at));
            free.start = (self.now.oldest - self.last_round()).min(own + 1);
        }
        let mut error = Failure::Worn;
        let (mut turn, mut choice, mut spoilt) = (0, 0..0, 0);
        loop {
            let Some(distance) = choice.next() else {
                if turn == 5 {
                    // Moving it would give every future above this one a destructor, and those take 500 bytes.
                    return Err(core::mem::replace(&mut error, Failure::Worn));
                }
                (choice, turn) = (self.choice(stream, turn, free.clone()), turn + 1);
                continue;
            };
            let sector = self.sector_at(distance);
            work.scan.read_header(&mut self.region, sector).await?;
            // A chip that still erases, but takes no write anywhere, must not lose its whole log.
            let most = (self.region.sectors() / 4).max(2) * u32::from(TRIES);
            // `turn` is already that of the next choice, so these are the spare and its own sector.
            let is_states_own = matches!(turn, 3 | 4);
            let is_too_dear = !is_states_own && distance >= free.end && spoilt >= most;
            if is_too_dear || self.is_kept(sector, stream, work) {
                continue;
            }
            if sector == self.sector_of(self.read_up_to) {
                self.read_up_to = 0;
            }
            if sector == self.sector_of(self.now.state.at) {
                self.close(Stream::State);
            }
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
                    error = match self.write_header(sector, &mut work.scan).await {
                        Ok(()) => {
                            if stream == Stream::Log {
                                self.first = self.now.saved as u16;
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
        let (sector, state) = (self.sector_at(distance), self.sector_of(next.state.at));
        let (at, mut emptied) = (sector * self.sector_size() + HEADER, distance);
        if stream == Stream::State {
            (next.state.sequence, next.state.at) = (next.age, at);
            if sector == next.spare || sector == state {
                emptied = 0;
            }
            // Until the settings have moved, their sector is the spare.
            if !self.settings_must_move() {
                next.spare = state;
            }
        } else {
            (next.log.sequence, next.log.at) = (next.log.sequence + distance, at);
            if sector == state {
                next.state.at = self.end_of_sector(next.settings.at);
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
        self.region
            .expect(sector * self.sector_size(), HEADER, &[])
            .await?;
        // Should the firmware be rolled back now, this makes version 1 erase the sector before it writes there.
        if self.now.upgrade == COPYING {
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
