//! Which bytes an image calls damaged, and which only torn.

use std::ops::Range;

use embassy_futures::block_on;
use ziplist::flash::DamageKind::{self, Events, Header, State};
use ziplist::flash::{Inbox, Journal};

use crate::chip::{Cut, Flash, Small, TornErase, TornWrite};
use crate::firmware::{Firmware, event};
use crate::read_out::shown;

const OLD: &[u8] = include_bytes!("../golden/0.1.2/word-4.flash");
const TORN: Option<DamageKind> = None;
/// That of a record with one event.
const SIZE: usize = 28;

fn findings(bytes: &[u8]) -> Vec<(Option<DamageKind>, Range<usize>)> {
    let found = shown(bytes);
    let damage = found
        .damage
        .iter()
        .map(|damage| (Some(damage.kind()), damage.addresses()));
    let all = damage.chain(found.torn.into_iter().map(|place| (TORN, place)));
    Vec::from_iter(all.map(|(kind, place)| (kind, place.start as usize..place.end as usize)))
}

fn filled(bytes: &[u8], place: Range<usize>, filler: u8) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[place].fill(filler);
    bytes
}

fn find(bytes: &[u8], wanted: &[u8]) -> usize {
    bytes
        .windows(wanted.len())
        .position(|found| found == wanted)
        .unwrap()
}

#[test]
fn each_names_its_own_bytes() {
    let chip = Small::erased(16 << 10);
    Firmware::boot(&chip).log_one_by_one(200);
    let bytes = chip.cells().bytes.clone();
    let record = |number| find(&bytes, &event(number)) - 8;
    let (fifth, last, end) = (record(5), record(199), record(199) + SIZE);
    let (middle, unused) = (record(100) / 2048 * 2048, 14 << 10);
    for (place, filler, expected) in [
        (
            fifth..fifth + SIZE,
            0xFF,
            Some((Some(Events), fifth..fifth + SIZE)),
        ),
        (
            fifth + 24..fifth + SIZE,
            0xFF,
            Some((Some(Events), fifth..fifth + SIZE)),
        ),
        (
            fifth..fifth + 24,
            0,
            Some((Some(Events), fifth..fifth + 32)),
        ),
        (last + 24..end, 0xFF, Some((TORN, last..end))),
        (end..end + 8, 0, Some((TORN, end..end + 8))),
        (end..end + 16, 0, Some((Some(Events), end..end + 16))),
        (end..end + 24, 0, Some((Some(Events), end..end + 24))),
        (
            middle..middle + 2048,
            0xFF,
            Some((Some(Events), middle..middle + 2048)),
        ),
        (
            middle..middle + 96,
            0,
            Some((Some(Header), middle..middle + 2048)),
        ),
        (
            middle + 2040..middle + 2048,
            0,
            Some((TORN, middle + 96 + 69 * SIZE..middle + 2048)),
        ),
        (unused + 8..unused + 9, 0xFE, None),
        (
            unused + 8..unused + 9,
            0xF8,
            Some((TORN, unused..unused + 96)),
        ),
        (96..96 + SIZE, 0xFF, Some((Some(Events), 96..96 + SIZE))),
        (
            unused + 2000..unused + 2001,
            0,
            Some((Some(Header), unused..unused + 2048)),
        ),
        (unused + 2044..unused + 2048, 0, None),
    ] {
        assert_eq!(
            findings(&filled(&bytes, place.clone(), filler)),
            expected.as_slice(),
            "{place:?}"
        );
    }

    // Once a reader has seen the newest events, they cannot go unnoticed.
    Firmware::boot(&chip).read_from(199);
    let wiped = filled(&chip.cells().bytes, last..end, 0xFF);
    let sector = last / 2048 * 2048;
    assert_eq!(findings(&wiped), [(Some(Events), sector..sector + 2048)]);
}

#[test]
fn a_torn_write_before_events_that_the_inbox_dropped_is_no_damage() {
    for (words, size) in [(1, 8), (4, SIZE)] {
        let chip = Small::erased(8192);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_one_by_one(1);
        firmware.push();
        chip.cells().cut = Cut::at_step(words, TornWrite::Untouched, TornErase::Untouched);
        block_on(firmware.journal.flush()).unwrap_err();
        let mut firmware = Firmware::boot(&chip);
        (0..150).for_each(|_| firmware.push());
        firmware.flush();
        assert_eq!(findings(&chip.cells().bytes), [(TORN, 124..124 + size)]);
    }
}

#[test]
fn the_room_that_a_refused_write_left_blank_is_not_named() {
    let chip = Small::erased(8192);
    let mut firmware = Firmware::boot(&chip);
    firmware.log_one_by_one(1);
    // The first call makes sure that the room is blank.
    let calls = chip.cells().counts.calls;
    chip.cells().outage = calls + 2..calls + 3;
    firmware.log_one_by_one(1);
    let bytes = chip.cells().bytes.clone();
    assert_eq!(find(&bytes, &event(1)) - find(&bytes, &event(0)), 2 * SIZE);
    assert_eq!(findings(&bytes), []);
}

#[test]
fn a_read_out_that_ends_inside_a_checksum_has_no_flipped_bit() {
    let chip = Small::erased(8192);
    Firmware::boot(&chip).log_one_by_one(130);
    let (bytes, mut mended) = (chip.cells().bytes.clone(), 0);
    for number in 70..130 {
        let end = find(&bytes, &event(number)) + 19;
        if shown(&bytes[..end]).history.len() as u64 > number {
            assert_eq!(
                findings(&bytes[..end]),
                [(Some(DamageKind::Missing), end..8192)]
            );
            mended += 1;
        }
    }
    assert!(mended > 5);
}

#[test]
fn an_erase_that_a_reset_or_an_upgrade_will_make_again_is_no_damage() {
    let inbox = Inbox::<256, 64>::new();
    let cut = |after| Cut::at_erase(after, TornErase::Risen(0.5));
    // The first erase of each makes room for a new header.
    for after in 1..3 {
        let chip = Small::erased(8192);
        let mut firmware = Firmware::boot(&chip);
        firmware.log_in_pages(300);
        chip.cells().cut = cut(after);
        block_on(firmware.journal.reset()).unwrap_err();
        assert_eq!(findings(&chip.cells().bytes), []);
    }
    let chip = Small::holding(OLD);
    chip.cells().cut = cut(1);
    block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap_err();
    assert_eq!(findings(&chip.cells().bytes), []);
}

#[test]
fn damage_to_version_1_is_named_by_what_it_hit() {
    let kinds = |place, filler| {
        Vec::from_iter(
            findings(&filled(OLD, place, filler))
                .into_iter()
                .map(|found| found.0),
        )
    };
    let (setting, last) = (find(OLD, b"xxxx"), find(OLD, b"event 599"));
    assert_eq!(kinds(setting..setting + 4, 0), [Some(State)]);
    assert_eq!(kinds(last..last + 4, 0), [Some(Events)]);
    assert_eq!(kinds(last..last + 40, 0xFF), [TORN]);
    for sector in [4096, 6144] {
        assert!(kinds(sector + 4..sector + 2044, 0x55).contains(&Some(Events)));
    }
}
