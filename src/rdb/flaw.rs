//! What the checks find in bytes that can be read.

use core::fmt::{self, Display};

use super::stream::Id;

/// Redis keeps a field's expiry in 48 bits.
pub(super) const LATEST_EXPIRY: i64 = (1 << 48) - 1;
/// A server keeps a node's count in 16 bits, and silently loses what that cannot count.
pub(super) const MOST_IN_A_NODE: usize = u16::MAX as usize;
pub(super) const MOST_DATABASES: u64 = i32::MAX as u64;
/// A server reserves a table for the announced keys before it reads one, and dies if it cannot.
pub(super) const MOST_KEYS: u64 = 1 << 32;

/// Why a server would refuse a record that can be read, or would hold it wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Flaw {
    /// A field or member is twice in a blob. The offset is that of the second.
    RepeatedEntry,
    /// A field, member, index or path is twice in a value that is not packed. The offset is that of the value.
    RepeatedRow,
    /// A stream has two groups of one name.
    RepeatedGroup,
    /// A group has two consumers of one name.
    RepeatedConsumer,
    /// A key is twice in the database with this number.
    RepeatedKey(u64),
    /// Two libraries of functions have one name.
    RepeatedLibrary,
    /// Two hash templates have this id.
    RepeatedTemplate(u64),
    /// This entry is pending twice in one group.
    RepeatedPending(Id),
    /// This pending entry is held twice.
    HeldTwice(Id),
    /// A consumer holds this entry, which is not pending in its group.
    HeldButNotPending(Id),
    /// No consumer holds this pending entry.
    PendingButNotHeld(Id),
    /// A stream claims this length, and has no entries.
    MissingEntries(u64),
    /// A stream has entries past its last id, which is this one.
    EntriesPastLastId(Id),
    /// The stream's node with this id does not come after the one before it.
    NodeOutOfOrder(Id),
    /// The stream's entry with this id does not come after the one before it.
    EntryOutOfOrder(Id),
    /// A node of a list is one element of no bytes.
    EmptyPlainNode,
    /// An intset has no members.
    EmptyIntSet,
    /// A zipmap has no fields.
    EmptyZipMap,
    /// A path in a path hash has no fields.
    EmptyPath,
    /// The value of a payload has no elements.
    EmptyPayload,
    /// A node of a list has this many entries, which is over 65,535.
    LongNode(u64),
    /// The expiry of a member in a listpack is no time that Redis can hold.
    MemberExpiry,
    /// A field expires at this time in milliseconds, which Redis cannot hold.
    ExpiryOutOfRange(i64),
    /// The expiry of a field in a listpack is no integer.
    ExpiryIsText,
    /// The fields in a listpack do not stand in the order in which they expire.
    ExpiryOutOfOrder,
    /// A module's data does not say whether it is loaded before the keys or after them.
    ModuleDataWithoutTime,
    /// No server has a database with this number.
    DatabaseOverLimit(u64),
    /// No server can reserve room for this many keys.
    KeysOverLimit(u64),
    /// The hash template with this id has no names.
    EmptyTemplate(u64),
    /// The names in the hash template with this id are repeated or out of order.
    TemplateOutOfOrder(u64),
    /// A hash template stands behind a key.
    TemplateAfterKey,
    /// A library of functions does not start with its engine and its name.
    LibraryWithoutName,
    /// An array has no elements.
    EmptyArray,
    /// An index of an array, or the last that was inserted at, is 2^64 - 1.
    IndexOutOfRange,
    /// An element of an array is tagged as a short string, and has over 7 bytes.
    LongShortString,
}

impl Flaw {
    /// `name` stands for whatever is repeated.
    pub(super) fn describe(self, f: &mut fmt::Formatter<'_>, name: &dyn Display) -> fmt::Result {
        match self {
            Self::RepeatedEntry => write!(f, "duplicate {name}"),
            Self::RepeatedRow => write!(f, "duplicate {name} in the value"),
            Self::RepeatedGroup => write!(f, "duplicate group {name}"),
            Self::RepeatedConsumer => write!(f, "duplicate consumer {name}"),
            Self::RepeatedKey(db) => write!(f, "duplicate key in database {db}"),
            Self::RepeatedLibrary => write!(f, "duplicate library {name}"),
            Self::RepeatedTemplate(id) => write!(f, "duplicate hash template {id}"),
            Self::RepeatedPending(id) => write!(f, "duplicate pending entry {id}"),
            Self::HeldTwice(id) => write!(f, "pending entry {id} is held twice"),
            Self::HeldButNotPending(id) => write!(f, "held entry {id} is not pending in its group"),
            Self::PendingButNotHeld(id) => write!(f, "pending entry {id} has no consumer"),
            Self::MissingEntries(len) => write!(f, "stream of length {len} has no entries"),
            Self::EntriesPastLastId(id) => write!(f, "stream has entries past its last id {id}"),
            Self::NodeOutOfOrder(id) => write!(f, "stream node {id} is repeated or out of order"),
            Self::EntryOutOfOrder(id) => write!(f, "stream entry {id} is out of order in the node"),
            Self::EmptyPlainNode => f.write_str("plain node is empty"),
            Self::EmptyArray => f.write_str("array is empty"),
            Self::IndexOutOfRange => f.write_str("array index is over the limit of 2^64 - 2"),
            Self::LongShortString => {
                f.write_str("an array's short string is over the limit of 7 bytes")
            }
            Self::EmptyIntSet => f.write_str("intset is empty"),
            Self::EmptyZipMap => f.write_str("zipmap is empty"),
            Self::EmptyPath => f.write_str("a path has no fields"),
            Self::EmptyPayload => f.write_str("RESTORE refuses an empty value"),
            Self::LongNode(len) => write!(
                f,
                "node of {len} entries is over the limit of {MOST_IN_A_NODE}"
            ),
            Self::MemberExpiry => f.write_str("member expiry is not a time"),
            Self::ExpiryOutOfRange(time) => {
                write!(f, "field expiry {time} is out of the range 0 to 2^48 - 1")
            }
            Self::ExpiryIsText => f.write_str("field expiry is text"),
            Self::ExpiryOutOfOrder => f.write_str("field expiry is out of order"),
            Self::ModuleDataWithoutTime => f.write_str("no number says when to load it"),
            Self::DatabaseOverLimit(db) => write!(
                f,
                "database {db} is over the limit of {MOST_DATABASES} databases"
            ),
            Self::KeysOverLimit(count) => write!(
                f,
                "the {count} keys announced are over the limit of {MOST_KEYS}"
            ),
            Self::EmptyTemplate(id) => write!(f, "hash template {id} has no names"),
            Self::TemplateOutOfOrder(id) => write!(
                f,
                "hash template {id} has names that are repeated or out of order"
            ),
            Self::TemplateAfterKey => f.write_str("a hash template follows a key"),
            Self::LibraryWithoutName => {
                f.write_str("no `#!ENGINE name=NAME` line starts the library")
            }
        }
    }
}

impl Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe(f, &"name")
    }
}
