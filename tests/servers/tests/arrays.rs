//! Arrays, beside Redis 8.8. `reshape` and `refusals` send them in every way.

#[macro_use]
#[path = "../../model/builder.rs"]
mod builder;

use std::fs;

use builder::length;
use fastrand::Rng;
use serde_json::Value as Json;
use ziplist_servers::Flavor::Redis88;
use ziplist_servers::contents;
use ziplist_servers::{Server, fill, repository, run_command};

#[test]
fn floats_are_spelled_as_the_server_replies() {
    let rng = &mut Rng::with_seed(1);
    let mut floats = Vec::from_iter((0..2047).map(|exponent| f64::from_bits(exponent << 52)));
    floats.extend([-0.0, f64::INFINITY, f64::NEG_INFINITY]);
    for _ in 0..10_000 {
        let scale = 10f64.powi(rng.i32(-9..26));
        floats.extend([
            f64::from_bits(rng.u64(..) & !(1 << 62)),
            rng.f64() * scale,
            f64::from(rng.i16(..)) * scale,
        ]);
    }
    let slot = |(index, float): (usize, &f64)| {
        [length(index), vec![2], float.to_le_bytes().into()].concat()
    };
    let dump = dump![
        "REDIS0014",
        "ARRAY 'a'",
        length(floats.len()),
        [0],
        Vec::from_iter(floats.iter().enumerate().flat_map(slot))
    ];
    let mut server = Server::start_on(Redis88, &[], &dump).unwrap();
    let replies: Vec<String> = server.ask(&format!("ARGETRANGE a 0 {}", floats.len() - 1), &[]);
    let line: Json = serde_json::from_slice(&run_command(&["dump", "-"], &dump).stdout).unwrap();
    assert_eq!(replies.len(), floats.len());
    for (index, reply) in replies.iter().enumerate() {
        assert_eq!(line["value"][index][1], **reply);
    }
}

#[test]
fn a_damaged_array_gets_the_servers_verdict() {
    let cases = [
        "bad-cursor",
        "bad-empty",
        "bad-index",
        "bad-smallstr",
        "float",
        "repeated-index",
    ]
    .map(|name| {
        fs::read(repository().join(format!("tests/data/cases/arrays/array-{name}.rdb"))).unwrap()
    });
    let sound = b"\x04\x01\x09\x00\x00\x09long text\x01\x01\xFE\0\0\0\0\0\0\0\x02\x02\0\0\0\0\0\0\xF8\x3F\x41\x00\x03\x02ab";
    let damaged = (0..sound.len()).flat_map(|at| {
        [0, 1, 3, 0x81].map(|byte| {
            dump![
                "REDIS0014",
                "ARRAY 'a'",
                sound[..at],
                [byte],
                sound[at + 1..]
            ]
        })
    });
    let mut verdicts = [0; 2];
    for dump in cases.into_iter().chain(damaged) {
        let output = run_command(&["check", "-", "--for", "redis-8.8"], &dump);
        let starts = Server::start_on(Redis88, &[], &dump).is_ok();
        // We also refuse an index that repeats, and a length tagged as a string.
        let said = String::from_utf8_lossy(&output.stderr);
        let is_stricter =
            starts && (said.contains("duplicate") || said.contains("unknown encoding"));
        assert!(
            output.status.success() == starts || is_stricter,
            "{}: {said}",
            dump.escape_ascii()
        );
        verdicts[usize::from(starts)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

#[test]
fn arrays_arrive_in_pieces_and_diff_finds_them_the_same() {
    let mut source = Server::start(Redis88, &[]);
    fill::arrays(&mut source, &mut Rng::with_seed(2));
    fill::many(&mut source, "ARINSERT giant", 60_000, |number| {
        vec![format!("{number:020}")]
    });
    let (path, held) = (source.save(), contents::all(&mut source, Redis88));
    let path = path.to_str().unwrap();
    for way in ["--max-restore=1KiB", "--no-restore"] {
        let mut server = Server::start(Redis88, &[]);
        let commands = run_command(&["convert", path, "--for", "redis-8.8", "--resp", way], b"");
        assert_eq!(server.pipe(&commands.stdout), [""; 0]);
        assert!(contents::all(&mut server, Redis88) == held, "{way}");
        assert!(
            run_command(&["diff", path, server.save().to_str().unwrap()], b"")
                .status
                .success()
        );
    }
}
