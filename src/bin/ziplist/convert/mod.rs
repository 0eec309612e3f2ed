//! `ziplist convert`: dumps written again, for another server.
//!
//! Each thread's `job` checks and encodes its keys, and the `conversion` takes them in order. `records`
//! has all that is no key, and `restore` the commands that stand in for a file. For a value too large
//! for one command, `pieces` says which commands build it, and `steps` has the server check each.

mod compression_budget;
mod conversion;
mod encoded;
mod job;
mod losses;
mod pieces;
mod plain_stream;
mod records;
mod reshape;
mod resp;
mod restore;
mod settings;
mod steps;
mod value;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use crate::failure::{Failure, Result, hush, notice, quietly};
use crate::input::existing::Holds;
use crate::input::lines::Lines;
use crate::input::rereadable::{Reopenable, refuse_second_stdin};
use crate::input::sync::Framing;
use crate::input::{self, Contents, Source};
use crate::output::Output;
use crate::output::file::{Destination, Stream, Target};
use crate::walk::{Filter, Jobs, Renames, SharedNames, Walker};
use conversion::{Conversion, KeyTally};
use job::{ConvertState, Converter};
use records::Records;
use reshape::{LaterCopies, OnRepeat};
use settings::Settings;

#[derive(Args)]
pub struct Options {
    /// RDB files or the JSON that dump prints, which are merged; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The file to write, whole or not at all; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "resp")]
    output: Option<PathBuf>,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    filter: Filter,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    refuse_second_stdin(&options.files)?;
    options.settings.reshape.check()?;
    let is_resp = options.settings.resp;
    let writes = if is_resp { Holds::Other } else { Holds::Dump };
    let target = Target::new(options.output.as_deref(), &options.files, writes)?;
    let inputs = InputFiles::of(options)?;
    let write = |out: Stream<'_>, is_terminal: bool| match is_terminal {
        true => Err(Failure::usage(
            "the output is binary, and would go to the terminal\nhint: pass -o FILE, or pipe it into another command",
        )),
        false => inputs.convert(options, out).map(|(tally, _)| tally),
    };
    let is_rereadable = |path: &PathBuf| path != "-" && path.is_file();
    let is_piped = match target.destination {
        Destination::StandardOutput => !io::stdout().is_terminal(),
        Destination::Stream(_) => true,
        Destination::File(_) => false,
    };
    // A server would act on the commands before a failure, so look for one first.
    if is_resp && is_piped && options.files.iter().all(is_rereadable) {
        inputs.convert(options, &mut io::sink())?;
        hush(true);
    }
    // Commands are no dump, so they never stand in for one.
    let holds_less = |tally: &KeyTally| {
        is_resp || options.settings.reshape.changes_keys() || !tally.is_everything_written()
    };
    let tally = target.write(out, write, holds_less)?;
    hush(false);
    let outcome = tally.salvaged.conclude();
    notice(tally);
    outcome
}

/// The files, ready to be converted as often as it takes.
pub struct InputFiles {
    files: Vec<Reopenable>,
    filter: Filter,
    later_copies: Option<LaterCopies>,
}

impl InputFiles {
    pub fn of(options: &Options) -> Result<Self> {
        let keeps_last = options.settings.reshape.on_repeat == Some(OnRepeat::Last);
        let open = |path: &PathBuf| Reopenable::of(path, keeps_last);
        let mut inputs = Self {
            files: options.files.iter().map(open).collect::<Result<_>>()?,
            filter: options.filter.clone(),
            later_copies: None,
        };
        inputs.filter.renames = Renames(options.settings.reshape.rename_prefix.clone());
        if keeps_last {
            inputs.later_copies = Some(quietly(|| inputs.convert(options, &mut io::sink()))?.1);
        }
        Ok(inputs)
    }

    pub fn convert<'a>(
        &'a self,
        options: &'a Options,
        out: Stream<'a>,
    ) -> Result<(KeyTally, LaterCopies)> {
        let (settings, filter, is_merge) = (&options.settings, &self.filter, self.files.len() > 1);
        let may_join_keys = is_merge || settings.reshape.may_join_keys();
        let mut shared = ConvertState {
            conversion: Conversion::new(out, settings, filter)?,
            records: Records::new(!may_join_keys && filter.admits_all() && !filter.salvage),
            open: Default::default(),
        };
        shared.conversion.copies_to_come = self.later_copies.clone();
        let names = &Arc::default();
        for (file, name) in self.files.iter().zip(&options.files) {
            (shared.conversion.place, shared.conversion.lines) =
                (is_merge.then(|| format!("{name:?}")), None);
            file.read(|source| add_file(source, options, names, &mut shared))
                .map_err(|failure| shared.conversion.locate(failure))?;
        }
        let may_repeat = may_join_keys
            || shared.conversion.lines.is_some()
            || shared.conversion.tally.salvaged.faults > 0;
        if may_repeat && settings.ignore_repeated_keys {
            let risk = match settings.resp {
                true => "The server keeps only one key of a name",
                false => "If there is one, the server will not start",
            };
            notice(format!("repeated keys were not looked for. {risk}"));
        }
        if settings.no_restore && !settings.replace {
            notice(
                "the server keeps any key that it has already, and redis-cli then reports WRONGTYPE",
            );
        }
        shared.conversion.finish()
    }
}

fn add_file<'a>(
    source: Source,
    options: &'a Options,
    names: &Arc<SharedNames>,
    shared: &mut ConvertState<'a>,
) -> Result {
    let (settings, filter) = (&options.settings, shared.conversion.filter);
    let contents = match input::open_dump(source, filter.salvage, true)? {
        Contents::Lines(text) => {
            let (lines, dump) = Lines::read(text, options.jobs.count(), filter.salvage)?;
            shared.conversion.tally.salvaged.faults += lines.faults;
            shared.conversion.tally.lost += lines.faults;
            shared.conversion.tally.salvaged.counts.found += lines.keys();
            shared.conversion.lines = Some(Arc::new(lines));
            Contents::Dump(dump, Framing::None, None)
        }
        other => other,
    };
    if matches!(contents, Contents::Bytes(_)) {
        bail!(
            "the input has no RDB header\nhint: if it is a DUMP payload, send it with RESTORE, since it has no key name to convert"
        );
    }
    if options.settings.resp && contents.has_guessed_database() {
        bail!(
            "the damage hides which database some keys belong to, so commands could overwrite the keys of another one\n\
             hint: salvage into a file with -o and no --resp, look at it, and then convert that"
        );
    }
    shared.conversion.last_key = Default::default();
    shared.conversion.gap_ends = contents.gap_ends();
    let retime = options.settings.reshape.retime(&contents.origin())?;
    let lines = shared.conversion.lines.clone();
    shared.conversion.retime = retime;
    let make = || Converter::new(settings, &filter.renames, retime, lines.clone(), names);
    let summary = Walker::of(filter).spread(contents, options.jobs, shared, make)?;
    if let Some(offset) = summary.excess {
        shared.conversion.lose_excess(offset)?;
    }
    shared.conversion.tally.filtered_out += summary.filtered_out;
    shared.conversion.tally.salvaged += summary.salvaged;
    Ok(())
}
