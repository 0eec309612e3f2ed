//! Reading and checking a zipmap's strings.

use core::iter::FusedIterator;

use super::{FIRST, LONG, LONG_MARK, SHORT};
use crate::buffer::{END, byte, length_le};
use crate::error::{ParseError, ParseErrorKind};
use crate::value::Value;
use crate::value::entry::{Encoding, Entry};

/// The field or the value at `at`. A value has a `free` byte and that many unused ones.
pub(super) fn string(bytes: &[u8], at: usize, is_value: bool) -> Result<Entry<'_>, ParseError> {
    let (encoding, width, len) = match byte(bytes, at) {
        END => return Err(ParseErrorKind::Unpaired.at(at)),
        LONG_MARK => (Encoding::Str32, LONG, length_le(bytes, at + 1)),
        len => (Encoding::Str8, SHORT, len.into()),
    };
    if width == LONG && len < LONG_MARK.into() {
        return Err(ParseErrorKind::BadEncoding.at(at));
    }
    let free = if is_value { byte(bytes, at + width) } else { 0 };
    let encoding_size = width + usize::from(is_value);
    let end = (at + encoding_size + usize::from(free)).saturating_add(len);
    let overrun = ParseErrorKind::Overrun.at(at);
    let bytes = bytes.get(at..end).ok_or(overrun)?;
    let value = Value::Bytes(
        bytes
            .get(encoding_size..encoding_size + len)
            .ok_or(overrun)?,
    );
    Ok(Entry {
        offset: at,
        bytes,
        value,
        encoding,
        encoding_size: encoding_size as u8,
        link_size: 0,
    })
}

/// The field and the value at `at`, or `None` at the end marker.
pub(super) fn pair(bytes: &[u8], at: usize) -> Option<(Entry<'_>, Entry<'_>)> {
    let field = string(bytes, at, false).ok()?;
    Some((field, string(bytes, field.end(), true).ok()?))
}

/// Yields the fields and values of unchecked bytes up to the first fault, then that fault, then
/// nothing. Made by [`ZipMapRef::decode`](super::ZipMapRef::decode).
#[derive(Clone, Debug)]
#[must_use = "a decoder does nothing until it is iterated"]
pub struct Decoder<'a> {
    bytes: &'a [u8],
    at: usize,
    strings: usize,
    is_done: bool,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: FIRST,
            strings: 0,
            is_done: false,
        }
    }

    /// Checks up to the end marker. Returns the size of the map and its number of pairs.
    pub(super) fn run(mut self) -> Result<(usize, usize), ParseError> {
        while self.step()?.is_some() {}
        Ok((self.at + 1, self.strings / 2))
    }

    fn step(&mut self) -> Result<Option<Entry<'a>>, ParseError> {
        let is_value = self.strings % 2 == 1;
        match (self.bytes.first(), self.bytes.get(self.at)) {
            (None, _) => Err(ParseErrorKind::ShortHeader.at(0)),
            (_, None) => Err(ParseErrorKind::MissingEnd.at(self.at)),
            (Some(&count), Some(&END)) if !is_value => {
                let is_right = count >= LONG_MARK || usize::from(count) == self.strings / 2;
                if is_right {
                    Ok(None)
                } else {
                    Err(ParseErrorKind::WrongCount.at(0))
                }
            }
            _ => {
                let entry = string(self.bytes, self.at, is_value)?;
                (self.at, self.strings) = (entry.end(), self.strings + 1);
                Ok(Some(entry))
            }
        }
    }
}

impl<'a> Iterator for Decoder<'a> {
    type Item = Result<Entry<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.is_done {
            return None;
        }
        let step = self.step().transpose();
        self.is_done = !matches!(step, Some(Ok(_)));
        step.or(
            (self.at + 1 < self.bytes.len()).then_some(Err(ParseErrorKind::EarlyEnd.at(self.at)))
        )
    }
}

impl FusedIterator for Decoder<'_> {}
