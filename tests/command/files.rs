//! Files that are nearly a dump, or a dump in an unusual wrapping.

use std::process::Command;

use crate::{DUMP, Outcome, case, command, finish, json_lines, run, utf16};

fn on_path(subcommand: &str, name: &str) -> Outcome {
    let path = format!("tests/data/cases/files/{name}");
    finish(Command::arg(&mut command(subcommand), path), b"")
}

#[test]
fn the_key_is_found_in_each_wrapping() {
    for name in [
        "valkey-zstd.rdb",
        "sync-eof-valkey-lz4.bin",
        "lz4-skippable-last.lz4",
        "gzip-zero-padded.gz",
        "df-sticky.rdb",
        "lz4-empty-block.lz4",
    ] {
        let converted = on_path("convert --for redis-7.0 -o -", name)
            .succeeds()
            .bytes;
        let lines = json_lines(&run("dump -", &converted).succeeds().out);
        assert!(lines.len() == 1 && lines[0]["key"] == "k", "{name}");
    }
    let packed = case("files/valkey-zstd.rdb");
    let sized = [
        format!("${}\r\n", packed.len()).as_bytes(),
        &packed,
        b"*1\r\n$4\r\nPING\r\n",
    ]
    .concat();
    let err = run("check -", &sized).fails(0, "bytes follow the end").err;
    assert!(!err.contains("announces"), "{err}");
}

#[test]
fn a_compressed_file_that_is_cut_anywhere_is_refused() {
    on_path("check", "valkey-lz4-no-endmark-flipped.rdb").fails(1, "cut short");
    let lz4 = case("files/lz4-skippable-last.lz4");
    let (frame, skippable) = lz4.split_at(lz4.len() - 12);
    let zstd = case("files/valkey-zstd.rdb");
    for (whole, least) in [(frame, 4), (&lz4, frame.len() + 1), (&zstd, 7)] {
        for len in least..whole.len() {
            assert_eq!(run("check -", &whole[..len]).code, 1, "{len}");
        }
    }
    run("check -", &[skippable, frame, skippable].concat()).succeeds();
    run("check -", &[frame, b"junk"].concat()).fails(1, "not a frame");
}

#[test]
fn an_aof_is_said_to_hold_more_than_its_base() {
    for (name, code) in [
        ("", 2),
        ("/appendonly.aof.manifest", 1),
        ("/appendonly.aof.2.base.rdb", 0),
    ] {
        for subcommand in ["check", "dump", "convert --for redis-7.0 -o -"] {
            on_path(subcommand, &format!("appendonlydir{name}"))
                .fails(code, "later commands are in the .incr.aof files")
                .fails(code, "BGREWRITEAOF");
        }
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    for (name, what) in [
        ("df-summary.dfs", "summary of Dragonfly's own .dfs format"),
        ("df-0000.dfs", "block of Dragonfly's own .dfs format"),
        ("df-0000.dfs", "`SAVE RDB`"),
        ("keydb-cron.rdb", "in KeyDB this is a cron job"),
        (
            "function-246.rdb",
            "function in the form of Redis 7.0's pre-releases",
        ),
        ("saved-as-utf8.rdb", "re-saved as text"),
        ("lfs-pointer.rdb", "Git LFS pointer"),
        ("lz4-legacy.lz4", "LZ4's legacy format"),
        ("zstd-wrong-size.zst", "not of the size that it gives"),
    ] {
        on_path("check", name).fails(1, what);
    }
    let as_latin_1 = String::from_iter(DUMP.iter().copied().map(char::from));
    let marked = format!("\u{FEFF}{as_latin_1}");
    for resaved in [
        utf16(&marked, u16::to_le_bytes),
        marked.into(),
        as_latin_1.into(),
    ] {
        run("dump - --salvage", &resaved).fails(1, "re-saved as text");
    }
}

#[test]
fn dragonflys_flags_are_read_and_no_other_server_gets_them() {
    let file = dump![
        "REDIS0009",
        "DRAGONFLY_FLAGS 03000000 07000000 STRING 'k' 'v'"
    ];
    run("check - --for redis-8.2", &file).fails(1, "Dragonfly's flags");
    let converted = run("convert - --for redis-8.2 -o -", &file)
        .fails(0, "memcached flags are left out")
        .bytes;
    assert!(
        run("check - --for redis-8.2", &converted)
            .succeeds()
            .out
            .starts_with("ok: 1 key")
    );
}

#[test]
fn a_frame_is_read_with_any_of_its_options() {
    use lz4_flex::frame::{FrameEncoder, FrameInfo};
    use std::io::Write;
    for options in 0..8 {
        let info = FrameInfo::new()
            .content_checksum(options & 1 != 0)
            .block_checksums(options & 2 != 0)
            .content_size((options & 4 != 0).then_some(DUMP.len() as u64));
        let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
        for block in DUMP.chunks(100) {
            encoder.write_all(block).and(encoder.flush()).unwrap();
        }
        let frame = encoder.finish().unwrap();
        run("check -", &frame).succeeds();
        run("check -", &frame[..frame.len() - 1]).fails(1, "cut short");
    }
    let mut zstd = case("files/zstd-wrong-size.zst");
    for (size, code) in [(0, 1), (41, 1), (42, 0), (43, 1)] {
        zstd[6] = size;
        assert_eq!(run("check -", &zstd).code, code, "{size}");
    }
}
