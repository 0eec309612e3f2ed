//! One pass over a dump, which finds the stretches that hold no sound record.

use std::collections::VecDeque;
use std::ops::Range;
use std::prelude::v1::*;

use super::judge::{CLEAR, Judge, is_likely_expiry};
use super::record::{Candidate, Misread, What};
use super::search::{Hole, Search};
use crate::rdb::heap::{Result, grow};
use crate::rdb::layout::opcode::{END, SELECT};
use crate::rdb::{Event, Parser};

/// So many records before a fault are read again, unless a later one is beyond doubt.
const MOST_DOUBTED: usize = 8;
/// So many equal bytes are damage.
const RUN: usize = 16;
/// A hole this long was not made by a stray byte.
const WIDE: u64 = 256;
/// An end mark and its checksum.
const END_SIZE: u64 = 9;

#[derive(Default)]
pub struct Holes {
    pub ranges: Vec<Range<u64>>,
    /// Whether the checksum is right, if the end was found and has one.
    pub is_sealed: Option<bool>,
    /// Whether the one hole starts with an end mark that has no checksum, and so may be the end.
    pub may_follow_the_end: bool,
    /// What the searches have spent and not yet earned back. Reading in order is free.
    cost_of_searches: u64,
}

impl Holes {
    pub fn find(judge: &mut Judge<'_>, mut offset: u64) -> Result<Self> {
        let (mut holes, mut recent, mut oddities) =
            (Self::default(), VecDeque::new(), Oddities::default());
        loop {
            let fault = match judge.read(offset)? {
                Ok(record) if let Some(fault) = judge.find_swallowed(&record)? => fault,
                Ok(record) if let What::End { checksum } = record.what => {
                    holes.is_sealed = is_sealed(judge, offset, checksum)?;
                    if holes.ranges.is_empty() && holes.is_sealed == Some(false) {
                        holes
                            .ranges
                            .extend(oddities.longest.map(|(_, range)| range));
                    }
                    return Ok(holes);
                }
                Ok(record) => {
                    judge.reader.accept(offset, &record)?;
                    if judge.misses_bytes && judge.likeness.is_trained() {
                        oddities.add(offset, &record, judge.weigh(offset, &record)?);
                    }
                    recent.drain(..recent.len().saturating_sub(MOST_DOUBTED - 1));
                    recent.push_back(offset);
                    offset = record.end;
                    continue;
                }
                Err(fault) => fault,
            };
            if holes.ranges.is_empty()
                && let Ok(record) = judge.reader.read(offset)?
                && let What::End { checksum } = record.what
            {
                if is_sealed(judge, offset, checksum)? == Some(true) {
                    holes.is_sealed = Some(true);
                    return Ok(holes);
                }
                holes.may_follow_the_end = checksum.is_none();
            }
            let fault_offset = offset;
            offset = holes.search(judge, &recent, offset, &fault)?;
            recent.clear();
            let len = judge.reader.near.len();
            holes.may_follow_the_end &= holes.ranges[0] == (fault_offset..len);
            if offset == len {
                return Ok(holes);
            }
        }
    }

    /// Makes holes of these records too.
    pub fn add(&mut self, records: Vec<Range<u64>>) -> Result {
        grow::reserve(&mut self.ranges, records.len())?;
        self.ranges.extend(records);
        self.ranges.sort_unstable_by_key(|range| range.start);
        self.ranges.dedup_by(|later, earlier| {
            let touch = later.start <= earlier.end;
            if touch {
                earlier.end = earlier.end.max(later.end);
            }
            touch
        });
        Ok(())
    }

    /// Adds the holes around the fault at `offset`. Returns where the last of them ends.
    fn search(
        &mut self,
        judge: &mut Judge<'_>,
        recent: &VecDeque<u64>,
        offset: u64,
        fault: &Misread,
    ) -> Result<u64> {
        let mut anchor = offset;
        for &earlier in recent.iter().rev() {
            if judge.evidence_of_start(anchor, 0)? >= CLEAR {
                break;
            }
            anchor = earlier;
        }
        judge.reader.cost = self.cost_of_searches;
        let mut end = offset;
        for hole in Search::run(judge, anchor, offset, fault.end)? {
            let range = with_doubtful_key(judge, &hole)?;
            end = range.end;
            match self.ranges.last_mut() {
                Some(last) if last.end == range.start || ends_nested_dump(judge, &range)? => {
                    last.end = end
                }
                _ => grow::push(&mut self.ranges, range)?,
            }
        }
        self.cost_of_searches = judge.reader.cost;
        Ok(end)
    }
}

/// Behind missing bytes, chance may make a few keys and then end where a real one does, so that nothing
/// fails to read. The longest run of keys that look like no others is taken for that place.
#[derive(Default)]
struct Oddities {
    /// The number of keys in each, and their bytes.
    longest: Option<(u32, Range<u64>)>,
    open: Option<(u32, u64)>,
    /// The last key, if the missing bytes may have been its own.
    unverified: Option<u64>,
}

impl Oddities {
    fn add(&mut self, offset: u64, record: &Candidate, evidence: i32) {
        match record.what {
            What::Key(_) if evidence <= 0 => {
                let (count, start) = self
                    .open
                    .get_or_insert((0, self.unverified.unwrap_or(offset)));
                *count += 1;
                if self.longest.as_ref().is_none_or(|(most, _)| *most < *count) {
                    self.longest = Some((*count, *start..record.end));
                }
            }
            What::Key(key) => {
                (self.open, self.unverified) = (None, (!key.is_verified).then_some(offset))
            }
            _ => (self.open, self.unverified) = (None, None),
        }
    }
}

fn is_sealed(judge: &mut Judge<'_>, end_mark: u64, checksum: Option<u64>) -> Result<Option<bool>> {
    let verify = |stored| judge.reader.near.is_sealed_by(stored, end_mark + END_SIZE);
    checksum.map(verify).transpose()
}

/// A string reads as well with damage in its end as without. It joins the hole if that is likely.
fn with_doubtful_key(judge: &mut Judge<'_>, hole: &Hole) -> Result<Range<u64>> {
    let Range { start, end } = hole.range;
    let Some(key) = hole.unverified_before else {
        return Ok(start..end);
    };
    let bytes = judge.reader.near.slice(start - 1, 1 + RUN)?;
    let is_run = bytes.len() > RUN && bytes[1..].iter().all(|&byte| byte == bytes[1]);
    let is_doubtful = match is_run {
        true => bytes[0] == bytes[1],
        false => {
            (end - start >= WIDE || judge.misses_bytes)
                && end < judge.reader.near.len()
                && judge.likeness.is_trained()
                && !judge
                    .read(start)?
                    .is_err_and(|fault| fault.end == Some(end))
                && judge
                    .evidence_of_start(start, 0)?
                    .max(judge.evidence_of_start(start, 1)?)
                    < CLEAR
        }
    };
    Ok(if is_doubtful { key..end } else { start..end })
}

/// Whether the hole is just the end of another dump. Then the search before it went into a value that
/// holds that dump, and what it found there is not this file's.
fn ends_nested_dump(judge: &mut Judge<'_>, hole: &Range<u64>) -> Result<bool> {
    let start = judge.reader.near.slice(hole.start, END_SIZE as usize)?;
    let (END_SIZE, &[END, ref rest @ ..]) = (hole.end - hole.start, start) else {
        return Ok(false);
    };
    let checksum = rest.try_into().map_or(0, i64::from_le_bytes);
    // It may as well be a record of that size whose first byte is damaged.
    let is_record_behind = |first: u8| {
        let bytes = [b"REDIS0009", &[first][..], rest].concat();
        let mut parser = Parser::new(&bytes).ok()?;
        while let Some(rest @ [_, ..]) = bytes.get(parser.offset() as usize..) {
            parser
                .next_event(rest)
                .ok()
                .filter(|event| !matches!(event, Event::End { .. }))?;
        }
        Some(())
    };
    Ok(!matches!(checksum, 0 | -1)
        && !is_likely_expiry(checksum)
        && is_record_behind(0).or(is_record_behind(SELECT)).is_none())
}
