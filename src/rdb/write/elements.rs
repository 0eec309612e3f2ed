//! A value that is given one element at a time.

use core::fmt;

use super::error::{Loss, WriteError};
use super::key::NewKey;
use super::output::Rows;
use super::sink::Sink;
use crate::error::EditError;
use crate::rdb::Element;
use crate::rdb::flaw::LATEST_EXPIRY;
use crate::rdb::layout::type_byte::*;
use crate::value::Item;

/// What [`Writer::elements`](crate::rdb::Writer::elements) begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Collection {
    /// Takes [`Elements::value`].
    List,
    /// Takes [`Elements::value`].
    Set,
    /// Takes [`Elements::field`].
    Hash,
    /// Takes [`Elements::field`] and [`Elements::expiring_field`].
    ExpiringHash,
    /// Takes [`Elements::member`], in any order.
    SortedSet,
}

/// A collection that is being written, from [`Writer::elements`](crate::rdb::Writer::elements).
/// It keeps nothing, so the caller must see to it that no field or member repeats.
#[must_use = "the dump cannot go on until this is finished"]
pub struct Elements<'w, F> {
    sink: &'w mut Sink<F>,
    scratch: &'w mut [u8],
    collection: Collection,
    rows: Rows,
    left: u64,
}

impl<F> fmt::Debug for Elements<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Elements")
            .field("collection", &self.collection)
            .field("left", &self.left)
            .finish_non_exhaustive()
    }
}

impl<'w, E, F: FnMut(&[u8]) -> Result<(), E>> Elements<'w, F> {
    pub(super) fn begin(
        sink: &'w mut Sink<F>,
        key: &NewKey<'_>,
        collection: Collection,
        count: u64,
        scratch: &'w mut [u8],
    ) -> Result<Self, WriteError<E>> {
        let type_byte = match collection {
            _ if count == 0 => return Err(WriteError::Refused(EditError::Empty)),
            Collection::List => LIST_ROWS,
            Collection::Set => SET_ROWS,
            Collection::Hash => HASH_ROWS,
            Collection::SortedSet => SORTED_SET_ROWS,
            Collection::ExpiringHash if sink.server.has_field_expiry() => {
                sink.server.expiring_hash_type()
            }
            Collection::ExpiringHash => return Err(WriteError::Loss(Loss::FieldExpiry)),
        };
        let rows = Rows {
            type_byte,
            earliest: 0,
        };
        sink.begin_key(key, type_byte, scratch)?;
        sink.more(&mut [], |out| {
            rows.start(count, out);
            Ok(())
        })?;
        Ok(Self {
            sink,
            scratch,
            collection,
            rows,
            left: count,
        })
    }

    /// Adds an element to a list, or a member to a set.
    ///
    /// # Errors
    /// [`WriteError::WrongElement`] or [`WriteError::Sink`].
    pub fn value<'v>(&mut self, value: impl Into<Item<'v>>) -> Result<(), WriteError<E>> {
        let fits = matches!(self.collection, Collection::List | Collection::Set);
        self.add(Element::Value(value.into().given()), fits)
    }

    /// Adds a field that does not expire.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn field<'f, 'v>(
        &mut self,
        field: impl Into<Item<'f>>,
        value: impl Into<Item<'v>>,
    ) -> Result<(), WriteError<E>> {
        let (field, value) = (field.into(), value.into());
        let fits = matches!(self.collection, Collection::Hash | Collection::ExpiringHash);
        self.add(
            Element::Field {
                field: field.given(),
                value: value.given(),
                expires_ms: None,
            },
            fits,
        )
    }

    /// Adds a field that expires, in milliseconds since 1970.
    ///
    /// # Errors
    /// [`Loss::DistantExpiry`], or as for [`value`](Self::value).
    pub fn expiring_field<'f, 'v>(
        &mut self,
        field: impl Into<Item<'f>>,
        value: impl Into<Item<'v>>,
        expires_ms: i64,
    ) -> Result<(), WriteError<E>> {
        if expires_ms > LATEST_EXPIRY && self.rows.type_byte == EXPIRING_HASH_ROWS {
            return Err(WriteError::Loss(Loss::DistantExpiry));
        }
        let (field, value, expires_ms) = (field.into(), value.into(), Some(expires_ms.max(0)));
        let fits = self.collection == Collection::ExpiringHash;
        self.add(
            Element::Field {
                field: field.given(),
                value: value.given(),
                expires_ms,
            },
            fits,
        )
    }

    /// Adds a member to a sorted set.
    ///
    /// # Errors
    /// [`EditError::NanScore`], or as for [`value`](Self::value).
    pub fn member<'m>(
        &mut self,
        member: impl Into<Item<'m>>,
        score: f64,
    ) -> Result<(), WriteError<E>> {
        if score.is_nan() {
            return Err(WriteError::Refused(EditError::NanScore));
        }
        let fits = self.collection == Collection::SortedSet;
        self.add(
            Element::Member {
                member: member.into().given(),
                score,
            },
            fits,
        )
    }

    fn add(&mut self, element: Element<'_>, fits: bool) -> Result<(), WriteError<E>> {
        self.left = self
            .left
            .checked_sub(1)
            .filter(|_| fits)
            .ok_or(WriteError::WrongElement)?;
        self.sink.more(self.scratch, |out| {
            self.rows.add(element, out);
            Ok(())
        })
    }

    /// Ends the collection.
    ///
    /// # Errors
    /// [`WriteError::Unfinished`] if it has fewer elements than were announced.
    pub fn finish(self) -> Result<(), WriteError<E>> {
        if self.left > 0 {
            Err(WriteError::Unfinished)
        } else {
            self.sink.end()
        }
    }
}
