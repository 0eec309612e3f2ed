//! The servers that a dump can be written for, and the one table of what each can do.

use core::fmt;
use core::str::FromStr;

use super::layout::{Lineage, Type, type_byte};
use super::{Flavor, Parts, Version};
use crate::listpack::Dialect;

/// The last version of the format that Redis and Valkey share.
const LAST_SHARED: u16 = 11;

// What sets a server apart beyond the version that it writes.
const MINIMAL_BACKLEN: u16 = 1;
const MENDS_BACKLEN: u16 = 1 << 1;
const CHECKS_LENGTH: u16 = 1 << 2;
const CHECKS_COUNTERS: u16 = 1 << 3;
const VECTORS_0: u16 = 1 << 4;
const VECTORS_1: u16 = 1 << 5;
const VALKEY: u16 = 1 << 6;
const REDICT: u16 = 1 << 7;

/// A line of servers. It shows as its name, such as `Redis Enterprise`.
// A fork also gives the version of Redis that it follows, so a later variant wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Product {
    /// Redis, and any server that does not say otherwise.
    #[default]
    Redis,
    /// Redis Enterprise.
    Enterprise,
    /// Redict.
    Redict,
    /// KeyDB.
    KeyDb,
    /// Valkey.
    Valkey,
    /// Dragonfly.
    Dragonfly,
}

impl Product {
    /// The one that writes the aux field of that `name` and `value`, and whether the value is its version.
    #[cfg(feature = "std")]
    pub(super) fn writing(name: &[u8], value: &str) -> Option<(Self, bool)> {
        // Redict gives its own version as Redis's. Redis's only 7.3 were the candidates for 7.4, from 7.3.240 on.
        let patch = value
            .strip_prefix("7.3.")
            .and_then(|patch| patch.parse::<u16>().ok());
        Some(match name {
            b"redis-ver" if patch.is_some_and(|patch| patch < 200) => (Self::Redict, true),
            b"redis-ver" => (Self::Redis, true),
            b"valkey-ver" => (Self::Valkey, true),
            b"df-ver" => (Self::Dragonfly, false),
            b"mvcc-tstamp" | b"keydb-subexpire-key" => (Self::KeyDb, false),
            b"big-used-ram" | b"bigdb-ram-keys" => (Self::Enterprise, false),
            _ => return None,
        })
    }

    /// Whether it has a second format for its dumps, of a summary and several shards. Such a server gives only the
    /// version that it imitates.
    #[cfg(feature = "std")]
    #[doc(hidden)]
    pub fn has_own_format(self) -> bool {
        self == Self::Dragonfly
    }

    /// Its name, such as `Redis Enterprise`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Redis => "Redis",
            Self::Enterprise => "Redis Enterprise",
            Self::Redict => "Redict",
            Self::KeyDb => "KeyDB",
            Self::Valkey => "Valkey",
            Self::Dragonfly => "Dragonfly",
        }
    }
}

impl fmt::Display for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// A release of Redis, Valkey or Redict. It shows, and parses, as `redis-8.2` or `valkey-9.1`.
///
/// ```
/// use ziplist::rdb::Server;
///
/// let (old, new): (Server, Server) = ("redis-7.2".parse()?, "redis-7.4".parse()?);
/// assert!(Server::VALKEY_9_1.reads(old.version()) && !Server::VALKEY_9_1.reads(new.version()));
/// # Ok::<(), ziplist::rdb::UnknownServer>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Server {
    name: &'static str,
    /// The version in its files.
    number: u16,
    /// The version whose types it has.
    types: u16,
    traits: u16,
}

macro_rules! servers {
    ($($constant:ident = $name:literal, $number:literal, $types:literal, $traits:expr;)*) => {
        impl Server {
            $(
                #[doc = concat!("`", $name, "`, which writes version ", $number, " of the format.")]
                pub const $constant: Self = Self { name: $name, number: $number, types: $types, traits: $traits };
            )*

            /// Every one that is known. All of them read the files of [`REDIS_6_2`](Self::REDIS_6_2).
            pub const ALL: &[Self] = &[$(Self::$constant),*];
        }
    };
}

servers! {
    REDIS_5_0  = "redis-5.0",   9,  9, 0;
    REDIS_6_0  = "redis-6.0",   9,  9, 0;
    REDIS_6_2  = "redis-6.2",   9,  9, 0;
    REDIS_7_0  = "redis-7.0",  10, 10, 0;
    REDIS_7_2  = "redis-7.2",  11, 11, 0;
    REDIS_7_4  = "redis-7.4",  12, 12, 0;
    REDIS_8_0  = "redis-8.0",  12, 12, VECTORS_0;
    REDIS_8_2  = "redis-8.2",  12, 12, VECTORS_1;
    REDIS_8_4  = "redis-8.4",  12, 12, VECTORS_1;
    REDIS_8_6  = "redis-8.6",  13, 13, VECTORS_1;
    REDIS_8_8  = "redis-8.8",  14, 14, VECTORS_1 | CHECKS_LENGTH | MINIMAL_BACKLEN;
    REDIS_8_10 = "redis-8.10", 15, 15, VECTORS_1 | CHECKS_LENGTH | CHECKS_COUNTERS | MINIMAL_BACKLEN;
    REDIS_8_12 = "redis-8.12", 17, 17, VECTORS_1 | CHECKS_LENGTH | CHECKS_COUNTERS | MENDS_BACKLEN;
    VALKEY_7_2 = "valkey-7.2", 11, 11, VALKEY;
    VALKEY_8_0 = "valkey-8.0", 11, 11, VALKEY;
    VALKEY_8_1 = "valkey-8.1", 11, 11, VALKEY;
    VALKEY_9_0 = "valkey-9.0", 80, 80, VALKEY | CHECKS_LENGTH;
    VALKEY_9_1 = "valkey-9.1", 80, 80, VALKEY | CHECKS_LENGTH | MINIMAL_BACKLEN;
    VALKEY_9_2 = "valkey-9.2", 81, 81, VALKEY | CHECKS_LENGTH | MINIMAL_BACKLEN;
    REDICT_7_3 = "redict-7.3", 12, 11, REDICT;
}

impl Server {
    /// How many databases a server has, unless it is set up with more.
    pub const DEFAULT_DATABASES: u64 = 16;

    const fn has(self, flag: u16) -> bool {
        self.traits & flag != 0
    }

    /// Its name, such as `redis-8.2`.
    pub const fn as_str(self) -> &'static str {
        self.name
    }

    /// The product that it is a release of.
    pub const fn product(self) -> Product {
        match (self.has(VALKEY), self.has(REDICT)) {
            (true, _) => Product::Valkey,
            (_, true) => Product::Redict,
            _ => Product::Redis,
        }
    }

    /// The number in its name, such as `8.2`.
    pub fn release(self) -> &'static str {
        let dash = self.name.bytes().position(|byte| byte == b'-');
        dash.and_then(|dash| self.name.get(dash + 1..))
            .unwrap_or_default()
    }

    /// The aux field in which its files give their release: `redis-ver` or `valkey-ver`.
    #[doc(hidden)]
    pub const fn release_field(self) -> &'static str {
        if self.has(VALKEY) {
            "valkey-ver"
        } else {
            "redis-ver"
        }
    }

    /// The version of the format that it writes.
    pub fn version(self) -> Version {
        Version::numbered(self.number)
    }

    /// The dialect of listpacks that it writes and reads.
    pub const fn dialect(self) -> Dialect {
        if self.has(MINIMAL_BACKLEN) {
            Dialect::Minimal
        } else {
            Dialect::Padded
        }
    }

    /// Whether it rewrites listpacks of the other [dialect](Self::dialect) while it loads a file of
    /// that version. It does not if the file has the aux field `lp-backlen-fixed`.
    #[doc(hidden)]
    pub fn mends_dialect_of(self, version: Version) -> bool {
        self.has(MENDS_BACKLEN)
            && version.flavor == Flavor::Redis
            && matches!(version.number, 14 | 15)
    }

    /// Whether it takes a file or a payload of that version.
    pub fn reads(self, version: Version) -> bool {
        includes(self.number, version)
    }

    /// Whether it knows the type byte of the value that `parts` belong to.
    pub fn reads_type_of(self, parts: &Parts<'_>) -> bool {
        self.reads_type(parts.parser.value_type)
    }

    pub(super) fn reads_type(self, value_type: Type) -> bool {
        value_type
            .first_version()
            .is_some_and(|version| includes(self.types, version))
    }

    /// Whether it reads that one of Redis's type bytes.
    pub(super) fn reads_byte(self, byte: u8) -> bool {
        Type::of(byte, Lineage::Redis).is_some_and(|value_type| self.reads_type(value_type))
    }

    /// The type byte of a hash whose fields expire, if it has such.
    pub(super) fn expiring_hash_type(self) -> u8 {
        match self.has(VALKEY) {
            true => type_byte::VALKEY_EXPIRING_HASH_ROWS,
            false => type_byte::EXPIRING_HASH_ROWS,
        }
    }

    fn has_all_of(self, number: u16) -> bool {
        includes(self.types, Version::numbered(number))
    }

    /// Whether it may refuse a stream whose length is not its number of entries, as early servers
    /// wrote some. A [`Writer`](crate::rdb::Writer) corrects the length for it.
    #[doc(hidden)]
    pub fn checks_stream_length(self) -> bool {
        self.has(CHECKS_LENGTH)
    }

    /// Whether it refuses a stream that claims to hold, or to have given a group, more entries than
    /// were ever added to it. A [`Writer`](crate::rdb::Writer) corrects those counts for it.
    #[doc(hidden)]
    pub fn checks_stream_counters(self) -> bool {
        self.has(CHECKS_COUNTERS)
    }

    /// Whether its streams count the entries that were ever added, and those that each group has read.
    pub fn has_stream_counters(self) -> bool {
        self.reads_byte(type_byte::STREAMS[1])
    }

    /// Whether its streams have idempotent producers.
    pub fn has_stream_producers(self) -> bool {
        self.reads_byte(type_byte::STREAMS[3])
    }

    /// The newest revision of a vector set's nodes that it reads, if it has vector sets at all.
    #[doc(hidden)]
    pub const fn vector_set_revision(self) -> Option<u8> {
        match (self.has(VECTORS_0), self.has(VECTORS_1)) {
            (_, true) => Some(1),
            (true, _) => Some(0),
            _ => None,
        }
    }

    /// Whether it has libraries of functions.
    pub fn has_functions(self) -> bool {
        self.has_all_of(10)
    }

    /// The second name that its Lua has for the table `redis`, if there is one.
    #[doc(hidden)]
    pub const fn lua_alias(self) -> Option<&'static str> {
        match (self.has(VALKEY), self.has(REDICT)) {
            (true, _) => Some("server"),
            (_, true) => Some("redict"),
            _ => None,
        }
    }

    /// Whether fields of its hashes can expire.
    pub fn has_field_expiry(self) -> bool {
        self.types > LAST_SHARED
    }

    /// Whether its keys can have [`Metadata`](crate::rdb::module::Metadata).
    pub fn has_key_metadata(self) -> bool {
        self.has_all_of(13)
    }

    /// Whether it reads [`Template`](crate::rdb::Template)s.
    pub fn has_hash_templates(self) -> bool {
        self.has_all_of(15)
    }

    /// Whether its keys can be marked as never to be evicted.
    pub fn has_no_evict(self) -> bool {
        self.has_all_of(17)
    }
}

/// Whether the version with that `number` has all that `version` has.
fn includes(number: u16, version: Version) -> bool {
    match (Version::numbered(number).flavor, version.flavor) {
        (Flavor::Valkey, Flavor::Redis) => version.number <= LAST_SHARED,
        (own, other) => own == other && version.number <= number,
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl FromStr for Server {
    type Err = UnknownServer;

    fn from_str(name: &str) -> Result<Self, UnknownServer> {
        let known = Self::ALL
            .iter()
            .find(|server| server.name.eq_ignore_ascii_case(name));
        known.copied().ok_or(UnknownServer)
    }
}

/// A name that is not among [`Server::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct UnknownServer;

impl fmt::Display for UnknownServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("unknown server; the known ones are")?;
        Server::ALL
            .iter()
            .try_for_each(|server| write!(f, " {server}"))
    }
}

impl core::error::Error for UnknownServer {}

/// Each stands for the releases up to the next of its line, and says what is new in it.
#[cfg(feature = "std")]
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum MemoryLayout {
    /// Ziplists.
    Redis5,
    /// Skiplists of half the height.
    Redis6,
    /// Listpacks.
    Redis70,
    /// Small sets and lists as one listpack, and large sets with few entries.
    Redis72,
    /// The key inside its entry.
    Valkey80,
    /// The key inside its object.
    Redis82,
    /// A field with its value, and a member with its node.
    Redis86,
    /// Tables of cache lines, and a field with its value.
    Valkey81,
    /// Longer strings inside their object, and a member with its node.
    Valkey91,
}

#[cfg(feature = "std")]
impl MemoryLayout {
    /// That of the server which wrote a dump, its allocator's smallest step, and whether that very release was measured.
    pub fn of(
        product: Product,
        release: Option<(u16, u16)>,
        version: Version,
    ) -> (Self, u64, bool) {
        use MemoryLayout::*;
        let (layout, step) = match (product, release, version.number) {
            (Product::Valkey, Some(release), _) if release >= (9, 1) => (Valkey91, 8),
            (Product::Valkey, Some((8, 1..) | (9, 0)), _) => (Valkey81, 8),
            (Product::Valkey, Some((8, 0)), _) => (Valkey80, 16),
            _ if version.flavor == Flavor::Valkey => (Valkey91, 8),
            (Product::Redis, Some((5, _)), _) => (Redis5, 16),
            (Product::Redis, Some((6, 2)), _) => (Redis6, 8),
            (_, _, ..=9) => (Redis6, 16),
            (_, _, 10) => (Redis70, 16),
            (Product::Redict, ..) | (_, Some((8, 0)), _) => (Redis72, 16),
            (_, _, 11) | (_, Some((..8, _)), 12) => (Redis72, 8),
            (_, _, 12) => (Redis82, 8),
            _ => (Redis86, 8),
        };
        let is_measured = matches!(
            (product, release),
            (
                Product::Redis,
                Some((5, _) | (6, 2) | (7, 0 | 4) | (8, 0 | 2 | 6 | 8))
            ) | (Product::Valkey, Some((8 | 9, 0 | 1)))
                | (Product::Redict, Some((7, 3)))
        );
        (layout, step, is_measured)
    }
}
