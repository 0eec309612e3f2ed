//! What a list needs to know about its bytes. Ziplist and listpack each answer in their own folder.

use core::ops::Range;

use crate::buffer::{byte, put, put_array, slice, slice_mut, to_usize, usable};
use crate::error::{ParseError, ParseErrorKind};
use crate::value::entry::{Encoding, Entry};
use crate::value::{Item, ItemRef, Value};

/// Reading. `at` is the offset of an entry. Nothing here panics, even on unchecked bytes.
pub(crate) trait Decode {
    const EMPTY: &'static [u8];
    /// The offset of the first entry.
    const FIRST: usize = Self::EMPTY.len() - 1;

    /// Checks all that can be known from the entry alone, and returns where it ends.
    fn check_entry(bytes: &[u8], at: usize) -> Result<usize, ParseError>;
    /// Checks what the entry says about the one before it, which takes `previous_size` bytes.
    fn check_link(bytes: &[u8], at: usize, previous_size: usize) -> Result<(), ParseError>;
    /// Checks the header against a walk that found `len` entries, the last at `last`.
    fn check_header(bytes: &[u8], len: usize, last: usize) -> Result<(), ParseError>;

    fn next(bytes: &[u8], at: usize) -> usize;
    /// Meaningless for the first entry.
    fn previous(bytes: &[u8], at: usize) -> usize;
    /// Meaningless for an empty list.
    fn last(bytes: &[u8]) -> usize;
    /// The entry's value, and where the entry ends.
    fn read(bytes: &[u8], at: usize) -> (Value<'_>, usize);
    fn layout(bytes: &[u8], at: usize) -> Layout;
    fn encoding(first_byte: u8) -> Encoding;

    fn entry(bytes: &[u8], at: usize) -> Entry<'_> {
        let layout = Self::layout(bytes, at);
        Entry {
            offset: at,
            bytes: slice(bytes, at..layout.end),
            value: Self::read(bytes, at).0,
            encoding: Self::encoding(byte(bytes, layout.encoding)),
            encoding_size: (layout.payload - layout.encoding) as u8,
            link_size: (layout.encoding - at + layout.end - layout.trailer) as u8,
        }
    }

    /// The offset `count` entries on.
    #[inline]
    fn skip(bytes: &[u8], at: usize, count: usize) -> usize {
        (0..count).fold(at, |at, _| Self::next(bytes, at))
    }
}

/// Writing. `self` carries the writer's choices, and ranges are byte offsets of whole entries.
pub(crate) trait Encode {
    const DEFAULT: Self;
    /// What the format must remember between planning and writing.
    type Links;

    fn encode(value: Value<'_>) -> Body<'_>;
    /// The encoding of a string of `len` bytes, without the string.
    fn encode_length(len: u32) -> Body<'static>;
    /// What a new entry at `at`, which may be the end marker, must say of the one before it.
    fn size_before(list: &[u8], at: usize) -> usize;
    /// The whole size of a new entry that follows one of `previous_size` bytes.
    fn entry_size(&self, previous_size: usize, body: &Body<'_>) -> usize;
    /// Writes a new entry, and returns its whole size.
    fn write_entry(
        &self,
        bytes: &mut [u8],
        at: usize,
        previous_size: usize,
        body: &Body<'_>,
    ) -> usize;
    fn write_header(bytes: &mut [u8], size: usize, len: usize, last: usize);

    /// Plans to replace `old` with `new`.
    fn plan(&self, list: &[u8], old: Range<usize>, new: &[Body<'_>]) -> Plan<Self::Links>;
    /// Plans to copy the entries of `source`, from `start` on, to the end of `list`.
    fn plan_append(list: &[u8], source: &[u8], start: usize) -> Plan<Self::Links>;
    /// Completes a plan whose tail is in place; `list` has its final size.
    fn finish(&self, list: &mut [u8], plan: &Plan<Self::Links>, new: &[Body<'_>], len: usize);
    /// The size of `list` after removing `old` and then inserting `new` at what is now `at`,
    /// which is two entries or more from `old`. The last of `new` is too short to start a cascade.
    fn size_after_move(&self, list: &[u8], old: Range<usize>, at: usize, new: &[Body<'_>])
    -> usize;

    /// The size of `list` after removing the entries before `kept` and then appending `new`.
    fn size_after_eviction(&self, list: &[u8], kept: usize, new: &Body<'_>) -> usize;

    /// How the entries from `at` on grow if they come to follow one of `previous_size` bytes.
    fn growth(bytes: &[u8], at: usize, previous_size: usize) -> Growth;
    /// Moves an entry down to `to`, behind one of `previous_size` bytes. Returns its new size.
    fn carry(bytes: &mut [u8], entry: Range<usize>, to: usize, previous_size: usize) -> usize;
}

/// An edit worked out in advance: the tail that starts at `from` will start at `to`, and the
/// room before it, back to `start`, will be written afresh.
pub(crate) struct Plan<L> {
    pub start: usize,
    pub from: usize,
    pub to: usize,
    /// Entries that start here or later keep their size.
    pub unchanged: usize,
    pub links: L,
}

impl<L> Plan<L> {
    /// The final size, if the tail comes from `source`.
    pub fn size(&self, source: &[u8]) -> usize {
        self.to.saturating_add(source.len() - self.from)
    }
}

#[derive(Default)]
pub(crate) struct Growth {
    pub bytes: usize,
    /// The offset of the last entry that grows.
    pub reach: usize,
}

/// Where an entry is, or the end marker, whose index is the length of the list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Position {
    pub offset: usize,
    pub index: usize,
}

/// Where the parts of an entry start, and where it ends.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub encoding: usize,
    pub payload: usize,
    pub trailer: usize,
    pub end: usize,
}

/// An entry's encoding and payload: all of it that does not depend on its neighbours.
pub(crate) struct Body<'a> {
    pub first: u8,
    /// Holds the rest of a string's length, or an integer; `extra_len` bytes of it count.
    pub extra: [u8; 8],
    /// In a [`blank`](Self::blank) body this runs on over the payload.
    pub extra_len: u32,
    pub string: &'a [u8],
}

impl<'a> Body<'a> {
    #[inline]
    pub fn of<F: Encode>(item: &'a Item<'_>) -> Self {
        Self::of_ref::<F>(&item.by_ref())
    }

    #[inline(never)]
    pub fn of_ref<F: Encode>(item: &ItemRef<'a>) -> Self {
        F::encode(item.stored())
    }

    /// A string of `len` bytes that the caller writes once the entry is in place.
    pub fn blank<F: Encode>(len: usize) -> Self {
        // No list holds this much, and sums of it do not overflow.
        let len = usable(len.min(isize::MAX.unsigned_abs())) as u32;
        let mut body = F::encode_length(len);
        body.extra_len = body.extra_len.saturating_add(len);
        body
    }

    #[inline]
    pub fn size(&self) -> usize {
        1 + to_usize(self.extra_len) + self.string.len()
    }

    #[cfg_attr(target_pointer_width = "64", inline)]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    pub fn write(&self, bytes: &mut [u8], at: usize) {
        let payload = at + 1 + to_usize(self.extra_len);
        put_array(bytes, at, [self.first]);
        for (target, byte) in slice_mut(bytes, at + 1..payload)
            .iter_mut()
            .zip(&self.extra)
        {
            *target = *byte;
        }
        put(bytes, payload, self.string);
    }
}

/// The count to put in a header. The largest one means "walk to find out".
#[inline]
pub(crate) fn header_count(len: usize) -> u16 {
    len.try_into().unwrap_or(u16::MAX)
}

#[inline]
pub(crate) fn check_count(count: u16, len: usize, offset: usize) -> Result<(), ParseError> {
    if count == u16::MAX || usize::from(count) == len {
        Ok(())
    } else {
        Err(ParseErrorKind::WrongCount.at(offset))
    }
}

/// The bytes that `number` needs in two's complement.
#[inline]
pub(crate) fn signed_bytes(number: i64) -> usize {
    let bits = (number ^ (number >> 63)) << 1 | 1;
    8 - bits.leading_zeros() as usize / 8
}
