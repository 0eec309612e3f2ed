//! Postcard's format, written into an entry and read from one.

use postcard::{de_flavors, ser_flavors};
use serde::Serialize;

use super::complete::Complete;
use super::error::{DeserializeError, DeserializeErrorKind, SerializeError};
use super::sink::Sink;
use crate::value::{Text, Value};

impl ser_flavors::Flavor for Sink<'_> {
    type Output = usize;

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.put(bytes);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<usize> {
        Ok(self.len)
    }
}

/// Returns the whole size, whatever `sink` had room for.
pub(super) fn write<T: Serialize + ?Sized>(
    value: &T,
    sink: Sink<'_>,
) -> Result<usize, SerializeError> {
    postcard::serialize_with_flavor(value, sink).map_err(|_| SerializeError::Rejected)
}

pub(super) fn size_of<T: Serialize + ?Sized>(value: &T) -> Result<usize, SerializeError> {
    value.serialize(Complete)?;
    write(value, Sink::default())
}

/// A value's bytes. They may have spelled an integer, which a server then stored as one.
pub(super) struct PackedBytes<'de> {
    value: Value<'de>,
    text: Text<'de>,
    at: usize,
}

impl PackedBytes<'_> {
    fn advance(&mut self, count: usize) -> postcard::Result<core::ops::Range<usize>> {
        let end = self
            .at
            .checked_add(count)
            .filter(|&end| end <= self.text.len());
        let end = end.ok_or(postcard::Error::DeserializeUnexpectedEnd)?;
        Ok(core::mem::replace(&mut self.at, end)..end)
    }
}

impl<'de> de_flavors::Flavor<'de> for PackedBytes<'de> {
    /// The bytes that were read, and those there are.
    type Remainder = (usize, usize);
    type Source = Value<'de>;

    fn pop(&mut self) -> postcard::Result<u8> {
        Ok(self
            .try_take_n_temp(1)?
            .first()
            .copied()
            .unwrap_or_default())
    }

    fn size_hint(&self) -> Option<usize> {
        self.text.len().checked_sub(self.at)
    }

    fn try_take_n(&mut self, count: usize) -> postcard::Result<&'de [u8]> {
        let range = self.advance(count)?;
        let bytes = self.value.as_bytes().and_then(|bytes| bytes.get(range));
        bytes.ok_or(postcard::Error::DeserializeBadEncoding)
    }

    fn try_take_n_temp<'a>(&'a mut self, count: usize) -> postcard::Result<&'a [u8]>
    where
        'de: 'a,
    {
        let range = self.advance(count)?;
        Ok(self.text.get(range).unwrap_or_default())
    }

    fn finalize(self) -> postcard::Result<(usize, usize)> {
        Ok((self.at, self.text.len()))
    }
}

pub(super) type Reader<'de> = postcard::Deserializer<'de, PackedBytes<'de>>;

pub(super) fn reader(value: Value<'_>) -> Reader<'_> {
    Reader::from_flavor(PackedBytes {
        value,
        text: value.to_text(),
        at: 0,
    })
}

/// Gives an `outcome` of `reader` its offset, and refuses it if bytes are left.
pub(super) fn finish<T>(
    reader: Reader<'_>,
    outcome: postcard::Result<T>,
) -> Result<T, DeserializeError> {
    let (offset, len) = reader.finalize().unwrap_or_default();
    match outcome {
        Ok(value) if offset == len => Ok(value),
        Ok(_) => Err(DeserializeErrorKind::TrailingBytes { offset }.into()),
        Err(_) => Err(DeserializeErrorKind::Malformed { offset }.into()),
    }
}

/// Runs `read` on the whole of `value`.
pub(super) fn read<'de, T>(
    value: Value<'de>,
    read: impl FnOnce(&mut Reader<'de>) -> postcard::Result<T>,
) -> Result<T, DeserializeError> {
    let mut reader = reader(value);
    let outcome = read(&mut reader);
    finish(reader, outcome)
}
