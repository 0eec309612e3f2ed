//! Opening what the user named, in whatever wrapping it comes.

pub mod library;
mod lookalikes;
mod packed;
pub mod payload;
mod source;
mod sync;
pub mod text;
pub mod walk;

use std::path::Path;

use ziplist::rdb::{ErrorKind, Parser, Version};

use crate::failure::{Failure, Result};
use crate::format::Format;
pub use source::{Limit, Source};

/// Enough for a hex dump of a compressed capture of a sync, and an end to a file that holds itself.
const MOST_LAYERS: usize = 8;

pub enum Contents {
    /// A dump file, of which only the start has been read.
    Dump(Source, sync::Framing),
    /// Anything else, whole and unwrapped.
    Bytes(Vec<u8>),
}

impl Contents {
    /// Unless it is neither a dump nor a payload.
    pub fn version(&self) -> Option<Version> {
        match self {
            Self::Dump(source, _) => Parser::new(source.held())
                .ok()
                .map(|parser| parser.version()),
            Self::Bytes(bytes) => payload::parse(bytes).ok().map(|payload| payload.version()),
        }
    }
}

pub fn open(path: &Path, limit: Limit) -> Result<Contents> {
    let (mut source, mut framing) = (Source::open(path)?, sync::Framing::None);
    for _ in 0..MOST_LAYERS {
        source.read_start()?;
        if is_dump(source.held()) {
            return Ok(Contents::Dump(source, framing));
        }
        // A list of just the right size starts like some other file.
        if !source.starts_with_own_size() {
            if let Some(packing) = packed::Packing::of(source.held()) {
                source = packing.unpack(source)?;
                continue;
            }
            if let Some((header, found)) = sync::header(source.held()) {
                (source, framing) = (source.without_first(header), found);
                continue;
            }
            lookalikes::refuse(source.held())?;
        }
        let is_text = text::is_text(source.held());
        let bytes = source.read_all(if is_text { Limit::TEXT } else { limit })?;
        match text::spelled_bytes(&bytes, is_sound)? {
            Some(spelled) => source = Source::of(spelled),
            None => return payload::refuse_functions(&bytes).map(|()| Contents::Bytes(bytes)),
        }
    }
    Err(Failure::data(format!(
        "the input is wrapped in more than the limit of {MOST_LAYERS} layers"
    )))
}

fn is_dump(start: &[u8]) -> bool {
    !start.is_empty() && !Parser::new(start).is_err_and(|fault| fault.kind() == ErrorKind::NotADump)
}

/// Whether `bytes` are something that we read, which settles how an ambiguous text is meant.
fn is_sound(bytes: &[u8]) -> bool {
    is_dump(bytes)
        || packed::Packing::of(bytes).is_some()
        || payload::is_framed(bytes)
        || !Format::fitting(bytes).is_empty()
}
