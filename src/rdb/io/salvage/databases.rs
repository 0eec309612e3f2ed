//! Which database the keys behind a hole are in, and how many keys are missing.

use std::collections::HashSet;
use std::ops::Range;
use std::prelude::v1::*;

use crate::rdb::heap::{Result, grow};

/// So many keys over the announced count may be no more than the damage has made up.
pub const TOLERANCE: u64 = 2;

/// Keys that follow one another with no hole or change of database between them.
#[derive(Default)]
pub struct KeyRun {
    /// The database that it starts by choosing, and the records that do so.
    pub select: Option<(u64, Range<u64>)>,
    /// Whether a key next to those records looks like no other.
    pub has_odd_neighbour: bool,
    pub announced: Option<u64>,
    /// The record of that count, if it stands alone.
    pub count_record: Option<Range<u64>>,
    /// The hole right before it.
    pub hole: Option<usize>,
    pub hole_len: u64,
    /// If the count is there and the choice of a database is not, the byte that would be the number.
    pub hint: Option<u64>,
    pub keys: u64,
    pub bytes: u64,
    /// How many of them an earlier run has too, since the last choice of a database.
    pub repeats: u64,
}

impl KeyRun {
    pub fn db(&self) -> Option<u64> {
        self.select.as_ref().map(|(db, _)| *db)
    }
}

/// How many keys a [`Survey`](super::Survey) has found, beside those that the dump announces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct KeyCounts {
    /// The keys outside the gaps.
    pub found: u64,
    /// The sum of the counts that can be read.
    pub announced: u64,
    /// The keys that were announced and not found, and one for each gap in a database with no count.
    pub missing: u64,
    /// The keys that were found in databases with no count.
    pub unannounced: u64,
}

impl core::ops::AddAssign for KeyCounts {
    fn add_assign(&mut self, other: Self) {
        self.found += other.found;
        self.announced += other.announced;
        self.missing += other.missing;
        self.unannounced += other.unannounced;
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    Known,
    /// The run stays in the database before the hole, though the hole may hide a change.
    Assumed(u64),
    /// The run is in another database, whose number is lost. It gets this one.
    Guessed(u64),
}

#[derive(Default)]
struct DatabaseTally {
    db: u64,
    announced: Option<u64>,
    found: u64,
    holes: u64,
    /// The bytes of the keys that were found, and of the holes.
    bytes: u64,
    lost_bytes: u64,
}

impl KeyCounts {
    fn add(&mut self, database: &DatabaseTally) {
        self.found += database.found;
        match database.announced {
            Some(announced) => {
                self.announced += announced;
                self.missing += announced.saturating_sub(database.found);
            }
            None => {
                self.unannounced += database.found;
                self.missing += database.holes;
            }
        }
    }
}

/// Places each run. Servers write each database once, and in ascending order.
pub fn place(runs: &[KeyRun], has_wrong_checksum: bool) -> Result<(Vec<Placement>, KeyCounts)> {
    let chosen = || runs.iter().filter_map(KeyRun::db);
    let (mut used, mut counted, mut ahead) = (HashSet::new(), HashSet::new(), chosen().peekable());
    used.try_reserve(2 * runs.len())?;
    counted.try_reserve(runs.len())?;
    used.extend(chosen());
    let (mut placements, mut counts, mut current) =
        (Vec::new(), KeyCounts::default(), None::<DatabaseTally>);
    let mut lowest_free = 0;
    // Each further hole is another chance for damage to make up a key, or to give one the name of another.
    let holes = runs.iter().filter(|run| run.hole.is_some()).count();
    let slack = u64::from(holes.max(1).ilog2());
    // From each run on, the keys up to the next choice of a database.
    let mut keys_ahead = grow::zeroed::<u64>(runs.len() + 1)?;
    for at in (0..runs.len()).rev().filter(|&at| runs[at].db().is_none()) {
        keys_ahead[at] = runs[at].keys + keys_ahead[at + 1];
    }
    for (run, keys_ahead) in runs.iter().zip(keys_ahead) {
        let before = current.as_ref().map(|database| database.db);
        let least = before.map_or(0, |db| db + 1);
        let next = if run.select.is_some() {
            ahead.next()
        } else {
            ahead.peek().copied()
        };
        // A count that is too low for the keys behind it is none.
        let announced = run
            .announced
            .filter(|&count| run.select.is_some() || run.hole.is_none() || run.keys <= count);
        let mut guess = || {
            lowest_free = (lowest_free.max(least)..)
                .find(|db| !used.contains(db))
                .unwrap_or_default();
            let db = run
                .hint
                .filter(|&db| (least..16).contains(&db) && !used.contains(&db))
                .unwrap_or(lowest_free);
            used.insert(db);
            Placement::Guessed(db)
        };
        let placement = match (&run.select, &current) {
            (Some((db, _)), _)
                if announced.is_some() && !counted.insert(*db) && has_wrong_checksum =>
            {
                guess()
            }
            (Some(_), _) => Placement::Known,
            _ if run.hole.is_none() || run.keys == 0 => Placement::Known,
            // There is no room for another database here, or for any but the first.
            (_, Some(_)) if next == Some(least) => Placement::Known,
            (_, None) if next == Some(1) => Placement::Known,
            (_, None) => guess(),
            (_, Some(database))
                if announced.is_some() || is_another(database, run, keys_ahead, slack) =>
            {
                guess()
            }
            (_, Some(database)) if is_surely_same(database, run) => Placement::Known,
            (_, Some(database)) => Placement::Assumed(database.db),
        };
        let db = match placement {
            Placement::Guessed(db) => Some(db),
            _ => run
                .db()
                .or((current.is_none() && run.keys > 0).then_some(0)),
        };
        if let Some(database) = &mut current {
            database.holes += u64::from(run.hole.is_some());
            database.lost_bytes += run.hole_len;
        }
        if let Some(db) = db {
            let next = DatabaseTally {
                db,
                announced,
                ..DatabaseTally::default()
            };
            counts.add(&current.replace(next).unwrap_or_default());
        }
        if let Some(database) = &mut current {
            database.found += run.keys;
            database.bytes += run.bytes;
        }
        grow::push(&mut placements, placement)?;
    }
    counts.add(&current.unwrap_or_default());
    Ok((placements, counts))
}

/// Whether the hole has room for the keys that are missing if `run` is more of `database`, and not otherwise.
fn is_surely_same(database: &DatabaseTally, run: &KeyRun) -> bool {
    const SMALLEST_KEY: u64 = 4;
    let owed = database
        .announced
        .unwrap_or(0)
        .saturating_sub(database.found);
    (owed.saturating_sub(run.keys)..owed).contains(&(run.hole_len / SMALLEST_KEY))
}

/// Whether `run` cannot be more of `database`: that is full, or has the same names.
fn is_another(database: &DatabaseTally, run: &KeyRun, keys_ahead: u64, slack: u64) -> bool {
    match database.announced {
        Some(count) => {
            // Where too many keys follow, the hole that hides the change is the one at which the lost keys make up the count.
            let lost = (database.lost_bytes + run.hole_len) as f64 * database.found as f64
                / database.bytes.max(1) as f64;
            let is_likely_full = database.found + (lost as u64).min(count) + run.keys / 2 >= count;
            database.found >= count + slack
                || database.found + if is_likely_full { keys_ahead } else { run.keys }
                    > count + TOLERANCE + slack
                || run.repeats > TOLERANCE + slack
        }
        None => run.repeats > slack,
    }
}
