//! Writing a dump again with all that it holds.

use std::io::{self, Read};

use super::key::Key;
use super::keys::Keys;
use super::origin::Origin;
use crate::rdb::check::dump::libraries::{Functions, Library};
use crate::rdb::check::dump::names::{NameHasher, Repeats, SeenNames};
use crate::rdb::check::{self, Remark, Remarks, Unsupported};
use crate::rdb::heap::{Cause, Head, Result, Role, Scratch};
use crate::rdb::{Event, Loss, Plan, Server, Shrink, WriteError, Writer};

/// Enough to compress as well as a server does, and in one pass for any usual node.
#[doc(hidden)]
pub const PACKING_ROOM: usize = 96 << 10;
/// Names are quicker to look up many at a time.
const NAMES_AT_ONCE: usize = 64;

/// What a copy does with a record that has no value. `Writer::copy` and `ziplist convert` both go by this.
#[doc(hidden)]
#[derive(Debug)]
pub enum Fate<'a> {
    /// It describes the old server or its file, or the copy has it already.
    Omitted,
    Select(u64),
    Reserve {
        keys: u64,
        expiring: u64,
    },
    Aux {
        name: &'a [u8],
        value: &'a [u8],
    },
    /// A library, with its code, that has not been met before.
    Function(Library<'a>, &'a [u8]),
    /// No server that we write for can hold it. The bytes are the record's own.
    Lost(Loss, &'a [u8]),
    /// The keys that it is about are kept.
    UnfinishedImport,
    DragonflyFlags,
}

#[doc(hidden)]
impl<'a> Fate<'a> {
    /// Whether it is omitted, whatever came before it.
    pub fn is_plainly_omitted(event: &Event<'_>) -> bool {
        match event {
            Event::Aux { name, .. } => name
                .as_value()
                .and_then(|name| name.as_bytes())
                .is_some_and(Origin::is_about_source),
            Event::EnterpriseHint | Event::Template(_) => true,
            _ => false,
        }
    }

    pub fn of(
        event: &Event<'a>,
        offset: u64,
        functions: &mut Functions,
        [first, second]: &'a mut [Scratch; 2],
    ) -> Result<Self> {
        Ok(match *event {
            Event::Select(db) => Self::Select(db),
            Event::Sizes { keys, expiring } => Self::Reserve { keys, expiring },
            Event::Aux { name, value } => match (first.text(name)?, second.text(value)?) {
                (Origin::MEMBER_EXPIRY, value) => Self::Lost(Loss::MemberExpiry, value),
                (name, value) if Origin::is_search_index(name) => {
                    Self::Lost(Loss::SearchIndex, value)
                }
                (name, _) if Origin::is_about_source(name) => Self::Omitted,
                (name, value) => Self::Aux { name, value },
            },
            Event::Function(code) => {
                let code = first.text(code)?;
                let library = Library::read(code, offset)?;
                match functions.meet(&library)? {
                    true => Self::Function(library, code),
                    false => Self::Omitted,
                }
            }
            Event::SlotImport(_) => Self::UnfinishedImport,
            Event::DragonflyFlags { .. } => Self::DragonflyFlags,
            _ => Self::Omitted,
        })
    }
}

/// What `server` would refuse of a value with those `remarks`, and no plan mends.
#[doc(hidden)]
#[inline]
pub fn beyond_mending(server: Server, remarks: Remarks) -> Option<Unsupported> {
    (remarks.contains(Remark::ProducerLimits) && server.has_stream_producers())
        .then_some(Unsupported::Remarked(Remark::ProducerLimits))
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
        keys: Keys<R, W>,
        mut edit: impl FnMut(&mut Key) -> Result,
    ) -> Result {
        let keeps_sizes = keys.is_wanted.is_none();
        self.copy_keys(keys, keeps_sizes, &mut |key| edit(key).map(|()| true))
    }

    /// Like [`copy`](Self::copy), but it writes only the keys for which `edit` returns `true`.
    /// [The module](super) has an example.
    ///
    /// # Errors
    /// As for [`copy`](Self::copy).
    pub fn copy_if<R: Read, W: FnMut(&Head<'_>) -> bool>(
        &mut self,
        keys: Keys<R, W>,
        mut edit: impl FnMut(&mut Key) -> Result<bool>,
    ) -> Result {
        self.copy_keys(keys, false, &mut edit)
    }

    fn copy_keys<R: Read, W: FnMut(&Head<'_>) -> bool>(
        &mut self,
        mut keys: Keys<R, W>,
        keeps_sizes: bool,
        edit: &mut impl FnMut(&mut Key) -> Result<bool>,
    ) -> Result {
        self.release()?;
        let (mut scratch, mut functions, mut seen) = <(Scratch, Functions, SeenNames)>::default();
        let (mut repeats, mut count) = (Repeats::new(NameHasher::default()), 0usize);
        let mut settle = |repeats: &mut Repeats| {
            repeats
                .settle(&mut seen)?
                .into_iter()
                .next()
                .map_or(Ok(()), Err)
        };
        while let Some(key) = keys.advance(Some(&mut |event, offset| {
            self.copy_record(event, offset, keeps_sizes, &mut functions)
        })) {
            let mut key = key?;
            if key.head().role == Role::Key {
                if !edit(&mut key)? || key.is_emptied {
                    continue;
                }
                repeats.add(&key.head())?;
                count = count.wrapping_add(1);
                if count.is_multiple_of(NAMES_AT_ONCE) {
                    settle(&mut repeats)?;
                }
            }
            self.key(&key, &mut scratch)?;
        }
        settle(&mut repeats)?;
        match keys.walk.trailing_bytes(&mut keys.reader)? {
            Some(offset) => Err(Cause::TrailingBytes(offset).into()),
            None => Ok(()),
        }
    }

    /// Writes one key in its own database, re-encoded if the server needs that, and compressed. A key that an edit has
    /// emptied is left out, as a server would delete it.
    ///
    /// # Errors
    /// [`Cause::Write`] or [`Cause::Unsupported`]. If the server cannot hold all of the key, none of it is written.
    pub fn key(&mut self, key: &Key, scratch: &mut Scratch) -> Result {
        if key.is_emptied {
            return Ok(());
        }
        self.copy_key(key, scratch)
            .map_err(|error| key.head().blame(error))
    }

    fn copy_key(&mut self, key: &Key, scratch: &mut Scratch) -> Result {
        let (head, object, server) = (key.head(), key.object(), self.server());
        let of_module = object
            .parts()
            .module()
            .and_then(|id| server.refusal_of_module(id, key.remarks));
        if let Some(what) = of_module.or(beyond_mending(server, key.remarks)) {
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
        functions: &mut Functions,
    ) -> Result {
        let server = self.server();
        match Fate::of(event, offset, functions, &mut Default::default())? {
            Fate::Select(db) => self.select(db)?,
            Fate::Reserve { keys, expiring } if keeps_sizes => self.reserve(keys, expiring)?,
            Fate::Aux { name, value } => self.aux(name, value)?,
            Fate::Function(library, code) => {
                library.check_for(server)?;
                functions.add(&library)?;
                self.function(code, Scratch::default().of_len(PACKING_ROOM)?)?;
            }
            Fate::Lost(loss, _) => return Err(WriteError::Loss(loss).into()),
            Fate::DragonflyFlags => {
                let what = Unsupported::DragonflyFlags;
                return Err(Cause::Unsupported {
                    server,
                    what,
                    offset,
                }
                .into());
            }
            Fate::Omitted | Fate::Reserve { .. } | Fate::UnfinishedImport => {}
        }
        Ok(())
    }

    /// Says which server the file is for, as that server would.
    #[doc(hidden)]
    pub fn release(&mut self) -> Result<(), WriteError<io::Error>> {
        let server = self.server();
        self.aux(
            server.release_field(),
            &std::format!("{}.0", server.release()),
        )
    }
}
