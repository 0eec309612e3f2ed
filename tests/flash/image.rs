//! Reading a copy of the flash, with no driver.

use embassy_futures::block_on;
use fastrand::Rng;
use ziplist::flash::{DamageKind, Error, Finding, Image, ImageError, Inbox, Journal};
use ziplist::{HashRef, Value, ZipList};

use crate::chip::{Chip, Cut, Flash, Nrf52, Small, Stm32H7, Stm32L4, TornErase, TornWrite, W25q};
use crate::damage::lived_in;
use crate::device::{Device, LARGEST_SETTINGS, answers, hash, settings};
use crate::firmware::{Firmware, event, events};
use crate::history::replayed;
use crate::life::{Fault, random_steps};
use crate::read_out::{shown, shown_by};

const OLD: [&[u8]; 2] = [
    include_bytes!("../golden/0.1.2/word-4.flash"),
    include_bytes!("../golden/0.1.2/word-16.flash"),
];

fn bytes_of(chip: &impl Flash) -> Vec<u8> {
    chip.cells().bytes.clone()
}

fn agrees_with_the_device<F: Flash>(devices: u64, sectors: &[usize], faults: &[Fault]) {
    for seed in 0..devices {
        let mut device = Device::<F>::new(sectors[seed as usize % sectors.len()], seed);
        if sectors[0] > 20 {
            (device.settings_size, device.witness.capacity) = (LARGEST_SETTINGS, 0);
        }
        for steps in random_steps(seed, 1000, faults).chunks(40) {
            device.live(steps).unwrap();
            // A read-out has lost what ECC knew.
            let chip = F::holding(&bytes_of(&device.chip));
            let found = shown(&bytes_of(&chip));
            assert!(found.answers == answers(&chip).unwrap(), "seed {seed}");
            let history = replayed(&mut Firmware::boot(&chip).journal);
            // What a torn erase has left of the oldest sector is shown too.
            assert!(
                found.history.ends_with(&history) || !found.damage.is_empty(),
                "seed {seed}"
            );
            if faults.len() <= 1 {
                assert_eq!(
                    (found.damage, found.history),
                    (vec![], history),
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn it_shows_what_the_device_would() {
    for faults in [
        &[][..],
        &[Fault::CleanCut],
        &[
            Fault::TornWrite,
            Fault::Brownouts,
            Fault::FailingBus,
            Fault::DroppedFuture,
        ],
    ] {
        agrees_with_the_device::<Small>(12, &[4, 5, 9], faults);
        agrees_with_the_device::<W25q>(6, &[4, 9], faults);
        agrees_with_the_device::<Stm32L4>(6, &[4, 9], faults);
        agrees_with_the_device::<Stm32L4>(2, &[64], faults);
        agrees_with_the_device::<Chip<1, 32, 2048, true>>(4, &[5], faults);
    }
    agrees_with_the_device::<Stm32H7>(1, &[4], &[]);
}

fn no_torn_write_is_damage<F: Flash>() {
    let (owned, mut torn) = (lived_in::<F>(4 * Device::<F>::SECTOR as u32), 0);
    for (tear, step) in TornWrite::ALL
        .into_iter()
        .flat_map(|tear| (0..700).map(move |step| (tear, step)))
    {
        let chip = owned.copy();
        chip.cells().rng.seed(step as u64);
        let mut firmware = Firmware::boot(&chip);
        chip.cells().cut = Cut::at_step(step, tear, TornErase::Weak);
        for round in 0.. {
            (0..round % 9).for_each(|_| firmware.push());
            let journal = &mut firmware.journal;
            let calls = async {
                journal.flush().await?;
                journal.acknowledge(journal.pending().end - 1).await?;
                journal.save_settings(hash(&settings(100, round))).await
            };
            if block_on(calls).is_err() {
                break;
            }
        }
        let found = shown(&bytes_of(&chip));
        // A header that lacks one bit is mended like any other.
        assert!(
            found
                .damage
                .iter()
                .all(|damage| damage.kind() == DamageKind::FlippedBit
                    && damage.addresses().len() == 96),
            "{tear:?} at {step}: {:?}",
            found.damage
        );
        torn += found.torn.len();
    }
    assert!(torn > 2000);
}

#[test]
fn a_write_that_was_cut_is_torn_and_no_damage() {
    no_torn_write_is_damage::<Small>();
    no_torn_write_is_damage::<W25q>();
    no_torn_write_is_damage::<Stm32L4>();
}

#[test]
fn it_is_found_anywhere_in_a_chip_and_gives_its_geometry() {
    let mut bytes = vec![0; 100_000];
    Rng::with_seed(1).fill(&mut bytes);
    bytes[0x8000..0x1_0000].fill(0xFF);
    let (chip, inbox) = (Nrf52::holding(&bytes), Inbox::<512, 128>::with_version(3));
    let mut journal = block_on(Journal::open(chip.clone(), 0x8000..0x1_0000, &inbox)).unwrap();
    inbox.push_serialized(&(7_u8, "door")).unwrap();
    block_on(journal.flush()).unwrap();

    let whole = bytes_of(&chip);
    for cut in [0, 13, 0x8000] {
        let (image, mut seen) = (Image::find(&whole[cut..]).unwrap(), Vec::new());
        let offset = 0x8000 - cut as i64;
        assert_eq!(
            (image.range(), image.extent()),
            (0x8000..0x1_0000, offset..offset + 0x8000)
        );
        assert_eq!(
            (image.format(), image.sector_size(), image.word_size()),
            (2, 4096, 4)
        );
        image.for_each(|finding| match finding {
            Finding::Events(batch) => seen.extend(batch.iter().map(|(number, event)| {
                let (code, text) = event.deserialize::<(u8, &str)>().unwrap();
                (number, batch.version(), code, text.to_owned())
            })),
            other => panic!("{other:?}"),
        });
        assert_eq!(seen, [(0, 3, 7, "door".into())]);
        assert_eq!(image.try_for_each(|_| Err(5)), Err(5));
    }
}

#[test]
fn version_1_is_read_where_it_lies() {
    for (old, word) in OLD.into_iter().zip([4, 16]) {
        for (before, filler) in [(0, 0), (2048, 0xFF), (40_001, 0xFF), (777, 0), (4096, 0x5A)] {
            let bytes = [&vec![filler; before], old, &vec![filler; before]].concat();
            let image = Image::find(&bytes).unwrap();
            assert_eq!(
                (image.format(), image.word_size(), image.pending()),
                (1, word, 555..600)
            );
            assert_eq!(image.extent().start, before as i64);
            let found = shown_by(&image);
            let events = image
                .history()
                .map(|number| (number, format!("event {number}").into_bytes()));
            assert!(found.history.len() > 100 && found.history.iter().cloned().eq(events));
            assert_eq!((found.damage, found.torn), (vec![], vec![]));
            let settings = found.answers.settings.unwrap();
            assert_eq!(
                HashRef::<ZipList>::parse(&settings).unwrap().get("baud"),
                Some(Value::Int(9600))
            );
            let refusal = Error::SettingsTooLarge {
                size: settings.len(),
                limit: 20,
            };
            assert_eq!(image.read_settings(&mut [0; 20]).err(), Some(refusal));
        }
    }
}

#[test]
fn an_upgrade_has_the_new_version_from_when_its_copy_is_complete() {
    for (after, format) in [(0, 1), (1, 2)] {
        let (chip, inbox) = (Small::holding(OLD[0]), Inbox::<256, 64>::new());
        chip.cells().cut = Cut::at_erase(after, TornErase::Untouched);
        block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap_err();
        assert_eq!(Image::find(&bytes_of(&chip)).unwrap().format(), format);
    }
}

#[test]
fn a_sector_of_version_1_that_has_lost_its_marker_is_shown_though_the_device_passes_over_it() {
    let mut bytes = OLD[0].to_vec();
    bytes[4096..4100].fill(0xFF);
    let whole = Image::find(OLD[0]).unwrap().history();
    assert_eq!(Image::find(&bytes).unwrap().history(), whole);
    assert!(
        Firmware::boot(&Small::holding(&bytes))
            .journal
            .history()
            .start
            > whole.start
    );
}

#[test]
fn each_journal_in_a_chip_is_found_up_to_the_limit() {
    let new = bytes_of(&lived_in::<Small>(8192));
    let bytes = [OLD[0], &new, &[7; 100], OLD[1], &new].concat();
    let mut found = Vec::from_iter(
        Image::find_all(&bytes)
            .unwrap()
            .map(|image| (image.extent().start, image.format())),
    );
    found.sort();
    assert_eq!(found, [(0, 1), (8192, 2), (16_484, 1), (24_676, 2)]);
    assert_eq!(Image::find_all(&new.repeat(8)).unwrap().count(), 8);
    assert_eq!(
        Image::find(&new.repeat(9)).unwrap_err(),
        ImageError::TooMany { limit: 8 }
    );
}

#[test]
fn bytes_with_no_sound_journal_say_why() {
    let chip = Small::erased(8192);
    Firmware::boot(&chip);
    let fresh = bytes_of(&chip);
    let refusal = |change: &dyn Fn(&mut [u8])| {
        let mut bytes = fresh.clone();
        bytes[..4096].chunks_mut(2048).for_each(change);
        Image::find(&bytes).unwrap_err()
    };
    assert_eq!(refusal(&|sector| sector.fill(0xFF)), ImageError::NoJournal);
    assert_eq!(
        refusal(&|sector| sector[40..60].fill(9)),
        ImageError::NoHeader { offset: 12 }
    );
    assert_eq!(
        refusal(&|sector| sector[27] = 3),
        ImageError::OtherVersion { version: 3 }
    );
    // No journal has these ends of its range, sizes of a sector, or words.
    for (at, number) in [
        (16, 8194),
        (16, 6144),
        (20, 2046),
        (20, 1024),
        (24, 3),
        (24, 64),
    ] {
        let change =
            |sector: &mut [u8]| sector[at..at + 2].copy_from_slice(&u16::to_le_bytes(number));
        assert_eq!(refusal(&change), ImageError::NoJournal, "{number} at {at}");
    }
    let both_uneven = |sector: &mut [u8]| (sector[16], sector[17], sector[20]) = (2, 0x30, 2);
    assert_eq!(refusal(&both_uneven), ImageError::NoJournal);
    // As in the code of a firmware that knows version 1.
    assert_eq!(
        refusal(&|sector| sector[27] = 1),
        ImageError::NoHeader { offset: 12 }
    );
    let claims_4_gib = |sector: &mut [u8]| {
        sector[16..20].copy_from_slice(&0xFFFF_F800_u32.to_le_bytes());
        for at in [52, 60] {
            sector[at + 2] = 0x40;
        }
        let sum = crate::script::crc(&[&sector[..92]]);
        sector[92..96].copy_from_slice(&sum);
    };
    assert_eq!(
        refusal(&claims_4_gib),
        ImageError::TooShort { limit: 64 << 20 }
    );
}

#[test]
fn a_read_out_that_is_cut_short_shows_the_rest() {
    let chip = Small::erased(16 << 10);
    Firmware::boot(&chip).log_in_pages(500);
    let bytes = bytes_of(&chip);
    for (part, missing) in [(0..5000, 5000..16_384), (2100..16_384, 0..2100)] {
        let found = shown(&bytes[part]);
        assert_eq!(
            (found.damage[0].kind(), found.damage[0].addresses()),
            (DamageKind::Missing, missing)
        );
        assert!(
            found.history.len() > 100
                && found
                    .history
                    .iter()
                    .all(|(number, bytes)| *bytes == event(*number))
        );
    }
}

#[test]
fn a_flipped_bit_is_mended_and_named() {
    let chip = lived_in::<Small>(8192);
    let (mut bytes, mut named) = (bytes_of(&chip), 0);
    let before = shown(&bytes);
    for bit in (0..8 * 8192).step_by(11) {
        bytes[bit / 8] ^= 1 << (bit % 8);
        let found = shown(&bytes);
        assert!(
            (&found.answers, &found.history) == (&before.answers, &before.history),
            "bit {bit}"
        );
        for damage in found.damage {
            assert!(
                damage.kind() == DamageKind::FlippedBit
                    && damage.addresses().contains(&(bit as u32 / 8)),
                "bit {bit}"
            );
            named += 1;
        }
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
    assert!(named > 2000, "{named}");
}

#[test]
fn a_sector_that_has_lost_its_header_is_still_read() {
    for count in [10, 150, 700, 70_000] {
        let chip = Small::erased(12 << 10);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_in_pages(count);
        (0..count % 11).for_each(|round| firmware.save_settings(&settings(300, round as u8)));
        let before = shown(&bytes_of(&chip));
        assert_eq!(before.history, events(firmware.journal.history()));
        for (sector, filler) in (0..6).flat_map(|sector| [(sector, 0), (sector, 0xFF)]) {
            let mut bytes = bytes_of(&chip);
            let has_records = bytes[sector * 2048 + 96..][..8] != [0xFF; 8];
            bytes[sector * 2048..][..96].fill(filler);
            let found = shown(&bytes);
            assert!(
                (&found.answers, &found.history) == (&before.answers, &before.history),
                "{count}, sector {sector}"
            );
            let kinds = Vec::from_iter(found.damage.iter().map(|damage| damage.kind()));
            assert_eq!(kinds, [DamageKind::Header][..usize::from(has_records)]);
        }
    }
}

/// Spoils `bytes` again and again. Whatever goes missing must be named, and what was not hit must be shown.
fn loses_nothing_in_silence(bytes: &[u8], is_old: bool) {
    let (before, mut losses) = (shown(bytes), 0);
    let events_in_a_page = if is_old { 23 } else { 13 };
    for seed in 0..3000 {
        let (mut bytes, rng) = (bytes.to_vec(), &mut Rng::with_seed(seed));
        let start = rng.usize(..bytes.len());
        let end = (start + *rng.choice(&[1, 2, 8, 40, 300]).unwrap()).min(bytes.len());
        match seed % 3 {
            0 => rng.fill(&mut bytes[start..end]),
            1 => bytes[start..end].fill(0),
            _ => bytes[start..end].fill(0xFF),
        }
        let Ok(image) = Image::find(&bytes) else {
            assert!(is_old && start < 4096, "seed {seed}");
            continue;
        };
        let found = shown_by(&image);
        // With the newest header gone, a sector that it gave up counts again.
        let pushed = |number| match is_old {
            true => format!("event {number}").into_bytes(),
            false => event(number),
        };
        let mut events = found.history.iter();
        assert!(
            events.all(|(number, bytes)| *bytes == pushed(*number)),
            "seed {seed}"
        );
        let is_missing = |event: &&_| found.history.binary_search(event).is_err();
        let missing = before.history.iter().filter(is_missing).count();
        assert!(
            missing <= events_in_a_page * (2 + (end - start) / 100),
            "seed {seed} takes {missing} events"
        );
        if missing > 0 || found.answers != before.answers {
            losses += 1;
            // Erased bytes at the end of a record or of the log look like a write that was cut, or never made.
            let is_between = found.history.first() == before.history.first()
                && found.history.last() == before.history.last();
            let may_pass = seed % 3 == 2 && !(missing > 0 && is_between && found.torn.is_empty());
            assert!(
                !found.damage.is_empty() || found.answers.settings.is_none() || may_pass,
                "seed {seed}, {start}..{end}: {:?}",
                found.torn
            );
        }
    }
    assert!(losses > 500);
}

#[test]
fn worse_damage_is_named_and_all_else_is_shown() {
    loses_nothing_in_silence(&bytes_of(&lived_in::<Small>(8192)), false);
    loses_nothing_in_silence(&bytes_of(&lived_in::<Stm32L4>(16 << 10)), false);
}

#[test]
fn worse_damage_to_version_1_is_named_and_all_else_is_shown() {
    OLD.iter()
        .for_each(|old| loses_nothing_in_silence(old, true));
}
