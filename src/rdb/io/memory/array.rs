//! What an array takes, with the default size of its slices.

use super::model::Model;
use crate::Value;

const HEADER: u64 = 80;
const SLICE_HEADER: u64 = 32;
const SLICE: u64 = 4096;
/// Up to this many elements of a slice are kept with their places, and more in a window of all the places between them.
const MOST_SPARSE: u64 = 10;
/// The slices in one table. Past the first table, each is allocated whole.
const TABLE: u64 = 2048;
const WORD: u64 = 8;

/// It takes the indexes in the order in which servers save them, which is ascending.
#[derive(Debug, Default)]
pub struct Array {
    /// The first index in the last slice, the last, and how many there are.
    open: Option<(u64, u64, u64)>,
    tables: u64,
    bytes: u64,
    pub is_out_of_order: bool,
}

impl Array {
    /// A float has no `value`.
    pub fn add(&mut self, index: u64, value: Option<Value<'_>>, model: Model) {
        self.is_out_of_order |= self.open.is_some_and(|(_, last, _)| index < last);
        self.open = Some(match self.open {
            Some((first, _, count)) if first / SLICE == index / SLICE => (first, index, count + 1),
            open => {
                let table = |index| index / SLICE / TABLE;
                self.tables +=
                    u64::from(open.is_none_or(|(first, ..)| table(first) != table(index)));
                self.bytes += self.open_slice(model);
                (index, index, 1)
            }
        });
        // All else fits in the element's own word.
        self.bytes += match value.map(|value| (value.as_int(), value.to_text().len() as u64)) {
            Some((Some(number), _)) if number << 2 >> 2 == number => 0,
            Some((_, len @ WORD..)) => model.allocation(len + if len < 1 << 15 { 2 } else { WORD }),
            _ => 0,
        };
    }

    fn open_slice(&self, model: Model) -> u64 {
        self.open.map_or(0, |(first, last, count)| {
            let room = count.next_power_of_two().clamp(4, MOST_SPARSE);
            model.allocation(match count {
                ..=MOST_SPARSE => SLICE_HEADER + (2 * room).next_multiple_of(WORD) + WORD * room,
                _ => SLICE_HEADER + WORD * (first.abs_diff(last) + 1).next_power_of_two(),
            })
        })
    }

    pub fn bytes(&self, model: Model) -> u64 {
        let directory = match self.open.map_or(0, |(_, last, _)| last / SLICE) {
            last @ ..TABLE => WORD * (last + 1).next_power_of_two(),
            _ => {
                self.tables * WORD * TABLE
                    + model.allocation(3 * WORD * self.tables.next_power_of_two().max(4))
            }
        };
        HEADER + directory + self.bytes + self.open_slice(model)
    }
}
