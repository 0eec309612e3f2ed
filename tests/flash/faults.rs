//! One fault at a time, at each place where it can strike: cuts of power, dropped futures, wear and a failing bus.

use embassy_futures::block_on;
use ziplist::flash::{Error, Inbox, Journal};

use crate::chip::{Cut, Flash, Nrf52, Small, Stm32L4, TornErase, TornWrite, W25q, Wear, run_while};
use crate::device::{answers, hash, settings};
use crate::firmware::{Firmware, event, events};

#[test]
fn a_torn_erase_leaves_the_last_settings_or_the_next() {
    for tear in TornErase::ALL {
        let chip = Small::erased(8192);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(20);
        let mut saves = (0..).map(|round| settings(100, round));
        let mut last = Vec::new();
        for bytes in saves.by_ref().take(45) {
            firmware.save_settings(&bytes);
            last = bytes;
        }
        chip.cells().cut = Cut::at_next_erase(tear);
        let next = loop {
            let bytes = saves.next().unwrap();
            match block_on(firmware.journal.save_settings(hash(&bytes))) {
                Ok(()) => last = bytes,
                Err(_) => break bytes,
            }
        };
        for _ in 0..3 {
            let mut firmware = Firmware::boot(&chip);
            assert!([&last, &next].contains(&&firmware.settings()), "{tear:?}");
            assert_eq!(answers(&chip).unwrap().events, events(0..20));
        }
    }
}

#[test]
fn a_sector_whose_erase_was_torn_is_erased_again_before_it_takes_events() {
    for tear in TornErase::ALL {
        let chip = Small::erased(16 << 10);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_in_pages(2000);
        firmware.drain();
        chip.cells().cut = Cut::at_next_erase(tear);
        while block_on(firmware.journal.flush()).is_ok() {
            firmware.push();
        }
        let mut firmware = Firmware::boot(&chip);
        let end = firmware.journal.pending().end + 40;
        firmware.log_one_by_one(40);
        assert_eq!(answers(&chip).unwrap().events, events(2000..end));
    }
}

/// Calls `check` with the cut at each step of `call`, which says whether it succeeded, and each way to tear a word.
fn cut_at_each_step<F: Flash>(
    chip: &F,
    call: impl Fn(&mut Firmware<F>) -> bool,
    check: impl Fn(&F),
) {
    for tear in TornWrite::ALL {
        for step in 0.. {
            let chip = chip.copy();
            let mut firmware = Firmware::boot(&chip);
            chip.cells().cut = Cut::at_step(step, tear, TornErase::Risen(0.5));
            if call(&mut firmware) {
                assert!(step > 1);
                break;
            }
            check(&chip);
            assert_eq!(chip.cells().abuse, None);
        }
    }
}

#[test]
fn an_acknowledgement_that_was_cut_and_made_again_holds() {
    let chip = W25q::erased(16 << 10);
    Firmware::boot(&chip).log_one_by_one(9);
    let call = |firmware: &mut Firmware<W25q>| block_on(firmware.journal.acknowledge(6)).is_ok();
    cut_at_each_step(&chip, call, |chip| {
        Firmware::boot(chip).acknowledge(6);
        assert_eq!(answers(chip).unwrap().events, events(7..9));
    });
}

#[test]
fn a_torn_word_on_a_chip_with_ecc_is_passed_over() {
    // From the middle of a sector to the first record of the next.
    for count in 58..64 {
        let chip = Stm32L4::erased(8192);
        Firmware::boot(&chip).log_one_by_one(count);
        let call = |firmware: &mut Firmware<Stm32L4>| {
            firmware.push();
            block_on(firmware.journal.flush()).is_ok()
        };
        cut_at_each_step(&chip, call, |chip| {
            let mut firmware = Firmware::boot(chip);
            let end = firmware.journal.pending().end + 2;
            assert!([count + 2, count + 3].contains(&end));
            firmware.log_one_by_one(2);
            assert!(firmware.drain().into_iter().eq(0..end));
            assert_eq!(answers(chip).unwrap().pending, end..end);
        });
    }
}

#[test]
fn a_dropped_call_can_be_made_again_wherever_it_waited() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    // Each of the calls below then needs a new sector.
    firmware.log_one_by_one(69);
    (0..3).for_each(|round| firmware.save_settings(&settings(500, round)));
    let next = settings(500, 9);
    for waits in 0.. {
        let chip = chip.copy();
        let mut firmware = Firmware::boot(&chip);
        firmware.push();
        let (journal, mut left) = (&mut firmware.journal, 0..waits);
        let calls = async {
            journal.read_from(69).await?;
            journal.save_settings(hash(&next)).await?;
            journal.acknowledge(9).await
        };
        let outcome = run_while(calls, || left.next().is_some());
        firmware.log_one_by_one(1);
        firmware.save_settings(&next);
        firmware.acknowledge(9);
        let found = answers(&chip).unwrap();
        assert_eq!(found.events, events(10..71), "after {waits} waits");
        assert_eq!(found.settings.as_ref(), Some(&next));
        assert_eq!(chip.cells().abuse, None);
        if outcome.is_some() {
            assert!(waits > 200);
            break;
        }
    }
}

fn brownouts<F: Flash>(tear: TornWrite) {
    let chip = F::erased(16 << 10);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(1);
    assert_eq!(firmware.read_from(0), Some(0..1));
    let erases = chip.cells().erases.clone();
    // Their records take 32 bytes each, so all fit the first sector.
    for boot in 0..55 {
        let mut firmware = Firmware::boot(&chip);
        firmware.push();
        chip.cells().cut = Cut::at_step(boot % 3, tear, TornErase::Untouched);
        block_on(firmware.journal.flush()).unwrap_err();
    }
    let mut firmware = Firmware::boot(&chip);
    let end = firmware.journal.pending().end + 1;
    firmware.log_one_by_one(1);
    assert!(end >= 2 && firmware.drain().into_iter().eq(0..end));
    assert_eq!(chip.cells().erases, erases, "{tear:?}");
}

#[test]
fn a_run_of_brownouts_takes_no_number_back_and_only_the_room_of_its_records() {
    for tear in TornWrite::ALL {
        brownouts::<W25q>(tear);
        brownouts::<Small>(tear);
        brownouts::<Stm32L4>(tear);
    }
}

#[test]
fn the_log_goes_on_round_a_worn_sector() {
    for wear in Wear::ALL {
        for (sector, is_from_new) in (0..16).flat_map(|sector| [(sector, true), (sector, false)]) {
            let chip = Small::erased(32 << 10);
            if !is_from_new {
                Firmware::boot(&chip).log_in_pages(1000);
            }
            chip.cells().wear.insert(sector, wear);
            for round in 0..4 {
                let mut firmware = Firmware::boot(&chip);
                firmware.drain();
                let start = firmware.journal.pending().end;
                firmware.save_settings(&settings(300, round));
                firmware.log_in_pages(1000);
                let found = answers(&chip).unwrap();
                assert!(
                    found.events == events(start..start + 1000),
                    "{wear:?} in {sector}"
                );
                assert_eq!(found.settings, Some(settings(300, round)));
            }
        }
    }
}

#[test]
fn a_full_log_goes_on_past_worn_sectors_in_a_row_if_they_are_under_a_quarter() {
    let chip = Small::erased(64 << 10);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_in_pages(4000);
    chip.cells().wear = (20..27).map(|block| (block, Wear::IgnoresWrites)).collect();
    firmware.log_in_pages(4000);
    assert!(
        answers(&chip)
            .unwrap()
            .events
            .ends_with(&events(6000..8000))
    );
}

#[test]
fn three_sound_sectors_are_enough_even_if_a_save_of_the_settings_meets_failures() {
    let chip = Small::erased(8192);
    chip.cells().wear.insert(3, Wear::RefusesErases);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(1);
    // The second piece finds no blank room in the rest of the sector.
    chip.cells().bytes[2048 + 300..4096].fill(0);
    firmware.save_settings(&settings(600, 0));
    firmware.log_one_by_one(200);
    assert_eq!(Firmware::boot(&chip).settings(), settings(600, 0));
}

#[test]
fn a_sector_of_state_that_the_log_began_to_take_gets_no_more_records() {
    let tears = TornErase::ALL.map(Some);
    for tear in [None].iter().chain(&tears) {
        let chip = Small::erased(8192);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(69 * 2);
        (0..2).for_each(|round| firmware.save_settings(&settings(600, round)));
        // A new sector of state is begun, and gets only a part of the settings.
        chip.cells().cut = Cut::at_step(100, TornWrite::Untouched, TornErase::Untouched);
        block_on(firmware.journal.save_settings(hash(&settings(600, 2)))).unwrap_err();

        let mut firmware = Firmware::boot(&chip);
        firmware.push();
        let erases = chip.cells().erases.clone();
        chip.cells().cut = tear.and_then(Cut::at_next_erase);
        run_while(firmware.journal.flush(), || chip.cells().erases == erases);
        if tear.is_some() {
            firmware = Firmware::boot(&chip);
        }
        firmware.save_settings(&settings(600, 3));
        assert_eq!(answers(&chip).unwrap().settings, Some(settings(600, 3)));
        assert_eq!(chip.cells().abuse, None, "{tear:?}");
    }
}

#[test]
fn moves_of_the_settings_that_were_cut_cost_no_event() {
    for cuts in 1..5 {
        let chip = Small::erased(8192);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(69);
        (0..2).for_each(|round| firmware.save_settings(&settings(600, round)));
        for _ in 0..cuts {
            chip.cells().cut = Cut::at_step(100, TornWrite::Untouched, TornErase::Untouched);
            block_on(firmware.journal.save_settings(hash(&settings(600, 2)))).unwrap_err();
            firmware = Firmware::boot(&chip);
        }
        firmware.log_one_by_one(1);
        assert!(firmware.drain().into_iter().eq(0..70), "{cuts} cuts");
    }
}

#[test]
fn a_chip_that_takes_no_more_writes_says_so_and_can_still_be_read() {
    for (wear, error) in [
        (Wear::IgnoresWrites, Error::Worn),
        (Wear::RefusesWrites, Error::Flash(crate::chip::FAILED)),
    ] {
        let chip = Small::erased(64 << 10);
        let mut firmware = Firmware::boot(&chip);
        firmware.save_settings(&settings(300, 0));
        firmware.log_in_pages(2000);
        let before = answers(&chip).unwrap();
        chip.cells().wear = (0..32).map(|block| (block, wear)).collect();
        for _ in 0..20 {
            let mut firmware = Firmware::boot(&chip);
            firmware.push();
            let next = settings(300, 1);
            let outcomes = [
                block_on(firmware.journal.flush()),
                block_on(firmware.journal.acknowledge(0)),
                block_on(firmware.journal.save_settings(hash(&next))),
            ];
            assert_eq!((outcomes, firmware.inbox.len()), ([Err(error); 3], 1));
        }
        assert!(answers(&chip).unwrap() == before);
    }
}

#[test]
fn a_failing_bus_gives_an_error_and_costs_nothing() {
    let chip = Nrf52::erased(16 << 10);
    let mut firmware = Firmware::boot(&chip);
    firmware.save_settings(&settings(300, 0));
    firmware.log_one_by_one(142);
    let (saved, mut errors) = (answers(&chip).unwrap(), 0);
    for (first, length) in
        (1..200).flat_map(|first| [1, 4, 9, 30, 999].map(|length| (first, length)))
    {
        let (chip, inbox) = (chip.copy(), Inbox::<512, 128>::new());
        chip.cells().counts.calls = 0;
        chip.cells().outage = first..first + length;
        inbox.push(ziplist::Item::verbatim(&event(142))).unwrap();
        let boot = || async {
            let mut journal = Journal::open(chip.clone(), chip.range(), &inbox).await?;
            journal.flush().await?;
            let mut buffer = [0; 300];
            let found = journal.read_settings(&mut buffer).await?;
            assert_eq!(Some(found.as_bytes()), saved.settings.as_deref());
            assert_eq!(journal.read().await?.unwrap().first_number(), 0);
            journal.acknowledge(0).await
        };
        while let Err(error) = block_on(boot()) {
            assert!(matches!(error, Error::Flash(_)), "{error:?}");
            errors += 1;
            if answers(&chip).unwrap().pending.start == 1 {
                break;
            }
            chip.cells().outage.end = 0;
        }
        assert_eq!(answers(&chip).unwrap().events, events(1..143));
        assert_eq!(chip.cells().abuse, None);
    }
    assert!(errors > 100);
}
