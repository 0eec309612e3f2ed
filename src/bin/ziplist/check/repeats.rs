//! The search for keys that appear twice. A thread gathers its batch's, to look them up together.

use std::ops::Range;

use super::seen::{Fingerprint, Fingerprinter, Seen};
use crate::failure::{Brief, Failure, Result};
use crate::input::walk::Key;

pub struct Repeats {
    fingerprinter: Fingerprinter,
    prints: Vec<Fingerprint>,
    waiting: Vec<Waiting>,
    /// As much of each waiting name as a message needs.
    names: Vec<u8>,
}

struct Waiting {
    db: u64,
    offset: u64,
    name: Range<usize>,
}

impl Repeats {
    pub fn new(fingerprinter: Fingerprinter) -> Self {
        Self {
            fingerprinter,
            prints: Vec::new(),
            waiting: Vec::new(),
            names: Vec::new(),
        }
    }

    #[inline]
    pub fn add(&mut self, key: &Key<'_>) {
        let start = self.names.len();
        self.names
            .extend_from_slice(&key.name[..key.name.len().min(Brief::SHOWN + 1)]);
        self.prints.push(self.fingerprinter.of(key.db, key.name));
        self.waiting.push(Waiting {
            db: key.db,
            offset: key.offset,
            name: start..self.names.len(),
        });
    }

    /// Returns the offset and the fault of each waiting key that is a repeat.
    pub fn settle(&mut self, seen: &mut Seen) -> Result<Vec<(u64, Failure)>> {
        let mut faults = Vec::new();
        let outcome = seen.insert_all(&self.prints, |index| {
            let Waiting { db, offset, name } = &self.waiting[index];
            let fault = Failure::at(*offset, format!("duplicate key in database {db}"));
            faults.push((*offset, fault.in_key(&self.names[name.clone()])));
        });
        self.prints.clear();
        self.waiting.clear();
        self.names.clear();
        outcome.map(|()| faults).map_err(|shortage| {
            shortage.within("the search for repeated keys, which --ignore-repeated-keys leaves out")
        })
    }
}
