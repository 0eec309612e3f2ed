//! The `ziplist` command, run as a user runs it.

#[macro_use]
#[path = "../model/builder.rs"]
mod builder;

mod arrays;
mod check;
#[path = "../flash/chip.rs"]
mod chip;
mod convert;
mod copies;
mod corpus;
mod diff;
mod dumps;
mod encode;
mod files;
mod full;
mod input;
mod inspect;
mod journal;
#[path = "../model/keys.rs"]
mod keys;
mod large;
#[cfg(target_os = "linux")]
mod limits;
mod lines;
#[path = "../model/lua.rs"]
mod lua;
mod memory;
#[cfg(unix)]
mod output;
mod pieces;
mod reports;
mod reshape;
mod salvage;
#[path = "../model/sizes.rs"]
mod sizes;
#[cfg(target_os = "linux")]
mod terminal;
mod verdicts;

use std::io::Write;
use std::process::{Command, Stdio};

use builder::{length, rows, string};

const BLOB: &[u8] = include_bytes!("../../examples/sensors.ziplist");
const DUMP: &[u8] = include_bytes!("../data/redis-6.2.rdb");

#[derive(Debug)]
struct Outcome {
    code: i32,
    bytes: Vec<u8>,
    out: String,
    err: String,
}

impl Outcome {
    #[track_caller]
    fn succeeds(self) -> Self {
        assert_eq!(self.code, 0, "{}", self.err);
        self
    }

    #[track_caller]
    fn fails(self, code: i32, message: &str) -> Self {
        assert!(
            self.code == code && self.err.contains(message),
            "exit {}: {}",
            self.code,
            self.err
        );
        self
    }
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ziplist"));
    command
        .args(arguments.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn run(arguments: &str, input: &[u8]) -> Outcome {
    finish(&mut command(arguments), input)
}

fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may rightly stop reading early.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome {
        code: output.status.code().unwrap(),
        out: text(&output.stdout),
        err: text(&output.stderr),
        bytes: output.stdout,
    }
}

fn json_lines(text: &str) -> Vec<serde_json::Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// A dump for that server, from what `dump` would print of it.
fn dump_of_lines(server: &str, lines: &str) -> Vec<u8> {
    run(&format!("convert - --for {server} -o -"), lines.as_bytes())
        .succeeds()
        .bytes
}

/// A file with those bytes, whose path has no space. It goes when this is dropped.
fn saved(bytes: &[u8]) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).map(|()| file).unwrap()
}

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/data/cases/{name}")).unwrap()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// `text` as editors and shells on each system save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}\r\n", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        utf16(text, u16::to_le_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        windows.into(),
    ]
}

#[test]
fn bad_usage_exits_with_2() {
    run("frobnicate", b"").fails(2, "unrecognized subcommand");
    run("dump no/such/file", b"").fails(2, "cannot open \"no/such/file\"");
    run("check .", b"").fails(2, "is a directory");
    run("dump - --type lists", DUMP).fails(2, "possible values");
    run("inspect -", DUMP).fails(2, "--key");
    run("inspect - --key k", BLOB).fails(2, "RDB file");
    run("encode --format intset --type hash", b"[]").fails(2, "cannot hold");
}

#[test]
fn each_shell_can_complete_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = run(&format!("completions {shell}"), b"").succeeds().out;
        assert!(script.contains("rename-prefix") && script.contains("ignore-expiries"));
    }
}

#[test]
fn every_subcommand_has_an_example_in_its_help() {
    let help = run("--help", b"").succeeds().out;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names: Vec<_> = listed
        .map_while(|line| line.split_whitespace().next())
        .collect();
    assert!(names.len() > 5);
    for name in names.into_iter().filter(|&name| name != "help") {
        let help = run(&format!("{name} --help"), b"").succeeds().out;
        let (_, examples) = help.split_once("\nExample").unwrap();
        assert!(examples.contains(&format!("ziplist {name} ")), "{help}");
    }
}
