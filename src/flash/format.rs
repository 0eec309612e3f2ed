//! The bytes of a journal, as `docs/formats.md` gives them. Nothing here touches a flash.

use core::ops::Range;

use crc::{CRC_32_ISCSI, Crc, NoTable};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, transmute};

use crate::buffer::{array, byte, put, put_array, slice, slice_mut};
use crate::list::codec::Decode;
use crate::ziplist::ZipList;

pub(super) const VERSION: u8 = 2;
pub(super) const ERASED: u8 = 0xFF;
/// Stands for each byte of a word that the driver cannot read. It is neither blank nor part of a record.
pub(super) const UNREADABLE: u8 = 0xFC;
pub(super) const WIDEST_WORD: u32 = 32;

pub(super) const HEADER: u32 = 96;
/// A record starts with this many bytes, which have a check of their own.
pub(super) const HEAD: usize = 8;
pub(super) const LARGEST_RECORD: usize = 544;
/// Where the contents end in a record that is a tag and a number.
pub(super) const MARK: usize = 4 + size_of::<u64>();
/// The most bytes of entries that an inbox's largest page holds.
pub(super) const MOST_ENTRIES: usize = 485;
/// A record has the low 16 bits of its number, so a sector's numbers must stay this close to its first.
pub(super) const SPAN: u16 = 65_000;
/// No device counts this far, and sums of smaller numbers cannot overflow.
pub(super) const IMPOSSIBLE_NUMBER: u64 = 1 << 63;

/// A snapshot's `step` while version 1's map is being copied.
pub(super) const COPYING: u8 = 1;
/// That while the map is being erased, with the number of the first sector to erase added.
pub(super) const ERASING: u8 = 2;
/// That during a reset, with the number of strides added that are erased.
pub(super) const WIPING: u8 = 128;

/// The tags of the records in a sector of state.
pub(super) mod tag {
    pub const ACKNOWLEDGED: u8 = 1;
    pub const SHOWN: u8 = 2;
    pub const STEP: u8 = 3;
    pub const SETTINGS: u8 = 4;
    pub const RESET: u8 = 5;
}

/// Says whose range this is. It is laid out as version 1's, so that older firmware sees another version.
#[derive(Clone, Copy, FromBytes, Immutable, IntoBytes)]
#[repr(C)]
pub(super) struct Label {
    /// The range's start and end, and the size of a sector.
    pub geometry: [[u8; 4]; 3],
    pub word: u8,
    /// These set a label apart from text.
    zeros: [u8; 2],
    pub version: u8,
    magic: [u8; 8],
}

impl Label {
    const MAGIC: [u8; 8] = *b"ziplist\n";

    pub fn new(range: Range<u32>, sector: u32, word: u8) -> Self {
        Self {
            geometry: [
                range.start.to_le_bytes(),
                range.end.to_le_bytes(),
                sector.to_le_bytes(),
            ],
            word,
            zeros: [0; 2],
            version: VERSION,
            magic: Self::MAGIC,
        }
    }

    pub fn starting(bytes: &[u8]) -> Option<Self> {
        let label: Self = transmute!(*bytes.first_chunk::<{ size_of::<Self>() }>()?);
        (label.magic == Self::MAGIC && label.zeros == [0; 2]).then_some(label)
    }
}

/// An address, counted from the range's start, with the sequence number of its sector.
#[derive(Clone, Copy, Default, PartialEq, FromBytes, Immutable, IntoBytes)]
#[repr(C)]
pub(super) struct Place {
    pub sequence: u32,
    pub at: u32,
}

impl Place {
    fn to_le(self) -> Self {
        Self {
            sequence: self.sequence.to_le(),
            at: self.at.to_le(),
        }
    }

    /// It covers the place too, so that neither stale bytes nor a copy of a record can pass for one.
    #[inline(never)]
    fn checksum(self, bytes: &[u8]) -> u32 {
        checksum(u32::MAX, self.to_le().as_bytes(), bytes)
    }
}

/// All that a journal must know. Each header has a copy, and the records after it bring that up to date.
#[derive(Clone, Copy, Default, FromBytes, Immutable, IntoBytes)]
#[repr(C, packed(4))]
pub(super) struct Snapshot {
    /// Counts the headers that were begun.
    pub age: u32,
    /// The number after the last event that is known to be in flash.
    pub saved: u64,
    pub unacknowledged: u64,
    /// Where the next events go. Its sequence number rises by one for each sector, used or passed over.
    pub log: Place,
    /// The sequence number of the oldest sector that may have events.
    pub oldest: u32,
    /// Where the next record of state goes. Its sequence number is the age of its sector's header.
    pub state: Place,
    /// The sector that the state takes when the log has all the others.
    pub spare: u32,
    /// The settings' first record.
    pub settings: Place,
    /// The sequence number of the sector with their last record, or 0 if there is none.
    pub settings_end: u32,
    pub settings_size: u16,
    /// The size of a word in the sectors that version 1 wrote, or 0 if it wrote none.
    pub old_word: u8,
    /// How far an upgrade from version 1 or a reset has got, or 0.
    pub step: u8,
}

/// Its checksum follows it.
#[derive(FromBytes, Immutable, IntoBytes, KnownLayout)]
#[repr(C)]
struct Header {
    /// Version 1 takes a sector that starts so for an unused one.
    blank: [u8; 4],
    /// Twice, so that a search can trust the higher of them without reading on.
    ages: [[u8; 4]; 2],
    label: Label,
    /// Without its age.
    snapshot: [u8; size_of::<Snapshot>() - 4],
}

impl Snapshot {
    /// The bytes at the start of a header that [`age_in`](Self::age_in) needs.
    pub const AGES: u32 = 12;

    /// Also turns it back.
    fn to_le(self) -> Self {
        Self {
            age: self.age.to_le(),
            saved: self.saved.to_le(),
            unacknowledged: self.unacknowledged.to_le(),
            log: self.log.to_le(),
            oldest: self.oldest.to_le(),
            state: self.state.to_le(),
            spare: self.spare.to_le(),
            settings: self.settings.to_le(),
            settings_end: self.settings_end.to_le(),
            settings_size: self.settings_size.to_le(),
            ..self
        }
    }

    /// Whether the newest header starts a sector of state, and not one of events.
    pub fn is_of_state(&self) -> bool {
        self.state.sequence == self.age
    }

    /// Becomes that of an empty journal whose old sectors are still to be erased. Its numbers go on from `number` at least.
    pub fn reset(&mut self, number: u64, sectors: u32) {
        self.saved = number.max(self.saved);
        self.unacknowledged = self.saved;
        // After a whole round, no sector has a sequence number that still counts.
        self.log.sequence += sectors;
        self.oldest = self.log.sequence;
        (self.settings, self.settings_end, self.settings_size) = Default::default();
        (self.old_word, self.step) = (0, WIPING);
    }

    /// Puts a header at the start of `buffer`.
    pub fn write_to(&self, buffer: &mut [u8], label: Label) {
        let Aged(age, snapshot) = transmute!(self.to_le());
        let header = Header {
            blank: [ERASED; 4],
            ages: [age; 2],
            label,
            snapshot,
        };
        put(buffer, 0, header.as_bytes());
        let sum = checksum(u32::MAX, &[], slice(buffer, 0..size_of::<Header>()));
        put_array(buffer, size_of::<Header>(), sum.to_le_bytes());
    }

    /// Becomes the snapshot in the header at the start of `buffer`, and says whether that is sound and has this label.
    /// If not, it becomes all zeros.
    pub fn read_from(&mut self, buffer: &mut [u8], label: Label) -> bool {
        let stored = array(buffer, size_of::<Header>()).map_or(0, u32::from_le_bytes);
        let covered = slice_mut(buffer, 0..size_of::<Header>());
        let difference = checksum(u32::MAX, &[], covered) ^ stored;
        if mend(covered, difference, u32::MAX)
            && let Ok(header) = Header::ref_from_bytes(covered)
            && header.label.as_bytes() == label.as_bytes()
        {
            *self = Self::to_le(transmute!(Aged(header.ages[0], header.snapshot)));
            if (self.saved | self.unacknowledged) < IMPOSSIBLE_NUMBER {
                return true;
            }
        }
        *self = Self::default();
        false
    }

    /// No sound header that starts with these bytes is older than this, even with a flipped bit.
    pub fn age_in(start: &[u8]) -> Option<u32> {
        let copy = |at| array(start, at).map_or(0, u32::from_le_bytes);
        (copy(4) & copy(8) != u32::MAX).then(|| copy(4).max(copy(8)))
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
struct Aged([u8; 4], [u8; size_of::<Snapshot>() - 4]);

#[inline(never)]
pub(super) fn zeros(bytes: &[u8]) -> u32 {
    bytes.iter().map(|byte| byte.count_zeros()).sum()
}

/// Whether a cut could leave `found` of a write of `whole`.
#[inline(never)]
pub(super) fn is_part_of(found: &[u8], whole: &[u8]) -> bool {
    found
        .iter()
        .zip(whole)
        .all(|(&found, &whole)| found == UNREADABLE || found & whole == whole)
}

/// CRC-32C. A table would be faster, and take 1 KB.
pub(super) fn checksum(initial: u32, first: &[u8], second: &[u8]) -> u32 {
    const CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISCSI);
    let mut digest = CRC.digest_with_initial(initial);
    for bytes in [first, second] {
        digest.update(bytes);
    }
    digest.finalize()
}

/// Whether `bytes` are right, or could be put right by flipping one bit. `difference` is between their checksum and
/// the stored one, of which only the bits in `mask` count.
#[inline(never)]
fn mend(bytes: &mut [u8], difference: u32, mask: u32) -> bool {
    let difference = difference & mask;
    // Then the flipped bit, if there is one, is in the stored checksum.
    if difference & difference.wrapping_sub(1) == 0 {
        return true;
    }
    // What a bit does to a CRC depends only on how far it is from the end.
    let mut effect = 1;
    for byte in bytes.iter_mut().rev() {
        for bit in (0..8).rev() {
            effect = (effect >> 1) ^ ((effect & 1) * CRC_32_ISCSI.poly.reverse_bits());
            if effect & mask == difference {
                *byte ^= 1 << bit;
                return true;
            }
        }
    }
    false
}

/// The size of a record whose contents end at `end`. Its checksum has a word to itself.
pub(super) fn record_size(end: usize, word: u32) -> u32 {
    ((end as u32 + word - 1) & !(word - 1)) + word
}

/// Completes the record whose tag and contents are in `buffer` up to `end`.
pub(super) fn seal(buffer: &mut [u8], end: usize, place: Place, word: u32) {
    let size = record_size(end, word) as usize;
    let body = size - word as usize;
    slice_mut(buffer, end..size).fill(0);
    put_array(buffer, 2, [(size / 4) as u8]);
    let check = place.checksum(slice(buffer, 2..HEAD)) as u16;
    put_array(buffer, 0, check.to_le_bytes());
    let sum = place.checksum(slice(buffer, 2..body));
    put_array(buffer, body, sum.to_le_bytes());
}

/// The size of the record that starts with `head`, which this mends, or `None` if no record starts so.
pub(super) fn size_from(head: &mut [u8; HEAD], place: Place, word: u32) -> Option<u32> {
    let [low, high, covered @ ..] = head;
    let difference = place.checksum(covered) ^ u32::from(u16::from_le_bytes([*low, *high]));
    let is_sound = mend(covered, difference, u16::MAX.into());
    let size = 4 * u32::from(covered[0]);
    let sizes = record_size(HEAD, word)..=record_size(Events::ENTRIES + MOST_ENTRIES, word);
    (is_sound && sizes.contains(&size) && size & (word - 1) == 0).then_some(size)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RecordCheck {
    Sound,
    /// Its write never ended.
    Torn,
    /// It was once sound.
    Damaged,
}

/// Checks and mends a record whose size came from [`size_from`].
pub(super) fn check(record: &mut [u8], place: Place, word: u32) -> RecordCheck {
    let body = record.len().saturating_sub(word as usize);
    let stored = array(record, body).unwrap_or_default();
    let covered = slice_mut(record, 2..body);
    let (sum, is_unwritten) = (
        place.checksum(covered),
        stored == [ERASED; 4] || stored == [UNREADABLE; 4],
    );
    let stored = u32::from_le_bytes(stored);
    // The checksum is written last, so a cut can only leave ones in it where zeros belong.
    let wrong_zeros = sum & !stored;
    // Up to three wrong bits in it cannot come from one in the rest. Mending lets noise pass once in 400,000 times, so
    // it is not tried on the many records that were cut before their checksum.
    let is_near = zeros(&(!sum ^ stored).to_le_bytes()) <= 3;
    if sum == stored || !is_unwritten && (is_near || mend(covered, sum ^ stored, u32::MAX)) {
        RecordCheck::Sound
    } else if is_unwritten || wrong_zeros & wrong_zeros.wrapping_sub(1) == 0 {
        RecordCheck::Torn
    } else {
        RecordCheck::Damaged
    }
}

/// Events whose numbers follow each other.
pub(super) struct Events<'a> {
    pub numbers: Range<u64>,
    /// That of the inbox that they were pushed into. It is the record's tag.
    pub version: u8,
    /// Those of a ziplist, except that the first `prevlen` may be any single byte.
    pub entries: &'a [u8],
}

impl<'a> Events<'a> {
    /// Where the entries start in a record. Their count takes the place of the first one's `prevlen`.
    pub const ENTRIES: usize = 6;

    /// Makes a record's contents of the entries that are in `buffer` already.
    pub fn number(buffer: &mut [u8], numbers: &Range<u64>, version: u8) {
        let [low, high] = (numbers.start as u16).to_le_bytes();
        let count = (numbers.end - numbers.start) as u8;
        put_array(buffer, 3, [version, low, high, count]);
    }

    /// The numbers in a record's head, which start less than 65,536 after `base`.
    pub fn numbers(head: &[u8], base: u64) -> Range<u64> {
        let low = array(head, 4).map_or(0, u16::from_le_bytes);
        let first = base + u64::from(low.wrapping_sub(base as u16));
        first..first + u64::from(byte(head, Self::ENTRIES))
    }

    /// Checks that `bytes` start with an entry for each number.
    pub fn new(numbers: Range<u64>, version: u8, bytes: &'a [u8]) -> Option<Self> {
        let size = size_of_entries(bytes, (numbers.end - numbers.start) as usize)?;
        let entries = slice(bytes, 0..size);
        (1..=MOST_ENTRIES).contains(&size).then_some(Self {
            numbers,
            version,
            entries,
        })
    }
}

pub(super) fn size_of_entries(bytes: &[u8], count: usize) -> Option<usize> {
    (0..count).try_fold(0, |at, _| ZipList::check_entry(bytes, at).ok())
}

/// The count and size of as many of the first `entries` as fit `room`.
#[inline(never)]
pub(super) fn entries_within(entries: &[u8], room: usize) -> (u8, usize) {
    let (mut count, mut size) = (0, 0);
    while size < entries.len()
        && let Ok(next) = ZipList::check_entry(entries, size)
        && next <= room
    {
        (count, size) = (count + 1, next);
    }
    (count, size)
}

/// Makes a record's contents of a tag and a number, and returns where they end.
pub(super) fn put_mark(buffer: &mut [u8], tag: u8, number: u64) -> usize {
    put_array(buffer, 3, [tag]);
    put_array(buffer, 4, number.to_le_bytes());
    MARK
}

/// A record's tag, and its number if it is a mark.
pub(super) fn mark_in(record: &[u8]) -> (u8, u64) {
    let number = array(record, 4).map_or(0, u64::from_le_bytes);
    (byte(record, 3), number % IMPOSSIBLE_NUMBER)
}

/// What comes before each piece of the settings.
#[derive(Clone, Copy, Default, PartialEq, FromBytes, Immutable, IntoBytes)]
#[repr(C)]
pub(super) struct Chunk {
    /// Where this piece starts in the settings.
    pub offset: u16,
    /// That of all the pieces together.
    pub size: u16,
    /// The place of the first piece, which tells one save from another.
    pub save: Place,
}

impl Chunk {
    /// The size of each piece but the last.
    pub const PIECE: u16 = 128;
    /// Where the piece starts in its record.
    pub const BYTES: usize = 4 + size_of::<Self>();

    fn to_le(self) -> Self {
        Self {
            offset: self.offset.to_le(),
            size: self.size.to_le(),
            save: self.save.to_le(),
        }
    }

    pub fn read(record: &[u8]) -> Option<Self> {
        let chunk = Self::to_le(transmute!(array::<{ size_of::<Chunk>() }>(record, 4)?));
        (byte(record, 3) == tag::SETTINGS && chunk.piece_in_record().end <= record.len())
            .then_some(chunk)
    }

    pub fn write(self, buffer: &mut [u8]) {
        put_array(buffer, 3, [tag::SETTINGS]);
        put_array::<{ size_of::<Chunk>() }>(buffer, 4, transmute!(self.to_le()));
    }

    /// Where its piece is in the settings. It is empty past the last.
    pub fn piece(self) -> Range<usize> {
        self.offset.into()..self.next().offset.into()
    }

    pub fn piece_in_record(self) -> Range<usize> {
        Self::BYTES..Self::BYTES + self.piece().len()
    }

    pub fn next(self) -> Self {
        Self {
            offset: self.offset.saturating_add(Self::PIECE).min(self.size),
            ..self
        }
    }

    pub fn is_past_the_last(self) -> bool {
        self.offset >= self.size
    }
}
