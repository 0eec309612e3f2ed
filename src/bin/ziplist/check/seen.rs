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

impl Seen {
    /// Returns whether `name` is new in its database.
    #[inline]
    pub fn insert(&mut self, db: u64, name: &[u8]) -> Result<bool> {
        let mut hasher = self.hasher;
        hasher.write_u64(db);
        hasher.write(name);
        let (table, fingerprint) = hasher.finish128().as_u64();
        let table = &mut self.tables[table as usize % TABLES];
        if 4 * table.len >= 3 * table.slots.len() {
            table.grow()?;
        }
        Ok(table.insert(fingerprint.max(VACANT + 1)))
    }
}

/// Linear probing, where an insertion waits for memory once. `HashSet` would wait twice.
#[derive(Clone, Default)]
struct Table {
    slots: Vec<u64>,
    len: usize,
}

impl Table {
    #[inline]
    fn insert(&mut self, fingerprint: u64) -> bool {
        // The top bits choose the slot, so that growing moves through both tables in order.
        let mut at = ((u128::from(fingerprint) * self.slots.len() as u128) >> 64) as usize;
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
