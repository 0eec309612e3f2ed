//! The checks on a whole dump, which need std. A [`Checker`] drives them all, on one thread or on each of several.
//!
//! | each thread has | all share, in the order of the file | they find |
//! | --- | --- | --- |
//! | a `ValueCheck` | an `OpenValue`, for a value that comes in pieces | faults inside a value |
//! | `Repeats` | `SeenNames` | keys that appear twice |
//! | | an `Audit` | faults in the other records, and what a certain server refuses |

pub(crate) mod audit;
pub(crate) mod findings;
pub(crate) mod libraries;
mod lua;
pub(crate) mod names;
pub(crate) mod value;

use std::vec::Vec;

use crate::rdb::heap::piece::Piece;
use crate::rdb::heap::{Error, Result, Role, Scratch};
use crate::rdb::{Event, Server};
use audit::{Audit, check_record};
use names::{NameHasher, Repeats, SeenNames};
use value::{OpenValue, ValueCheck};

/// What the checks know of the dump so far.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Ledger {
    pub audit: Audit,
    pub keys: u64,
    names: SeenNames,
    open: OpenValue,
}

#[doc(hidden)]
impl Ledger {
    pub fn new(server: Option<Server>) -> Self {
        Self {
            audit: Audit::new(server),
            ..Self::default()
        }
    }
}

/// A batch's way to the ledger.
#[doc(hidden)]
pub trait LedgerAccess {
    type Error: From<Error>;

    /// Waits until all earlier batches are done.
    fn ledger(&mut self) -> Result<&mut Ledger, Self::Error>;
}

impl LedgerAccess for Ledger {
    type Error = Error;

    fn ledger(&mut self) -> Result<&mut Ledger> {
        Ok(self)
    }
}

/// It asks for the ledger as seldom as it can. Before a fault is reported, and after each batch, it must be settled.
#[doc(hidden)]
#[derive(Debug)]
pub struct Checker {
    server: Option<Server>,
    values: ValueCheck,
    pub repeats: Option<Repeats>,
    keys: u64,
}

#[doc(hidden)]
impl Checker {
    /// All checkers of one dump need the same `hasher`.
    pub fn new(server: Option<Server>, hasher: NameHasher, repeats: Option<Repeats>) -> Self {
        Self {
            server,
            values: ValueCheck::new(hasher),
            repeats,
            keys: 0,
        }
    }

    #[inline(always)]
    pub fn value<A: LedgerAccess>(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        access: &mut A,
    ) -> Result<(), A::Error> {
        let key = piece.key;
        if piece.is_first && key.role != Role::ModuleAux {
            self.keys += 1;
            if let Some(repeats) = &mut self.repeats {
                repeats.add(key)?;
            }
        }
        let remarks = piece.check(&mut self.values, scratch, || {
            access.ledger().map(|ledger| &mut ledger.open)
        })?;
        if (self.server.is_some() || !remarks.is_empty())
            && Audit::minds_value(self.server, key, &piece.parts(), remarks)
        {
            access.ledger()?.audit.value(key, &piece.parts(), remarks)?;
        }
        Ok(())
    }

    pub fn record<A: LedgerAccess>(
        &mut self,
        event: &Event<'_>,
        offset: u64,
        access: &mut A,
    ) -> Result<(), A::Error> {
        match Audit::minds_record(event) {
            true => Ok(access.ledger()?.audit.record(event, offset)?),
            false => Ok(check_record(event, offset)?),
        }
    }

    /// Returns the fault of each key since the last call that repeats an earlier one.
    pub fn settle(&mut self, ledger: &mut Ledger) -> Result<Vec<Error>> {
        ledger.keys += core::mem::take(&mut self.keys);
        let repeats = self.repeats.as_mut();
        repeats.map_or(Ok(Vec::new()), |repeats| repeats.settle(&mut ledger.names))
    }
}
