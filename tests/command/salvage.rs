//! `--salvage`.

use fastrand::Rng;
use ziplist::rdb::Reader;

use crate::large::small_keys;
use crate::{case, json_lines, run, string};

#[test]
fn a_damaged_value_costs_only_its_key() {
    let file = case("dumps/one-bad-key.rdb");
    let outcome = run("dump - --salvage", &file)
        .fails(1, r#"lost key "h7": entry runs past the end"#)
        .fails(1, "wrong checksum");
    assert_eq!(json_lines(&outcome.out).len(), 9);
    assert_eq!(
        run("memory - --json --salvage", &file)
            .fails(1, "\"h7\"")
            .out
            .lines()
            .count(),
        9
    );
    assert!(
        run("stats - --salvage", &file)
            .fails(1, "wrong checksum")
            .out
            .contains("total")
    );
    run("dump - --salvage", &unsealed![small_keys("a", 3)]).succeeds();
}

#[test]
fn a_cut_dump_gives_the_keys_before_the_cut() {
    let file = unsealed![small_keys("a", 10)];
    let outcome = run("dump - --salvage", &file[..file.len() - 12])
        .fails(1, r#"lost key "a9": input is cut short"#);
    assert_eq!(outcome.out.lines().count(), 9);
}

#[test]
fn records_are_found_again_behind_damage_to_their_framing() {
    for (damage, most_lost) in [
        (&b"\x50"[..], 1),
        (&rdb!["STRING 'zz' 807fffffff"][..], 1),
        (&[0xEE; 4096], 250),
    ] {
        let mut file = unsealed![small_keys("a", 1000), small_keys("b", 200_000)];
        let at = 9 + small_keys("a", 1000).len();
        file[at..at + damage.len()].copy_from_slice(damage);
        let outcome = run("dump - --salvage", &file).fails(1, "any key between offsets");
        let lost = 201_000 - outcome.out.lines().count();
        assert!((1..=most_lost).contains(&lost), "{lost}");
    }
}

#[test]
fn a_run_of_keys_may_have_notes_between_them_or_end_with_the_file() {
    let (idle, expiry) = (&rdb!["IDLE #5"][..], &rdb!["EXPIRY @1099511627777"][..]);
    let key = |name| small_keys(name, 1);
    for (records, found) in [
        (key("b"), 1),
        ([&key("b"), idle, &key("c"), idle, &key("d")].concat(), 3),
        ([expiry, idle, &key("b")].concat(), 1),
    ] {
        let outcome =
            run("dump - --salvage", &unsealed!["50", records]).fails(1, "any key between offsets");
        let lines = json_lines(&outcome.out);
        assert_eq!(
            (lines.len(), lines[0]["expires_ms"].is_i64()),
            (found, records.starts_with(expiry))
        );
    }
}

#[test]
fn the_search_invents_no_key_in_a_servers_dump() {
    let (rng, mut found) = (&mut Rng::with_seed(1), 0);
    for server in ["redis-6.2-lzf-no", "valkey-9.1-lzf-yes"] {
        let sound = std::fs::read(format!("tests/data/every-type/{server}.rdb")).unwrap();
        let lines = run("dump -", &sound).succeeds().out;
        let keys: Vec<_> = Reader::new(&sound)
            .unwrap()
            .map(|key| key.unwrap().offset() as usize)
            .collect();
        for _ in 0..8 {
            let mut file = sound.clone();
            file[keys[rng.usize(..keys.len() / 2)]] = 0x50;
            let salvaged = run("dump - --salvage", &file).fails(1, "unknown type").out;
            assert!(
                salvaged
                    .lines()
                    .all(|line| lines.lines().any(|sound| sound == line))
            );
            found += usize::from(salvaged.lines().count() == keys.len() - 1);
        }
    }
    assert!(found >= 12, "{found}");
}

fn salvaged(file: &[u8]) -> (Vec<String>, String) {
    let outcome = run("convert - --for redis-7.0 -o - --salvage", file).fails(1, "went on past");
    let lines = json_lines(&run("dump -", &outcome.bytes).succeeds().out);
    let spell =
        |line: &serde_json::Value| format!("{} {} {}", line["db"], line["key"], line["value"]);
    (lines.iter().map(spell).collect(), outcome.err)
}

#[test]
fn one_damaged_place_costs_only_its_own_keys() {
    for (name, kept, announced) in [
        ("stray-ff", 99, 100),
        ("stray-ff-zero-sum", 99, 100),
        ("swallow", 299, 300),
        ("zeroes", 79, 100),
        ("header", 100, 100),
        ("binary-names", 99, 100),
        ("nested-rdb", 100, 101),
    ] {
        let (keys, err) = salvaged(&case(&format!("salvage/{name}.rdb")));
        let is_real = |key: &String| {
            key.starts_with("0 ") && key.rsplit(' ').next().unwrap().len() == r#""value-000""#.len()
        };
        assert!(
            keys.len() == kept && keys.iter().all(is_real),
            "{name}: {keys:?}"
        );
        assert!(
            err.contains(&format!("kept {kept} of the {announced} keys"))
                && err.lines().count() <= 5,
            "{err}"
        );
    }
}

#[test]
fn a_version_that_damage_has_lowered_does_not_hide_the_checksum() {
    let mut file = case("salvage/stray-ff.rdb");
    file[..9].copy_from_slice(b"REDIS0004");
    let (keys, err) = salvaged(&file);
    assert!(keys.len() == 99 && err.contains("wrong checksum"), "{err}");
}

#[test]
fn keys_whose_database_is_lost_get_another_and_the_user_is_told() {
    let without_counts = unsealed![small_keys("a", 20), b"\x7E\x01", small_keys("a", 20)];
    let mut chosen_twice = case("salvage/lost-select.rdb");
    chosen_twice[122..124].copy_from_slice(b"\xFE\x00");
    for file in [
        case("salvage/lost-select.rdb"),
        case("salvage/bad-select.rdb"),
        without_counts,
        chosen_twice,
    ] {
        let (keys, err) = salvaged(&file);
        let (first, second) = keys.split_at(keys.len() / 2);
        assert!(
            first.iter().all(|key| key.starts_with("0 "))
                && second.iter().all(|key| key.starts_with("1 "))
        );
        assert!(
            err.contains("is unknown, so they are put in database 1")
                && err.contains(&format!("wrote {} of", keys.len()))
        );
        assert!(keys.len() >= 20);
        assert!(
            run("convert - --for redis-7.0 --resp --salvage", &file)
                .fails(1, "hides which database")
                .bytes
                .is_empty()
        );
    }
    salvaged(&case("salvage/zeroes.rdb"))
        .1
        .find("may hide a change of database")
        .unwrap();
}

#[test]
fn a_dump_inside_a_value_gives_no_keys_even_if_its_header_is_gone() {
    let mut file = case("salvage/nested-rdb.rdb");
    file[233..260].fill(0xEE);
    let (keys, _) = salvaged(&file);
    assert!(
        keys.len() == 100 && !keys.concat().contains("STALE"),
        "{keys:?}"
    );

    let backups = (0..100).map(|number| {
        [
            vec![0],
            string(format!("user:{number}")),
            string(case("salvage/stray-ff.rdb")),
        ]
        .concat()
    });
    let mut file = unsealed![backups.collect::<Vec<_>>().concat()];
    file[9] = 0x7E;
    assert_eq!(salvaged(&file).0.len(), 99);
}

#[test]
fn messages_stay_few_however_much_is_damaged() {
    let zeros = unsealed![small_keys("a", 50), vec![0; 2 << 20], small_keys("b", 50)];
    let (keys, err) = salvaged(&zeros);
    assert!(keys.len() == 100 && err.len() < 1000, "{err}");
    assert!(run("check -", &zeros).fails(1, "not shown").err.len() < 20_000);

    let stretches =
        (0..1000).map(|number| [small_keys(&format!("{number}:"), 20), vec![0x7E]].concat());
    let (keys, err) = salvaged(&unsealed![stretches.collect::<Vec<_>>().concat()]);
    assert!(
        keys.len() > 19_000 && err.contains("past 1000 faults") && err.lines().count() < 220,
        "{}",
        keys.len()
    );
}

#[test]
fn sound_input_is_the_same_with_salvage() {
    let large = unsealed![
        crate::large::large_keys(),
        "STRING ''",
        string(vec![b'x'; 3 << 20])
    ];
    let payload = payload![9; "STRING", string(vec![b'x'; 2 << 20])];
    let padded = [&unsealed![small_keys("a", 3)][..], &[0; 100]].concat();
    let saved = [
        "dumps/preamble.aof",
        "saved/redis-cli-stdout.rdb",
        "saved/replica-sync.bin",
        "saved/backup.rdb.zst",
        "saved/xxd.txt",
    ];
    for file in saved.map(case).into_iter().chain([large, payload, padded]) {
        let [plain, salvaging] =
            ["dump -", "dump - --salvage"].map(|arguments| run(arguments, &file));
        assert!(
            plain.code == salvaging.code && plain.out == salvaging.out,
            "{}",
            salvaging.err
        );
    }
}

#[test]
fn a_cut_compressed_file_gives_what_came_before_the_cut() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, &unsealed![small_keys("a", 100_000)]).unwrap();
    let packed = encoder.finish().unwrap();
    let (keys, err) = salvaged(&packed[..packed.len() * 3 / 4]);
    assert!(
        keys.len() > 60_000 && err.contains("gzip data is damaged or cut short"),
        "{err}"
    );
}

/// 2,000 keys in database 0, with `noise` at the end of some bytes that are no record, in each of the `places`.
fn with_noise(header: &str, is_counted: bool, places: usize, noise: &str) -> Vec<u8> {
    let count = if is_counted { "SIZES #2000 #0" } else { "" };
    let mut file = rdb![header, "SELECT #0", count];
    for number in 0..2000 {
        if number % 100 == 50 && number / 100 < places {
            file.extend(rdb![[0x50; 20], noise]);
        } else {
            file.extend(rdb![format!("STRING 'key:{number}' 'value'")]);
        }
    }
    rdb![file, "END", b"12345678"]
}

#[test]
fn records_that_are_made_of_noise_move_no_key_and_stop_nothing() {
    for noise in [
        "SELECT #3",
        "SIZES #63 #0",
        "SELECT #3 SIZES #5 #0",
        "NO_EVICT",
        "METADATA #0",
        "MODULE 'key:9999' #1 END_ITEMS",
        "ARRAY 'key:9999' #1 #0 #0 #3 ''",
    ] {
        for (header, is_counted, places) in [
            ("REDIS0010", true, 2),
            ("REDIS0010", false, 20),
            ("REDIS0017", true, 20),
        ] {
            let (keys, said) = salvaged(&with_noise(header, is_counted, places, noise));
            assert!(
                keys.len() == 2000 - places && keys.iter().all(|key| key.starts_with("0 ")),
                "{noise:?} in {header}: {} keys, {said}",
                keys.len()
            );
            assert!(said.contains(" of 2000 keys"), "{said}");
        }
    }
}
