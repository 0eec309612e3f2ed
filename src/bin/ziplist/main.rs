//! The `ziplist` command.

#![forbid(unsafe_code)]

#[macro_use]
mod failure;

mod check;
mod convert;
mod diff;
mod dump;
mod encode;
mod format;
mod info;
mod input;
mod inspect;
mod memory;
mod options;
mod output;
mod stats;
mod walk;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use failure::Failure;

/// Look inside Redis's compact encodings and dump files.
///
/// Exits with 0 on success, 1 for bad data and 2 for bad usage. diff has codes of its own.
#[derive(Parser)]
#[command(name = "ziplist", version)]
enum Command {
    /// Show each entry of a blob, or the settings and events in a device's flash
    #[command(after_help = "Examples:
  ziplist inspect dump.rdb --key user:1
  redis-cli DUMP user:1 | ziplist inspect -
  ziplist inspect read-out.hex")]
    Inspect(inspect::Options),
    /// Print each key of a dump as one line of JSON
    #[command(after_help = "Examples:
  ziplist dump dump.rdb --key 'user:*' --type hash
  ziplist dump backup.rdb.gz --full --expires-after now")]
    Dump(dump::Options),
    /// Find what would stop a server from loading a dump
    #[command(after_help = "Examples:
  ziplist check dump.rdb
  ziplist check dump.rdb --for valkey-9.1
  redis-cli --rdb - | ziplist check -")]
    Check(check::Options),
    /// Count a dump's keys and bytes by type and encoding, and list the largest keys
    #[command(after_help = "Example:
  ziplist stats dump.rdb --top 20 --db 0")]
    Stats(stats::Options),
    /// Show which server wrote a dump and when, its aux fields, functions and databases
    #[command(after_help = "Example:
  ziplist info dump.rdb")]
    Info(info::Options),
    /// Estimate what takes a server's memory, and which settings would save some
    #[command(after_help = "Examples:
  ziplist memory dump.rdb
  ziplist memory shard-*.rdb --html memory.html
  ziplist memory dump.rdb --csv --min-size 1MB
  ziplist memory dump.rdb --config hash-max-listpack-entries=128")]
    Memory(memory::Options),
    /// Write dumps as one that another server loads, or as commands for redis-cli --pipe
    #[command(after_help = "Examples:
  ziplist convert dump.rdb --for valkey-9.1 -o valkey.rdb
  ziplist convert shard-*.rdb --for redis-7.0 -o merged.rdb
  ziplist convert old.rdb --for redis-8.2 --expiries shift --move-db 3:0 -o new.rdb
  ziplist dump dump.rdb --full | jq 'select(.db == 0)' | ziplist convert - --for redis-8.2 -o new.rdb
  ziplist convert backup.rdb.gz --for redis-8.2 --key user:1 --resp --replace | redis-cli --pipe")]
    Convert(convert::Options),
    /// Say whether two dumps hold the same data; exits with 0 if they do, 1 if not, and 2 for trouble
    #[command(after_help = "Examples:
  ziplist diff before.rdb after.rdb --expires-after now
  ziplist diff before.rdb after.rdb --key user:1")]
    Diff(diff::Options),
    /// Turn a JSON array into a blob or a RESTORE payload
    #[command(after_help = r#"Examples:
  echo '["door", 12]' | ziplist encode -o sensors.ziplist
  echo '[["f", "1"]]' | ziplist encode --type hash --payload | redis-cli -x RESTORE k 0"#)]
    Encode(encode::Options),
    /// Print a script that makes a shell complete these commands and options
    #[command(after_help = "Example:
  source <(ziplist completions bash)")]
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let command = Command::parse();
    #[cfg(unix)]
    survive_limits(if matches!(command, Command::Diff(_)) {
        2
    } else {
        1
    });
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
    let outcome = match command {
        Command::Inspect(options) => inspect::run(&options, &mut out),
        Command::Dump(options) => dump::run(&options, &mut out),
        Command::Check(options) => check::run(&options, &mut out),
        Command::Stats(options) => stats::run(&options, &mut out),
        Command::Info(options) => info::run(&options, &mut out),
        Command::Memory(options) => memory::run(&options, &mut out),
        Command::Convert(options) => convert::run(&options, &mut out),
        Command::Diff(options) => return diff::run(&options, &mut out),
        Command::Encode(options) => encode::run(&options, &mut out),
        Command::Completions { shell } => {
            // The generator panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "ziplist", &mut script);
            out.write_all(&script).map_err(Failure::Output)
        }
    };
    // What was good is printed before the error.
    let flushed = out.flush().map_err(Failure::Output);
    outcome
        .and(flushed)
        .map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// Makes the limits of `ulimit` end the run like any other failure, where they would kill the process.
#[cfg(unix)]
fn survive_limits(exit_code: i32) {
    use signal_hook::consts::{SIGABRT, SIGXFSZ};
    let flag = |value| std::sync::Arc::new(std::sync::atomic::AtomicBool::new(value));
    // A write past the limit on a file's size then fails.
    let _ = signal_hook::flag::register(SIGXFSZ, flag(false));
    // Large allocations can fail gracefully. If a small one does, Rust says so and aborts.
    let _ = signal_hook::flag::register_conditional_shutdown(SIGABRT, exit_code, flag(true));
}
