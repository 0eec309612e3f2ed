//! The benchmarks. `docs/performance.md` gives their method and their results.

mod cascade;
mod collections;
mod convert;
mod diff;
mod dumps;
mod giants;
mod growth;
mod journal;
mod keys;
mod memory;
mod paged;
mod race;
mod shapes;
mod versus;

use std::hint::black_box;
use std::time::Instant;

ziplist_servers::server_module!(race::race_the_server);

/// Each suite prints Markdown.
pub const SUITES: [(&str, fn()); 15] = [
    ("speed", versus::run),
    ("commands", versus::run_on_commands),
    ("regular", versus::run_on_regular_data),
    ("index", versus::run_with_an_index),
    ("other-shapes", versus::run_on_other_shapes),
    ("cascade", cascade::run),
    ("paged", paged::run),
    ("journal", journal::run),
    ("memory", memory::run),
    ("dumps", dumps::run),
    ("keys", keys::run),
    ("diff", diff::run),
    ("convert", convert::run),
    ("giants", giants::run),
    ("growth", growth::run),
];

fn table_header(columns: &[&str]) {
    println!(
        "\n| {} |\n|{}",
        columns.join(" | "),
        " --- |".repeat(columns.len())
    );
}

/// The seconds that `work` takes.
fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

/// The best time of each of two rivals, taking turns so that both meet the same noise.
fn best_of<A, B>(
    rounds: usize,
    mut first: impl FnMut() -> A,
    mut second: impl FnMut() -> B,
) -> (f64, f64) {
    (0..rounds).fold((f64::MAX, f64::MAX), |best, _| {
        (best.0.min(time(&mut first)), best.1.min(time(&mut second)))
    })
}
