//! `ziplist diff`: whether two dumps hold the same data.
//!
//! One pass keeps a `digest` of each key of the first dump in a `table`, and a second looks up each key of the other.
//! No names are kept, so the first dump is read once more if some of its keys are missing.

mod digest;
mod elements;
mod items;
mod job;
mod report;
mod table;

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use ziplist::command::grow;
use ziplist::rdb::Kind;

use crate::failure::{Count, Failure, Result, notice, quietly};
use crate::input::Contents;
use crate::input::rereadable::{Reopenable, refuse_second_stdin};
use crate::output::Output;
use crate::walk::{Filter, Jobs, Walker};
use digest::{Digest, Seed};
use elements::KeyName;
use job::{DiffState, DigestedKey, Digester, KeysInOrder, Outside};
use report::{Difference, Differences};
use table::KeyTable;

const DIFFERENT: u8 = 1;
const TROUBLE: u8 = 2;

#[derive(Args)]
pub struct Options {
    /// An RDB file; - is standard input
    a: PathBuf,
    /// The one to compare it with. What it lacks is missing, and what only it has is extra
    b: PathBuf,
    /// Print a line of JSON for each difference
    #[arg(long)]
    json: bool,
    /// Take keys, fields and members for the same whenever they expire
    #[arg(long)]
    ignore_expiries: bool,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    filter: Filter,
}

pub fn run(options: &Options, out: &mut Output) -> ExitCode {
    let mut report = Differences {
        out,
        is_json: options.json,
        differences: 0,
    };
    let outcome = compare(options, &mut report);
    match outcome.and(report.out.flush().map_err(Failure::Output)) {
        Ok(()) if report.differences == 0 => ExitCode::SUCCESS,
        Ok(()) => DIFFERENT.into(),
        // Only a difference is ever written.
        Err(Failure::Output(error)) if error.kind() == ErrorKind::BrokenPipe => DIFFERENT.into(),
        Err(failure) => {
            failure.report();
            TROUBLE.into()
        }
    }
}

struct Compared<'a> {
    name: &'a PathBuf,
    file: Reopenable,
    options: &'a Options,
    seed: Seed,
}

impl Compared<'_> {
    fn locate<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|failure| failure.within(format_args!("{:?}", self.name)))
    }

    fn read<T>(&self, pass: impl FnOnce(Contents) -> Result<T>) -> Result<T> {
        self.locate(
            self.file
                .read(|source| pass(self.options.filter.read(source)?)),
        )
    }

    /// Returns what it has outside its keys, and whether `--salvage` found it sound.
    fn digest(
        &self,
        table: Option<&KeyTable>,
        mut take: impl FnMut(&KeysInOrder) -> Result + Send,
    ) -> Result<(Outside, Result)> {
        let (filter, mut shared, seed) =
            (&self.options.filter, DiffState::new(&mut take), self.seed);
        let summary = self.read(|dump| {
            let make = || Digester::new(seed, filter.expires_after, table);
            Walker::of(filter).spread(dump, self.options.jobs, &mut shared, make)
        })?;
        Ok((shared.outside, summary.conclude()))
    }
}

fn repeated() -> Failure {
    fault!("a key appears twice\nhint: `ziplist check` says where")
}

fn compare(options: &Options, report: &mut Differences<'_>) -> Result {
    refuse_second_stdin(&[options.a.clone(), options.b.clone()])?;
    let (seed, shows_elements) = (Seed::default(), options.filter.names_keys());
    let first = Compared {
        name: &options.a,
        file: Reopenable::of(&options.a, true)?,
        options,
        seed,
    };
    let second = Compared {
        name: &options.b,
        file: Reopenable::of(&options.b, shows_elements)?,
        options,
        seed,
    };

    let (mut table, mut met, mut same, mut held_back) = (KeyTable::default(), 0, 0, Vec::new());
    let (first_outside, first_is_sound) = first.digest(None, |batch| {
        batch.iter().try_for_each(|(key, _)| table.add(key.digest))
    })?;
    if !table.sort(options.jobs.count()) {
        return first.locate(Err(repeated()));
    }

    let mut has_module_difference = false;
    // A bit for each key in the table.
    let mut is_met = grow::zeroed::<u8>(table.len.div_ceil(8))?;
    let (second_outside, second_is_sound) = second.digest(Some(&table), |batch| {
        for (key, name) in batch.iter() {
            let (digest, db) = (key.digest, key.db);
            let difference = match key.known {
                Some((_, number)) if is_met[number / 8] >> (number % 8) & 1 == 1 => {
                    return Err(repeated().in_key(name));
                }
                Some((known, number)) => {
                    is_met[number / 8] |= 1 << (number % 8);
                    met += 1;
                    difference(&known, &digest, !options.ignore_expiries)
                }
                None => Some(Difference::Extra),
            };
            has_module_difference |=
                digest.kind == Kind::Module && matches!(difference, Some(Difference::Value));
            match difference {
                Some(difference @ (Difference::Value | Difference::Expiry(_)))
                    if shows_elements =>
                {
                    grow::push(&mut held_back, ((db, grow::copy(name)?), difference))?
                }
                Some(difference) => report.key(db, name, difference, &[])?,
                None => same += 1,
            }
        }
        Ok(())
    })?;

    // All that there is to say about the files has been said.
    quietly(|| -> Result {
        if !held_back.is_empty() {
            show_elements([&first, &second], &held_back, report)?;
        }
        if met < table.len {
            let _ = first.digest(Some(&table), |batch| {
                let is_missing = |(key, _): &(&DigestedKey, _)| {
                    key.known
                        .is_some_and(|(_, number)| is_met[number / 8] >> (number % 8) & 1 == 0)
                };
                batch
                    .iter()
                    .filter(is_missing)
                    .try_for_each(|(key, name)| report.key(key.db, name, Difference::Missing, &[]))
            })?;
        }
        Ok(())
    })?;
    if !options.filter.picks_keys() {
        compare_outside(&first_outside, &second_outside, report)?;
    }
    report.out.flush()?;
    if has_module_difference {
        notice(
            "the values of modules that differ may be the same: a vector set, for one, is saved in another order after each restart",
        );
    }
    notice(format!(
        "{} the same, and {}",
        Count(same, "key"),
        Count(report.differences, "difference")
    ));
    first_is_sound.and(second_is_sound)
}

fn difference(first: &Digest, second: &Digest, minds_expiries: bool) -> Option<Difference> {
    let expiries = |digest: &Digest| (digest.expires_ms(), digest.inner_expiries);
    if first.kind != second.kind {
        Some(Difference::Type([first.kind, second.kind]))
    } else if first.contents != second.contents {
        Some(Difference::Value)
    } else {
        (minds_expiries && expiries(first) != expiries(second))
            .then(|| Difference::Expiry([first, second].map(Digest::expires_ms)))
    }
}

fn show_elements(
    sides: [&Compared<'_>; 2],
    keys: &[(KeyName, Difference)],
    report: &mut Differences<'_>,
) -> Result {
    let options = sides[0].options;
    let wanted = BTreeSet::from_iter(keys.iter().map(|(key, _)| key.clone()));
    let read =
        |side: &Compared<'_>| side.read(|dump| elements::of_keys(dump, &options.filter, &wanted));
    let (mut first, mut second) = (read(sides[0])?, read(sides[1])?);
    for (key, difference) in keys {
        let first = first.remove(key).unwrap_or_default();
        let second = second.remove(key).unwrap_or_default();
        let differing = elements::differing(&first, &second, !options.ignore_expiries);
        report.key(key.0, &key.1, *difference, &Vec::from_iter(differing))?;
    }
    Ok(())
}

fn compare_outside(first: &Outside, second: &Outside, report: &mut Differences<'_>) -> Result {
    for what in BTreeSet::from_iter(first.opaque.keys().chain(second.opaque.keys())) {
        let finding = match (first.opaque.get(what), second.opaque.get(what)) {
            (None, _) => "only the second dump has",
            (_, None) => "only the first dump has",
            (first, second) if first != second => "the dumps differ in",
            _ => continue,
        };
        notice(format!("{finding} {what}, which is not counted"));
    }
    let (first, second) = (&first.libraries, &second.libraries);
    for name in BTreeSet::from_iter(first.keys().chain(second.keys())) {
        match (first.get(name), second.get(name)) {
            (None, _) => report.library(name, Difference::Extra)?,
            (_, None) => report.library(name, Difference::Missing)?,
            (first, second) if first != second => report.library(name, Difference::Value)?,
            _ => {}
        }
    }
    Ok(())
}
