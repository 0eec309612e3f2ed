//! `dump` and `stats`, and what they share with `check`.

use std::io::{Read, Write};

use crate::keys::comparable;
use crate::{DUMP, case, command, finish, run, string};

/// What tests/data/sample.redis puts in, as Redis 6.2 stores it.
const SAMPLE: &str = r#"{"db":0,"key":"greeting","type":"string","encoding":"raw","expires_ms":null,"value":"hello"}
{"db":0,"key":"counter","type":"string","encoding":"raw","expires_ms":4102444800000,"value":"-70000"}
{"db":0,"key":{"base64":"Ymlu/w=="},"type":"string","encoding":"raw","expires_ms":null,"value":{"base64":"AP4="}}
{"db":0,"key":"escapes","type":"string","encoding":"raw","expires_ms":null,"value":"tab\t quote\" esc\u001b del\u007f c1\u009b é"}
{"db":0,"key":"repetitive","type":"string","encoding":"raw","expires_ms":null,"value":"abababababababababababababababababababababababab"}
{"db":0,"key":"queue","type":"list","encoding":"quicklist","expires_ms":null,"value":["one","2","-8388608","-4096","aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"]}
{"db":0,"key":"user:1","type":"hash","encoding":"ziplist","expires_ms":null,"value":[["name","Ada"],["age","36"]]}
{"db":0,"key":"user:2","type":"hash","encoding":"hashtable","expires_ms":null,"value":[["bio","0123456789abcdefghijklmnopqrstuvwxyz0123456789abcdefghijklmnopqrstuvwxyz"]]}
{"db":0,"key":"primes","type":"set","encoding":"intset","expires_ms":null,"value":["2","3","70001"]}
{"db":0,"key":"tags","type":"set","encoding":"hashtable","expires_ms":null,"value":["red"]}
{"db":0,"key":"ranks","type":"zset","encoding":"ziplist","expires_ms":null,"value":[["low","-inf"],["mid","1.5"],["whole","3"],["top","inf"]]}
{"db":0,"key":"events","type":"stream","encoding":"stream","expires_ms":null,"value":null}
{"db":2,"key":"greeting","type":"string","encoding":"raw","expires_ms":null,"value":"hi"}
"#;

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines
}

#[test]
fn dump_prints_a_line_of_json_for_each_key() {
    let outcome = run("dump -", DUMP).succeeds();
    assert_eq!(
        (sorted_lines(&outcome.out), outcome.err.as_str()),
        (
            sorted_lines(SAMPLE),
            "ziplist: left 1 stream or module value as null\nhint: pass --full to show them\n"
        )
    );
    for server in ["redis-7.0", "valkey-9.1"] {
        assert_eq!(
            comparable(
                &run(&format!("dump tests/data/{server}.rdb"), b"")
                    .succeeds()
                    .out
            ),
            comparable(SAMPLE)
        );
    }
}

#[test]
fn filters_choose_by_database_glob_and_type() {
    for (filters, count) in [
        ("--db 2", 1),
        ("--db 0 --db 2 --key greeting", 2),
        ("--key user:*", 2),
        ("--key user:[^1]", 1),
        ("--key user:[0-1] --key t??s", 2),
        ("--key bin?", 1),
        (r"--key user:\* --key user. --key ser:1", 0),
        ("--type set --type zset", 3),
        ("--type string --key *e", 1),
        ("--expiry any", 1),
        ("--expiry none", 12),
        ("--expires-before 2100-01-01", 0),
        ("--expires-before 2100-01-01T00:00:01", 1),
        ("--expires-before now", 0),
        ("--expires-after 4102444800000", 13),
        ("--expires-after 4102444800001", 12),
        ("--key greeting --min-size 16", 1),
        ("--key greeting --max-size 15 --min-size 13B", 1),
        ("--key greeting --min-size 17 --max-size 1KiB", 0),
    ] {
        assert_eq!(
            run(&format!("dump - {filters}"), DUMP)
                .succeeds()
                .out
                .lines()
                .count(),
            count,
            "{filters}"
        );
    }
}

#[test]
fn a_dump_cut_short_prints_whole_lines_and_then_the_error() {
    let whole = run("dump -", DUMP).out;
    for len in (1..DUMP.len()).step_by(13) {
        let cut = run("dump -", &DUMP[..len]).fails(1, "cut short");
        assert!(whole.starts_with(&cut.out) && (cut.out.is_empty() || cut.out.ends_with('\n')));
    }
    assert_eq!(run("dump -", &DUMP[..DUMP.len() - 1]).out, whole);
    run("check -", b"REDIS0009\x00\x03\x1bky\x05val")
        .fails(1, r#"key "\x1bky": input is cut short"#);
}

#[test]
fn a_fault_late_in_a_value_prints_none_of_its_line() {
    for len in [10, 100_000] {
        let list = rdb![
            "LISTPACK_NODES 'l' #2 PLAIN_NODE",
            string(vec![b'x'; len]),
            b"\x02\x07\x07\0\0\0\x01\0\xFF"
        ];
        let outcome = run("dump -", &unsealed!["STRING 'k' 'v'", list])
            .fails(1, r#"key "l": count does not match"#);
        assert!(outcome.out.ends_with("\"value\":\"v\"}\n") && outcome.out.lines().count() == 1);
    }
}

#[test]
fn the_checksum_and_what_follows_it_are_reported() {
    assert_eq!(
        run("check -", DUMP).succeeds().out,
        "ok: 13 keys, Redis RDB 9, checksum verified\n"
    );
    let (covered, at) = (&DUMP[..DUMP.len() - 8], DUMP.len() - 8);
    for subcommand in ["dump -", "check -", "stats -"] {
        run(subcommand, &[covered, b"12345678"].concat())
            .fails(1, "wrong checksum")
            .fails(1, &format!("offset {at}"));
        assert!(
            run(subcommand, &[covered, &[0; 8]].concat())
                .succeeds()
                .err
                .contains("no checksum")
        );
        assert!(
            run(subcommand, &[DUMP, b"*1\r\n$4\r\nPING\r\n"].concat())
                .succeeds()
                .err
                .contains("bytes follow the end")
        );
    }
}

#[test]
fn an_expiry_of_minus_one_is_none() {
    let out = run("dump -", &case("dumps/expiry-minus-one.rdb"))
        .succeeds()
        .out;
    assert!(out.contains(r#""expires_ms":null"#));
}

#[test]
fn globs_are_those_of_keys() {
    for (glob, expected) in [
        ("[+--]", ", -"),
        ("[--0]", "- . 0"),
        ("[e-a]", "a b c d e"),
        ("[ab", "a b"),
        ("a[^]", "a- a] ab"),
        ("[a-]", "- a"),
        ("u:*1", "u:-1 u:a1"),
        ("\\", "\\"),
        ("[]", ""),
    ] {
        let out = run(&format!("dump - --key {glob}"), &case("dumps/globs.rdb"))
            .succeeds()
            .out;
        let key = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["key"].take();
        let mut keys: Vec<_> = out
            .lines()
            .map(|line| key(line).as_str().unwrap().to_owned())
            .collect();
        keys.sort_unstable();
        assert_eq!(keys.join(" "), expected, "{glob}");
    }
}

#[test]
fn stats_cuts_a_long_name_unless_two_would_look_alike() {
    let names = [("a", "1"), ("a", "2"), ("b", "3")].map(|(fill, last)| fill.repeat(199) + last);
    let records = names
        .each_ref()
        .map(|name| [b"\x00\x40\xC8", name.as_bytes(), b"\x00"].concat());
    let out = run("stats -", &unsealed![records.concat()]).succeeds().out;
    assert!(out.contains(&names[0]) && out.contains(&names[1]));
    assert!(out.ends_with(&format!(" \"{}\"...\n", "b".repeat(120))));
}

#[test]
fn stats_adds_up_bytes_and_lists_the_largest() {
    let file = unsealed![
        "STRING 'a' 'x'",
        "SET_ROWS 'b' #2 'x' 'y'",
        "SELECT #1 STRING '\nc' 'xyz'"
    ];
    let expected = r#"Redis RDB 11

type    encoding         keys         bytes
string  raw                 2            13
set     hashtable           1             8
total                       3            21

largest keys
        bytes  type    encoding    db  key
            8  set     hashtable    0  "b"
            8  string  raw          1  "\nc"
"#;
    assert_eq!(run("stats - --top 2", &file).succeeds().out, expected);
    assert!(
        run("stats - --top 0 --db 1", &file)
            .succeeds()
            .out
            .ends_with("total                       1             8\n")
    );
}

#[test]
fn keys_larger_than_the_window_pass_through_a_pipe_and_a_file() {
    let lens = [700_000, 3, 12 << 20, 700_000];
    let records = lens
        .map(|len| rdb!["STRING 'k'", string(vec![b'x'; len])])
        .concat();
    let bytes = dump!["REDIS0009", records];
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&bytes).unwrap();
    for outcome in [
        run("dump -", &bytes),
        finish(command("dump").arg(file.path()), b""),
    ] {
        let out = outcome.succeeds().out;
        assert!(
            out.lines()
                .map(|line| line.rsplit('"').nth(1).unwrap().len())
                .eq(lens)
        );
    }
}

#[test]
fn impossible_claims_are_refused() {
    for claim in ["LIST_ROWS 'k' 817fffffffffffffff", "STRING 'k' 80ffffffff"] {
        run("dump -", &unsealed![claim]).fails(1, r#"key "k": input is cut short"#);
    }
    run(
        "dump -",
        &unsealed!["STRING 'k' LZF #2 810000010000000000 0061"],
    )
    .fails(1, "LZF");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&unsealed![rdb!["STRING 'k' 'v'"].repeat(100_000)])
        .unwrap();
    let mut child = command("dump").arg(file.path()).spawn().unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[test]
fn every_byte_in_every_place_survives_as_json_and_never_as_a_control_code() {
    let texts: Vec<Vec<u8>> = (0..=u8::MAX)
        .flat_map(|byte| {
            [
                (3, 1),
                (8, 0),
                (12, 11),
                (24, 7),
                (24, 8),
                (24, 23),
                (25, 24),
            ]
            .map(|(len, at)| {
                let mut text = vec![b'a'; len];
                text[at] = byte;
                text
            })
        })
        .collect();
    let records: Vec<u8> = texts
        .iter()
        .flat_map(|text| [&[0, 0, text.len() as u8], &text[..]].concat())
        .collect();
    let out = run("dump -", &unsealed![records]).succeeds().out;
    assert_eq!(out.lines().count(), texts.len());
    for (line, text) in out.lines().zip(&texts) {
        let key: serde_json::Value = serde_json::from_str(line).unwrap();
        assert_eq!(key["value"].as_str(), str::from_utf8(text).ok());
        assert!(!line.contains(char::is_control));
    }
}
