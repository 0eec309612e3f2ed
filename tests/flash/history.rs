//! What a read gives: versions, full batches and the past. And how much room is left.

use embassy_futures::block_on;
use fastrand::Rng;
use ziplist::Item;
use ziplist::flash::{Inbox, Journal};

use crate::chip::{Flash, Nrf52, Small, Stm32L4, W25q, Wear};
use crate::device::{Device, settings};
use crate::firmware::{Firmware, event, events};
use crate::life::{Fault, random_steps};

fn open<'a, F: Flash, const N: usize, const PAGE: usize>(
    chip: &F,
    inbox: &'a Inbox<N, PAGE>,
) -> Journal<'a, F> {
    block_on(Journal::open(chip.clone(), chip.range(), inbox)).unwrap()
}

/// Every event of the history.
pub fn replayed<F: Flash>(journal: &mut Journal<'_, F>) -> Vec<(u64, Vec<u8>)> {
    let (mut found, mut next) = (Vec::new(), journal.history().start);
    while let Some(batch) = block_on(journal.replay(next)).unwrap() {
        assert_eq!(batch.first_number(), next + batch.lost());
        found.extend(
            batch
                .iter()
                .map(|(number, event)| (number, event.to_text().to_vec())),
        );
        next = batch.last_number() + 1;
    }
    found
}

#[test]
fn a_backlog_is_read_with_the_type_that_it_was_pushed_as() {
    let chip = Small::erased(8192);
    let (old, new) = (
        Inbox::<512, 128>::new(),
        Inbox::<512, 128>::with_version(255),
    );
    old.push_serialized(&21_i8).unwrap();
    block_on(open(&chip, &old).flush()).unwrap();
    new.push_serialized(&21_i16).unwrap();
    block_on(open(&chip, &new).flush()).unwrap();

    // Then the firmware is rolled back.
    let inbox = Inbox::<512, 128>::new();
    inbox.push_serialized(&21_i8).unwrap();
    let mut journal = open(&chip, &inbox);
    for (number, version) in [(0, 0), (1, 255), (2, 0)] {
        let batch = block_on(journal.read()).unwrap().unwrap();
        assert_eq!(
            (batch.version(), batch.first_number(), batch.last_number()),
            (version, number, number)
        );
        let (_, event) = batch.iter().next().unwrap();
        match version {
            0 => assert_eq!(event.deserialize(), Ok(21_i8)),
            _ => assert_eq!(event.deserialize(), Ok(21_i16)),
        }
        block_on(journal.acknowledge(number)).unwrap();
    }
}

#[test]
fn events_of_version_1_have_the_version_0() {
    let chip = Small::holding(include_bytes!("../golden/0.1.2/word-4.flash"));
    let inbox = Inbox::<512, 128>::with_version(7);
    inbox.push("new").unwrap();
    let mut journal = open(&chip, &inbox);
    for (number, version) in [(555, 0), (599, 0), (600, 7)] {
        let batch = block_on(journal.read_from(number)).unwrap().unwrap();
        assert_eq!((batch.first_number(), batch.version()), (number, version));
    }
}

/// A page of `PAGE` bytes has `room` for entries.
fn fills_each_batch<const PAGE: usize>(room: usize) {
    for seed in 0..20 {
        let (chip, rng) = (Nrf52::erased(64 << 10), &mut Rng::with_seed(seed));
        let largest = [5, 20, 60][seed as usize % 3];
        let pushed = Vec::from_iter((0..600).map(|_| vec![b'e'; rng.usize(..largest)]));
        let (earlier, inbox) = (Inbox::<4096, 256>::new(), Inbox::<4096, PAGE>::new());
        let mut journal = open(&chip, &earlier);
        for event in &pushed[..580] {
            earlier.push(Item::verbatim(event)).unwrap();
            match rng.u64(..seed + 1) {
                0 => block_on(journal.flush()).unwrap(),
                _ => block_on(journal.save()).unwrap(),
            }
        }
        block_on(journal.flush()).unwrap();

        // The last are still in the inbox when the reading begins.
        let (mut journal, mut next) = (open(&chip, &inbox), 0);
        pushed[580..]
            .iter()
            .for_each(|event| inbox.push(Item::verbatim(event)).unwrap());
        while let Some(batch) = block_on(journal.read()).unwrap() {
            let mut size = 0;
            let fitting = pushed[next..].iter().take_while(|event| {
                size += 2 + event.len();
                size <= room
            });
            let expected = &pushed[next..][..fitting.count()];
            assert!(
                batch
                    .iter()
                    .map(|(_, event)| event.as_bytes().unwrap())
                    .eq(expected),
                "seed {seed}, from {next}"
            );
            next += if rng.bool() {
                expected.len()
            } else {
                rng.usize(1..=expected.len())
            };
            block_on(journal.acknowledge(next as u64 - 1)).unwrap();
        }
        assert_eq!(next, pushed.len());
    }
}

#[test]
fn a_batch_has_as_many_events_as_fit_a_page_however_they_were_saved() {
    // A page spends 19 bytes on its links and header, and keeps 4 in every 250 free.
    fills_each_batch::<96>(77);
    fills_each_batch::<256>(237);
    fills_each_batch::<512>(485);
}

#[test]
fn a_backlog_is_read_even_if_the_inbox_cannot_top_it_up() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(2);
    chip.cells().wear = (0..4).map(|block| (block, Wear::RefusesErases)).collect();
    chip.cells().wear.insert(0, Wear::RefusesWrites);
    firmware.push();
    assert_eq!(firmware.read_from(0), Some(0..2));
}

#[test]
fn the_history_has_acknowledged_events_until_the_flash_needs_their_room() {
    let chip = Nrf52::erased(64 << 10);
    let mut firmware = Firmware::boot(&chip);
    assert_eq!(firmware.journal.history(), 0..0);
    for round in 1..=1000 {
        firmware.log_in_pages(13);
        firmware.drain();
        let history = firmware.journal.history();
        assert_eq!(history.end, 13 * round);
        // Of 16 sectors with 208 events each, the state takes one for every seven of the log's.
        assert!(
            history.clone().count() as u64 >= history.end.min(11 * 208),
            "{history:?}"
        );
        if round % 50 == 0 {
            assert_eq!(replayed(&mut firmware.journal), events(history.clone()));
            firmware = Firmware::boot(&chip);
            assert_eq!(firmware.journal.history(), history);
        }
    }

    // A number from before the history counts nothing as lost, since all that was delivered.
    let history = firmware.journal.history();
    let batch = block_on(firmware.journal.replay(0)).unwrap().unwrap();
    assert_eq!((batch.first_number(), batch.lost()), (history.start, 0));
    assert!(
        block_on(firmware.journal.replay(history.end))
            .unwrap()
            .is_none()
    );
    assert!(firmware.journal.pending().is_empty());
}

#[test]
fn a_replay_counts_the_events_that_went_before_they_were_acknowledged() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_in_pages(10);
    firmware.drain();
    firmware.log_in_pages(1000);
    let start = firmware.journal.history().start;
    let batch = block_on(firmware.journal.replay(0)).unwrap().unwrap();
    assert_eq!((batch.first_number(), batch.lost()), (start, start - 10));
}

#[test]
fn a_sector_is_erased_only_to_be_written() {
    let chip = Nrf52::erased(64 << 10);
    let mut firmware = Firmware::boot(&chip);
    for _ in 0..5000 {
        firmware.log_one_by_one(1);
        firmware.drain();
    }
    let cells = chip.cells();
    assert!(cells.erases.iter().sum::<usize>() <= cells.counts.bytes_written / 4068 + 2);
}

#[test]
fn settings_wear_most_of_the_ring_evenly_and_leave_the_newest_events() {
    for sectors in [4, 5, 8, 32] {
        for count in (1000..1140)
            .step_by(9)
            .map(|count| count * u64::from(sectors) / 4)
        {
            let chip = Small::erased(sectors * 2048);
            let mut firmware = Firmware::boot(&chip);
            firmware.log_in_pages(count);
            firmware.acknowledge(count - 1);
            chip.cells().erases.fill(0);
            (0..100 * sectors)
                .for_each(|round| firmware.save_settings(&settings(300, round as u8)));

            let history = firmware.journal.history();
            let least = u64::from(sectors / 4).saturating_sub(2).max(1) * 104;
            assert!(
                history.end - history.start >= least,
                "{history:?} in {sectors}"
            );
            assert_eq!(replayed(&mut firmware.journal), events(history));
            let erases = &chip.cells().erases;
            let (most, all) = (*erases.iter().max().unwrap(), erases.iter().sum::<usize>());
            assert!(
                sectors < 8 || most * erases.len() <= (if sectors == 8 { 3 } else { 2 }) * all,
                "{erases:?}"
            );
        }
    }
}

/// Saves events until the first that is pending goes, and returns how far `free` was below what could be saved.
fn fill_up<F: Flash>(chip: &F, firmware: &mut Firmware<F>, is_one_by_one: bool) -> usize {
    let (free, first) = (firmware.journal.free(), firmware.journal.pending().start);
    let start = chip.cells().counts.bytes_written;
    let erases = chip.cells().erases.iter().sum::<usize>();
    loop {
        let headers = 92 * (chip.cells().erases.iter().sum::<usize>() - erases);
        let (saved, left) = (
            chip.cells().counts.bytes_written - start - headers,
            firmware.journal.free(),
        );
        firmware.log_in_pages(if is_one_by_one { 1 } else { 13 });
        if firmware.journal.history().start > first {
            let record = 300;
            assert!(saved + record > free, "{saved} of {free} bytes were saved");
            assert_eq!(left, 0);
            return saved.saturating_sub(free);
        }
    }
}

fn free_is_sure<F: Flash>(sectors: u32, settings_size: usize) {
    for seed in 0..30 {
        let (chip, rng) = (
            F::erased(sectors * Device::<F>::SECTOR as u32),
            &mut Rng::with_seed(seed),
        );
        let mut firmware = Firmware::boot(&chip);
        for round in 0..rng.u8(..60) {
            firmware.drain();
            firmware.log_in_pages(rng.u64(..100));
            firmware.save_settings(&settings(settings_size, round));
        }
        let free = firmware.journal.free();
        assert_eq!(Firmware::boot(&chip.copy()).journal.free(), free);
        let shortfall = fill_up(&chip, &mut firmware, seed % 2 == 0);
        let allowed = 2 * Device::<F>::SECTOR + 2 * settings_size + chip.capacity() / 10;
        assert!(shortfall <= allowed, "seed {seed}: {shortfall}");
    }
}

#[test]
fn as_many_bytes_as_are_free_can_be_saved_and_not_many_more() {
    free_is_sure::<Small>(4, 100);
    free_is_sure::<W25q>(16, 300);
    free_is_sure::<Stm32L4>(9, 300);
    free_is_sure::<Nrf52>(64, 9000);
}

#[test]
fn a_record_takes_its_own_size_from_what_is_free() {
    let mut firmware = Firmware::boot(&Small::erased(16 << 10));
    firmware.log_one_by_one(1);
    let before = firmware.journal.free();
    firmware.log_one_by_one(10);
    assert_eq!(before - firmware.journal.free(), 10 * 28);
}

#[test]
fn an_acknowledgement_frees_room_at_once() {
    let chip = Nrf52::erased(64 << 10);
    let mut firmware = Firmware::boot(&chip);
    let mut free = Vec::from([firmware.journal.free()]);
    firmware.log_in_pages(2500);
    for number in [0, 1000, 2000, 2499] {
        firmware.acknowledge(number);
        free.push(firmware.journal.free());
        assert_eq!(
            Firmware::boot(&chip.copy()).journal.free(),
            firmware.journal.free()
        );
    }
    assert!(
        free[1..].is_sorted_by(|first, second| first + 7000 < *second),
        "{free:?}"
    );
    assert!(
        free[1] < 10_000 && free[0] > 48_000 && free[4] > 48_000,
        "{free:?}"
    );
}

#[test]
fn the_history_is_right_after_any_fault() {
    for seed in 0..40 {
        let mut device = Device::<Small>::new([4, 5, 9, 20][seed as usize % 4], seed);
        for steps in random_steps(seed, 1500, &Fault::ALL).chunks(100) {
            device.live(steps).unwrap();
            let mut firmware = Firmware::boot(&device.chip.copy());
            let (history, found) = (firmware.journal.history(), replayed(&mut firmware.journal));
            assert!(
                found.iter().all(|(number, _)| history.contains(number)),
                "seed {seed}"
            );
            assert!(found.ends_with(&crate::device::answers(&device.chip).unwrap().events));

            firmware.log_in_pages(150);
            let found = replayed(&mut firmware.journal);
            assert_eq!(
                found.last(),
                Some(&(history.end + 149, event(history.end + 149)))
            );
        }
    }
}
