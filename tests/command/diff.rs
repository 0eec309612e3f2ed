//! `diff`. `tests/servers` compares the dumps of live servers.

use crate::{DUMP, Outcome, case, dump_of_lines, json_lines, rows, run, saved, string};

fn diff(first: &[u8], second: &[u8], options: &str) -> Outcome {
    let second = saved(second);
    run(
        &format!("diff - {}{options}", second.path().display()),
        first,
    )
}

fn dump(keys: &[(&str, &str, &str)]) -> Vec<u8> {
    let line = |(name, kind, rest): &(&str, &str, &str)| {
        format!(r#"{{"key":"{name}","type":"{kind}","value":{rest}}}"#)
    };
    dump_of_lines(
        "redis-8.2",
        &Vec::from_iter(keys.iter().map(line)).join("\n"),
    )
}

fn before() -> Vec<u8> {
    dump(&[
        ("same", "set", r#"["a",1]"#),
        ("gone", "string", "1"),
        ("kind", "list", "[1]"),
        ("order", "list", r#"["a","b","c"]"#),
        ("timed", "string", r#"1,"expires_ms":5"#),
        ("fields", "hash", r#"[["f",1,7],["g",2]]"#),
    ])
}

fn after() -> Vec<u8> {
    dump(&[
        ("fields", "hash", r#"[["g",2],["f",1]]"#),
        ("timed", "string", "1"),
        ("order", "list", r#"["b","a","c"]"#),
        ("kind", "set", "[1]"),
        ("new", "string", "1"),
        ("same", "set", r#"[1,"a"]"#),
    ])
}

#[test]
fn the_same_data_is_the_same_whatever_wrote_it() {
    assert_eq!(
        diff(&case("reshape/same-1.rdb"), &case("reshape/same-2.rdb"), "")
            .succeeds()
            .out,
        ""
    );
    for other in ["redis-7.0", "valkey-9.1"] {
        diff(
            DUMP,
            &std::fs::read(format!("tests/data/{other}.rdb")).unwrap(),
            "",
        )
        .succeeds();
    }
    let (digits, number) = (
        &rdb!["SET_ROWS 's' #2 '12' '012'"][..],
        &rdb!["SET_ROWS 's' #2 '012' =12 LIST_ROWS 'empty' #0"][..],
    );
    diff(&unsealed![digits], &unsealed![number], "").fails(0, "1 key the same, and 0 differences");
}

#[test]
fn each_kind_of_difference_is_listed() {
    let expected = r#"expiry   db 0  "fields": of a field or member
expiry   db 0  "timed": at 5 -> never
value    db 0  "order"
type     db 0  "kind": list -> set
extra    db 0  "new"
missing  db 0  "gone"
"#;
    assert_eq!(
        diff(&before(), &after(), "")
            .fails(1, "1 key the same, and 6 differences")
            .out,
        expected
    );
    assert_eq!(
        diff(&before(), &after(), " --ignore-expiries")
            .out
            .lines()
            .count(),
        4
    );
    diff(
        &before(),
        &after(),
        " --key same --key timed --ignore-expiries",
    )
    .succeeds();
    let lines = json_lines(&diff(&before(), &after(), " --json").out);
    assert_eq!(
        lines[1].to_string(),
        r#"{"a":5,"b":null,"db":0,"difference":"expiry","key":"timed"}"#
    );
}

#[test]
fn with_a_key_it_shows_the_elements_that_differ() {
    let expected = r#"expiry   db 0  "fields": of a field or member
  - "f": "1", expires at 7
  + "f": "1"
value    db 0  "order"
  - [0] "a"
  + [0] "b"
  - [1] "b"
  + [1] "a"
"#;
    assert_eq!(
        diff(&before(), &after(), " --key order --key fields").out,
        expected
    );
    let lines = json_lines(&diff(&before(), &after(), " --key fields --json").out);
    assert_eq!(
        lines[0]["elements"].to_string(),
        r#"[{"a":{"expires_ms":7,"value":"1"},"b":{"expires_ms":null,"value":"1"},"name":"f"}]"#
    );
}

#[test]
fn values_that_are_only_alike_differ() {
    let stream = |fields: &str, consumer: &str| {
        format!(
            r#"{{"entries":[["1-0",{fields}]],"groups":[{{"name":"g","pending":[{{"id":"1-0"}}],"consumers":[{{"name":"{consumer}","pending":["1-0"]}}]}}]}}"#
        )
    };
    for (kind, first, second) in [
        (
            "hash",
            r#"[["a","1"],["b","2"]]"#,
            r#"[["a","2"],["b","1"]]"#,
        ),
        ("hash", r#"[["a","b"]]"#, r#"[["b","a"]]"#),
        ("list", r#"["ab","c"]"#, r#"["a","bc"]"#),
        ("list", "[0]", "[0,0]"),
        ("set", "[1,4]", "[2,3]"),
        ("zset", r#"[["a",0.1]]"#, r#"[["a",0.10000000000000002]]"#),
        ("string", "7", r#""07""#),
        (
            "stream",
            &stream(r#"[["a",1],["b",2]]"#, "c"),
            &stream(r#"[["b",2],["a",1]]"#, "c"),
        ),
        (
            "stream",
            &stream(r#"[["a",1]]"#, "c"),
            &stream(r#"[["a",1]]"#, "d"),
        ),
    ] {
        let out = diff(
            &dump(&[("k", kind, first)]),
            &dump(&[("k", kind, second)]),
            " --key k",
        )
        .fails(1, "1 difference")
        .out;
        assert!(out.starts_with("value") && out.lines().count() > 1, "{out}");
    }
}

#[test]
fn large_values_and_many_keys_are_compared_on_any_number_of_threads() {
    let file = |changed: usize, order: fn(usize) -> usize| {
        let text = move |row: usize| {
            string(format!(
                "element:{}",
                if row == changed { usize::MAX } else { row }
            ))
        };
        let keys = (0..30_000).flat_map(|number| {
            [
                vec![0],
                string(format!("k{}", order(number) % 30_000)),
                string("v"),
            ]
            .concat()
        });
        unsealed![
            "LIST_ROWS 'list'",
            rows(90_000, text),
            Vec::from_iter(keys),
            "SET_ROWS 'set'",
            rows(90_000, |row| text(order(row)))
        ]
    };
    diff(&file(0, |row| row), &file(0, |row| 89_999 - row), " -j 3")
        .fails(0, "30002 keys the same");
    diff(&file(0, |row| row), &file(80_000, |row| row), " -j 1")
        .fails(1, "30000 keys the same, and 2 differences");
}

#[test]
fn a_long_list_is_the_same_wherever_its_pieces_are_cut() {
    let items = rows(150_000, |number| string(format!("item{number}")));
    let list = |padding| {
        unsealed![
            "AUX 'x'",
            string(vec![b'x'; padding]),
            "LIST_ROWS 'k'",
            items
        ]
    };
    let lines = run("dump -", &list(0)).succeeds().out;
    diff(&list(100_000), &dump_of_lines("redis-8.2", &lines), "").succeeds();
}

#[test]
fn libraries_count_and_trouble_exits_with_2() {
    let library = rdb![
        "FUNCTION",
        string("#!lua name=l\nredis.register_function('f', f)")
    ];
    assert_eq!(
        diff(&unsealed![library], &unsealed![], "").out,
        "missing  library \"l\"\n"
    );
    diff(DUMP, &DUMP[..DUMP.len() - 20], "").fails(2, "cut short");
    diff(&DUMP[..DUMP.len() - 20], DUMP, " --salvage").fails(2, "went on past");
    run("diff no/such/file -", DUMP).fails(2, "cannot open");
    let (once, twice) = (
        unsealed!["STRING 'k' 'v'"],
        unsealed!["STRING 'k' 'v' STRING 'k' 'v'"],
    );
    diff(&twice, &once, "").fails(2, "a key appears twice");
    diff(&once, &twice, "").fails(2, "a key appears twice");
}

fn pair(first: &str, second: &str, options: &str) -> Outcome {
    let [first, second] = [first, second].map(|name| case(&format!("diff/{name}.rdb")));
    diff(&first, &second, options)
}

#[test]
fn data_that_would_behave_otherwise_is_not_the_same() {
    let shown = pair("cursor-a", "cursor-b", " --key log")
        .fails(1, "1 difference")
        .out;
    assert!(shown.contains(r#"- "insert index": "2""#), "{shown}");
    pair("meta-with", "meta-without", "").fails(1, "1 key the same, and 3 differences");
    pair("meta-with", "meta-with", "").succeeds();
    assert!(
        pair("meta-with", "meta-without", " --key h")
            .out
            .contains("item 0\": \"42\"")
    );

    let stream = |returned: &str, seconds: u8| {
        let group = format!(
            r#"{{"name":"g","pending":[{{"id":"1-1"}},{{"id":"2-1"}}],"returned":{returned}}}"#
        );
        format!(
            r#""stream","value":{{"groups":[{group}],"idempotency":{{"max_seconds":{seconds}}}}}"#
        )
    };
    let in_order = r#"["1-1","2-1"]"#;
    for (first, second) in [
        (
            r#""array","value":[[0,"1"]]"#.into(),
            r#""array","value":[[0,"1.0"]]"#.into(),
        ),
        (
            r#""string","value":1"#.into(),
            r#""string","value":1,"no_evict":true"#.into(),
        ),
        (stream(in_order, 100), stream(r#"["2-1","1-1"]"#, 100)),
        (stream(in_order, 100), stream(in_order, 5)),
    ] {
        let [first, second] = [first, second].map(|rest: String| {
            dump_of_lines("redis-8.12", &format!(r#"{{"key":"k","type":{rest}}}"#))
        });
        diff(&first, &second, "").fails(1, "1 difference");
    }
}

#[test]
fn what_has_expired_inside_a_key_is_left_out_with_the_keys() {
    let old_and_new = |options| pair("field-expired-old", "field-expired-new", options);
    old_and_new(" --expires-after 1798145507674").fails(0, "1 key the same, and 0 differences");
    old_and_new(" --expires-after 1798145507673").fails(1, "3 differences");

    let remembering = |messages: &str| {
        let producers = format!(r#"{{"producers":[{{"name":"p","messages":{messages}}}]}}"#);
        let line = format!(
            r#"{{"key":"s","type":"stream","value":{{"last_id":"5-0","idempotency":{producers}}}}}"#
        );
        dump_of_lines("redis-8.6", &line)
    };
    let (old, new) = (remembering(r#"[["m","5-0"]]"#), remembering("[]"));
    diff(&old, &new, " --expires-after 100005").fails(1, "1 difference");
    diff(&old, &new, " --expires-after 100006").succeeds();
}

#[test]
fn a_notice_names_what_only_a_module_could_compare() {
    pair("vector-a", "vector-b", "").fails(1, "may be the same");
    for (name, options, what) in [
        (
            "json/search-index.rdb",
            "--without-module ft_index0",
            "the data that the module ft_index0",
        ),
        (
            "files/dragonfly-index.rdb",
            "--allow-loss",
            "Dragonfly's search index",
        ),
    ] {
        let with = case(name);
        let without = run(&format!("convert - --for redis-7.4 -o - {options}"), &with)
            .succeeds()
            .bytes;
        diff(&with, &without, "").fails(0, &format!("only the first dump has {what}"));
        diff(&without, &with, "").fails(0, &format!("only the second dump has {what}"));
        assert!(
            !diff(&with, &with, "")
                .succeeds()
                .err
                .contains("not counted")
        );
    }
}

#[test]
fn the_long_name_of_a_group_is_not_repeated_for_each_of_its_entries() {
    let with_name = |last: char| {
        let ids = Vec::from_iter((1..=2000).map(|ms| format!("\"{ms}-0\"")));
        let pending = Vec::from_iter(ids.iter().map(|id| format!("{{\"id\":{id}}}")));
        let (name, pending, ids) = (
            format!("{}{last}", "g".repeat(20_000)),
            pending.join(","),
            ids.join(","),
        );
        let group = format!(
            r#"{{"name":"{name}","pending":[{pending}],"consumers":[{{"name":"c","pending":[{ids}]}}]}}"#
        );
        dump(&[("s", "stream", &format!(r#"{{"groups":[{group}]}}"#))])
    };
    let outcome =
        diff(&with_name('a'), &with_name('b'), " --key s --json").fails(1, "1 difference");
    assert!(outcome.out.len() < 8000 * 300);
}
