//! The command on large dumps: its speed beside other tools, and its memory.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use fastrand::Rng;
use ziplist::rdb::Reader;

use crate::shapes::Shape;
use crate::{table_header, time};
use ziplist_servers::{Flavor, Server, command_path, fill};

const KEYS: usize = 186_000;
const ITEMS: usize = 30;

/// Small hashes, lists, sorted sets and integer sets, in equal numbers.
pub fn populate(server: &mut Server) {
    let rng = &mut Rng::with_seed(1);
    for batch in 0..KEYS / 1000 {
        let mut commands = redis::pipe();
        for number in 1000 * batch..1000 * (batch + 1) {
            let key = format!("key:{number}");
            match number % 4 {
                0 => commands
                    .cmd("HSET")
                    .arg(key)
                    .arg(Shape::HASH.texts(rng, 2 * ITEMS)),
                1 => commands
                    .cmd("RPUSH")
                    .arg(key)
                    .arg(Shape::HASH.texts(rng, ITEMS)),
                2 => {
                    let members = Shape::WORDS.texts(rng, ITEMS).into_iter();
                    // Half are whole numbers, and half have two decimals.
                    let score = |rng: &mut Rng| {
                        f64::from(rng.u32(..1_000_000)) / if rng.bool() { 1.0 } else { 100.0 }
                    };
                    commands.cmd("ZADD").arg(key).arg(
                        members
                            .map(|member| (score(rng), member))
                            .collect::<Vec<_>>(),
                    )
                }
                _ => commands
                    .cmd("SADD")
                    .arg(key)
                    .arg([(); ITEMS].map(|()| rng.i32(..)).to_vec()),
            };
        }
        commands.exec(&mut server.connection).unwrap();
    }
}

/// Lists and hashes of prose that compresses to half, so that changing them means compressing.
pub fn populate_with_text(server: &mut Server) {
    let rng = &mut Rng::with_seed(2);
    let words = Vec::from_iter((0..100).map(|number| fill::word(rng, 2 + number % 9)));
    for number in 0..50_000 {
        let command = format!("{} key:{number}", ["RPUSH", "HSET"][number % 2]);
        let mut line = || {
            [(); 5]
                .map(|()| &*words[rng.usize(..words.len())])
                .join(" ")
        };
        fill::many(server, &command, 100, |field| {
            vec![format!("field:{field}"), line()]
        });
    }
}

/// A web application's sessions: short strings under random names, which all expire.
pub fn populate_with_sessions(server: &mut Server) {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..1500 {
        let mut commands = redis::pipe();
        for _ in 0..1000 {
            let (user, token) = (rng.u32(..5_000_000), rng.u64(..));
            commands
                .cmd("SETEX")
                .arg(format!("session:{:032x}", rng.u128(..)))
                .arg(rng.u32(3600..1_209_600))
                .arg(format!(r#"{{"user_id":{user},"csrf":"{token:016x}"}}"#));
        }
        commands.exec(&mut server.connection).unwrap();
    }
}

/// Cached replies of 2 KB, which the server compresses. One byte in five is a quote.
fn populate_with_documents(server: &mut Server) {
    let rng = &mut Rng::with_seed(4);
    let words = Vec::from_iter((0..2000).map(|number| fill::word(rng, 3 + number % 8)));
    for batch in 0..1200 {
        let mut commands = redis::pipe();
        for number in 100 * batch..100 * (batch + 1) {
            let items = [(); 18].map(|()| {
                let [name, brand, tag, other] = [(); 4].map(|()| &words[rng.usize(..words.len())]);
                let (id, price, stock) = (rng.u32(..1_000_000), rng.f32() * 500.0, rng.bool());
                format!(r#"{{"id":{id},"name":"{name}","brand":"{brand}","price":{price:.2},"in_stock":{stock},"tags":["{tag}","{other}"]}}"#)
            });
            commands
                .cmd("SETEX")
                .arg(format!("cache:products:{number}"))
                .arg(86_400)
                .arg(format!(
                    r#"{{"page":{number},"items":[{}]}}"#,
                    items.join(",")
                ));
        }
        commands.exec(&mut server.connection).unwrap();
    }
}

/// Writes the keys of `dump` into each of ten databases.
fn tenfold(dump: &[u8], path: &Path) {
    let start = Reader::new(dump).unwrap().next().unwrap().unwrap().offset() as usize;
    let (crc, mut file) = (
        crc::Crc::<u64, crc::Table<16>>::new(&crc::CRC_64_REDIS),
        File::create(path).unwrap(),
    );
    let mut digest = crc.digest();
    let mut write = |bytes: &[u8]| (digest.update(bytes), file.write_all(bytes).unwrap()).0;
    write(&dump[..9]);
    for db in 0..10 {
        write(&[0xFE, db]);
        write(&dump[start..dump.len() - 9]);
    }
    write(&[0xFF]);
    file.write_all(&digest.finalize().to_le_bytes()).unwrap();
}

/// Runs `script` with the command as `$0` and the dump as `$1`. Returns its standard error.
pub fn shell(script: &str, dump: &Path) -> String {
    let output = Command::new("sh")
        .args(["-c", script])
        .arg(command_path())
        .arg(dump)
        .stdout(Stdio::null())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{script}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stderr).unwrap()
}

/// Runs `script`, whose command is timed by `/usr/bin/time -f %M`. Returns seconds and peak bytes.
pub fn measure(script: &str, input: &Path) -> (f64, f64) {
    let mut report = String::new();
    let seconds = time(|| report = shell(script, input));
    (
        seconds,
        1024.0 * report.lines().last().unwrap().parse::<f64>().unwrap(),
    )
}

/// A hash of 100 MB.
pub fn populate_one_hash(server: &mut Server) {
    let script =
        "for n = 1, 3300000 do redis.call('HSET', 'hash', 'field:' .. n, 'value:' .. n * 7919) end";
    server.tell("EVAL", &[script.as_bytes(), b"0"]);
}

/// The shares of one thread's time that go to reading the input and to handing results over. Only one thread at a
/// time does each. Of the lanes in which names are looked up, the busiest counts as handing over.
fn serial_shares(subcommand: &str, dump: &Path) -> String {
    let report = shell(
        &format!("ZIPLIST_TIMING=1 $0 {subcommand} --jobs 1 $1"),
        dump,
    );
    let line = report
        .lines()
        .find(|line| line.contains("timing:"))
        .unwrap();
    let seconds = Vec::from_iter(line.split(' ').filter_map(|word| word.parse::<f64>().ok()));
    let [all, reading, handing_over] = seconds[..] else {
        panic!("{line}")
    };
    format!(
        "{:.0}% | {:.0}%",
        100.0 * reading / all,
        100.0 * handing_over / all
    )
}

fn race(data: &str, dump: &Path, targets: [&str; 2]) {
    // `ZIPLIST_KEEP` names a folder that gets each dump, for a profiler.
    if let Some(folder) = std::env::var_os("ZIPLIST_KEEP") {
        fs::copy(dump, Path::new(&folder).join(data.replace(' ', "-"))).unwrap();
    }
    let rivals = [
        ("check", "redis-check-rdb", targets[0]),
        ("dump", "rdb --format json", targets[1]),
        ("memory", "$0 check", "0.77"),
    ];
    for (ours, rival, target) in rivals {
        let run = |command: &str| shell(&format!("{command} $1"), dump);
        // Each runs twice in its turn, so that one of its runs does not follow the other's.
        let twice = |command: &str| time(|| run(command)).min(time(|| run(command)));
        let (mut spread, mut theirs, mut alone) = (f64::MAX, f64::MAX, f64::MAX);
        for _ in 0..3 {
            spread = spread.min(twice(&format!("$0 {ours}")));
            theirs = theirs.min(twice(rival));
            alone = alone.min(time(|| run(&format!("$0 {ours} --jobs 1"))));
        }
        println!(
            "| {data} | `{ours}` | {spread:.3} | {theirs:.3} | {:.2} | {target} | {alone:.3} | {} |",
            theirs / spread,
            serial_shares(ours, dump)
        );
    }
}

pub fn run() {
    table_header(&[
        "data",
        "command",
        "seconds",
        "the rival's",
        "times faster",
        "target",
        "seconds on one thread",
        "reading",
        "handing over (for `check` on sessions, both together have a target of 15%)",
    ]);
    let mut server = Server::start(Flavor::Redis62, &[]);
    let mut race_on = |data, populate: fn(&mut Server), targets| {
        server.tell("FLUSHALL", &[]);
        populate(&mut server);
        let dump = server.save();
        race(data, &dump, targets);
        dump
    };
    race_on("sessions", populate_with_sessions, ["5", "5"]);
    race_on("documents", populate_with_documents, ["", "5"]);
    race_on(
        "tiny keys",
        |server| server.tell("DEBUG POPULATE 1000000", &[]),
        ["", ""],
    );
    race_on("one giant hash", populate_one_hash, ["", ""]);
    let small = race_on("small collections", populate, ["7", "8"]);

    let large = small.with_extension("large");
    tenfold(&fs::read(&small).unwrap(), &large);
    table_header(&[
        "command, from a pipe",
        "input, MB",
        "seconds",
        "peak resident, MiB",
    ]);
    for (subcommand, path) in [
        "check",
        "check --ignore-repeated-keys",
        "dump",
        "stats",
        "memory",
        "convert --for redis-7.0 -o -",
    ]
    .into_iter()
    .flat_map(|name| [(name, &small), (name, &large)])
    {
        let script = format!("cat $1 | /usr/bin/time -f %M $0 {subcommand} -");
        let (seconds, peak) = measure(&script, path);
        let (size, peak) = (
            fs::metadata(path).unwrap().len() / 1_000_000,
            peak / f64::from(1 << 20),
        );
        println!("| `{subcommand}` | {size} | {seconds:.2} | {peak:.1} |");
    }
}
