//! A key in 32 bytes, which are the same wherever it holds the same data.

use std::hash::{BuildHasher, RandomState};

use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};
use ziplist::Value;
use ziplist::rdb::Kind;
use ziplist::rdb::io::Head;

use super::items::{Content, DiffItem, Name};

/// Chosen anew for each run, so that no pair of files is misjudged twice.
#[derive(Clone, Copy)]
pub struct Seed(u64);

impl Default for Seed {
    fn default() -> Self {
        Self(RandomState::new().hash_one(0))
    }
}

/// The sum of the hashes of a value's items, so their order does not matter.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sums {
    pub items: u64,
    contents: u64,
    expiries: u64,
}

impl Sums {
    pub fn merge(&mut self, other: Self) {
        self.items += other.items;
        self.contents = self.contents.wrapping_add(other.contents);
        self.expiries = self.expiries.wrapping_add(other.expiries);
    }
}

#[derive(Clone, Copy)]
pub struct Digest {
    /// These are 80 bits of a hash of its database and its name.
    pub name: u64,
    pub more_name: u16,
    pub kind: Kind,

    pub contents: u64,
    expires_ms: i64,
    pub inner_expiries: u32,
}

const _: () = assert!(size_of::<Digest>() == 32);
const NEVER: i64 = i64::MIN;

impl Digest {
    pub fn id(&self) -> (u64, u16) {
        (self.name, self.more_name)
    }

    pub fn expires_ms(&self) -> Option<i64> {
        (self.expires_ms != NEVER).then_some(self.expires_ms)
    }
}

/// A step of SplitMix64, in which every bit of the result depends on every bit of both.
fn mix(earlier: u64, number: u64) -> u64 {
    let scramble = |bits: u64| {
        let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ bits >> 31
    };
    scramble(scramble(earlier).wrapping_add(number))
}

impl Seed {
    /// An integer hashes alike whether it is stored as one or as its digits.
    #[inline(always)]
    fn text(self, text: Value<'_>) -> u64 {
        match (text.as_int(), text) {
            (None, Value::Bytes(bytes)) => xxh3_64_with_seed(bytes, self.0),
            (number, _) => (number.unwrap_or_default() as u64).wrapping_add(self.0),
        }
    }

    #[inline(always)]
    pub fn add(self, sums: &mut Sums, item: DiffItem<'_>) {
        let name = match item.name {
            Name::Index(index) => index ^ self.0,
            Name::Text(text) => self.text(text),
        };
        let content = match item.content {
            Content::Text(text) => self.text(text),
            Content::Score(score) => score.to_bits(),
        };
        let expiries = item.expires_ms.map_or(0, |time| mix(name, time as u64));
        sums.merge(Sums {
            items: 1,
            contents: mix(name, content),
            expiries,
        });
    }

    pub fn digest(self, key: &Head<'_>, sums: Sums) -> Digest {
        let name = xxh3_128_with_seed(key.name, mix(self.0, key.db));
        Digest {
            name: name as u64,
            more_name: (name >> 64) as u16,
            kind: key.kind,

            contents: sums.contents,
            expires_ms: key.expires_ms.map_or(NEVER, |time| time.max(NEVER + 1)),
            inner_expiries: (sums.expiries >> 32) as u32,
        }
    }
}
