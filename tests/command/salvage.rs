//! `--salvage`.

use fastrand::Rng;
use ziplist::rdb::Reader;

use crate::large::small_keys;
use crate::{case, file_of, json_lines, run};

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
    run("dump - --salvage", &file_of(&[&small_keys("a", 3)])).succeeds();
}

#[test]
fn a_cut_dump_gives_the_keys_before_the_cut() {
    let file = file_of(&[&small_keys("a", 10)]);
    let outcome = run("dump - --salvage", &file[..file.len() - 12])
        .fails(1, r#"lost key "a9": input is cut short"#);
    assert_eq!(outcome.out.lines().count(), 9);
}

#[test]
fn records_are_found_again_behind_damage_to_their_framing() {
    for (damage, most_lost) in [
        (&b"\x50"[..], 1),
        (b"\x00\x02zz\x80\x7F\xFF\xFF\xFF", 1),
        (&[0xEE; 4096], 250),
    ] {
        let mut file = file_of(&[&small_keys("a", 1000), &small_keys("b", 200_000)]);
        let at = 9 + small_keys("a", 1000).len();
        file[at..at + damage.len()].copy_from_slice(damage);
        let outcome = run("dump - --salvage", &file).fails(1, "where a search found records again");
        let lost = 201_000 - outcome.out.lines().count();
        assert!((1..=most_lost).contains(&lost), "{lost}");
    }
}

#[test]
fn a_run_of_keys_may_have_notes_between_them_or_end_with_the_file() {
    let (idle, expiry) = (&b"\xF8\x05"[..], b"\xFC\x01\0\0\0\0\x01\0\0");
    let key = |name| small_keys(name, 1);
    for (records, found) in [
        (key("b"), 1),
        ([&key("b"), idle, &key("c"), idle, &key("d")].concat(), 3),
        ([expiry, idle, &key("b")].concat(), 1),
    ] {
        let outcome =
            run("dump - --salvage", &file_of(&[b"\x50", &records])).fails(1, "found records again");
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
