//! The checks on a value that the library leaves to its caller.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use ziplist::rdb::{Blob, Element, Encoding, Kind, Object, Part, Row, View};
use ziplist::{Dialect, Entry, ListPackRef, ScratchError, Value};

use super::stream::StreamCheck;
use crate::failure::{Brief, Failure, Result};
use crate::memory::{self, Scratch};

/// Redis keeps a field's expiry in 48 bits.
const LATEST_EXPIRY: i64 = (1 << 48) - 1;
/// A server keeps a node's count in 16 bits, and loses what that cannot count.
const MOST_IN_A_NODE: usize = u16::MAX as usize;

/// What is worth saying about a value that some servers load.
#[derive(Clone, Copy, PartialEq)]
pub enum Remark {
    Empty,
    Dialect(Dialect),
    OldZipMap,
    StreamLength,
}

impl Remark {
    pub fn text(self) -> &'static str {
        match self {
            Self::Empty => "the value is empty, so a server drops the key",
            Self::Dialect(Dialect::Padded) => {
                "a listpack has a padded backlen, which Valkey 9.1 refuses"
            }
            Self::Dialect(_) => "a listpack has a minimal backlen, on which Redis 7.0 to 8.6 crash",
            Self::OldZipMap => {
                "the zipmap has the count 255, which servers from Redis 6.2 on refuse"
            }
            Self::StreamLength => "the stream's length is not the number of its entries",
        }
    }
}

#[derive(Default)]
pub struct ValueCheck {
    scratch: Scratch,
    /// A slot for each field or member, in the search for duplicates.
    slots: Vec<u64>,
    hasher: RandomState,
}

/// What the parts of one value add up to.
#[derive(Default)]
struct Findings {
    elements: usize,
    remark: Option<Remark>,
}

impl ValueCheck {
    pub fn check(&mut self, object: &Object<'_>) -> Result<Option<Remark>> {
        let (mut findings, mut stream) = (Findings::default(), None);
        let has_names = matches!(object.encoding(), Encoding::HashTable | Encoding::SkipList);
        let mut is_bounded = false;
        if has_names {
            self.slots.clear();
        }
        let mut parts = object.parts();
        while let (offset, Some(part)) = (parts.offset(), parts.next()) {
            let scratch = self.scratch.for_part(&part, parts.offset() - offset)?;
            match part {
                Part::Row(row) => {
                    findings.elements += 1;
                    let name = check_row(row, offset, is_bounded, scratch)?;
                    if has_names {
                        memory::push(&mut self.slots, self.hasher.hash_one(name))?;
                    }
                }
                Part::Blob(blob) => {
                    check_blob(blob, object, scratch, &mut self.slots, &mut findings)?
                }
                // One past the latest means that no field expires.
                Part::EarliestExpiry(time) if object.encoding() == Encoding::HashTable => {
                    is_bounded = true;
                    if !(0..=LATEST_EXPIRY + 1).contains(&time) {
                        return Err(out_of_range(time, offset));
                    }
                }
                _ if object.kind() == Kind::Stream => stream
                    .get_or_insert_with(StreamCheck::default)
                    .check(part, offset, scratch)?,
                _ => _ = part.scratch_len()?,
            }
        }
        if has_names {
            self.refuse_repeated_rows(object)?;
        }
        Ok(match (object.kind(), stream) {
            (_, Some(mut stream)) => {
                stream.end_group()?;
                let length = stream.has_wrong_length.then_some(Remark::StreamLength);
                stream.dialect.map(Remark::Dialect).or(length)
            }
            (Kind::String | Kind::Module, _) => None,
            _ if findings.elements == 0 => Some(Remark::Empty),
            _ => findings.remark,
        })
    }

    /// The slots hold the keyed hash of each name, which takes less memory than the names.
    fn refuse_repeated_rows(&mut self, object: &Object<'_>) -> Result {
        self.slots.sort_unstable();
        for run in self.slots.chunk_by(u64::eq).filter(|run| run.len() > 1) {
            let mut seen = HashSet::new();
            self.scratch.for_each(object, |element| {
                let name = name_of(element);
                if self.hasher.hash_one(name) != run[0]
                    || seen.insert(memory::copy(&name.to_text())?)
                {
                    return Ok(());
                }
                let message = format!("duplicate {} in the value", Brief(&name.to_text()));
                Err(Failure::at(object.offset(), message))
            })?;
        }
        Ok(())
    }
}

fn name_of(element: Element<'_>) -> Value<'_> {
    match element {
        Element::Value(name)
        | Element::Field { field: name, .. }
        | Element::Member { member: name, .. } => name,
        _ => Value::Bytes(b""),
    }
}

/// Returns the row's field or member. Valkey's expiries are not bounded as Redis's are.
#[inline]
fn check_row<'a>(
    row: Row<'a>,
    offset: u64,
    is_bounded: bool,
    scratch: &'a mut [u8],
) -> Result<Value<'a>> {
    match row.element(scratch)? {
        Element::Field {
            expires_ms: Some(time),
            ..
        } if is_bounded && time > LATEST_EXPIRY => Err(out_of_range(time, offset)),
        element => Ok(name_of(element)),
    }
}

fn out_of_range(time: i64, offset: u64) -> Failure {
    Failure::at(
        offset,
        format!("field expiry {time} is out of the range 0 to 2^48 - 1"),
    )
}

fn check_blob(
    blob: Blob<'_>,
    object: &Object<'_>,
    scratch: &mut [u8],
    slots: &mut Vec<u64>,
    findings: &mut Findings,
) -> Result {
    let view = blob.view(scratch)?;
    let fault = |message: &str| Err(Failure::at(blob.offset_of(0), message));
    let (len, listpack) = match view {
        View::Plain(value) if value.to_text().is_empty() => return fault("plain node is empty"),
        View::IntSet(set) if set.is_empty() => return fault("intset is empty"),
        View::ZipMap(map) if map.is_empty() => return fault("zipmap is empty"),
        View::ZipList(list) => (list.len(), None),
        View::ZipListHash(hash) => (hash.len(), None),
        View::ZipListSortedSet(set) => (set.len(), None),
        View::ListPack(list) => (list.len(), Some(list)),
        View::ListPackHash(hash) => (hash.len(), Some(hash.as_list())),
        View::ListPackSortedSet(set) => (set.len(), Some(set.as_list())),
        View::ListPackExpiringHash(triples) => {
            check_expiries(blob, triples)?;
            (triples.len(), Some(triples))
        }
        _ => (1, None),
    };
    if object.encoding() == Encoding::QuickList && len > MOST_IN_A_NODE {
        return fault(&format!(
            "node of {len} entries is over the limit of {MOST_IN_A_NODE}"
        ));
    }
    findings.elements += len;
    if let Some(dialect) = listpack.and_then(|list| list.dialects().next()) {
        findings.remark = Some(Remark::Dialect(dialect));
    } else if matches!(view, View::ZipMap(map) if map.as_bytes()[0] == 255) {
        findings.remark = Some(Remark::OldZipMap);
    }
    loop {
        match find_duplicate(view, object.kind(), slots) {
            Ok(None) => return Ok(()),
            Ok(Some(entry)) => {
                let message = format!("duplicate {}", Brief(&entry.value().to_text()));
                return Err(Failure::at(blob.offset_of(entry.offset()), message));
            }
            Err(too_short) => memory::lengthen(slots, too_short.needed)?,
        }
    }
}

/// Redis keeps the fields in the order in which they expire, and those that never do last.
fn check_expiries(blob: Blob<'_>, triples: ListPackRef<'_>) -> Result {
    let mut previous = 0;
    for entry in ListPackRef::decode(triples.as_bytes())
        .flatten()
        .skip(2)
        .step_by(3)
    {
        let offset = blob.offset_of(entry.offset());
        let time = match entry.value() {
            Value::Int(0) => i64::MAX,
            Value::Int(time @ 1..=LATEST_EXPIRY) => time,
            Value::Int(time) => return Err(out_of_range(time, offset)),
            Value::Bytes(_) => return Err(Failure::at(offset, "field expiry is text")),
        };
        if std::mem::replace(&mut previous, time) > time {
            return Err(Failure::at(offset, "field expiry is out of order"));
        }
    }
    Ok(())
}

fn find_duplicate<'a>(
    view: View<'a>,
    kind: Kind,
    slots: &mut [u64],
) -> std::result::Result<Option<Entry<'a>>, ScratchError> {
    match view {
        View::ListPack(set) if kind == Kind::Set => set.find_duplicate(1, slots),
        View::ZipMap(map) => map.find_duplicate(slots),
        View::ZipListHash(hash) => hash.find_duplicate(slots),
        View::ListPackHash(hash) => hash.find_duplicate(slots),
        View::ListPackExpiringHash(triples) => triples.find_duplicate(3, slots),
        View::ZipListSortedSet(set) => set.find_duplicate(slots),
        View::ListPackSortedSet(set) => set.find_duplicate(slots),
        _ => Ok(None),
    }
}
