//! `ziplist inspect`: a blob laid open, whether bare or inside a payload or a dump. Or a device's journal.

mod journal;
mod listing;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use ziplist::flash::{Image, ImageError};
use ziplist::rdb::io::{Excerpt, Head, Scratch};
use ziplist::rdb::{self, Element, Kind, Part};

use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::input::{self, Contents, Limit};
use crate::output::{Output, array_float};
use crate::walk::{Filter, Piece, Walked, Walker};

#[derive(Args)]
pub struct Options {
    /// A blob, a DUMP payload, an RDB file or a flash image: raw, compressed, or as a hex dump, an
    /// array, a string literal, base64 or Intel HEX; - is standard input
    file: PathBuf,
    /// The format of a bare blob, where it cannot be detected
    #[arg(long)]
    format: Option<Format>,
    /// The key to show, in an RDB file
    #[arg(long)]
    key: Option<OsString>,
    /// The database of that key [default: the first that has it]
    #[arg(long, value_name = "NUMBER", requires = "key")]
    db: Option<u64>,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    match (input::open(&options.file, Limit::BLOB)?, &options.key) {
        (dump @ (Contents::Dump(..) | Contents::Lines(_)), Some(name)) => {
            show_key(out, dump, name.as_encoded_bytes(), options.db)
        }
        (Contents::Dump(..) | Contents::Lines(_), None) => Err(Failure::usage(
            "the input is an RDB file\nhint: choose a key with --key",
        )),
        (Contents::Bytes(_), Some(_)) => Err(Failure::usage(
            "--key is for an RDB file, and the input is not one",
        )),
        (Contents::Bytes(bytes), None) => show_bytes(out, &bytes, options.format),
    }
}

/// Reads on to the checksum, which alone can tell whether what was shown is right.
fn show_key(out: &mut Output, dump: Contents, name: &[u8], db: Option<u64>) -> Result {
    let is_named = |key: &Head<'_>| key.name == name && db.is_none_or(|db| db == key.db);
    let (filter, mut is_shown) = (Filter::default(), false);
    let walk = Walker {
        reads: &is_named,
        ..Walker::of(&filter)
    };
    let summary = walk.each(dump, |found, scratch| match found {
        Walked::Key(piece) if !is_shown && is_named(piece.key) => {
            if piece.is_first {
                let (name, db, offset) = (Excerpt(name), piece.key.db, piece.key.offset);
                write!(out, "key {name} in database {db} at offset {offset}: ")?;
            }
            is_shown = piece.is_last();
            show_piece(out, piece, scratch)?;
            Ok(out.flush()?)
        }
        _ => Ok(()),
    })?;
    summary.conclude()?;
    is_shown
        .then_some(())
        .ok_or_else(|| fault!("the dump has no key {}", Excerpt(name)))
}

fn show_bytes(out: &mut Output, bytes: &[u8], format: Option<Format>) -> Result {
    let as_payload = match input::payload::parse(bytes) {
        Ok(payload) => {
            write!(out, "DUMP payload, {}: ", payload.version())?;
            let (key, object) = (Head::of_payload(&payload), payload.object());
            let piece = Piece::whole(&key, &object, payload.version(), false);
            return show_piece(out, &piece, &mut Scratch::default());
        }
        Err(fault) => fault,
    };
    let format = match (format, &Format::fitting(bytes)[..]) {
        (Some(format), _) | (None, &[format]) => format,
        (None, [first, second, ..]) => {
            let (first, second) = (first.name(), second.name());
            return Err(Failure::usage(format!(
                "the input is valid as {first} and as {second}\nhint: choose with --format"
            )));
        }
        (None, []) if input::payload::is_framed(bytes) => {
            bail!("the DUMP payload is faulty: {as_payload}");
        }
        (None, []) => match Image::find_all(bytes) {
            Ok(images) => return journal::show(out, images),
            Err(ImageError::NoJournal) => damaged_format(bytes, as_payload)?,
            Err(refusal) => return Err(Failure::data(refusal)),
        },
    };
    listing::show(out, format, bytes)
}

fn damaged_format(bytes: &[u8], as_payload: rdb::Error) -> Result<Format> {
    let problem = match Format::resembling(bytes) {
        // Almost anything that ends in 0xFF resembles a zipmap.
        None | Some(Format::Zipmap) if bytes.ends_with(&[0xFF; 64]) => {
            "the input ends like erased flash, but holds no journal".into()
        }
        Some(format) => return Ok(format),
        None => format!(
            "the input holds no journal, and is neither a known blob nor a DUMP payload: {as_payload}"
        ),
    };
    Err(Failure::data(problem).hinting("if it is a damaged blob, name its --format"))
}

fn show_piece(out: &mut Output, piece: &Piece<'_>, scratch: &mut Scratch) -> Result {
    let Head { kind, encoding, .. } = piece.key;
    if piece.is_first {
        writeln!(out, "{kind} with encoding {encoding}")?;
    }
    if *kind == Kind::Module {
        return Ok(());
    }
    piece.for_each_part(scratch, |part, _, scratch| {
        let Some(blob) = part.blob() else {
            return show_unpacked(out, part, scratch);
        };
        let value = blob.string().read(scratch)?;
        writeln!(out)?;
        match Format::of(blob.encoding()) {
            Some(format) => listing::show(out, format, &value.to_text())?,
            None => writeln!(out, "plain node {value:?}")?,
        }
        // The listing has checked the list, but not its shape as a hash or a sorted set.
        Ok(blob.view(scratch).map(drop)?)
    })
}

fn show_unpacked(out: &mut Output, part: &Part<'_>, scratch: &mut [u8]) -> Result {
    match *part {
        Part::Path(path) => writeln!(out, "\npath {:?}", path.read(scratch)?)?,
        Part::Bitmap { len, roaring, .. } => {
            writeln!(out, "{len} bytes, stored as {:?}", roaring.read(scratch)?)?
        }
        Part::RateLimiter(time) => writeln!(out, "{time}")?,
        _ => part.try_for_each(scratch, |element| Result::Ok(show_element(out, element)?))?,
    }
    Ok(())
}

fn show_element(out: &mut Output, element: Element<'_>) -> std::io::Result<()> {
    match element {
        Element::Value(value) => writeln!(out, "{value:?}"),
        Element::Field {
            field,
            value,
            expires_ms: None,
            ..
        } => writeln!(out, "{field:?}: {value:?}"),
        Element::Field {
            field,
            value,
            expires_ms: Some(time),
            ..
        } => writeln!(out, "{field:?}: {value:?}, expires at {time} ms"),
        Element::Member { member, score, .. } => writeln!(out, "{member:?}: {score}"),
        Element::Expiring {
            member, expires_ms, ..
        } => writeln!(out, "{member:?}, expires at {expires_ms} ms"),
        Element::Slot { index, value, .. } => writeln!(out, "{index}: {value:?}"),
        Element::FloatSlot { index, value, .. } => {
            writeln!(out, "{index}: {}", array_float::spell(value))
        }
        other => writeln!(out, "{other:?}"),
    }
}
