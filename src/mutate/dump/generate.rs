//! New values that are no blob: rows of strings, and streams.

use crate::listpack::ListPackMut;
use crate::mutate::dice::Dice;
use crate::mutate::sample::Sample;
use crate::rdb::layout::type_byte::{
    HASH_ROWS, LIST_ROWS, SET_ROWS, SORTED_SET_ROWS, STREAMS, TEXT_SCORE_ROWS,
};
use crate::rdb::stream::Id;
use crate::rdb::write::output::{Counted, Output, Width};
use crate::rdb::write::stream::{NodeEntry, node_values, revision_of};
use crate::value::Value;

/// Each type byte, and the oldest version that has it.
pub(super) const TYPES: [(u8, u16); 8] = [
    (LIST_ROWS, 1),
    (SET_ROWS, 1),
    (TEXT_SCORE_ROWS, 1),
    (HASH_ROWS, 1),
    (SORTED_SET_ROWS, 8),
    (STREAMS[0], 9),
    (STREAMS[1], 10),
    (STREAMS[2], 11),
];
const MOST_ROWS: usize = 4;
/// A node's entries stay small, so that its listpack can be built on the stack.
const LARGEST_NODE: usize = 256;
const MOST_ENTRIES: usize = 3;

/// Writes into the free `room`, and returns the length, unless the room is too short or `write` gives up.
pub(super) fn generate<D: Dice>(
    room: &mut [u8],
    dice: &mut D,
    write: impl FnOnce(&mut Generator<'_, D>) -> Option<()>,
) -> Option<usize> {
    let mut counted = Counted {
        buffer: room,
        size: 0,
    };
    write(&mut Generator {
        out: Output::plain(&mut |bytes| counted.add(bytes)),
        dice,
    })?;
    (counted.size <= counted.buffer.len()).then_some(counted.size)
}

pub(super) struct Generator<'a, D> {
    pub out: Output<'a>,
    dice: &'a mut D,
}

impl<D: Dice> Generator<'_, D> {
    /// In any of the widths that hold it.
    pub fn length(&mut self, len: usize) {
        let least = match self.dice.below(8) {
            ..6 => Width::One,
            6 => Width::Two,
            _ => Width::Four,
        };
        self.out.wide_length(len as u64, least);
    }

    fn string(&mut self, text: &Sample) {
        let number = text.as_int().and_then(|number| i32::try_from(number).ok());
        match number.filter(|_| !self.dice.one_in(4)) {
            Some(number) => self.out.integer(
                number,
                self.dice
                    .pick([Width::One, Width::One, Width::Two, Width::Four]),
            ),
            None => {
                self.length(text.len);
                text.for_each_piece(|bytes| self.out.bytes(bytes));
            }
        }
    }

    /// A value of one of the [`TYPES`].
    pub fn value(&mut self, type_byte: u8) -> Option<()> {
        match revision_of(type_byte) {
            0 => self.rows(type_byte),
            revision => self.stream(revision),
        }
    }

    fn rows(&mut self, type_byte: u8) -> Option<()> {
        let all = [(); MOST_ROWS].map(|()| Sample::any(self.dice));
        let names = all.get(..=self.dice.below(MOST_ROWS))?;
        self.length(names.len());
        for (index, name) in names.iter().enumerate() {
            let is_repeat = names
                .iter()
                .take(index)
                .any(|earlier| earlier.bytes().eq(name.bytes()));
            (type_byte == LIST_ROWS || !is_repeat).then_some(())?;
            self.string(name);
            let (value, score) = (Sample::any(self.dice), Sample::score(self.dice));
            match (type_byte, score.head().to_text().as_ref()) {
                (HASH_ROWS, _) => self.string(&value),
                (SORTED_SET_ROWS, _) => self.out.score(f64::try_from(score.head()).ok()?),
                (TEXT_SCORE_ROWS, b"inf") => self.out.bytes(&[254]),
                (TEXT_SCORE_ROWS, b"-inf") => self.out.bytes(&[255]),
                (TEXT_SCORE_ROWS, text) => [&[text.len() as u8], text]
                    .into_iter()
                    .for_each(|bytes| self.out.bytes(bytes)),
                _ => {}
            }
        }
        Some(())
    }

    /// Node `n` holds ids from `n-0` on, and the stream's last id lies behind them all.
    fn stream(&mut self, revision: usize) -> Option<()> {
        let (nodes, mut live) = (self.dice.below(3), 0);
        self.length(nodes);
        for ms in 1..=nodes {
            live += self.node(ms)?;
        }
        let ids = [id(nodes + 1, 0), id(nodes.min(1), 0), id(0, 0)];
        let added = live + self.dice.below(3);
        self.out
            .stream_info(revision, live as u64, ids, added as u64);
        let groups = self.dice.below(3);
        self.length(groups);
        (0..groups).for_each(|number| self.group(number as u8, revision));
        Some(())
    }

    /// Returns how many of its entries are not deleted. The first never is.
    fn node(&mut self, ms: usize) -> Option<usize> {
        let (count, shared) = (1 + self.dice.below(MOST_ENTRIES), Value::Bytes(b"shared"));
        let deleted = self.dice.below(count);
        let samples = [(); MOST_ENTRIES].map(|()| [(); 2].map(|()| Sample::any(self.dice)));
        let texts = samples.each_ref().map(|[field, value]| {
            [
                if self.dice.one_in(2) {
                    shared
                } else {
                    field.head()
                },
                value.head(),
            ]
        });
        let mut sequences = 0..;
        let entries = texts.each_ref().map(|texts| {
            let sequence = sequences.next().unwrap_or(0);
            let is_deleted = (1..=deleted).contains(&sequence);
            NodeEntry {
                id: id(ms, sequence),
                is_deleted,
                texts,
            }
        });
        let (mut buffer, mut fits) = ([0; LARGEST_NODE], true);
        let mut list = ListPackMut::new(&mut buffer).ok()?;
        node_values(
            id(ms, 0),
            [shared].into_iter(),
            entries.get(..count)?,
            |value| fits &= list.push_back(value).is_ok(),
        );
        self.out.node_id(id(ms, 0));
        self.length(list.as_bytes().len());
        self.out.bytes(list.as_bytes());
        fits.then_some(count - deleted)
    }

    /// Its one consumer, if it has any, holds all that is pending.
    fn group(&mut self, number: u8, revision: usize) {
        let (time, consumers) = ((self.dice.word() >> 23) as i64, self.dice.below(2));
        let pending = consumers * self.dice.below(3);
        self.out.string(&[b'g', b'0'.wrapping_add(number)]);
        self.out.group_progress(revision, id(1, pending), Some(0));
        self.length(pending);
        (0..pending)
            .for_each(|sequence| self.out.pending(id(1, sequence), time, 1 + sequence as u64));
        self.length(consumers);
        for _ in 0..consumers {
            let name = Sample::any(self.dice);
            self.string(&name);
            self.out.consumer_times(revision, time, Some(time));
            self.length(pending);
            (0..pending).for_each(|sequence| self.out.raw_id(id(1, sequence)));
        }
    }
}

fn id(ms: usize, sequence: usize) -> Id {
    Id {
        ms: ms as u64,
        sequence: sequence as u64,
    }
}
