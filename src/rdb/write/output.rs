//! The fields that records are made of, written.

use crate::buffer::put;
use crate::rdb::layout::tag::{LENGTH_14, LENGTH_32, LENGTH_64};
use crate::value::Value;

/// Counts all that it is given, and keeps what fits.
pub(super) struct Output<'a> {
    pub buffer: &'a mut [u8],
    pub size: usize,
}

impl Output<'_> {
    pub fn bytes(&mut self, bytes: &[u8]) {
        let end = self.size.saturating_add(bytes.len());
        if end <= self.buffer.len() {
            put(self.buffer, self.size, bytes);
        }
        self.size = end;
    }

    pub fn length(&mut self, len: usize) {
        let all @ [_, _, _, _, a, b, c, d] = (len as u64).to_be_bytes();
        match len as u64 {
            ..64 => self.bytes(&[d]),
            64..16_384 => self.bytes(&[LENGTH_14 + c, d]),
            16_384..=0xFFFF_FFFF => self.bytes(&[LENGTH_32, a, b, c, d]),
            _ => {
                self.bytes(&[LENGTH_64]);
                self.bytes(&all);
            }
        }
    }

    pub fn string(&mut self, text: &[u8]) {
        self.length(text.len());
        self.bytes(text);
    }

    pub fn value(&mut self, value: Value<'_>) {
        self.string(&value.to_text());
    }
}
