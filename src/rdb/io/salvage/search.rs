//! Finding the likeliest reading of a damaged stretch.
//!
//! Nothing in the format marks a record, so every offset is tried. A reading is a series of records with
//! gaps between them. Each record adds its evidence and each gap costs a fixed amount, and the best reading
//! up to each offset is kept. A false record loses to the real ones that it would jump over.

use std::collections::BTreeMap;
use std::ops::Range;
use std::prelude::v1::*;

use super::judge::{CLEAR, Judge};
use super::record::{Candidate, LONGEST_PART, What};
use crate::rdb::heap::{Result, grow};

/// It takes three clear keys to pay for a gap.
const GAP: i64 = 64;
/// A reading is settled once it has this much evidence behind its last gap, or this many records.
const SETTLED_EVIDENCE: i64 = 160;
const SETTLED_RECORDS: u32 = 64;
/// The cost that is allowed for each byte searched. Past that, only short records are tried.
const PATIENCE: u64 = 256;
const SHORT: u64 = 256;

/// A stretch that holds no record.
#[derive(Clone)]
pub struct Hole {
    pub range: Range<u64>,
    /// The start of the key that ends where the hole starts, if damage to its end would not show.
    pub unverified_before: Option<u64>,
}

#[derive(Clone, Default)]
struct Hypothesis {
    score: i64,
    /// The last hole, and the index of the one before among those kept.
    hole: Option<(Hole, Option<usize>)>,
    evidence_since_hole: i64,
    records_since_hole: u32,
    unverified_last: Option<u64>,
}

pub struct Search<'s, 'a> {
    judge: &'s mut Judge<'a>,
    /// The best reading whose last record ends at each offset ahead.
    arrivals: BTreeMap<u64, Hypothesis>,
    /// The best reading that is in a hole now.
    adrift: Hypothesis,
    holes: Vec<(Hole, Option<usize>)>,
    /// The end of a record that is beyond doubt, or of a dump in some value. No key of this file starts inside.
    sound_until: u64,
}

impl<'s, 'a> Search<'s, 'a> {
    /// Reads again from `anchor`, a record that is beyond doubt, past the record at `fault`. `likely_next`
    /// is where that claims to end. Returns the holes, of which there is at least one.
    pub fn run(
        judge: &'s mut Judge<'a>,
        anchor: u64,
        fault: u64,
        likely_next: Option<u64>,
    ) -> Result<Vec<Hole>> {
        let mut search = Self {
            judge,
            arrivals: BTreeMap::from([(anchor, Hypothesis::default())]),
            adrift: Hypothesis {
                score: i64::MIN,
                ..Hypothesis::default()
            },
            holes: Vec::new(),
            sound_until: 0,
        };
        let len = search.judge.reader.near.len();
        for offset in anchor.. {
            let arrived = search.arrive(offset)?;
            let is_settled = |reading: &Hypothesis| {
                reading.hole.is_some()
                    && offset > fault
                    && (reading.evidence_since_hole >= SETTLED_EVIDENCE
                        || reading.records_since_hole >= SETTLED_RECORDS
                        || offset == len)
            };
            match arrived {
                Some(reading) if is_settled(&reading) => return search.holes_of(reading),
                _ if offset >= len => break,
                _ if offset == fault => {}
                arrived => search.try_record(offset, arrived, likely_next == Some(offset))?,
            }
        }
        let last = search.leave_hole(len);
        search.holes_of(last)
    }

    /// The reading that ends at `offset`, if that is no worse than being in a hole.
    fn arrive(&mut self, offset: u64) -> Result<Option<Hypothesis>> {
        let first = self.arrivals.first_entry();
        let Some(reading) = first.filter(|first| *first.key() == offset) else {
            return Ok(None);
        };
        let reading = reading.remove();
        if reading.score - GAP > self.adrift.score {
            let before = reading
                .hole
                .clone()
                .map(|hole| grow::push(&mut self.holes, hole))
                .transpose()?;
            let hole = Hole {
                range: offset..offset,
                unverified_before: reading.unverified_last,
            };
            self.adrift = Hypothesis {
                score: reading.score - GAP,
                hole: Some((hole, before.map(|()| self.holes.len() - 1))),
                ..Hypothesis::default()
            };
        }
        Ok(Some(reading).filter(|reading| reading.score >= self.adrift.score))
    }

    fn leave_hole(&self, offset: u64) -> Hypothesis {
        let mut reading = self.adrift.clone();
        if let Some((hole, _)) = &mut reading.hole {
            hole.range.end = offset;
        }
        reading
    }

    fn try_record(&mut self, offset: u64, arrived: Option<Hypothesis>, is_likely: bool) -> Result {
        let reader = &mut self.judge.reader;
        reader.cost = reader.cost.saturating_sub(PATIENCE);
        let is_patient = reader.cost < PATIENCE * LONGEST_PART as u64;
        let first = reader.near.at(offset, 1)?[0];
        if arrived.is_none() {
            match first {
                _ if offset < self.sound_until => return Ok(()),
                b'R' | b'V' if is_patient => return self.pass_nested_dump(offset),
                // No type or opcode is among these.
                37..=219 => return Ok(()),
                _ => {}
            }
        }
        // Only a place that has something to show for it is followed far.
        let is_promising = arrived
            .as_ref()
            .is_some_and(|reading| reading.hole.is_none() || reading.records_since_hole > 1)
            || is_likely
            || !self.judge.likeness.is_trained()
            || self.judge.evidence_of_start(offset, 0)? >= CLEAR;
        let is_first_reading = arrived
            .as_ref()
            .is_some_and(|reading| reading.hole.is_none());
        self.judge.reader.reach = match (is_patient || is_first_reading, is_promising) {
            (true, true) => u64::MAX,
            (true, false) => LONGEST_PART as u64,
            (false, _) => SHORT,
        };
        self.judge.reader.is_guessing = arrived.is_none();
        let reading = self.judge.read(offset)?;
        (self.judge.reader.reach, self.judge.reader.is_guessing) = (u64::MAX, false);
        let Ok(record) = reading else {
            return Ok(());
        };
        let mut evidence = self.judge.weigh(offset, &record)? + if is_likely { CLEAR } else { 0 };
        // With little to go by, what was read in order is given up only for something better.
        if is_first_reading
            && !self.judge.likeness.is_trained()
            && matches!(record.what, What::Key(key) if !key.is_hollow)
        {
            evidence = evidence.max(1);
        }
        if (arrived.is_none() && evidence <= 0)
            || (is_patient && self.judge.find_swallowed(&record)?.is_some())
        {
            return Ok(());
        }
        let least = if arrived.is_some() { CLEAR } else { 2 * CLEAR };
        if is_patient
            && self.judge.evidence_of_start(offset, 0)? >= least
            && self.judge.evidence_of_start(record.end, 0)? >= CLEAR
        {
            self.sound_until = self.sound_until.max(record.end);
        }
        let reading = arrived.unwrap_or_else(|| self.leave_hole(offset));
        self.extend(reading, offset, &record, evidence.into());
        Ok(())
    }

    fn extend(&mut self, mut reading: Hypothesis, offset: u64, record: &Candidate, evidence: i64) {
        reading.score += evidence;
        reading.evidence_since_hole += evidence;
        reading.records_since_hole += 1;
        reading.unverified_last =
            matches!(record.what, What::Key(key) if !key.is_verified).then_some(offset);
        let end = match record.what {
            What::End { .. } => self.judge.reader.near.len(),
            _ => record.end,
        };
        if self
            .arrivals
            .get(&end)
            .is_none_or(|other| other.score < reading.score)
        {
            self.arrivals.insert(end, reading);
        }
    }

    fn pass_nested_dump(&mut self, start: u64) -> Result {
        let reader = &mut self.judge.reader;
        let Ok(header) = crate::rdb::Parser::new(reader.near.slice(start, 9)?) else {
            return Ok(());
        };
        let mut offset = start + header.offset();
        while let Ok(record) = reader.read(offset)? {
            offset = record.end;
            if record.is_end() {
                // If it ends with the file, it is the file itself, behind some other bytes.
                let is_nested = offset < reader.near.len();
                self.sound_until = if is_nested { offset } else { 0 };
                break;
            }
        }
        Ok(())
    }

    fn holes_of(&self, reading: Hypothesis) -> Result<Vec<Hole>> {
        let (mut holes, mut next) = (Vec::new(), reading.hole);
        while let Some((hole, before)) = next {
            grow::push(&mut holes, hole)?;
            next = before.map(|index| self.holes[index].clone());
        }
        holes.reverse();
        Ok(holes)
    }
}
