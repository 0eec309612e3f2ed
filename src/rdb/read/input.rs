//! The fields that records are made of: lengths, counts and strings.

use super::string::{Form, Str};
use crate::buffer::signed_le;
use crate::rdb::layout::tag::{INT_8, INT_32, LENGTH_14, LENGTH_32, LENGTH_64, LZF};
use crate::rdb::{Error, ErrorKind};

/// The unread bytes, and their offset in the file.
#[derive(Clone, Copy, Debug)]
pub(in crate::rdb) struct Input<'a> {
    pub rest: &'a [u8],
    pub offset: u64,
}

impl<'a> Input<'a> {
    #[cold]
    fn cut_short(&self, claimed: u64) -> Error {
        ErrorKind::CutShort {
            needed: self.offset.saturating_add(claimed),
        }
        .at(self.offset)
    }

    #[inline]
    pub fn take(&mut self, len: u64) -> Result<&'a [u8], Error> {
        let split = usize::try_from(len)
            .ok()
            .and_then(|len| self.rest.split_at_checked(len));
        let (taken, rest) = split.ok_or_else(|| self.cut_short(len))?;
        (self.rest, self.offset) = (rest, self.offset + len);
        Ok(taken)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        Ok(self.take(N as u64)?.try_into().unwrap_or([0; N]))
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_le_bytes)
    }

    #[inline]
    pub fn length(&mut self) -> Result<u64, Error> {
        Ok(match self.byte()? {
            first @ ..LENGTH_14 => first.into(),
            first @ LENGTH_14..LENGTH_32 => {
                u16::from_be_bytes([first - LENGTH_14, self.byte()?]).into()
            }
            LENGTH_32 => u32::from_be_bytes(self.array()?).into(),
            LENGTH_64 => u64::from_be_bytes(self.array()?),
            _ => return Err(ErrorKind::BadEncoding.at(self.offset - 1)),
        })
    }

    pub fn skip_lengths(&mut self, count: usize) -> Result<(), Error> {
        (0..count).try_for_each(|_| self.length().map(drop))
    }

    /// Refuses a `count` of items, each a byte or more, that the input cannot hold.
    #[inline]
    pub fn check_count(&self, count: u64) -> Result<(), Error> {
        if count <= self.rest.len() as u64 {
            Ok(())
        } else {
            Err(self.cut_short(count))
        }
    }

    /// Reads a count, and runs `item` that many times.
    pub fn repeat(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let count = self.length()?;
        self.check_count(count)?;
        (0..count).try_for_each(|_| item(self))
    }

    /// A time in milliseconds.
    #[inline]
    pub fn time(&mut self) -> Result<i64, Error> {
        self.array().map(i64::from_le_bytes)
    }

    #[inline]
    pub fn string(&mut self) -> Result<Str<'a>, Error> {
        let (stored_len, unpacked_len) = match self.rest.first() {
            Some(&tag @ INT_8..=INT_32) => {
                self.byte()?;
                let offset = self.offset;
                return Ok(Str {
                    offset,
                    form: Form::Int(signed_le(self.take(1 << (tag - INT_8))?)),
                });
            }
            Some(&LZF) => {
                self.byte()?;
                (self.length()?, Some(self.length()?))
            }
            _ => (self.length()?, None),
        };
        let (offset, stored) = (self.offset, self.take(stored_len)?);
        match unpacked_len {
            Some(len) => Str::compressed(offset, stored, len),
            None => Ok(Str {
                offset,
                form: Form::Plain(stored),
            }),
        }
    }
}
