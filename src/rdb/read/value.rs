//! The grammar of values: which part comes next, and how it is read.

use super::blob::Blob;
use super::input::{Input, short_string_end};
use super::part::{Part, Section};
use super::row::Row;
use super::template::{Template, TemplatedHash};
use super::{module, stream};
use crate::rdb::layout::tag::{PACKED_NODE, PLAIN_NODE};
use crate::rdb::layout::{Columns, Layout, Packing, Type};
use crate::rdb::{Error, ErrorKind};

/// A place between two parts of a value. It holds no bytes, so they may arrive in pieces.
#[derive(Clone, Copy, Debug)]
pub(in crate::rdb) struct ValueParser {
    pub value_type: Type,
    next: Next,
    /// The parts left in each open section. Those that nest have different places.
    left: [u64; 3],
    /// The time that a hash's expiries count from. Without one, 1 leaves them as they are stored.
    earliest: i64,
}

#[derive(Clone, Copy, Debug)]
enum Next {
    EarliestExpiry,
    Body,
    CountOf(Section),
    ItemOf(Section),
    InsertIndex,
    StreamInfo,
    ProducerLimits,
    ProducerTotals,
    ModuleItem,
    Nothing,
    Stopped,
}

impl ValueParser {
    pub fn new(value_type: Type) -> Self {
        Self {
            value_type,
            next: if value_type.has_earliest {
                Next::EarliestExpiry
            } else {
                Next::Body
            },
            left: [0; 3],
            earliest: 1,
        }
    }

    /// Reads the next part, or `None` at the end of the value. An error leaves `self` unchanged.
    #[inline(always)]
    pub(super) fn step<'a>(
        &mut self,
        input: &mut Input<'a>,
        templates: &'a [Template<'a>],
    ) -> Result<Option<Part<'a>>, Error> {
        let (part, next) = match (self.next, self.value_type.layout) {
            (Next::Nothing, _) => return Ok(None),
            (Next::Body, Layout::String) => (Part::String(input.string()?), Next::Nothing),
            (Next::Body, Layout::Blob(packing)) => {
                let string = input.string()?;
                (Part::Blob(Blob { string, packing }), Next::Nothing)
            }
            (Next::ItemOf(Section::Rows), Layout::Rows(columns)) => {
                let row = Row::read(input, columns, self.earliest)?;
                let [left, ..] = &mut self.left;
                *left = left.saturating_sub(1);
                (
                    Part::Row(row),
                    if *left == 0 { Next::Nothing } else { self.next },
                )
            }
            _ => return self.step_any(input, templates),
        };
        self.next = next;
        Ok(Some(part))
    }

    /// Steps quickly over rows of integers and short plain strings, in which nothing can be wrong. It leaves the last row to `step`.
    pub(super) fn skip_short_rows(&mut self, input: &mut Input<'_>) {
        let (strings, behind) = match (self.next, self.value_type.layout) {
            (Next::ItemOf(_), Layout::Rows(Columns::Value)) => (1, 0),
            (Next::ItemOf(_), Layout::Rows(Columns::Field)) => (2, 0),
            (Next::ItemOf(_), Layout::Rows(Columns::BinaryScore)) => (1, 8),
            _ => return,
        };
        let string_end = |at, _| short_string_end(input.rest, at);
        let ([left, ..], mut at) = (&mut self.left, 0);
        while *left > 1
            && let Some(end) = (0..strings).try_fold(at, string_end)
            && end + behind <= input.rest.len()
        {
            (at, *left) = (end + behind, *left - 1);
        }
        _ = input.take(at as u64);
    }

    /// Makes every later step give `None`.
    pub fn stop(&mut self) {
        self.next = Next::Stopped;
    }

    pub fn is_at_end(&self) -> bool {
        matches!(self.next, Next::Nothing)
    }

    /// The parts that are few, or large enough to be worth a call.
    fn step_any<'a>(
        &mut self,
        input: &mut Input<'a>,
        templates: &'a [Template<'a>],
    ) -> Result<Option<Part<'a>>, Error> {
        let (part, next) = match (self.next, self.value_type.layout) {
            (Next::Nothing | Next::Stopped, _) => return Ok(None),
            (Next::EarliestExpiry, _) => {
                self.earliest = input.time()?;
                (Part::EarliestExpiry(self.earliest), Next::Body)
            }
            (Next::Body, Layout::Module) => {
                (Part::Module(module::Id(input.length()?)), Next::ModuleItem)
            }
            (Next::Body, Layout::Rows(_)) => self.open(Section::Rows, input)?,
            (Next::Body, Layout::Array) => (self.open(Section::Rows, input)?.0, Next::InsertIndex),
            (Next::InsertIndex, _) => (
                Part::InsertIndex(insert_index(input)?),
                self.resume(Section::Rows),
            ),
            (Next::Body, Layout::Paths) => self.open(Section::Paths, input)?,
            (
                Next::Body,
                Layout::Templated {
                    has_names,
                    is_packed,
                },
            ) => {
                let hash = TemplatedHash::read(input, templates, has_names, is_packed)?;
                (Part::TemplatedHash(hash), Next::Nothing)
            }
            (Next::Body, Layout::Bitmap) => {
                let (len, roaring) = (input.length()?, input.string()?);
                (Part::Bitmap { len, roaring }, Next::Nothing)
            }
            (Next::Body, Layout::RateLimiter) => {
                (Part::RateLimiter(input.length()?), Next::Nothing)
            }
            (Next::Body, _) => self.open(Section::Nodes, input)?,
            (Next::CountOf(section), _) => self.open(section, input)?,
            (Next::ItemOf(section), _) => (self.item(section, input)?, self.after_item(section)),
            (Next::StreamInfo, _) => (
                Part::StreamInfo(stream::Info::read(input, self.revision())?),
                Next::CountOf(Section::Groups),
            ),
            (Next::ProducerLimits, _) => {
                let (seconds, messages) = (input.length()?, input.length()?);
                let limits = Part::ProducerLimits { seconds, messages };
                (limits, Next::CountOf(Section::Producers))
            }
            (Next::ProducerTotals, _) => {
                let (added, repeated) = (input.length()?, input.length()?);
                (Part::ProducerTotals { added, repeated }, Next::Nothing)
            }
            (Next::ModuleItem, _) => {
                let item = module::Item::read(input)?;
                self.next = item.map_or(Next::Nothing, |_| Next::ModuleItem);
                return Ok(item.map(Part::ModuleItem));
            }
        };
        self.next = next;
        Ok(Some(part))
    }

    fn open<'a>(
        &mut self,
        section: Section,
        input: &mut Input<'a>,
    ) -> Result<(Part<'a>, Next), Error> {
        let count = input.length()?;
        *self.left_in(section) = count;
        Ok((Part::Section(section, count), self.resume(section)))
    }

    fn item<'a>(&self, section: Section, input: &mut Input<'a>) -> Result<Part<'a>, Error> {
        let revision = self.revision();
        Ok(match section {
            Section::Rows => Part::Row(match self.value_type.layout {
                Layout::Array => Row::read(input, Columns::Slot, self.earliest)?,
                _ => Row::read(input, Columns::Field, self.earliest)?,
            }),
            Section::Nodes => self.node(input)?,
            Section::Paths => Part::Path(input.string()?),
            Section::Groups => Part::Group(stream::Group::read(input, revision)?),
            Section::Pending => Part::Pending(stream::Pending::read(input)?),
            Section::Consumers => Part::Consumer(stream::Consumer::read(input, revision)?),
            Section::Held => Part::Held(stream::Id::from_bytes(input.array()?)),
            Section::Returned => Part::Returned(stream::Id::from_bytes(input.array()?)),
            Section::Producers => Part::Producer(input.string()?),
            Section::Messages => Part::Message(input.string()?, stream::Id::from_lengths(input)?),
        })
    }

    fn node<'a>(&self, input: &mut Input<'a>) -> Result<Part<'a>, Error> {
        let offset = input.offset;
        let (key, packing) = match self.value_type.layout {
            Layout::TaggedNodes => match input.length()? {
                PLAIN_NODE => (None, Packing::Plain),
                PACKED_NODE => (None, Packing::ListPack),
                _ => return Err(ErrorKind::BadEncoding.at(offset)),
            },
            Layout::Stream { .. } => (Some(input.string()?), Packing::ListPack),
            _ => (None, Packing::ZipList),
        };
        let string = input.string()?;
        let blob = Blob { string, packing };
        Ok(key.map_or(Part::Blob(blob), |key| {
            Part::StreamNode(stream::Node { key, blob })
        }))
    }

    /// Counts an item off, and enters the section inside it if it has one.
    fn after_item(&mut self, section: Section) -> Next {
        let left = self.left_in(section);
        *left = left.saturating_sub(1);
        match section {
            Section::Groups => Next::CountOf(Section::Pending),
            Section::Consumers => Next::CountOf(Section::Held),
            Section::Producers => Next::CountOf(Section::Messages),
            Section::Paths => Next::CountOf(Section::Rows),
            _ => self.resume(section),
        }
    }

    /// The next item of `section`, or whatever follows the section if it has no more.
    fn resume(&mut self, mut section: Section) -> Next {
        let revision = self.revision();
        while *self.left_in(section) == 0 {
            section = match section {
                Section::Nodes if revision > 0 => return Next::StreamInfo,
                Section::Groups if revision >= 4 => return Next::ProducerLimits,
                Section::Rows if self.value_type.layout == Layout::Paths => Section::Paths,
                Section::Rows | Section::Nodes | Section::Groups | Section::Paths => {
                    return Next::Nothing;
                }
                Section::Pending => return Next::CountOf(Section::Consumers),
                Section::Consumers if revision >= 5 => return Next::CountOf(Section::Returned),
                Section::Producers => return Next::ProducerTotals,
                Section::Consumers | Section::Returned => Section::Groups,
                Section::Held => Section::Consumers,
                Section::Messages => Section::Producers,
            };
        }
        Next::ItemOf(section)
    }

    fn left_in(&mut self, section: Section) -> &mut u64 {
        let [outer, middle, inner] = &mut self.left;
        match section {
            Section::Rows | Section::Nodes | Section::Groups | Section::Producers => outer,
            Section::Pending | Section::Consumers | Section::Returned | Section::Messages => middle,
            Section::Held | Section::Paths => inner,
        }
    }

    /// That of a stream, and 0 for any other value.
    fn revision(&self) -> u8 {
        match self.value_type.layout {
            Layout::Stream { revision } => revision,
            _ => 0,
        }
    }
}

fn insert_index(input: &mut Input<'_>) -> Result<Option<u64>, Error> {
    let offset = input.offset;
    match input.length()? {
        0 => Ok(None),
        1 => input.length().map(Some),
        _ => Err(ErrorKind::BadEncoding.at(offset)),
    }
}
