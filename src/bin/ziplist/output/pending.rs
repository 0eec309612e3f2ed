//! A thread's buffer for output that must wait for its turn.

use ziplist::command::grow;

use super::{MOST_ROOM, Put};
use crate::failure::{Failure, Result};

/// More than a batch usually becomes. A thread that fills it must wait for its turn.
const CAPACITY: usize = 2 << 20;

pub struct PendingOutput {
    bytes: Vec<u8>,
    len: usize,
    /// How many of them belong to records that are complete.
    whole: usize,
}

impl PendingOutput {
    /// Where memory is short it is smaller, which only makes its thread wait more.
    pub fn new() -> Self {
        let bytes = grow::zeroed(CAPACITY).unwrap_or_else(|_| vec![0; MOST_ROOM]);
        Self {
            bytes,
            len: 0,
            whole: 0,
        }
    }

    /// Marks the end of a record.
    pub fn complete(&mut self) {
        self.whole = self.len;
    }

    /// Forgets the record that is not complete.
    pub fn discard(&mut self) {
        self.len = self.whole;
    }

    /// Hands over the complete records and the start of the next, and is then empty.
    pub fn drain(&mut self, take: impl FnOnce(&[u8], &[u8]) -> Result) -> Result {
        let (whole, begun) = self.bytes[..self.len].split_at(self.whole);
        (self.len, self.whole) = (0, 0);
        take(whole, begun)
    }

    /// Returns whether there was room.
    #[inline(always)]
    fn try_put(&mut self, bytes: &[u8]) -> bool {
        let Some(room) = self.bytes.get_mut(self.len..self.len + bytes.len()) else {
            return false;
        };
        room.copy_from_slice(bytes);
        self.len += bytes.len();
        true
    }

    /// A writer that calls `overflow` as [`drain`](Self::drain) would whenever the buffer is full.
    pub fn writer<'a>(
        &'a mut self,
        overflow: &'a mut dyn FnMut(&[u8], &[u8]) -> Result,
    ) -> PendingWriter<'a> {
        PendingWriter {
            pending: self,
            overflow,
            trouble: None,
        }
    }
}

pub struct PendingWriter<'a> {
    pending: &'a mut PendingOutput,
    overflow: &'a mut dyn FnMut(&[u8], &[u8]) -> Result,
    trouble: Option<Failure>,
}

impl PendingWriter<'_> {
    /// Gives the first trouble since the last call.
    pub fn check(&mut self) -> Result {
        self.trouble.take().map_or(Ok(()), Err)
    }

    #[cold]
    fn put_in_steps(&mut self, bytes: &[u8]) {
        for step in bytes.chunks(self.pending.bytes.len()) {
            while !self.pending.try_put(step) {
                self.empty();
            }
        }
    }

    /// After trouble the record is lost anyway, so what there is of it is dropped.
    #[cold]
    fn empty(&mut self) {
        match self.trouble {
            None => self.trouble = self.pending.drain(&mut self.overflow).err(),
            Some(_) => self.pending.discard(),
        }
    }
}

impl Put for PendingWriter<'_> {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        if !self.pending.try_put(bytes) {
            self.put_in_steps(bytes);
        }
    }

    #[inline(always)]
    fn put_with<const ROOM: usize>(&mut self, fill: impl FnOnce(&mut [u8; ROOM]) -> usize) {
        const { assert!(ROOM <= MOST_ROOM) };
        loop {
            let PendingOutput { bytes, len, .. } = self.pending;
            match bytes[*len..].first_chunk_mut() {
                Some(room) => return *len += fill(room),
                None => self.empty(),
            }
        }
    }
}
