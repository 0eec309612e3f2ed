//! Opening what the user named, in whatever wrapping it comes.

pub mod existing;
pub mod json;
pub mod lines;
pub mod lookalikes;
mod packed;
pub mod payload;
pub mod rereadable;
pub mod source;
pub mod sync;
pub mod text;

use std::path::Path;

use ziplist::flash::Image;
use ziplist::rdb::io::Origin;
use ziplist::rdb::io::salvage::Survey;
use ziplist::rdb::{ErrorKind, Parser, Version};

use crate::failure::{Count, Result, notice};
use crate::format::Format;
use rereadable::Rereadable;
pub use source::{Limit, Source};

/// Enough for a hex dump of a compressed capture of a sync, and an end to a file that holds itself.
const MOST_LAYERS: usize = 8;

pub enum Contents {
    /// A dump file, of which only the start has been read, and for `--salvage` where it is damaged.
    Dump(Source, sync::Framing, Option<Box<SalvagePlan>>),
    /// What `dump` prints, for a caller that asked for it.
    Lines(Source),
    /// Anything else, whole and unwrapped.
    Bytes(Vec<u8>),
}

impl Contents {
    /// Unless it is neither a dump nor a payload.
    pub fn version(&self) -> Option<Version> {
        match self {
            Self::Dump(source, ..) => Parser::new(source.held())
                .ok()
                .map(|parser| parser.version()),
            Self::Bytes(bytes) => payload::parse(bytes).ok().map(|payload| payload.version()),
            Self::Lines(_) => None,
        }
    }

    /// By the aux fields that it starts with.
    pub fn origin(&self) -> Origin {
        match self {
            Self::Dump(source, ..) if let Ok(parser) = Parser::new(source.held()) => {
                Origin::at_start(&parser, &source.held()[parser.offset() as usize..])
            }
            _ => Origin::default(),
        }
    }

    /// In order, where each stretch ends that `--salvage` steps over, other than a damaged header.
    pub fn gap_ends(&self) -> Vec<u64> {
        let Self::Dump(.., Some(damage)) = self else {
            return Vec::new();
        };
        let ranges = damage.survey.gaps.iter().map(|gap| gap.range());
        let ranges = ranges.filter(|range| !range.is_empty());
        ranges.map(|range| range.end).collect()
    }

    pub fn has_guessed_database(&self) -> bool {
        matches!(self, Self::Dump(.., Some(damage)) if damage.survey.doubts.iter().any(|doubt| doubt.is_guessed))
    }
}

pub fn open(path: &Path, limit: Limit) -> Result<Contents> {
    unwrap(Source::open(path)?, limit, false, false)
}

/// Opens a dump or a payload, and if it `salvages` finds out where that is damaged.
pub fn open_dump(source: Source, salvages: bool, takes_lines: bool) -> Result<Contents> {
    match salvages {
        true => open_for_salvage(source, takes_lines),
        false => unwrap(source, Limit::PAYLOAD, false, takes_lines),
    }
}

/// Takes whatever it cannot name for a dump whose header is damaged.
fn open_for_salvage(source: Source, takes_lines: bool) -> Result<Contents> {
    let (source, framing) = match unwrap(source, Limit::PAYLOAD, true, takes_lines)? {
        Contents::Dump(source, framing, _) => (source, framing),
        bytes => return Ok(bytes),
    };
    let has_header = is_dump(source.held());
    let mut input = Rereadable::of(source)?;
    if has_header
        || !input
            .is_payload()
            .map_err(|error| source::unreadable(&error))?
    {
        let survey = Survey::of(&mut input.reader)?;
        if has_header || survey.counts.found > 0 {
            let damage = Box::new(SalvagePlan {
                survey,
                unread_rest: input.trouble.take(),
            });
            damage.tell_of_databases();
            let mut source = input.into_source();
            source.read_start()?;
            return Ok(Contents::Dump(source, framing, Some(damage)));
        }
    }
    as_bytes(input.into_source().read_all(Limit::PAYLOAD)?)
}

fn as_bytes(bytes: Vec<u8>) -> Result<Contents> {
    payload::refuse_functions(&bytes).map(|()| Contents::Bytes(bytes))
}

fn unwrap(
    mut source: Source,
    limit: Limit,
    may_lack_header: bool,
    takes_lines: bool,
) -> Result<Contents> {
    let mut framing = sync::Framing::None;
    for _ in 0..MOST_LAYERS {
        source.read_start()?;
        lookalikes::refuse_resaved(source.held())?;
        if is_dump(source.held()) {
            return Ok(Contents::Dump(source, framing, None));
        }
        if lines::is_wanted(&source, takes_lines)? {
            return Ok(Contents::Lines(source));
        }
        // A list of just the right size starts like some other file.
        if !source.starts_with_own_size() {
            if let Some(packing) = packed::Compression::of(source.held()) {
                source = packing.unpack(source, !matches!(framing, sync::Framing::None))?;
                // The size that was announced is that of the compressed bytes.
                if matches!(framing, sync::Framing::Sized(_)) {
                    framing = sync::Framing::None;
                }
                continue;
            }
            if let Some((header, found)) = sync::header(source.held()) {
                (source, framing) = (source.without_first(header), found);
                continue;
            }
            lookalikes::refuse(source.held())?;
        }
        let is_text = text::is_text(source.held());
        if may_lack_header && !is_text {
            return Ok(Contents::Dump(source, framing, None));
        }
        let bytes = source.read_all(if is_text { Limit::TEXT } else { limit })?;
        match text::spelled_bytes(&bytes, is_sound)? {
            Some(spelled) => source = Source::of(spelled),
            None if may_lack_header => return Ok(Contents::Dump(Source::of(bytes), framing, None)),
            None => return as_bytes(bytes),
        }
    }
    Err(fault!(
        "the input is wrapped in more than the limit of {MOST_LAYERS} layers"
    ))
}

fn is_dump(start: &[u8]) -> bool {
    !start.is_empty() && !Parser::new(start).is_err_and(|fault| fault.kind() == ErrorKind::NotADump)
}

/// Whether `bytes` are something that we read, which settles how an ambiguous text is meant.
fn is_sound(bytes: &[u8]) -> bool {
    is_dump(bytes)
        || packed::Compression::of(bytes).is_some()
        || payload::is_framed(bytes)
        || !Format::fitting(bytes).is_empty()
        || Image::find_all(bytes).is_ok()
}

const MOST_NOTICES: usize = 10;

/// What `--salvage` knows before it starts.
pub struct SalvagePlan {
    pub survey: Survey,
    /// Why the input could not be read to its end.
    pub unread_rest: Option<String>,
}

impl SalvagePlan {
    pub fn tell_of_databases(&self) {
        let mut doubts = self.survey.doubts.clone();
        // One notice covers all the gaps in a database.
        doubts.dedup_by_key(|doubt| (doubt.db, doubt.is_guessed));
        doubts.sort_by_key(|doubt| !doubt.is_guessed);
        for doubt in doubts.iter().take(MOST_NOTICES) {
            let (keys, offset, db) = (Count(doubt.keys, "key"), doubt.offset, doubt.db);
            notice(match doubt.is_guessed {
                true => format!(
                    "the database of {keys} from offset {offset} on is unknown, so they are put in database {db}"
                ),
                false => format!(
                    "the keys from offset {offset} on stay in database {db}, though the damage may hide a change of database"
                ),
            });
        }
        if let more @ 1.. = doubts.len().saturating_sub(MOST_NOTICES) {
            notice(format!(
                "the database is in doubt at {} more",
                Count(more as u64, "place")
            ));
        }
    }
}
