//! `ziplist stats`: where the bytes of a dump go.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use ziplist::rdb::{Encoding, Kind};

use crate::failure::Result;
use crate::output::Output;
use crate::output::ranking::Ranking;
use crate::walk::{Filter, Piece, Walked, Walker};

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
struct KindTotals {
    keys: u64,
    bytes: u64,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    let mut tallies = BTreeMap::<(Kind, Encoding), KindTotals>::new();
    let mut total = KindTotals::default();
    let mut largest = Ranking::new(options.top);
    let walk = Walker {
        reads: &|_| false,
        ..Walker::of(&options.filter)
    };
    let summary = walk.each(options.filter.open(&options.file)?, |found, _| {
        let Walked::Key(piece @ &Piece { key, .. }) = found else {
            return Ok(());
        };
        let Some(size) = piece.size() else {
            return Ok(());
        };
        for tally in [
            tallies.entry((key.kind, key.encoding)).or_default(),
            &mut total,
        ] {
            tally.keys += 1;
            tally.bytes += size;
        }
        largest.add(key, size, (key.kind, key.encoding, key.db))
    })?;

    writeln!(
        out,
        "{}\n\n{:<7} {:<10} {:>10} {:>13}",
        summary.version, "type", "encoding", "keys", "bytes"
    )?;
    for ((kind, encoding), KindTotals { keys, bytes }) in tallies {
        writeln!(out, "{kind:<7} {encoding:<10} {keys:>10} {bytes:>13}")?;
    }
    writeln!(
        out,
        "{:<18} {:>10} {:>13}",
        "total", total.keys, total.bytes
    )?;
    show_largest(out, &largest)?;
    summary.conclude()
}

fn show_largest(out: &mut Output, largest: &Ranking<(Kind, Encoding, u64)>) -> Result {
    if !largest.is_empty() {
        writeln!(
            out,
            "\nlargest keys\n{:>13}  {:<7} {:<10} {:>3}  key",
            "bytes", "type", "encoding", "db"
        )?;
    }
    for (size, name, (kind, encoding, db)) in largest.rows() {
        writeln!(out, "{size:>13}  {kind:<7} {encoding:<10} {db:>3}  {name}")?;
    }
    Ok(())
}
