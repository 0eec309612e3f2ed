//! The journal's flash as `sequential-storage` sees it, against `docs/formats.md`.

use embassy_futures::block_on;
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};
use sequential_storage::queue::{QueueConfig, QueueStorage};
use ziplist::flash::{Inbox, Journal};
use ziplist::{HashBuf, ZipList};

use crate::{Flash, drain};

fn item(chip: &Flash, key: u8) -> Option<Vec<u8>> {
    let mut map = MapStorage::<u8, _, _>::new(chip, MapConfig::new(0..4096), Cache::new_uncached());
    block_on(map.fetch_item::<&[u8]>(&mut [0; 256], &key))
        .unwrap()
        .map(Vec::from)
}

#[test]
fn blank_flash_is_labelled_with_no_erasing() {
    let (chip, inbox) = (Flash::erased(8192), Inbox::<256, 64>::new());
    block_on(Journal::open(&chip, 0..8192, &inbox)).unwrap();
    assert_eq!(
        item(&chip, 0).unwrap(),
        b"\0\0\0\0\0\x20\0\0\0\x08\0\0\x04\0\0\x01ziplist\n"
    );
    // A sector's marker, an item's header, and its key and label, in words of four bytes.
    assert_eq!(chip.steps.get(), 1 + 2 + 7);
}

#[test]
fn settings_take_the_two_slots_in_turn() {
    let (chip, inbox) = (Flash::erased(8192), Inbox::<256, 64>::new());
    let mut journal = block_on(Journal::open(&chip, 0..8192, &inbox)).unwrap();
    for (slot, letter) in [(1, b'a'), (0, b'b'), (1, b'c')] {
        let mut hash = HashBuf::<ZipList, 300>::new();
        hash.set("k", &[letter; 283][..]).unwrap();
        block_on(journal.save_settings(hash.view())).unwrap();
        assert_eq!(item(&chip, 2).unwrap(), [slot, 44, 1]);
        let chunks = [16, 18, 20].map(|key| item(&chip, key + slot).unwrap());
        assert_eq!(chunks.concat(), hash.as_bytes());
    }
}

#[test]
fn a_record_with_no_events_or_with_impossible_numbers_is_passed_over() {
    const EMPTY: &[u8] = b"\x0b\0\0\0\x0a\0\0\0\0\0\xff";
    const SEVEN: &[u8] = b"\x0d\0\0\0\x0a\0\0\0\x01\0\0\xf8\xff";
    let (chip, inbox) = (Flash::erased(8192), Inbox::<256, 64>::new());
    block_on(Journal::open(&chip, 0..8192, &inbox)).unwrap();
    let mut queue = QueueStorage::new(&chip, QueueConfig::new(4096..8192), Cache::new_uncached());
    for (first, page) in [(50, EMPTY), (u64::MAX, SEVEN), (0, SEVEN)] {
        block_on(queue.push(&[&first.to_le_bytes(), page].concat(), false)).unwrap();
    }
    let mut journal = block_on(Journal::open(&chip, 0..8192, &inbox)).unwrap();
    assert_eq!(journal.pending(), 0..1);
    assert_eq!(drain(&mut journal), (vec![(0, 7)], 0));
}
