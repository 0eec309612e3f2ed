//! What a file holds that an output is about to replace.

use std::path::Path;

use super::packed::Compression;
use super::text::unicode;
use super::{Contents, Limit, Source, lookalikes, open_dump, payload};
use crate::failure::quietly;
use crate::format::Format;

/// In the order of how much there is to lose.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Holds {
    Other,
    Payload,
    Dump,
}

/// Text of this size is taken for no spelling of a dump, which saves reading all of it.
const MOST_READ: u64 = 64 << 20;

fn start_of(path: &Path) -> Option<Source> {
    let mut source = Source::open(path).ok()?;
    source.read_start().ok().map(|()| source)
}

pub fn is_compressed(path: &Path) -> bool {
    start_of(path).is_some_and(|source| Compression::of(source.held()).is_some())
}

/// What cannot be looked into counts as a dump if it is packed as dumps are, or named as they are.
pub fn look_at(path: &Path) -> Holds {
    let has_name = |name: &str| name.split('.').skip(1).any(|ending| ending == "rdb");
    let is_named_so = has_name(&path.file_name().unwrap_or_default().to_string_lossy());
    let by_name = if is_named_so {
        Holds::Dump
    } else {
        Holds::Other
    };
    let Some(source) = start_of(path) else {
        return by_name;
    };
    let start = source.held();
    if super::is_dump(start) {
        return Holds::Dump;
    }
    let is_text = unicode::is_text(start);
    let is_archive = Compression::of(start).is_some() || lookalikes::archive(start).is_some();
    let otherwise = match () {
        () if is_archive && !source.starts_with_own_size() => Holds::Dump,
        () if is_text || ziplist::rdb::io::starts_with_commands(start) => Holds::Other,
        () => by_name,
    };
    if source.size() > Some(if is_text { MOST_READ } else { Limit::PAYLOAD.0 }) {
        return otherwise;
    }
    match quietly(|| open_dump(source, false, false)) {
        Ok(Contents::Dump(..)) => Holds::Dump,
        Ok(Contents::Bytes(bytes)) if payload::is_framed(&bytes) => Holds::Payload,
        Ok(Contents::Bytes(bytes)) if !Format::fitting(&bytes).is_empty() => Holds::Other,
        _ => otherwise,
    }
}
