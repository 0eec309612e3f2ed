//! Exact bytes and exact faults, worked out from the formats' definitions.

use ziplist::ParseErrorKind::*;
use ziplist::list::{Format, ListBuf, ListRef};
use ziplist::{
    Dialect, Encoding, Entry, IntSetBuf, IntSetRef, ListPack, ListPackMut, ListPackRef, ParseError,
    ParseErrorKind, Value, ZipList, ZipListRef, ZipMapBuf, ZipMapRef,
};

use crate::hex;

/// Writes `value` as a lone entry, which must start with `start`, and reads it back.
fn assert_entry<F: Format>(value: Value<'_>, start: &str, encoding: &str, sizes: [usize; 3]) {
    let list = ListBuf::<F, 17_000>::from_values([value]).unwrap();
    let entry = ListRef::<F>::parse(list.as_bytes())
        .unwrap()
        .cursor_front()
        .entry()
        .unwrap();
    assert!(entry.as_bytes().starts_with(&hex(start)), "{value:?}");
    assert_eq!(
        (entry.value(), entry.encoding().to_string().as_str()),
        (value, encoding)
    );
    assert_eq!(
        [
            entry.link_size(),
            entry.encoding_size(),
            entry.payload_size()
        ],
        sizes
    );
}

#[test]
fn ziplist_encodings_change_at_their_boundaries() {
    for (number, bytes, encoding, size) in [
        (0, "f1", "uint4", 0),
        (12, "fd", "uint4", 0),
        (13, "fe 0d", "int8", 1),
        (-1, "fe ff", "int8", 1),
        (127, "fe 7f", "int8", 1),
        (-128, "fe 80", "int8", 1),
        (128, "c0 8000", "int16", 2),
        (-129, "c0 7fff", "int16", 2),
        (-32_768, "c0 0080", "int16", 2),
        (32_768, "f0 008000", "int24", 3),
        (-8_388_608, "f0 000080", "int24", 3),
        (8_388_608, "d0 00008000", "int32", 4),
        (-2_147_483_648, "d0 00000080", "int32", 4),
        (2_147_483_648, "e0 0000008000000000", "int64", 8),
        (i64::MIN, "e0 0000000000000080", "int64", 8),
    ] {
        assert_entry::<ZipList>(
            Value::Int(number),
            &format!("00 {bytes}"),
            encoding,
            [1, 1, size],
        );
    }
    for (len, bytes, encoding, size) in [
        (0, "00", "str6", 1),
        (63, "3f", "str6", 1),
        (64, "4040", "str14", 2),
        (16_383, "7fff", "str14", 2),
        (16_384, "8000004000", "str32", 5),
    ] {
        assert_entry::<ZipList>(
            Value::Bytes(&vec![b'x'; len]),
            &format!("00 {bytes}"),
            encoding,
            [1, size, len],
        );
    }
}

#[test]
fn listpack_encodings_change_at_their_boundaries() {
    for (number, bytes, encoding, sizes) in [
        (0, "00 01", "uint7", [1, 1, 0]),
        (127, "7f 01", "uint7", [1, 1, 0]),
        (128, "c080 02", "int13", [1, 2, 0]),
        (-1, "dfff 02", "int13", [1, 2, 0]),
        (4095, "cfff 02", "int13", [1, 2, 0]),
        (-4096, "d000 02", "int13", [1, 2, 0]),
        (4096, "f1 0010 03", "int16", [1, 1, 2]),
        (-4097, "f1 ffef 03", "int16", [1, 1, 2]),
        (-32_769, "f2 ff7fff 04", "int24", [1, 1, 3]),
        (8_388_608, "f3 00008000 05", "int32", [1, 1, 4]),
        (i64::MAX, "f4 ffffffffffffff7f 09", "int64", [1, 1, 8]),
    ] {
        assert_entry::<ListPack>(Value::Int(number), bytes, encoding, sizes);
    }
    for (len, bytes, encoding, backlen, size) in [
        (63, "bf", "str6", 1, 1),
        (64, "e040", "str12", 1, 2),
        (125, "e07d", "str12", 1, 2),
        (126, "e07e", "str12", 2, 2),
        (4095, "efff", "str12", 2, 2),
        (4096, "f000100000", "str32", 2, 5),
    ] {
        assert_entry::<ListPack>(
            Value::Bytes(&vec![b'x'; len]),
            bytes,
            encoding,
            [backlen, size, len],
        );
    }
}

#[test]
fn both_backlen_dialects_are_written_and_read_both_ways() {
    for (size, padded, minimal) in [
        (16_382, "7ffe", "7ffe"),
        (16_383, "00ffff", "7fff"),
        (16_384, "018080", "018080"),
        (2_097_151, "00ffffff", "7fffff"),
    ] {
        for (dialect, backlen) in [(Dialect::Padded, padded), (Dialect::Minimal, minimal)] {
            let (text, mut buffer) = (vec![b'x'; size - 5], vec![0; size + 32]);
            let mut list = ListPackMut::new(&mut buffer).unwrap();
            assert_eq!(list.dialect(), Dialect::Padded);
            list.set_dialect(dialect);
            let values = [Value::Int(1), Value::Bytes(&text), Value::Int(2)];
            list.extend(values).unwrap();
            assert!(
                list.as_bytes()
                    .ends_with(&hex(&format!("78 {backlen} 0201 ff")))
            );
            let read = ListPackRef::parse(list.as_bytes()).unwrap();
            assert!(read.iter().eq(values) && read.iter().rev().eq(values.into_iter().rev()));
            assert_eq!(read.position(&text), Some(1));
            assert!(read.dialects().eq((padded != minimal).then_some(dialect)));
            assert_eq!(list.split_off(2, &mut [0; 16]).unwrap().dialect(), dialect);
        }
    }
}

#[test]
fn encodings_wider_than_needed_are_read_and_found() {
    let old = hex(
        "2d000000 23000000 0400  00 e0 0500000000000000  fe0a000000 02 3132  08 4004 37303030  07 bf00000003 616263  ff",
    );
    let old = ZipListRef::parse(&old).unwrap();
    assert_eq!(format!("{old:?}"), r#"[5, "12", "7000", "abc"]"#);
    assert_eq!(
        [
            old.position("5"),
            old.position(12),
            old.position(7000),
            old.position("abc")
        ],
        [0, 1, 2, 3].map(Some)
    );

    let wide = hex("1a000000 0200  f4 0500000000000000 09  f0 03000000 616263 08 ff");
    let wide = ListPackRef::parse(&wide).unwrap();
    assert_eq!([wide.position(5), wide.position("abc")], [Some(0), Some(1)]);
}

fn assert_faults(parse: fn(&[u8]) -> Option<ParseError>, cases: &[(&str, ParseErrorKind, usize)]) {
    for &(bytes, kind, offset) in cases {
        let fault = parse(&hex(bytes)).unwrap_or_else(|| panic!("{bytes} was accepted"));
        assert_eq!((fault.kind(), fault.offset()), (kind, offset), "{bytes}");
        assert!(
            fault.to_string().ends_with(&format!(" at offset {offset}"))
                && kind.to_string().len() > 10
        );
    }
}

#[test]
fn ziplist_faults_have_cause_and_offset() {
    assert_faults(
        |bytes| ZipListRef::parse(bytes).err(),
        &[
            ("", ShortHeader, 0),
            ("0b000000 0a000000 00", ShortHeader, 9),
            ("0b000000 0a000000 0000", MissingEnd, 10),
            ("0c000000 0a000000 0000 ff", WrongSize, 0),
            ("0c000000 0a000000 0000 ff ff", EarlyEnd, 10),
            ("0b000000 09000000 0000 ff", WrongTail, 4),
            ("0b000000 0a000000 0100 ff", WrongCount, 8),
            ("0d000000 0a000000 0100 01f1 ff", WrongPrevlen, 10),
            ("0f000000 0c000000 0200 00f1 03f1 ff", WrongPrevlen, 12),
            ("0f000000 0a000000 0200 00f1 02f1 ff", WrongTail, 4),
            ("0d000000 0a000000 0100 00d1 ff", BadEncoding, 11),
            ("0d000000 0a000000 0100 00ff ff", BadEncoding, 11),
            ("0d000000 0a000000 0100 0002 ff", Overrun, 10),
            ("0d000000 0a000000 0100 0001 ff", MissingEnd, 13),
            ("0d000000 0a000000 0100 004001 ff", MissingEnd, 14),
            ("0b000000 0a000000 0100 00", Overrun, 10),
            ("0d000000 0a000000 0100 fe00 ff", Overrun, 10),
            // An end marker where the tail offset points is no entry, whatever follows it.
            ("0d000000 0a000000 0100 fff1 ff", EarlyEnd, 10),
        ],
    );
    assert_faults(
        |bytes| ZipListRef::parse_prefix(bytes).err(),
        &[
            ("0b000000 0a000000 00", ShortHeader, 9),
            ("0b000000 0a000000 0000", WrongSize, 0),
            ("0a000000 0a000000 0000 ff", WrongSize, 0),
            ("ffffffff ffffffff ffff ff", WrongSize, 0),
        ],
    );
}

#[test]
fn listpack_faults_have_cause_and_offset() {
    assert_faults(
        |bytes| ListPackRef::parse(bytes).err(),
        &[
            ("07000000 00", ShortHeader, 5),
            ("07000000 0100 ff", WrongCount, 4),
            ("09000000 0100 f501 ff", BadEncoding, 6),
            ("09000000 0100 0502 ff", WrongBacklen, 7),
            ("09000000 0100 0581 ff", WrongBacklen, 7),
            ("09000000 0100 8261 ff", Overrun, 6),
            ("09000000 0100 e000 02", MissingEnd, 9),
        ],
    );
}

#[test]
fn zipmap_and_intset_faults_have_cause_and_offset() {
    assert_faults(
        |bytes| ZipMapRef::parse(bytes).err(),
        &[
            ("", ShortHeader, 0),
            ("00", MissingEnd, 1),
            ("00 ff 00", EarlyEnd, 1),
            ("01 ff", WrongCount, 0),
            ("01 016b ff", Unpaired, 3),
            ("01 fe01000000 6b 0000 ff", BadEncoding, 1),
            ("01 016b 0105 76 ff", Overrun, 3),
        ],
    );
    assert_faults(
        |bytes| IntSetRef::parse(bytes).err(),
        &[
            ("02000000 000000", ShortHeader, 7),
            ("03000000 00000000", BadEncoding, 0),
            ("02000000 02000000 0100", WrongCount, 4),
            ("02000000 01000000 0100 02", Overrun, 10),
            ("02000000 02000000 0100 0100", OutOfOrder, 10),
            ("02000000 02000000 0100 ffff", OutOfOrder, 10),
        ],
    );
}

/// On a 32-bit target, adding an offset to any of these would wrap round to somewhere valid.
#[test]
fn lengths_near_u32_max_in_a_tiny_input_are_refused() {
    for claim in (0..=40)
        .map(|below| u32::MAX - below)
        .chain([1 << 31, 1 << 30, 1 << 29])
    {
        let (be, le) = (
            format!("{claim:08x}"),
            format!("{:08x}", claim.swap_bytes()),
        );
        assert_faults(
            |bytes| ZipListRef::parse(bytes).err(),
            &[
                (&format!("11000000 0a000000 0100 00 80{be} ff"), Overrun, 10),
                (
                    &format!("13000000 0c000000 0200 00f1 fe{le} f1 ff"),
                    WrongPrevlen,
                    12,
                ),
                (&format!("0b000000 {le} 0000 ff"), WrongTail, 4),
                (&format!("{le} 0a000000 0000 ff"), WrongSize, 0),
            ],
        );
        assert_faults(
            |bytes| ListPackRef::parse(bytes).err(),
            &[(&format!("0d000000 0100 f0{le} 05 ff"), Overrun, 6)],
        );
        assert_faults(
            |bytes| ZipMapRef::parse(bytes).err(),
            &[
                (&format!("01 fe{le} 0000 ff"), Overrun, 1),
                (&format!("01 00 fe{le} 03 000000 ff"), Overrun, 2),
            ],
        );
        for width in ["02", "04", "08"] {
            assert_faults(
                |bytes| IntSetRef::parse_prefix(bytes).err(),
                &[(&format!("{width}000000 {le}"), WrongCount, 4)],
            );
        }
    }
}

#[test]
fn a_zipmap_keeps_up_to_three_free_bytes_and_zeroes_them() {
    let mut map = ZipMapBuf::<32>::new();
    for (value, bytes) in [
        ("abcde", "0500 6162636465"),
        ("ab", "0203 6162 000000"),
        ("abcd", "0401 61626364 00"),
        ("a", "0100 61"),
    ] {
        map.set("k", value).unwrap();
        assert_eq!(map.as_bytes(), hex(&format!("01 016b {bytes} ff")));
    }
}

#[test]
fn a_zipmap_counts_past_253_and_has_long_lengths() {
    let mut map = ZipMapBuf::<4096>::new();
    for field in 0..300 {
        map.set(field, "").unwrap();
        assert_eq!(i32::from(map.as_bytes()[0]), (field + 1).min(254));
    }
    assert_eq!(ZipMapRef::parse(map.as_bytes()).unwrap().len(), 300);
    (253..300).for_each(|field| assert_eq!(map.remove(field), Ok(true)));
    assert_eq!(map.as_bytes()[0], 253);

    map.clear();
    map.set(&[b'k'; 253], &[b'v'; 254]).unwrap();
    let entries: Vec<Entry> = ZipMapRef::decode(map.as_bytes())
        .map(Result::unwrap)
        .collect();
    assert_eq!(
        (entries[0].encoding(), entries[1].encoding()),
        (Encoding::Str8, Encoding::Str32)
    );
    assert!(
        entries[0].as_bytes().starts_with(b"\xfdk")
            && entries[1].as_bytes().starts_with(b"\xfe\xfe\0\0\0\0v")
    );
}

#[test]
fn an_intset_widens_in_place_and_never_narrows() {
    let mut set = IntSetBuf::<40>::new();
    for (member, bytes, encoding) in [
        (32_767, "02000000 01000000 ff7f", Encoding::Int16),
        (
            -32_769,
            "04000000 02000000 ff7fffff ff7f0000",
            Encoding::Int32,
        ),
        (
            1 << 31,
            "08000000 03000000 ff7fffffffffffff ff7f000000000000 0000008000000000",
            Encoding::Int64,
        ),
    ] {
        set.insert(member).unwrap();
        assert_eq!(set.as_bytes(), hex(bytes));
        assert!(
            IntSetRef::decode(set.as_bytes()).all(|entry| entry.unwrap().encoding() == encoding)
        );
    }
    assert_eq!(
        (set.remove(1 << 31), set.remove(-32_769)),
        (Ok(true), Ok(true))
    );
    assert_eq!(set.as_bytes(), hex("08000000 01000000 ff7f000000000000"));
    assert_eq!(
        set.view(),
        IntSetRef::parse(&hex("02000000 01000000 ff7f")).unwrap()
    );
    assert_ne!(set, IntSetBuf::<8>::new());
}

/// A damaged link can point anywhere, including just before the start of the slice.
#[test]
fn every_change_of_one_byte_is_refused_or_read_consistently() {
    fn run<F: Format>() {
        let list =
            ListBuf::<F, 512>::from_values([&b"a"[..], b"1", b"-300", &[b'x'; 251], b"", b"70000"])
                .unwrap();
        let blob = list.as_bytes();
        for at in (0..30).chain(blob.len() - 20..blob.len()) {
            for byte in 0..=u8::MAX {
                let changed = [&blob[..at], &[byte], &blob[at + 1..]].concat();
                assert!(crate::model::parse::list::<F>(&changed) || byte != blob[at]);
            }
        }
    }
    run::<ZipList>();
    run::<ListPack>();
}
