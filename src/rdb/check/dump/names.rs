//! The search for names that appear twice, which keeps only their fingerprints.

use core::ops::Range;
use std::hash::{BuildHasher, RandomState};
use std::prelude::v1::*;
use std::vec;

use siphasher::sip128::SipHasher13;

use crate::rdb::Flaw;
use crate::rdb::heap::{Error, Head, Result, grow};

/// Many small tables grow one at a time, so that no moment needs the memory twice.
const TABLES: usize = 1024;
const VACANT: u64 = 0;

/// How many buckets are fetched at once.
const GROUP: usize = 64;

/// A fingerprint has 74 bits under a random key: 10 choose the table, and 64 are kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fingerprint {
    table: usize,
    kept: u64,
}

/// Turns names into fingerprints, under a random key that [`Default`] chooses.
#[derive(Clone, Copy, Debug)]
pub struct NameHasher(SipHasher13);

impl Default for NameHasher {
    fn default() -> Self {
        let random = RandomState::new();
        Self(SipHasher13::new_with_keys(
            random.hash_one(0),
            random.hash_one(1),
        ))
    }
}

impl NameHasher {
    /// Names in different scopes are different.
    #[inline(always)]
    pub(super) fn of(&self, scope: u64, name: &[u8]) -> Fingerprint {
        let (first, second) = self.0.keys();
        let (table, kept) = SipHasher13::new_with_keys(first, second ^ scope)
            .hash(name)
            .as_u64();
        Fingerprint {
            table: table as usize % TABLES,
            kept: kept.max(VACANT + 1),
        }
    }
}

/// The fingerprints of the names so far, which take 11 to 22 bytes each. Among a billion names, one is taken for a
/// repeat in about one run of 40,000.
#[derive(Debug, Default)]
pub struct SeenNames {
    tables: Vec<NameTable>,
}

impl SeenNames {
    /// Calls `repeated` with the index of each that was there already.
    pub(super) fn insert_all(
        &mut self,
        prints: &[Fingerprint],
        mut repeated: impl FnMut(usize),
    ) -> Result {
        if !prints.is_empty() {
            self.tables.resize_with(TABLES, NameTable::default);
        }
        for (number, group) in prints.chunks(GROUP).enumerate() {
            self.fetch(group);
            for (index, print) in (GROUP * number..).zip(group) {
                let table = &mut self.tables[print.table];
                if 4 * table.len >= 3 * SLOTS * table.buckets.len() {
                    table.grow()?;
                }
                if !table.insert(print.kept) {
                    repeated(index);
                }
            }
        }
        Ok(())
    }

    pub(super) fn first_repeat(&mut self, prints: &[Fingerprint]) -> Result<Option<usize>> {
        let mut first = None;
        self.insert_all(prints, |index| _ = first.get_or_insert(index))?;
        Ok(first)
    }

    /// Brings the buckets of `prints` into the cache, all at once, since no load waits for another.
    fn fetch(&self, prints: &[Fingerprint]) {
        let buckets = prints.iter().filter_map(|print| {
            let table = &self.tables[print.table];
            table.buckets.get(table.home_of(print.kept))
        });
        std::hint::black_box(buckets.fold(0, |all, bucket| all ^ bucket.0[0]));
    }
}

/// Buckets of one cache line each, so that an insertion waits for memory once and seldom takes a wrong branch.
#[derive(Debug, Default)]
pub(super) struct NameTable {
    buckets: Vec<Bucket>,
    len: usize,
}

const SLOTS: usize = 8;

/// Its vacant slots come last. A full one overflows into the next.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Bucket([u64; SLOTS]);

impl NameTable {
    /// Looks among `prints` alone.
    pub fn first_repeat(&mut self, prints: &[Fingerprint]) -> Result<Option<usize>> {
        self.buckets.clear();
        grow::lengthen(&mut self.buckets, (2 * prints.len()).div_ceil(SLOTS))?;
        Ok(prints.iter().position(|print| !self.insert(print.kept)))
    }

    /// The top bits choose the bucket, so that growing moves through both tables in order.
    fn home_of(&self, fingerprint: u64) -> usize {
        ((u128::from(fingerprint) * self.buckets.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    fn insert(&mut self, fingerprint: u64) -> bool {
        let mut at = self.home_of(fingerprint);
        loop {
            let Bucket(slots) = &mut self.buckets[at];
            if slots.contains(&fingerprint) {
                return false;
            }
            // Shifting them all costs less than a store whose place depends on what was loaded.
            if let [a, b, c, d, e, f, g, VACANT] = *slots {
                (*slots, self.len) = ([fingerprint, a, b, c, d, e, f, g], self.len + 1);
                return true;
            }
            at = (at + 1) % self.buckets.len();
        }
    }

    #[cold]
    fn grow(&mut self) -> Result {
        let count = 1.max(2 * self.buckets.len());
        // No fingerprint comes twice, so a count of each bucket's slots saves searching it.
        let mut filled: Vec<u8> = grow::zeroed(count)?;
        let old = std::mem::replace(&mut self.buckets, grow::zeroed(count)?);
        for fingerprint in old.iter().flat_map(|bucket| bucket.0) {
            let mut at = self.home_of(fingerprint);
            while usize::from(filled[at]) == SLOTS {
                at = (at + 1) % count;
            }
            // Writing a vacant one changes nothing, and costs less than a wrong guess.
            self.buckets[at].0[usize::from(filled[at])] = fingerprint;
            filled[at] += u8::from(fingerprint != VACANT);
        }
        Ok(())
    }
}

/// Keys that wait to be looked up among the [`SeenNames`]. Many at once are quicker than one by one.
#[derive(Debug)]
pub struct Repeats {
    hasher: NameHasher,
    lanes: Vec<Lane>,
    names: Vec<u8>,
    count: usize,
    /// Those that have been looked up and were there already.
    repeated: Vec<UnsettledKey>,
    shortage: Option<Error>,
}

/// The keys whose fingerprints fall in one share. No other share has their names.
#[derive(Clone, Debug, Default)]
struct Lane {
    prints: Vec<Fingerprint>,
    keys: Vec<UnsettledKey>,
}

#[derive(Clone, Debug)]
struct UnsettledKey {
    number: usize,
    db: u64,
    offset: u64,
    name: Range<usize>,
}

impl Repeats {
    /// An empty queue.
    pub fn new(hasher: NameHasher) -> Self {
        Self::in_lanes(hasher, 1)
    }

    /// With a [`SeenNames`] for each of so many lanes, as many threads can look names up at once.
    #[doc(hidden)]
    pub fn in_lanes(hasher: NameHasher, lanes: usize) -> Self {
        Self {
            hasher,
            lanes: vec![Lane::default(); lanes],
            names: Vec::new(),
            count: 0,
            repeated: Vec::new(),
            shortage: None,
        }
    }

    /// Queues a key, to be looked up by the next [`settle`](Self::settle).
    ///
    /// # Errors
    /// [`Cause::OutOfMemory`](crate::rdb::io::Cause::OutOfMemory).
    #[inline]
    pub fn add(&mut self, key: &Head<'_>) -> Result {
        let (print, start) = (self.hasher.of(key.db, key.name), self.names.len());
        grow::extend(&mut self.names, key.name)?;
        let share = print.table * self.lanes.len() / TABLES;
        let Lane { prints, keys } = &mut self.lanes[share];
        grow::reserve(prints, 1)?;
        let (number, db, offset, name) = (self.count, key.db, key.offset, start..self.names.len());
        grow::push(
            keys,
            UnsettledKey {
                number,
                db,
                offset,
                name,
            },
        )?;
        prints.push(print);
        self.count += 1;
        Ok(())
    }

    #[doc(hidden)]
    pub fn waits_in(&self, lane: usize) -> bool {
        !self.lanes[lane].keys.is_empty()
    }

    /// Adds the waiting keys of one lane to `seen`. What that finds waits for [`take_faults`](Self::take_faults).
    #[doc(hidden)]
    pub fn look_up(&mut self, lane: usize, seen: &mut SeenNames) {
        let Lane { prints, keys } = &mut self.lanes[lane];
        if let Err(shortage) =
            seen.insert_all(prints, |index| self.repeated.push(keys[index].clone()))
        {
            self.shortage = Some(shortage);
        }
        prints.clear();
        keys.clear();
    }

    /// Adds the waiting keys to `seen`. Returns a fault for each that was there already, at the key's offset.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn settle(&mut self, seen: &mut SeenNames) -> Result<Vec<Error>> {
        (0..self.lanes.len()).for_each(|lane| self.look_up(lane, seen));
        self.take_faults()
    }

    /// The same, once all lanes have been looked up.
    #[doc(hidden)]
    pub fn take_faults(&mut self) -> Result<Vec<Error>> {
        self.repeated.sort_unstable_by_key(|key| key.number);
        let fault = |key: UnsettledKey| {
            Error::from(Flaw::RepeatedKey(key.db).at(key.offset)).in_key(&self.names[key.name])
        };
        let faults = Vec::from_iter(self.repeated.drain(..).map(fault));
        self.names.clear();
        self.count = 0;
        self.shortage.take().map_or(Ok(faults), Err)
    }
}
