//! A set of names that keeps only their fingerprints.

use std::hash::{BuildHasher, Hasher, RandomState};

use siphasher::sip128::{Hasher128, SipHasher13};

use crate::failure::Result;
use crate::memory;

/// Many small tables grow one at a time, so that no moment needs the memory twice.
const TABLES: usize = 1024;
const VACANT: u64 = 0;

/// A fingerprint has 74 bits under a random key: 10 choose the table, and 64 are kept. Among a
/// billion names, two share one in about one run of 40,000. A name takes 11 to 22 bytes.
pub struct Seen {
    hasher: SipHasher13,
    tables: Vec<Table>,
}

impl Default for Seen {
    fn default() -> Self {
        let random = RandomState::new();
        Self {
            hasher: SipHasher13::new_with_keys(random.hash_one(0), random.hash_one(1)),
            tables: vec![Table::default(); TABLES],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Fingerprint {
    table: usize,
    kept: u64,
}

impl Seen {
    #[inline]
    pub fn fingerprint(&self, db: u64, name: &[u8]) -> Fingerprint {
        let mut hasher = self.hasher;
        hasher.write_u64(db);
        hasher.write(name);
        let (table, kept) = hasher.finish128().as_u64();
        Fingerprint {
            table: table as usize % TABLES,
            kept: kept.max(VACANT + 1),
        }
    }

    /// Brings the slots of `prints` into the cache, all at once, since no load waits for another.
    pub fn fetch(&self, prints: impl Iterator<Item = Fingerprint>) {
        let slots = prints.filter_map(|print| {
            let table = &self.tables[print.table];
            table.slots.get(table.home_of(print.kept))
        });
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    /// Returns whether it is new.
    #[inline]
    pub fn insert(&mut self, print: Fingerprint) -> Result<bool> {
        let table = &mut self.tables[print.table];
        if 4 * table.len >= 3 * table.slots.len() {
            table.grow()?;
        }
        Ok(table.insert(print.kept))
    }
}

/// Linear probing, where an insertion waits for memory once. `HashSet` would wait twice.
#[derive(Clone, Default)]
struct Table {
    slots: Vec<u64>,
    len: usize,
}

impl Table {
    /// The top bits choose the slot, so that growing moves through both tables in order.
    #[inline]
    fn home_of(&self, fingerprint: u64) -> usize {
        ((u128::from(fingerprint) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline]
    fn insert(&mut self, fingerprint: u64) -> bool {
        let mut at = self.home_of(fingerprint);
        while self.slots[at] != VACANT {
            if self.slots[at] == fingerprint {
                return false;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        (self.slots[at], self.len) = (fingerprint, self.len + 1);
        true
    }

    #[cold]
    fn grow(&mut self) -> Result {
        let slots = memory::zeroed(8.max(2 * self.slots.len()))?;
        let old = std::mem::replace(self, Self { slots, len: 0 });
        for fingerprint in old.slots.into_iter().filter(|&slot| slot != VACANT) {
            self.insert(fingerprint);
        }
        Ok(())
    }
}
