//! All that a dump holds: `dump --full`, the newest types, and `info`.

use serde_json::json;

use crate::{DUMP, case, json_lines, run};

/// The key and the listpack of a node with the entry 5-1.
pub fn stream_node() -> &'static str {
    "<0000000000000005 0000000000000001> <1d0000000a00 0101 0001 0101 816602 0001 0201 0001 0001 817602 0401 ff>"
}

/// A stream of type 27 with the entry 5-1, a group, and a producer.
pub fn newest_stream() -> String {
    let id = "0000000000000005 0000000000000001";
    let node = stream_node();
    let group = format!("'g' #5 #1 #1 #1 {id} @9 #2 #1 'c' @7 @8 #0 #1 {id}");
    format!(
        "STREAM_5 's' #1 {node} #1 #5 #1 #5 #1 #0 #0 #1 #1 {group} #60 #10 #1 'p' #1 'm' #5 #1 #1 #0"
    )
}

#[test]
fn each_new_type_is_printed_checked_and_inspected() {
    let stream = json!({
        "entries": [["5-1", [["f", "v"]]]],
        "length": 1, "last_id": "5-1", "first_id": "5-1", "max_deleted_id": "0-0", "entries_added": 1,
        "groups": [{
            "name": "g", "last_id": "5-1", "entries_read": 1,
            "pending": [{"id": "5-1", "delivered_ms": 9, "deliveries": 2}],
            "consumers": [{"name": "c", "seen_ms": 7, "active_ms": 8, "pending": []}],
            "returned": ["5-1"],
        }],
        "idempotency": {
            "max_seconds": 60, "max_messages": 10,
            "producers": [{"name": "p", "messages": [["m", "5-1"]]}],
            "added": 1, "repeated": 0,
        },
    });
    let items = json!([{"signed": "-1"}, {"unsigned": "6"}, {"float": "1.5"}, {"double": "-inf"}, {"string": "x"}]);
    for (header, records, kind, value, shown) in [
        (
            "REDIS0014",
            &*newest_stream(),
            "stream",
            stream,
            "listpack, 29 bytes",
        ),
        (
            "REDIS0009",
            "MODULE 's' 8145e25238df912c03 SIGNED 81ffffffffffffffff UNSIGNED #6 FLOAT 0000c03f DOUBLE 000000000000f0ff TEXT 'x' END_ITEMS",
            "module",
            json!({"name": "ReJSON-RL", "version": 3, "items": items}),
            "module with",
        ),
        (
            "REDIS0014",
            "ARRAY 's' #2 #0 #3 #0 'a' #9 #2 ~1.5",
            "array",
            json!([[3, "a"], [9, "1.5"]]),
            "9: 1.5",
        ),
        (
            "REDIS0015",
            "TEMPLATE #7 #1 'a' TEMPLATE #3 #1 'b' SELECT #0 TEMPLATED_ROWS 's' #7 'x'",
            "hash",
            json!([["a", "x"]]),
            r#""a": "x""#,
        ),
        (
            "REDIS0017",
            "BITMAP 's' #8 <ff>",
            "bitmap",
            json!({"length": 8, "roaring": {"base64": "/w=="}}),
            "8 bytes",
        ),
        (
            "REDIS0017",
            "EXPIRING_SET_ROWS 's' @5 #2 #3 'a' #0 'b'",
            "set",
            json!([["a", 7], "b"]),
            "expires at 7",
        ),
        (
            "REDIS0017",
            "RATE_LIMITER 's' #256",
            "gcra",
            json!("256"),
            "256",
        ),
        (
            "VALKEY081",
            "PATH_HASH 's' #3 'p' #2 'f' 'v' 'g' 'w' 'q' #1 'h' 'u' 'r' #1 'f' 'v'",
            "pathhash",
            json!([
                ["p", [["f", "v"], ["g", "w"]]],
                ["q", [["h", "u"]]],
                ["r", [["f", "v"]]]
            ]),
            r#"path "q""#,
        ),
        (
            "REDIS0009",
            "DRAGONFLY_JSON 's' <7b7d>",
            "json",
            json!("{}"),
            "{}",
        ),
    ] {
        let file = dump![header, records];
        let outcome = run(&format!("dump - --full --type {kind}"), &file).succeeds();
        let line = &json_lines(&outcome.out)[0];
        assert_eq!(
            (&line["type"], &line["value"], &*outcome.err),
            (&json!(kind), &value, "")
        );
        assert!(
            run("check -", &file)
                .succeeds()
                .out
                .starts_with("ok: 1 key")
        );
        assert!(
            run("inspect - --key s", &file)
                .succeeds()
                .out
                .contains(shown),
            "{kind}"
        );
        assert!(
            json_lines(&run("memory - --json", &file).succeeds().out)[0]["bytes"].as_u64()
                > Some(16)
        );
    }
}

#[test]
fn check_finds_what_repeats_in_the_new_types() {
    for (header, records) in [
        ("REDIS0015", "NAMED_ROWS 's' #1 #2 'a' 'a' 'x' 'y'"),
        ("REDIS0017", "EXPIRING_SET_ROWS 's' @5 #2 #3 'a' #0 'a'"),
        (
            "REDIS0017",
            "EXPIRING_SET_LISTPACK 's' @5 <110000000400 816102 0501 816102 0001 ff>",
        ),
        ("VALKEY081", "PATH_HASH 's' #2 'a' #1 'f' '' 'a' #1 'f' ''"),
        ("VALKEY081", "PATH_HASH 's' #1 'p' #2 'a' 'v' 'a' 'v'"),
    ] {
        run("check -", &dump![header, records]).fails(1, r#"key "s": duplicate "a""#);
    }
    run(
        "check -",
        &dump!["REDIS0015", "STRING 'k' '' TEMPLATE #7 #0"],
    )
    .fails(1, "template follows a key");
}

#[test]
fn only_full_shows_the_notes_on_a_key() {
    let file = dump![
        "REDIS0017",
        "METADATA #1 61626364 UNSIGNED #5 END_ITEMS IDLE #9 FREQUENCY #7 NO_EVICT ARRAY 'a' #0 #1 #4 STRING 'b' ''"
    ];
    let lines = json_lines(&run("dump - --full", &file).succeeds().out);
    let expected = json!({
        "db": 0, "key": "a", "type": "array", "encoding": "sliced-array", "expires_ms": null,
        "idle_seconds": 9, "frequency": 7, "no_evict": true, "insert_index": 4, "value": [],
        "metadata": [{"class": "61626364", "items": [{"unsigned": "5"}]}],
    });
    assert_eq!(lines[0], expected);
    assert!(lines[1]["idle_seconds"].is_null() && lines[1].get("metadata").is_none());
    let plain = json_lines(&run("dump -", &file).succeeds().out);
    assert_eq!(plain[0].as_object().unwrap().len(), 6);
}

#[test]
fn the_files_of_other_servers_are_read() {
    let keys = |name: &str| {
        let outcome = run("dump - --full", &case(name)).succeeds();
        let names = json_lines(&outcome.out)
            .into_iter()
            .map(|line| line["key"].as_str().unwrap().to_owned());
        (Vec::from_iter(names).join(" "), outcome)
    };
    assert_eq!(keys("dumps/enterprise-107.rdb").0, "a b");
    assert_eq!(keys("dumps/dragonfly-field-ttl.rdb").0, "a h z");
    assert!(
        keys("dumps/keydb-subexpire.rdb")
            .1
            .err
            .contains("1 of KeyDB's member expiries, which are not shown")
    );
    assert!(
        keys("dumps/module.rdb")
            .1
            .out
            .contains(r#""value":{"name":"vectorset","#)
    );
}

#[test]
fn an_unknown_type_names_the_server_that_wrote_it() {
    let redis = "AUX 'redis-ver' '9.0.1'";
    for (header, aux, server) in [
        ("REDIS0018", redis.into(), "Redis 9.0.1"),
        ("REDIS0009", format!("{redis} AUX 'df-ver' =1"), "Dragonfly"),
        (
            "REDIS0009",
            format!("{redis} AUX 'mvcc-tstamp' =1"),
            "KeyDB 9.0.1",
        ),
        (
            "VALKEY082",
            format!("AUX 'valkey-ver' '9.4' {redis}"),
            "Valkey 9.4",
        ),
        (
            "REDIS0018",
            "AUX 'redis-ver' <1b>".into(),
            "a server that does not give its name",
        ),
    ] {
        let message = format!(": the file was written by {server}\n");
        run("dump -", &dump![header, format!("{aux} 50 00")])
            .fails(1, "unknown type or opcode 80")
            .fails(1, &message);
    }
}

#[test]
fn info_shows_the_server_its_fields_functions_and_databases() {
    let aux = "AUX 'redis-ver' '7.0.1' AUX 'ctime' =100000000 AUX <1b> 'a' AUX <1b> 'b'";
    let function = "FUNCTION '#!lua name=l\nx'";
    let keys = "SELECT #0 STRING 'a' '' EXPIRY @1 STRING 'b' '' SELECT #5 STRING 'a' 'x'";
    let file = dump![
        "REDIS0010",
        format!("{aux} {function} MODULE_AUX 8145e25238df912c03 UNSIGNED #2 END_ITEMS {keys}")
    ];
    let expected = r#"server    Redis 7.0.1
created   1973-03-03T09:46:40Z
format    Redis RDB 10
checksum  verified

aux fields
  "redis-ver"          "7.0.1"
  "ctime"              "100000000"
  "\x1b"               "a", and 1 more

libraries of functions
  "l"                  14 bytes

module data
  ReJSON-RL, version 3

database         keys     expiring          bytes
       0            2            1              8
       5            1            0              5
"#;
    assert_eq!(run("info -", &file).succeeds().out, expected);
    let info = &json_lines(&run("info - --json", &file).succeeds().out)[0];
    assert_eq!(
        info["functions"],
        json!([{"library": "l", "code": "#!lua name=l\nx"}])
    );
    assert_eq!(
        info["databases"][0],
        json!({"db": 0, "keys": 2, "expiring": 1, "bytes": 8})
    );
    assert_eq!(
        (&info["server"], &info["server_version"]),
        (&json!("Redis"), &json!("7.0.1"))
    );
    assert!(
        run("info -", DUMP)
            .succeeds()
            .out
            .starts_with("server    Redis 6.2.14\n")
    );
}
