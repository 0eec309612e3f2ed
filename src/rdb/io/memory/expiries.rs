//! The index in which Valkey keeps the fields of a hash that expire. Its size follows how the times are spread.

use std::collections::HashMap;

/// Up to this many fields share one plain array, in a whole hash or in one window of time.
const MOST_IN_AN_ARRAY: u64 = 127;
/// A window starts at 8,192 ms, and is split down to 16 ms if it has more fields than that.
const WIDEST: u32 = 13;
const NARROWEST: u32 = 4;
/// What a window takes in the radix tree, and a field in an array or in a hash table.
const WINDOW: u64 = 44;
const IN_ARRAY: u64 = 9;
const IN_TABLE: u64 = 25;
const MOST_SAMPLED: usize = 4096;

#[derive(Debug, Default)]
pub struct ExpiryIndex {
    fields: u64,
    /// One window in 2 to this power is counted, so that the memory is fixed.
    thinning: u32,
    windows: HashMap<i64, ExpiryBucket>,
}

#[derive(Debug)]
struct ExpiryBucket {
    fields: u64,
    earliest: i64,
    latest: i64,
}

fn is_sampled(window: i64, thinning: u32) -> bool {
    (window as u64)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        .leading_zeros()
        >= thinning
}

impl ExpiryIndex {
    pub fn add(&mut self, time: i64) {
        self.fields += 1;
        if !is_sampled(time >> WIDEST, self.thinning) {
            return;
        }
        let window = self.windows.entry(time >> WIDEST).or_insert(ExpiryBucket {
            fields: 0,
            earliest: time,
            latest: time,
        });
        window.fields += 1;
        (window.earliest, window.latest) = (window.earliest.min(time), window.latest.max(time));
        if self.windows.len() > MOST_SAMPLED {
            self.thinning += 1;
            self.windows
                .retain(|&window, _| is_sampled(window, self.thinning));
        }
    }

    pub fn bytes(&self) -> u64 {
        let of_window = |window: &ExpiryBucket| {
            let narrow = ((window.latest >> NARROWEST) - (window.earliest >> NARROWEST) + 1) as u64;
            WINDOW
                + match window.fields {
                    1 => 0,
                    fields if fields > narrow * MOST_IN_AN_ARRAY => IN_TABLE * fields,
                    fields => 8 + IN_ARRAY * fields,
                }
        };
        match self.fields {
            ..=1 => 0,
            2..=MOST_IN_AN_ARRAY => 8 + IN_ARRAY * self.fields,
            _ => self.windows.values().map(of_window).sum::<u64>() << self.thinning,
        }
    }
}
