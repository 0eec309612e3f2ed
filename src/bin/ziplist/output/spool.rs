//! Bytes that must wait: in memory while they are few, and then in a temporary file.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};

use ziplist::command::grow;

use crate::failure::{Failure, Result};

const MOST_IN_MEMORY: usize = 1 << 20;

#[derive(Default)]
pub struct Spool {
    /// The earlier bytes.
    file: Option<File>,
    in_file: u64,
    recent: Vec<u8>,
    last: Option<u8>,
}

impl Spool {
    pub fn len(&self) -> u64 {
        self.in_file + self.recent.len() as u64
    }

    pub fn last(&self) -> Option<u8> {
        self.last
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result {
        self.last = bytes.last().copied().or(self.last);
        if self.recent.len() + bytes.len() <= MOST_IN_MEMORY {
            return Ok(grow::extend(&mut self.recent, bytes)?);
        } else if self.file.is_none() {
            self.file = tempfile::tempfile().ok();
        }
        let total = self.len() + bytes.len() as u64;
        let Some(file) = self.file.as_mut() else {
            // With nowhere to put a temporary file, memory is all there is.
            return Ok(grow::extend(&mut self.recent, bytes)?);
        };
        let written = file
            .write_all(&self.recent)
            .and_then(|()| file.write_all(bytes));
        written.map_err(|error| Failure::no_temporary_space(total, error))?;
        self.recent.clear();
        self.in_file = total;
        Ok(())
    }

    /// Reads all of it from the start.
    pub fn reader(&self) -> Result<impl Read> {
        let earlier: Box<dyn Read> = match self.file.as_ref() {
            Some(mut file) => {
                file.rewind()
                    .map_err(|error| Failure::no_temporary_space(self.len(), error))?;
                Box::new(file)
            }
            None => Box::new(io::empty()),
        };
        Ok(earlier.chain(Cursor::new(&self.recent)))
    }

    pub fn into_reader(self) -> Result<Box<dyn Read + Send>> {
        let (len, recent) = (self.len(), Cursor::new(self.recent));
        let Some(mut file) = self.file else {
            return Ok(Box::new(recent));
        };
        file.rewind()
            .map_err(|error| Failure::no_temporary_space(len, error))?;
        Ok(Box::new(file.chain(recent)))
    }

    /// Writes all of it to `out`, and is then empty.
    pub fn drain_into(&mut self, out: &mut dyn Write) -> Result {
        if self.file.is_some() {
            io::copy(
                &mut io::BufReader::with_capacity(256 << 10, self.reader()?),
                out,
            )?;
        } else {
            out.write_all(&self.recent)?;
        }
        self.clear();
        Ok(())
    }

    /// Lends `write` a sink that fills it, and keeps the error that says more than an `io::Error`.
    pub fn fill<T>(
        &mut self,
        write: impl FnOnce(&mut dyn FnMut(&[u8]) -> io::Result<()>) -> Result<T>,
    ) -> Result<T> {
        let mut trouble = None;
        let outcome = write(&mut |bytes| {
            self.push(bytes).map_err(|failure| {
                trouble = Some(failure);
                io::ErrorKind::Other.into()
            })
        });
        trouble.map_or(outcome, Err)
    }

    pub fn clear(&mut self) {
        self.recent.clear();
        (self.file, self.in_file, self.last) = (None, 0, None);
    }
}
