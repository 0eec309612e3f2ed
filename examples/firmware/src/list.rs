//! One ziplist of records: filled, saved whole and reopened. And one that Redis wrote, in ROM.

use defmt::{assert, assert_eq, info, unwrap};
use embassy_futures::block_on;
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};
use ziplist::{EditError, Value, ZipListBuf, ZipListMut, ZipListRef};

use crate::flash::RamFlash;
use crate::records::Record;

const LOG_SIZE: usize = 1024;
const FLASH_SIZE: usize = 4096;
type Log = ZipListBuf<LOG_SIZE>;

/// Written by Redis 6.2, and read where the linker put it.
static FROM_REDIS: &[u8] = include_bytes!("../../sensors.ziplist");

#[inline(never)]
pub fn run() {
    let log = &mut Log::new();
    meet_a_cascade(log);
    let ticks = fill(log);
    save_and_reopen(log, ticks);
    read_from_rom();
}

/// Crash dumps of about 250 bytes pass a change of size from one to the next.
fn meet_a_cascade(log: &mut Log) {
    let (large, dump) = (&[b'L'; 251], &[b'D'; 247]);
    unwrap!(log.extend([&dump[..], dump, b"end"]));
    let before = log.as_bytes().len();
    unwrap!(log.push_front(large));
    let growth = log.as_bytes().len() - before - (3 + large.len());
    info!("a cascade widened three entries by {} bytes", growth);
    assert_eq!(growth, 12);
    assert!(
        log.iter()
            .rev()
            .eq([&b"end"[..], dump, dump, large].map(Value::from))
    );
    log.clear();
}

/// Logs until the buffer is full, then on over the oldest records. Returns the ticks that are kept.
fn fill(log: &mut Log) -> core::ops::Range<u32> {
    let mut now = 0;
    let refusal = loop {
        match log.push_back(Record::sample(now).item()) {
            Ok(()) => now += 1,
            Err(refusal) => break refusal,
        }
    };
    info!("after {} records: {}", now, refusal);
    assert!(matches!(
        refusal,
        EditError::Full {
            capacity: LOG_SIZE,
            ..
        }
    ));
    assert_holds(log.view(), 0..now);

    let end = now + 50;
    let evicted: usize = (now..end)
        .map(|tick| unwrap!(log.push_back_evicting(Record::sample(tick).item())))
        .sum();
    info!("50 more evicted the oldest {}", evicted);
    evicted as u32..end
}

fn assert_holds(log: ZipListRef<'_>, ticks: core::ops::Range<u32>) {
    assert!(
        log.iter()
            .map(Record::read)
            .eq(ticks.map(|tick| Ok(Record::sample(tick))))
    );
}

/// The storage layer adds what the format lacks: a checksum, and a write that survives a power cut.
fn save_and_reopen(log: &Log, ticks: core::ops::Range<u32>) {
    const KEY: u8 = 1;
    let config = const { MapConfig::new(0..FLASH_SIZE as u32) };
    let mut flash = RamFlash::<FLASH_SIZE>::erased();
    let mut storage = MapStorage::<u8, _, _>::new(&mut flash, config, Cache::new_uncached());
    let mut transfer = [0; LOG_SIZE + 8];
    unwrap!(block_on(storage.store_item(
        &mut transfer,
        &KEY,
        &log.as_bytes()
    )));

    let saved: &[u8] = unwrap!(unwrap!(block_on(storage.fetch_item(&mut transfer, &KEY))));
    let mut buffer = [0; LOG_SIZE];
    buffer[..saved.len()].copy_from_slice(saved);
    let mut reopened = unwrap!(ZipListMut::open(&mut buffer));
    assert_holds(reopened.view(), ticks);
    unwrap!(reopened.push_back_evicting("rebooted"));
    info!(
        "reopened from flash; the last entry is now {}",
        unwrap!(reopened.last())
    );
}

fn read_from_rom() {
    let list = unwrap!(ZipListRef::parse(FROM_REDIS));
    info!("Redis wrote {}", list);
    assert_eq!(list.get(2), Some(Value::Int(-300)));
    info!(
        "cut short, it gives {}",
        unwrap!(ZipListRef::parse(&FROM_REDIS[..25]).err())
    );
}
