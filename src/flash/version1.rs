//! The bytes of version 1, which `sequential-storage` 8 laid out.

use core::ops::Range;

use crc::{Algorithm, Crc, NoTable};

use super::format::{
    ERASED, HEAD, HEADER, IMPOSSIBLE_NUMBER, Label, MOST_ENTRIES, WIDEST_WORD, checksum, zeros,
};
use crate::buffer::{array, put, put_array, slice, slice_mut};
use crate::list::codec::Decode;
use crate::ziplist::ZipList;

pub(super) const VERSION: u8 = 1;

/// The first byte of each item in the map.
pub(super) mod key {
    use crate::flash::format::Chunk;

    pub const UNACKNOWLEDGED: u8 = 1;
    /// Its item is the slot in use, and the size of the settings there.
    pub const SETTINGS: u8 = 2;

    /// The keys of the two slots' pieces alternate.
    pub fn of_piece(chunk: Chunk, slot: u8) -> u8 {
        (((chunk.offset / Chunk::PIECE) as u8) << 1 | slot).saturating_add(16)
    }
}

/// What the item of [`key::SETTINGS`] says.
pub(super) fn slot_and_size(item: u64) -> (u8, u16) {
    (item as u8 & 1, (item >> 8) as u16)
}

const LARGEST_ITEM: usize = size_of::<u64>() + ZipList::EMPTY.len() + MOST_ENTRIES;

/// The sectors at the range's start that hold the map. The queue has the rest.
#[inline(never)]
pub(super) fn map_sectors(sectors: u32) -> u32 {
    (sectors / 8).clamp(2, 8)
}

pub(super) fn is_word(size: u8) -> bool {
    size.is_power_of_two() && u32::from(size) <= WIDEST_WORD
}

/// Whether `label` is version 1's for the range of `ours`. Its word was the larger of a read and a write.
pub(super) fn is_for(label: Label, ours: Label) -> bool {
    label.version == VERSION && label.geometry == ours.geometry && is_word(label.word)
}

/// Rounds up to whole words.
pub(super) fn padded(size: u32, word: u8) -> u32 {
    let spare = u32::from(word).saturating_sub(1);
    (size + spare) & !spare
}

/// A sector's first word is cleared before its first item, and its last word when it is full.
pub(super) fn is_marked(word: &[u8]) -> bool {
    zeros(word) >= 4
}

/// The newest of the map's sectors, and the one after it, which holds nothing of worth. `used` has a bit for each
/// sector with an item, and `full` for each of those that is full.
///
/// The map fills its sectors in turn. On entering one, it moves there what the next still has, and erases that.
pub(super) fn map_ends(sectors: u8, used: &mut u8, full: u8) -> (u8, u8) {
    let after = |sector: u8| if sector + 1 < sectors { sector + 1 } else { 0 };
    let is_full = |sector: u8| full >> (sector % 8) & 1 == 1;
    let newest = match (0..sectors).find(|&sector| is_full(sector) && !is_full(after(sector))) {
        Some(sector) if is_full(after(after(sector))) => {
            // That move was cut, and so has only made copies.
            *used &= !(1 << (after(sector) % 8));
            sector
        }
        Some(sector) => after(sector),
        None => used.trailing_zeros() as u8 % 8,
    };
    (newest, after(newest))
}

/// What comes before an item of this size, without the item's own checksum.
#[inline(never)]
fn length_fields(size: u16) -> [u8; 4] {
    const CRC: Crc<u16, NoTable> = Crc::<u16, NoTable>::new(&Algorithm {
        width: 16,
        poly: 0x7458,
        init: 0xFFFF,
        refin: true,
        refout: true,
        xorout: 0xFFFF,
        check: 0xE3EB,
        residue: 0xEFA2,
    });
    let check = CRC.checksum(&size.to_le_bytes()).min(0xFFFE);
    (u32::from(size) | u32::from(check) << 16).to_le_bytes()
}

/// The size of the item that comes after `head`, if that is sound.
pub(super) fn size_from(head: [u8; HEAD]) -> Option<u32> {
    let [_, _, _, _, fields @ ..] = head;
    let size = u16::from_le_bytes([fields[0], fields[1]]);
    (usize::from(size) <= LARGEST_ITEM && fields == length_fields(size)).then_some(size.into())
}

#[inline(never)]
pub(super) fn checksum_of(item: &[u8]) -> [u8; 4] {
    let sum = checksum(0x7777_7777, &[], item);
    (sum ^ u32::from(matches!(sum as u8, 0 | ERASED))).to_le_bytes()
}

/// Where the entries start in an item of the queue, which is the number of its first event and then a ziplist.
pub(super) const ENTRIES: usize = size_of::<u64>() + ZipList::FIRST;

pub(super) fn numbers(item: &[u8]) -> Option<Range<u64>> {
    let first = u64::from_le_bytes(array(item, 0)?);
    let count = u16::from_le_bytes(array(item, ENTRIES - 2)?);
    (first < IMPOSSIBLE_NUMBER).then(|| first..first + u64::from(count))
}

/// What version 1 writes first to an erased range: a marker, and then its label as the item with key 0.
pub(super) fn first_write(mut label: Label, word: u8) -> [u8; HEADER as usize] {
    (label.version, label.word) = (VERSION, word);
    const SIZE: usize = 1 + size_of::<Label>();
    let (mut bytes, word) = ([ERASED; _], usize::from(label.word));
    let item = word + padded(HEAD as u32, label.word) as usize;
    slice_mut(&mut bytes, 0..word).fill(0);
    let end = item + padded(SIZE as u32, label.word) as usize;
    slice_mut(&mut bytes, item..end).fill(0);
    put(&mut bytes, item + 1, zerocopy::IntoBytes::as_bytes(&label));
    let sum = checksum_of(slice(&bytes, item..item + SIZE));
    put_array(&mut bytes, word, sum);
    put_array(&mut bytes, word + 4, length_fields(SIZE as u16));
    bytes
}
