//! The journal, on a simulated flash.

mod chip;
mod layout;
mod power_cut;

use chip::Chip;
use embassy_futures::block_on;
use ziplist::flash::{Error, Inbox, Journal};
use ziplist::{HashBuf, Value, ZipList};

type Flash = Chip<4, 2048>;

fn drain(journal: &mut Journal<'_, &Flash>) -> (Vec<(u64, i64)>, u64) {
    let (mut events, mut lost) = (Vec::new(), 0);
    while let Some(batch) = block_on(journal.read()).unwrap() {
        events.extend(
            batch
                .iter()
                .map(|(number, event)| (number, event.as_int().unwrap())),
        );
        lost += batch.lost();
        let last = batch.last_number();
        block_on(journal.acknowledge(last)).unwrap();
    }
    (events, lost)
}

#[test]
fn numbers_go_on_after_a_reset_and_count_what_a_full_inbox_dropped() {
    let chip = Flash::erased(8192);
    for boot in 0..3 {
        let inbox = Inbox::<256, 64>::new();
        (0..500).for_each(|tick| inbox.push(tick).unwrap());
        let (kept, mut journal) = (
            inbox.len() as u64,
            block_on(Journal::open(&chip, 0..8192, &inbox)).unwrap(),
        );
        let expected =
            Vec::from_iter((500 - kept..500).map(|tick| (500 * boot + tick, tick as i64)));
        assert_eq!(drain(&mut journal), (expected, 500 - kept));
        let number = 500 * (boot + 1);
        assert_eq!(
            block_on(journal.acknowledge(number)),
            Err(Error::NotSaved { number })
        );
        assert!(inbox.is_empty() && journal.pending().is_empty());
    }
}

#[test]
fn a_log_far_larger_than_ram_is_read_in_proportion_to_its_size() {
    let bytes_read = [10_000, 100_000].map(|count| {
        let (chip, inbox) = (Flash::erased(1 << 20), Inbox::<1024, 256>::new());
        let mut journal = block_on(Journal::open(&chip, 0..1 << 20, &inbox)).unwrap();
        for tick in 0..count {
            inbox.push(tick as u32).unwrap();
            block_on(journal.save()).unwrap();
        }
        chip.bytes_read.set(0);
        assert_eq!(
            drain(&mut journal),
            (Vec::from_iter((0..count as u64).zip(0..)), 0)
        );
        chip.bytes_read.get() / count
    });
    assert!(bytes_read[1] < 3 * bytes_read[0], "{bytes_read:?}");
}

#[test]
fn what_is_not_this_journal_is_refused_and_left_alone() {
    let inbox = Inbox::<256, 64>::new();
    let refusal = |cells: &[u8], range| {
        let chip = Flash::holding(cells.into());
        let refusal = block_on(Journal::open(&chip, range, &inbox)).unwrap_err();
        assert_eq!(chip.steps.get(), 0);
        refusal
    };
    let chip = Flash::erased(16384);
    for range in [0..6144, 4..8196, 0..18432] {
        assert_eq!(
            refusal(&chip.cells.borrow(), range),
            Error::BadRange { least: 8192 }
        );
    }
    for offset in [30, 200, 8191] {
        let mut cells = vec![0xFF; 8192];
        cells[offset as usize] = 0;
        assert_eq!(refusal(&cells, 0..8192), Error::Foreign { offset });
    }

    block_on(Journal::open(&chip, 2048..10240, &inbox)).unwrap();
    let mut cells = chip.cells.borrow().clone();
    assert_eq!(
        refusal(&cells, 0..16384),
        Error::OtherRange {
            start: 2048,
            end: 10240
        }
    );
    let magic = cells
        .windows(8)
        .position(|bytes| bytes == b"ziplist\n")
        .unwrap();
    cells[magic - 1] = 2;
    assert_eq!(
        refusal(&cells, 2048..10240),
        Error::OtherVersion { version: 2 }
    );

    block_on(Journal::erase(&chip, 0..16384)).unwrap();
    assert!(block_on(Journal::open(&chip, 0..16384, &inbox)).is_ok());
}

fn settings_at_the_limit<const WORD: usize, const BLOCK: usize>(size: u32) -> usize {
    let (chip, inbox) = (
        Chip::<WORD, BLOCK>::erased(size as usize),
        Inbox::<256, 64>::new(),
    );
    let mut journal = block_on(Journal::open(&chip, 0..size, &inbox)).unwrap();
    let (limit, mut hash) = (journal.settings_limit(), HashBuf::<ZipList, 16384>::new());
    for round in 0..30 {
        hash.set("k", &vec![b'a' + round; limit - 17][..]).unwrap();
        block_on(journal.save_settings(hash.view())).unwrap();
        let steps = chip.steps.get();
        block_on(journal.save_settings(hash.view())).unwrap();
        assert_eq!((chip.steps.get(), hash.as_bytes().len()), (steps, limit));
        inbox.push(round).unwrap();
        block_on(journal.flush())
            .and(block_on(journal.acknowledge(round.into())))
            .unwrap();
    }
    let saved = hash.as_bytes().to_vec();
    hash.set("k", &vec![b'a'; limit - 16][..]).unwrap();
    assert_eq!(
        block_on(journal.save_settings(hash.view())),
        Err(Error::SettingsTooLarge {
            size: limit + 1,
            limit
        })
    );
    assert_eq!(
        block_on(journal.read_settings(&mut [0; 99])).err(),
        Some(Error::SettingsTooLarge {
            size: limit,
            limit: 99
        })
    );
    assert_eq!(
        block_on(journal.read_settings(&mut [0; 16384]))
            .unwrap()
            .as_bytes(),
        saved
    );
    limit
}

#[test]
fn settings_are_written_only_when_they_change_and_up_to_the_limit() {
    let limits = [
        settings_at_the_limit::<4, 2048>(8192),
        settings_at_the_limit::<32, 2048>(8192),
        settings_at_the_limit::<1, 4096>(16 << 10),
        settings_at_the_limit::<4, 4096>(256 << 10),
    ];
    assert_eq!(limits, [640, 384, 1280, 9728]);
}

fn opens_golden<const WORD: usize, const BLOCK: usize>(image: &[u8]) {
    let (chip, inbox) = (
        Chip::<WORD, BLOCK>::holding(image.into()),
        Inbox::<256, 64>::new(),
    );
    let mut journal = block_on(Journal::open(&chip, 0..image.len() as u32, &inbox)).unwrap();
    let mut buffer = [0; 256];
    let settings = block_on(journal.read_settings(&mut buffer)).unwrap();
    assert_eq!(
        [settings.get("baud"), settings.get("name")],
        [Some(Value::Int(9600)), Some(Value::Bytes(&[b'x'; 200]))]
    );

    inbox.push("event 600").unwrap();
    let mut next = 555;
    while let Some(batch) = block_on(journal.read()).unwrap() {
        for (number, event) in batch.iter() {
            assert_eq!(
                (number, event),
                (next, format!("event {next}").as_str().into())
            );
            next += 1;
        }
        block_on(journal.acknowledge(next - 1)).unwrap();
    }
    assert_eq!(next, 601);
}

#[test]
fn images_of_format_1_still_open() {
    opens_golden::<4, 2048>(include_bytes!("../golden/0.1.2/word-4.flash"));
    opens_golden::<16, 512>(include_bytes!("../golden/0.1.2/word-16.flash"));
}
