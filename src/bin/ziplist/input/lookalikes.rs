//! Naming the files that people mistake for a dump.

use std::fs;
use std::path::Path;

use ziplist::rdb::io::starts_with_commands;

use crate::failure::{Failure, Result};

pub const AOF_ADVICE: &str = "later commands are in the .incr.aof files\n\
    hint: run BGREWRITEAOF on the server to put them there, and then open the new base .rdb file";

pub fn refuse_aof_folder(path: &Path) -> Result {
    let mut entries = fs::read_dir(path).into_iter().flatten().flatten();
    match entries.any(|entry| entry.path().extension() == Some("manifest".as_ref())) {
        true => Err(Failure::usage(format!(
            "{path:?} is the folder of an AOF, of which only the base can be read: {AOF_ADVICE}"
        ))),
        false => Ok(()),
    }
}

/// A program that takes a dump for text keeps its header, and then mangles the byte 250 behind that.
pub fn refuse_resaved(start: &[u8]) -> Result {
    let unmarked = [&b"\xEF\xBB\xBF"[..], b"\xFF\xFE"]
        .into_iter()
        .find_map(|mark| start.strip_prefix(mark));
    let is_resaved = match unmarked {
        Some(text) => [
            &b"REDIS0"[..],
            b"VALKEY0",
            b"R\0E\0D\0I\0S\x000",
            b"V\0A\0L\0K\0E\0Y\x000",
        ]
        .iter()
        .any(|header| text.starts_with(header)),
        None => {
            (start.starts_with(b"REDIS") || start.starts_with(b"VALKEY"))
                && matches!(start.get(9..12), Some([0xEF, 0xBF, 0xBD] | [0xC3, 0xBA, _]))
        }
    };
    match is_resaved {
        true => Err(fault!(
            "the input is a dump that a text editor or a shell has re-saved as text, which destroys its bytes\n\
             hint: copy the original again, as a binary file"
        )),
        false => Ok(()),
    }
}

/// What to say of a file that is packed in a way that we do not unpack.
pub fn archive(start: &[u8]) -> Option<&'static str> {
    let is_tar = matches!(start.get(257..263), Some(b"ustar\0" | b"ustar "))
        && start[148..154]
            .iter()
            .all(|byte| matches!(byte, b'0'..=b'7' | b' '));
    Some(match start {
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            "the input is compressed with xz\nhint: pipe it in through `xz -dc`"
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..] => {
            "the input is compressed with bzip2\nhint: pipe it in through `bzip2 -dc`"
        }
        [0x02, 0x21, 0x4C, 0x18, ..] => {
            "the input is compressed with LZ4's legacy format\nhint: pipe it in through `lz4 -dc`"
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            "the input is a zip archive\nhint: pipe one file in through `unzip -p`"
        }
        _ if is_tar => "the input is a tar archive\nhint: pipe one file in through `tar -xOf`",
        _ => return None,
    })
}

pub fn refuse(start: &[u8]) -> Result {
    Err(Failure::data(match start {
        [] => "the input is empty",
        _ if let Some(message) = archive(start) => message,
        _ if starts_with_commands(start) => {
            "the input is a plain AOF, a log of commands with no RDB in it\nhint: load it into a server, and run SAVE there"
        }
        _ if start.starts_with(b"version https://git-lfs") => {
            "the input is a Git LFS pointer and not the file itself\nhint: run `git lfs pull`"
        }
        _ if start.starts_with(b"file ") => {
            bail!(
                "the input is an AOF manifest, and only the base that it names can be read: {AOF_ADVICE}"
            );
        }
        _ => return Ok(()),
    }))
}
