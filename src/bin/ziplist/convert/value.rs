//! A value that has been checked and planned, and can be read again as often as it takes.

use std::io;

use ziplist::command::PACKING_ROOM;
use ziplist::rdb::io::Scratch;
use ziplist::rdb::{NewKey, Part, Parts, Plan, Retime, Server, Writer};

use super::earlier_pieces::EarlierPieces;
use crate::failure::Result;
use crate::walk::{Piece, Stored};

#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub earlier: Option<&'a EarlierPieces>,
    pub last: &'a Piece<'a>,
    pub retime: Retime,
}

impl Value<'_> {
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
