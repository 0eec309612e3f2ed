//! A key that owns its bytes.

use std::collections::HashMap;
use std::prelude::v1::*;

use super::elements::Elements;
use super::unpack::Unpacked;
use crate::rdb::check::Remarks;
use crate::rdb::heap::Head;
use crate::rdb::heap::head::OwnedHead;
use crate::rdb::{Element, Encoding, Kind, Object, Part, module, stream};
use crate::value::{Item, Value};

/// A key from [`Keys`](super::Keys). Its value is checked and unpacked, in one buffer, so reading it cannot fail.
///
/// ```
/// # let file = &include_bytes!("../../../tests/data/redis-7.0.rdb")[..];
/// let mut keys = ziplist::rdb::io::Keys::new(file)?.only(|head| head.name == b"user:1");
/// let user = keys.next().unwrap()?;
/// assert_eq!(user.to_map().unwrap()[&b"name"[..]], b"Ada");
/// # Ok::<(), ziplist::rdb::io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Key {
    pub(super) head: OwnedHead,
    pub(super) value: Unpacked,
    pub(super) remarks: Remarks,
    /// Whether an edit has removed all of its value.
    pub(super) is_emptied: bool,
}

fn owned(value: Value<'_>) -> Vec<u8> {
    value.to_text().to_vec()
}

impl Key {
    /// Its name.
    pub fn name(&self) -> &[u8] {
        &self.head.name
    }

    /// The number of its database.
    pub fn db(&self) -> u64 {
        self.head.rest.db
    }

    /// The type of its value.
    pub fn kind(&self) -> Kind {
        self.head.rest.kind
    }

    /// How the dump stores its value.
    pub fn encoding(&self) -> Encoding {
        self.head.rest.encoding
    }

    /// When it expires, in milliseconds since 1970. That may be in the past.
    pub fn expires_ms(&self) -> Option<i64> {
        self.head.rest.expires_ms
    }

    /// All of it but the value, with its idle time, its metadata and its offset.
    pub fn head(&self) -> Head<'_> {
        self.head.get()
    }

    /// What there is in its value on which servers differ.
    pub fn remarks(&self) -> Remarks {
        self.remarks
    }

    /// The elements of a list, set, hash, sorted set or array. A string is one element, and other types have none.
    #[inline]
    pub fn elements(&self) -> Elements<'_> {
        Elements::new(&self.object())
    }

    /// The value of one field of a hash, even if that has expired. Other types have no fields.
    pub fn field<'f>(&self, name: impl Into<Item<'f>>) -> Option<Value<'_>> {
        let name = name.into();
        self.elements().find_map(|element| match element {
            Element::Field { field, value, .. } if field == name.given() => Some(value),
            _ => None,
        })
    }

    /// The entries of a stream. Other types have none. Its groups are among the [parts](Object::parts) of its
    /// [object](Self::object).
    pub fn stream_entries(&self) -> impl Iterator<Item = stream::Entry<'_>> {
        let nodes = self.object().parts().filter_map(|part| match part {
            Part::StreamNode(node) => node.entries(&mut []).ok(),
            _ => None,
        });
        nodes.flatten()
    }

    /// The type of a module's value, and the items that it saved. Their strings need no scratch space.
    pub fn module_value(&self) -> Option<(module::Id, impl Iterator<Item = module::Item<'_>>)> {
        let parts = self.object().parts();
        let item = |part| match part {
            Part::ModuleItem(item) => Some(item),
            _ => None,
        };
        Some((parts.module()?, parts.filter_map(item)))
    }

    /// All of the value. It needs no scratch space, and its offsets are not those of the file.
    #[inline]
    pub fn object(&self) -> Object<'_> {
        self.value.object()
    }

    /// The value of a string, or `None` for any other type.
    pub fn as_value(&self) -> Option<Value<'_>> {
        match self.object().parts().next() {
            Some(Part::String(string)) => string.read(&mut []).ok(),
            _ => None,
        }
    }

    /// The elements of a list or the members of a set, or `None` for any other type.
    pub fn to_vec(&self) -> Option<Vec<Vec<u8>>> {
        self.collect(
            matches!(self.kind(), Kind::List | Kind::Set),
            |element| match element {
                Element::Value(member) | Element::Expiring { member, .. } => Some(owned(member)),
                _ => None,
            },
        )
    }

    /// The fields and values of a hash, expired ones too, or `None` for any other type.
    pub fn to_map(&self) -> Option<HashMap<Vec<u8>, Vec<u8>>> {
        self.collect(self.kind() == Kind::Hash, |element| match element {
            Element::Field { field, value, .. } => Some((owned(field), owned(value))),
            _ => None,
        })
    }

    /// The members and scores of a sorted set, the lowest first, or `None` for any other type.
    pub fn to_scores(&self) -> Option<Vec<(Vec<u8>, f64)>> {
        let mut members: Vec<_> =
            self.collect(self.kind() == Kind::SortedSet, |element| match element {
                Element::Member { member, score } => Some((owned(member), score)),
                _ => None,
            })?;
        // Adding 0 makes -0 equal to 0.
        members.sort_unstable_by(|left, right| {
            (left.1 + 0.0)
                .total_cmp(&(right.1 + 0.0))
                .then_with(|| left.0.cmp(&right.0))
        });
        Some(members)
    }

    fn collect<T, C: FromIterator<T>>(
        &self,
        is_of_type: bool,
        convert: impl FnMut(Element<'_>) -> Option<T>,
    ) -> Option<C> {
        is_of_type.then(|| self.elements().filter_map(convert).collect())
    }

    /// Reads a hash into a struct or a map, which may borrow from the key.
    ///
    /// # Errors
    /// As for [`Object::deserialize`].
    #[cfg(feature = "serde")]
    pub fn deserialize<'a, T: serde::Deserialize<'a>>(&'a self) -> crate::rdb::heap::Result<T> {
        self.object()
            .deserialize(&mut [])
            .map_err(|fault| self.head().blame(fault.into()))
    }

    /// Renames it.
    pub fn set_name(&mut self, name: impl Into<Vec<u8>>) {
        self.head.name = name.into();
    }

    /// Moves it to another database.
    pub fn set_db(&mut self, db: u64) {
        self.head.rest.db = db;
    }

    /// Gives it an expiry, in milliseconds since 1970, or none.
    pub fn set_expires_ms(&mut self, time: Option<i64>) {
        self.head.rest.expires_ms = time;
    }
}
