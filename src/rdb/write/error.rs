//! Why something was not written.

use core::fmt;

use crate::error::EditError;
use crate::rdb::{Error, Kind};

/// What a server cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Loss {
    /// Any value of this type.
    Value(Kind),
    /// The expiries of a hash's fields. Without them the fields last for ever.
    FieldExpiry,
    /// The expiries of a set's members. Without them the members last for ever.
    MemberExpiry,
    /// A field's expiry past 2^48 - 1 milliseconds, which is the latest that Redis has.
    DistantExpiry,
    /// The message ids by which a stream knows its producers' repeats.
    Producers,
    /// Pending entries that no consumer holds. They go to a new one, named `returned-1` or the like.
    ReturnedEntries,
    /// What modules have attached to a key.
    KeyMetadata,
    /// The mark that keeps a key from eviction.
    NoEvict,
    /// A library of functions.
    Function,
    /// One of Dragonfly's search indexes.
    SearchIndex,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Value(kind) => return write!(f, "a value of type {kind}"),
            Self::FieldExpiry => "field expiry",
            Self::MemberExpiry => "member expiry",
            Self::DistantExpiry => "a field expiry past 2^48 - 1",
            Self::Producers => "a stream's idempotent producers",
            Self::ReturnedEntries => "pending entries with no consumer",
            Self::KeyMetadata => "key metadata",
            Self::NoEvict => "a key's no-evict mark",
            Self::Function => "functions",
            Self::SearchIndex => "Dragonfly's search index",
        })
    }
}

/// What newer servers record about a stream, and older ones do without. Dropping it is no [`Loss`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Bookkeeping {
    /// The counts from which a server works out a group's lag.
    GroupLag,
    /// When a consumer last got an entry.
    ActiveTime,
    /// How many of its producers' messages the stream remembers, and for how long.
    IdempotencySettings,
}

impl fmt::Display for Bookkeeping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::GroupLag => "a group's lag",
            Self::ActiveTime => "a consumer's active time",
            Self::IdempotencySettings => "the idempotency settings",
        })
    }
}

/// Why a [`Writer`](crate::rdb::Writer) did not write something. `E` is the error of its sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WriteError<E> {
    /// The sink failed.
    Sink(E),
    /// A value from another dump is faulty, or the scratch space is too short for it.
    Read(Error),
    /// The server cannot hold it. Nothing was written.
    Loss(Loss),
    /// No server takes it: it is empty, repeats a field or has a NaN score. Nothing was written.
    Refused(EditError),
    /// An element does not fit the collection that was begun, or is one too many. It was not written.
    WrongElement,
    /// A value was begun and not finished, so the dump cannot go on.
    Unfinished,
    /// A key has no name, which only a [fragment](crate::rdb::Writer::fragment) allows. Nothing was written.
    Nameless,
    /// A database's number or a count of keys is more than a server takes. Nothing was written.
    #[non_exhaustive]
    OverLimit {
        /// The highest number that is taken.
        most: u64,
    },
}

impl<E> From<Error> for WriteError<E> {
    fn from(fault: Error) -> Self {
        Self::Read(fault)
    }
}

impl<E: fmt::Display> fmt::Display for WriteError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sink(cause) => cause.fmt(f),
            Self::Read(fault) => fault.fmt(f),
            Self::Loss(loss) => write!(f, "the server cannot hold {loss}"),
            Self::Refused(cause) => cause.fmt(f),
            Self::WrongElement => f.write_str("element does not fit the collection"),
            Self::Unfinished => f.write_str("a value was begun and not finished"),
            Self::Nameless => f.write_str("a key in a file needs a name"),
            Self::OverLimit { most } => write!(f, "the number is over the limit of {most}"),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> core::error::Error for WriteError<E> {}
