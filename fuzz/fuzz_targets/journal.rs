//! A journal through arbitrary operations and faults, and then on arbitrarily changed flash.

#![no_main]

#[path = "../../tests/flash"]
mod flash {
    mod chip;
    mod device;
    mod life;
    mod read_out;
    pub mod script;
    use ziplist as library;
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| flash::script::run(bytes));
