//! Checking an intset.

use core::iter::FusedIterator;
use core::mem::offset_of;

use zerocopy::FromBytes;

use super::{FIRST, Header};
use crate::buffer::{signed_le, to_usize};
use crate::error::{ParseError, ParseErrorKind};
use crate::value::Value;
use crate::value::entry::{Encoding, Entry};

/// The width of a member, and the size that the header claims for the whole set.
pub(super) fn claims(bytes: &[u8]) -> Result<(usize, usize), ParseError> {
    let (header, _) =
        Header::ref_from_prefix(bytes).map_err(|_| ParseErrorKind::ShortHeader.at(bytes.len()))?;
    let width @ (2 | 4 | 8) = to_usize(header.width.get()) else {
        return Err(ParseErrorKind::BadEncoding.at(offset_of!(Header, width)));
    };
    Ok((
        width,
        to_usize(header.count.get())
            .saturating_mul(width)
            .saturating_add(FIRST),
    ))
}

pub(super) const WRONG_COUNT: ParseError = ParseErrorKind::WrongCount.at(offset_of!(Header, count));

/// Yields the members of unchecked bytes up to the first fault, then that fault, then nothing.
/// Made by [`IntSetRef::decode`](super::IntSetRef::decode).
#[derive(Clone, Debug)]
#[must_use = "a decoder does nothing until it is iterated"]
pub struct Decoder<'a> {
    bytes: &'a [u8],
    at: Option<usize>,
    previous: Option<i64>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: Some(FIRST),
            previous: None,
        }
    }

    fn step(&mut self, at: usize) -> Result<Option<Entry<'a>>, ParseError> {
        let (width, size) = claims(self.bytes)?;
        if at == self.bytes.len() {
            return if at == size {
                Ok(None)
            } else {
                Err(WRONG_COUNT)
            };
        }
        let bytes = self
            .bytes
            .get(at..at + width)
            .ok_or(ParseErrorKind::Overrun.at(at))?;
        let member = signed_le(bytes);
        if self.previous.replace(member) >= Some(member) {
            return Err(ParseErrorKind::OutOfOrder.at(at));
        }
        self.at = Some(at + width);
        let encoding = match width {
            2 => Encoding::Int16,
            4 => Encoding::Int32,
            _ => Encoding::Int64,
        };
        Ok(Some(Entry {
            offset: at,
            bytes,
            value: Value::Int(member),
            encoding,
            encoding_size: 0,
            link_size: 0,
        }))
    }
}

impl<'a> Iterator for Decoder<'a> {
    type Item = Result<Entry<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let at = self.at.take()?;
        self.step(at).transpose()
    }
}

impl FusedIterator for Decoder<'_> {}
