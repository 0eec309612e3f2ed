//! A value that has been checked and planned, and can be read again as often as it takes.

use std::io;
use std::io::Read;

use ziplist::command::{PACKING_ROOM, grow};
use ziplist::rdb::io::Scratch;
use ziplist::rdb::{NewKey, Parser, Part, Parts, Plan, Retime, Server, Writer};

use crate::failure::{Failure, Result};
use crate::output::spool::Spool;
use crate::walk::{Piece, Stored};

#[derive(Clone, Copy)]
pub struct WholeValue<'a> {
    pub earlier: Option<&'a EarlierPieces>,
    pub last: &'a Piece<'a>,
    pub retime: Retime,
}

impl WholeValue<'_> {
    pub fn for_each_run(&self, mut visit: impl FnMut(Parts<'_>) -> Result) -> Result {
        self.earlier
            .map_or(Ok(()), |earlier| earlier.replay(&mut visit))?;
        visit(self.last.parts())
    }

    pub fn for_each_part(
        &self,
        scratch: &mut Scratch,
        mut visit: impl FnMut(&Part<'_>, &mut [u8]) -> Result,
    ) -> Result {
        self.for_each_run(|mut parts| {
            parts.try_for_each(|part| visit(&part, scratch.for_part(&part)?))
        })
    }

    /// Writes it under `key`, as a record of a dump.
    pub fn write(
        &self,
        key: &NewKey<'_>,
        plan: &Plan,
        server: Server,
        scratch: &mut Scratch,
        sink: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> Result {
        let scratch = scratch.of_len(plan.claimed_scratch_len() + PACKING_ROOM)?;
        let mut writer = Writer::fragment(sink, server);
        let mut recoder = writer.recode(key, plan)?;
        if let Stored::Whole(object) = self.last.stored {
            return Ok(recoder.object(object, scratch)?);
        }
        self.for_each_run(|parts| Ok(recoder.parts(parts, scratch)?))?;
        Ok(recoder.finish()?)
    }
}

/// They are kept until all of the value is known to be sound.
#[derive(Default)]
pub struct EarlierPieces {
    bytes: Spool,
    /// The length of each piece, and a parser at its start.
    pieces: Vec<(usize, Parser)>,
}

impl EarlierPieces {
    pub fn push(&mut self, piece: &Piece<'_>) -> Result {
        let Stored::Run(bytes, parser, _) = piece.stored else {
            unreachable!("a whole value has no earlier pieces");
        };
        grow::push(&mut self.pieces, (bytes.len(), parser.clone()))?;
        self.bytes.push(bytes)
    }

    pub fn replay(&self, mut visit: impl FnMut(Parts<'_>) -> Result) -> Result {
        let (mut reader, mut buffer) = (self.bytes.reader()?, Vec::new());
        for (len, parser) in &self.pieces {
            grow::lengthen(&mut buffer, *len)?;
            let bytes = &mut buffer[..*len];
            reader
                .read_exact(bytes)
                .map_err(|error| Failure::no_temporary_space(self.bytes.len(), error))?;
            parser.parts(&*bytes).map_or(Ok(()), &mut visit)?;
        }
        Ok(())
    }
}
