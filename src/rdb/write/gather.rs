//! Packing a value of few rows in one blob, as a server with the default limits would.

use super::output::Output;
use super::retime::Retime;
use crate::buffer::slice;
use crate::error::EditError;
use crate::intset::IntSetMut;
use crate::list::{Format, ListMut};
use crate::listpack::{ListPack, ListPackMut};
use crate::pairs::sorted_set::SortedSetMut;
use crate::rdb::flaw::LATEST_EXPIRY;
use crate::rdb::layout::tag::PACKED_NODE;
use crate::rdb::layout::type_byte::*;
use crate::rdb::{Element, Error, ErrorKind, Object, Server};
use crate::value::Value;
use crate::ziplist::ZipList;

/// The most fields, and the most integers in a set.
pub(super) const MOST: u64 = 512;
const MOST_MEMBERS: u64 = 128;
const LONGEST: usize = 64;
/// The most that an element takes beside its text, which is with a score.
const OVERHEAD: usize = 32;

/// The packed counterpart of the rows of `type_byte`, if they are few and short enough.
pub(super) fn form(type_byte: u8, census: &Census, server: Server) -> Option<u8> {
    let or_ziplist = |listpack, ziplist| {
        if server.reads_byte(listpack) {
            listpack
        } else {
            ziplist
        }
    };
    let has_few_members = census.count <= MOST_MEMBERS;
    Some(match type_byte {
        _ if !(1..=MOST).contains(&census.count) || census.longest > LONGEST => return None,
        LIST_ROWS => or_ziplist(LISTPACK_NODES, ZIPLIST_NODES),
        HASH_ROWS => or_ziplist(LISTPACK_HASH, ZIPLIST_HASH),
        EXPIRING_HASH_ROWS => LISTPACK_EXPIRING_HASH,
        SET_ROWS if !census.has_text => INTSET,
        SET_ROWS if has_few_members && server.reads_byte(LISTPACK_SET) => LISTPACK_SET,
        SORTED_SET_ROWS if has_few_members => or_ziplist(LISTPACK_SORTED_SET, ZIPLIST_SORTED_SET),
        _ => return None,
    })
}

pub(super) fn room(census: &Census) -> usize {
    census
        .bytes
        .saturating_add(OVERHEAD.saturating_mul((census.count as usize).saturating_add(1)))
}

/// Writes the value, which follows its key.
pub(super) fn write(
    object: &Object<'_>,
    form: u8,
    census: &Census,
    retime: Retime,
    out: &mut Output<'_>,
) -> Result<(), Error> {
    let (buffer, mut out) = out.split(room(census));
    let (scratch, mut out) = out.split(object.claimed_scratch_len());
    let rows = Gatherer {
        object,
        scratch,
        retime,
    };
    let size = match form {
        INTSET => rows.intset(buffer),
        ZIPLIST_SORTED_SET => rows.sorted_set::<ZipList>(buffer),
        LISTPACK_SORTED_SET => rows.sorted_set::<ListPack>(buffer),
        LISTPACK_EXPIRING_HASH => rows.expiring_hash(buffer),
        ZIPLIST_HASH | ZIPLIST_NODES => rows.list::<ZipList>(buffer),
        _ => rows.list::<ListPack>(buffer),
    }
    .map_err(|fault| match fault {
        GatherFault::Read(fault) => fault,
        GatherFault::Edit(cause) => ErrorKind::Refused(cause).at(object.offset()),
    })?;
    match form {
        ZIPLIST_NODES => out.length(1),
        LISTPACK_NODES => [1, PACKED_NODE]
            .into_iter()
            .for_each(|length| out.length(length)),
        LISTPACK_EXPIRING_HASH => out.time(
            census
                .expiries
                .map_or(0, |(earliest, _)| in_range(earliest)),
        ),
        _ => {}
    }
    out.string(slice(buffer, 0..size));
    Ok(())
}

/// In a listpack, 0 is no expiry.
fn in_range(time: i64) -> i64 {
    time.clamp(1, LATEST_EXPIRY)
}

enum GatherFault {
    Read(Error),
    Edit(EditError),
}

impl From<Error> for GatherFault {
    fn from(fault: Error) -> Self {
        Self::Read(fault)
    }
}

impl From<EditError> for GatherFault {
    fn from(cause: EditError) -> Self {
        Self::Edit(cause)
    }
}

/// Each method fills a buffer, and returns the size of the blob.
struct Gatherer<'a> {
    object: &'a Object<'a>,
    scratch: &'a mut [u8],
    retime: Retime,
}

impl Gatherer<'_> {
    fn each(
        self,
        mut add: impl FnMut(Element<'_>) -> Result<(), EditError>,
    ) -> Result<(), GatherFault> {
        self.object.try_for_each(self.scratch, |element| {
            Ok(add(self.retime.element(element))?)
        })
    }

    fn list<F: Format>(self, buffer: &mut [u8]) -> Result<usize, GatherFault> {
        let mut list = ListMut::<F>::new(buffer)?;
        self.each(|element| match element {
            Element::Field { field, value, .. } => {
                list.push_back(field).and_then(|()| list.push_back(value))
            }
            Element::Value(member) | Element::Expiring { member, .. } => list.push_back(member),
            _ => Ok(()),
        })?;
        Ok(list.as_bytes().len())
    }

    fn intset(self, buffer: &mut [u8]) -> Result<usize, GatherFault> {
        let mut set = IntSetMut::new(buffer)?;
        self.each(|element| match element {
            Element::Value(member) | Element::Expiring { member, .. } => set
                .insert(member.as_int().ok_or(EditError::NotAnInteger)?)
                .map(drop),
            _ => Ok(()),
        })?;
        Ok(set.as_bytes().len())
    }

    fn sorted_set<F: Format>(self, buffer: &mut [u8]) -> Result<usize, GatherFault> {
        let mut set = SortedSetMut::<F>::new(buffer)?;
        self.each(|element| match element {
            Element::Member { member, score } => set.insert(member, score).map(drop),
            _ => Ok(()),
        })?;
        Ok(set.as_bytes().len())
    }

    /// Fields stand in the order in which they expire, and those that never do last.
    fn expiring_hash(self, buffer: &mut [u8]) -> Result<usize, GatherFault> {
        let mut list = ListPackMut::new(buffer)?;
        self.each(|element| {
            let Element::Field {
                field,
                value,
                expires_ms,
            } = element
            else {
                return Ok(());
            };
            let time = expires_ms.map_or(0, in_range);
            let rank = |time: i64| time.wrapping_sub(1) as u64;
            let times = list.iter().rev().step_by(3).filter_map(Value::as_int);
            let later = times.take_while(|&other| rank(other) > rank(time)).count();
            let mut cursor = list.cursor_at_mut(list.len().saturating_sub(3 * later));
            [field, value, Value::Int(time)]
                .into_iter()
                .try_for_each(|entry| cursor.insert_before(entry))
        })?;
        Ok(list.as_bytes().len())
    }
}

/// What the choice of a form needs to know about the elements of a value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Census {
    pub count: u64,
    pub longest: usize,
    pub bytes: usize,
    pub has_text: bool,
    /// The earliest and the latest.
    pub expiries: Option<(i64, i64)>,
}

impl Census {
    pub fn add(&mut self, element: Element<'_>) {
        let mut text = |value: Value<'_>| {
            let len = value.to_text().len();
            (self.longest, self.bytes) = (self.longest.max(len), self.bytes.saturating_add(len));
            self.has_text |= value.as_int().is_none();
        };
        match element {
            Element::Field { field, value, .. } => [field, value].into_iter().for_each(text),
            Element::Value(member)
            | Element::Member { member, .. }
            | Element::Expiring { member, .. } => text(member),
            Element::Slot { .. } | Element::FloatSlot { .. } => {}
        }
        if let Some(time) = element.expires_ms() {
            let (earliest, latest) = self.expiries.unwrap_or((time, time));
            self.expiries = Some((earliest.min(time), latest.max(time)));
        }
    }
}
