//! Scratch space that grows as it is needed.

use std::prelude::v1::*;

use super::error::{Error, Result};
use super::grow;
use crate::rdb::{Part, Parts, Str};
use crate::value::Value;

/// Up to this much is taken on trust, so that small values need no measuring.
pub(in crate::rdb) const MOST_ON_TRUST: usize = 512 << 10;

/// Room to unpack into. Past 512 KiB, it grows only to sizes that are checked against the data.
#[derive(Clone, Debug, Default)]
pub struct Scratch(pub(in crate::rdb) Vec<u8>);

impl Scratch {
    /// Room that is enough to read `part`.
    ///
    /// # Errors
    /// A fault in its compression, or [`Cause::OutOfMemory`](crate::rdb::io::Cause::OutOfMemory).
    #[inline(always)]
    pub fn for_part(&mut self, part: &Part<'_>) -> Result<&mut [u8]> {
        if part.claimed_scratch_len() > self.0.len() {
            self.grow(part)?;
        }
        Ok(&mut self.0)
    }

    /// Calls `visit` with each of `parts`, its offset, and room to read it.
    ///
    /// # Errors
    /// Those of `visit`, or as for [`for_part`](Self::for_part).
    #[inline(always)]
    pub fn for_each_part<'a, E: From<Error>>(
        &mut self,
        mut parts: Parts<'a>,
        mut visit: impl FnMut(&Part<'a>, u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        while let (offset, Some(part)) = (parts.offset(), parts.next()) {
            visit(&part, offset, self.for_part(&part)?)?;
        }
        Ok(())
    }

    /// Exactly `len` bytes, for a length that you know to be true.
    ///
    /// # Errors
    /// [`Cause::OutOfMemory`](crate::rdb::io::Cause::OutOfMemory).
    pub fn of_len(&mut self, len: usize) -> Result<&mut [u8]> {
        grow::lengthen(&mut self.0, len).map(|()| &mut self.0[..len])
    }

    /// The bytes of `string`, whether it is plain, compressed or an integer.
    ///
    /// # Errors
    /// As for [`for_part`](Self::for_part).
    #[inline(always)]
    pub fn text<'s>(&'s mut self, string: Str<'s>) -> Result<&'s [u8]> {
        match string.as_value() {
            Some(Value::Bytes(text)) => Ok(text),
            _ => self.spell(string),
        }
    }

    #[cold]
    fn grow(&mut self, part: &Part<'_>) -> Result {
        let len = match part.claimed_scratch_len() {
            claimed @ ..=MOST_ON_TRUST => claimed.next_power_of_two(),
            _ => part.scratch_len()?,
        };
        grow::lengthen(&mut self.0, len)
    }

    fn spell(&mut self, string: Str<'_>) -> Result<&[u8]> {
        if let Some(number) = string.as_value() {
            let digits = number.to_text();
            let text = self.of_len(digits.len())?;
            text.copy_from_slice(&digits);
            return Ok(text);
        }
        string.read(self.for_part(&Part::String(string))?)?;
        Ok(&self.0[..string.claimed_scratch_len()])
    }
}
