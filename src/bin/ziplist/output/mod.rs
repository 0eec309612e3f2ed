//! Where results go.

mod access;
pub mod array_float;
mod escape;
pub mod file;
pub mod json;
pub mod name;
pub mod pending;
pub mod ranking;
pub mod spool;
mod system;

use std::io;
use std::io::{BufWriter, Stdout, Write};

use crc_fast::{CrcAlgorithm, Digest};

pub type Output = BufWriter<Stdout>;

/// Takes bytes, and keeps any trouble for later so that the caller's loop stays tight.
pub trait Put {
    fn put(&mut self, bytes: &[u8]);

    /// Lets `fill` write in place, and keeps as many bytes as it returns. `ROOM` is at most [`MOST_ROOM`].
    fn put_with<const ROOM: usize>(&mut self, fill: impl FnOnce(&mut [u8; ROOM]) -> usize) {
        let mut room = [0; ROOM];
        let len = fill(&mut room);
        self.put(&room[..len]);
    }
}

const MOST_ROOM: usize = 4 << 10;

impl Put for Vec<u8> {
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

/// A writer that keeps the CRC-64 of what has gone through it.
pub struct Checksummed<W> {
    out: W,
    crc: Digest,
}

impl<W> Checksummed<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            crc: Digest::new(CrcAlgorithm::Crc64Redis),
        }
    }

    pub fn checksum(&self) -> u64 {
        self.crc.finalize()
    }
}

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out
            .write(bytes)
            .inspect(|&count| self.crc.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
