//! The promise about stored data. Each file under `golden` was written by the release that names
//! its folder, and must open with the same values in every later one. Add folders; change none.

use ziplist::list::{Format, ListRef};
use ziplist::{HashRef, IntSetRef, Item, ListPack, SortedSetRef, Value, ZipList, ZipMapRef};

macro_rules! golden {
    ($name:literal) => {
        golden!("0.1", $name)
    };
    ($release:literal, $name:literal) => {
        include_bytes!(concat!("../golden/", $release, "/", $name))
    };
}

const LONG: &[u8] = &[b'x'; 300];
const INTEGERS: [i64; 8] = [i64::MIN, -8_388_609, -32_769, -129, -1, 0, 12, 127];

fn assert_list<F: Format>(bytes: &[u8]) {
    let strings = [&b""[..], b"text", b"\x00\xFF", LONG, b"007"].map(Value::Bytes);
    assert!(
        ListRef::<F>::parse(bytes)
            .unwrap()
            .iter()
            .eq(INTEGERS.map(Value::Int).into_iter().chain(strings))
    );
}

fn assert_hash<'a>(pairs: impl Iterator<Item = (Value<'a>, Value<'a>)>) {
    assert!(pairs.eq([
        ("name".into(), "pump".into()),
        (7.into(), (-300).into()),
        ("long".into(), LONG.into())
    ]));
}

fn assert_sorted_set<F: Format>(bytes: &[u8]) {
    let expected = [
        ("low", f64::NEG_INFINITY),
        ("a", 0.1),
        ("b", 0.1),
        ("whole", 3.0),
        ("high", 1e300),
    ];
    assert!(
        SortedSetRef::<F>::parse(bytes)
            .unwrap()
            .iter()
            .eq(expected.map(|(member, score)| (member.into(), score)))
    );
}

#[test]
fn lists_open() {
    assert_list::<ZipList>(golden!("list.ziplist"));
    assert_list::<ListPack>(golden!("list.listpack"));
}

#[test]
fn hashes_open() {
    assert_hash(
        HashRef::<ZipList>::parse(golden!("hash.ziplist"))
            .unwrap()
            .iter(),
    );
    assert_hash(
        HashRef::<ListPack>::parse(golden!("hash.listpack"))
            .unwrap()
            .iter(),
    );
    assert_hash(ZipMapRef::parse(golden!("hash.zipmap")).unwrap().iter());
}

#[test]
fn sets_open() {
    assert!(
        IntSetRef::parse(golden!("set.intset"))
            .unwrap()
            .iter()
            .eq(INTEGERS)
    );
    assert_sorted_set::<ZipList>(golden!("zset.ziplist"));
    assert_sorted_set::<ListPack>(golden!("zset.listpack"));
}

#[test]
fn records_open_and_can_be_borrowed() {
    let list = ListRef::<ZipList>::parse(golden!("records.ziplist")).unwrap();
    assert!(
        list.iter()
            .map(|value| *value.as_record::<[u8; 4]>().unwrap())
            .eq([*b"1234", [1, 0, 0xFF, 0xFE]])
    );
    assert_eq!(list.position(Item::record(b"1234")), Some(0));
}

#[cfg(feature = "rdb")]
#[test]
fn a_payload_opens() {
    let object = ziplist::rdb::Payload::parse(golden!("list.payload"))
        .unwrap()
        .object();
    assert_list::<ZipList>(
        object
            .blobs()
            .next()
            .unwrap()
            .string()
            .as_value()
            .unwrap()
            .as_bytes()
            .unwrap(),
    );
}

#[cfg(feature = "serde")]
#[test]
fn structs_and_enums_open() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Settings<'a> {
        name: &'a str,
        volume: u8,
        gain: f32,
        muted: bool,
        serial: u64,
        spare: Option<u8>,
    }
    #[derive(Debug, PartialEq, serde::Deserialize)]
    enum Event<'a> {
        Boot,
        Reading(u16, i32),
        Note(&'a str),
    }

    let expected = Settings {
        name: "pump",
        volume: 7,
        gain: 0.1,
        muted: true,
        serial: u64::MAX,
        spare: None,
    };
    assert_eq!(
        HashRef::<ZipList>::parse(golden!("0.1.1", "settings.ziplist"))
            .unwrap()
            .deserialize::<Settings<'_>>()
            .unwrap(),
        expected
    );
    assert_eq!(
        HashRef::<ListPack>::parse(golden!("0.1.1", "settings.listpack"))
            .unwrap()
            .deserialize::<Settings<'_>>()
            .unwrap(),
        expected
    );
    let log = ListRef::<ZipList>::parse(golden!("0.1.1", "events.ziplist")).unwrap();
    assert!(
        log.iter()
            .map(|value| value.deserialize::<Event<'_>>().unwrap())
            .eq([Event::Boot, Event::Reading(300, -2), Event::Note("12")])
    );
}

#[cfg(feature = "serde")]
#[test]
fn settings_of_each_kind_open() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    enum Mode {
        Off,
        Level(i8),
        Window { from: u32, to: Option<Option<u32>> },
    }
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Settings {
        name: String,
        numbers: (f32, f64, u64, i128, bool, char, ()),
        address: [u8; 4],
        modes: Vec<Mode>,
        limits: std::collections::BTreeMap<String, i16>,
    }

    let expected = Settings {
        name: "12".into(),
        numbers: (0.1, -1e300, u64::MAX, i128::MIN, true, 'é', ()),
        address: [10, 0, 0, 255],
        modes: vec![
            Mode::Off,
            Mode::Level(-3),
            Mode::Window {
                from: 300,
                to: Some(None),
            },
        ],
        limits: [("low".into(), -40)].into(),
    };
    let hash = HashRef::<ListPack>::parse(golden!("0.1.3", "settings.listpack")).unwrap();
    assert_eq!(hash.load_settings(|fault| panic!("{fault}")), Ok(expected));
}

#[test]
fn a_saved_page_goes_back_into_a_quicklist() {
    let mut log = ziplist::QuickListBuf::<512, 64>::new();
    log.push_page(ListRef::parse(golden!("0.1.1", "page.ziplist")).unwrap())
        .unwrap();
    assert!(log.iter().eq((3000..3011).map(Value::Int)));
}

/// FNV-1a of the bytes alone, so that it is the same on every target.
#[derive(Default)]
struct Fnv(u64);

impl std::hash::Hasher for Fnv {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
        }
    }

    fn write_usize(&mut self, _: usize) {}
}

/// The file has a byte with the size of each page, and then that page.
#[test]
fn saved_pages_go_back_into_a_dict() {
    let (mut buffer, mut pages) = ([0; 2048], &golden!("0.1.2", "dict.pages")[..]);
    let mut dict = ziplist::Dict::new(
        &mut buffer,
        128,
        std::hash::BuildHasherDefault::<Fnv>::new(),
    )
    .unwrap();
    while let Some(&size) = pages.split_off_first() {
        let page = pages.split_off(..usize::from(size)).unwrap();
        dict.restore_page(ziplist::paged::dict::SavedPage::parse(page).unwrap())
            .unwrap();
    }
    assert_eq!(dict.len(), 80);
    assert!(
        (0..80).all(|number| dict.get(&format!("key:{number}")) == Some(Value::Int(number * 100)))
    );
}

/// Each was converted from a dump that another server saved.
#[cfg(feature = "rdb")]
#[test]
fn converted_dumps_open_with_the_contents_of_their_sources() {
    use crate::model::write::contents;

    for (written, source) in [
        (
            &golden!("0.1.1", "redis-6.2.rdb")[..],
            &include_bytes!("../data/valkey-9.1.rdb")[..],
        ),
        (
            golden!("0.1.1", "redis-7.0.rdb"),
            include_bytes!("../data/every-type/redis-6.2-lzf-no.rdb"),
        ),
        (
            golden!("0.1.1", "redis-8.2.rdb"),
            include_bytes!("../data/every-type/valkey-9.1-lzf-no.rdb"),
        ),
        (
            golden!("0.1.1", "valkey-9.1.rdb"),
            include_bytes!("../data/every-type/redis-8.2-lzf-yes.rdb"),
        ),
        (
            golden!("0.1.2", "redis-5.0.rdb"),
            include_bytes!("../data/valkey-9.1.rdb"),
        ),
        (
            golden!("0.1.2", "redict-7.3.rdb"),
            include_bytes!("../data/redis-6.2.rdb"),
        ),
        (
            golden!("0.1.3", "redis-8.8.rdb"),
            include_bytes!("../data/every-type/valkey-9.1-lzf-yes.rdb"),
        ),
        (
            golden!("0.1.3", "valkey-8.0.rdb"),
            include_bytes!("../data/every-type/redis-7.0-lzf-yes.rdb"),
        ),
    ] {
        assert_eq!(contents(written).unwrap(), contents(source).unwrap());
    }
}
