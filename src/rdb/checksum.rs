//! The CRC-64 that ends files and payloads.

use crc::{CRC_64_REDIS, Crc, Table};

use super::{Error, ErrorKind};

pub(crate) fn crc64(bytes: &[u8]) -> u64 {
    crc64_after(0, bytes)
}

/// The checksum of `bytes` behind others, whose own is `earlier`.
pub(super) fn crc64_after(earlier: u64, bytes: &[u8]) -> u64 {
    // The tables take 32 KiB and 2 KiB.
    static FAST: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_REDIS);
    static SMALL: Crc<u64> = Crc::<u64>::new(&CRC_64_REDIS);
    // This CRC is reflected, so its state is passed on with the bits reversed.
    let (mut state, mut rest) = (earlier.reverse_bits(), bytes);
    if cfg!(target_pointer_width = "64") {
        // With blocks of a known size, the optimiser drops the fast loop's bounds checks.
        let (blocks, tail) = bytes.as_chunks::<16>();
        let mut fast = FAST.digest_with_initial(state);
        blocks.iter().for_each(|block| fast.update(block));
        (state, rest) = (fast.finalize().reverse_bits(), tail);
    }
    let mut small = SMALL.digest_with_initial(state);
    small.update(rest);
    small.finalize()
}

/// Checks the `stored` checksum, which stands right behind the `covered` bytes.
pub(super) fn verify(covered: &[u8], stored: u64) -> Result<(), Error> {
    let computed = crc64(covered);
    if computed == stored {
        Ok(())
    } else {
        Err(ErrorKind::WrongChecksum { stored, computed }.at(covered.len() as u64))
    }
}
