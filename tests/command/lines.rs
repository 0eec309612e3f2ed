//! The JSON of `dump` as the input of `convert`.

use std::path::Path;

use crate::keys::comparable;
use crate::{DUMP, case, dump_of_lines, json_lines, run, saved, savings};

const CONVERT: &str = "convert - --for redis-8.2 -o -";
const STRING: &str = r#"{"key":"k","type":"string","value":"v"}"#;

pub fn assert_comes_back(path: &Path) {
    let lines = run("dump - --full", &std::fs::read(path).unwrap())
        .succeeds()
        .out;
    if lines.is_empty() {
        return;
    }
    // No server reads more than this one, so nothing is changed for it but a wrong length.
    let back = run("dump - --full", &dump_of_lines("redis-8.12", &lines))
        .succeeds()
        .out;
    let without_lengths = |lines: &str| {
        let mut keys = json_lines(lines);
        keys.iter_mut()
            .filter(|key| key["type"] == "stream")
            .for_each(|key| key["value"]["length"] = ().into());
        comparable(&Vec::from_iter(keys.iter().map(ToString::to_string)).join("\n"))
    };
    assert!(
        without_lengths(&back) == without_lengths(&lines),
        "{path:?}"
    );
}

#[test]
fn every_key_of_a_core_type_comes_back_equal() {
    for server in ["redis-6.2", "redis-7.0", "redis-8.2", "valkey-9.1"] {
        assert_comes_back(format!("tests/data/every-type/{server}-lzf-yes.rdb").as_ref());
    }
    assert_comes_back("tests/data/cases/reshape/mixed-prefixes.rdb".as_ref());
}

#[test]
fn the_value_of_a_module_comes_back_equal() {
    let items =
        "SIGNED 81ffffffffffffffff UNSIGNED #6 FLOAT 0000c03f DOUBLE ~-2.5 TEXT 'x' END_ITEMS";
    assert_comes_back(saved(&unsealed!["MODULE 'k' 8145e25238df912c03", items]).path());
}

#[test]
fn the_lines_that_a_release_printed_still_convert() {
    let keys = |dump: &[u8]| comparable(&run("dump - --full", dump).succeeds().out);
    let lines = include_str!("../golden/0.1.3/redis-8.2.jsonl");
    let source = include_bytes!("../data/every-type/redis-8.2-lzf-yes.rdb");
    assert!(keys(&dump_of_lines("redis-8.2", lines)) == keys(source));
}

#[test]
fn a_fixture_needs_only_keys_types_and_values() {
    let lines = r#"
        {"key": "user", "type": "hash", "value": {"name": "Ada", "age": 36}, "expires_ms": 4102444800000}
        {"key": {"base64": "/w=="}, "db": 2, "type": "zset", "value": [["b", 2], ["a", "-inf"]]}
        {"key": "log", "type": "stream", "value": {"entries": [["1-1", [["f", "v"]]]], "groups": [{"name": "g"}]}}"#;
    let keys = json_lines(&run("dump - --full", &dump_of_lines("redis-7.0", lines)).out);
    assert_eq!(
        keys[0]["value"].to_string(),
        r#"[["name","Ada"],["age","36"]]"#
    );
    assert_eq!(
        format!("{} {} {}", keys[1]["db"], keys[1]["key"], keys[1]["value"]),
        r#"2 {"base64":"/w=="} [["a","-inf"],["b","2"]]"#
    );
    assert!(keys[2]["value"]["last_id"] == "1-1" && keys[2]["value"]["groups"][0]["name"] == "g");
}

#[test]
fn the_text_may_be_spread_over_lines_or_saved_by_any_editor() {
    let lines = run("dump - --full", DUMP).out;
    let expected = dump_of_lines("redis-8.2", &lines);
    let keys = json_lines(&lines);
    let spread = Vec::from_iter(keys.iter().map(|key| format!("{key:#}"))).join("\n");
    let array = format!("{:#}", serde_json::Value::from(keys));
    let commented = format!(
        "```json\n// A {{\"key\n{}# The end\n```",
        lines.replace(r#""db":0"#, r#""db":0.0"#)
    );
    for text in [lines, spread, array, commented]
        .iter()
        .flat_map(|text| savings(text))
    {
        assert!(run(CONVERT, &text).succeeds().bytes == expected);
    }
}

#[test]
fn a_bad_line_is_named_by_its_number() {
    for (line, message) in [
        (r#"{"key":"x","type":"string","value":"v""#, "bad JSON"),
        ("nonsense", "bad JSON"),
        (
            r#"{"key":"x","type":"string"}"#,
            r#"key "x": the field "value" is missing"#,
        ),
        (
            r#"{"key":"x","type":"string","value":"v","expire_ms":5}"#,
            r#"key "x": unknown or repeated field "expire_ms""#,
        ),
        (
            r#"{"key":"x","type":"string","value":"v","db":-1}"#,
            r#"key "x": db: expected a number"#,
        ),
        (
            r#"{"key":"x","type":"lists","value":[]}"#,
            r#"key "x": unknown type "lists""#,
        ),
        (
            r#"{"key":"x","type":"zset","value":[["a","x"]]}"#,
            r#"key "x": item 0: score "x" is not a number"#,
        ),
        (
            r#"{"key":"x","type":"set","value":["a","a"]}"#,
            r#"key "x": duplicate "a" in the value"#,
        ),
        (
            r#"{"key":"x","type":"stream","value":{"entries":[["2-0",[["f",1]]],["1-0",[["f",1]]]]}}"#,
            r#"key "x": stream entry 1-0 is out of order"#,
        ),
        (
            r#"{"key":"x","type":"stream","value":{"entries":[["2-0",[]]]}}"#,
            r#"key "x": the entry 2-0 has no fields"#,
        ),
        (
            r#"{"key":"x","type":"hash","value":{"a":1,"a":2}}"#,
            r#"key "x": duplicate "a" in the value"#,
        ),
        (STRING, r#"key "k": duplicate key in database 0"#),
    ] {
        let text = format!(
            "{STRING}\n\n{line}\n{}\n",
            STRING.replace("\"k\"", "\"last\"")
        );
        run(CONVERT, text.as_bytes()).fails(1, &format!("line 3: {message}"));
        run(&format!("{CONVERT} --salvage"), text.as_bytes()).fails(1, "wrote 2 of 3 keys");
    }
}

#[test]
fn a_null_value_is_a_loss_unless_it_is_filtered_out() {
    let lines = run(
        "dump -",
        &std::fs::read("tests/data/every-type/redis-7.0-lzf-no.rdb").unwrap(),
    )
    .bytes;
    run(CONVERT, &lines).fails(1, "hint: pass --allow-loss=null");
    run(&format!("{CONVERT} --allow-loss=null"), &lines).fails(0, "dropped a null value");
    run(&format!("{CONVERT} --type hash"), &lines).fails(0, "0 lost");
}

#[test]
fn many_lines_give_the_same_on_any_number_of_threads() {
    let lines = String::from_iter(
        (0..40_000).map(|number| STRING.replace("\"k\"", &number.to_string()) + "\n"),
    );
    let [one, three] = [1, 3].map(|jobs| {
        run(&format!("{CONVERT} -j {jobs}"), lines.as_bytes())
            .fails(0, "wrote 40000")
            .bytes
    });
    assert!(one == three);
    run(CONVERT, (lines + "{}").as_bytes()).fails(1, "line 40001: ");
}

#[test]
fn every_layout_gives_all_of_its_keys() {
    let (first, second) = (STRING, STRING.replace("\"k\"", "\"l\""));
    let comments = |count| "# Twenty bytes long\n".repeat(count);
    for text in [
        String::from_utf8(case("json/after-comment.jsonl")).unwrap(),
        format!("{}{first}\n{second}", comments(300)),
        format!("{}{first}\n{second}", comments(60_000)),
        format!("{}[{first},{second}]", " ".repeat(5000)),
        format!("/* {first}\n{first} */{first}{second} // {first}"),
        format!("[[{first}],\n[{second}]]\n[]"),
        format!("\x1E{first}\n\x1E{second}\n"),
        format!("`{first}`\n```json {second} ```"),
    ] {
        run(CONVERT, text.as_bytes()).fails(0, "wrote 2 of 2 keys");
    }
    run(CONVERT, &case("json/indent0.json")).fails(0, "wrote 1 of 1 key");
    run(CONVERT, comments(60_000).as_bytes()).fails(1, "only comments");
}

#[test]
fn text_that_is_cut_is_refused() {
    run(CONVERT, &case("json/cut-array.json")).fails(1, "line 1: bad JSON: the array is cut short");
    let array = format!("[\n{STRING},\n{}\n]", STRING.replace("\"k\"", "1"));
    for len in 4..array.len() {
        run(CONVERT, &array.as_bytes()[..len]).fails(1, "cut short");
    }
    run(CONVERT, format!("{STRING}\n]").as_bytes()).fails(1, "line 2: bad JSON");
    run(CONVERT, format!("{STRING}\n/* {STRING}").as_bytes())
        .fails(1, "line 2: the comment has no end");
}

#[test]
fn salvage_loses_only_the_object_that_is_bad() {
    let key = |name: &str| STRING.replace("\"k\"", name);
    let (salvage, [a, b, c]) = (format!("{CONVERT} --salvage"), ["1", "2", "3"].map(key));
    for bad in [
        r#"{"key":"x","value":"#,
        r#"{"key":"x","value":["#,
        r#"{"key":"x"#,
        "{'key': 1}",
    ] {
        for text in [
            format!("{a}\n{bad}\n{b}\n{c}\n"),
            format!("[\n  {a},\n  {bad}\n  {b},\n  {c}\n]"),
        ] {
            run(&salvage, text.as_bytes()).fails(1, "wrote 3 of 4 keys");
        }
    }
    run(
        &salvage,
        format!("[{a},{{\"key\":oops}},{b},{c}]").as_bytes(),
    )
    .fails(1, "wrote 3 of 4 keys");
    // Each of these reads on to the end, so going back to the next would take their square.
    let nested = format!("{a}\n{}", "{\"key\":[\n".repeat(200_000));
    run(&salvage, nested.as_bytes()).fails(1, "wrote 1 of");
}

#[test]
fn no_fault_has_an_offset_in_place_of_its_line() {
    let nack = run("dump - --full", &case("json/nack-fatal.rdb")).out;
    let rounded = nack.replace("9223372036854775807", "9223372036854776000");
    let expiring = r#"{"key":" at offset 9","type":"hash","value":[["f",1,5]]}"#;
    for (text, message) in [
        (
            &case("json/huge-db.jsonl")[..],
            "line 1: key \"a\": db: 4294967296 is over the limit",
        ),
        (
            rounded.as_bytes(),
            "deliveries: 9223372036854776000 is over the limit",
        ),
        (
            expiring.as_bytes(),
            "line 1: key \" at offset 9\": cannot bring field expiry to redis-7.0\n",
        ),
    ] {
        run("convert - --for redis-7.0 -o -", text).fails(1, message);
    }
    dump_of_lines("redis-8.8", &nack);
}

#[test]
fn a_field_may_expire_as_late_as_the_server_allows() {
    let lines = run("dump - --full", &case("json/far-field-expiry.rdb")).out;
    let back = run("dump - --full", &dump_of_lines("valkey-9.1", &lines)).out;
    assert_eq!(back, lines);
    run(CONVERT, lines.as_bytes()).fails(1, "cannot bring a field expiry past 2^48 - 1");
}

#[test]
fn dump_says_what_it_leaves_out() {
    for (name, options, message) in [
        ("json/function.rdb", " --full", "left out the library"),
        ("json/search-index.rdb", " --full", "the module ft_index0"),
        (
            "files/dragonfly-index.rdb",
            " --full",
            "Dragonfly's search index",
        ),
        (
            "diff/meta-with.rdb",
            "",
            "metadata or the no-evict mark of 3 keys",
        ),
        ("diff/cursor-a.rdb", "", "the insert index of 1 array"),
    ] {
        run(&format!("dump -{options}"), &case(name)).fails(0, message);
        assert!(
            !run("dump - --full --key *", &case(name))
                .succeeds()
                .err
                .contains("left")
        );
    }
}

#[test]
fn the_other_subcommands_say_that_json_is_for_convert() {
    let dump = saved(DUMP);
    let diff = format!("diff - {}", dump.path().display());
    for name in ["after-comment.jsonl", "cut-array.json", "indent0.json"] {
        for (arguments, code) in [
            ("check -", 1),
            ("memory -", 1),
            ("dump - --salvage", 1),
            ("inspect -", 1),
            (&diff, 2),
        ] {
            run(arguments, &case(&format!("json/{name}")))
                .fails(code, "is JSON")
                .fails(code, "ziplist convert");
        }
    }
}
