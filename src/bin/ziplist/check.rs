//! `ziplist check`: all that would stop a server from loading a dump, or from holding it whole.

use std::collections::BTreeSet;
use std::io::Write;
use std::mem::{replace, take};
use std::path::PathBuf;

use clap::Args;
use ziplist::rdb::io::checks::{
    Audit, NameHasher, Notice, OpenValue, Repeats, SeenNames, ValueCheck, check_record,
};
use ziplist::rdb::io::{Head, Role, Scratch};
use ziplist::rdb::{Event, Server};

use crate::failure::{Count, Failure, Result, complain, notice};
use crate::input::{self, Limit};
use crate::walk::{Filter, Job, Jobs, Piece, Turn, Walk, settle_repeats};

#[derive(Args)]
pub struct Options {
    /// An RDB file or a DUMP payload; - is standard input
    file: PathBuf,
    /// Also find what this server in particular would refuse
    #[arg(long = "for", value_name = "SERVER", value_parser = crate::options::server(), ignore_case = true)]
    server: Option<Server>,
    /// Do not look for a key that appears twice, which takes up to 24 bytes of memory a key
    #[arg(long)]
    ignore_repeated_keys: bool,
    #[command(flatten)]
    jobs: Jobs,
}

const SALVAGE_HINT: &str = "`ziplist convert --salvage` keeps the keys that are sound";

pub fn run(options: &Options, out: &mut impl Write) -> Result {
    let (mut audit, hasher) = (Audit::new(options.server), NameHasher::default());
    let contents = input::open(&options.file, Limit::PAYLOAD)?;
    if let Some(Err(refusal)) = contents.version().map(|version| audit.version(version)) {
        let server = options.server.map_or("SERVER", Server::as_str);
        return Err(Failure::data(format!(
            "{refusal}\nhint: `ziplist convert --for {server}` writes a file that it can read"
        )));
    }
    let is_dump = contents.version().is_some();
    let mut verdict = Verdict {
        audit,
        ..Verdict::default()
    };
    let summary = Walk::of(&Filter::default())
        .spread(contents, options.jobs, &mut verdict, || Checker {
            server: options.server,
            values: ValueCheck::new(hasher),
            repeats: (!options.ignore_repeated_keys).then(|| Repeats::new(hasher)),
            keys: 0,
        })
        .map_err(|failure| {
            if is_dump {
                failure.hinting(SALVAGE_HINT)
            } else {
                failure
            }
        })?;
    summary.conclude()?;
    verdict.tell_notices();
    if options.server.is_some() && options.ignore_repeated_keys {
        notice("repeated keys were not looked for. If there is one, the server will not start");
    }

    let Verdict {
        keys,
        faulty_keys,
        faulty_records,
        audit,
        ..
    } = verdict;
    let conditions = BTreeSet::from_iter(audit.conditions().map(ToString::to_string));
    let in_keys = format!("found faults in {faulty_keys} of {keys} keys");
    match (faulty_keys, faulty_records) {
        (0, 0) => {}
        (_, 0) => return Err(Failure::data(in_keys)),
        (_, others) => {
            return Err(Failure::data(format!(
                "{in_keys}, and in {others} of the other records"
            )));
        }
    }
    let checksum = if summary.has_checksum {
        "checksum verified"
    } else {
        "no checksum"
    };
    write!(
        out,
        "ok: {}, {}, {checksum}",
        Count(keys, "key"),
        summary.version
    )?;
    if let Some(server) = options.server {
        write!(out, "; {server} loads it")?;
    }
    if !conditions.is_empty() {
        write!(out, " if {}", Vec::from_iter(conditions).join(", and "))?;
    }
    Ok(writeln!(out)?)
}

/// What has been found so far, in the order of the file.
#[derive(Default)]
struct Verdict {
    audit: Audit,
    names: SeenNames,
    open: OpenValue,
    /// The offset of the last key that was counted as faulty.
    last_faulty: Option<u64>,
    keys: u64,
    faulty_keys: u64,
    faulty_records: u64,
}

impl Verdict {
    fn tell_notices(&mut self) {
        for found in self.audit.take_notices() {
            match found {
                Notice::ForeignName { .. } => complain(found),
                _ => notice(found),
            }
        }
    }

    /// A fault inside a record does not hide where the next one starts, so all are reported.
    fn report(&mut self, key_offset: Option<u64>, fault: Failure) -> Result {
        let Failure::Data(message) = fault else {
            return Err(fault);
        };
        match key_offset {
            Some(_) => {
                self.faulty_keys +=
                    u64::from(replace(&mut self.last_faulty, key_offset) != key_offset)
            }
            None => self.faulty_records += 1,
        }
        complain(message);
        Ok(())
    }
}

struct Checker {
    server: Option<Server>,
    values: ValueCheck,
    repeats: Option<Repeats>,
    keys: u64,
}

impl Job for Checker {
    type Shared = Verdict;

    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, Verdict>,
    ) -> Result {
        let key = piece.key;
        if piece.is_first && key.role != Role::ModuleAux {
            self.keys += 1;
            if let Some(repeats) = &mut self.repeats {
                repeats.add(key)?;
            }
        }
        let remarks = piece.check(&mut self.values, scratch, turn, |verdict| &mut verdict.open)?;
        if (self.server.is_some() || !remarks.is_empty())
            && Audit::minds_value(self.server, key, &piece.parts(), remarks)
        {
            let verdict = turn.take()?;
            self.settle(verdict)?;
            verdict.audit.value(key, &piece.parts(), remarks)?;
            verdict.tell_notices();
        }
        Ok(())
    }

    fn note(&mut self, event: &Event<'_>, offset: u64, turn: &mut Turn<'_, '_, Verdict>) -> Result {
        if !Audit::minds_record(event) && check_record(event, offset).is_ok() {
            return Ok(());
        }
        let verdict = turn.take()?;
        self.settle(verdict)?;
        let outcome = verdict.audit.record(event, offset);
        verdict.tell_notices();
        outcome.or_else(|fault| verdict.report(None, fault.into()))
    }

    fn settle(&mut self, verdict: &mut Verdict) -> Result {
        verdict.keys += take(&mut self.keys);
        let faults = settle_repeats(&mut self.repeats, &mut verdict.names)?;
        faults
            .into_iter()
            .try_for_each(|fault| verdict.report(fault.offset(), fault.into()))
    }

    fn fault(&mut self, key: &Head<'_>, fault: Failure, verdict: &mut Verdict) -> Result {
        verdict.report((key.role != Role::ModuleAux).then_some(key.offset), fault)
    }
}
