//! A key, and as much of its value as one batch holds.

use super::error::Error;
use super::head::Head;
use super::scratch::Scratch;
use crate::rdb::{Object, Parser, Part, Parts, Str, Version};

#[derive(Clone, Copy, Debug)]
pub enum Stored<'a> {
    Whole(&'a Object<'a>),
    /// Some bytes of a value, a parser at their start, and their parts.
    Run(&'a [u8], &'a Parser, &'a Parts<'a>),
}

#[derive(Debug)]
pub struct Piece<'a> {
    pub key: &'a Head<'a>,
    pub version: Version,
    pub stored: Stored<'a>,
    /// Whether any string so far is compressed, which shows that the writer tried them all.
    pub has_lzf: bool,
    pub is_first: bool,
    /// In the last piece, where the value ends.
    pub end: Option<u64>,
    /// The stored type, name and value of a plain string that has a short name and no metadata.
    pub plain_record: Option<&'a [u8]>,
}

impl<'a> Piece<'a> {
    #[inline]
    pub fn whole(
        key: &'a Head<'a>,
        object: &'a Object<'a>,
        version: Version,
        has_lzf: bool,
    ) -> Self {
        Self {
            key,
            version,
            stored: Stored::Whole(object),
            has_lzf,
            is_first: true,
            end: Some(object.offset() + object.as_bytes().len() as u64),
            plain_record: None,
        }
    }

    #[inline(always)]
    pub fn parts(&self) -> Parts<'a> {
        match self.stored {
            Stored::Whole(object) => object.parts(),
            Stored::Run(.., parts) => parts.clone(),
        }
    }

    /// The commonest of values, which needs none of the machinery for parts.
    #[inline(always)]
    pub fn as_string(&self) -> Option<Str<'a>> {
        match self.stored {
            Stored::Whole(object) => object.as_string(),
            Stored::Run(..) => None,
        }
    }

    pub fn is_last(&self) -> bool {
        self.end.is_some()
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.is_first && self.is_last()
    }

    /// In the last piece, the bytes that the type, name and value take in the file.
    pub fn size(&self) -> Option<u64> {
        self.end.map(|end| end - self.key.offset)
    }

    /// Calls `visit` with each part, its offset, and the room to unpack it.
    #[inline(always)]
    pub fn for_each_part<E: From<Error>>(
        &self,
        scratch: &mut Scratch,
        visit: impl FnMut(&Part<'a>, u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        scratch.for_each_part(self.parts(), visit)
    }
}
