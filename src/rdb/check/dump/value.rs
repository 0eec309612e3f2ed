//! The checks on a value, with memory that grows as they need it.

use std::prelude::v1::*;

use super::names::{Fingerprint, NameHasher, NameTable, SeenNames};
use crate::rdb::check::Remarks;
use crate::rdb::check::blob::Workspace;
use crate::rdb::check::value::{ValueScan, repeat_at};
use crate::rdb::heap::piece::{Piece, Stored};
use crate::rdb::heap::{Error, Result, Role, Scratch, grow};
use crate::rdb::{self, Kind, Parts};

/// Up to this many names are compared by 64 bits of their fingerprints, in one table.
const FEW_NAMES: usize = 1 << 16;

/// Does what [`Object::check`](crate::rdb::Object::check) does, with memory of its own, and also a piece at a time.
#[derive(Debug)]
pub struct ValueCheck {
    space: Growing,
    table: NameTable,
}

/// What the pieces of one value add up to. Each value needs a new one.
#[derive(Debug, Default)]
pub struct OpenValue {
    start: Option<u64>,
    scan: ValueScan,
    words: Vec<u64>,
    names: SeenNames,
}

#[derive(Debug)]
struct Growing {
    hasher: NameHasher,
    /// Those of the names in this piece.
    prints: Vec<Fingerprint>,
    words: Vec<u64>,
    allows_distant_expiries: bool,
}

impl Workspace for Growing {
    type Error = Error;

    fn words(&mut self, least: usize, wanted: usize) -> Result<&mut [u64]> {
        if let more @ 1.. = least.max(wanted).saturating_sub(self.words.len()) {
            grow::reserve(&mut self.words, more)?;
            self.words.resize(least.max(wanted), 0);
        }
        Ok(&mut self.words)
    }

    #[inline(always)]
    fn note_name(&mut self, scope: u64, name: &[u8]) -> Result {
        grow::push(&mut self.prints, self.hasher.of(scope, name))
    }

    fn allows_distant_expiries(&self) -> bool {
        self.allows_distant_expiries
    }

    fn repeated(fault: rdb::Error, name: &[u8]) -> Error {
        Error::from(fault).naming(name)
    }
}

impl Growing {
    fn scan(&mut self, scan: &mut ValueScan, parts: Parts<'_>, scratch: &mut Scratch) -> Result {
        let value_type = parts.parser.value_type;
        self.prints.clear();
        scratch.for_each_part(parts, |part, offset, scratch| {
            scan.part(value_type, part, offset, scratch, self)
        })
    }
}

impl ValueCheck {
    #[cfg(feature = "cli")]
    /// Lets a hash in the form of Redis 7.4's pre-releases expire as late as one of Valkey's. That form is never copied as it
    /// is, so it can stand for a line of JSON that no single server could have written.
    pub fn allow_distant_expiries(&mut self) {
        self.space.allows_distant_expiries = true;
    }

    /// A checker that has allocated nothing yet.
    pub fn new(hasher: NameHasher) -> Self {
        Self {
            space: Growing {
                hasher,
                allows_distant_expiries: false,
                prints: Vec::new(),
                words: Vec::new(),
            },
            table: NameTable::default(),
        }
    }

    /// Checks a whole value, given all of its `parts`.
    ///
    /// # Errors
    /// The first fault.
    #[inline(always)]
    pub fn whole(&mut self, mut parts: Parts<'_>, scratch: &mut Scratch) -> Result<Remarks> {
        if parts.parser.value_type.kind != Kind::String {
            return self.whole_collection(parts, scratch);
        }
        // The commonest of keys need no more than this.
        if let Some(rdb::Part::String(string)) = parts.next() {
            string.scratch_len()?;
        }
        Ok(Remarks::default())
    }

    fn whole_collection(&mut self, parts: Parts<'_>, scratch: &mut Scratch) -> Result<Remarks> {
        let mut scan = ValueScan::default();
        let kind = parts.parser.value_type.kind;
        let start = parts.offset();
        self.space.scan(&mut scan, parts.clone(), scratch)?;
        let prints = &self.space.prints;
        let repeat = match prints.len() {
            ..2 => None,
            2..=FEW_NAMES => self.table.first_repeat(prints)?,
            _ => SeenNames::default().first_repeat(prints)?,
        };
        match repeat {
            Some(index) => Err(repeat_at::<Growing>(parts, index, start, &mut scratch.0)),
            None => scan.conclude(kind, &mut self.space),
        }
    }

    /// Checks the next `parts` of a value. The remarks come with the last piece.
    ///
    /// `open` is called as late as possible, and may wait there until the earlier pieces are done.
    ///
    /// # Errors
    /// The first fault, or the error of `open`.
    pub fn piece<'o, E: From<Error>>(
        &mut self,
        parts: Parts<'_>,
        is_last: bool,
        scratch: &mut Scratch,
        open: impl FnOnce() -> Result<&'o mut OpenValue, E>,
    ) -> Result<Remarks, E> {
        let (kind, mut own) = (parts.parser.value_type.kind, ValueScan::default());
        if !ValueScan::needs_order(kind) {
            self.space.scan(&mut own, parts.clone(), scratch)?;
        }
        let open = open()?;
        open.scan.merge(&own);
        // A stream's pending entries must outlast the piece.
        core::mem::swap(&mut self.space.words, &mut open.words);
        let outcome = self.join(parts, is_last, scratch, open);
        core::mem::swap(&mut self.space.words, &mut open.words);
        if is_last {
            *open = OpenValue::default();
        }
        Ok(outcome?)
    }

    fn join(
        &mut self,
        parts: Parts<'_>,
        is_last: bool,
        scratch: &mut Scratch,
        open: &mut OpenValue,
    ) -> Result<Remarks> {
        let kind = parts.parser.value_type.kind;
        let start = *open.start.get_or_insert(parts.offset());
        if ValueScan::needs_order(kind) {
            self.space.scan(&mut open.scan, parts.clone(), scratch)?;
        }
        match open.names.first_repeat(&self.space.prints)? {
            Some(index) => Err(repeat_at::<Growing>(parts, index, start, &mut scratch.0)),
            None if is_last => open.scan.conclude(kind, &mut self.space),
            None => Ok(Remarks::default()),
        }
    }
}

#[doc(hidden)]
impl Piece<'_> {
    /// The remarks come with the last piece. `open` is as for [`ValueCheck::piece`].
    #[inline(always)]
    pub fn check<'o, E: From<Error>>(
        &self,
        values: &mut ValueCheck,
        scratch: &mut Scratch,
        open: impl FnOnce() -> Result<&'o mut OpenValue, E>,
    ) -> Result<Remarks, E> {
        match self.stored {
            Stored::Whole(object) if object.is_plain_string() => Ok(Remarks::default()),
            _ => self.check_parts(values, scratch, open),
        }
    }

    fn check_parts<'o, E: From<Error>>(
        &self,
        values: &mut ValueCheck,
        scratch: &mut Scratch,
        open: impl FnOnce() -> Result<&'o mut OpenValue, E>,
    ) -> Result<Remarks, E> {
        if self.key.role == Role::ModuleAux && self.is_first {
            rdb::check::module_aux(self.parts()).map_err(Error::from)?;
        }
        if self.is_whole() {
            return Ok(values.whole(self.parts(), scratch)?);
        }
        values.piece(self.parts(), self.is_last(), scratch, || {
            let open = open()?;
            if self.is_first {
                *open = OpenValue::default();
            }
            Ok(open)
        })
    }
}
