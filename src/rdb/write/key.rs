//! All that is written before a value.

use super::error::Loss;
use super::output::Output;
use crate::rdb::layout::opcode;
use crate::rdb::module::Metadata;
use crate::rdb::{KeyHead, Server, Str};

/// A key for a [`Writer`](crate::rdb::Writer). Set its fields to give it an expiry and the like.
///
/// ```
/// let mut key = ziplist::rdb::NewKey::named("session:7");
/// key.expires_ms = Some(4_102_444_800_000);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct NewKey<'a> {
    name: Option<Str<'a>>,
    /// When it expires, in milliseconds since 1970.
    pub expires_ms: Option<i64>,
    /// How long it has gone unused.
    pub idle_seconds: Option<u64>,
    /// Its logarithmic count of uses.
    pub frequency: Option<u8>,
    /// Whether it is never to be evicted.
    pub is_no_evict: bool,
    /// What modules have attached to it.
    pub metadata: Option<Metadata<'a>>,
}

impl<'a> NewKey<'a> {
    /// A key with nothing but its name.
    pub fn named<T: AsRef<[u8]> + ?Sized>(name: &'a T) -> Self {
        Self {
            name: Some(Str::plain(name.as_ref())),
            ..Self::default()
        }
    }

    /// Makes a [fragment](crate::rdb::Writer::fragment) write only a type and a value, which is how
    /// a `DUMP` payload starts. This is also the [`Default`], and the writer of a whole file refuses it.
    pub fn nameless() -> Self {
        Self::default()
    }

    pub(super) fn has_name(&self) -> bool {
        self.name.is_some()
    }

    pub(super) fn loss(&self, server: Server) -> Option<Loss> {
        let metadata = self.metadata.is_some() && !server.has_key_metadata();
        let no_evict = self.is_no_evict && !server.has_no_evict();
        metadata
            .then_some(Loss::KeyMetadata)
            .or(no_evict.then_some(Loss::NoEvict))
    }

    /// Writes what stands before the key's type, for a caller who copies the rest.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    #[inline(always)]
    pub fn spell_notes(&self, mut sink: impl FnMut(&[u8])) {
        self.write_notes(&mut Output::plain(&mut sink));
    }

    pub(super) fn write(&self, type_byte: u8, out: &mut Output<'_>) {
        self.write_notes(out);
        out.bytes(&[type_byte]);
        if let Some(name) = self.name {
            out.stored(name);
        }
    }

    #[inline(always)]
    fn write_notes(&self, out: &mut Output<'_>) {
        if let Some(time) = self.expires_ms {
            out.bytes(&[opcode::EXPIRY_MS]);
            // A server takes -1 for no expiry.
            out.time(time.max(0));
        }
        if let Some(seconds) = self.idle_seconds {
            out.bytes(&[opcode::IDLE_TIME]);
            out.length(seconds);
        }
        if let Some(frequency) = self.frequency {
            out.bytes(&[opcode::FREQUENCY, frequency]);
        }
        if self.is_no_evict {
            out.bytes(&[opcode::NO_EVICT]);
        }
        if let Some(metadata) = self.metadata {
            out.bytes(&[opcode::METADATA_OR_SLOT_IMPORT]);
            out.bytes(metadata.input.rest);
        }
    }
}

/// The same key in another dump. Its metadata is a record of its own, and is not taken along.
impl<'a> From<KeyHead<'a>> for NewKey<'a> {
    fn from(head: KeyHead<'a>) -> Self {
        Self {
            name: Some(head.name()),
            expires_ms: head.expires_ms(),
            idle_seconds: head.idle_seconds(),
            frequency: head.frequency(),
            is_no_evict: head.is_no_evict(),
            metadata: None,
        }
    }
}
