//! A string as a dump stores it.

use super::lzf;
use crate::list::codec::Decode;
use crate::listpack::ListPack;
use crate::rdb::{Error, ErrorKind};
use crate::value::Value;

/// A string in a dump: plain bytes, an integer, or LZF data that is unpacked on request.
#[derive(Clone, Copy, Debug)]
pub struct Str<'a> {
    pub(in crate::rdb) offset: u64,
    pub(in crate::rdb) form: Form<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::rdb) enum Form<'a> {
    Plain(&'a [u8]),
    Int(i64),
    Compressed { packed: &'a [u8], len: usize },
}

impl<'a> Str<'a> {
    /// One that is in no dump.
    pub(in crate::rdb) fn plain(text: &'a [u8]) -> Self {
        Self {
            offset: 0,
            form: Form::Plain(text),
        }
    }

    pub(in crate::rdb) fn compressed(
        offset: u64,
        packed: &'a [u8],
        claimed_len: u64,
    ) -> Result<Self, Error> {
        let is_possible = claimed_len <= (packed.len() as u64).saturating_mul(lzf::MOST_EXPANSION);
        match usize::try_from(claimed_len) {
            Ok(len) if is_possible => Ok(Self {
                offset,
                form: Form::Compressed { packed, len },
            }),
            _ => Err(ErrorKind::BadCompression.at(offset)),
        }
    }

    /// Where its stored bytes start, behind their length.
    pub const fn offset(&self) -> u64 {
        self.offset
    }

    /// The value, unless it is compressed.
    pub const fn as_value(&self) -> Option<Value<'a>> {
        match self.form {
            Form::Plain(bytes) => Some(Value::Bytes(bytes)),
            Form::Int(number) => Some(Value::Int(number)),
            Form::Compressed { .. } => None,
        }
    }

    /// The scratch space that [`read`](Self::read) needs: 0 unless the string is compressed. The
    /// size is checked against the data, so it is safe to allocate.
    ///
    /// # Errors
    /// [`ErrorKind::BadCompression`].
    pub fn scratch_len(&self) -> Result<usize, Error> {
        match self.form {
            Form::Compressed { packed, len } if lzf::measure(packed) != Some(len) => {
                Err(ErrorKind::BadCompression.at(self.offset))
            }
            _ => Ok(self.claimed_scratch_len()),
        }
    }

    /// What [`scratch_len`](Self::scratch_len) gives if the data is sound, with no check that it
    /// is. That is at most 88 times the stored size.
    pub const fn claimed_scratch_len(&self) -> usize {
        if let Form::Compressed { len, .. } = self.form {
            len
        } else {
            0
        }
    }

    /// Its length as text, by its own claim.
    pub(in crate::rdb) fn unpacked_len(&self) -> usize {
        self.as_value()
            .map_or(self.claimed_scratch_len(), |value| value.to_text().len())
    }

    pub(in crate::rdb) fn stored_len(&self) -> usize {
        match self.form {
            Form::Compressed { packed, .. } => packed.len(),
            _ => self.unpacked_len(),
        }
    }

    /// Like [`read`](Self::read), but it takes the room that it uses off the front of `scratch`.
    pub(in crate::rdb) fn read_off<'s>(
        &self,
        scratch: &mut &'s mut [u8],
    ) -> Result<Value<'s>, Error>
    where
        'a: 's,
    {
        let len = self.claimed_scratch_len().min(scratch.len());
        self.read(scratch.split_off_mut(..len).unwrap_or_default())
    }

    /// The count or id that starts the listpack in it, with no more than that unpacked.
    pub(in crate::rdb) fn first_in_listpack(&self) -> Option<u64> {
        // Room for the header and the longest integer, even as text.
        let mut start = [0; 32];
        self.read_start(&mut start);
        u64::try_from(ListPack::read(&start, ListPack::FIRST).0).ok()
    }

    /// Fills `out` with the start of the bytes, as far as there are any.
    pub(in crate::rdb) fn read_start(&self, out: &mut [u8]) {
        match self.form {
            Form::Plain(bytes) => out.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from),
            Form::Compressed { packed, .. } => _ = lzf::unpack_start(packed, out),
            Form::Int(_) => {}
        }
    }

    /// The value, borrowed from the dump or else unpacked into `scratch`.
    ///
    /// # Errors
    /// [`ErrorKind::BadCompression`], or [`ErrorKind::Scratch`] with the
    /// [length](Self::scratch_len) that it takes.
    #[inline]
    pub fn read<'s>(&self, scratch: &'s mut [u8]) -> Result<Value<'s>, Error>
    where
        'a: 's,
    {
        match self.form {
            Form::Plain(bytes) => Ok(Value::Bytes(bytes)),
            Form::Int(number) => Ok(Value::Int(number)),
            Form::Compressed { packed, len } => {
                let capacity = scratch.len();
                let Some(out) = scratch.get_mut(..len) else {
                    return Err(Error::short_scratch(
                        self.scratch_len()?,
                        capacity,
                        self.offset,
                    ));
                };
                lzf::unpack(packed, out).ok_or(ErrorKind::BadCompression.at(self.offset))?;
                Ok(Value::Bytes(out))
            }
        }
    }
}
