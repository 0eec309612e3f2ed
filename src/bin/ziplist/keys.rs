//! Walking the keys of a dump of any size. A DUMP payload counts as a dump of one nameless key.

use std::path::Path;

use crc_fast::{CrcAlgorithm, Digest};
use ziplist::rdb::{self, ErrorKind, Event, Object, Parser, Version};

use crate::failure::{Failure, Result, notice};
use crate::input::sync::{Framing, MARK_SIZE};
use crate::input::{self, Contents, Limit, Source};
use crate::memory::Scratch;

pub struct Key<'a> {
    pub db: u64,
    pub name: &'a [u8],
    pub expires_ms: Option<i64>,
    pub offset: u64,
    pub object: Object<'a>,
}

impl Key<'_> {
    /// The bytes that the type, name and value take in the file.
    pub fn size(&self) -> u64 {
        self.object.offset() + self.object.as_bytes().len() as u64 - self.offset
    }
}

pub enum Found<'a> {
    Key(Key<'a>),
    /// The one value of a payload, as a key with no name.
    Payload(Key<'a>),
    ModuleAux(Object<'a>),
    /// Any other record, and its offset.
    Note(Event<'a>, u64),
}

pub struct Summary {
    pub version: Version,
    pub has_checksum: bool,
}

/// Calls `visit` with every key in `path`, and then verifies the checksum.
pub fn for_each(
    path: &Path,
    with_progress: bool,
    mut visit: impl FnMut(&Key<'_>) -> Result,
) -> Result<Summary> {
    let contents = input::open(path, Limit::PAYLOAD)?;
    walk(contents, with_progress, |found| match found {
        Found::Key(key) | Found::Payload(key) => visit(key),
        _ => Ok(()),
    })
}

/// Like [`for_each`], but `visit` sees every record.
pub fn walk(
    contents: Contents,
    with_progress: bool,
    mut visit: impl FnMut(&Found<'_>) -> Result,
) -> Result<Summary> {
    match contents {
        Contents::Dump(mut source, framing) => {
            if with_progress {
                source.show_progress();
            }
            walk_dump(source, &framing, visit)
        }
        Contents::Bytes(bytes) => {
            let payload = input::payload::parse(&bytes).map_err(|fault| {
                Failure::data(format!(
                    "the input has no RDB header, and is no DUMP payload: {fault}"
                ))
            })?;
            visit(&Found::Payload(Key {
                db: 0,
                name: b"",
                expires_ms: None,
                offset: 0,
                object: payload.object(),
            }))?;
            Ok(Summary {
                version: payload.version(),
                has_checksum: true,
            })
        }
    }
}

fn walk_dump(
    mut source: Source,
    framing: &Framing,
    mut visit: impl FnMut(&Found<'_>) -> Result,
) -> Result<Summary> {
    let mut parser = Parser::new(source.held())?;
    let (mut crc, mut names) = (Digest::new(CrcAlgorithm::Crc64Redis), Scratch::default());
    let checksum = loop {
        let offset = parser.offset();
        let (done, window) = source.split_at(offset);
        let fault = match parser.next_key(window) {
            Ok(Some(key)) => {
                let name = names.text(key.name())?;
                let (db, expires_ms, object) = (key.db(), key.expires_ms(), key.object());
                let key = Key {
                    db,
                    name: &name,
                    expires_ms,
                    offset,
                    object,
                };
                visit(&Found::Key(key)).map_err(|failure| failure.in_key(&name))?;
                continue;
            }
            Ok(None) => match next_other(&mut parser, window) {
                Ok((Event::End { checksum, .. }, _)) => break checksum,
                Ok((event, object)) => {
                    visit(&object.map_or(Found::Note(event, offset), Found::ModuleAux))?;
                    continue;
                }
                Err(fault) => fault,
            },
            Err(fault) => fault,
        };
        crc.update(done);
        source.discard_before(offset);
        let outcome = match fault.kind() {
            ErrorKind::CutShort { needed } => source.read_up_to(needed),
            _ => Ok(false),
        };
        if !matches!(outcome, Ok(true)) {
            let failure = outcome.err().unwrap_or(fault.into());
            let name = parser.key_name(source.held());
            return Err(match name.and_then(|name| names.text(name).ok()) {
                Some(name) => failure.in_key(&name),
                None => failure,
            });
        }
    };

    source.hide_progress();
    let end = parser.offset();
    if let Some(stored) = checksum {
        let at = end - size_of::<u64>() as u64;
        crc.update(source.split_at(at).0);
        let computed = crc.finalize();
        if computed != stored {
            return Err(ErrorKind::WrongChecksum { stored, computed }.at(at).into());
        }
    } else {
        notice("the dump has no checksum, so damage may go unnoticed");
    }
    source.discard_before(end);
    while source.held().len() <= MARK_SIZE && source.read_ahead()? {}
    let trailer = framing.trailer_size(end, source.held());
    if source.held().len() > trailer {
        notice(format!(
            "bytes follow the end of the dump at offset {}, as in an AOF or a replication stream; ignored",
            end + trailer as u64
        ));
    }
    Ok(Summary {
        version: parser.version(),
        has_checksum: checksum.is_some(),
    })
}

/// A record that is no key, with any value. After an error, `parser` is still before the record.
fn next_other<'a>(
    parser: &mut Parser,
    window: &'a [u8],
) -> std::result::Result<(Event<'a>, Option<Object<'a>>), rdb::Error> {
    let mut ahead = parser.clone();
    let event = ahead.next_event(window)?;
    let object = ahead.next_object(&window[(ahead.offset() - parser.offset()) as usize..])?;
    *parser = ahead;
    Ok((event, object))
}
