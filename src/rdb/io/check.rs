//! The verdict on a whole dump.

use std::io::Read;
use std::prelude::v1::*;

use super::origin::Origin;
use super::walk::{Delivery, Driver, Supply, Visitor, Walk};
use crate::rdb::check::dump::findings::{Condition, Notice};
use crate::rdb::check::dump::names::{NameHasher, Repeats};
use crate::rdb::check::dump::{Checker, Ledger};
use crate::rdb::heap::piece::Piece;
use crate::rdb::heap::{Error, Head, Result, Scratch};
use crate::rdb::{Event, Server, Version};

/// Finds what would stop a server from loading the dump, or from holding it whole, as `ziplist check` does.
///
/// # Errors
/// The first fault, or the reader's error.
pub fn check(reader: impl Read) -> Result<Verdict> {
    Check::new().run(reader)
}

/// Does what [`check`](check()) does, with options. It holds half a megabyte of the dump at a time, or one longer row or
/// node, and up to 24 bytes for each name.
///
/// ```
/// # let file = &include_bytes!("../../../tests/data/redis-7.0.rdb")[..];
/// use ziplist::rdb::Server;
/// use ziplist::rdb::io::{Cause, Check};
///
/// let refusal = Check::new().for_server(Server::REDIS_6_2).run(file).unwrap_err();
/// assert!(matches!(refusal.cause(), Cause::Unsupported { .. }));
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Check {
    server: Option<Server>,
    ignores_repeated_keys: bool,
}

/// What is known of a dump that has no fault.
#[derive(Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The number of keys, expired ones too.
    pub keys: u64,
    /// The version in the header.
    pub version: Version,
    /// The server that wrote it.
    pub origin: Origin,
    /// Whether it has a checksum. If not, damage inside a string goes unnoticed.
    pub has_checksum: bool,
    /// Where bytes start that follow the dump, such as the commands of an AOF.
    pub trailing_bytes: Option<u64>,
    /// How the server that was named must be set up, to load it.
    pub conditions: Vec<Condition>,
    /// What is in doubt, or is refused by some servers.
    pub notices: Vec<Notice>,
}

impl Check {
    /// The options that [`check`](check()) uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also finds what this server in particular would refuse.
    pub fn for_server(self, server: Server) -> Self {
        Self {
            server: Some(server),
            ..self
        }
    }

    /// Does not look for a key that appears twice, which saves the memory for their names.
    pub fn ignoring_repeated_keys(self) -> Self {
        Self {
            ignores_repeated_keys: true,
            ..self
        }
    }

    /// Checks the dump up to its first fault.
    ///
    /// # Errors
    /// That fault, or the reader's error.
    pub fn run(self, mut reader: impl Read) -> Result<Verdict> {
        self.walk(&mut reader, &mut Err)
    }

    /// Yields each fault in the order of the file, which is none if the dump is sound. A fault that hides where the
    /// next record starts is the last, and so is the reader's error. It stops looking once it has `most`.
    pub fn faults(self, mut reader: impl Read, most: usize) -> Vec<Error> {
        let mut faults = Vec::new();
        let outcome = self.walk(&mut reader, &mut |fault| {
            if faults.len() + 1 >= most || !fault.is_in_dump() {
                return Err(fault);
            }
            faults.push(fault);
            Ok(())
        });
        faults.extend(outcome.err().filter(|_| most > 0));
        faults
    }

    fn walk(
        self,
        supply: &mut dyn Supply,
        report: &mut dyn FnMut(Error) -> Result,
    ) -> Result<Verdict> {
        let mut walk = Walk::open(supply, None)?;
        let hasher = NameHasher::default();
        let repeats = (!self.ignores_repeated_keys).then(|| Repeats::new(hasher));
        let mut run = CheckRun {
            checker: Checker::new(self.server, hasher, repeats),
            ledger: Ledger::new(self.server),
            scratch: Scratch::default(),
            faulty_key: None,
            report,
        };
        run.ledger.audit.version(walk.version())?;
        walk.drive(supply, &mut run)?;
        Ok(Verdict {
            keys: run.ledger.keys,
            version: walk.version(),
            has_checksum: walk.has_checksum() == Some(true),
            trailing_bytes: walk.trailing_bytes(supply)?,
            origin: walk.origin().clone(),
            conditions: run.ledger.audit.conditions().cloned().collect(),
            notices: run.ledger.audit.take_notices(),
        })
    }
}

struct CheckRun<'a> {
    checker: Checker,
    ledger: Ledger,
    scratch: Scratch,
    /// The offset of the last value with a fault, whose other pieces are passed over.
    faulty_key: Option<u64>,
    report: &'a mut dyn FnMut(Error) -> Result,
}

impl Visitor for CheckRun<'_> {
    type Stop = Error;

    fn value(&mut self, piece: &Piece<'_>) -> Result {
        if self.faulty_key == Some(piece.key.offset) {
            return Ok(());
        }
        let outcome = self
            .checker
            .value(piece, &mut self.scratch, &mut self.ledger);
        outcome.or_else(|fault| {
            self.faulty_key = Some(piece.key.offset);
            self.fault(piece.key.blame(fault))
        })
    }

    fn record(&mut self, event: &Event<'_>, offset: u64) -> Result {
        let outcome = self.checker.record(event, offset, &mut self.ledger);
        outcome.or_else(|fault| self.fault(fault))
    }

    fn fault(&mut self, fault: Error) -> Result {
        self.end_batch().and_then(|()| (self.report)(fault))
    }
}

impl Driver for CheckRun<'_> {
    fn delivery(&mut self, _: &Head<'_>) -> Delivery {
        Delivery::InPieces
    }

    fn end_batch(&mut self) -> Result {
        let repeats = self.checker.settle(&mut self.ledger)?;
        repeats.into_iter().try_for_each(&mut self.report)
    }
}
