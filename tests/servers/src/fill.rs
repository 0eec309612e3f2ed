//! Keys to put in a server.

use fastrand::Rng;

use crate::model::{Step, samples};
use crate::{Flavor, Server};

pub fn word(rng: &mut Rng, len: usize) -> String {
    (0..len).map(|_| rng.lowercase()).collect()
}

/// Streams that have been trimmed, deleted from, read, acknowledged and claimed. The last is too
/// large to be read in one piece.
pub fn streams(server: &mut Server, rng: &mut Rng) {
    server.tell("XGROUP CREATE stream:never group $ MKSTREAM", &[]);
    server.tell(
        "XADD stream:last 18446744073709551615-18446744073709551615",
        &[b"\xFF", b""],
    );
    for (number, count) in [1, 3, 40, 250, 250, 900, 9000].into_iter().enumerate() {
        let key = format!("stream:{number}");
        let (mut ms, mut sequence, mut ids) = (1_700_000_000_000u64, 0, Vec::new());
        for _ in 0..count {
            (ms, sequence) = if rng.bool() {
                (ms, sequence + 1)
            } else {
                (ms + rng.u64(1..100_000), rng.u64(..3))
            };
            let fields =
                ["a", "b", "7"].map(|name| format!("{name} {} ", rng.i64(..) >> rng.u32(..64)));
            let text = word(rng, [1, 70, 300][number % 3].max(count / 90));
            let fields = fields[..[3, 3, 3, 1][rng.usize(..4)]].concat();
            ids.push(format!("{ms}-{sequence}"));
            server.tell(
                &format!("XADD {key} {ms}-{sequence} {fields}text {text}"),
                &[],
            );
        }
        for group in 0..number % 4 {
            server.tell(&format!("XGROUP CREATE {key} g{group} 0"), &[]);
            if server.flavor.has(62) {
                server.tell(&format!("XGROUP CREATECONSUMER {key} g{group} idle"), &[]);
            }
            for consumer in ["ann", "12", "ann"] {
                let count = rng.usize(1..=count.div_ceil(3));
                server.tell(
                    &format!("XREADGROUP GROUP g{group} {consumer} COUNT {count} STREAMS {key} >"),
                    &[],
                );
            }
            for id in ids.iter().filter(|_| rng.u8(..20) == 0) {
                server.tell(&format!("XACK {key} g{group} {id}"), &[]);
            }
            for id in ids.iter().filter(|_| rng.u8(..20) == 0) {
                server.tell(&format!("XCLAIM {key} g{group} thief 0 {id}"), &[]);
            }
        }
        for id in ids.iter().filter(|_| number == 0 || rng.u8(..10) == 0) {
            server.tell(&format!("XDEL {key} {id}"), &[]);
        }
        let roughly = if number % 2 == 0 { "=" } else { "~" };
        server.tell(
            &format!("XTRIM {key} MAXLEN {roughly} {}", count * 2 / 3),
            &[],
        );
    }
}

/// Arrays that are dense, sparse and far apart, with every kind of element and of cursor.
pub fn arrays(server: &mut Server, rng: &mut Rng) {
    for number in 0..60 {
        let (key, count) = (
            format!("array:{number}"),
            [1, 4, 9, 11, 300, 5000][number % 6],
        );
        let (mut index, step) = (
            rng.u64(..) >> rng.choice([1, 40, 52, 63]).unwrap(),
            [1, 2, 50, 3000, 1 << 22][number % 5],
        );
        many(
            server,
            &format!("ARMSET {key}"),
            count.min((1 << 31) / step),
            |item| {
                index += rng.u64(1..=step as u64);
                let value = match (number / 6 + item * (number % 2)) % 5 {
                    0 => (rng.i64(..) >> rng.u32(..64)).to_string(),
                    1 => format!("{:?}", f64::from(rng.i16(..)) / 8.0),
                    2 => format!("{:?}", rng.f64() * 10f64.powi(rng.i32(-6..19))),
                    3 => word(rng, item % 9),
                    _ => word(rng, number),
                };
                vec![index.to_string(), value]
            },
        );
        match number % 4 {
            0 => server.tell(&format!("ARINSERT {key} 1 1.0"), &[]),
            1 => server.tell(&format!("ARSEEK {key} {}", rng.u64(..1 << 62)), &[]),
            _ => {}
        }
    }
    server.tell("ARRING array:ring 3 a b c d", &[]);
    server.tell("ARSET array:last 18446744073709551614 -0.0", &[]);
    server.tell("ARSEEK array:last 18446744073709551615", &[]);
}

/// Values on which other parsers have failed.
pub fn known_traps(server: &mut Server, flavor: Flavor) {
    server.tell(
        "RPUSH negative -1 -4096 -4097 -32769 -65536 -8388608 -8388609",
        &[],
    );
    for len in [4095, 4096, 16_377, 16_378, 16_379, 16_383, 16_384, 70_000] {
        server.tell(
            &format!("RPUSH long:{len} before"),
            &[&vec![b'x'; len], b"after"],
        );
    }
    server.tell(
        "ZADD infinite -inf low inf high 1e308 large 5e-324 tiny 0.1 tenth",
        &[],
    );
    server.tell("HSET", &[b"binary\xFF\x00\r\n", b"\xC3", b"\x1B[2J"]);

    // A server packs it in linear time as it restores it, where HSET would take quadratic time.
    many(server, "HSET uncounted", 33_000, |field| {
        vec![field.to_string(), (field % 13).to_string()]
    });
    let rows: Vec<u8> = server.ask("DUMP uncounted", &[]);
    server.tell("CONFIG SET hash-max-ziplist-entries 40000", &[]);
    server.tell("RESTORE uncounted 0", &[&rows, b"REPLACE"]);
    assert_ne!(
        server.ask::<String>("OBJECT ENCODING uncounted", &[]),
        "hashtable"
    );
    server.tell("CONFIG SET hash-max-ziplist-entries 128", &[]);

    server.tell("XADD stream 1-1 f v", &[]);
    server.tell("XGROUP CREATE stream group 0", &[]);
    server.tell("XREADGROUP GROUP group consumer STREAMS stream >", &[]);
    if flavor.has(70) {
        server.tell(
            "FUNCTION LOAD",
            &[b"#!lua name=library\nredis.register_function('f', function() return 1 end)"],
        );
        server.tell("DEBUG QUICKLIST-PACKED-THRESHOLD 100", &[]);
        server.tell("RPUSH plain small", &[&[b'p'; 9000], b"small"]);
    }
    if flavor.has_field_expiry() {
        server.tell("HSET expiring a 1 b 2", &[]);
        server.tell("HPEXPIREAT expiring 4102444800123 FIELDS 1 a", &[]);
    }
}

pub fn random_keys(server: &mut Server, rng: &mut Rng) {
    for number in 0..300 {
        server.tell(&format!("SELECT {}", number % 3), &[]);
        let (key, count) = (format!("key:{number}"), [1, 5, 40, 700][rng.usize(..4)]);
        let longest = [8, 64, 20_000][rng.usize(..3)];
        for step in Step::random(rng, count) {
            let mut text = step.text();
            text.truncate(longest);
            let (score, integer) = (
                format!("{:e}", samples::score(step.value)),
                step.member().to_string(),
            );
            match number % 7 {
                0 => server.tell(&format!("SET {key}"), &[&text]),
                1 | 2 => server.tell(&format!("RPUSH {key}"), &[&text]),
                3 => server.tell(&format!("SADD {key}"), &[&text]),
                4 => server.tell(&format!("SADD {key} {integer}"), &[]),
                5 => server.tell(&format!("ZADD {key} {score}"), &[&text]),
                _ => server.tell(&format!("HSET {key} {}", step.value), &[&text]),
            }
        }
        if number % 5 == 0 {
            server.tell(
                &format!("PEXPIREAT {key} {}", 4_102_444_800_000i64 + 1000 * number),
                &[],
            );
        }
    }
}

/// Sends `command` with each thousand of `count` elements.
pub fn many(
    server: &mut Server,
    command: &str,
    count: usize,
    mut element: impl FnMut(usize) -> Vec<String>,
) {
    for start in (0..count).step_by(1000) {
        let words = Vec::from_iter((start..count.min(start + 1000)).flat_map(&mut element));
        server.tell(command, &Vec::from_iter(words.iter().map(String::as_bytes)));
    }
}

/// A key of each type that takes over a megabyte, and on servers that have them, expiring fields.
pub fn large_keys(server: &mut Server, flavor: Flavor, rng: &mut Rng) {
    server.tell("SET large:string", &[word(rng, 1_040_000).as_bytes()]);
    many(server, "RPUSH large:list", 70_000, |number| {
        vec![word(rng, number % 40)]
    });
    many(server, "SADD large:set", 9000, |_| vec![word(rng, 130)]);
    many(server, "ZADD large:zset", 9000, |number| {
        vec![(number as f64 / 7.0).to_string(), word(rng, 130)]
    });
    many(server, "HSET large:hash", 9000, |number| {
        vec![number.to_string(), word(rng, 130)]
    });
    server.tell("PEXPIREAT large:set 4102444800000", &[]);
    for field in (0..9000).step_by(7).filter(|_| flavor.has_field_expiry()) {
        server.tell(
            &format!(
                "HPEXPIREAT large:hash {} FIELDS 1 {field}",
                4_102_444_800_000u64 + rng.u64(..1 << 40)
            ),
            &[],
        );
    }
}
