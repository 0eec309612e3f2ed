//! Arrays, as Redis 8.8.0 wrote or judged them. `tests/servers` asks the server itself.

use crate::{case, dump_of_lines, json_lines, run};

#[test]
fn floats_are_spelled_as_the_server_replies() {
    let dump = case("arrays/array-float.rdb");
    let lines = run("dump -", &dump).succeeds().out;
    let name = &json_lines(&lines)[0]["key"];
    let shown = run(
        &format!("inspect - --key {}", name.as_str().unwrap()),
        &dump,
    )
    .succeeds()
    .out;
    for text in ["20.0", "0.0", "10000000000000000.0"] {
        assert!(
            lines.contains(&format!(",\"{text}\"]")) && shown.contains(&format!(": {text}\n")),
            "{lines}"
        );
    }
}

#[test]
fn what_stops_the_server_is_a_fault() {
    for (name, message) in [
        ("bad-cursor", "over the limit of 2^64 - 2"),
        ("bad-index", "over the limit of 2^64 - 2"),
        ("bad-empty", "array is empty"),
        ("bad-smallstr", "over the limit of 7 bytes"),
        ("repeated-index", "duplicate"),
    ] {
        let dump = case(&format!("arrays/array-{name}.rdb"));
        run("check - --for redis-8.8", &dump).fails(1, message);
        run("convert - --for redis-8.8 -o -", &dump).fails(1, message);
        assert!(ziplist::rdb::io::check(&dump[..]).is_err());
    }
}

#[test]
fn json_gives_back_the_bytes_that_the_server_wrote() {
    for name in [
        "arrays/array-float.rdb",
        "arrays/memory-array.rdb",
        "diff/cursor-a.rdb",
    ] {
        let values = |dump: &[u8]| {
            let keys = ziplist::rdb::io::Keys::new(dump).unwrap();
            Vec::from_iter(keys.map(|key| key.unwrap().object().as_bytes().to_vec()))
        };
        let lines = run("dump - --full", &case(name)).succeeds().out;
        assert_eq!(
            values(&dump_of_lines("redis-8.8", &lines)),
            values(&case(name)),
            "{name}"
        );
    }
    let convert = |value: &str| {
        let line = format!(r#"{{"key":"a","type":"array","value":{value}}}"#);
        run("convert - --for redis-8.8 -o -", line.as_bytes())
    };
    convert("[]").fails(0, "1 empty");
    convert("[[1,1],[1,2]]").fails(1, r#"line 1: key "a": duplicate "1""#);
    convert("[[18446744073709551615,1]]").fails(1, "line 1");
    convert("[1]").fails(1, "item 0: expected [index, value]");
}

#[test]
fn sizes_are_within_a_quarter_of_the_servers() {
    for (name, usage) in [
        ("array", &[1392.0, 192.0, 16_576.0][..]),
        ("idmp", &[6281.0]),
    ] {
        let rows = json_lines(
            &run(
                "memory - --json",
                &case(&format!("arrays/memory-{name}.rdb")),
            )
            .succeeds()
            .out,
        );
        assert_eq!(rows.len(), usage.len());
        for (row, usage) in rows.iter().zip(usage) {
            assert!(
                (0.75..1.25).contains(&(row["bytes"].as_f64().unwrap() / usage)),
                "{row}"
            );
        }
    }
}
