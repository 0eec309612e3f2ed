//! The sizes of a 64-bit server's structures, with jemalloc.

use std::ops::{Add, AddAssign, Mul};

use crate::rdb::Version;
use crate::rdb::io::Origin;
use crate::rdb::server::MemoryLayout::{self, *};

/// No machine holds more, and the sums below cannot overflow.
const MOST_KEYS: u64 = 1 << 48;
const POINTER: u64 = 8;
const OBJECT: u64 = 16;
const DICT_ENTRY: u64 = 24;
/// An entry with no value. The last one in a chain needs none.
const CHAIN_LINK: u64 = 16;
const LONGEST_EMBEDDED: u64 = 44;
/// What Redis keeps with a field that expires, and the field's share of its index of expiries.
const FIELD_EXPIRY: u64 = 16;
const FIELD_EXPIRY_INDEX: u64 = 5;
const CACHE_LINE: u64 = 64;
/// The node at the head of a skiplist has 32 levels.
const LEVELS: u64 = 32 * 16;
/// A node has a random height, of 4/3 levels on average.
const EXTRA_LEVELS: u64 = 6;

/// How one release of a server lays out its memory.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    layout: MemoryLayout,
    step: u64,
    is_guess: bool,
}

/// A string with its header and terminator.
fn string_size(len: u64) -> u64 {
    len + match len {
        1..32 => 2,
        0..256 => 4,
        256..65_536 => 6,
        _ => 10,
    }
}

/// A table that is not sized in advance doubles as it fills, and each new entry moves a few old ones.
/// This is what the table before it takes, if not all have moved yet.
fn outgrown_table(entries: u64) -> u64 {
    let before = entries.next_power_of_two() / 2;
    if before >= 4 && entries < before + before * 5 / 8 {
        POINTER * before
    } else {
        0
    }
}

impl Model {
    /// The model of the server that wrote a dump. Any server but Redis, Valkey and Redict gets the model of Redis.
    ///
    /// Its [allocator's step](Self::with_allocator_step) is that of Debian's package, if Debian has that release.
    pub fn of(origin: &Origin, version: Version) -> Self {
        let (layout, step, is_measured) =
            MemoryLayout::of(origin.product(), origin.release(), version);
        Self {
            layout,
            step,
            is_guess: !is_measured,
        }
    }

    /// Whether it is borrowed from another release, since no server of this one was measured.
    pub fn is_guess(self) -> bool {
        self.is_guess
    }

    /// Sets the allocator's smallest step, which is 8 bytes in a server's own build and 16 in a distribution's.
    /// Any other number counts as the nearer of those.
    #[must_use]
    pub fn with_allocator_step(self, bytes: u64) -> Self {
        Self {
            step: if bytes < 12 { 8 } else { 16 },
            ..self
        }
    }

    pub(super) fn has_ziplists(self) -> bool {
        self.layout <= Redis6
    }

    pub(super) fn packing(self) -> &'static str {
        if self.has_ziplists() {
            "ziplist"
        } else {
            "listpack"
        }
    }

    pub(super) fn packs_sets_and_lists(self) -> bool {
        self.layout >= Redis72
    }

    /// If not, it keeps any hash with an expiring field in a table, and has an index of its own kind.
    pub(super) fn packs_expiring_fields(self) -> bool {
        self.layout < Valkey81
    }

    pub(super) fn spells_scores_in_full(self) -> bool {
        self.layout <= Redis70
    }

    /// What jemalloc gives for a request: four sizes to each doubling.
    pub(super) fn allocation(self, bytes: u64) -> u64 {
        let smallest_step = if bytes > 8 { self.step } else { 8 };
        // Each step is a power of two, so no division is needed.
        let step = (bytes.next_power_of_two() / 8).max(smallest_step);
        (bytes.saturating_sub(1) | (step - 1)) + 1
    }

    /// One that `MEMORY USAGE` counts without what the allocator adds.
    fn structure(self, bytes: u64) -> Size {
        Size::new(bytes, self.allocation(bytes))
    }

    fn string(self, len: u64) -> u64 {
        self.allocation(string_size(len))
    }

    /// A key's entry, name and object.
    pub(super) fn key(self, name: u64, expires: bool) -> Size {
        match self.layout {
            Redis5 | Redis6 | Redis70 | Redis72 => {
                self.structure(DICT_ENTRY) + self.string(name) + OBJECT
            }
            Valkey80 => (self.allocation(2 * POINTER + 1 + string_size(name)) + OBJECT).into(),
            _ => self.allocation(Self::object_with_key(name, expires)).into(),
        }
    }

    fn object_with_key(name: u64, expires: bool) -> u64 {
        // A long name is given room for an expiry in advance.
        let expiry = if expires || name >= 128 { 8 } else { 0 };
        OBJECT + expiry + 1 + string_size(name)
    }

    /// While keys lie outside their objects, all that hold the same small number share one.
    pub(super) fn key_with_integer(self, name: u64, expires: bool, is_small: bool) -> Size {
        let shared = if is_small && self.layout <= Valkey80 {
            OBJECT
        } else {
            0
        };
        self.key(name, expires).saturating_sub(Size::new(0, shared))
    }

    /// A key with a string that is no integer, and the name of its encoding.
    pub(super) fn key_with_string(
        self,
        name: u64,
        expires: bool,
        len: u64,
    ) -> (Size, &'static str) {
        let (key, embedded) = (self.key(name, expires), len + 4);
        let together = Self::object_with_key(name, expires) + embedded;
        // Redis decides as if every name had the shortest header, and from 8.6 on as if no key expired.
        let as_judged = match self.layout {
            Redis86 => OBJECT + 1 + name + 2 + embedded,
            _ => together + name + 2 - string_size(name),
        };
        match self.layout {
            Redis82 | Redis86 | Valkey81 if len <= LONGEST_EMBEDDED && as_judged <= CACHE_LINE => {
                (self.allocation(together).into(), "embstr")
            }
            Valkey91 if together - POINTER <= 2 * CACHE_LINE => (
                self.allocation(together - POINTER).max(key.real).into(),
                "embstr",
            ),
            Redis5 | Redis6 | Redis70 | Redis72 | Valkey80 if len <= LONGEST_EMBEDDED => (
                key + (self.allocation(OBJECT + embedded) - OBJECT),
                "embstr",
            ),
            _ => (key + self.string(len), "raw"),
        }
    }

    pub(super) fn quicklist(self, nodes: u64) -> Size {
        self.structure(40) + self.structure(if self.layout <= Redis6 { 32 } else { 40 }) * nodes
    }

    /// A hash table with no entries in it yet, sized for so many.
    pub(super) fn table(self, entries: u64) -> Size {
        if self.layout < Valkey81 {
            let header = if self.layout <= Redis6 { 96 } else { 56 };
            return self.structure(header) + POINTER * entries.max(4).next_power_of_two();
        }
        // Seven fit in a bucket, and some buckets overflow into another.
        let buckets = (entries * 5).div_ceil(32).next_power_of_two();
        let overflow = (entries as f64).powi(3) / (buckets as f64).powi(2) / 900.0;
        (80 + CACHE_LINE * (buckets + overflow as u64)).into()
    }

    /// The entries of a table that has a value for each name.
    fn entries(self, count: u64) -> Size {
        if self.layout >= Valkey81 {
            Size::default()
        } else {
            self.structure(DICT_ENTRY) * count
        }
    }

    /// The entries of a table that has only names.
    fn links(self, count: u64) -> Size {
        if self.layout < Redis72 || self.layout >= Valkey81 {
            return self.entries(count);
        }
        let buckets = count.max(4).next_power_of_two() as f64;
        let chains = buckets * (1.0 - (1.0 - 1.0 / buckets).powf(count as f64));
        let real = CHAIN_LINK * (count as f64 - chains).round() as u64;
        Size::new(
            if self.layout == Valkey80 {
                real
            } else {
                DICT_ENTRY * count
            },
            real,
        )
    }

    /// The bytes of a database's table of keys, with whatever of its entries a key does not count as its own.
    pub fn table_of_keys(self, keys: u64) -> u64 {
        let keys = keys.min(MOST_KEYS);
        let links = if self.layout >= Redis82 {
            self.links(keys).real
        } else {
            0
        };
        // These free the old table some time after loading, so the estimate lies between the two states.
        let is_grown = matches!(self.layout, Redis72 | Valkey80 | Redis82);
        self.table(keys).real
            + links
            + if is_grown {
                outgrown_table(keys) * 5 / 8
            } else {
                0
            }
    }

    /// The bytes of a database's table of the `keys` that expire.
    pub fn table_of_expiries(self, keys: u64) -> u64 {
        let keys = keys.min(MOST_KEYS);
        self.table_of_keys(keys)
            + if self.layout < Redis82 {
                self.entries(keys).real
            } else {
                0
            }
    }

    /// A set in a table, without its members.
    pub(super) fn set(self, members: u64) -> Size {
        self.table(members) + self.links(members)
    }

    pub(super) fn member(self, len: u64) -> Size {
        self.string(len).into()
    }

    /// A hash in a table, without its fields and values.
    pub(super) fn hash(self, fields: u64, has_expiries: bool) -> Size {
        let entries = if self.layout == Redis86 {
            self.links(fields)
        } else {
            self.entries(fields)
        };
        let for_expiries = match self.layout {
            Valkey91 => 16 + 16 * u64::from(has_expiries),
            Valkey81 => 16 * u64::from(has_expiries),
            _ => 40 * u64::from(has_expiries),
        };
        let is_grown = has_expiries && self.layout < Valkey81;
        self.table(fields)
            + entries
            + Size::new(0, for_expiries)
            + if is_grown { outgrown_table(fields) } else { 0 }
    }

    pub(super) fn field(self, field: u64, value: u64) -> Size {
        match self.layout {
            Redis86 | Valkey81 | Valkey91 => self.field_with_value(field, value, 0),
            _ => self.string(field) + self.string(value),
        }
        .into()
    }

    pub(super) fn expiring_field(self, field: u64, value: u64) -> Size {
        let strings = match self.layout {
            Valkey81 | Valkey91 => {
                return self
                    .field_with_value(field, value, size_of::<i64>() as u64)
                    .into();
            }
            Redis86 => self.field_with_value(field, value, FIELD_EXPIRY),
            // Two bytes of flags say that the time is there.
            _ => self.allocation(string_size(field) + FIELD_EXPIRY + 2) + self.string(value),
        };
        Size::new(strings, strings + FIELD_EXPIRY_INDEX)
    }

    fn field_with_value(self, field: u64, value: u64, expiry: u64) -> u64 {
        // Only the longer header has room to say that a time or a pointer stands before the field.
        let marked = string_size(field).max(field + 4);
        let together = value
            + 4
            + if expiry > 0 {
                expiry + marked
            } else {
                string_size(field)
            };
        match together <= 2 * CACHE_LINE {
            true => self.allocation(together),
            false => self.allocation(expiry + POINTER + marked) + self.string(value),
        }
    }

    /// What holds the listpack of a hash whose fields expire.
    pub(super) fn expiring_listpack(self) -> Size {
        self.structure(if self.layout < Redis82 { 32 } else { 24 })
            + Size::new(0, FIELD_EXPIRY_INDEX)
    }

    /// A sorted set in a skiplist and a table, without its members.
    pub(super) fn sorted_set(self, members: u64) -> Size {
        let (list, entries) = match self.layout {
            Redis5 => (32 + self.allocation(24 + 2 * LEVELS), self.entries(members)),
            Valkey91 => (
                16 + LEVELS,
                Size::new(0, self.allocation(16 + LEVELS) - (16 + LEVELS)),
            ),
            Redis82 => (
                32 + self.allocation(24 + LEVELS),
                Size::new(2 * POINTER, DICT_ENTRY) * members,
            ),
            Redis86 => (32 + self.allocation(24 + LEVELS), self.links(members)),
            _ => (32 + self.allocation(24 + LEVELS), self.entries(members)),
        };
        self.table(members) + entries + 16 + list
    }

    pub(super) fn ranked_member(self, len: u64) -> Size {
        match self.layout {
            Redis86 | Valkey91 => self.allocation(16 + 16 + 1 + string_size(len)) + EXTRA_LEVELS,
            _ => self.string(len) + self.allocation(24 + 16) + EXTRA_LEVELS - 1,
        }
        .into()
    }

    pub(super) fn stream(self) -> Size {
        self.structure(match self.layout {
            Redis5 | Redis6 => 40,
            Redis82 => 112,
            Redis86 => 160,
            _ => 80,
        })
    }

    /// A tree of names, or a name in one. Only Redis 8.6 counts them.
    fn name_tree(self) -> Size {
        Size::new(if self.layout == Redis86 { 32 } else { 0 }, 32)
    }

    /// With its name and the tree of its consumers. The first also brings the tree of groups.
    pub(super) fn group(self, is_first: bool) -> Size {
        self.structure(40) + self.name_tree() * (2 + u64::from(is_first))
    }

    pub(super) fn pending_entry(self) -> Size {
        match self.layout {
            // Each is also in a list of the groups that wait for its id.
            Redis82 => Size::new(32, 32 + 24),
            Redis86 => Size::new(64, 64 + 24),
            _ => self.structure(24),
        }
    }

    /// From Redis 8.2 on, a stream has one more tree, with a list for each id that is pending in any group.
    pub(super) fn pending_in_any_group(self, ids: u64, nodes: u64) -> Size {
        let tree = self.radix_tree(ids, nodes);
        match self.layout {
            Redis82 | Redis86 if ids > 0 => Size::new(
                if self.layout == Redis86 { tree.real } else { 0 },
                tree.real + 48 * ids,
            ),
            _ => Size::default(),
        }
    }

    pub(super) fn consumer(self, name: u64) -> Size {
        let own = if self.layout >= Redis72 { 32 } else { 24 };
        Size::new(own + name, self.allocation(own) + self.string(name)) + self.name_tree()
    }

    /// With its place in the tree of producers, which the first one brings.
    pub(super) fn producer(self, name: u64, is_first: bool) -> Size {
        Size::from(24 + 24 + name / 4 + 46 * u64::from(is_first))
    }

    pub(super) fn message(self, name: u64) -> Size {
        self.allocation(32 + name).into()
    }

    /// The table of one producer's messages, which `MEMORY USAGE` leaves out.
    pub(super) fn index_of_messages(self, messages: u64) -> Size {
        Size::new(0, (self.table(messages) + self.entries(messages)).real)
    }

    /// A radix tree of ids.
    pub(super) fn radix_tree(self, ids: u64, nodes: u64) -> Size {
        let rounding = (self.step - 8) * (nodes - ids);
        let real = if ids == 0 {
            32
        } else {
            22 + 51 * nodes / 2 + rounding
        };
        match self.layout {
            Redis86 => real.into(),
            Valkey81 | Valkey91 => Size::new(if ids == 0 { 32 + 8 } else { 32 + 24 * nodes }, real),
            // The older servers do not measure their trees, and assume far more than a node takes.
            _ => Size::new(16 * ids + 244 * nodes, real),
        }
    }
}

/// A size in bytes, both as it really is and as `MEMORY USAGE` reports it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Size {
    /// What `MEMORY USAGE` says, which in places is only a server's own estimate.
    pub reported: u64,
    /// What it adds to `used_memory`.
    pub real: u64,
}

impl Size {
    pub(super) const fn new(reported: u64, real: u64) -> Self {
        Self { reported, real }
    }

    pub(super) fn saturating_sub(self, other: Self) -> Self {
        Self::new(
            self.reported.saturating_sub(other.reported),
            self.real.saturating_sub(other.real),
        )
    }
}

impl From<u64> for Size {
    fn from(bytes: u64) -> Self {
        Self::new(bytes, bytes)
    }
}

impl<T: Into<Self>> Add<T> for Size {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::new(self.reported + other.reported, self.real + other.real)
    }
}

impl<T: Into<Self>> AddAssign<T> for Size {
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl Mul<u64> for Size {
    type Output = Self;

    fn mul(self, count: u64) -> Self {
        Self::new(self.reported * count, self.real * count)
    }
}
