//! Going over the records that lie outside the holes.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::prelude::v1::*;

use super::databases::{KeyRun, TOLERANCE};
use super::likeness::{HEAD, Likeness};
use super::record::{CandidateReader, What};
use super::window::InputWindow;
use crate::rdb::Parser;
use crate::rdb::heap::{Result, grow};

/// Values are learnt from in samples of this size, and from about so many in all.
const SAMPLE: u64 = 4 << 10;
const SAMPLES: u64 = 2 << 10;
/// So many keys on each side of a hole may be the damage's own.
const MARGIN: usize = 2;
/// A type, a length and the first bytes of a name.
const TELLTALE: usize = 5;

enum Survived {
    Record(Range<u64>, What),
    /// By its index.
    Hole(usize),
}

fn for_each(
    window: &InputWindow,
    parser: &Parser,
    holes: &[Range<u64>],
    mut visit: impl FnMut(Survived, &mut CandidateReader) -> Result,
) -> Result {
    let (mut reader, mut offset) = (CandidateReader::new(window, parser, false), parser.offset());
    let mut holes = holes.iter().enumerate().peekable();
    loop {
        if let Some((index, hole)) = holes.next_if(|(_, hole)| hole.start <= offset) {
            visit(Survived::Hole(index), &mut reader)?;
            offset = hole.end;
            continue;
        }
        let record = match reader.read(offset)? {
            Ok(record) if !record.is_end() => record,
            _ => return Ok(()),
        };
        reader.accept(offset, &record)?;
        visit(
            Survived::Record(offset..record.end, record.what),
            &mut reader,
        )?;
        offset = record.end;
    }
}

pub fn runs(
    window: &InputWindow,
    parser: &Parser,
    holes: &[Range<u64>],
    likeness: &Likeness,
    finds_repeats: bool,
) -> Result<Vec<KeyRun>> {
    let (mut runs, mut run) = (Vec::new(), KeyRun::default());
    // By the hash of its name, the first run in this database that has a key.
    let (mut names, mut last_name, hasher) = (HashMap::new(), None, RandomState::new());
    let mut was_odd = false;
    for_each(window, parser, holes, |found, reader| {
        let next = match found {
            Survived::Hole(index) => {
                // The damage may start in the last name, and make it that of a key which is still to come.
                if let Some(name) = last_name.take().filter(|_| run.keys > TOLERANCE) {
                    names.remove(&name);
                }
                KeyRun {
                    hole: Some(index),
                    hole_len: holes[index].end - holes[index].start,
                    ..KeyRun::default()
                }
            }
            Survived::Record(
                bytes,
                What::Database {
                    db: Some(db),
                    announced,
                },
            ) => {
                names = HashMap::new();
                KeyRun {
                    select: Some((db, bytes)),
                    has_odd_neighbour: was_odd,
                    announced,
                    ..KeyRun::default()
                }
            }
            Survived::Record(bytes, What::Database { announced, .. })
                if run.keys == 0 && run.announced.is_none() =>
            {
                let before = reader.near.slice(bytes.start - 1, 1)?;
                run.hint = before.first().map(|&byte| byte.into());
                (run.count_record, run.announced) = (Some(bytes), announced);
                return Ok(());
            }
            Survived::Record(bytes, What::Key(key)) => {
                let head = reader.near.slice(key.head, key.head_len())?;
                was_odd = likeness.is_odd(head);
                run.has_odd_neighbour |= was_odd && run.keys == 0;
                run.bytes += bytes.end - bytes.start;
                run.keys += 1;
                if finds_repeats && !holes.is_empty() && !key.is_hollow {
                    names.try_reserve(1)?;
                    let name = hasher.hash_one(reader.name_at(key.head)?);
                    let first = *names.entry(name).or_insert(runs.len());
                    run.repeats += u64::from(first != runs.len());
                    last_name = (first == runs.len()).then_some(name);
                }
                return Ok(());
            }
            Survived::Record(_, what) => {
                was_odd = !matches!(what, What::Other { is_telling: true });
                run.has_odd_neighbour |= was_odd && run.keys == 0 && run.announced.is_none();
                return Ok(());
            }
        };

        grow::push(&mut runs, std::mem::replace(&mut run, next))
    })?;
    grow::push(&mut runs, run).map(|()| runs)
}

pub fn teach(
    likeness: &mut Likeness,
    window: &InputWindow,
    parser: &Parser,
    holes: &[Range<u64>],
) -> Result {
    let stride = (window.len() / (SAMPLE * SAMPLES) + 1) * SAMPLE;
    likeness.by_chance = u32::try_from(holes.len()).unwrap_or(u32::MAX).max(1);
    // A head is learnt only once more keys have followed it.
    let (mut waiting, mut since_hole) = (VecDeque::new(), MARGIN);
    for_each(window, parser, holes, |found, reader| {
        let (key, end) = match found {
            Survived::Record(bytes, What::Key(key)) if !key.is_hollow => {
                if key.head > bytes.start && since_hole > 0 {
                    let first = reader.near.slice(bytes.start, 1)?[0];
                    likeness.learn_note(key.note(first));
                }
                (key, bytes.end)
            }
            Survived::Record(..) => return Ok(()),
            Survived::Hole(_) => {
                (waiting, since_hole) = Default::default();
                return Ok(());
            }
        };
        since_hole += 1;
        if since_hole > MARGIN {
            let (mut head, len) = ([0; HEAD], key.head_len());
            head[..len].copy_from_slice(reader.near.slice(key.head, len)?);
            waiting.push_back((head, len));
        }
        if waiting.len() > MARGIN
            && let Some((head, len)) = waiting.pop_front()
        {
            likeness.learn_head(&head[..len]);
        }
        for sample in (key.value / stride * stride..end).step_by(stride as usize) {
            let Range { start, end } = sample.max(key.value - 1)..end.min(sample + SAMPLE);
            let bytes = reader
                .near
                .slice(start, end.saturating_sub(start) as usize)?;
            // A value with the start of a neighbour in it may have swallowed keys, and would teach them as values.
            let mut starts = waiting.iter().map(|(head, _)| &head[..TELLTALE]);
            if !starts.any(|start| bytes.windows(TELLTALE).any(|window| window == start)) {
                likeness.learn_value(bytes);
            }
        }
        Ok(())
    })
}
