//! The sizes of a 64-bit server's structures, as `MEMORY USAGE` counts them with jemalloc.

use ziplist::rdb::{Flavor, Version};

use crate::failure::notice;
use crate::input::walk::{Origin, Product};

const POINTER: u64 = 8;
const OBJECT: u64 = 16;
const DICT_ENTRY: u64 = 24;
const LONGEST_EMBEDDED: u64 = 44;
/// What Redis keeps with a field that expires, and its share of the index of expiries.
const FIELD_EXPIRY: u64 = 24;
/// In Valkey, such a field's share of the index: 8 to 19, by how the times are spread.
const VALKEY_EXPIRY_INDEX: u64 = 12;
const CACHE_LINE: u64 = 64;

/// Each stands for the releases up to the next.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Model {
    /// Ziplists.
    Redis6,
    /// Listpacks.
    Redis70,
    /// Small sets and lists as one listpack. Valkey up to 8.0 too.
    Redis72,
    /// The key inside its object.
    Redis82,
    /// Tables of cache lines, whose entries hold their strings.
    Valkey81,
}

/// A string with its header and terminator.
#[inline]
fn string_size(len: u64) -> u64 {
    len + match len {
        1..32 => 2,
        0..256 => 4,
        256..65_536 => 6,
        _ => 10,
    }
}

pub fn warn_unless_modelled(origin: &Origin) {
    if !matches!(origin.product, Product::Redis | Product::Valkey) {
        notice(format!(
            "{} lays out its memory in its own way; these figures are those of Redis",
            origin.name()
        ));
    }
}

impl Model {
    pub fn of(origin: &Origin, version: Version) -> Self {
        match (origin.product, origin.release(), version.number) {
            (Product::Valkey, Some(release), _) if release >= (8, 1) => Self::Valkey81,
            _ if version.flavor == Flavor::Valkey => Self::Valkey81,
            (_, _, ..=9) => Self::Redis6,
            (_, _, 10) => Self::Redis70,
            (_, _, 11) => Self::Redis72,
            (_, Some(release), _) if release < (8, 2) => Self::Redis72,
            _ => Self::Redis82,
        }
    }

    /// What jemalloc gives for a request: four sizes to each doubling. The smallest step is 8 in a
    /// server's own build, and 16 in the distributions' packages that most older servers come from.
    #[inline]
    pub fn allocation(self, bytes: u64) -> u64 {
        let smallest_step = if self <= Self::Redis70 && bytes > 8 {
            16
        } else {
            8
        };
        bytes
            .max(1)
            .next_multiple_of((bytes.next_power_of_two() / 8).max(smallest_step))
    }

    #[inline]
    fn string(self, len: u64) -> u64 {
        self.allocation(string_size(len))
    }

    pub fn packing(self) -> &'static str {
        if self == Self::Redis6 {
            "ziplist"
        } else {
            "listpack"
        }
    }

    pub fn packs_sets_and_lists(self) -> bool {
        self >= Self::Redis72
    }

    /// A key's entry, name and object.
    pub fn key(self, name: u64, expires: bool) -> u64 {
        match self {
            Self::Redis82 | Self::Valkey81 => self.allocation(Self::object_with_key(name, expires)),
            _ => DICT_ENTRY + self.string(name) + OBJECT,
        }
    }

    fn object_with_key(name: u64, expires: bool) -> u64 {
        // A long name is given room for an expiry in advance.
        let expiry = if expires || name >= 128 { 8 } else { 0 };
        OBJECT + expiry + 1 + string_size(name)
    }

    /// A key with a string that is no integer, and the name of its encoding.
    pub fn key_with_string(self, name: u64, expires: bool, len: u64) -> (u64, &'static str) {
        let (key, embedded) = (self.key(name, expires), len + 4);
        let together = Self::object_with_key(name, expires) + embedded;
        // Redis decides as if every name had the shortest header.
        let as_judged = together + name + 2 - string_size(name);
        match self {
            Self::Redis82 if len <= LONGEST_EMBEDDED && as_judged <= CACHE_LINE => {
                (self.allocation(together), "embstr")
            }
            Self::Valkey81 if together - POINTER <= 2 * CACHE_LINE => {
                (self.allocation(together - POINTER).max(key), "embstr")
            }
            Self::Redis6 | Self::Redis70 | Self::Redis72 if len <= LONGEST_EMBEDDED => {
                (key - OBJECT + self.allocation(OBJECT + embedded), "embstr")
            }
            _ => (key + self.string(len), "raw"),
        }
    }

    pub fn quicklist(self, nodes: u64) -> u64 {
        40 + nodes * if self == Self::Redis6 { 32 } else { 40 }
    }

    /// A hash table with no entries in it yet, sized for so many.
    pub fn table(self, entries: u64) -> u64 {
        match self {
            // Seven fit in a bucket, and some buckets overflow into another.
            Self::Valkey81 => {
                let buckets = (entries * 5).div_ceil(32).next_power_of_two();
                let overflow = (entries * entries * entries / (buckets * buckets)) / 900;
                80 + CACHE_LINE * (buckets + overflow)
            }
            _ => {
                (if self == Self::Redis6 { 96 } else { 56 })
                    + POINTER * entries.max(4).next_power_of_two()
            }
        }
    }

    #[inline]
    pub fn member(self, len: u64) -> u64 {
        self.string(len)
            + if self == Self::Valkey81 {
                0
            } else {
                DICT_ENTRY
            }
    }

    #[inline]
    pub fn field(self, field: u64, value: u64, expires: bool) -> u64 {
        if self != Self::Valkey81 {
            let expiry = FIELD_EXPIRY * u64::from(expires);
            return DICT_ENTRY + self.allocation(string_size(field) + expiry) + self.string(value);
        }
        // Only the longer header has room to say that a time or a pointer stands before the field.
        let (marked, time) = (string_size(field).max(field + 4), 8 * u64::from(expires));
        let together = value
            + 4
            + if expires {
                time + marked
            } else {
                string_size(field)
            };
        let entry = match together <= 2 * CACHE_LINE {
            true => self.allocation(together),
            false => self.allocation(time + POINTER + marked) + self.string(value),
        };
        entry + VALKEY_EXPIRY_INDEX * u64::from(expires)
    }

    /// A skiplist's own structures, with the node at its head.
    pub fn skiplist(self) -> u64 {
        match self {
            Self::Valkey81 => 16 + 16 + 32 * 16,
            _ => 16 + 32 + self.allocation(24 + 32 * 16),
        }
    }

    /// A node has a random height, of 4/3 levels on average.
    #[inline]
    pub fn ranked_member(self, len: u64) -> u64 {
        match self {
            Self::Valkey81 => self.allocation(16 + 16 + 1 + string_size(len)) + 6,
            Self::Redis82 => 2 * POINTER + self.string(len) + 45,
            Self::Redis72 => DICT_ENTRY + self.string(len) + 45,
            _ => DICT_ENTRY + self.string(len) + 53,
        }
    }

    pub fn stream(self) -> u64 {
        match self {
            Self::Redis6 => 40,
            Self::Redis82 => 112,
            _ => 80,
        }
    }

    pub fn group(self) -> u64 {
        40
    }

    pub fn pending_entry(self) -> u64 {
        24
    }

    pub fn consumer(self, name: u64) -> u64 {
        name + if self >= Self::Redis72 { 32 } else { 24 }
    }

    /// A radix tree of ids.
    pub fn radix_tree(self, ids: u64, nodes: u64) -> u64 {
        match self {
            Self::Valkey81 if ids == 0 => 32 + 8,
            Self::Valkey81 => 32 + 24 * nodes,
            // Redis does not measure its trees, and assumes far more than a node takes.
            _ => 16 * ids + 244 * nodes,
        }
    }
}
