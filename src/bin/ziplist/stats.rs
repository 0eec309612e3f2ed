//! `ziplist stats`: where the bytes of a dump go.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap};
use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use ziplist::Value;
use ziplist::rdb::{Encoding, Kind};

use crate::Output;
use crate::failure::{Brief, Result};
use crate::filter::Filter;
use crate::keys::{self, Key};
use crate::memory;

#[derive(Args)]
pub struct Options {
    /// An RDB file or a DUMP payload; - is standard input
    file: PathBuf,
    /// How many of the largest keys to list
    #[arg(long, value_name = "COUNT", default_value_t = 10)]
    top: usize,
    #[command(flatten)]
    filter: Filter,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    keys: u64,
    bytes: u64,
}

/// Sorts largest first, and then in the order of the file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Large {
    size: Reverse<u64>,
    offset: u64,
    kind: Kind,
    encoding: Encoding,
    db: u64,
    name: Vec<u8>,
}

impl Large {
    fn of(key: &Key<'_>) -> Result<Self> {
        Ok(Self {
            size: Reverse(key.size()),
            offset: key.offset,
            kind: key.object.kind(),
            encoding: key.object.encoding(),
            db: key.db,
            name: memory::copy(key.name)?,
        })
    }
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    let mut tallies = BTreeMap::<(Kind, Encoding), Tally>::new();
    let mut total = Tally::default();
    let mut largest = BinaryHeap::<Large>::new();
    let summary = keys::for_each(&options.file, true, |key| {
        if options.filter.admits(key) {
            for tally in [
                tallies
                    .entry((key.object.kind(), key.object.encoding()))
                    .or_default(),
                &mut total,
            ] {
                tally.keys += 1;
                tally.bytes += key.size();
            }
            if largest.len() < options.top {
                largest.try_reserve(1)?;
                largest.push(Large::of(key)?);
            } else if let Some(mut smallest) = largest
                .peek_mut()
                .filter(|smallest| smallest.size.0 < key.size())
            {
                *smallest = Large::of(key)?;
            }
        }
        Ok(())
    })?;

    writeln!(
        out,
        "{}\n\n{:<7} {:<10} {:>10} {:>13}",
        summary.version, "type", "encoding", "keys", "bytes"
    )?;
    for ((kind, encoding), Tally { keys, bytes }) in tallies {
        writeln!(out, "{kind:<7} {encoding:<10} {keys:>10} {bytes:>13}")?;
    }
    writeln!(
        out,
        "{:<18} {:>10} {:>13}",
        "total", total.keys, total.bytes
    )?;
    show_largest(out, &largest.into_sorted_vec())
}

fn show_largest(out: &mut Output, largest: &[Large]) -> Result {
    if largest.is_empty() {
        return Ok(());
    }
    // A long name is cut, unless another would then look the same.
    let mut by_start = HashMap::new();
    by_start.try_reserve(largest.len())?;
    for Large { name, .. } in largest {
        let (first, is_shared) = by_start.entry(Brief(name).start()).or_insert((name, false));
        *is_shared |= *first != name;
    }
    writeln!(
        out,
        "\nlargest keys\n{:>13}  {:<7} {:<10} {:>3}  key",
        "bytes", "type", "encoding", "db"
    )?;
    for Large {
        size,
        kind,
        encoding,
        db,
        name,
        ..
    } in largest
    {
        write!(out, "{:>13}  {kind:<7} {encoding:<10} {db:>3}  ", size.0)?;
        match by_start[&Brief(name).start()] {
            (_, true) => writeln!(out, "{:?}", Value::Bytes(name))?,
            (_, false) => writeln!(out, "{}", Brief(name))?,
        }
    }
    Ok(())
}
