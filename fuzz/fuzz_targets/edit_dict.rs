//! Arbitrary edits of a dict, against a hash map.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let steps = model::Step::all_in(bytes);
    model::paged::run_dict_watching(&steps, 2);
});
