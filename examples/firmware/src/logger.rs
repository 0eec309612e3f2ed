//! Events pushed from an interrupt, and kept in flash across a reboot until a server has them.

use core::ops::Range;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use defmt::{assert, assert_eq, info, unwrap};
use embassy_futures::block_on;
use ziplist::flash::{Error, Inbox, Journal};

use crate::event::Event;
use crate::flash::RamFlash;

const EVENTS: u32 = 4000;
/// The rest of the chip is free for other uses.
const RANGE: Range<u32> = 0x2000..0xA000;

type Flash = RamFlash<0xA000>;
type Outcome = Result<(), Error<core::convert::Infallible>>;

static INBOX: Inbox<2048, 256> = Inbox::new();
static TICKS: AtomicU32 = AtomicU32::new(0);

#[cortex_m_rt::exception]
fn SysTick() {
    let tick = TICKS.load(Relaxed);
    if tick < EVENTS {
        unwrap!(INBOX.push_serialized(&Event::sample(tick)));
        TICKS.store(tick + 1, Relaxed);
    }
}

/// With no server in reach, it logs more than the flash holds.
async fn offline(flash: &mut Flash, mut timer: SYST) -> Outcome {
    let mut journal = Journal::open(flash, RANGE, &INBOX).await?;
    let mut buffer = [0; 64];
    let mut settings = journal.read_settings(&mut buffer).await?;
    unwrap!(settings.set("server", "10.0.0.7"));
    journal.save_settings(settings.view()).await?;

    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(20_000);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
    while TICKS.load(Relaxed) < EVENTS {
        journal.save().await?;
    }
    timer.disable_interrupt();
    journal.flush().await
}

/// After a reboot, which leaves only the flash, it delivers what is there.
async fn online(flash: &mut Flash) -> Outcome {
    let inbox = Inbox::<512, 128>::new();
    let mut journal = Journal::open(flash, RANGE, &inbox).await?;
    let mut buffer = [0; 64];
    let settings = journal.read_settings(&mut buffer).await?;
    assert_eq!(settings.get("server"), Some("10.0.0.7".into()));

    let (mut sent, mut lost) = (0, 0);
    while let Some(batch) = journal.read().await? {
        lost += batch.lost();
        for (number, event) in batch.iter() {
            assert!(
                number == lost + sent && event.deserialize() == Ok(Event::sample(number as u32))
            );
            sent += 1;
        }
        let last = batch.last_number();
        journal.acknowledge(last).await?;
    }
    info!("{} events were sent, and {} had made room", sent, lost);
    assert!(sent > 2000 && sent + lost == EVENTS.into());
    Ok(())
}

#[inline(never)]
pub fn run(timer: SYST) {
    let mut flash = Flash::erased();
    unwrap!(block_on(offline(&mut flash, timer)));
    unwrap!(block_on(online(&mut flash)));
    info!("{} events took {} bytes of writes", EVENTS, flash.written());
}
