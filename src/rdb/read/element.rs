//! The elements of a value, and those of a blob.

use super::blob::{Blob, View};
use crate::list::Iter;
use crate::listpack::ListPack;
use crate::rdb::{Error, ErrorKind};
use crate::value::Value;

/// One element of a value, from [`Object::try_for_each`](crate::rdb::Object::try_for_each).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Element<'a> {
    /// A string, an element of a list or a member of a set.
    Value(Value<'a>),
    /// A field of a hash.
    #[non_exhaustive]
    Field {
        /// Its name.
        field: Value<'a>,
        /// Its value.
        value: Value<'a>,
        /// When it expires, in milliseconds since 1970.
        expires_ms: Option<i64>,
    },
    /// A member of a sorted set.
    #[non_exhaustive]
    Member {
        /// Its name.
        member: Value<'a>,
        /// Its score, never NaN.
        score: f64,
    },
    /// A member of a set that expires. One that does not is a [`Value`](Self::Value).
    #[non_exhaustive]
    Expiring {
        /// Its name.
        member: Value<'a>,
        /// When it expires, in milliseconds since 1970.
        expires_ms: i64,
    },
    /// An element of an array.
    #[non_exhaustive]
    Slot {
        /// Its place.
        index: u64,
        /// Its value.
        value: Value<'a>,
    },
    /// An element of an array that is stored as a float. To a server it is still text, and a whole number ends in `.0`.
    #[non_exhaustive]
    FloatSlot {
        /// Its place.
        index: u64,
        /// Its value.
        value: f64,
    },
}

impl<'a> Element<'a> {
    /// When it expires, in milliseconds since 1970, if it is a field or a member that does.
    pub const fn expires_ms(&self) -> Option<i64> {
        match *self {
            Self::Field { expires_ms, .. } => expires_ms,
            Self::Expiring { expires_ms, .. } => Some(expires_ms),
            _ => None,
        }
    }

    pub(in crate::rdb) fn field((field, value): (Value<'a>, Value<'a>)) -> Self {
        Self::Field {
            field,
            value,
            expires_ms: None,
        }
    }

    fn member((member, score): (Value<'a>, f64)) -> Self {
        Self::Member { member, score }
    }

    pub(in crate::rdb) fn set_member(member: Value<'a>, expires_ms: Option<i64>) -> Self {
        expires_ms.map_or(Self::Value(member), |expires_ms| Self::Expiring {
            member,
            expires_ms,
        })
    }
}

impl Blob<'_> {
    /// Checks the blob, and calls `visit` with each of its elements until one gives an error.
    ///
    /// # Errors
    /// Those of `visit`, [`ErrorKind::BadExpiry`], or as for [`view`](Self::view).
    pub fn try_for_each<E: From<Error>>(
        &self,
        scratch: &mut [u8],
        mut visit: impl FnMut(Element<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.view(scratch)? {
            View::Plain(value) => visit(Element::Value(value)),
            View::ZipList(list) => list.iter().map(Element::Value).try_for_each(visit),
            View::ListPack(list) => list.iter().map(Element::Value).try_for_each(visit),
            View::IntSet(set) => set
                .iter()
                .map(Value::Int)
                .map(Element::Value)
                .try_for_each(visit),
            View::ZipMap(map) => map.iter().map(Element::field).try_for_each(visit),
            View::ZipListHash(hash) => hash.iter().map(Element::field).try_for_each(visit),
            View::ListPackHash(hash) => hash.iter().map(Element::field).try_for_each(visit),
            View::ZipListSortedSet(set) => set.iter().map(Element::member).try_for_each(visit),
            View::ListPackSortedSet(set) => set.iter().map(Element::member).try_for_each(visit),
            View::ListPackExpiringHash(list) => {
                let mut entries = list.iter();
                while let (Some(field), Some(value)) = (entries.next(), entries.next()) {
                    let expires_ms = self.expiry(&mut entries)?;
                    visit(Element::Field {
                        field,
                        value,
                        expires_ms,
                    })?;
                }
                Ok(())
            }
            View::ListPackExpiringSet(list) => {
                let mut entries = list.iter();
                while let Some(member) = entries.next() {
                    visit(Element::set_member(member, self.expiry(&mut entries)?))?;
                }
                Ok(())
            }
        }
    }

    fn expiry(&self, entries: &mut Iter<'_, ListPack>) -> Result<Option<i64>, Error> {
        let offset = self.offset_of(entries.offset());
        match entries.next().and_then(Value::as_int) {
            Some(0) => Ok(None),
            Some(time @ 1..) => Ok(Some(time)),
            _ => Err(ErrorKind::BadExpiry.at(offset)),
        }
    }
}
