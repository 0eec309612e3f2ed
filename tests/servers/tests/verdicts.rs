//! The command judges as live servers do: damaged dumps, globs and scores.

#[macro_use]
#[path = "../../model/builder.rs"]
mod builder;

#[path = "../../model/lua.rs"]
mod lua;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use base64::prelude::{BASE64_STANDARD, Engine};
use fastrand::Rng;
use serde_json::Value as Json;
use ziplist_servers::Flavor::{self, Redis62};
use ziplist_servers::{Server, repository, run_command};

const OPTIONS: [&str; 6] = [
    "--crash-log-enabled",
    "no",
    "--crash-memcheck-enabled",
    "no",
    "--hash-max-ziplist-entries",
    "3",
];

/// What only a server can know, by the words in its log. docs/command.md lists these.
const BEYOND_US: [&str; 8] = [
    "Can't handle RDB",
    "Unknown RDB encoding type",
    "Unknown type",
    "configured to handle more than",
    "no matching module",
    "Failed loading library",
    "OOM",
    "Out Of Memory",
];

/// What a server loads and we refuse, by the words of our message. docs/command.md lists these too.
const STRICTER: [&str; 14] = [
    "field expiry",
    "out of order",
    "score is not a number",
    "past its last id",
    "miscounts its entries",
    "count does not match",
    "held twice",
    "duplicate key",
    "keys announced",
    "unknown encoding",
    "backlen is not the size",
    "has no entries",
    "LZF data",
    "duplicate consumer",
];

/// A small value of every type and encoding that the server has.
fn populate(server: &mut Server, flavor: Flavor) {
    let long = "ab".repeat(40);
    let mut commands = format!(
        "SET s1 text;SET s2 -300 PXAT 4102444800000;SET s3 {long};RPUSH l1 a 2 -300 {long};\
         SADD t1 1 2 3;SADD t2 a b c;SADD t3 a b {long};ZADD z1 1 a 2.5 b inf c;ZADD z2 1 a 2 {long};\
         HSET h1 a 1 b 2;HSET h2 a 1 b 2 c 3 d 4;\
         XADD x1 1-1 f 1;XADD x1 1-2 f 2;XADD x1 2-1 g 3 h 4;CONFIG SET stream-node-max-entries 3;\
         XADD x1 3-1 f 5;XDEL x1 1-2;XGROUP CREATE x1 g1 0;XGROUP CREATE x1 g2 0;\
         XREADGROUP GROUP g1 c1 COUNT 2 STREAMS x1 >;XREADGROUP GROUP g1 c2 STREAMS x1 >"
    );
    if flavor != Redis62 {
        let code = b"#!lua name=l\nredis.register_function('f', function() end)";
        server.tell("FUNCTION LOAD", &[code]);
        commands += ";DEBUG QUICKLIST-PACKED-THRESHOLD 10;RPUSH l2 a-plain-node-of-a-list";
    }
    if flavor.has_field_expiry() {
        commands += ";HSET e1 a 1 b 2 c 3;HSET e2 a 1 b 2 c 3 d 4";
        for key in ["e1", "e2"] {
            commands += &format!(";HPEXPIREAT {key} 4102444800001 FIELDS 1 a");
            commands += &format!(";HPEXPIREAT {key} 4102444800002 FIELDS 1 b");
        }
    }
    commands += ";SELECT 1;SET s1 other";
    commands
        .split(';')
        .for_each(|command| server.tell(command, &[]));
}

/// No two saves are alike, so the first is kept, and every run damages the same bytes.
fn saved_dump(flavor: Flavor, compression: &str) -> Vec<u8> {
    let name = format!(
        "tests/data/every-type/{}-lzf-{compression}.rdb",
        flavor.name()
    );
    let path = repository().join(name);
    if !path.exists() {
        let options = [&OPTIONS[..], &["--rdbcompression", compression]].concat();
        let mut server = Server::start(flavor, &options);
        populate(&mut server, flavor);
        std::fs::copy(server.save(), &path).unwrap();
    }
    std::fs::read(path).unwrap()
}

fn damaged(dump: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = dump[..dump.len() - 8].to_vec();
    let at = rng.usize(9..bytes.len() - 1);
    match rng.u8(..8) {
        0 => bytes[at] = rng.u8(..),
        1 | 2 => bytes[at] ^= 1 << rng.u8(..8),
        3 => bytes[at] = bytes[at].wrapping_add(1),
        4 => bytes[at] = bytes[at].wrapping_sub(1),
        5 => bytes[at] = rng.choice([0, 1, 0x7F, 0x80, 0xFF]).unwrap(),
        6 => _ = bytes.drain(at..(bytes.len() - 1).min(at + rng.usize(1..20))),
        _ => {
            let run = at..(bytes.len() - 1).min(at + rng.usize(1..20));
            bytes.splice(at..at, dump[run].iter().copied());
        }
    }
    rdb![bytes, "CHECKSUM"]
}

fn damaged_dumps_get_the_same_verdict(flavor: Flavor) {
    let mut server = Server::start(flavor, &OPTIONS);
    let dumps = ["no", "yes"].map(|compression| saved_dump(flavor, compression));
    let rounds = std::env::var("ZIPLIST_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap());
    let (rng, mut tally) = (&mut Rng::with_seed(7), BTreeMap::<_, usize>::new());
    for round in 0..rounds {
        let dump = damaged(&dumps[usize::from(round % 4 == 0)], rng);
        let (ours, theirs) = (
            run_command(&["check", "-", "--for", flavor.name()], &dump),
            server.load(&dump),
        );
        let said = String::from_utf8_lossy(&ours.stderr);
        assert!(matches!(ours.status.code(), Some(0 | 1)), "{said}");
        let among = |words: &[&'static str], text: &str| {
            words.iter().copied().find(|word| text.contains(word))
        };
        let verdict = match (ours.status.success(), &theirs) {
            (true, Ok(())) => Some("both load"),
            (false, Err(_)) => Some("both refuse"),
            (true, Err(log)) => among(&BEYOND_US, log),
            (false, Ok(())) => among(&STRICTER, &said),
        };
        let verdict = verdict.unwrap_or_else(|| panic!("round {round}: {said}{theirs:?}"));
        *tally.entry(verdict).or_default() += 1;
        if theirs.is_err() {
            server = Server::start(flavor, &OPTIONS);
        }
    }
    println!("damaged dumps on {}: {tally:?}", flavor.name());
    assert!(tally["both load"] > rounds / 8 && tally["both refuse"] > rounds / 3);
}

#[test]
fn damaged_dumps_of_redis_6_2_and_7_0() {
    Flavor::MAIN[..2]
        .iter()
        .copied()
        .for_each(damaged_dumps_get_the_same_verdict);
}

#[test]
fn damaged_dumps_of_redis_8_2_and_valkey_9_1() {
    Flavor::MAIN[2..]
        .iter()
        .copied()
        .for_each(damaged_dumps_get_the_same_verdict);
}

#[test]
fn what_is_salvaged_of_a_damaged_dump_loads_on_every_server() {
    let rng = &mut Rng::with_seed(9);
    let dumps = Flavor::MAIN.map(|flavor| saved_dump(flavor, "no"));
    for target in Flavor::MAIN {
        let mut server = Server::start(target, &OPTIONS);
        for dump in dumps.iter().cycle().take(400) {
            // A filter leaves functions out, and only a server can tell whether one compiles.
            let options = [
                "convert",
                "-",
                "-o",
                "-",
                "--salvage",
                "--allow-loss",
                "--without-module",
                "all",
                "--key",
                "*",
                "--db",
                "0",
                "--for",
                target.name(),
            ];
            let output = run_command(&options, &damaged(dump, rng));
            let said = String::from_utf8_lossy(&output.stderr);
            if let Err(log) = server.load(&output.stdout) {
                assert!(log.contains("script"), "{said}{log}");
                server = Server::start(target, &OPTIONS);
            }
        }
    }
}

#[test]
fn exit_0_means_that_the_target_starts() {
    let folder = std::fs::read_dir(repository().join("tests/data/cases/verdicts")).unwrap();
    let cases = folder
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().unwrap() == "rdb");
    let libraries = lua::SAMPLES.map(|(code, ..)| {
        let code = format!("#!lua name=l\n{code}");
        dump!["REDIS0010 FUNCTION 40", [code.len() as u8], code.as_bytes()]
    });
    let (mut started, mut refused) = (0, 0);
    for dump in cases
        .map(|path| std::fs::read(path).unwrap())
        .chain(libraries)
    {
        for target in Flavor::ALL {
            let output = run_command(
                &[
                    "convert",
                    "-",
                    "-o",
                    "-",
                    "--without-module",
                    "all",
                    "--for",
                    target.name(),
                ],
                &dump,
            );
            let checked = run_command(&["check", "-", "--for", target.name()], &dump);
            let shown = format!("{} on {}", dump.escape_ascii(), target.name());
            if output.status.success() {
                started += usize::from(
                    Server::start_on(target, &[], &output.stdout)
                        .map_err(|log| panic!("{shown}: {log}"))
                        .is_ok(),
                );
            }
            let is_said_to_load = checked.stdout.ends_with(b"loads it\n");
            assert_eq!(
                Server::start_on(target, &OPTIONS[4..], &dump).is_ok(),
                is_said_to_load,
                "{shown}"
            );
            refused += usize::from(!is_said_to_load);
        }
    }
    assert!(started > 100 && refused > 100);
}

#[test]
fn globs_match_as_keys_does() {
    const LETTERS: &[u8] = b"ab0-^[]\\*?\x7F\x80\xE9";
    let rng = &mut Rng::with_seed(8);
    let mut word = |extra: &[u8], longest: usize| -> Vec<u8> {
        let letters = [LETTERS, extra].concat();
        (0..rng.usize(..=longest))
            .map(|_| letters[rng.usize(..letters.len())])
            .collect()
    };
    for flavor in Flavor::MAIN {
        let mut server = Server::start(flavor, &[]);
        (0..400).for_each(|_| server.tell("SET", &[&word(b"", 3), b"1"]));
        let (dump, mut matches) = (std::fs::read(server.save()).unwrap(), 0);
        for _ in 0..1000 {
            let glob = word(b"[[[]]--**", 7);
            // A `-` before `]` is the one difference.
            if glob.windows(2).any(|pair| pair == b"-]") {
                continue;
            }
            let option = [b"--key=", &*glob].concat();
            let out =
                run_command(&[&b"dump"[..], b"-", &option].map(OsStr::from_bytes), &dump).stdout;
            let name = |line| match &serde_json::from_str::<Json>(line).unwrap()["key"] {
                Json::String(text) => text.clone().into_bytes(),
                binary => BASE64_STANDARD
                    .decode(binary["base64"].as_str().unwrap())
                    .unwrap(),
            };
            let mut ours: Vec<_> = str::from_utf8(&out).unwrap().lines().map(name).collect();
            let mut theirs: Vec<Vec<u8>> = server.ask("KEYS", &[&glob]);
            ours.sort_unstable();
            theirs.sort_unstable();
            assert_eq!(ours, theirs, "{} on {flavor:?}", glob.escape_ascii());
            matches += usize::from(!ours.is_empty());
        }
        assert!(matches > 200);
    }
}

#[test]
fn encode_takes_the_scores_that_zadd_takes() {
    let mut servers = Flavor::MAIN.map(|flavor| Server::start(flavor, &[]));
    let scores = "1e999|-1e999|1.8e308|1e308|1e-999|2e-324|5e-324|0e999|-0|inf|+Inf|-infinity|nan|+1|.5|5.|1e| 1|1 ||1_0";
    for score in scores.split('|') {
        let json = format!(r#"[["m", "{score}"]]"#);
        let ours = run_command(&["encode", "--type", "zset"], json.as_bytes())
            .status
            .success();
        let takes = |server: &mut Server| {
            server
                .try_ask::<()>("ZADD k", &[score.as_bytes(), b"m"])
                .is_ok()
        };
        assert_eq!(ours, servers.iter_mut().all(takes), "{score:?}");
    }
}
