//! Spelling a value again with nothing compressed and no template, so that its elements can be lent out.

use core::ops::Range;
use std::vec::Vec;

use crate::rdb::heap::scratch::MOST_ON_TRUST;
use crate::rdb::heap::{Cause, Error, Result, Scratch, grow};
use crate::rdb::layout::tag::LZF;
use crate::rdb::layout::{Layout, Lineage, Type};
use crate::rdb::read::input::Input;
use crate::rdb::read::string::Form;
use crate::rdb::write::draft::{rows_for, spell};
use crate::rdb::{Element, Kind, Object, Str};

/// A tag and eight bytes.
const LONGEST_LENGTH: usize = 9;

#[derive(Clone, Debug)]
pub(super) struct Unpacked {
    bytes: Vec<u8>,
    value_type: Type,
    offset: u64,
}

impl Unpacked {
    /// Refuses a value of over `limit` bytes, whether stored or unpacked.
    pub fn of(object: &Object<'_>, limit: u64, scratch: &mut Scratch) -> Result<Self> {
        let (stored, offset) = (object.as_bytes(), object.offset());
        let mut size = stored.len() as u64;
        let within_limit = |size: u64| match size <= limit {
            true => Ok(()),
            false => Err(Error::from(Cause::TooLarge { limit, offset })),
        };
        within_limit(size)?;
        if matches!(object.value_type.layout, Layout::Templated { .. }) {
            within_limit(object.claimed_scratch_len() as u64)?;
            let (rows, mut bytes, mut count, mut start) =
                (rows_for(Kind::Hash, None), Vec::new(), 0, Vec::new());
            scratch.for_each_part(object.parts(), |part, _, scratch| {
                part.try_for_each(scratch, |element| {
                    count += 1;
                    spell(&mut bytes, |out| rows.add(element, out))?;
                    within_limit(bytes.len() as u64)
                })
            })?;
            spell(&mut start, |out| rows.start(count, out))?;
            grow::extend(&mut start, &bytes)?;
            return Ok(Self::new(start, rows.type_byte, offset));
        }
        let (mut bytes, mut copied) = (Vec::new(), 0);
        let parts = (object.claimed_scratch_len() > 0).then(|| object.parts());
        let strings = parts.into_iter().flatten().flat_map(|part| part.strings());
        for string in strings.flatten() {
            let Some(extent) = compressed_extent(string, stored, offset) else {
                continue;
            };
            let len = string.claimed_scratch_len();
            size = (size - (extent.end - extent.start)).saturating_add(len as u64);
            within_limit(size)?;
            if len > MOST_ON_TRUST {
                string.scratch_len()?;
            }
            let before = &stored[copied..(extent.start - offset) as usize];
            grow::reserve(&mut bytes, before.len() + LONGEST_LENGTH + len)?;
            bytes.extend_from_slice(before);
            spell(&mut bytes, |out| out.count(len))?;
            let start = bytes.len();
            bytes.resize(start + len, 0);
            string.read(&mut bytes[start..])?;
            copied = (extent.end - offset) as usize;
        }
        grow::reserve_exact(&mut bytes, stored.len() - copied)?;
        bytes.extend_from_slice(&stored[copied..]);
        Ok(Self {
            bytes,
            value_type: object.value_type,
            offset,
        })
    }

    /// For a [plain string](Object::is_plain_string).
    #[inline(always)]
    pub fn of_plain_string(object: &Object<'_>) -> Result<Self> {
        Ok(Self {
            bytes: grow::copy(object.as_bytes())?,
            value_type: Type::STRING,
            offset: object.offset(),
        })
    }

    /// A value of rows.
    pub fn of_elements<'a>(
        kind: Kind,
        elements: impl Iterator<Item = Element<'a>> + Clone,
        offset: u64,
    ) -> Result<Self> {
        let (mut count, mut earliest) = (0, None);
        for element in elements.clone() {
            count += 1;
            earliest = element.expires_ms().into_iter().chain(earliest).min();
        }
        let (rows, mut bytes) = (rows_for(kind, earliest), Vec::new());
        spell(&mut bytes, |out| {
            rows.start(count, out);
            elements.for_each(|element| rows.add(element, out));
        })?;
        Ok(Self::new(bytes, rows.type_byte, offset))
    }

    /// Where the type byte has two meanings, it has Valkey's.
    pub fn new(bytes: Vec<u8>, type_byte: u8, offset: u64) -> Self {
        let value_type =
            Type::of(type_byte, Lineage::Valkey).or(Type::of(type_byte, Lineage::Redis));
        Self {
            bytes,
            value_type: value_type.expect("only known types are written"),
            offset,
        }
    }

    #[inline]
    pub fn object(&self) -> Object<'_> {
        Object::trusted(&self.bytes, self.offset, self.value_type)
    }
}

/// Where the tag of a compressed string starts and its data ends, in a `value` that starts at `offset`.
///
/// A `Str` has no room for that, so this looks back for the tag from which the string's two lengths end at its data.
fn compressed_extent(string: Str<'_>, value: &[u8], offset: u64) -> Option<Range<u64>> {
    let Form::Compressed { packed, len } = string.form else {
        return None;
    };
    let before = &value[..(string.offset() - offset) as usize];
    let is_header = |&start: &usize| {
        let mut header = Input::new(&before[start..], 0);
        header.byte() == Ok(LZF)
            && header.length() == Ok(packed.len() as u64)
            && header.length() == Ok(len as u64)
            && header.rest.is_empty()
    };
    let start = (0..before.len())
        .rev()
        .take(1 + 2 * LONGEST_LENGTH)
        .find(is_header)?;
    Some(offset + start as u64..string.offset() + packed.len() as u64)
}
