//! Our code and the server's, on the same data in the server's process.

mod commands;
mod edits;
mod reads;

use std::env;
use std::hint::black_box;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use fastrand::Rng;
use ziplist::list::{Fixed, Floating};
use ziplist::{ListPack, Value, ZipList};
use ziplist_servers::native::{Api, NativeFormat, NativeList};

use crate::best_of;
use crate::collections::{HASHES, REGULAR_HASHES, REGULAR_SETS, SORTED_SETS};
use crate::shapes::{Shape, Text};

const ROUNDS_AT_A_TIME: usize = 3;
const TIME_FOR_A_ROW: Duration = Duration::from_millis(25);

/// The words that choose the rows: those of the suite, and those of `ZIPLIST_ROWS`.
static CHOSEN: OnceLock<String> = OnceLock::new();

/// `job` is a name and then words that choose rows. Prints a line for each race: group, operation, shape, our
/// nanoseconds, the server's.
pub(crate) fn race_the_server(job: &str) {
    let (job, words) = job.split_once(' ').unwrap();
    let chosen = env::var("ZIPLIST_ROWS").unwrap_or_default();
    CHOSEN.set(format!("{words} {chosen}")).unwrap();
    let api = &Api::load();
    let is_usual = job == "usual";
    let shapes = match job {
        "commands" => return commands::race_commands(api, &HASHES, &SORTED_SETS),
        "regular" => {
            commands::race_commands(api, &REGULAR_HASHES, &REGULAR_SETS);
            &Shape::REGULAR[..]
        }
        "usual" => &Shape::USUAL,
        _ => &Shape::OTHER,
    };
    for &shape in shapes {
        let texts = &shape.lists(&mut Rng::with_seed(1));
        if !texts.is_empty() {
            Track { api, shape, texts }.race_format::<ZipList>();
            Track { api, shape, texts }.race_format::<ListPack>();
        }
    }
    for bits in [16, 32, 64].into_iter().filter(|_| is_usual) {
        reads::race_intsets(api, bits);
    }
}

/// A server, and the entries of many lists of one shape.
#[derive(Clone, Copy)]
struct Track<'a> {
    api: &'a Api,
    shape: Shape,
    texts: &'a [Vec<Text>],
}

impl<'a> Track<'a> {
    fn race_format<F: NativeFormat>(self) {
        self.race_reads::<F>();
        if F::can_find() {
            self.race_lookups::<F>();
        }
        self.race_edits::<F, Fixed>(&format!("{} edits", F::NAME));
        self.race_edits::<F, Floating>(&format!("{} deque", F::NAME));
    }

    fn native<F: NativeFormat>(self) -> Vec<NativeList<'a, F>> {
        self.texts
            .iter()
            .map(|texts| NativeList::of(self.api, texts))
            .collect()
    }

    fn entries(self) -> usize {
        self.texts.iter().map(Vec::len).sum()
    }

    /// Up to 16 things drawn for each list, and how many those are in all.
    fn probes<T>(self, mut draw: impl FnMut(&mut Rng, &[Text]) -> T) -> (Vec<Vec<T>>, usize) {
        let rng = &mut Rng::with_seed(2);
        let mut for_list =
            |texts: &[Text]| Vec::from_iter(texts.iter().take(16).map(|_| draw(rng, texts)));
        let probes = Vec::from_iter(self.texts.iter().map(|texts| for_list(texts)));
        let count = probes.iter().map(Vec::len).sum();
        (probes, count)
    }

    fn race(
        self,
        [group, operation]: [&str; 2],
        units: usize,
        ours: impl FnMut(usize) -> u64,
        theirs: impl FnMut(usize) -> u64,
    ) {
        race(
            [group, operation, self.shape.name],
            self.texts.len(),
            units,
            ours,
            theirs,
        );
    }
}

/// Each side works on each of `lists` and returns a digest, which must agree. That is `units` of
/// work in all.
fn race(
    label: [&str; 3],
    lists: usize,
    units: usize,
    mut ours: impl FnMut(usize) -> u64,
    mut theirs: impl FnMut(usize) -> u64,
) {
    let label = label.join("\t");
    if !is_named(&label, CHOSEN.wait()) {
        return;
    }
    let mut ours = || {
        (0..lists)
            .map(|n| ours(black_box(n)))
            .fold(0, u64::wrapping_add)
    };
    let mut theirs = || {
        (0..lists)
            .map(|n| theirs(black_box(n)))
            .fold(0, u64::wrapping_add)
    };
    assert_eq!(ours(), theirs(), "{label}");
    let (start, mut best) = (Instant::now(), (f64::MAX, f64::MAX));
    while start.elapsed() < TIME_FOR_A_ROW {
        let times = best_of(ROUNDS_AT_A_TIME, &mut ours, &mut theirs);
        best = (best.0.min(times.0), best.1.min(times.1));
    }
    let scale = 1e9 / units as f64;
    println!("{label}\t{}\t{}", best.0 * scale, best.1 * scale);
}

/// Whether `label` has each of the `words`. Of those that `|` joins it needs one, and it must lack one that starts with `-`.
pub(crate) fn is_named(label: &str, words: &str) -> bool {
    words.split(' ').all(|word| match word.strip_prefix('-') {
        Some(word) => !is_named(label, word),
        None => word.split('|').any(|choice| label.contains(choice)),
    })
}

/// Makes both sides decode every integer and find every string.
#[inline(always)]
fn digest(sum: u64, value: Value<'_>) -> u64 {
    sum.wrapping_add(match value {
        Value::Int(number) => number as u64,
        Value::Bytes(bytes) => bytes.len() as u64 + u64::from(bytes.first().copied().unwrap_or(0)),
    })
}

/// The server, too, gets to start from the nearer end.
fn nearer(index: usize, len: usize) -> isize {
    index as isize - if index < len / 2 { 0 } else { len as isize }
}
