//! What follows a stream's entries: its counters, groups and consumers.

use core::fmt;

use crate::rdb::Error;
use crate::rdb::read::input::Input;
use crate::rdb::read::string::Str;

/// What a stream knows about itself. The optional fields are there from Redis 7.0 on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Info {
    /// The number of entries.
    pub len: u64,
    /// The highest id ever added.
    pub last_id: Id,
    /// The id of the first entry.
    pub first_id: Option<Id>,
    /// The highest id ever deleted.
    pub max_deleted_id: Option<Id>,
    /// The number of entries ever added.
    pub entries_added: Option<u64>,
}

impl Info {
    pub(in crate::rdb) fn read(input: &mut Input<'_>, revision: u8) -> Result<Self, Error> {
        let has_history = revision >= 2;
        Ok(Self {
            len: input.length()?,
            last_id: Id::from_lengths(input)?,
            first_id: has_history.then(|| Id::from_lengths(input)).transpose()?,
            max_deleted_id: has_history.then(|| Id::from_lengths(input)).transpose()?,
            entries_added: has_history.then(|| input.length()).transpose()?,
        })
    }
}

/// A consumer group. Its pending entries and its consumers follow it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Group<'a> {
    /// Its name.
    pub name: Str<'a>,
    /// The last id delivered to it.
    pub last_id: Id,
    /// How many entries it has read, if the server knew.
    pub entries_read: Option<u64>,
}

impl<'a> Group<'a> {
    pub(in crate::rdb) fn read(input: &mut Input<'a>, revision: u8) -> Result<Self, Error> {
        Ok(Self {
            name: input.string()?,
            last_id: Id::from_lengths(input)?,
            entries_read: (revision >= 2)
                .then(|| input.length())
                .transpose()?
                .filter(|&count| count != u64::MAX),
        })
    }
}

/// An entry that a group was given and has not acknowledged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Pending {
    /// The entry's id.
    pub id: Id,
    /// When it was last delivered, in milliseconds since 1970.
    pub delivered_ms: i64,
    /// How often it was delivered.
    pub deliveries: u64,
}

impl Pending {
    pub(in crate::rdb) fn read(input: &mut Input<'_>) -> Result<Self, Error> {
        Ok(Self {
            id: Id::from_bytes(input.array()?),
            delivered_ms: input.time()?,
            deliveries: input.length()?,
        })
    }
}

/// A consumer. The ids of the pending entries that it holds follow it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Consumer<'a> {
    /// Its name.
    pub name: Str<'a>,
    /// When it last tried to read, in milliseconds since 1970.
    pub seen_ms: i64,
    /// When it last got an entry, or -1 if never. It is there from Redis 7.2 on.
    pub active_ms: Option<i64>,
}

impl<'a> Consumer<'a> {
    pub(in crate::rdb) fn read(input: &mut Input<'a>, revision: u8) -> Result<Self, Error> {
        Ok(Self {
            name: input.string()?,
            seen_ms: input.time()?,
            active_ms: (revision >= 3).then(|| input.time()).transpose()?,
        })
    }
}

/// The id of a stream's entry. It shows as `1700000000000-0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Id {
    /// The first half, usually milliseconds since 1970.
    pub ms: u64,
    /// The second half, which counts entries within a millisecond.
    pub sequence: u64,
}

impl Id {
    pub(in crate::rdb) fn from_bytes(bytes: [u8; 16]) -> Self {
        let both = u128::from_be_bytes(bytes);
        Self {
            ms: (both >> 64) as u64,
            sequence: both as u64,
        }
    }

    pub(in crate::rdb) fn from_lengths(input: &mut Input<'_>) -> Result<Self, Error> {
        Ok(Self {
            ms: input.length()?,
            sequence: input.length()?,
        })
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.ms, self.sequence)
    }
}
