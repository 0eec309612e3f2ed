//! Layouts that no server here writes, on bytes built from their descriptions.

use ziplist::rdb::module::Item;
use ziplist::rdb::{ErrorKind, Event, Kind, Parser, Part, Payload, Reader, Template, Window};

use crate::hex;
use crate::model::rdb::sealed;
use crate::rdb::{describe, file, read};
use crate::writer::assert_rewrites;

/// Template 7 has the names a and bb, and template 2 the name c.
const TEMPLATES: &str = "f2 07 02 0161 026262  f2 02 01 0163";
/// A listpack of a and bb.
const NAMES: &str = "0e 0e0000000200 816102 82626203 ff";
/// A listpack of 7, 1 and x.
const VALUES: &str = "0e 0e0000000300 0701 0101 817802 ff";
/// The same, as LZF data in three runs.
const COMPRESSED_VALUES: &str = "c3 11 0e 00 0e 00 00 0b 0000030007010101817802ff";

#[test]
fn each_type_gives_its_elements() {
    let (templated, in_strings) = (
        "hash template-listpack a=1 bb=x",
        "hash template-array a=1 bb=x",
    );
    for (header, records, expected) in [
        (
            "REDIS0014",
            "1c 00 04 01 09  00 00 0161  05 01 feffffffffffffff  4100 02 000000000000f83f  4101 03 0162",
            "array sliced-array [0]a [5]-2 [256]1.5 [257]b",
        ),
        ("REDIS0014", "1c 00 00 00", "array sliced-array"),
        (
            "REDIS0015",
            &format!("1d 00 00 {NAMES} {VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("1d 00 01 02 0161 026262 {VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} 1e 00 {VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} 1e 00 {COMPRESSED_VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("1f 00 00 {NAMES} c001 0178"),
            in_strings,
        ),
        ("REDIS0015", "1f 00 01 02 0161 026262 c001 0178", in_strings),
        (
            "REDIS0015",
            &format!("{TEMPLATES} 20 00 07 c001 0178"),
            in_strings,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} 20 00 02 c3 04 04 00792000"),
            "hash template-array c=yyyy",
        ),
        ("REDIS0017", "21 00 08 03 010203", "bitmap roaring"),
        (
            "REDIS0017",
            "22 00 0500000000000000 11 110000000400 816102 0501 816202 0001 ff",
            "set listpackex a@5 b",
        ),
        (
            "REDIS0017",
            "23 00 0500000000000000 02 03 0161 00 0162",
            "set hashtable a@7 b",
        ),
        ("REDIS0017", "24 00 4100", "gcra raw"),
        ("REDIS0017", "f1 6b 05 79 4100 00 00 0176", "string raw v"),
        (
            "VALKEY081",
            "17 00 02 0170 01 0166 0176 0171 00",
            "pathhash hashtable",
        ),
        ("REDIS0009", "1e 00 027b7d", "json raw {}"),
        (
            "REDIS0009",
            "1f 00 02 0161 0131 c005 0162 0132 c0ff",
            "hash hashtable a=1@1675209605000 b=2",
        ),
        (
            "REDIS0009",
            "20 00 02 0161 0135 0162 022d31",
            "set hashtable a@1675209605000 b",
        ),
        (
            "REDIS0011",
            "fa 0664662d766572 c001 20 00 01 0161 c0ff",
            "set hashtable a",
        ),
    ] {
        assert_rewrites(&file(header, records));
        let keys = read(header, &format!("{records} 00 016b 0176"));
        assert_eq!(
            keys,
            Ok(vec![expected.into(), "string raw v".into()]),
            "{records}"
        );
    }
    let payload = sealed(&hex(&format!("1d 00 {NAMES} {VALUES}")), 15);
    assert_eq!(
        describe(&Payload::parse(&payload).unwrap().object()),
        Ok(templated.into())
    );
}

#[test]
fn faults_name_cause_and_offset() {
    for (header, records, message) in [
        ("REDIS0014", "1c 00 01 02", "unknown encoding at offset 12"),
        (
            "REDIS0014",
            "1c 00 01 00 00 04",
            "unknown encoding at offset 14",
        ),
        ("REDIS0015", "1f 00 02", "unknown encoding at offset 11"),
        (
            "REDIS0015",
            "20 00 09",
            "unknown hash template 9 at offset 11",
        ),
        (
            "REDIS0015",
            &format!("1e 00 {VALUES}"),
            "unknown hash template 7 at offset 11",
        ),
        (
            "REDIS0015",
            &format!("1e 00 {NAMES}"),
            "hash does not fit its template at offset 11",
        ),
        (
            "REDIS0015",
            &format!("1d 00 01 01 0161 {VALUES}"),
            "hash does not fit its template at offset 11",
        ),
        (
            "REDIS0009",
            "20 00 01 0161 0178",
            "field expiry is not a time at offset 12",
        ),
        (
            "REDIS0009",
            "1c 00",
            "unknown type or opcode 28 in Redis RDB 9 at offset 9",
        ),
        (
            "VALKEY081",
            "6b 00",
            "unknown type or opcode 107 in Valkey RDB 81 at offset 9",
        ),
    ] {
        assert_eq!(read(header, records).unwrap_err().to_string(), message);
    }
}

#[test]
fn only_a_hash_of_strings_cannot_be_stepped_over_without_its_template() {
    let bytes = file(
        "REDIS0015",
        &format!("{TEMPLATES} 1e 00 {VALUES} 20 00 02 0178"),
    );
    let mut keys = Reader::new(&bytes).unwrap();
    assert_eq!(keys.next().unwrap().unwrap().object().kind(), Kind::Hash);
    assert_eq!(
        keys.next().unwrap().unwrap_err().kind(),
        ErrorKind::UnknownTemplate { id: 2 }
    );
}

#[test]
fn a_template_outlives_its_window_in_the_callers_buffer() {
    let (mut parser, mut kept) = (Parser::new(b"REDIS0015").unwrap(), [0; 5]);
    let window = hex(TEMPLATES);
    let Ok(Event::Template(template)) = parser.next_event(&window) else {
        panic!("no template");
    };
    assert!(template.copy_into(&mut [0; 4]).is_none());
    let table: [Template<'_>; 1] = [template.copy_into(&mut kept).unwrap()];
    drop(window);
    assert!(
        table[0]
            .names()
            .map(|name| name.as_value().unwrap().to_string())
            .eq(["a", "bb"])
    );
    let window = hex("20 00 07 c001 0178");
    let key = parser
        .next_key(Window::new(&window, &table))
        .unwrap()
        .unwrap();
    assert_eq!(
        describe(&key.object()).unwrap(),
        "hash template-array a=1 bb=x"
    );
}

#[cfg(feature = "serde")]
#[test]
fn a_hash_with_a_template_reads_into_a_struct() {
    #[derive(serde::Deserialize)]
    struct Record<'a> {
        a: u8,
        bb: &'a str,
    }
    let payload = sealed(&hex(&format!("1d 00 {NAMES} {VALUES}")), 15);
    let mut scratch = [];
    let record: Record<'_> = Payload::parse(&payload)
        .unwrap()
        .object()
        .deserialize(&mut scratch)
        .unwrap();
    assert_eq!((record.a, record.bb), (1, "x"));
}

#[test]
fn notes_and_metadata_come_before_their_key() {
    let bytes = hex("f3 02 61626364 0105 00 65666768 00  f1 00 00 00  00 00 00");
    let mut parser = Parser::new(b"REDIS0017").unwrap();
    let mut next = || {
        parser
            .next_event(&bytes[parser.offset() as usize - 9..])
            .unwrap()
    };
    let Event::Metadata(metadata) = next() else {
        panic!("no metadata");
    };
    let classes: Vec<_> = metadata
        .classes()
        .map(|(class, items)| (class, Vec::from_iter(items)))
        .collect();
    assert!(matches!(&classes[..], [(first, one), (second, none)]
        if (first, second) == (b"abcd", b"efgh") && matches!(one[..], [Item::Signed(5)]) && none.is_empty()));
    let marks = (0..7).filter_map(|_| match next() {
        Event::Key(head) => Some(head.is_no_evict()),
        _ => None,
    });
    assert!(marks.eq([true, false]));
}

#[test]
fn a_long_string_is_skipped_unseen_and_a_window_gives_only_whole_parts() {
    let mut parser = Parser::new(b"REDIS0009").unwrap();
    parser.next_event(&hex("05 00")).unwrap();
    let window = hex("02 0161 0000000000000000 80 00100000 6161");
    let mut parts = parser.parts(&window).unwrap();
    assert!(matches!(
        [parts.next(), parts.next(), parts.next(), parts.next()],
        [Some(Part::Section(..)), Some(Part::Row(_)), None, None]
    ));
    assert_eq!(parts.offset(), 22);

    for start in [0, 1, 11] {
        assert_eq!(parser.skip_part(&window[start..]), Ok(true));
    }
    assert_eq!(parser.offset(), 27 + (1 << 20) + 8);
    assert_eq!(parser.skip_part(&[]), Ok(false));
    assert!(parser.parts(&window).is_none());
}
