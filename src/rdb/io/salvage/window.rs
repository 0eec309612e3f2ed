//! A window on an input that can be read in any order.

use std::io;
use std::prelude::v1::*;

use crate::rdb::Checksum;
use crate::rdb::heap::{Result, grow};

/// How much is read at a time.
const WINDOW: usize = 1 << 20;

/// Fills a buffer from that offset of the input.
type ReadAt<'a> = &'a dyn Fn(u64, &mut [u8]) -> io::Result<()>;

#[derive(Clone)]
pub struct InputWindow<'a> {
    read_at: ReadAt<'a>,
    len: u64,
    window: Vec<u8>,
    start: u64,
}

impl<'a> InputWindow<'a> {
    pub fn new(read_at: ReadAt<'a>, len: u64) -> Self {
        Self {
            read_at,
            len,
            window: Vec::new(),
            start: 0,
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// The bytes from `offset` on: at least `wanted` of them, or all that there are.
    pub fn at(&mut self, offset: u64, wanted: usize) -> Result<&[u8]> {
        let offset = offset.min(self.len);
        if offset < self.start
            || self.len.min(offset + wanted as u64) > self.start + self.window.len() as u64
        {
            // A small input is read once, and whole.
            self.start = if self.len <= WINDOW as u64 { 0 } else { offset };
            let len = (self.len - self.start).min(WINDOW.max(wanted) as u64) as usize;
            grow::lengthen(&mut self.window, len)?;
            self.window.truncate(len);
            (self.read_at)(self.start, &mut self.window)?;
        }
        Ok(&self.window[(offset - self.start) as usize..])
    }

    /// Exactly `len` bytes from `offset` on, or all that there are.
    pub fn slice(&mut self, offset: u64, len: usize) -> Result<&[u8]> {
        self.at(offset, len)
            .map(|bytes| &bytes[..len.min(bytes.len())])
    }

    /// Whether `stored`, which ends at `end`, is the checksum of all before it.
    pub fn is_sealed_by(&mut self, stored: u64, end: u64) -> Result<bool> {
        let mut checksum = Checksum::new();
        for offset in (0..end).step_by(WINDOW) {
            checksum.update(self.slice(offset, (end - offset).min(WINDOW as u64) as usize)?);
        }
        Ok(checksum.verify(Some(stored)).is_ok())
    }
}
