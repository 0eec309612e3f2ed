//! Edits of an arbitrary intset, against a sorted set.

#![no_main]

use model::Step;
use ziplist::IntSetBuf;

libfuzzer_sys::fuzz_target!(|input: ([[u8; Step::SIZE]; 3], IntSetBuf<1024>)| {
    model::sets::run_intset_from(input.1.view(), &input.0.map(Step::from_bytes));
});
