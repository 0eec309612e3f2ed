//! A key: all that stands before its value, and that with the value.

use super::object::Object;
use super::string::Str;
use crate::rdb::layout::Type;
use crate::rdb::{Encoding, Kind};

/// All of a key but its value, from [`Event::Key`](crate::rdb::Event::Key) or [`Key::head`].
#[derive(Clone, Copy, Debug)]
pub struct KeyHead<'a> {
    pub(super) db: u64,
    pub(super) notes: Notes,
    pub(super) offset: u64,
    pub(super) name: Str<'a>,
    pub(super) value_type: Type,
}

/// What the records before a key say about it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Notes {
    pub expires_ms: Option<i64>,
    pub idle_seconds: Option<u64>,
    pub frequency: Option<u8>,
    pub is_no_evict: bool,
}

impl<'a> KeyHead<'a> {
    /// The number of its database.
    pub const fn db(&self) -> u64 {
        self.db
    }

    /// When it expires, in milliseconds since 1970. That may be in the past.
    pub const fn expires_ms(&self) -> Option<i64> {
        self.notes.expires_ms
    }

    /// How long it had gone unused, which a server saves under an LRU eviction policy.
    pub const fn idle_seconds(&self) -> Option<u64> {
        self.notes.idle_seconds
    }

    /// Its logarithmic count of uses, which a server saves under an LFU eviction policy.
    pub const fn frequency(&self) -> Option<u8> {
        self.notes.frequency
    }

    /// Whether it is marked as never to be evicted.
    pub const fn is_no_evict(&self) -> bool {
        self.notes.is_no_evict
    }

    /// Where its record starts: the offset of the type byte.
    pub const fn offset(&self) -> u64 {
        self.offset
    }

    /// Its name, which may be compressed.
    pub const fn name(&self) -> Str<'a> {
        self.name
    }

    /// The type of its value.
    pub const fn kind(&self) -> Kind {
        self.value_type.kind
    }

    /// How its value is stored.
    pub const fn encoding(&self) -> Encoding {
        self.value_type.encoding
    }
}

/// A key and its value.
#[derive(Clone, Copy, Debug)]
pub struct Key<'a> {
    pub(super) head: KeyHead<'a>,
    pub(super) object: Object<'a>,
}

impl<'a> Key<'a> {
    /// All of it but the value.
    pub const fn head(&self) -> KeyHead<'a> {
        self.head
    }

    /// The number of its database.
    pub const fn db(&self) -> u64 {
        self.head.db()
    }

    /// When it expires, in milliseconds since 1970. That may be in the past.
    pub const fn expires_ms(&self) -> Option<i64> {
        self.head.expires_ms()
    }

    /// Where its record starts: the offset of the type byte.
    pub const fn offset(&self) -> u64 {
        self.head.offset()
    }

    /// Its name, which may be compressed.
    pub const fn name(&self) -> Str<'a> {
        self.head.name()
    }

    /// Its value, with the type and encoding.
    pub const fn object(&self) -> Object<'a> {
        self.object
    }
}
