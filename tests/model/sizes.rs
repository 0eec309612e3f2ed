//! A dump whose keys sit on both sides of each size at which a server changes its layout.
//!
//! `tests/data/memory-usage` has what each server said of them.

use crate::builder::{length, string};

const HEADERS: [(&str, &str); 4] = [
    ("redis-6.2", "REDIS0009 AUX 'redis-ver' '6.2.6'"),
    ("redis-7.0", "REDIS0010"),
    ("redis-8.2", "REDIS0012 AUX 'redis-ver' '8.2.3'"),
    ("valkey-9.1", "VALKEY080"),
];
/// The first day of 2100, in milliseconds.
const FAR: u64 = 4_102_444_800_000;

/// Text of `len` bytes that no other number gives.
fn word(number: usize, len: usize) -> Vec<u8> {
    string(format!("{number:w>len$}"))
}

fn rows(count: usize, row: impl Fn(usize) -> Vec<u8>) -> Vec<u8> {
    [length(count), (0..count).flat_map(row).collect()].concat()
}

/// With no entries left, and a group whose one consumer holds ids that branch at many depths.
fn stream(pending: usize) -> Vec<u8> {
    let id = |number: usize| {
        let (ms, sequence) = ((number as u128 / 3).pow(5), (number as u128 % 3).pow(9));
        (ms << 64 | sequence).to_be_bytes().to_vec()
    };
    let delivered = rows(pending, |number| [id(number), vec![1; 9]].concat());
    let consumer = [string("ann"), vec![0; 8], rows(pending, id)].concat();
    let group = [string("g"), vec![1, 0], delivered, vec![1], consumer].concat();
    [vec![0, 0, 1, 0, 1], group].concat()
}

/// A type byte and a value each. Collections come as rows, and the server packs those that it can.
fn collections(server: &str) -> Vec<(u8, Vec<u8>)> {
    let mut values = vec![(15, stream(0)), (15, stream(1)), (15, stream(200))];
    for (count, len) in [(1, 4), (40, 20), (3, 300), (3000, 20)] {
        values.push((1, rows(count, |number| word(number, len))));
    }
    for (count, step) in [(30, 1), (30, 1 << 16), (30, 1 << 32), (512, 1), (513, 1)] {
        values.push((
            2,
            rows(count, |number| string((number as u64 * step).to_string())),
        ));
    }
    for (count, len) in [
        (10, 3),
        (12, 3),
        (3, 64),
        (3, 65),
        (128, 6),
        (129, 6),
        (512, 7),
        (513, 7),
        (900, 40),
        (60, 130),
    ] {
        let pair = |number| [word(number, 6), word(number, len)].concat();
        let scored = |number| {
            [
                word(number, len),
                (number as f64 / 10.0).to_le_bytes().into(),
            ]
            .concat()
        };
        values.push((2, rows(count, |number| word(number, len))));
        values.push((4, rows(count, pair)));
        values.push((5, rows(count, scored)));
        // One field in two expires.
        let time = |number: usize| [FAR as i64, -1][number % 2].to_le_bytes().to_vec();
        let offset = |number: usize| vec![[1, 0][number % 2]];
        match server {
            "valkey-9.1" => values.push((22, rows(count, |n| [pair(n), time(n)].concat()))),
            "redis-8.2" => {
                let fields = rows(count, |n| [offset(n), pair(n)].concat());
                values.push((24, [time(0), fields].concat()));
            }
            _ => {}
        }
    }
    values
}

/// Each key's name is its number, padded with `+` if some of its fields expire and otherwise with `-`.
pub fn dump(server: &str) -> Vec<u8> {
    let (_, header) = HEADERS.iter().find(|(name, _)| *name == server).unwrap();
    let mut keys = Vec::from_iter(
        collections(server)
            .into_iter()
            .map(|value| (4, false, value)),
    );
    for (name_len, expires) in [
        (6, false),
        (6, true),
        (20, false),
        (32, false),
        (128, false),
    ] {
        let texts = [2, 12, 21, 35, 44, 45, 76, 107, 108, 252, 256].map(|len| word(0, len));
        let values = texts.into_iter().chain([string("-70000")]);
        keys.extend(values.map(|value| (name_len, expires, (0, value))));
    }
    let mut dump = rdb![header];
    for (number, (name_len, expires, (type_byte, value))) in keys.into_iter().enumerate() {
        let name = match type_byte {
            22 | 24 => format!("{number:+<name_len$}"),
            _ => format!("{number:-<name_len$}"),
        };
        if expires {
            dump.extend(rdb!["EXPIRY", FAR.to_le_bytes()]);
        }
        dump.extend([vec![type_byte], string(name), value].concat());
    }
    rdb![dump, "END @0"]
}
