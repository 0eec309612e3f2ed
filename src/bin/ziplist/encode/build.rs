//! From items to bytes.

use ziplist::command::grow;
use ziplist::list::{Format as ListFormat, ListMut};
use ziplist::rdb::io::Excerpt;
use ziplist::rdb::{AsSet, Restorable, payload_size, write_payload};
use ziplist::{
    EditError, HashRef, IntSetMut, IntSetRef, ListPack, ListPackMut, ListPackRef, ParseError,
    SortedSetRef, Value, ZipList, ZipListMut, ZipListRef, ZipMapMut, ZipMapRef,
};

use super::items::JsonItems;
use super::options::{Dialect, Kind, Options};
use crate::failure::{Failure, Result};
use crate::format::Format;

impl From<EditError> for Failure {
    fn from(refusal: EditError) -> Self {
        Self::data(refusal)
    }
}

impl From<ParseError> for Failure {
    fn from(fault: ParseError) -> Self {
        Self::data(fault)
    }
}

/// A bare blob of `items`.
pub fn blob(options: &Options, items: &JsonItems) -> Result<Vec<u8>> {
    match options.format {
        Format::Ziplist => exactly(ZipListMut::size_for(items.entries()), |buffer| {
            filled(ZipListMut::new(buffer)?, items)
        }),
        // The default dialect is never the shorter.
        Format::Listpack => exactly(ListPackMut::size_for(items.entries()), |buffer| {
            let mut list = ListPackMut::new(buffer)?;
            list.set_dialect(match options.dialect {
                Dialect::Padded => ziplist::Dialect::Padded,
                Dialect::Minimal => ziplist::Dialect::Minimal,
            });
            filled(list, items)
        }),
        Format::Zipmap => {
            // A length takes one byte or five, a value one more, and the map itself two.
            let size_of = |text: &[u8]| text.len() + if text.len() < 254 { 1 } else { 5 };
            let size = items.entries().map(size_of).sum::<usize>() + items.rows.len() + 2;
            let mut slots = grow::zeroed(items.rows.len())?;
            exactly(size, |buffer| {
                let mut map = ZipMapMut::new(buffer)?;
                map.assign(&items.rows, &mut slots, |&row| items.pair(row))?;
                Ok(map.as_bytes().len())
            })
        }
        Format::Intset => {
            let mut members = integers(items)?;
            exactly(size_of::<i64>() * (members.len() + 1), |buffer| {
                let mut set = IntSetMut::new(buffer)?;
                set.assign(&mut members)?;
                Ok(set.as_bytes().len())
            })
        }
    }
}

/// `build` gets `room` bytes, and returns how many it used.
fn exactly(room: usize, build: impl FnOnce(&mut [u8]) -> Result<usize>) -> Result<Vec<u8>> {
    let mut buffer = grow::zeroed(room)?;
    let size = build(&mut buffer)?;
    buffer.truncate(size);
    Ok(buffer)
}

fn filled<F: ListFormat>(mut list: ListMut<'_, F>, items: &JsonItems) -> Result<usize> {
    list.extend(items.entries())?;
    Ok(list.as_bytes().len())
}

fn integers(items: &JsonItems) -> Result<Vec<i64>> {
    let mut members = grow::zeroed(items.rows.len())?;
    for (index, (member, text)) in members.iter_mut().zip(items.entries()).enumerate() {
        *member = Value::from(text)
            .as_int()
            .ok_or_else(|| fault!("item {index}: {} is not a 64-bit integer", Excerpt(text)))?;
    }
    Ok(members)
}

/// Wraps `blob` for RESTORE.
pub fn payload(blob: &[u8], format: Format, kind: Kind) -> Result<Vec<u8>> {
    match (format, kind) {
        (Format::Ziplist, Kind::Hash) => wrapped(&HashRef::<ZipList>::parse(blob)?),
        (Format::Ziplist, Kind::Zset) => wrapped(&SortedSetRef::<ZipList>::parse(blob)?),
        (Format::Ziplist, _) => wrapped(&ZipListRef::parse(blob)?),
        (Format::Listpack, Kind::Hash) => wrapped(&HashRef::<ListPack>::parse(blob)?),
        (Format::Listpack, Kind::Zset) => wrapped(&SortedSetRef::<ListPack>::parse(blob)?),
        (Format::Listpack, Kind::Set) => wrapped(&AsSet(ListPackRef::parse(blob)?)),
        (Format::Listpack, Kind::List) => wrapped(&ListPackRef::parse(blob)?),
        (Format::Zipmap, _) => wrapped(&ZipMapRef::parse(blob)?),
        (Format::Intset, _) => wrapped(&IntSetRef::parse(blob)?),
    }
}

fn wrapped(container: &impl Restorable) -> Result<Vec<u8>> {
    exactly(payload_size(container), |buffer| {
        Ok(write_payload(container, buffer)?.len())
    })
}
