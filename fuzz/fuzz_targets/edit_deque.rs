//! Edits of an arbitrary deque, against a list that does not float.

#![no_main]

use model::Step;
use ziplist::list::ListBuf;
use ziplist::{ListPack, ZipList};

type Either = Result<ListBuf<ZipList, 2048>, ListBuf<ListPack, 2048>>;

libfuzzer_sys::fuzz_target!(|input: ([[u8; Step::SIZE]; 8], Either)| {
    let steps = input.0.map(Step::from_bytes);
    match input.1 {
        Ok(start) => model::deque::run_from(start.view(), &steps),
        Err(start) => model::deque::run_from(start.view(), &steps),
    }
});
