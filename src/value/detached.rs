//! A value that is remembered across an edit of its buffer.

use core::ops::Range;

use super::Value;
use crate::buffer::slice;

/// A value that does not borrow the buffer.
pub(crate) enum Detached {
    Int(i64),
    Bytes(Range<usize>),
}

impl Detached {
    /// `value` was read from `bytes`.
    #[inline]
    pub fn of(value: Value<'_>, bytes: &[u8]) -> Self {
        match value {
            Value::Int(number) => Self::Int(number),
            Value::Bytes(string) => {
                let start = string.as_ptr().addr().wrapping_sub(bytes.as_ptr().addr());
                Self::Bytes(start..start.wrapping_add(string.len()))
            }
        }
    }

    /// The bytes to keep, which for an integer are none at `otherwise`.
    #[inline]
    pub fn payload(&self, otherwise: usize) -> Range<usize> {
        match self {
            Self::Int(_) => otherwise..otherwise,
            Self::Bytes(payload) => payload.clone(),
        }
    }

    /// The same value, once its payload has moved to `start`.
    #[inline]
    pub fn moved_to(self, start: usize) -> Self {
        match self {
            Self::Bytes(old) => Self::Bytes(start..start.wrapping_add(old.end - old.start)),
            number => number,
        }
    }

    #[inline]
    pub fn value(self, bytes: &[u8]) -> Value<'_> {
        match self {
            Self::Int(number) => Value::Int(number),
            Self::Bytes(payload) => Value::Bytes(slice(bytes, payload)),
        }
    }
}
