//! The firmware example's journal, with the power cut at every write and erase of its flash.

#[path = "../examples/firmware/src/event.rs"]
mod event;
#[path = "../examples/firmware/src/journal.rs"]
mod journal;

use std::cell::RefCell;

use critical_section::{Mutex, with};
use embassy_futures::block_on;
use embedded_storage_async::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

use event::Event;
use journal::{Journal, Log, SharedLog};

const WORD: usize = 4;
const SECTOR: usize = 1024;

/// NOR flash that takes so many steps, each a word written or a sector erased, and then fails.
struct Flash {
    cells: Vec<u8>,
    steps_left: usize,
    /// Whether the step that fails is half done.
    tears: bool,
}

impl Flash {
    fn step(
        &mut self,
        at: usize,
        len: usize,
        change: impl Fn(usize, u8) -> u8,
    ) -> Result<(), NorFlashErrorKind> {
        let is_powered = self.steps_left > 0;
        let done = match (is_powered, self.tears) {
            (true, _) => len,
            (false, true) => len / 2,
            (false, false) => 0,
        };
        for (index, cell) in self.cells[at..at + done].iter_mut().enumerate() {
            *cell = change(index, *cell);
        }
        self.tears &= is_powered;
        self.steps_left = self
            .steps_left
            .checked_sub(1)
            .ok_or(NorFlashErrorKind::Other)?;
        Ok(())
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.cells[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.cells.len()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = WORD;
    const ERASE_SIZE: usize = SECTOR;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        (from as usize..to as usize)
            .step_by(SECTOR)
            .try_for_each(|at| self.step(at, SECTOR, |_, _| 0xFF))
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        let mut words = (offset as usize..).step_by(WORD).zip(bytes.chunks(WORD));
        words.try_for_each(|(at, word)| self.step(at, WORD, |index, cell| cell & word[index]))
    }
}

fn boot(flash: &mut Flash) -> (SharedLog, Vec<u32>) {
    let log = Mutex::new(RefCell::new(Log::new()));
    block_on(Journal::new(flash).restore(&log)).unwrap();
    let tick_of = |entry: ziplist::Value<'_>| {
        let event = entry.deserialize().unwrap();
        let (Event::Climate { tick, .. } | Event::Door { tick, .. } | Event::Fault { tick, .. }) =
            event;
        assert_eq!(event, Event::sample(tick));
        tick
    };
    let ticks = with(|section| log.borrow_ref(section).iter().map(tick_of).collect());
    (log, ticks)
}

/// Logs `ticks` and saves all, or as much as the power allows. Returns the events known saved.
fn work(flash: &mut Flash, log: &SharedLog, ticks: std::ops::Range<u32>) -> u32 {
    let (mut journal, mut saved) = (Journal::new(flash), 0);
    for tick in ticks.clone() {
        with(|section| {
            let mut log = log.borrow_ref_mut(section);
            log.push_back_evicting_serialized(&Event::sample(tick))
                .unwrap();
            if tick + 1 == ticks.end {
                log.finish_page();
            }
        });
        loop {
            match block_on(journal.save_page(log)) {
                Ok(Some(events)) => saved += events as u32,
                Ok(None) => break,
                Err(_) => return saved,
            }
        }
    }
    saved
}

/// Cuts the power at each step in turn. `kept` is the fewest saved events that must survive.
fn cut_everywhere(sectors: usize, events: u32, kept: u32) {
    for tears in [false, true] {
        for steps_left in 0.. {
            let mut flash = Flash {
                cells: vec![0xFF; sectors * SECTOR],
                steps_left,
                tears,
            };
            let (log, _) = boot(&mut flash);
            let saved = work(&mut flash, &log, 0..events);

            // The page that was being written may have made it too.
            flash.steps_left = usize::MAX;
            let (log, ticks) = boot(&mut flash);
            let end = ticks.last().map_or(0, |last| last + 1);
            let start = end - ticks.len() as u32;
            assert!(
                ticks.iter().copied().eq(start..end),
                "step {steps_left}: {ticks:?}"
            );
            assert!(
                end >= saved && start <= saved.saturating_sub(kept),
                "step {steps_left}: {start}..{end} of {saved}"
            );

            assert_eq!(work(&mut flash, &log, end..end + 40), 40);
            let (_, ticks) = boot(&mut flash);
            assert!(
                ticks.len() >= 40
                    && ticks
                        .iter()
                        .copied()
                        .eq(end + 40 - ticks.len() as u32..end + 40)
            );
            if saved == events {
                assert!(steps_left > events as usize);
                break;
            }
        }
    }
}

#[test]
fn every_saved_event_is_there_in_order_and_once() {
    cut_everywhere(8, 300, 300);
}

#[test]
fn a_full_flash_gives_up_only_its_oldest_events() {
    cut_everywhere(4, 700, 150);
}
