//! One thread of a walk: it takes batches, and shows their records to its job.

use std::sync::Mutex;

use ziplist::command::{Batch, Piece, Stored, Visitor};
use ziplist::rdb::io::{Error, Head, Role, Scratch};
use ziplist::rdb::{Event, Payload};

use super::feed::Feed;
use super::filter::Filter;
use super::job::Job;
use super::turn::{Queue, Turn};
use crate::failure::{Failure, Result};

pub struct Worker<'a, J> {
    filter: &'a Filter,
    job: &'a mut J,
    /// In this batch.
    filtered_out: u64,
}

type JobTurn<'q, 's, J> = Turn<'q, 's, <J as Job>::Shared>;

impl<'a, J: Job> Worker<'a, J> {
    pub fn new(filter: &'a Filter, job: &'a mut J) -> Self {
        Self {
            filter,
            job,
            filtered_out: 0,
        }
    }

    pub fn serve(&mut self, feed: &Mutex<Feed<'_>>, queue: &Queue<'_, J::Shared>) {
        let (mut room, mut scratch) = (Vec::new(), Scratch::default());
        let ahead = feed.lock().unwrap().read_ahead();
        loop {
            ahead.as_ref().inspect(|ahead| ahead.fetch());
            let mut feed = feed.lock().unwrap();
            let Some((number, batch)) = (!queue.has_failed())
                .then(|| feed.next(&mut room))
                .flatten()
            else {
                return;
            };
            let mut turn = queue.turn(number);
            let outcome = match batch {
                Ok(batch) if batch.is_heavy => {
                    let (bytes, scratch) = feed.heavy_buffers();
                    self.batch(batch, bytes, scratch, &mut turn)
                }
                Ok(batch) => {
                    drop(feed);
                    self.batch(batch, &room, &mut scratch, &mut turn)
                }
                Err(damage) => self.go_past(None, damage, &mut turn),
            };
            self.end(outcome, turn);
        }
    }

    pub fn serve_payload(&mut self, payload: &Payload<'_>, queue: &Queue<'_, J::Shared>) {
        let (key, mut turn) = (Head::of_payload(payload), queue.turn(0));
        let object = payload.object();
        // Only `convert` asks about compression, and it takes no payload.
        let piece = Piece::whole(&key, &object, payload.version(), false);
        let outcome = self.whole(&piece, &mut Scratch::default(), &mut turn);
        self.end(outcome, turn);
    }

    /// What was sound before a failure is handed over too.
    fn end(&mut self, outcome: Result, mut turn: JobTurn<'_, '_, J>) {
        if let Some((names, repeats)) = self.job.names() {
            names.pass(turn.batch, repeats);
        }
        let settled = turn.state().and_then(|state| {
            state.filtered_out += std::mem::take(&mut self.filtered_out);
            if outcome.is_err() {
                self.job.discard(state.shared);
            }
            self.job.settle(state.shared)
        });
        if let Err(failure) = settled.and(outcome) {
            turn.fail(failure);
        }
    }

    fn batch(
        &mut self,
        mut batch: Batch,
        bytes: &[u8],
        scratch: &mut Scratch,
        turn: &mut JobTurn<'_, '_, J>,
    ) -> Result {
        self.job.start_batch();
        let mut visitor = InBatch {
            worker: self,
            scratch,
            turn,
        };
        batch.visit(bytes, &mut visitor)
    }

    #[inline(always)]
    fn is_wanted(&self, piece: &Piece<'_>) -> bool {
        piece.key.role == Role::ModuleAux
            || (self.filter.admits(piece.key)
                && piece
                    .size()
                    .is_none_or(|size| self.filter.admits_size(size)))
    }

    #[inline(always)]
    fn whole(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut JobTurn<'_, '_, J>,
    ) -> Result {
        if !self.is_wanted(piece) {
            self.filtered_out += 1;
            return Ok(());
        }
        self.job
            .value(piece, scratch, turn)
            .or_else(|fault| self.go_past(Some(piece.key), fault, turn))
    }

    fn piece(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut JobTurn<'_, '_, J>,
    ) -> Result {
        let is_wanted = self.is_wanted(piece);
        self.filtered_out += u64::from(!is_wanted && piece.is_last());
        let outcome = if is_wanted {
            self.job.value(piece, scratch, turn)
        } else {
            Err(Failure::Superseded)
        };
        let state = turn.state()?;
        if let Err(failure) = outcome {
            self.job.discard(state.shared);
            match failure {
                Failure::Data(_) => _ = state.open_fault.get_or_insert(failure),
                Failure::Superseded => {}
                _ => return Err(failure.blaming(piece.key)),
            }
        }
        match state.open_fault.take_if(|_| piece.is_last()) {
            Some(fault) if is_wanted => self.go_past(Some(piece.key), fault, turn),
            _ => Ok(()),
        }
    }

    /// Returns the failure, unless the walk is to go on.
    #[cold]
    fn go_past(
        &mut self,
        key: Option<&Head<'_>>,
        failure: Failure,
        turn: &mut JobTurn<'_, '_, J>,
    ) -> Result {
        let state = turn.state()?;
        state.open_fault = None;
        self.job.discard(state.shared);
        self.job.settle(state.shared)?;
        let failure = match key {
            Some(key) => failure.blaming(key),
            None => failure,
        };
        match (failure, key) {
            (failure, _) if self.filter.salvage => {
                state.salvaged.faults += 1;
                state.salvaged.dropped +=
                    u64::from(key.is_some_and(|key| key.role != Role::ModuleAux));
                J::locate(failure, state.shared).tell_as_lost()
            }
            (fault @ Failure::Data(_), Some(key)) => self.job.fault(key, fault, state.shared),
            (failure, _) => Err(failure),
        }
    }
}

struct InBatch<'b, 'a, 'q, 's, J: Job> {
    worker: &'b mut Worker<'a, J>,
    scratch: &'b mut Scratch,
    turn: &'b mut JobTurn<'q, 's, J>,
}

impl<J: Job> Visitor for InBatch<'_, '_, '_, '_, J> {
    type Stop = Failure;

    #[inline(always)]
    fn value(&mut self, piece: &Piece<'_>) -> Result {
        match piece.stored {
            Stored::Whole(_) => self.worker.whole(piece, self.scratch, self.turn),
            Stored::Run(..) => self.worker.piece(piece, self.scratch, self.turn),
        }
    }

    fn record(&mut self, event: &Event<'_>, offset: u64) -> Result {
        let outcome = self.worker.job.note(event, offset, self.turn);
        outcome.or_else(|fault| self.worker.go_past(None, fault, self.turn))
    }

    fn fault(&mut self, fault: Error) -> Result {
        self.worker.go_past(None, fault.into(), self.turn)
    }
}
