//! A stretch of a dump to step over, and what is lost with it.

use core::fmt;
use core::ops::Range;
use std::prelude::v1::*;

use super::record::{CandidateReader, Cause, Misread, What};
use crate::rdb::Parser;
use crate::rdb::heap::{self, Error, Excerpt, Result, grow};

/// A stretch of a damaged dump that holds nothing to trust. It shows as what is lost there, and why.
#[derive(Debug)]
pub struct Gap {
    pub(super) range: Range<u64>,
    pub(super) is_last: bool,
    pub(super) db: Option<u64>,
    pub(super) loss: GapLoss,
}

#[derive(Debug)]
pub(super) enum GapLoss {
    Header,
    /// This number was given to an earlier database too.
    DatabaseNumber(u64),
    Records(Option<Box<Explanation>>),
}

#[derive(Debug)]
pub(super) struct Explanation {
    cause: Cause,
    key: Option<Vec<u8>>,
    is_one_record: bool,
}

impl Explanation {
    pub fn of(hole: &Range<u64>, reader: &mut CandidateReader<'_>) -> Result<Box<Self>> {
        let doubt = |cause| Misread::from(Cause::Impossible(cause));
        let fault = match reader.read(hole.start)? {
            Err(fault) => fault,
            Ok(record) if let What::Key(key) = record.what => Misread {
                head: Some(key.head),
                ..doubt("the damage may reach into this key")
            },
            Ok(record) if record.is_end() => doubt("an end mark before the end"),
            Ok(_) => doubt("a record that is likely to be damage"),
        };
        let name = fault.head.map_or(Ok(None), |head| reader.name_at(head))?;
        Ok(Box::new(Self {
            cause: fault.cause,
            key: name.map(grow::copy).transpose()?,
            is_one_record: fault.end == Some(hole.end),
        }))
    }
}

impl Gap {
    pub(super) fn new(range: Range<u64>, loss: GapLoss) -> Self {
        Self {
            range,
            is_last: false,
            db: None,
            loss,
        }
    }

    /// Its bytes. For a damaged header this is an empty range behind that.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// The name of the key that it starts in, if that can be read. Only the first 256 gaps have one.
    pub fn key(&self) -> Option<&[u8]> {
        match &self.loss {
            GapLoss::Records(Some(explanation)) => explanation.key.as_deref(),
            _ => None,
        }
    }

    /// Puts `parser` behind it, in the right database. Returns whether there are records there.
    pub fn resume(&self, parser: &mut Parser) -> bool {
        parser.resume_at(self.range.start);
        if let Some(db) = self.db {
            parser.select(db);
        }
        if !self.is_last {
            parser.resume_at(self.range.end);
        }
        !self.is_last
    }

    pub(in crate::rdb::io) fn into_error(self) -> Error {
        let error = Error::from(heap::Cause::Lost(self.range()));
        match self.key() {
            Some(name) => error.in_key(name),
            None => error,
        }
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Range { start, end } = self.range;
        let rest = fmt::from_fn(|f| match self.is_last {
            true => write!(f, "any key from offset {start} on"),
            false => write!(f, "any key between offsets {start} and {end}"),
        });
        let explanation = match &self.loss {
            GapLoss::Header => return f.write_str("the header, which is damaged"),
            GapLoss::DatabaseNumber(db) => {
                return write!(
                    f,
                    "the number of a database: {db} is given again at offset {start}"
                );
            }
            GapLoss::Records(None) => return rest.fmt(f),
            GapLoss::Records(Some(explanation)) => explanation,
        };
        let cause = fmt::from_fn(|f| match explanation.cause {
            Cause::Format(fault) => fault.fmt(f),
            Cause::Impossible(what) => write!(f, "{what} at offset {start}"),
        });
        match (self.key().map(Excerpt), explanation.is_one_record) {
            (Some(name), true) => write!(f, "key {name}: {cause}"),
            (Some(name), false) => write!(f, "key {name}: {cause}; and with it {rest}"),
            (None, true) => write!(f, "module data: {cause}"),
            (None, false) => write!(f, "{rest}, because of this fault: {cause}"),
        }
    }
}
