//! A key, and as much of its value as one batch holds.

use ziplist::rdb::module::Metadata;
use ziplist::rdb::{Encoding, KeyHead, Kind, Object, Parser, Part, Parts, Payload, Version};

use crate::failure::{Failure, Result};
use crate::room::Scratch;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Key,
    /// The one value of a DUMP payload.
    Payload,
    /// What a module keeps outside any key.
    ModuleAux,
}

#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub role: Role,
    pub db: u64,
    pub name: &'a [u8],
    pub kind: Kind,
    pub encoding: Encoding,
    pub expires_ms: Option<i64>,
    pub idle_seconds: Option<u64>,
    pub frequency: Option<u8>,
    pub is_no_evict: bool,
    pub metadata: Option<Metadata<'a>>,
    pub offset: u64,
    pub value_offset: u64,
}

impl<'a> Key<'a> {
    #[inline]
    pub fn new(
        head: &KeyHead<'_>,
        name: &'a [u8],
        metadata: Option<Metadata<'a>>,
        value_offset: u64,
    ) -> Self {
        Self {
            role: Role::Key,
            db: head.db(),
            name,
            kind: head.kind(),
            encoding: head.encoding(),
            expires_ms: head.expires_ms(),
            idle_seconds: head.idle_seconds(),
            frequency: head.frequency(),
            is_no_evict: head.is_no_evict(),
            metadata,
            offset: head.offset(),
            value_offset,
        }
    }

    pub fn module_aux(offset: u64) -> Self {
        Self {
            role: Role::ModuleAux,
            db: 0,
            name: b"",
            kind: Kind::Module,
            encoding: Encoding::Raw,
            expires_ms: None,
            idle_seconds: None,
            frequency: None,
            is_no_evict: false,
            metadata: None,
            offset,
            value_offset: offset + 1,
        }
    }

    pub fn of_payload(payload: &Payload<'a>) -> Self {
        let object = payload.object();
        Self {
            role: Role::Payload,
            kind: object.kind(),
            encoding: object.encoding(),
            metadata: payload.metadata(),
            value_offset: object.offset(),
            ..Self::module_aux(0)
        }
    }

    /// Says in `failure` whose it is.
    pub fn blame(&self, failure: Failure) -> Failure {
        match self.role {
            Role::Key => failure.in_key(self.name),
            Role::Payload => failure,
            Role::ModuleAux => failure.within("module data"),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Stored<'a> {
    Whole(&'a Object<'a>),
    /// Some bytes of a value, and a parser at their start.
    Run(&'a [u8], &'a Parser),
}

pub struct Piece<'a> {
    pub key: &'a Key<'a>,
    pub version: Version,
    pub parts: Parts<'a>,
    pub stored: Stored<'a>,
    /// Whether any string so far is compressed, which shows that the writer tried them all.
    pub has_lzf: bool,
    pub is_first: bool,
    /// In the last piece, where the value ends.
    pub end: Option<u64>,
}

impl<'a> Piece<'a> {
    #[inline]
    pub fn whole(
        key: &'a Key<'a>,
        object: &'a Object<'a>,
        version: Version,
        has_lzf: bool,
    ) -> Self {
        Self {
            key,
            version,
            parts: object.parts(),
            stored: Stored::Whole(object),
            has_lzf,
            is_first: true,
            end: Some(object.offset() + object.as_bytes().len() as u64),
        }
    }

    #[inline]
    pub fn is_last(&self) -> bool {
        self.end.is_some()
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.is_first && self.is_last()
    }

    /// In the last piece, the bytes that the type, name and value take in the file.
    #[inline]
    pub fn size(&self) -> Option<u64> {
        self.end.map(|end| end - self.key.offset)
    }

    /// Calls `visit` with each part, its offset, and the room to unpack it.
    #[inline(always)]
    pub fn for_each_part(
        &self,
        scratch: &mut Scratch,
        mut visit: impl FnMut(&Part<'a>, u64, &mut [u8]) -> Result,
    ) -> Result {
        let mut parts = self.parts.clone();
        while let (offset, Some(part)) = (parts.offset(), parts.next()) {
            visit(&part, offset, scratch.for_part(&part)?)?;
        }
        Ok(())
    }
}
