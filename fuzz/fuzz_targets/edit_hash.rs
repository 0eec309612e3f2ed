//! Edits of an arbitrary hash, against a list of pairs.

#![no_main]

use model::Step;
use ziplist::{HashBuf, ListPack, ZipList};

type Either = Result<HashBuf<ZipList, 2048>, HashBuf<ListPack, 2048>>;

libfuzzer_sys::fuzz_target!(|input: ([[u8; Step::SIZE]; 3], Either)| {
    let steps = input.0.map(Step::from_bytes);
    match input.1 {
        Ok(start) => model::maps::run_hash_from(start.view(), &steps),
        Err(start) => model::maps::run_hash_from(start.view(), &steps),
    }
});
