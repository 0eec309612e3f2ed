//! Layouts that no server here writes, on bytes built from their descriptions.

use ziplist::rdb::module::Item;
use ziplist::rdb::{ErrorKind, Event, Kind, Parser, Part, Payload, Reader, Template, Window};

use crate::rdb::{describe, read};
use crate::writer::assert_rewrites;

/// Template 7 has the names a and bb, and template 2 the name c.
const TEMPLATES: &str = "TEMPLATE #7 #2 'a' 'bb' TEMPLATE #2 #1 'c'";
/// A listpack of a and bb.
const NAMES: &str = "<0e0000000200 816102 82626203 ff>";
/// A listpack of 7, 1 and x.
const VALUES: &str = "<0e0000000300 0701 0101 817802 ff>";
/// The same, as LZF data in three runs.
const COMPRESSED_VALUES: &str = "LZF #17 #14 00 0e 00 00 0b 0000030007010101817802ff";

#[test]
fn each_type_gives_its_elements() {
    let (templated, in_strings) = (
        "hash template-listpack a=1 bb=x",
        "hash template-array a=1 bb=x",
    );
    for (header, records, expected) in [
        (
            "REDIS0014",
            "ARRAY '' #4 #1 #9 #0 #0 'a' #5 #1 @-2 #256 #2 ~1.5 #257 #3 'b'",
            "array sliced-array [0]a [5]-2 [256]1.5 [257]b",
        ),
        ("REDIS0014", "ARRAY '' #0 #0", "array sliced-array"),
        (
            "REDIS0015",
            &format!("NAMED_LISTPACK '' #0 {NAMES} {VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("NAMED_LISTPACK '' #1 #2 'a' 'bb' {VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} TEMPLATED_LISTPACK '' {VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} TEMPLATED_LISTPACK '' {COMPRESSED_VALUES}"),
            templated,
        ),
        (
            "REDIS0015",
            &format!("NAMED_ROWS '' #0 {NAMES} =1 'x'"),
            in_strings,
        ),
        (
            "REDIS0015",
            "NAMED_ROWS '' #1 #2 'a' 'bb' =1 'x'",
            in_strings,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} TEMPLATED_ROWS '' #7 =1 'x'"),
            in_strings,
        ),
        (
            "REDIS0015",
            &format!("{TEMPLATES} TEMPLATED_ROWS '' #2 LZF #4 #4 00792000"),
            "hash template-array c=yyyy",
        ),
        ("REDIS0017", "BITMAP '' #8 <010203>", "bitmap roaring"),
        (
            "REDIS0017",
            "EXPIRING_SET_LISTPACK '' @5 <110000000400 816102 0501 816202 0001 ff>",
            "set listpackex a@5 b",
        ),
        (
            "REDIS0017",
            "EXPIRING_SET_ROWS '' @5 #2 #3 'a' #0 'b'",
            "set hashtable a@7 b",
        ),
        ("REDIS0017", "RATE_LIMITER '' #256", "gcra raw"),
        (
            "REDIS0017",
            "NO_EVICT RAM_LRU #5 ENTERPRISE_NOTE #256 STRING '' 'v'",
            "string raw v",
        ),
        (
            "VALKEY081",
            "PATH_HASH '' #2 'p' #1 'f' 'v' 'q' #0",
            "pathhash hashtable",
        ),
        ("REDIS0009", "DRAGONFLY_JSON '' <7b7d>", "json raw {}"),
        (
            "REDIS0009",
            "DRAGONFLY_HASH '' #2 'a' '1' =5 'b' '2' =-1",
            "hash hashtable a=1@1675209605000 b=2",
        ),
        (
            "REDIS0009",
            "DRAGONFLY_SET '' #2 'a' '5' 'b' '-1'",
            "set hashtable a@1675209605000 b",
        ),
        (
            "REDIS0011",
            "AUX 'df-ver' =1 DRAGONFLY_SET '' #1 'a' =-1",
            "set hashtable a",
        ),
    ] {
        assert_rewrites(&dump![header, records]);
        let keys = read(header, &format!("{records} STRING 'k' 'v'"));
        assert_eq!(
            keys,
            Ok(vec![expected.into(), "string raw v".into()]),
            "{records}"
        );
    }
    let payload = payload![15; format!("NAMED_LISTPACK #0 {NAMES} {VALUES}")];
    assert_eq!(
        describe(&Payload::parse(&payload).unwrap().object()),
        Ok(templated.into())
    );
}

#[test]
fn faults_name_cause_and_offset() {
    for (header, records, message) in [
        (
            "REDIS0014",
            "ARRAY '' #1 #2",
            "unknown encoding at offset 12",
        ),
        (
            "REDIS0014",
            "ARRAY '' #1 #0 #0 #4",
            "unknown encoding at offset 14",
        ),
        (
            "REDIS0015",
            "NAMED_ROWS '' #2",
            "unknown encoding at offset 11",
        ),
        (
            "REDIS0015",
            "TEMPLATED_ROWS '' #9",
            "unknown hash template 9 at offset 11",
        ),
        (
            "REDIS0015",
            &format!("TEMPLATED_LISTPACK '' {VALUES}"),
            "unknown hash template 7 at offset 11",
        ),
        (
            "REDIS0015",
            &format!("TEMPLATED_LISTPACK '' {NAMES}"),
            "hash does not fit its template at offset 11",
        ),
        (
            "REDIS0015",
            &format!("NAMED_LISTPACK '' #1 #1 'a' {VALUES}"),
            "hash does not fit its template at offset 11",
        ),
        (
            "REDIS0009",
            "DRAGONFLY_SET '' #1 'a' 'x'",
            "field expiry is not a time at offset 12",
        ),
        (
            "REDIS0009",
            "ARRAY ''",
            "unknown type or opcode 28 in Redis RDB 9 at offset 9",
        ),
        (
            "VALKEY081",
            "RAM_LRU #0",
            "unknown type or opcode 107 in Valkey RDB 81 at offset 9",
        ),
    ] {
        assert_eq!(read(header, records).unwrap_err().to_string(), message);
    }
}

#[test]
fn only_a_hash_of_strings_cannot_be_stepped_over_without_its_template() {
    let bytes = dump![
        "REDIS0015",
        format!("{TEMPLATES} TEMPLATED_LISTPACK '' {VALUES} TEMPLATED_ROWS '' #2 'x'")
    ];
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
    let window = rdb![TEMPLATES];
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
    let window = rdb!["TEMPLATED_ROWS '' #7 =1 'x'"];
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
    let payload = payload![15; format!("NAMED_LISTPACK #0 {NAMES} {VALUES}")];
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
    let bytes = rdb![
        "METADATA #2 61626364 SIGNED #5 END_ITEMS 65666768 END_ITEMS NO_EVICT STRING '' '' STRING '' ''"
    ];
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
    parser.next_event(&rdb!["SORTED_SET_ROWS ''"]).unwrap();
    let window = rdb!["#2 'a' @0 #1048576 6161"];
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
