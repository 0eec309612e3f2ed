//! A factory reset. One header makes the journal empty, and then every sector from before it is erased.
//!
//! The journal works while that is unfinished, so a reset that was dropped harms nothing that is saved after it.

use embedded_storage_async::nor_flash::NorFlash;

use super::format::{WIPING, tag};
use super::inbox::Source;
use super::region::{Outcome, TRIES};
use super::ring::{Ring, Stream, Work};

impl<F: NorFlash> Ring<F> {
    /// Makes the journal empty, with its numbers going on from `number` at least.
    pub async fn empty(&mut self, number: u64, work: &mut Work) -> Outcome<(), F> {
        work.empty_from = Some(number);
        self.begin_sector(Stream::State, work).await?;
        work.empty_from = None;
        (self.read_up_to, self.bearings.oldest_number) = (0, u64::MAX);
        Ok(())
    }

    /// Does what is left of a reset, if anything, and says whether each sector that it erased is blank.
    ///
    /// It marks its progress, so that short boots add up. It cannot pass over what reads as blank, since that may be
    /// only weakly erased.
    pub async fn wipe(&mut self, inbox: &dyn Source, work: &mut Work) -> Outcome<bool, F> {
        let mut is_clean = true;
        if self.now.step >= WIPING {
            inbox.wipe_before(self.now.saved);
        }
        while self.now.step >= WIPING {
            let stride = self.region.sectors() / u32::from(u8::MAX - WIPING) + 1;
            let mut sector = u32::from(self.now.step - WIPING) * stride;
            let end = self.region.sectors().min(sector + stride);
            while sector < end {
                is_clean &= self.wipe_sector(sector, work).await?;
                sector += 1;
            }
            let mut next = self.now.step.wrapping_add(1);
            if end == self.region.sectors() {
                // A second header keeps the journal from hanging on one.
                self.close(Stream::State);
                next = 0;
            }
            self.mark(tag::STEP, next.into(), work).await?;
        }
        Ok(is_clean)
    }

    /// Says whether the sector has nothing from before the reset.
    async fn wipe_sector(&mut self, sector: u32, work: &mut Work) -> Outcome<bool, F> {
        work.scan.read_header(&mut self.region, sector).await?;
        let header = &work.scan.header;
        if sector == self.sector_of(self.now.state.at)
            || self.has_settings(work)
            || !header.is_of_state() && header.log.sequence >= self.now.oldest
        {
            return Ok(true);
        }
        let size = self.sector_size();
        for _ in 0..TRIES {
            let is_erased = self.region.erase(sector).await.is_ok();
            if is_erased && self.region.expect(sector * size, size, &[]).await.is_ok() {
                return Ok(true);
            }
            self.region.check_driver().await?;
        }
        // It takes no more erases, but may never have held anything.
        Ok(self.region.expect(sector * size, size, &[]).await.is_ok())
    }
}
