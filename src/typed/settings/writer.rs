//! Writing a setting's bytes, while comparing them with those that are stored.

use core::fmt;

use super::error::Path;
use crate::typed::error::SerializeError;
use crate::typed::sink::Sink;

/// What the container around a value needs to know of it.
#[derive(Clone, Copy)]
pub(super) enum Wrote {
    Byte(u8),
    Int(i64),
    Other,
}

pub(super) type Outcome = Result<Wrote, SerializeError>;

#[derive(Default)]
pub(super) struct CborWriter<'r, 'o> {
    pub sink: Sink<'r>,
    /// The stored bytes that the next ones are compared with.
    pub expected: &'o [u8],
    /// Whether anything differs from the stored value, apart from fields that only one side has.
    pub differs: bool,
    /// Whether any field was copied from the stored value.
    pub has_kept: bool,
    /// Whether a sequence that began with a `u8` went on with something else.
    pub is_mixed: bool,
    /// Whether the value is one more of such a sequence, so that a container need not be written.
    pub wants_byte: bool,
    /// Whether the value is only being compared, so that its own elements need not be looked for.
    pub is_comparing: bool,
    /// The bytes that searches may still go through. With none, each element is paired with the next stored one.
    pub patience: usize,
    /// Whether one field to keep gets the setting refused, so that no search need go on.
    pub is_too_large: bool,
    /// How many stored maps were paired with new ones.
    pub maps: usize,
    pub fault: Path,
}

impl CborWriter<'_, '_> {
    #[inline(never)]
    pub fn put(&mut self, bytes: &[u8]) {
        let rest = self.expected.strip_prefix(bytes);
        self.differs |= rest.is_none();
        self.expected = rest.unwrap_or_default();
        self.sink.put(bytes);
    }

    /// A number or a length, in the fewest bytes.
    #[inline(never)]
    pub fn head(&mut self, kind: u8, number: u64) {
        let (first, width) = match number {
            0..24 => (number as u8, 0),
            24..0x100 => (24, 1),
            0x100..0x1_0000 => (25, 2),
            0x1_0000..0x1_0000_0000 => (26, 4),
            _ => (27, 8),
        };
        self.put(&[kind | first]);
        self.put(number.to_be_bytes().get(8 - width..).unwrap_or_default());
    }

    pub fn string(&mut self, kind: u8, bytes: &[u8]) {
        self.head(kind, bytes.len() as u64);
        self.put(bytes);
    }
}

impl fmt::Write for CborWriter<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put(text.as_bytes());
        Ok(())
    }
}
