//! The keys of a dump that is all in memory.

use core::iter::FusedIterator;

use super::event::{Event, Record};
use super::key::Key;
use super::parser::Parser;
use super::template::{Template, Window};
use crate::buffer::slice;
use crate::rdb::{Error, Version, checksum};

/// Yields the keys of a dump, expired ones too. At the end it verifies the checksum. After an error
/// it yields nothing more.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until it is iterated"]
pub struct Reader<'a> {
    bytes: &'a [u8],
    parser: Parser,
    templates: &'a [Template<'a>],
    outcome: Option<Result<Ending<'a>, Error>>,
}

/// How a sound dump ended, from [`Reader::finish`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Ending<'a> {
    /// The checksum, verified; `None` if the server computed none.
    pub checksum: Option<u64>,
    /// The bytes after the end, such as the commands of an AOF.
    pub rest: &'a [u8],
}

impl<'a> Reader<'a> {
    /// Reads the header of the dump in `bytes`.
    ///
    /// # Errors
    /// As for [`Parser::new`].
    pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        Ok(Self {
            bytes,
            parser: Parser::new(bytes)?,
            templates: &[],
            outcome: None,
        })
    }

    /// The version in the header.
    pub const fn version(&self) -> Version {
        self.parser.version()
    }

    /// The templates that stand before the next key, which in a new reader is all of them.
    pub fn templates(&self) -> impl Iterator<Item = Template<'a>> + use<'a> {
        let mut ahead = self.clone();
        let events = core::iter::from_fn(move || ahead.parser.next_event(ahead.unread()).ok());
        events
            .take_while(|event| !matches!(event, Event::Key(_) | Event::End { .. }))
            .filter_map(|event| match event {
                Event::Template(template) => Some(template),
                _ => None,
            })
    }

    /// Lends the reader the dump's [`templates`](Self::templates). See [`Template`] for an example.
    pub fn with_templates(self, templates: &'a [Template<'a>]) -> Self {
        Self { templates, ..self }
    }

    /// Steps over the remaining keys, and verifies the checksum. To do so before trusting any key,
    /// call this on a clone.
    ///
    /// ```
    /// let ending = ziplist::rdb::Reader::new(b"REDIS0003\xff*1\r\n")?.finish()?;
    /// assert_eq!((ending.checksum, ending.rest), (None, &b"*1\r\n"[..]));
    /// # Ok::<(), ziplist::rdb::Error>(())
    /// ```
    ///
    /// # Errors
    /// The first fault, even if the iterator has already yielded it.
    pub fn finish(mut self) -> Result<Ending<'a>, Error> {
        loop {
            if let Some(outcome) = self.outcome {
                return outcome;
            }
            self.next();
        }
    }

    fn unread(&self) -> &'a [u8] {
        slice(self.bytes, self.parser.offset() as usize..self.bytes.len())
    }

    fn end(&self, checksum: Option<u64>) -> Result<Ending<'a>, Error> {
        let rest = self.unread();
        if let Some(stored) = checksum {
            checksum::verify(
                slice(
                    self.bytes,
                    0..self.bytes.len() - rest.len() - size_of::<u64>(),
                ),
                stored,
            )?;
        }
        Ok(Ending { checksum, rest })
    }
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Key<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.outcome.is_none() {
            let window = Window::new(self.unread(), self.templates);
            let outcome = match self.parser.next_record_in(window) {
                Ok(Record::Key(key)) => return Some(Ok(key)),
                Ok(Record::End { checksum }) => self.end(checksum),
                Ok(_) => continue,
                Err(fault) => Err(fault),
            };
            return self.outcome.insert(outcome).err().map(Err);
        }
        None
    }
}

impl FusedIterator for Reader<'_> {}
