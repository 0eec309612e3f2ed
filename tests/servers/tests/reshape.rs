//! Keys that were chosen, reshaped or edited as JSON, by the replies of the servers that get them.

use std::fs;

use fastrand::Rng;
use ziplist_servers::Flavor::{
    self, Redis50, Redis62, Redis70, Redis82, Redis86, Redis88, Valkey91,
};
use ziplist_servers::contents::{self, Contents, without_consumer_times};
use ziplist_servers::{Server, fill, run_command};

fn output(arguments: &str, input: &[u8]) -> Vec<u8> {
    let output = run_command(&Vec::from_iter(arguments.split_whitespace()), input);
    assert!(
        output.status.success(),
        "{arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

fn held(server: &mut Server) -> Contents {
    contents::all(server, server.flavor)
}

/// A dump with every core type, and what a server holds once it has loaded that.
fn backup(flavor: Flavor) -> (Vec<u8>, Contents) {
    let (mut server, rng) = (Server::start(flavor, &[]), &mut Rng::with_seed(9));
    fill::random_keys(&mut server, rng);
    fill::streams(&mut server, rng);
    if flavor.has(88) {
        fill::arrays(&mut server, rng);
    }
    let dump = fs::read(server.save()).unwrap();
    (
        dump.clone(),
        held(&mut Server::start_on(flavor, &[], &dump).unwrap()),
    )
}

/// A server for each way that there is to bring the dump.
fn arrivals(flavor: Flavor, options: &str, dump: &[u8]) -> [Server; 4] {
    [
        "-o -",
        "--resp",
        "--resp --max-restore 4KiB",
        "--resp --no-restore",
    ]
    .map(|way| {
        let converted = output(
            &format!("convert - --for {} {options} {way}", flavor.name()),
            dump,
        );
        if way == "-o -" {
            return Server::start_on(flavor, &[], &converted).unwrap();
        }
        let server = Server::start(flavor, &[]);
        assert_eq!(server.pipe(&converted), [""; 0], "{way}");
        server
    })
}

#[track_caller]
fn assert_holds(server: &mut Server, expected: &Contents) {
    let (found, expected) = (
        without_consumer_times(held(server)),
        without_consumer_times(expected.clone()),
    );
    assert!(found.keys().eq(expected.keys()));
    for ((place, found), expected) in found.iter().zip(expected.values()) {
        assert_eq!(
            found,
            expected,
            "{} on {}",
            place.1.escape_ascii(),
            server.flavor.name()
        );
    }
}

#[test]
fn a_dump_is_loaded_into_a_cluster_of_three_nodes() {
    let (dump, backup) = backup(Redis82);
    let mut nodes = Server::start_cluster(
        Redis82,
        &["0 5460", "5461 8999 9001 10922", "9000 9000 10923 16383"],
    );
    let expected = Contents::from_iter(
        backup
            .into_iter()
            .map(|((_, name), held)| ((0, [b"new:", &name[..]].concat()), held))
            .rev(),
    );
    for way in ["", "--no-restore"] {
        let mut all = Contents::new();
        for node in &mut nodes {
            let listing: String = node.ask("CLUSTER NODES", &[]);
            let slots = listing
                .lines()
                .find(|line| line.contains("myself"))
                .unwrap()
                .split_once("connected ")
                .unwrap()
                .1;
            let fixed =
                format!("convert - --for redis-8.2 --resp --move-db all:0 --on-repeat first {way}");
            let arguments =
                fixed
                    .split_whitespace()
                    .chain(["--rename-prefix", "", "new:", "--slots", slots]);
            node.tell("FLUSHALL", &[]);
            assert_eq!(
                node.pipe(&run_command(&Vec::from_iter(arguments), &dump).stdout),
                [""; 0]
            );
            let own = held(node);
            assert!(own.len() > expected.len() / 5);
            all.extend(own);
        }
        assert!(without_consumer_times(all) == without_consumer_times(expected.clone()));
    }
}

#[test]
fn ordinary_commands_bring_every_core_type() {
    for flavor in [Redis50, Redis62, Redis70, Redis86, Redis88, Valkey91] {
        let ((dump, backup), mut server) = (
            backup(flavor),
            Server::start(flavor, &["--rename-command", "RESTORE", ""]),
        );
        for options in ["", "--unguarded --replace"] {
            let commands = output(
                &format!(
                    "convert - --for {} --resp --no-restore {options}",
                    flavor.name()
                ),
                &dump,
            );
            assert_eq!(server.pipe(&commands), [""; 0]);
            assert_holds(&mut server, &backup);
        }
    }
}

#[test]
fn an_old_backup_is_restored_with_its_expiries_shifted_or_dropped() {
    for flavor in [Redis82, Valkey91] {
        let mut source = Server::start(flavor, &[]);
        source.tell("SELECT 3", &[]);
        for (name, fields) in [("old:small", 3), ("old:large", 700)] {
            fill::many(&mut source, &format!("HSET {name}"), fields, |number| {
                vec![number.to_string(), "value".into()]
            });
            source.tell(&format!("HEXPIRE {name} 5000 FIELDS 1 1"), &[]);
            source.tell(&format!("EXPIRE {name} 9000"), &[]);
        }
        // The dump claims to be from 1,000 seconds later, so each has that much less left.
        let mut dump = fs::read(source.save()).unwrap();
        let (at, end) = (
            dump.windows(6)
                .position(|bytes| bytes == b"ctime\xC2")
                .unwrap()
                + 6,
            dump.len() - 8,
        );
        let created = i32::from_le_bytes(*dump[at..].first_chunk().unwrap());
        dump[at..at + 4].copy_from_slice(&(created + 1000).to_le_bytes());
        dump[end..].fill(0);
        for (how, of_key, of_field) in [
            ("shift", 7900..=8001, 3900..=4001),
            ("drop", -1..=-1, -1..=-1),
        ] {
            for mut server in arrivals(
                flavor,
                &format!("--expiries {how} --move-db 3:1 --rename-prefix old: new:"),
                &dump,
            ) {
                server.tell("SELECT 1", &[]);
                for name in ["new:small", "new:large"] {
                    let fields: [i64; 2] = server.ask(&format!("HTTL {name} FIELDS 2 0 1"), &[]);
                    assert!(
                        of_key.contains(&server.ask(&format!("TTL {name}"), &[]))
                            && fields[0] == -1
                            && of_field.contains(&fields[1])
                    );
                }
                assert_eq!(server.ask::<usize>("HLEN new:large", &[]), 700);
            }
        }
    }
}

#[test]
fn the_first_or_the_last_of_a_name_arrives() {
    let mut source = Server::start(Redis70, &[]);
    for db in [0, 2, 5] {
        source.tell(&format!("SELECT {db}"), &[]);
        fill::many(&mut source, "RPUSH list", 900, |_| {
            vec![format!("from database {db}")]
        });
        source.tell("SET cache:x 1", &[]);
    }
    let dump = fs::read(source.save()).unwrap();
    for (which, db) in [("first", 0), ("last", 5)] {
        for mut server in arrivals(
            Redis70,
            &format!("--move-db all:0 --on-repeat {which} --exclude cache:*"),
            &dump,
        ) {
            assert_eq!(
                server.ask::<Vec<String>>("LRANGE list 0 -1", &[]),
                vec![format!("from database {db}"); 900]
            );
            assert_eq!(held(&mut server).len(), 1);
        }
    }
}

#[test]
fn keys_come_back_equal_from_their_lines() {
    for flavor in [Redis50, Redis62, Redis70, Redis86, Redis88, Valkey91] {
        let (dump, backup) = backup(flavor);
        let lines = output("dump - --full", &dump);
        let convert = |way| output(&format!("convert - --for {} {way}", flavor.name()), &lines);
        assert!(held(&mut Server::start_on(flavor, &[], &convert("-o -")).unwrap()) == backup);
        let mut server = Server::start(flavor, &[]);
        assert_eq!(server.pipe(&convert("--resp")), [""; 0]);
        assert!(held(&mut server) == backup);
    }
}

#[test]
fn each_server_saves_the_same_data_until_one_element_changes() {
    let original = tempfile::NamedTempFile::new().unwrap();
    let (dump, backup) = backup(Redis50);
    fs::write(original.path(), &dump).unwrap();
    let ((db, name), _) = backup.iter().find(|(_, held)| held.kind == "hash").unwrap();
    for flavor in Flavor::ALL {
        let mut server = Server::start_on(flavor, &[], &dump).unwrap();
        let diff = |server: &mut Server| {
            run_command(&["diff".as_ref(), original.path(), &server.save()], b"")
        };
        assert_eq!(
            diff(&mut server).status.code(),
            Some(0),
            "{}",
            flavor.name()
        );
        server.tell(&format!("SELECT {db}"), &[]);
        server.tell("HSET", &[name, b"one more", b""]);
        let changed = diff(&mut server);
        assert!(
            changed.status.code() == Some(1)
                && changed.stdout.starts_with(b"value")
                && changed
                    .stdout
                    .split_inclusive(|&byte| byte == b'\n')
                    .count()
                    == 1
        );
    }
}
