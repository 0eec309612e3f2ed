//! Arbitrary edits of a deque, against a list that does not float.

#![no_main]

use ziplist::{ListPack, ZipList};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    model::deque::run::<ZipList>(&model::Step::all_in(bytes));
    model::deque::run::<ListPack>(&model::Step::all_in(bytes));
});
