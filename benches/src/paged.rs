//! The work of one edit at two sizes, and lookups beside `HashMap`.

use std::collections::HashMap;
use std::hash::RandomState;

use fastrand::Rng;
use ziplist::{Dict, QuickList};

use crate::{best_of, table_header, time};

pub const MILLION: usize = 1_000_000;
pub const PAGE_SIZE: usize = 256;
const VALUE: &[u8; 16] = b"sixteen bytes...";

pub fn key(number: usize) -> [u8; 10] {
    format!("k:{number:08}").as_bytes().try_into().unwrap()
}

/// Fills a container `MILLION / count` times, so both sizes have as many chances of a worst case.
/// `fill` reports the running total of bytes moved after each edit.
fn work(name: &str, count: usize, fill: impl Fn(&mut [u8], &[[u8; 10]], &mut dyn FnMut(usize))) {
    let (keys, mut buffer): (Vec<_>, _) = ((0..count).map(key).collect(), vec![1; 64 * count]);
    let (mut most, mut total) = (0, 0);
    let seconds = time(|| {
        for _ in 0..MILLION / count {
            let mut before = 0;
            fill(&mut buffer, &keys, &mut |moved| {
                (most, before) = (most.max(moved - before), moved)
            });
            total += before;
        }
    });
    println!(
        "| {name} | {count} | {most} | {} | {:.0} |",
        total / MILLION,
        seconds * 1e9 / MILLION as f64
    );
}

pub fn run() {
    table_header(&[
        "edit",
        "entries",
        "most bytes moved",
        "mean bytes moved",
        "mean time, ns",
    ]);
    for count in [1000, MILLION] {
        work("quicklist `push_front`", count, |buffer, keys, report| {
            let mut list = QuickList::new(buffer, PAGE_SIZE).unwrap();
            for key in keys {
                list.push_front(key).unwrap();
                report(list.usage().bytes_moved);
            }
        });
    }
    for count in [1000, MILLION] {
        work("dict `set`", count, |buffer, keys, report| {
            let mut dict = Dict::new(buffer, PAGE_SIZE, RandomState::new()).unwrap();
            for key in keys {
                dict.set(key, VALUE).unwrap();
                report(dict.usage().bytes_moved);
            }
        });
    }
    lookups();
}

fn lookups() {
    let (hasher, mut buffer) = (RandomState::new(), vec![0; 64 * MILLION]);
    let mut dict = Dict::new(&mut buffer, PAGE_SIZE, hasher.clone()).unwrap();
    let mut map = HashMap::with_hasher(hasher);
    for key in (0..MILLION).map(key) {
        dict.set(&key, VALUE).unwrap();
        map.insert(key.to_vec(), VALUE.to_vec());
    }
    let mut rng = Rng::with_seed(1);
    let probes: Vec<_> = (0..MILLION).map(|_| key(rng.usize(..MILLION))).collect();
    // Both sides read the value, as a caller would.
    let ours = || {
        probes
            .iter()
            .map(|key| usize::from(dict.get(key).unwrap().as_bytes().unwrap()[0]))
            .sum::<usize>()
    };
    let theirs = || {
        probes
            .iter()
            .map(|key| usize::from(map[&key[..]][0]))
            .sum::<usize>()
    };
    let (ours, theirs) = best_of(7, ours, theirs);
    table_header(&[
        "lookup among a million",
        "dict, ns",
        "`HashMap`, ns",
        "ratio (target 3)",
    ]);
    println!(
        "| random hits | {:.0} | {:.0} | {:.2} |",
        ours * 1e3,
        theirs * 1e3,
        ours / theirs
    );
}
