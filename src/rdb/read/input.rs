//! The fields that records are made of: lengths, counts and strings.

use super::string::{Form, Str};
use crate::buffer::{signed_le, slice};
use crate::list::fast;
use crate::rdb::layout::tag::{INT_8, INT_32, LENGTH_14, LENGTH_32, LENGTH_64, LZF};
use crate::rdb::{Error, ErrorKind};

/// The unread bytes, and their offset in the file.
#[derive(Clone, Copy, Debug)]
pub(in crate::rdb) struct Input<'a> {
    pub rest: &'a [u8],
    pub offset: u64,
    /// Whether bytes that decide nothing may lie beyond `rest`. They then read as empty.
    pub is_skipping: bool,
}

impl<'a> Input<'a> {
    pub const fn new(rest: &'a [u8], offset: u64) -> Self {
        Self {
            rest,
            offset,
            is_skipping: false,
        }
    }

    /// What was read between `self` and `later`.
    pub fn until(&self, later: &Self) -> Self {
        Self::new(
            slice(self.rest, 0..self.rest.len() - later.rest.len()),
            self.offset,
        )
    }

    #[cold]
    fn cut_short(&self, claimed: u64) -> Error {
        ErrorKind::CutShort {
            needed: self.offset.saturating_add(claimed),
        }
        .at(self.offset)
    }

    pub fn take(&mut self, len: u64) -> Result<&'a [u8], Error> {
        let split = usize::try_from(len)
            .ok()
            .and_then(|len| self.rest.split_at_checked(len));
        let (taken, rest) = split.ok_or_else(|| self.cut_short(len))?;
        (self.rest, self.offset) = (rest, self.offset + len);
        Ok(taken)
    }

    /// Like [`take`](Self::take), for bytes that say nothing about what follows them.
    fn take_or_skip(&mut self, len: u64) -> Result<Option<&'a [u8]>, Error> {
        match self.take(len) {
            Ok(taken) => Ok(Some(taken)),
            Err(fault) => {
                let end = self.offset.checked_add(len).filter(|_| self.is_skipping);
                (self.rest, self.offset) = (&[], end.ok_or(fault)?);
                Ok(None)
            }
        }
    }

    /// The eight bytes of a time or a score.
    pub fn word(&mut self) -> Result<[u8; 8], Error> {
        let word = self.take_or_skip(8)?.and_then(<[u8]>::first_chunk);
        Ok(word.copied().unwrap_or_default())
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        Ok(self.take(N as u64)?.try_into().unwrap_or([0; N]))
    }

    pub fn byte(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_le_bytes)
    }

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
    pub fn time(&mut self) -> Result<i64, Error> {
        self.word().map(i64::from_le_bytes)
    }

    #[inline(always)]
    pub fn string(&mut self) -> Result<Str<'a>, Error> {
        if fast::IS_ON
            && let [len @ 0..LENGTH_14, rest @ ..] = self.rest
            && let Some((short, rest)) = rest.split_at_checked(usize::from(*len))
        {
            let offset = self.offset + 1;
            (self.rest, self.offset) = (rest, offset + u64::from(*len));
            return Ok(Str {
                offset,
                form: Form::Plain(short),
            });
        }
        self.any_string()
    }

    fn any_string(&mut self) -> Result<Str<'a>, Error> {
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
        let (offset, stored) = (self.offset, self.take_or_skip(stored_len)?);
        match (stored, unpacked_len) {
            (Some(packed), Some(len)) => Str::compressed(offset, packed, len),
            _ => Ok(Str {
                offset,
                form: Form::Plain(stored.unwrap_or_default()),
            }),
        }
    }
}

/// Where the string at `at` would end, if it is an integer or plain and under 16 KiB.
#[inline(always)]
pub(super) fn short_string_end(bytes: &[u8], at: usize) -> Option<usize> {
    match *bytes.get(at..)? {
        [len @ ..LENGTH_14, ..] => Some(at + 1 + usize::from(len)),
        [high @ ..LENGTH_32, low, ..] => {
            Some(at + 2 + usize::from(u16::from_be_bytes([high - LENGTH_14, low])))
        }
        [tag @ INT_8..=INT_32, ..] => Some(at + 1 + (1 << (tag - INT_8))),
        _ => None,
    }
}
