//! `ziplist convert`: dumps written again, for another server.
//!
//! Each thread's `job` checks and encodes its keys, and the `outlet` takes them in order. `records`
//! has all that is no key, and `restore` and `pieces` the commands that stand in for a file.

mod backlog;
mod encoded;
mod job;
mod losses;
mod outlet;
mod pieces;
mod records;
mod resp;
mod restore;
mod settings;
mod thrift;
mod value;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::check::seen::Fingerprinter;
use crate::failure::{Failure, Result, hush};
use crate::input::walk::{Filter, Jobs, Walk};
use crate::input::{self, Contents, Limit};
use crate::output::Output;
use crate::output::file::{Stream, replace_file};
use job::{Converter, Shared};
use outlet::Outlet;
use records::Records;
use settings::Settings;

#[derive(Args)]
pub struct Options {
    /// RDB files, which are merged; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The file to write, whole or not at all; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "resp")]
    output: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    filter: Filter,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    if options.files.iter().filter(|&path| path == "-").count() > 1 {
        return Err(Failure::usage("standard input can be named only once"));
    }
    let write = |out: Stream<'_>, is_terminal: bool| match is_terminal {
        true => Err(Failure::usage(
            "the output is binary; give -o FILE, or pipe it on",
        )),
        false => convert(options, out),
    };
    let faults = match options.output.as_deref().filter(|&path| path != "-") {
        Some(path) => replace_file(path, write)?,
        None => {
            // A server would act on the commands before a failure, so look for one first.
            let is_terminal = io::stdout().is_terminal();
            if options.settings.resp
                && !is_terminal
                && options
                    .files
                    .iter()
                    .all(|path| path != "-" && path.is_file())
            {
                convert(options, &mut io::sink())?;
                hush(true);
            }
            write(out, is_terminal)?
        }
    };
    Failure::after_salvage(faults)
}

/// Returns the number of faults that `--salvage` went past.
pub fn convert<'a>(options: &'a Options, out: Stream<'a>) -> Result<u64> {
    let is_whole_file = options.files.len() == 1 && options.filter.admits_all();
    let mut shared = Shared {
        outlet: Outlet::new(out, &options.settings, &options.filter)?,
        records: Records::new(is_whole_file),
        open: Default::default(),
    };
    let (fingerprinter, mut faults) = (Fingerprinter::default(), 0);
    for path in &options.files {
        shared.outlet.place = (options.files.len() > 1).then(|| format!("{path:?}"));
        faults += add_file(path, options, fingerprinter, &mut shared)
            .map_err(|failure| shared.outlet.locate(failure))?;
    }
    Ok(faults + shared.outlet.finish()?)
}

fn add_file<'a>(
    path: &Path,
    options: &'a Options,
    fingerprinter: Fingerprinter,
    shared: &mut Shared<'a>,
) -> Result<u64> {
    let contents = input::open(path, Limit::PAYLOAD)?;
    if matches!(contents, Contents::Bytes(_)) {
        return Err(Failure::data(
            "the input has no RDB header; a DUMP payload has no key to convert it under",
        ));
    }
    shared.outlet.last_key = Default::default();
    let make = || Converter::new(&options.settings, fingerprinter);
    let summary = Walk::of(&options.filter).spread(contents, options.jobs, shared, make)?;
    if let Some(offset) = summary.excess {
        shared.outlet.lose(
            format!("the commands or other bytes behind the dump, from offset {offset} on"),
            None,
        )?;
    }
    Ok(summary.faults)
}
