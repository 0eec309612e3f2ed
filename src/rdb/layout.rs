//! What each type byte and tag means.

use super::{Encoding, Flavor, Kind, Version};

/// The first byte of a record that is no key.
pub(crate) mod opcode {
    pub const ENTERPRISE_RAM_LRU: u8 = 107;
    pub const ENTERPRISE_NOTE: u8 = 121;
    pub const DRAGONFLY_FLAGS: u8 = 220;
    pub const NO_EVICT: u8 = 241;
    pub const TEMPLATE: u8 = 242;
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

/// The type bytes that are written.
#[doc(hidden)]
pub mod type_byte {
    pub const STRING: u8 = 0;
    pub const LIST_ROWS: u8 = 1;
    pub const SET_ROWS: u8 = 2;
    #[cfg(feature = "mutate")]
    pub const TEXT_SCORE_ROWS: u8 = 3;
    pub const HASH_ROWS: u8 = 4;
    pub const SORTED_SET_ROWS: u8 = 5;
    #[cfg(feature = "cli")]
    pub const MODULE: u8 = 7;
    pub const ZIPMAP: u8 = 9;
    pub const ZIPLIST: u8 = 10;
    pub const INTSET: u8 = 11;
    pub const ZIPLIST_SORTED_SET: u8 = 12;
    pub const ZIPLIST_HASH: u8 = 13;
    pub const ZIPLIST_NODES: u8 = 14;
    pub const LISTPACK_HASH: u8 = 16;
    pub const LISTPACK_SORTED_SET: u8 = 17;
    pub const LISTPACK_NODES: u8 = 18;
    pub const LISTPACK_SET: u8 = 20;
    pub const VALKEY_EXPIRING_HASH_ROWS: u8 = 22;
    #[cfg(feature = "cli")]
    pub const PRE_RELEASE_HASH_ROWS: u8 = 22;
    pub const EXPIRING_HASH_ROWS: u8 = 24;
    pub const LISTPACK_EXPIRING_HASH: u8 = 25;
    #[cfg(feature = "cli")]
    pub const ARRAY: u8 = 28;
    pub const EXPIRING_SET_ROWS: u8 = 35;
    /// By revision, from 1 on.
    pub const STREAMS: [u8; 5] = [15, 19, 21, 26, 27];
}

/// The first byte of a length or a string, and the tags inside values.
pub(crate) mod tag {
    pub const LENGTH_14: u8 = 0x40;
    pub const LENGTH_32: u8 = 0x80;
    pub const LENGTH_64: u8 = 0x81;
    pub const INT_8: u8 = 0xC0;
    pub const INT_16: u8 = 0xC1;
    pub const INT_32: u8 = 0xC2;
    pub const LZF: u8 = 0xC3;
    pub const PLAIN_NODE: u64 = 1;
    pub const PACKED_NODE: u64 = 2;
    // The flags of a stream's entry.
    pub const DELETED_ENTRY: i64 = 1;
    pub const SHARED_FIELDS: i64 = 2;
    // What a slot of an array holds.
    pub const STRING_SLOT: u64 = 0;
    pub const INTEGER_SLOT: u64 = 1;
    pub const FLOAT_SLOT: u64 = 2;
    pub const SHORT_STRING_SLOT: u64 = 3;
    // What a module's item is.
    pub const END_OF_ITEMS: u64 = 0;
    pub const SIGNED_ITEM: u64 = 1;
    pub const UNSIGNED_ITEM: u64 = 2;
    pub const FLOAT_ITEM: u64 = 3;
    pub const DOUBLE_ITEM: u64 = 4;
    pub const STRING_ITEM: u64 = 5;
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
    /// A count, perhaps the index of the next insertion, and that many rows.
    Array,
    /// The values of a hash, behind its names or the id of a template that has them.
    Templated {
        has_names: bool,
        is_packed: bool,
    },
    /// A length in bytes, and a string.
    Bitmap,
    /// One length.
    RateLimiter,
    /// A count, then for each a path, a count and that many rows.
    Paths,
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
    /// Dragonfly's form, where the expiry is a string of seconds.
    FieldBeforeSeconds,
    MemberAfterExpiry,
    MemberBeforeSeconds,
    TextScore,
    BinaryScore,
    /// An index and a tagged value.
    Slot,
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
    ListPackExpiringSet,
}

/// Whose meaning the type bytes from 22 on have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lineage {
    Redis,
    Valkey,
    Dragonfly,
}

impl Lineage {
    /// Dragonfly calls its files Redis's version 9, in which Redis had no type that high.
    pub fn of(version: Version) -> Self {
        match version.flavor {
            Flavor::Valkey => Self::Valkey,
            Flavor::Redis if version.number == 9 => Self::Dragonfly,
            Flavor::Redis => Self::Redis,
        }
    }
}

/// A type byte, understood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Type {
    pub byte: u8,
    pub kind: Kind,
    pub encoding: Encoding,
    pub layout: Layout,
    /// Whether the value starts with the earliest expiry of its fields or members.
    pub has_earliest: bool,
}

impl Type {
    pub const STRING: Self = Self {
        byte: type_byte::STRING,
        kind: Kind::String,
        layout: Layout::String,
        ..Self::MODULE
    };
    pub const MODULE: Self = Self {
        byte: 7,
        kind: Kind::Module,
        encoding: Encoding::Raw,
        layout: Layout::Module,
        has_earliest: false,
    };

    pub fn of(byte: u8, lineage: Lineage) -> Option<Self> {
        const fn table(lineage: Lineage) -> [Option<Type>; 37] {
            let (mut types, mut byte) = ([None; 37], 0);
            while byte < types.len() {
                types[byte] = Type::work_out(byte as u8, lineage);
                byte += 1;
            }
            types
        }
        let types = match lineage {
            Lineage::Redis => &const { table(Lineage::Redis) },
            Lineage::Valkey => &const { table(Lineage::Valkey) },
            Lineage::Dragonfly => &const { table(Lineage::Dragonfly) },
        };
        *types.get(usize::from(byte))?
    }

    /// The oldest version of the format that has it and also has payloads. Dragonfly's have none.
    pub fn first_version(self) -> Option<Version> {
        let (flavor, number) = match (self.byte, self.layout) {
            (_, Layout::Rows(Columns::FieldBeforeSeconds | Columns::MemberBeforeSeconds)) => {
                return None;
            }
            _ if self.kind == Kind::Json => return None,
            (_, Layout::Rows(Columns::FieldBeforeExpiry)) => (Flavor::Valkey, 80),
            (_, Layout::Paths) => (Flavor::Valkey, 81),
            (..=4 | 9..=13, _) => (Flavor::Redis, 6),
            (14, _) => (Flavor::Redis, 7),
            (5..=8, _) => (Flavor::Redis, 8),
            (15, _) => (Flavor::Redis, 9),
            (16..=19, _) => (Flavor::Redis, 10),
            (20 | 21, _) => (Flavor::Redis, 11),
            (22..=25, _) => (Flavor::Redis, 12),
            (26, _) => (Flavor::Redis, 13),
            (27 | 28, _) => (Flavor::Redis, 14),
            (29..=32, _) => (Flavor::Redis, 15),
            (33.., _) => (Flavor::Redis, 17),
        };
        Some(Version { flavor, number })
    }

    const fn work_out(byte: u8, lineage: Lineage) -> Option<Self> {
        use Encoding::*;
        use Kind::{Hash, List, Set, SortedSet};
        use Layout::{Blob, Rows};
        use Lineage::{Dragonfly, Valkey};
        let (kind, encoding, layout) = match (byte, lineage) {
            (0, _) => return Some(Self::STRING),
            (1, _) => (List, LinkedList, Rows(Columns::Value)),
            (2, _) => (Set, HashTable, Rows(Columns::Value)),
            (3, _) => (SortedSet, SkipList, Rows(Columns::TextScore)),
            (4, _) => (Hash, HashTable, Rows(Columns::Field)),
            (5, _) => (SortedSet, SkipList, Rows(Columns::BinaryScore)),
            (7, _) => return Some(Self::MODULE),
            (9, _) => (Hash, ZipMap, Blob(Packing::ZipMap)),
            (10, _) => (List, ZipList, Blob(Packing::ZipList)),
            (11, _) => (Set, IntSet, Blob(Packing::IntSet)),
            (12, _) => (SortedSet, ZipList, Blob(Packing::ZipListSortedSet)),
            (13, _) => (Hash, ZipList, Blob(Packing::ZipListHash)),
            (14, _) => (List, QuickList, Layout::ZipListNodes),
            (15, _) => (Kind::Stream, Stream, Layout::Stream { revision: 1 }),
            (16, _) => (Hash, ListPack, Blob(Packing::ListPackHash)),
            (17, _) => (SortedSet, ListPack, Blob(Packing::ListPackSortedSet)),
            (18, _) => (List, QuickList, Layout::TaggedNodes),
            (19, _) => (Kind::Stream, Stream, Layout::Stream { revision: 2 }),
            (20, _) => (Set, ListPack, Blob(Packing::ListPack)),
            (21, _) => (Kind::Stream, Stream, Layout::Stream { revision: 3 }),

            (22, Valkey) => (Hash, HashTable, Rows(Columns::FieldBeforeExpiry)),
            (23, Valkey) => (Kind::PathHash, HashTable, Layout::Paths),
            (_, Valkey) => return None,

            (22 | 24, _) => (Hash, HashTable, Rows(Columns::FieldAfterExpiry)),
            (23 | 25, _) => (Hash, ListPackEx, Blob(Packing::ListPackExpiringHash)),
            (26, _) => (Kind::Stream, Stream, Layout::Stream { revision: 4 }),
            (27, _) => (Kind::Stream, Stream, Layout::Stream { revision: 5 }),

            (30, Dragonfly) => (Kind::Json, Raw, Layout::String),
            (31, Dragonfly) => (Hash, HashTable, Rows(Columns::FieldBeforeSeconds)),
            (32, Dragonfly) => (Set, HashTable, Rows(Columns::MemberBeforeSeconds)),
            (_, Dragonfly) => return None,

            (28, _) => (Kind::Array, SlicedArray, Layout::Array),
            (29..=32, _) => {
                let (has_names, is_packed) = (matches!(byte, 29 | 31), byte <= 30);
                let encoding = if is_packed {
                    TemplateListPack
                } else {
                    TemplateArray
                };
                (
                    Hash,
                    encoding,
                    Layout::Templated {
                        has_names,
                        is_packed,
                    },
                )
            }
            (33, _) => (Kind::Bitmap, Roaring, Layout::Bitmap),
            (34, _) => (Set, ListPackEx, Blob(Packing::ListPackExpiringSet)),
            (35, _) => (Set, HashTable, Rows(Columns::MemberAfterExpiry)),
            (36, _) => (Kind::RateLimiter, Raw, Layout::RateLimiter),
            _ => return None,
        };
        Some(Self {
            byte,
            kind,
            encoding,
            layout,
            has_earliest: matches!(byte, 24 | 25 | 34 | 35),
        })
    }
}
