//! Writing a dump again with all that it holds.

use std::collections::HashMap;
use std::io::{self, Read};
use std::vec::Vec;

use super::checks::{Functions, Library, NameHasher, Repeats, SeenNames};
use super::error::{Cause, Error, Result};
use super::grow;
use super::head::{Head, Role};
use super::key::Key;
use super::keys::Keys;
use super::origin::Origin;
use super::scratch::Scratch;
use crate::rdb::check::{self, Remark, Unsupported};
use crate::rdb::{Event, Flaw, Loss, Plan, Shrink, WriteError, Writer};

/// Enough to compress as well as a server does.
const PACKING_ROOM: usize = 96 << 10;
/// Names are quicker to look up many at a time.
const NAMES_AT_ONCE: usize = 64;

/// The libraries that are written so far.
#[derive(Default)]
struct Libraries {
    code_by_name: HashMap<Vec<u8>, Vec<u8>>,
    functions: Functions,
}

impl Libraries {
    /// Returns whether it is new.
    fn add(&mut self, library: &Library<'_>, code: &[u8], offset: u64) -> Result<bool> {
        match self.code_by_name.get(library.name()) {
            Some(known) if known == code => return Ok(false),
            Some(_) => {
                let fault = Error::from(Flaw::RepeatedLibrary.at(offset));
                return Err(fault.naming(library.name()).within("function"));
            }
            None => self.functions.add(library)?,
        }
        self.code_by_name.try_reserve(1)?;
        self.code_by_name
            .insert(grow::copy(library.name())?, grow::copy(code)?);
        Ok(true)
    }
}

impl<F: FnMut(&[u8]) -> io::Result<()>> Writer<F> {
    /// Writes everything that the dump behind `keys` holds: the keys with their expiries and metadata, the libraries
    /// of functions, the data of modules and the aux fields. `edit` may change each key on the way.
    ///
    /// ```
    /// # let file = &include_bytes!("../../../tests/data/redis-7.0.rdb")[..];
    /// use std::io::Write;
    /// use ziplist::rdb::{Writer, io::Keys};
    ///
    /// let (keys, mut copy) = (Keys::new(file)?, Vec::new());
    /// let mut writer = Writer::new(|bytes| copy.write_all(bytes), keys.server())?;
    /// writer.copy(keys, |key| Ok(key.set_expires_ms(None)))?;
    /// writer.finish()?;
    /// # Ok::<(), ziplist::rdb::io::Error>(())
    /// ```
    ///
    /// It leaves out only what is about the old server and not about the data: the aux fields that
    /// [describe it](Origin::is_about_source), an import of slots that was under way, and Redis Enterprise's hints.
    /// A library that the dump has twice is written once. To find a key that would be written twice, it keeps up to 24
    /// bytes for each.
    ///
    /// # Errors
    /// Any error from `keys` or `edit`, a name that repeats, or something that the writer's server cannot hold. The output
    /// is then of no use, so write to a new file and not over the old one.
    pub fn copy<R: Read, W: FnMut(&Head<'_>) -> bool>(
        &mut self,
        mut keys: Keys<R, W>,
        mut edit: impl FnMut(&mut Key) -> Result,
    ) -> Result {
        let (mut scratch, keeps_sizes, server) =
            (Scratch::default(), keys.is_wanted.is_none(), self.server());
        self.aux(
            server.release_field(),
            &std::format!("{}.0", server.release()),
        )?;
        let (mut libraries, mut seen, mut count) =
            (Libraries::default(), SeenNames::default(), 0usize);
        let mut repeats = Repeats::new(NameHasher::default());
        let mut settle = |repeats: &mut Repeats| {
            repeats
                .settle(&mut seen)?
                .into_iter()
                .next()
                .map_or(Ok(()), Err)
        };
        while let Some(mut key) = keys.advance(Some(&mut |event, offset| {
            self.copy_record(event, offset, keeps_sizes, &mut libraries)
        }))? {
            if key.head().role == Role::Key {
                edit(&mut key)?;
                repeats.add(&key.head())?;
                count = count.wrapping_add(1);
                if count.is_multiple_of(NAMES_AT_ONCE) {
                    settle(&mut repeats)?;
                }
            }
            self.key(&key, &mut scratch)?;
        }
        settle(&mut repeats)?;
        match keys.state.records.feed.trailing_bytes(&mut keys.reader)? {
            Some(offset) => Err(Cause::TrailingBytes(offset).into()),
            None => Ok(()),
        }
    }

    /// Writes one key in its own database, re-encoded if the server needs that, and compressed.
    ///
    /// # Errors
    /// [`Cause::Write`] or [`Cause::Unsupported`]. If the server cannot hold all of the key, none of it is written.
    pub fn key(&mut self, key: &Key, scratch: &mut Scratch) -> Result {
        self.copy_key(key, scratch)
            .map_err(|error| key.head().blame(error))
    }

    fn copy_key(&mut self, key: &Key, scratch: &mut Scratch) -> Result {
        let (head, object, server) = (key.head(), key.object(), self.server());
        let of_module = object
            .parts()
            .module()
            .and_then(|id| server.refusal_of_module(id, key.remarks));
        // A plan mends whatever else a server may refuse.
        let has_bad_limits =
            key.remarks.contains(Remark::ProducerLimits) && server.has_stream_producers();
        if let Some(what) =
            of_module.or(has_bad_limits.then_some(Unsupported::Remarked(Remark::ProducerLimits)))
        {
            return Err(Cause::Unsupported {
                server,
                what,
                offset: head.offset,
            }
            .into());
        } else if head.role == Role::ModuleAux {
            check::module_aux(object.parts())?;
            return Ok(self.module_aux(object.parts())?);
        }
        let plan = Plan::of(&object, server, Shrink::FormsAndStrings, &mut [])?;
        if let Some(loss) = plan.losses().next() {
            return Err(WriteError::Loss(loss).into());
        } else if head.db != self.db() {
            self.select(head.db)?;
        }
        let scratch = scratch.of_len(plan.claimed_scratch_len() + PACKING_ROOM)?;
        Ok(self
            .recode(&(&head).into(), &plan)?
            .object(&object, scratch)?)
    }

    fn copy_record(
        &mut self,
        event: &Event<'_>,
        offset: u64,
        keeps_sizes: bool,
        libraries: &mut Libraries,
    ) -> Result {
        let (server, mut first, mut second) =
            (self.server(), Scratch::default(), Scratch::default());
        match *event {
            Event::Select(db) => self.select(db)?,
            Event::Sizes { keys, expiring } if keeps_sizes => self.reserve(keys, expiring)?,
            Event::Aux { name, value } => match first.text(name)? {
                Origin::MEMBER_EXPIRY => return Err(WriteError::Loss(Loss::MemberExpiry).into()),
                name if Origin::is_search_index(name) => {
                    return Err(WriteError::Loss(Loss::SearchIndex).into());
                }
                name if Origin::is_about_source(name) => {}
                name => self.aux(name, second.text(value)?)?,
            },
            Event::Function(code) => {
                let code = first.text(code)?;
                let library = Library::read(code, offset)?;
                library.check_for(server)?;
                if libraries.add(&library, code, offset)? {
                    self.function(code, second.of_len(PACKING_ROOM)?)?;
                }
            }
            Event::DragonflyFlags { .. } => {
                return Err(Cause::Unsupported {
                    server,
                    what: Unsupported::DragonflyFlags,
                    offset,
                }
                .into());
            }
            _ => {}
        }
        Ok(())
    }
}
