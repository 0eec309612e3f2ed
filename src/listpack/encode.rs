//! Writing listpack entries, and planning the edits around them.

use core::hint::select_unpredictable;
use core::ops::Range;

use zerocopy::IntoBytes;

use super::{
    Dialect, Header, INT_13, INT_16, INT_24, INT_32, INT_64, ListPack, STR_6, STR_12, STR_32,
    backlen,
};
use crate::buffer::{put, slide};
use crate::list::codec::{Body, Decode, Encode, Growth, Plan, header_count, signed_bytes};
use crate::value::Value;

/// The whole-byte encoding and payload size for an integer that needs 1 to 8 bytes.
const INTEGERS: [(u8, u8); 8] = [
    (INT_16, 2),
    (INT_16, 2),
    (INT_24, 3),
    (INT_32, 4),
    (INT_64, 8),
    (INT_64, 8),
    (INT_64, 8),
    (INT_64, 8),
];

impl Encode for ListPack {
    const DEFAULT: Self = Self {
        dialect: Dialect::Padded,
    };
    type Links = ();

    #[inline]
    fn encode(value: Value<'_>) -> Body<'_> {
        match value {
            Value::Int(number) => {
                let wide = INTEGERS
                    .get(signed_bytes(number) - 1)
                    .copied()
                    .unwrap_or((INT_64, 8));
                let thirteen_bits = (INT_13 + (number >> 8 & 0x1F) as u8, 1);
                let signed =
                    select_unpredictable((-4096..4096).contains(&number), thirteen_bits, wide);
                let (first, extra_len) =
                    select_unpredictable((0..128).contains(&number), (number as u8, 0), signed);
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
        let (first, extra_len) = match len {
            ..64 => (STR_6 + len as u8, 0),
            64..4096 => (STR_12 + (len >> 8) as u8, 1),
            _ => (STR_32, 4),
        };
        Body {
            first,
            extra: u64::from(len).to_le_bytes(),
            extra_len,
            string: &[],
        }
    }

    #[inline]
    fn size_before(_: &[u8], _: usize) -> usize {
        0
    }

    #[inline]
    fn entry_size(&self, _: usize, body: &Body<'_>) -> usize {
        body.size() + backlen::width(body.size(), self.dialect)
    }

    #[inline]
    fn write_entry(&self, bytes: &mut [u8], at: usize, _: usize, body: &Body<'_>) -> usize {
        let width = backlen::width(body.size(), self.dialect);
        body.write(bytes, at);
        backlen::write(bytes, at + body.size(), body.size(), width);
        body.size() + width
    }

    #[inline]
    fn write_header(bytes: &mut [u8], size: usize, len: usize, _: usize) {
        put(
            bytes,
            0,
            Header {
                size: (size as u32).into(),
                count: header_count(len).into(),
            }
            .as_bytes(),
        );
    }

    #[inline]
    fn plan(&self, _: &[u8], old: Range<usize>, new: &[Body<'_>]) -> Plan<()> {
        let to = new.iter().fold(old.start, |at, body| {
            at.saturating_add(self.entry_size(0, body))
        });
        Plan {
            start: old.start,
            from: old.end,
            to,
            unchanged: old.end,
            links: (),
        }
    }

    fn plan_append(list: &[u8], _: &[u8], start: usize) -> Plan<()> {
        let end = list.len() - 1;
        Plan {
            start: end,
            from: start,
            to: end,
            unchanged: start,
            links: (),
        }
    }

    #[inline]
    fn finish(&self, list: &mut [u8], plan: &Plan<()>, new: &[Body<'_>], len: usize) {
        let mut at = plan.start;
        for body in new {
            at += self.write_entry(list, at, 0, body);
        }
        Self::write_header(list, list.len(), len, 0);
    }

    fn size_after_move(&self, list: &[u8], old: Range<usize>, _: usize, new: &[Body<'_>]) -> usize {
        self.plan(list, old, new).size(list)
    }

    fn size_after_eviction(&self, list: &[u8], kept: usize, new: &Body<'_>) -> usize {
        (Self::FIRST + list.len() - kept).saturating_add(self.entry_size(0, new))
    }

    fn growth(_: &[u8], _: usize, _: usize) -> Growth {
        Growth::default()
    }

    fn carry(bytes: &mut [u8], entry: Range<usize>, to: usize, _: usize) -> usize {
        slide(bytes, entry.clone(), to);
        entry.len()
    }
}
