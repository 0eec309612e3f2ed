//! The small hashes and sorted sets that servers hold.

use fastrand::Rng;

use crate::shapes::{Text, letters};

/// About this many pairs in all, so that the branch predictor cannot learn them.
const PAIRS: usize = 8192;

#[derive(Clone, Copy)]
pub struct Collection<T> {
    pub name: &'static str,
    len: usize,
    /// Draws the field or member at an index. No two indices give the same.
    key: fn(&mut Rng, usize) -> Text,
    /// Draws its value or score.
    pub value: fn(&mut Rng, usize) -> T,
}

impl<T> Collection<T> {
    /// The pairs of many collections.
    pub fn draw(&self, rng: &mut Rng) -> Vec<Vec<(Text, T)>> {
        let mut pair = |index| ((self.key)(rng, index), (self.value)(rng, index));
        (0..PAIRS / self.len)
            .map(|_| (0..self.len).map(&mut pair).collect())
            .collect()
    }
}

const PROFILE: &str = "id username email first_name last_name created_at updated_at last_login \
    login_count status role country language timezone balance avatar_url";

pub const HASHES: [Collection<Text>; 5] = [
    Collection {
        name: "5 short fields",
        len: 5,
        key: |_, index| ["uid", "ip", "ts", "ua", "csrf"][index].into(),
        value: |rng, index| match index {
            0 | 2 => number(rng, 32),
            _ => letters(rng, 8, 40),
        },
    },
    Collection {
        name: "16 named fields",
        len: 16,
        key: |_, index| PROFILE.split(' ').nth(index).unwrap().into(),
        value: |rng, index| match index {
            0 | 8 => number(rng, 20),
            5..=7 => rng.u32(1_600_000_000..1_800_000_000).to_string().into(),
            2 => [letters(rng, 4, 14), "@example.com".into()].concat(),
            14 => format!("{:.2}", rng.f64() * 1000.0).into(),
            15 => ["https://example.com/a/".into(), letters(rng, 10, 30)].concat(),
            _ => letters(rng, 2, 12),
        },
    },
    Collection {
        name: "48 mixed fields",
        len: 48,
        key: |rng, index| [letters(rng, 3, 14), vec![b'A' + index as u8]].concat(),
        value: |rng, _| match rng.bool() {
            true => number(rng, 40),
            false => letters(rng, 1, 60),
        },
    },
    Collection {
        name: "100 counters",
        len: 100,
        key: |rng, index| format!("page:{}", 100 * index + rng.usize(..100)).into(),
        value: |rng, _| number(rng, 20),
    },
    Collection {
        name: "400 numbered fields",
        len: 400,
        key: |rng, index| (index + 400 * rng.usize(..2500)).to_string().into(),
        value: |rng, index| match index % 8 {
            0 => number(rng, 16),
            _ => letters(rng, 6, 20),
        },
    },
];

pub const SORTED_SETS: [Collection<f64>; 4] = [
    Collection {
        name: "10 tags",
        len: 10,
        key: |rng, index| [letters(rng, 2, 10), vec![b'a' + index as u8]].concat(),
        value: |rng, _| rng.u8(..50).into(),
    },
    Collection {
        name: "40 ids by time",
        len: 40,
        key: |rng, index| (index + 40 * rng.usize(..1_000_000)).to_string().into(),
        value: |rng, _| rng.u64(1_700_000_000_000..1_800_000_000_000) as f64,
    },
    Collection {
        name: "64 prices",
        len: 64,
        key: |rng, index| format!("sku-{:05}{index:02}", rng.u16(..)).into(),
        value: |rng, _| f64::from(rng.u32(..100_000)) / 100.0,
    },
    Collection {
        name: "120 players",
        len: 120,
        key: |rng, index| format!("player:{}", index + 120 * rng.usize(..1000)).into(),
        value: |rng, _| rng.u32(..100_000).into(),
    },
];

/// In these, all keys have about one size, and so do all values. The C then guesses each branch right.
pub const REGULAR_HASHES: [Collection<Text>; 5] = [
    Collection {
        name: "10 columns",
        len: 10,
        key: |_, index| format!("field{index}").into(),
        value: |rng, _| letters(rng, 32, 32),
    },
    Collection {
        name: "20 items",
        len: 20,
        key: |rng, index| format!("item:{}", index + 20 * rng.usize(..500)).into(),
        value: |rng, _| format!("{:.2}", rng.f64() * 100.0).into(),
    },
    Collection {
        name: "32 sensors",
        len: 32,
        key: |_, index| format!("sensor:{index:02}:temp").into(),
        value: |rng, _| rng.u16(15_000..30_000).to_string().into(),
    },
    Collection {
        name: "120 tokens",
        len: 120,
        key: |rng, index| format!("user:{}", 100_000 + index + 120 * rng.usize(..7000)).into(),
        value: |rng, _| format!("{:016x}", rng.u64(..)).into(),
    },
    Collection {
        name: "365 days",
        len: 365,
        key: |_, index| format!("2026-{:02}-{:02}", 1 + index / 31, 1 + index % 31).into(),
        value: |rng, _| rng.u32(40_000..900_000).to_string().into(),
    },
];

pub const REGULAR_SETS: [Collection<f64>; 3] = [
    Collection {
        name: "24 sessions by time",
        len: 24,
        key: |rng, index| format!("{:030x}{index:02x}", rng.u128(..) >> 8).into(),
        value: |rng, _| rng.u32(1_700_000_000..1_800_000_000).into(),
    },
    Collection {
        name: "60 products",
        len: 60,
        key: |rng, index| format!("p{}", 100_000 + index + 60 * rng.usize(..10_000)).into(),
        value: |rng, _| f64::from(rng.u16(1000..5000)) / 1000.0,
    },
    Collection {
        name: "100 players",
        len: 100,
        key: |rng, index| format!("player:{}", index + 100 * rng.usize(..1000)).into(),
        value: |rng, _| rng.u32(100_000..1_000_000).into(),
    },
];

/// Every width up to `bits` is as likely as another.
fn number(rng: &mut Rng, bits: u32) -> Text {
    (rng.u64(..) >> (64 - rng.u32(1..=bits))).to_string().into()
}
