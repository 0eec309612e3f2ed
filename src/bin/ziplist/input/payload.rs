//! DUMP payloads, with or without the line end that redis-cli adds.

use crc_fast::{CrcAlgorithm, Digest};
use ziplist::rdb::{self, ErrorKind, Payload};

use crate::failure::Result;

/// The opcodes of a function, before and since Redis 7.0's release.
const FUNCTION: [u8; 2] = [246, 245];

fn without_line_end(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let ends = [&b""[..], b"\n", b"\r\n"];
    ends.into_iter().filter_map(|end| bytes.strip_suffix(end))
}

/// The form of `bytes` that ends in a version and the checksum of all before that.
fn sealed(bytes: &[u8]) -> Option<&[u8]> {
    sealed_behind(Digest::new(CrcAlgorithm::Crc64Redis), bytes)
}

/// The same for the end of an input, whose start `earlier` has taken in.
pub fn sealed_behind(earlier: Digest, bytes: &[u8]) -> Option<&[u8]> {
    without_line_end(bytes).find(|bytes| {
        bytes.split_last_chunk().is_some_and(|(covered, &stored)| {
            let mut crc = earlier;
            crc.update(covered);
            let computed = crc.finalize();
            // Zeros are their own checksum.
            computed != 0 && computed == u64::from_le_bytes(stored)
        })
    })
}

fn has_only_wrong_checksum(attempt: &std::result::Result<Payload<'_>, rdb::Error>) -> bool {
    attempt.is_err_and(|fault| matches!(fault.kind(), ErrorKind::WrongChecksum { .. }))
}

/// Whether `bytes` are laid out as a payload, even if it is damaged.
pub fn is_framed(bytes: &[u8]) -> bool {
    sealed(bytes).is_some() || has_only_wrong_checksum(&parse(bytes))
}

pub fn parse(bytes: &[u8]) -> std::result::Result<Payload<'_>, rdb::Error> {
    sealed(bytes).map(Payload::parse).unwrap_or_else(|| {
        let mut attempts = without_line_end(bytes).map(Payload::parse);
        attempts
            .find(has_only_wrong_checksum)
            .unwrap_or_else(|| Payload::parse(bytes))
    })
}

/// `FUNCTION DUMP` gives the same ending as `DUMP`, behind any number of libraries.
pub fn refuse_functions(bytes: &[u8]) -> Result {
    let is_suspect = bytes.len() <= 12 || FUNCTION.contains(&bytes[0]);
    match is_suspect.then(|| sealed(bytes)).flatten() {
        Some(bytes) if bytes.len() == 10 || FUNCTION.contains(&bytes[0]) => Err(fault!(
            "the input is the output of FUNCTION DUMP, which holds no key\nhint: send it to a server with FUNCTION RESTORE"
        )),
        _ => Ok(()),
    }
}
