//! Dumps and payloads: files that servers wrote, and layouts that no server here writes.

use ziplist::rdb::{Element, Error, ErrorKind, Flavor, Object, Part, Payload, Reader, View};
use ziplist::{EditError, ListPackBuf, QuickList};

use crate::model::{self, Step};

const DUMPS: [&[u8]; 3] = [
    include_bytes!("../data/redis-6.2.rdb"),
    include_bytes!("../data/redis-7.0.rdb"),
    include_bytes!("../data/valkey-9.1.rdb"),
];

pub fn first_object(dump: &[u8]) -> Object<'_> {
    Reader::new(dump).unwrap().next().unwrap().unwrap().object()
}

pub fn describe(object: &Object<'_>) -> Result<String, Error> {
    let mut text = format!("{} {}", object.kind(), object.encoding());
    object.try_for_each(&mut vec![0; object.scratch_len()?], |element| {
        text += &match element {
            Element::Field {
                field,
                value,
                expires_ms: Some(time),
                ..
            } => format!(" {field}={value}@{time}"),
            Element::Field { field, value, .. } => format!(" {field}={value}"),
            Element::Member { member, score, .. } => format!(" {member}:{score}"),
            Element::Value(value) => format!(" {value}"),
            Element::Expiring {
                member, expires_ms, ..
            } => format!(" {member}@{expires_ms}"),
            Element::Slot { index, value, .. } => format!(" [{index}]{value}"),
            Element::FloatSlot { index, value, .. } => format!(" [{index}]{value:?}"),
            other => panic!("{other:?}"),
        };
        Ok::<(), Error>(())
    })?;
    Ok(text)
}

pub fn read(header: &str, records: &str) -> Result<Vec<String>, Error> {
    let bytes = dump![header.as_bytes(), records];
    let reader = Reader::new(&bytes)?;
    let templates: Vec<_> = reader.templates().collect();
    reader
        .with_templates(&templates)
        .map(|key| describe(&key?.object()))
        .collect()
}

#[test]
fn keys_come_with_database_expiry_and_offset() {
    let bytes = dump![
        "REDIS0009",
        "AUX 'a' 'b' SELECT #3 SIZES #2 #1 EXPIRY @5 IDLE #256 STRING 'k' =-300 EXPIRY_SECONDS 02000000 FREQUENCY #7 STRING =7 '' STRING '' ''"
    ];
    let keys = Reader::new(&bytes).unwrap().map(Result::unwrap);
    let keys: Vec<_> = keys
        .map(|key| {
            (
                key.db(),
                key.expires_ms(),
                key.offset(),
                key.name().as_value().unwrap().to_string(),
            )
        })
        .collect();
    assert_eq!(
        keys,
        [
            (3, Some(5), 31, "k".into()),
            (3, Some(2000), 44, "7".into()),
            (3, None, 48, String::new())
        ]
    );
}

#[test]
fn notes_hold_for_one_key_and_an_expiry_of_minus_one_is_none() {
    let bytes = dump![
        "REDIS0009",
        "EXPIRY @-1 IDLE #256 FREQUENCY #7 STRING '' '' STRING 'a' ''"
    ];
    let heads = Reader::new(&bytes).unwrap().map(|key| key.unwrap().head());
    let notes = heads.map(|head| (head.expires_ms(), head.idle_seconds(), head.frequency()));
    assert!(notes.eq([(None, Some(256), Some(7)), (None, None, None)]));
}

#[test]
fn plain_encodings_and_field_expiry_read_alike() {
    for (header, value, expected) in [
        (
            "REDIS0005",
            "STRING '' =2147483647",
            "string raw 2147483647",
        ),
        (
            "REDIS0005",
            "LIST_ROWS '' 8000000002 'a' 810000000000000001 62",
            "list linkedlist a b",
        ),
        (
            "REDIS0005",
            "TEXT_SCORE_ROWS '' #3 'a' ff 'b' '1.5' 'c' fe",
            "zset skiplist a:-inf b:1.5 c:inf",
        ),
        (
            "REDIS0008",
            "SORTED_SET_ROWS '' #1 'a' ~1.5",
            "zset skiplist a:1.5",
        ),
        (
            "REDIS0009",
            "ZIPLIST_NODES '' #2 <0b0000000a0000000000ff> <0d0000000a000000010000f2ff>",
            "list quicklist 1",
        ),
        (
            "REDIS0010",
            "LISTPACK_NODES '' #2 PLAIN_NODE =5 PACKED_NODE <0900000001000701ff>",
            "list quicklist 5 7",
        ),
        (
            "REDIS0012",
            "EXPIRING_HASH_ROWS '' @1000 #2 #3 'a' 'x' #0 'b' 'y'",
            "hash hashtable a=x@1002 b=y",
        ),
        (
            "REDIS0012",
            "EARLY_EXPIRING_ROWS '' #1 #9 'a' 'x'",
            "hash hashtable a=x@9",
        ),
        (
            "REDIS0012",
            "EXPIRING_LISTPACK '' @9 <130000000600 010102010901 030104010001 ff>",
            "hash listpackex 1=2@9 3=4",
        ),
        (
            "REDIS0012",
            "EARLY_EXPIRING_LISTPACK '' <0d0000000300 010102010901 ff>",
            "hash listpackex 1=2@9",
        ),
        (
            "VALKEY080",
            "VALKEY_EXPIRING_ROWS '' #2 'a' 'x' @9 'b' 'y' @-1",
            "hash hashtable a=x@9 b=y",
        ),
        // Both strings of the row are unpacked at once.
        (
            "REDIS0009",
            "HASH_ROWS '' #1 LZF #4 #4 0061 2000 LZF #4 #5 0062 4000",
            "hash hashtable aaaa=bbbbb",
        ),
    ] {
        assert_eq!(read(header, value), Ok(vec![expected.into()]));
    }
}

#[test]
fn streams_modules_functions_and_metadata_are_stepped_over() {
    let (id, time) = ("11".repeat(16), "22".repeat(8));
    let nodes = format!("#1 #16 {id} <070000000000ff>");
    let group = |lengths: &str, times: &str| {
        format!("#1 'g' {lengths} #1 {id} {time} #1 #1 'c' {times} #1 {id}")
    };
    let recent = format!(
        "{nodes} #1 #1 #1 #1 #1 #1 #1 #1 {}",
        group("#1 #1 #1", &time.repeat(2))
    );
    let producers = "#100 #100 #1 'p' #2 'i' #1 #1 'j' #1 #2 #2 #0";
    let items = "SIGNED #5 UNSIGNED #6 FLOAT aabbccdd DOUBLE aabbccddaabbccdd TEXT 'x' END_ITEMS";
    for (header, records, skipped) in [
        (
            "REDIS0009",
            format!("STREAM_1 '' {nodes} #1 #1 #1 {}", group("0101", &time)),
            Some("stream stream"),
        ),
        (
            "REDIS0010",
            format!(
                "STREAM_2 '' {nodes} #1 #1 #1 #1 #1 #1 #1 #1 {}",
                group("010101", &time)
            ),
            Some("stream stream"),
        ),
        (
            "REDIS0011",
            format!("STREAM_3 '' {recent}"),
            Some("stream stream"),
        ),
        (
            "REDIS0013",
            format!("STREAM_4 '' {recent} {producers}"),
            Some("stream stream"),
        ),
        (
            "REDIS0014",
            format!("STREAM_5 '' {recent} #2 {id} {id} {producers}"),
            Some("stream stream"),
        ),
        (
            "REDIS0009",
            format!("MODULE '' 810102030405060708 {items}"),
            Some("module raw"),
        ),
        (
            "REDIS0009",
            format!("MODULE_AUX #5 UNSIGNED #1 {items}"),
            None,
        ),
        ("REDIS0012", "FUNCTION '#!' SLOT_INFO #1 #2 #3".into(), None),
        (
            "REDIS0013",
            format!("METADATA #2 6b6d6574 {items} 6b6d6575 END_ITEMS"),
            None,
        ),
        (
            "VALKEY080",
            "SLOT_IMPORT 'job' #2 #0 #5 #256 #16383".into(),
            None,
        ),
    ] {
        let expected = skipped
            .into_iter()
            .chain(["string raw v"])
            .map(String::from)
            .collect();
        assert_eq!(
            read(header, &format!("{records} STRING 'k' 'v'")),
            Ok(expected),
            "{records}"
        );
    }
    let payload = payload![13; format!("METADATA #1 6b6d6574 {items} STRING 'v'")];
    assert_eq!(
        describe(&Payload::parse(&payload).unwrap().object()),
        Ok("string raw v".into())
    );
}

#[test]
fn faults_name_cause_and_offset() {
    for (header, records, message) in [
        ("RADIS0009", "", "no RDB header at offset 0"),
        ("REDIS00x9", "", "no RDB header at offset 0"),
        (
            "REDIS0099",
            "STRING '' '' 25 00",
            "unknown type or opcode 37 in Redis RDB 99 at offset 12",
        ),
        (
            "VALKEY081",
            "EXPIRING_HASH_ROWS ''",
            "unknown type or opcode 24 in Valkey RDB 81 at offset 9",
        ),
        ("REDIS0009", "STRING '' 82", "unknown encoding at offset 11"),
        (
            "REDIS0009",
            "MODULE '' #1 06",
            "unknown encoding at offset 12",
        ),
        (
            "REDIS0010",
            "LISTPACK_NODES '' #1 03 ''",
            "unknown encoding at offset 12",
        ),
        (
            "REDIS0009",
            "TEXT_SCORE_ROWS '' #1 '' fd",
            "score is not a number at offset 12",
        ),
        (
            "REDIS0012",
            "EXPIRING_HASH_ROWS '' ffffffffffffff7f #1 #2 '' ''",
            "field expiry is not a time at offset 20",
        ),
        (
            "VALKEY080",
            "VALKEY_EXPIRING_ROWS '' #1 '' '' @-2",
            "field expiry is not a time at offset 12",
        ),
        (
            "REDIS0012",
            "EARLY_EXPIRING_LISTPACK '' <0d0000000300 010102018001 ff>",
            "field expiry is not a time at offset 22",
        ),
        (
            "REDIS0012",
            "EARLY_EXPIRING_LISTPACK '' <090000000100 0101 ff>",
            "last pair is incomplete (byte 6 of the blob) at offset 18",
        ),
        (
            "REDIS0009",
            "ZIPLIST '' <0b0000000a0000000100ff>",
            "count does not match the entries (byte 8 of the blob) at offset 20",
        ),
        // Claims that the input cannot hold.
        (
            "REDIS0009",
            "LIST_ROWS '' 80ffffffff",
            "input is cut short: it needs 4294967311 bytes or more for the field at offset 16",
        ),
        (
            "REDIS0009",
            "STRING '' 81ffffffffffffffff",
            "input is cut short: it needs 18446744073709551615 bytes or more for the field at offset 20",
        ),
        (
            "REDIS0009",
            "STRING '' LZF #2 80ffffffff 0061",
            "LZF data does not unpack to its claimed size at offset 18",
        ),
        (
            "REDIS0009",
            "STRING '' LZF #2 #48 0061",
            "LZF data does not unpack to its claimed size at offset 14",
        ),
    ] {
        assert_eq!(read(header, records).unwrap_err().to_string(), message);
    }
}

#[test]
fn the_checksum_is_verified_unless_there_is_none() {
    for (dump, (flavor, number)) in DUMPS.into_iter().zip([
        (Flavor::Redis, 9),
        (Flavor::Redis, 10),
        (Flavor::Valkey, 80),
    ]) {
        let version = Reader::new(dump).unwrap().version();
        assert_eq!((version.flavor, version.number), (flavor, number));
        assert!(model::rdb::dump(dump));
        let (covered, &stored) = dump.split_last_chunk::<8>().unwrap();
        let finish = |ending: &[u8]| {
            Reader::new(&[covered, ending].concat())
                .unwrap()
                .finish()
                .map(|ending| (ending.checksum, ending.rest.to_vec()))
        };
        let computed = u64::from_le_bytes(stored);
        assert_eq!(finish(&stored), Ok((Some(computed), vec![])));
        assert_eq!(finish(b"\0\0\0\0\0\0\0\0rest"), Ok((None, b"rest".into())));
        assert_eq!(
            finish(b"\x01\0\0\0\0\0\0\0"),
            Err(ErrorKind::WrongChecksum {
                stored: 1,
                computed
            }
            .at(covered.len() as u64))
        );
    }
}

#[test]
fn a_checksum_follows_the_end_from_version_5_on() {
    for (header, rest) in [(b"REDIS0004", 8), (b"REDIS0005", 0)] {
        let dump = rdb![header, "END CHECKSUM"];
        let ending = Reader::new(&dump).unwrap().finish().unwrap();
        assert_eq!(
            (ending.checksum.is_some(), ending.rest.len()),
            (rest == 0, rest)
        );
    }
}

#[test]
fn a_stream_entry_knows_how_many_fields_it_has_left() {
    // The first entry has the node's two fields, and the second three of its own.
    let values = "2 0 2 f g 0  2 0 0 a b 5  0 0 1 3 x 1 y 2 z 3 10".split_whitespace();
    let node = ListPackBuf::<99>::from_values(values).unwrap();
    let head = [
        &b"\x0F\x01\x10"[..],
        &[1; 16],
        &[node.as_bytes().len() as u8],
    ]
    .concat();
    let payload = payload![9; head, node.as_bytes(), b"\x02\x05\x01\x00"];
    let mut counts = Vec::new();
    for part in Payload::parse(&payload).unwrap().object().parts() {
        if let Part::StreamNode(node) = part {
            let entries = node.entries(&mut []).unwrap();
            counts.extend(entries.map(|entry| entry.fields().skip(1).size_hint()));
        }
    }
    assert_eq!(counts, [(1, Some(1)), (2, Some(2))]);
}

#[test]
fn a_dump_cut_anywhere_is_cut_short() {
    for len in 0..DUMPS[2].len() {
        let fault = Reader::new(&DUMPS[2][..len])
            .and_then(Reader::finish)
            .unwrap_err();
        assert!(
            matches!(fault.kind(), ErrorKind::CutShort { needed } if (len + 1..=DUMPS[2].len()).contains(&(needed as usize)))
        );
    }
}

#[test]
fn damaged_dumps_payloads_and_lzf_are_read_consistently() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let dump = DUMPS[rng.usize(..3)];
        model::rdb::dump(&model::damaged(dump, &Step::random(rng, 3)));
        let keys: Vec<_> = Reader::new(dump).unwrap().map(Result::unwrap).collect();
        let key = keys[rng.usize(..keys.len())];
        let body = [&[dump[key.offset() as usize]], key.object().as_bytes()].concat();
        model::rdb::payload(&model::damaged(&body, &Step::random(rng, 2)));

        // A literal, then tokens whose distances are mostly within what is unpacked.
        let mut packed: Vec<u8> = [31]
            .into_iter()
            .chain((0..32).map(|_| rng.u8(..)))
            .collect();
        (0..rng.u8(..20)).for_each(|_| match rng.u8(..8) {
            0 => packed.extend([2, rng.u8(..), rng.u8(..), rng.u8(..)]),
            7 => packed.extend([7 << 5, rng.u8(..) >> rng.u8(..8), rng.u8(..40)]),
            len => packed.extend([len << 5 | u8::from(rng.u8(..) == 0), rng.u8(..33)]),
        });
        model::rdb::lzf(&packed);
        model::rdb::lzf(&model::damaged(&packed, &Step::random(rng, 1)));
    }
}

#[test]
fn blobs_borrow_the_input_unless_they_are_compressed() {
    let (mut borrowed, mut unpacked) = (0, 0);
    for blob in Reader::new(DUMPS[0])
        .unwrap()
        .flat_map(|key| key.unwrap().object().blobs())
    {
        match (blob.view(&mut []), blob.string().scratch_len().unwrap()) {
            (Ok(View::IntSet(set)), 0) => {
                borrowed += usize::from(DUMPS[0].as_ptr_range().contains(&set.as_bytes().as_ptr()))
            }
            (Ok(_), 0) => {}
            (outcome, len) => {
                assert!(
                    matches!(outcome.unwrap_err().kind(), ErrorKind::Scratch(short) if short.needed == len)
                );
                unpacked += usize::from(blob.view(&mut vec![0; len]).is_ok());
            }
        }
    }
    assert!(borrowed > 0 && unpacked > 0);
}

#[test]
fn a_quicklist_loads_all_of_a_list_or_none() {
    let mut buffer = [0; 32];
    let mut list = QuickList::new(&mut buffer, 32).unwrap();
    let mut load = |body: &str| {
        list.load(
            &Payload::parse(&payload![6; body]).unwrap().object(),
            &mut [],
        )
        .map_err(|fault| fault.kind())
    };
    assert_eq!(load("LIST_ROWS #2 =1 'a'"), Ok(()));
    assert_eq!(
        load("LIST_ROWS #3 'b' 'c' 'd'"),
        Err(ErrorKind::Refused(EditError::NoPage))
    );
    assert_eq!(load("SET_ROWS #1 'b'"), Err(ErrorKind::NotAList));
    assert_eq!(format!("{list:?}"), r#"[1, "a"]"#);
}

#[test]
fn short_scratch_is_refused_before_the_first_element() {
    let payload = payload![6; "LIST_ROWS #2 'a' LZF #4 #4 0061 2000"];
    let object = Payload::parse(&payload).unwrap().object();
    let fault = object.try_for_each(&mut [0; 3], |element| -> Result<(), Error> {
        panic!("{element:?}")
    });
    assert_eq!(
        fault.unwrap_err().to_string(),
        "scratch space is too short: needs 4, has 3 at offset 1"
    );
}

#[test]
fn a_value_covers_exactly_its_own_bytes() {
    let bytes = dump!["REDIS0009", "SET_ROWS 'k' #2 'a' 'b' STRING 'l' ''"];
    let object = first_object(&bytes);
    assert_eq!(
        (object.offset(), object.as_bytes()),
        (12, &rdb!["#2 'a' 'b'"][..])
    );
}

#[test]
fn stepping_over_short_rows_ends_where_reading_them_does() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let long = format!("'{}'", "x".repeat(64));
    let strings = [
        "''",
        "'ab'",
        "'ab'",
        "'ab'",
        "=7",
        "=300",
        "=70000",
        "LZF #4 #4 00612000",
        &long,
    ];
    for (kind, row) in [
        ("LIST_ROWS", "{} "),
        ("HASH_ROWS", "{} 'v' "),
        ("HASH_ROWS", "'f' {} "),
        ("SORTED_SET_ROWS", "{} ~1 "),
    ] {
        for count in 0..12 {
            let rows = String::from_iter(
                (0..count).map(|_| row.replace("{}", rng.choice(strings).unwrap())),
            );
            let value = rdb![format!("#{count} {rows}")];
            let bytes = dump!["REDIS0009", kind, "'k'", value, "STRING 'next' ''"];
            let object = first_object(&bytes);
            assert_eq!(object.as_bytes(), value);
            assert_eq!(
                object.claimed_scratch_len(),
                if rows.contains("LZF") { 4 } else { 0 }
            );
            for end in 12..12 + value.len() {
                let fault = Reader::new(&bytes[..end])
                    .unwrap()
                    .next()
                    .unwrap()
                    .unwrap_err();
                assert!(matches!(fault.kind(), ErrorKind::CutShort { .. }));
            }
        }
    }
}
