//! Changing the value of a key. Each edit spells the whole value again.

use std::vec::Vec;

use super::key::Key;
use super::unpack::Unpacked;
use crate::error::EditError;
use crate::rdb::check::dump::names::NameHasher;
use crate::rdb::check::dump::value::ValueCheck;
use crate::rdb::check::{Remark, Remarks};
use crate::rdb::heap::{Cause, Error, Result, Scratch, grow};
use crate::rdb::layout::type_byte::STRING;
use crate::rdb::write::draft::{spell, stream_nodes};
use crate::rdb::write::stream::revision_of;
use crate::rdb::{Element, Kind, Part, WriteError};
use crate::value::{Item, Value};

/// An element that [`Key::retain_mut`] may change.
#[derive(Debug)]
#[non_exhaustive]
pub enum ElementMut<'a> {
    /// A string, an element of a list, or a member of a set.
    Value(&'a mut Vec<u8>),
    /// A field of a hash, or of a stream's entry.
    #[non_exhaustive]
    Field {
        /// Its name.
        field: &'a mut Vec<u8>,
        /// Its value.
        value: &'a mut Vec<u8>,
    },
    /// A member of a sorted set.
    #[non_exhaustive]
    Member {
        /// Its name.
        member: &'a mut Vec<u8>,
        /// Its score.
        score: &'a mut f64,
    },
}

type Keep<'k> = &'k mut dyn FnMut(ElementMut<'_>) -> bool;

fn owned(value: Value<'_>) -> Result<Vec<u8>> {
    grow::copy(&value.to_text())
}

fn is_field(element: &Element<'_>, name: Value<'_>) -> bool {
    matches!(element, Element::Field { field, .. } if *field == name)
}

impl Key {
    /// Sets a field of a hash as `HSET` does, so that this field no longer expires. It copies the whole hash.
    ///
    /// # Errors
    /// [`Cause::NotAHash`] or [`Cause::OutOfMemory`]. The key is then unchanged.
    pub fn set_field<'f, 'v>(
        &mut self,
        field: impl Into<Item<'f>>,
        value: impl Into<Item<'v>>,
    ) -> Result {
        let (field, value) = (field.into(), value.into());
        let is_there = self.has_field(field.given())?;
        let new = Element::field((field.given(), value.given()));
        let name = field.given();
        let renew = |old| if is_field(&old, name) { new } else { old };
        let fields = self.elements().map(renew).chain((!is_there).then_some(new));
        let hash = Unpacked::of_elements(Kind::Hash, fields, self.value_offset())?;
        self.set_value(hash, Remarks::default(), false);
        Ok(())
    }

    /// Gives a field of a hash a new value, and keeps its expiry. Returns whether the hash has that field, and adds none.
    ///
    /// # Errors
    /// As for [`set_field`](Self::set_field).
    pub fn replace_field<'f, 'v>(
        &mut self,
        field: impl Into<Item<'f>>,
        value: impl Into<Item<'v>>,
    ) -> Result<bool> {
        self.change_field(field.into().given(), Some(value.into().given()))
    }

    /// Removes a field of a hash, and returns whether it was there. A key that has lost its last field is not written.
    ///
    /// # Errors
    /// As for [`set_field`](Self::set_field).
    pub fn remove_field<'f>(&mut self, field: impl Into<Item<'f>>) -> Result<bool> {
        self.change_field(field.into().given(), None)
    }

    /// Calls `keep` with each element of a string, list, set, hash, sorted set or stream. It may change the element, and
    /// returns whether that stays. Expiries are kept, and so are a stream's ids and groups.
    ///
    /// A key that has lost all its elements is not written, unless it is a stream. A stream's entry that has lost all its
    /// fields is deleted, and what a server left in the dump of entries that it had deleted goes too.
    ///
    /// ```
    /// use ziplist::rdb::io::{ElementMut, Keys};
    ///
    /// let file = b"REDIS0003\x01\x05names\x02\x03Ada\x04Alan\xff";
    /// let mut list = Keys::new(&file[..])?.next().unwrap()?;
    /// list.retain_mut(|element| {
    ///     if let ElementMut::Value(name) = element {
    ///         name.truncate(1);
    ///     }
    ///     true
    /// })?;
    /// assert_eq!(list.to_vec().unwrap(), [b"A", b"A"]);
    /// # Ok::<(), ziplist::rdb::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Cause::NotACoreType`], a field or member that now repeats another, or a score that is NaN. The key is then unchanged.
    pub fn retain_mut(&mut self, mut keep: impl FnMut(ElementMut<'_>) -> bool) -> Result {
        self.rewrite(&mut keep)
            .map_err(|error| self.head().blame(error))
    }

    fn has_field(&self, name: Value<'_>) -> Result<bool> {
        match self.kind() {
            Kind::Hash => Ok(self.field(name).is_some()),
            _ => Err(self.head().blame(Cause::NotAHash.into())),
        }
    }

    fn change_field(&mut self, name: Value<'_>, new: Option<Value<'_>>) -> Result<bool> {
        if !self.has_field(name)? {
            return Ok(false);
        }
        let fields = self
            .elements()
            .filter_map(|old| match is_field(&old, name) {
                true => new.map(|value| Element::Field {
                    field: name,
                    value,
                    expires_ms: old.expires_ms(),
                }),
                false => Some(old),
            });
        let is_emptied = fields.clone().next().is_none();
        let hash = Unpacked::of_elements(Kind::Hash, fields, self.value_offset())?;
        self.set_value(hash, Remarks::default(), is_emptied);
        Ok(true)
    }

    fn rewrite(&mut self, keep: Keep<'_>) -> Result {
        let mut is_emptied = false;
        let value = match self.kind() {
            Kind::String => {
                let (mut text, mut bytes) =
                    (self.as_value().map_or(Ok(Vec::new()), owned)?, Vec::new());
                is_emptied = self.is_emptied || !keep(ElementMut::Value(&mut text));
                spell(&mut bytes, |out| {
                    out.string(if is_emptied { b"" } else { &text })
                })?;
                Unpacked::new(bytes, STRING, self.value_offset())
            }
            Kind::List | Kind::Set | Kind::Hash | Kind::SortedSet => self.rewritten_rows(keep)?,
            Kind::Stream => self.rewritten_stream(keep)?,
            other => return Err(Cause::NotACoreType(other).into()),
        };
        let remarks = ValueCheck::new(NameHasher::default())
            .whole(value.object().parts(), &mut Scratch::default())?;
        is_emptied |= remarks.contains(Remark::Empty);
        self.set_value(value, remarks, is_emptied);
        Ok(())
    }

    fn rewritten_rows(&self, keep: Keep<'_>) -> Result<Unpacked> {
        let mut kept = Vec::new();
        for old in self.elements() {
            let (mut name, mut value, mut score) = match old {
                Element::Field { field, value, .. } => (owned(field)?, owned(value)?, 0.0),
                Element::Member { member, score } => (owned(member)?, Vec::new(), score),
                Element::Value(member) | Element::Expiring { member, .. } => {
                    (owned(member)?, Vec::new(), 0.0)
                }
                Element::Slot { .. } | Element::FloatSlot { .. } => continue,
            };
            if !keep(match self.kind() {
                Kind::Hash => ElementMut::Field {
                    field: &mut name,
                    value: &mut value,
                },
                Kind::SortedSet => ElementMut::Member {
                    member: &mut name,
                    score: &mut score,
                },
                _ => ElementMut::Value(&mut name),
            }) {
                continue;
            } else if score.is_nan() {
                return Err(WriteError::Refused(EditError::NanScore).into());
            }
            grow::push(&mut kept, (name, value, score, old.expires_ms()))?;
        }
        let elements =
            kept.iter().map(
                |&(ref name, ref value, score, expires_ms)| match self.kind() {
                    Kind::Hash => Element::Field {
                        field: Value::Bytes(name),
                        value: Value::Bytes(value),
                        expires_ms,
                    },
                    Kind::SortedSet => Element::Member {
                        member: Value::Bytes(name),
                        score,
                    },
                    _ => Element::set_member(Value::Bytes(name), expires_ms),
                },
            );
        Unpacked::of_elements(self.kind(), elements, self.value_offset())
    }

    fn rewritten_stream(&self, keep: Keep<'_>) -> Result<Unpacked> {
        let (object, mut len, mut first, mut last_deleted) = (self.object(), 0, None, None);
        let entries = self.stream_entries().map(|entry| {
            let mut texts = Vec::new();
            for (field, value) in entry.fields() {
                let (mut field, mut value) = (owned(field)?, owned(value)?);
                if keep(ElementMut::Field {
                    field: &mut field,
                    value: &mut value,
                }) {
                    texts.extend([field, value]);
                }
            }
            match texts.is_empty() {
                true => last_deleted = Some(entry.id()),
                false => (len, first) = (len + 1, first.or(Some(entry.id()))),
            }
            Ok::<_, Error>((!texts.is_empty()).then_some((entry.id(), texts)))
        });
        let (mut bytes, mut parts, type_byte) =
            (Vec::new(), object.parts(), object.value_type.byte);
        spell(&mut bytes, |out| {
            stream_nodes(entries.filter_map(Result::transpose), out)
        })??;
        if let Some(Part::StreamInfo(info)) = parts.find(|part| matches!(part, Part::StreamInfo(_)))
        {
            let deleted = info.max_deleted_id.max(last_deleted);
            let ids = [Some(info.last_id), first, deleted].map(Option::unwrap_or_default);
            let added = info.entries_added.unwrap_or(len);
            spell(&mut bytes, |out| {
                out.stream_info(revision_of(type_byte), len, ids, added);
                out.bytes(parts.take_bytes());
            })?;
        }
        Ok(Unpacked::new(bytes, type_byte, self.value_offset()))
    }

    fn value_offset(&self) -> u64 {
        self.head.rest.value_offset
    }

    fn set_value(&mut self, value: Unpacked, remarks: Remarks, is_emptied: bool) {
        (self.value, self.remarks, self.is_emptied) = (value, remarks, is_emptied);
    }
}
