//! The forms of `memory`'s report. `.ci/page` opens its page in a browser.

use crate::{case, json_lines, run, saved, string};

fn file_of_names(names: impl IntoIterator<Item: AsRef<[u8]>>) -> Vec<u8> {
    unsealed![Vec::from_iter(names.into_iter().flat_map(|name| {
        [vec![0], string(name), string("value")].concat()
    }))]
}

#[test]
fn one_report_covers_several_files() {
    let paths = ["a", "b"].map(|shard| format!("tests/data/cases/reshape/shard-{shard}.rdb"));
    let rows = |paths: &str| run(&format!("memory {paths} --json"), b"").succeeds().out;
    let both = rows(&paths.join(" "));
    assert_eq!(both, rows(&paths[0]) + &rows(&paths[1]));
    let report = run(&format!("memory {}", paths.join(" ")), b"")
        .succeeds()
        .out;
    assert!(
        report.contains(&format!(" in {} keys, on ", both.lines().count()))
            && report.matches("\"both\"").count() == 2,
        "{report}"
    );
    run(&format!("memory {} -", paths[0]), b"REDIS0009").fails(1, "\"-\": input is cut short");
}

#[test]
fn csv_has_the_rows_of_json_and_names_stay_text() {
    let names: [&[u8]; 8] = [
        b"=1+1",
        b"@a",
        b"007",
        b"'q",
        b"a,\"b\"",
        b"\t=1\n\xFF",
        "ключ".as_bytes(),
        b"a;=1",
    ];
    let cells = [
        "'=1+1",
        "'@a",
        "'007",
        "''q",
        r#""a,""b""""#,
        r"\t=1\n\xff",
        "ключ",
        "a;'=1",
    ];
    let file = file_of_names(names);
    let expected = json_lines(&run("memory - --json", &file).out)
        .into_iter()
        .zip(cells)
        .map(|(row, cell)| format!("0,{cell},{},string,embstr,1,,,", row["bytes"]));
    let csv = run("memory - --csv", &file).succeeds().out;
    assert!(
        csv.starts_with("db,key,bytes,type,encoding,elements,expires_ms,")
            && csv.lines().skip(1).eq(expected),
        "{csv}"
    );
}

#[test]
fn the_hottest_and_the_idlest_keys_are_ranked_where_the_dump_records_them() {
    let first_under = |title: &str, file: &[u8]| {
        let report = run("memory -", file).succeeds().out;
        Some(
            report
                .split_once(title)?
                .1
                .lines()
                .nth(2)?
                .rsplit(' ')
                .next()?
                .to_owned(),
        )
    };
    assert_eq!(
        first_under("hottest keys", &case("reshape/mixed-prefixes.rdb")).unwrap(),
        "\"user:1\""
    );
    let idle = unsealed!["IDLE #5 STRING 'a' 'v' IDLE #63 STRING 'b' 'v' STRING 'c' 'v'"];
    assert_eq!(
        (
            first_under("idlest keys", &idle),
            first_under("hottest keys", &idle)
        ),
        (Some("\"b\"".into()), None)
    );
}

#[test]
fn families_of_names_are_found_with_no_options() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (form, family) in [
        (
            "celery-task-meta-hhhhhhhh-hhhh-hhhh-hhhh-hhhhhhhhhhhh",
            "celery-task-meta-*",
        ),
        ("{user###}:cart", "{user*}:cart"),
        (
            "page:https://shop.example/item/####?ref=www",
            "page:https://shop.example/item/",
        ),
        ("wwwww.wwww@wwwww.com", "*@*"),
        ("seen:wwwwww@example.org:flags", "seen:*@*:flags"),
        ("visits:2026-0#-1#:total", "visits:*:total"),
        ("report_2026-0#-1#T1#", "report_*"),
        ("PHPSESSID_XXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXX", "PHPSESSID_*"),
        ("rate:##.##.##.##:login", "rate:*:login"),
        ("profile_wwwwwww", "profile_"),
    ] {
        let mut fill = |letter| match letter {
            'h' if form.contains("hhhh") => rng.digit(16),
            'w' => rng.lowercase(),
            '#' => rng.digit(10),
            'X' => rng.alphanumeric(),
            other => other,
        };
        let file = file_of_names((0..200).map(|_| String::from_iter(form.chars().map(&mut fill))));
        let report = run("memory -", &file).succeeds().out;
        let row = report
            .lines()
            .find(|line| line.ends_with(&format!(" \"{family}\"")));
        assert!(row.is_some_and(|row| row.contains(" 200 ")), "{report}");
    }
}

#[test]
fn a_page_replaces_its_file_only_when_it_is_whole_and_no_name_ends_its_script() {
    let (page, file) = (saved(b"old"), file_of_names(["</script><!--:x", "REPORT"]));
    let arguments = format!("memory - --html {}", page.path().display());
    run(&arguments, &file[..file.len() - 12]).fails(1, "cut short");
    assert_eq!(std::fs::read(page.path()).unwrap(), b"old");
    assert_eq!(run(&arguments, &file).succeeds().out, "");
    let html = std::fs::read_to_string(page.path()).unwrap();
    assert!(html.matches("</script>").count() == 2 && html.contains(r"\u003c/script>\u003c!--:x"));
}

#[test]
fn no_name_in_csv_passes_for_a_date_or_for_another_name() {
    let csv = run("memory - --csv", &crate::case("files/csv-names.rdb"))
        .succeeds()
        .out;
    let names = csv
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(1).unwrap());
    assert_eq!(
        Vec::from_iter(names).join(" "),
        "'Dec-2024 '5-Jan '10:30am '(5) '€5 'false '#N/A a;'=1 a;''=1"
    );
}

#[test]
fn every_form_of_the_report_says_what_is_a_guess() {
    let list = Vec::from_iter((0..4000).map(|number| format!("\"element {number}\""))).join(",");
    let list = crate::dump_of_lines(
        "redis-8.2",
        &format!(r#"{{"key":"l","type":"list","value":[{list}]}}"#),
    );
    for (file, options, message) in [
        (case("diff/meta-with.rdb"), "", "is a guess, for 3 keys"),
        (case("diff/vector-a.rdb"), "", "for 1 module value"),
        (file_of_names(["k"]), "", "every size is a guess"),
        (list.clone(), "", "in 1 long list may be far less"),
        (
            list,
            " --config list-compress-depth=1",
            "is a guess, for 1 key",
        ),
    ] {
        for form in ["", " --html -"] {
            assert!(
                run(&format!("memory -{options}{form}"), &file)
                    .out
                    .contains(message),
                "{message}"
            );
        }
        for form in ["--csv", "--json"] {
            run(&format!("memory -{options} {form}"), &file).fails(0, message);
        }
    }
    let rows = run("memory - --json", &case("diff/meta-with.rdb")).out;
    assert_eq!(rows.matches(r#""guess":true"#).count(), 3);
    assert!(!run("memory -", crate::DUMP).out.contains("guess"));
}
