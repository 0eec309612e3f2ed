//! `rdb::io::Keys` beside the `rdb` crate's decoder. Both walk every element of a file, on one thread.

use std::fs::File;
use std::hint::black_box;
use std::io::BufReader;
use std::path::Path;

use rdb::{RdbDecoder, RdbValue, Simple};
use ziplist::rdb::io::Keys;
use ziplist_servers::{Flavor, Server};

use crate::dumps::{populate, populate_with_sessions, populate_with_text};
use crate::{best_of, table_header};

fn walk(elements: impl IntoIterator) -> usize {
    let mut count = 0;
    for element in elements {
        black_box(&element);
        count += 1;
    }
    count
}

fn ours(dump: &Path) -> usize {
    let keys = Keys::new(File::open(dump).unwrap()).unwrap();
    keys.map(|key| walk(key.unwrap().elements())).sum()
}

fn theirs(dump: &Path) -> usize {
    let items = RdbDecoder::new(BufReader::new(File::open(dump).unwrap()), Simple::new()).unwrap();
    let counts = items.map(|item| match item.unwrap() {
        RdbValue::String { value, .. } => walk([value]),
        RdbValue::List { values, .. }
        | RdbValue::Set {
            members: values, ..
        } => walk(&values),
        RdbValue::Hash { values, .. } => walk(&values),
        RdbValue::SortedSet { values, .. } => walk(&values),
        _ => 0,
    });
    counts.sum()
}

pub fn run() {
    table_header(&[
        "data",
        "seconds",
        "the `rdb` crate's",
        "times faster",
        "target",
    ]);
    let tiny: fn(&mut Server) = |server| server.tell("DEBUG POPULATE 1000000", &[]);
    for (data, flavor, fill, target) in [
        (
            "small collections, in ziplists",
            Flavor::Redis62,
            populate as fn(&mut Server),
            "2",
        ),
        (
            "small collections, in listpacks",
            Flavor::Redis82,
            populate,
            "2",
        ),
        ("compressed text", Flavor::Redis82, populate_with_text, ""),
        ("sessions", Flavor::Redis62, populate_with_sessions, "1.3"),
        ("a million tiny keys", Flavor::Redis82, tiny, ""),
    ] {
        let mut server = Server::start(flavor, &[]);
        fill(&mut server);
        let dump = server.save();
        assert_eq!(ours(&dump), theirs(&dump));
        let (ours, theirs) = best_of(5, || ours(&dump), || theirs(&dump));
        println!(
            "| {data} | {ours:.3} | {theirs:.3} | {:.1} | {target} |",
            theirs / ours
        );
    }
}
