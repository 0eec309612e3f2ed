//! Exit 0 means that the target starts. `tests/servers` starts the servers that there are.

use crate::convert::{among, convert};
use crate::{case, json_lines, run, string};

fn verdict(name: &str) -> Vec<u8> {
    case(&format!("verdicts/{name}"))
}

fn library(name: &str, code: &str) -> Vec<u8> {
    rdb!["FUNCTION", string(format!("#!lua name={name}\n{code}"))]
}

#[test]
fn what_would_stop_a_server_is_a_loss_of_its_own_kind() {
    for (name, server, fitting, kind) in [
        ("vset-8.2-for-8.0.rdb", "redis-8.0", "redis-8.2", "module"),
        ("fn-valkey-alias.rdb", "redis-8.2", "valkey-8.0", "function"),
        ("fn-redict.rdb", "redis-8.2", "redict-7.3", "function"),
    ] {
        let file = verdict(name);
        run(&format!("check - --for {server}"), &file).fails(1, "does not read");
        convert(server, "", &file).fails(1, &format!("--allow-loss={kind} "));
        convert(server, "--allow-loss=type,field-expiry", &file).fails(1, "cannot bring");
        convert(server, &format!("--allow-loss=type,{kind}"), &file).fails(0, "dropped");
        assert_eq!(
            convert(fitting, "", &file).succeeds().err.lines().count(),
            1
        );
    }
    convert("redis-8.2", "--allow-loss=everything", b"").fails(2, "field-expiry");
}

#[test]
fn another_servers_name_in_lua_is_judged_by_when_it_is_reached() {
    convert("redis-8.2", "", &verdict("fn-valkey-server-call.rdb"))
        .fails(0, "The function that uses it will fail");
    assert_eq!(
        convert("redis-8.6", "", &verdict("fn-redis-comment.rdb"))
            .succeeds()
            .err
            .lines()
            .count(),
        1
    );
    for (code, expected, said) in crate::lua::SAMPLES {
        let outcome = run(
            "check - --for redis-8.2",
            &dump!["REDIS0011", library("l", code)],
        );
        assert!(
            outcome.code == expected
                && outcome.err.contains(said)
                && outcome.err.is_empty() == said.is_empty(),
            "{code}: {}",
            outcome.err
        );
    }
}

#[test]
fn two_libraries_cannot_register_one_function() {
    let merge = |files: &[&[u8]]| among(files, "convert 0 1 --for redis-8.2 -o -").0;
    let first = verdict("lib-a.rdb");
    merge(&[&first, &verdict("lib-b.rdb")])
        .fails(1, r#"the libraries "a" and "b" both register "f""#);
    let in_table = library(
        "b",
        "redis.register_function{flags={'no-writes'}, function_name='F', callback=f}",
    );
    merge(&[&first, &unsealed![in_table]]).fails(1, "both register");
    run(
        "check -",
        &unsealed![library("a", "redis.register_function('f', f)"), in_table],
    )
    .fails(1, "both register");

    let computed = unsealed![library("b", "redis.register_function('f' .. 1, f)")];
    merge(&[&first, &computed]).fails(0, "computes the names of its functions");
    let other = unsealed![library("b", "redis.register_function('g', f)")];
    assert!(
        !merge(&[&first, &other])
            .succeeds()
            .err
            .contains("computes the names")
    );
}

#[test]
fn a_merge_that_does_not_look_for_repeats_says_what_is_in_doubt() {
    let file = case("restore/three-keys.rdb");
    among(
        &[&file],
        "convert 0 0 --for redis-8.2 -o - --ignore-repeated-keys",
    )
    .0
    .fails(0, "the server will not start");
}

#[test]
fn a_module_that_is_named_loses_its_own_data_with_a_notice() {
    let stack = verdict("stack-no-module-keys.rdb");
    let left = convert("valkey-9.1", "--without-module all", &stack)
        .fails(0, "dropped the data that the module ft_index0")
        .bytes;
    assert!(
        run("check - --for valkey-9.1", &left)
            .out
            .ends_with("loads it\n")
    );
    convert("valkey-9.1", "--without-module search", &stack).fails(
        0,
        r#""search" matches nothing. The input has data of ft_index0, scdtype00"#,
    );
    convert(
        "redis-8.2",
        "--without-module all",
        &case("dumps/module.rdb"),
    )
    .fails(1, "--allow-loss=module ");
}

#[test]
fn key_metadata_needs_its_module_unless_it_may_be_ignored() {
    let file = verdict("redis86-keymeta.rdb");
    convert("redis-8.6", "", &file).fails(0, "needs a module for AQID");
    assert!(
        run("check - --for redis-8.6", &file)
            .out
            .ends_with("if it has a module for AQID\n")
    );
    for name in ["AQID", "all"] {
        let bare = convert("redis-8.6", &format!("--without-module {name}"), &file)
            .fails(0, "dropped the key metadata")
            .bytes;
        assert!(
            run("check - --for redis-8.6", &bare)
                .out
                .ends_with("loads it\n")
        );
    }
    let two = dump![
        "REDIS0013",
        "METADATA #2 00030201 END_ITEMS 01000000 END_ITEMS STRING 'k' ''"
    ];
    assert!(
        run("check - --for redis-8.6", &two)
            .out
            .ends_with("loads it if it has a module for AQID\n")
    );
    convert("redis-8.6", "--without-module AQID", &two).fails(1, "--allow-loss=metadata ");
}

#[test]
fn streams_are_held_to_each_servers_rules() {
    run(
        "check - --for redis-8.6",
        &verdict("idmp-duration-out-of-range.payload"),
    )
    .fails(1, "1 to 86400 seconds");
    let out_of_range = include_bytes!("../../fuzz/seeds/dump/producer-limits");
    convert("redis-8.6", "--allow-loss", out_of_range).fails(1, "1 to 86400 seconds");
    convert("redis-8.6", "--salvage", out_of_range).fails(1, "wrote 1 of 2 keys");
    convert("redis-8.6", "--exclude klc", out_of_range).fails(0, "wrote 1 of 2 keys");
    convert("redis-8.2", "--allow-loss", out_of_range).fails(0, "wrote 2 of 2 keys");
    let err = convert("redis-8.2", "", &verdict("xcfgset.rdb"))
        .fails(0, "the idempotency settings")
        .err;
    assert!(!err.contains("lag"), "{err}");

    let file = verdict("stream-entries-read.rdb");
    run("check - --for redis-8.10", &file).fails(1, "more entries than were ever added");
    for (server, read) in [("redis-8.8", 100), ("redis-8.10", 1)] {
        let converted = convert(server, "", &file).succeeds();
        assert_eq!(converted.err.contains("corrected"), read == 1);
        run(&format!("check - --for {server}"), &converted.bytes).succeeds();
        let line = &json_lines(&run("dump - --full", &converted.bytes).out)[0];
        assert_eq!(line["value"]["groups"][0]["entries_read"], read);
    }
}

#[test]
fn redis_8_12_mends_minimal_backlens_unless_the_file_says_that_is_done() {
    let file = verdict("redis88-minimal.rdb");
    assert!(
        run("check - --for redis-8.12", &file)
            .succeeds()
            .out
            .ends_with("loads it\n")
    );
    let marked = rdb![
        file[..9],
        "AUX",
        string("lp-backlen-fixed"),
        "=1",
        file[9..file.len() - 8]
    ];
    run("check - --for redis-8.12", &rdb![marked, "CHECKSUM"]).fails(1, "other dialect");
}

#[test]
fn newer_forms_that_their_servers_refuse_are_refused() {
    for (file, why) in [
        (
            verdict("valkey92-path-no-fields.rdb"),
            "a path has no fields",
        ),
        (verdict("redis810-template-unsorted.rdb"), "out of order"),
        (dump!["REDIS0015", "TEMPLATE #0 #2 'a' 'a'"], "repeated"),
        (dump!["REDIS0015", "TEMPLATE #0 #0"], "has no names"),
        (
            dump!["REDIS0015", "TEMPLATE #7 #1 'a' TEMPLATE #7 #1 'b'"],
            "duplicate hash template 7",
        ),
    ] {
        run("check -", &file).fails(1, why);
    }
}

#[test]
fn redict_is_told_from_a_candidate_for_redis_7_4() {
    assert!(
        run("info -", &verdict("redict-own.rdb"))
            .out
            .starts_with("server    Redict 7.3.6\n")
    );
    let candidate = unsealed!["AUX", string("redis-ver"), string("7.3.240")];
    assert!(
        run("info -", &candidate)
            .out
            .starts_with("server    Redis 7.3.240\n")
    );
}
