//! `ziplist memory`: what each key takes in the RAM of the server that wrote the dump.
//!
//! The library estimates each key, and `total`, `prefixes` and `report` gather and show the results.
//! `rows` and `page` are the other ways to show them.

mod families;
mod page;
mod prefixes;
mod report;
mod rows;
mod total;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ziplist::rdb::io::memory::{Estimate, Meter, Model, Setting, Settings};
use ziplist::rdb::io::{Head, Origin, Role, Scratch};
use ziplist::rdb::{Event, Server, Version};

use crate::failure::{Result, notice};
use crate::input::existing::Holds;
use crate::input::rereadable::refuse_second_stdin;
use crate::output::Output;
use crate::output::file::{Stream, Target};
use crate::walk::{Filter, Job, Jobs, Piece, Summary, Turn, Walker, now_ms};
use prefixes::Prefixes;
use report::Report;
use rows::KeyRows;

#[derive(Args)]
pub struct Options {
    /// RDB files, such as a cluster's shards, or a DUMP payload; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a line of JSON for each key instead
    #[arg(long)]
    json: bool,
    /// Print the same rows as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Write the report as one web page, which needs no network; - is standard output
    #[arg(long, value_name = "FILE", conflicts_with_all = ["json", "csv"])]
    html: Option<PathBuf>,
    /// How many keys to list, and how many prefixes under each other
    #[arg(long, value_name = "COUNT", default_value_t = 10)]
    top: usize,
    /// How many levels of prefixes to show
    #[arg(long, value_name = "LEVELS", default_value_t = 3, value_parser = clap::value_parser!(u8).range(..=16))]
    depth: u8,
    /// The characters that end a prefix [default: a colon, and others where a name has none or is a URL]
    #[arg(long, value_name = "CHARACTERS", value_parser = families::separators)]
    separator: Option<String>,
    /// A limit of the packed encodings, or list-compress-depth, that is not the default on the server; may be repeated
    #[arg(long, value_name = "NAME=NUMBER", value_parser = assignment)]
    config: Vec<(Setting, u64)>,
    /// The allocator's smallest step: 8 in a server's own build, 16 in a distribution's package [default: by release]
    #[arg(long, value_name = "BYTES", value_parser = PossibleValuesParser::new(["8", "16"]).try_map(|step| step.parse::<u64>()))]
    allocator_step: Option<u64>,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    filter: Filter,
}

fn assignment(text: &str) -> std::result::Result<(Setting, u64), String> {
    let (name, value) = text.split_once(['=', ' ']).ok_or("expected NAME=NUMBER")?;
    let name = name.replace("ziplist", "listpack");
    let names = || Vec::from_iter(Setting::all().map(|(_, name)| name)).join(", ");
    let (setting, _) = Setting::all()
        .find(|(_, known)| *known == name)
        .ok_or_else(|| format!("the settings are {}", names()))?;
    let number = value
        .trim()
        .parse()
        .map_err(|_| format!("{value:?} is not a number"))?;
    Ok((setting, number))
}

impl Options {
    fn report(&self) -> Report {
        Report::new(
            self.top,
            self.html.as_ref().map_or(0, |_| page::MOST_KEYS),
            Prefixes::new(self.separator.as_deref(), self.depth),
        )
    }

    fn rows(&self) -> Option<KeyRows> {
        match (self.json, self.csv) {
            (true, _) => Some(KeyRows::json()),
            (_, true) => Some(KeyRows::csv()),
            _ => None,
        }
    }
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    refuse_second_stdin(&options.files)?;
    let page = |path| Target::new(Some(path), &options.files, Holds::Other);
    let page = options.html.as_deref().map(page).transpose()?;
    let (settings, mut report) = (Settings::with(&options.config), options.report());
    if options.csv {
        writeln!(out, "{}", rows::COLUMNS.join(","))?;
    }
    let mut summaries = Vec::new();
    for path in &options.files {
        let summary = add_file(path, options, &settings, &mut report, out);
        summaries.push(summary.map_err(|failure| match options.files.len() {
            1 => failure,
            _ => failure.within(format_args!("{path:?}")),
        })?);
    }
    match page {
        Some(target) => {
            let write = |out: Stream<'_>, _| page::write(&report, &settings, out);
            target.write(out, write, |()| true)?
        }
        None if options.json || options.csv => {
            report.total.guesses(&settings).into_iter().for_each(notice)
        }
        None => report.show(out, &settings)?,
    }
    summaries
        .iter()
        .map(Summary::conclude)
        .reduce(Result::and)
        .unwrap_or(Ok(()))
}

fn add_file(
    path: &Path,
    options: &Options,
    settings: &Settings,
    report: &mut Report,
    out: &mut Output,
) -> Result<Summary> {
    let filter = options.filter.of_any_size();
    let walk = Walker {
        shows_progress: !((options.json || options.csv) && io::stdout().is_terminal()),
        ..Walker::of(&filter)
    };
    let contents = options.filter.open(path)?;
    let mut results = FileResults::new(options, report, out);
    let summary = walk.spread(contents, options.jobs, &mut results, || {
        Estimator::new(options, settings)
    })?;
    let model = results.basis(summary.version).model;
    let product = summary.origin.product();
    if !Server::ALL.iter().any(|server| server.product() == product) {
        notice(format!(
            "{product} lays out its memory in its own way, and these figures are those of Redis"
        ));
    }
    report.total.end_file(&summary.origin, model);
    report.model = Some(model);
    Ok(summary)
}

/// What the records in front of a file's first key say about all its keys.
#[derive(Clone, Copy)]
pub struct Basis {
    pub model: Model,
    saved_ms: i64,
}

/// What the threads share while they read one file.
pub struct FileResults<'a> {
    options: &'a Options,
    report: &'a mut Report,
    out: &'a mut Output,
    origin: Origin,
    basis: Option<Basis>,
    /// That of a value in several pieces.
    open: Option<Meter<'a>>,
}

impl<'a> FileResults<'a> {
    pub fn new(options: &'a Options, report: &'a mut Report, out: &'a mut Output) -> Self {
        Self {
            options,
            report,
            out,
            origin: Origin::default(),
            basis: None,
            open: None,
        }
    }

    pub fn basis(&mut self, version: Version) -> Basis {
        *self.basis.get_or_insert_with(|| {
            let model = Model::of(&self.origin, version);
            let saved = self.origin.created_seconds();
            let step = self.options.allocator_step;
            Basis {
                model: step.map_or(model, |step| model.with_allocator_step(step)),
                saved_ms: saved.map_or(now_ms(), |seconds| (seconds as i64).saturating_mul(1000)),
            }
        })
    }
}

pub struct Estimator<'a> {
    options: &'a Options,
    settings: &'a Settings,
    basis: Option<Basis>,
    /// That of whole values.
    meter: Option<Meter<'a>>,
    report: Report,
    rows: Option<KeyRows>,
}

impl<'a> Estimator<'a> {
    pub fn new(options: &'a Options, settings: &'a Settings) -> Self {
        Self {
            options,
            settings,
            basis: None,
            meter: None,
            report: options.report(),
            rows: options.rows(),
        }
    }

    fn add(
        &mut self,
        key: &Head<'_>,
        estimate: &Estimate,
        Basis { model, saved_ms }: Basis,
        turn: &mut Turn<'_, '_, FileResults<'a>>,
    ) -> Result {
        if !self.report.has_room_for(key) || self.rows.as_ref().is_some_and(|rows| !rows.has_room())
        {
            self.settle(turn.take()?)?;
        }
        match &mut self.rows {
            Some(rows) => {
                self.report.total.add(key, estimate);
                Ok(rows.add(key, estimate, model)?)
            }
            None => self.report.add(key, estimate, saved_ms),
        }
    }
}

impl<'a> Job for Estimator<'a> {
    type Shared = FileResults<'a>;

    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, FileResults<'a>>,
    ) -> Result {
        if piece.key.role == Role::ModuleAux {
            turn.take()?.report.total.has_module_data = true;
            return Ok(());
        }
        let basis = match self.basis {
            Some(basis) => basis,
            None => *self.basis.insert(turn.take()?.basis(piece.version)),
        };
        let meter = match piece.is_whole() {
            true => &mut self.meter,
            false => &mut turn.take()?.open,
        };
        let meter = meter.get_or_insert_with(|| Meter::new(basis.model, self.settings));
        let estimate = match piece.as_string() {
            Some(string) => Some(meter.of_string(piece.key, string, scratch)?),
            None => {
                meter.add(piece.parts(), scratch)?;
                piece.size().map(|size| meter.finish(piece.key, size))
            }
        };
        match &estimate {
            Some(estimate) if self.options.filter.admits_size(estimate.bytes.reported) => {
                self.add(piece.key, estimate, basis, turn)
            }
            _ => Ok(()),
        }
    }

    fn note(
        &mut self,
        event: &Event<'_>,
        _: u64,
        turn: &mut Turn<'_, '_, FileResults<'a>>,
    ) -> Result {
        if let Event::Aux { .. } = event {
            turn.take()?.origin.note(event);
        }
        Ok(())
    }

    fn settle(&mut self, results: &mut FileResults<'a>) -> Result {
        if let Some(rows) = &mut self.rows {
            results.out.write_all(&rows.take()?)?;
        }
        if let Some(basis) = self.basis {
            let batch = std::mem::replace(&mut self.report, self.options.report());
            results.report.merge(batch, basis.model);
        }
        Ok(())
    }

    fn discard(&mut self, results: &mut FileResults<'a>) {
        (self.meter, results.open) = (None, None);
    }
}
