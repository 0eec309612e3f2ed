//! `ziplist check`: all that would stop a server from loading a dump, or from holding it whole.

use std::collections::BTreeSet;
use std::io::Write;
use std::mem::replace;
use std::path::PathBuf;

use clap::Args;
use ziplist::command::{Checker, Ledger, LedgerAccess};
use ziplist::rdb::io::checks::Repeats;
use ziplist::rdb::io::{Head, Notice, Role, Scratch};
use ziplist::rdb::{Event, Server};

use crate::failure::{Count, Failure, Result, complain, notice};
use crate::input::{self, Limit};
use crate::walk::{Filter, Job, Jobs, Piece, SharedNames, Turn, Walker, explain_repeats};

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
    let (mut ledger, names) = (Ledger::new(options.server), &SharedNames::default());
    let contents = input::open(&options.file, Limit::PAYLOAD)?;
    if let Some(Err(refusal)) = contents
        .version()
        .map(|version| ledger.audit.version(version))
    {
        let server = options.server.map_or("SERVER", Server::as_str);
        bail!("{refusal}\nhint: `ziplist convert --for {server}` writes a file that it can read");
    }
    let is_dump = contents.version().is_some();
    let mut findings = Findings {
        ledger,
        ..Findings::default()
    };
    let summary = Walker::of(&Filter::default())
        .spread(contents, options.jobs, &mut findings, || {
            let repeats = (!options.ignore_repeated_keys).then(|| names.new_queue());
            let checker = Checker::new(options.server, names.hasher, repeats);
            CheckJob { checker, names }
        })
        .map_err(|failure| {
            if is_dump {
                failure.hinting(SALVAGE_HINT)
            } else {
                failure
            }
        })?;
    summary.conclude()?;
    findings.tell_notices();
    if options.server.is_some() && options.ignore_repeated_keys {
        notice("repeated keys were not looked for. If there is one, the server will not start");
    }

    let Ledger { keys, audit, .. } = findings.ledger;
    let (faulty_keys, faulty_records) = (findings.faulty_keys, findings.faulty_records);
    let conditions = BTreeSet::from_iter(audit.conditions().map(ToString::to_string));
    let in_keys = format!("found faults in {faulty_keys} of {keys} keys");
    match (faulty_keys, faulty_records) {
        (0, 0) => {}
        (_, 0) => return Err(Failure::data(in_keys)),
        (_, others) => {
            bail!("{in_keys}, and in {others} of the other records");
        }
    }
    let checksum = if summary.has_checksum {
        "checksum verified"
    } else {
        "no checksum"
    };
    let keys = Count(keys, "key");
    write!(out, "ok: {keys}, {}, {checksum}", summary.version)?;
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
pub struct Findings {
    ledger: Ledger,
    /// The offset of the last key that was counted as faulty.
    last_faulty: Option<u64>,
    faulty_keys: u64,
    faulty_records: u64,
}

impl Findings {
    fn tell_notices(&mut self) {
        for found in self.ledger.audit.take_notices() {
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

impl LedgerAccess for Turn<'_, '_, Findings> {
    type Error = Failure;

    fn ledger(&mut self) -> Result<&mut Ledger> {
        Ok(&mut self.take()?.ledger)
    }
}

struct CheckJob<'a> {
    checker: Checker,
    names: &'a SharedNames,
}

impl Job for CheckJob<'_> {
    type Shared = Findings;

    #[inline(always)]
    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, Findings>,
    ) -> Result {
        self.checker.value(piece, scratch, turn)
    }

    fn note(
        &mut self,
        event: &Event<'_>,
        offset: u64,
        turn: &mut Turn<'_, '_, Findings>,
    ) -> Result {
        self.checker.record(event, offset, turn).or_else(|fault| {
            let findings = turn.take()?;
            self.settle(findings)
                .and_then(|()| findings.report(None, fault))
        })
    }

    fn names(&mut self) -> Option<(&SharedNames, &mut Repeats)> {
        Some((self.names, self.checker.repeats.as_mut()?))
    }

    fn settle(&mut self, findings: &mut Findings) -> Result {
        if let Some((names, repeats)) = self.names() {
            names.catch_up(repeats);
        }
        for fault in self
            .checker
            .settle(&mut findings.ledger)
            .map_err(explain_repeats)?
        {
            findings.report(fault.offset(), fault.into())?;
        }
        findings.tell_notices();
        Ok(())
    }

    fn fault(&mut self, key: &Head<'_>, fault: Failure, findings: &mut Findings) -> Result {
        findings.report((key.role != Role::ModuleAux).then_some(key.offset), fault)
    }
}
