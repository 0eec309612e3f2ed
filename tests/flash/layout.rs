//! The bytes in flash, against `docs/formats.md`.

use embassy_futures::block_on;
use sequential_storage::cache::Cache;
use sequential_storage::queue::{QueueConfig, QueueStorage};
use ziplist::flash::{Inbox, Journal};

use crate::chip::{Cut, Flash, Small, Stm32L4, TornErase};
use crate::device::{answers, hash, settings};
use crate::firmware::{Firmware, event};
use crate::script::crc;

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// That of a journal in 0..8192 with no events and no settings yet.
fn header(word: u8, age: u32, log: [u32; 3], state: [u32; 3]) -> Vec<u8> {
    let label = [&words(&[0, 8192, 2048])[..], &[word, 0, 0, 2], b"ziplist\n"].concat();
    let (numbers, settings) = (vec![0; 16], vec![0; 16]);
    let start = words(&[u32::MAX, age, age]);
    let bytes = [start, label, numbers, words(&log), words(&state), settings].concat();
    [&bytes[..], &crc(&[&bytes])].concat()
}

/// Adds a record to the sector that `image` ends in.
fn append(image: &mut Vec<u8>, word: usize, sequence: u32, tag: u8, contents: &[&[u8]]) {
    let mut rest = [&[0, tag], &contents.concat()[..]].concat();
    rest.resize((2 + rest.len()).next_multiple_of(word) - 2, 0);
    rest[0] = ((2 + rest.len() + word) / 4) as u8;
    let place = words(&[sequence, image.len() as u32]);
    let (check, sum) = (crc(&[&place, &rest[..6]]), crc(&[&place, &rest]));
    image.extend([&check[..2], &rest, &sum, &vec![0; word - 4]].concat());
}

fn is_laid_out_as_the_docs_say<F: Flash>(word: u8) {
    let chip = F::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(1);
    firmware.log_in_pages(2);
    firmware.read_from(0);
    firmware.acknowledge(1);
    let saved = settings(130, 0);
    firmware.save_settings(&saved);

    let mut image = header(word, 0, [4, 8192, 4], [0, 2048, 0]);
    image.resize(2048, 0xFF);
    image.extend(header(word, 1, [4, 8192, 4], [1, 2048 + 96, 0]));
    append(&mut image, word.into(), 1, 2, &[&3u64.to_le_bytes()]);
    append(&mut image, word.into(), 1, 1, &[&2u64.to_le_bytes()]);
    let save = words(&[1, image.len() as u32]);
    for (offset, piece) in [0, 128].into_iter().zip(saved.chunks(128)) {
        append(
            &mut image,
            word.into(),
            1,
            4,
            &[&[offset, 0, 130, 0], &save, piece],
        );
    }
    image.resize(4096, 0xFF);
    let found = chip.cells().bytes.clone();
    assert_eq!(found[2048..4096], image[2048..]);

    // The log's first sector is the one that claimed the range, and the spare moves on past the state.
    let mut image = header(word, 2, [5, 96, 4], [1, 2048 + 96, 2]);
    append(&mut image, word.into(), 5, 0, &[&[0, 0, 1, 16], &event(0)]);
    let two = [&[1, 0, 2, 16], &event(1)[..], &[18, 16], &event(2)];
    append(&mut image, word.into(), 5, 0, &two);
    image.resize(2048, 0xFF);
    assert_eq!(found[..2048], image);
}

#[test]
fn version_2_is_laid_out_as_the_docs_say() {
    is_laid_out_as_the_docs_say::<Small>(4);
    is_laid_out_as_the_docs_say::<Stm32L4>(8);
}

#[test]
fn a_version_and_a_reset_are_laid_out_as_the_docs_say() {
    let (chip, inbox) = (Small::erased(8192), Inbox::<512, 128>::with_version(9));
    let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
    inbox.push("a").unwrap();
    block_on(journal.flush()).unwrap();
    let mut image = header(4, 2, [5, 96, 4], [1, 2048 + 96, 2]);
    append(&mut image, 4, 5, 9, &[&[0, 0, 1, 1], b"a"]);
    image.resize(2048, 0xFF);
    image.extend(header(4, 1, [4, 8192, 4], [1, 2048 + 96, 0]));
    append(&mut image, 4, 1, 5, &[&2u64.to_le_bytes()]);
    image.resize(8192, 0xFF);

    chip.cells().cut = Cut::at_next_erase(TornErase::Untouched);
    block_on(journal.reset()).unwrap_err();
    assert_eq!(chip.cells().bytes, image);
    assert_eq!(Firmware::boot(&chip).journal.history(), 1..1);
}

/// A journal with the event 0, and one more record of state.
fn with_state(tag: u8, contents: &[u8]) -> Small {
    let chip = Small::erased(8192);
    Firmware::boot(&chip).log_one_by_one(1);
    let mut image = chip.cells().bytes[..2048 + 96].to_vec();
    append(&mut image, 4, 1, tag, &[contents]);
    image.resize(8192, 0xFF);
    Small::holding(&image)
}

#[test]
fn a_record_of_state_with_an_unknown_tag_or_a_false_size_is_passed_over() {
    let piece = |size| {
        [
            &[0, 0, size, 0],
            &words(&[1, 2048 + 96])[..],
            &settings(20, 0),
        ]
        .concat()
    };
    let found = |tag, size| Firmware::boot(&with_state(tag, &piece(size))).settings();
    assert_eq!(found(4, 20), settings(20, 0));
    assert!(hash(&found(9, 20)).is_empty() && hash(&found(4, 99)).is_empty());
}

#[test]
fn a_mark_far_past_the_newest_events_sends_the_next_to_a_new_sector() {
    let chip = with_state(1, &70_000u64.to_le_bytes());
    Firmware::boot(&chip).log_one_by_one(1);
    assert_eq!(answers(&chip).unwrap().events, [(70_000, event(70_000))]);
}

#[test]
fn an_item_of_version_1_with_no_events_or_with_impossible_numbers_is_passed_over() {
    const EMPTY: &[u8] = b"\x0b\0\0\0\x0a\0\0\0\0\0\xff";
    const SEVEN: &[u8] = b"\x0d\0\0\0\x0a\0\0\0\x01\0\0\xf8\xff";
    let chip = Small::holding(include_bytes!("../golden/0.1.2/word-4.flash"));
    let config = QueueConfig::new(4096..chip.range().end);
    let mut queue = QueueStorage::new(chip.clone(), config, Cache::new_uncached());
    for (first, page) in [
        (650, EMPTY),
        (u64::MAX, SEVEN),
        (1 << 63, SEVEN),
        (600, SEVEN),
    ] {
        block_on(queue.push(&[&first.to_le_bytes(), page].concat(), true)).unwrap();
    }
    let found = answers(&chip).unwrap();
    assert_eq!(found.pending, 555..601);
    assert_eq!(found.events.last(), Some(&(600, b"7".into())));
}
