//! Weighing a record: the bits of evidence that it is real, and not something that chance has made.

use super::likeness::{HEAD, Likeness};
use super::record::{
    Candidate, CandidateKey, CandidateReader, Cause, LONGEST_PART, Misread, Reading, What,
};
use crate::rdb::heap::Result;
use crate::rdb::io::origin::MARK_SIZE;
use crate::rdb::io::starts_with_commands;
use crate::rdb::layout::opcode::{EXPIRY_MS, MODULE_AUX};
use crate::rdb::layout::type_byte::EXPIRING_HASH_ROWS;

/// A record with this much starts where it seems to, so the one before it ends there.
pub const CLEAR: i32 = 12;
/// For what chance would hardly make, and against what a server would hardly write.
const TELLING: i32 = 24;
/// How much of the end of a value is searched for the keys that a wrong length has swallowed.
const TAIL: u64 = 4 << 10;

pub struct Judge<'a> {
    pub reader: CandidateReader<'a>,
    pub likeness: &'a Likeness,
    /// Whether there is reason to think that keys are hidden in values.
    pub misses_keys: bool,
    /// Whether so many are missing that some bytes must be too.
    pub misses_bytes: bool,
    pub has_counts: bool,
    /// Whether an earlier pass has found the file damaged.
    pub is_damaged: bool,
}

/// Whether a time lies between 2004 and 2248.
pub fn is_likely_expiry(time: i64) -> bool {
    (1 << 40..1 << 43).contains(&time)
}

impl Judge<'_> {
    /// Like [`CandidateReader::read`], but an end mark counts only at the end, and a damaged file has nothing that no server writes.
    pub fn read(&mut self, offset: u64) -> Reading {
        let reading = self.reader.read(offset)?;
        if let (true, Ok(record)) = (self.is_damaged, &reading)
            && let Some(what) = self.what_no_server_writes(offset, record)?
        {
            return Ok(Err(Cause::Impossible(what).into()));
        }
        let end = match reading {
            Ok(record) if record.is_end() => record.end,
            _ => return Ok(reading),
        };
        let behind = self.reader.near.slice(end, 2 * MARK_SIZE)?;
        let behind = match behind.split_at_checked(MARK_SIZE) {
            Some((mark, rest)) if mark.iter().all(u8::is_ascii_hexdigit) => rest,
            _ => behind,
        };
        Ok(match behind.is_empty() || starts_with_commands(behind) {
            true => reading,
            false => Err(Misread {
                end: Some(end),
                ..Cause::Impossible("an end mark before the end").into()
            }),
        })
    }

    fn what_no_server_writes(
        &mut self,
        offset: u64,
        record: &Candidate,
    ) -> Result<Option<&'static str>> {
        let first = self.reader.near.slice(offset, 1)?[0];
        Ok(match record.what {
            What::Key(key) if key.has_nameless_module => Some("a module with no name"),
            What::Key(key)
                if let Some((opcode, since)) = key.mark
                    && self.likeness.predates(since)
                    && !self.likeness.is_usual_note(opcode) =>
            {
                Some("a mark that this version does not have")
            }
            What::Key(key) => {
                let head = self.reader.near.slice(key.head, key.head_len())?;
                match () {
                    () if self.likeness.rules_out(head[0]) => {
                        Some("a type that this version does not have")
                    }
                    () if self.likeness.by_chance > 1
                        && self.likeness.is_noise_of_newer_type(head) =>
                    {
                        Some("a key like no other")
                    }
                    () => None,
                }
            }
            // A parser would keep them for the next key.
            What::StrayNotes => Some("an expiry or a mark with no key"),
            What::Other { is_telling: false } if first == MODULE_AUX => {
                Some("a module with no name")
            }
            _ => None,
        })
    }

    /// For a record at `offset` that may not read, the evidence that a key starts there.
    pub fn evidence_of_start(&mut self, offset: u64, unknown: usize) -> Result<i32> {
        let bytes = self.reader.near.slice(offset, 9 + HEAD)?;
        let behind_expiry = bytes
            .get(9..)
            .filter(|_| bytes[0] == EXPIRY_MS || unknown > 0);
        let evidence = behind_expiry.map_or(0, |head| self.likeness.evidence(head, 0));
        Ok(evidence.max(self.likeness.evidence(bytes, unknown)))
    }

    pub fn weigh(&mut self, offset: u64, record: &Candidate) -> Result<i32> {
        Ok(match record.what {
            What::Key(key) => return self.weigh_key(offset, &key),
            What::Database { db, announced } => match (db, announced) {
                (Some(..256), Some(1..)) => TELLING,
                (None, Some(1..)) => 1,
                (Some(..16), _) if !self.has_counts => 1,
                _ => -2,
            },
            What::End { .. } | What::Other { is_telling: true } => TELLING,
            _ => -2,
        })
    }

    fn weigh_key(&mut self, offset: u64, key: &CandidateKey) -> Result<i32> {
        let first = self.reader.near.slice(offset, 1)?[0];
        let head = self.reader.near.slice(key.head, key.head_len())?;
        let contents = match () {
            _ if key.is_hollow => return Ok(-TELLING),
            _ if key.is_verified => TELLING,
            _ if !self.likeness.is_written(head[0]) => -TELLING,
            _ if self.likeness.is_trained() => -3,
            _ => 1,
        };
        let notes = match key.expires_ms {
            Some(time) if is_likely_expiry(time) => 8,
            Some(_) => -1,
            None if key.head == offset => 0,
            None if self.likeness.is_usual_note(key.note(first)) => 1,
            // One byte of noise in 256 is such a note.
            None if self.likeness.is_trained() || key.mark.is_some() => -1,
            None => 1,
        };
        Ok(self.likeness.evidence(head, 0) + contents + notes)
    }

    /// A wrong length takes in the keys behind it, and what it leaves may happen to read. Then keys that
    /// start inside the value run up to its end or over it.
    pub fn find_swallowed(&mut self, record: &Candidate) -> Result<Option<Misread>> {
        let key = match record.what {
            What::Key(key) if self.misses_keys && !key.is_verified => key,
            _ => return Ok(None),
        };
        // Its rows are spelled like keys that hold strings.
        if self.reader.near.slice(key.head, 1)? == [EXPIRING_HASH_ROWS] {
            return Ok(None);
        }
        let mut offset = (key.head + 1).max(record.end.saturating_sub(TAIL));
        let reach = std::mem::replace(&mut self.reader.reach, LONGEST_PART as u64);
        self.reader.cost += record.end - offset;
        let mut is_found = false;
        while !is_found
            && let tail = self
                .reader
                .near
                .slice(offset, (record.end - offset) as usize)?
            && let Some(skipped) = (0..tail.len()).position(|at| {
                self.likeness.has_seen_type(tail[at])
                    && self.likeness.evidence(&tail[at..], 0) >= CLEAR
            })
        {
            offset += skipped as u64;
            is_found = self.leads_to(offset, record.end)?;
            offset += 1;
        }
        self.reader.reach = reach;
        Ok(is_found.then_some(Misread {
            head: Some(key.head),
            ..Cause::Impossible("a length that takes in other keys").into()
        }))
    }

    /// Whether two or more clear records run from `offset` to `end` or past it.
    fn leads_to(&mut self, mut offset: u64, end: u64) -> Result<bool> {
        let (mut count, mut evidence) = (0, 0);
        while offset < end {
            let Ok(record) = self.read(offset)? else {
                return Ok(false);
            };
            (count, evidence) = (count + 1, evidence + self.weigh(offset, &record)?);
            offset = record.end;
        }
        Ok(count >= 2 && evidence >= CLEAR * count.max(3))
    }
}
