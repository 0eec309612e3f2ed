//! Values copied out of a list, into `heapless` storage.

use core::fmt;
use core::hash::{Hash, Hasher};

use heapless::{String, Vec};

use super::Value;
use crate::buffer::put;
use crate::error::ConvertError;

/// A value that outlives its list: any integer, or a string of up to `N` bytes.
///
/// ```
/// use ziplist::{Value, ZipListBuf};
///
/// let mut list = ZipListBuf::<32>::from_values(["idle"])?;
/// let state = list.first().unwrap().to_buf::<8>()?;
/// list.clear();
/// assert_eq!(state.as_value(), Value::from("idle"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct ValueBuf<const N: usize>(OwnedValue<N>);

#[derive(Clone)]
enum OwnedValue<const N: usize> {
    Int(i64),
    Bytes { bytes: [u8; N], len: usize },
}

impl Value<'_> {
    /// Copies this value, so that the list may change or go.
    ///
    /// # Errors
    /// [`ConvertError::TooLong`] for a string of more than `N` bytes.
    pub fn to_buf<const N: usize>(self) -> Result<ValueBuf<N>, ConvertError> {
        Ok(ValueBuf(match self {
            Self::Int(number) => OwnedValue::Int(number),
            Self::Bytes(source) if source.len() > N => return Err(too_long(source, N)),
            Self::Bytes(source) => {
                let mut bytes = [0; N];
                put(&mut bytes, 0, source);
                OwnedValue::Bytes {
                    bytes,
                    len: source.len(),
                }
            }
        }))
    }
}

fn too_long(text: &[u8], capacity: usize) -> ConvertError {
    ConvertError::TooLong {
        needed: text.len(),
        capacity,
    }
}

impl<const N: usize> ValueBuf<N> {
    /// Borrows the copy.
    pub fn as_value(&self) -> Value<'_> {
        match &self.0 {
            OwnedValue::Int(number) => Value::Int(*number),
            OwnedValue::Bytes { bytes, len } => Value::Bytes(bytes.get(..*len).unwrap_or_default()),
        }
    }
}

impl<'a, const N: usize> From<&'a ValueBuf<N>> for Value<'a> {
    fn from(copy: &'a ValueBuf<N>) -> Self {
        copy.as_value()
    }
}

impl<const N: usize, const M: usize> PartialEq<ValueBuf<M>> for ValueBuf<N> {
    fn eq(&self, other: &ValueBuf<M>) -> bool {
        self.as_value() == other.as_value()
    }
}

impl<const N: usize> Eq for ValueBuf<N> {}

impl<const N: usize> Hash for ValueBuf<N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_value().hash(state);
    }
}

impl<const N: usize> fmt::Debug for ValueBuf<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.as_value(), f)
    }
}

impl<const N: usize> fmt::Display for ValueBuf<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.as_value(), f)
    }
}

#[cfg(feature = "defmt")]
impl<const N: usize> defmt::Format for ValueBuf<N> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.as_value().format(f);
    }
}

/// Copies the value's text; an integer gives its digits.
impl<const N: usize> TryFrom<Value<'_>> for Vec<u8, N> {
    type Error = ConvertError;

    fn try_from(value: Value<'_>) -> Result<Self, ConvertError> {
        let text = value.to_text();
        Self::from_slice(&text).map_err(|_| too_long(&text, N))
    }
}

/// Copies the value's text, which must be UTF-8; an integer gives its digits.
impl<const N: usize> TryFrom<Value<'_>> for String<N> {
    type Error = ConvertError;

    fn try_from(value: Value<'_>) -> Result<Self, ConvertError> {
        Self::from_utf8(value.try_into()?).map_err(|error| ConvertError::NotUtf8 {
            offset: error.valid_up_to(),
        })
    }
}
