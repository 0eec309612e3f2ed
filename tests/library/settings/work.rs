//! The work of a second store follows the size of the settings. It is counted, and not timed.

use std::cell::Cell;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};
use ziplist::typed::SerializeError;
use ziplist::{HashMut, Limits, ListPack};

use super::{One, load, stored};

thread_local!(static WRITTEN: Cell<usize> = const { Cell::new(0) });

/// A number that counts how often any is serialized.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Counted(u32);

impl Serialize for Counted {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        WRITTEN.set(WRITTEN.get() + 1);
        out.serialize_u32(self.0)
    }
}

/// Stores `second` over `first`, which may serialize it `most` times in all.
#[track_caller]
fn within(
    most: usize,
    first: impl Serialize,
    second: impl Serialize,
) -> Result<(), SerializeError> {
    let mut buffer = vec![0; 1 << 20];
    let mut hash = HashMut::<ListPack>::new(&mut buffer).unwrap();
    hash.set_limits(Limits::NONE);
    hash.store_settings(&One { value: first }).unwrap();
    WRITTEN.set(0);
    serde_json::to_string(&second).unwrap();
    let numbers = WRITTEN.take();
    let outcome = hash.store_settings(&One { value: second });
    assert!(
        WRITTEN.get() <= most * numbers,
        "{} times",
        WRITTEN.get() / numbers
    );
    outcome.map_err(|refusal| refusal.cause())
}

fn numbers(from: u32, count: u32) -> impl Iterator<Item = Counted> + Clone {
    (from..from + count).map(Counted)
}

fn rows(from: u32, count: u32) -> Vec<One<Counted>> {
    numbers(from, count).map(|value| One { value }).collect()
}

#[test]
fn a_list_or_a_map_that_has_changed_all_through_needs_no_search() {
    for count in [25, 256, 2560] {
        let pairs = |from, count| numbers(from, count).zip(numbers(from, count));
        within(
            4,
            Vec::from_iter(pairs(0, count)),
            Vec::from_iter(pairs(count, count / 2)),
        )
        .unwrap();
        within(4, rows(0, count), rows(count, count + 1)).unwrap();
        let map = |from| BTreeMap::from_iter(numbers(from, count).zip(rows(from, count)));
        within(4, map(0), map(count)).unwrap();
    }
}

#[test]
fn the_search_in_a_long_list_that_has_shrunk_is_bounded() {
    for count in [256, 2560] {
        within(16, rows(0, count), rows(1, count - 1)).unwrap();
        within(64, rows(0, count), rows(count, count - 1)).unwrap();
    }
}

#[derive(Serialize, Deserialize)]
struct Newer {
    value: u32,
    added: Option<u32>,
}

fn newer_rows(count: u32) -> Vec<Newer> {
    let row = |value| Newer {
        value,
        added: Some(value),
    };
    (0..count).map(row).collect()
}

#[test]
fn a_long_list_with_fields_to_keep_is_refused_at_once_unless_it_is_replaced() {
    let refusal = Err(SerializeError::TooLargeToMerge { limit: 1024 });
    assert_eq!(within(4, newer_rows(2560), rows(9000, 2560)), refusal);
    // Its one unchanged element is found, however many searches come first.
    let mut second = rows(9000, 199);
    assert_eq!(within(1000, newer_rows(200), &second), Ok(()));
    second[198].value = Counted(7);
    assert_eq!(within(1000, newer_rows(200), &second), refusal);
}

#[test]
fn in_a_setting_that_can_be_merged_each_element_is_found_wherever_it_has_moved() {
    let (mut hash, mut value) = (
        stored(&One {
            value: newer_rows(55),
        }),
        rows(5, 50),
    );
    fastrand::Rng::with_seed(1).shuffle(&mut value);
    hash.store_settings(&One { value }).unwrap();
    let found = load::<One<Vec<Newer>>>(&hash).0.value;
    assert!(found.len() == 50 && found.iter().all(|row| row.added == Some(row.value)));
}

#[test]
fn no_level_of_nesting_doubles_it() {
    #[derive(Serialize)]
    struct Menu {
        id: Counted,
        items: Vec<Menu>,
    }
    let menu = |last, leaves| {
        let leaf = |id| Menu { id, items: vec![] };
        let deepest = Vec::from_iter(numbers(last, leaves).map(leaf));
        (0..14).fold(deepest, |items, _| {
            vec![Menu {
                id: Counted(7),
                items,
            }]
        })
    };
    within(4, menu(0, 1), menu(1, 1)).unwrap();
    within(40, menu(0, 2), menu(5, 1)).unwrap();

    // A tuple that starts with a byte is first taken for bytes.
    #[derive(Serialize)]
    struct Level(u8, Vec<(Counted, Level)>);
    let levels = || {
        (0..10).fold(Level(1, vec![]), |inner, _| {
            Level(1, vec![(Counted(7), inner)])
        })
    };
    within(4, levels(), levels()).unwrap();
}
