//! What differs when a stream is a terminal.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::thread;
use std::time::Duration;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::{command, run, string};

/// What the screen gets of standard error, and perhaps of standard output, while input comes slowly.
fn screen(arguments: &str, shows_output: bool) -> String {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&screen).and(unlockpt(&screen)).unwrap();
    let path = ptsname(&screen, []).unwrap();
    let open = || {
        File::options()
            .write(true)
            .open(OsStr::from_bytes(path.as_bytes()))
            .unwrap()
    };
    let mut command = command(arguments);
    command.env("TERM", "xterm").stderr(open());
    if shows_output {
        command.stdout(open());
    }
    let mut child = command.spawn().unwrap();
    drop(command);

    // A pipe holds less than either half, so the work has begun when the pause does.
    let file = unsealed![
        "STRING",
        string("ключ:हिन्दी\x1b\u{202E}"),
        string(vec![b'x'; 6 << 20])
    ];
    let (first, second) = file.split_at(file.len() / 2);
    let mut input = child.stdin.take().unwrap();
    input.write_all(first).unwrap();
    thread::sleep(Duration::from_millis(400));
    input.write_all(second).unwrap();
    drop(input);

    // Reading ends in an error once the command has gone.
    let mut shown = Vec::new();
    File::from(screen).read_to_end(&mut shown).unwrap_err();
    assert!(child.wait().unwrap().success());
    String::from_utf8(shown).unwrap()
}

#[test]
fn slow_work_shows_progress_unless_its_lines_go_to_the_screen_too() {
    for (arguments, shows_output, has_progress) in [
        ("memory -", true, true),
        ("memory - --json", false, true),
        ("memory - --json", true, false),
        ("dump - --key other", false, true),
        ("dump - --key other", true, false),
    ] {
        let shown = screen(arguments, shows_output);
        assert_eq!(
            shown.contains("\x1b[2K"),
            has_progress,
            "{arguments}: {shown:?}"
        );
    }
}

#[test]
fn names_in_any_script_show_as_text_on_a_terminal_alone() {
    for subcommand in ["memory -", "stats -"] {
        assert!(screen(subcommand, true).contains(r#""ключ:हिन्दी\x1b\u{202e}""#));
        assert!(
            run(subcommand, &unsealed!["STRING", string("ключ"), "''"])
                .out
                .is_ascii()
        );
    }
}
