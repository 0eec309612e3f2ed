//! A factory reset. A mark decides it, one header makes the journal empty, and then every older sector is erased.
//!
//! A reset that was dropped harms nothing that is saved after it: the next record takes the mark back, and the
//! journal works while the erasing is unfinished.

use embedded_storage_async::nor_flash::NorFlash;

use super::format::{self, WIPING, tag};
use super::inbox::AnyInbox;
use super::region::{Outcome, TRIES};
use super::ring::{Ring, Stream, Work};

impl<F: NorFlash> Ring<F> {
    /// Makes the journal empty, with its numbers going on from `number` at least. With no number, it only does what is
    /// left of an earlier reset. Says whether each sector that it erased is blank.
    pub async fn reset(
        &mut self,
        inbox: &dyn AnyInbox,
        number: Option<u64>,
        work: &mut Work,
    ) -> Outcome<bool, F> {
        work.empty_from = number.or(self.is_doomed.then_some(0));
        if work.empty_from.is_some() {
            self.read_up_to = 0;
            // Should this be dropped, the next event then brings a newer header, which takes it back.
            self.close(Stream::Log);
            // The mark comes first because the header may need a sector that still has events.
            let end = format::put_mark(&mut work.scan.window.0, tag::RESET, self.now.age.into());
            self.append(Stream::State, end, 0, work).await?;
            if work.empty_from.is_some() {
                self.begin_sector(Stream::State, work).await?;
            }
        }
        if self.now.step >= WIPING {
            inbox.wipe_before(self.now.saved);
        }
        // It marks its progress, so that short boots add up. What reads as blank may be only weakly erased.
        let mut is_clean = true;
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
