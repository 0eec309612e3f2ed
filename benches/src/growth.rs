//! The command's time and memory on input made of many tiny items, at two sizes.

use std::fs;

use crate::dumps::measure;
use crate::table_header;

const COUNTS: [usize; 2] = [400_000, 4_000_000];

pub fn run() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let path = file.path();
    table_header(&[
        "`encode --payload`",
        "time for 10 times the items",
        "memory / input (target 8)",
    ]);
    let pair: fn(usize) -> String = |number| format!("[{number},1]");
    for (options, item) in [
        ("--type list", (|_| "1".into()) as fn(usize) -> String),
        ("--type hash", pair),
        ("--type zset", pair),
        ("--format zipmap", pair),
        ("--format intset", |number| number.to_string()),
    ] {
        let [small, large] = COUNTS.map(|count| {
            fs::write(
                path,
                format!("[{}]", Vec::from_iter((0..count).map(item)).join(",")),
            )
            .unwrap();
            measure(
                &format!("/usr/bin/time -f %M $0 encode --payload {options} $1"),
                path,
            )
        });
        let size = fs::metadata(path).unwrap().len() as f64;
        println!(
            "| `{options}` | {:.1} | {:.1} |",
            large.0 / small.0,
            large.1 / size
        );
    }

    table_header(&["keys", "bytes a key in the search for repeats (target 24)"]);
    // The second has just made the tables double.
    for count in [1_000_000u64, 6_500_000] {
        let records =
            (0..count).flat_map(|key| [&b"\0\x08"[..], &key.to_be_bytes(), b"\0"].concat());
        fs::write(
            path,
            [b"REDIS0003", &*Vec::from_iter(records), b"\xFF"].concat(),
        )
        .unwrap();
        let [with, without] = ["", "--ignore-repeated-keys"]
            .map(|flag| measure(&format!("/usr/bin/time -f %M $0 check {flag} $1"), path).1);
        println!("| {count} | {:.1} |", (with - without) / count as f64);
    }
}
