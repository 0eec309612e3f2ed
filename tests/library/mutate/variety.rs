//! That the mutator makes every kind of edit and of damage, and none of them only rarely.

use std::collections::{BTreeMap, BTreeSet};

use ziplist::mutate::Shape;
use ziplist::rdb::{Error, Part, Reader};
use ziplist::{IntSetRef, ListPackBuf, SortedSetRef, Value, ZipList, ZipListBuf, ZipListRef};

use crate::builder::string;
use crate::model::mutate::is_valid;

const SENSORS: &[u8; 36] = include_bytes!("../../../examples/sensors.ziplist");

/// What each of `count` seeds makes of `input`.
fn mutations(shape: Shape, input: &[u8], count: u32) -> impl Iterator<Item = Vec<u8>> {
    (0..count).map(move |seed| {
        let mut data = [input, &[0; 600]].concat();
        let size = shape.mutate(&mut data, input.len(), input.len() + 600, seed);
        data[..size].to_vec()
    })
}

/// Each offset at which a field of `sound` gets broken, with the bytes that are put there.
fn breakages(shape: Shape, sound: &[u8]) -> BTreeMap<usize, BTreeSet<u8>> {
    let mut seen = BTreeMap::<_, BTreeSet<_>>::new();
    for seed in 0..3000 {
        let mut broken = sound.to_vec();
        shape.break_one_field(&mut broken, sound.len(), sound.len(), seed);
        for at in (0..sound.len()).filter(|&at| broken[at] != sound[at]) {
            seen.entry(at).or_default().insert(broken[at]);
        }
    }
    seen
}

fn texts(ziplist: &[u8]) -> Vec<Vec<u8>> {
    let list = ZipListRef::parse(ziplist).unwrap();
    list.iter().map(|value| value.to_text().to_vec()).collect()
}

/// The header, each entry's link and encoding, and the end mark.
fn fields_of_sensors() -> impl Iterator<Item = usize> {
    let links_and_encodings = [10, 16, 18, 22, 30].into_iter().flat_map(|at| [at, at + 1]);
    (0..10).chain(links_and_encodings).chain([35])
}

#[test]
fn each_field_is_broken_in_each_way() {
    let seen = breakages(Shape::ZipList, SENSORS);
    assert!(seen.keys().copied().eq(fields_of_sensors()));
    let (size, count) = (&seen[&0], &seen[&8]);
    assert!(count.contains(&(5 + 1)) && size.contains(&(36 - 1)));
    assert!(size.contains(&(36 ^ 32)) && size.contains(&(36 ^ 8)));
    assert!([0, 0xC1, 0xFF].iter().all(|byte| size.contains(byte)));
}

#[test]
fn in_a_dump_the_framing_is_broken_and_so_is_the_blob() {
    let dump = dump!["REDIS0009 ZIPLIST 'k'", string(SENSORS)];
    let (type_and_length, checksum) = ([9, 12], 50..58);
    let in_blob = fields_of_sensors().map(|at| 13 + at);
    let expected = type_and_length.into_iter().chain(in_blob).chain(checksum);
    assert!(breakages(Shape::Dump, &dump).into_keys().eq(expected));
}

#[test]
fn each_kind_of_edit_is_made_at_each_place() {
    let hash = ZipListBuf::<64>::from_values(["a", "1", "b", "2", "c", "3"]).unwrap();
    let (old, mut made) = (texts(hash.as_bytes()), BTreeMap::<_, usize>::new());
    for bytes in mutations(Shape::ZipListHash, hash.as_bytes(), 3000) {
        let new = texts(&bytes);
        let at = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
        let edit = match new.len() {
            4 if old.get(at + 2..) == Some(&new[at..]) => ("removal", at),
            6 if at == 6 && bytes[10..] != hash.as_bytes()[10..] => ("spelling", 0),
            6 if at % 2 == 1 && old[at + 1..] == new[at + 1..] => ("replacement", at),
            8 if at % 2 == 0 && old[at..] == new[at + 2..] && new[at] != new[at + 1] => {
                ("insertion", at)
            }
            _ => continue,
        };
        *made.entry(edit).or_default() += 1;
    }
    for (edit, places, least) in [
        ("insertion", &[0, 2, 4, 6][..], 200),
        ("removal", &[0, 2, 4], 55),
        ("replacement", &[1, 3, 5], 12),
        ("spelling", &[0], 50),
    ] {
        let is_common = |&at| made.get(&(edit, at)) >= Some(&least);
        assert!(places.iter().all(is_common), "{edit}: {made:?}");
    }
}

#[test]
fn new_values_have_many_lengths_bytes_and_widths() {
    let lists = Vec::from_iter(mutations(Shape::ZipList, b"", 3000));
    let values = Vec::from_iter(lists.iter().flat_map(|list| texts(list)));
    let short = values.iter().filter(|text| text.len() < 9);
    let has_length = |len| values.iter().filter(|text| text.len() == len).count() > 50;
    assert!((0..9).all(has_length));
    assert!(BTreeSet::from_iter(short.flatten()).len() > 200);
    let fills = values.iter().filter_map(|text| text.get(200).copied());
    assert_eq!(BTreeSet::from_iter(fills), [0, b'x', 0xFE, 0xFF].into());

    let entries = lists.iter().flat_map(|list| ZipListRef::decode(list));
    let widths = entries
        .map(Result::unwrap)
        .filter(|entry| matches!(entry.value(), Value::Int(0..=12)))
        .map(|entry| entry.payload_size());
    assert_eq!(BTreeSet::from_iter(widths), [0, 1, 2, 3, 4, 8].into());
}

#[test]
fn an_intset_is_widened_with_no_member_that_needs_it() {
    let sets = mutations(Shape::IntSet, b"\x02\0\0\0\x01\0\0\0\x07\0", 500);
    let widened =
        sets.filter(|set| set.len() > 10 && IntSetRef::parse(set).unwrap().iter().eq([7]));
    assert!(widened.count() > 20);
}

#[test]
fn new_members_have_many_scores_and_may_be_as_long_as_an_old_one() {
    let set = ZipListBuf::<64>::from_values(["abc", "0"]).unwrap();
    let (mut scores, mut as_long) = (BTreeSet::new(), 0);
    for bytes in mutations(Shape::ZipListSortedSet, set.as_bytes(), 1000) {
        let set = SortedSetRef::<ZipList>::parse(&bytes).unwrap();
        scores.extend(set.iter().map(|(_, score)| score.to_bits()));
        let of_three = set.iter().filter(|(name, _)| name.to_text().len() == 3);
        as_long += usize::from(of_three.count() > 1);
    }
    assert!(scores.len() > 100 && as_long > 10);
}

#[test]
fn a_saturated_count_mostly_outlasts_an_edit_and_a_true_one_too() {
    let mut saturated = *SENSORS;
    saturated[8..10].fill(0xFF);
    let [fresh, kept] = [SENSORS, &saturated].map(|list| {
        let mutated = mutations(Shape::ZipList, list, 300);
        mutated.filter(|list| list[8..10] == [0xFF; 2]).count()
    });
    assert!((15..75).contains(&fresh) && (150..270).contains(&kept));
}

/// It never loses its last element, since a server refuses an empty blob or drops its key.
#[test]
fn each_kind_of_value_in_a_dump_is_edited_as_what_it_is() {
    let ziplist = ZipListBuf::<16>::from_values(["1", "2"]).unwrap();
    let listpack = ListPackBuf::<16>::from_values(["1", "2"]).unwrap();
    let (ziplist, listpack) = (ziplist.as_bytes(), listpack.as_bytes());
    for (head, shape, text) in [
        ("STRING 'k'", None, &b"text"[..]),
        ("ZIPMAP 'k'", Some(Shape::ZipMap), b"\x01\x01f\0\0\xFF"),
        ("ZIPLIST 'k'", Some(Shape::ZipList), ziplist),
        (
            "INTSET 'k'",
            Some(Shape::IntSet),
            b"\x02\0\0\0\x01\0\0\0\x07\0",
        ),
        (
            "ZIPLIST_SORTED_SET 'k'",
            Some(Shape::ZipListSortedSet),
            ziplist,
        ),
        ("ZIPLIST_HASH 'k'", Some(Shape::ZipListHash), ziplist),
        ("ZIPLIST_NODES 'k' #1", Some(Shape::ZipList), ziplist),
        ("LISTPACK_HASH 'k'", Some(Shape::ListPackHash), listpack),
        (
            "LISTPACK_SORTED_SET 'k'",
            Some(Shape::ListPackSortedSet),
            listpack,
        ),
        (
            "LISTPACK_NODES 'k' #1 PACKED_NODE",
            Some(Shape::ListPack),
            listpack,
        ),
        ("LISTPACK_SET 'k'", Some(Shape::ListPackSet), listpack),
    ] {
        let dump = dump!["REDIS0011", head, string(text)];
        let mut edits = 0;
        for mutated in mutations(Shape::Dump, &dump, 400) {
            let mut keys = Reader::new(&mutated).unwrap().map(Result::unwrap);
            let Some(key) = keys.find(|key| key.name().as_value() == Some("k".into())) else {
                continue;
            };
            let value = key.object();
            edits += usize::from(!value.as_bytes().ends_with(text));
            // The visit stops at the first element.
            assert_eq!(
                value.try_for_each(&mut [], |_| Err(None::<Error>)),
                Err(None)
            );
            for (blob, shape) in value.blobs().zip(shape) {
                assert!(is_valid(
                    shape,
                    &blob.string().as_value().unwrap().to_text()
                ));
            }
        }
        assert!(edits > 200, "{shape:?}: {edits}");
    }
}

#[test]
fn a_short_string_in_a_dump_gets_a_length_of_each_width() {
    let dump = dump!["REDIS0011 STRING 'k' 'v'"];
    let widths = mutations(Shape::Dump, &dump, 300).filter_map(|mutated| {
        let value = Reader::new(&mutated).unwrap().next()?.unwrap().object();
        let Part::String(text) = value.parts().next()? else {
            return None;
        };
        let len = text.as_value()?.to_text().len();
        (len < 64 && !value.as_bytes().ends_with(b"v")).then(|| value.as_bytes().len() - len)
    });
    assert_eq!(BTreeSet::from_iter(widths), [1, 2, 5].into());
}

#[test]
fn an_empty_dump_grows_every_type_and_both_dialects_and_passes_the_checks() {
    let (mut types, mut remarks, mut parts) = (BTreeSet::new(), BTreeSet::new(), [0; 3]);
    let (mut data, mut slots) = (vec![0; 20_000], vec![0; 10_000]);
    for seed in 0..20_000 {
        let size = Shape::Dump.mutate(&mut data, 0, 20_000, seed);
        for key in Reader::new(&data[..size]).unwrap().map(Result::unwrap) {
            types.insert(data[key.offset() as usize]);
            let made = key.object().check(&mut [], &mut slots).unwrap();
            remarks.extend(made.iter().map(|remark| format!("{remark:?}")));
            key.object().parts().for_each(|part| match part {
                Part::StreamNode(_) => parts[0] += 1,
                Part::Held(_) => parts[1] += 1,
                Part::Row(_) => parts[2] += 1,
                _ => {}
            });
        }
    }
    assert!(types.into_iter().eq((0..=5).chain(9..=21)));
    assert!(remarks.into_iter().eq(["MinimalBacklen", "PaddedBacklen"]));
    assert!(parts.iter().all(|&count| count > 500), "{parts:?}");
}

/// The size is the one that the docs give.
#[test]
fn arbitrary_listpacks_reach_both_dialects() {
    let (mut rng, mut dialects) = (fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..300 {
        let input = Vec::from_iter((0..400).map(|_| rng.u8(..)));
        let list: ListPackBuf<20_000> = arbitrary::Unstructured::new(&input).arbitrary().unwrap();
        dialects.extend(list.view().dialects());
    }
    assert!(
        dialects.contains(&ziplist::Dialect::Padded)
            && dialects.contains(&ziplist::Dialect::Minimal)
    );
}
