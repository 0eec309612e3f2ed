//! Journals that the released code wrote, in today's code, and the other way round.

#![expect(
    clippy::duplicate_mod,
    reason = "one firmware is built on each release"
)]

#[path = "../flash/chip.rs"]
mod chip;
#[path = "../flash/life.rs"]
mod life;

#[path = "../flash"]
mod old {
    pub mod device;
    pub mod firmware;
    use crate::{chip, life};
    use released as library;
}

#[path = "../flash"]
mod new {
    pub mod device;
    pub mod firmware;
    pub mod read_out;
    use crate::{chip, life};
    use ziplist as library;
}

use embassy_futures::block_on;
use released::flash::Error;

use chip::{
    Chip, Cut, Flash, Nrf52, Rp2040, Small, Stm32H7, Stm32L4, TornErase, TornWrite, W25q, Wear,
    run_while,
};
use life::{Answers, Fault, random_steps};

/// Those that version 1 survives.
const MILD: [Fault; 2] = [Fault::CleanCut, Fault::DroppedFuture];

fn times() -> u64 {
    std::env::var_os("ZIPLIST_EXHAUSTIVE").map_or(1, |_| 20)
}

fn old_device<F: Flash>(sectors: usize, seed: u64) -> old::device::Device<F> {
    let mut device = old::device::Device::<F>::new(sectors, seed);
    // Version 1 has less room for events, and it is not what is on trial.
    device.witness.capacity = 0;
    device.settings_size = old::device::LARGEST_SETTINGS;
    device
}

/// Lives of every length, so that the log and the map are found at every fill.
fn old_devices<F: Flash>(
    count: u64,
    faults: &[Fault],
) -> impl Iterator<Item = (u64, old::device::Device<F>)> {
    (0..count * times()).filter_map(move |seed| lived(seed, faults))
}

fn lived<F: Flash>(seed: u64, faults: &[Fault]) -> Option<(u64, old::device::Device<F>)> {
    let mut device = old_device::<F>([4, 5, 4, 9, 4, 24, 70][seed as usize % 7], seed);
    let steps = 1 + fastrand::Rng::with_seed(seed).usize(..45).pow(2);
    let verdict = device.live(&random_steps(seed, steps, faults));
    verdict.ok().map(|()| (seed, device))
}

fn upgrade<F: Flash>(chip: &F) -> bool {
    let inbox = ziplist::flash::Inbox::<256, 64>::new();
    block_on(ziplist::flash::Journal::open(
        chip.clone(),
        chip.range(),
        &inbox,
    ))
    .is_ok()
}

fn steps_of_upgrade<F: Flash>(chip: &F) -> usize {
    let chip = chip.copy();
    chip.count(|| assert!(upgrade(&chip))).steps
}

/// Whether the released code refuses the chip, which it must then leave as it is.
fn old_refusal<F: Flash>(chip: &F) -> Option<Error<F::Error>> {
    let (chip, inbox) = (chip.copy(), released::flash::Inbox::<256, 64>::new());
    let (open, mut refusal) = (
        released::flash::Journal::open(chip.clone(), chip.range(), &inbox),
        None,
    );
    let counts = chip.count(|| refusal = block_on(open).err());
    assert!(
        refusal.is_none() || counts.steps == 0,
        "{refusal:?} after a write"
    );
    refusal
}

/// Today's code must show what the released code shows, and the device must live on with it.
fn carries_on<F: Flash>(
    device: &old::device::Device<F>,
    chip: &F,
    expected: &Answers,
    seed: u64,
    steps: usize,
) {
    assert!(
        new::device::answers(chip).as_ref() == Ok(expected),
        "seed {seed}"
    );
    let read_out = chip.cells().bytes.clone();
    assert!(
        new::read_out::shown(&read_out).answers == *expected,
        "the image of seed {seed}"
    );
    let sectors = chip.capacity() / new::device::Device::<F>::SECTOR;
    let mut upgraded = new::device::Device::<F>::new(sectors, seed);
    (upgraded.chip, upgraded.witness) = (chip.copy(), device.witness.clone());
    let faults = &Fault::ALL[..6];
    assert_eq!(
        upgraded.live(&random_steps(seed + 3, steps, faults)),
        Ok(()),
        "seed {seed}"
    );
}

#[test]
fn version_1_fails_on_this_chip() {
    fn survivors<F: Flash>(faults: &[Fault]) -> usize {
        let lives = |seed| old_device::<F>(4, seed).live(&random_steps(seed, 600, faults));
        (0..20).filter(|&seed| lives(seed).is_ok()).count()
    }
    assert_eq!(survivors::<Small>(&MILD), 20);
    assert!(survivors::<Small>(&[Fault::TornErase]) < 10);
    assert!(survivors::<Stm32L4>(&[Fault::TornWrite]) < 10);
    assert!(survivors::<Small>(&[Fault::WornBlock]) < 10);
}

fn opens_whole<F: Flash>(count: u64) {
    // Version 1 survives most torn writes too, and those devices have torn items.
    let faults = [Fault::CleanCut, Fault::DroppedFuture, Fault::TornWrite];
    let mut tried = 0;
    for (seed, device) in old_devices::<F>(count, &MILD).chain(old_devices(count, &faults)) {
        let expected = old::device::answers(&device.chip).unwrap();
        carries_on(&device, &device.chip, &expected, seed, 100);
        tried += 1;
    }
    assert!(tried > count);
}

#[test]
fn version_1_opens_whole_at_any_fill() {
    opens_whole::<Small>(36);
    opens_whole::<W25q>(15);
    opens_whole::<Rp2040>(15);
    opens_whole::<Stm32L4>(15);
    opens_whole::<Chip<32, 2, 512, false>>(15);
    opens_whole::<Stm32H7>(2);
}

fn is_found_in_a_chip<F: Flash>() {
    // With words of one byte, the last has only a torn item in its first sector.
    for (seed, device) in old_devices::<F>(28, &MILD).chain(lived(544, &MILD)) {
        let (bare, before) = (device.chip.cells().bytes.clone(), seed as usize * 1024);
        let filler = vec![[0xFF, 0, 0x5A][seed as usize % 3]; before];
        let found = new::read_out::shown(&[&filler[..], &bare, &filler].concat());
        // Among blank sectors its start may be in doubt, and with it the addresses of torn writes.
        let expected = new::read_out::shown(&bare);
        assert!(
            found.answers == expected.answers && found.history == expected.history,
            "seed {seed}"
        );
        // A torn write whose events the inbox then dropped cannot be told from damage.
        let has_gap = found
            .history
            .windows(2)
            .any(|pair| pair[0].0 + 1 < pair[1].0);
        assert!(found.damage.len() <= usize::from(has_gap), "seed {seed}");
    }
}

#[test]
fn an_image_of_version_1_is_found_in_a_whole_chip_and_has_no_damage() {
    is_found_in_a_chip::<Small>();
    is_found_in_a_chip::<W25q>();
    is_found_in_a_chip::<Stm32L4>();
}

#[test]
fn an_image_of_version_1_names_a_sector_that_is_gone_and_a_last_item_that_is_damaged() {
    let chip = W25q::erased(32 << 10);
    old::firmware::Firmware::boot(&chip).log_in_pages(700);
    let mut bytes = chip.cells().bytes.clone();
    let last = new::firmware::event(699);
    let at = bytes.windows(16).position(|found| found == last).unwrap();
    bytes[at..at + 2].fill(0);
    bytes[0x3000..0x4000].fill(0xFF);
    let damage = new::read_out::shown(&bytes).damage;
    assert!(
        matches!(&damage[..], [gone, hit] if gone.addresses() == (0x3000..0x4000) && hit.addresses().contains(&(at as u32))),
        "{damage:?}"
    );
}

#[test]
fn a_full_log_keeps_its_events_through_the_upgrade_and_the_delivery() {
    for count in (300..420).step_by(3) {
        let chip = Small::erased(8192);
        let mut firmware = old::firmware::Firmware::boot(&chip);
        firmware.log_in_pages(count);
        firmware.save_settings(&old::device::settings(640, 0));
        let expected = old::device::answers(&chip).unwrap();
        assert!(expected.events[0].0 > 0);
        let mut firmware = new::firmware::Firmware::boot(&chip);
        assert_eq!(
            firmware.drain(),
            Vec::from_iter(expected.events[0].0..count)
        );
        assert_eq!(Some(firmware.settings()), expected.settings);
    }
}

#[test]
fn a_full_log_makes_only_as_much_room_as_the_largest_settings_need() {
    for count in (6000..9000).step_by(750) {
        let chip = Small::erased(128 << 10);
        let mut firmware = old::firmware::Firmware::boot(&chip);
        firmware.log_in_pages(count);
        let limit = firmware.journal.settings_limit();
        for round in 0..count / 750 {
            firmware.save_settings(&old::device::settings(limit, round as u8));
        }
        let expected = old::device::answers(&chip).unwrap();
        assert!(expected.events[0].0 > 0 && limit > 2 * 2048);
        // Each boot is cut later than the last.
        for step in (0..).step_by(97) {
            let found = new::device::answers(&chip).unwrap();
            let gone = expected.events.len() - found.events.len();
            assert!(gone <= 4 * 108, "{gone} events are gone after {step} steps");
            assert!(expected.events.ends_with(&found.events));
            assert!(found.pending == expected.pending && found.settings == expected.settings);
            chip.cells().cut = Cut::at_step(step, TornWrite::SomeZeros, TornErase::Risen(0.5));
            if upgrade(&chip) {
                break;
            }
            chip.cells().reboot();
        }
    }
}

#[test]
fn the_log_goes_on_from_version_1_and_drops_only_its_oldest_events() {
    for count in [1, 50, 400, 1500] {
        let chip = Small::erased(32 << 10);
        old::firmware::Firmware::boot(&chip).log_in_pages(count);
        for end in (1..30).map(|boot| count + 100 * boot) {
            new::firmware::Firmware::boot(&chip).log_in_pages(100);
            let found = new::device::answers(&chip).unwrap().events;
            assert_eq!(found, new::firmware::events(found[0].0..end));
            assert!(found.len() as u64 >= end.min(1200));
        }
    }
}

#[test]
fn records_are_found_among_items_whose_words_are_smaller() {
    // One record in 256 starts with a byte that looks erased.
    let chip = W25q::erased(16 << 10);
    old::firmware::Firmware::boot(&chip).log_one_by_one(1);
    for count in 2..90 {
        let copy = chip.copy();
        new::firmware::Firmware::boot(&copy).log_one_by_one(30);
        let found = new::device::answers(&copy).unwrap();
        assert_eq!(found.events, new::firmware::events(0..count + 29));
        old::firmware::Firmware::boot(&chip).log_one_by_one(1);
    }
}

fn survives_cuts<F: Flash>(count: u64) {
    for (seed, device) in old_devices::<F>(count, &MILD) {
        let expected = old::device::answers(&device.chip).unwrap();
        let steps = steps_of_upgrade(&device.chip);
        let cuts = (0..steps).step_by(steps / 250 + 1).map(|step| {
            let (writes, erases) = (TornWrite::ALL, TornErase::ALL);
            let turn = step + seed as usize;
            Cut::at_step(
                step,
                writes[turn % writes.len()],
                erases[turn % erases.len()],
            )
        });
        let erases = TornErase::ALL
            .into_iter()
            .flat_map(|tear| (0..8).map(move |after| Cut::at_erase(after, tear)));
        for (index, cut) in cuts.chain(erases).enumerate() {
            let chip = device.chip.copy();
            // The next two boots are cut at the same step, which by then may be another.
            for _ in 0..1 + index % 3 {
                chip.cells().cut = cut;
                upgrade(&chip);
                chip.cells().reboot();
            }
            assert_eq!(chip.cells().abuse, None);
            carries_on(&device, &chip, &expected, seed, 6);
            // Version 1 does not survive a torn erase, whoever began it.
            if cut.unwrap().erase == TornErase::Untouched && old_refusal(&chip).is_none() {
                assert!(
                    old::device::answers(&chip).as_ref() == Ok(&expected),
                    "seed {seed}, {cut:?}"
                );
            }
        }
    }
}

#[test]
fn an_upgrade_survives_any_cut() {
    survives_cuts::<Small>(12);
}

#[test]
fn an_upgrade_survives_any_cut_with_other_words() {
    survives_cuts::<W25q>(4);
    survives_cuts::<Stm32L4>(8);
}

fn starts_afresh<F: Flash>() {
    for step in 0.. {
        let chip = F::erased(16 << 10);
        chip.cells().cut = Cut::at_step(step, TornWrite::SomeZeros, TornErase::Untouched);
        let inbox = released::flash::Inbox::<256, 64>::new();
        if block_on(released::flash::Journal::open(
            chip.clone(),
            chip.range(),
            &inbox,
        ))
        .is_ok()
        {
            return assert!(step > 4);
        }
        new::firmware::Firmware::boot(&chip).log_one_by_one(1);
        assert_eq!(new::device::answers(&chip).unwrap().pending, 0..1);
    }
}

#[test]
fn a_first_boot_of_version_1_that_was_cut_locks_nobody_out() {
    starts_afresh::<Small>();
    starts_afresh::<W25q>();
    starts_afresh::<Stm32L4>();
}

#[test]
fn an_upgrade_works_round_a_worn_sector() {
    for (seed, device) in old_devices::<Small>(18, &MILD) {
        let expected = old::device::answers(&device.chip).unwrap();
        for (block, wear) in (0..4).flat_map(|block| Wear::ALL.map(|wear| (block, wear))) {
            let chip = device.chip.copy();
            chip.cells().wear.insert(block, wear);
            let found = new::device::answers(&chip).unwrap();
            assert_eq!(
                (&found.pending, &found.settings),
                (&expected.pending, &expected.settings),
                "{seed} {block} {wear:?}"
            );
            assert!(expected.events.ends_with(&found.events));
        }
    }
}

#[test]
fn what_the_released_code_saves_after_a_cut_upgrade_is_in_the_next() {
    let mut rollbacks = 0;
    // The last was cut while it moved its label from the map's first sector, and so has two.
    for (seed, device) in old_devices::<Small>(18, &MILD).chain(lived(316, &MILD)) {
        // Near its end the copy is complete, and the map is not yet erased.
        let steps = steps_of_upgrade(&device.chip);
        for step in (0..steps).filter(|step| step + 16 >= steps || step % 23 == 0) {
            let mut device = device.clone();
            device.chip = device.chip.copy();
            device.chip.cells().cut =
                Cut::at_step(step, TornWrite::SomeZeros, TornErase::Untouched);
            upgrade(&device.chip);
            device.chip.cells().reboot();
            if old_refusal(&device.chip).is_none() {
                rollbacks += 1;
                assert_eq!(
                    device.live(&random_steps(seed + 3, 60, &[])),
                    Ok(()),
                    "seed {seed} step {step}"
                );
                let expected = old::device::answers(&device.chip).unwrap();
                carries_on(&device, &device.chip, &expected, seed, 30);
            }
        }
    }
    assert!(rollbacks > 50);
}

#[test]
fn the_released_code_never_opens_a_map_that_is_partly_erased() {
    let chip = Small::erased(64 << 10);
    let mut firmware = old::firmware::Firmware::boot(&chip);
    for round in 0..80 {
        firmware.save_settings(&old::device::settings(300, round));
        let expected = old::device::answers(&chip).unwrap();
        for after in 0..5 {
            let chip = chip.copy();
            chip.cells().cut = Cut::at_erase(after, TornErase::Untouched);
            upgrade(&chip);
            assert!(
                old_refusal(&chip).is_some()
                    || old::device::answers(&chip).as_ref() == Ok(&expected),
                "{round} {after}"
            );
        }
    }
}

#[test]
fn of_two_sectors_that_start_with_one_number_the_full_one_is_the_older() {
    let (chip, last) = (W25q::erased(32 << 10), old::firmware::event(11));
    let mut firmware = old::firmware::Firmware::boot(&chip);
    (0..12).for_each(|_| firmware.push());
    let copies = || {
        chip.cells().bytes[8192..16384]
            .windows(16)
            .filter(|&found| found == last)
            .count()
    };
    // Each save is dropped just after its page is written.
    for count in 0..18 {
        assert!(run_while(firmware.journal.flush(), || copies() == count).is_none());
    }
    firmware.log_in_pages(30);
    new::firmware::Firmware::boot(&chip).log_in_pages(30);
    assert_eq!(
        new::device::answers(&chip).unwrap().events,
        new::firmware::events(0..72)
    );
}

fn is_refused<F: Flash>() {
    for (seed, old) in old_devices::<F>(18, &MILD) {
        for is_upgraded in [false, true] {
            let sectors = old.chip.capacity() / new::device::Device::<F>::SECTOR;
            let mut device = new::device::Device::<F>::new(sectors, seed);
            if is_upgraded {
                (device.chip, device.witness) = (old.chip.copy(), old.witness.clone());
            }
            for steps in [1, 20, 200, 400] {
                device.live(&random_steps(seed, steps, &MILD)).unwrap();
                assert_eq!(
                    old_refusal(&device.chip),
                    Some(Error::OtherVersion { version: 2 }),
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn the_released_code_refuses_version_2_and_leaves_it_untouched() {
    is_refused::<Small>();
    is_refused::<W25q>();
    is_refused::<Stm32L4>();
    is_refused::<Chip<1, 32, 2048, true>>();
}

fn has_the_same_limits<F: Flash>() {
    for blocks in (1..80).filter(|blocks| blocks * F::ERASE_SIZE <= 2 << 20) {
        let erased = || F::erased((blocks * F::ERASE_SIZE) as u32);
        let is_enough = old_refusal(&erased()).is_none();
        assert_eq!(upgrade(&erased()), is_enough);
        if is_enough {
            let before = old::firmware::Firmware::boot(&erased())
                .journal
                .settings_limit();
            assert!(
                new::firmware::Firmware::boot(&erased())
                    .journal
                    .settings_limit()
                    >= before
            );
        }
    }
}

#[test]
fn no_range_is_too_small_now_and_no_limit_is_lower() {
    has_the_same_limits::<Small>();
    has_the_same_limits::<W25q>();
    has_the_same_limits::<Rp2040>();
    has_the_same_limits::<Nrf52>();
    has_the_same_limits::<Stm32L4>();
    has_the_same_limits::<Stm32H7>();
    has_the_same_limits::<Chip<32, 2, 512, false>>();
    has_the_same_limits::<Chip<2, 2, 768, false>>();
}
