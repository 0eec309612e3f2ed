//! Fuzzes a naive reader behind a validity check, to measure what this crate's help is worth.
//!
//! `ZIPLIST_FAULT` plants a fault in the reader, and `ZIPLIST_HELP` is `arbitrary` or `mutator`.
//! With neither, nothing may be found. `run` tries them all.

#![no_main]

mod naive;

use std::env;
use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Arbitrary, Unstructured};
use naive::{Fault, Reader};
use ziplist::mutate::Shape;
use ziplist::{ZipListBuf, ZipListRef};

static HELP: LazyLock<String> = LazyLock::new(|| env::var("ZIPLIST_HELP").unwrap_or_default());
static READER: LazyLock<Reader> = LazyLock::new(|| {
    Reader(
        env::var("ZIPLIST_FAULT")
            .ok()
            .map(|name| match name.as_str() {
                "sign" => Fault::Sign,
                "byte-order" => Fault::ByteOrder,
                "long-prevlen" => Fault::LongPrevlen,
                "count" => Fault::Count,
                "stale-tail" => Fault::StaleTail,
                _ => panic!("no fault is named {name}"),
            }),
    )
});

fn compare(list: ZipListRef<'_>) {
    let texts = Vec::from_iter(list.iter().map(|value| value.to_text().to_vec()));
    assert!(
        READER.entries(list.as_bytes()).as_ref() == Some(&texts),
        "found"
    );
    assert!(
        texts.len() < 3
            || READER.last_after_removing_first(list.as_bytes()).as_ref() == texts.last(),
        "found"
    );
}

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    match HELP.as_str() {
        "mutator" => Shape::ZipList.mutate(data, size, max_size, seed),
        _ => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if *HELP == "arbitrary" {
        compare(
            ZipListBuf::<1024>::arbitrary(&mut Unstructured::new(bytes))
                .unwrap()
                .view(),
        );
    } else if let Ok(list) = ZipListRef::parse(bytes) {
        compare(list);
    }
});
