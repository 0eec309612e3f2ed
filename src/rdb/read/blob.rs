//! The compact encodings inside a value, as this crate's readers.

use super::string::Str;
use crate::error::{ParseError, ParseErrorKind};
use crate::intset::IntSetRef;
use crate::listpack::{ListPack, ListPackRef};
use crate::pairs::hash::HashRef;
use crate::pairs::sorted_set::SortedSetRef;
use crate::rdb::layout::Packing;
use crate::rdb::{Encoding, Error, ErrorKind};
use crate::value::Value;
use crate::ziplist::{ZipList, ZipListRef};
use crate::zipmap::ZipMapRef;

/// A checked blob.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// A list, or a node of one.
    ZipList(ZipListRef<'a>),
    /// A set, or a node of a list or a stream.
    ListPack(ListPackRef<'a>),
    /// A set.
    IntSet(IntSetRef<'a>),
    /// A hash.
    ZipMap(ZipMapRef<'a>),
    /// A hash.
    ZipListHash(HashRef<'a, ZipList>),
    /// A hash.
    ListPackHash(HashRef<'a, ListPack>),
    /// A hash as field, value and expiry in milliseconds, where 0 is none.
    ListPackExpiringHash(ListPackRef<'a>),
    /// A sorted set.
    ZipListSortedSet(SortedSetRef<'a, ZipList>),
    /// A sorted set.
    ListPackSortedSet(SortedSetRef<'a, ListPack>),
    /// A node of a list that is one large element, not packed.
    Plain(Value<'a>),
    /// A set as member and expiry in milliseconds, where 0 is none.
    ListPackExpiringSet(ListPackRef<'a>),
}

/// A blob that is not yet unpacked or checked, from [`Object::blobs`](crate::rdb::Object::blobs).
#[derive(Clone, Copy, Debug)]
pub struct Blob<'a> {
    pub(in crate::rdb) string: Str<'a>,
    pub(in crate::rdb) packing: Packing,
}

impl<'a> Blob<'a> {
    /// The string that holds the blob. It gives the scratch length, and the bytes of a damaged one.
    pub const fn string(&self) -> Str<'a> {
        self.string
    }

    /// The blob's format: `ZipList`, `ListPack`, `ZipMap` or `IntSet`, or `Raw` for a plain node.
    pub const fn encoding(&self) -> Encoding {
        match self.packing {
            Packing::Plain => Encoding::Raw,
            Packing::ZipMap => Encoding::ZipMap,
            Packing::IntSet => Encoding::IntSet,
            Packing::ZipList | Packing::ZipListHash | Packing::ZipListSortedSet => {
                Encoding::ZipList
            }
            Packing::ListPack
            | Packing::ListPackHash
            | Packing::ListPackSortedSet
            | Packing::ListPackExpiringHash
            | Packing::ListPackExpiringSet => Encoding::ListPack,
        }
    }

    /// Checks the blob, in the dump's own bytes or else unpacked into `scratch`.
    ///
    /// # Errors
    /// [`ErrorKind::BadBlob`], or as for [`Str::read`].
    pub fn view<'s>(&self, scratch: &'s mut [u8]) -> Result<View<'s>, Error>
    where
        'a: 's,
    {
        let value = self.string.read(scratch)?;
        let bytes = value.as_bytes().unwrap_or_default();
        let view = match self.packing {
            Packing::Plain => Ok(View::Plain(value)),
            Packing::ZipMap => ZipMapRef::parse(bytes).map(View::ZipMap),
            Packing::IntSet => IntSetRef::parse(bytes).map(View::IntSet),
            Packing::ZipList => ZipListRef::parse(bytes).map(View::ZipList),
            Packing::ZipListHash => HashRef::parse(bytes).map(View::ZipListHash),
            Packing::ZipListSortedSet => SortedSetRef::parse(bytes).map(View::ZipListSortedSet),
            Packing::ListPack => ListPackRef::parse(bytes).map(View::ListPack),
            Packing::ListPackHash => HashRef::parse(bytes).map(View::ListPackHash),
            Packing::ListPackSortedSet => SortedSetRef::parse(bytes).map(View::ListPackSortedSet),
            Packing::ListPackExpiringHash => tuples(bytes, 3).map(View::ListPackExpiringHash),
            Packing::ListPackExpiringSet => tuples(bytes, 2).map(View::ListPackExpiringSet),
        };
        view.map_err(|fault| self.fault(fault))
    }

    pub(in crate::rdb) fn fault(&self, fault: ParseError) -> Error {
        ErrorKind::BadBlob(fault).at(self.offset_of(fault.offset()))
    }

    /// Where in the dump the blob's byte `at` is; or if it is compressed, where its data starts.
    pub fn offset_of(&self, at: usize) -> u64 {
        self.string.offset + self.string.as_value().map_or(0, |_| at as u64)
    }
}

fn tuples(bytes: &[u8], width: usize) -> Result<ListPackRef<'_>, ParseError> {
    let list = ListPackRef::parse(bytes)?;
    let last = list.before(list.end()).offset;
    if list.len().is_multiple_of(width) {
        Ok(list)
    } else {
        Err(ParseErrorKind::Unpaired.at(last))
    }
}
