//! What `convert` writes is loaded by each server, and compared by the servers' own replies.

use std::path::PathBuf;
use std::process::Output;
use std::{env, fs};

use fastrand::Rng;
use serde_json::Value as Json;
use ziplist_servers::Flavor::{self, Redis74, Redis80, Redis82, Redis86, Redis88, Valkey91};
use ziplist_servers::contents::{self, Contents};
use ziplist_servers::fill::{self, many, word};
use ziplist_servers::{Server, installed, repository, run_command};

fn convert(dump: &[u8], target: Flavor, options: &[&str]) -> Output {
    run_command(
        &[
            &["convert", "-", "-o", "-", "--for", target.name()],
            options,
        ]
        .concat(),
        dump,
    )
}

fn converted(dump: &[u8], target: Flavor, options: &[&str]) -> Vec<u8> {
    let output = convert(dump, target, options);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

fn is_said_to_load(dump: &[u8], flavor: Flavor) -> bool {
    let output = run_command(&["check", "-", "--for", flavor.name()], dump);
    output.status.success() && output.stdout.ends_with(b"loads it\n")
}

/// Compares all that both servers know of.
#[track_caller]
fn assert_same(source: (Flavor, &Contents), target: (Flavor, &Contents), label: &str) {
    let (flavors, label) = (
        [source.0, target.0],
        format!("{label} from {} to {}", source.0.name(), target.0.name()),
    );
    assert!(source.1.keys().eq(target.1.keys()), "{label}");
    for ((place, expected), actual) in source.1.iter().zip(target.1.values()) {
        let [expected, actual] = [expected, actual].map(|held| {
            let mut held = held.clone();
            held.field_expiries
                .retain(|_, _| target.0.has_field_expiry());
            if let Json::Object(stream) = &mut held.value {
                // One public dump has a wrong length, which only some servers keep.
                if label.starts_with("stream_listpacks_1") {
                    stream["ends"][0].take();
                    stream["history"].take();
                }
                stream.retain(|name, _| match name.as_str() {
                    "groups" => flavors.iter().all(|flavor| flavor.has(62)),
                    "history" => flavors.iter().all(|flavor| flavor.has(70)),
                    "active" => flavors.iter().all(|flavor| flavor.has(72)),
                    _ => true,
                });
            }
            held
        });
        let start = |held| format!("{held:?}").chars().take(600).collect::<String>();
        assert!(
            expected == actual,
            "{label}: {}\n{}\n{}",
            place.1.escape_ascii(),
            start(&expected),
            start(&actual)
        );
    }
}

fn libraries(server: &mut Server) -> usize {
    server
        .try_ask::<Vec<redis::Value>>("FUNCTION LIST", &[])
        .map_or(0, |list| list.len())
}

/// With `ZIPLIST_ALL_PAIRS` set, every server. Otherwise the main four go to one another, and the rest
/// form a ring, in which each is the source of one pair and the target of one.
fn targets_of(source: Flavor) -> Vec<Flavor> {
    let rest = Vec::from_iter(
        Flavor::ALL
            .into_iter()
            .filter(|flavor| !Flavor::MAIN.contains(flavor)),
    );
    match rest.iter().position(|&flavor| flavor == source) {
        _ if env::var_os("ZIPLIST_ALL_PAIRS").is_some() => Flavor::ALL.into(),
        Some(place) => vec![rest[(place + 3) % rest.len()]],
        None => Flavor::MAIN.into(),
    }
}

fn arrives_on_other_servers(flavor: Flavor) {
    let (mut source, rng) = (Server::start(flavor, &[]), &mut Rng::with_seed(3));
    fill::known_traps(&mut source, flavor);
    fill::streams(&mut source, rng);
    fill::large_keys(&mut source, flavor, rng);
    // Only with a higher limit does a hash or a stream keep the entry on which dialects differ.
    source.tell("CONFIG SET hash-max-ziplist-value 20000", &[]);
    source.tell("HSET disputed f", &[&[b'x'; 16_378], b"g", b"1"]);
    source.tell("XADD disputed:stream 1-1 f", &[&[b'x'; 16_378], b"g", b"1"]);
    source.tell("CONFIG SET hash-max-ziplist-value 64", &[]);
    fill::random_keys(&mut source, rng);
    let (dump, held) = (
        fs::read(source.save()).unwrap(),
        contents::all(&mut source, flavor),
    );

    for target in targets_of(flavor) {
        let loses = (flavor.has(70) && !target.has(70))
            || (flavor.has_field_expiry() && !target.has_field_expiry());
        assert_eq!(
            convert(&dump, target, &[]).status.code(),
            Some(loses.into())
        );
        let assert_arrived = |server: &mut Server, label: &str| {
            assert_same(
                (flavor, &held),
                (target, &contents::all(server, target)),
                label,
            );
            assert_eq!(
                libraries(server),
                usize::from(flavor.has(70) && target.has(70))
            );
        };

        let mut server = Server::start(target, &[]);
        let file = converted(&dump, target, &["--allow-loss"]);
        assert!(is_said_to_load(&file, target));
        server.load(&file).unwrap();
        assert_arrived(&mut server, "as a file");
        assert_eq!(server.load(&dump).is_ok(), is_said_to_load(&dump, target));

        let mut server = Server::start(target, &[]);
        assert_eq!(
            server.pipe(&converted(&dump, target, &["--allow-loss", "--resp"])),
            [""; 0]
        );
        assert_arrived(&mut server, "as commands");

        // This server would close the connection on a larger `RESTORE`.
        server.tell("CONFIG SET proto-max-bulk-len 1048576", &[]);
        let in_pieces = ["--allow-loss", "--resp", "--max-restore", "600KiB"];
        server.tell("SET large:list mine", &[]);
        let errors = server.pipe(&converted(&dump, target, &in_pieces));
        assert_eq!(
            errors
                .iter()
                .filter(|error| error.starts_with("BUSYKEY"))
                .count(),
            held.len()
        );
        assert_eq!(server.ask::<String>("GET large:list", &[]), "mine");
        assert_eq!(
            server.pipe(&converted(
                &dump,
                target,
                &[&in_pieces[..], &["--replace"]].concat()
            )),
            [""; 0]
        );
        assert_arrived(&mut server, "in pieces, replacing");

        let mut server = Server::start(target, &[]);
        assert_eq!(server.pipe(&converted(&dump, target, &in_pieces)), [""; 0]);
        assert_arrived(&mut server, "in pieces");
    }
}

#[test]
fn from_redis_up_to_7_4_and_redict() {
    Flavor::ALL[..5]
        .iter()
        .copied()
        .for_each(arrives_on_other_servers);
}

#[test]
fn from_redis_8_and_valkey() {
    Flavor::ALL[5..]
        .iter()
        .copied()
        .for_each(arrives_on_other_servers);
}

#[test]
fn a_vector_set_goes_only_where_its_form_is_read() {
    for source in [Redis80, Redis82, Redis86, Redis88] {
        let mut server = Server::start(source, &[]);
        server.tell("VADD plain VALUES 2 1 0 p", &[]);
        // Its projection matrix is larger than a batch, so its first node comes in a later piece.
        let numbers = Vec::from_iter((0..2000).map(|number| number.to_string())).join(" ");
        server.tell(
            &format!("VADD projected REDUCE 100 VALUES 2000 {numbers} p SETATTR {{}}"),
            &[],
        );
        let dump = fs::read(server.save()).unwrap();
        for target in [Redis74, Redis80, Redis82, Redis86, Redis88] {
            let fits = target != Redis74 && (target != Redis80 || source == Redis80);
            assert_eq!(
                Server::start_on(target, &[], &dump).is_ok(),
                is_said_to_load(&dump, target)
            );
            for key in ["plain", "projected"] {
                assert_eq!(
                    convert(&dump, target, &["--key", key]).status.success(),
                    fits
                );
            }
            let mut server = Server::start_on(
                target,
                &[],
                &converted(&dump, target, &["--allow-loss=module"]),
            )
            .unwrap();
            assert_eq!(server.ask::<u8>("DBSIZE", &[]), 2 * u8::from(fits));
        }
    }
}

#[test]
fn leaving_redis_stack_waives_only_its_modules() {
    let modules = ["rejson", "redisearch", "redisbloom", "redistimeseries"]
        .map(|name| installed(&format!("modules/{name}.so")));
    let options = Vec::from_iter(
        modules
            .iter()
            .flat_map(|path| ["--loadmodule", path.to_str().unwrap()]),
    );
    let mut stack = Server::start(Redis74, &options);
    stack.tell("HSET user:1 name Ada", &[]);
    stack.tell("FT.CREATE names PREFIX 1 user: SCHEMA name TEXT", &[]);
    let (bare, held) = (
        fs::read(stack.save()).unwrap(),
        contents::all(&mut stack, Redis74),
    );
    let leave = |dump: &[u8], more: &[&str]| {
        let file = converted(
            dump,
            Valkey91,
            &[&["--without-module", "all"], more].concat(),
        );
        assert_eq!(
            contents::all(
                &mut Server::start_on(Valkey91, &[], &file).unwrap(),
                Valkey91
            ),
            held
        );
    };
    leave(&bare, &[]);

    for command in ["JSON.SET doc $ [1]", "BF.ADD seen a", "TS.ADD volts 1 3.3"] {
        stack.tell(command, &[]);
    }
    let full = fs::read(stack.save()).unwrap();
    assert!(
        !convert(&full, Valkey91, &["--without-module", "all"])
            .status
            .success()
    );
    leave(&full, &["--allow-loss=module"]);
    let mut again = Server::start_on(Redis74, &options, &converted(&full, Redis74, &[])).unwrap();
    assert_eq!(again.ask::<String>("JSON.GET doc", &[]), "[1]");
    assert_eq!(again.ask::<Vec<String>>("FT._LIST", &[]), ["names"]);
}

#[test]
fn a_vector_set_goes_to_the_server_that_has_the_module() {
    let dump = fs::read(repository().join("tests/data/cases/dumps/module.rdb")).unwrap();
    let mut server = Server::start(Redis82, &[]);
    server.load(&dump).unwrap();
    let held = contents::all(&mut server, Redis82);
    server.load(&converted(&dump, Redis82, &[])).unwrap();
    assert_eq!(contents::all(&mut server, Redis82), held);
    server.tell("FLUSHALL", &[]);
    assert_eq!(
        server.pipe(&converted(&dump, Redis82, &["--resp"])),
        [""; 0]
    );
    assert_eq!(contents::all(&mut server, Redis82), held);
}

#[test]
#[ignore = "needs the public dumps in ZIPLIST_RDB_CORPUS"]
fn the_public_dumps_arrive_on_each_server_that_can_hold_them() {
    let folder = PathBuf::from(env::var_os("ZIPLIST_RDB_CORPUS").expect("no corpus is named"));
    let files = [folder.clone(), folder.with_file_name("rdb-recent")]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let paths = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "rdb"));
    let (mut pairs, mut unable) = (0, 0);
    for path in paths {
        let (dump, label) = (
            fs::read(&path).unwrap(),
            path.file_name().unwrap().to_string_lossy(),
        );
        let load = |flavor, dump: &[u8]| {
            let mut server = Server::start(flavor, &[]);
            server
                .load(dump)
                .map(|()| (flavor, contents::all(&mut server, flavor)))
        };
        let as_it_is = Flavor::MAIN.map(|flavor| {
            let loaded = load(flavor, &dump);
            assert_eq!(
                loaded.is_ok(),
                is_said_to_load(&dump, flavor),
                "{label} on {}: {:?}",
                flavor.name(),
                loaded.err()
            );
            loaded.ok()
        });
        // No server here loads some as they are. The first that takes the conversion stands in.
        let mut reference = as_it_is.into_iter().flatten().next_back();
        for target in Flavor::MAIN.into_iter().rev() {
            let output = convert(&dump, target, &["--without-module", "all"]);
            if !output.status.success() {
                assert!(
                    String::from_utf8_lossy(&output.stderr).contains("cannot bring"),
                    "{label}"
                );
                load(
                    target,
                    &converted(&dump, target, &["--without-module", "all", "--allow-loss"]),
                )
                .unwrap();
                unable += 1;
                continue;
            }
            let (_, actual) = load(target, &output.stdout).unwrap();
            let (source, expected) = reference.get_or_insert_with(|| (target, actual.clone()));
            assert_same((*source, expected), (target, &actual), &label);
            let mut server = Server::start(target, &[]);
            assert_eq!(
                server.pipe(&converted(
                    &dump,
                    target,
                    &["--resp", "--without-module", "all"]
                )),
                [""; 0],
                "{label}"
            );
            assert_same(
                (*source, expected),
                (target, &contents::all(&mut server, target)),
                &label,
            );
            pairs += 1;
        }
    }
    println!("public dumps: {pairs} conversions arrived, and {unable} needed --allow-loss");
    assert!(pairs > unable);
}

/// A database for each shape of data, so that none hides behind another.
fn add_shapes(server: &mut Server, flavor: Flavor, rng: &mut Rng) {
    let phrases = Vec::from_iter((0..300).map(|number| word(rng, 2 + number % 9)));
    for (db, key) in (0..10).flat_map(|db| (0..30).map(move |key| (db, key))) {
        server.tell(&format!("SELECT {db}"), &[]);
        let mut prose = |words: usize| {
            Vec::from_iter((0..words).map(|_| &*phrases[rng.usize(..300)])).join(" ")
        };
        let (verb, count) = [
            ("RPUSH", 3000),
            ("SADD", 100),
            ("HSET", 100),
            ("ZADD", 100),
            ("SET", 1),
            ("HSET", 600),
            ("SADD", 300),
            ("HSET", 50),
            ("RPUSH", 500),
            ("XADD", 1),
        ][db];
        many(server, &format!("{verb} {key}"), count, |number| match db {
            0 => vec![(number * 7919 % 3001 % [100, 4000][key % 2]).to_string()],
            1 => vec![format!("user:{number:06}:session")],
            2 => vec![number.to_string(), (number * key % 120).to_string()],
            3 => vec![(number as f64 * 0.37).to_string(), prose(2)],
            4 => vec![prose(10 + key * key * 9)],
            5 => vec![format!("field:{number}"), prose(30)],
            6 => vec![(number * 1000 + key).to_string()],
            7 => vec![format!("field:{number}"), format!("value:{number}")],
            8 => vec![format!(
                r#"{{"id":{number},"text":"{}","done":false}}"#,
                prose(3)
            )],
            _ => vec!["*".into(), "text".into(), prose(400)],
        });
        if db == 7 && flavor.has_field_expiry() {
            many(
                server,
                &format!("HPEXPIREAT {key} 4102444800000 FIELDS 50"),
                50,
                |number| vec![format!("field:{number}")],
            );
        }
    }
}

fn sizes(dump: &[u8]) -> Vec<f64> {
    let info: Json =
        serde_json::from_slice(&run_command(&["info", "--json", "-"], dump).stdout).unwrap();
    info["databases"]
        .as_array()
        .unwrap()
        .iter()
        .map(|db| db["bytes"].as_f64().unwrap())
        .collect()
}

#[test]
fn output_is_at_most_a_tenth_larger_than_the_servers_own() {
    let mut worst = (0.0, String::new());
    for flavor in Flavor::MAIN {
        let mut source = Server::start(flavor, &[]);
        add_shapes(&mut source, flavor, &mut Rng::with_seed(4));
        for compression in ["yes", "no"] {
            source.tell(&format!("CONFIG SET rdbcompression {compression}"), &[]);
            let dump = fs::read(source.save()).unwrap();
            for target in Flavor::MAIN {
                let (file, mut server) = (
                    converted(&dump, target, &["--allow-loss"]),
                    Server::start(target, &[]),
                );
                server.load(&file).unwrap();
                let own = sizes(&fs::read(server.save()).unwrap());
                for (shape, (ours, own)) in sizes(&file).into_iter().zip(own).enumerate() {
                    if ours / own > worst.0 {
                        worst = (
                            ours / own,
                            format!(
                                "shape {shape} from {} to {}, compression {compression}",
                                flavor.name(),
                                target.name()
                            ),
                        );
                    }
                }
            }
        }
    }
    println!(
        "largest output beside the server's own: {:.3}, for {}",
        worst.0, worst.1
    );
    assert!(worst.0 <= 1.1);
}
