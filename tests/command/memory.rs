//! `memory`. `tests/servers` sets its estimates and its advice beside live servers.

use serde_json::json;
use ziplist::ListPackBuf;

use crate::large::field;
use crate::{DUMP, json_lines, rows, run, sizes, string};

fn key(name: &str, value_len: usize) -> Vec<u8> {
    [vec![0], string(name), string("x".repeat(value_len))].concat()
}

#[test]
fn json_has_a_line_for_each_key() {
    let lines = json_lines(&run("memory - --json", DUMP).succeeds().out);
    let line = |name: &str| lines.iter().find(|line| line["key"] == name).unwrap();
    let expected = json!({"db": 0, "key": "counter", "bytes": 56, "type": "string", "encoding": "int", "elements": 1, "expires_ms": 4_102_444_800_000u64});
    assert_eq!((lines.len(), line("counter")), (13, &expected));
    assert_eq!(
        (&line("ranks")["elements"], &line("queue")["elements"]),
        (&json!(4), &json!(5))
    );
    assert_eq!(
        run("memory - --json --min-size 500", DUMP)
            .succeeds()
            .out
            .lines()
            .count(),
        1
    );
}

/// `docs/command.md` says why some cannot be exact.
#[test]
fn estimates_match_what_the_servers_said() {
    for server in ["redis-6.2", "redis-7.0", "redis-8.2", "valkey-9.1"] {
        let lines = json_lines(&run("memory - --json", &sizes::dump(server)).succeeds().out);
        let recorded =
            std::fs::read_to_string(format!("tests/data/memory-usage/{server}.txt")).unwrap();
        assert_eq!(lines.len(), recorded.lines().count());
        for (line, recorded) in lines.iter().zip(recorded.lines()) {
            let (encoding, usage) = recorded.split_once(' ').unwrap();
            let ratio = line["bytes"].as_f64().unwrap() / usage.parse::<f64>().unwrap();
            let has_field_expiry = line["key"].as_str().unwrap().ends_with('+');
            let allowed = match (server, encoding) {
                (_, "hashtable") if has_field_expiry => 0.88..=1.08,
                (_, "skiplist") | ("valkey-9.1", "hashtable") => 0.95..=1.05,
                ("valkey-9.1", "stream") => 1.0..=1.13,
                ("redis-6.2", "ziplist" | "intset" | "embstr" | "quicklist") => 0.99..=1.25,
                ("redis-6.2" | "redis-8.2", "stream") | (_, "quicklist") => 0.99..=1.01,
                _ => 1.0..=1.0,
            };
            assert!(
                line["encoding"] == encoding && allowed.contains(&ratio),
                "{server}: {line} is {recorded}"
            );
        }
    }
}

/// No server here is Redis 7.2 itself.
#[test]
fn redis_7_2_lies_between_its_neighbours() {
    let mut dump = sizes::dump("redis-7.0");
    let [older, own, newer] = [b"10", b"11", b"12"].map(|version| {
        dump[7..9].copy_from_slice(version);
        let lines = json_lines(&run("memory - --json", &dump).succeeds().out);
        Vec::from_iter(lines.iter().map(|line| line["bytes"].as_f64().unwrap()))
    });
    for ((older, own), newer) in older.into_iter().zip(own).zip(newer) {
        // A short string may cross a step of the allocator either way.
        let (least, most) = (older.min(newer) - 16.0, older.max(newer) + 16.0);
        assert!((least..=most).contains(&own), "{older} {own} {newer}");
    }
}

#[test]
fn elements_are_counted_in_every_form() {
    let expiring_set = ListPackBuf::<32>::from_values(["a", "9", "b", "9", "c", "0"]).unwrap();
    let expiring_set = rdb![
        "REDIS0016 EXPIRING_SET_LISTPACK 'k' @9",
        string(expiring_set.as_bytes()),
        "END @0"
    ];
    let saved = std::fs::read_dir("tests/data/every-type").unwrap();
    let saved = saved.map(|file| std::fs::read(file.unwrap().path()).unwrap());
    for file in saved.chain([expiring_set]) {
        let lines = |arguments| json_lines(&run(arguments, &file).succeeds().out);
        for (estimate, key) in lines("memory - --json").iter().zip(lines("dump -")) {
            let elements = key["value"].as_array().map(Vec::len);
            assert!(
                elements.is_none_or(|count| estimate["elements"] == count),
                "{estimate}"
            );
        }
    }
}

#[test]
fn a_value_that_was_saved_packed_is_unpacked_by_a_lower_limit() {
    let pairs = ListPackBuf::<32>::from_values(["a", "1", "b", "22"]).unwrap();
    let rows = rdb![
        "HASH_ROWS 'k'",
        rows(2, |row| {
            [["a", "1"], ["b", "22"]][row].map(string).concat()
        })
    ];
    let files = [
        unsealed!["LISTPACK_HASH 'k'", string(pairs.as_bytes())],
        unsealed![rows],
    ];
    for (most, encoding) in [(2, "listpack"), (1, "hashtable")] {
        let arguments = format!("memory - --json --config hash-max-listpack-entries={most}");
        let [packed, in_rows] = files
            .each_ref()
            .map(|file| run(&arguments, file).succeeds().out);
        assert!(packed == in_rows && packed.contains(encoding), "{packed}");
    }
}

#[test]
fn prefixes_form_a_tree_in_which_ids_are_one() {
    let carts = (0..30).flat_map(|id| key(&format!("user:{id}:cart"), 2000));
    let names = (0..30).flat_map(|id| key(&format!("user:{id}:name"), 900));
    let file = unsealed![
        Vec::from_iter(carts.chain(names)),
        key("\x1b:a", 8000),
        key("plain", 2000)
    ];
    let out = run("memory - --top 2", &file).succeeds().out;
    let tree = out
        .split("\n\n")
        .find(|table| table.starts_with("prefixes"))
        .unwrap();
    let expected = r#"prefixes
      memory       keys  share                      prefix
   93.28 KiB         60   90% ##################    "user:"
   93.28 KiB         60   90% ##################      "user:*:"
   61.64 KiB         30   60% ############              "user:*:cart"
   31.64 KiB         30   31% ######                    "user:*:name"
    8.05 KiB          1    8% ##                    "\x1b:"
    2.05 KiB          1    2%                       the rest"#;
    assert_eq!(tree, expected);
    assert!(
        !run("memory - --separator /", &file)
            .succeeds()
            .out
            .contains("prefixes")
    );
}

#[test]
fn a_heavy_prefix_survives_any_number_of_light_ones() {
    let keys = (0..120_000).flat_map(|number| match number % 4 {
        3 if number > 60_000 => key(&format!("late:x{number}"), 10),
        // Letters, since numbers would make one family.
        _ => key(
            &format!(
                "{}:x",
                String::from_iter(
                    number
                        .to_string()
                        .bytes()
                        .map(|digit| char::from(digit + 60))
                )
            ),
            10,
        ),
    });
    let out = run("memory - --top 1", &unsealed![Vec::from_iter(keys)])
        .succeeds()
        .out;
    assert!(
        out.lines()
            .any(|line| line.contains(" 15000 ") && line.ends_with("\"late:\", at least")),
        "{out}"
    );
}

#[test]
fn advice_names_the_keys_that_just_miss_and_the_least_settings_that_pack_them() {
    let long_value = |_| [string("f"), string("x".repeat(70))].concat();
    let file = unsealed![
        "HASH_ROWS 'fits'",
        rows(512, field),
        "HASH_ROWS 'many'",
        rows(600, field),
        "HASH_ROWS 'long'",
        rows(1, long_value),
        "HASH_ROWS 'far'",
        rows(2049, field)
    ];
    let needs = |arguments: &str| -> Vec<_> {
        let lines = json_lines(&run(arguments, &file).succeeds().out);
        lines
            .iter()
            .map(|line| line["packing"]["settings"].clone())
            .collect()
    };
    let (entries, value) = (
        json!({"hash-max-listpack-entries": 600}),
        json!({"hash-max-listpack-value": 70}),
    );
    assert_eq!(
        needs("memory - --json"),
        [json!(null), entries, value.clone(), json!(null)]
    );
    assert_eq!(
        needs("memory - --json --config hash-max-ziplist-entries=128"),
        [
            json!({"hash-max-listpack-entries": 512}),
            json!(null),
            value,
            json!(null)
        ]
    );
    let out = run("memory -", &file).succeeds().out;
    assert!(
        out.contains("to pack 2 keys and save")
            && out.contains("CONFIG SET hash-max-listpack-entries 600 "),
        "{out}"
    );
    run("memory - --config appendonly=1", &file).fails(2, "the settings are hash-max");
}

#[test]
fn the_total_has_the_tables_as_rows_and_says_what_it_cannot_know() {
    let session = |number: usize| rdb!["EXPIRY @5", key(&format!("s{number:04}"), 10)];
    let file = rdb![
        "REDIS0010",
        Vec::from_iter((0..1024).flat_map(session)),
        "END @0"
    ];
    let out = run("memory -", &file).succeeds().out;
    // On Redis 7.0 each takes 72 bytes, a bucket of 8 in each table, and an entry of 32 for its expiry.
    for line in [
        "about 120.12 KiB in 1024 keys, on a server of its time with jemalloc\n",
        "72.00 KiB of the total is in 1024 keys that a server would now drop as expired\n",
        "    8.06 KiB       1024  the table of keys\n",
        "   40.06 KiB       1024  the table of expiries\n",
    ] {
        assert!(out.contains(line), "{out}");
    }
    assert!(
        run("memory - --allocator-step 8", &file)
            .out
            .starts_with("about 104.11 KiB")
    );
    let out = run("memory -", &crate::case("dumps/module.rdb"))
        .succeeds()
        .out;
    assert!(
        out.contains("the dump's used-mem is ") && out.contains("a guess: for 1 module value"),
        "{out}"
    );
}

#[test]
fn the_report_and_the_rows_are_the_same_on_any_number_of_threads() {
    let key = |number: usize| {
        let name = format!("{}:{}:x", ["user", "job"][number % 2], letters_of(number));
        [vec![0], string(name), string("v".repeat(number % 300))].concat()
    };
    fn letters_of(number: usize) -> String {
        number
            .to_string()
            .chars()
            .map(|digit| (digit as u8 + b'g' - b'0') as char)
            .collect()
    }
    let keys = Vec::from_iter((0..30_000).flat_map(key));
    let large = rdb![
        "LIST_ROWS 'large'",
        rows(90_000, |row| string(format!("element:{row}")))
    ];
    let file = unsealed![keys, large, "SELECT #2", key(299)];
    for form in ["--top 3", "--json", "--csv"] {
        let on = |threads: u8| {
            run(&format!("memory - {form} -j {threads}"), &file)
                .succeeds()
                .out
        };
        assert!(on(1) == on(5), "{form}");
    }
    let report = run("memory - --top 3 -j 5", &file).succeeds().out;
    let has_row = |words: &[&str]| {
        report
            .lines()
            .any(|line| words.iter().all(|word| line.contains(word)))
    };
    assert!(
        has_row(&[" 30002 ", "the table of keys"]) && has_row(&[" 15001 ", "\"job:\""]),
        "{report}"
    );
    assert!(has_row(&[" 90000 ", "\"large\""]), "{report}");
}

#[test]
fn timing_is_told_only_when_it_is_asked_for() {
    let timed = crate::finish(
        crate::command("memory -").env("ZIPLIST_TIMING", "1"),
        crate::DUMP,
    );
    assert!(timed.succeeds().err.contains("s reading and"));
    assert_eq!(run("memory -", crate::DUMP).succeeds().err, "");
}
