//! `dump --full` shows a stream as the server's own replies do, and ordinary commands build the one that `RESTORE` does.

use std::fs;

use fastrand::Rng;
use serde_json::Value as Json;
use ziplist_servers::Flavor::{self, Redis50, Redis62, Redis88};
use ziplist_servers::contents::{self, stream_of_line, without_consumer_times};
use ziplist_servers::{Server, fill, repository, run_command};

#[test]
fn entries_groups_and_consumers_are_those_of_the_replies() {
    for flavor in Flavor::MAIN {
        let mut server = Server::start(flavor, &[]);
        fill::streams(&mut server, &mut Rng::with_seed(2));
        let output = run_command(&["dump", "--full", server.save().to_str().unwrap()], b"");
        assert!(output.status.success() && output.stderr.is_empty());
        let lines = String::from_utf8(output.stdout).unwrap();
        assert_eq!(lines.lines().count(), server.ask::<usize>("DBSIZE", &[]));
        for line in lines
            .lines()
            .map(|line| serde_json::from_str::<Json>(line).unwrap())
        {
            let key = line["key"].as_str().unwrap();
            let expected = contents::stream(&mut server, key.as_bytes());
            assert!(
                stream_of_line(&line["value"]) == expected,
                "{key} on {}",
                flavor.name()
            );
        }
    }
}

#[test]
fn idle_time_and_frequency_are_those_of_the_replies() {
    for flavor in Flavor::MAIN {
        for (policy, option, field) in [
            ("lru", "IDLETIME", "idle_seconds"),
            ("lfu", "FREQ", "frequency"),
        ] {
            let mut server = Server::start(
                flavor,
                &[
                    "--maxmemory-policy",
                    &format!("allkeys-{policy}"),
                    "--lfu-decay-time",
                    "0",
                ],
            );
            server.tell("SET model v", &[]);
            let payload: Vec<u8> = server.ask("DUMP model", &[]);
            server.tell("RESTORE k 0", &[&payload, option.as_bytes(), b"200"]);
            let output = run_command(
                &[
                    "dump",
                    "--full",
                    "--key",
                    "k",
                    server.save().to_str().unwrap(),
                ],
                b"",
            );
            let shown = serde_json::from_slice::<Json>(&output.stdout).unwrap()[field]
                .as_u64()
                .unwrap();
            assert!((200..=server.ask(&format!("OBJECT {option} k"), &[])).contains(&shown));
        }
    }
}

/// Short streams, each after some random commands. The server refuses many of those, which is no matter.
fn random_streams(flavor: Flavor, rng: &mut Rng) -> Vec<u8> {
    let mut server = Server::start(flavor, &[]);
    for key in 0..120 {
        let mut last = 0;
        server.tell(&format!("XGROUP CREATE {key} g0 0 MKSTREAM"), &[]);
        for _ in 0..rng.usize(..40) {
            let (id, group, consumer) = (rng.u8(..=last + 1), rng.u8(..2), rng.u8(..3));
            let command = match rng.u8(..16) {
                0..5 => {
                    last += 1;
                    format!("XADD {key} {last}-0 f {id}")
                }
                5..8 => format!("XREADGROUP GROUP g{group} c{consumer} COUNT 2 STREAMS {key} >"),
                8 => format!("XDEL {key} {id}-0"),
                9 => format!("XTRIM {key} MAXLEN {consumer}"),
                10 => format!("XSETID {key} {id}-0"),
                11 => format!("XGROUP CREATE {key} g{group} {id}-0"),
                12 => format!("XGROUP SETID {key} g{group} {id}-0"),
                13 => format!("XACK {key} g{group} {id}-0"),
                14 => format!("XCLAIM {key} g{group} c{consumer} 0 {id}-0 FORCE"),
                _ => format!("XREADGROUP GROUP g{group} idle STREAMS {key} 0"),
            };
            let _ = server.try_ask::<redis::Value>(&command, &[]);
        }
    }
    fs::read(server.save()).unwrap()
}

#[test]
fn ordinary_commands_build_what_restore_does_or_a_notice_names_the_key() {
    let (rng, mut named) = (&mut Rng::with_seed(3), 0);
    let case =
        fs::read(repository().join("tests/data/cases/commands/trimmed-pending.jsonl")).unwrap();
    let old = random_streams(Redis62, rng);
    for flavor in Flavor::ALL {
        let (mut restored, mut built) = (
            Server::start(flavor, &[]),
            Server::start(flavor, &["--appendonly", "yes"]),
        );
        for dump in [&random_streams(flavor, rng), &old, &case] {
            let send = |server: &mut Server, options: &[&str]| {
                let output = run_command(
                    &[&["convert", "-", "--resp", "--for", flavor.name()], options].concat(),
                    dump,
                );
                server.tell("FLUSHALL", &[]);
                assert_eq!(server.pipe(&output.stdout), [""; 0]);
                assert!(output.status.success());
                String::from_utf8(output.stderr).unwrap()
            };
            let (_, notices) = (
                send(&mut restored, &[]),
                send(&mut built, &["--no-restore"]),
            );
            // Ordinary commands cannot say which first id an empty stream records.
            let comparable = |server: &mut Server| {
                let mut all = without_consumer_times(contents::all(server, flavor));
                for stream in all.values_mut().filter(|held| held.kind == "stream") {
                    if stream.value["ends"][0] == 0 && stream.value["history"].is_array() {
                        stream.value["history"][0].take();
                    }
                }
                all
            };
            let expected = comparable(&mut restored);
            for has_reloaded in [false, true] {
                if has_reloaded {
                    built.tell("DEBUG LOADAOF", &[]);
                }
                let found = comparable(&mut built);
                assert!(found.keys().eq(expected.keys()));
                for (((_, key), found), expected) in found.iter().zip(expected.values()) {
                    let is_named = notices.contains(&format!("key \"{}\":", key.escape_ascii()));
                    named += usize::from(is_named);
                    assert!(
                        is_named || found == expected,
                        "{flavor:?}, {has_reloaded}:\n{}\n{}",
                        found.value,
                        expected.value
                    );
                }
            }
        }
    }
    assert!(named < 200, "{named}");
}

#[test]
fn an_entry_that_was_handed_back_goes_to_a_new_consumer() {
    let dump = fs::read(repository().join("tests/data/cases/commands/nack.rdb")).unwrap();
    for flavor in [Redis50, Redis88] {
        let mut server = Server::start(flavor, &[]);
        let output = run_command(
            &[
                "convert",
                "-",
                "--resp",
                "--no-restore",
                "--allow-loss=pending",
                "--for",
                flavor.name(),
            ],
            &dump,
        );
        assert_eq!(server.pipe(&output.stdout), [""; 0]);
        let pending: Vec<(String, String, u64, u64)> = server.ask("XPENDING jobs g - + 9", &[]);
        let holders = pending
            .iter()
            .map(|(id, holder, ..)| format!("{id} {holder}"));
        assert_eq!(Vec::from_iter(holders), ["1-1 returned-1", "2-1 c"]);
    }
}
