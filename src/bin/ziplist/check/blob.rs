//! The checks on a packed value, or on one node, that the library leaves to its caller.

use ziplist::rdb::{Blob, Encoding, Kind, View};
use ziplist::{Entry, ListPackRef, ScratchError, Value};

use super::remark::{Remark, Remarks};
use crate::failure::{Brief, Failure, Result};
use crate::input::walk::Key;
use crate::room;

/// Redis keeps a field's expiry in 48 bits.
pub const LATEST_EXPIRY: i64 = (1 << 48) - 1;
/// A server keeps a node's count in 16 bits, and loses what that cannot count.
const MOST_IN_A_NODE: usize = u16::MAX as usize;
const QUICK_SLOTS: usize = 1 << 15;

pub fn out_of_range(time: i64, offset: u64) -> Failure {
    Failure::at(
        offset,
        format!("field expiry {time} is out of the range 0 to 2^48 - 1"),
    )
}

/// Returns the number of entries. `slots` serve the search for duplicates.
pub fn check(
    blob: Blob<'_>,
    key: &Key<'_>,
    scratch: &mut [u8],
    slots: &mut Vec<u64>,
    remarks: &mut Remarks,
) -> Result<usize> {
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
        View::ListPackExpiringSet(pairs) => {
            if !pairs
                .iter()
                .skip(1)
                .step_by(2)
                .all(|time| matches!(time.as_int(), Some(0..=LATEST_EXPIRY)))
            {
                return fault("member expiry is not a time");
            }
            (pairs.len(), Some(pairs))
        }
        View::ZipMap(map) => (map.len(), None),
        _ => (1, None),
    };
    if key.encoding == Encoding::QuickList && len > MOST_IN_A_NODE {
        return fault(&format!(
            "node of {len} entries is over the limit of {MOST_IN_A_NODE}"
        ));
    }
    for dialect in listpack.iter().flat_map(ListPackRef::dialects) {
        remarks.add(Remark::of(dialect));
    }
    if matches!(view, View::ZipMap(map) if map.as_bytes()[0] == 255) {
        remarks.add(Remark::OldZipMap);
    }
    // Room to spare makes the search quicker.
    room::lengthen(slots, (5 * len + 8).min(QUICK_SLOTS))?;
    loop {
        match find_duplicate(view, key.kind, slots) {
            Ok(None) => return Ok(len),
            Ok(Some(entry)) => {
                let message = format!("duplicate {}", Brief(&entry.value().to_text()));
                return Err(Failure::at(blob.offset_of(entry.offset()), message));
            }
            Err(too_short) => room::lengthen(slots, too_short.needed)?,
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
        View::ListPackExpiringSet(pairs) => pairs.find_duplicate(2, slots),
        View::ZipListSortedSet(set) => set.find_duplicate(slots),
        View::ListPackSortedSet(set) => set.find_duplicate(slots),
        _ => Ok(None),
    }
}
