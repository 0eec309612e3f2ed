//! The checked keys of a dump, from any reader.

use core::fmt;
use core::iter::FusedIterator;
use std::io::{Read, Seek};

use super::key::Key;
use super::origin::Origin;
use super::salvage::Survey;
use super::unpack::Unpacked;
use super::walk::{Delivery, Driver, Supply, Visitor, Walk};
use crate::rdb::check::Remarks;
use crate::rdb::check::dump::audit::check_record;
use crate::rdb::check::dump::names::NameHasher;
use crate::rdb::check::dump::value::ValueCheck;
use crate::rdb::heap::head::OwnedHead;
use crate::rdb::heap::piece::{Piece, Stored};
use crate::rdb::heap::{Error, Head, Result, Role, Scratch};
use crate::rdb::{Event, Object, Server, Version};

/// Yields the keys of a dump, expired ones too. See [the module](super) for an example.
///
/// **The checksum is at the end of the file.** If it is wrong the last item is an error, and a key before it may
/// hold a damaged string. So read to the end before you trust a key.
///
/// After an error inside a key it goes on with the next one, if it can tell where that starts. It remembers no
/// names, so only [`check`](super::check()) notices a key that appears twice.
#[must_use = "iterators are lazy"]
pub struct Keys<R, F = fn(&Head<'_>) -> bool> {
    pub(super) reader: R,
    pub(super) is_wanted: Option<F>,
    pub(super) walk: Walk,
    unpacker: Unpacker,
}

/// Makes keys of what a walk shows.
struct Unpacker {
    check: ValueCheck,
    scratch: Scratch,
    /// The offset of the last key that the filter was asked about, and its answer. It is asked only once.
    last_answer: Option<(u64, bool)>,
}

impl<R: Read> Keys<R> {
    /// Reads the start of the dump.
    ///
    /// # Errors
    /// An error from the reader, or an input that is not a dump.
    pub fn new(reader: R) -> Result<Self> {
        Self::open(reader, None)
    }

    /// Like [`new`](Self::new) for a damaged file, which it first [surveys](super::salvage). Each damaged stretch
    /// then gives [`Cause::Lost`](super::Cause::Lost), and the keys behind it follow. If the damage hides which
    /// database they are in, they get one that the file does not use.
    ///
    /// # Errors
    /// As for [`Survey::of`].
    pub fn salvage(mut reader: R) -> Result<Self>
    where
        R: Seek,
    {
        let survey = Survey::of(&mut reader)?;
        Self::open(reader, Some(survey))
    }

    fn open(mut reader: R, survey: Option<Survey>) -> Result<Self> {
        Ok(Self {
            walk: Walk::open(&mut reader, survey)?,
            reader,
            is_wanted: None,
            unpacker: Unpacker {
                check: ValueCheck::new(NameHasher::default()),
                scratch: Scratch::default(),
                last_answer: None,
            },
        })
    }

    /// Yields only the keys for which `is_wanted` says so. The others are neither held in memory nor checked.
    pub fn only<F: FnMut(&Head<'_>) -> bool>(self, is_wanted: F) -> Keys<R, F> {
        Keys {
            reader: self.reader,
            is_wanted: Some(is_wanted),
            walk: self.walk,
            unpacker: self.unpacker,
        }
    }
}

impl<R, F> Keys<R, F> {
    /// Gives [`Cause::TooLarge`](super::Cause::TooLarge) for a value of more than `bytes`, whether stored or
    /// unpacked, and goes on behind it. With no limit, a key takes the memory that it really needs.
    ///
    /// A name or any other record that is over both this limit and 64 KiB is an error too.
    pub fn with_size_limit(mut self, bytes: u64) -> Self {
        self.walk.limit = bytes;
        self
    }

    /// The version in the header.
    pub fn version(&self) -> Version {
        self.walk.version()
    }

    /// What the dump has said so far about the server that wrote it.
    pub fn origin(&self) -> &Origin {
        self.walk.origin()
    }

    /// The known server that is most like the one that wrote the dump, and so the one to write a copy for.
    pub fn server(&self) -> Server {
        self.origin().nearest_server(self.version())
    }
}

impl<R: Read, F: FnMut(&Head<'_>) -> bool> Keys<R, F> {
    /// With a way to `visit` the other records, it also yields each module's own data as a key.
    pub(super) fn advance(&mut self, visit: Option<VisitRecord<'_>>) -> Option<Result<Key>> {
        let mut found = None;
        let mut search = NextKey {
            found: &mut found,
            unpacker: &mut self.unpacker,
            limit: self.walk.limit,
            is_wanted: self.is_wanted.as_mut().map(|is_wanted| is_wanted as _),
            visit: visit.map(|visit| visit as _),
        };
        search.run(&mut self.walk, &mut self.reader);
        found
    }
}

type Filter<'a> = &'a mut dyn FnMut(&Head<'_>) -> bool;
type VisitRecord<'a> = &'a mut dyn FnMut(&Event<'_>, u64) -> Result;

/// Stops a walk at the next key or fault. It does not depend on the caller's types, so one copy of the code serves all.
struct NextKey<'a> {
    unpacker: &'a mut Unpacker,
    limit: u64,
    is_wanted: Option<Filter<'a>>,
    visit: Option<VisitRecord<'a>>,
    /// A key is large, so it is made where it is to stay.
    found: &'a mut Option<Result<Key>>,
}

impl NextKey<'_> {
    fn run(&mut self, walk: &mut Walk, supply: &mut dyn Supply) {
        if let Err(Some(fault)) = walk.drive(supply, self) {
            *self.found = Some(Err(fault));
        }
    }

    #[inline(always)]
    fn wants(&mut self, head: &Head<'_>) -> bool {
        let is_wanted = match (&mut self.is_wanted, self.unpacker.last_answer) {
            _ if head.role == Role::ModuleAux => self.visit.is_some(),
            (None, _) => return true,
            (_, Some((offset, answer))) if offset == head.offset => answer,
            (Some(is_wanted), _) => is_wanted(&{ *head }),
        };
        self.unpacker.last_answer = Some((head.offset, is_wanted));
        is_wanted
    }

    #[inline(never)]
    fn take(&mut self, head: &Head<'_>, object: &Object<'_>) -> Result<Key> {
        let Unpacker { check, scratch, .. } = self.unpacker;
        // Checking the copy saves unpacking twice, but only the original has the offset of a fault.
        let value = Unpacked::of(object, self.limit, scratch)?;
        let remarks = match check.whole(value.object().parts(), scratch) {
            Ok(remarks) => remarks,
            Err(error) => return Err(check.whole(object.parts(), scratch).err().unwrap_or(error)),
        };
        Ok(Key {
            head: OwnedHead::of(head)?,
            value,
            remarks,
            is_emptied: false,
        })
    }
}

impl Visitor for NextKey<'_> {
    /// A fault, unless a key was found.
    type Stop = Option<Error>;

    #[inline(always)]
    fn value(&mut self, piece: &Piece<'_>) -> Result<(), Self::Stop> {
        let (head, &object) = match piece.stored {
            Stored::Whole(object) if self.wants(piece.key) => (*piece.key, object),
            _ => return Ok(()),
        };
        if object.is_plain_string() && object.as_bytes().len() as u64 <= self.limit {
            let blame = |error| head.blame(error);
            let value = Unpacked::of_plain_string(&object).map_err(blame)?;
            let head = OwnedHead::of(&head).map_err(blame)?;
            *self.found = Some(Ok(Key {
                head,
                value,
                remarks: Remarks::default(),
                is_emptied: false,
            }));
        } else {
            // Lending copies lets the originals stay in registers.
            *self.found = Some(
                self.take(&{ head }, &{ object })
                    .map_err(|error| head.blame(error)),
            );
        }
        Err(None)
    }

    fn record(&mut self, event: &Event<'_>, offset: u64) -> Result<(), Self::Stop> {
        check_record(event, offset)?;
        let visited = self.visit.as_mut().map(|visit| visit(event, offset));
        visited.unwrap_or(Ok(())).map_err(Some)
    }

    fn fault(&mut self, fault: Error) -> Result<(), Self::Stop> {
        Err(Some(fault))
    }
}

impl Driver for NextKey<'_> {
    fn delivery(&mut self, key: &Head<'_>) -> Delivery {
        match self.wants(key) {
            true => Delivery::Whole,
            false => Delivery::Skipped,
        }
    }
}

impl<R: Read, F: FnMut(&Head<'_>) -> bool> Iterator for Keys<R, F> {
    type Item = Result<Key>;

    fn next(&mut self) -> Option<Result<Key>> {
        self.advance(None)
    }
}

impl<R: Read, F: FnMut(&Head<'_>) -> bool> FusedIterator for Keys<R, F> {}

impl<R, F> fmt::Debug for Keys<R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys")
            .field("version", &self.version())
            .finish_non_exhaustive()
    }
}
