//! Races each server in its own process, and sets each row against the server that was fastest.

use ziplist_servers::Flavor;

use crate::race::is_named;
use crate::table_header;

/// Each server is started this many times, so that a noisy spell cannot cover all of a row's rounds.
const PASSES: usize = 4;

/// A title, the words that choose its rows as in `ZIPLIST_ROWS`, and the targets for their mean and their lowest row.
type Summary = (&'static str, &'static str, f64, f64);

const MAIN_COMMANDS: &str = "commands \tget\t|\tset\t|\tscore\t|\tadd\t";
const COMMANDS: &[Summary] = &[
    ("get, set, score and add", MAIN_COMMANDS, 2.3, 1.2),
    ("every command", "commands", 2.0, 1.0),
];
const LISTS: &[Summary] = &[
    ("`ZipListMut`", "ziplist reads|edits", 2.8, 1.0),
    ("`ZipListDeque`", "ziplist reads|deque", 4.5, 1.2),
    ("ziplist, reading alone", "ziplist reads", 2.8, 1.2),
    ("`ListPackMut`", "listpack reads|edits", 2.0, 1.0),
    ("`ListPackDeque`", "listpack reads|deque", 2.0, 1.0),
    ("hash lookups", "lookups", 2.0, 1.0),
    ("intset", "intset", 1.5, 1.0),
];
const REGULAR: &[Summary] = &[
    (
        "score and add, among 100 players",
        "commands \tscore\t|\tadd\t players",
        2.0,
        2.0,
    ),
    ("finding a value that is there", "reads \thit", 1.0, 1.0),
];
/// The target is for 8 entries or more.
const INDEXED: &[Summary] = &[
    ("through an index", "indexed -public|three|pages", 6.0, 1.5),
    (
        "the same, among entries of 1 to 3 KB",
        "indexed pages",
        6.0,
        1.5,
    ),
];

/// The best time of each side, in nanoseconds.
struct Row {
    group: String,
    operation: String,
    shape: String,
    ours: f64,
    theirs: f64,
}

impl Row {
    fn parse(line: &str) -> Self {
        let [group, operation, shape, ours, theirs] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        Self {
            group: group.into(),
            operation: operation.into(),
            shape: shape.into(),
            ours: ours.parse().unwrap(),
            theirs: theirs.parse().unwrap(),
        }
    }

    fn label(&self) -> [&str; 3] {
        [&self.group, &self.operation, &self.shape]
    }

    fn ratio(&self) -> f64 {
        self.theirs / self.ours
    }
}

pub fn run() {
    report(&["usual"], "-indexed|building", LISTS);
}

pub fn run_on_commands() {
    report(&["commands"], "-indexed", COMMANDS);
}

pub fn run_on_regular_data() {
    report(
        &["regular"],
        "-indexed|building",
        &[COMMANDS, REGULAR, LISTS].concat(),
    );
}

pub fn run_on_other_shapes() {
    report(&["other"], "-indexed|building", LISTS);
}

pub fn run_with_an_index() {
    let jobs = ["usual", "other", "regular", "commands"];
    let rows = report(&jobs, "indexed|building|reads -validate|ward", INDEXED);
    // Each lookup saves the difference between the plain reader's time and the index's.
    let shapes = distinct(
        rows.iter()
            .filter(|row| row.group.starts_with("building"))
            .map(|row| &*row.shape),
    );
    table_header(&[&["lookups that pay for a listpack's index"][..], &shapes].concat());
    for operation in ["index", "hit", "miss"] {
        let cell = |shape: &&str| {
            let time = |label: [&str; 2]| {
                Some(
                    rows.iter()
                        .find(|row| row.label() == [label[0], label[1], shape])?
                        .ours,
                )
            };
            let saved =
                time(["listpack reads", operation])? - time(["indexed listpacks", operation])?;
            let lookups = time(["building for listpacks", "beside a walk"])? / saved;
            (saved > 0.0).then(|| lookups.ceil().to_string())
        };
        let cells = shapes
            .iter()
            .map(|shape| cell(shape).unwrap_or("none".into()));
        println!("| {operation} | {} |", Vec::from_iter(cells).join(" | "));
    }
}

/// Runs the rows of `jobs` that `words` choose.
fn report(jobs: &[&str], words: &str, summaries: &[Summary]) -> Vec<Row> {
    let passes = std::env::var("ZIPLIST_PASSES").map_or(PASSES, |passes| passes.parse().unwrap());
    let mut rows: Vec<Row> = Vec::new();
    for flavor in Flavor::MAIN.repeat(passes) {
        let run = |job| flavor.run_job("ziplist_benches", &format!("{job} {words}"));
        for row in String::from_iter(jobs.iter().map(run))
            .lines()
            .map(Row::parse)
        {
            match rows.iter_mut().find(|best| best.label() == row.label()) {
                Some(best) => {
                    (best.ours, best.theirs) =
                        (best.ours.min(row.ours), best.theirs.min(row.theirs))
                }
                None => rows.push(row),
            }
        }
    }
    for group in distinct(rows.iter().map(|row| &*row.group)) {
        print_group(
            group,
            &Vec::from_iter(rows.iter().filter(|row| row.group == group)),
        );
    }
    table_header(&[
        "times faster than the C",
        "mean",
        "target",
        "lowest row",
        "target",
    ]);
    for (title, words, mean_target, row_target) in summaries {
        let rows = rows
            .iter()
            .filter(|row| is_named(&row.label().join("\t"), words));
        if let Some(lowest) = rows
            .clone()
            .min_by(|left, right| left.ratio().total_cmp(&right.ratio()))
        {
            let (mean, ratio) = (geometric_mean(rows), lowest.ratio());
            let Row {
                operation, shape, ..
            } = lowest;
            println!(
                "| {title} | {mean:.2} | {mean_target} | {ratio:.2} ({operation}, {shape}) | {row_target} |"
            );
        }
    }
    rows
}

/// Cells are times faster, and our nanoseconds.
fn print_group(group: &str, rows: &[&Row]) {
    let shapes = distinct(rows.iter().map(|row| &*row.shape));
    table_header(&[&[group][..], &shapes].concat());
    for operation in distinct(rows.iter().map(|row| &*row.operation)) {
        let cell = |&shape: &&str| {
            let row = rows
                .iter()
                .find(|row| row.operation == operation && row.shape == shape);
            row.map_or(String::new(), |row| {
                format!(
                    "{:.*} ({:.*})",
                    1 + usize::from(row.ratio() < 2.0),
                    row.ratio(),
                    usize::from(row.ours < 10.0),
                    row.ours
                )
            })
        };
        println!(
            "| {operation} | {} |",
            Vec::from_iter(shapes.iter().map(cell)).join(" | ")
        );
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    names.fold(Vec::new(), |mut seen, name| {
        seen.extend((!seen.contains(&name)).then_some(name));
        seen
    })
}

fn geometric_mean<'a>(rows: impl Iterator<Item = &'a Row>) -> f64 {
    let logarithms = Vec::from_iter(rows.map(|row| row.ratio().ln()));
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}
