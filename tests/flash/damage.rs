//! Flash that changes at rest.

use std::ops::Range;

use fastrand::Rng;
use ziplist::flash::{Image, ImageError};

use crate::chip::{Flash, Small, Stm32L4, W25q};
use crate::device::{answers, settings};
use crate::firmware::{Firmware, event, events};
use crate::life::Answers;
use crate::script::{self, crc};

/// It has wrapped round, and holds three saves of the settings, marks, and records of one event and of many.
pub fn lived_in<F: Flash>(size: u32) -> F {
    let chip = F::erased(size);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_in_pages(u64::from(size) / 16);
    firmware.drain();
    for round in 0..3 {
        firmware.log_in_pages(25);
        firmware.save_settings(&settings(300, round));
        firmware.log_one_by_one(3);
    }
    let first = firmware.journal.pending().start;
    firmware.acknowledge(first + 4);
    firmware.read_from(0);
    chip
}

/// Every `stride`th bit. `ZIPLIST_EXHAUSTIVE` takes them all.
fn flip_each_bit<F: Flash>(size: u32, stride: usize) {
    let stride = std::env::var_os("ZIPLIST_EXHAUSTIVE").map_or(stride, |_| 1);
    let chip = lived_in::<F>(size);
    let before = answers(&chip).unwrap();
    assert_eq!(before.settings, Some(settings(300, 2)));
    assert_eq!(before.events.len(), 79);
    for bit in (0..8 * size as usize).step_by(stride) {
        chip.cells().flip(bit);
        assert!(answers(&chip).unwrap() == before, "bit {bit}");
        chip.cells().flip(bit);
    }
}

#[test]
fn no_flipped_bit_changes_an_answer() {
    flip_each_bit::<Small>(8192, 1);
}

#[test]
fn no_flipped_bit_changes_an_answer_with_other_words() {
    flip_each_bit::<W25q>(16 << 10, 29);
    flip_each_bit::<Stm32L4>(8192, 13);
}

#[test]
fn a_flipped_bit_in_a_header_does_no_harm_later() {
    let fresh = Small::erased(8192);
    Firmware::boot(&fresh).save_settings(&settings(300, 0));
    // Only the two headers and the settings are written so far.
    for bit in (0..96 * 8).step_by(7).flat_map(|bit| [bit, bit + 2048 * 8]) {
        let chip = fresh.copy();
        chip.cells().flip(bit);
        for boot in 0..20 {
            let mut firmware = Firmware::boot(&chip);
            firmware.log_in_pages(30);
            assert!(firmware.drain().into_iter().eq(30 * boot..30 * boot + 30));
            assert_eq!(firmware.settings(), settings(300, 0));
        }
    }
}

/// Spoils some bytes in one place, and returns where.
fn spoil<F: Flash>(chip: &F, rng: &mut Rng) -> Range<usize> {
    let mut cells = chip.cells();
    let start = rng.usize(..cells.bytes.len());
    let end = (start + *rng.choice(&[1, 2, 8, 40, 300]).unwrap()).min(start / 2048 * 2048 + 2048);
    match rng.u8(..4) {
        0 => rng.fill(&mut cells.bytes[start..end]),
        1 => cells.bytes[start..end].fill(0),
        2 => cells.bytes[start..end].fill(0xFF),
        _ => cells.make_unreadable(start..end),
    }
    start..end
}

fn check_after_damage<F: Flash>(chip: &F, before: &Answers, place: &Range<usize>) {
    let found = answers(chip).unwrap();
    let saves = [0, 1, 2].map(|round| Some(settings(300, round)));
    assert!(found.settings.is_none() || saves.contains(&found.settings));
    assert!(
        found
            .events
            .iter()
            .all(|(number, bytes)| *bytes == event(*number))
    );
    assert!(
        found.pending.end >= before.pending.end,
        "{place:?} frees a number"
    );

    // A sector's header is the key to its records. Elsewhere, only the records that were hit may go.
    let is_missing = |event: &&(u64, Vec<u8>)| !found.events.contains(event);
    let missing = before.events.iter().filter(is_missing).count();
    let most = if place.start % 2048 < 96 {
        108
    } else {
        13 * (2 + place.len() / 200)
    };
    assert!(missing <= most, "{place:?} takes {missing} events");

    let mut firmware = Firmware::boot(chip);
    firmware.save_settings(&settings(200, 9));
    firmware.log_one_by_one(3);
    let end = found.pending.end;
    assert!(firmware.drain().ends_with(&[end, end + 1, end + 2]));
    firmware.log_in_pages(50);
    let found = answers(chip).unwrap();
    assert_eq!(found.events, events(end + 3..end + 53));
    assert_eq!(found.settings, Some(settings(200, 9)));
}

fn worse_damage<F: Flash>(size: u32) {
    let whole = lived_in::<F>(size);
    let before = answers(&whole).unwrap();

    for seed in 0..2000 {
        let chip = whole.copy();
        let place = spoil(&chip, &mut Rng::with_seed(seed));
        check_after_damage(&chip, &before, &place);
    }
}

#[test]
fn worse_damage_gives_no_mixture_frees_no_number_and_locks_nobody_out() {
    worse_damage::<Small>(8192);
    worse_damage::<Stm32L4>(16 << 10);
}

#[test]
fn the_events_of_a_damaged_record_are_counted_even_if_it_is_the_last() {
    for (record, flip) in (0..5).flat_map(|record| [(record, 0), (record, 4)]) {
        let chip = Small::erased(8192);
        Firmware::boot(&chip).log_one_by_one(5);
        let mut cells = chip.cells();
        let mut places = cells.bytes.windows(16);
        let at = places.position(|bytes| bytes == event(record)).unwrap();
        cells.bytes[at + 4..at + 12].fill(0x33);
        // Its count of events may have a flipped bit too.
        cells.bytes[at - 2] ^= flip;
        drop(cells);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(1);
        assert!(
            firmware
                .drain()
                .into_iter()
                .eq((0..6).filter(|&number| number != record))
        );
    }
}

#[test]
fn an_event_that_holds_a_copy_of_the_flash_is_not_taken_for_records() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(5);
    let find = |wanted: &[u8]| {
        let cells = chip.cells();
        cells
            .bytes
            .windows(16)
            .position(|bytes| bytes == wanted)
            .unwrap()
    };
    // With the padding, the copies of the records are at whole words.
    let first = find(&event(0)) - 8;
    let copy = [&[0x77; 19], &chip.cells().bytes[first..first + 140]].concat();
    firmware.inbox.push(ziplist::Item::verbatim(&copy)).unwrap();
    firmware.flush();
    let head = find(&copy[..16]) - 9;
    chip.cells().bytes[head..head + 8].fill(0);
    assert_eq!(answers(&chip).unwrap().events, events(0..5));
}

#[test]
fn any_image_is_refused_or_opens_and_no_call_hangs() {
    let cases = std::env::var_os("ZIPLIST_EXHAUSTIVE").map_or(3000, |_| 150_000);
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = vec![0; rng.usize(2..300)];
        rng.fill(&mut bytes);
        let outcome = std::panic::catch_unwind(|| script::run(&bytes));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}

#[test]
fn a_torn_record_is_not_mended_into_one_whose_checksum_is_nearly_blank() {
    let chip = Small::erased(8192);
    Firmware::boot(&chip).log_one_by_one(1);
    // Its record is at 96, in the sector with the sequence number 5, and has the event's last 4 bytes at 116.
    let mut cells = chip.cells();
    cells.bytes[120..124].fill(0xFF);
    for noise in 0u32.. {
        cells.bytes[116..120].copy_from_slice(&noise.to_le_bytes());
        let sum = crc(&[&[5, 0, 0, 0, 96, 0, 0, 0], &cells.bytes[98..120]]);
        if (1..=3).contains(&u32::from_le_bytes(sum).count_zeros()) {
            break;
        }
    }
    drop(cells);
    assert_eq!(answers(&chip).unwrap().events, []);
}

#[test]
fn up_to_three_wrong_bits_in_a_checksum_are_mended() {
    let chip = Small::erased(8192);
    Firmware::boot(&chip).log_one_by_one(1);
    for (byte, kept) in (120..124).zip([1, 1, 1, 0]) {
        chip.cells().flip(8 * byte);
        assert_eq!(answers(&chip).unwrap().events, events(0..kept));
    }
}

#[test]
fn a_header_that_no_journal_could_write_does_not_count_whatever_its_checksum() {
    let chip = Small::erased(8192);
    Firmware::boot(&chip).log_one_by_one(1);
    let (past_the_end, worn_out, top) = (8192 + 96, 0xFF00_0000, 1 << 31);
    // The newest header is in the first sector, and gives that the sequence number 5.
    for changes in [
        &[(56, past_the_end)][..],
        &[(68, past_the_end)],
        &[(72, 4)],
        &[(52, 3), (60, 3)],
        &[(52, worn_out), (60, worn_out)],
        &[(60, 1)],
        &[(4, worn_out), (8, worn_out)],
        &[(88, 33 << 16)],
        &[(40, top)],
        &[(48, top)],
        &[(40, top), (48, top)],
    ] {
        let mut bytes = chip.cells().bytes.clone();
        // If it counted, the numbers would go on from here.
        bytes[36] = if changes[0].1 == top { 0 } else { 99 };
        for &(at, number) in changes {
            bytes[at..at + 4].copy_from_slice(&u32::to_le_bytes(number));
        }
        let sum = crc(&[&bytes[..92]]);
        bytes[92..96].copy_from_slice(&sum);
        assert_eq!(
            answers(&Small::holding(&bytes)).unwrap().pending,
            0..0,
            "{changes:?}"
        );
        assert_eq!(
            Image::find(&bytes[..2048]).err(),
            Some(ImageError::NoHeader { offset: 12 })
        );
    }
}

#[test]
fn settings_of_version_1_that_lack_a_piece_are_damaged_after_the_upgrade_too() {
    let mut bytes = *include_bytes!("../golden/0.1.2/word-4.flash");
    let at = bytes.windows(4).rposition(|text| text == b"xxxx").unwrap();
    bytes[at..at + 4].fill(0);
    let found = answers(&Small::holding(&bytes)).unwrap();
    assert_eq!((found.settings, found.pending), (None, 555..600));
}
