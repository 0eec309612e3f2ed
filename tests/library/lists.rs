//! What the models cannot know by themselves: exact links, huge counts, and the edges of the API.

use std::hash::{BuildHasher, RandomState};
use std::ops::Bound;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ziplist::list::{Format, ListMut, ListRef};
use ziplist::{
    EditError, Item, ListPack, ListPackBuf, ListPackMut, Value, ZipList, ZipListBuf, ZipListMut,
    ZipListRef,
};

use crate::hex;
use crate::model::with_capacity;

/// Strings whose ziplist entries, with a short `prevlen`, take 250 and 303 bytes.
const CHAIN: &[u8] = &[b'c'; 247];
const LARGE: &[u8] = &[b'L'; 300];

type List = ZipListBuf<4096>;

fn list_of(values: &[&[u8]]) -> List {
    List::from_values(values).unwrap()
}

fn link_sizes(list: &List) -> Vec<usize> {
    ZipListRef::decode(list.as_bytes())
        .map(|entry| entry.unwrap().link_size())
        .collect()
}

#[test]
fn a_cascade_runs_through_entries_of_250_bytes_and_never_back() {
    let mut list = list_of(&[CHAIN, CHAIN, &CHAIN[1..], CHAIN]);
    list.push_front(LARGE).unwrap();
    assert_eq!(link_sizes(&list), [1, 5, 5, 5, 1]);
    list.pop_front();
    assert_eq!(link_sizes(&list), [1, 5, 5, 1]);

    // The limit is exact for the first entry too: this one reaches 253 bytes, and that one 254.
    for (len, link_size) in [(246, 1), (247, 5)] {
        let mut list = list_of(&[&CHAIN[..len], b"z"]);
        list.push_front(LARGE).unwrap();
        assert_eq!(link_sizes(&list), [1, 5, link_size]);
    }
}

#[test]
fn a_long_prevlen_survives_an_insertion_of_under_four_bytes() {
    for (value, link_size) in [("x", 5), ("xy", 1)] {
        let mut list = list_of(&[LARGE, CHAIN, b"z"]);
        list.pop_front();
        list.insert(1, value).unwrap();
        assert_eq!(link_sizes(&list), [1, 1, link_size]);
    }
}

#[test]
fn a_replacement_keeps_the_cascade_of_its_removal_unless_it_is_in_place() {
    for (value, links) in [("y", [1, 5, 1, 1, 1]), ("yy", [1, 5, 1, 5, 5])] {
        let mut list = list_of(&[LARGE, b"x", CHAIN, CHAIN, b"z"]);
        list.replace(1, value).unwrap();
        assert_eq!(link_sizes(&list), links);
    }
}

#[test]
fn appending_only_widens_the_seam() {
    let mut list = list_of(&[LARGE]);
    list.append(list_of(&[CHAIN, b"z"]).view()).unwrap();
    assert_eq!(link_sizes(&list), [1, 5, 5]);

    let long_first = hex("11000000 0a000000 0100 fe00000000 f2 ff");
    list.append(ZipListRef::parse(&long_first).unwrap())
        .unwrap();
    assert_eq!(link_sizes(&list), [1, 5, 5, 5]);
    let mut list = List::try_from(ZipListRef::parse(&long_first).unwrap()).unwrap();
    list.push_front("xy").unwrap();
    assert_eq!(link_sizes(&list), [1, 1]);
}

#[test]
fn a_removal_that_grows_the_list_is_refused_in_a_full_buffer() {
    let full = list_of(&[LARGE, b"x", CHAIN, CHAIN, b"z"])
        .as_bytes()
        .to_vec();
    let refusal = Err(EditError::Full {
        needed: full.len() - 7 + 12,
        capacity: full.len(),
    });
    let mut buffer = full.clone();
    let mut list = ZipListMut::open(&mut buffer).unwrap();
    assert_eq!(list.remove(1), refusal);
    assert_eq!(list.retain(|value| value != "x".into()), refusal);
    assert_eq!(list.as_bytes(), full);
    assert_eq!(list.retain(|value| value == LARGE.into()), Ok(()));
}

#[test]
fn retain_drops_runs_inside_and_after_a_cascade_at_the_exact_fit() {
    let dropped: &[u8] = &[b'd'; 247];
    let all = [
        LARGE, b"x", CHAIN, CHAIN, dropped, CHAIN, CHAIN, b"z", LARGE, b"x", CHAIN, CHAIN, b"z",
    ];
    let blob = list_of(&all).as_bytes().to_vec();
    for (spare, is_ok) in [(16, false), (17, true)] {
        let mut buffer = with_capacity(&blob, blob.len() + spare);
        let mut list = ZipListMut::open(&mut buffer).unwrap();
        assert_eq!(
            list.retain(|value| value != "x".into() && value != dropped.into())
                .is_ok(),
            is_ok
        );
        let expected: Vec<&[u8]> = all
            .into_iter()
            .filter(|&text| !is_ok || (text != b"x" && text != dropped))
            .collect();
        assert_eq!(list.as_bytes(), list_of(&expected).as_bytes());
    }
}

/// Each cascade outgrows the bytes that its removal frees, and the second runs to the list's end.
#[test]
fn retain_makes_room_for_each_cascade_or_stops_before_it() {
    let half: [&[u8]; 7] = [LARGE, b"x", CHAIN, CHAIN, CHAIN, CHAIN, CHAIN];
    let blob = list_of(&[half, half].concat()).as_bytes().to_vec();
    for (spare, runs_dropped) in [(16, 0), (17, 1), (29, 1), (30, 2), (900, 2)] {
        let mut buffer = blob.clone();
        // Spare room that reads as entries, should anything walk into it.
        buffer.resize(blob.len() + spare, 0x01);
        let mut list = ZipListMut::open(&mut buffer).unwrap();
        assert_eq!(
            list.retain(|value| value != "x".into()).is_ok(),
            runs_dropped == 2
        );
        let mut expected = [half, half].concat();
        [1, 7][..runs_dropped]
            .iter()
            .for_each(|&index| _ = expected.remove(index));
        assert_eq!(list.as_bytes(), list_of(&expected).as_bytes());
    }
}

#[test]
fn retain_takes_a_short_cascade_in_a_roomy_buffer() {
    let mut list = list_of(&[LARGE, b"x", CHAIN, CHAIN, CHAIN, b"end"]);
    list.retain(|value| value != Value::Bytes(b"x")).unwrap();
    let expected = list_of(&[LARGE, CHAIN, CHAIN, CHAIN, b"end"]);
    assert_eq!(list.as_bytes(), expected.as_bytes());
}

#[test]
fn eviction_does_not_count_on_narrowing_a_prevlen_that_stays() {
    let long_first = hex("11000000 0a000000 0100 fe00000000 f2 ff");
    for (spare, evicted, bytes) in [
        (3, 1, "0f000000 0a000000 0100 00c02c01 ff"),
        (4, 0, "15000000 10000000 0200 fe00000000f2 06c02c01 ff"),
    ] {
        let mut buffer = with_capacity(&long_first, long_first.len() + spare);
        let mut list = ZipListMut::open(&mut buffer).unwrap();
        assert_eq!(list.push_back_evicting(300), Ok(evicted));
        assert_eq!(list.as_bytes(), hex(bytes));
    }
}

#[test]
fn eviction_counts_on_narrowing_the_new_first_prevlen() {
    let mut buffer = list_of(&[LARGE, b"a"]).as_bytes().to_vec();
    let mut list = ZipListMut::open(&mut buffer).unwrap();
    // The 303 bytes of the first entry, and four of the second's `prevlen`.
    assert_eq!(list.push_back_evicting(&[b'x'; 304]), Ok(1));
    assert_eq!(list.free(), 0);
}

#[test]
fn a_predicate_that_panics_leaves_a_valid_list() {
    let mut list = List::from_values(0..6).unwrap();
    let retain =
        || list.retain(|value| [false, true, false, true][value.as_int().unwrap() as usize]);
    assert!(catch_unwind(AssertUnwindSafe(retain)).is_err());
    assert_eq!(
        format!("{:?}", ZipListRef::parse(list.as_bytes()).unwrap()),
        "[1, 3, 4, 5]"
    );
}

#[test]
fn an_edit_that_changes_nothing_writes_nothing() {
    let odd = hex("13000000 0c000000 ffff 00f1 fe02000000f2 ff");
    let mut buffer = odd.clone();
    let mut list = ZipListMut::open(&mut buffer).unwrap();
    list.retain(|_| true).unwrap();
    list.remove_range(1..1).unwrap();
    list.truncate(2);
    assert_eq!(list.as_bytes(), odd);
}

#[test]
fn extend_keeps_what_fitted_and_takes_no_more() {
    let (mut list, mut values) = (ZipListBuf::<15>::new(), 1..9);
    assert_eq!(
        list.extend(&mut values),
        Err(EditError::Full {
            needed: 17,
            capacity: 15
        })
    );
    assert_eq!(
        (format!("{list:?}").as_str(), values.next()),
        ("[1, 2]", Some(4))
    );
}

#[test]
fn more_than_65535_entries_are_counted_by_walking() {
    fn run<F: Format>(count_at: usize) {
        let mut buffer = vec![0; 150_000];
        let mut list = ListMut::<F>::new(&mut buffer).unwrap();
        list.extend((0..70_000).map(|index| index % 10)).unwrap();
        list.push_back("last").unwrap();
        assert_eq!(list.as_bytes()[count_at..][..2], [0xFF, 0xFF]);
        let mut list = ListMut::<F>::open(&mut buffer).unwrap();
        assert_eq!((list.len(), list.iter().rev().count()), (70_001, 70_001));
        assert_eq!(
            (list.get(69_999), list.view().position("last")),
            (Some(Value::Int(9)), Some(70_000))
        );
        list.truncate(65_534);
        assert_eq!(list.as_bytes()[count_at..][..2], [0xFE, 0xFF]);
    }
    run::<ZipList>(8);
    run::<ListPack>(4);
}

#[test]
fn search_finds_the_first_match_anywhere_in_a_long_list() {
    fn run<F: Format>() {
        let text = |index: usize| match index % 4 {
            0 => (index as i64 * -7919).to_string(),
            1 => format!("user:{index}:name"),
            2 => (index << 20).to_string(),
            _ => format!("k{}", index % 200),
        };
        let mut buffer = vec![0; 8192];
        let mut list = ListMut::<F>::new(&mut buffer).unwrap();
        for index in 0..300 {
            let text = text(index);
            list.push_back(if index % 3 == 0 {
                Item::verbatim(&text)
            } else {
                (&text).into()
            })
            .unwrap();
        }
        (0..310).for_each(|index| crate::model::parse::search(list.view(), text(index).as_bytes()));
        assert_eq!(
            [0, 1].map(|index| list.view().position_by_stride(&text(index), 0)),
            [Some(0), None]
        );
        assert_eq!(list.view().position_by_stride(&text(1), usize::MAX), None);
        assert!(list.view().contains("k3") && !list.view().contains("k4"));
    }
    run::<ZipList>();
    run::<ListPack>();
}

#[test]
fn bad_indices_say_which_and_change_nothing() {
    let mut list = List::from_values([1, 2]).unwrap();
    let out_of_range = |index| Err(EditError::OutOfRange { index, len: 2 });
    assert_eq!(list.insert(3, 0), out_of_range(3));
    assert_eq!(list.replace(2, 0), out_of_range(2));
    assert_eq!(list.remove(usize::MAX), out_of_range(usize::MAX));
    assert_eq!(list.remove_range(0..3), out_of_range(3));
    assert_eq!(list.remove_range(..=usize::MAX), out_of_range(usize::MAX));
    assert_eq!(
        list.remove_range((Bound::Excluded(1), Bound::Excluded(1))),
        out_of_range(2)
    );
    assert_eq!(list.split_off(3, &mut [0; 32]).map(drop), out_of_range(3));
    assert_eq!(list.cursor_at_mut(9).remove_current(), out_of_range(2));
    assert_eq!(
        (list.get(2), list.get(usize::MAX), list.len()),
        (None, None, 2)
    );
}

#[test]
fn cursors_go_round_through_the_end() {
    let mut list = List::from_values([1, 2]).unwrap();
    let mut cursor = list.view().cursor_back();
    let indices = [(); 4].map(|()| (cursor.move_next(), cursor.index()).1);
    assert_eq!(indices, [None, Some(0), Some(1), None]);

    let mut cursor = list.cursor_back_mut();
    assert_eq!(cursor.entry().map(|entry| entry.offset()), Some(12));
    let indices = [(); 3].map(|()| (cursor.move_prev(), cursor.index()).1);
    assert_eq!(indices, [Some(0), None, Some(1)]);
    assert_eq!((cursor.seek(1, 1), cursor.seek(2, 1)), (None, Some(1)));
    assert!(format!("{cursor:?}").contains("[1, 2]"));
    assert_eq!(List::new().cursor_back_mut().index(), None);
}

#[test]
fn iterators_meet_in_the_middle_and_stay_ended() {
    let list = List::from_values(1..=3).unwrap();
    let mut values = list.iter();
    assert_eq!(
        (values.clone().count(), values.clone().last()),
        (3, Some(Value::Int(3)))
    );
    assert_eq!(
        [values.next_back(), values.next(), values.next_back()],
        [3, 1, 2].map(|number| Some(Value::Int(number)))
    );
    assert_eq!(
        (values.len(), values.next(), values.next_back()),
        (0, None, None)
    );
    assert_eq!(
        (list.first(), list.last()),
        (Some(Value::Int(1)), Some(Value::Int(3)))
    );
}

#[test]
fn lists_are_equal_and_hash_alike_by_content() {
    let list = List::from_values(["a", "12"]).unwrap();
    let verbatim =
        ZipListBuf::<32>::from_values([Item::verbatim("a"), Item::verbatim("12")]).unwrap();
    let hash = {
        let hasher = RandomState::new();
        move |list: ZipListRef| hasher.hash_one(list)
    };
    assert!(list == verbatim && list.as_bytes() != verbatim.as_bytes());
    assert_eq!(hash(list.view()), hash(verbatim.view()));
    assert_eq!(
        list.view(),
        ListPackBuf::<32>::from_values(&list).unwrap().view()
    );
    for other in [list_of(&[b"a"]), list_of(&[b"a", b"13"])] {
        assert!(list != other && hash(list.view()) != hash(other.view()));
    }
}

#[test]
fn conversion_keeps_strings_as_strings_and_is_all_or_nothing() {
    let list = List::from_values([Item::verbatim("12"), "300".into()]).unwrap();
    let mut buffer = [0xA5; 14];
    let refusal = list
        .view()
        .convert::<ListPack>(&mut buffer[..13])
        .unwrap_err();
    assert_eq!(
        (refusal, buffer),
        (
            EditError::Full {
                needed: 14,
                capacity: 13
            },
            [0xA5; 14]
        )
    );
    let packed: ListPackMut = list.view().convert(&mut buffer).unwrap();
    assert_eq!(packed.as_bytes(), hex("0e000000 0200 82313203 c12c02 ff"));
    assert_eq!(
        packed
            .view()
            .convert::<ZipList>(&mut [0; 32])
            .unwrap()
            .as_bytes(),
        list.as_bytes()
    );
}

#[test]
fn owned_and_borrowed_lists_start_copy_and_wipe() {
    static UNTOUCHED: ZipListBuf<32> = ZipListBuf::new();
    assert_eq!(UNTOUCHED.as_bytes(), hex("0b000000 0a000000 0000 ff"));
    assert_eq!(
        (UNTOUCHED.capacity(), UNTOUCHED.free(), UNTOUCHED.is_empty()),
        (32, 21, true)
    );
    assert_eq!(
        ZipListMut::new(&mut [0; 10]).unwrap_err(),
        EditError::Full {
            needed: 11,
            capacity: 10
        }
    );

    let mut buffer = [0xA5; 24];
    let mut list = ZipListMut::new(&mut buffer).unwrap();
    list.extend(["a", "secret"]).unwrap();
    list.pop_back();
    list.wipe_spare();
    assert_eq!(
        ZipListRef::try_from(list.as_ref()).unwrap().as_ref(),
        list.as_bytes()
    );
    let view = list.into_view();
    let too_small = EditError::Full {
        needed: 14,
        capacity: 13,
    };
    assert_eq!(
        ZipListBuf::<14>::try_from(view).unwrap().as_bytes(),
        view.as_bytes()
    );
    assert_eq!(ZipListBuf::<13>::try_from(view).unwrap_err(), too_small);
    assert_eq!(
        heapless::Vec::<u8, 14>::try_from(view).unwrap(),
        view.as_bytes()
    );
    assert_eq!(
        heapless::Vec::<u8, 13>::try_from(view).unwrap_err(),
        too_small
    );
    assert_eq!(
        buffer[..],
        hex("0e000000 0a000000 0100 000161 ff 00000000000000000000")
    );

    let mut list = List::from_values([1]).unwrap();
    assert!(!list.is_empty() && !ListRef::from(&list).is_empty());
    list.clear();
    assert_eq!(list.as_bytes(), List::default().as_bytes());
}

/// Tuned builds guess where an entry is. Strings that hold lists are the likeliest to fool them.
#[test]
fn every_index_is_found_among_decoys_and_uneven_sizes() {
    fn run<F: Format>(text: impl Fn(usize, &[u8]) -> Vec<u8>) {
        let decoy =
            ziplist::list::ListBuf::<F, 64>::from_values(["ab", "1", "cde", "300", "f", "2", "gh"])
                .unwrap();
        let texts = (0..400)
            .map(|index| text(index, decoy.as_bytes()))
            .collect();
        let blob = crate::model::list::blob_of::<F>(&texts);
        let list = ListRef::<F>::parse(&blob).unwrap();
        for (index, text) in texts.iter().enumerate() {
            assert_eq!(list.get(index), Some(text.into()));
            assert_eq!(
                list.position(text),
                texts.iter().position(|other| other == text)
            );
        }
    }
    type Shape = fn(usize, &[u8]) -> Vec<u8>;
    let shapes: [Shape; 4] = [
        |index, _| format!("value {}", index * index).into(),
        |index, decoy| {
            [
                &index.to_le_bytes()[..2],
                &decoy[..decoy.len() - 1 - index % 3],
            ]
            .concat()
        },
        |index, _| vec![index as u8; if index < 30 { 300 } else { 2 }],
        |index, _| vec![(index % 7) as u8; if index > 370 { 300 } else { index % 5 }],
    ];
    for shape in shapes {
        run::<ZipList>(shape);
        run::<ListPack>(shape);
    }
}

/// At some sizes the fast scan clears every byte up to the end marker.
#[test]
fn a_seek_never_wraps_round_to_the_front() {
    let mut list = List::from_values(["k", "k"]).unwrap();
    for _ in 0..70 {
        list.push_back("x").unwrap();
        assert_eq!(
            [1, 2].map(|stride| list.view().cursor_at(2).seek("k", stride)),
            [None; 2]
        );
    }
    list.replace(2, "xy").unwrap();
    while list.len() > 3 {
        list.pop_back();
        assert_eq!(
            [1, 2].map(|stride| list.view().cursor_at(2).seek("k", stride)),
            [None; 2]
        );
    }
}
