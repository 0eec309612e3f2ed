//! `ziplist check`: all that would stop a server from loading a dump, or from holding it whole.

mod records;
mod repeats;
mod seen;
mod stream;
mod value;

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::Output;
use crate::failure::{Brief, Failure, Result, notice};
use crate::input::{self, Limit};
use crate::keys::{self, Found, Key};
use records::RecordCheck;
use repeats::Repeats;
use value::{Remark, ValueCheck};

#[derive(Args)]
pub struct Options {
    /// An RDB file or a DUMP payload; - is standard input
    file: PathBuf,
    /// Do not look for a key that appears twice, which takes up to 24 bytes of memory a key
    #[arg(long)]
    ignore_repeated_keys: bool,
}

#[derive(Default)]
struct Checker {
    values: ValueCheck,
    records: RecordCheck,
    repeats: Option<Repeats>,
    /// The offset of the last key that was counted as faulty.
    last_faulty: Option<u64>,
    remarked: Vec<Remark>,
    keys: u64,
    faulty_keys: u64,
    faulty_records: u64,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    let mut checker = Checker {
        repeats: (!options.ignore_repeated_keys).then(Repeats::default),
        ..Checker::default()
    };
    let contents = input::open(&options.file, Limit::PAYLOAD)?;
    let outcome = keys::walk(contents, true, |found| checker.visit(found));
    let settled = checker.report_repeats();
    let summary = outcome?;
    settled?;
    records::remark_on_version(summary.version);

    let Checker {
        keys,
        faulty_keys,
        faulty_records,
        ..
    } = checker;
    let in_keys = format!("faults in {faulty_keys} of {keys} keys");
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
    let noun = if keys == 1 { "key" } else { "keys" };
    Ok(writeln!(
        out,
        "ok: {keys} {noun}, {}, {checksum}",
        summary.version
    )?)
}

impl Checker {
    /// A fault inside a record does not hide where the next one starts, so all are reported.
    #[inline]
    fn visit(&mut self, found: &Found<'_>) -> Result {
        let (outcome, key_offset) = match found {
            Found::Key(key) | Found::Payload(key) => {
                self.keys += 1;
                let outcome = match self.check_key(key, matches!(found, Found::Payload(_))) {
                    Err(fault @ Failure::Data(_)) => Err(fault.in_key(key.name)),
                    outcome => outcome,
                };
                (outcome, Some(key.offset))
            }
            Found::ModuleAux(object) => {
                let outcome =
                    records::check_module_aux(object).and_then(|()| self.values.check(object));
                (
                    outcome
                        .map(drop)
                        .map_err(|fault| fault.within("module data")),
                    None,
                )
            }
            Found::Note(event, offset) => (self.records.check(event, *offset), None),
        };
        let Err(Failure::Data(fault)) = outcome else {
            return outcome;
        };
        // Faults are told in the order of the file.
        self.report_repeats()?;
        match key_offset {
            Some(_) => self.faulty_keys += u64::from(self.last_faulty != key_offset),
            None => self.faulty_records += 1,
        }
        notice(fault);
        Ok(())
    }

    fn report_repeats(&mut self) -> Result {
        self.repeats.as_mut().map_or(Ok(()), |repeats| {
            repeats.settle(|offset, fault| {
                (self.faulty_keys, self.last_faulty) = (self.faulty_keys + 1, Some(offset));
                notice(fault);
            })
        })
    }

    #[inline]
    fn check_key(&mut self, key: &Key<'_>, is_payload: bool) -> Result {
        if self
            .repeats
            .as_mut()
            .is_some_and(|repeats| repeats.add(key))
        {
            self.report_repeats()?;
        }
        match self.values.check(&key.object)? {
            Some(Remark::Empty) if is_payload => {
                return Err(Failure::at(
                    key.object.offset(),
                    "RESTORE refuses an empty value",
                ));
            }
            Some(remark) if !self.remarked.contains(&remark) => {
                self.remarked.push(remark);
                notice(format!(
                    "key {}, and perhaps others: {}",
                    Brief(key.name),
                    remark.text()
                ));
            }
            _ => {}
        }
        Ok(())
    }
}
