//! The types and encodings of values, by the names that servers give them.

use core::fmt;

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
    /// `array`: values at sparse indexes, from Redis 8.8 on.
    Array,
    /// `bitmap`, from Redis 8.12 on.
    Bitmap,
    /// `gcra`: a rate limiter, from Redis 8.12 on.
    RateLimiter,
    /// `pathhash`: a hash for each of many paths, from Valkey 9.2 on.
    PathHash,
    /// `json`: a document of Dragonfly's, as text.
    Json,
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
            Self::Array => "array",
            Self::Bitmap => "bitmap",
            Self::RateLimiter => "gcra",
            Self::PathHash => "pathhash",
            Self::Json => "json",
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
    /// `listpackex`: a listpack of field, value and expiry, or of member and expiry.
    ListPackEx,
    /// `quicklist`: a list as several ziplists or listpacks.
    QuickList,
    /// `stream`
    Stream,
    /// `sliced-array`: an array as an index and a value for each element.
    SlicedArray,
    /// `template-listpack`: a hash as a [template](crate::rdb::Template) and a listpack of values.
    TemplateListPack,
    /// `template-array`: a hash as a template and a string for each value.
    TemplateArray,
    /// `roaring`: a bitmap in the portable form of 64-bit Roaring.
    Roaring,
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
            Self::SlicedArray => "sliced-array",
            Self::TemplateListPack => "template-listpack",
            Self::TemplateArray => "template-array",
            Self::Roaring => "roaring",
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
