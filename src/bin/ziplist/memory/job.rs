//! One thread's share of `memory`: it estimates the keys of a batch, and then adds them to the report.

use std::io::Write;

use ziplist::rdb::io::memory::{Estimate, Meter, Model, Settings};
use ziplist::rdb::io::{Head, Origin, Role, Scratch};
use ziplist::rdb::{Event, Version};

use super::Options;
use super::report::Report;
use super::rows::Rows;
use crate::failure::Result;
use crate::output::Output;
use crate::walk::{Job, Piece, Turn, now_ms};

/// What the records in front of a file's first key say about all its keys.
#[derive(Clone, Copy)]
pub struct Basis {
    pub model: Model,
    saved_ms: i64,
}

/// What the threads share while they read one file.
pub struct Results<'a> {
    options: &'a Options,
    report: &'a mut Report,
    out: &'a mut Output,
    origin: Origin,
    basis: Option<Basis>,
    /// That of a value in several pieces.
    open: Option<Meter<'a>>,
}

impl<'a> Results<'a> {
    pub fn new(options: &'a Options, report: &'a mut Report, out: &'a mut Output) -> Self {
        Self {
            options,
            report,
            out,
            origin: Origin::default(),
            basis: None,
            open: None,
        }
    }

    pub fn basis(&mut self, version: Version) -> Basis {
        *self.basis.get_or_insert_with(|| {
            let (model, saved) = (
                Model::of(&self.origin, version),
                self.origin.created_seconds(),
            );
            let step = self.options.allocator_step;
            Basis {
                model: step.map_or(model, |step| model.with_allocator_step(step)),
                saved_ms: saved.map_or(now_ms(), |seconds| (seconds as i64).saturating_mul(1000)),
            }
        })
    }
}

pub struct Estimator<'a> {
    options: &'a Options,
    settings: &'a Settings,
    basis: Option<Basis>,
    /// That of whole values.
    meter: Option<Meter<'a>>,
    report: Report,
    rows: Option<Rows>,
}

impl<'a> Estimator<'a> {
    pub fn new(options: &'a Options, settings: &'a Settings) -> Self {
        Self {
            options,
            settings,
            basis: None,
            meter: None,
            report: options.report(),
            rows: options.rows(),
        }
    }

    fn add(
        &mut self,
        key: &Head<'_>,
        estimate: &Estimate,
        Basis { model, saved_ms }: Basis,
        turn: &mut Turn<'_, '_, Results<'a>>,
    ) -> Result {
        if !self.report.has_room_for(key) || self.rows.as_ref().is_some_and(|rows| !rows.has_room())
        {
            self.settle(turn.take()?)?;
        }
        match &mut self.rows {
            Some(rows) => {
                self.report.total.add(key, estimate);
                Ok(rows.add(key, estimate, model)?)
            }
            None => self.report.add(key, estimate, saved_ms),
        }
    }
}

impl<'a> Job for Estimator<'a> {
    type Shared = Results<'a>;

    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, Results<'a>>,
    ) -> Result {
        if piece.key.role == Role::ModuleAux {
            turn.take()?.report.total.has_module_data = true;
            return Ok(());
        }
        let basis = match self.basis {
            Some(basis) => basis,
            None => *self.basis.insert(turn.take()?.basis(piece.version)),
        };
        let meter = match piece.is_whole() {
            true => &mut self.meter,
            false => &mut turn.take()?.open,
        };
        let meter = meter.get_or_insert_with(|| Meter::new(basis.model, self.settings));
        let estimate = match piece.as_string() {
            Some(string) => Some(meter.of_string(piece.key, string, scratch)?),
            None => {
                meter.add(piece.parts(), scratch)?;
                piece.size().map(|size| meter.finish(piece.key, size))
            }
        };
        match &estimate {
            Some(estimate) if self.options.filter.admits_size(estimate.bytes.reported) => {
                self.add(piece.key, estimate, basis, turn)
            }
            _ => Ok(()),
        }
    }

    fn note(&mut self, event: &Event<'_>, _: u64, turn: &mut Turn<'_, '_, Results<'a>>) -> Result {
        if let Event::Aux { .. } = event {
            turn.take()?.origin.note(event);
        }
        Ok(())
    }

    fn settle(&mut self, results: &mut Results<'a>) -> Result {
        if let Some(rows) = &mut self.rows {
            results.out.write_all(&rows.take()?)?;
        }
        if let Some(basis) = self.basis {
            let batch = std::mem::replace(&mut self.report, self.options.report());
            results.report.merge(batch, basis.model);
        }
        Ok(())
    }

    fn discard(&mut self, results: &mut Results<'a>) {
        (self.meter, results.open) = (None, None);
    }
}
