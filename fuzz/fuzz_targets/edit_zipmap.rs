//! Edits of an arbitrary zipmap, against a list of pairs.

#![no_main]

use model::Step;
use ziplist::ZipMapBuf;

libfuzzer_sys::fuzz_target!(|input: ([[u8; Step::SIZE]; 3], ZipMapBuf<2048>)| {
    model::maps::run_zipmap_from(input.1.view(), &input.0.map(Step::from_bytes));
});
