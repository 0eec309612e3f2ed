//! The entries in a node of a stream. Its listpack holds:
//!
//! ```text
//! live, deleted, n, n shared fields, 0      once
//! flags, ms, sequence, values, length       for an entry with the shared fields
//! flags, ms, sequence, n, n pairs, length   for any other
//! ```
//!
//! The id is a difference from the node's, and `length` counts the listpack entries before it.

use core::iter::FusedIterator;

use super::state::Id;
use crate::list::Iter;
use crate::listpack::{ListPack, ListPackRef};
use crate::rdb::layout::tag::{DELETED_ENTRY, SHARED_FIELDS};
use crate::rdb::read::blob::Blob;
use crate::rdb::read::string::Str;
use crate::rdb::{Error, ErrorKind, StreamFault};
use crate::value::Value;

type Values<'a> = Iter<'a, ListPack>;

/// A run of entries that is not yet unpacked or checked.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    pub(in crate::rdb) key: Str<'a>,
    pub(in crate::rdb) blob: Blob<'a>,
}

impl<'a> Node<'a> {
    /// The id that its entries count from: that of the first, which may since have been deleted.
    ///
    /// # Errors
    /// [`StreamFault::NodeId`].
    pub fn id(&self) -> Result<Id, Error> {
        let mut scratch = [0; 16];
        let key = self.key.read(&mut scratch).ok().and_then(Value::as_bytes);
        key.and_then(|key| key.try_into().ok())
            .map(Id::from_bytes)
            .ok_or(ErrorKind::BadStream(StreamFault::NodeId).at(self.key.offset()))
    }

    /// Its listpack, whose [string](Blob::string) gives the scratch length.
    pub const fn blob(&self) -> Blob<'a> {
        self.blob
    }

    /// Checks the node, in the dump's own bytes or else unpacked into `scratch`, and gives the
    /// entries that are not deleted.
    ///
    /// # Errors
    /// [`ErrorKind::BadStream`], or as for [`Blob::view`].
    pub fn entries<'s>(&self, scratch: &'s mut [u8]) -> Result<Entries<'s>, Error>
    where
        'a: 's,
    {
        let base = self.id()?;
        let bytes = self.blob.string().read(scratch)?.as_bytes();
        let list = ListPackRef::parse(bytes.unwrap_or_default())
            .map_err(|fault| self.blob.fault(fault))?;
        let fault = |fault, at| ErrorKind::BadStream(fault).at(self.blob.offset_of(at));
        let start = list.start().offset;
        let (entries, deleted) =
            Entries::start(base, list).ok_or(fault(StreamFault::Header, start))?;

        let (mut walk, mut counts) = (entries.clone(), (0, 0));
        while walk.values.len() > 0 {
            let at = walk.values.offset();
            match walk.step().ok_or(fault(StreamFault::Entry, at))? {
                Some(_) => counts.0 += 1,
                None => counts.1 += 1,
            }
        }
        if counts == (entries.remaining, deleted) {
            Ok(entries)
        } else {
            Err(fault(StreamFault::Count, start))
        }
    }
}

/// The entries of a node, from [`Node::entries`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Entries<'a> {
    list: ListPackRef<'a>,
    base: Id,
    shared_fields: Values<'a>,
    values: Values<'a>,
    remaining: usize,
}

impl<'a> Entries<'a> {
    /// The checked listpack that holds them.
    pub const fn as_list(&self) -> ListPackRef<'a> {
        self.list
    }

    /// Reads the header. Also returns the number of deleted entries that it claims.
    fn start(base: Id, list: ListPackRef<'a>) -> Option<(Self, usize)> {
        let mut values = list.iter();
        let (remaining, deleted) = (count(&mut values)?, count(&mut values)?);
        let fields = count(&mut values)?;
        let shared_fields = values.split_front(fields)?;
        (count(&mut values)? == 0).then_some(())?;
        let entries = Self {
            list,
            base,
            shared_fields,
            values,
            remaining,
        };
        Some((entries, deleted))
    }

    /// Reads one entry: `None` if it is malformed, and `Some(None)` if it is deleted.
    fn step(&mut self) -> Option<Option<Entry<'a>>> {
        let values = &mut self.values;
        let before = values.len();
        let flags = integer(values)?;
        let id = Id {
            ms: self.base.ms.wrapping_add_signed(integer(values)?),
            sequence: self.base.sequence.wrapping_add_signed(integer(values)?),
        };
        let names = (flags & SHARED_FIELDS != 0).then(|| self.shared_fields.clone());
        let len = match &names {
            Some(names) => names.len(),
            None => count(values)?.checked_mul(2)?,
        };
        let fields = Fields {
            names,
            values: values.split_front(len)?,
        };
        let taken = before - values.len();
        (count(values)? == taken)
            .then(|| (flags & DELETED_ENTRY == 0).then_some(Entry { id, fields }))
    }
}

fn integer(values: &mut Values<'_>) -> Option<i64> {
    values.next()?.as_int()
}

fn count(values: &mut Values<'_>) -> Option<usize> {
    integer(values)?.try_into().ok()
}

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    fn next(&mut self) -> Option<Entry<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        core::iter::from_fn(|| self.step()).flatten().next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Entries<'_> {}

impl FusedIterator for Entries<'_> {}

/// An entry of a stream.
#[derive(Clone, Debug)]
pub struct Entry<'a> {
    id: Id,
    fields: Fields<'a>,
}

impl<'a> Entry<'a> {
    /// Its id.
    pub const fn id(&self) -> Id {
        self.id
    }

    /// Its fields and their values, in the order given to `XADD`.
    pub fn fields(&self) -> Fields<'a> {
        self.fields.clone()
    }
}

/// The fields and values of an entry, from [`Entry::fields`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Fields<'a> {
    /// The shared fields. Without them, `values` alternates field and value.
    names: Option<Values<'a>>,
    values: Values<'a>,
}

impl<'a> Iterator for Fields<'a> {
    type Item = (Value<'a>, Value<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let name = self.names.as_mut().unwrap_or(&mut self.values).next()?;
        Some((name, self.values.next()?))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self
            .names
            .as_ref()
            .map_or(self.values.len() / 2, Values::len);
        (len, Some(len))
    }
}

impl ExactSizeIterator for Fields<'_> {}

impl FusedIterator for Fields<'_> {}
