//! What each call does on a chip that works.

use embassy_futures::block_on;
use ziplist::flash::{Error, Image, Inbox, Journal};
use ziplist::paged::quicklist::buffer_size;
use ziplist::{Item, Value};

use crate::chip::{Chip, Flash, Nrf52, Rp2040, Small, Stm32H7, Stm32L4, W25q, run_while};
use crate::device::{answers, hash, settings};
use crate::firmware::{Firmware, event, events};

fn drain(journal: &mut Journal<'_, Small>) -> (Vec<(u64, i64)>, u64) {
    let (mut events, mut lost) = (Vec::new(), 0);
    while let Some(batch) = block_on(journal.read()).unwrap() {
        let numbered = batch.iter();
        events.extend(numbered.map(|(number, event)| (number, event.as_int().unwrap())));
        lost += batch.lost();
        let last = batch.last_number();
        block_on(journal.acknowledge(last)).unwrap();
    }
    (events, lost)
}

#[test]
fn numbers_go_on_after_a_reboot_and_count_what_a_full_inbox_dropped() {
    // A record has only 16 bits of its number.
    for pushed in [500, 64_990, 65_536, 200_000] {
        let chip = Small::erased(8192);
        for boot in 0..3 {
            let inbox = Inbox::<256, 64>::new();
            (0..pushed).for_each(|tick| inbox.push(tick as u32).unwrap());
            let lost = pushed - inbox.len() as u64;
            let mut journal = block_on(Journal::open(chip.clone(), 0..8192, &inbox)).unwrap();
            let kept = (lost..pushed).map(|tick| (pushed * boot + tick, tick as i64));
            assert_eq!(drain(&mut journal), (kept.collect(), lost));
            let number = pushed * (boot + 1);
            assert_eq!(
                block_on(journal.acknowledge(number)),
                Err(Error::NotSaved { number })
            );
            assert!(inbox.is_empty() && journal.pending().is_empty());
        }
    }
}

#[test]
fn an_inbox_of_one_page_loses_nothing_if_each_push_is_saved() {
    let (chip, inbox) = (Small::erased(32 << 10), Inbox::<500, 256>::new());
    let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
    for tick in 0..1000 {
        inbox.push(tick).unwrap();
        block_on(journal.save()).unwrap();
    }
    assert_eq!(drain(&mut journal), ((0..1000).zip(0..).collect(), 0));
}

#[test]
fn an_inbox_of_two_pages_waits_until_one_is_complete() {
    let (chip, inbox) = (
        Small::erased(8192),
        Inbox::<{ buffer_size(2, 256) }, 256>::new(),
    );
    let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
    inbox.push(1).unwrap();
    assert_eq!(chip.count(|| block_on(journal.save()).unwrap()).steps, 0);
    assert!(!inbox.is_empty());
}

#[test]
fn a_call_saves_only_the_events_from_before_it_began() {
    let (chip, inbox) = (Small::erased(8192), Inbox::<4096, 256>::new());
    let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
    let interrupt = || inbox.push(7).is_ok();
    // The log has its sector from here on, so no page is copied twice.
    interrupt();
    block_on(journal.flush()).unwrap();
    interrupt();
    run_while(journal.flush(), interrupt).unwrap().unwrap();
    assert_eq!(journal.pending(), 0..2);
    block_on(journal.flush()).unwrap();
    let before = journal.pending();
    run_while(journal.read(), interrupt).unwrap().unwrap();
    assert_eq!(journal.pending(), before);
}

#[test]
fn errors_and_states_print_their_numbers() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(2);
    firmware.push();
    let error = block_on(firmware.journal.acknowledge(2)).unwrap_err();
    assert_eq!(error.to_string(), "no saved event has the number 2");
    assert_eq!(
        format!("{:?} {:?}", firmware.inbox, firmware.journal),
        "Inbox { len: 1 } Journal { range: 0..8192, pending: 0..2 }"
    );
    assert_eq!(
        format!("{:?}", Image::find(&chip.cells().bytes).unwrap()),
        "Image { format: 2, range: 0..8192, history: 0..2, pending: 0..2 }"
    );
}

#[test]
fn a_reader_whose_sector_is_taken_goes_on_at_the_oldest_event_left() {
    for count in (1000..1400).step_by(13) {
        let chip = Small::erased(12 << 10);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_in_pages(count);
        // Once the state has moved to its spare, the log takes its oldest sector at once.
        (0..count % 9).for_each(|round| firmware.save_settings(&settings(300, round as u8)));
        let first = firmware.read_from(0).unwrap().start;
        firmware.acknowledge(first);
        while firmware.journal.history().start == first {
            firmware.log_in_pages(13);
        }
        firmware.log_in_pages(39);
        let history = firmware.journal.history();
        assert_eq!(firmware.drain(), Vec::from_iter(history), "{count}");
    }
}

#[test]
fn a_smaller_inbox_reads_the_largest_events_of_a_larger_one() {
    let (chip, inbox) = (Stm32H7::erased(512 << 10), Inbox::<2048, 512>::new());
    let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
    let mut saved = Vec::new();
    for bytes in (240..).map(|size| vec![size as u8; size]) {
        if inbox.push(Item::verbatim(&bytes)).is_err() {
            break;
        }
        block_on(journal.save()).unwrap();
        saved.push((saved.len() as u64, bytes));
    }
    block_on(journal.flush()).unwrap();
    assert_eq!(saved.last().unwrap().1.len(), 482);
    assert_eq!(answers(&chip).unwrap().events, saved);
}

#[test]
fn reads_start_at_any_number_in_any_order() {
    let chip = Nrf52::erased(64 << 10);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_in_pages(1000);
    firmware.log_one_by_one(300);
    firmware.acknowledge(99);
    for number in (0..1310).map(|index| index * 389 % 1310) {
        let first = firmware.read_from(number).map(|numbers| numbers.start);
        assert_eq!(first, (number < 1300).then_some(number.max(100)));
    }
}

#[test]
fn a_log_far_larger_than_ram_is_read_in_proportion_to_its_size() {
    for count in [3000, 30_000] {
        let chip = Small::erased(1 << 20);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_in_pages(count);
        let counts = chip.count(|| assert!(firmware.drain().into_iter().eq(0..count)));
        assert!(counts.bytes_read as u64 <= 2 * 16 * count, "{counts:?}");
    }
}

#[test]
fn a_boot_reads_twelve_bytes_of_each_sector_and_two_whole_ones() {
    let chip = Small::erased(1 << 20);
    for count in [1, 25_000, 50_000] {
        Firmware::boot(&chip).log_in_pages(count);
        let counts = chip.count(|| _ = Firmware::boot(&chip));
        assert!(counts.bytes_read <= 12 * 512 + 3 * 2048, "{counts:?}");
    }
}

#[test]
fn a_full_log_loses_no_event_to_reads_acknowledgements_or_settings() {
    for sectors in [4, 5, 16] {
        let chip = Small::erased(sectors * 2048);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(3000);
        let first = firmware.read_from(0).unwrap().start;
        assert!(3000 - first >= u64::from(sectors - 3) * 69, "{first}");
        for number in first..3000 {
            assert_eq!(firmware.read_from(0).unwrap().start, number);
            firmware.save_settings(&settings(600, number as u8));
            firmware.acknowledge(number);
        }
    }
}

#[test]
fn nothing_outside_the_range_is_touched() {
    // Blocks of 512 bytes make sectors of 2,048, and leave one block over.
    let (range, mut bytes) = (1536..10_240, vec![0x5A; 12_288]);
    bytes[1536..10_240].fill(0xFF);
    let (chip, inbox) = (
        Chip::<4, 16, 512, false>::holding(&bytes),
        Inbox::<512, 128>::new(),
    );
    let mut journal = block_on(Journal::open(chip.clone(), range.clone(), &inbox)).unwrap();
    for number in 0..1000 {
        inbox.push(Item::verbatim(&event(number))).unwrap();
        block_on(journal.flush()).unwrap();
        block_on(journal.save_settings(hash(&settings(200, number as u8)))).unwrap();
    }
    block_on(Journal::erase(chip.clone(), range)).unwrap();
    assert_eq!(chip.cells().bytes, bytes);
}

#[test]
fn what_is_not_this_journal_is_refused_and_left_alone() {
    let inbox = Inbox::<256, 64>::new();
    let refusal = |bytes: &[u8], range| {
        let chip = Small::holding(bytes);
        let refusal = block_on(Journal::open(chip.clone(), range, &inbox)).unwrap_err();
        assert_eq!(chip.cells().counts.steps, 0);
        refusal
    };
    for range in [0..6144, 4..8196, 0..18432] {
        assert_eq!(
            refusal(&[0xFF; 16384], range),
            Error::BadRange { least: 8192 }
        );
    }
    for offset in [30, 200, 2048, 8191] {
        let mut bytes = [0xFF; 10_240];
        bytes[2048 + offset as usize] = 0;
        let offset = 2048 + offset;
        assert_eq!(refusal(&bytes, 2048..10_240), Error::Foreign { offset });
    }

    let chip = Small::erased(16384);
    block_on(Journal::open(chip.clone(), 2048..10_240, &inbox)).unwrap();
    let mut bytes = chip.cells().bytes.clone();
    let (start, end) = (2048, 10_240);
    for range in [0..16384, 2048..12_288, 4096..12_288] {
        assert_eq!(refusal(&bytes, range), Error::OtherRange { start, end });
    }
    let wider = Stm32L4::holding(&bytes);
    assert_eq!(
        block_on(Journal::open(wider, start..end, &inbox)).unwrap_err(),
        Error::OtherRange { start, end }
    );
    // A later version has another checksum too.
    for sector in bytes.chunks_mut(2048).filter(|sector| sector[27] == 2) {
        (sector[27], sector[92]) = (3, !sector[92]);
    }
    assert_eq!(
        refusal(&bytes, start..end),
        Error::OtherVersion { version: 3 }
    );

    block_on(Journal::erase(chip.clone(), 0..16384)).unwrap();
    assert!(block_on(Journal::open(chip, 0..16384, &inbox)).is_ok());
}

#[test]
fn a_first_header_that_was_cut_excuses_only_what_the_first_boot_may_have_left() {
    type Blocks = Chip<4, 4, 512, false>;
    let (fresh, inbox) = (Blocks::erased(8704), Inbox::<256, 64>::new());
    Firmware::boot(&fresh);
    let foreign = |offset| Some(Error::Foreign { offset });
    for (header, byte, noise, refusal) in [
        (0, 0xFE, 0, None),
        (0, 0xF8, 0, foreign(300)),
        (0, 0xFE, 2048, None),
        (0, 0xFF, 4096, None),
        (0, 0xFF, 4097, foreign(2048)),
        // The block that is left over is no sector.
        (8192, 0xFF, 0, foreign(8196)),
    ] {
        let mut bytes = [0xFF; 8704];
        bytes[header..][..40].copy_from_slice(&fresh.cells().bytes[..40]);
        bytes[300] = byte;
        bytes[2048..][..noise].fill(0x55);
        let outcome = block_on(Journal::open(Blocks::holding(&bytes), 0..8704, &inbox));
        assert_eq!(outcome.err(), refusal, "{byte} {noise}");
    }
}

#[test]
fn a_device_may_change_the_size_of_its_reads() {
    let narrow = W25q::erased(16 << 10);
    let mut firmware = Firmware::boot(&narrow);
    firmware.log_one_by_one(30);
    firmware.save_settings(&settings(301, 1));

    let wide = Rp2040::with(narrow.cells().clone());
    Firmware::boot(&wide).log_one_by_one(30);
    let widest = Chip::<32, 1, 4096, false>::with(wide.cells().clone());
    Firmware::boot(&widest).log_one_by_one(30);

    let found = answers(&W25q::with(widest.cells().clone())).unwrap();
    assert_eq!(found.events, events(0..90));
    assert_eq!(found.settings, Some(settings(301, 1)));
}

fn settings_at_the_limit<F: Flash>(size: u32) -> usize {
    let chip = F::erased(size);
    let mut firmware = Firmware::boot(&chip);
    let limit = firmware.journal.settings_limit();
    for round in 0..30 {
        let bytes = settings(limit, round);
        assert_eq!(bytes.len(), limit);
        firmware.save_settings(&bytes);
        assert_eq!(chip.count(|| firmware.save_settings(&bytes)).steps, 0);
        firmware.log_one_by_one(1);
        assert_eq!(firmware.drain(), [round.into()]);
    }
    let size = limit + 1;
    assert_eq!(
        block_on(firmware.journal.save_settings(hash(&settings(size, 0)))),
        Err(Error::SettingsTooLarge { size, limit })
    );
    let mut small = vec![7; limit - 1];
    assert_eq!(
        block_on(firmware.journal.read_settings(&mut small)).err(),
        Some(Error::SettingsTooLarge {
            size: limit,
            limit: limit - 1
        })
    );
    assert!(small.iter().all(|&byte| byte == 7));
    assert_eq!(Firmware::boot(&chip).settings(), settings(limit, 29));
    limit
}

#[test]
fn settings_are_written_only_when_they_change_and_up_to_the_limit() {
    let limits = [
        settings_at_the_limit::<Small>(8192),
        settings_at_the_limit::<Chip<1, 32, 2048, true>>(8192),
        settings_at_the_limit::<W25q>(16 << 10),
        settings_at_the_limit::<Nrf52>(256 << 10),
        settings_at_the_limit::<Stm32H7>(512 << 10),
    ];
    assert_eq!(limits, [640, 384, 1280, 9728, 15_232]);
}

#[test]
fn replaced_settings_go_when_their_sector_is_next_erased() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    let (mut long, secret) = (settings(600, 0), b"hunter2!");
    long[591..599].copy_from_slice(secret);
    firmware.save_settings(&long);
    let find = || {
        let cells = chip.cells();
        let at = cells.bytes.windows(8).position(|bytes| bytes == secret)?;
        Some((at, cells.erases[at / 2048]))
    };
    let first = find();
    assert!(first.is_some());
    for round in 0..200 {
        firmware.save_settings(&settings(40, round));
        assert!([first, None].contains(&find()));
    }
    assert_eq!(find(), None);
}

#[test]
fn the_futures_are_send_if_the_drivers_are() {
    let (chip, inbox) = (Small::erased(8192), Inbox::<256, 64>::new());
    let life = async {
        Journal::erase(chip.clone(), 0..8192).await?;
        let mut journal = Journal::open(chip.clone(), 0..8192, &inbox).await?;
        inbox.push(7).unwrap();
        journal.save().await?;
        journal.flush().await?;
        journal.save_settings(hash(&settings(30, 0))).await?;
        journal.read_settings(&mut [0; 99]).await?;
        let batch = journal.read().await?.unwrap();
        assert!(batch.iter().eq([(0, Value::Int(7))]));
        journal.acknowledge(0).await
    };
    let outcome = std::thread::scope(|scope| scope.spawn(|| block_on(life)).join());
    assert_eq!(outcome.unwrap(), Ok(()));
}

#[test]
fn a_panic_handler_can_open_the_journal_again_in_the_midst_of_a_call() {
    for waits in 0.. {
        let chip = Small::erased(16 << 10);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_in_pages(95);
        (0..30).for_each(|_| firmware.push());
        let mut left = 0..waits;
        if run_while(firmware.journal.flush(), || left.next().is_some()).is_some() {
            assert!(waits > 150);
            break;
        }
        firmware.push();
        let open = Journal::open(chip.clone(), chip.range(), firmware.inbox);
        block_on(block_on(open).unwrap().flush()).unwrap();
        assert_eq!(Firmware::boot(&chip).drain(), Vec::from_iter(0..126));
        assert_eq!(chip.cells().abuse, None);
    }
}

#[test]
fn a_read_ends_though_another_journal_has_taken_the_inboxs_events() {
    let mut firmware = Firmware::boot(&Small::erased(8192));
    firmware.log_one_by_one(1);
    firmware.push();
    let other = Journal::open(Small::erased(8192), 0..8192, firmware.inbox);
    block_on(block_on(other).unwrap().flush()).unwrap();
    assert_eq!(firmware.read_from(0), Some(0..1));
}
