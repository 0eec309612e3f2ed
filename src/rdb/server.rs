//! The servers that a dump can be written for, and what each reads.

use core::fmt;
use core::str::FromStr;

use super::layout::{Lineage, Type};
use super::{Flavor, Parts, Version};
use crate::listpack::Dialect;

/// The last version of the format that Redis and Valkey share.
const LAST_SHARED: u16 = 11;

/// A release of Redis or Valkey. It shows, and parses, as `redis-8.2` or `valkey-9.1`.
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
    number: u16,
    dialect: Dialect,
}

impl Server {
    /// Redis 6.2, whose files every other reads.
    pub const REDIS_6_2: Self = Self::padded("redis-6.2", 9);
    /// Redis 7.0.
    pub const REDIS_7_0: Self = Self::padded("redis-7.0", 10);
    /// Redis 8.2.
    pub const REDIS_8_2: Self = Self::padded("redis-8.2", 12);
    /// Valkey 9.1.
    pub const VALKEY_9_1: Self = Self::minimal("valkey-9.1", 80);

    /// Every one that is known. Those with a constant of their own are tested against the server.
    pub const ALL: &[Self] = &[
        Self::REDIS_6_2,
        Self::REDIS_7_0,
        Self::padded("redis-7.2", 11),
        Self::padded("redis-7.4", 12),
        Self::padded("redis-8.0", 12),
        Self::REDIS_8_2,
        Self::padded("redis-8.4", 12),
        Self::padded("redis-8.6", 13),
        Self::minimal("redis-8.8", 14),
        Self::minimal("redis-8.10", 15),
        Self::padded("redis-8.12", 17),
        Self::padded("valkey-7.2", 11),
        Self::padded("valkey-8.0", 11),
        Self::padded("valkey-8.1", 11),
        Self::padded("valkey-9.0", 80),
        Self::VALKEY_9_1,
        Self::minimal("valkey-9.2", 81),
    ];

    const fn padded(name: &'static str, number: u16) -> Self {
        Self {
            name,
            number,
            dialect: Dialect::Padded,
        }
    }

    const fn minimal(name: &'static str, number: u16) -> Self {
        Self {
            name,
            number,
            dialect: Dialect::Minimal,
        }
    }

    /// The name that it shows as.
    pub const fn as_str(self) -> &'static str {
        self.name
    }

    /// The version of the format that it writes.
    pub fn version(self) -> Version {
        Version::numbered(self.number)
    }

    /// The only dialect of listpacks that it reads.
    pub const fn dialect(self) -> Dialect {
        self.dialect
    }

    /// Whether it takes a file or a payload of that version.
    pub fn reads(self, version: Version) -> bool {
        match (self.version().flavor, version.flavor) {
            (Flavor::Valkey, Flavor::Redis) => version.number <= LAST_SHARED,
            (own, other) => own == other && version.number <= self.number,
        }
    }

    /// Whether it knows the type byte of the value that `parts` belong to.
    pub fn reads_type_of(self, parts: &Parts<'_>) -> bool {
        self.reads_type(parts.parser.value_type)
    }

    #[inline]
    pub(super) fn reads_type(self, value_type: Type) -> bool {
        value_type
            .first_version()
            .is_some_and(|version| self.reads(version))
    }

    /// Whether it reads that one of Redis's type bytes.
    pub(super) fn reads_byte(self, byte: u8) -> bool {
        Type::of(byte, Lineage::Redis).is_some_and(|value_type| self.reads_type(value_type))
    }

    /// Whether it refuses a stream whose length is not its number of entries, as early servers
    /// wrote some. A [`Writer`](crate::rdb::Writer) corrects the length for it.
    pub fn checks_stream_length(self) -> bool {
        self.version().flavor == Flavor::Valkey
    }

    /// Whether it has libraries of functions.
    pub fn has_functions(self) -> bool {
        self.reads(Version::numbered(10))
    }

    /// Whether fields of its hashes can expire.
    pub fn has_field_expiry(self) -> bool {
        self.number > LAST_SHARED
    }

    /// Whether its keys can have [`Metadata`](crate::rdb::module::Metadata).
    pub fn has_key_metadata(self) -> bool {
        self.reads(Version::numbered(13))
    }

    /// Whether it reads [`Template`](crate::rdb::Template)s.
    pub fn has_hash_templates(self) -> bool {
        self.reads(Version::numbered(15))
    }

    /// Whether its keys can be marked as never to be evicted.
    pub fn has_no_evict(self) -> bool {
        self.reads(Version::numbered(17))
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
