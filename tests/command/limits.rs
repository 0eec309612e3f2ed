//! Large input, and machines too small for it.

use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

use crate::large::small_keys;
use crate::{Outcome, command, finish, rows, run, string};

/// Runs the command under the shell's `ulimit`.
fn limited(limit: &str, arguments: &str, input: &[u8]) -> Outcome {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("ulimit {limit}; exec \"$0\" {arguments}")])
        .arg(env!("CARGO_BIN_EXE_ziplist"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    finish(&mut shell, input)
}

#[test]
fn a_payload_is_taken_up_to_the_servers_limit() {
    let payload = payload![9; "STRING", string(vec![b'x'; 13 << 20])];
    assert!(
        run("check -", &payload)
            .succeeds()
            .out
            .starts_with("ok: 1 key")
    );
    let sparse = NamedTempFile::new().unwrap();
    sparse.as_file().set_len(513 << 20).unwrap();
    finish(command("check").arg(sparse.path()), b"").fails(1, "limit of 512 MiB");
}

#[test]
fn a_shortage_names_the_key_and_the_cause() {
    // Each copy takes 3 bytes and unpacks to 264.
    let copies = 1 << 20;

    let packed = [b"\x00x", &*b"\xE0\xFF\x00".repeat(copies)].concat();
    let lengths = format!("#{} #{}", 2 + 3 * copies, 1 + 264 * copies);
    let bomb = unsealed!["STRING 'bomb' LZF", lengths, packed];
    for subcommand in ["dump -", "inspect - --key bomb"] {
        limited("-v 200000", subcommand, &bomb).fails(1, r#"key "bomb": out of memory"#);
    }

    let mut file = NamedTempFile::new().unwrap();
    file.write_all(&rdb!["REDIS0011 INTSET 'big' #536870912"])
        .unwrap();
    file.as_file().set_len(600 << 20).unwrap();
    limited("-v 200000", &format!("check {:?}", file.path()), b"")
        .fails(1, r#"key "big": out of memory"#);

    let piped = unsealed!["INTSET 'big'", string(vec![b'x'; 12 << 20])];
    limited("-f 1000", "check -", &piped)
        .fails(1, r#"key "big": cannot keep"#)
        .fails(1, "TMPDIR");
}

#[test]
fn a_key_of_any_size_goes_through_in_little_memory() {
    let list = rdb!["LIST_ROWS 'list'", rows(60_000, |_| string([b'x'; 1000]))];
    let file = unsealed![list, "STRING 'string'", string(vec![b'x'; 60 << 20])];
    for subcommand in [
        "dump -j1 --type list",
        "stats",
        "info",
        "memory --type list",
        "inspect --key list",
    ] {
        limited("-v 40000", &format!("{subcommand} - >/dev/null"), &file).succeeds();
    }
    for form in ["-o /dev/null", "--resp --max-restore 1MB >/dev/null"] {
        limited(
            "-v 40000",
            &format!("convert - -j1 --type list --for redis-7.0 {form}"),
            &file,
        )
        .succeeds();
    }
    limited("-v 40000", "check -j1 -", &unsealed![list]).succeeds();
    limited("-f 1000", "dump -", &unsealed![list]).fails(1, r#"key "list": cannot keep"#);
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let mut old = NamedTempFile::new().unwrap();
    old.write_all(b"old").unwrap();
    let arguments = format!("convert - --for redis-7.0 -o {:?}", old.path());
    limited("-f 100", &arguments, &unsealed![small_keys("a", 50_000)]).fails(1, "cannot write");
    assert_eq!(std::fs::read(old.path()).unwrap(), b"old");
}

#[test]
fn memory_that_runs_out_is_an_error_and_no_abort() {
    let numbered = |count: usize, record: &dyn Fn(usize) -> Vec<u8>| {
        Vec::from_iter((0..count).flat_map(record))
    };
    let databases = numbered(400_000, &|db| {
        rdb!["SELECT", crate::length(db), "STRING 'k' ''"]
    });
    let functions = numbered(300_000, &|number| {
        rdb!["FUNCTION", string(format!("#!lua name=l{number}\n"))]
    });
    let groups = numbered(400_000, &|number| {
        [string(number.to_string()), vec![0; 4]].concat()
    });
    let stream = rdb!["STREAM_1 's' #0 #0 #0 #0", crate::length(400_000), groups];
    let mut failures = 0;
    for (records, arguments) in [
        (&databases, "info - --json"),
        (&functions, "info - --json"),
        (&functions, "check -"),
        (&stream, "check -"),
        (&stream, "dump - --full -j 8"),
    ] {
        for limit in [24_000, 36_000, 300_000] {
            let outcome = limited(
                &format!("-v {limit}"),
                &format!("{arguments} >/dev/null"),
                &unsealed![records],
            );
            assert!(
                outcome.code == 0 || (outcome.code == 1 && outcome.err.contains("memory")),
                "{arguments}: {outcome:?}"
            );
            failures += outcome.code;
        }
    }
    assert!(failures >= 3);
}
