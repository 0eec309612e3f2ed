//! The checks on a value that span its parts.

use super::blob;
use super::blob::Workspace;
use super::modules::VectorSetScan;
use super::remark::{Remark, Remarks};
use super::stream::StreamScan;
use crate::rdb::flaw::LATEST_EXPIRY;
use crate::rdb::layout::{Columns, Layout, Type};
use crate::rdb::{Element, Encoding, Error, Flaw, Kind, Part, Parts, Section};
use crate::value::Value;

/// What the parts so far add up to.
#[derive(Debug, Default)]
pub(super) struct ValueScan {
    has_elements: bool,
    remarks: Remarks,
    stream: StreamScan,
    vector_set: VectorSetScan,
    /// The offset of the path that the fields are in.
    path: u64,
}

impl ValueScan {
    #[inline(always)]
    pub fn part<W: Workspace>(
        &mut self,
        value_type: Type,
        part: &Part<'_>,
        offset: u64,
        scratch: &mut [u8],
        space: &mut W,
    ) -> Result<(), W::Error> {
        let Type {
            kind,
            encoding,
            layout,
            ..
        } = value_type;
        match *part {
            Part::Row(row) if kind == Kind::Array && row.has_long_short_string() => {
                return Err(Flaw::LongShortString.at(offset).into());
            }
            Part::Section(Section::Rows, 0) if kind == Kind::Array => {
                return Err(Flaw::EmptyArray.at(offset).into());
            }
            Part::InsertIndex(Some(u64::MAX)) => {
                return Err(Flaw::IndexOutOfRange.at(offset).into());
            }
            Part::Row(_) | Part::TemplatedHash(_) => part.try_for_each(scratch, |element| {
                self.has_elements = true;
                // Valkey's expiries are not bounded as Redis's are.
                if let Some(time) = element.expires_ms()
                    && time > LATEST_EXPIRY
                    && layout != Layout::Rows(Columns::FieldBeforeExpiry)
                    && (value_type.has_earliest || !space.allows_distant_expiries())
                {
                    return Err(Flaw::ExpiryOutOfRange(time).at(offset).into());
                }
                if let Element::Slot {
                    index: u64::MAX, ..
                }
                | Element::FloatSlot {
                    index: u64::MAX, ..
                } = element
                {
                    return Err(Flaw::IndexOutOfRange.at(offset).into());
                }
                name_of(element, kind)
                    .map_or(Ok(()), |name| space.note_name(self.path, &name.to_text()))
            })?,
            Part::Blob(found) => {
                self.has_elements |=
                    blob::check(found, value_type, scratch, space, &mut self.remarks)? > 0
            }
            Part::Path(path) => {
                space.note_name(0, &path.read(scratch)?.to_text())?;
                self.path = offset;
            }
            Part::Section(Section::Rows, 0) if kind == Kind::PathHash => {
                return Err(Flaw::EmptyPath.at(offset).into());
            }
            _ if kind == Kind::Module => {
                part.scratch_len()?;
                if self.vector_set.step(part) > Some(0) {
                    self.remarks.insert(Remark::NewerVectorSet);
                }
            }
            // One past the latest means that no field expires.
            Part::EarliestExpiry(time)
                if encoding == Encoding::HashTable && !(0..=LATEST_EXPIRY + 1).contains(&time) =>
            {
                return Err(Flaw::ExpiryOutOfRange(time).at(offset).into());
            }
            _ if kind == Kind::Stream => {
                self.stream
                    .part(part, offset, scratch, space, &mut self.remarks)?
            }
            _ => _ = part.scratch_len()?,
        }
        Ok(())
    }

    /// Whether a part of such a value can be judged only after all earlier ones.
    #[cfg(feature = "std")]
    pub fn needs_order(kind: Kind) -> bool {
        matches!(kind, Kind::Stream | Kind::PathHash | Kind::Module)
    }

    /// Takes in the scan of other parts of a value that needs no order.
    #[cfg(feature = "std")]
    pub fn merge(&mut self, other: &Self) {
        self.has_elements |= other.has_elements;
        self.remarks.insert_all(other.remarks);
    }

    pub fn conclude<W: Workspace>(
        &mut self,
        kind: Kind,
        space: &mut W,
    ) -> Result<Remarks, W::Error> {
        match kind {
            Kind::Stream => self.stream.end_group(space)?,
            Kind::List | Kind::Set | Kind::SortedSet | Kind::Hash if !self.has_elements => {
                self.remarks.insert(Remark::Empty)
            }
            _ => {}
        }
        Ok(self.remarks)
    }
}

/// What must not repeat.
fn name_of(element: Element<'_>, kind: Kind) -> Option<Value<'_>> {
    match element {
        Element::Value(member) if kind == Kind::Set => Some(member),
        Element::Field { field: name, .. }
        | Element::Member { member: name, .. }
        | Element::Expiring { member: name, .. } => Some(name),
        Element::Slot { index, .. } | Element::FloatSlot { index, .. } => {
            Some(Value::Int(index as i64))
        }
        _ => None,
    }
}

/// The fault for the name that was noted as number `index` of those in `parts`.
#[cold]
pub(super) fn repeat_at<W: Workspace>(
    mut parts: Parts<'_>,
    index: usize,
    value_offset: u64,
    scratch: &mut [u8],
) -> W::Error {
    let kind = parts.parser.value_type.kind;
    let in_rows = Flaw::RepeatedRow.at(value_offset);
    let mut seen = 0;
    let mut visit = |name: Value<'_>, fault: Error| {
        seen += 1;
        if seen > index {
            Err(W::repeated(fault, &name.to_text()))
        } else {
            Ok(())
        }
    };
    let mut search = || {
        while let (offset, Some(part)) = (parts.offset(), parts.next()) {
            match part {
                Part::Path(path) => visit(path.read(scratch)?, in_rows)?,
                Part::Group(group) => {
                    visit(group.name.read(scratch)?, Flaw::RepeatedGroup.at(offset))?
                }
                Part::Consumer(consumer) => visit(
                    consumer.name.read(scratch)?,
                    Flaw::RepeatedConsumer.at(offset),
                )?,
                _ => part.try_for_each(scratch, |element| {
                    name_of(element, kind).map_or(Ok(()), |name| visit(name, in_rows))
                })?,
            }
        }
        Ok(())
    };
    search().err().unwrap_or_else(|| in_rows.into())
}
