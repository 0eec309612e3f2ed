//! One entry, laid open for inspection.

use core::fmt;

use crate::value::Value;

/// An entry with its place and its bytes, from a [`Cursor`](crate::list::Cursor) or from any
/// format's `decode`, such as [`ListRef::decode`](crate::list::ListRef::decode).
///
/// ```
/// use ziplist::{Encoding, ZipListBuf};
///
/// let list = ZipListBuf::<32>::from_values([300])?;
/// let entry = list.view().cursor_front().entry().unwrap();
/// assert_eq!((entry.offset(), entry.encoding()), (10, Encoding::Int16));
/// assert_eq!((entry.link_size(), entry.encoding_size(), entry.payload_size()), (1, 1, 2));
/// assert_eq!(entry.as_bytes(), [0x00, 0xC0, 0x2C, 0x01]);
/// # Ok::<(), ziplist::EditError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Entry<'a> {
    pub(crate) offset: usize,
    pub(crate) bytes: &'a [u8],
    pub(crate) value: Value<'a>,
    pub(crate) encoding: Encoding,
    pub(crate) encoding_size: u8,
    pub(crate) link_size: u8,
}

impl<'a> Entry<'a> {
    /// Where the entry starts, counted from the blob's first byte.
    pub const fn offset(&self) -> usize {
        self.offset
    }

    pub(crate) const fn end(&self) -> usize {
        self.offset + self.bytes.len()
    }

    /// The whole entry as it is stored.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// What the entry holds.
    pub const fn value(&self) -> Value<'a> {
        self.value
    }

    /// How the value is stored.
    pub const fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The size of the field for walking backwards: a ziplist's `prevlen`, a listpack's `backlen`.
    pub const fn link_size(&self) -> usize {
        self.link_size as usize
    }

    /// The size of the encoding field, which includes a string's length and a zipmap's `free`.
    pub const fn encoding_size(&self) -> usize {
        self.encoding_size as usize
    }

    /// The size of the payload; 0 for an integer that lives in the encoding field.
    pub const fn payload_size(&self) -> usize {
        match self.value {
            Value::Bytes(string) => string.len(),
            Value::Int(_) => self.bytes.len() - self.link_size() - self.encoding_size(),
        }
    }
}

/// How a value is stored. The number is the bits of the integer, or of the string's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Encoding {
    /// 0 to 12, in a ziplist.
    Uint4,
    /// 0 to 127, in a listpack.
    Uint7,
    /// One byte, in a ziplist.
    Int8,
    /// -4096 to 4095, in a listpack.
    Int13,
    /// Two bytes.
    Int16,
    /// Three bytes.
    Int24,
    /// Four bytes.
    Int32,
    /// Eight bytes.
    Int64,
    /// A string of up to 63 bytes.
    Str6,
    /// A string of up to 253 bytes, in a zipmap.
    Str8,
    /// A string of up to 4,095 bytes, in a listpack.
    Str12,
    /// A string of up to 16,383 bytes, in a ziplist.
    Str14,
    /// A string of any length.
    Str32,
}

/// Shows the name in lower case, such as `int16`.
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Uint4 => "uint4",
            Self::Uint7 => "uint7",
            Self::Int8 => "int8",
            Self::Int13 => "int13",
            Self::Int16 => "int16",
            Self::Int24 => "int24",
            Self::Int32 => "int32",
            Self::Int64 => "int64",
            Self::Str6 => "str6",
            Self::Str8 => "str8",
            Self::Str12 => "str12",
            Self::Str14 => "str14",
            Self::Str32 => "str32",
        })
    }
}
