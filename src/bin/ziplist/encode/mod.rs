//! `ziplist encode`: a JSON array as a blob or a RESTORE payload.

mod build;
mod items;
mod options;

use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::input::existing::Holds;
use crate::input::text::unicode;
use crate::input::{Limit, Source};
use crate::output::Output;
use crate::output::file::{Stream, Target};
use items::JsonItems;
use options::Kind;
pub use options::Options;

pub fn run(options: &Options, out: &mut Output) -> Result {
    let kinds: &[Kind] = match options.format {
        Format::Ziplist => &[Kind::List, Kind::Hash, Kind::Zset],
        Format::Listpack => &[Kind::List, Kind::Set, Kind::Hash, Kind::Zset],
        Format::Zipmap => &[Kind::Hash],
        Format::Intset => &[Kind::Set],
    };
    let kind = options.kind.unwrap_or(kinds[0]);
    if !kinds.contains(&kind) {
        return Err(Failure::usage(format!(
            "the {} format cannot hold that --type",
            options.format.name()
        )));
    }
    // A blob is the inside of a payload, and the one may well replace the other.
    let target = Target::new(
        options.output.as_deref(),
        std::slice::from_ref(&options.file),
        Holds::Payload,
    )?;
    // Each stage is dropped once the next has what it needs.
    let mut bytes = build::blob(options, &read_items(options, kind)?)?;
    if options.payload {
        bytes = build::payload(&bytes, options.format, kind)?;
    }
    let write = |out: Stream<'_>, is_terminal: bool| {
        if !options.hex && !is_terminal {
            return Ok(out.write_all(&bytes)?);
        }
        bytes
            .iter()
            .try_for_each(|byte| write!(out, "{byte:02x}"))?;
        Ok(writeln!(out)?)
    };
    target.write(out, write, |()| false)
}

fn read_items(options: &Options, kind: Kind) -> Result<JsonItems> {
    let input = Source::open(&options.file)?.read_all(Limit::TEXT)?;
    JsonItems::parse(unicode::utf8(&unicode::without_utf16(&input)?)?, kind)
}
