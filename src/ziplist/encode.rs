//! Writing ziplist entries, and planning the edits around them.

use core::hint::select_unpredictable;
use core::ops::Range;

use zerocopy::IntoBytes;

use super::cascade::{Cascade, Link, links, put_prevlen, width_for};
use super::decode::{prevlen, prevlen_width};
use super::{
    Header, INT_8, INT_16, INT_24, INT_32, INT_64, LONG, SHORT, STR_14, STR_32, ZERO, ZipList,
};
use crate::buffer::{put, slide};
use crate::list::codec::{Body, Decode, Encode, Growth, Plan, header_count, signed_bytes};
use crate::value::Value;

/// The encoding and payload size for an integer that needs 1 to 8 bytes.
const INTEGERS: [(u8, u8); 8] = [
    (INT_8, 1),
    (INT_16, 2),
    (INT_24, 3),
    (INT_32, 4),
    (INT_64, 8),
    (INT_64, 8),
    (INT_64, 8),
    (INT_64, 8),
];

/// What a splice must know about the entries on either side of it.
pub(crate) struct Links {
    /// The size of the entry before the splice.
    previous_size: usize,
    /// The offset of the last entry, before the tail moves.
    last: usize,
    cascade: Cascade,
}

impl Encode for ZipList {
    const DEFAULT: Self = Self;
    type Links = Links;

    #[inline]
    fn encode(value: Value<'_>) -> Body<'_> {
        match value {
            Value::Int(number) => {
                let narrowest = INTEGERS
                    .get(signed_bytes(number) - 1)
                    .copied()
                    .unwrap_or((INT_64, 8));
                let immediate = (ZERO.wrapping_add(number as u8), 0);
                let (first, extra_len) =
                    select_unpredictable((0..=12).contains(&number), immediate, narrowest);
                Body {
                    first,
                    extra: number.to_le_bytes(),
                    extra_len: extra_len.into(),
                    string: &[],
                }
            }
            Value::Bytes(string) => Body {
                string,
                ..Self::encode_length(string.len() as u32)
            },
        }
    }

    #[inline]
    fn encode_length(len: u32) -> Body<'static> {
        let (first, extra, extra_len) = match len {
            ..64 => (len as u8, 0, 0),
            64..16_384 => (STR_14 + (len >> 8) as u8, len, 1),
            _ => (STR_32, len.swap_bytes(), 4),
        };
        Body {
            first,
            extra: u64::from(extra).to_le_bytes(),
            extra_len,
            string: &[],
        }
    }

    #[cfg_attr(any(target_pointer_width = "64", feature = "fast"), inline)]
    #[cfg_attr(not(any(target_pointer_width = "64", feature = "fast")), inline(never))]
    fn size_before(list: &[u8], at: usize) -> usize {
        if at == Self::FIRST {
            0
        } else if at + 1 == list.len() {
            at - Self::last(list)
        } else {
            prevlen(list, at)
        }
    }

    #[inline]
    fn entry_size(&self, previous_size: usize, body: &Body<'_>) -> usize {
        width_for(previous_size) + body.size()
    }

    #[inline]
    fn write_entry(
        &self,
        bytes: &mut [u8],
        at: usize,
        previous_size: usize,
        body: &Body<'_>,
    ) -> usize {
        let width = width_for(previous_size);
        put_prevlen(bytes, at, previous_size, width);
        body.write(bytes, at + width);
        width + body.size()
    }

    #[inline]
    fn write_header(bytes: &mut [u8], size: usize, len: usize, last: usize) {
        let (size, tail) = ((size as u32).into(), (last as u32).into());
        put(
            bytes,
            0,
            Header {
                size,
                tail,
                count: header_count(len).into(),
            }
            .as_bytes(),
        );
    }

    #[inline(always)]
    fn plan(&self, list: &[u8], old: Range<usize>, new: &[Body<'_>]) -> Plan<Links> {
        let previous_size = Self::size_before(list, old.start);
        let is_removal = !old.is_empty() || new.is_empty();
        let (room, cascade) = plan_gap(previous_size, is_removal, new, links(list, old.end));
        Plan {
            start: old.start,
            from: old.end + cascade.old_width,
            to: old.start.saturating_add(room),
            unchanged: old.end.max(cascade.reach + 1),
            links: Links {
                previous_size,
                last: Self::last(list),
                cascade,
            },
        }
    }

    #[inline(always)]
    fn plan_append(list: &[u8], source: &[u8], start: usize) -> Plan<Links> {
        let end = list.len() - 1;
        let previous_size = Self::size_before(list, end);
        let cascade = Cascade::plan(links(source, start), |old_width| {
            // A whole list only grows at the seam. Part of one follows a removal, and may shrink.
            let narrowest = if start == Self::FIRST {
                old_width
            } else {
                SHORT
            };
            let width = width_for(previous_size).max(narrowest);
            (width, width)
        });
        Plan {
            start: end,
            from: start + cascade.old_width,
            to: end + cascade.room(),
            unchanged: cascade.reach + 1,
            links: Links {
                previous_size,
                last: Self::last(source),
                cascade,
            },
        }
    }

    #[inline(always)]
    fn finish(&self, list: &mut [u8], plan: &Plan<Links>, new: &[Body<'_>], len: usize) {
        let (mut at, mut previous_size) = (plan.start, plan.links.previous_size);
        for body in new {
            previous_size = self.write_entry(list, at, previous_size, body);
            at += previous_size;
        }
        let last = plan.links.cascade.apply(list, at, previous_size);
        let last = last.unwrap_or_else(|| plan.links.last - plan.from + plan.to);
        Self::write_header(list, list.len(), len, last);
    }

    fn size_after_move(
        &self,
        list: &[u8],
        old: Range<usize>,
        at: usize,
        new: &[Body<'_>],
    ) -> usize {
        let removal = self.plan(list, old.clone(), &[]);
        // The entries from `start` on, with the widths that the removal will leave them.
        let remaining =
            |start| links(list, start).map(|link| removal.links.cascade.outcome(old.end, link));
        let previous_size = match Self::size_before(list, at) {
            0 => 0,
            size => remaining(at - size).next().map_or(0, Link::size),
        };
        let (room, cascade) = plan_gap(previous_size, false, new, remaining(at));
        removal.size(list).saturating_add(room) - cascade.old_width
    }

    fn size_after_eviction(&self, list: &[u8], kept: usize, new: &Body<'_>) -> usize {
        // An entry that becomes the first gets a short `prevlen`, and it may also be the last.
        let narrowed = if kept == Self::FIRST {
            0
        } else {
            prevlen_width(list, kept) - SHORT
        };
        let kept_size = list.len() - 1 - kept - narrowed;
        let last_size = Self::size_before(list, list.len() - 1).min(kept_size);
        (Self::EMPTY.len() + kept_size).saturating_add(self.entry_size(last_size, new))
    }

    fn growth(bytes: &[u8], at: usize, previous_size: usize) -> Growth {
        let (room, cascade) = plan_gap(previous_size, true, &[], links(bytes, at));
        Growth {
            bytes: room.saturating_sub(cascade.old_width),
            reach: cascade.reach,
        }
    }

    fn carry(bytes: &mut [u8], entry: Range<usize>, to: usize, previous_size: usize) -> usize {
        let old_width = prevlen_width(bytes, entry.start);
        let width = width_for(previous_size).max(old_width);
        let body = entry.start + old_width..entry.end;
        slide(bytes, body.clone(), to + width);
        put_prevlen(bytes, to, previous_size, width);
        width + body.len()
    }
}

/// Plans the bytes between an entry of `previous_size` and the body of the next old entry: `new`,
/// and room for the `prevlen`s of those `following`. The widths are Redis's, and a replacement
/// gets those of a removal followed by an insertion.
#[inline(always)]
fn plan_gap(
    previous_size: usize,
    is_removal: bool,
    new: &[Body<'_>],
    following: impl Iterator<Item = Link>,
) -> (usize, Cascade) {
    let (mut added, mut last_size) = (0usize, previous_size);
    for body in new {
        last_size = ZipList.entry_size(last_size, body);
        added = added.saturating_add(last_size);
    }
    let cascade = Cascade::plan(following, |old_width| {
        let after_removal = if is_removal {
            width_for(previous_size)
        } else {
            old_width
        };
        // Narrowing the field must not outweigh the insertion: Redis never lets one shrink a list.
        let width = if added < LONG - SHORT {
            after_removal
        } else {
            width_for(last_size)
        };
        (width, width.max(after_removal))
    });
    (added.saturating_add(cascade.room()), cascade)
}
