//! All that is known about a value before it is read.

use std::vec::Vec;

use super::error::{Error, Result};
use super::grow;
use crate::rdb::module::Metadata;
use crate::rdb::{Encoding, KeyHead, Kind, NewKey, Payload};

/// What a value belongs to: a key, a payload or a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// A key's.
    Key,
    /// A `DUMP` payload's, which has no name.
    Payload,
    /// It is what a module keeps outside any key.
    ModuleAux,
}

/// All of a key but its value, with the name unpacked.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Head<'a> {
    /// Whether it is a key at all. In [`Keys`](crate::rdb::io::Keys) it always is.
    pub role: Role,
    /// The number of its database.
    pub db: u64,
    /// Its name.
    pub name: &'a [u8],
    /// The type of its value.
    pub kind: Kind,
    /// How the dump stores its value.
    pub encoding: Encoding,
    /// When it expires, in milliseconds since 1970. That may be in the past.
    pub expires_ms: Option<i64>,
    /// How long it had gone unused, which a server saves under an LRU eviction policy.
    pub idle_seconds: Option<u64>,
    /// Its logarithmic count of uses, which a server saves under an LFU eviction policy.
    pub frequency: Option<u8>,
    /// Whether it is marked as never to be evicted.
    pub is_no_evict: bool,
    /// What modules have attached to it.
    pub metadata: Option<Metadata<'a>>,
    /// Where its type byte is.
    pub offset: u64,
    /// Where its value starts.
    pub value_offset: u64,
}

impl<'a> Head<'a> {
    /// Makes one from the pieces that a [`Parser`](crate::rdb::Parser) gives separately.
    #[doc(hidden)]
    #[inline]
    pub fn new(
        head: &KeyHead<'_>,
        name: &'a [u8],
        metadata: Option<Metadata<'a>>,
        value_offset: u64,
    ) -> Self {
        Self {
            role: Role::Key,
            db: head.db(),
            name,
            kind: head.kind(),
            encoding: head.encoding(),
            expires_ms: head.expires_ms(),
            idle_seconds: head.idle_seconds(),
            frequency: head.frequency(),
            is_no_evict: head.is_no_evict(),
            metadata,
            offset: head.offset(),
            value_offset,
        }
    }

    /// The head of a module's data, whose record starts at `offset`.
    #[doc(hidden)]
    pub fn of_module_aux(offset: u64) -> Self {
        Self {
            role: Role::ModuleAux,
            db: 0,
            name: b"",
            kind: Kind::Module,
            encoding: Encoding::Raw,
            expires_ms: None,
            idle_seconds: None,
            frequency: None,
            is_no_evict: false,
            metadata: None,
            offset,
            value_offset: offset.saturating_add(1),
        }
    }

    /// The head of the one value in a payload.
    #[doc(hidden)]
    pub fn of_payload(payload: &Payload<'a>) -> Self {
        let object = payload.object();
        Self {
            role: Role::Payload,
            kind: object.kind(),
            encoding: object.encoding(),
            metadata: payload.metadata(),
            value_offset: object.offset(),
            ..Self::of_module_aux(0)
        }
    }

    /// Says in `error` whose it is.
    #[inline(always)]
    pub(in crate::rdb) fn blame(&self, error: Error) -> Error {
        match self.role {
            Role::Key => error.in_key(self.name),
            Role::Payload => error,
            Role::ModuleAux => error.within("module data"),
        }
    }
}

/// The same key in another dump, with its metadata.
impl<'a> From<&Head<'a>> for NewKey<'a> {
    fn from(head: &Head<'a>) -> Self {
        let mut key = Self::named(head.name);
        (key.expires_ms, key.idle_seconds, key.frequency) =
            (head.expires_ms, head.idle_seconds, head.frequency);
        (key.is_no_evict, key.metadata) = (head.is_no_evict, head.metadata);
        key
    }
}

/// A head that outlives the bytes that it came in.
#[derive(Clone, Debug)]
pub(in crate::rdb) struct OwnedHead {
    pub rest: Head<'static>,
    pub name: Vec<u8>,
    metadata: Option<(u64, Vec<u8>)>,
}

impl OwnedHead {
    #[inline(always)]
    pub fn of(head: &Head<'_>) -> Result<Self> {
        let copy = |found: Metadata<'_>| {
            grow::copy(found.input.rest).map(|bytes| (found.input.offset, bytes))
        };
        Ok(Self {
            rest: Head {
                name: b"",
                metadata: None,
                ..*head
            },
            name: grow::copy(head.name)?,
            metadata: head.metadata.map(copy).transpose()?,
        })
    }

    pub fn get(&self) -> Head<'_> {
        let metadata = self.metadata.as_ref();
        Head {
            name: &self.name,
            metadata: metadata.map(|(offset, bytes)| Metadata::trusted(bytes, *offset)),
            ..self.rest
        }
    }
}
