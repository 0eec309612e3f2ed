//! The commands of `convert --resp`. `tests/servers` has live servers refuse them.

use crate::convert::convert;
use crate::{Outcome, case, rows, string};

const ROWS: usize = 300;

fn in_pieces(more: &str, file: &[u8]) -> Outcome {
    convert(
        "redis-7.0",
        format!("--resp --max-restore 1KiB {more}").trim(),
        file,
    )
}

/// The words of each command, of which none may be over the limit.
fn commands(outcome: &Outcome) -> Vec<Vec<String>> {
    fn count(rest: &mut &[u8]) -> usize {
        let line = rest
            .split_off(..=rest.iter().position(|&byte| byte == b'\n').unwrap())
            .unwrap();
        str::from_utf8(&line[1..]).unwrap().trim().parse().unwrap()
    }
    let mut rest = &outcome.bytes[..];
    let command = || {
        let words = (0..(!rest.is_empty()).then(|| count(&mut rest))?).map(|_| {
            let len = count(&mut rest);
            assert!(len <= 1024);
            String::from_utf8_lossy(&rest.split_off(..len + 2).unwrap()[..len]).into_owned()
        });
        Some(words.collect())
    };
    std::iter::from_fn(command).collect()
}

fn verbs(outcome: &Outcome) -> String {
    let mut verbs = Vec::from_iter(commands(outcome).into_iter().map(|words| words[0].clone()));
    verbs.dedup();
    verbs.join(" ")
}

/// Neighbours have little in common, so that the rows do not compress.
fn member(number: usize) -> String {
    format!(
        "m{:x}",
        (number as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    )
}

#[test]
fn a_large_value_is_built_under_another_name_and_then_renamed() {
    let (one, score) = (string("1"), 1f64.to_le_bytes());
    for (kind, behind, verb, words) in [
        ("LIST_ROWS", &[][..], "RPUSH", " {}"),
        ("SET_ROWS", &[], "SADD", " {}"),
        ("HASH_ROWS", &one, "HSET", " {} 1"),
        ("SORTED_SET_ROWS", &score, "ZADD", " 1 {}"),
    ] {
        let file = unsealed![
            kind,
            "'k'",
            rows(ROWS, |number| rdb![string(member(number)), behind])
        ];
        assert_eq!(
            verbs(&in_pieces("", &file).succeeds()),
            "SELECT DEL EVAL DEL"
        );
        let plain = in_pieces("--unguarded", &file).succeeds();
        assert_eq!(
            verbs(&plain),
            format!("SELECT DEL {verb} RENAMENX RESTORE DEL")
        );
        let sent = commands(&plain)
            .into_iter()
            .filter(|words| words[0] == verb);
        assert_eq!(
            String::from_iter(sent.map(|words| format!(" {}", words[2..].join(" ")))),
            String::from_iter((0..ROWS).map(|number| words.replace("{}", &member(number))))
        );
    }
}

#[test]
fn members_whose_expiries_are_dropped_come_in_pieces() {
    let key = rdb![
        "DRAGONFLY_SET 'k'",
        rows(ROWS, |number| {
            [string(member(number)), string("4000000000")].concat()
        })
    ];
    let file = rdb!["REDIS0009", key, "END @0"];
    let outcome = in_pieces("--allow-loss --unguarded", &file).fails(0, "dropped member expiry");
    let sent = commands(&outcome)
        .into_iter()
        .filter(|words| words[0] == "SADD");
    assert_eq!(sent.map(|words| words.len() - 2).sum::<usize>(), ROWS);
}

#[test]
fn only_database_0_is_selected_outside_a_script() {
    let file = case("restore/two-dbs.rdb");
    assert_eq!(
        verbs(&in_pieces("", &file).succeeds()),
        "SELECT RESTORE EVAL"
    );
    assert_eq!(
        verbs(&in_pieces("--unguarded", &file).succeeds()),
        "SELECT RESTORE SELECT RESTORE"
    );
}

#[test]
fn a_key_that_has_expired_is_not_sent() {
    let outcome = in_pieces("--replace", &case("restore/lapsed.rdb")).fails(0, "1 expired");
    assert!(!outcome.out.contains("lapsed") && outcome.out.contains("RESTORE"));

    let fields = |last: &str| {
        dump![
            "VALKEY080",
            format!("VALKEY_EXPIRING_ROWS 'h' #2 'a' '' @5 'b' '' {last}")
        ]
    };
    let (all, some) = (fields("@6"), fields("@-1"));
    assert!(
        convert("redis-8.2", "--resp", &all)
            .fails(0, "1 expired")
            .bytes
            .is_empty()
    );
    convert("redis-8.2", "--resp", &some).fails(0, "wrote 1 of 1");
    // Here the fields lose their expiries, and so they last.
    convert("redis-7.0", "--resp --allow-loss", &all).fails(0, "wrote 1 of 1");
}

#[test]
fn commands_cannot_carry_the_no_evict_mark() {
    let file = case("restore/no-evict.rdb");
    convert("redis-8.12", "", &file).succeeds();
    convert("redis-8.12", "--resp", &file).fails(1, "--allow-loss=no-evict");
}

#[test]
fn a_key_of_the_dump_is_never_taken_for_a_partial_one() {
    let list = rdb!["LIST_ROWS 'k'", rows(ROWS, |number| string(member(number)))];
    let partial_name = |file: &[u8]| commands(&in_pieces("", file)).pop().unwrap().pop().unwrap();
    let usual = partial_name(&unsealed![list]);
    assert!(usual.starts_with("ziplist:partial:"));
    assert_ne!(
        partial_name(&unsealed!["STRING", string(&usual), string("mine"), list]),
        usual
    );
}
