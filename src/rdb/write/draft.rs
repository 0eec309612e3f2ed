//! Values that are made in memory, with nothing compressed. A plan can then give them the form that a server wants.

use std::vec::Vec;

use super::output::{Output, Rows};
use super::stream::{NodeEntry, node_values};
use crate::listpack::ListPackMut;
use crate::rdb::heap::{Result, grow};
use crate::rdb::layout::type_byte::*;
use crate::rdb::stream::Id;
use crate::rdb::{Kind, WriteError};
use crate::value::{Item, Value};

/// Adds to `bytes` what `write` writes.
pub fn spell<T>(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Output<'_>) -> T) -> Result<T> {
    let mut outcome = Ok(());
    let written = write(&mut Output::plain(&mut |more| {
        if outcome.is_ok() {
            outcome = grow::extend(bytes, more);
        }
    }));
    outcome.map(|()| written)
}

/// How the elements of a list, set, sorted set or hash are written, given the earliest of their expiries. The type byte
/// of a hash is Valkey's, whose form holds any expiry.
pub(in crate::rdb) fn rows_for(kind: Kind, earliest: Option<i64>) -> Rows {
    let type_byte = match (kind, earliest) {
        (Kind::List, _) => LIST_ROWS,
        (Kind::SortedSet, _) => SORTED_SET_ROWS,
        (Kind::Set, None) => SET_ROWS,
        (Kind::Set, Some(_)) => EXPIRING_SET_ROWS,
        (_, None) => HASH_ROWS,
        (_, Some(_)) => VALKEY_EXPIRING_HASH_ROWS,
    };
    Rows {
        type_byte,
        earliest: earliest.unwrap_or(0),
    }
}

/// An entry of a stream, with each field and then its value.
pub type OwnedEntry = (Id, Vec<Vec<u8>>);

/// Writes a count of nodes, and the nodes, each as large as a server makes one by default. Every entry needs a field.
pub fn stream_nodes<E: From<crate::rdb::heap::Error>>(
    entries: impl Iterator<Item = Result<OwnedEntry, E>>,
    out: &mut Output<'_>,
) -> Result<(), E> {
    const MOST_ENTRIES: usize = 100;
    const MOST_BYTES: usize = 4096;
    let (mut nodes, mut count, mut waiting, mut size) = (Vec::new(), 0, Vec::new(), 0);
    let mut entries = entries.peekable();
    while let Some(entry) = entries.next().transpose()? {
        size += entry.1.iter().map(Vec::len).sum::<usize>();
        waiting.push(entry);
        if waiting.len() == MOST_ENTRIES || size >= MOST_BYTES || entries.peek().is_none() {
            spell(&mut nodes, |out| node(&core::mem::take(&mut waiting), out))??;
            (count, size) = (count + 1, 0);
        }
    }
    out.length(count);
    out.bytes(&nodes);
    Ok(())
}

fn node(entries: &[OwnedEntry], out: &mut Output<'_>) -> Result {
    let texts = entries
        .iter()
        .map(|(_, texts)| Vec::from_iter(texts.iter().map(|text| Value::Bytes(text))));
    let (texts, mut items) = (Vec::from_iter(texts), Vec::new());
    let entries = Vec::from_iter(
        entries
            .iter()
            .zip(&texts)
            .map(|(&(id, _), texts)| NodeEntry {
                id,
                is_deleted: false,
                texts,
            }),
    );
    let (id, shared) = (entries[0].id, entries[0].texts.iter().copied().step_by(2));
    node_values(id, shared, &entries, |value| items.push(Item::from(value)));
    let mut buffer = grow::zeroed(ListPackMut::size_for(items.iter().copied()))?;
    let mut list = ListPackMut::new(&mut buffer).map_err(WriteError::Refused)?;
    list.extend(items).map_err(WriteError::Refused)?;
    out.node_id(id);
    out.string(list.as_bytes());
    Ok(())
}

/// What only the command's JSON gives element by element.
#[cfg(feature = "cli")]
mod json {
    use super::Output;
    use crate::rdb::layout::tag::*;
    use crate::rdb::module::{Id, Item};
    use crate::rdb::{NewKey, Str};
    use crate::value::Value;

    impl Output<'_> {
        pub fn key(&mut self, key: &NewKey<'_>, type_byte: u8) {
            key.write(type_byte, self);
        }

        /// It counts from the earliest, which is taken to be 1, and is stored as one more. So it is stored as itself, and
        /// the checks see one that is out of range.
        pub fn expiry_from_one(&mut self, time: Option<i64>) {
            self.length(time.map_or(0, |time| time.max(1) as u64));
        }

        pub fn array_start(&mut self, count: usize, insert_index: Option<u64>) {
            self.count(count);
            self.length(insert_index.is_some().into());
            insert_index
                .into_iter()
                .for_each(|index| self.length(index));
        }

        /// It is tagged as a server would tag it. `float` is the one that a server spells as `text`, if there is any.
        pub fn slot(&mut self, index: u64, text: &[u8], float: Option<f64>) {
            self.length(index);
            match (Value::Bytes(text).as_int(), float) {
                (Some(number), _) if number << 2 >> 2 == number => {
                    self.tagged(INTEGER_SLOT, &number.to_le_bytes())
                }
                (_, Some(float)) => self.tagged(FLOAT_SLOT, &float.to_le_bytes()),
                _ => {
                    self.length(if text.len() <= 7 {
                        SHORT_STRING_SLOT
                    } else {
                        STRING_SLOT
                    });
                    self.string(text);
                }
            }
        }

        /// Writes nothing unless a module can have that name and version.
        pub fn module_id(&mut self, name: &[u8], version: u64) -> Option<()> {
            Id::named(name, version).map(|id| self.length(id.0))
        }

        pub fn module_string(&mut self, text: &[u8]) {
            self.module_item(Some(Item::String(Str::plain(text))));
        }

        /// `None` ends the items.
        pub fn module_item(&mut self, item: Option<Item<'_>>) {
            match item {
                None => self.length(END_OF_ITEMS),
                Some(Item::Signed(number)) => [SIGNED_ITEM, number as u64]
                    .into_iter()
                    .for_each(|length| self.length(length)),
                Some(Item::Unsigned(number)) => [UNSIGNED_ITEM, number]
                    .into_iter()
                    .for_each(|length| self.length(length)),
                Some(Item::Float(number)) => self.tagged(FLOAT_ITEM, &number.to_le_bytes()),
                Some(Item::Double(number)) => self.tagged(DOUBLE_ITEM, &number.to_le_bytes()),
                Some(Item::String(string)) => {
                    self.length(STRING_ITEM);
                    self.stored(string);
                }
            }
        }

        fn tagged(&mut self, tag: u64, bytes: &[u8]) {
            self.length(tag);
            self.bytes(bytes);
        }
    }
}
