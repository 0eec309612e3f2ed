//! What `ziplist convert` writes must pass `ziplist check`, and read back equal.

#![no_main]
#![allow(
    dead_code,
    unused_imports,
    reason = "this target needs only part of the command"
)]

#[macro_use]
#[path = "../../src/bin/ziplist/failure.rs"]
mod failure;

#[path = "../../src/bin/ziplist/check.rs"]
mod check;
#[path = "../../src/bin/ziplist/convert/mod.rs"]
mod convert;
#[path = "../../src/bin/ziplist/format.rs"]
mod format;
#[path = "../../src/bin/ziplist/input/mod.rs"]
mod input;
#[path = "../mutator.rs"]
mod mutator;
#[path = "../../src/bin/ziplist/options.rs"]
mod options;
#[path = "../../src/bin/ziplist/output/mod.rs"]
mod output;
#[path = "../../src/bin/ziplist/walk/mod.rs"]
mod walk;

use std::io::sink;
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;

use clap::{Args, Command, FromArgMatches};
use model::write::{assert_holds, forget_dropped_modules, rewrite};
use tempfile::NamedTempFile;
use ziplist::mutate::Shape;
use ziplist::rdb::check::Remark;
use ziplist::rdb::io::{Key, Keys, Notice};
use ziplist::rdb::{Reader, Server, Shrink};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutator::mutate(Shape::Dump, data, size, max_size, seed)
});

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

fn options<T: Args + FromArgMatches>(more: &str) -> T {
    let words = ["", FILE.path().to_str().unwrap(), "--jobs=1"]
        .into_iter()
        .chain(more.split_whitespace());
    T::from_arg_matches(&T::augment_args(Command::new("")).get_matches_from(words)).unwrap()
}

static CHECK: LazyLock<check::Options> = LazyLock::new(|| options(""));
static TARGETS: LazyLock<Vec<(Server, convert::Options, check::Options)>> = LazyLock::new(|| {
    let for_server = |&server| {
        let convert = options(&format!("--for {server} -o - --salvage --allow-loss"));
        (server, convert, options(&format!("--for {server}")))
    };
    Server::ALL.iter().map(for_server).collect()
});

fn store(bytes: &[u8]) {
    FILE.as_file().write_all_at(bytes, 0).unwrap();
    FILE.as_file().set_len(bytes.len() as u64).unwrap();
}

/// `convert` refuses such a stream for a server that would, and salvage counts that as a fault.
fn cannot_be_mended(notice: &Notice) -> bool {
    matches!(notice, Notice::Remark { remark, .. } if *remark == Remark::ProducerLimits)
}

libfuzzer_sys::fuzz_target!(init: failure::hush(true), |dump: &[u8]| {
    // Anything else would be tried as text or unpacked, which other tests cover.
    if !dump.starts_with(b"REDIS") && !dump.starts_with(b"VALKEY") {
        return;
    }
    let (server, convert, check_for_server) = &TARGETS[dump.len() % TARGETS.len()];
    store(dump);
    let (is_sound, mut written) = (check::run(&CHECK, &mut sink()).is_ok(), Vec::new());
    let verdict = ziplist::rdb::io::check(dump);
    assert_eq!(verdict.is_ok(), is_sound);
    let elements = |key: Result<Key, _>| key.map(|key| key.elements().count() + key.stream_entries().count());
    let is_read = Keys::new(dump).and_then(|keys| keys.map(elements).sum::<Result<usize, _>>());
    assert!(is_read.is_ok() || !is_sound);
    let inputs = convert::InputFiles::of(convert).unwrap();
    let Ok((tally, _)) = inputs.convert(convert, &mut written) else {
        return assert!(!is_sound);
    };
    store(&written);
    check::run(check_for_server, &mut sink()).unwrap();
    // With no checksum, salvage takes for damage some of what a server would load.
    let is_sealed = Reader::new(dump).is_ok_and(|reader| reader.version().number >= 5) && model::builder::join(&[&&dump[..dump.len() - 8], &"CHECKSUM"]) == dump;
    let is_refused = server.has_stream_producers() && verdict.is_ok_and(|verdict| verdict.notices.iter().any(cannot_be_mended));
    if is_sound && (is_sealed && !is_refused || tally.salvaged.faults == 0) {
        assert_eq!(tally.salvaged.faults, 0);
        let (by_the_library, mut expected) = rewrite(dump, *server, Shrink::No, true, 0);
        assert_holds(&by_the_library, &expected, *server);
        forget_dropped_modules(&mut expected, &written);
        assert_holds(&written, &expected, *server);
    }
});
