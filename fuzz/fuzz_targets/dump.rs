//! Arbitrary bytes as a dump file, read whole and as a stream.

#![no_main]

#[path = "../mutator.rs"]
mod mutator;

use ziplist::mutate::Shape;

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutator::mutate(Shape::Dump, data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    model::rdb::dump(bytes);
});
