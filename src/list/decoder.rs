//! Checking untrusted bytes, an entry at a time or all at once.

use core::iter::FusedIterator;
use core::marker::PhantomData;

use super::Format;
use crate::buffer::{END, byte, length_le};
use crate::error::{ParseError, ParseErrorKind};
use crate::value::entry::Entry;

/// Yields the entries of unchecked bytes up to the first fault, then that fault, then nothing.
/// Made by [`ListRef::decode`](super::ListRef::decode).
#[derive(Clone, Debug)]
#[must_use = "a decoder does nothing until it is iterated"]
pub struct Decoder<'a, F> {
    bytes: &'a [u8],
    walk: Option<CheckedPart>,
    format: PhantomData<F>,
}

impl<'a, F: Format> Decoder<'a, F> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            walk: Some(CheckedPart::start::<F>()),
            format: PhantomData,
        }
    }
}

impl<'a, F: Format> Iterator for Decoder<'a, F> {
    type Item = Result<Entry<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut walk = self.walk.take()?;
        match walk.step::<F>(self.bytes) {
            Ok(true) => {
                self.walk = Some(walk);
                Some(Ok(F::entry(self.bytes, walk.last)))
            }
            Ok(false) => None,
            Err(fault) => Some(Err(fault)),
        }
    }
}

impl<F: Format> FusedIterator for Decoder<'_, F> {}

/// The checked part of a list: `len` entries, the last of them from `last` up to `next`.
#[derive(Clone, Copy, Debug)]
struct CheckedPart {
    last: usize,
    next: usize,
    len: usize,
}

impl CheckedPart {
    fn start<F: Format>() -> Self {
        Self {
            last: F::FIRST,
            next: F::FIRST,
            len: 0,
        }
    }

    /// Checks one more entry, or says that the list has ended well. The header is judged last,
    /// so that damage to it hides no entry.
    // Left to itself, the optimiser inlines this and its checks only where they have no other caller.
    #[inline(always)]
    fn step<F: Format>(&mut self, bytes: &[u8]) -> Result<bool, ParseError> {
        let at = self.next;
        if byte(bytes, at) != END {
            self.next = F::check_entry(bytes, at)?;
            F::check_link(bytes, at, at - self.last)?;
            self.last = at;
            self.len += 1;
            Ok(true)
        } else if at > bytes.len() {
            Err(ParseErrorKind::ShortHeader.at(bytes.len()))
        } else if at == bytes.len() {
            Err(ParseErrorKind::MissingEnd.at(at))
        } else if length_le(bytes, 0) != bytes.len() {
            Err(ParseErrorKind::WrongSize.at(0))
        } else if at + 1 != bytes.len() {
            Err(ParseErrorKind::EarlyEnd.at(at))
        } else {
            F::check_header(bytes, self.len, self.last).map(|()| false)
        }
    }
}

/// Checks a whole list, and counts its entries.
pub(super) fn validate<F: Format>(bytes: &[u8]) -> Result<usize, ParseError> {
    let mut walk = CheckedPart::start::<F>();
    while walk.step::<F>(bytes)? {}
    Ok(walk.len)
}
