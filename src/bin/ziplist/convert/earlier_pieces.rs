//! The earlier pieces of a large value, kept until all of it is known to be sound.

use std::io::Read;

use ziplist::command::grow;
use ziplist::rdb::{Parser, Parts};

use crate::failure::{Failure, Result};
use crate::output::spool::Spool;
use crate::walk::{Piece, Stored};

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
