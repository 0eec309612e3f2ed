//! The main loop's side of the log.

use core::fmt;
use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;
use zerocopy::FromZeros;

use super::batch::{Batch, EventReader, Gathered};
use super::error::Error;
use super::format::{Events, tag};
use super::inbox::{AnyInbox, Inbox};
use super::region::{Outcome, Region};
use super::ring::{Ring, Stream, Work};
use super::state::{self, Theirs};
use crate::buffer::to_usize;
use crate::pairs::hash::{HashMut, HashRef};
use crate::ziplist::ZipList;

/// Those of the inbox that are to be saved.
#[derive(Clone, Copy, PartialEq)]
enum UnsavedPages {
    Complete,
    All,
    Oldest,
}

/// Events and settings in a range of NOR flash. See [the module](super) for an example.
pub struct Journal<'a, F> {
    ring: Ring<F>,
    inbox: &'a dyn AnyInbox,
    reader: EventReader,
}

impl<'a, F: NorFlash> Journal<'a, F> {
    /// Opens the journal in `range`, or starts one if the range is erased. It touches no other part of `flash`, which
    /// may be a `&mut` to the driver. The range must stay the same for as long as the journal lives.
    ///
    /// A journal in version 1 of the format becomes version 2, which firmware that knows only version 1 refuses.
    /// A [`reset`](Self::reset) that was cut is finished first.
    ///
    /// # Errors
    /// [`Error::BadRange`] unless it is four erase blocks and 8 KiB at least. [`Error::Foreign`],
    /// [`Error::OtherVersion`] or [`Error::OtherRange`], with the flash untouched. [`Error::Flash`], as for every call,
    /// or [`Error::Worn`], as for every call that writes.
    pub async fn open<const N: usize, const PAGE: usize>(
        flash: F,
        range: Range<u32>,
        inbox: &'a Inbox<N, PAGE>,
    ) -> Result<Self, Error<F::Error>> {
        let mut ring = Ring::new(Region::new(flash, range)?);
        if let Some(refusal) = ring.open().await? {
            return Err(refusal);
        }
        inbox.number_from(ring.now.saved);
        ring.reset(inbox, None, &mut Work::new()).await?;
        Ok(Self {
            ring,
            inbox,
            reader: EventReader::new(),
        })
    }

    /// Erases a `range` that [`open`](Self::open) refuses, whatever it holds. To empty a journal, use
    /// [`reset`](Self::reset), which survives a cut of power and clears the inbox too.
    ///
    /// After the next reboot, the numbers start from 0 again. If the power fails meanwhile, erase again.
    ///
    /// # Errors
    /// [`Error::BadRange`] or [`Error::Flash`].
    pub async fn erase(flash: F, range: Range<u32>) -> Result<(), Error<F::Error>> {
        let Region { mut flash, .. } = Region::new(flash, range.clone())?;
        flash
            .erase(range.start, range.end)
            .await
            .map_err(Error::Flash)
    }

    /// A factory reset. Once it returns, no byte of the events or the settings is in the flash or the inbox. The numbers
    /// go on, and events that are pushed meanwhile are kept.
    ///
    /// After a cut of power the journal opens either as it was or empty, and [`open`](Self::open) finishes the job.
    /// It erases each block of the range, and so takes as long as that does. If it fails or is dropped, call it again.
    ///
    /// # Errors
    /// [`Error::Flash`]. [`Error::Worn`] if a sector could not be erased, and may still hold old bytes. Unless no other
    /// sector works, the journal is then empty and can be used.
    pub async fn reset(&mut self) -> Result<(), Error<F::Error>> {
        self.reader.zero();
        let (end, work) = (self.inbox.end(), &mut Work::new());
        let is_clean = self.ring.reset(self.inbox, Some(end), work).await?;
        is_clean.then_some(()).ok_or(Error::Worn)
    }

    /// Saves the inbox's complete pages, which wears the flash least. When the flash is full, its oldest sector goes.
    ///
    /// # Errors
    /// [`Error::Flash`] or [`Error::Worn`]. The events then stay in the inbox.
    pub fn save(&mut self) -> impl Future<Output = Result<(), Error<F::Error>>> {
        self.save_or_flush(UnsavedPages::Complete)
    }

    /// Saves every event that has been pushed so far.
    ///
    /// # Errors
    /// As for [`save`](Self::save).
    pub fn flush(&mut self) -> impl Future<Output = Result<(), Error<F::Error>>> {
        self.save_or_flush(UnsavedPages::All)
    }

    async fn save_or_flush(&mut self, pages: UnsavedPages) -> Result<(), Error<F::Error>> {
        Ok(self.save_pages(pages, &mut Work::new()).await?)
    }

    async fn save_pages(&mut self, pages: UnsavedPages, work: &mut Work) -> Outcome<(), F> {
        // Interrupts may push faster than this can save.
        let mut end = self.inbox.end();
        loop {
            self.inbox.forget_before(self.ring.now.saved);
            match self
                .inbox
                .copy_oldest(&mut work.scan.window.0[Events::ENTRIES..])
            {
                Some(page)
                    if page.numbers.start < end
                        && (page.is_complete || pages != UnsavedPages::Complete) =>
                {
                    self.ring
                        .number_events(&page.numbers, page.version, &mut work.scan);
                    if self
                        .ring
                        .append(Stream::Log, Events::ENTRIES + page.size, 0, work)
                        .await?
                    {
                        self.ring.now.saved = page.numbers.end;
                        if pages == UnsavedPages::Oldest {
                            end = 0;
                        }
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// The oldest events that are not acknowledged, or `None` if there are none. They come again until they are
    /// acknowledged.
    ///
    /// A batch has as many consecutive events as fit one page of the inbox, however they were saved. It has only one if
    /// that is larger, which takes an earlier firmware with larger pages.
    ///
    /// An event is saved before it is shown, so that no reboot can give its number to another.
    ///
    /// # Errors
    /// As for [`save`](Self::save).
    pub fn read(&mut self) -> impl Future<Output = Result<Option<Batch<'_>>, Error<F::Error>>> {
        self.read_from(0)
    }

    /// Like [`read`](Self::read), but from `number` on, to send more while an acknowledgement is under way.
    ///
    /// # Errors
    /// As for [`save`](Self::save).
    pub fn read_from(
        &mut self,
        number: u64,
    ) -> impl Future<Output = Result<Option<Batch<'_>>, Error<F::Error>>> {
        self.batch_from(number.max(self.ring.now.unacknowledged))
    }

    /// Like [`read_from`](Self::read_from), but it gives acknowledged events too, as far back as the
    /// [`history`](Self::history) goes. [`Batch::lost`] leaves out the acknowledged ones before that.
    ///
    /// # Errors
    /// As for [`save`](Self::save).
    pub fn replay(
        &mut self,
        number: u64,
    ) -> impl Future<Output = Result<Option<Batch<'_>>, Error<F::Error>>> {
        self.batch_from(number.max(self.history().start.min(self.ring.now.unacknowledged)))
    }

    async fn batch_from(&mut self, wanted: u64) -> Result<Option<Batch<'_>>, Error<F::Error>> {
        let (room, mut work) = (self.inbox.page_room(), Work::new());
        // Interrupts may push faster than this can save.
        let end = self.inbox.end();
        let mut gathered;
        loop {
            gathered = self
                .reader
                .fill(&mut self.ring, wanted, room, &mut work.scan)
                .await?;
            let pages = match gathered {
                Gathered::Full => break,
                _ if self.ring.now.saved >= end => break,
                // More could take the place of the very events that are to be read.
                Gathered::Short => UnsavedPages::Oldest,
                Gathered::Nothing => UnsavedPages::All,
            };
            let saved = self.ring.now.saved;
            match self.save_pages(pages, &mut work).await {
                // A flash that takes no more writes can still be read.
                Err(cause) if gathered == Gathered::Nothing => return Err(cause.into()),
                Ok(()) if self.ring.now.saved > saved => {}
                _ => break,
            }
        }
        if gathered == Gathered::Nothing {
            return Ok(None);
        }
        // This keeps the numbers from being given again, should the events be damaged. They are saved, so it may fail.
        if !self.ring.is_marked && self.reader.end > self.ring.now.unacknowledged {
            let outcome = self
                .ring
                .mark(tag::SHOWN, self.ring.now.saved, &mut work)
                .await;
            self.ring.is_marked = outcome.is_ok();
        }
        Ok(Some(self.reader.batch(wanted, room)))
    }

    /// Marks the events up to and including `number` as delivered. Once this returns, they never come again.
    ///
    /// # Errors
    /// [`Error::NotSaved`] for a number that no read can have given, [`Error::Flash`] or [`Error::Worn`].
    pub async fn acknowledge(&mut self, number: u64) -> Result<(), Error<F::Error>> {
        if number >= self.ring.now.saved {
            return Err(Error::NotSaved { number });
        } else if number >= self.ring.now.unacknowledged {
            let mut work = Work::new();
            self.ring
                .mark(tag::ACKNOWLEDGED, number + 1, &mut work)
                .await?;
        }
        Ok(())
    }

    /// The numbers of the saved events that are not acknowledged, with any that were lost among them.
    pub fn pending(&self) -> Range<u64> {
        self.ring.now.unacknowledged..self.ring.now.saved
    }

    /// The numbers of the events that the flash still holds, acknowledged or not, with any that were lost among them.
    /// [`replay`](Self::replay) reads them.
    pub fn history(&self) -> Range<u64> {
        let saved = self.ring.now.saved;
        self.ring.bearings.oldest_number.min(saved)..saved
    }

    /// About how many more bytes can be saved before an event goes that is not acknowledged. It errs on the low side.
    ///
    /// These are bytes of flash. An event takes about two more than its own, and each page that is saved takes up to
    /// 5 more and two words.
    pub fn free(&self) -> usize {
        to_usize(self.ring.free(self.inbox.page_room()))
    }

    /// Replaces the saved settings, unless they are the same. After a power cut they are all old or all new.
    ///
    /// # Errors
    /// [`Error::SettingsTooLarge`] past [`settings_limit`](Self::settings_limit), [`Error::Flash`] or [`Error::Worn`].
    pub async fn save_settings(
        &mut self,
        settings: HashRef<'_, ZipList>,
    ) -> Result<(), Error<F::Error>> {
        let bytes = settings.as_bytes();
        let (size, limit) = (bytes.len(), self.settings_limit());
        if size > limit {
            return Err(Error::SettingsTooLarge { size, limit });
        }
        Ok(self.ring.save_settings(bytes, &mut Work::new()).await?)
    }

    /// Copies the saved settings into `buffer`, where they can be edited. The hash is empty if none were saved.
    ///
    /// # Errors
    /// [`Error::SettingsTooLarge`] if `buffer` is too small, [`Error::Damaged`] or [`Error::Flash`].
    pub async fn read_settings<'b>(
        &mut self,
        buffer: &'b mut [u8],
    ) -> Result<HashMut<'b, ZipList>, Error<F::Error>> {
        let is_whole = self
            .ring
            .walk_settings(Theirs::Wanted(buffer), &mut Work::new().scan)
            .await?;
        state::settings_in(buffer, self.ring.now.settings_size, is_whole)
    }

    /// The most bytes that settings may take. It grows with the range, from 640 in 8 KiB of a flash with 4-byte words.
    pub fn settings_limit(&self) -> usize {
        self.ring.settings_limit()
    }

    /// The flash, for work outside the journal's range.
    pub fn flash(&mut self) -> &mut F {
        &mut self.ring.region.flash
    }
}

impl<F> fmt::Debug for Journal<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal")
            .field("range", &self.ring.region.range())
            .field(
                "pending",
                &(self.ring.now.unacknowledged..self.ring.now.saved),
            )
            .finish()
    }
}
