//! What a journal costs and what it survives, beside `sequential-storage` alone. All figures are counts on the test chip.

#[path = "../../tests/flash/chip.rs"]
mod chip;
#[path = "../../tests/flash/device.rs"]
mod device;
#[path = "../../tests/flash/firmware.rs"]
mod firmware;
#[path = "../../tests/flash/life.rs"]
mod life;
mod rival;

use ziplist as library;

use crate::table_header;
use chip::{Counts, Esp32, Flash, Nrf52, Rp2040, Small, Stm32F4, Stm32H7, Stm32L4, W25q};
use device::{Device, settings};
use firmware::Firmware;
use life::{Fault, random_steps};
use rival::Rival;

const EVENT: usize = 16;
const LARGE: u32 = 8 << 20;

/// What the measures need of a journal and of its rival.
trait Log<F>: Sized {
    fn boot(chip: &F) -> Self;
    fn log(&mut self, count: u64, is_one_by_one: bool);
    /// Reads some of the oldest events, and returns the number after them.
    fn read(&mut self) -> Option<u64>;
    fn acknowledge_before(&mut self, end: u64);
    /// Reads every event and acknowledges none, and returns how many there are.
    fn export(&mut self) -> u64;
    fn store(&mut self, settings: &[u8]);
}

impl<F: Flash> Log<F> for Firmware<F> {
    fn boot(chip: &F) -> Self {
        Self::boot(chip)
    }

    fn log(&mut self, count: u64, is_one_by_one: bool) {
        if is_one_by_one {
            self.log_one_by_one(count);
        } else {
            self.log_in_pages(count);
        }
    }

    fn read(&mut self) -> Option<u64> {
        Some(self.read_from(0)?.end)
    }

    fn acknowledge_before(&mut self, end: u64) {
        self.acknowledge(end - 1);
    }

    fn export(&mut self) -> u64 {
        let (mut next, mut count) = (0, 0);
        while let Some(numbers) = self.read_from(next) {
            (next, count) = (numbers.end, count + numbers.end - numbers.start);
        }
        count
    }

    fn store(&mut self, settings: &[u8]) {
        self.save_settings(settings);
    }
}

const MEASURES: [(&str, f64); 9] = [
    ("KiB read by a boot", 128.0),
    ("bytes read for each byte of events, in a drain", 2.0),
    ("the same, in an export", 2.0),
    ("read calls for each kB that is drained", 50.0),
    ("the most KiB that one read or acknowledgement reads", 16.0),
    ("bytes written for an event", f64::NAN),
    ("most erases over the mean, online", 2.0),
    ("the same, never acknowledged", 2.0),
    ("the same, with settings saved as often as events", 2.0),
];

/// A chip of 8 MiB is filled to a half, and `drained` events of it are delivered, or all if it has fewer.
fn costs<F: Flash, L: Log<F>>(is_one_by_one: bool, drained: u64) -> [f64; 9] {
    let (chip, mut saved) = (F::erased(LARGE), 0);
    let mut log = L::boot(&chip);
    log.store(&settings(300, 0));
    chip.count(|| ());
    while chip.cells().counts.bytes_written < LARGE as usize / 2 {
        log.log(1200, is_one_by_one);
        saved += 1200;
    }
    let written = chip.cells().counts.bytes_written as f64 / saved as f64;
    let boot = chip.count(|| log = L::boot(&chip)).bytes_read;
    let export = chip.count(|| assert_eq!(log.export(), saved)).bytes_read;

    let (mut total, mut most, mut end) = (Counts::default(), 0, 0);
    log = L::boot(&chip);
    while end < drained.min(saved) {
        let read = chip.count(|| end = log.read().unwrap());
        for counts in [read, chip.count(|| log.acknowledge_before(end))] {
            total.reads += counts.reads;
            total.bytes_read += counts.bytes_read;
            most = most.max(counts.bytes_read);
        }
    }
    let bytes = |events: u64| events as f64 * EVENT as f64;
    [
        boot as f64 / 1024.0,
        total.bytes_read as f64 / bytes(end),
        export as f64 / bytes(saved),
        total.reads as f64 * 1000.0 / bytes(end),
        most as f64 / 1024.0,
        written,
        wear::<F, L>(is_one_by_one, true, 1000),
        wear::<F, L>(is_one_by_one, false, 1000),
        wear::<F, L>(is_one_by_one, true, 1),
    ]
}

/// In 32 blocks, with events that are each flushed and delivered, or with 12 at a time.
fn wear<F: Flash, L: Log<F>>(is_one_by_one: bool, is_online: bool, period: u32) -> f64 {
    let chip = F::erased(32 * F::ERASE_SIZE as u32);
    let mut log = L::boot(&chip);
    for round in 0.. {
        log.log(if is_one_by_one { 1 } else { 12 }, is_one_by_one);
        while is_online && let Some(end) = log.read() {
            log.acknowledge_before(end);
        }
        if round % period == 0 {
            log.store(&settings(300, (round / period) as u8));
        }
        if chip.cells().erases.iter().sum::<usize>() >= 32 * 20 {
            break;
        }
    }
    *chip.cells().erases.iter().max().unwrap() as f64 / 20.0
}

/// The share of the flash that holds history, when `events` are saved for each acknowledgement and for each
/// `period` of those the settings change. Beside it is the wear, as above.
fn history<F: Flash>(events: u64, period: u32) -> (f64, f64) {
    let [offline, online] = [(); 2].map(|()| F::erased(32 * F::ERASE_SIZE as u32));
    let (mut unread, mut firmware) = (Firmware::boot(&offline), Firmware::boot(&online));
    let mut least = 1.0_f64;
    for round in 0.. {
        unread.log_in_pages(events);
        firmware.log_in_pages(events);
        firmware.drain();
        if round % period == 0 {
            firmware.save_settings(&settings(300, (round / period) as u8));
        }
        if let [kept, most @ (1..)] =
            [&firmware, &unread].map(|firmware| firmware.journal.history().count())
        {
            least = least.min(kept as f64 / most as f64);
        }
        if online.cells().erases.iter().sum::<usize>() >= 32 * 40 {
            break;
        }
    }
    (
        least,
        *online.cells().erases.iter().max().unwrap() as f64 / 40.0,
    )
}

/// In the smallest range, at the worst of many fills.
fn print_boot<F: Flash>(name: &str) {
    let size = 4 * Device::<F>::SECTOR as u32;
    let (chip, mut most) = (F::erased(size), Counts::default());
    for round in 0..40 {
        let mut firmware = None;
        let counts = chip.count(|| firmware = Some(Firmware::boot(&chip)));
        if round > 0 {
            most.reads = most.reads.max(counts.reads);
            most.bytes_read = most.bytes_read.max(counts.bytes_read);
        }
        let mut firmware = firmware.unwrap();
        firmware.log_one_by_one(u64::from(size) / 700);
        firmware.drain();
        firmware.save_settings(&settings(300, round));
    }
    let read = most.bytes_read as f64 / 1024.0;
    println!("| {name} | {} | {read:.1} | {} |", size >> 10, most.reads);
}

fn print_costs(columns: &[(&str, [f64; 9])], word: usize) {
    let names = columns.iter().map(|column| column.0);
    table_header(&Vec::from_iter(["", "target"].into_iter().chain(names)));
    for (row, (name, target)) in MEASURES.into_iter().enumerate() {
        match target.is_nan() {
            true if word <= 4 => print!("| {name} | 20; 32 |"),
            true => print!("| {name} | |"),
            false => print!("| {name} | {target} |"),
        }
        for (_, figures) in columns {
            print!(" {:.*} |", usize::from(figures[row] < 100.0), figures[row]);
        }
        println!();
    }
}

fn journal_costs<F: Flash>() -> [(&'static str, [f64; 9]); 2] {
    [("in full pages", false), ("flushed alone", true)]
        .map(|(name, is_one_by_one)| (name, costs::<F, Firmware<F>>(is_one_by_one, u64::MAX)))
}

fn survival<F: Flash>(name: &str, fault: Fault) {
    const DEVICES: u64 = 160;
    let (mut ours, mut theirs) = (0, 0);
    // Only these seeds give devices that are online.
    for seed in (0..DEVICES).map(|device| 3 * device) {
        let steps = random_steps(seed, 1200, &[fault]);
        ours += u64::from(Device::<F>::new(8, seed).live(&steps).is_ok());
        theirs += u64::from(rival::survives::<F>(8, seed, &steps));
    }
    let [ours, theirs] = [ours, theirs].map(|count| 100 * count / DEVICES);
    println!("| {name} | {ours}% | {theirs}% |");
}

pub fn run() {
    println!("\nWords of 4 bytes, blocks of 4 KiB:");
    // The rival searches the whole chip for each event, so it drains only its first ones.
    let rival = (
        "`sequential-storage`",
        costs::<Nrf52, Rival<Nrf52>>(true, 20_000),
    );
    print_costs(&[&journal_costs::<Nrf52>()[..], &[rival]].concat(), 4);

    println!("\nThe targets are for that chip. Words of 1 byte:");
    print_costs(&journal_costs::<W25q>(), 1);
    println!("\nWords of 8 bytes, blocks of 2 KiB:");
    print_costs(&journal_costs::<Stm32L4>(), 8);
    println!("\nWords of 4 bytes, blocks of 128 KiB:");
    print_costs(&journal_costs::<Stm32F4>(), 4);
    println!("\nWords of 32 bytes, blocks of 128 KiB:");
    print_costs(&journal_costs::<Stm32H7>(), 32);

    table_header(&[
        "a boot",
        "KiB of the smallest range",
        "KiB read",
        "read calls",
    ]);
    print_boot::<W25q>("W25Q, and the RP2040's blocking driver");
    print_boot::<Rp2040>("RP2040");
    print_boot::<Nrf52>("nRF52");
    print_boot::<Esp32>("ESP32, and nRF's QSPI");
    print_boot::<Stm32L4>("STM32L4, G0 and WL");
    print_boot::<Stm32F4>("STM32F4");
    print_boot::<Stm32H7>("STM32H7");

    table_header(&[
        "events for each acknowledgement",
        "acknowledgements for each save of the settings",
        "least history, over that of a log that is never read",
        "most erases over the mean",
    ]);
    for period in [1000, 10, 1] {
        for events in [1, 2, 4, 13] {
            let (kept, wear) = history::<Nrf52>(events, period);
            println!("| {events} | {period} | {kept:.2} | {wear:.1} |");
        }
    }

    table_header(&["devices that survive", "journal", "`sequential-storage`"]);
    survival::<Small>("cuts between two words", Fault::CleanCut);
    survival::<Small>("torn writes", Fault::TornWrite);
    survival::<Stm32L4>("torn writes, with ECC", Fault::TornWrite);
    survival::<Small>("torn erases", Fault::TornErase);
    survival::<Small>("runs of brownouts", Fault::Brownouts);
    survival::<Small>("dropped futures", Fault::DroppedFuture);
    survival::<Small>("a failing bus", Fault::FailingBus);
    survival::<Small>("a flipped bit", Fault::FlippedBit);
    survival::<Small>("a worn block", Fault::WornBlock);
}
