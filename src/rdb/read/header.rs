//! The first bytes of a dump file.

use crate::rdb::{Error, ErrorKind, Flavor, Version};

pub(super) const SIZE: usize = 9;

pub(super) fn version(bytes: &[u8]) -> Result<Version, Error> {
    let header = bytes.get(..SIZE).unwrap_or(bytes);
    let (flavor, digits) = match header {
        [b'R', b'E', b'D', b'I', b'S', digits @ ..] => (Flavor::Redis, digits),
        [b'V', b'A', b'L', b'K', b'E', b'Y', digits @ ..] => (Flavor::Valkey, digits),
        start if b"REDIS".starts_with(start) || b"VALKEY".starts_with(start) => {
            (Flavor::Redis, &[][..])
        }
        _ => return Err(ErrorKind::NotADump.at(0)),
    };
    let number = digits.iter().try_fold(0, |number: u16, digit| {
        digit
            .is_ascii_digit()
            .then(|| number * 10 + u16::from(digit - b'0'))
    });
    match number {
        Some(_) if header.len() < SIZE => Err(ErrorKind::CutShort {
            needed: SIZE as u64,
        }
        .at(0)),
        Some(number @ 1..) => Ok(Version { flavor, number }),
        _ => Err(ErrorKind::NotADump.at(0)),
    }
}
