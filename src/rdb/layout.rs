//! What each type byte and tag means.

use core::fmt;

use super::{Flavor, Version};

/// The first byte of a record that is no key.
pub(super) mod opcode {
    pub const METADATA_OR_SLOT_IMPORT: u8 = 243;
    pub const SLOT_INFO: u8 = 244;
    pub const FUNCTION: u8 = 245;
    pub const MODULE_AUX: u8 = 247;
    pub const IDLE_TIME: u8 = 248;
    pub const FREQUENCY: u8 = 249;
    pub const AUX: u8 = 250;
    pub const SIZES: u8 = 251;
    pub const EXPIRY_MS: u8 = 252;
    pub const EXPIRY_SECONDS: u8 = 253;
    pub const SELECT: u8 = 254;
    pub const END: u8 = 255;
}

/// The first byte of a length or a string, and the tag of a quicklist's node.
pub(super) mod tag {
    pub const LENGTH_14: u8 = 0x40;
    pub const LENGTH_32: u8 = 0x80;
    pub const LENGTH_64: u8 = 0x81;
    pub const INT_8: u8 = 0xC0;
    pub const INT_32: u8 = 0xC2;
    pub const LZF: u8 = 0xC3;
    pub const PLAIN_NODE: u64 = 1;
    pub const PACKED_NODE: u64 = 2;
}

/// The type of a value. It shows as the word that `TYPE` replies with, or `module`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Kind {
    /// `string`
    String,
    /// `list`
    List,
    /// `set`
    Set,
    /// `zset`
    SortedSet,
    /// `hash`
    Hash,
    /// `stream`
    Stream,
    /// `module`
    Module,
}

impl Kind {
    /// The word that it shows as.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::String => "string",
            Self::List => "list",
            Self::Set => "set",
            Self::SortedSet => "zset",
            Self::Hash => "hash",
            Self::Stream => "stream",
            Self::Module => "module",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// How a value is stored in the dump. It shows as the word that `OBJECT ENCODING` has for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Encoding {
    /// `raw`: one string, or a module's own data.
    Raw,
    /// `linkedlist`: a list as a string for each element.
    LinkedList,
    /// `hashtable`: a set or hash as a string for each member, field and value.
    HashTable,
    /// `skiplist`: a sorted set as a string and a score for each member.
    SkipList,
    /// `zipmap`
    ZipMap,
    /// `ziplist`
    ZipList,
    /// `intset`
    IntSet,
    /// `listpack`
    ListPack,
    /// `listpackex`: a listpack of field, value and expiry.
    ListPackEx,
    /// `quicklist`: a list as several ziplists or listpacks.
    QuickList,
    /// `stream`
    Stream,
}

impl Encoding {
    /// The word that it shows as.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::LinkedList => "linkedlist",
            Self::HashTable => "hashtable",
            Self::SkipList => "skiplist",
            Self::ZipMap => "zipmap",
            Self::ZipList => "ziplist",
            Self::IntSet => "intset",
            Self::ListPack => "listpack",
            Self::ListPackEx => "listpackex",
            Self::QuickList => "quicklist",
            Self::Stream => "stream",
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// How the bytes of a value are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    String,
    /// A count, then that many rows.
    Rows(Columns),
    /// A string that holds a blob.
    Blob(Packing),
    /// A count, then that many ziplists.
    ZipListNodes,
    /// A count, then that many listpacks or plain values, each behind a tag.
    TaggedNodes,
    /// Each revision adds fields to the one before.
    Stream {
        revision: u8,
    },
    Module,
}

/// What each row holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Columns {
    Value,
    Field,
    /// The expiry comes first, counted from the hash's earliest.
    FieldAfterExpiry,
    /// Valkey's form.
    FieldBeforeExpiry,
    TextScore,
    BinaryScore,
}

/// What a blob is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    Plain,
    ZipMap,
    IntSet,
    ZipList,
    ZipListHash,
    ZipListSortedSet,
    ListPack,
    ListPackHash,
    ListPackSortedSet,
    ListPackExpiringHash,
}

/// A type byte, understood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Type {
    pub kind: Kind,
    pub encoding: Encoding,
    pub layout: Layout,
    /// Whether the value starts with the earliest expiry of its fields.
    pub has_earliest: bool,
}

impl Type {
    pub const MODULE: Self = Self {
        kind: Kind::Module,
        encoding: Encoding::Raw,
        layout: Layout::Module,
        has_earliest: false,
    };

    pub fn of(byte: u8, version: Version) -> Option<Self> {
        use Layout::{Blob, Rows};
        let is_valkey = version.flavor == Flavor::Valkey;
        let (kind, encoding, layout) = match byte {
            0 => (Kind::String, Encoding::Raw, Layout::String),
            1 => (Kind::List, Encoding::LinkedList, Rows(Columns::Value)),
            2 => (Kind::Set, Encoding::HashTable, Rows(Columns::Value)),
            3 => (
                Kind::SortedSet,
                Encoding::SkipList,
                Rows(Columns::TextScore),
            ),
            4 => (Kind::Hash, Encoding::HashTable, Rows(Columns::Field)),
            5 => (
                Kind::SortedSet,
                Encoding::SkipList,
                Rows(Columns::BinaryScore),
            ),
            7 => return Some(Self::MODULE),
            9 => (Kind::Hash, Encoding::ZipMap, Blob(Packing::ZipMap)),
            10 => (Kind::List, Encoding::ZipList, Blob(Packing::ZipList)),
            11 => (Kind::Set, Encoding::IntSet, Blob(Packing::IntSet)),
            12 => (
                Kind::SortedSet,
                Encoding::ZipList,
                Blob(Packing::ZipListSortedSet),
            ),
            13 => (Kind::Hash, Encoding::ZipList, Blob(Packing::ZipListHash)),
            14 => (Kind::List, Encoding::QuickList, Layout::ZipListNodes),
            15 => (
                Kind::Stream,
                Encoding::Stream,
                Layout::Stream { revision: 1 },
            ),
            16 => (Kind::Hash, Encoding::ListPack, Blob(Packing::ListPackHash)),
            17 => (
                Kind::SortedSet,
                Encoding::ListPack,
                Blob(Packing::ListPackSortedSet),
            ),
            18 => (Kind::List, Encoding::QuickList, Layout::TaggedNodes),
            19 => (
                Kind::Stream,
                Encoding::Stream,
                Layout::Stream { revision: 2 },
            ),
            20 => (Kind::Set, Encoding::ListPack, Blob(Packing::ListPack)),
            21 => (
                Kind::Stream,
                Encoding::Stream,
                Layout::Stream { revision: 3 },
            ),
            22 if is_valkey => (
                Kind::Hash,
                Encoding::HashTable,
                Rows(Columns::FieldBeforeExpiry),
            ),
            _ if is_valkey => return None,
            22 | 24 => (
                Kind::Hash,
                Encoding::HashTable,
                Rows(Columns::FieldAfterExpiry),
            ),
            23 | 25 => (
                Kind::Hash,
                Encoding::ListPackEx,
                Blob(Packing::ListPackExpiringHash),
            ),
            26 => (
                Kind::Stream,
                Encoding::Stream,
                Layout::Stream { revision: 4 },
            ),
            27 => (
                Kind::Stream,
                Encoding::Stream,
                Layout::Stream { revision: 5 },
            ),
            _ => return None,
        };
        Some(Self {
            kind,
            encoding,
            layout,
            has_earliest: matches!(byte, 24 | 25),
        })
    }
}
