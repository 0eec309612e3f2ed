//! Finding out where a dump is damaged, before any of it is used.
//!
//! [`Keys::salvage`](super::Keys::salvage) is the simple way to use this. A [`Survey`] also tells how many keys are
//! missing and whose database is in doubt, and lets a [`Parser`] of your own step over each [`Gap`].

// A first pass finds the `holes` from the format alone. If there is damage, the keys outside them teach
// `likeness` what this file's keys look like, and a second pass finds the holes again with that.

mod boundaries;
mod databases;
mod gap;
mod holes;
mod judge;
mod likeness;
mod record;
mod search;
mod sound;
mod window;

use core::cell::RefCell;
use std::io::{Read, Seek, SeekFrom};
use std::prelude::v1::*;

use crate::rdb::heap::{Result, grow};
use crate::rdb::{ErrorKind, Parser};
pub use databases::KeyCounts;
use databases::{KeyRun, Placement};
pub use gap::Gap;
use gap::{Explanation, GapLoss};
use holes::Holes;
use judge::Judge;
use likeness::Likeness;
use record::CandidateReader;
use window::InputWindow;

/// What stands in for a damaged header. Only the meaning of a few types depends on it.
const HEADERS: [&[u8]; 2] = [b"REDIS0012", b"VALKEY080"];
const MOST_ROUNDS: usize = 4;
const MOST_EXPLAINED: usize = 256;

/// Where a dump is damaged.
#[derive(Debug)]
#[non_exhaustive]
pub struct Survey {
    /// A parser at the first record, even if the header is damaged.
    pub parser: Parser,
    /// The stretches to step over, in the order of the file.
    pub gaps: Vec<Gap>,
    /// How many keys lie outside them, and how many are missing.
    pub counts: KeyCounts,
    /// The keys whose database the damage may hide, in the order of the file.
    pub doubts: Vec<DoubtfulDatabase>,
}

/// A run of keys behind a gap, which may hide a change of database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct DoubtfulDatabase {
    /// Where they start.
    pub offset: u64,
    /// How many there are.
    pub keys: u64,
    /// The database that they are put in.
    pub db: u64,
    /// If so, they are surely in another database than the keys before them, and `db` is one that the file does not
    /// use. If not, they stay where they were.
    pub is_guessed: bool,
}

/// One pass's findings.
struct SurveyPass {
    parser: Parser,
    holes: Holes,
    runs: Vec<KeyRun>,
}

impl SurveyPass {
    fn run(
        window: &InputWindow,
        parser: &Parser,
        likeness: &Likeness,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let counts = earlier.map(Self::counts).transpose()?;
        let is_sealed = earlier.and_then(|earlier| earlier.holes.is_sealed);
        let mut judge = Judge {
            reader: CandidateReader::new(window, parser, true),
            likeness,
            misses_keys: is_sealed != Some(true)
                && counts.is_some_and(|counts| counts.missing + counts.unannounced > 0),
            misses_bytes: earlier.zip(counts).is_some_and(|(earlier, counts)| {
                let usual = window.len() / counts.found.max(1);
                is_sealed != Some(true)
                    && counts.unannounced == 0
                    && counts.missing > 3
                    && 4 * earlier.lost_bytes() < counts.missing.saturating_mul(usual)
            }),
            has_counts: counts.is_some_and(|counts| counts.announced > 0),
            is_damaged: earlier.is_some() && is_sealed != Some(true),
        };
        let holes = Holes::find(&mut judge, parser.offset())?;
        let runs_between =
            |holes: &Holes| sound::runs(window, parser, &holes.ranges, likeness, earlier.is_some());
        let runs = runs_between(&holes)?;
        let mut pass = Self {
            parser: parser.clone(),
            holes,
            runs,
        };
        if pass.holes.may_follow_the_end && pass.has_all_keys() {
            (pass.holes.ranges, _) = (Vec::new(), pass.runs.pop());
        }
        // Each round sees the keys behind the records that the one before has dropped.
        for _ in 0..MOST_ROUNDS {
            if pass.is_clean() {
                break;
            }
            let records = boundaries::false_records(&mut pass.runs, window.len())?;
            if records.is_empty() {
                break;
            }
            pass.holes.add(records)?;
            pass.runs = runs_between(&pass.holes)?;
        }
        Ok(pass)
    }

    fn counts(&self) -> Result<KeyCounts> {
        databases::place(&self.runs, false).map(|(_, counts)| counts)
    }

    fn has_all_keys(&self) -> bool {
        self.runs.iter().all(|run| run.announced <= Some(run.keys))
    }

    fn is_clean(&self) -> bool {
        self.holes.ranges.is_empty() && self.holes.is_sealed.unwrap_or_else(|| self.has_all_keys())
    }

    fn lost_bytes(&self) -> u64 {
        self.holes
            .ranges
            .iter()
            .map(|hole| hole.end - hole.start)
            .sum()
    }
}

impl Survey {
    /// Reads `input` several times, from where it stands to its end, and then puts it back there. A damaged file
    /// takes up to 40 bytes of memory for each key of its largest database.
    ///
    /// # Errors
    /// An error from the reader, or an input that is too short to be a dump.
    pub fn of(input: &mut (impl Read + Seek)) -> Result<Self> {
        let start = input.stream_position()?;
        let len = input.seek(SeekFrom::End(0))?.saturating_sub(start);
        let input = RefCell::new(input);
        let read_at = |offset: u64, buffer: &mut [u8]| {
            let mut input = input.borrow_mut();
            input.seek(SeekFrom::Start(start + offset))?;
            input.read_exact(buffer)
        };
        let survey = Self::of_window(&InputWindow::new(&read_at, len))?;
        input.into_inner().seek(SeekFrom::Start(start))?;
        Ok(survey)
    }

    fn of_window(window: &InputWindow) -> Result<Self> {
        let own = Parser::new(window.clone().slice(0, 9)?);
        let mut likeness = Likeness::new(own.as_ref().ok().map(Parser::version))?;
        let first_pass = |parser: &Parser| SurveyPass::run(window, parser, &likeness, None);
        let mut best = own.as_ref().ok().map(first_pass).transpose()?;
        // A file from before version 5 has no checksum, so a damaged number can move its end.
        let is_header_in_doubt = best
            .as_ref()
            .is_none_or(|own| own.parser.version().number < 5 && !own.is_clean());
        for header in HEADERS
            .into_iter()
            .filter(|_| is_header_in_doubt && window.len() > 9)
        {
            let pass = first_pass(&Parser::new(header)?)?;
            if best
                .as_ref()
                .is_none_or(|best| pass.lost_bytes() < best.lost_bytes())
            {
                best = Some(pass);
            }
        }
        let Some(mut pass) = best else {
            return Err(own.err().unwrap_or(ErrorKind::NotADump.at(0)).into());
        };
        if !pass.is_clean() {
            sound::teach(&mut likeness, window, &pass.parser, &pass.holes.ranges)?;
            pass = SurveyPass::run(window, &pass.parser, &likeness, Some(&pass))?;
        }
        let mut survey = Self::with_gaps(&pass, window)?;
        if own.is_err() {
            let first = survey.parser.offset();
            survey
                .gaps
                .insert(0, Gap::new(first..first, GapLoss::Header));
        }
        Ok(survey)
    }

    fn with_gaps(pass: &SurveyPass, window: &InputWindow) -> Result<Self> {
        let (mut reader, mut gaps) = (CandidateReader::new(window, &pass.parser, true), Vec::new());
        for hole in &pass.holes.ranges {
            let explanation =
                (gaps.len() < MOST_EXPLAINED).then(|| Explanation::of(hole, &mut reader));
            let mut gap = Gap::new(hole.clone(), GapLoss::Records(explanation.transpose()?));
            gap.is_last = hole.end >= window.len();
            grow::push(&mut gaps, gap)?;
        }
        let (placements, counts) =
            databases::place(&pass.runs, pass.holes.is_sealed == Some(false))?;
        let mut doubts = Vec::new();
        for (run, &placement) in pass.runs.iter().zip(&placements) {
            let (offset, db) = match (&run.select, run.hole, placement) {
                (Some((number, records)), _, Placement::Guessed(db)) => {
                    let mut gap = Gap::new(records.clone(), GapLoss::DatabaseNumber(*number));
                    gap.db = Some(db);
                    grow::push(&mut gaps, gap)?;
                    (records.end, db)
                }
                (_, Some(hole), Placement::Guessed(db) | Placement::Assumed(db)) => {
                    gaps[hole].db = Some(db);
                    (pass.holes.ranges[hole].end, db)
                }
                _ => continue,
            };
            let doubt = DoubtfulDatabase {
                offset,
                keys: run.keys,
                db,
                is_guessed: placement == Placement::Guessed(db),
            };
            grow::push(&mut doubts, doubt)?;
        }
        gaps.sort_by_key(|gap| gap.range.start);
        Ok(Self {
            parser: pass.parser.clone(),
            gaps,
            counts,
            doubts,
        })
    }
}
