//! The checks on a packed value, or on one node, beyond those of its format.

use super::remark::{Remark, Remarks};
use crate::rdb::flaw::{LATEST_EXPIRY, MOST_IN_A_NODE};
use crate::rdb::layout::Type;
use crate::rdb::{Blob, Encoding, Error, Flaw, Kind, View};
use crate::{Entry, ListPackRef, ScratchError, Value};

const QUICK_SLOTS: usize = 1 << 15;

/// Returns the number of entries.
pub(super) fn check<W: Workspace>(
    blob: Blob<'_>,
    value_type: Type,
    scratch: &mut [u8],
    space: &mut W,
    remarks: &mut Remarks,
) -> Result<usize, W::Error> {
    let view = blob.view(scratch)?;
    let fault = |flaw: Flaw| Err(flaw.at(blob.offset_of(0)).into());
    let (len, listpack) = match view {
        View::Plain(value) if value.to_text().is_empty() => return fault(Flaw::EmptyPlainNode),
        View::IntSet(set) if set.is_empty() => return fault(Flaw::EmptyIntSet),
        View::ZipMap(map) if map.is_empty() => return fault(Flaw::EmptyZipMap),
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
                return fault(Flaw::MemberExpiry);
            }
            (pairs.len(), Some(pairs))
        }
        View::ZipMap(map) => (map.len(), None),
        _ => (1, None),
    };
    if value_type.encoding == Encoding::QuickList && len > MOST_IN_A_NODE {
        return fault(Flaw::LongNode(len as u64));
    }
    for dialect in listpack.iter().flat_map(ListPackRef::dialects) {
        remarks.insert(Remark::of(dialect));
    }
    if matches!(view, View::ZipMap(map) if map.as_bytes().first() == Some(&255)) {
        remarks.insert(Remark::OldZipMap);
    }
    // Room to spare makes the search quicker.
    let (mut least, wanted) = (0, len.saturating_mul(5).saturating_add(8).min(QUICK_SLOTS));
    loop {
        match find_duplicate(view, value_type.kind, space.words(least, wanted)?) {
            Ok(None) => return Ok(len),
            Ok(Some(entry)) => {
                let fault = Flaw::RepeatedEntry.at(blob.offset_of(entry.offset()));
                return Err(W::repeated(fault, &entry.value().to_text()));
            }
            Err(too_short) => least = too_short.needed,
        }
    }
}

/// Redis keeps the fields in the order in which they expire, and those that never do last.
fn check_expiries(blob: Blob<'_>, triples: ListPackRef<'_>) -> Result<(), Error> {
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
            Value::Int(time) => return Err(Flaw::ExpiryOutOfRange(time).at(offset)),
            Value::Bytes(_) => return Err(Flaw::ExpiryIsText.at(offset)),
        };
        if core::mem::replace(&mut previous, time) > time {
            return Err(Flaw::ExpiryOutOfOrder.at(offset));
        }
    }
    Ok(())
}

fn find_duplicate<'a>(
    view: View<'a>,
    kind: Kind,
    slots: &mut [u64],
) -> Result<Option<Entry<'a>>, ScratchError> {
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

/// The memory that the checks need, whether it is lent or allocated.
pub(super) trait Workspace {
    type Error: From<Error>;

    /// At least `least` words, and `wanted` if there is room. The first `least` keep what is put there.
    fn words(&mut self, least: usize, wanted: usize) -> Result<&mut [u64], Self::Error>;

    /// Notes a name that must not repeat in its `scope`. The search for repeats comes later.
    fn note_name(&mut self, scope: u64, name: &[u8]) -> Result<(), Self::Error>;

    /// The fault, with the repeated name if the error has room for one.
    fn repeated(fault: Error, name: &[u8]) -> Self::Error;

    /// Whether a hash that does not start with its earliest expiry may have any later than Redis holds.
    fn allows_distant_expiries(&self) -> bool {
        false
    }
}
