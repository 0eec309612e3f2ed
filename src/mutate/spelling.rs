//! Writing list entries in any of the ways that their format allows.

use super::dice::Dice;
use super::sample::Sample;
use crate::buffer::{byte, put, slice, slice_mut};
use crate::list::codec::{Body, Decode};
use crate::list::{Format, ListMut};
use crate::listpack::{Dialect, ListPack};
use crate::value::Value;
use crate::ziplist::ZipList;

/// A ziplist's `prevlen` from this size on is this byte and four more.
const LONG_MARK: u8 = 0xFE;
const LONGER: usize = 4;
/// A length that needs the widest encoding in both formats, and reads otherwise in each byte order.
const WIDEST: u32 = 1 << 16;
/// The count is the last field of either header.
const SATURATED: [u8; 2] = u16::MAX.to_le_bytes();

pub(super) fn is_ziplist<F: Format>() -> bool {
    F::FIRST == ZipList::FIRST
}

/// An entry, less the bytes of a string.
struct EntrySpelling {
    body: Body<'static>,
    has_long_link: bool,
}

/// The encoding of a larger number, which here holds `number`.
fn integer<F: Format>(number: i64, dice: &mut impl Dice) -> Body<'static> {
    let narrowest = F::encode(Value::Int(number));
    let wider = F::encode(Value::Int(dice.pick([
        0,
        0,
        0,
        13,
        128,
        1 << 14,
        1 << 22,
        1 << 30,
        1 << 62,
    ])));
    if wider.size() > narrowest.size() {
        Body {
            extra: number.to_le_bytes(),
            ..wider
        }
    } else {
        narrowest
    }
}

/// The encoding of `len` in a field that is at least as wide as that of `like`.
fn length<F: Format>(len: usize, like: u32) -> Body<'static> {
    let (narrowest, wider) = (F::encode_length(len as u32), F::encode_length(like));
    let is_big_endian = wider.extra != u64::from(like).to_le_bytes();
    let field = if is_big_endian {
        (len as u32).swap_bytes()
    } else {
        len as u32
    };
    let body = if wider.size() > narrowest.size() {
        Body {
            extra: u64::from(field).to_le_bytes(),
            ..wider
        }
    } else {
        narrowest
    };
    Body {
        extra_len: body.extra_len.saturating_add(len as u32),
        ..body
    }
}

/// Replaces `count` entries at `index` with `samples`, or else changes nothing. Returns the size.
pub(super) fn splice<F: Format>(
    buffer: &mut [u8],
    index: usize,
    count: usize,
    samples: &[Sample],
    dice: &mut impl Dice,
) -> Option<usize> {
    let mut list = ListMut::<F>::open(buffer).ok()?;
    let mut splicer = list.splicer();
    if let Some(format) =
        (&mut splicer.format as &mut dyn core::any::Any).downcast_mut::<ListPack>()
    {
        *format = ListPack::in_dialect(dice.pick([Dialect::Padded, Dialect::Minimal]));
    }
    let start = splicer.find(index, count).ok()?;
    let mut previous_size = F::size_before(splicer.view().as_bytes(), start);
    let mut spellings = [(); 2].map(|()| EntrySpelling {
        body: length::<F>(0, 0),
        has_long_link: false,
    });
    let mut fillers = [(); 2].map(|()| length::<F>(0, 0));
    for ((spelling, filler), sample) in spellings.iter_mut().zip(&mut fillers).zip(samples) {
        spelling.body = match sample.as_int() {
            Some(number) if !dice.one_in(6) => integer::<F>(number, dice),
            _ => length::<F>(sample.len, dice.pick([0, 0, 0, 0, 64, WIDEST])),
        };
        spelling.has_long_link =
            is_ziplist::<F>() && previous_size < LONG_MARK.into() && dice.one_in(6);
        // A string that takes the room of the longer link too, so that the neighbours come out right.
        *filler = match spelling.has_long_link {
            true => length::<F>(spelling.body.size() - 1, WIDEST),
            false => Body { ..spelling.body },
        };
        previous_size = splicer.format.entry_size(previous_size, filler);
    }
    splicer
        .splice(start, count, fillers.get(..samples.len())?)
        .ok()?;
    let size = list.as_bytes().len();

    let (list, mut at) = (slice_mut(buffer, 0..size), start);
    for (spelling, sample) in spellings.iter().zip(samples) {
        if spelling.has_long_link {
            put(list, at, &[LONG_MARK, byte(list, at), 0, 0, 0]);
            spelling.body.write(list, at + 1 + LONGER);
        }
        let layout = F::layout(list, at);
        if let (Value::Bytes(_), _) = F::read(list, at) {
            sample.write(slice_mut(list, layout.payload..layout.trailer));
        }
        at = layout.end;
    }
    Some(size)
}

/// Makes the count say "walk to find out", as it may after removals.
pub(super) fn saturate<F: Format>(list: &mut [u8]) {
    put(list, F::FIRST - SATURATED.len(), &SATURATED);
}

pub(super) fn is_saturated<F: Format>(list: &[u8]) -> bool {
    slice(list, F::FIRST - SATURATED.len()..F::FIRST) == SATURATED
}
