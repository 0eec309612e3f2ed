//! A log in RAM, saved to flash a page at a time. `sequential-storage` adds the checksums, the wear
//! levelling and the safety across a power cut.

use core::cell::RefCell;

use critical_section::{Mutex, with};
use embedded_storage_async::nor_flash::NorFlash;
use sequential_storage::cache::{Cache, Uncached};
use sequential_storage::queue::{QueueConfig, QueueStorage};
use ziplist::{EditError, ParseError, QuickListBuf, ZipListRef};

const PAGE: usize = 256;
pub type Log = QuickListBuf<16384, PAGE>;
pub type SharedLog = Mutex<RefCell<Log>>;

#[derive(Debug)]
#[expect(dead_code, reason = "the causes are read through Debug")]
pub enum Error<E> {
    Flash(sequential_storage::Error<E>),
    NotAPage(ParseError),
    OtherPageSize(EditError),
}

pub struct Journal<F: NorFlash>(QueueStorage<F, Cache<Uncached, Uncached, Uncached>>);

impl<F: NorFlash> Journal<F> {
    pub fn new(flash: F) -> Self {
        let all = QueueConfig::new(0..flash.capacity() as u32);
        Self(QueueStorage::new(flash, all, Cache::new_uncached()))
    }

    /// Saves the next complete page, and returns its number of events if there was one. Interrupts
    /// are masked only to copy the page, and run while the flash is written.
    pub async fn save_page(&mut self, log: &SharedLog) -> Result<Option<usize>, Error<F::Error>> {
        let mut copy = [0; PAGE];
        let unsaved = with(|section| {
            let log = log.borrow_ref(section);
            let (page, ticket) = log.next_unsaved()?;
            let size = page.as_bytes().len();
            copy[..size].copy_from_slice(page.as_bytes());
            Some((size, page.len(), ticket))
        });
        let Some((size, events, ticket)) = unsaved else {
            return Ok(None);
        };
        self.0
            .push(&copy[..size], true)
            .await
            .map_err(Error::Flash)?;
        with(|section| log.borrow_ref_mut(section).mark_saved(ticket));
        Ok(Some(events))
    }

    /// Takes back the newest pages. Call it before anything is logged.
    pub async fn restore(&mut self, log: &SharedLog) -> Result<(), Error<F::Error>> {
        let mut copy = [0; PAGE];
        let mut saved = self.0.iter().await.map_err(Error::Flash)?;
        while let Some(item) = saved.next(&mut copy).await.map_err(Error::Flash)? {
            let page = ZipListRef::parse(&item).map_err(Error::NotAPage)?;
            with(|section| log.borrow_ref_mut(section).push_page_evicting(page))
                .map_err(Error::OtherPageSize)?;
        }
        Ok(())
    }
}
