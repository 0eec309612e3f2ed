//! A writer that keeps the CRC-64 of what has gone through it.

use std::io::{self, Write};

use crc_fast::{CrcAlgorithm, Digest};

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
