//! What a primary sends to a replica: some replies, and then a dump in one of two framings.

use ziplist::command::{MARK_SIZE, is_sync_mark};

use crate::failure::notice;

pub enum Framing {
    None,
    /// `$SIZE` and the dump.
    Sized(u64),
    /// `$EOF:MARK`, the dump, and the mark again.
    Marked([u8; MARK_SIZE]),
}

/// The size of what comes before the dump, and the framing that it announces.
pub fn header(start: &[u8]) -> Option<(usize, Framing)> {
    let mut size = 0;
    for line in start.split_inclusive(|&byte| byte == b'\n') {
        size += line.len();
        let text = line.strip_suffix(b"\r\n");
        match (line, text) {
            // A primary that is still saving keeps the link alive with newlines.
            (b"\n", _) | (_, Some([b'+', b'A'..=b'Z', ..])) => {}
            (_, Some([b'$', b'E', b'O', b'F', b':', mark @ ..])) => {
                return Some((size, Framing::Marked(mark.try_into().ok()?)));
            }
            (_, Some([b'$', digits @ ..])) => {
                let announced = str::from_utf8(digits).ok()?.parse().ok()?;
                return Some((size, Framing::Sized(announced)));
            }
            _ => return None,
        }
    }
    None
}

impl Framing {
    /// How many of the bytes `behind` a dump of `size` belong to the framing.
    pub fn trailer_size(&self, size: u64, behind: &[u8]) -> usize {
        match self {
            Self::Marked(mark) if behind.starts_with(mark) => return MARK_SIZE,
            Self::Marked(_) => notice("the sync's end mark is missing, though the dump is whole"),
            Self::Sized(announced) if *announced != size => notice(format!(
                "the sync announces {announced} bytes, but the dump takes {size}"
            )),
            // `redis-cli --rdb -` drops the header, but cannot take back the mark.
            Self::None if is_sync_mark(behind) => return MARK_SIZE,
            _ => {}
        }
        0
    }
}
