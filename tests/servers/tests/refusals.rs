//! The rule of `convert --resp`, on servers that say no: each key ends either as it was or whole, in its
//! own database, and nothing else is left behind.

use std::fs;
use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;

use fastrand::Rng;
use ziplist_servers::Flavor::{
    self, Redis50, Redis62, Redis70, Redis82, Redis86, Redis88, Valkey91,
};
use ziplist_servers::contents::{self, Contents};
use ziplist_servers::fill::{many, word};
use ziplist_servers::{Server, repository, run_command};

const IN_PIECES: [&str; 2] = ["--max-restore", "1KiB"];
const NAMES: [&str; 7] = ["small", "string", "list", "{set}", "a{}b", "hash", "stream"];

fn case(name: &str) -> Vec<u8> {
    fs::read(repository().join("tests/data/cases/restore").join(name)).unwrap()
}

fn commands(dump: &[u8], target: Flavor, options: &[&str]) -> Vec<u8> {
    let output = run_command(
        &[&["convert", "-", "--resp", "--for", target.name()], options].concat(),
        dump,
    );
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

fn replacing_in_pieces(dump: &[u8], target: Flavor) -> Vec<u8> {
    commands(dump, target, &[&IN_PIECES[..], &["--replace"]].concat())
}

fn split(mut commands: &[u8]) -> Vec<&[u8]> {
    let number = |bytes: &[u8]| {
        let len = bytes.iter().position(|&byte| byte == b'\r').unwrap();
        (
            str::from_utf8(&bytes[1..len])
                .unwrap()
                .parse::<usize>()
                .unwrap(),
            len + 2,
        )
    };
    let next = || {
        let (words, mut end) = (!commands.is_empty()).then(|| number(commands))?;
        for _ in 0..words {
            let (len, header) = number(&commands[end..]);
            end += header + len + 2;
        }
        commands.split_off(..end)
    };
    std::iter::from_fn(next).collect()
}

fn held(server: &mut Server) -> Contents {
    contents::all(server, server.flavor)
}

/// A dump with a small key, and one of each type that takes a few pieces, in each of `databases`.
fn backup(flavor: Flavor, databases: &[u8]) -> (Vec<u8>, Contents) {
    let (mut server, rng) = (Server::start(flavor, &[]), &mut Rng::with_seed(5));
    for db in databases {
        server.tell(&format!("SELECT {db}"), &[]);
        server.tell(&format!("SET small {db}"), &[]);
        server.tell(&format!("SET string {}", word(rng, 2500)), &[]);
        many(&mut server, "RPUSH list", 25, |_| vec![word(rng, 90)]);
        many(&mut server, "SADD {set}", 25, |_| vec![word(rng, 90)]);
        many(&mut server, "ZADD a{}b", 25, |number| {
            vec![number.to_string(), word(rng, 90)]
        });
        many(&mut server, "HSET hash", 25, |number| {
            vec![number.to_string(), word(rng, 90)]
        });
        for number in 1..=15 {
            server.tell(
                &format!("XADD stream {number}-1 text {}", word(rng, 90)),
                &[],
            );
        }
        server.tell("XGROUP CREATE stream group 0", &[]);
        server.tell("XREADGROUP GROUP group ann COUNT 3 STREAMS stream >", &[]);
        if flavor.has(88) {
            // It takes the place of the sorted set.
            server.tell("DEL a{}b", &[]);
            many(&mut server, "ARINSERT a{}b", 25, |_| vec![word(rng, 90)]);
        }
        server.tell("PEXPIREAT list 4102444800000", &[]);
        if flavor.has_field_expiry() {
            server.tell("HPEXPIREAT hash 4102444800000 FIELDS 3 0 12 24", &[]);
        }
    }
    let dump = fs::read(server.save()).unwrap();
    server.load(&dump).unwrap();
    (dump, held(&mut server))
}

/// Empties the server, and gives it keys of its own under the backup's names.
fn reset(server: &mut Server) -> Contents {
    server.tell("FLUSHALL", &[]);
    for db in [1, 0] {
        if server.try_ask::<()>(&format!("SELECT {db}"), &[]).is_ok() {
            NAMES
                .iter()
                .for_each(|name| server.tell(&format!("SET {name} live-{db}"), &[]));
        }
    }
    held(server)
}

/// Returns how many keys have arrived, and how many partial ones are left.
#[track_caller]
fn assert_rule(
    server: &mut Server,
    before: &Contents,
    backup: &Contents,
    label: &str,
) -> (usize, usize) {
    let mut after = held(server);
    let partial = after.extract_if(.., |(_, name), _| name.starts_with(b"ziplist:partial:"));
    // It goes by itself if no run follows.
    let partial = partial
        .inspect(|(_, held)| assert!(held.expires.is_some(), "{label}"))
        .count();
    assert!(
        before.keys().all(|place| after.contains_key(place)),
        "{label}"
    );
    for (place, value) in &after {
        let is_old_or_whole = before.get(place) == Some(value) || backup.get(place) == Some(value);
        assert!(
            is_old_or_whole,
            "{label} on {}: {} {}",
            server.flavor.name(),
            place.0,
            place.1.escape_ascii()
        );
    }
    (
        after
            .iter()
            .filter(|&(place, value)| backup.get(place) == Some(value))
            .count(),
        partial,
    )
}

/// Sends `bytes` and hangs up, and waits until the server is done with them.
fn send_and_cut(server: &Server, bytes: &[u8]) {
    let mut connection = UnixStream::connect(server.socket()).unwrap();
    connection.write_all(bytes).unwrap();
    connection.shutdown(Shutdown::Write).unwrap();
    // A server that hangs up with replies unsent resets the connection.
    let _ = connection.read_to_end(&mut Vec::new());
}

#[test]
fn the_connection_is_cut_after_any_command_or_that_command_is_refused() {
    for flavor in [Redis50, Redis86, Redis88, Valkey91] {
        let ((dump, backup), mut server) = (backup(flavor, &[0, 1]), Server::start(flavor, &[]));
        let all = replacing_in_pieces(&dump, flavor);
        let (commands, mut partial_keys) = (split(&all), 0);
        for count in 0..commands.len() {
            let before = reset(&mut server);
            send_and_cut(
                &server,
                &[
                    &commands[..count].concat(),
                    &commands[count][..commands[count].len() / 2],
                ]
                .concat(),
            );
            let (_, partial) =
                assert_rule(&mut server, &before, &backup, &format!("cut after {count}"));
            assert!(partial <= 1);
            partial_keys += partial;

            send_and_cut(&server, &all);
            assert!(held(&mut server) == backup);

            let before = reset(&mut server);
            send_and_cut(
                &server,
                &[commands[..count].concat(), commands[count + 1..].concat()].concat(),
            );
            let (arrived, partial) =
                assert_rule(&mut server, &before, &backup, &format!("without {count}"));
            assert!(arrived + 1 >= backup.len() && partial == 0);
        }
        assert!(partial_keys >= 12);
    }
}

#[test]
fn an_acl_refuses_any_one_command() {
    for flavor in [Redis62, Redis82, Redis88, Valkey91] {
        let ((dump, backup), mut server) = (backup(flavor, &[0, 1]), Server::start(flavor, &[]));
        let verbs = "eval select restore del exists rename renamenx persist pexpire pexpireat append strlen rpush llen sadd \
                     scard zadd zcard hset hget hdel hpexpireat xadd xlen xsetid armset arcount arseek";
        for (verb, replace) in verbs
            .split(' ')
            .flat_map(|verb| [(verb, true), (verb, false)])
        {
            let mut before = reset(&mut server);
            if !replace {
                server.tell("DEL list hash", &[]);
                before = held(&mut server);
            }
            if server
                .try_ask::<()>(&format!("ACL SETUSER default -{verb}"), &[])
                .is_err()
            {
                continue;
            }
            let options = [&IN_PIECES[..], &["--replace"][..replace.into()]].concat();
            let errors = server.pipe(&commands(&dump, flavor, &options));
            server.tell("ACL SETUSER default +@all", &[]);
            let (arrived, partial) = assert_rule(&mut server, &before, &backup, verb);
            assert!(
                partial == 0 && (arrived == backup.len() || !errors.is_empty()),
                "{verb}: {errors:?}"
            );
            assert!(replace || arrived <= 2);
        }
    }
}

#[test]
fn a_server_with_no_scripts_takes_the_unguarded_commands() {
    let ((dump, backup), mut server) = (backup(Redis82, &[0, 1]), Server::start(Redis82, &[]));
    reset(&mut server);
    server.tell("ACL SETUSER default -@scripting -@transaction", &[]);
    assert_eq!(
        server.pipe(&commands(
            &dump,
            Redis82,
            &[&IN_PIECES[..], &["--replace", "--unguarded"]].concat()
        )),
        [""; 0]
    );
    server.tell("ACL SETUSER default +@all", &[]);
    assert!(held(&mut server) == backup);
}

#[test]
fn keys_of_a_database_that_the_server_lacks_go_nowhere() {
    for flavor in [Redis70, Redis86, Redis88, Valkey91] {
        let (dump, backup) = backup(flavor, &[0, 1, 2]);
        for (mut server, databases) in [
            (Server::start_as_cluster(flavor), 1),
            (Server::start(flavor, &["--databases", "2"]), 2),
        ] {
            let before = reset(&mut server);
            assert!(!server.pipe(&replacing_in_pieces(&dump, flavor)).is_empty());
            assert_eq!(
                assert_rule(&mut server, &before, &backup, "few databases"),
                (databases * NAMES.len(), 0)
            );
        }
    }
    let mut server = Server::start(Redis82, &[]);
    assert!(
        !server
            .pipe(&commands(&case("db-20.rdb"), Redis82, &["--replace"]))
            .is_empty()
    );
    let mut only_its_own = Server::start(Redis82, &[]);
    only_its_own.pipe(&commands(&case("db-20.rdb"), Redis82, &["--db", "0"]));
    assert_eq!(held(&mut server), held(&mut only_its_own));
}

#[test]
fn a_value_that_the_server_has_no_room_for_leaves_the_live_key() {
    for flavor in Flavor::ALL {
        let (mut source, rng) = (Server::start(flavor, &[]), &mut Rng::with_seed(6));
        source.tell("SET string", &[word(rng, 3 << 20).as_bytes()]);
        many(&mut source, "RPUSH list", 3000, |_| vec![word(rng, 2000)]);
        source.tell("SET small 1", &[]);
        let (dump, backup) = (fs::read(source.save()).unwrap(), held(&mut source));
        let commands = commands(&dump, flavor, &["--max-restore", "1MiB", "--replace"]);
        // Redis 5.0 lets `APPEND` pass the limit on a word.
        for (limit, fitting) in [
            (
                "proto-max-bulk-len 1048576",
                2 + usize::from(flavor == Redis50),
            ),
            ("maxmemory 3500000", 1),
        ] {
            let mut server = Server::start(flavor, &[]);
            let before = reset(&mut server);
            server.tell(&format!("CONFIG SET {limit}"), &[]);
            let errors = server.pipe(&commands);
            assert_eq!(
                assert_rule(&mut server, &before, &backup, limit),
                (fitting, 0),
                "{limit} on {flavor:?}"
            );
            assert_eq!(
                errors
                    .iter()
                    .filter(|error| error.contains("is as it was"))
                    .count(),
                3 - fitting,
                "{errors:?}"
            );
        }
    }
}

#[test]
fn pieces_give_what_loading_the_file_gives() {
    let mut unread = Server::start(Redis62, &[]);
    for number in 1..=40 {
        unread.tell(
            &format!(
                "XADD s {number}-1 text {}",
                word(&mut Rng::with_seed(number), 90)
            ),
            &[],
        );
    }
    for id in ["0-0", "1-0", "1-1", "20-1", "40-1", "50-0"] {
        unread.tell(&format!("XGROUP CREATE s at-{id} {id}"), &[]);
    }
    let cases = [
        "pieces-lag.rdb",
        "pieces-in-cluster.rdb",
        "partial-in-dump.rdb",
        "pieces-all-fields-expired.rdb",
    ]
    .map(case);
    let dumps = [&cases[..], &[fs::read(unread.save()).unwrap()]].concat();
    for flavor in Flavor::ALL {
        let mut server = if flavor == Redis82 {
            Server::start_as_cluster(flavor)
        } else {
            Server::start(flavor, &[])
        };
        for dump in &dumps {
            let file = run_command(
                &[
                    "convert",
                    "-",
                    "-o",
                    "-",
                    "--allow-loss",
                    "--for",
                    flavor.name(),
                ],
                dump,
            );
            let loaded = held(&mut Server::start_on(flavor, &[], &file.stdout).unwrap());
            server.tell("FLUSHALL", &[]);
            assert_eq!(
                server.pipe(&commands(
                    dump,
                    flavor,
                    &[&IN_PIECES[..], &["--allow-loss"]].concat()
                )),
                [""; 0]
            );
            assert_eq!(held(&mut server), loaded, "{flavor:?}");
        }
    }
}

#[test]
fn a_copy_that_has_expired_leaves_the_live_key() {
    let mut server = Server::start(Redis82, &[]);
    server.tell("SET lapsed live", &[]);
    for options in [&["--replace"][..], &["--replace", "--unguarded"]] {
        assert_eq!(
            server.pipe(&commands(&case("lapsed.rdb"), Redis82, options)),
            [""; 0]
        );
        assert_eq!(server.ask::<String>("GET lapsed", &[]), "live");
    }
}

#[test]
fn ordinary_commands_keep_the_rule_when_they_are_cut_or_refused() {
    let whole_or_old = |server: &mut Server, backup: &Contents, before: &Contents, label: &str| {
        // No command can say when a consumer was seen, or at what moment an entry of Redis 5.0 was delivered.
        let mut backup = backup.clone();
        for (place, held) in held(server)
            .into_iter()
            .filter(|(_, held)| held.kind == "stream")
        {
            let expected = &mut backup.get_mut(&place).unwrap().value;
            (expected["groups"], expected["active"]) =
                (held.value["groups"].clone(), held.value["active"].clone());
        }
        let (arrived, partial) = assert_rule(server, before, &backup, label);
        assert_eq!(partial, 0, "{label}");
        arrived
    };
    for flavor in [Redis62, Valkey91] {
        let ((dump, backup), mut server) = (backup(flavor, &[0, 1]), Server::start(flavor, &[]));
        let all = commands(&dump, flavor, &["--no-restore", "--replace"]);
        for count in 0..split(&all).len() {
            let before = reset(&mut server);
            send_and_cut(&server, &split(&all)[..count].concat());
            whole_or_old(&mut server, &backup, &before, &format!("cut after {count}"));
        }
        let verbs = "restore eval multi select move del rename renamenx set rpush sadd zadd hset pexpire pexpireat xadd xgroup xclaim \
                     xtrim xsetid strlen";
        for (verb, options) in verbs.split(' ').flat_map(|verb| {
            [
                (verb, &["--no-restore", "--replace"][..]),
                (verb, &["--no-restore"]),
            ]
        }) {
            let mut before = reset(&mut server);
            if options.len() == 1 {
                server.tell("FLUSHALL", &[]);
                before.clear();
            }
            server.tell(&format!("ACL SETUSER default -{verb}"), &[]);
            let errors = server.pipe(&commands(&dump, flavor, options));
            server.tell("ACL SETUSER default +@all", &[]);
            let arrived = whole_or_old(&mut server, &backup, &before, verb);
            assert!(errors.len() >= backup.len() - arrived, "{verb}: {errors:?}");
            let is_spare = match verb {
                "restore" | "eval" | "multi" | "strlen" => true,
                "renamenx" | "pexpire" => options.contains(&"--replace"),
                "rename" => !options.contains(&"--replace"),
                _ => false,
            };
            assert_eq!(arrived == backup.len(), is_spare, "{verb} {options:?}");
        }
        let mut small = Server::start(flavor, &["--databases", "1"]);
        let before = reset(&mut small);
        assert_eq!(small.pipe(&all).len(), NAMES.len());
        assert_eq!(
            whole_or_old(&mut small, &backup, &before, "one database"),
            NAMES.len()
        );

        // There is one error for each key that the server has already.
        for options in [&["--no-restore"][..], &["--no-restore", "--unguarded"]] {
            reset(&mut server);
            server.tell("DEL small list", &[]);
            let before = held(&mut server);
            assert_eq!(
                server.pipe(&commands(&dump, flavor, options)).len(),
                before.len()
            );
            assert_eq!(whole_or_old(&mut server, &backup, &before, "taken"), 2);
        }
    }
}

#[test]
fn ordinary_commands_mind_neither_a_leftover_nor_the_database_that_they_start_in() {
    let lines = fs::read(repository().join("tests/data/cases/commands/db1-list.jsonl")).unwrap();
    let options = ["--no-restore", "--replace", "--max-restore", "1024"];
    for flavor in [Redis50, Redis88, Valkey91] {
        let mut server = Server::start(flavor, &[]);
        let unguarded = commands(&lines, flavor, &[&options[..], &["--unguarded"]].concat());
        for start in [&b""[..], b"*2\r\n$6\r\nSELECT\r\n$1\r\n1\r\n"] {
            server.tell("FLUSHALL", &[]);
            send_and_cut(&server, &split(&unguarded)[..3].concat());
            assert_eq!(held(&mut server).len(), 1);
            assert_eq!(
                server.pipe(&[start, &commands(&lines, flavor, &options)].concat()),
                [""; 0]
            );
            let lengths = held(&mut server)
                .into_iter()
                .map(|((db, _), held)| (db, held.value.as_array().unwrap().len()));
            assert_eq!(Vec::from_iter(lengths), [(1, 100)]);
        }
    }
}

#[test]
fn no_copy_of_a_large_value_stays_in_the_servers_lua() {
    let value = word(&mut Rng::with_seed(1), 8 << 20);
    let line = format!(r#"{{"db":1,"key":"k","type":"string","value":"{value}"}}"#);
    for flavor in Flavor::ALL {
        let mut server = Server::start(flavor, &[]);
        assert_eq!(
            server.pipe(&commands(line.as_bytes(), flavor, &[])),
            [""; 0]
        );
        let info: String = server.ask("INFO memory", &[]);
        let figure = |name: &str| {
            info.lines()
                .find_map(|line| line.strip_prefix(name)?.parse::<usize>().ok())
        };
        let (all, lua) = (
            figure("used_memory:").unwrap(),
            figure("used_memory_lua:").unwrap(),
        );
        assert!(
            all < 7 * value.len() / 4 && lua < 1 << 20,
            "{flavor:?}: {all} and {lua}"
        );
    }
}
