//! The command's memory on a dump that is one key of 300 MB.

use std::fs;

use ziplist_servers::{Flavor, Server};

use crate::dumps::measure;
use crate::table_header;

const SUBCOMMANDS: [&str; 9] = [
    "dump --full",
    "dump --key other",
    "stats",
    "info",
    "memory",
    "inspect --key giant",
    "check",
    "convert --for redis-6.2 -o -",
    "convert --for redis-6.2 --resp --max-restore 100MB",
];

/// Each with how many elements make 300 MB. `text` is 80 bytes that do not compress.
const KINDS: [(&str, &str, u32); 5] = [
    ("list", "'RPUSH', 'giant', text", 4_300_000),
    ("hash", "'HSET', 'giant', n, text", 3_500_000),
    ("set", "'SADD', 'giant', text", 3_700_000),
    ("sorted set", "'ZADD', 'giant', n, text", 3_400_000),
    ("stream", "'XADD', 'giant', '*', 'f', text", 3_700_000),
];

pub fn run() {
    table_header(&[&["peak resident, MiB", "MB"][..], &SUBCOMMANDS].concat());
    for (kind, call, count) in KINDS {
        let mut server = Server::start(Flavor::Redis82, &[]);
        let script = format!(
            "for n = 1, {count} do local text = redis.sha1hex(n) .. redis.sha1hex(-n) redis.call({call}) end"
        );
        server.tell("EVAL", &[script.as_bytes(), b"0"]);
        let dump = server.save();
        print!(
            "| {kind} | {} |",
            fs::metadata(&dump).unwrap().len() / 1_000_000
        );
        for subcommand in SUBCOMMANDS {
            let (_, peak) = measure(
                &format!("cat $1 | /usr/bin/time -f %M $0 {subcommand} -"),
                &dump,
            );
            print!(" {:.0} |", peak / f64::from(1 << 20));
        }
        println!();
    }
}
