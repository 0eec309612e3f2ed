//! Edits of an arbitrary sorted set, against a sorted vector.

#![no_main]

use model::Step;
use ziplist::{ListPack, SortedSetBuf, ZipList};

type Either = Result<SortedSetBuf<ZipList, 2048>, SortedSetBuf<ListPack, 2048>>;

libfuzzer_sys::fuzz_target!(|input: ([[u8; Step::SIZE]; 3], Either)| {
    let steps = input.0.map(Step::from_bytes);
    match input.1 {
        Ok(start) => model::sets::run_sorted_set_from(start.view(), &steps),
        Err(start) => model::sets::run_sorted_set_from(start.view(), &steps),
    }
});
