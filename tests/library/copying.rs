//! A dict takes back its own data.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, DefaultHasher, Hasher};

use fastrand::Rng;
use ziplist::paged::dict::SavedPage;
use ziplist::{Dict, EditError, Item, ZipListBuf};

use crate::model::paged::Masked;
use crate::model::text_of;

#[derive(Clone, Copy)]
struct Keyed(u64);

impl BuildHasher for Keyed {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        let mut hasher = DefaultHasher::new();
        hasher.write_u64(self.0);
        hasher
    }
}

fn pairs(rng: &mut Rng, longest: usize) -> impl Iterator<Item = (String, String)> {
    (0..).map(move |number| {
        (
            format!("key:{number}"),
            "v".repeat(rng.usize(longest / 2..=longest)),
        )
    })
}

fn contents(dict: &Dict<Keyed>) -> BTreeMap<Vec<u8>, Vec<u8>> {
    assert!(dict.iter().all(|(key, value)| dict.get(key) == Some(value)));
    dict.iter()
        .map(|(key, value)| (text_of(key), text_of(value)))
        .collect()
}

fn saved(dict: &Dict<Keyed>, page_size: usize) -> Vec<Vec<u8>> {
    dict.saved_pages()
        .map(|page| page.write_to(&mut vec![0; page_size]).unwrap().to_vec())
        .collect()
}

#[test]
fn a_dict_that_is_95_percent_full_can_be_copied_in_its_own_order() {
    let shapes = [
        (4 << 10, 128, 4),
        (16 << 10, 256, 16),
        (64 << 10, 256, 16),
        (64 << 10, 128, 8),
        (64 << 10, 1024, 60),
    ];
    let mut refused = Vec::new();
    for (seed, (size, page_size, longest)) in (0..25).zip(shapes.into_iter().cycle()) {
        let (mut first, mut second) = (vec![0; size], vec![0; size]);
        let mut dict = Dict::new(&mut first, page_size, Keyed(seed)).unwrap();
        let all = Vec::from_iter(
            pairs(&mut Rng::with_seed(seed), longest)
                .take_while(|(key, value)| dict.set(key, value).is_ok()),
        );
        dict.clear();
        all[..all.len() * 95 / 100]
            .iter()
            .for_each(|(key, value)| _ = dict.set(key, value).unwrap());
        assert!(dict.iter().eq(dict.pages().flatten()));

        let mut copy = Dict::new(&mut second, page_size, Keyed(seed)).unwrap();
        let count = dict
            .iter()
            .filter(|&(key, value)| {
                copy.set(Item::unchanged(key), Item::unchanged(value))
                    .is_err()
            })
            .count();
        refused.extend((count > 0).then_some((size, page_size, count)));
    }
    assert_eq!(refused, []);
}

#[test]
fn saved_pages_come_back_at_any_fill_and_in_any_order() {
    for seed in 0..12 {
        let (rng, page_size) = (
            &mut Rng::with_seed(seed),
            [64, 128, 1100][seed as usize % 3],
        );
        let (mut first, mut second) = (vec![0; 40 * page_size], vec![0xA5; 40 * page_size]);
        let mut dict = Dict::new(&mut first, page_size, Keyed(seed)).unwrap();
        let mut refusals = 0;
        for (step, (key, value)) in pairs(&mut rng.fork(), page_size / 4).take(500).enumerate() {
            refusals += usize::from(dict.set(&key, &value).is_err());
            if rng.u8(..4) == 0 {
                dict.remove(&format!("key:{}", rng.usize(..=step))).unwrap();
            }
            if step % 7 != 0 {
                continue;
            }
            let (mut pages, mut copy) = (
                saved(&dict, page_size),
                Dict::new(&mut second, page_size, Keyed(seed)).unwrap(),
            );
            rng.shuffle(&mut pages);
            pages
                .iter()
                .for_each(|page| copy.restore_page(SavedPage::parse(page).unwrap()).unwrap());
            assert!(contents(&copy) == contents(&dict) && copy.len() == dict.len());
            // Its counts must be right too, or taking it apart would upset them.
            assert!(dict.iter().all(|(key, _)| copy.remove(key) == Ok(true)));
            assert_eq!((copy.len(), copy.usage().pages_used), (0, 0));
        }
        assert!(refusals > 0);
    }
}

#[test]
fn a_page_from_another_dict_is_refused_and_changes_nothing() {
    let (mut first, mut second) = ([0; 8192], [0; 8192]);
    let mut dict = Dict::new(&mut first, 128, Keyed(1)).unwrap();
    (0..400).for_each(|key| _ = dict.set(key, "value").unwrap());
    let pages = saved(&dict, 128);
    let page = SavedPage::parse(&pages[0]).unwrap();
    let mut refusal = |size, page_size, hasher| {
        let mut other = Dict::new(&mut second[..size], page_size, hasher).unwrap();
        let refusal = other.restore_page(page).unwrap_err();
        assert!(other.is_empty() && other.buckets() == 1);
        refusal
    };
    assert_eq!(
        [refusal(8192, 128, Keyed(2)), refusal(400, 128, Keyed(1))],
        [EditError::ForeignPage; 2]
    );
    assert!(matches!(
        refusal(8192, 64, Keyed(1)),
        EditError::LargerThanPage { .. }
    ));
    assert_eq!(
        dict.restore_page(page),
        Err(EditError::Duplicate { offset: 10 })
    );
    assert!(SavedPage::parse(&pages[0][1..]).is_err() && page.write_to(&mut [0; 20]).is_err());
}

/// A saved page of `keys` for the given one of two buckets.
fn page_in(bucket: u32, keys: &[&str]) -> Vec<u8> {
    let list = ZipListBuf::<64>::from_values(keys.iter().flat_map(|&key| [key, "v"])).unwrap();
    [list.as_bytes(), &bucket.to_le_bytes(), &2u32.to_le_bytes()].concat()
}

#[test]
fn a_page_that_would_hide_or_repeat_a_key_is_refused() {
    let mut buffer = [0; 1024];
    // Every key belongs in the first bucket, and is a guest in the second.
    let mut dict = Dict::new(&mut buffer, 64, Masked(0, DefaultHasher::new())).unwrap();
    let mut restore =
        |bucket, keys| dict.restore_page(SavedPage::parse(&page_in(bucket, keys)).unwrap());
    assert_eq!(restore(1, &["a"]), Ok(()));
    assert_eq!(restore(1, &["b"]), Err(EditError::ForeignPage));
    assert_eq!(restore(2, &["b"]), Err(EditError::ForeignPage));
    // Behind a header of 10 bytes, each pair takes 6.
    let repeated = Err(EditError::Duplicate { offset: 16 });
    assert_eq!(restore(0, &["b", "a"]), repeated);
    assert_eq!(restore(0, &["b", "b"]), repeated);
    assert_eq!(restore(0, &["b"]), Ok(()));
    assert!(dict.len() == 2 && dict.get("a").is_some() && dict.get("b").is_some());
}

#[test]
fn a_page_is_written_whole_or_not_at_all() {
    let bytes = page_in(1, &["a", "b"]);
    let (page, needed) = (SavedPage::parse(&bytes).unwrap(), bytes.len());
    let (mut buffer, capacity) = (vec![0; needed], needed - 1);
    assert_eq!(
        page.write_to(&mut buffer[..capacity]),
        Err(EditError::Full { needed, capacity })
    );
    assert!(buffer.iter().all(|&byte| byte == 0));
    assert_eq!(page.write_to(&mut buffer), Ok(&bytes[..]));
}
