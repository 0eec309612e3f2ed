//! The room and the sizes of an index. The models compare its answers with the plain readers' on every list that they meet.

use std::ops::Bound::{Excluded, Included, Unbounded};

use ziplist::list::{Format, ListRef};
use ziplist::{HashRef, Item, ListPack, SortedSetRef, Value, ZipList, ZipListBuf, ZipListRef};

use crate::hex;
use crate::model::list::blob_of;
use crate::model::{SPARE, parse};

#[test]
fn an_index_takes_six_bytes_for_each_entry_or_pair_and_32_more_and_touches_no_others() {
    let list = ZipListBuf::<64>::from_values(["a", "1", "b", "2"]).unwrap();
    let (list, mut room) = (list.view(), [SPARE; 62]);
    let (hash, set) = (
        HashRef::from_list(list).unwrap(),
        SortedSetRef::from_list(list).unwrap(),
    );
    assert_eq!(
        [list.index_size(), hash.index_size(), set.index_size()],
        [56, 44, 44]
    );

    let refusals = [
        list.indexed(&mut room[..55]).err(),
        hash.indexed(&mut room[..43]).err(),
        set.indexed(&mut []).err(),
    ];
    let sizes = refusals.map(|refusal| refusal.map(|refusal| (refusal.needed, refusal.capacity)));
    assert_eq!(
        (sizes, room),
        ([(56, 55), (44, 43), (44, 0)].map(Some), [SPARE; 62])
    );

    let table = list.indexed(&mut room[1..]).unwrap();
    assert_eq!(
        (table.position("b"), table.get(3), table.get(4)),
        (Some(2), Some(2.into()), None)
    );
    assert_eq!(format!("{table:?}"), r#"["a", 1, "b", 2]"#);
    assert_eq!((room[0], &room[57..]), (SPARE, &[SPARE; 5][..]));
}

#[test]
fn an_empty_list_has_nothing_to_find() {
    let room = &mut [SPARE; 32];
    let list = ZipListBuf::<16>::new();
    let table = list.view().indexed(room).unwrap();
    assert!(table.is_empty() && table.get(0).is_none() && !table.contains(""));
    let set = SortedSetRef::from_list(list.view())
        .unwrap()
        .indexed(room)
        .unwrap();
    assert_eq!(
        (
            set.range_by_score(..).len(),
            set.range_by_rank(..).len(),
            set.rank(0)
        ),
        (0, 0, None)
    );
}

#[test]
fn the_first_of_equal_values_is_found_however_each_is_stored() {
    // 7 in eight bytes, "ab" behind a length of four, "7" as text behind a long link, "ab", 7 and "07".
    let blob = hex(
        "2e000000 29000000 0600  00e0 0700000000000000  0a80 00000002 6162  fe08000000 01 37  07 02 6162  04 f8  02 02 3037 ff",
    );
    let (list, room) = (ZipListRef::parse(&blob).unwrap(), &mut [0; 68]);
    let table = list.indexed(room).unwrap();
    let keys = [
        7.into(),
        "7".into(),
        Item::verbatim("7"),
        7.0.into(),
        "ab".into(),
        "07".into(),
        "+7".into(),
    ];
    assert_eq!(
        keys.map(|key| table.position(key)),
        [Some(0), Some(0), Some(0), Some(0), Some(1), Some(5), None]
    );
    assert!(matches!(table.get(2), Some(Value::Bytes(b"7"))));
    let hash = HashRef::from_list(list).unwrap().indexed(room).unwrap();
    assert_eq!((hash.get(7), hash.get("ab")), (Some("ab".into()), None));
}

#[test]
fn a_range_by_score_has_the_plain_readers_edges() {
    let scores = [
        f64::NEG_INFINITY,
        -0.0,
        0.0,
        0.0,
        1.5,
        1.5,
        1.5,
        2.0,
        f64::INFINITY,
    ];
    let mut set = ziplist::SortedSetBuf::<ListPack, 128>::new();
    for (member, score) in (0..).zip(scores) {
        set.insert(member, score).unwrap();
    }
    let room = &mut [0; 86];
    let table = set.view().indexed(room).unwrap();
    let edges = scores
        .into_iter()
        .chain([f64::NAN, 1.0])
        .flat_map(|score| [Included(score), Excluded(score), Unbounded]);
    for range in edges
        .clone()
        .flat_map(|start| edges.clone().map(move |end| (start, end)))
    {
        assert!(
            table.range_by_score(range).eq(set.range_by_score(range)),
            "{range:?}"
        );
    }
    assert!(
        table
            .range_by_score(0.0..2.0)
            .map(|(member, _)| member)
            .eq((1..7).map(Value::Int))
    );
}

#[test]
fn a_blob_of_64_kib_or_more_takes_twice_the_room() {
    fn test<F: Format>() {
        let mut widths = Vec::new();
        for padding in 65_490..65_530 {
            let blob = blob_of::<F>(&[vec![b'x'; padding], "a".into(), "5".into()].into());
            let size = ListRef::<F>::parse(&blob).unwrap().index_size();
            assert_eq!(size, if blob.len() < 1 << 16 { 50 } else { 100 });
            assert!(parse::list::<F>(&blob));
            widths.push(size);
        }
        assert_eq!((widths[0], widths[39]), (50, 100));
    }
    test::<ZipList>();
    test::<ListPack>();
}

#[test]
fn more_members_than_a_header_can_count_are_all_found() {
    const LEN: usize = 70_000;
    let pairs =
        (0..LEN).flat_map(|rank| [format!("m{rank:05}").into(), (rank / 2).to_string().into()]);
    let blob = blob_of::<ListPack>(&pairs.collect());
    let (set, room) = (
        SortedSetRef::<ListPack>::parse(&blob).unwrap(),
        &mut vec![SPARE; 12 * LEN + 64],
    );
    let table = set.indexed(room).unwrap();
    for rank in 0..LEN {
        let (member, score) = (&format!("m{rank:05}"), (rank / 2) as f64);
        assert_eq!(
            (table.rank(member), table.score(member)),
            (Some(rank), Some(score))
        );
        assert_eq!(table.range_by_score(score..).len(), LEN - rank / 2 * 2);
        assert!(!table.contains(&format!("n{rank:05}")));
    }
}
