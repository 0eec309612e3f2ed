//! What `-o` does to the user's files.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use tempfile::TempDir;

use crate::{DUMP, Outcome, case, command, finish, run};

struct Folder(TempDir);

impl Folder {
    /// It holds `bytes` as the file `x`.
    fn with(bytes: &[u8]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        fs::write(folder.path("x"), bytes).unwrap();
        folder
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn convert(&self, arguments: &str) -> Outcome {
        finish(
            command(&format!("convert --for redis-6.2 {arguments}")).current_dir(&self.0),
            b"",
        )
    }

    fn run(&self, arguments: &str) -> Outcome {
        finish(command(arguments).current_dir(&self.0), b"[1]")
    }

    /// Runs the command, whose input `pipe` is empty. `meanwhile` runs when it has got as far as opening that.
    #[cfg(target_os = "linux")]
    fn interrupt(&self, arguments: &str, piped: &[u8], meanwhile: impl FnOnce() + Send) -> Outcome {
        use rustix::fs::{CWD, FileType, Mode, mknodat};
        let pipe = self.path("pipe");
        mknodat(CWD, &pipe, FileType::Fifo, Mode::RWXU, 0).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let mut pipe = File::options().write(true).open(&pipe).unwrap();
                meanwhile();
                std::io::Write::write_all(&mut pipe, piped).unwrap();
            });
            self.run(arguments)
        })
    }

    /// As a server saves.
    fn save(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path("temp"), bytes).unwrap();
        fs::rename(self.path("temp"), self.path(name)).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn count(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }

    fn mode(&self, name: &str) -> u32 {
        fs::metadata(self.path(name)).unwrap().mode() & 0o777
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }
}

#[test]
fn an_input_that_is_replaced_by_less_stays_beside_it() {
    let library = case("verdicts/lib-a.rdb");
    for (input, options, code, summary) in [
        (
            &case("restore/three-keys.rdb"),
            "--key usr:*",
            0,
            "wrote 0 of 3 keys (3 filtered out, 0 expired, 0 lost)",
        ),
        (
            &case("dumps/module.rdb"),
            "--allow-loss",
            0,
            "wrote 1 of 2 keys (0 filtered out, 0 expired, 1 lost)",
        ),
        (
            &case("salvage/stray-ff.rdb"),
            "--salvage",
            1,
            "wrote 99 of 100 keys (0 filtered out, 0 expired, 1 lost)",
        ),
        (&library, "--allow-loss", 0, "wrote 0 of 0 keys"),
        (&library, "--key *", 0, "wrote 0 of 0 keys"),
        (
            &case("verdicts/stack-no-module-keys.rdb"),
            "--without-module all",
            0,
            "wrote 1 of 1 key ",
        ),
    ] {
        let folder = Folder::with(input);
        let outcome = folder
            .convert(&format!("x -o x {options}"))
            .fails(code, "x.orig\"");
        assert!(
            outcome.err.lines().last().unwrap().contains(summary),
            "{}",
            outcome.err
        );
        assert!(folder.read("x.orig") == *input && folder.read("x") != *input);
    }
}

#[test]
fn an_original_is_kept_under_any_of_its_names_and_never_over_another_file() {
    let folder = Folder::with(DUMP);
    fs::write(folder.path("x.orig"), "mine").unwrap();
    symlink("x", folder.path("link")).unwrap();
    folder.convert("link -o ./x --db 0").fails(0, "x.orig.2\"");
    assert!(folder.read("x.orig") == b"mine" && folder.read("x.orig.2") == DUMP);

    let (before, mut redirected) = (
        folder.read("x"),
        command("convert - --for redis-6.2 -o link --db 9"),
    );
    redirected
        .current_dir(&folder.0)
        .stdin(File::open(folder.path("x")).unwrap());
    assert!(redirected.output().unwrap().status.success());
    assert!(folder.read("x.orig.3") == before && folder.path("link").is_symlink());
}

#[test]
fn no_original_is_kept_if_nothing_is_left_out_or_it_is_not_replaced() {
    let folder = Folder::with(DUMP);
    folder.convert("x -o x --expires-after 0").succeeds();
    assert_eq!(folder.count(), 1);
    for _ in 0..2 {
        folder.convert("x -o y --db 9").succeeds();
    }
    assert_eq!(folder.count(), 2);
}

#[test]
fn the_last_line_counts_the_keys() {
    let file = dump![
        "REDIS0009",
        "STRING 'a' '' EXPIRY @5 STRING 'b' '' LIST_ROWS 'c' #0 STRING 'd' ''"
    ];
    for (form, line) in [
        (
            "-o -",
            "wrote 2 of 4 keys (1 filtered out, 1 expired but written, 1 empty, 0 lost)",
        ),
        (
            "--resp",
            "wrote 1 of 4 keys (1 filtered out, 1 expired, 1 empty, 0 lost)",
        ),
    ] {
        let err = Folder::with(&file)
            .convert(&format!("x --key [abc] {form}"))
            .succeeds()
            .err;
        assert!(
            err.ends_with(&format!("ziplist: {line}\n")) && err.matches("wrote").count() == 1,
            "{err}"
        );
    }
}

#[test]
fn a_new_file_is_no_more_readable_than_its_inputs() {
    let folder = Folder::with(DUMP);
    fs::write(folder.path("empty"), dump!["REDIS0009"]).unwrap();
    fs::write(folder.path("json"), "[1]").unwrap();
    for (number, mode) in [0o600, 0o400, 0o640].into_iter().enumerate() {
        folder.set_mode("x", mode);
        folder.convert(&format!("empty x -o {number}")).succeeds();
        assert_eq!(
            folder.mode(&number.to_string()),
            (mode | 0o600) & folder.mode("empty")
        );
    }
    folder.set_mode("json", 0o600);
    finish(command("encode json -o blob").current_dir(&folder.0), b"").succeeds();
    assert_eq!(folder.mode("blob"), 0o600);
}

#[test]
fn a_replaced_file_keeps_its_mode_and_owner() {
    let folder = Folder::with(DUMP);
    folder.set_mode("x", 0o640);
    let is_root = chown(folder.path("x"), Some(101), Some(102)).is_ok();
    folder.convert("x -o x").succeeds();
    assert_eq!(folder.mode("x"), 0o640);
    if !is_root {
        return println!("skipped the owner and the group: only root can choose them");
    }
    let replaced = fs::metadata(folder.path("x")).unwrap();
    assert_eq!((replaced.uid(), replaced.gid()), (101, 102));
    // The new file's group is not the one that may read the input.
    folder.convert("x -o y").succeeds();
    assert_eq!(folder.mode("y"), 0o600);
}

#[test]
fn links_are_followed_even_where_they_dangle() {
    let folder = Folder::with(DUMP);
    fs::create_dir(folder.path("in")).unwrap();
    symlink("../target", folder.path("in/link")).unwrap();
    symlink("loop", folder.path("loop")).unwrap();
    folder.convert("x -o in/link").succeeds();
    assert!(folder.path("in/link").is_symlink());
    run("check -", &folder.read("target")).succeeds();
    folder.convert("x -o loop").fails(1, "more than 40 links");
    folder.convert("x -o missing/").fails(1, "cannot write");
}

#[test]
fn standard_output_is_the_same_under_each_of_its_names() {
    let folder = Folder::with(DUMP);
    let expected = [&b"before"[..], &folder.convert("x -o -").bytes].concat();
    for name in ["/dev/stdout", "/dev/fd/1"] {
        fs::write(folder.path("log"), "before").unwrap();
        let mut appending = command(&format!("convert x --for redis-6.2 -o {name}"));
        appending.stdout(
            File::options()
                .append(true)
                .open(folder.path("log"))
                .unwrap(),
        );
        assert!(
            appending
                .current_dir(&folder.0)
                .output()
                .unwrap()
                .status
                .success()
        );
        assert!(folder.read("log") == expected);
    }
}

#[test]
fn only_a_dump_replaces_a_dump() {
    let hex = String::from_iter(DUMP.iter().map(|byte| format!("{byte:02x}")));
    let payload = run("encode --payload", b"[1]").bytes;
    for (name, bytes) in [
        ("plain", DUMP),
        ("cut", &DUMP[..20]),
        ("gzip", &case("files/gzip-zero-padded.gz")),
        ("sync", &case("files/sync-eof-valkey-lz4.bin")),
        ("legacy", &case("files/lz4-legacy.lz4")),
        ("hex", hex.as_bytes()),
        ("headless.rdb.1", &DUMP[3..]),
        ("payload", &payload),
    ] {
        let folder = Folder::with(DUMP);
        fs::write(folder.path(name), bytes).unwrap();
        for start in [
            "memory x --html",
            "convert x --for redis-8.2 --resp -o",
            "encode -o",
        ] {
            if (name, start) != ("payload", "encode -o") {
                folder
                    .run(&format!("{start} {name}"))
                    .fails(2, "holds a dump");
            }
        }
        assert!(folder.read(name) == bytes && folder.count() == 2);
        folder.convert(&format!("x -o {name}")).succeeds();
    }
    let folder = Folder::with(DUMP);
    for start in [
        "memory x --html",
        "convert x --for redis-8.2 --resp -o",
        "encode -o",
        "encode --payload -o",
    ] {
        for name in ["own", "own.rdb", "own", "own.rdb"] {
            folder.run(&format!("{start} {name}")).succeeds();
        }
    }
}

#[test]
fn a_notice_says_that_the_new_file_is_not_compressed() {
    let folder = Folder::with(&case("files/gzip-zero-padded.gz"));
    for name in ["y.rdb.gz", "x"] {
        folder
            .convert(&format!("x -o {name}"))
            .fails(0, "is not compressed");
    }
    assert!(
        !folder
            .convert("x -o x")
            .succeeds()
            .err
            .contains("compressed")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_second_pass_reads_the_same_file_or_fails() {
    let both = dump!["REDIS0009", "STRING 'a' '1' STRING 'b' '2'"];
    let one = dump!["REDIS0009", "STRING 'a' '3'"];
    let folder = Folder::with(&both);
    let outcome = folder.interrupt("diff x pipe", &one, || folder.save("x", &one));
    assert!(
        outcome
            .fails(1, "2 differences")
            .out
            .contains("missing  db 0  \"b\"")
    );

    let folder = Folder::with(&both);
    let overwrite = || fs::write(folder.path("x"), &one).unwrap();
    folder
        .interrupt("diff x pipe", &one, overwrite)
        .fails(2, "has changed");

    let folder = Folder::with(&both);
    let merge = "convert x pipe --on-repeat last --for redis-6.2 -o y";
    folder
        .interrupt(merge, &one, || folder.save("x", &one))
        .fails(0, "wrote 2 of 3");

    let folder = Folder::with(&both);
    let in_place = "convert x pipe --on-repeat first --for redis-6.2 -o x";
    folder
        .interrupt(in_place, &one, || folder.save("x", DUMP))
        .fails(1, "so it is not replaced");
    assert!(folder.read("x") == DUMP && folder.count() == 2);
}

#[test]
fn more_files_can_be_merged_than_are_held_open() {
    let folder = Folder::with(&dump!["REDIS0009", "STRING 'a' '1'"]);
    let merge = format!("{}--on-repeat last -o y", "x ".repeat(300));
    folder.convert(&merge).fails(0, "wrote 1 of 300");
}

#[test]
fn a_signal_leaves_no_copy_of_a_pipe() {
    for arguments in [
        "diff - x",
        "convert - --on-repeat last --for redis-6.2 -o y",
    ] {
        let folder = Folder::with(DUMP);
        let mut command = command(arguments);
        let mut child = command
            .current_dir(&folder.0)
            .env("TMPDIR", folder.0.path())
            .spawn()
            .unwrap();
        // This is more than a pipe holds, so the copy has begun.
        std::io::Write::write_all(child.stdin.as_mut().unwrap(), &[0; 2 << 20]).unwrap();
        child.kill().and(child.wait()).unwrap();
        assert_eq!(folder.count(), 1);
    }
}

#[test]
fn a_closed_folder_counts_unless_the_output_is_in_it_too() {
    let folder = Folder::with(DUMP);
    fs::create_dir(folder.path("in")).unwrap();
    fs::write(folder.path("in/x"), DUMP).unwrap();
    symlink("in/x", folder.path("link")).unwrap();
    let usual = folder.mode("x");
    for (mode, expected) in [
        (0o700, 0o600),
        (0o710, 0o660),
        (0o744, 0o600),
        (0o711, 0o666),
    ] {
        folder.set_mode("in", mode);
        for (output, expected) in [(format!("{mode}"), expected), (format!("in/{mode}"), 0o666)] {
            folder.convert(&format!("link -o {output}")).succeeds();
            assert_eq!(folder.mode(&output), expected & usual, "{mode:o}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_acl_lets_anybody_read_more_than_before() {
    // The kernel's form: a version, and then entries for the owner, the user 101, the group, the mask and the others.
    let set_acl = |path: std::path::PathBuf, kind: &str, for_user: u16| {
        let entries = [(1u16, 7u16), (2, for_user), (4, 5), (16, 5), (32, 5)];
        let entry =
            |(tag, allows): (u16, u16)| [tag.to_le_bytes(), allows.to_le_bytes(), [101, 0], [0, 0]];
        let list = [
            &[2, 0, 0, 0],
            entries.map(entry).as_flattened().as_flattened(),
        ]
        .concat();
        let name = format!("system.posix_acl_{kind}");
        rustix::fs::setxattr(path, name, &list, rustix::fs::XattrFlags::empty()).unwrap()
    };
    for (denies, input_mode, lets_in) in [
        ("in/x", 0o644, false),
        ("in", 0o644, false),
        ("", 0o640, true),
    ] {
        let folder = Folder::with(DUMP);
        fs::create_dir(folder.path("in"))
            .and(fs::create_dir(folder.path("out")))
            .unwrap();
        fs::write(folder.path("in/x"), DUMP).unwrap();
        folder.set_mode("in/x", input_mode);
        match lets_in {
            true => set_acl(folder.path("out"), "default", 4),
            false => set_acl(folder.path(denies), "access", 0),
        }
        folder.convert("in/x -o out/y").succeeds();
        assert_eq!(folder.mode("out/y"), 0o600, "{denies}");
    }
}
