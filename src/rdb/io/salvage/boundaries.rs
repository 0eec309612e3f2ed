//! Which of the records that start a database are real.
//!
//! Such a record is two to five bytes with no check, so noise makes one about as often as once in 256 tries. Believing
//! it would move every key behind it. One that touches damage, or a key like no other, must therefore agree with the counts of keys.

use std::collections::HashSet;
use std::ops::{AddAssign, Range};
use std::prelude::v1::*;

use super::databases::{KeyRun, TOLERANCE};
use crate::rdb::Server;
use crate::rdb::heap::{Result, grow};

/// In a file with more holes, chance has had too many tries for a number that nothing else supports.
const FEW_HOLES: usize = 8;

/// Some runs that follow one another.
#[derive(Clone, Copy, Default)]
struct RunTotals {
    keys: u64,
    /// As many keys as its holes may well have held.
    room: u64,
}

impl AddAssign for RunTotals {
    fn add_assign(&mut self, other: Self) {
        self.keys += other.keys;
        self.room = self.room.saturating_add(other.room);
    }
}

impl RunTotals {
    fn fits_in(self, count: u64) -> bool {
        self.keys <= count + TOLERANCE
    }

    fn may_reach(self, count: u64) -> bool {
        count <= self.keys.saturating_add(self.room)
    }

    fn bears_out(self, announced: Option<u64>) -> bool {
        announced.is_some_and(|count| self.fits_in(count) && self.may_reach(count))
    }
}

/// Returns the records that are not to be believed, and forgets any count that is damaged itself. `len` is the file's.
pub fn false_records(runs: &mut [KeyRun], len: u64) -> Result<Vec<Range<u64>>> {
    let holes = runs.iter().filter(|run| run.hole.is_some()).count();
    let usual_size = (len / runs.iter().map(|run| run.keys).sum::<u64>().max(1)).max(1);
    let stretch_of = |run: &KeyRun| RunTotals {
        keys: run.keys,
        room: run
            .hole
            .map_or(0, |_| 2 * run.hole_len / usual_size + TOLERANCE + 1),
    };
    let precedes_hole = |runs: &[KeyRun], at: usize| {
        runs[at].keys <= TOLERANCE && runs.get(at + 1).is_some_and(|next| next.hole.is_some())
    };
    let is_in_doubt = |at: usize| {
        let (run, before) = (&runs[at], at.checked_sub(1).map(|before| &runs[before]));
        let keys_since_hole = before.filter(|run| run.hole.is_some()).map(|run| run.keys);
        let is_near_hole =
            precedes_hole(runs, at) || keys_since_hole.is_some_and(|keys| keys <= TOLERANCE);
        let is_high = run.select.as_ref().is_some_and(|(db, _)| *db >= 256);
        keys_since_hole == Some(0)
            || (run.keys == 0 && precedes_hole(runs, at))
            || (run.has_odd_neighbour && (is_near_hole || is_high || holes > FEW_HOLES))
    };
    let has_counts = (0..runs.len())
        .any(|at| runs[at].select.is_some() && runs[at].announced.is_some() && !is_in_doubt(at));

    // From the end: whether each is beyond doubt, what lies behind it up to the next that is, and that one's number.
    let (mut outlooks, mut behind, mut next, mut sure) =
        (Vec::new(), RunTotals::default(), None, HashSet::new());
    // Some writers go back and forth between their databases.
    let mut is_unordered = false;
    for (at, run) in runs.iter().enumerate().rev() {
        let is_sure =
            run.select.is_some() && !is_in_doubt(at) && (run.announced.is_some() || !has_counts);
        behind += stretch_of(run);
        grow::push(&mut outlooks, (is_sure, behind, next))?;
        let is_borne_out = behind.bears_out(run.announced);
        if let Some((db, _)) = run.select.as_ref().filter(|_| is_sure || is_borne_out) {
            is_unordered |= is_sure && next.is_some_and(|next| next < *db);
            (behind, next) = (RunTotals::default(), Some(*db));
            sure.try_reserve(1)?;
            sure.extend(is_sure.then_some(*db));
        }
    }

    let (mut records, mut so_far, mut db, mut announced) =
        (Vec::new(), RunTotals::default(), None, None);
    for (at, (is_sure, behind, next)) in outlooks.into_iter().rev().enumerate() {
        let run = &runs[at];
        so_far.room = so_far.room.saturating_add(stretch_of(run).room);
        let number = run.db();
        let is_in_order =
            number.is_none_or(|number| Some(number) > db && next.is_none_or(|next| number < next));
        let is_borne_out = behind.bears_out(run.announced);
        let is_real = match (announced, number) {
            _ if is_sure => true,
            (Some(count), _) => {
                let is_over = so_far.may_reach(count) && is_in_order;
                let has_no_room =
                    so_far.keys >= count || so_far.keys + behind.keys > count + TOLERANCE;
                match number.and(run.announced) {
                    Some(_) => has_no_room || (is_borne_out && is_in_order),
                    None => has_no_room && is_over,
                }
            }
            (None, Some(number)) if run.announced.is_none() => {
                let is_likely =
                    number < Server::DEFAULT_DATABASES && (holes <= FEW_HOLES || next.is_some());
                (is_likely && is_in_order) || (is_unordered && sure.contains(&number))
            }
            (None, Some(_)) => is_in_order && (is_borne_out || so_far.keys == 0),
            (None, None) => is_borne_out && (has_counts || so_far.keys == 0 && db.is_none()),
        };
        let select_record = run.select.as_ref().map(|(_, record)| record);
        match select_record.or(run.count_record.as_ref()) {
            Some(record) if !is_real => grow::push(&mut records, record.clone())?,
            Some(_) => {
                let counted = if precedes_hole(runs, at) {
                    behind.keys
                } else {
                    run.keys
                };
                announced = run
                    .announced
                    .filter(|count| holes == 0 || counted <= count + TOLERANCE);
                (db, so_far, runs[at].announced) = (number.or(db), RunTotals::default(), announced);
            }
            None => {}
        }
        so_far.keys += runs[at].keys;
    }
    Ok(records)
}
