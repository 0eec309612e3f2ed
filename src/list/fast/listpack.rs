//! The listpack's shortcuts. A short entry has its size in its first byte.

use core::hint::select_unpredictable as select;

use super::shortcuts::{SHORT_ENTRY, Shortcuts, before, table_by_first_byte};
use crate::buffer::{array, put, put_array};
use crate::value::Value;

const STR_6: u8 = 0x80;
const INT_13: u8 = 0xC0;
const STR_12: u8 = 0xE0;
const INT_16: u8 = 0xF1;
const MORE: u8 = 0x80;

/// The size of a short entry, or 0.
const fn short_size(first: u8) -> u8 {
    2 + match first {
        ..STR_6 => 0,
        STR_6..INT_13 => first - STR_6,
        INT_13..STR_12 => 1,
        INT_16..=0xF3 => first - INT_16 + 2,
        0xF4 => 8,
        _ => return 0,
    }
}

const SHORT_SIZES: &[u8; 256] = &table_by_first_byte!(short_size);

pub(crate) struct ForListPack;

impl Shortcuts for ForListPack {
    const SHORT_ENCODING: usize = 0;
    const SHORT_TRAILER: usize = 1;

    #[inline(always)]
    fn next(bytes: &[u8], at: usize) -> Option<usize> {
        match SHORT_SIZES[usize::from(*bytes.get(at)?)] {
            0 => long(bytes, at).map(|(_, end)| end),
            size => Some(at + usize::from(size)),
        }
    }

    #[inline(always)]
    fn short_string_end(bytes: &[u8], at: usize) -> Option<usize> {
        let first @ STR_6..INT_13 = *bytes.get(at)? else {
            return None;
        };
        Some(
            (at + 2)
                .wrapping_sub(STR_6.into())
                .wrapping_add(first.into()),
        )
    }

    #[inline(always)]
    fn long_string(bytes: &[u8], at: usize) -> Option<(usize, usize)> {
        long(bytes, at).map(|(trailer, end)| (trailer - at - 2, end))
    }

    #[inline(always)]
    fn previous(bytes: &[u8], at: usize, usual: u8) -> Option<usize> {
        let last = at.wrapping_sub(1);
        match *bytes.get(last)? {
            size if size <= usual => Some(last.wrapping_sub(size.into())),
            low => {
                let (high, is_wide) = (*bytes.get(last.wrapping_sub(1))?, low >= MORE);
                let wide = 1 + (usize::from(high) << 7 | usize::from(low & !MORE));
                (low & high < MORE).then(|| last.wrapping_sub(select(is_wide, wide, low.into())))
            }
        }
    }

    #[inline(always)]
    fn read(bytes: &[u8], at: usize) -> Option<(Value<'_>, usize)> {
        let first = *bytes.get(at)?;
        if let Some(end) = Self::short_string_end(bytes, at) {
            return Some((Value::Bytes(bytes.get(at + 1..end - 1)?), end));
        }
        let size @ 1.. = usize::from(SHORT_SIZES[usize::from(first)]) else {
            let (trailer, end) = long(bytes, at)?;
            return Some((Value::Bytes(bytes.get(at + 2..trailer)?), end));
        };
        // All three kinds of integer are worked out, and one is picked. The smallest needs no word,
        // and as the first entry has none before it.
        let word = i64::from_le_bytes(before(bytes, 8.max(at + size - 1))?);
        let wide = word.wrapping_shr(64 - 8 * (size - 2) as u32);
        let thirteen_bits = i16::from_be_bytes([first, (word >> 56) as u8]) << 3 >> 3;
        let narrow = select(first < STR_6, first.into(), thirteen_bits);
        Some((
            Value::Int(select(first < INT_16, narrow.into(), wide)),
            at + size,
        ))
    }

    #[inline(always)]
    fn last(bytes: &[u8]) -> Option<usize> {
        Self::previous(bytes, bytes.len().wrapping_sub(1), SHORT_ENTRY)
    }

    #[inline(always)]
    fn sound_end(bytes: &[u8], at: usize) -> Option<usize> {
        if let size @ 1.. = SHORT_SIZES[usize::from(*bytes.get(at)?)] {
            let end = at + usize::from(size);
            return (*bytes.get(end - 1)? == size - 1).then_some(end);
        }
        let (trailer, end) = long(bytes, at)?;
        let (_, [high, low]) = backlen(trailer - at);
        (*bytes.get(trailer)? == high && *bytes.get(end - 1)? == low).then_some(end)
    }

    #[inline(always)]
    fn follows(_: &[u8], _: usize, _: usize) -> bool {
        true
    }

    #[inline(always)]
    fn trailer_size(len: usize) -> Option<usize> {
        // The encoding takes up to five bytes.
        match len {
            ..123 => Some(1),
            126..16_378 => Some(2),
            _ => None,
        }
    }

    #[inline(always)]
    fn can_relink(_: &[u8], _: usize, _: usize) -> bool {
        true
    }

    #[inline(always)]
    fn relink(_: &mut [u8], _: usize, _: usize) {}

    #[inline(always)]
    fn excess_as_first(_: &[u8], _: usize) -> usize {
        0
    }

    #[inline(always)]
    fn make_first(_: &mut [u8], _: usize) {}

    #[inline(always)]
    fn write_long(room: &mut [u8], at: usize, string: &[u8]) -> Option<()> {
        let len @ 64..4096 = string.len() else {
            return None;
        };
        let (trailer, (width, [high, low])) = (at + 2 + len, backlen(2 + len));
        put_array(room, at, [STR_12 + (len >> 8) as u8, len as u8]);
        put_array(room, trailer, [high]);
        put_array(room, trailer + width - 1, [low]);
        put(room, at + 2, string);
        Some(())
    }

    #[inline(always)]
    fn short_link(size: usize, _: usize) -> Option<(usize, u8)> {
        Some((size, size as u8))
    }
}

/// The width of a `backlen` of one byte or two, with its first byte and its last.
#[inline(always)]
fn backlen(size: usize) -> (usize, [u8; 2]) {
    let is_wide = size >= MORE.into();
    let low = size as u8 | select(is_wide, MORE, 0);
    (
        1 + usize::from(is_wide),
        [select(is_wide, (size >> 7) as u8, low), low],
    )
}

/// Where the `backlen` of a string with a 12-bit length starts and ends.
#[inline(always)]
fn long(bytes: &[u8], at: usize) -> Option<(usize, usize)> {
    let len = usize::from(u16::from_be_bytes(array(bytes, at)?)) ^ usize::from(STR_12) << 8;
    (len < 1 << 12).then_some((
        at + 2 + len,
        at + 3 + len + usize::from(2 + len >= MORE.into()),
    ))
}
