//! `convert --resp` on values too large for one `RESTORE`.

use crate::{Outcome, file_of, key_of_rows, run, string};

const ROWS: usize = 300;

fn in_pieces(server: &str, file: &[u8]) -> Outcome {
    let arguments = "--resp --max-restore 1KiB --allow-loss -o -";
    run(&format!("convert - --for {server} {arguments}"), file)
}

/// Each with its words joined by spaces, less the name under which a key is built.
fn commands(outcome: &Outcome) -> Vec<String> {
    let words = |command: &str| {
        let words = command.lines().skip(2).step_by(2);
        Vec::from_iter(words.filter(|word| !word.ends_with(":k"))).join(" ")
    };
    outcome.out.split('*').skip(1).map(words).collect()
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
    for (byte, behind, verb, words) in [
        (1, &[][..], "RPUSH", " {}"),
        (2, &[], "SADD", " {}"),
        (4, &one, "HSET", " {} 1"),
        (5, &score, "ZADD", " 1 {}"),
    ] {
        let key = key_of_rows(byte, "k", ROWS, |number| {
            [&string(member(number)), behind].concat()
        });
        let commands = commands(&in_pieces("redis-7.0", &file_of(&[&key])).succeeds());
        let all = String::from_iter((0..ROWS).map(|number| words.replace("{}", &member(number))));
        assert_eq!(
            commands[1..4],
            ["DEL", &format!("{verb}{all}"), "RENAMENX k"]
        );
    }
}

#[test]
fn members_that_expire_come_in_pieces_only_where_their_expiries_are_dropped_anyway() {
    let key = key_of_rows(32, "k", ROWS, |number| {
        [string(member(number)), string("4000000000")].concat()
    });
    let file = [b"REDIS0009", &*key, b"\xFF", &[0; 8]].concat();
    let outcome = in_pieces("redis-7.0", &file).fails(0, "dropped member expiry");
    assert_eq!(commands(&outcome)[2].split(' ').count(), 1 + ROWS);
}
