//! What `--salvage` keeps of a server's dump with one damaged stretch, or with many. docs/command.md has the figures.

use std::collections::HashSet;
use std::ops::Range;
use std::{env, fs};

use fastrand::Rng;
use ziplist::rdb::{Parser, Record};
use ziplist_servers::Flavor::{self, Redis62, Redis70, Redis82, Valkey91};
use ziplist_servers::fill::{many, word};
use ziplist_servers::{Server, run_command};

const STRETCH: usize = 4 << 10;
const DAMAGES: [&str; 6] = ["a bit", "zeros", "ones", "noise", "missing", "the header"];
const SHAPES: [(&str, Flavor, &str); 6] = [
    ("tiny strings", Redis70, "yes"),
    ("sessions with expiries", Valkey91, "yes"),
    ("binary names and values", Redis82, "no"),
    ("small collections", Redis62, "no"),
    ("every size, in three databases", Redis82, "yes"),
    ("long values among tiny ones", Redis70, "no"),
];

fn add_key(server: &mut Server, shape: usize, number: usize, rng: &mut Rng) {
    let noise = |rng: &mut Rng, len: usize| Vec::from_iter((0..len).map(|_| rng.u8(..)));
    // Arrays of small numbers are full of bytes that pass for types and lengths.
    let numbers = |rng: &mut Rng, count: usize| {
        Vec::from_iter((0..count).flat_map(|_| rng.u16(..40).to_le_bytes()))
    };
    let collection = |server: &mut Server, rng: &mut Rng, count: usize| {
        let verb = [
            "RPUSH queue",
            "SADD tags",
            "SADD ids",
            "ZADD board",
            "HSET user",
        ][number % 5];
        many(server, &format!("{verb}:{number}"), count, |item| {
            match number % 5 {
                0 | 1 => vec![word(rng, 3 + item % 20)],
                2 => vec![rng.u16(..3000).to_string()],
                3 => vec![rng.u8(..).to_string(), format!("user:{item}")],
                _ => vec![format!("field:{item}"), rng.u8(..3).to_string()],
            }
        });
    };
    let size = rng.usize(1..60);
    match (shape, number % 50) {
        (1, _) => server.tell(
            &format!(
                "SETEX session:{:032x} {}",
                rng.u128(..),
                rng.u32(9000..90_000)
            ),
            &[format!(r#"{{"user":{number},"cart":"{}"}}"#, word(rng, 2 * size)).as_bytes()],
        ),
        (2, 0..25) => server.tell("SET", &[&noise(rng, 16), &noise(rng, size)]),
        (2, _) => server.tell(
            "SET",
            &[&(number as u64).to_le_bytes(), &numbers(rng, size)],
        ),
        (3, _) | (4, 5..25) => collection(server, rng, size),
        (4, 0..5) if number % 500 < 50 => collection(server, rng, 40 * size),
        (4, 25) => (0..size).for_each(|_| {
            server.tell(
                &format!("XADD events:{number} * kind {}", word(rng, 9)),
                &[],
            )
        }),
        (4, 26..35) => server.tell(
            &format!(
                "SETEX {} 90000 {}",
                word(rng, size),
                word(rng, 9).repeat(size)
            ),
            &[],
        ),
        (5, 0) if number.is_multiple_of(100) => {
            server.tell(&format!("SET page:{number} {}", word(rng, 200 * size)), &[])
        }
        (5, 0) => server.tell(
            &format!("SET samples:{number}"),
            &[&numbers(rng, 100 * size)],
        ),
        _ => server.tell(
            &format!(
                "SET key:{number} {}",
                [number.to_string(), word(rng, size / 4 + 1)][size % 2]
            ),
            &[],
        ),
    }
}

/// A key's line of `dump --full`, as its database and name, and its value.
fn name_and_value(line: &str) -> (&str, &str) {
    (
        line.split_once(",\"type\":").unwrap().0,
        line.split_once(",\"value\":").unwrap().1,
    )
}

struct Original {
    dump: Vec<u8>,
    /// The bytes of each key, from its expiry on, and its line.
    keys: Vec<(Range<usize>, String)>,
}

impl Original {
    fn of(shape: usize, count: usize, rng: &mut Rng) -> Self {
        let (_, flavor, compression) = SHAPES[shape];
        let mut server = Server::start(flavor, &["--rdbcompression", compression]);
        for number in 0..count {
            if shape == 4 && number % 1000 == 0 {
                server.tell(&format!("SELECT {}", [0, 1, 5][number / 1000]), &[]);
            }
            add_key(&mut server, shape, number, rng);
        }
        let dump = fs::read(server.save()).unwrap();
        let lines = String::from_utf8(run_command(&["dump", "-", "--full"], &dump).stdout).unwrap();
        let (mut parser, mut lines, mut keys) =
            (Parser::new(&dump).unwrap(), lines.lines(), Vec::new());
        while (parser.offset() as usize) < dump.len() {
            if let Record::Key(key) = parser
                .next_record(&dump[parser.offset() as usize..])
                .unwrap()
            {
                let start = key.offset() as usize - key.expires_ms().map_or(0, |_| 9);
                keys.push((
                    start..parser.offset() as usize,
                    lines.next().unwrap().into(),
                ));
            }
        }
        Self { dump, keys }
    }

    fn damaged(&self, damage: &str, rng: &mut Rng) -> (Vec<u8>, Range<usize>) {
        let (mut bytes, at) = (self.dump.clone(), rng.usize(9..self.dump.len()));
        let stretch = match damage {
            "a bit" => at..at + 1,
            "the header" => 0..rng.choice([1, 9, 100, STRETCH]).unwrap(),
            _ => at..bytes.len().min(at + STRETCH),
        };
        match damage {
            "a bit" => bytes[at] ^= 1 << rng.u8(..8),
            "missing" => _ = bytes.drain(stretch.clone()),
            "zeros" => bytes[stretch.clone()].fill(0),
            "ones" => bytes[stretch.clone()].fill(0xFF),
            _ => bytes[stretch.clone()]
                .iter_mut()
                .for_each(|byte| *byte ^= rng.u8(1..)),
        }
        (bytes, stretch)
    }

    /// The keys wholly outside the stretch that did not come out as they were, and the keys that came out
    /// with a name or a value that the dump never had. A key is in another database only if the user is told.
    fn lost_and_invented(&self, damage: &str, rng: &mut Rng) -> (usize, usize) {
        let (bytes, stretch) = self.damaged(damage, rng);
        let output = run_command(&["dump", "-", "--full", "--salvage", "-j", "1"], &bytes);
        let (out, said) = (
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8_lossy(&output.stderr),
        );
        let is_told = said.contains("is unknown") || said.contains("change of database");
        let comparable = |line: &'_ str| {
            if is_told {
                line.find(",\"key\"").unwrap()
            } else {
                0
            }
        };
        let found: HashSet<&str> = out.lines().map(|line| &line[comparable(line)..]).collect();
        let outside = self
            .keys
            .iter()
            .filter(|(place, _)| place.end <= stretch.start || place.start >= stretch.end);
        let lost = outside
            .filter(|(_, line)| !found.contains(&line[comparable(line)..]))
            .count();
        let real: HashSet<_> = self
            .keys
            .iter()
            .map(|(_, line)| name_and_value(&line[comparable(line)..]))
            .collect();
        let is_invented = |key: &(&str, &str)| !real.contains(key);
        (
            lost,
            found
                .iter()
                .map(|line| name_and_value(line))
                .filter(is_invented)
                .count(),
        )
    }
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().unwrap())
}

#[test]
fn many_damaged_places_give_a_file_and_move_no_key() {
    let (rounds, rng) = (
        setting("ZIPLIST_SALVAGE_ROUNDS", 15) / 5,
        &mut Rng::with_seed(setting("ZIPLIST_SEED", 1)),
    );
    for shape in [0, 1, 2, 3] {
        let (original, mut server) = (
            Original::of(shape, 20_000, rng),
            Server::start(Redis62, &[]),
        );
        for places in [2, 1000] {
            let (mut untouched, mut kept) = (0, 0);
            for _ in 0..rounds {
                let mut bytes = original.dump.clone();
                for _ in 0..places {
                    let at = rng.usize(9..bytes.len() - 32);
                    rng.fill(&mut bytes[at..at + 32]);
                }
                // This server has the fewest of the things that noise can make up.
                let file = run_command(
                    &["convert", "-", "--salvage", "--for", "redis-6.2", "-o", "-"],
                    &bytes,
                );
                assert_eq!(
                    server.load(&file.stdout),
                    Ok(()),
                    "{}",
                    String::from_utf8_lossy(&file.stderr)
                );
                let out =
                    String::from_utf8(run_command(&["dump", "-"], &file.stdout).stdout).unwrap();
                assert!(out.lines().all(|line| line.starts_with("{\"db\":0,")));
                let found: HashSet<_> = out.lines().map(name_and_value).collect();
                for (place, line) in &original.keys {
                    if bytes[place.clone()] == original.dump[place.clone()] {
                        untouched += 1;
                        kept += u32::from(found.contains(&name_and_value(line)));
                    }
                }
            }
            let share = 100.0 * f64::from(kept) / f64::from(untouched);
            println!(
                "{}, {places} places: {share:.2}% of the untouched keys are kept",
                SHAPES[shape].0
            );
            assert!(share > 95.0);
        }
    }
}

#[test]
fn one_damaged_stretch_costs_little_more_than_its_own_keys() {
    let (rounds, rng) = (
        setting("ZIPLIST_SALVAGE_ROUNDS", 50),
        &mut Rng::with_seed(setting("ZIPLIST_SEED", 1)),
    );
    let mut good_by_damage = [0; DAMAGES.len()];
    println!("| data | {} |", DAMAGES.join(" | "));
    for (shape, (label, ..)) in SHAPES.into_iter().enumerate() {
        let original = Original::of(shape, 3000, rng);
        let cells = DAMAGES
            .iter()
            .zip(&mut good_by_damage)
            .map(|(damage, total)| {
                let runs = (0..rounds).map(|_| original.lost_and_invented(damage, rng));
                let good = runs
                    .filter(|&(lost, invented)| lost <= 3 && invented <= 1)
                    .count() as u64;
                *total += good;
                format!("{:.1}%", 100.0 * good as f64 / rounds as f64)
            });
        println!("| {label} | {} |", Vec::from_iter(cells).join(" | "));
    }
    assert!(
        good_by_damage
            .iter()
            .all(|good| 100 * good >= 98 * rounds * SHAPES.len() as u64)
    );
}
