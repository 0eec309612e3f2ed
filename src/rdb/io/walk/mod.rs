//! The one walk over a stream of bytes. `Keys`, `Check`, `Writer::copy` and the command's threads drive it.
//!
//! A [`Walk`] cuts the dump into batches. That is the serial part, so it unpacks nothing. A [`Batch`] then shows its
//! records to a [`Visitor`], on any thread. A value that is too large for a batch may come as several pieces.

mod batch;
mod buffer;

use std::sync::Arc;
use std::vec::Vec;

use super::origin::{MARK_SIZE, Origin, is_sync_mark};
use super::salvage::{Gap, Survey};
use crate::rdb::heap::head::OwnedHead;
use crate::rdb::heap::{Cause, Error, Head, Result, Scratch};
use crate::rdb::{self, ErrorKind, Event, Flaw, Parser, Version, Window};
pub(super) use batch::Templates;
pub use batch::{Batch, Visitor};
use batch::{PieceOf, name_of};
pub use buffer::{BATCH, Supply};
use buffer::{CHUNK, ReadBuffer};

/// A longer key may go in pieces, and a part that unpacks to more makes its batch heavy.
const LARGEST_WHOLE: usize = 2 * BATCH;

/// How a value is to come that is too large for a batch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delivery {
    Whole,
    InPieces,
    /// As one piece with no parts, so that none of it is held.
    Skipped,
}

/// It may be asked about one key several times.
pub type ChooseDelivery<'a> = &'a mut dyn FnMut(&Head<'_>) -> Delivery;

/// What comes in place of a batch.
#[derive(Debug)]
pub enum Break {
    /// It is the last, unless it is about a value over the limit.
    Fault(Error),
    Gap(Gap),
}

#[derive(Debug)]
pub struct Walk {
    buffer: ReadBuffer,
    parser: Parser,
    stage: Stage,
    /// What is still to be stepped over, the nearest last.
    gaps: Vec<Gap>,
    origin: Origin,
    templates: Arc<Templates>,
    has_seen_key: bool,
    has_lzf: bool,
    /// The most that a value may take if it comes whole. No other record is held to less than `CHUNK`.
    pub(super) limit: u64,
    /// For `drive`: the batch that it is in, and whether it has verified the end.
    unfinished: Option<Batch>,
    is_verified: bool,
}

#[derive(Debug)]
enum Stage {
    BetweenRecords,
    InValue {
        key: Arc<OwnedHead>,
        is_read: bool,
        is_first: bool,
    },
    Ended {
        checksum: Option<u64>,
        end: u64,
    },
    Broken,
}

/// A batch at the front of the buffer.
struct Cut {
    parser: Parser,
    len: usize,
    most_unpacked: usize,
    piece: Option<PieceOf>,
}

impl Walk {
    /// With a `survey`, it steps over the gaps in that.
    pub fn open(supply: &mut dyn Supply, survey: Option<Survey>) -> Result<Self> {
        let mut buffer = ReadBuffer::default();
        buffer.fill(supply, CHUNK)?;
        let (parser, mut gaps) = match (survey, Parser::new(buffer.held())) {
            (Some(survey), _) => (survey.parser, survey.gaps),
            (None, Ok(parser)) => (parser, Vec::new()),
            // The reader's own error says more.
            (None, Err(fault)) => {
                return Err(buffer.fill(supply, CHUNK).err().unwrap_or(fault.into()));
            }
        };
        gaps.reverse();
        Ok(Self {
            origin: Origin::at_start(&parser, buffer.from(parser.offset())),
            buffer,
            parser,
            stage: Stage::BetweenRecords,
            gaps,
            templates: Arc::default(),
            has_seen_key: false,
            has_lzf: false,
            limit: u64::MAX,
            unfinished: None,
            is_verified: false,
        })
    }

    pub fn version(&self) -> Version {
        self.parser.version()
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The bytes of a heavy batch.
    pub fn held(&self) -> &[u8] {
        self.buffer.held()
    }

    /// Reads the next batch, into a thread's `room` if it gives one and the batch is not heavy.
    pub fn next(
        &mut self,
        supply: &mut dyn Supply,
        mut room: Option<&mut Vec<u8>>,
        choose: ChooseDelivery<'_>,
    ) -> Option<Result<Batch, Break>> {
        if matches!(self.stage, Stage::Ended { .. } | Stage::Broken) {
            return None;
        } else if let Some(gap) = self
            .gaps
            .pop_if(|gap| gap.range().start == self.parser.offset())
        {
            if !gap.resume(&mut self.parser) {
                self.stage = Stage::Broken;
            }
            return Some(Err(Break::Gap(gap)));
        }
        let outcome = self
            .cut(supply, room.as_deref_mut(), choose)
            .unwrap_or_else(|fault| {
                self.stage = Stage::Broken;
                Err(fault)
            });
        let (len, most_unpacked) = outcome
            .as_ref()
            .map_or((0, 0), |cut| (cut.len, cut.most_unpacked));
        let is_light = room.is_some_and(|room| {
            self.buffer
                .hand_back(len, room, most_unpacked <= LARGEST_WHOLE)
        });
        self.has_lzf |= most_unpacked > 0;
        Some(outcome.map_err(Break::Fault).map(|cut| Batch {
            is_heavy: !is_light,
            start: cut.parser.offset(),
            parser: cut.parser,
            len,
            // Only keys need them, and none is added behind a key, so the table is never copied.
            templates: if self.has_seen_key {
                self.templates.clone()
            } else {
                Arc::default()
            },
            has_lzf: self.has_lzf,
            longest_name: self.longest_record(),
            piece: cut.piece,
        }))
    }

    /// Shows `visitor` all that is left on this thread, and verifies the checksum. After a stop it can be called again.
    pub(super) fn drive<V: Driver>(
        &mut self,
        supply: &mut dyn Supply,
        visitor: &mut V,
    ) -> Result<(), V::Stop> {
        loop {
            if let Some(batch) = &mut self.unfinished {
                batch.visit(self.buffer.held(), visitor)?;
                self.unfinished = None;
                visitor.end_batch()?;
            }
            match self.next(supply, None, &mut |key| visitor.delivery(key)) {
                Some(Ok(batch)) => self.unfinished = Some(batch),
                Some(Err(Break::Fault(fault))) => visitor.fault(fault)?,
                Some(Err(Break::Gap(gap))) => visitor.fault(gap.into_error())?,
                None if core::mem::replace(&mut self.is_verified, true) => return Ok(()),
                None => self.verify(supply).or_else(|fault| visitor.fault(fault))?,
            }
        }
    }

    fn longest_record(&self) -> u64 {
        self.limit.max(CHUNK as u64)
    }

    /// The walk can go on behind the inner error, and not behind the outer one.
    fn cut(
        &mut self,
        supply: &mut dyn Supply,
        room: Option<&mut Vec<u8>>,
        choose: ChooseDelivery<'_>,
    ) -> Result<Result<Cut>> {
        self.buffer.pass(supply, self.parser.offset())?;
        room.map_or(Ok(()), |room| self.buffer.borrow(room))?;
        self.buffer.top_up(supply)?;
        while matches!(self.stage, Stage::BetweenRecords) {
            let parser = self.parser.clone();
            let (most_unpacked, stop) = self.frame_records();
            let len = (self.parser.offset() - parser.offset()) as usize;
            match stop {
                Err(fault) if len == 0 => {
                    if let Some(refusal) = self.make_way(supply, fault, choose)? {
                        return Ok(Err(refusal));
                    }
                }
                _ => {
                    return Ok(Ok(Cut {
                        parser,
                        len,
                        most_unpacked,
                        piece: None,
                    }));
                }
            }
        }
        self.cut_piece(supply).map(Ok)
    }

    /// Steps over as many whole records as are held. Also returns the most that one unpacks at once.
    fn frame_records(&mut self) -> (usize, Result) {
        // A key's metadata must stay in its batch.
        let (mut most_unpacked, mut before_metadata) = (0, None);
        let next_gap = self.gaps.last().map_or(u64::MAX, |gap| gap.range().start);
        let fault = loop {
            if self.parser.offset() == next_gap {
                return (most_unpacked, Ok(()));
            }
            let rest = self.buffer.from(self.parser.offset());
            // A gap may start between an expiry and its key.
            if next_gap == u64::MAX && self.parser.next_plain_key(rest).is_some() {
                (before_metadata, self.has_seen_key) = (None, true);
                continue;
            } else if self.parser.next_note(rest) {
                continue;
            }
            let template = self.templates.wanted_by(&self.parser, rest);
            match self.parser.next_key(Window::new(rest, template.as_slice())) {
                Ok(Some(key)) => {
                    most_unpacked = key.object().claimed_scratch_len().max(most_unpacked);
                    (before_metadata, self.has_seen_key) = (None, true);
                }
                Ok(None) => match self.frame_other(&mut before_metadata) {
                    Ok(()) if matches!(self.stage, Stage::Ended { .. }) => {
                        return (most_unpacked, Ok(()));
                    }
                    Ok(()) => {}
                    Err(fault) => break fault,
                },
                Err(fault) => break fault.into(),
            }
        };
        if let Some(parser) = before_metadata {
            self.parser = parser;
        }
        (most_unpacked, Err(fault))
    }

    fn frame_other(&mut self, before_metadata: &mut Option<Parser>) -> Result {
        let (mut ahead, offset) = (self.parser.clone(), self.parser.offset());
        let event = ahead.next_event(self.buffer.from(offset))?;
        within(self.longest_record(), offset, ahead.offset())?;
        ahead.next_object(self.buffer.from(ahead.offset()))?;
        match event {
            Event::Metadata(_) => _ = before_metadata.get_or_insert_with(|| self.parser.clone()),
            // The end is in no batch, as the checksum does not cover all of it.
            Event::End { checksum } => {
                let end = ahead.offset();
                self.stage = Stage::Ended { checksum, end };
                return Ok(());
            }
            Event::Template(_) if self.has_seen_key => {
                return Err(Flaw::TemplateAfterKey.at(offset).into());
            }
            Event::Template(template) => Arc::make_mut(&mut self.templates).add(&template)?,
            _ => self.origin.note(&event),
        }
        self.parser = ahead;
        Ok(())
    }

    /// Deals with a record that is first in its batch and still cannot be read: it reads more, or else starts on the
    /// value's pieces. Returns the refusal of a value that is over the limit.
    fn make_way(
        &mut self,
        supply: &mut dyn Supply,
        fault: Error,
        choose: ChooseDelivery<'_>,
    ) -> Result<Option<Error>> {
        let &Cause::Fault(fault) = fault.cause() else {
            return Err(fault);
        };
        let needed = needed_by(fault, supply);
        let filled = needed.map_or(Ok(false), |_| self.buffer.fill(supply, LARGEST_WHOLE));
        if let Ok(true) = filled {
            return Ok(None);
        }
        let Some((key, parser)) = self.open_value()? else {
            let needed = filled.map(|_| needed)?;
            let is_held = needed.map_or(Ok(false), |needed| self.hold(supply, needed))?;
            return if is_held { Ok(None) } else { Err(fault.into()) };
        };
        let head = key.get();
        let needed = filled
            .and(needed.ok_or(fault.into()))
            .map_err(|error| head.blame(error))?;
        let (delivery, refusal) =
            match (choose(&head), within(self.limit, head.value_offset, needed)) {
                (Delivery::Whole, Ok(())) => {
                    let outcome = self.buffer.read_up_to(supply, needed, self.limit);
                    return outcome
                        .and_then(|is_held| is_held.then_some(None).ok_or(fault.into()))
                        .map_err(|error| head.blame(error));
                }
                (Delivery::Whole, Err(refusal)) => (Delivery::Skipped, Some(head.blame(refusal))),
                (delivery, _) => (delivery, None),
            };
        self.stage = Stage::InValue {
            key: Arc::new(key),
            is_read: delivery == Delivery::InPieces,
            is_first: true,
        };
        (self.parser, self.has_seen_key) = (parser, true);
        self.buffer
            .pass(supply, self.parser.offset())
            .map(|_| refusal)
    }

    /// Holds the record or the part at the parser, up to `needed`. Returns whether the input is that long.
    fn hold(&mut self, supply: &mut dyn Supply, needed: u64) -> Result<bool> {
        within(self.longest_record(), self.parser.offset(), needed)?;
        self.buffer.read_up_to(supply, needed, self.limit)
    }

    /// If the record at the parser has a value, all that stands before that, and a parser at its start.
    fn open_value(&self) -> Result<Option<(OwnedHead, Parser)>> {
        let (mut ahead, mut metadata, mut room) = (self.parser.clone(), None, Scratch::default());
        let head = loop {
            let offset = ahead.offset();
            match ahead.next_event(self.buffer.from(offset)) {
                Ok(Event::Key(key)) => {
                    let name = name_of(&key, &mut room, self.longest_record())?;
                    break Head::new(&key, name, metadata, ahead.offset());
                }
                Ok(Event::ModuleAux) => break Head::of_module_aux(offset),
                Ok(Event::Metadata(found)) => metadata = Some(found),
                Ok(Event::End { .. }) | Err(_) => return Ok(None),
                // A key's other notes may stand behind its metadata.
                Ok(_) if metadata.is_some() => {}
                _ => return Ok(None),
            }
        };
        Ok(Some((OwnedHead::of(&head)?, ahead)))
    }

    fn cut_piece(&mut self, supply: &mut dyn Supply) -> Result<Cut> {
        let Stage::InValue {
            key,
            is_read,
            is_first,
        } = &mut self.stage
        else {
            unreachable!("only a value is cut into pieces");
        };
        let (key, is_read, is_first) = (key.clone(), *is_read, core::mem::take(is_first));
        let (parser, mut most_unpacked) = (self.parser.clone(), 0);
        let end = loop {
            let offset = self.parser.offset();
            let rest = self.buffer.from(offset);
            let template = self.templates.wanted_by(&self.parser, rest);
            let window = Window::new(rest, template.as_slice());
            match self.parser.next_event(window) {
                Ok(Event::Part(part)) => {
                    most_unpacked = part.claimed_scratch_len().max(most_unpacked);
                    let ahead = self.buffer.from(self.parser.offset());
                    self.parser.skip_short_rows(ahead);
                }
                Ok(_) => break Some(self.parser.offset()),
                Err(_) if is_read && offset > parser.offset() => break None,
                Err(fault) => self
                    .reach_part(supply, fault, is_read)
                    .map_err(|error| key.get().blame(error))?,
            }
        };
        if end.is_some() {
            self.stage = Stage::BetweenRecords;
        }
        let len = (self.parser.offset() - parser.offset()) as usize;
        Ok(Cut {
            len: if is_read { len } else { 0 },
            most_unpacked: if is_read { most_unpacked } else { 0 },
            parser,
            piece: Some(PieceOf { key, is_first, end }),
        })
    }

    /// Reads on until the next part is held, or has been passed if it is not to be read.
    fn reach_part(&mut self, supply: &mut dyn Supply, fault: rdb::Error, is_read: bool) -> Result {
        let (mut ahead, rest) = (self.parser.clone(), self.buffer.from(self.parser.offset()));
        let template = self.templates.wanted_by(&ahead, rest);
        let window = Window::new(rest, template.as_slice());
        let is_reached = match needed_by(fault, supply) {
            None => false,
            Some(_) if !is_read && ahead.skip_part(window).is_ok() => {
                self.parser = ahead;
                self.buffer.pass(supply, self.parser.offset())?
            }
            Some(needed) => {
                self.buffer.pass(supply, self.parser.offset())?;
                self.buffer.fill(supply, BATCH)? || self.hold(supply, needed)?
            }
        };
        is_reached.then_some(()).ok_or_else(|| fault.into())
    }

    /// Once the end has been reached, whether it has a checksum.
    pub fn has_checksum(&self) -> Option<bool> {
        match self.stage {
            Stage::Ended { checksum, .. } => Some(checksum.is_some()),
            _ => None,
        }
    }

    /// Finds the faults that show only at the end, if that has been reached.
    pub fn verify(&mut self, supply: &mut dyn Supply) -> Result {
        match self.stage {
            Stage::Ended { .. } if self.origin.is_dragonfly_summary() && !self.has_seen_key => {
                Err(Cause::DragonflySummary.into())
            }
            Stage::Ended { checksum, end } => {
                self.buffer.pass(supply, end)?;
                Ok(self.buffer.checksum.verify(checksum)?)
            }
            _ => Ok(()),
        }
    }

    /// Where the dump has ended, and enough of what follows to tell whether that is only the mark of a sync.
    pub fn behind_end(&mut self, supply: &mut dyn Supply) -> Result<Option<(u64, &[u8])>> {
        let Stage::Ended { end, .. } = self.stage else {
            return Ok(None);
        };
        self.buffer.pass(supply, end)?;
        while self.buffer.fill(supply, MARK_SIZE + 1)? {}
        Ok(Some((end, self.buffer.held())))
    }

    /// Where bytes start that follow the dump, other than such a mark.
    pub(super) fn trailing_bytes(&mut self, supply: &mut dyn Supply) -> Result<Option<u64>> {
        let behind = self.behind_end(supply)?;
        Ok(behind
            .and_then(|(end, bytes)| (!bytes.is_empty() && !is_sync_mark(bytes)).then_some(end)))
    }

    /// Reads the input to its end.
    pub fn pass_rest(&mut self, supply: &mut dyn Supply) -> Result {
        self.buffer.pass(supply, u64::MAX).map(drop)
    }
}

/// A visitor that has the whole walk to itself.
pub(super) trait Driver: Visitor {
    fn delivery(&mut self, key: &Head<'_>) -> Delivery;

    fn end_batch(&mut self) -> Result<(), Self::Stop> {
        Ok(())
    }
}

/// The offset up to which more of the input might mend `fault`.
fn needed_by(fault: rdb::Error, supply: &dyn Supply) -> Option<u64> {
    match fault.kind() {
        ErrorKind::CutShort { needed } if supply.size().is_none_or(|size| needed <= size) => {
            Some(needed)
        }
        _ => None,
    }
}

fn within(limit: u64, offset: u64, end: u64) -> Result {
    match end.saturating_sub(offset) <= limit {
        true => Ok(()),
        false => Err(Cause::TooLarge { limit, offset }.into()),
    }
}
