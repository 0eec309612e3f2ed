//! Writing the payloads that `RESTORE` takes.

use super::container::Restorable;
use super::output::{Counted, Output};
use crate::buffer::{fit, slice_mut};
use crate::error::EditError;
use crate::rdb::checksum::crc64;
use crate::rdb::layout::{Lineage, Type};

/// Writes `container` into `buffer` as a payload for `RESTORE`, and returns that.
///
/// A server either restores it whole or refuses its version. What some server would misread goes
/// as plain rows: a listpack that depends on its [dialect](crate::Dialect), a listpack list of over
/// 65,535 entries, and a sorted set with a score of over 127 characters.
///
/// ```
/// use ziplist::ZipListBuf;
/// use ziplist::rdb::{Kind, Payload, write_payload};
///
/// let list = ZipListBuf::<32>::from_values(["a", "b"])?;
/// let mut buffer = [0; 64];
/// let payload = write_payload(&list.view(), &mut buffer)?;
/// assert_eq!(Payload::parse(payload)?.object().kind(), Kind::List);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// [`EditError::Full`], or [`EditError::Empty`] since a server holds no empty key. Either way
/// `buffer` is untouched. [`EditError::Duplicate`] if a field or member repeats; the search for one
/// borrows `buffer`, and leaves zeros where the payload would be.
pub fn write_payload<'b, T: Restorable>(
    container: &T,
    buffer: &'b mut [u8],
) -> Result<&'b [u8], EditError> {
    if !container.has_entries() {
        return Err(EditError::Empty);
    }
    let size = payload_size(container);
    fit(size, buffer.len())?;
    let buffer = slice_mut(buffer, 0..size);
    if let Some(offset) = container.repeat(buffer) {
        buffer.fill(0);
        return Err(EditError::Duplicate { offset });
    }
    let mut out = before_checksum(container, buffer);
    out.add(&crc64(out.kept()).to_le_bytes());
    Ok(out.buffer)
}

/// The size of the payload that [`write_payload`] writes.
pub fn payload_size<T: Restorable>(container: &T) -> usize {
    let size = before_checksum(container, &mut []).size;
    size.saturating_add(size_of::<u64>())
}

fn before_checksum<'a, T: Restorable>(container: &T, buffer: &'a mut [u8]) -> Counted<'a> {
    let (mut counted, form) = (Counted { buffer, size: 0 }, container.form());
    let sink = &mut |bytes: &[u8]| counted.add(bytes);
    let mut out = Output::plain(sink);
    out.bytes(&[form]);
    container.emit(form, &mut out);
    // The oldest version is the one that the most servers take.
    let oldest = Type::of(form, Lineage::Redis).and_then(Type::first_version);
    out.bytes(&oldest.map_or(0, |version| version.number).to_le_bytes());
    counted
}
