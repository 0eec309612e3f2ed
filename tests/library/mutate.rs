//! The mutator and `Arbitrary`: always valid, and rich in what breaks parsers.

mod variety;

use std::collections::BTreeSet;
use std::hash::{BuildHasherDefault, DefaultHasher};

use arbitrary::{Arbitrary, Unstructured};
use fastrand::Rng;
use ziplist::list::{Format, ListBuf, ListMut, ListRef};
use ziplist::mutate::Shape;
use ziplist::rdb::{Encoding, Reader};
use ziplist::{
    DictBuf, HashBuf, IntSetBuf, ListPack, ListPackBuf, QuickListBuf, SortedSetBuf, Value,
    ValueBuf, ZipList, ZipListDequeBuf, ZipListRef, ZipMapBuf, ZipMapRef,
};

use crate::builder::string;
use crate::model::mutate::{SHAPES, assert_keeps_its_promises, is_valid};
use crate::model::{self, Step};

fn many<T: for<'a> Arbitrary<'a>>() -> impl Iterator<Item = T> {
    let mut rng = Rng::with_seed(1);
    (0..300).map(move |_| {
        let bytes = Vec::from_iter((0..rng.u16(..400)).map(|_| rng.u8(..)));
        T::arbitrary(&mut Unstructured::new(&bytes)).unwrap()
    })
}

#[test]
fn mutations_stay_valid_change_the_length_and_break_on_request() {
    for shape in SHAPES {
        for room in [0, 17, 40, 900] {
            let (mut input, mut sizes) = (Vec::new(), BTreeSet::new());
            for seed in 0..300 {
                input = assert_keeps_its_promises(shape, &input, room - input.len(), seed);
                sizes.insert(input.len());
            }
            assert!(room < 900 || sizes.len() > 30, "{shape:?}");
        }
    }
}

#[test]
fn damaged_input_is_repaired_up_to_its_first_fault() {
    let rng = &mut Rng::with_seed(2);
    for shape in SHAPES {
        let sound = (0..40).fold(Vec::new(), |input, seed| {
            assert_keeps_its_promises(shape, &input, 600 - input.len(), seed)
        });
        for seed in 0..300 {
            assert_keeps_its_promises(
                shape,
                &model::damaged(&sound, &Step::random(rng, 2)),
                rng.usize(..30),
                seed,
            );
        }
    }
    let mut list = *include_bytes!("../../examples/sensors.ziplist");
    list[22] = 9;
    let size = Shape::ZipList.repair(&mut list, 36, 36);
    assert_eq!(
        format!("{:?}", ZipListRef::parse(&list[..size]).unwrap()),
        r#"["door", 12, -300]"#
    );
}

#[test]
fn a_dump_of_any_version_is_mutated_within_what_that_version_has() {
    for version in 1..=12 {
        let mut dump = format!("REDIS{version:04}").into_bytes();
        for seed in 0..40 {
            dump = assert_keeps_its_promises(Shape::Dump, &dump, 900 - dump.len(), seed);
        }
        let reader = Reader::new(&dump).unwrap();
        assert_eq!(reader.version().number, version);
        let encodings = Vec::from_iter(reader.map(|key| key.unwrap().object().encoding()));
        assert!(
            !encodings.is_empty() && (version >= 10 || !encodings.contains(&Encoding::ListPack))
        );
    }
}

#[test]
fn arbitrary_integers_are_not_only_boundaries() {
    let members = many::<IntSetBuf<256>>().flat_map(|set| Vec::from_iter(&set));
    assert!(BTreeSet::from_iter(members).len() > 200);
}

#[test]
fn a_dump_that_stays_valid_under_most_changes_is_broken_too() {
    // Three zeros are a key, so most changes only move the place where one starts.
    let zeros = dump!["REDIS0011", [0; 900]];
    for seed in 0..2000 {
        let mut broken = zeros.clone();
        Shape::Dump.break_one_field(&mut broken, zeros.len(), zeros.len(), seed);
        assert!(!is_valid(Shape::Dump, &broken));
    }
}

#[test]
fn a_string_that_does_not_unpack_is_a_fault_in_any_record() {
    let records = [
        ("STRING", "'v'"),
        ("AUX", "'v'"),
        ("AUX 'n'", ""),
        ("FUNCTION", ""),
        ("MODULE_AUX #7 UNSIGNED #2 TEXT", "END_ITEMS"),
    ];
    let dump = |record: &str| dump!["REDIS0011 STRING 'a' 'b'", record];
    let repaired = |mut input: Vec<u8>| {
        let size = input.len();
        let size = Shape::Dump.repair(&mut input, size, size);
        input[..size].to_vec()
    };
    for (before, after) in records {
        let [sound, faulty] =
            [1, 2].map(|claimed| dump(&format!("{before} LZF #2 #{claimed} 0078 {after}")));
        assert!(is_valid(Shape::Dump, &sound) && !is_valid(Shape::Dump, &faulty));
        assert_eq!(repaired(sound.clone()), sound);
        assert_eq!(repaired(faulty), dump(""));
    }
}

#[test]
fn a_stream_is_kept_only_if_its_nodes_are_sound() {
    for (live_entries, is_kept) in [("1", true), ("2", false)] {
        let entries = [live_entries, "0", "1", "f", "0", "2", "0", "0", "v", "4"];
        let node = ListPackBuf::<64>::from_values(entries).unwrap();
        let node = [string([1; 16]), string(node.as_bytes())].concat();
        let mut dump = dump!["REDIS0009 STREAM_1 'k' #1", node, "#1 #5 #1 #0"];
        let size = dump.len();
        assert_eq!(Shape::Dump.repair(&mut dump, size, size) == size, is_kept);
    }
}

#[test]
fn a_servers_dump_keeps_its_keys_and_gets_its_checksum_back() {
    let dump = include_bytes!("../data/every-type/redis-8.2-lzf-yes.rdb");
    for seed in 0..200 {
        let mutated = assert_keeps_its_promises(Shape::Dump, dump, 500, seed);
        assert!(model::rdb::dump(&mutated) && Reader::new(&mutated).unwrap().count() > 10);
    }
    let mut damaged = *dump;
    damaged[12] ^= 1;
    assert!(Reader::new(&damaged).unwrap().finish().is_err());
    Shape::Dump.repair_checksum(&mut damaged);
    assert!(Reader::new(&damaged).unwrap().finish().is_ok());
}

/// How many of `lists` show each odd spelling, and have an entry of 250 to 254 bytes.
fn oddities<F: Format>(lists: impl Iterator<Item = Vec<u8>>) -> [usize; 6] {
    let mut counts = [0; 6];
    for bytes in lists {
        assert!(model::parse::list::<F>(&bytes));
        let entries = Vec::from_iter(ListRef::<F>::decode(&bytes).map(Result::unwrap));
        let body = |entry: &ziplist::Entry<'_>| entry.encoding_size() + entry.payload_size();
        let plainest = |value: Value<'_>| {
            let mut buffer = vec![0; 20_000];
            let mut list = ListMut::<F>::new(&mut buffer).unwrap();
            list.extend_unchanged([value]).unwrap();
            body(&list.view().cursor_front().entry().unwrap())
        };
        let is_wide = |is_int: bool| {
            entries.iter().any(|entry| {
                entry.value().as_bytes().is_none() == is_int
                    && body(entry) > plainest(entry.value())
            })
        };
        let count_at = ListBuf::<F, 16>::new().as_bytes().len() - 3;
        let found = [
            is_wide(true),
            is_wide(false),
            entries.iter().any(|entry| {
                entry.value().as_bytes().is_some() && entry.value().as_int().is_some()
            }),
            bytes[count_at..][..2] == [0xFF; 2],
            entries
                .iter()
                .any(|entry| (250..=254).contains(&entry.as_bytes().len())),
            entries
                .iter()
                .any(|entry| matches!(entry.as_bytes(), [0xFE, 0..0xFE, 0, 0, 0, ..])),
        ];
        counts
            .iter_mut()
            .zip(found)
            .for_each(|(count, is_found)| *count += usize::from(is_found));
    }
    counts
}

#[test]
fn arbitrary_lists_are_often_spelled_as_no_writer_spells_them() {
    let ziplists =
        oddities::<ZipList>(many::<ZipListDequeBuf<2048>>().map(|list| list.as_bytes().to_vec()));
    let listpacks =
        oddities::<ListPack>(many::<ListPackBuf<2048>>().map(|list| list.as_bytes().to_vec()));
    assert!(
        ziplists
            .iter()
            .chain(&listpacks[..5])
            .all(|&count| count >= 20),
        "{ziplists:?} {listpacks:?}"
    );
    let dialects =
        many::<ListPackBuf<20_000>>().flat_map(|list| Vec::from_iter(list.view().dialects()));
    assert_eq!(std::collections::HashSet::<_>::from_iter(dialects).len(), 2);
}

#[test]
fn every_owned_container_is_generated_valid_and_mostly_not_empty() {
    fn check<T: for<'a> Arbitrary<'a>>(shape: Shape, bytes: impl Fn(&T) -> &[u8], empty: usize) {
        let sizes = many::<T>()
            .inspect(|made| assert!(is_valid(shape, bytes(made))))
            .map(|made| bytes(&made).len());
        assert!(
            sizes.filter(|&size| size > empty).count() > 250,
            "{shape:?}"
        );
    }
    check::<HashBuf<ZipList, 900>>(Shape::ZipListHash, |made| made.as_bytes(), 11);
    check::<HashBuf<ListPack, 900>>(Shape::ListPackHash, |made| made.as_bytes(), 7);
    check::<SortedSetBuf<ZipList, 900>>(Shape::ZipListSortedSet, |made| made.as_bytes(), 11);
    check::<SortedSetBuf<ListPack, 900>>(Shape::ListPackSortedSet, |made| made.as_bytes(), 7);
    check::<ZipMapBuf<900>>(Shape::ZipMap, |made| made.as_bytes(), 2);
    check::<IntSetBuf<900>>(Shape::IntSet, |made| made.as_bytes(), 8);
    assert!(many::<ZipListDequeBuf<11>>().all(|list| list.is_empty()));

    let has_unused = |map: &ZipMapBuf<900>| {
        let mut entries = ZipMapRef::decode(map.as_bytes()).map(Result::unwrap);
        entries.any(|entry| {
            entry.as_bytes().len() > entry.encoding_size() + entry.value().to_text().len()
        })
    };
    assert!(
        many().filter(has_unused).count() > 50
            && many::<ZipMapBuf<900>>().any(|map| map.as_bytes()[0] == 254)
    );
    assert!(many::<IntSetBuf<900>>().any(
        |set| set.view().width() == 8 && set.iter().all(|member| i32::try_from(member).is_ok())
    ));
    assert!(
        many::<QuickListBuf<4096, 512>>()
            .filter(|list| list.usage().pages_used > 1 && list.iter().count() == list.len())
            .count()
            > 50
    );
    type Dict = DictBuf<BuildHasherDefault<DefaultHasher>, 4096, 300>;
    assert!(
        many::<Dict>()
            .filter(|dict| dict.len() > 3
                && dict.iter().all(|(key, value)| dict.get(key) == Some(value)))
            .count()
            > 100
    );
    assert!(
        many::<ValueBuf<4>>()
            .filter(|copy| copy.as_value().as_bytes().is_none())
            .count()
            > 30
    );
}

#[test]
fn the_editors_work_on_any_spelling() {
    let rng = &mut Rng::with_seed(3);
    let mut steps = || Step::random(rng, 4);
    many::<ZipListDequeBuf<1500>>().for_each(|list| {
        model::list::run_from(list.view(), &steps());
        model::deque::run_from(list.view(), &steps());
    });
    many::<ListPackBuf<1500>>().for_each(|list| model::list::run_from(list.view(), &steps()));
    many::<HashBuf<ZipList, 1500>>()
        .for_each(|hash| model::maps::run_hash_from(hash.view(), &steps()));
    many::<SortedSetBuf<ZipList, 1500>>()
        .for_each(|set| model::sets::run_sorted_set_from(set.view(), &steps()));
    many::<ZipMapBuf<1500>>().for_each(|map| model::maps::run_zipmap_from(map.view(), &steps()));
    many::<IntSetBuf<500>>().for_each(|set| model::sets::run_intset_from(set.view(), &steps()));
}
