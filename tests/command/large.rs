//! Dumps of many batches and values of many pieces, on any number of threads.

use serde_json::json;
use ziplist::ListPackBuf;

use crate::convert::{among, convert};
use crate::{json_lines, length, rows, run, string};

pub const ROWS: usize = 90_000;

pub fn small_keys(prefix: &str, count: usize) -> Vec<u8> {
    (0..count)
        .flat_map(|number| {
            [
                vec![0],
                string(format!("{prefix}{number}")),
                string("some value"),
            ]
            .concat()
        })
        .collect()
}

pub fn field(number: usize) -> Vec<u8> {
    [
        string(format!("field{number}")),
        string(format!("value{number}")),
    ]
    .concat()
}

/// A stream node with the one entry `ms`-0.
fn stream_node(ms: usize) -> Vec<u8> {
    let entries = ["1", "0", "1", "f", "0", "2", "0", "0", "v", "4"];
    let id = ((ms as u128) << 64).to_be_bytes();
    [
        string(id),
        string(ListPackBuf::<64>::from_values(entries).unwrap().as_bytes()),
    ]
    .concat()
}

/// Each key is too large for one batch.
pub fn large_keys() -> Vec<u8> {
    let (empty_node, node) = (
        ListPackBuf::<8>::new(),
        ListPackBuf::<16>::from_values(["x"]).unwrap(),
    );
    let stream_end = [length(ROWS / 3), length(ROWS), vec![0, 0]].concat();
    [
        rdb!["HASH_ROWS 'hash'", rows(ROWS, field)],
        rdb![
            "SET_ROWS 'set'",
            rows(ROWS, |number| string(format!("member{number}")))
        ],
        // Whole pieces of it hold no element.
        rdb![
            "LISTPACK_NODES 'list'",
            rows(2 * ROWS, |number| {
                [
                    vec![2],
                    string(if number < ROWS {
                        empty_node.as_bytes()
                    } else {
                        node.as_bytes()
                    }),
                ]
                .concat()
            })
        ],
        [
            rdb![
                "STREAM_1 'stream'",
                rows(ROWS / 3, |ms| stream_node(ms + 1))
            ],
            stream_end,
        ]
        .concat(),
        rdb!["STRING 'string'", string(vec![b'x'; 3 << 20])],
    ]
    .concat()
}

#[test]
fn any_number_of_threads_prints_the_same() {
    let records = [
        small_keys("a", 40_000),
        large_keys(),
        small_keys("b", 40_000),
    ]
    .concat();
    let file = dump!["REDIS0011", records];
    let alone = run("dump - --full --jobs 1", &file).succeeds().out;
    let lines = json_lines(&alone);
    let [hash, set, list, stream, text] =
        std::array::from_fn(|index| &lines[40_000 + index]["value"]);
    assert_eq!(
        (lines.len(), &lines[80_004]["key"]),
        (80_005, &json!("b39999"))
    );
    assert_eq!(
        *hash,
        (0..ROWS)
            .map(|number| json!([format!("field{number}"), format!("value{number}")]))
            .collect::<serde_json::Value>()
    );
    assert_eq!(
        (set.as_array().unwrap().len(), list),
        (ROWS, &json!(vec!["x"; ROWS]))
    );
    assert_eq!(
        stream["entries"][ROWS / 3 - 1],
        json!(["30000-0", [["f", "v"]]])
    );
    assert_eq!(text.as_str().unwrap().len(), 3 << 20);
    for jobs in [2, 7] {
        assert!(
            run(&format!("dump - --full --jobs {jobs}"), &file)
                .succeeds()
                .out
                == alone
        );
        let outcome = run(&format!("check - --jobs {jobs}"), &file).succeeds();
        assert_eq!(
            (&*outcome.out, &*outcome.err),
            ("ok: 80005 keys, Redis RDB 11, checksum verified\n", "")
        );
    }
    run("dump - --jobs 0", &file).fails(2, "--jobs");
}

#[test]
fn large_keys_are_skipped_measured_and_filtered_by_size() {
    let file = dump!["REDIS0011", large_keys(), small_keys("a", 1)];
    let keys = |arguments: &str| {
        let lines = json_lines(&run(arguments, &file).succeeds().out);
        Vec::from_iter(lines.iter().map(|line| line["key"].as_str().unwrap())).join(" ")
    };
    assert_eq!(keys("dump - --key a*"), "a0");
    assert_eq!(keys("dump - --max-size 1200kB"), "set a0");
    assert_eq!(keys("dump - --min-size 3MB"), "string");
    let stats = run("stats -", &file).succeeds().out;
    assert!(
        stats.contains(&format!(
            "total                       6 {:>13}",
            file.len() - 18
        )),
        "{stats}"
    );
    assert_eq!(
        run("inspect - --key set", &file)
            .succeeds()
            .out
            .lines()
            .count(),
        1 + ROWS
    );
    let elements = json_lines(&run("memory - --json", &file).succeeds().out);
    assert!(
        elements
            .iter()
            .map(|line| line["elements"].as_u64().unwrap() as usize)
            .eq([ROWS, ROWS, ROWS, ROWS / 3, 1, 1])
    );
    for subcommand in ["dump - --key a*", "stats -"] {
        run(subcommand, &file[..file.len() - 1000]).fails(1, r#"key "string": input is cut short"#);
    }
}

#[test]
fn the_first_fault_is_the_one_reported_and_leaves_only_whole_lines() {
    let bad_row = |at: usize| {
        move |number| {
            if number == at {
                rdb!["'f' LZF #2 #5 0061"]
            } else {
                field(number)
            }
        }
    };
    for (at, jobs) in [(0, 1), (ROWS / 2, 2), (ROWS - 1, 5)] {
        let faulty = ["first", "second"]
            .map(|name| rdb!["HASH_ROWS", string(name), rows(ROWS, bad_row(at))]);
        let file = unsealed![
            small_keys("a", 30_000),
            faulty[0],
            small_keys("b", 30_000),
            faulty[1]
        ];
        let outcome = run(&format!("dump - -j {jobs}"), &file).fails(1, r#"key "first": LZF"#);
        assert_eq!(
            (json_lines(&outcome.out).len(), outcome.err.lines().count()),
            (30_000, 1)
        );
        assert_eq!(
            run(&format!("dump - -j {jobs} --max-size 1000"), &file)
                .succeeds()
                .out
                .lines()
                .count(),
            60_000
        );
        let salvaged =
            run(&format!("dump - -j {jobs} --salvage"), &file).fails(1, "went on past 2 faults");
        assert_eq!(json_lines(&salvaged.out).len(), 60_000);
        let checked =
            run(&format!("check - -j {jobs}"), &file).fails(1, "faults in 2 of 60002 keys");
        assert!(checked.err.find("\"first\"") < checked.err.find("\"second\""));
    }
}

#[test]
fn check_sees_across_the_pieces_of_a_value() {
    let hash = rdb![
        "HASH_ROWS 'h'",
        rows(ROWS, |number| field(number % (ROWS - 1)))
    ];
    run("check -", &unsealed![hash]).fails(
        1,
        r#"key "h": duplicate "field0" in the value at offset 12"#,
    );
    let twins = ["g", "h"].map(|name| rdb!["HASH_ROWS", string(name), rows(ROWS, field)]);
    run("check -", &unsealed![twins[0], twins[1]]).succeeds();
    run("check -", &unsealed![twins[1], twins[1]]).fails(1, "duplicate key");
    let stream = rdb![
        "STREAM_1 's'",
        rows(ROWS, |ms| stream_node(1 + ms % (ROWS / 2)))
    ];
    run("check -", &unsealed![stream, b"\0\0\0\0"])
        .fails(1, "node 1-0 is repeated or out of order");
}

#[test]
fn a_small_value_that_unpacks_to_a_long_line_is_printed_whole() {
    // Each row is 100 copies of 264 bytes.
    let row = [
        &b"\xC3"[..],
        &length(302),
        &length(26_401),
        b"\x00x",
        &b"\xE0\xFF\x00".repeat(100),
    ]
    .concat();
    let list = rdb!["LIST_ROWS 'list'", rows(300, |_| row.clone())];
    let lines = json_lines(
        &run(
            "dump -",
            &unsealed![small_keys("a", 2), list, small_keys("b", 2)],
        )
        .succeeds()
        .out,
    );
    assert_eq!(
        (lines.len(), &lines[2]["value"]),
        (5, &json!(vec!["x".repeat(26_401); 300]))
    );
}

#[test]
fn a_file_of_any_size_reads_as_it_does_from_a_pipe() {
    const BLOCK: usize = 256 << 10;
    let keys = small_keys("a", 50_000);
    for size in [4 * BLOCK - 1, 4 * BLOCK, 4 * BLOCK + 1, 12 * BLOCK + 8] {
        let with_filler = |len| dump!["REDIS0011", keys, "STRING 'k'", string(vec![b'x'; len])];
        let file = with_filler(64 + size - with_filler(64).len());
        let piped = run("dump -", &file).succeeds().out;
        assert_eq!((file.len(), piped.lines().count()), (size, 50_001));
        let (cut, longer) = (&file[..size - 1], [&file[..], b"x"].concat());
        for jobs in [1, 2, 9] {
            let read = |file, name| among(&[file], &format!("{name} 0 -j {jobs}")).0;
            assert!(read(&file, "dump").succeeds().out == piped);
            read(cut, "check").fails(1, "cut short");
            assert_eq!(read(&longer, "check").err, run("check -", &longer).err);
        }
    }
}

#[test]
fn repeats_are_told_in_the_order_of_the_file_on_any_number_of_threads() {
    // Each run of new keys is followed by copies of a key from the first run and of its own last, and by a fault, which
    // has a thread hand over in the middle of its batch.
    let (mut records, mut told) = (Vec::new(), Vec::new());
    for number in 0..30 {
        let names = [
            format!("0:{number}"),
            format!("{number}:3999"),
            format!("bad{number}"),
            format!("0:{}", number + 100),
        ];
        let [early, own, bad, later] = names.each_ref().map(string);
        records.extend(small_keys(&format!("{number}:"), 4000));
        records.extend(rdb!["STRING", early, "'copy' STRING", own, "'copy'"]);
        records.extend(rdb!["INTSET", bad, "<78> STRING", later, "'copy'"]);
        told.extend(names);
    }
    let file = unsealed![records];
    let named = |err: &str| {
        Vec::from_iter(
            err.lines()
                .filter_map(|line| Some(line.split('"').nth(1)?.to_owned())),
        )
    };
    for jobs in [1, 2, 9] {
        let checked = run(&format!("check - -j {jobs}"), &file).fails(1, "in 120 of 120120 keys");
        assert_eq!(named(&checked.err), told);
        let salvaged =
            convert("redis-7.0", &format!("--salvage -j {jobs}"), &file).fails(1, "120 faults");
        assert_eq!(named(&salvaged.err), told);
        let kept = run("dump -", &salvaged.bytes).succeeds().out;
        assert!(kept.lines().count() == 120_000 && !kept.contains("copy"));
    }
}
