//! Reading one record at any offset, and telling whether it can be real.

use super::likeness::HEAD;
use super::window::InputWindow;
use crate::rdb::heap::{Result, Scratch};
use crate::rdb::io::walk::Templates;
use crate::rdb::layout::opcode::{
    AUX, METADATA_OR_SLOT_IMPORT, NO_EVICT, SIZES, SLOT_INFO, TEMPLATE,
};
use crate::rdb::{self, Encoding, ErrorKind, Event, Parser, Part, Section, Window, flaw};
use crate::value::Value;

/// A longer part of a value is stepped over unseen.
pub const LONGEST_PART: usize = 256 << 10;
/// The expiry and the like that may stand before one key.
const MOST_NOTES: usize = 8;
const NOISE: What = What::Other { is_telling: false };

#[derive(Clone, Copy)]
pub struct Candidate {
    pub end: u64,
    pub what: What,
}

impl Candidate {
    pub fn is_end(&self) -> bool {
        matches!(self.what, What::End { .. })
    }
}

#[derive(Clone, Copy)]
pub enum What {
    /// With the notes that stand before it.
    Key(CandidateKey),
    /// The choice of a database and the count of its keys, of which one may be missing.
    Database {
        db: Option<u64>,
        announced: Option<u64>,
    },
    End {
        checksum: Option<u64>,
    },
    /// Notes that no key follows, nor anything else that a server puts there.
    StrayNotes,
    /// `is_telling` if chance would hardly make it.
    Other {
        is_telling: bool,
    },
}

#[derive(Clone, Copy)]
pub struct CandidateKey {
    /// The offsets of its type byte and of its value.
    pub head: u64,
    pub value: u64,
    pub expires_ms: Option<i64>,
    /// Whether its name is empty, or it is a collection with nothing in it.
    pub is_hollow: bool,
    /// Whether it ends in a blob, which would not be valid if its length or its end were damaged.
    pub is_verified: bool,
    /// The opcode of any note before it that not every server has, and the version of Redis's format that brought that.
    pub mark: Option<(u8, u16)>,
    /// Whether it is a module's, whose id is too short to hold a name.
    pub has_nameless_module: bool,
}

impl CandidateKey {
    /// How many of its first bytes are compared with those of other keys.
    pub fn head_len(&self) -> usize {
        HEAD.min((self.value - self.head) as usize)
    }

    /// The opcode that stands for its notes, of which `first` is the first byte.
    pub fn note(&self, first: u8) -> u8 {
        self.mark.map_or(first, |(opcode, _)| opcode)
    }
}

pub struct Misread {
    pub cause: Cause,
    /// The offset of the type byte, if it is in a key.
    pub head: Option<u64>,
    /// Where the record ends, if only its contents are at fault.
    pub end: Option<u64>,
}

#[derive(Debug)]
pub enum Cause {
    Format(rdb::Error),
    Impossible(&'static str),
}

impl From<Cause> for Misread {
    fn from(cause: Cause) -> Self {
        Self {
            cause,
            head: None,
            end: None,
        }
    }
}

impl From<rdb::Error> for Misread {
    fn from(fault: rdb::Error) -> Self {
        Cause::Format(fault).into()
    }
}

/// The outer error is the machine's, and the inner one the record's.
pub type Reading = Result<Result<Candidate, Misread>>;

pub struct CandidateReader<'a> {
    /// Two windows, so that following a long record does not cost the place that is being searched.
    pub near: InputWindow<'a>,
    far: InputWindow<'a>,
    parser: Parser,
    templates: Templates,
    has_seen_key: bool,
    scratch: Scratch,
    pub checks_contents: bool,
    /// A record that is longer than this counts as cut short.
    pub reach: u64,
    /// If so, no memory is spent on a long name or the like, which cannot be stepped over.
    pub is_guessing: bool,
    /// Roughly the bytes that have been looked at.
    pub cost: u64,
}

impl<'a> CandidateReader<'a> {
    pub fn new(window: &InputWindow<'a>, parser: &Parser, checks_contents: bool) -> Self {
        Self {
            near: window.clone(),
            far: window.clone(),
            parser: parser.clone(),
            templates: Templates::default(),
            has_seen_key: false,
            scratch: Scratch::default(),
            checks_contents,
            reach: u64::MAX,
            is_guessing: false,
            cost: 0,
        }
    }

    /// Takes in what a record that is accepted means for the later ones.
    pub fn accept(&mut self, offset: u64, record: &Candidate) -> Result {
        match record.what {
            What::Key(_) => self.has_seen_key = true,
            What::Other { .. }
                if !self.has_seen_key
                    && matches!(self.near.slice(offset, 1)?, [TEMPLATE | AUX]) =>
            {
                let bytes = self.near.at(offset, (record.end - offset) as usize)?;
                self.parser.resume_at(offset);
                if let Ok(Event::Template(template)) = self.parser.next_event(bytes) {
                    self.templates.add(&template)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn name_at(&mut self, head: u64) -> Result<Option<&[u8]>> {
        self.parser.resume_at(head);
        let name = self.parser.key_name(self.near.at(head, LONGEST_PART)?);
        Ok(name.and_then(|name| self.scratch.text(name).ok()))
    }

    /// Shows `visit` the next event, and moves `parser` past it. A long part is stepped over unseen.
    fn step<T>(
        &mut self,
        parser: &mut Parser,
        start: u64,
        visit: impl FnOnce(Option<Event<'_>>, &mut Scratch) -> Result<T>,
    ) -> Result<Result<T, rdb::Error>> {
        let (offset, len, mut wanted) = (parser.offset(), self.near.len(), LONGEST_PART);
        let limit = len.min(start.saturating_add(self.reach));
        loop {
            let is_near = offset - start + wanted as u64 <= 2 * LONGEST_PART as u64;
            let bytes = match is_near {
                true => &self.near.at(start, 2 * LONGEST_PART)?[(offset - start) as usize..],
                false => self.far.at(offset, wanted)?,
            };
            let bytes = &bytes[..(limit - offset).min(bytes.len() as u64) as usize];
            let template = self.templates.wanted_by(parser, bytes);
            let window = Window::new(bytes, template.as_slice());
            self.cost += 8;
            let fault = match parser.next_event(window) {
                Ok(event) => return visit(Some(event), &mut self.scratch).map(Ok),
                Err(fault) => fault,
            };
            match fault.kind() {
                ErrorKind::CutShort { needed } if needed <= limit => {
                    self.cost += LONGEST_PART as u64;
                    let mut ahead = parser.clone();
                    if ahead.skip_part(window).is_ok()
                        && (offset + 1..=limit).contains(&ahead.offset())
                    {
                        *parser = ahead;
                        return visit(None, &mut self.scratch).map(Ok);
                    }
                    if self.is_guessing {
                        return Ok(Err(fault));
                    }
                    wanted = ((needed - offset) as usize).max(2 * wanted);
                }
                _ => return Ok(Err(fault)),
            }
        }
    }

    pub fn read(&mut self, start: u64) -> Reading {
        match *self.near.at(start, 2 * LONGEST_PART)? {
            // These would be a key with no name, twice over.
            [0, 0, 0, 0, 0, ..] => return Ok(Err(Cause::Impossible("a run of zeros").into())),
            [SLOT_INFO, ..] => return self.read_notes_and_record(start, 1),
            _ => {}
        }
        self.read_notes_and_record(start, MOST_NOTES)
    }

    fn read_notes_and_record(&mut self, start: u64, most: usize) -> Reading {
        let (mut parser, has_seen_key) = (self.parser.clone(), self.has_seen_key);
        parser.resume_at(start);
        let mut mark = None;
        for _ in 0..most {
            let offset = parser.offset();
            let opening = self.step(&mut parser, start, |event, _| {
                Ok(Opening::of(event, has_seen_key))
            })?;
            let what = match opening {
                Ok(Opening::Note) => {
                    mark = match self.near.slice(offset, 1)? {
                        [NO_EVICT] => Some((NO_EVICT, 17)),
                        [METADATA_OR_SLOT_IMPORT] => mark.or(Some((METADATA_OR_SLOT_IMPORT, 13))),
                        _ => mark,
                    };
                    continue;
                }
                Ok(Opening::Key(key)) => {
                    return self.read_value(&mut parser, start, Some(CandidateKey { mark, ..key }));
                }
                // Notes with no key behind them are a record of their own.
                Ok(next) if offset > start => {
                    let is_stray = mark.is_some()
                        || matches!(next, Opening::Whole(What::Other { is_telling: false }));
                    let what = if is_stray { What::StrayNotes } else { NOISE };
                    return Ok(Ok(Candidate { end: offset, what }));
                }
                Ok(Opening::ModuleAux) => return self.read_value(&mut parser, start, None),
                Ok(Opening::Whole(What::Database {
                    db: db @ Some(_), ..
                })) if self.near.at(parser.offset(), 1)?.first() == Some(&SIZES) => {
                    let sizes = self.read(parser.offset())?;
                    return Ok(sizes.map(|mut record| {
                        if let What::Database { announced, .. } = record.what {
                            record.what = What::Database { db, announced };
                        }
                        record
                    }));
                }
                Ok(Opening::Whole(what)) => what,
                Ok(Opening::Faulty(cause)) => return Ok(Err(cause.into())),
                Err(fault) => return Ok(Err(fault.into())),
            };
            let end = parser.offset();
            return Ok(Ok(Candidate { end, what }));
        }
        Ok(Ok(Candidate {
            end: parser.offset(),
            what: mark.map_or(NOISE, |_| What::StrayNotes),
        }))
    }

    /// With no `key`, it is a module's data.
    fn read_value(
        &mut self,
        parser: &mut Parser,
        start: u64,
        mut key: Option<CandidateKey>,
    ) -> Reading {
        let head = key.map(|key| key.head);
        let value = parser.offset();
        let checks = self.checks_contents;
        let (mut inner_fault, mut is_verified, mut is_hollow) = (None, false, false);
        let mut is_nameless = false;
        let misread = |fault, end| {
            let cause = Cause::Format(fault);
            Err(Misread { cause, head, end })
        };
        // `skip_part` ends a value with no event, so this asks the parser and not the events.
        while parser.parts(&[][..]).is_some() {
            let (is_first, mut unpacked) = (parser.offset() == value, 0);
            let framed = self.step(parser, start, |event, scratch| {
                let Some(Event::Part(part)) = event else {
                    is_verified &= event.is_some();
                    return Ok(());
                };
                is_hollow |= is_first && matches!(part, Part::Section(Section::Rows, 0));
                is_nameless |= matches!(part, Part::Module(id) if id.0 <= u32::MAX.into());
                if checks && inner_fault.is_none() {
                    let stored = part.blob().and_then(|blob| blob.string().as_value());
                    unpacked =
                        stored.map_or(0, |text| text.to_text().len()) + part.claimed_scratch_len();
                    inner_fault = check(&part, scratch)?.err();
                    is_verified =
                        matches!(part, Part::Blob(blob) if blob.encoding() != Encoding::Raw);
                }
                Ok(())
            })?;
            self.cost += unpacked as u64;
            if let Err(fault) = framed {
                return Ok(misread(inner_fault.unwrap_or(fault), None));
            }
        }
        let end = parser.offset();
        if let Some(key) = &mut key {
            (key.value, key.is_verified) = (value, is_verified);
            key.is_hollow |= is_hollow;
            key.has_nameless_module = is_nameless;
        }
        let is_telling = !is_nameless;
        let what = key.map_or(What::Other { is_telling }, What::Key);
        Ok(inner_fault.map_or(Ok(Candidate { end, what }), |fault| {
            misread(fault, Some(end))
        }))
    }
}

fn check(part: &Part<'_>, scratch: &mut Scratch) -> Result<Result<(), rdb::Error>> {
    match part.scratch_len() {
        Ok(_) if !matches!(part, Part::String(_)) => {}
        outcome => return Ok(outcome.map(drop)),
    }
    let room = scratch.for_part(part)?;
    Ok(match *part {
        Part::StreamNode(node) => node.entries(room).map(drop),
        Part::Blob(blob) => blob.view(room).map(drop),
        _ => part.try_for_each(room, |_| Ok(())),
    })
}

/// What the first event of a record says about it.
enum Opening {
    Note,
    Key(CandidateKey),
    ModuleAux,
    Whole(What),
    Faulty(Cause),
}

impl Opening {
    fn of(event: Option<Event<'_>>, has_seen_key: bool) -> Self {
        let other = |is_telling| Self::Whole(What::Other { is_telling });
        let impossible = |what| Self::Faulty(Cause::Impossible(what));
        match event {
            Some(Event::Key(head)) => match head.name().scratch_len() {
                Ok(_) => Self::Key(CandidateKey {
                    head: head.offset(),
                    value: 0,
                    expires_ms: head.expires_ms(),
                    is_hollow: head.name().as_value() == Some(Value::Bytes(b"")),
                    is_verified: false,
                    mark: None,
                    has_nameless_module: false,
                }),
                Err(fault) => Self::Faulty(Cause::Format(fault)),
            },
            Some(Event::ModuleAux) => Self::ModuleAux,
            Some(Event::Select(db)) if db >= flaw::MOST_DATABASES => {
                impossible("a database that no server has")
            }
            Some(Event::Select(db)) => Self::Whole(What::Database {
                db: Some(db),
                announced: None,
            }),
            Some(Event::Sizes { keys, expiring, .. }) if keys.max(expiring) > flaw::MOST_KEYS => {
                impossible("a count of keys that no server holds")
            }
            Some(Event::Sizes { keys, .. }) => Self::Whole(What::Database {
                db: None,
                announced: Some(keys),
            }),
            Some(Event::End { checksum, .. }) => Self::Whole(What::End { checksum }),
            Some(Event::Aux { name, .. }) => {
                let name = name.as_value().and_then(|name| name.as_bytes());
                let is_word =
                    |name: &[u8]| name.len() >= 3 && name.iter().all(u8::is_ascii_graphic);
                other(name.is_some_and(is_word))
            }
            Some(Event::Function(code)) => other(match code.as_value() {
                Some(code) => code.to_text().starts_with(b"#!"),
                None => code.scratch_len().is_ok(),
            }),
            Some(Event::Template(_)) if has_seen_key => impossible("a hash template behind a key"),
            Some(Event::Template(template)) => other(template.size() > 0),
            Some(Event::SlotImport(_)) => other(false),
            _ => Self::Note,
        }
    }
}
