//! The memory that a million records take in a dict, in Redis 6.2 and in a `HashMap`.

use std::collections::HashMap;
use std::hash::RandomState;

use ziplist::Dict;

use crate::paged::{MILLION, PAGE_SIZE, key};
use crate::table_header;
use ziplist_servers::native::allocated_size;
use ziplist_servers::{Flavor, Server};

/// The records in each of Redis's small hashes.
const BUCKET: usize = 100;

pub fn run() {
    table_header(&[
        "value",
        "page",
        "dict",
        "Redis hash table",
        "Redis ziplists",
        "`HashMap`",
        "dict / hash table",
    ]);
    for (len, page_size) in [(16, PAGE_SIZE), (150, PAGE_SIZE), (150, 2048)] {
        let value = vec![b'v'; len];
        let sizes = [
            dict(&value, page_size),
            redis(&value, MILLION),
            redis(&value, BUCKET),
            hash_map(&value),
        ];
        let [dict, table, ziplists, map] = sizes.map(|size| size as f64 / MILLION as f64);
        println!(
            "| {len} | {page_size} | {dict:.1} | {table:.1} | {ziplists:.1} | {map:.1} | {:.0}% |",
            100.0 * dict / table
        );
    }
}

/// Whole pages, each with its share of the table.
fn dict(value: &[u8], page_size: usize) -> usize {
    let mut buffer = vec![0; 2 * MILLION * (value.len() + 16)];
    let mut dict = Dict::new(&mut buffer, page_size, RandomState::new()).unwrap();
    (0..MILLION).for_each(|number| assert_eq!(dict.set(&key(number), value), Ok(true)));
    dict.usage().pages_used * (page_size + 2)
}

/// The growth of `used_memory`, with `per_hash` records to a hash.
fn redis(value: &[u8], per_hash: usize) -> usize {
    let mut server = Server::start(Flavor::Redis62, &["--hash-max-ziplist-value", "256"]);
    let used = |server: &mut Server| {
        server
            .ask::<redis::InfoDict>("INFO memory", &[])
            .get::<usize>("used_memory")
            .unwrap()
    };
    let before = used(&mut server);
    for first in (0..MILLION).step_by(BUCKET) {
        let keys: Vec<_> = (first..first + BUCKET).map(key).collect();
        let pairs: Vec<&[u8]> = keys.iter().flat_map(|key| [&key[..], value]).collect();
        server.tell(&format!("HSET {}", first / per_hash), &pairs);
    }
    assert_eq!(
        server.ask::<String>("OBJECT ENCODING 0", &[]) == "ziplist",
        per_hash == BUCKET
    );
    // Lookups finish any rehash, so that the old table is not counted.
    let first = key(0);
    (0..100).for_each(|_| server.tell("HMGET 0", &[&first[..]; 10_000]));
    used(&mut server) - before
}

/// Counted as Redis counts: the usable size of each allocation.
fn hash_map(value: &[u8]) -> usize {
    let mut map = HashMap::new();
    (0..MILLION).for_each(|number| _ = map.insert(key(number).to_vec(), value.to_vec()));
    let table = (map.capacity() + 1).next_power_of_two() * (size_of::<(Vec<u8>, Vec<u8>)>() + 1);
    table
        + map
            .iter()
            .map(|(key, value)| allocated_size(key) + allocated_size(value))
            .sum::<usize>()
}
