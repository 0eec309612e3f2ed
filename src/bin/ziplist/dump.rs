//! `ziplist dump`: a line of JSON for each key.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::Args;
use ziplist::Value;
use ziplist::rdb::{Element, Kind};

use crate::Output;
use crate::failure::Result;
use crate::filter::Filter;
use crate::json::{spell_score, write_quoted, write_value};
use crate::keys::{self, Key};
use crate::memory::Scratch;

/// The line for a value up to this size is built in memory, so that a fault leaves no part of it.
const SMALL_VALUE: usize = 8 << 10;

#[derive(Args)]
pub struct Options {
    /// An RDB file or a DUMP payload; - is standard input
    file: PathBuf,
    #[command(flatten)]
    filter: Filter,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    let (mut scratch, mut line) = (Scratch::default(), Vec::new());
    // On a terminal the lines themselves show progress, and a bar would tear them.
    keys::for_each(&options.file, !io::stdout().is_terminal(), |key| {
        if !options.filter.admits(key) {
            Ok(())
        } else if key.size() <= SMALL_VALUE as u64 {
            line.clear();
            write_line(&mut line, key, &mut scratch)?;
            Ok(out.write_all(&line)?)
        } else {
            // A larger one is read twice instead: once for faults, once to print.
            scratch.for_each(&key.object, |_| Ok(()))?;
            write_line(out, key, &mut scratch)
        }
    })
    .map(drop)
}

fn write_line(out: &mut impl Write, key: &Key<'_>, scratch: &mut Scratch) -> Result {
    let (mut number, object) = (itoa::Buffer::new(), &key.object);
    out.write_all(b"{\"db\":")?;
    out.write_all(number.format(key.db).as_bytes())?;
    out.write_all(b",\"key\":")?;
    write_value(out, Value::Bytes(key.name))?;
    out.write_all(b",\"type\":")?;
    write_quoted(out, object.kind().as_str().as_bytes())?;
    out.write_all(b",\"encoding\":")?;
    write_quoted(out, object.encoding().as_str().as_bytes())?;
    out.write_all(b",\"expires_ms\":")?;
    out.write_all(
        key.expires_ms
            .map_or("null", |time| number.format(time))
            .as_bytes(),
    )?;

    let (open, close) = match object.kind() {
        Kind::String => ("", ""),
        Kind::List | Kind::Set | Kind::SortedSet | Kind::Hash => ("[", "]"),
        _ => ("null", ""),
    };
    out.write_all(b",\"value\":")?;
    out.write_all(open.as_bytes())?;
    let mut is_first = true;
    scratch.for_each(object, |element| {
        if !std::mem::take(&mut is_first) {
            out.write_all(b",")?;
        }
        Ok(write_element(out, element)?)
    })?;
    out.write_all(close.as_bytes())?;
    Ok(out.write_all(b"}\n")?)
}

#[inline]
fn write_element(out: &mut impl Write, element: Element<'_>) -> io::Result<()> {
    match element {
        Element::Value(value) => write_value(out, value),
        Element::Field {
            field,
            value,
            expires_ms,
            ..
        } => {
            out.write_all(b"[")?;
            write_value(out, field)?;
            out.write_all(b",")?;
            write_value(out, value)?;
            expires_ms.map_or(Ok(()), |time| write!(out, ",{time}"))?;
            out.write_all(b"]")
        }
        Element::Member { member, score, .. } => {
            out.write_all(b"[")?;
            write_value(out, member)?;
            out.write_all(b",")?;
            write_quoted(out, spell_score(score, &mut zmij::Buffer::new()).as_bytes())?;
            out.write_all(b"]")
        }
        _ => out.write_all(b"null"),
    }
}
