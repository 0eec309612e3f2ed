//! The ziplist's shortcuts. A short entry has one byte each of `prevlen` and encoding.

use core::hint::select_unpredictable as select;

use super::shortcuts::{SHORT_ENTRY, Shortcuts, before, likely, table_by_first_byte};
use crate::buffer::{END, array, byte, put_array};
use crate::value::Value;

const LONG_MARK: u8 = 0xFE;
const STR_14: u8 = 0x40;
const STR_32: u8 = 0x80;
const ZERO: u8 = 0xF1;

/// The size of a short entry, or 0.
const fn short_size(first: u8) -> u8 {
    2 + match first {
        ..STR_14 => first,
        ZERO..=0xFD => 0,
        0xFE => 1,
        0xC0 => 2,
        0xF0 => 3,
        0xD0 => 4,
        0xE0 => 8,
        _ => return 0,
    }
}

const SHORT_SIZES: &[u8; 256] = &table_by_first_byte!(short_size);

pub(crate) struct ForZipList;

impl Shortcuts for ForZipList {
    const SHORT_ENCODING: usize = 1;
    const SHORT_TRAILER: usize = 0;

    #[inline(always)]
    fn next(bytes: &[u8], at: usize) -> Option<usize> {
        let (prevlen, first) = head(bytes, at)?;
        match short(prevlen, first) {
            Some(size) => Some(at + size),
            None => long(bytes, at).map(|(_, _, end)| end),
        }
    }

    #[inline(always)]
    fn short_string_end(bytes: &[u8], at: usize) -> Option<usize> {
        let (prevlen, first) = head(bytes, at)?;
        ((usize::from(prevlen) + 2) >> 2 | usize::from(first) < STR_14.into())
            .then_some(at + 2 + usize::from(first))
    }

    #[inline(always)]
    fn long_string(bytes: &[u8], at: usize) -> Option<(usize, usize)> {
        let (encoding, two) = encoding(bytes, at)?;
        let len = two.wrapping_sub(0x4000);
        (len < 0x4000).then(|| (len, encoding + 2 + len))
    }

    #[inline(always)]
    fn previous(bytes: &[u8], at: usize, usual: u8) -> Option<usize> {
        let size = match *bytes.get(at)? {
            short if short <= usual => short.into(),
            first => {
                let long = array(bytes, at + 1).map(u32::from_le_bytes);
                select(first == LONG_MARK, long?, first.into())
            }
        };
        Some(at.wrapping_sub(size as usize))
    }

    #[inline(always)]
    fn read(bytes: &[u8], at: usize) -> Option<(Value<'_>, usize)> {
        let (prevlen, first) = head(bytes, at)?;
        if let Some(end) = Self::short_string_end(bytes, at) {
            return Some((Value::Bytes(bytes.get(at + 2..end)?), end));
        }
        let (payload, end) = match short(prevlen, first) {
            Some(size) => (at + 2, at + size),
            None => match long(bytes, at)? {
                (..STR_32, payload, end) => {
                    return Some((Value::Bytes(bytes.get(payload..end)?), end));
                }
                (_, payload, end) => (payload, end),
            },
        };
        // An integer ends its entry, so one shift drops the bytes before it and extends its sign.
        // 0 to 12 have no payload: they are read the same way from the encoding.
        let width = end - payload;
        let number =
            i64::from_le_bytes(before(bytes, end)?).wrapping_shr(64 - 8 * width.max(1) as u32);
        Some((
            Value::Int(number - if width == 0 { i64::from(ZERO as i8) } else { 0 }),
            end,
        ))
    }

    #[inline(always)]
    fn last(bytes: &[u8]) -> Option<usize> {
        let [_, _, _, _, tail @ .., _, _] = array::<10>(bytes, 0)?;
        Some(u32::from_le_bytes(tail) as usize)
    }

    #[inline(always)]
    fn sound_end(bytes: &[u8], at: usize) -> Option<usize> {
        Self::next(bytes, at)
    }

    #[inline(always)]
    fn follows(bytes: &[u8], at: usize, before: usize) -> bool {
        Self::previous(bytes, at, SHORT_ENTRY) == Some(before)
    }

    #[inline(always)]
    fn trailer_size(_: usize) -> Option<usize> {
        Some(0)
    }

    #[inline(always)]
    fn can_relink(bytes: &[u8], at: usize, previous_size: usize) -> bool {
        let first = byte(bytes, at);
        first == END || (first == LONG_MARK) == (previous_size >= LONG_MARK.into())
    }

    #[inline(always)]
    fn relink(bytes: &mut [u8], at: usize, previous_size: usize) {
        match byte(bytes, at) {
            END => {}
            LONG_MARK => put_array(bytes, at + 1, (previous_size as u32).to_le_bytes()),
            _ => put_array(bytes, at, [previous_size as u8]),
        }
    }

    #[inline(always)]
    fn excess_as_first(bytes: &[u8], at: usize) -> usize {
        if byte(bytes, at) == LONG_MARK { 4 } else { 0 }
    }

    #[inline(always)]
    fn make_first(bytes: &mut [u8], at: usize) {
        put_array(bytes, at, [0]);
    }

    #[inline(always)]
    fn short_link(_: usize, previous_size: usize) -> Option<(usize, u8)> {
        (previous_size < LONG_MARK.into()).then_some((0, previous_size as u8))
    }
}

#[inline(always)]
fn head(bytes: &[u8], at: usize) -> Option<(u8, u8)> {
    Some((*likely(bytes.get(at))?, *likely(bytes.get(at + 1))?))
}

#[inline(always)]
fn short(prevlen: u8, first: u8) -> Option<usize> {
    let size = usize::from(SHORT_SIZES[usize::from(first)]);
    (size.wrapping_sub(1) | (usize::from(prevlen) + 2) < 256).then_some(size)
}

/// Where the encoding starts, and the two bytes there.
#[inline(always)]
fn encoding(bytes: &[u8], at: usize) -> Option<(usize, usize)> {
    let head: &[u8; 7] = bytes.get(at..at.wrapping_add(7))?.first_chunk()?;
    let (prevlen, near, far) = (head[0], array(head, 1)?, array(head, 5)?);
    let is_long = prevlen == LONG_MARK;
    let encoding = select(is_long, at + 5, at + 1);
    let two = usize::from(select(
        is_long,
        u16::from_be_bytes(far),
        u16::from_be_bytes(near),
    ));
    (prevlen != END).then_some((encoding, two))
}

/// The first byte of the encoding, and where the payload starts and ends.
#[inline(always)]
fn long(bytes: &[u8], at: usize) -> Option<(u8, usize, usize)> {
    let (encoding, two) = encoding(bytes, at)?;
    let first = (two >> 8) as u8;
    if let len @ ..0x4000 = two.wrapping_sub(0x4000) {
        return Some((first, encoding + 2, encoding + 2 + len));
    }
    let len = usize::from(SHORT_SIZES[usize::from(first)]).checked_sub(2)?;
    Some((first, encoding + 1, encoding + 1 + len))
}
