//! `ziplist memory` beside `MEMORY USAGE`, and its advice applied.

#[macro_use]
#[path = "../../model/builder.rs"]
mod builder;

#[path = "../../model/sizes.rs"]
mod sizes;

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::Value as Json;
use ziplist_servers::Flavor::{self, Redis86, Redis88};
use ziplist_servers::fill::{self, word};
use ziplist_servers::{Server, repository, run_command};

fn is_near(estimate: f64, usage: f64, flavor: Flavor) -> bool {
    // These leave out what the allocator adds to a blob or a short string. Redis 8.6 and 8.8 do so
    // only because those here were built for another allocator.
    let most = if !flavor.has(70) || matches!(flavor, Redis86 | Redis88) {
        1.3
    } else {
        1.15
    };
    (0.85..=most).contains(&(estimate / usage))
}

fn add_keys(server: &mut Server, flavor: Flavor, rng: &mut Rng) {
    fill::streams(server, rng);
    if flavor.has(88) {
        fill::arrays(server, rng);
    }
    for number in 0..900 {
        let mut among = |bounds: [usize; 4]| {
            let bound = bounds[rng.usize(..4)];
            rng.usize(1..=bound)
        };
        let (count, longest, name_len) = (
            among([4, 100, 700, 5000]),
            among([6, 30, 90, 300]),
            among([4, 20, 40, 200]),
        );
        let key = format!("{number}:{}", word(rng, name_len));
        let mut texts = |count: usize| -> Vec<String> {
            let text = |index| {
                let len = rng.usize(..=longest);
                format!("{}{index}", word(rng, len))
            };
            (0..count).map(text).collect()
        };
        let (command, arguments) = match number % 9 {
            0 => ("SET", texts(1)),
            1 => ("SET", vec![texts(count).concat()]),
            2 => ("SET", vec![(count * longest * longest).to_string()]),
            3 => ("RPUSH", texts(count)),
            4 => ("SADD", texts(count)),
            5 => (
                "SADD",
                (0..count)
                    .map(|index| (index * longest.pow(3)).to_string())
                    .collect(),
            ),
            6 => {
                let scored =
                    |(index, member)| [(index as f64 * longest as f64 / 10.0).to_string(), member];
                (
                    "ZADD",
                    texts(count)
                        .into_iter()
                        .enumerate()
                        .flat_map(scored)
                        .collect(),
                )
            }
            _ => ("HSET", texts(2 * count)),
        };
        let arguments = Vec::from_iter(arguments.iter().map(String::as_bytes));
        server.tell(&format!("{command} {key}"), &arguments);
        if number % 27 == 8 && flavor.has_field_expiry() {
            let fields = Vec::from_iter(arguments.into_iter().step_by(rng.choice([2, 6]).unwrap()));
            let spread = rng.choice([1, 50, 10_000_000]).unwrap();
            for fields in fields.chunks(if spread == 1 { usize::MAX } else { 1 }) {
                let seconds = 99_999 + rng.u32(..spread);
                server.tell(
                    &format!("HEXPIRE {key} {seconds} FIELDS {}", fields.len()),
                    fields,
                );
            }
        }
        if number % 4 == 0 {
            server.tell(&format!("EXPIRE {key} 99999"), &[]);
        }
    }
}

fn memory(server: &mut Server, options: &[&str]) -> String {
    let path = server.save();
    let output = run_command(
        &[&["memory", path.to_str().unwrap()], options].concat(),
        b"",
    );
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

fn estimates(server: &mut Server) -> Vec<Json> {
    memory(server, &["--json"])
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn ask_about<T: redis::FromRedisValue>(
    server: &mut Server,
    line: &Json,
    command: &str,
    rest: &[&[u8]],
) -> T {
    server.ask(
        command,
        &[&[line["key"].as_str().unwrap().as_bytes()], rest].concat(),
    )
}

fn usage(server: &mut Server, line: &Json) -> f64 {
    ask_about(server, line, "MEMORY USAGE", &[b"SAMPLES", b"0"])
}

/// Makes the keys of one shape of data inside the server, and so quickly.
fn add_shape(server: &mut Server, count: usize, body: &str) {
    let script =
        format!("local call = redis.call for i = 1, {count} do local key = 'key:' .. i {body} end");
    server.tell("EVAL", &[script.as_bytes(), b"0"]);
}

fn used_memory(server: &mut Server) -> f64 {
    // The first call of a command allocates its statistics.
    server.tell("INFO memory", &[]);
    let info: String = server.ask("INFO memory", &[]);
    info.lines()
        .find_map(|line| line.strip_prefix("used_memory:"))
        .unwrap()
        .parse()
        .unwrap()
}

/// The report's total, over what loading the keys adds to a server that takes `empty` bytes and has those `settings`.
fn total_over_growth(source: &mut Server, settings: &[&str], empty: f64) -> f64 {
    let report = memory(
        source,
        &Vec::from_iter(settings.iter().flat_map(|&setting| ["--config", setting])),
    );
    let mut words = report.split(' ').skip(1);
    let number: f64 = words.next().unwrap().parse().unwrap();
    let estimate = number * 1024f64.powi(if words.next() == Some("MiB") { 2 } else { 1 });
    let dump = std::fs::read(source.save()).unwrap();
    let mut loaded = Server::start_on_jemalloc(source.flavor, Some(&dump));
    for setting in settings {
        loaded.tell(&format!("CONFIG SET {}", setting.replace('=', " ")), &[]);
        loaded.tell("DEBUG RELOAD", &[]);
    }
    estimate / (used_memory(&mut loaded) - empty)
}

#[test]
fn arrays_producers_and_compressed_lists_are_within_a_quarter() {
    let slots = |count: usize, index: &str, value: &str| {
        format!("for j = 1, {count} do call('ARSET', key, {index}, {value}) end")
    };
    let messages = |producers: usize, count: usize| {
        format!(
            "for j = 1, {count} do call('XADD', key, 'IDMP', 'p' .. j % {producers}, redis.sha1hex(j), '*', 'f', j) end"
        )
    };
    let list = |element: &str| format!("for j = 1, 4000 do call('RPUSH', key, {element}) end");
    let (arrays, streams, lists) = (&[Redis88][..], &[Redis86, Redis88][..], &Flavor::MAIN[..]);
    let shapes = [
        (arrays, 5000, slots(3, "j", "j"), None),
        (arrays, 20, slots(9000, "j", "'element:' .. j"), None),
        (arrays, 20, slots(900, "j * 300", "j .. '.5'"), None),
        (arrays, 20, slots(900, "j * 5000", "j"), None),
        (arrays, 20, slots(9, "j .. '000000000'", "j"), None),
        (streams, 100, messages(1, 100), None),
        (streams, 100, messages(50, 100), None),
        (lists, 40, list("string.rep('job', 40) .. j"), Some(1)),
        (
            lists,
            40,
            list("'{\"id\":\"' .. redis.sha1hex(j) .. '\",\"done\":false}'"),
            Some(5),
        ),
    ];
    for (flavors, count, body, depth) in shapes {
        let setting = depth.map(|depth: u8| format!("list-compress-depth={depth}"));
        for (&flavor, compression) in flavors.iter().zip(["yes", "no"].iter().cycle()) {
            let mut source = Server::start(flavor, &["--rdbcompression", compression]);
            add_shape(&mut source, count, &body);
            let empty = used_memory(&mut Server::start_on_jemalloc(flavor, None));
            let ratio = total_over_growth(&mut source, setting.as_deref().as_slice(), empty);
            println!(
                "total / used_memory on {}: {ratio:.2} for {body}",
                flavor.name()
            );
            assert!((0.75..=1.25).contains(&ratio));
        }
    }
}

#[test]
fn the_total_is_within_a_tenth_of_what_loading_adds() {
    let rows = |verb: &str, count: usize, row: &str| {
        format!("for j = 1, {count} do call('{verb}', key, {row}) end")
    };
    let pending = rows("XADD", 1500, "(j * 613) .. '-1', 'f', j")
        + " call('XGROUP', 'CREATE', key, 'g', 0) "
        + &rows("XCLAIM", 1500, "'g', 'c', 0, (j * 613) .. '-1', 'FORCE'");
    let expiring = rows("HSET", 700, "'field:' .. j, j")
        + " "
        + &rows("HEXPIRE", 700, "1e5 + j * 977, 'FIELDS', 1, 'field:' .. j");
    let shapes = [
        (45_000, "call('SET', key, i)".into()),
        (70_000, "call('SETEX', key, 99999, 'value:' .. i)".into()),
        (
            25_000,
            "call('SETEX', 'session:' .. redis.sha1hex(i), 99999, string.rep('x', i % 300))".into(),
        ),
        (12_000, rows("HSET", 6, "'field' .. j, i * j")),
        (40, rows("SADD", 2600, "'member:' .. j")),
        (
            40,
            rows("HSET", 1400, "'field:' .. j, string.rep('x', j % 90)"),
        ),
        (60, rows("ZADD", 700, "j / 3, 'player:' .. j")),
        (300, rows("RPUSH", 300, "string.rep('job', j % 40)")),
        (20, pending),
        (40, expiring),
    ];
    for flavor in Flavor::ALL {
        let (mut source, mut ratios) = (Server::start(flavor, &[]), Vec::new());
        let empty = used_memory(&mut Server::start_on_jemalloc(flavor, None));
        for (count, body) in &shapes[..shapes.len() - usize::from(!flavor.has_field_expiry())] {
            source.tell("FLUSHALL", &[]);
            add_shape(&mut source, *count, body);
            let ratio = total_over_growth(&mut source, &[], empty);
            assert!(
                (0.9..=1.1).contains(&ratio),
                "{}: {ratio:.2} for {body}",
                flavor.name()
            );
            ratios.push(ratio);
        }
        ratios.sort_by(f64::total_cmp);
        println!(
            "total / used_memory on {}: {:.2} to {:.2}",
            flavor.name(),
            ratios[0],
            ratios[ratios.len() - 1]
        );
    }
}

#[test]
fn estimates_are_near_memory_usage() {
    // Redis 5.0 counts next to nothing of what the allocator adds.
    for flavor in Flavor::ALL.into_iter().filter(|flavor| flavor.has(62)) {
        let mut server = Server::start_on_jemalloc(flavor, None);
        add_keys(&mut server, flavor, &mut Rng::with_seed(1));
        let (lines, dump) = (
            estimates(&mut server),
            std::fs::read(server.save()).unwrap(),
        );
        server = Server::start_on_jemalloc(flavor, Some(&dump));
        let mut ratios = BTreeMap::<_, Vec<f64>>::new();
        for line in &lines {
            let (estimate, usage) = (line["bytes"].as_f64().unwrap(), usage(&mut server, line));
            let encoding: String = ask_about(&mut server, line, "OBJECT ENCODING", &[]);
            assert!(
                is_near(estimate, usage, flavor) && line["encoding"] == *encoding,
                "{}: {line} is {encoding} of {usage}",
                flavor.name()
            );
            ratios
                .entry(line["type"].as_str().unwrap())
                .or_default()
                .push(estimate / usage);
        }
        let ranges = ratios.into_iter().map(|(kind, mut ratios)| {
            ratios.sort_by(f64::total_cmp);
            format!("{kind} {:.2} to {:.2}", ratios[0], ratios[ratios.len() - 1])
        });
        println!(
            "estimate / usage on {}: {}",
            flavor.name(),
            Vec::from_iter(ranges).join(", ")
        );
    }
}

#[test]
fn the_advice_packs_the_keys_that_it_names_and_saves_what_it_says() {
    for flavor in Flavor::MAIN {
        let mut server = Server::start_on_jemalloc(flavor, None);
        add_keys(&mut server, flavor, &mut Rng::with_seed(2));
        let (lines, report) = (estimates(&mut server), memory(&mut server, &[]));
        let state = |server: &mut Server| -> Vec<(String, f64)> {
            server.tell("DEBUG RELOAD NOSAVE", &[]);
            lines
                .iter()
                .map(|line| {
                    (
                        ask_about(server, line, "OBJECT ENCODING", &[]),
                        usage(server, line),
                    )
                })
                .collect()
        };
        let before = state(&mut server);
        for advice in report.lines().filter(|line| line.contains("CONFIG SET")) {
            server.tell(advice.split('#').next().unwrap().trim(), &[]);
        }
        let (mut promised, mut saved, mut packed) = (0.0, 0.0, 0);
        for ((line, before), after) in lines.iter().zip(before).zip(state(&mut server)) {
            let promise = line["packing"]["saves"].as_f64();
            assert!(
                promise.is_none() || before.0 != after.0,
                "{}: {line}",
                flavor.name()
            );
            // A key that packing does not shrink is not named, and is packed all the same.
            if before.0 != after.0 {
                assert!(
                    promise.is_some() || after.1 > 0.8 * before.1,
                    "{}: {line}",
                    flavor.name()
                );
                promised += promise.unwrap_or(0.0);
                (saved, packed) = (saved + before.1 - after.1, packed + 1);
            }
        }
        println!(
            "advice on {}: {packed} keys, promised / saved {:.2}",
            flavor.name(),
            promised / saved
        );
        assert!(packed > 50 && is_near(promised, saved, flavor));
    }
}

/// The command's tests compare with these records, which are written here if they are missing.
#[test]
fn the_recorded_usage_is_that_of_the_servers() {
    for flavor in Flavor::MAIN {
        let (mut server, dump) = (
            Server::start_on_jemalloc(flavor, None),
            sizes::dump(flavor.name()),
        );
        server.load(&dump).unwrap();
        let keys = run_command(&["memory", "-", "--json"], &dump).stdout;
        let live = Vec::from_iter(str::from_utf8(&keys).unwrap().lines().map(|line| {
            let line = serde_json::from_str(line).unwrap();
            let encoding: String = ask_about(&mut server, &line, "OBJECT ENCODING", &[]);
            format!("{encoding} {}", usage(&mut server, &line))
        }));
        let path = repository().join(format!("tests/data/memory-usage/{}.txt", flavor.name()));
        if !path.exists() {
            std::fs::write(&path, live.join("\n") + "\n").unwrap();
        }
        let recorded = std::fs::read_to_string(path).unwrap();
        assert_eq!(recorded.lines().count(), live.len());
        for (recorded, live) in recorded.lines().zip(&live) {
            // Their sizes depend on the server's random numbers.
            let varies = |encoding| recorded.starts_with(encoding) && live.starts_with(encoding);
            assert!(
                recorded == live || varies("skiplist") || varies("hashtable"),
                "{live}"
            );
        }
    }
}
