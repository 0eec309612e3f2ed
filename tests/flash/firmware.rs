//! A firmware whose calls must succeed, for tests that tell one story each.

#![allow(dead_code, reason = "each user of this module needs only part of it")]

use std::ops::Range;

use embassy_futures::block_on;

use super::chip::Flash;
use super::device::{LARGEST_SETTINGS, hash};
use super::library::flash::{Inbox, Journal};
use super::library::{Item, Value};

/// The 16 bytes that belong with a number.
pub fn event(number: u64) -> Vec<u8> {
    let noise = (number + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    [number.to_le_bytes(), noise.to_le_bytes()].concat()
}

pub fn events(numbers: Range<u64>) -> Vec<(u64, Vec<u8>)> {
    numbers.map(|number| (number, event(number))).collect()
}

pub struct Firmware<F> {
    pub inbox: &'static Inbox<2048, 256>,
    pub journal: Journal<'static, F>,
    pub next: u64,
}

impl<F: Flash> Firmware<F> {
    pub fn boot(chip: &F) -> Self {
        chip.cells().reboot();
        let inbox = Box::leak(Box::default());
        let journal = block_on(Journal::open(chip.clone(), chip.range(), inbox)).unwrap();
        Self {
            inbox,
            next: journal.pending().end,
            journal,
        }
    }

    pub fn push(&mut self) {
        self.inbox.push(Item::verbatim(&event(self.next))).unwrap();
        self.next += 1;
    }

    pub fn flush(&mut self) {
        block_on(self.journal.flush()).unwrap();
    }

    pub fn log_one_by_one(&mut self, count: u64) {
        for _ in 0..count {
            self.push();
            self.flush();
        }
    }

    pub fn log_in_pages(&mut self, count: u64) {
        for _ in 0..count {
            self.push();
            block_on(self.journal.save()).unwrap();
        }
        self.flush();
    }

    /// The numbers of one batch, whose events it checks.
    pub fn read_from(&mut self, number: u64) -> Option<Range<u64>> {
        let wanted = number.max(self.journal.pending().start);
        let batch = block_on(self.journal.read_from(number)).unwrap()?;
        assert_eq!(batch.first_number(), wanted + batch.lost());
        for (number, found) in batch.iter() {
            assert_eq!(found, Value::Bytes(&event(number)));
        }
        Some(batch.first_number()..batch.last_number() + 1)
    }

    pub fn acknowledge(&mut self, number: u64) {
        block_on(self.journal.acknowledge(number)).unwrap();
    }

    /// Reads and acknowledges every event, and returns their numbers.
    pub fn drain(&mut self) -> Vec<u64> {
        let mut seen = Vec::new();
        while let Some(numbers) = self.read_from(0) {
            self.acknowledge(numbers.end - 1);
            seen.extend(numbers);
        }
        seen
    }

    pub fn save_settings(&mut self, bytes: &[u8]) {
        block_on(self.journal.save_settings(hash(bytes))).unwrap();
    }

    pub fn settings(&mut self) -> Vec<u8> {
        let buffer = &mut [0; LARGEST_SETTINGS];
        let settings = block_on(self.journal.read_settings(buffer)).unwrap();
        settings.as_bytes().into()
    }
}
