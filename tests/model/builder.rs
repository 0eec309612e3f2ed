//! Builds the dumps and payloads that tests read or expect. It shares no code with the library.
//!
//! [`rdb!`] joins parts. Bytes go in as they are, and text is a series of these words:
//!
//! | word | bytes |
//! | --- | --- |
//! | `SELECT`, `HASH_ROWS` | an opcode, a type or a tag from [`NAMES`] |
//! | `REDIS0011`, `VALKEY080` | that header |
//! | `CHECKSUM` | the CRC-64 of all before it |
//! | `#300` | a length, in its shortest form |
//! | `'text'` | a string |
//! | `<0b00 ff>` | a string that holds these words, such as a blob |
//! | `=-5` | a string that is stored as an integer |
//! | `@1000` | a number of eight bytes, such as a time |
//! | `~1.5` | a double |
//! | `80ff` | bytes in hex, for what has no name or is wrong on purpose |
#![allow(dead_code, unused_macros, reason = "each user needs only part of it")]

#[rustfmt::skip]
const NAMES: &[(&str, u8)] = &[
    ("STRING", 0), ("LIST_ROWS", 1), ("SET_ROWS", 2), ("TEXT_SCORE_ROWS", 3), ("HASH_ROWS", 4), ("SORTED_SET_ROWS", 5),
    ("MODULE", 7), ("ZIPMAP", 9), ("ZIPLIST", 10), ("INTSET", 11), ("ZIPLIST_SORTED_SET", 12), ("ZIPLIST_HASH", 13),
    ("ZIPLIST_NODES", 14), ("LISTPACK_HASH", 16), ("LISTPACK_SORTED_SET", 17), ("LISTPACK_NODES", 18), ("LISTPACK_SET", 20),
    ("STREAM_1", 15), ("STREAM_2", 19), ("STREAM_3", 21), ("STREAM_4", 26), ("STREAM_5", 27),
    ("EARLY_EXPIRING_ROWS", 22), ("EARLY_EXPIRING_LISTPACK", 23), ("EXPIRING_HASH_ROWS", 24), ("EXPIRING_LISTPACK", 25),
    ("ARRAY", 28), ("NAMED_LISTPACK", 29), ("TEMPLATED_LISTPACK", 30), ("NAMED_ROWS", 31), ("TEMPLATED_ROWS", 32),
    ("BITMAP", 33), ("EXPIRING_SET_LISTPACK", 34), ("EXPIRING_SET_ROWS", 35), ("RATE_LIMITER", 36),
    ("VALKEY_EXPIRING_ROWS", 22), ("PATH_HASH", 23), ("DRAGONFLY_JSON", 30), ("DRAGONFLY_HASH", 31), ("DRAGONFLY_SET", 32),

    ("RAM_LRU", 107), ("ENTERPRISE_NOTE", 121), ("DRAGONFLY_FLAGS", 220), ("NO_EVICT", 241), ("TEMPLATE", 242),
    ("METADATA", 243), ("SLOT_IMPORT", 243), ("SLOT_INFO", 244), ("FUNCTION", 245), ("MODULE_AUX", 247), ("IDLE", 248),
    ("FREQUENCY", 249), ("AUX", 250), ("SIZES", 251), ("EXPIRY", 252), ("EXPIRY_SECONDS", 253), ("SELECT", 254), ("END", 255),

    ("LZF", 0xC3), ("PLAIN_NODE", 1), ("PACKED_NODE", 2),
    ("END_ITEMS", 0), ("SIGNED", 1), ("UNSIGNED", 2), ("FLOAT", 3), ("DOUBLE", 4), ("TEXT", 5),
];

/// The bytes of these parts.
macro_rules! rdb {
    ($($part:expr),* $(,)?) => { $crate::builder::join(&[$(&&$part),*]) };
}

/// A whole dump, from its header and its records.
macro_rules! dump {
    ($($part:expr),* $(,)?) => { rdb![$($part,)* "END CHECKSUM"] };
}

/// A dump of these records with no checksum, so that a test may damage it.
macro_rules! unsealed {
    ($($part:expr),* $(,)?) => { rdb!["REDIS0011", $($part,)* "END @0"] };
}

/// A payload of that version, from its type and its value.
macro_rules! payload {
    ($version:expr; $($part:expr),* $(,)?) => { rdb![$($part,)* u16::to_le_bytes($version), "CHECKSUM"] };
}

pub fn join(parts: &[&dyn Part]) -> Vec<u8> {
    let mut out = Vec::new();
    parts.iter().for_each(|part| part.add_to(&mut out));
    out
}

/// In the form of five bytes, whatever its value.
pub fn length(len: usize) -> Vec<u8> {
    [&[0x80][..], &(len as u32).to_be_bytes()].concat()
}

pub fn string(text: impl AsRef<[u8]>) -> Vec<u8> {
    match text.as_ref() {
        short if short.len() < 64 => [&[short.len() as u8], short].concat(),
        long => [&length(long.len()), long].concat(),
    }
}

/// A count, and so many rows.
pub fn rows<R: Part>(count: usize, row: impl Fn(usize) -> R) -> Vec<u8> {
    let mut out = length(count);
    (0..count).for_each(|index| row(index).add_to(&mut out));
    out
}

pub trait Part {
    fn add_to(&self, out: &mut Vec<u8>);
}

impl<T: Part + ?Sized> Part for &T {
    fn add_to(&self, out: &mut Vec<u8>) {
        T::add_to(self, out);
    }
}

impl Part for [u8] {
    fn add_to(&self, out: &mut Vec<u8>) {
        out.extend(self);
    }
}

impl<const N: usize> Part for [u8; N] {
    fn add_to(&self, out: &mut Vec<u8>) {
        out.extend(self);
    }
}

impl Part for Vec<u8> {
    fn add_to(&self, out: &mut Vec<u8>) {
        out.extend(self);
    }
}

impl Part for String {
    fn add_to(&self, out: &mut Vec<u8>) {
        self.as_str().add_to(out);
    }
}

impl Part for str {
    fn add_to(&self, out: &mut Vec<u8>) {
        let mut rest = self.trim_start();
        while let Some(first) = rest.chars().next() {
            let (word, behind) = match first {
                '\'' => rest[1..].split_once('\'').expect("a closing quote"),
                '<' => rest[1..].split_once('>').expect("a closing bracket"),
                _ => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
            };
            let bytes = match first {
                '\'' => behind_length(word.as_bytes()),
                '<' => behind_length(&join(&[&word])),
                '#' => shortest_length(word[1..].parse().unwrap()),
                '=' => integer(word[1..].parse().unwrap()),
                '@' => word[1..].parse::<i64>().unwrap().to_le_bytes().into(),
                '~' => word[1..].parse::<f64>().unwrap().to_le_bytes().into(),
                _ if word == "CHECKSUM" => CRC.checksum(out).to_le_bytes().into(),
                _ if let Some(&(_, byte)) = NAMES.iter().find(|name| name.0 == word) => vec![byte],
                _ if word.starts_with("REDIS0") || word.starts_with("VALKEY0") => word.into(),
                _ => hex(word),
            };
            out.extend(bytes);
            rest = behind.trim_start();
        }
    }
}

static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_REDIS);

fn shortest_length(len: u64) -> Vec<u8> {
    match len {
        ..64 => vec![len as u8],
        64..16_384 => (0x4000 | len as u16).to_be_bytes().into(),
        16_384..=0xFFFF_FFFF => length(len as usize),
        _ => [&[0x81][..], &len.to_be_bytes()].concat(),
    }
}

fn behind_length(bytes: &[u8]) -> Vec<u8> {
    [&shortest_length(bytes.len() as u64), bytes].concat()
}

fn integer(number: i32) -> Vec<u8> {
    let (tag, width) = match number {
        -128..128 => (0xC0, 1),
        -32_768..32_768 => (0xC1, 2),
        _ => (0xC2, 4),
    };
    [&[tag], &number.to_le_bytes()[..width]].concat()
}

pub fn hex(word: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(word.get(at..at + 2)?, 16).ok();
    let bytes: Option<_> = (0..word.len()).step_by(2).map(byte).collect();
    bytes.unwrap_or_else(|| panic!("{word:?} is no name, and not hex"))
}
