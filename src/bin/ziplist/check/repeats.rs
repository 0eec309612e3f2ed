//! The search for keys that appear twice. It takes them in batches, to wait for memory less often.

use std::ops::Range;

use super::seen::{Fingerprint, Seen};
use crate::failure::{Brief, Failure, Result};
use crate::keys::Key;

const BATCH: usize = 64;

#[derive(Default)]
pub struct Repeats {
    seen: Seen,
    waiting: Vec<Waiting>,
    /// As much of each waiting name as a message needs.
    names: Vec<u8>,
}

struct Waiting {
    print: Fingerprint,
    db: u64,
    offset: u64,
    name: Range<usize>,
}

impl Repeats {
    /// Returns whether it is time to [`settle`](Self::settle).
    #[inline]
    pub fn add(&mut self, key: &Key<'_>) -> bool {
        let start = self.names.len();
        self.names
            .extend_from_slice(&key.name[..key.name.len().min(Brief::SHOWN + 1)]);
        self.waiting.push(Waiting {
            print: self.seen.fingerprint(key.db, key.name),
            db: key.db,
            offset: key.offset,
            name: start..self.names.len(),
        });
        self.waiting.len() == BATCH
    }

    /// Reports each waiting key that is a repeat, with its offset.
    pub fn settle(&mut self, mut report: impl FnMut(u64, String)) -> Result {
        self.seen.fetch(self.waiting.iter().map(|key| key.print));
        for key in self.waiting.drain(..) {
            let is_new = self.seen.insert(key.print).map_err(|shortage| {
                shortage
                    .within("the search for repeated keys, which --ignore-repeated-keys leaves out")
            })?;
            if !is_new {
                let fault =
                    Failure::at(key.offset, format!("duplicate key in database {}", key.db));
                if let Failure::Data(message) = fault.in_key(&self.names[key.name]) {
                    report(key.offset, message);
                }
            }
        }
        self.names.clear();
        Ok(())
    }
}
