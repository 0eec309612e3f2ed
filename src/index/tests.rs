//! How long the chains get, by counting and not by timing.

extern crate std;

use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, vec};

use super::*;
use crate::{ListPack, ListPackMut, ListPackRef};

fn blob_of(texts: &[String]) -> Vec<u8> {
    let mut blob = vec![0; ListPackMut::size_for(texts)];
    ListPackMut::new(&mut blob).unwrap().extend(texts).unwrap();
    blob
}

/// The links of each chain.
fn chains(table: &Table<'_>) -> Vec<Vec<u32>> {
    let link = |cell| Some(table.get(cell)).filter(|&link| link != 0);
    let next = |before: &u32| link(2 * to_usize(before & !table.spare) - 1);
    let chain = |first| Vec::from_iter(core::iter::successors(link(first), next));
    Vec::from_iter((2 * table.keys..cell_count(table.keys)).map(chain))
}

#[test]
fn keys_that_look_alike_spread_as_random_ones_would() {
    let families: [fn(usize) -> String; 12] = [
        |n| n.to_string(),
        |n| (1000 * n as u64).to_string(),
        |n| ((n as u64) << 40).to_string(),
        |n| format!("{n:x}"),
        |n| format!("k{n:05}"),
        |n| format!("player:{n}"),
        |n| format!("{n:_>16}"),
        |n| format!("{n:_>8}{:_>8}", ""),
        |n| format!("{n:_<17}"),
        |n| format!("{n:_^200}"),
        |n| format!("{:_>16}{:_>16}", n / 100, n % 100),
        |n| format!("{n:032b}"),
    ];
    for (family, len) in families
        .into_iter()
        .flat_map(|family| [(family, 250), (family, 20_000)])
    {
        let blob = blob_of(&Vec::from_iter((0..len).map(family)));
        let (list, room) = (
            ListPackRef::parse(&blob).unwrap(),
            &mut vec![0; 12 * len + 64],
        );
        let table = list.indexed(room).unwrap().table;
        let (mut keys, mut steps, mut false_tags) = (0, 0, 0);
        for chain in chains(&table) {
            for (earlier, link) in chain.iter().enumerate() {
                (keys, steps) = (keys + 1, steps + earlier + 1);
                false_tags += chain[..earlier]
                    .iter()
                    .filter(|&other| (other ^ link) & table.spare == 0)
                    .count();
            }
        }
        // Random keys take 1.5 steps each.
        assert!(
            keys == len && steps < 2 * len && false_tags < len / 20,
            "{}: {keys} {steps} {false_tags}",
            family(1)
        );
    }
}

#[test]
fn a_value_that_repeats_is_in_its_chain_once() {
    let blob = blob_of(&Vec::from_iter(
        (0..5000).map(|n| format!("state {}", n % 400)),
    ));
    let (list, room) = (ListPackRef::parse(&blob).unwrap(), &mut vec![0; 30_032]);
    assert_eq!(
        chains(&list.indexed(room).unwrap().table).concat().len(),
        400
    );
}

#[test]
fn keys_that_were_crafted_to_collide_fill_one_short_chain_and_are_all_found() {
    let numbers = (0..)
        .filter(|&n| fingerprint(Value::Int(n)) >> 24 == 0)
        .map(|n| n.to_string());
    let texts = (0..)
        .map(|n| format!("k{n}"))
        .filter(|text| fingerprint(text.into()) >> 24 == 0);
    let keys = Vec::from_iter(numbers.zip(texts).flat_map(<[_; 2]>::from).take(60));
    let (present, room) = (&keys[..50], &mut [0; 1500]);
    // Each key is there twice, and also as the value of the one before it.
    let pairs =
        (0..100).flat_map(|n| [&present[n % 50], &present[(n + 1) % 50]].map(String::clone));
    let blob = blob_of(&Vec::from_iter(pairs));
    let hash = HashRef::<ListPack>::parse(&blob).unwrap();

    let list = hash.as_list().indexed(room).unwrap();
    assert_eq!(chains(&list.table)[0].len(), LONGEST_CHAIN);
    assert!(
        keys.iter()
            .all(|key| list.position(key) == list.view().position(key))
    );
    let fields = hash.indexed(room).unwrap();
    for (n, key) in keys.iter().enumerate() {
        assert_eq!(
            fields.get(key),
            (n < 50).then(|| (&present[(n + 1) % 50]).into())
        );
        assert_eq!(
            fields.find(key.into()).map(|found| found.number),
            (n < 50).then_some(n)
        );
    }
}
