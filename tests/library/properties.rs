//! The models, driven by seeded quickcheck.

use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};
use ziplist::list::Format;
use ziplist::{IntSetBuf, ListPack, ZipList, ZipMapBuf};

use crate::model::{self, Step};

impl Arbitrary for Step {
    fn arbitrary(g: &mut Gen) -> Self {
        // quickcheck's integers favour their extremes, so they only seed a uniform generator.
        let seed = u64::arbitrary(g) ^ u64::arbitrary(g).rotate_left(32);
        Self::random(&mut fastrand::Rng::with_seed(seed), 1)[0]
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let step = *self;
        let simpler = (step.place, step.span, step.value).shrink();
        Box::new(simpler.map(move |(place, span, value)| Self {
            place,
            span,
            value,
            ..step
        }))
    }
}

/// Runs `cases` cases whose collections hold up to `size` items. quickcheck's own variable
/// `QUICKCHECK_TESTS` overrides the number.
pub fn check(cases: u64, size: usize, property: impl Testable) {
    let cases = std::env::var("QUICKCHECK_TESTS").map_or(cases, |number| number.parse().unwrap());
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(size, 0x5EED))
        .tests(cases)
        .quickcheck(property);
}

fn check_steps(cases: u64, size: usize, run: fn(Vec<Step>)) {
    check(cases, size, run);
}

#[test]
fn ziplist_matches_a_deque() {
    check_steps(400, 120, |steps| model::list::run::<ZipList>(&steps));
}

#[test]
fn listpack_matches_a_deque() {
    check_steps(200, 120, |steps| model::list::run::<ListPack>(&steps));
}

#[test]
fn a_deque_holds_the_bytes_of_a_list_that_does_not_float() {
    check_steps(400, 200, |steps| model::deque::run::<ZipList>(&steps));
    check_steps(200, 200, |steps| model::deque::run::<ListPack>(&steps));
}

#[test]
fn hash_matches_a_list_of_pairs() {
    check_steps(100, 120, |steps| model::maps::run_hash::<ZipList>(&steps));
    check_steps(50, 120, |steps| model::maps::run_hash::<ListPack>(&steps));
}

#[test]
fn zipmap_matches_a_list_of_pairs() {
    check_steps(100, 120, |steps| model::maps::run_zipmap(&steps));
}

#[test]
fn intset_matches_a_btree_set() {
    check_steps(200, 120, |steps| model::sets::run_intset(&steps));
}

#[test]
fn sorted_set_matches_a_sorted_vec() {
    check_steps(300, 150, |steps| {
        model::sets::run_sorted_set::<ZipList>(&steps)
    });
    check_steps(50, 120, |steps| {
        model::sets::run_sorted_set::<ListPack>(&steps)
    });
}

#[test]
fn linked_list_matches_a_deque() {
    check_steps(200, 120, |steps| model::paged::run_linked_list(&steps));
}

#[test]
fn quicklist_matches_a_deque() {
    check_steps(400, 300, |steps| model::paged::run_quicklist(&steps));
}

#[test]
fn dict_matches_a_hash_map() {
    check_steps(200, 600, |steps| model::paged::run_dict(&steps));
}

fn check_damaged(property: fn(Vec<Step>, Vec<Step>)) {
    check(4000, 8, property);
}

#[test]
fn damaged_lists_read_the_same_every_way() {
    fn damage<F: Format>(values: Vec<Step>, injuries: Vec<Step>) {
        let blob = model::list::blob_of::<F>(&values.into_iter().map(Step::text).collect());
        assert!(model::parse::list::<F>(&blob));
        for injuries in injuries.chunks(2) {
            model::parse::list::<F>(&model::damaged(&blob, injuries));
        }
    }
    check_damaged(damage::<ZipList>);
    check_damaged(damage::<ListPack>);
}

#[test]
fn damaged_zipmaps_and_intsets_read_the_same_every_way() {
    check_damaged(|values, injuries| {
        let (mut map, mut set) = (ZipMapBuf::<1024>::new(), IntSetBuf::<128>::new());
        for step in values {
            _ = (
                map.set(&step.key(), &step.text()),
                set.insert(step.member()),
            );
        }
        assert!(model::parse::zipmap(map.as_bytes()) && model::parse::intset(set.as_bytes()));
        for injuries in injuries.chunks(2) {
            model::parse::zipmap(&model::damaged(map.as_bytes(), injuries));
            model::parse::intset(&model::damaged(set.as_bytes(), injuries));
        }
    });
}

#[cfg(feature = "quickcheck")]
#[test]
fn arbitrary_lists_are_valid_varied_and_shrink() {
    type List = ziplist::ZipListBuf<2048>;
    let mut g = Gen::from_size_and_seed(40, 1);
    let lists: Vec<List> = (0..100).map(|_| List::arbitrary(&mut g)).collect();
    let entries = lists
        .iter()
        .flat_map(|list| ziplist::ZipListRef::decode(list.as_bytes()));
    let kinds: std::collections::HashSet<_> =
        entries.map(|entry| entry.unwrap().encoding()).collect();
    assert_eq!(kinds.len(), 8, "{kinds:?}");
    for list in lists {
        assert_eq!(list.shrink().next().is_none(), list.is_empty());
        assert!(list.shrink().all(|smaller| smaller.len() < list.len()));
    }
    let lens = |len: i64| {
        Vec::from_iter(
            List::from_values(0..len)
                .unwrap()
                .shrink()
                .map(|list| list.len()),
        )
    };
    assert_eq!(
        (lens(3), lens(5)),
        (vec![1, 2, 2, 2], vec![3, 2, 4, 4, 4, 4, 4])
    );
}

#[cfg(feature = "quickcheck")]
#[test]
fn arbitrary_lists_are_half_integers_of_all_sizes_and_a_quarter_any_bytes() {
    use ziplist::Value;
    let mut g = Gen::from_size_and_seed(40, 1);
    let lists = Vec::from_iter((0..100).map(|_| ziplist::ZipListBuf::<12_000>::arbitrary(&mut g)));
    let values = Vec::from_iter(lists.iter().flatten());
    let percent = |test: fn(&Value<'_>) -> bool| {
        100 * values.iter().filter(|value| test(value)).count() / values.len()
    };
    assert!((1500..2500).contains(&values.len()));
    assert!((45..55).contains(&percent(|value| matches!(value, Value::Int(_)))));
    assert!(percent(|value| matches!(value, Value::Int(1..0x8000))) >= 3);
    assert!(
        percent(|value| matches!(value, Value::Bytes([first, .., last]) if first != last)) >= 20
    );
}
