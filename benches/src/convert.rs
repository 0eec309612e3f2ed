//! `convert` on 100 MB, beside a server that loads and saves, and beside `check`.

use std::fs;
use std::path::Path;

use ziplist_servers::{Flavor, Server};

use crate::dumps::{populate, populate_with_sessions, populate_with_text, shell};
use crate::{best_of, table_header};

const ROUNDS: usize = 5;

fn convert(dump: &Path, target: Flavor, output: &str) -> String {
    shell(
        &format!("$0 convert $1 --for {} -o {output}", target.name()),
        dump,
    )
}

fn row(data: &str, job: &str, rival: &str, (ours, theirs): (f64, f64), target: &str) {
    println!(
        "| {data} | {job} | {ours:.2} | {rival} | {theirs:.2} | {:.2} | {target} |",
        ours / theirs
    );
}

pub fn run() {
    table_header(&[
        "data",
        "`convert`",
        "seconds",
        "rival",
        "seconds",
        "ratio",
        "target",
    ]);
    let shapes = [
        ("small collections", populate as fn(&mut Server), "1"),
        ("compressed text", populate_with_text, "1"),
        ("sessions", populate_with_sessions, "1.3"),
    ];
    for (data, fill, copy_target) in shapes {
        let mut server = Server::start(Flavor::Redis82, &[]);
        server.tell("CONFIG SET sanitize-dump-payload no", &[]);
        fill(&mut server);
        let dump = server.save().with_extension("kept");
        fs::copy(server.save(), &dump).unwrap();

        let times = best_of(
            ROUNDS,
            || convert(&dump, Flavor::Redis62, "$1.out"),
            || server.tell("DEBUG RELOAD", &[]),
        );
        row(
            data,
            "for Redis 6.2",
            "Redis 8.2 saves and loads",
            times,
            "0.33",
        );
        let check = || shell("$0 check $1", &dump);
        let times = best_of(ROUNDS, || convert(&dump, Flavor::Redis82, "-"), check);
        row(data, "only copying", "`check`", times, copy_target);
        let times = best_of(
            ROUNDS,
            || convert(&dump, Flavor::Redis82, "$1.out"),
            || shell("dd if=$1 of=$1.out bs=1M conv=fsync", &dump),
        );
        row(
            data,
            "only copying, to the disk",
            "`dd conv=fsync`",
            times,
            "",
        );
    }
}
