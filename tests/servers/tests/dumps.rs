//! The command reads what live servers save, and prints what they report.

#[path = "../../model/keys.rs"]
mod keys;

use std::process::Command;

use fastrand::Rng;
use serde_json::{Value as Json, json};
use ziplist_servers::Flavor::{self, Redis62, Redis70, Redis82, Valkey91};
use ziplist_servers::contents::spelled;
use ziplist_servers::model::{Step, samples};
use ziplist_servers::{Server, command_path};

/// Values on which other parsers have failed.
fn add_known_traps(server: &mut Server, flavor: Flavor) {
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

    server.tell("CONFIG SET hash-max-ziplist-entries 40000", &[]);
    let fields: Vec<String> = (0..33_000)
        .flat_map(|field| [field.to_string(), (field % 13).to_string()])
        .collect();
    server.tell(
        "HSET uncounted",
        &fields.iter().map(String::as_bytes).collect::<Vec<_>>(),
    );
    server.tell("CONFIG SET hash-max-ziplist-entries 128", &[]);

    server.tell("XADD stream 1-1 f v", &[]);
    server.tell("XGROUP CREATE stream group 0", &[]);
    server.tell("XREADGROUP GROUP group consumer STREAMS stream >", &[]);
    if flavor != Redis62 {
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

fn add_random_keys(server: &mut Server, rng: &mut Rng) {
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
                &format!("PEXPIREAT {key} {}", 4_102_444_800_000i64 + number),
                &[],
            );
        }
    }
}

/// A line for each key, from the server's own replies.
fn report(server: &mut Server, flavor: Flavor) -> String {
    let mut lines = String::new();
    for db in 0..3 {
        server.tell(&format!("SELECT {db}"), &[]);
        for key in server.ask::<Vec<Vec<u8>>>("KEYS *", &[]) {
            let kind: String = server.ask("TYPE", &[&key]);
            let mut all = |command: &str, rest: &[&[u8]]| -> Vec<Json> {
                server
                    .ask::<Vec<Vec<u8>>>(command, &[&[&key[..]], rest].concat())
                    .iter()
                    .map(|text| spelled(text))
                    .collect()
            };
            let pairs = |flat: Vec<Json>| flat.chunks(2).map(Json::from).collect();
            let mut value: Json = match kind.as_str() {
                "string" => all("MGET", &[]).remove(0),
                "list" => all("LRANGE", &[b"0", b"-1"]).into(),
                "set" => all("SMEMBERS", &[]).into(),
                "zset" => pairs(all("ZRANGE", &[b"0", b"-1", b"WITHSCORES"])),
                "hash" => pairs(all("HGETALL", &[])),
                _ => Json::Null,
            };
            for pair in value
                .as_array_mut()
                .into_iter()
                .flatten()
                .filter(|_| key == b"expiring")
            {
                let [time]: [i64; 1] = server.ask(
                    "HPEXPIRETIME expiring FIELDS 1",
                    &[pair[0].as_str().unwrap().as_bytes()],
                );
                pair.as_array_mut()
                    .unwrap()
                    .extend((time > 0).then(|| time.into()));
            }
            // Redis 6.2 tells only the time left, so the time that was set stands in.
            let expires_ms: i64 = match flavor {
                Redis62 if server.ask::<i64>("PTTL", &[&key]) > 0 => {
                    4_102_444_800_000 + str::from_utf8(&key[4..]).unwrap().parse::<i64>().unwrap()
                }
                Redis62 => -1,
                _ => server.ask("PEXPIRETIME", &[&key]),
            };
            let expires_ms = (expires_ms > 0).then_some(expires_ms);
            lines += &format!(
                "{}\n",
                json!({ "db": db, "key": spelled(&key), "type": kind, "expires_ms": expires_ms, "value": value })
            );
        }
    }
    lines
}

fn dumps_match(flavor: Flavor) {
    let mut server = Server::start(flavor, &[]);
    add_known_traps(&mut server, flavor);
    add_random_keys(&mut server, &mut Rng::with_seed(6));
    let expected = keys::comparable(&report(&mut server, flavor));
    // The eviction policies add a record of idle time or of frequency to each key.
    for (compression, policy) in [("yes", "allkeys-lru"), ("no", "allkeys-lfu")] {
        server.tell(&format!("CONFIG SET rdbcompression {compression}"), &[]);
        server.tell(&format!("CONFIG SET maxmemory-policy {policy}"), &[]);
        let path = server.save();
        let run = |arguments: &[&str]| {
            let output = Command::new(command_path())
                .args(arguments)
                .arg(&path)
                .output()
                .unwrap();
            // Only Redis 7.0 keeps an entry of 16,378 bytes in a listpack, which earns a notice.
            let notices = String::from_utf8_lossy(&output.stderr);
            let is_padded = flavor == Redis70 && arguments == ["check"];
            assert!(output.status.success(), "{notices}");
            let is_null = arguments == ["dump"];
            assert_eq!(
                notices.lines().count(),
                usize::from(is_padded || is_null),
                "{notices}"
            );
            assert_eq!(notices.contains("left 1 stream"), is_null);
            assert_eq!(notices.contains("padded backlen"), is_padded);
            String::from_utf8(output.stdout).unwrap()
        };
        let actual = keys::comparable(&run(&["dump"]));
        assert_eq!(actual.len(), expected.len());
        actual
            .iter()
            .zip(&expected)
            .for_each(|(actual, expected)| assert_eq!(actual, expected));
        assert!(run(&["check"]).contains("checksum verified"));
        assert!(run(&["inspect", "--key", "uncounted"]).contains("count     65535"));
        assert!(flavor == Redis62 || run(&["inspect", "--key", "plain"]).contains("plain node"));
    }
}

#[test]
fn redis_6_2() {
    dumps_match(Redis62);
}

#[test]
fn redis_7_0() {
    dumps_match(Redis70);
}

#[test]
fn redis_8_2() {
    dumps_match(Redis82);
}

#[test]
fn valkey_9_1() {
    dumps_match(Valkey91);
}
