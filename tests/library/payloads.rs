//! The payloads that we write. `tests/servers` has live servers read them back.

use ziplist::rdb::{self, AsSet, Encoding, ErrorKind, Kind, Payload};
use ziplist::{
    Dialect, EditError, HashRef, Item, ListPackMut, QuickList, SortedSetRef, ZipListBuf, ZipMapRef,
};

fn assert_payload(container: &impl rdb::Restorable, body: &str, version: u16) {
    let expected = payload![version; body];
    assert_eq!(rdb::payload_size(container), expected.len());
    assert_eq!(
        rdb::write_payload(container, &mut vec![0; expected.len()]),
        Ok(&expected[..])
    );
}

#[test]
fn a_payload_is_written_whole_or_not_at_all() {
    let list = ZipListBuf::<16>::from_values([1]).unwrap();
    let expected = payload![6; "ZIPLIST <0d0000000a000000010000f2ff>"];
    let mut buffer = [0xA5; 25];
    assert_eq!(
        rdb::write_payload(&list.view(), &mut buffer[..24]),
        Err(EditError::Full {
            needed: 25,
            capacity: 24
        })
    );
    assert_eq!(
        rdb::write_payload(&ZipListBuf::<16>::new().view(), &mut buffer),
        Err(EditError::Empty)
    );
    assert_eq!(buffer, [0xA5; 25]);
    assert_eq!(
        rdb::write_payload(&list.view(), &mut buffer),
        Ok(&expected[..])
    );

    let object = Payload::parse(&expected).unwrap().object();
    assert_eq!(
        (object.kind(), object.encoding()),
        (Kind::List, Encoding::ZipList)
    );
    let fault = |bytes: &[u8]| {
        Payload::parse(bytes)
            .map(drop)
            .map_err(|fault| (fault.kind(), fault.offset()))
    };
    assert_eq!(
        fault(&payload![6; "STRING '' 00"]),
        Err((ErrorKind::TrailingBytes, 2))
    );
    assert_eq!(
        fault(&payload![6; "STRING #1"]),
        Err((ErrorKind::CutShort { needed: 13 }, 2))
    );
    assert!(matches!(
        fault(&[&expected[..24], &[0]].concat()),
        Err((ErrorKind::WrongChecksum { .. }, 17))
    ));
}

#[test]
fn each_container_is_written_with_its_type_and_oldest_version() {
    let (mut for_list, mut for_dict) = ([0; 64], vec![0; 17_000]);
    let mut list = QuickList::new(&mut for_list, 32).unwrap();
    let mut dict =
        ziplist::Dict::new(&mut for_dict, 16_900, std::hash::RandomState::new()).unwrap();
    assert_eq!(
        [
            rdb::write_payload(&list, &mut []),
            rdb::write_payload(&dict, &mut [])
        ],
        [Err(EditError::Empty); 2]
    );
    list.push_back(1).unwrap();
    assert_payload(&list, "ZIPLIST_NODES #1 <0d0000000a000000010000f2ff>", 7);
    for (len, length) in [
        (63, "3f"),
        (64, "4040"),
        (16_383, "7fff"),
        (16_384, "8000004000"),
    ] {
        dict.set(7, &vec![0; len]).unwrap();
        assert_payload(
            &dict,
            &format!("HASH_ROWS #1 '7' {length} {}", "00".repeat(len)),
            6,
        );
    }
    let packed = ziplist::ListPackBuf::<16>::from_values([1]).unwrap();
    assert_payload(
        &packed.view(),
        "LISTPACK_NODES #1 PACKED_NODE <090000000100 0101 ff>",
        10,
    );
    assert_payload(
        &rdb::AsSet(packed.view()),
        "LISTPACK_SET <090000000100 0101 ff>",
        11,
    );
}

#[test]
fn a_listpack_list_too_long_for_a_node_goes_as_rows() {
    let mut buffer = vec![0; 140_000];
    let mut list = ListPackMut::new(&mut buffer).unwrap();
    list.extend(std::iter::repeat_n(7, 65_535)).unwrap();
    let node = format!(
        "LISTPACK_NODES #1 PACKED_NODE 8000020005 05000200ffff {} ff",
        "0701".repeat(65_535)
    );
    assert_payload(&list.view(), &node, 10);
    list.push_back(7).unwrap();
    assert_payload(
        &list.view(),
        &format!("LIST_ROWS #65536 {}", "0137".repeat(65_536)),
        6,
    );
}

#[test]
fn a_listpack_that_depends_on_its_dialect_goes_as_rows() {
    let long = format!("7ffa {}", "00".repeat(16_378));
    for dialect in [Dialect::Padded, Dialect::Minimal] {
        let mut buffer = vec![0; 17_000];
        let mut list = ListPackMut::new(&mut buffer).unwrap();
        list.set_dialect(dialect);
        list.extend([&[0; 16_378][..], b"2"]).unwrap();
        let list = list.view();
        assert!(list.dialects().eq([dialect]));
        assert_payload(&list, &format!("LIST_ROWS #2 {long} '2'"), 6);
        assert_payload(&AsSet(list), &format!("SET_ROWS #2 {long} '2'"), 6);
        let hash = HashRef::from_list(list).unwrap();
        assert_payload(&hash, &format!("HASH_ROWS #1 {long} '2'"), 6);
        let set = SortedSetRef::from_list(list).unwrap();
        assert_payload(&set, &format!("SORTED_SET_ROWS #1 {long} ~2.0"), 8);
    }
}

#[test]
fn a_zipmap_gets_the_count_that_servers_take() {
    let map = ZipMapRef::parse(b"\xff\x01k\0\0\xff").unwrap();
    assert_payload(&map, "ZIPMAP <fe016b0000ff>", 6);
}

#[test]
fn a_repeated_field_or_member_is_refused_wherever_it_is() {
    let refusal = |container: &dyn Fn(&mut [u8]) -> Option<EditError>| container(&mut [0; 2048]);
    let mut buffer = [0; 1024];
    for repeated in 0..100 {
        let mut list = ListPackMut::new(&mut buffer).unwrap();
        list.extend((0..100).flat_map(|field| [field, field + 100]))
            .unwrap();
        let offset = list.as_bytes().len() - 1;
        let expected = Some(EditError::Duplicate { offset });
        assert_eq!(
            refusal(&|out| rdb::write_payload(&AsSet(list.view()), out).err()),
            None
        );
        list.push_back(Item::verbatim(&repeated.to_string()))
            .unwrap();
        list.push_back(999).unwrap();
        let list = list.view();
        let (hash, set) = (
            HashRef::from_list(list).unwrap(),
            SortedSetRef::from_list(list).unwrap(),
        );
        assert_eq!(
            refusal(&|out| rdb::write_payload(&AsSet(list), out).err()),
            expected
        );
        assert_eq!(
            refusal(&|out| rdb::write_payload(&hash, out).err()),
            expected
        );
        assert_eq!(
            refusal(&|out| rdb::write_payload(&set, out).err()),
            expected
        );
    }
    let map = ZipMapRef::parse(b"\x02\x01k\0\0\x01k\0\0\xff").unwrap();
    let expected = Some(EditError::Duplicate { offset: 5 });
    assert_eq!(
        refusal(&|out| rdb::write_payload(&map, out).err()),
        expected
    );
}

#[test]
fn a_version_is_named_only_if_the_checksum_vouches_for_it() {
    let mut payload = payload![12; [200, 0]];
    let message = |bytes: &[u8]| Payload::parse(bytes).unwrap_err().to_string();
    assert_eq!(
        message(&payload),
        "unknown type or opcode 200 in Redis RDB 12 at offset 0"
    );
    payload[3] = 0x2A;
    assert_eq!(
        message(&payload),
        "neither type nor checksum is that of a payload at offset 0"
    );
}

#[test]
fn each_container_has_its_type_byte_and_none_goes_empty() {
    use ziplist::{HashBuf, IntSetBuf, ListPack, ListPackBuf, SortedSetBuf, ZipList, ZipMapBuf};

    fn is_refused(container: &impl rdb::Restorable) -> bool {
        rdb::write_payload(container, &mut [0; 64]) == Err(EditError::Empty)
    }
    let (mut hash, mut ranks, mut numbers) = (
        HashBuf::<ZipList, 32>::new(),
        SortedSetBuf::<ZipList, 32>::new(),
        IntSetBuf::<16>::new(),
    );
    assert!(is_refused(&hash.view()) && is_refused(&ranks.view()) && is_refused(&numbers.view()));
    assert!(
        is_refused(&AsSet(ListPackBuf::<8>::new().view()))
            && is_refused(&ZipMapBuf::<8>::new().view())
    );
    hash.set(1, 2)
        .and(ranks.insert(1, 2.0))
        .and(numbers.insert(1))
        .unwrap();
    assert_payload(
        &hash.view(),
        "ZIPLIST_HASH <0f0000000c000000020000f202f3ff>",
        6,
    );
    assert_payload(
        &ranks.view(),
        "ZIPLIST_SORTED_SET <0f0000000c000000020000f202f3ff>",
        6,
    );
    assert_payload(&numbers.view(), "INTSET <02000000010000000100>", 6);

    for (len, type_byte) in [(127, 17), (128, 5), (129, 5)] {
        let list =
            ListPackBuf::<200>::from_values(["m", &format!("0.{}", "1".repeat(len - 2))]).unwrap();
        let ranks = SortedSetRef::<ListPack>::from_list(list.view()).unwrap();
        assert_eq!(
            rdb::write_payload(&ranks, &mut [0; 200]).unwrap()[0],
            type_byte
        );
    }
}
