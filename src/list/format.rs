//! What a list needs to know about its bytes. Ziplist and listpack each answer in their own folder.

use core::fmt::Debug;

use core::ops::Range;

use crate::buffer::{TUNED, byte, put, slice};
use crate::error::{ParseError, ParseErrorKind};
use crate::value::entry::{Encoding, Entry};
use crate::value::{Item, Value};

/// The encoding of a list: [`ZipList`](crate::ZipList) or [`ListPack`](crate::ListPack). Sealed.
#[expect(
    private_bounds,
    reason = "the supertraits seal this one and hide their methods"
)]
pub trait Format: Decode + Encode + Copy + Debug + Send + Sync + 'static {}

/// Reading. `at` is the offset of an entry. Nothing here panics, even on unchecked bytes.
pub(crate) trait Decode {
    const EMPTY: &'static [u8];
    /// The offset of the first entry.
    const FIRST: usize = Self::EMPTY.len() - 1;
    /// The bytes that follow the payload of a short entry.
    const TRAILER: usize;

    /// Checks all that can be known from the entry alone, and returns where it ends.
    fn check_entry(bytes: &[u8], at: usize) -> Result<usize, ParseError>;
    /// Checks what the entry says about the one before it, which takes `previous_size` bytes.
    fn check_link(bytes: &[u8], at: usize, previous_size: usize) -> Result<(), ParseError>;
    /// Checks the header against a walk that found `len` entries, the last at `last`.
    fn check_header(bytes: &[u8], len: usize, last: usize) -> Result<(), ParseError>;

    /// Where the entry ends, if it is sound and of the usual short kind. Only tuned builds ask.
    fn short_end(bytes: &[u8], at: usize) -> Option<usize>;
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
        // A lone walk is quicker by `read`, whose branch on the encoding lets the processor run
        // ahead.
        (0..count).fold(at, |at, _| {
            if TUNED {
                Self::read(bytes, at).1
            } else {
                Self::next(bytes, at)
            }
        })
    }
}

/// Writing. `self` carries the writer's choices, and ranges are byte offsets of whole entries.
pub(crate) trait Encode {
    const DEFAULT: Self;
    /// What the format must remember between planning and writing.
    type Links;

    fn encode(value: Value<'_>) -> Body<'_>;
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

    /// The one-byte link from an entry at `end` to the last one, if one byte will do.
    fn short_link_to_last(list: &[u8], end: usize) -> Option<u8>;
    /// Writes an entry whose link and encoding are one byte each.
    fn write_short(window: &mut Window, link: u8, body: &Body<'_>);
    /// The first bytes of an entry once a short one precedes it, if its size stays the same.
    fn relink_short(start: [u8; 8], previous_size: u8) -> Option<[u8; 8]>;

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
    pub extra_len: u8,
    pub string: &'a [u8],
}

impl<'a> Body<'a> {
    #[inline(never)]
    pub fn of<F: Format>(item: &Item<'a>) -> Self {
        F::encode(item.stored())
    }

    #[inline]
    pub fn size(&self) -> usize {
        1 + usize::from(self.extra_len) + self.string.len()
    }

    #[inline(always)]
    pub fn write(&self, bytes: &mut [u8], at: usize) {
        let extra = self.extra.get(..self.extra_len.into()).unwrap_or_default();
        put(bytes, at, &[self.first]);
        put(bytes, at + 1, extra);
        put(bytes, at + 1 + extra.len(), self.string);
    }

    /// Writes an integer or a short string. An integer is written whole, with no branch on its
    /// width, and so may spill up to eight bytes past its end.
    #[inline(always)]
    pub fn write_short(&self, window: &mut Window, at: usize) {
        put(window, at, &[self.first]);
        if self.string.is_empty() {
            put(window, at + 1, &self.extra);
        } else if let len @ 4..=24 = self.string.len() {
            // A fixed number of overlapping steps, where `memcpy` would branch on the length.
            for step in [0, 4, 8, 12, 16, 20] {
                let end = len.min(step + 4);
                put(window, at + 1 + end - 4, slice(self.string, end - 4..end));
            }
        } else {
            put(window, at + 1, self.string);
        }
    }
}

/// Room for a short entry and what it spills.
pub(crate) type Window = [u8; 80];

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

/// Builds a table of `$entry(byte)` for every first byte, at compile time.
macro_rules! table_by_first_byte {
    ($entry:expr) => {{
        let mut table = [$entry(0); 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = $entry(byte as u8);
            byte += 1;
        }
        table
    }};
}
pub(crate) use table_by_first_byte;
