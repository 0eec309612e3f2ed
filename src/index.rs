//! Lookups in constant time, through a hash table in bytes that the caller lends.

use core::fmt;
use core::hint::select_unpredictable as select;
use core::ops::RangeBounds;

use crate::buffer::range::index_range;
use crate::buffer::to_usize;
use crate::error::ScratchError;
use crate::list::{self, Format, ListRef, Position, fast};
use crate::pairs::hash::{self, HashRef};
use crate::pairs::shared::value_after;
use crate::pairs::sorted_set::{self, SortedSetRef, checked_score};
use crate::value::fingerprint::fingerprint;
use crate::value::{Item, Value};

/// The reader `R` with an index, which gives the reader's answers in constant time. `indexed` makes one from a
/// [list](ListRef::indexed), a [hash](HashRef::indexed) or a [sorted set](SortedSetRef::indexed).
///
/// ```
/// use ziplist::{HashRef, Value, ZipListBuf};
///
/// let list = ZipListBuf::<64>::from_values(["door", "12", "lamp", "on"])?;
/// let mut room = [0; 56]; // At least `index_size()` bytes.
/// let table = list.view().indexed(&mut room)?;
/// assert_eq!((table.get(1), table.position("lamp")), (Some(Value::Int(12)), Some(2)));
///
/// let hash = HashRef::from_list(list.view())?.indexed(&mut room)?;
/// assert_eq!(hash.get("lamp"), Some(Value::from("on")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The blob is only read, so it may be in flash. An index cannot be edited or stored: after an edit, build it again.
/// Keys that were crafted to collide can make a lookup as slow as the plain reader's.
#[derive(Clone, Copy)]
pub struct Indexed<'r, R> {
    reader: R,
    table: Table<'r>,
}

impl<R> Indexed<'_, R> {
    /// The plain reader, for all that the index does not speed up.
    pub const fn view(&self) -> &R {
        &self.reader
    }
}

/// What all three have. The keys are every `$stride`th entry of the list.
macro_rules! indexed_readers {
    ($($reader:ident $(.$list:ident)?, $module:ident, $each:literal, $key:literal, $stride:literal;)*) => {$(
        impl<'a, F: Format> $reader<'a, F> {
            #[doc = concat!("The bytes that [`indexed`](Self::indexed) needs: 6 for each ", $each, " and 32 more, or twice that for a blob of 64 KiB or more.")]
            pub const fn index_size(&self) -> usize {
                table_size(self.len(), self.as_bytes())
            }

            /// Builds an index in the front of `room`, in linear time, for lookups in constant time. `room` may hold
            /// anything and have any alignment. [`Indexed`] has an example.
            ///
            /// # Errors
            /// [`ScratchError`] if `room` is shorter than [`index_size`](Self::index_size). It is then untouched.
            pub fn indexed<'r>(&self, room: &'r mut [u8]) -> Result<Indexed<'r, Self>, ScratchError> {
                let table = Table::build(&(*self)$(.$list)?, $stride, room)?;
                Ok(Indexed { reader: *self, table })
            }
        }

        impl<'a, F: Format> Indexed<'_, $reader<'a, F>> {
            #[doc = concat!("The same as [`", stringify!($reader), "::len`].")]
            pub const fn len(&self) -> usize {
                self.reader.len()
            }

            /// Whether it holds nothing.
            pub const fn is_empty(&self) -> bool {
                self.reader.is_empty()
            }

            #[doc = concat!("Each ", $each, " in stored order, from either end.")]
            pub fn iter(&self) -> $module::Iter<'a, F> {
                self.reader.iter()
            }

            #[doc = concat!("Whether there is such a ", $key, ".")]
            pub fn contains<'v>(&self, key: impl Into<Item<'v>>) -> bool {
                self.find(key.into().given()).is_some()
            }

            fn find(&self, key: Value<'_>) -> Option<Match> {
                self.table.find(&self.reader$(.$list)?, $stride, key)
            }
        }
    )*};
}

indexed_readers! {
    ListRef, list, "entry", "value", 1;
    HashRef.list, hash, "pair", "field", 2;
    SortedSetRef.list, sorted_set, "pair", "member", 2;
}

impl<'a, F: Format> Indexed<'_, ListRef<'a, F>> {
    /// The value at `index`.
    pub fn get(&self, index: usize) -> Option<Value<'a>> {
        (index < self.len()).then(|| self.reader.value_at(self.table.offset(index)))
    }

    /// The index of the first entry equal to `value`, be it stored as text or as an integer.
    pub fn position<'v>(&self, value: impl Into<Item<'v>>) -> Option<usize> {
        self.find(value.into().given()).map(|found| found.number)
    }
}

impl<'a, F: Format> Indexed<'_, HashRef<'a, F>> {
    /// The value of `field`.
    pub fn get<'v>(&self, field: impl Into<Item<'v>>) -> Option<Value<'a>> {
        let found = self.find(field.into().given())?;
        Some(self.reader.list.value_at(found.end))
    }

    /// The same as [`contains`](Self::contains), under the name that std's maps use.
    pub fn contains_key<'v>(&self, field: impl Into<Item<'v>>) -> bool {
        self.contains(field)
    }
}

impl<'a, F: Format> Indexed<'_, SortedSetRef<'a, F>> {
    /// The score of `member`.
    pub fn score<'v>(&self, member: impl Into<Item<'v>>) -> Option<f64> {
        let found = self.find(member.into().given())?;
        Some(checked_score(self.reader.list.value_at(found.end)))
    }

    /// How many members come before `member`.
    pub fn rank<'v>(&self, member: impl Into<Item<'v>>) -> Option<usize> {
        self.find(member.into().given()).map(|found| found.number)
    }

    /// The pairs whose ranks lie in `ranks`, which may reach past the end.
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> sorted_set::Iter<'a, F> {
        let ranks = index_range(ranks, self.len());
        self.reader
            .between(self.locate(ranks.start), self.locate(ranks.end))
    }

    /// The pairs whose scores lie in `scores`, found by binary search. A NaN bound admits none.
    pub fn range_by_score(&self, scores: impl RangeBounds<f64>) -> sorted_set::Iter<'a, F> {
        let (has_started, has_ended) = sorted_set::edges(&scores);
        let score = |rank| checked_score(value_after(&self.reader.list, self.table.offset(rank)));
        // Each edge is among the `span` ranks from `start` or `end` on. A processor runs the two searches side by side.
        let (mut start, mut end, mut span) = (0, 0, self.len() + 1);
        while span > 1 {
            let half = span / 2;
            start = select(has_started(score(start + half - 1)), start, start + half);
            end = select(has_ended(score(end + half - 1)), end, end + half);
            span -= half;
        }
        self.range_by_rank(start..end)
    }

    fn locate(&self, rank: usize) -> Position {
        if rank >= self.len() {
            return self.reader.list.end();
        }
        let (offset, index) = (self.table.offset(rank), 2 * rank);
        Position { offset, index }
    }
}

/// Shows the reader.
impl<R: fmt::Debug> fmt::Debug for Indexed<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reader.fmt(f)
    }
}

#[cfg(feature = "defmt")]
impl<R: defmt::Format> defmt::Format for Indexed<'_, R> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.reader.format(f);
    }
}

/// Numbers of two bytes. For each key there is its offset, and the link to the next key in its chain. Then comes the link
/// to the first key of each chain. In a large blob, as many numbers again hold the upper halves.
///
/// A link is a key's number plus one, or 0, and its spare bits hold some of that key's fingerprint. A chain has its keys
/// in stored order, and leaves out those that repeat.
#[derive(Clone, Copy)]
struct Table<'r> {
    cells: &'r [[u8; 2]],
    keys: usize,
    /// The bits of a link that are no part of the key's number.
    spare: u32,
}

/// There is a chain for each key and these more, so that in a short list most keys have their own.
const MORE_CHAINS: usize = 16;
/// Chance makes under one chain in a billion longer. The keys that do not fit are left to a walk.
const LONGEST_CHAIN: usize = 12;

struct Match {
    number: usize,
    /// Where the key's entry ends.
    end: usize,
}

enum Miss {
    /// The key's link would go in this cell, and have these spare bits.
    Absent(usize, u32),
    /// The chain is full, and ends with this key.
    Crowded(usize),
}

const fn is_large(blob: &[u8]) -> bool {
    blob.len() as u64 >= 1 << 16
}

const fn cell_count(keys: usize) -> usize {
    // A key takes two bytes or more of a slice, so this cannot overflow.
    3 * keys + MORE_CHAINS
}

const fn table_size(keys: usize, blob: &[u8]) -> usize {
    cell_count(keys).saturating_mul(if is_large(blob) { 4 } else { 2 })
}

impl<'r> Table<'r> {
    fn build<F: Format>(
        list: &ListRef<'_, F>,
        stride: usize,
        room: &'r mut [u8],
    ) -> Result<Self, ScratchError> {
        let (blob, keys) = (list.as_bytes(), list.len() / stride);
        let (needed, capacity) = (table_size(keys, blob), room.len());
        let room = room
            .get_mut(..needed)
            .ok_or(ScratchError { needed, capacity })?;
        room.fill(0);
        let cells = room.as_chunks_mut().0;
        let link_bits = if is_large(blob) { u32::MAX } else { 0xFFFF };
        let spare = link_bits & !u32::MAX.unbounded_shr((keys as u32).leading_zeros());
        let set = |cells: &mut [[u8; 2]], cell: usize, number: u32| {
            for (cell, half) in [(cell, number), (cell_count(keys) + cell, number >> 16)] {
                if let Some(cell) = cells.get_mut(cell) {
                    *cell = (half as u16).to_le_bytes();
                }
            }
        };
        for (number, (offset, key)) in list.by_stride(stride).enumerate() {
            set(cells, 2 * number, offset as u32);
            if let Err(Miss::Absent(cell, tag)) =
                (Table { cells, keys, spare }).search::<F>(blob, key)
            {
                set(cells, cell, tag | (number as u32 + 1));
            }
        }
        Ok(Self { cells, keys, spare })
    }

    #[inline(always)]
    fn get(&self, cell: usize) -> u32 {
        let half = |cell: usize| {
            self.cells
                .get(cell)
                .map_or(0, |half| u32::from(u16::from_le_bytes(*half)))
        };
        half(cell) | half(cell_count(self.keys) + cell) << 16
    }

    #[inline(always)]
    fn offset(&self, number: usize) -> usize {
        to_usize(self.get(2 * number))
    }

    #[inline(always)]
    fn search<F: Format>(&self, blob: &[u8], key: Value<'_>) -> Result<Match, Miss> {
        let key = fast::canonical(key);
        let print = fingerprint(key);
        // The top of the fingerprint picks the chain, so the tag takes the other end.
        let chain = (u64::from(print) * (self.keys + MORE_CHAINS) as u64) >> 32;
        let tag = print.rotate_left(self.spare.trailing_zeros()) & self.spare;
        let mut cell = 2 * self.keys + chain as usize;
        for _ in 0..LONGEST_CHAIN {
            let link = self.get(cell);
            let number = to_usize(link & !self.spare)
                .checked_sub(1)
                .ok_or(Miss::Absent(cell, tag))?;
            if link & self.spare == tag
                && let (value, end) = fast::read::<F>(blob, self.offset(number))
                && value.is(key)
            {
                return Ok(Match { number, end });
            }
            cell = 2 * number + 1;
        }
        Err(Miss::Crowded(cell / 2))
    }

    #[inline]
    fn find<F: Format>(
        &self,
        list: &ListRef<'_, F>,
        stride: usize,
        key: Value<'_>,
    ) -> Option<Match> {
        match self.search::<F>(list.as_bytes(), key) {
            Err(Miss::Crowded(number)) => {
                core::hint::cold_path();
                let (offset, index) = (self.offset(number), number * stride);
                let found = list.search(Position { offset, index }, key, stride)?;
                let end = fast::next::<F>(list.as_bytes(), found.offset);
                let number = found.index / stride;
                Some(Match { number, end })
            }
            outcome => outcome.ok(),
        }
    }
}

#[cfg(test)]
mod tests;
