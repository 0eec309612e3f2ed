//! The names of the keys so far, in lanes that different threads can search at once.
//!
//! Batches pass through each lane in their order, so of two keys with one name the later is always the repeat.

use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use ziplist::rdb::io::checks::{NameHasher, Repeats, SeenNames};

use crate::failure::Failure;

const LANES: usize = 8;

#[derive(Default)]
pub struct SharedNames {
    pub hasher: NameHasher,
    lanes: [(Mutex<Lane>, Condvar); LANES],
}

#[derive(Default)]
struct Lane {
    seen: SeenNames,
    serving: u64,
    time_taken: Duration,
}

impl SharedNames {
    pub fn new_queue(&self) -> Repeats {
        Repeats::in_lanes(self.hasher, LANES)
    }

    /// The batches of another file are numbered from 0 again.
    pub(super) fn restart(&self) {
        for (lane, _) in &self.lanes {
            lane.lock().unwrap().serving = 0;
        }
    }

    /// Looks up the names of a batch that has ended. Every batch must come here once, before the turn that ends it.
    pub(super) fn pass(&self, batch: u64, repeats: &mut Repeats) {
        for (number, (lane, moved)) in self.lanes.iter().enumerate() {
            let is_later = |lane: &mut Lane| lane.serving != batch;
            let mut lane = moved.wait_while(lane.lock().unwrap(), is_later).unwrap();
            let start = Instant::now();
            repeats.look_up(number, &mut lane.seen);
            lane.serving += 1;
            lane.time_taken += start.elapsed();
            drop(lane);
            moved.notify_all();
        }
    }

    /// Looks up those of a batch that has its turn before its end. Earlier batches are then done, and later ones are
    /// behind it in every lane.
    pub fn catch_up(&self, repeats: &mut Repeats) {
        for (number, (lane, _)) in self.lanes.iter().enumerate() {
            if repeats.waits_in(number) {
                repeats.look_up(number, &mut lane.lock().unwrap().seen);
            }
        }
    }

    pub(super) fn time_in_busiest_lane(&self) -> Duration {
        let times = self
            .lanes
            .iter()
            .map(|(lane, _)| lane.lock().unwrap().time_taken);
        times.max().unwrap_or_default()
    }
}

/// Adds to a shortage in the search for repeated keys how to do without it.
pub fn explain_repeats(shortage: ziplist::rdb::io::Error) -> Failure {
    Failure::from(shortage)
        .within("in the search for repeated keys (--ignore-repeated-keys skips it)")
}
