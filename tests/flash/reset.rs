//! A factory reset, and all that can go wrong during one.

use embassy_futures::block_on;
use ziplist::Item;
use ziplist::flash::{Error, Image, Inbox, Journal};

use crate::chip::{Cut, Flash, Small, Stm32L4, TornErase, TornWrite, W25q, Wear, run_while};
use crate::device::{Device, answers, hash, settings};
use crate::firmware::{Firmware, event, events};
use crate::history::replayed;
use crate::life::{Answers, Fault, NO_SETTINGS, Witness, random_steps};
use crate::read_out::shown;

/// The last owner's events and settings are full of it.
const SECRET: u8 = 0xA5;

fn has_run(bytes: &[u8]) -> bool {
    bytes.windows(8).any(|bytes| bytes == [SECRET; 8])
}

fn has_secret(chip: &impl Flash) -> bool {
    has_run(&chip.cells().bytes)
}

/// It has wrapped round, and has events that are acknowledged and others that are not.
fn owned<F: Flash>(sectors: usize, settings_size: usize) -> F {
    let chip = F::erased((sectors * Device::<F>::SECTOR) as u32);
    let mut firmware = Firmware::boot(&chip);
    let mut bytes = settings(settings_size, 0);
    for round in 0..chip.capacity() / 190 {
        (0..5).for_each(|_| firmware.inbox.push(&[SECRET; 40]).unwrap());
        firmware.flush();
        if round % 9 == 0 {
            bytes[20..settings_size - 1].fill(SECRET);
            bytes[20] = round as u8;
            firmware.save_settings(&bytes);
            firmware.acknowledge(5 * round as u64);
        }
    }
    chip
}

fn emptied(number: u64) -> Answers {
    Answers {
        pending: number..number,
        settings: Some(NO_SETTINGS.into()),
        events: Vec::new(),
    }
}

fn works_for_the_next_owner<F: Flash>(chip: &F, firmware: &mut Firmware<F>, first: u64) {
    assert_eq!(firmware.journal.history(), first..first);
    assert!(block_on(firmware.journal.replay(0)).unwrap().is_none());
    assert_eq!(firmware.settings(), NO_SETTINGS);
    firmware.next = first;
    firmware.push();
    let batch = block_on(firmware.journal.read()).unwrap().unwrap();
    assert_eq!(
        (batch.first_number(), batch.last_number(), batch.lost()),
        (first, first, 0)
    );
    assert_eq!(answers(chip).unwrap().events, events(first..first + 1));
    assert_eq!(chip.cells().abuse, None);
    assert!(!has_secret(chip));
}

fn leaves_nothing<F: Flash>(chip: F) {
    let mut firmware = Firmware::boot(&chip);
    let end = firmware.journal.pending().end + 500;
    block_on(firmware.journal.read()).unwrap();
    // These overflow the inbox.
    (0..500).for_each(|_| firmware.inbox.push(&[SECRET; 40]).unwrap());
    block_on(firmware.journal.reset()).unwrap();
    assert!(firmware.inbox.is_empty());
    assert_eq!(answers(&chip).unwrap(), emptied(end));

    // Two headers and their marks are all that is there.
    let sectors = chip
        .cells()
        .bytes
        .chunks(Device::<F>::SECTOR)
        .filter(|bytes| bytes.iter().any(|&byte| byte != 0xFF))
        .count();
    assert!(sectors <= 5, "{sectors}");
    works_for_the_next_owner(&chip, &mut firmware, end);
    assert_eq!(shown(&chip.cells().bytes).damage, []);
}

#[test]
fn a_reset_leaves_nothing_and_the_numbers_go_on() {
    leaves_nothing(owned::<Small>(4, 600));
    leaves_nothing(owned::<W25q>(5, 300));
    leaves_nothing(owned::<Stm32L4>(300, 4500));
    leaves_nothing(Small::erased(8192));

    let upgraded = Small::holding(include_bytes!("../golden/0.1.2/word-4.flash"));
    leaves_nothing(upgraded.clone());
    assert!(
        !upgraded
            .cells()
            .bytes
            .windows(5)
            .any(|bytes| bytes == b"event" || bytes == b"xxxxx")
    );
}

/// No safe code can look at an inbox's spare bytes, but the system can.
#[cfg(target_os = "linux")]
#[test]
fn no_old_event_is_left_in_the_ram_of_the_inbox_or_the_journal() {
    use std::os::unix::fs::FileExt;
    fn holds_secret<T>(value: &T) -> bool {
        let (memory, mut bytes) = (
            std::fs::File::open("/proc/self/mem").unwrap(),
            vec![0; size_of::<T>()],
        );
        memory
            .read_exact_at(&mut bytes, std::ptr::from_ref(value).addr() as u64)
            .unwrap();
        has_run(&bytes)
    }
    let mut firmware = Firmware::boot(&owned::<Small>(4, 100));
    for size in (8..90).cycle().take(300) {
        firmware.inbox.push(&vec![SECRET; size][..]).unwrap();
        block_on(firmware.journal.save()).unwrap();
    }
    block_on(firmware.journal.read()).unwrap();
    assert!(holds_secret(firmware.inbox) && holds_secret(&firmware.journal));
    block_on(firmware.journal.reset()).unwrap();
    assert!(!holds_secret(firmware.inbox) && !holds_secret(&firmware.journal));
}

#[test]
fn events_that_are_pushed_during_a_reset_are_kept() {
    let chip = owned::<Small>(4, 100);
    let mut firmware = Firmware::boot(&chip);
    firmware.inbox.push(&[SECRET; 40]).unwrap();
    let first = firmware.journal.pending().end + 1;
    let (mut next, mut waits) = (first, 0..);
    let outcome = run_while(firmware.journal.reset(), || {
        if waits.next().unwrap() % 10 == 0 {
            firmware.inbox.push(Item::verbatim(&event(next))).unwrap();
            next += 1;
        }
        true
    });
    assert_eq!(outcome, Some(Ok(())));
    assert_eq!(replayed(&mut firmware.journal), events(first..next));
    assert!(next > first + 10 && !has_secret(&chip));
}

fn survives_any_cut<F: Flash>(owned: F) {
    let before = answers(&owned).unwrap();
    let history = replayed(&mut Firmware::boot(&owned.copy()).journal);
    let (mut kept, mut finished) = (0, 0);
    for (index, erase) in TornErase::ALL.into_iter().enumerate() {
        for step in 0.. {
            let (chip, write) = (
                owned.copy(),
                TornWrite::ALL[(index + step) % TornWrite::ALL.len()],
            );
            let mut firmware = Firmware::boot(&chip);
            chip.cells().cut = Cut::at_step(step, write, erase);
            if block_on(firmware.journal.reset()).is_ok() {
                break;
            }
            let is_unfinished = Image::find(&chip.cells().bytes)
                .unwrap()
                .has_unfinished_reset();
            assert!(!is_unfinished || shown(&chip.cells().bytes).history.is_empty());

            // The boots that would finish it may be cut too.
            for boot in 0..step % 3 {
                chip.cells().reboot();
                chip.cells().cut = Cut::at_step(boot + index, write, erase);
                _ = block_on(Journal::open(
                    chip.clone(),
                    chip.range(),
                    &Inbox::<256, 64>::new(),
                ));
            }
            let mut firmware = Firmware::boot(&chip);
            if answers(&chip).unwrap() == before {
                assert!(replayed(&mut firmware.journal) == history);
                kept += 1;
            } else {
                assert_eq!(
                    answers(&chip).unwrap(),
                    emptied(before.pending.end),
                    "step {step}, {erase:?}"
                );
                works_for_the_next_owner(&chip, &mut firmware, before.pending.end);
                finished += 1;
            }
        }
    }
    assert!(kept > 15 && finished > 50);
}

#[test]
fn after_a_cut_at_any_step_it_opens_as_it_was_or_empty() {
    survives_any_cut(owned::<Small>(4, 600));
    survives_any_cut(owned::<Small>(9, 100));
    survives_any_cut(owned::<W25q>(4, 300));
    survives_any_cut(owned::<Stm32L4>(24, 1200));
}

#[test]
fn a_cut_costs_no_event_even_if_large_settings_and_a_full_log_leave_no_sector_free() {
    for marks in (0..100).chain([130, 200]) {
        let owned = Stm32L4::erased(40 * 2048);
        let mut firmware = Firmware::boot(&owned);
        firmware.save_settings(&settings(2500, 0));
        firmware.log_in_pages(4000);
        let first = firmware.journal.history().start;
        (first..first + marks).for_each(|number| firmware.acknowledge(number));
        firmware.log_in_pages(300);
        // A read would write a mark, and with these settings that may take events too.
        let (history, before) = (firmware.journal.history(), shown(&owned.cells().bytes));
        for step in 0..6 {
            let chip = owned.copy();
            let mut firmware = Firmware::boot(&chip);
            chip.cells().cut = Cut::at_step(step, TornWrite::SomeZeros, TornErase::Zeroed);
            block_on(firmware.journal.reset()).unwrap_err();
            let found = shown(&chip.cells().bytes).answers;
            let left = Firmware::boot(&chip).journal.history();
            assert!(
                (found == before.answers && left == history)
                    || (found == emptied(4300) && left.is_empty()),
                "{marks} marks, step {step}"
            );
        }
    }
}

#[test]
fn boots_that_are_each_too_short_for_it_finish_it_together() {
    let chip = owned::<Small>(64, 100);
    let mut firmware = Firmware::boot(&chip);
    let cut = || Cut::at_erase(3, TornErase::Weak);
    chip.cells().cut = cut();
    block_on(firmware.journal.reset()).unwrap_err();
    let boots = (0..30).find(|_| {
        chip.cells().reboot();
        chip.cells().cut = cut();
        block_on(Journal::open(
            chip.clone(),
            chip.range(),
            &Inbox::<256, 64>::new(),
        ))
        .is_ok()
    });
    assert!(boots > Some(15) && !has_secret(&chip));
}

/// Stops a reset by `stop`, which says whether it ended, and then goes on with no reboot.
fn goes_on_after(stop: impl Fn(&Small, &mut Journal<'_, Small>, usize) -> bool) {
    let owned = owned::<Small>(6, 300);
    let before = answers(&owned).unwrap();
    for turn in 0.. {
        let (chip, inbox) = (owned.copy(), Inbox::<512, 128>::new());
        let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
        inbox.push(&[SECRET; 40]).unwrap();
        if stop(&chip, &mut journal, turn / 3) {
            assert!(turn > 600);
            break;
        }
        let (is_empty, next) = (inbox.is_empty(), before.pending.end + 1);
        if turn % 3 == 0 {
            block_on(journal.reset()).unwrap();
            assert!(answers(&chip).unwrap() == emptied(next) && !has_secret(&chip));
            continue;
        }

        // A firmware that does not call again must still find all that it saves from here on.
        let mut settings_now = if is_empty {
            NO_SETTINGS.into()
        } else {
            before.settings.clone().unwrap()
        };
        if turn % 3 == 1 {
            settings_now = settings(300, 1);
            block_on(journal.save_settings(hash(&settings_now))).unwrap();
            assert!(answers(&chip).unwrap().settings.as_ref() == Some(&settings_now));
        }
        inbox.push("later").unwrap();
        block_on(journal.flush()).unwrap();
        Firmware::boot(&chip);
        let found = answers(&chip).unwrap();
        assert_eq!(
            found.events.last(),
            Some(&(next, b"later".into())),
            "turn {turn}"
        );
        assert_eq!(found.settings, Some(settings_now), "turn {turn}");
        assert_eq!(
            (found.events.len() == 1, has_secret(&chip)),
            (is_empty, !is_empty),
            "turn {turn}"
        );
        assert_eq!(chip.cells().abuse, None);
    }
}

#[test]
fn a_reset_that_was_dropped_can_be_made_again_or_left() {
    goes_on_after(|_, journal, waits| {
        let mut left = 0..waits;
        run_while(journal.reset(), || left.next().is_some()).is_some()
    });
}

#[test]
fn a_reset_that_met_a_failing_bus_can_be_made_again_or_left() {
    goes_on_after(|chip, journal, calls| {
        let first = chip.cells().counts.calls + calls + 1;
        chip.cells().outage = first..usize::MAX;
        let outcome = block_on(journal.reset());
        chip.cells().outage = 0..0;
        assert!(matches!(outcome, Ok(()) | Err(Error::Flash(_))));
        outcome.is_ok()
    });
}

#[test]
fn a_reset_says_if_a_worn_sector_keeps_old_bytes_and_empties_the_rest() {
    for sectors in [4, 7] {
        let owned = owned::<Small>(sectors, 300);
        let end = answers(&owned).unwrap().pending.end;
        for (block, wear) in (0..sectors).flat_map(|block| Wear::ALL.map(|wear| (block, wear))) {
            let chip = owned.copy();
            chip.cells().wear.insert(block, wear);
            let mut firmware = Firmware::boot(&chip);
            let is_stuck = matches!(wear, Wear::RefusesErases | Wear::IgnoresErases);
            let expected = if is_stuck { Err(Error::Worn) } else { Ok(()) };
            assert_eq!(
                block_on(firmware.journal.reset()),
                expected,
                "{wear:?} in {block}"
            );

            assert_eq!(answers(&chip).unwrap(), emptied(end));
            firmware.log_in_pages(50);
            assert_eq!(
                replayed(&mut Firmware::boot(&chip).journal),
                events(end..end + 50)
            );
            if is_stuck {
                chip.cells().bytes[block * 2048..][..2048].fill(0);
            }
            assert!(!has_secret(&chip));
        }
    }
}

#[test]
fn a_sector_that_is_half_erased_for_good_does_not_pass_for_clean() {
    let owned = owned::<Small>(5, 300);
    for block in 0..5 {
        let chip = owned.copy();
        chip.cells().bytes[block * 2048..][..1024].fill(0xFF);
        chip.cells().bytes[block * 2048 + 1024..][..1024].fill(SECRET);
        chip.cells().wear.insert(block, Wear::IgnoresErases);
        assert_eq!(
            block_on(Firmware::boot(&chip).journal.reset()),
            Err(Error::Worn)
        );
    }
}

#[test]
fn devices_live_on_through_resets_that_are_cut() {
    let times = std::env::var_os("ZIPLIST_EXHAUSTIVE").map_or(1, |_| 50);
    // In the last, the log has taken a sector of state that a cut left empty.
    for seed in (0..60 * times).chain([1049]) {
        let mut device = Device::<Stm32L4>::new([4, 5, 9][seed as usize / 3 % 3], seed);
        for steps in random_steps(seed, 900, &Fault::ALL[..6]).chunks(150) {
            assert_eq!(device.live(steps), Ok(()), "seed {seed}");
            let mut firmware = Firmware::boot(&device.chip);
            let (before, amount) = (
                answers(&device.chip).unwrap(),
                device.chip.cells().rng.u8(..),
            );
            device
                .fate
                .strike(Fault::Brownouts, amount, &mut device.chip.cells());
            let is_done = block_on(firmware.journal.reset()).is_ok();
            device.fate.reboot(&mut device.chip.cells());
            let (found, end) = (answers(&device.chip).unwrap(), before.pending.end);
            if is_done || found != before {
                assert_eq!(found, emptied(end), "seed {seed}");
                let mut witness = Witness::new(device.witness.capacity);
                (
                    witness.next,
                    witness.safe,
                    witness.acknowledged,
                    witness.offered,
                ) = (end, end, end, end);
                device.witness = witness;
            }
        }
    }
}

#[test]
fn a_device_may_change_hands_many_times() {
    let chip = Small::erased(8192);
    for owner in 0..100 {
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(1);
        assert_eq!(answers(&chip).unwrap().pending, owner..owner + 1);
        block_on(firmware.journal.reset()).unwrap();
    }
}
