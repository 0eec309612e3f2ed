//! How the paged containers use their pages.

use std::hash::DefaultHasher;

use ziplist::paged::linked_list::Slot;
use ziplist::paged::{dict, quicklist};
use ziplist::{Dict, DictBuf, EditError, LinkedList, QuickList, QuickListBuf};

use crate::model::paged::Masked;

fn hasher() -> Masked {
    Masked(!0, DefaultHasher::new())
}

fn page_lens(list: &QuickList) -> Vec<usize> {
    list.pages().map(|page| page.len()).collect()
}

#[test]
fn bad_geometry_and_oversized_entries_are_clear_errors() {
    let mut buffer = [0; 70];
    for page_size in [0, 31, 65_536] {
        assert_eq!(
            QuickList::new(&mut buffer, page_size).unwrap_err(),
            EditError::BadPageSize { page_size }
        );
        assert_eq!(
            Dict::new(&mut buffer, page_size, hasher()).unwrap_err(),
            EditError::BadPageSize { page_size }
        );
    }
    assert_eq!(
        QuickList::new(&mut buffer, 71).unwrap_err(),
        EditError::Full {
            needed: 71,
            capacity: 70
        }
    );
    assert_eq!(
        Dict::new(&mut buffer, 65, hasher()).unwrap_err(),
        EditError::Full {
            needed: 71,
            capacity: 70
        }
    );

    let mut list = QuickList::new(&mut buffer, 64).unwrap();
    list.push_back(&[b'x'; 43]).unwrap();
    assert_eq!(
        list.push_back_evicting(&[b'x'; 44]),
        Err(EditError::LargerThanPage {
            needed: 46,
            capacity: 45
        })
    );
    assert_eq!(
        [list.push_front(1), list.insert(2, 1), list.remove(1)],
        [
            Err(EditError::NoPage),
            Err(EditError::OutOfRange { index: 2, len: 1 }),
            Err(EditError::OutOfRange { index: 1, len: 1 })
        ]
    );
    assert_eq!(
        (list.first(), list.last()),
        (list.get(0), Some(b"x".repeat(43).as_slice().into()))
    );
}

#[test]
fn full_pages_split_and_sparse_neighbours_merge() {
    // A page of 32 bytes holds six small integers.
    let mut buffer = [0; 4 * 32];
    let mut list = QuickList::new(&mut buffer, 32).unwrap();
    list.extend(0..12).unwrap();
    assert_eq!(page_lens(&list), [6, 6]);
    list.insert(2, 12).unwrap();
    assert_eq!(page_lens(&list), [3, 4, 6]);
    list.insert(7, 12).unwrap();
    assert_eq!(page_lens(&list), [3, 5, 6]);
    list.remove(3).unwrap();
    list.remove(3).unwrap();
    assert_eq!(page_lens(&list), [6, 6]);
    list.clear();
    assert_eq!((list.is_empty(), list.usage().pages_free), (true, 4));
}

#[test]
fn a_split_takes_the_last_page_only_if_one_is_enough() {
    for (value, outcome) in [
        ("12345678a", Ok(())),
        ("123456789ab", Err(EditError::NoPage)),
    ] {
        for index in [1, 5] {
            let mut buffer = [0; 2 * 32];
            let mut list = QuickList::new(&mut buffer, 32).unwrap();
            list.extend(0..6).unwrap();
            assert_eq!(list.insert(index, value), outcome);
        }
    }
}

#[test]
fn eviction_frees_a_page_or_as_little_of_the_only_one_as_it_can() {
    for (pages, evicted) in [(1, 2), (2, 6)] {
        let mut buffer = vec![0; pages * 32];
        let mut list = QuickList::new(&mut buffer, 32).unwrap();
        list.extend(0..6 * pages as i64).unwrap();
        assert_eq!(list.push_back_evicting(300), Ok(evicted));
    }
}

#[test]
fn a_removal_that_grows_a_page_succeeds_in_the_fullest_buffer() {
    let (large, chain) = ([b'L'; 300], |tag: u8| [tag; 247]);
    let pairs: [(&[u8], &[u8]); 4] = [
        (b"a", &large),
        (b"1", b"2"),
        (&chain(b'b'), &chain(b'c')),
        (&chain(b'd'), &chain(b'e')),
    ];
    let mut buffer = [0; 1600];
    let mut dict = Dict::new(&mut buffer, 1500, hasher()).unwrap();
    pairs
        .iter()
        .for_each(|(key, value)| assert_eq!(dict.set(*key, *value), Ok(true)));
    assert!(
        (0..200)
            .rev()
            .any(|len| dict.set("filler", &vec![b'f'; len]).is_ok())
    );

    let size = |dict: &Dict<_>| dict.pages().next().unwrap().as_bytes().len();
    let full = size(&dict);
    assert_eq!(dict.remove(1), Ok(true));
    assert_eq!(size(&dict), full - 8 + 20);
    assert_eq!(
        (dict.set("a", &[b'M'; 300]), dict.set("new", "")),
        (Ok(false), Err(EditError::NoPage))
    );
}

#[test]
fn a_dict_grows_and_shrinks_with_bounded_work_and_stays_dense() {
    let mut buffer = vec![0; 256 * 1024];
    let mut dict = Dict::new(&mut buffer, 256, hasher()).unwrap();
    let key = |number: usize| format!("key:{number:06}");
    for number in 0..5000 {
        let before = dict.usage().bytes_moved;
        dict.set(&key(number), "sixteen bytes...").unwrap();
        assert!((30..12 * 256).contains(&(dict.usage().bytes_moved - before)));
        assert_eq!(dict.buckets() == 1, number < 7);
    }
    let (buckets, pages) = (dict.buckets(), dict.usage().pages_used);
    assert!(
        (pages / 5..pages / 2).contains(&buckets) && pages * 256 < 5000 * 44,
        "{buckets} {pages}"
    );

    // Idle steps work ahead, so that the next insertions split nothing.
    let steps = (0..).take_while(|_| dict.rehash_step()).count();
    (5000..5300).for_each(|number| _ = dict.set(&key(number), "sixteen bytes...").unwrap());
    assert!(steps > 0 && dict.buckets() == buckets + steps);

    (100..5300).for_each(|number| assert_eq!(dict.remove(&key(number)), Ok(true)));
    assert!(dict.buckets() < buckets / 8 && dict.usage().pages_used < 40);
    assert!(dict.rehash_step() && (0..100).all(|number| dict.contains(&key(number))));
    dict.clear();
    assert_eq!(
        (
            dict.is_empty(),
            dict.buckets(),
            format!("{dict:?}").as_str()
        ),
        (true, 1, "{}")
    );
}

#[test]
fn handles_do_not_outlive_a_clear_or_an_earlier_list() {
    let mut slots = [Slot::default(), Slot::new()];
    let old = LinkedList::new(&mut slots).push_back(1).unwrap();
    let mut list = LinkedList::new(&mut slots);
    let new = list.push_back(2).unwrap();
    assert_eq!(
        (list.get(old), list.get(new), list.after(old)),
        (None, Some(&2), None)
    );
    list.clear();
    assert_eq!(
        (
            list.is_empty(),
            list.insert_after(new, 3).unwrap_err().to_string().as_str()
        ),
        (true, "handle is stale")
    );
}

#[test]
fn owned_forms_hold_what_borrowed_ones_do() {
    const SIZE: usize = dict::buffer_size(9, 64);
    let mut buffer = [0xAA; SIZE];
    let mut owned = const { QuickListBuf::<{ quicklist::buffer_size(9, 64) }, 64>::new() };
    let mut borrowed = QuickList::new(&mut buffer, 64).unwrap();
    assert!((0..500).all(|number| owned.push_back(number) == borrowed.push_back(number)));
    assert!(owned.iter().eq(&borrowed) && owned.usage().pages_used == 9);

    let mut owned = DictBuf::<_, SIZE, 64>::new(hasher());
    let mut borrowed = Dict::new(&mut buffer, 64, hasher()).unwrap();
    assert!((0..500).all(|number| owned.set(number, "on") == borrowed.set(number, "on")));
    assert!(owned.iter().eq(&borrowed) && owned.usage().pages_used == 9);
}

#[test]
fn wiping_leaves_no_removed_secret() {
    let has_secret = |buffer: &[u8]| buffer.windows(6).any(|bytes| bytes == b"secret");
    for (wipes, clears) in [(false, false), (true, false), (true, true)] {
        let mut buffer = [0; 4096];
        let mut list = QuickList::new(&mut buffer, 64).unwrap();
        list.extend(["kept", "secret", "secret"].repeat(50))
            .unwrap();
        if clears {
            list.clear();
        }
        for index in (0..list.len()).rev().filter(|index| index % 3 > 0) {
            list.remove(index).unwrap();
        }
        if wipes {
            list.wipe_spare();
        }
        list.extend(["kept"; 60]).unwrap();
        assert!(list.iter().all(|value| value == "kept".into()));
        assert_eq!(has_secret(&buffer), !wipes);

        buffer.fill(0);
        let mut dict = Dict::new(&mut buffer, 64, hasher()).unwrap();
        (0..150).for_each(|key| {
            _ = dict
                .set(key, if key < 20 { "kept" } else { "secret" })
                .unwrap()
        });
        (20..150).for_each(|key| _ = dict.remove(key));
        if wipes {
            dict.wipe_spare();
        }
        assert!((0..20).all(|key| dict.get(key) == Some("kept".into())));
        assert_eq!(has_secret(&buffer), !wipes);
    }
}

#[test]
fn a_dict_fills_its_pages_before_it_refuses_and_recovers_after() {
    for (page_size, seed) in [256, 512, 1024]
        .into_iter()
        .flat_map(|size| (0..10).map(move |seed| (size, seed)))
    {
        let mut buffer = vec![0; 16 * 1024];
        let mut dict = Dict::new(&mut buffer, page_size, hasher()).unwrap();
        let key = |number: usize| format!("key{seed}:{number:05}");
        let count = (0..)
            .take_while(|&number| dict.set(&key(number), "sixteen bytes...").is_ok())
            .count();
        let slots = dict.usage().pages_used * ((page_size - 19 - page_size / 64) / 30);
        assert!(
            count * 100 >= slots * 92,
            "{count} of {slots} in pages of {page_size}"
        );
        assert!(
            (0..count).all(|number| dict.contains(&key(number))) && !dict.contains(&key(count))
        );

        let buckets = dict.buckets();
        (0..count - 20).for_each(|number| assert_eq!(dict.remove(&key(number)), Ok(true)));
        while dict.rehash_step() {}
        assert!(
            dict.buckets() < buckets
                && (count - 20..count).all(|number| dict.contains(&key(number)))
        );
    }
}

#[test]
fn a_dict_that_keeps_running_full_loses_no_key() {
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut buffer = vec![0xAA; dict::buffer_size(rng.usize(30..90), 96)];
        let mut dict = Dict::new(&mut buffer, 96, hasher()).unwrap();
        let (mut model, mut refusals) = (std::collections::HashMap::new(), 0);
        for step in 0..12_000 {
            let (key, value) = (rng.u16(..900), "v".repeat(rng.usize(..30)));
            if rng.u8(..10) < [1, 4, 9][step / 2000 % 3] {
                assert_eq!(dict.remove(key), Ok(model.remove(&key).is_some()));
            } else if let Ok(is_new) = dict.set(key, &value) {
                assert_eq!(is_new, model.insert(key, value).is_none());
            } else {
                assert_eq!(dict.usage().pages_free, 0);
                refusals += 1;
            }
            if step % 97 == 0 {
                assert!(
                    model
                        .iter()
                        .all(|(&key, value)| dict.get(key) == Some(value.into()))
                );
                assert_eq!(dict.iter().count(), model.len());
                _ = seed % 2 == 0 && dict.rehash_step();
            }
        }
        assert!(refusals > 100 && (0..500).any(|_| !dict.rehash_step()));
    }
}
