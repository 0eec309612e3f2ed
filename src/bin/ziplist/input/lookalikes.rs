//! Naming the files that people mistake for a dump.

use crate::failure::{Failure, Result};

pub fn refuse(start: &[u8]) -> Result {
    let starts_with_command = |rest: &[u8]| {
        let after_count = rest.iter().skip_while(|byte| byte.is_ascii_digit());
        after_count.take(3).eq(b"\r\n$")
    };
    let is_aof =
        start.strip_prefix(b"*").is_some_and(starts_with_command) || start.starts_with(b"#TS:");
    let is_tar = matches!(start.get(257..263), Some(b"ustar\0" | b"ustar "))
        && start[148..154]
            .iter()
            .all(|byte| matches!(byte, b'0'..=b'7' | b' '));
    Err(Failure::data(match start {
        [] => "the input is empty",
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            "the input is compressed with xz; pipe it in through `xz -dc`"
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..] => {
            "the input is compressed with bzip2; pipe it in through `bzip2 -dc`"
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            "the input is a zip archive; pipe one file in through `unzip -p`"
        }
        _ if is_tar => "the input is a tar archive; pipe one file in through `tar -xOf`",
        _ if is_aof => "the input is a plain AOF, a log of commands with no RDB in it",
        _ if start.starts_with(b"file ") => {
            "the input is an AOF manifest; open the base .rdb file that it names"
        }
        _ => return Ok(()),
    }))
}
