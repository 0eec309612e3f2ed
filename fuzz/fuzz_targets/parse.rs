//! Arbitrary bytes as every format, walked both ways.

#![no_main]

#[path = "../mutator.rs"]
mod mutator;

use ziplist::mutate::Shape;
use ziplist::{IntSetRef, ListPack, ListPackRef, ZipList, ZipListRef, ZipMapRef};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutator::mutate(shape_of(&data[..size], seed), data, size, max_size, seed)
});

/// The shape that `bytes` have, so that an edit does not start afresh, or else any.
fn shape_of(bytes: &[u8], seed: u32) -> Shape {
    let shapes = [
        (ZipListRef::parse(bytes).is_ok(), Shape::ZipList),
        (ListPackRef::parse(bytes).is_ok(), Shape::ListPack),
        (ZipMapRef::parse(bytes).is_ok(), Shape::ZipMap),
        (IntSetRef::parse(bytes).is_ok(), Shape::IntSet),
    ];
    shapes
        .iter()
        .find(|shape| shape.0)
        .unwrap_or(&shapes[seed as usize / 4 % 4])
        .1
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    model::parse::list::<ZipList>(bytes);
    model::parse::list::<ListPack>(bytes);
    model::parse::zipmap(bytes);
    model::parse::intset(bytes);
});
