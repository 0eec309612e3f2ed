//! Input in the forms that people have it in.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use crate::{BLOB, DUMP, case, run, savings, string};

/// What `subcommand` prints, if it has nothing to complain of.
#[track_caller]
fn quietly(subcommand: &str, input: &[u8]) -> String {
    let outcome = run(subcommand, input);
    let start = String::from_utf8_lossy(&input[..input.len().min(200)]);
    assert_eq!((outcome.code, outcome.err.as_str()), (0, ""), "{start}");
    outcome.out
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn each_tool_and_language_spells_the_same_blob() {
    let expected = quietly("inspect -", include_bytes!("../data/spelled.ziplist"));
    for section in include_str!("../data/spellings.txt").split("--- ").skip(1) {
        let (tool, text) = section.split_once('\n').unwrap();
        for input in savings(text) {
            assert_eq!(quietly("inspect -", &input), expected, "{tool}");
        }
    }
}

#[test]
fn text_is_read_with_what_gets_pasted_around_it() {
    let heading =
        "7:M 01 Jan 2026 10:00:00.000 # ziplist with dup elements dump (hexdump of 36 bytes):";
    let code = "dump of function (hexdump of 2 bytes):\n5548";
    let items = BLOB
        .iter()
        .map(|byte| format!("{byte:#x}, "))
        .collect::<String>();
    let xxd = String::from_utf8(case("saved/xxd.txt")).unwrap();
    let texts = [
        format!(
            "7:M # Server's ready\n{heading}\n{}\n7:M # === BUG REPORT ===\n{code}\n",
            hex(BLOB)
        ),
        format!("```console\n$ xxd blob\n{xxd}```\n"),
        xxd.replace("  ", " "),
        format!("static const uint8_t blob[36] = {{ /* it's \"sound\" */\n  {items} // end\n}};"),
        format!("let blob: [u8; 36] = [{items}];"),
        format!("bytes.fromhex('{}')", hex(BLOB)),
        format!(r#"{{"base64":"{}"}}"#, BASE64_STANDARD.encode(BLOB)),
        BASE64_URL_SAFE_NO_PAD.encode(BLOB),
    ];
    let saved = ["od", "gdb", "xxd", "python"].map(|name| case(&format!("saved/{name}.txt")));
    for input in texts.map(String::into_bytes).iter().chain(&saved) {
        assert_eq!(quietly("inspect -", input), quietly("inspect -", BLOB));
    }
}

#[test]
fn redis_cli_replies_are_read_numbered_and_as_json() {
    let numbered = case("saved/redis-cli-numbered.txt");
    for input in [
        [&b"127.0.0.1:6379> EXEC\n"[..], &numbered].concat(),
        numbered.clone(),
    ] {
        assert!(
            quietly("dump - --full", &input).ends_with("[[\"name\",\"ann\"],[\"age\",\"30\"]]}\n")
        );
    }
    assert!(
        quietly("dump - --full", &case("saved/redis-cli-json.txt")).contains(r#"["door","12","#)
    );
    let payload = payload![9; "STRING <ff22>"];
    let quoted_json = format!("{:?}", payload.escape_ascii().to_string());
    assert_eq!(
        quietly("dump - --full", quoted_json.as_bytes()),
        quietly("dump - --full", &payload)
    );
    run("dump -", &[&numbered[..], b"2) \"\\x00\""].concat()).fails(1, "keep only one reply");
    run("dump -", b"(nil)\n").fails(1, "a missing key");
    run("dump -", br#""\u0000\ufffd""#).fails(1, "decoded as text");
}

#[test]
fn ambiguous_and_broken_text_says_so() {
    let outcome = run("inspect -", b"[2, 0, 0, 0, 1, 0, 0, 0, 16, 0]").succeeds();
    assert!(
        outcome
            .err
            .contains("ambiguous: it was read as decimal, but could also be hex")
    );
    assert!(outcome.out.ends_with("int16     16\n"));
    let log = "x (hexdump of 1 bytes):\n00\nx (hexdump of 1 bytes):\n01\n";
    run("inspect -", log.as_bytes()).fails(1, "\nhint: keep only one hex dump");

    let xxd = String::from_utf8(case("saved/xxd.txt")).unwrap();
    let lines: Vec<_> = xxd.split_inclusive('\n').collect();
    run("inspect -", [lines[0], lines[2]].concat().as_bytes())
        .fails(1, "the offset does not match the bytes before it at line 2");
    run("inspect -", xxd.replace("02c0", "02c1").as_bytes())
        .fails(1, "unknown encoding at offset 19");
    run("inspect -", b"0000000 00 01\n*\n7fffffffffff\n").fails(1, "limit of 512 MiB");
    run("inspect -", b"{1 <repeats 99999999999 times>}").fails(1, "limit of 512 MiB");
    run("inspect -", b"[11, 0, 256]").fails(1, "not a byte at line 1, column 9");
    run("inspect -", br#"$1 = "\000"..."#).fails(1, "set print elements 0");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

fn lz4(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn compressed_files_are_read_in_any_number_of_frames() {
    let expected = quietly("dump - --full", DUMP);
    let (first, second) = DUMP.split_at(100);
    for pack in [gzip, zstd, lz4] {
        assert_eq!(quietly("dump - --full", &pack(DUMP)), expected);
        assert_eq!(
            quietly("dump - --full", &[pack(first), pack(second)].concat()),
            expected
        );
        assert_eq!(
            quietly("inspect -", &pack(hex(BLOB).as_bytes())),
            quietly("inspect -", BLOB)
        );
    }
    for (before, packed) in [
        (&b"VCS\x01\x01\x00\x01"[..], lz4(DUMP)),
        (b"\x50\x2A\x4D\x18\x01\0\0\0x", zstd(DUMP)),
    ] {
        assert_eq!(
            quietly("dump - --full", &[before, &packed].concat()),
            expected
        );
    }
    assert_eq!(
        quietly("dump - --full", &case("saved/backup.rdb.zst"))
            .lines()
            .count(),
        3
    );
    run(
        "dump -",
        &(0..9).fold(DUMP.to_vec(), |bytes, _| gzip(&bytes)),
    )
    .fails(1, "limit of 8 layers");
}

#[test]
fn damage_to_a_compressed_file_comes_after_the_keys_before_it() {
    let file = unsealed!["STRING 'a' '1' STRING 'b'", string(vec![b'x'; 3 << 20])];
    for (pack, name) in [(gzip as fn(&[u8]) -> _, "gzip"), (zstd, "zstd")] {
        let mut packed = pack(&file);
        let cut = run("dump -", &packed[..packed.len() * 3 / 4]);
        let cut = cut.fails(
            1,
            &format!(r#"key "b": cannot read: the {name} data is damaged"#),
        );
        assert_eq!(cut.out.lines().count(), 1);
        *packed.last_mut().unwrap() ^= 1;
        run("check -", &packed).fails(1, name);
    }
}

#[test]
fn a_sync_is_read_in_both_framings() {
    let (marked, bare) = (
        case("saved/replica-sync.bin"),
        case("saved/redis-cli-stdout.rdb"),
    );
    let dump = &bare[..bare.len() - 40];
    let sized = [format!("${}\r\n", dump.len()).as_bytes(), dump].concat();
    let replies = b"+PONG\r\n+OK\r\n+FULLRESYNC 9146 0\r\n\n\n";
    for input in [&marked, &bare, &sized, &[&replies[..], &marked].concat()] {
        assert!(quietly("dump - --full", input).ends_with("\"value\":\"1\"}\n"));
    }
    let notice = |input: &[u8]| run("check -", input).succeeds().err;
    assert!(notice(&[&marked[..], b"*1\r\n$4\r\nPING\r\n"].concat()).contains("bytes follow"));
    assert!(notice(&marked[..marked.len() - 40]).contains("end mark is missing"));
    assert!(notice(&[b"$9\r\n", dump].concat()).contains("announces 9 bytes"));
}

#[test]
fn files_mistaken_for_dumps_are_named() {
    let mut tar = vec![0; 1024];
    tar[148..154].copy_from_slice(b"011234");
    tar[257..263].copy_from_slice(b"ustar\0");
    for subcommand in ["dump -", "check -", "stats -", "inspect -"] {
        for (input, name) in [
            (&b""[..], "empty"),
            (b"\r\n", "empty"),
            (b"\xFD7zXZ\0\0\x04", "xz"),
            (b"BZh91AY&SY", "bzip2"),
            (b"PK\x03\x04\x14\0", "zip archive"),
            (&tar, "tar archive"),
            (&gzip(&tar), "tar archive"),
            (&case("saved/function-dump.payload"), "FUNCTION DUMP"),
            (&rdb![b"\x0A\0", "CHECKSUM"], "FUNCTION DUMP"),
            (b"*2\r\n$6\r\nSELECT\r\n$1\r\n0\r\n", "plain AOF"),
            (b"file appendonly.aof.1.base.rdb seq 1 type b\n", "manifest"),
        ] {
            run(subcommand, input).fails(1, name);
        }
        let junk = run(subcommand, &[0xEE; 40]).fails(1, " a DUMP payload: ");
        assert!(!junk.err.contains("Valkey"));
    }
    run("dump -", BLOB).fails(1, "no RDB header");
}

#[test]
fn a_blob_that_starts_like_gzip_is_still_a_blob() {
    let size = u32::from_le_bytes(*b"\x1F\x8B\x08\0") as usize;
    let blob = run(
        "encode",
        format!("[\"{}\"]", "x".repeat(size - 17)).as_bytes(),
    )
    .bytes;
    assert!(quietly("inspect -", &blob).starts_with(&format!("ziplist, {size} bytes")));
}
