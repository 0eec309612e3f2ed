//! The fields that records are made of, written.

use core::fmt;

use super::lzf;
use crate::buffer::{put, slice};
use crate::rdb::flaw::LATEST_EXPIRY;
use crate::rdb::layout::tag::{INT_8, INT_16, INT_32, LENGTH_14, LENGTH_32, LENGTH_64, LZF};
use crate::rdb::layout::type_byte::*;
use crate::rdb::read::string::Form;
use crate::rdb::{Element, Str};
use crate::value::Value;

/// Servers do not try to compress less.
pub(super) const SHORTEST_PACKED: usize = 21;
/// What the longer header of a compressed string may cost.
const PACKING_OVERHEAD: usize = 4;

pub struct Output<'a> {
    pub sink: &'a mut dyn FnMut(&[u8]),
    /// Strings are compressed as well as this allows, which with none is not at all.
    pub scratch: &'a mut [u8],
    /// Whether digits go as an integer.
    pub has_integers: bool,
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").finish_non_exhaustive()
    }
}

/// What a length or an integer takes at least. Only the mutator wants more than it needs.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) enum Width {
    #[default]
    One,
    Two,
    #[cfg(feature = "mutate")]
    Four,
}

impl<'a> Output<'a> {
    /// Writes every string as it is.
    pub(crate) fn plain(sink: &'a mut dyn FnMut(&[u8])) -> Self {
        Self {
            sink,
            scratch: &mut [],
            has_integers: false,
        }
    }

    /// Writes with `scratch` for its own.
    pub fn with<'b>(&'b mut self, scratch: &'b mut [u8]) -> Output<'b> {
        Output {
            sink: self.sink,
            scratch,
            has_integers: self.has_integers,
        }
    }

    /// Takes up to `len` bytes off the scratch space, and writes with the rest.
    pub fn split(&mut self, len: usize) -> (&mut [u8], Output<'_>) {
        let len = len.min(self.scratch.len());
        let (taken, scratch) = self.scratch.split_at_mut_checked(len).unwrap_or_default();
        (
            taken,
            Output {
                sink: self.sink,
                scratch,
                has_integers: self.has_integers,
            },
        )
    }

    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) {
        (self.sink)(bytes);
    }

    pub fn count(&mut self, count: usize) {
        self.length(count as u64);
    }

    pub fn length(&mut self, len: u64) {
        self.wide_length(len, Width::One);
    }

    #[inline(always)]
    pub(crate) fn wide_length(&mut self, len: u64, least: Width) {
        let all @ [_, _, _, _, a, b, c, d] = len.to_be_bytes();
        match len {
            ..64 if least == Width::One => self.bytes(&[d]),
            ..16_384 if least <= Width::Two => self.bytes(&[LENGTH_14 + c, d]),
            ..=0xFFFF_FFFF => self.bytes(&[LENGTH_32, a, b, c, d]),
            _ => {
                self.bytes(&[LENGTH_64]);
                self.bytes(&all);
            }
        }
    }

    #[inline(always)]
    pub fn time(&mut self, ms: i64) {
        self.bytes(&ms.to_le_bytes());
    }

    pub fn score(&mut self, score: f64) {
        self.bytes(&score.to_le_bytes());
    }

    #[inline]
    pub fn string(&mut self, text: &[u8]) {
        if text.len() < SHORTEST_PACKED || self.packed(text).is_none() {
            self.count(text.len());
            self.bytes(text);
        }
    }

    /// Writes `text` compressed, if that pays.
    fn packed(&mut self, text: &[u8]) -> Option<()> {
        let slots = text
            .len()
            .saturating_mul(4)
            .min(lzf::MOST_SLOTS)
            .min(self.scratch.len() / 4);
        let (table, buffer) = self
            .scratch
            .split_at_mut_checked(2 * slots)
            .filter(|_| slots > 0)?;
        let table = table.as_chunks_mut().0;
        let mut counted = Counted { buffer, size: 0 };
        lzf::pack(text, table, |bytes| counted.add(bytes));
        (counted.size.saturating_add(PACKING_OVERHEAD) <= text.len()).then_some(())?;

        let mut out = Output::plain(self.sink);
        out.packed_header(counted.size, text.len());
        match counted.buffer.get(..counted.size) {
            Some(packed) => out.bytes(packed),
            None => lzf::pack(text, table, |bytes| out.bytes(bytes)),
        }
        Some(())
    }

    fn packed_header(&mut self, packed_len: usize, len: usize) {
        self.bytes(&[LZF]);
        self.count(packed_len);
        self.count(len);
    }

    pub fn value(&mut self, value: Value<'_>) {
        let number = value
            .as_int()
            .filter(|_| self.has_integers)
            .and_then(|number| i32::try_from(number).ok());
        match number {
            Some(number) => self.integer(number, Width::One),
            None => self.string(&value.to_text()),
        }
    }

    #[inline(always)]
    pub(crate) fn integer(&mut self, number: i32, least: Width) {
        let [a, b, c, d] = number.to_le_bytes();
        match number {
            -0x80..0x80 if least == Width::One => self.bytes(&[INT_8, a]),
            -0x8000..0x8000 if least <= Width::Two => self.bytes(&[INT_16, a, b]),
            _ => self.bytes(&[INT_32, a, b, c, d]),
        }
    }

    /// A string from another dump, which stays compressed if it is.
    pub fn stored(&mut self, string: Str<'_>) {
        match string.form {
            Form::Plain(text) => self.value(Value::Bytes(text)),
            Form::Int(number) => self.value(Value::Int(number)),
            Form::Compressed { packed, len } => {
                self.packed_header(packed.len(), len);
                self.bytes(packed);
            }
        }
    }
}

/// Counts all that it is given, and keeps what fits.
pub(crate) struct Counted<'a> {
    pub buffer: &'a mut [u8],
    pub size: usize,
}

impl Counted<'_> {
    pub fn add(&mut self, bytes: &[u8]) {
        let end = self.size.saturating_add(bytes.len());
        if end <= self.buffer.len() {
            put(self.buffer, self.size, bytes);
        }
        self.size = end;
    }

    pub fn kept(&self) -> &[u8] {
        slice(self.buffer, 0..self.size)
    }
}

/// A value as a count and a row for each element.
#[derive(Clone, Copy, Debug)]
pub(in crate::rdb) struct Rows {
    pub type_byte: u8,
    /// No element expires before this.
    pub earliest: i64,
}

impl Rows {
    fn counts_from_earliest(self) -> bool {
        matches!(self.type_byte, EXPIRING_HASH_ROWS | EXPIRING_SET_ROWS)
    }

    pub fn start(self, count: u64, out: &mut Output<'_>) {
        if self.counts_from_earliest() {
            out.time(self.earliest.clamp(1, LATEST_EXPIRY));
        }
        out.length(count);
    }

    pub fn add(self, element: Element<'_>, out: &mut Output<'_>) {
        let expires_ms = element.expires_ms();
        if self.counts_from_earliest() {
            // Redis would take the time 0 for none.
            let since = |time: i64| {
                time.clamp(1, LATEST_EXPIRY)
                    .abs_diff(self.earliest.clamp(1, LATEST_EXPIRY))
            };
            out.length(expires_ms.map_or(0, |time| since(time) + 1));
        }
        match element {
            Element::Field { field, value, .. } => {
                out.value(field);
                out.value(value);
            }
            Element::Member { member, score } => {
                out.value(member);
                out.score(score);
            }
            Element::Value(member) | Element::Expiring { member, .. } => out.value(member),
            Element::Slot { .. } | Element::FloatSlot { .. } => {}
        }
        if self.type_byte == VALKEY_EXPIRING_HASH_ROWS {
            out.time(expires_ms.unwrap_or(-1));
        }
    }
}
