//! `inspect` on read-outs of a device's flash.

use std::collections::BTreeMap;
use std::fmt::Write;

use base64::Engine;
use embassy_futures::block_on;
use serde::Serialize;
use ziplist::flash::{Inbox, Journal};
use ziplist::{HashBuf, ZipList};

use crate::chip::{Cut, Flash, Nrf52, TornErase, TornWrite};
use crate::{run, savings};

const START: usize = 0x1_C000;
const END: usize = 0x2_4000;

type Settings = HashBuf<ZipList, 640>;

fn boot<'a>(chip: &Nrf52, inbox: &'a Inbox<512, 128>) -> Journal<'a, Nrf52> {
    chip.cells().reboot();
    block_on(Journal::open(chip.clone(), START as u32..END as u32, inbox)).unwrap()
}

fn bytes_of(chip: &Nrf52) -> Vec<u8> {
    chip.cells().bytes.clone()
}

/// Its firmware fills the chip around the journal.
fn unit_with(settings: &Settings) -> Nrf52 {
    let mut bytes = vec![0; 0x2_8000];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes[START..END].fill(0xFF);
    let chip = Nrf52::holding(&bytes);
    let (old, new) = (Inbox::new(), Inbox::with_version(2));
    old.push("door open").unwrap();
    old.push(-300).unwrap();
    block_on(boot(&chip, &old).flush()).unwrap();
    new.push_serialized(&(7_u8, 21_i16)).unwrap();
    let mut journal = boot(&chip, &new);
    block_on(journal.flush()).unwrap();
    block_on(journal.acknowledge(0)).unwrap();
    block_on(journal.save_settings(settings.view())).unwrap();
    chip
}

fn unit() -> Nrf52 {
    #[derive(Serialize)]
    struct Radio(&'static str, [u8; 2]);
    #[derive(Serialize)]
    struct Alarm {
        above: f32,
        mute: Option<bool>,
    }
    #[derive(Serialize)]
    struct Named {
        interval: u32,
        radio: Radio,
        alarm: Alarm,
    }
    let mut settings = Settings::new();
    let named = Named {
        interval: 60,
        radio: Radio("eu868", [3, 5]),
        alarm: Alarm {
            above: 8.5,
            mute: None,
        },
    };
    settings.store_settings(&named).unwrap();
    unit_with(&settings)
}

const SHOWN: &str = r#"journal of version 2 in 0x1c000..0x24000: 8 sectors of 4096 bytes, words of 4

settings, 80 bytes
  "interval": 60
  "radio": ["eu868", [3, 5]]
  "alarm": {"above": 8.5, "mute": None}

   event  version  state         value
       0        0  acknowledged  "door open"
       1        0  pending       -300
       2        2  pending       "\x07*"
"#;

fn record(kind: u8, offset: u16, data: &[u8]) -> String {
    let bytes = [
        &[data.len() as u8][..],
        &offset.to_be_bytes(),
        &[kind],
        data,
    ]
    .concat();
    let sum = bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_sub(*byte));
    let digits = bytes.iter().chain([&sum]).map(|byte| format!("{byte:02X}"));
    format!(":{}\n", String::from_iter(digits))
}

const LAST_RECORD: &str = ":00000001FF\n";

/// With no last record.
fn intel_hex(bytes: &[u8], base: u32, skips_erased: bool) -> String {
    let (mut text, mut high) = (String::new(), 0);
    for (address, data) in (base..).step_by(16).zip(bytes.chunks(16)) {
        if skips_erased && data == [0xFF; 16] {
            continue;
        } else if std::mem::replace(&mut high, (address >> 16) as u16) != high {
            text += &record(4, 0, &high.to_be_bytes());
        }
        text += &record(0, address as u16, data);
    }
    text
}

#[test]
fn a_journal_is_found_in_its_partition_or_in_the_whole_chip() {
    let chip = bytes_of(&unit());
    for bytes in [&chip[..], &chip[START..END], &chip[3..END + 1]] {
        let outcome = run("inspect -", bytes).succeeds();
        assert_eq!((&*outcome.out, &*outcome.err), (SHOWN, ""));
    }
    assert!(include_str!("../../docs/command.md").contains(SHOWN));
    // The user's word comes first.
    run("inspect - --format zipmap", &chip[START..END]).fails(1, "offset");
}

#[test]
fn it_comes_in_any_wrapping() {
    let bytes = &bytes_of(&unit())[START..END];
    let mut dump = String::new();
    for (index, row) in bytes.chunks(16).enumerate() {
        write!(dump, "{:08x} ", 16 * index).unwrap();
        row.iter()
            .for_each(|byte| write!(dump, " {byte:02x}").unwrap());
        dump.push('\n');
    }
    let hex = intel_hex(bytes, 0x0801_C000, false) + LAST_RECORD;
    let gzip = |bytes: &[u8]| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut packer, bytes).unwrap();
        packer.finish().unwrap()
    };
    let wrapped = [
        gzip(bytes),
        gzip(hex.as_bytes()),
        dump.into(),
        format!("{bytes:?}").into(),
        base64::prelude::BASE64_STANDARD.encode(bytes).into(),
        format!("$ cat unit.hex\n{}", hex.to_lowercase()).into(),
    ];
    for input in wrapped.into_iter().chain(savings(&hex)) {
        let outcome = run("inspect -", &input).succeeds();
        assert_eq!((&*outcome.out, &*outcome.err), (SHOWN, ""));
    }
}

#[test]
fn intel_hex_may_have_gaps_segments_other_memories_and_any_order() {
    let chip = bytes_of(&unit());
    let far = intel_hex(&[0; 16], 0x1000_1000, false) + &record(5, 0, &[0; 4]);
    let by_segment = |(index, data): (usize, &[u8])| {
        record(2, 0, &(index as u16 * 2).to_be_bytes()) + &record(0, 0, data)
    };
    let backwards = String::from_iter(chip.chunks(32).enumerate().rev().map(by_segment));
    for hex in [intel_hex(&chip, 0, true) + &far, backwards.repeat(2)] {
        let outcome = run("inspect -", (hex + LAST_RECORD).as_bytes()).succeeds();
        assert_eq!((&*outcome.out, &*outcome.err), (SHOWN, ""));
    }
    let sparse = intel_hex(&chip[START..END], START as u32, true) + &far + LAST_RECORD;
    let outcome = run("inspect -", sparse.as_bytes()).succeeds();
    assert!(outcome.out == SHOWN && outcome.err.contains("taken for erased"));
}

#[test]
fn faulty_intel_hex_is_refused_with_its_line() {
    let sound = record(0, 0, b"ab");
    let scattered = (0..20).map(|index| intel_hex(b"a", index << 25, false));
    for (hex, message) in [
        (
            format!("{sound}{}{LAST_RECORD}", sound.replace("61", "60")),
            "wrong checksum at line 2,",
        ),
        (
            format!("{sound}\n:0200\n{LAST_RECORD}"),
            "no record of Intel HEX at line 3,",
        ),
        (
            format!("{sound}{}{LAST_RECORD}", record(0, 1, b"c")),
            "two values at line 2,",
        ),
        (sound.repeat(2), "no end record, at line 2,"),
        (
            format!("{sound}{LAST_RECORD}{sound}"),
            "after its end at line 3,",
        ),
        (
            String::from_iter(scattered) + LAST_RECORD,
            "limit of 512 MiB",
        ),
        (LAST_RECORD.into(), "empty"),
    ] {
        assert_eq!(run("inspect -", hex.as_bytes()).fails(1, message).out, "");
    }
}

#[test]
fn journals_of_both_versions_are_shown_in_the_order_of_the_chip() {
    let old = include_bytes!("../golden/0.1.2/word-16.flash");
    let out = run("inspect -", &[old, &bytes_of(&unit())[..]].concat())
        .succeeds()
        .out;
    assert!(out.starts_with(
        "journal of version 1 in 0x0..0x2000: 4 sectors of 2048 bytes, words of 16\n"
    ));
    assert!(out.contains("\n  \"baud\": 9600\n"));
    assert!(out.contains("554        0  acknowledged  \"event 554\"\n     555        0  pending "));
    assert!(out.ends_with(&format!("\"event 599\"\n\n{SHOWN}")));
}

#[test]
fn every_kind_of_setting_is_spelled_out_and_text_stays_text() {
    #[derive(Serialize)]
    enum Mode {
        Off,
        Burst { count: u8 },
    }
    #[derive(Serialize)]
    struct Newer {
        radio: BTreeMap<&'static str, i8>,
        added: bool,
    }
    #[derive(Serialize)]
    struct Radio {
        band: i8,
    }
    #[derive(Serialize)]
    struct Older<T> {
        radio: Radio,
        all: T,
    }
    let mut settings = Settings::new();
    let radio = [("band", 1), ("power", -4)].into();
    settings
        .store_settings(&Newer { radio, added: true })
        .unwrap();
    let all = (
        (i128::MIN, u128::MAX, 0.1_f64),
        (Some(None::<u8>), (), [0_u16; 0]),
        [Mode::Off, Mode::Burst { count: 2 }],
        BTreeMap::from([((1, 2), "21 °C\n\x1b[2J")]),
    );
    settings
        .store_settings(&Older {
            radio: Radio { band: 2 },
            all,
        })
        .unwrap();
    settings.set("\x1b", b"\xFFv1\x9F").unwrap();
    let out = run("inspect -", &bytes_of(&unit_with(&settings)))
        .succeeds()
        .out;
    let fields = Vec::from_iter(out.lines().skip(3).take(5).map(str::trim));
    let all = concat!(
        r#""all": [[-170141183460469231731687303715884105728, 340282366920938463463374607431768211455, 0.1], "#,
        r#"[Some None, (), []], ["Off", {"Burst": {"count": 2}}], {[1, 2]: "21 °C\n\u{1b}[2J"}]"#
    );
    let expected = [
        r#""radio": {"band": 2, (kept) "power": -4}"#,
        r#"(kept) "added": true"#,
        all,
        r#"(kept) "\x1b": "\xffv1\x9f""#,
        "",
    ];
    assert_eq!(fields, expected);
}

#[test]
fn a_damaged_image_shows_all_that_is_sound_and_exits_with_1() {
    let sound = bytes_of(&unit());
    let spoilt = |text: &[u8], mask: u8| {
        let at = sound
            .windows(text.len())
            .position(|bytes| bytes == text)
            .unwrap();
        let mut bytes = sound.clone();
        bytes[at] ^= mask;
        let out = run("inspect -", &bytes)
            .fails(1, "the image is damaged in")
            .out;
        let gone = SHOWN.lines().filter(|line| !out.contains(line)).count();
        (out, gone)
    };
    let (out, gone) = spoilt(b"door open", 1);
    assert!(gone == 0 && out.contains(": a flipped bit was mended\n"));
    let (out, gone) = spoilt(b"door open", 0x77);
    assert!(
        gone == 2 && out.contains(": events cannot be read\nevent 1 is lost\n"),
        "{out}"
    );
    let (out, gone) = spoilt(b"eu868", 0x77);
    assert!(gone == 4 && out.contains("damage: the settings cannot be read\n"));

    let out = run("inspect -", &sound[..END - 100])
        .fails(1, "damaged in 1 place")
        .out;
    assert!(out.contains("damage in 0x23f9c..0x24000: the image lacks this part\n"));
}

#[test]
fn cuts_of_power_and_dropped_events_are_shown_and_are_no_damage() {
    let (chip, inbox) = (unit(), Inbox::new());
    let mut journal = boot(&chip, &inbox);
    (0..200).for_each(|_| inbox.push("too many").unwrap());
    let last_lost = 2 + 200 - inbox.len();
    block_on(journal.flush()).unwrap();
    inbox.push("this one is cut").unwrap();
    chip.cells().cut = Cut::at_step(3, TornWrite::SomeZeros, TornErase::Untouched);
    block_on(journal.flush()).unwrap_err();
    let out = run("inspect -", &bytes_of(&chip)).succeeds().out;
    assert!(out.contains(&format!("events 3 to {last_lost} are lost\n")));
    assert!(out.ends_with(", which is no damage\n"));

    let inbox = Inbox::new();
    let mut journal = boot(&chip, &inbox);
    chip.cells().cut = Cut::at_erase(2, TornErase::Risen(0.5));
    block_on(journal.reset()).unwrap_err();
    let out = run("inspect -", &bytes_of(&chip)).succeeds().out;
    assert!(
        out.ends_with("the next boot will finish it\n\nno settings\n\nno events\n"),
        "{out}"
    );
}

#[test]
fn flash_with_no_sound_journal_is_not_taken_for_a_zipmap() {
    let mut bytes = bytes_of(&unit())[START..END].to_vec();
    for sector in bytes.chunks_mut(4096).filter(|sector| sector[4] != 0xFF) {
        sector[40..60].fill(9);
    }
    assert_eq!(
        run("inspect -", &bytes)
            .fails(1, "label at offset 12, but no sound header")
            .out,
        ""
    );
    for code in [&b""[..], b"\x01\x01a\x01\x00b"] {
        let bytes = [code, &[0xFF; 8192]].concat();
        assert_eq!(
            run("inspect -", &bytes).fails(1, "holds no journal").out,
            ""
        );
    }
}
