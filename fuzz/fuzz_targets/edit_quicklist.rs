//! Arbitrary edits of a quicklist, against a deque.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let steps = model::Step::all_in(bytes);
    model::paged::run_quicklist_watching(&steps, 2);
});
