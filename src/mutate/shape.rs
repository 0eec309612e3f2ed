//! What a fuzzer's input is meant to be, and the three things to do with it.

use super::blob::Blob;
use super::dice::{Dice, Seeded};
#[cfg(feature = "rdb")]
use super::dump::Wrapping;
use super::list::Use;
use crate::buffer::slice_mut;

/// What the input of a fuzz target is meant to be.
///
/// Each method takes the input in the first `size` bytes of `data`, uses at most `max_size` bytes,
/// and returns the new size. If not even the smallest input of the shape fits, it changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Shape {
    /// A ziplist.
    ZipList,
    /// A ziplist of fields and values, with no field twice.
    ZipListHash,
    /// A ziplist of members and scores in order, with no member twice.
    ZipListSortedSet,
    /// A listpack.
    ListPack,
    /// A listpack with no entry twice.
    ListPackSet,
    /// As [`ZipListHash`](Self::ZipListHash), in a listpack.
    ListPackHash,
    /// As [`ZipListSortedSet`](Self::ZipListSortedSet), in a listpack.
    ListPackSortedSet,
    /// A zipmap with no field twice.
    ZipMap,
    /// An intset.
    IntSet,
    /// A `DUMP` payload. A string or a blob in it is edited, unless that is compressed. Now and then
    /// the value is replaced by a new one, which may also be plain rows or a stream.
    #[cfg(feature = "rdb")]
    Payload,
    /// A dump file. Its values are edited as a payload's is, and keys come and go. With no room
    /// for a table of [templates](crate::rdb::Template), a hash that needs one counts as a fault.
    #[cfg(feature = "rdb")]
    Dump,
}

enum Layer {
    Bare(Blob),
    #[cfg(feature = "rdb")]
    Wrapped(Wrapping),
}

impl Shape {
    /// Makes one edit, or now and then a few, and keeps the input valid. One that is not valid is
    /// [repaired](Self::repair) first.
    pub fn mutate(self, data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
        let buffer = slice_mut(data, 0..max_size.min(data.len()));
        let dice = &mut Seeded(seed.into());
        let Some(size) = self.try_repair(buffer, size) else {
            return size.min(buffer.len());
        };
        (0..dice.pick([1, 1, 2, 5])).fold(size, |size, _| {
            let edited = match self.layer() {
                Layer::Bare(blob) => blob.edit(buffer, 0, dice),
                #[cfg(feature = "rdb")]
                Layer::Wrapped(wrapping) => wrapping.edit(buffer, size, dice),
            };
            edited.unwrap_or(size)
        })
    }

    /// Changes one field of a valid input so that it is valid no more: a size, a count, a link, an
    /// encoding or an end mark. A checksum stays right. An input that is not valid is repaired first.
    pub fn break_one_field(
        self,
        data: &mut [u8],
        size: usize,
        max_size: usize,
        seed: u32,
    ) -> usize {
        let buffer = slice_mut(data, 0..max_size.min(data.len()));
        let dice = &mut Seeded(seed.into());
        let Some(size) = self.try_repair(buffer, size) else {
            return size.min(buffer.len());
        };
        match self.layer() {
            Layer::Bare(blob) => blob.break_one_field(slice_mut(buffer, 0..size), dice),
            #[cfg(feature = "rdb")]
            Layer::Wrapped(wrapping) => wrapping.break_one_field(slice_mut(buffer, 0..size), dice),
        }
        size
    }

    /// Makes any bytes valid, and leaves valid ones alone. It keeps the entries of a blob, or the
    /// records of a dump, up to the first fault. It suits what the fuzzer's own mutator has made.
    pub fn repair(self, data: &mut [u8], size: usize, max_size: usize) -> usize {
        let buffer = slice_mut(data, 0..max_size.min(data.len()));
        self.try_repair(buffer, size)
            .unwrap_or(size.min(buffer.len()))
    }

    /// Makes only the checksum of a payload or a dump right, so that other damage is reached.
    #[cfg(feature = "rdb")]
    pub fn repair_checksum(self, input: &mut [u8]) {
        if let Layer::Wrapped(wrapping) = self.layer() {
            wrapping.seal(input);
        }
    }

    fn try_repair(self, buffer: &mut [u8], size: usize) -> Option<usize> {
        let size = size.min(buffer.len());
        match self.layer() {
            Layer::Bare(blob) => blob.repair(buffer, size),
            #[cfg(feature = "rdb")]
            Layer::Wrapped(wrapping) => wrapping.repair(buffer, size),
        }
    }

    fn layer(self) -> Layer {
        Layer::Bare(match self {
            Self::ZipList => Blob::ZipList(Use::List),
            Self::ZipListHash => Blob::ZipList(Use::Hash),
            Self::ZipListSortedSet => Blob::ZipList(Use::SortedSet),
            Self::ListPack => Blob::ListPack(Use::List),
            Self::ListPackSet => Blob::ListPack(Use::Set),
            Self::ListPackHash => Blob::ListPack(Use::Hash),
            Self::ListPackSortedSet => Blob::ListPack(Use::SortedSet),
            Self::ZipMap => Blob::ZipMap,
            Self::IntSet => Blob::IntSet,
            #[cfg(feature = "rdb")]
            Self::Payload => return Layer::Wrapped(Wrapping::Payload),
            #[cfg(feature = "rdb")]
            Self::Dump => return Layer::Wrapped(Wrapping::Dump),
        })
    }
}
