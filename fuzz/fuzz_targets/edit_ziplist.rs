//! Edits of an arbitrary ziplist, against a deque.

#![no_main]

use model::Step;
use ziplist::ZipListBuf;

libfuzzer_sys::fuzz_target!(|input: ([[u8; Step::SIZE]; 3], ZipListBuf<2048>)| {
    model::list::run_from(input.1.view(), &input.0.map(Step::from_bytes));
});
