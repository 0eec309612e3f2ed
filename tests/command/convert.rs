//! `convert` and `check --for`. `tests/servers` has live servers load what is written.

use std::fs;
use std::io::Write;

use tempfile::TempDir;

use crate::full::{newest_stream, stream_node};
use crate::keys::comparable;
use crate::large::{large_keys, small_keys};
use crate::{DUMP, Outcome, case, command, finish, json_lines, run, string};

const LIBRARY: &str = "FUNCTION '#!lua name=l\nx'";

pub fn convert(server: &str, more: &str, input: &[u8]) -> Outcome {
    run(
        format!("convert - --for {server} -o - {more}").trim(),
        input,
    )
}

fn names(dump: &[u8]) -> String {
    let lines = json_lines(&run("dump - --full", dump).succeeds().out);
    Vec::from_iter(
        lines
            .iter()
            .map(|line| format!("{}:{}", line["db"], line["key"].as_str().unwrap())),
    )
    .join(" ")
}

/// Runs in a folder that holds `files`, named 0, 1 and so on.
pub fn among(files: &[&[u8]], arguments: &str) -> (Outcome, TempDir) {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files.iter().enumerate() {
        fs::write(folder.path().join(name.to_string()), bytes).unwrap();
    }
    (
        finish(command(arguments).current_dir(folder.path()), b""),
        folder,
    )
}

#[test]
fn small_and_large_keys_arrive_the_same_on_any_number_of_threads() {
    let file = unsealed![
        small_keys("a", 30_000),
        large_keys(),
        "SELECT #3",
        small_keys("a", 30_000)
    ];
    let converted = convert("redis-6.2", "-j 1", &file).succeeds().bytes;
    assert!(convert("redis-6.2", "-j 5", &file).succeeds().bytes == converted);
    assert!(run("dump - --full", &converted).succeeds().out == run("dump - --full", &file).out);
    assert!(
        run("check - --for redis-6.2", &converted)
            .succeeds()
            .out
            .ends_with("checksum verified; redis-6.2 loads it\n")
    );
}

#[test]
fn plain_strings_are_copied_with_what_is_noted_before_them() {
    // In a dump that has a compressed string, the others are not tried again.
    let file = |keys: &str| {
        dump![
            "REDIS0012 SELECT #0 STRING 'lzf' LZF #5 #110 0061e06400",
            keys
        ]
    };
    let long = format!("STRING '{}' '{}'", "n".repeat(63), "v".repeat(300));
    for (before, after) in [
        ("STRING '' '' STRING '12' =12 STRING =13 =-70000", None),
        ("EXPIRY @5 IDLE #70000 STRING 'a' 'v' STRING 'b' 'v'", None),
        ("EXPIRY @6 FREQUENCY 07 STRING 'a' 'v' STRING 'b' 'v'", None),
        (&long, None),
        (
            "IDLE #3 EXPIRY @5 STRING 'a' 'v'",
            Some("EXPIRY @5 IDLE #3 STRING 'a' 'v'"),
        ),
        (
            "EXPIRY_SECONDS 02000000 STRING 'a' 'v'",
            Some("EXPIRY @2000 STRING 'a' 'v'"),
        ),
        (
            "EXPIRY @5 EXPIRY @-1 STRING 'a' 'v'",
            Some("STRING 'a' 'v'"),
        ),
    ] {
        let converted = convert("redis-8.2", "", &file(before)).succeeds().bytes;
        let expected = rdb!["0061e06400", after.unwrap_or(before), "END"];
        assert!(
            converted[..converted.len() - 8].ends_with(&expected),
            "{before}"
        );
    }
    let plain = file("EXPIRY @5 STRING 'a' 'v'");
    assert_eq!(
        names(
            &convert("redis-8.2", "--rename-prefix a b", &plain)
                .succeeds()
                .bytes
        ),
        "0:lzf 0:b"
    );
    convert("redis-8.2", "", &file("NO_EVICT STRING 'a' 'v'")).fails(1, "key \"a\"");
    convert("redis-8.2", "", &file("METADATA #0 STRING 'a' 'v'")).fails(1, "metadata");
}

#[test]
fn a_few_values_that_compress_are_found_among_many_that_do_not() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let (mut records, mut least) = (Vec::new(), 0);
    for number in 0..40_000 {
        let compresses = rng.u8(..7) == 0;
        let value = Vec::from_iter((0..400).map(|_| if compresses { 0 } else { rng.u8(..) }));
        records.extend([vec![0], string(format!("k{number:05}")), string(value)].concat());
        least += 8 + if compresses { 12 } else { 402 };
    }
    let file = unsealed![records];
    let converted = convert("redis-7.0", "-j 1", &file).succeeds().bytes;
    assert!(
        converted.len() * 100 < least * 106,
        "{} of {least}",
        converted.len()
    );
    assert!(convert("redis-7.0", "-j 3", &file).succeeds().bytes == converted);
}

#[test]
fn values_that_do_not_compress_hide_none_of_another_type() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let (mut records, lists) = (Vec::new(), 100);
    for number in 0..100 * lists {
        let name = string(format!("k{number:05}"));
        records.extend(match number % 100 {
            0 => [vec![1], name, vec![1], string([0; 400])].concat(),
            _ => [
                vec![0],
                name,
                string(Vec::from_iter((0..400).map(|_| rng.u8(..)))),
            ]
            .concat(),
        });
    }
    let file = unsealed![records];
    let converted = convert("redis-7.0", "", &file).succeeds().bytes;
    assert!(converted.len() < file.len() - 380 * lists);
}

#[test]
fn what_cannot_be_brought_is_named_and_dropped_only_if_that_is_allowed() {
    let after = "STRING 'z' ''";
    for (file, server, what, left, kind) in [
        (
            dump!["VALKEY080", "VALKEY_EXPIRING_ROWS 'h' #1 'a' 'b' @5"],
            "redis-7.0",
            r#"key "h": {}field expiry"#,
            "0:h",
            "field-expiry",
        ),
        (
            dump!["REDIS0014", format!("ARRAY 'a' #1 #0 #0 #3 '' {after}")],
            "valkey-9.1",
            r#"key "a": {}a value of type array"#,
            "0:z",
            "type",
        ),
        (
            dump!["REDIS0014", newest_stream()],
            "redis-8.6",
            r#"key "s": {}pending entries with no consumer"#,
            "0:s",
            "pending",
        ),
        (
            dump!["REDIS0013", format!("METADATA #0 {after}")],
            "redis-8.2",
            r#"key "z": {}key metadata"#,
            "0:z",
            "metadata",
        ),
        (
            dump!["REDIS0017", format!("NO_EVICT {after}")],
            "redis-8.10",
            r#"key "z": {}a key's no-evict mark"#,
            "0:z",
            "no-evict",
        ),
        (
            dump!["REDIS0010", format!("{LIBRARY} {after}")],
            "redis-6.2",
            r#"{}the library "l" of functions"#,
            "0:z",
            "function",
        ),
        (
            case("dumps/module.rdb"),
            "valkey-9.1",
            r#"key "vectors": {}a value of the module type vectorset"#,
            "0:plain",
            "module",
        ),
        (
            case("dumps/keydb-subexpire.rdb"),
            "redis-8.2",
            r#"key "s": {}KeyDB's member expiries"#,
            "0:s",
            "member-expiry",
        ),
        (
            [&dump!["REDIS0009", after], &b"*1\r\n"[..]].concat(),
            "redis-8.2",
            "follow the end of the dump, at offset 22",
            "0:z",
            "commands",
        ),
    ] {
        for salvage in ["", " --salvage"] {
            let (outcome, folder) = among(
                &[&file],
                &format!("convert 0 --for {server} -o out{salvage}"),
            );
            outcome
                .fails(1, &what.replace("{}", "cannot bring "))
                .fails(1, &format!("--allow-loss={kind} "));
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
        let verb = if kind == "pending" {
            "gave "
        } else {
            "dropped "
        };
        let outcome = convert(server, "--allow-loss", &file).fails(0, &what.replace("{}", verb));
        assert_eq!(names(&outcome.bytes), left);
        run(&format!("check - --for {server}"), &outcome.bytes).succeeds();
    }
    convert("redis-8.2", "", &case("dumps/preamble.aof")).fails(1, "an AOF's commands");
    assert_eq!(
        convert(
            "redis-8.2",
            "--key other",
            &case("dumps/keydb-subexpire.rdb")
        )
        .succeeds()
        .err
        .lines()
        .count(),
        1
    );
}

#[test]
fn bookkeeping_and_empty_values_earn_one_notice() {
    let outcome = convert("redis-6.2", "", include_bytes!("../data/valkey-9.1.rdb"))
        .fails(0, "such as a group's lag");
    assert_eq!(outcome.err.lines().count(), 2);
    assert_eq!(
        comparable(&run("dump -", &outcome.bytes).out),
        comparable(&run("dump -", DUMP).out)
    );
    let outcome = convert(
        "redis-7.0",
        "",
        &dump![
            "REDIS0009",
            "LIST_ROWS 'a' #0 SET_ROWS 'b' #0 SELECT #16 STRING 'c' ''"
        ],
    )
    .fails(0, "empty values");
    assert_eq!(
        (names(&outcome.bytes).as_str(), outcome.err.lines().count()),
        ("16:c", 4)
    );
}

#[test]
fn modules_are_copied_unless_the_server_is_said_to_lack_them() {
    let (aux, key) = (
        "MODULE_AUX 8145e25238df912c03 UNSIGNED #2 END_ITEMS",
        "MODULE 'j' 8145e25238df912c03 TEXT 'x' END_ITEMS",
    );
    let file = dump!["REDIS0012", format!("{aux} {key} STRING 'z' ''")];
    let outcome = convert("redis-6.2", "", &file).fails(0, "needs a module for ReJSON-RL");
    assert!(
        run("info -", &outcome.bytes)
            .succeeds()
            .out
            .contains("ReJSON-RL, version 3")
    );
    assert!(
        run("check - --for redis-6.2", &outcome.bytes)
            .succeeds()
            .out
            .ends_with(" if it has a module for ReJSON-RL\n")
    );
    convert("redis-6.2", "--resp", &file).fails(1, "--allow-loss=module-data");
    for name in ["all", "ReJSON-RL"] {
        let outcome = convert(
            "redis-6.2",
            &format!("--without-module {name} --allow-loss"),
            &file,
        )
        .succeeds();
        assert_eq!(
            (
                names(&outcome.bytes).as_str(),
                outcome.err.matches("dropped").count()
            ),
            ("0:z", 2)
        );
    }
    assert_eq!(
        convert("redis-8.2", "", &case("dumps/module.rdb"))
            .succeeds()
            .err
            .lines()
            .count(),
        1
    );
}

#[test]
fn ordinary_commands_cannot_bring_a_streams_producers_or_what_was_handed_back() {
    let file = dump!["REDIS0014", newest_stream()];
    let sent = |more| convert("redis-8.8", &format!("--resp --no-restore {more}"), &file);
    sent("--allow-loss=pending").fails(1, "--allow-loss=producers");
    sent("--allow-loss=producers").fails(1, "--allow-loss=pending");
}

#[test]
fn files_merge_and_a_key_in_two_of_them_is_an_error() {
    let shard = |keys: &str| {
        dump![
            "REDIS0010",
            format!("{LIBRARY} MODULE_AUX #5 UNSIGNED #2 END_ITEMS {keys}")
        ]
    };
    let files = [
        shard("STRING 'a' '1' SELECT #1 STRING 'b' ''"),
        shard("STRING 'b' ''"),
        shard("STRING 'c' '' STRING 'a' '2' STRING 'd' ''"),
    ];
    let files = files.each_ref().map(|file| &file[..]);
    let merged = among(&files, "convert 0 1 --for redis-7.0 -o -")
        .0
        .succeeds()
        .bytes;
    assert_eq!(names(&merged), "0:a 1:b 0:b");
    assert_eq!(
        json_lines(&run("info - --json", &merged).out)[0]["functions"]
            .as_array()
            .unwrap()
            .len(),
        1
    );

    among(&files, "convert 0 1 2 --for redis-7.0 -o -")
        .0
        .fails(1, "ziplist: \"2\": key \"a\": duplicate key in database 0");
    let salvaged = among(&files, "convert 0 2 --for redis-7.0 -o - --salvage")
        .0
        .fails(1, "lost \"2\": key \"a\"")
        .bytes;
    assert_eq!(names(&salvaged), "0:a 1:b 0:c 0:d");
    assert!(
        run("dump - --key a", &salvaged)
            .out
            .contains(r#""value":"1""#)
    );

    let damaged = case("dumps/one-bad-key.rdb");
    among(
        &[files[0], &damaged],
        "convert 0 1 --for redis-7.0 -o - --salvage",
    )
    .0
    .fails(1, r#"lost "1": key "h7""#);
    let other = dump!["REDIS0010", LIBRARY.replace("\nx", "\ny")];
    among(&[files[0], &other], "convert 0 1 --for redis-7.0 -o -")
        .0
        .fails(1, r#"duplicate library "l""#);
    let large = unsealed![large_keys()];
    let twice = among(&[&large], "convert 0 0 --for redis-7.0 -o - --salvage")
        .0
        .fails(1, "past 5 faults")
        .bytes;
    assert!(
        run("check -", &twice)
            .succeeds()
            .out
            .starts_with("ok: 5 keys")
    );
}

#[test]
fn filters_lift_keys_out() {
    assert_eq!(
        names(
            &convert("valkey-9.1", "--key greeting", DUMP)
                .succeeds()
                .bytes
        ),
        "0:greeting 2:greeting"
    );
    let file = dump![
        "REDIS0010",
        format!("{LIBRARY} STRING 'a' '' SELECT #32 SIZES #1 #0 STRING 'b' ''")
    ];
    let lifted = convert("redis-6.2", "--key a", &file)
        .fails(0, "functions are left out")
        .bytes;
    assert_eq!(run("check -", &lifted).succeeds().err, "");
    convert("redis-6.2", "--db 0", &file).fails(1, "cannot bring the library");
}

#[test]
fn the_sizes_of_tables_are_kept_only_if_every_key_is() {
    let (sizes, file) = (
        b"\xFB\x21\x07",
        dump!["REDIS0010", "SELECT #0 SIZES #33 #7 STRING 'a' ''"],
    );
    let keeps_sizes = |filter| {
        let converted = convert("redis-7.0", filter, &file).succeeds().bytes;
        converted.windows(sizes.len()).any(|bytes| bytes == sizes)
    };
    let filters = [
        "--key a",
        "--db 0",
        "--expiry none",
        "--expires-after now",
        "--max-size 99",
    ];
    assert!(keeps_sizes("") && !filters.into_iter().any(keeps_sizes));
}

#[test]
fn salvage_makes_a_loadable_file_of_what_is_sound() {
    let damaged = case("dumps/one-bad-key.rdb");
    for (input, keys) in [(&damaged[..], 9), (&damaged[..damaged.len() - 20], 8)] {
        let (outcome, folder) = among(&[input], "convert 0 --for redis-6.2 -o 0");
        outcome.fails(1, r#"key "h7""#);
        assert_eq!(fs::read(folder.path().join("0")).unwrap(), input);
        let (outcome, folder) = among(&[input], "convert 0 --for redis-6.2 -o 0 --salvage");
        outcome.fails(1, r#"lost key "h7""#);
        let saved = fs::read(folder.path().join("0")).unwrap();
        assert!(
            run("check - --for redis-6.2", &saved)
                .succeeds()
                .out
                .starts_with(&format!("ok: {keys} keys"))
        );
    }
    let large = unsealed![small_keys("a", 2), large_keys()];
    let saved = convert("redis-7.0", "--salvage", &large[..1_000_000])
        .fails(1, r#"lost key "hash""#)
        .bytes;
    assert_eq!(names(&saved), "0:a0 0:a1");
    convert("redis-7.0", "", &case("dumps/bad-crc.rdb")).fails(1, "wrong checksum");
}

#[test]
fn commands_come_only_once_the_whole_file_is_known_to_convert() {
    let file = dump![
        "REDIS0010",
        "SELECT #0 EXPIRY @4102444800000 FREQUENCY #7 STRING 'k' 'v'"
    ];
    // The payload is that of `DUMP` on Redis 7.0.
    let payload = payload![10; "STRING 'v'"];
    let restore = [
        &b"*8\r\n$7\r\nRESTORE\r\n$1\r\nk\r\n$13\r\n4102444800000\r\n$13\r\n"[..],
        &payload,
        b"\r\n$4\r\nFREQ\r\n$1\r\n7\r\n$6\r\nABSTTL\r\n$7\r\nREPLACE\r\n",
    ];
    let outcome = among(&[&file], "convert 0 --for redis-7.0 --resp --replace")
        .0
        .succeeds();
    assert_eq!(
        outcome.bytes,
        [b"*2\r\n$6\r\nSELECT\r\n$1\r\n0\r\n", &*restore.concat()].concat()
    );

    let late_loss = unsealed![small_keys("a", 100_000), "ARRAY 'z' #1 #0 #0 #3 ''"];
    assert!(
        among(&[&late_loss], "convert 0 --for redis-7.0 --resp")
            .0
            .fails(1, "cannot bring")
            .bytes
            .is_empty()
    );
    let allowed = among(
        &[&late_loss],
        "convert 0 --for redis-7.0 --resp --allow-loss",
    )
    .0
    .succeeds();
    assert_eq!(allowed.err.matches("dropped").count(), 1);
    let rng = &mut fastrand::Rng::with_seed(1);
    let noise = Vec::from_iter(std::iter::repeat_with(|| rng.u8(..)).take(2048));
    // The long text is an element of a list, the field of a hash, and its value.
    for (before, after) in [
        ("LIST_ROWS 'l' #1", ""),
        ("HASH_ROWS 'h' #1", "'v'"),
        ("HASH_ROWS 'h' #1 'f'", ""),
    ] {
        let file = unsealed![before, "#2048", noise, after];
        convert("redis-7.0", "--resp --max-restore 1KiB", &file).fails(1, "limit of 1024 bytes");
    }
}

#[test]
fn bad_usage_is_refused() {
    run("convert - --for redis-7.0", DUMP).fails(2, "--output");
    run("convert - --for redis-5 -o -", DUMP).fails(2, "valkey-9.1");
    run("convert - - --for redis-7.0 -o -", DUMP).fails(2, "only once");
    convert("redis-7.0", "--replace", DUMP).fails(2, "--resp");
    convert("redis-7.0", "", &payload![10; "STRING 'v'"]).fails(1, "no RDB header");
}

#[cfg(target_os = "linux")]
#[test]
fn a_conversion_that_is_killed_leaves_the_old_file_and_no_other() {
    let (_, folder) = among(&[b"old"], "--version");
    let mut child = command("convert - --for redis-7.0 -o 0")
        .current_dir(folder.path())
        .spawn()
        .unwrap();
    // The pipe holds little, so most of this has been converted when the call returns.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&[b"REDIS0009", &*small_keys("a", 300_000)].concat())
        .unwrap();
    child.kill().and(child.wait()).unwrap();
    assert_eq!(fs::read(folder.path().join("0")).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn check_says_why_a_server_would_not_load_a_file() {
    let valkey_library = "FUNCTION '#!lua name=l\nserver.register_function('";
    for (file, server, why) in [
        (
            case("dumps/module.rdb"),
            "valkey-9.1",
            "valkey-9.1 does not read Redis RDB 12\nhint: `ziplist convert --for valkey-9.1`",
        ),
        (
            case("dumps/module.rdb"),
            "redis-7.4",
            r#"key "vectors": redis-7.4 does not read the module type vectorset"#,
        ),
        (
            case("dumps/padded-backlen.rdb"),
            "valkey-9.1",
            "other dialect's backlen at offset",
        ),
        (
            case("dumps/enterprise-107.rdb"),
            "redis-8.2",
            "Redis Enterprise's hints",
        ),
        (
            case("dumps/dragonfly-field-ttl.rdb"),
            "redis-8.12",
            r#"key "h": redis-8.12 does not read this form of hash"#,
        ),
        (
            dump!["REDIS0003", "ZIPMAP '' <ff0161010062ff>"],
            "redis-7.0",
            "count 255",
        ),
        (
            dump![
                "REDIS0009",
                format!("STREAM_1 '' #1 {} #5 #5 #1 #0", stream_node())
            ],
            "valkey-9.1",
            "length is not its number of entries",
        ),
        (
            dump!["REDIS0009", LIBRARY],
            "redis-6.2",
            "does not read functions",
        ),
        (
            dump!["REDIS0011", valkey_library],
            "redis-8.2",
            "calls Valkey's `server`",
        ),
        (
            dump!["REDIS0012", "TEMPLATE #0 #1 'a'"],
            "redis-8.2",
            "hash templates",
        ),
        (
            dump!["REDIS0012", "METADATA #0 STRING '' ''"],
            "redis-8.2",
            "key metadata",
        ),
        (
            dump!["REDIS0012", "NO_EVICT STRING '' ''"],
            "redis-8.2",
            "no-evict",
        ),
    ] {
        run("check -", &file).succeeds();
        run(&format!("check - --for {server}"), &file).fails(1, why);
        let converted = convert(server, "--allow-loss", &file).succeeds().bytes;
        run(&format!("check - --for {server}"), &converted).succeeds();
    }
    let importing = run(
        "check - --for valkey-9.1",
        &dump!["VALKEY080", "SLOT_IMPORT 'j' #0 SELECT #16"],
    )
    .succeeds();
    assert!(
        importing
            .out
            .ends_with("loads it if it has enough `databases`, and it is a cluster node\n")
    );
    assert_eq!(
        run("check - --for redis-8.2", &case("dumps/padded-backlen.rdb"))
            .succeeds()
            .err,
        ""
    );
}
