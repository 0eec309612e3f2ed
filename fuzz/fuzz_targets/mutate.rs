//! The mutator itself: whatever it is given, it must keep its promises.

#![no_main]

use model::mutate::{SHAPES, assert_keeps_its_promises};

libfuzzer_sys::fuzz_target!(|input: (u8, u16, u32, &[u8])| {
    let (shape, room, seed, bytes) = input;
    assert_keeps_its_promises(
        SHAPES[usize::from(shape) % SHAPES.len()],
        bytes,
        usize::from(room % 2048),
        seed,
    );
});
