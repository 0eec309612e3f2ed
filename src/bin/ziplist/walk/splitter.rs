//! Cutting a dump into batches. This is the serial part of a walk, so it unpacks nothing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ziplist::rdb::io::salvage::{Gap, KeyCounts};
use ziplist::rdb::io::{Cause, Head, Role, Scratch};
use ziplist::rdb::{self, ErrorKind, Event, Parser, Window};

use super::batch::{Batch, Content, Opening};
use super::checksummed_source::ChecksummedSource;
use super::earlier_records::{DRAGONFLY_ADVICE, EarlierRecords};
use super::filter::Filter;
use super::summary::{Salvaged, Summary};
use crate::failure::{Failure, Result, notice};
use crate::input::Damage;
use crate::input::lookalikes::AOF_ADVICE;
use crate::input::source::Source;
use crate::input::sync::Framing;

/// A batch and what is made of it fit a core's own cache.
const BATCH: usize = 256 << 10;
/// A longer key goes in pieces, and a part that unpacks to more makes its batch heavy.
const LARGEST_WHOLE: usize = 512 << 10;

pub struct Splitter<'a> {
    input: ChecksummedSource,
    parser: Parser,
    filter: &'a Filter,
    reads: &'a (dyn Fn(&Head<'_>) -> bool + Sync),
    earlier: EarlierRecords,
    /// What `--salvage` is still to step over, the nearest last.
    gaps: Vec<Gap>,
    counts: KeyCounts,
    unread_rest: Option<String>,
    batches: u64,
    state: State,
    heavy_scratch: Scratch,
    pub time_taken: Duration,
}

enum State {
    BetweenRecords,
    InValue {
        opening: Arc<Opening>,
        is_read: bool,
        is_first: bool,
    },
    Ended {
        checksum: Option<u64>,
        end: u64,
    },
    Broken,
}

/// A batch at the front of the input.
struct Cut {
    parser: Parser,
    len: usize,
    most_unpacked: usize,
    content: Content,
}

impl<'a> Splitter<'a> {
    pub fn new(
        source: Source,
        damage: Option<Box<Damage>>,
        filter: &'a Filter,
        reads: &'a (dyn Fn(&Head<'_>) -> bool + Sync),
    ) -> Result<Self> {
        let (parser, mut gaps, counts, unread_rest) = match damage.map(|damage| *damage) {
            Some(Damage {
                survey,
                unread_rest,
            }) => (survey.parser, survey.gaps, survey.counts, unread_rest),
            None => (
                Parser::new(source.held())?,
                Vec::new(),
                KeyCounts::default(),
                None,
            ),
        };
        gaps.reverse();
        Ok(Self {
            parser,
            gaps,
            counts,
            unread_rest,
            input: ChecksummedSource::new(source),
            filter,
            reads,
            earlier: EarlierRecords::default(),
            batches: 0,
            state: State::BetweenRecords,
            heavy_scratch: Scratch::default(),
            time_taken: Duration::ZERO,
        })
    }

    /// Reads the next batch, into `buffer` unless it is heavy.
    pub fn next(&mut self, buffer: &mut Vec<u8>) -> Option<Batch> {
        if matches!(self.state, State::Ended { .. } | State::Broken) {
            return None;
        }
        let start = Instant::now();
        let cut = match self.step_over_damage() {
            Some(lost) => self.break_at(Failure::data(lost)),
            None => self.cut(buffer).unwrap_or_else(|failure| {
                self.state = State::Broken;
                self.break_at(failure)
            }),
        };
        let is_heavy = !self
            .input
            .hand_back(cut.len, buffer, cut.most_unpacked <= LARGEST_WHOLE);
        self.time_taken += start.elapsed();
        self.batches += 1;
        self.earlier.has_lzf |= cut.most_unpacked > 0;
        Some(Batch {
            number: self.batches - 1,
            parser: cut.parser,
            len: cut.len,
            templates: self.earlier.templates.clone(),
            is_heavy,
            has_lzf: self.earlier.has_lzf,
            content: cut.content,
        })
    }

    pub fn heavy_buffers(&mut self) -> (&[u8], &mut Scratch) {
        (self.input.held(), &mut self.heavy_scratch)
    }

    fn cut(&mut self, buffer: &mut Vec<u8>) -> Result<Cut> {
        self.input.pass(self.parser.offset())?;
        self.input.borrow(buffer)?;
        // An error in reading comes again once the bytes before it are used up.
        self.input.fill(BATCH).or_else(|failure| {
            if self.input.held().is_empty() {
                Err(failure)
            } else {
                Ok(false)
            }
        })?;
        while matches!(self.state, State::BetweenRecords) {
            let parser = self.parser.clone();
            let (most_unpacked, stop) = self.frame_records();
            match stop {
                Err(fault) if self.parser.offset() == parser.offset() => self.make_way(fault)?,
                _ => {
                    return Ok(Cut {
                        len: self.len_from(&parser),
                        parser,
                        most_unpacked,
                        content: Content::Records,
                    });
                }
            }
        }
        self.cut_piece()
    }

    fn len_from(&self, start: &Parser) -> usize {
        (self.parser.offset() - start.offset()) as usize
    }

    /// Steps over as many whole records as are held. Also returns the most that one unpacks at once.
    fn frame_records(&mut self) -> (usize, std::result::Result<(), Stop>) {
        // A key's metadata must stay in its batch.
        let (mut most_unpacked, mut before_metadata) = (0, None);
        let next_gap = self.gaps.last().map_or(u64::MAX, |gap| gap.range().start);
        let stop = loop {
            if self.parser.offset() == next_gap {
                return (most_unpacked, Ok(()));
            }
            let window = Window::new(
                self.input.from(self.parser.offset()),
                &self.earlier.templates,
            );
            if self.parser.next_note(window) {
                continue;
            }
            match self.parser.next_key(window) {
                Ok(Some(key)) => {
                    most_unpacked = key.object().claimed_scratch_len().max(most_unpacked);
                    (before_metadata, self.earlier.has_seen_key) = (None, true);
                }
                Ok(None) => match self.frame_other(&mut before_metadata) {
                    Ok(()) if matches!(self.state, State::Ended { .. }) => {
                        return (most_unpacked, Ok(()));
                    }
                    Ok(()) => {}
                    Err(stop) => break stop,
                },
                Err(fault) => break Stop::Fault(fault),
            }
        };
        if let Some(parser) = before_metadata {
            self.parser = parser;
        }
        (most_unpacked, Err(stop))
    }

    fn frame_other(
        &mut self,
        before_metadata: &mut Option<Parser>,
    ) -> std::result::Result<(), Stop> {
        let mut ahead = self.parser.clone();
        let event = ahead.next_event(self.input.from(ahead.offset()))?;
        ahead.next_object(self.input.from(ahead.offset()))?;
        match event {
            Event::Metadata(_) => _ = before_metadata.get_or_insert_with(|| self.parser.clone()),
            // The end is in no batch, as the checksum does not cover all of it.
            Event::End { checksum, .. } => {
                self.state = State::Ended {
                    checksum,
                    end: ahead.offset(),
                };
                return Ok(());
            }
            _ => self
                .earlier
                .note(&event, self.parser.offset())
                .map_err(Stop::Failure)?,
        }
        self.parser = ahead;
        Ok(())
    }

    /// Deals with a record that is first in its batch and still cannot be read.
    fn make_way(&mut self, stop: Stop) -> Result {
        let fault = match stop {
            Stop::Fault(fault) => fault,
            Stop::Failure(failure) => return Err(failure),
        };
        let outcome = match fault.kind() {
            ErrorKind::CutShort { needed } if self.input.may_reach(needed) => self.read_on(needed),
            _ => Ok(false),
        };
        match outcome {
            Ok(true) => Ok(()),
            outcome => {
                let failure = outcome.err().unwrap_or_else(|| self.earlier.explain(fault));
                Err(match self.opening()? {
                    Some((opening, _)) => failure.blaming(&opening.key()),
                    None => failure,
                })
            }
        }
    }

    /// Reads more, or else takes the value in pieces. Returns whether either could be done.
    fn read_on(&mut self, needed: u64) -> Result<bool> {
        if self.input.fill(LARGEST_WHOLE)? {
            return Ok(true);
        }
        let Some((opening, parser)) = self.opening()? else {
            return self.input.read_up_to(needed);
        };
        let key = opening.key();
        let is_read =
            (key.role == Role::ModuleAux || self.filter.admits(&key)) && (self.reads)(&key);
        self.state = State::InValue {
            opening: Arc::new(opening),
            is_read,
            is_first: true,
        };
        (self.parser, self.earlier.has_seen_key) = (parser, true);
        self.input.pass(self.parser.offset())
    }

    fn opening(&self) -> Result<Option<(Opening, Parser)>> {
        Opening::read(&self.parser, self.input.from(self.parser.offset()))
    }

    fn cut_piece(&mut self) -> Result<Cut> {
        let State::InValue {
            opening,
            is_read,
            is_first,
        } = &mut self.state
        else {
            unreachable!("only a value is cut into pieces");
        };
        let (opening, is_read, is_first) = (opening.clone(), *is_read, std::mem::take(is_first));
        let (parser, mut most_unpacked) = (self.parser.clone(), 0);
        let end = loop {
            let offset = self.parser.offset();
            match self.parser.next_event(Window::new(
                self.input.from(offset),
                &self.earlier.templates,
            )) {
                Ok(Event::Part(part)) => {
                    most_unpacked = part.claimed_scratch_len().max(most_unpacked)
                }
                Ok(_) => break Some(self.parser.offset()),
                Err(_) if is_read && offset > parser.offset() => break None,
                Err(fault) => self
                    .reach_part(fault, is_read)
                    .map_err(|failure| failure.blaming(&opening.key()))?,
            }
        };
        if end.is_some() {
            self.state = State::BetweenRecords;
        }
        let (len, most_unpacked) = if is_read {
            (self.len_from(&parser), most_unpacked)
        } else {
            (0, 0)
        };
        let content = Content::Piece {
            opening,
            is_first,
            end,
        };
        Ok(Cut {
            parser,
            len,
            most_unpacked,
            content,
        })
    }

    /// Reads on until the next part is held, or has been passed if it is not to be read.
    fn reach_part(&mut self, fault: rdb::Error, is_read: bool) -> Result {
        let offset = self.parser.offset();
        let is_reached = match fault.kind() {
            ErrorKind::CutShort { needed } if self.input.may_reach(needed) => {
                let mut ahead = self.parser.clone();
                let window = Window::new(self.input.from(offset), &self.earlier.templates);
                if !is_read && ahead.skip_part(window).is_ok() {
                    self.parser = ahead;
                    self.input.pass(self.parser.offset())?
                } else {
                    self.input.pass(offset)?;
                    self.input.fill(BATCH)? || self.input.read_up_to(needed)?
                }
            }
            _ => false,
        };
        if is_reached {
            Ok(())
        } else {
            Err(fault.into())
        }
    }

    fn break_at(&self, failure: Failure) -> Cut {
        Cut {
            parser: self.parser.clone(),
            len: 0,
            most_unpacked: 0,
            content: Content::Break(failure),
        }
    }

    /// Returns what is lost, if there is damage here.
    fn step_over_damage(&mut self) -> Option<String> {
        if let Some(error) = self.unread_rest.take() {
            return Some(format!("the rest of the input: {error}"));
        }
        let gap = self
            .gaps
            .pop_if(|gap| gap.range().start == self.parser.offset())?;
        if !gap.resume(&mut self.parser) {
            self.state = State::Broken;
        }
        Some(gap.to_string())
    }

    /// Verifies the checksum, and looks at what follows it.
    pub fn finish(
        mut self,
        framing: &Framing,
        filtered_out: u64,
        mut salvaged: Salvaged,
    ) -> Result<Summary> {
        self.refuse_dragonfly_summary()?;
        let (mut has_checksum, mut excess) = (false, None);
        self.input.hide_progress();
        if let State::Ended { checksum, end } = self.state {
            match checksum.map(|stored| self.input.verify(stored, end)) {
                Some(Ok(())) => has_checksum = true,
                Some(Err(fault)) if self.filter.salvage => {
                    notice(format!(
                        "{fault}. A key, a database number or a library that was kept may be damaged too"
                    ));
                    salvaged.faults += 1;
                }
                Some(Err(fault)) => return Err(fault.into()),
                None => notice("the dump has no checksum, so damage may go unnoticed"),
            }
            excess = self.input.excess(end, framing)?;
        }
        if self.earlier.origin.is_aof_base() && excess.is_none() {
            notice(format!(
                "the input is the base of an AOF, so it may be stale: {AOF_ADVICE}"
            ));
        }
        Ok(Summary {
            version: self.parser.version(),
            origin: self.earlier.origin,
            has_checksum,
            excess,
            filtered_out,
            salvaged: Salvaged {
                counts: self.counts,
                ..salvaged
            },
        })
    }

    fn refuse_dragonfly_summary(&self) -> Result {
        let EarlierRecords {
            origin,
            has_seen_key,
            ..
        } = &self.earlier;
        if origin.is_dragonfly_shard() {
            notice(format!(
                "the input is one shard in Dragonfly's own .dfs format, and has only some of the keys\n{DRAGONFLY_ADVICE}"
            ));
        } else if origin.is_dragonfly_summary() && !has_seen_key {
            let refusal = rdb::io::Error::from(Cause::DragonflySummary);
            return Err(Failure::data(format!("{refusal}\n{DRAGONFLY_ADVICE}")));
        }
        Ok(())
    }
}

/// Why a run of records ended.
enum Stop {
    Fault(rdb::Error),
    Failure(Failure),
}

impl From<rdb::Error> for Stop {
    fn from(fault: rdb::Error) -> Self {
        Self::Fault(fault)
    }
}
