//! Going over the records that lie outside the holes.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::prelude::v1::*;

use super::databases::{Run, TOLERANCE};
use super::likeness::{HEAD, Likeness};
use super::medium::Medium;
use super::record::{Reader, Record, What};
use crate::rdb::Parser;
use crate::rdb::heap::{Result, grow};

/// Values are learnt from in samples of this size, and from about so many in all.
const SAMPLE: u64 = 4 << 10;
const SAMPLES: u64 = 2 << 10;
/// So many keys on each side of a hole may be the damage's own.
const MARGIN: usize = 2;
/// A type, a length and the first bytes of a name.
const TELLTALE: usize = 5;

enum Found {
    Record(u64, Record),
    /// By its index.
    Hole(usize),
}

fn for_each(
    medium: &Medium,
    parser: &Parser,
    holes: &[Range<u64>],
    mut visit: impl FnMut(Found, &mut Reader) -> Result,
) -> Result {
    let (mut reader, mut offset) = (Reader::new(medium, parser, false), parser.offset());
    let mut holes = holes.iter().enumerate().peekable();
    loop {
        if let Some((index, hole)) = holes.next_if(|(_, hole)| hole.start <= offset) {
            visit(Found::Hole(index), &mut reader)?;
            offset = hole.end;
            continue;
        }
        let record = match reader.read(offset)? {
            Ok(Record {
                what: What::End { .. },
                ..
            })
            | Err(_) => return Ok(()),
            Ok(record) => record,
        };
        reader.accept(offset, &record)?;
        visit(Found::Record(offset, record), &mut reader)?;
        offset = record.end;
    }
}

pub fn runs(
    medium: &Medium,
    parser: &Parser,
    holes: &[Range<u64>],
    likeness: &Likeness,
    finds_repeats: bool,
) -> Result<Vec<Run>> {
    let (mut runs, mut run) = (Vec::new(), Run::default());
    // By the hash of its name, the first run in this database that has a key.
    let (mut names, mut last_name, hasher) = (HashMap::new(), None, RandomState::new());
    let mut was_odd = false;
    for_each(medium, parser, holes, |found, reader| {
        let next = match found {
            Found::Hole(index) => {
                // The damage may start in the last name, and make it that of a key which is still to come.
                if let Some(name) = last_name.take().filter(|_| run.keys > TOLERANCE) {
                    names.remove(&name);
                }
                Run {
                    hole: Some(index),
                    hole_len: holes[index].end - holes[index].start,
                    ..Run::default()
                }
            }
            Found::Record(
                offset,
                Record {
                    end,
                    what:
                        What::Database {
                            db: Some(db),
                            announced,
                        },
                },
            ) => {
                names = HashMap::new();
                Run {
                    select: Some((db, offset..end)),
                    has_odd_neighbour: was_odd,
                    announced,
                    ..Run::default()
                }
            }
            Found::Record(
                offset,
                Record {
                    what: What::Database { announced, .. },
                    end,
                },
            ) if run.keys == 0 && run.announced.is_none() => {
                run.count_record = Some(offset..end);
                run.announced = announced;
                run.hint = reader
                    .near
                    .slice(offset - 1, 1)?
                    .first()
                    .map(|&byte| byte.into());
                return Ok(());
            }
            Found::Record(
                offset,
                Record {
                    what: What::Key(key),
                    end,
                },
            ) => {
                let head = reader.near.slice(key.head, key.head_len())?;
                was_odd = likeness.is_odd(head);
                run.has_odd_neighbour |= was_odd && run.keys == 0;
                run.bytes += end - offset;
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
            Found::Record(_, Record { what, .. }) => {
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
    medium: &Medium,
    parser: &Parser,
    holes: &[Range<u64>],
) -> Result {
    let stride = (medium.len() / (SAMPLE * SAMPLES) + 1) * SAMPLE;
    likeness.by_chance = u32::try_from(holes.len()).unwrap_or(u32::MAX).max(1);
    // A head is learnt only once more keys have followed it.
    let (mut waiting, mut since_hole) = (VecDeque::new(), MARGIN);
    for_each(medium, parser, holes, |found, reader| {
        let (key, end) = match found {
            Found::Record(
                offset,
                Record {
                    what: What::Key(key),
                    end,
                },
            ) if !key.is_hollow => {
                if key.head > offset && since_hole > 0 {
                    let first = reader.near.slice(offset, 1)?[0];
                    likeness.learn_note(key.note(first));
                }
                (key, end)
            }
            Found::Record(..) => return Ok(()),
            Found::Hole(_) => {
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
        if let Some((head, len)) = (waiting.len() > MARGIN)
            .then(|| waiting.pop_front())
            .flatten()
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
