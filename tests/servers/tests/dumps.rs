//! The command reads what live servers save, and prints what they report.

#[path = "../../model/keys.rs"]
mod keys;

use std::process::Command;

use fastrand::Rng;
use serde_json::{Value as Json, json};
use ziplist_servers::Flavor::{self, Redis62, Redis70, Redis82, Valkey91};
use ziplist_servers::contents::spelled;
use ziplist_servers::{Server, command_path, fill};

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
                    4_102_444_800_000
                        + 1000 * str::from_utf8(&key[4..]).unwrap().parse::<i64>().unwrap()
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
    fill::known_traps(&mut server, flavor);
    fill::random_keys(&mut server, &mut Rng::with_seed(6));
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
            let lacks_library = arguments[0] == "dump" && flavor.has(70);
            assert_eq!(
                notices.matches("ziplist: ").count(),
                usize::from(is_padded || is_null) + usize::from(lacks_library),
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
