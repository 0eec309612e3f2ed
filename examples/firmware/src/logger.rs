//! Events pushed from an interrupt, saved by the main loop, and found again after a reset.

use core::cell::{Cell, RefCell};

use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use critical_section::{Mutex, with};
use defmt::{assert, assert_eq, info, unwrap};
use embassy_futures::block_on;

use crate::event::Event;
use crate::flash::RamFlash;
use crate::journal::{Journal, Log, SharedLog};

/// More than the log and the flash hold, so both wrap round.
const EVENTS: u32 = 4000;

static LOG: SharedLog = Mutex::new(RefCell::new(Log::new()));
static TICKS: Mutex<Cell<u32>> = Mutex::new(Cell::new(0));

#[cortex_m_rt::exception]
fn SysTick() {
    with(|section| {
        let tick = TICKS.borrow(section).get();
        if tick < EVENTS {
            unwrap!(
                LOG.borrow_ref_mut(section)
                    .push_back_evicting_serialized(&Event::sample(tick))
            );
            TICKS.borrow(section).set(tick + 1);
        }
    });
}

#[inline(never)]
pub fn run(mut timer: SYST) {
    let mut flash = RamFlash::<{ 32 * 1024 }>::erased();
    let mut journal = Journal::new(&mut flash);
    unwrap!(block_on(journal.restore(&LOG)).ok());
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(20_000);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();

    let mut saved = 0;
    while saved < EVENTS as usize {
        with(|section| {
            if TICKS.borrow(section).get() == EVENTS {
                LOG.borrow_ref_mut(section).finish_page();
            }
        });
        saved += unwrap!(block_on(journal.save_page(&LOG)).ok()).unwrap_or(0);
    }
    timer.disable_interrupt();

    // A reset loses the RAM.
    let len = with(|section| {
        let len = LOG.borrow_ref(section).len();
        LOG.borrow_ref_mut(section).clear();
        len
    });
    unwrap!(block_on(Journal::new(&mut flash).restore(&LOG)).ok());
    with(|section| {
        let log = LOG.borrow_ref(section);
        let expected = (EVENTS - len as u32..EVENTS).map(|tick| Ok(Event::sample(tick)));
        assert!(log.iter().map(|entry| entry.deserialize()).eq(expected));
        assert_eq!(log.unsaved_pages().count(), 0);
    });
    info!(
        "{} events were saved, and the newest {} are back",
        saved, len
    );
    compare_flash_written(flash.written());
}

#[inline(never)]
fn compare_flash_written(by_pages: usize) {
    use sequential_storage::cache::Cache;
    use sequential_storage::queue::{QueueConfig, QueueStorage};

    let mut flash = RamFlash::<4096>::erased();
    let mut queue = QueueStorage::new(&mut flash, QueueConfig::new(0..4096), Cache::new_uncached());
    for event in (0..EVENTS).map(Event::sample) {
        let mut bytes = [0; 40];
        unwrap!(block_on(queue.push(
            unwrap!(postcard::to_slice(&event, &mut bytes).ok()),
            true
        )));
    }
    info!(
        "flash bytes written: {} by pages, {} by single events",
        by_pages,
        flash.written()
    );
}
