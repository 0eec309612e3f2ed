//! Choosing and reshaping keys. `tests/servers` has servers read the results.

use std::time::UNIX_EPOCH;

use crate::{case, json_lines, rows, run, saved, string};

const SHARDS: &str = "tests/data/cases/reshape/shard-a.rdb tests/data/cases/reshape/shard-b.rdb";

fn key(name: &str, value: &str) -> Vec<u8> {
    [vec![0], string(name), string(value)].concat()
}

/// Each key as `db/name=value`.
fn converted(options: &str, input: &[u8]) -> Vec<String> {
    let dump = run(&format!("convert {options} --for redis-8.2 -o -"), input)
        .succeeds()
        .bytes;
    run("check -", &dump).succeeds();
    let show = |line: serde_json::Value| {
        format!("{}/{}={}", line["db"], line["key"], line["value"]).replace('"', "")
    };
    json_lines(&run("dump -", &dump).out)
        .into_iter()
        .map(show)
        .collect()
}

#[test]
fn keys_are_chosen_by_slot_and_left_out_by_name() {
    let count = |options: &str, file: &str| {
        run(
            &format!("dump - {options}"),
            &case(&format!("reshape/{file}")),
        )
        .succeeds()
        .out
        .lines()
        .count()
    };
    for (slots, keys) in [
        ("0-5460", 13),
        ("5461-10922", 10),
        ("10923-16383", 7),
        ("0-5460,10923-16383,[7-<-abc]", 20),
        ("0-5460 --slots 5461-10922", 23),
    ] {
        assert_eq!(
            count(&format!("--slots {slots}"), "cluster-one-db.rdb"),
            keys
        );
    }
    assert_eq!(count("--exclude cache:*", "mixed-prefixes.rdb"), 3);
    assert_eq!(count("--key cache:* --exclude *", "mixed-prefixes.rdb"), 0);
    // Empty braces are no tag. A server puts this name in slot 8363.
    let braces = unsealed![key("foo{}{bar}", "1")];
    assert_eq!(converted("- --slots 8363", &braces), ["0/foo{}{bar}=1"]);
    for bad in ["16384", "9-3", "x", ","] {
        run(&format!("dump - --slots {bad}"), b"").fails(2, "--slots");
    }
}

#[test]
fn filters_see_the_old_key_but_slots_go_by_the_new_name() {
    let file = unsealed![
        key("old:foo", "1"),
        "SELECT #3",
        key("foo", "2"),
        "SELECT #4",
        key("old:x", "3")
    ];
    // The cluster's specification has `foo` in slot 12182.
    assert_eq!(
        converted(
            "- --rename-prefix old: {foo} --slots 12182 --key old:f*",
            &file
        ),
        ["0/{foo}foo=1"]
    );
    assert_eq!(
        converted("- --move-db all:0 --move-db 4:7 --db 3 --db 4", &file),
        ["0/foo=2", "7/old:x=3"]
    );
    assert_eq!(
        converted(
            "- --move-db 0:3 --move-db 3:0 --rename-prefix old:f f --rename-prefix f g",
            &file
        ),
        ["3/foo=1", "0/goo=2", "4/old:x=3"]
    );
    run(
        "convert - --for redis-8.2 -o - --move-db 1:2 --move-db 1:3",
        &file,
    )
    .fails(2, "two destinations for 1");
}

#[test]
fn a_repeat_is_an_error_unless_the_first_or_the_last_is_asked_for() {
    run(&format!("convert {SHARDS} --for redis-8.2 -o -"), b"").fails(1, "hint: pass --on-repeat");
    for (which, kept) in [("first", "0/both=1"), ("last", "0/both=2")] {
        let keys = converted(&format!("{SHARDS} --on-repeat {which}"), b"");
        assert!(
            keys.iter().filter(|key| key.contains("both")).eq([kept]),
            "{keys:?}"
        );
    }
    // These span many batches, and one copy is too large for a batch.
    let database = |db: u8| {
        [
            rdb!["SELECT", [db]],
            (0..30_000)
                .flat_map(|number| key(&format!("k{number}"), &db.to_string()))
                .collect(),
        ]
        .concat()
    };
    let large = rdb!["LIST_ROWS 'k7'", rows(100_000, |_| string("element"))];
    let file = unsealed![database(0), database(1), "SELECT #9", large, database(2)];
    for (which, value) in [("first", "=0"), ("last", "=2")] {
        let keys = converted(
            &format!("- --move-db all:0 --on-repeat {which} -j 3"),
            &file,
        );
        assert!(keys.len() == 30_000 && keys.iter().all(|key| key.ends_with(value)));
    }
    run(
        "convert - --for redis-8.2 -o - --move-db all:0 --on-repeat last",
        &file,
    )
    .fails(
        0,
        "wrote 30000 of 90001 keys (0 filtered out, 0 expired, 60001 repeated",
    );
}

#[test]
fn a_copy_that_has_expired_still_counts_as_the_first_or_the_last() {
    let (expired, live) = (rdb!["EXPIRY @1", key("k", "old")], key("k", "live"));
    for (which, records, is_sent) in [
        ("first", [&expired, &live], false),
        ("last", [&expired, &live], true),
        ("last", [&live, &expired], false),
    ] {
        let commands = run(
            &format!("convert - --for redis-8.2 --resp --on-repeat {which}"),
            &unsealed![records.map(Vec::as_slice).concat()],
        )
        .succeeds()
        .out;
        assert_eq!(commands.contains("live"), is_sent);
    }
}

#[test]
fn expiries_are_dropped_or_shifted_in_keys_and_in_fields() {
    let time = |ms: i64| ms.to_le_bytes();
    let hash = rdb![
        "EXPIRY",
        time(1_060_000),
        "VALKEY_EXPIRING_ROWS 'h' #2 'a' '1'",
        time(1_030_000),
        "'b' '2'",
        time(-1)
    ];
    let file = rdb!["VALKEY080 AUX 'ctime' '1000'", hash, "END @0"];
    let convert = |options: &str, file: &[u8]| {
        run(&format!("convert - -o - {options}"), file)
            .succeeds()
            .bytes
    };
    let line = |dump: &[u8]| json_lines(&run("dump -", dump).out).remove(0);
    for server in ["valkey-9.1", "redis-8.2"] {
        let now = UNIX_EPOCH.elapsed().unwrap().as_secs() as i64 * 1000;
        let shifted = convert(&format!("--for {server} --expiries shift"), &file);
        // A second shift finds the new time of the dump.
        for dump in [
            convert(&format!("--for {server} --expiries shift"), &shifted),
            shifted.clone(),
        ] {
            let (key, field) = (
                line(&dump)["expires_ms"].as_i64().unwrap(),
                line(&dump)["value"][0][2].as_i64().unwrap(),
            );
            assert!((60_000..660_000).contains(&(key - now)) && key - field == 30_000);
        }
        let dropped = line(&convert("--for redis-6.2 --expiries drop", &shifted));
        assert_eq!(
            (
                dropped["expires_ms"].is_null(),
                dropped["value"].to_string()
            ),
            (true, r#"[["a","1"],["b","2"]]"#.into())
        );
    }
    run(
        "convert - -o - --for redis-8.2 --expiries shift",
        &unsealed![],
    )
    .fails(1, "does not say when it was made");
}

#[test]
fn a_file_that_is_reshaped_in_place_keeps_its_original() {
    let original = unsealed!["SELECT #3", key("k", "v")];
    let file = saved(&original);
    run(
        &format!(
            "convert {0} -o {0} --for redis-8.2 --move-db 3:0",
            file.path().display()
        ),
        b"",
    )
    .fails(0, "which is kept as");
    let kept = file.path().with_added_extension("orig");
    assert_eq!(std::fs::read(&kept).unwrap(), original);
    std::fs::remove_file(kept).unwrap();
}

#[test]
fn what_ordinary_commands_cannot_carry_is_a_loss() {
    let file = unsealed![
        "MODULE 'm' 8145e25238df912c03 END_ITEMS",
        key("k", "v"),
        key("long", &"x".repeat(2000))
    ];
    let convert = |options: &str| {
        run(
            &format!("convert - --for redis-8.2 --resp --no-restore --max-restore 1KiB{options}"),
            &file,
        )
    };
    convert("").fails(
        1,
        "ordinary commands cannot carry to redis-8.2\nhint: pass --allow-loss=module",
    );
    convert(" --allow-loss=module").fails(1, "--allow-loss=too-large");
    assert_eq!(
        convert(" --allow-loss --replace").succeeds().out,
        "*2\r\n$6\r\nSELECT\r\n$1\r\n0\r\n*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n"
    );
}
