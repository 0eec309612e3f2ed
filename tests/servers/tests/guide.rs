//! Runs the commands of `docs/guide.md` against real servers, and compares what they print.
//!
//! Each section starts in an empty folder. A comment in the guide sets the scene, and `...` in its output stands for
//! text that changes from run to run.

#[macro_use]
#[path = "../../model/builder.rs"]
mod builder;

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;
use ziplist_servers::{Flavor, Server, command_path, installed, repository};

/// The guide's hosts are sockets here, so this stands in front of the real `redis-cli` and reaches nothing else.
const CLIENT: &str = r#"#!/bin/sh
[ "$1" = -h ] && [ -S "$2/socket" ] || { echo "the guide names no such server" >&2; exit 1; }
socket=$2/socket
shift 2
PATH=${PATH#*:} exec redis-cli --no-raw -s "$socket" "$@"
"#;

struct Scene {
    folder: TempDir,
    servers: Vec<Server>,
}

impl Scene {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let programs = folder.path().join("programs");
        fs::create_dir(&programs).unwrap();
        fs::write(programs.join("redis-cli"), CLIENT).unwrap();
        fs::set_permissions(programs.join("redis-cli"), PermissionsExt::from_mode(0o755)).unwrap();
        symlink(command_path(), programs.join("ziplist")).unwrap();
        Self {
            folder,
            servers: Vec::new(),
        }
    }

    /// Returns the lines that it prints, on either stream.
    fn shell(&self, script: &str) -> Vec<String> {
        let folder = self.folder.path();
        let output = Command::new("bash")
            .args(["-c", script])
            .current_dir(folder)
            .env(
                "PATH",
                format!(
                    "{}/programs:{}",
                    folder.display(),
                    env::var("PATH").unwrap()
                ),
            )
            .env("DATA", repository().join("tests/data"))
            .output()
            .unwrap();
        let text = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        text.lines().map(|line| line.trim_end().into()).collect()
    }

    fn add(&mut self, name: &str, server: Server) {
        symlink(
            server.socket().parent().unwrap(),
            self.folder.path().join(name),
        )
        .unwrap();
        self.servers.push(server);
    }

    fn set(&mut self, direction: &str) {
        let path = |name: &str| self.folder.path().join(name);
        let flavor = |name: &str| {
            Flavor::ALL
                .into_iter()
                .find(|flavor| flavor.name() == name)
                .unwrap()
        };
        match Vec::from_iter(direction.split(' '))[..] {
            ["run", ..] => assert_eq!(
                self.shell(&direction["run ".len()..]),
                [""; 0],
                "{direction}"
            ),
            ["server", name, "redis-stack"] => {
                let modules = ["rejson", "redisearch"]
                    .map(|module| installed(&format!("modules/{module}.so")));
                let options = modules
                    .iter()
                    .flat_map(|module| ["--loadmodule", module.to_str().unwrap()]);
                self.add(
                    name,
                    Server::start(Flavor::Redis74, &Vec::from_iter(options)),
                );
            }
            ["server", name, release, "on", file] => {
                let dump = fs::read(path(file)).unwrap();
                self.add(name, Server::start_on(flavor(release), &[], &dump).unwrap());
            }
            ["server", name, release, "in", folder] => {
                let folder = path(folder);
                let options = ["--appendonly", "yes", "--dir", folder.to_str().unwrap()];
                self.add(name, Server::start(flavor(release), &options));
            }
            ["server", name, release, ref options @ ..] => {
                self.add(name, Server::start(flavor(release), options))
            }
            ["cluster", release] => {
                let nodes = Server::start_cluster(
                    flavor(release),
                    &["0 5460", "5461 10922", "10923 16383"],
                );
                for (number, node) in (1..).zip(nodes) {
                    self.add(&format!("node{number}"), node);
                }
            }
            ["shop"] => fill_as_a_shop(self.servers.last_mut().unwrap()),
            ["old", "backup"] => write_old_backup(&path("2023.rdb")),
            _ => panic!("unknown direction: {direction}"),
        }
    }
}

fn fill_as_a_shop(server: &mut Server) {
    for number in 1..=100 {
        let note = "n".repeat(if number > 60 { 5 + number } else { 20 });
        server.tell(
            &format!("HSET user:{number} name user{number} plan basic note {note}"),
            &[],
        );
        server.tell(
            &format!(
                "SET session:{:016x} {number} EX 86400",
                number as u64 * 0x0123_4567_89AB_CDEF
            ),
            &[],
        );
    }
    for number in 0..2000 {
        server.tell(&format!("ZADD board:weekly {number} player:{number}"), &[]);
    }
}

/// Two keys, as they were in November 2023. One of them had a day left.
fn write_old_backup(path: &Path) {
    let dump = dump![
        "REDIS0009 AUX 'ctime' '1700000000' SELECT #0 STRING 'user:1' 'Ada'",
        "EXPIRY @1700086400000 STRING 'session:1' '1'"
    ];
    fs::write(path, dump).unwrap();
}

fn matches(line: &str, pattern: &str) -> bool {
    match pattern.split_once("...") {
        None => line == pattern,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            (0..=line.len()).any(|at| line.get(at..).is_some_and(|line| matches(line, rest)))
        }),
    }
}

/// The programs of a pipe print side by side, so the order of lines does not count.
fn is_as_shown(printed: &[String], shown: &[&str]) -> bool {
    let mut left = Vec::from_iter(printed);
    let mut take = |pattern: &&str| {
        left.iter()
            .position(|line| matches(line, pattern))
            .map(|at| left.remove(at))
            .is_some()
    };
    shown.iter().all(&mut take) && left.is_empty()
}

#[test]
fn every_recipe_prints_what_the_guide_shows() {
    let guide = fs::read_to_string(repository().join("docs/guide.md")).unwrap();
    let (mut commands, mut faults) = (0, Vec::new());
    for section in guide.split("\n## ").skip(1) {
        let (mut scene, mut lines) = (Scene::new(), section.lines().peekable());
        while let Some(line) = lines.next() {
            if let Some(direction) = line
                .strip_prefix("<!-- ")
                .and_then(|rest| rest.strip_suffix(" -->"))
            {
                scene.set(direction);
            } else if let Some(command) = line.strip_prefix("$ ") {
                let is_output = |line: &&str| !line.starts_with("$ ") && *line != "```";
                let shown = Vec::from_iter(std::iter::from_fn(|| lines.next_if(is_output)));
                let printed = scene.shell(command);
                if !is_as_shown(&printed, &shown) {
                    faults.push(format!("$ {command}\n{}", printed.join("\n")));
                }
                commands += 1;
            }
        }
    }
    assert!(
        faults.is_empty(),
        "these printed something else:\n{}",
        faults.join("\n")
    );
    assert!(commands > 30, "{commands}");
}
