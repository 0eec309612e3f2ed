//! The mutator of the targets that read bytes. It shares the work with libFuzzer's own.

use libfuzzer_sys::fuzzer_mutate;
use ziplist::mutate::Shape;

pub fn mutate(shape: Shape, data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    match seed % 4 {
        0 => shape.mutate(data, size, max_size, seed),
        1 => shape.break_one_field(data, size, max_size, seed),
        _ => {
            let size = fuzzer_mutate(data, size, max_size);
            shape.repair_checksum(&mut data[..size]);
            size
        }
    }
}
