//! `check`. `tests/servers` sets its verdicts beside those of live servers.

use ziplist::{ListPackBuf, ListPackMut, ZipListBuf};

use crate::{case, run, string};

#[test]
fn check_names_every_faulty_key_with_its_offset() {
    let file = unsealed![
        "LISTPACK_HASH 'h' <0f00000004000101020101010301ff>",
        "LISTPACK_SET 's' <0c00000002000701813702ff>",
        "SET_ROWS 't' #3 '7' 'x' =7",
        "ZIPMAP 'm' <02016b0000016b0000ff>",
        "INTSET 'i' <020000000200000002000100>",
        "LISTPACK_SORTED_SET 'z' <0f00000004000101020101010301ff>",
        "STRING 'c' LZF #2 #5 0061",
        "LISTPACK_NODES 'fine' #1 PACKED_NODE <0b000000020007010701ff>"
    ];
    let expected = r#"ziplist: key "h": duplicate "1" at offset 23
ziplist: key "s": duplicate "7" at offset 40
ziplist: key "t": duplicate "7" in the value at offset 47
ziplist: key "m": duplicate "k" at offset 63
ziplist: key "i": member is out of order (byte 10 of the blob) at offset 82
ziplist: key "z": duplicate "1" at offset 98
ziplist: key "c": LZF data does not unpack to its claimed size at offset 109
"#;
    run("check -", &file)
        .fails(1, expected)
        .fails(1, "faults in 7 of 8 keys");
}

#[test]
fn files_that_servers_refuse_are_refused() {
    for (name, message) in [
        (
            "aux-bad-lzf",
            "aux field: LZF data does not unpack to its claimed size at offset 17",
        ),
        (
            "dup-key",
            r#"key "k": duplicate key in database 0 at offset 16"#,
        ),
        ("empty-intset", r#"key "k": intset is empty at offset 15"#),
        (
            "empty-plain-node",
            r#"key "k": plain node is empty at offset 17"#,
        ),
        (
            "hmeta-huge-ttl",
            "out of the range 0 to 2^48 - 1 at offset 14",
        ),
        (
            "lpex-unordered",
            r#"key "k": field expiry is out of order at offset 43"#,
        ),
        (
            "stream-dup-node",
            "stream node 1-1 is repeated or out of order at offset 62",
        ),
        (
            "stream-empty-lp",
            "stream node has no valid header at offset 39",
        ),
        (
            "stream-junk-lp",
            "stream node has no valid header at offset 39",
        ),
        (
            "stream-short-nodekey",
            "stream node's key is not a 16-byte id at offset 16",
        ),
    ] {
        run("check -", &case(&format!("refused/{name}.rdb"))).fails(1, message);
    }
}

fn listpack(values: &str) -> Vec<u8> {
    let mut buffer = vec![0; 16 * values.len()];
    let mut list = ListPackMut::new(&mut buffer).unwrap();
    list.extend(values.split(' ')).unwrap();
    string(list.as_bytes())
}

const BAD_LZF: &str = "LZF #2 #9 ffff";

#[test]
fn each_kind_of_record_is_checked() {
    let function = |code: &str| rdb!["FUNCTION", string(code.as_bytes())];
    let expiring = |values| rdb!["EXPIRING_LISTPACK 'k' @0", listpack(values)];
    let overfull = listpack(["1"; 65_536].join(" ").as_str());
    for (record, message) in [
        (rdb!["ZIPMAP 'k' <00ff>"], "zipmap is empty"),
        (rdb!["STRING", BAD_LZF, "''"], "LZF"),
        (rdb!["AUX", BAD_LZF, "''"], "aux field: LZF"),
        (rdb!["FUNCTION", BAD_LZF], "function: LZF"),
        (rdb!["MODULE 'k' #1 TEXT", BAD_LZF, "''"], r#"key "k": LZF"#),
        (
            rdb!["MODULE_AUX #1 UNSIGNED #1 TEXT", BAD_LZF, "''"],
            "module data: LZF",
        ),
        (rdb!["METADATA #1 6d657461 TEXT", BAD_LZF, "''"], "LZF"),
        (
            rdb!["MODULE_AUX #1 SIGNED #1 END_ITEMS"],
            "module data: no number says when",
        ),
        (function("return 1\n"), "no `#!ENGINE name=NAME` line"),
        (function("#!lua name=a-b\n"), "no `#!ENGINE name=NAME` line"),
        (
            function("#!lua name=a\n").repeat(2),
            r#"duplicate library "a""#,
        ),
        (
            rdb!["SELECT 80ffffffff"],
            "over the limit of 2147483647 databases",
        ),
        (rdb!["SIZES #0 810000010000000000"], "keys announced"),
        (
            rdb!["STRING '7' '' STRING =7 ''"],
            r#"key "7": duplicate key"#,
        ),
        (expiring("f v 281474976710656"), "out of the range"),
        (expiring("f v -1"), "out of the range"),
        (expiring("f v soon"), "field expiry is text"),
        (expiring("f v 9 g v 8"), "out of order"),
        (
            rdb!["EXPIRING_HASH_ROWS 'k' ffffffffffff0000 #1 #2 'f' 'v'"],
            "out of the range",
        ),
        (
            rdb!["LISTPACK_NODES 'k' #1 PACKED_NODE", overfull],
            "node of 65536 entries is over the limit",
        ),
    ] {
        run("check -", &unsealed![record])
            .fails(1, message)
            .fails(1, "at offset");
    }
}

#[test]
fn the_latest_field_expiry_passes() {
    let in_rows = "EXPIRING_HASH_ROWS 'j' ffffffffffff0000 #1 #1 'f' 'v'";
    let packed = listpack("f v 281474976710655");
    run(
        "check -",
        &unsealed![in_rows, "EXPIRING_LISTPACK 'k' @0", packed],
    )
    .succeeds();
}

#[test]
fn an_empty_list_in_any_role_gets_a_notice() {
    let (ziplist, listpack) = (ZipListBuf::<11>::new(), ListPackBuf::<7>::new());
    for (types, blob) in [
        (&[10, 12, 13][..], ziplist.as_bytes()),
        (&[16, 17, 20], listpack.as_bytes()),
    ] {
        for &byte in types {
            run("check -", &unsealed![[byte, 0], string(blob)]).fails(0, "a server drops the key");
        }
    }
}

#[test]
fn a_stream_is_checked_from_its_nodes_to_its_consumers() {
    let id = |sequence: u8| [&[0, 0, 0, 0, 0, 0, 0, 1][..], &[0; 7], &[sequence]].concat();
    let stream = |node: &str, groups: &[Vec<u8>]| {
        let state = [2, 1, 2, groups.len() as u8];
        unsealed![
            "STREAM_1 'k' #1 #16",
            id(1),
            listpack(node),
            state,
            groups.concat()
        ]
    };
    let group = |pending: &[u8], consumers: &[(u8, &[u8])]| {
        let mut bytes = vec![1, b'g', 1, 2, pending.len() as u8];
        pending
            .iter()
            .for_each(|&entry| bytes.extend([id(entry), vec![0; 9]].concat()));
        bytes.push(consumers.len() as u8);
        for &(name, held) in consumers {
            bytes.extend([1, name, 0, 0, 0, 0, 0, 0, 0, 0, held.len() as u8]);
            held.iter().for_each(|&entry| bytes.extend(id(entry)));
        }
        bytes
    };
    let node = "2 0 1 f 0 2 0 0 v 4 0 0 1 1 g w 6";
    run(
        "check -",
        &stream(node, &[group(&[1, 2], &[(b'a', &[2]), (b'b', &[1])])]),
    )
    .succeeds();
    run(
        "check -",
        &stream(node, &[group(&[2, 1], &[(b'a', &[1, 2])])]),
    )
    .succeeds();
    for (node, message) in [
        ("2 0 9 f 0", "no valid header"),
        ("1 0 1 f 1 2 0 0 v 4", "no valid header"),
        ("1 0 1 f 0 2 0 0 v 5", "entry is malformed"),
        ("1 0 1 f 0 0 0 0 2 g w 6", "entry is malformed"),
        ("2 0 1 f 0 2 0 0 v 4", "miscounts"),
        ("1 0 1 f 0 3 0 0 v 4", "miscounts"),
        ("2 0 1 f 0 2 0 0 v 4 2 0 0 v 4", "entry 1-1 is out of order"),
        ("1 0 1 f 0 2 0 2 v 4", "past its last id 1-2"),
    ] {
        run("check -", &stream(node, &[])).fails(1, message);
    }
    for (groups, message) in [
        (vec![group(&[], &[]); 2], r#"duplicate group "g""#),
        (
            vec![group(&[], &[(b'a', &[]), (b'a', &[])])],
            r#"duplicate consumer "a""#,
        ),
        (vec![group(&[1, 1], &[])], "duplicate pending entry 1-1"),
        (
            vec![group(&[1, 2], &[(b'a', &[1])])],
            "pending entry 1-2 has no consumer",
        ),
        (
            vec![group(&[1], &[(b'a', &[1, 2])])],
            "held entry 1-2 is not pending",
        ),
        (
            vec![group(&[1], &[(b'a', &[1]), (b'b', &[1])])],
            "1-1 is held twice",
        ),
    ] {
        run("check -", &stream(node, &groups)).fails(1, message);
    }
    run("check -", &unsealed!["STREAM_1 'k' #0 #1 #0 #0 #0"]).fails(1, "length 1 has no entries");
}

#[test]
fn a_key_may_repeat_in_another_database_or_on_request() {
    run(
        "check -",
        &unsealed!["STRING 'k' '' SELECT #1 STRING 'k' ''"],
    )
    .succeeds();
    let apart = unsealed!["STRING 'k' '' SELECT #1 SELECT #0 STRING 'k' ''"];
    run("check -", &apart).fails(1, "duplicate key");
    run("check - --ignore-repeated-keys", &apart).succeeds();
}

#[test]
fn a_repeat_is_told_before_a_later_fault_and_counted_once() {
    // The second key repeats the first, and its intset is too short.
    let file = unsealed!["STRING 'k' '' INTSET 'k' <78>"];
    run("check -", &file)
        .fails(
            1,
            "duplicate key in database 0 at offset 13\nziplist: key \"k\"",
        )
        .fails(1, "faults in 1 of 2 keys");
    run("check -", &rdb!["REDIS0009 STRING 'k' '' STRING 'k' '' 00"])
        .fails(1, "duplicate key")
        .fails(1, "cut short");
}

#[test]
fn a_repeat_is_found_among_many_keys() {
    let record = |number: u32| rdb!["STRING #4", number.to_be_bytes(), "''"];
    let records: Vec<u8> = (0..100_000).chain(0..1000).flat_map(record).collect();
    run("check -", &unsealed![records]).fails(1, "faults in 1000 of 101000 keys");
}

#[test]
fn what_only_some_servers_load_gets_a_notice() {
    for (file, notice) in [
        (case("dumps/padded-backlen.rdb"), "which Valkey 9.1 refuses"),
        (unsealed!["SET_ROWS 'k' #0"], "a server drops the key"),
        (unsealed!["ZIPMAP 'k' <ff01660000ff>"], "the count 255"),
        (unsealed!["SELECT #16"], "database 16 loads only"),
        (
            rdb!["REDIS0099 END", "CHECKSUM"],
            "no server that we know of reads Redis RDB 99",
        ),
    ] {
        assert!(
            run("check -", &file).succeeds().err.contains(notice),
            "{notice}"
        );
    }
    run("check -", &payload![9; "SET_ROWS #0"]).fails(1, "RESTORE refuses an empty value");
}
