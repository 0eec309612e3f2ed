//! The search for names that appear twice, which keeps only their fingerprints.

use core::ops::Range;
use std::hash::{BuildHasher, RandomState};
use std::prelude::v1::*;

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

/// It fills from the front, and then overflows into the next.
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
            let filled = slots.partition_point(|&slot| slot != VACANT);
            if let Some(vacant) = slots.get_mut(filled) {
                (*vacant, self.len) = (fingerprint, self.len + 1);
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
    prints: Vec<Fingerprint>,
    waiting: Vec<UnsettledKey>,
    names: Vec<u8>,
}

#[derive(Debug)]
struct UnsettledKey {
    db: u64,
    offset: u64,
    name: Range<usize>,
}

impl Repeats {
    /// An empty queue.
    pub fn new(hasher: NameHasher) -> Self {
        Self {
            hasher,
            prints: Vec::new(),
            waiting: Vec::new(),
            names: Vec::new(),
        }
    }

    /// Queues a key, to be looked up by the next [`settle`](Self::settle).
    ///
    /// # Errors
    /// [`Cause::OutOfMemory`](crate::rdb::io::Cause::OutOfMemory).
    pub fn add(&mut self, key: &Head<'_>) -> Result {
        let start = self.names.len();
        grow::extend(&mut self.names, key.name)?;
        grow::reserve(&mut self.prints, 1)?;
        grow::push(
            &mut self.waiting,
            UnsettledKey {
                db: key.db,
                offset: key.offset,
                name: start..self.names.len(),
            },
        )?;
        self.prints.push(self.hasher.of(key.db, key.name));
        Ok(())
    }

    /// Adds the waiting keys to `seen`. Returns a fault for each that was there already, at the key's offset.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn settle(&mut self, seen: &mut SeenNames) -> Result<Vec<Error>> {
        let mut faults = Vec::new();
        let outcome = seen.insert_all(&self.prints, |index| {
            let UnsettledKey { db, offset, name } = &self.waiting[index];
            faults.push(
                Error::from(Flaw::RepeatedKey(*db).at(*offset)).in_key(&self.names[name.clone()]),
            );
        });
        self.prints.clear();
        self.waiting.clear();
        self.names.clear();
        outcome.map(|()| faults)
    }
}
