//! A value as it is stored.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::num::TryFromIntError;

use super::digits::parse_int;
use super::show;
use super::text::Text;

/// An entry's value, as it is stored: an integer, or bytes borrowed from the list.
///
/// Text that is the exact decimal form of an `i64` is stored as that integer, so the two compare
/// and hash as equal. Match on the variant to tell them apart.
///
/// ```
/// use ziplist::Value;
///
/// assert_eq!(Value::Int(12), Value::from("12"));
/// assert_ne!(Value::Int(12), Value::from("012"));
/// ```
///
/// `TryFrom` reads it as any integer type, a float, a `bool` or a `&str`:
///
/// ```
/// use ziplist::{ConvertError, Value};
///
/// assert_eq!(u32::try_from(Value::Int(9600)), Ok(9600));
/// assert_eq!(u8::try_from(Value::Int(9600)), Err(ConvertError::OutOfRange));
/// assert_eq!(f32::try_from(Value::from("2.5")), Ok(2.5));
/// ```
#[derive(Clone, Copy)]
pub enum Value<'a> {
    /// An integer.
    Int(i64),
    /// A string of any bytes.
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    /// The integer that this is, or that its text spells exactly.
    ///
    /// ```
    /// # use ziplist::Value;
    /// assert_eq!(Value::from("-5").as_int(), Some(-5));
    /// assert_eq!(Value::from("+5").as_int(), None);
    /// ```
    #[inline]
    pub fn as_int(self) -> Option<i64> {
        match self {
            Self::Int(number) => Some(number),
            Self::Bytes(bytes) => parse_int(bytes),
        }
    }

    /// The stored bytes, unless this is stored as an integer. [`to_text`](Self::to_text) serves
    /// both.
    ///
    /// ```
    /// # use ziplist::Value;
    /// assert_eq!(Value::from("on").as_bytes(), Some(&b"on"[..]));
    /// assert_eq!(Value::Int(1).as_bytes(), None);
    /// ```
    #[inline]
    pub const fn as_bytes(self) -> Option<&'a [u8]> {
        match self {
            Self::Int(_) => None,
            Self::Bytes(bytes) => Some(bytes),
        }
    }

    /// The stored bytes, if they are UTF-8. Digits are stored as an integer and so give `None`, unless they were pushed
    /// [verbatim](crate::Item::verbatim).
    ///
    /// ```
    /// # use ziplist::Value;
    /// assert_eq!(Value::from("on").as_str(), Some("on"));
    /// assert_eq!((Value::Int(1).as_str(), Value::from(b"\xff").as_str()), (None, None));
    /// ```
    #[inline]
    pub fn as_str(self) -> Option<&'a str> {
        str::from_utf8(self.as_bytes()?).ok()
    }

    /// The bytes that Redis would reply with: an integer's digits, or the string itself.
    ///
    /// ```
    /// # use ziplist::Value;
    /// assert_eq!(&*Value::Int(-40).to_text(), b"-40");
    /// ```
    #[inline]
    pub fn to_text(self) -> Text<'a> {
        match self {
            Self::Int(number) => Text::spell(number),
            Self::Bytes(bytes) => Text::borrow(bytes),
        }
    }

    /// The one form that all equal values share.
    #[inline]
    pub(crate) fn canonical(self) -> Self {
        self.as_int().map_or(self, Self::Int)
    }

    /// The same as `==`, for a value that is [`canonical`](Self::canonical).
    #[inline(always)]
    pub(crate) fn is(self, canonical: Value<'_>) -> bool {
        match canonical {
            Value::Int(number) => self.as_int() == Some(number),
            Value::Bytes(text) => self.as_bytes() == Some(text),
        }
    }
}

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Bytes(left), Self::Bytes(right)) => left == right,
            (Self::Int(number), value) | (value, Self::Int(number)) => {
                value.as_int() == Some(number)
            }
        }
    }
}

impl Eq for Value<'_> {}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.to_text().hash(state);
    }
}

/// Shows the text. Bytes that are not UTF-8 appear as `\xNN`; control characters pass unchanged.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(number) => number.fmt(f),
            Self::Bytes(bytes) => match str::from_utf8(bytes) {
                Ok(text) => f.pad(text),
                Err(_) => bytes.utf8_chunks().try_for_each(|chunk| {
                    f.write_str(chunk.valid())?;
                    show::escaped(f, chunk.invalid())
                }),
            },
        }
    }
}

/// Shows `12` or `"text"`, with all but printable ASCII escaped, so it is safe for a terminal.
impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(number) => number.fmt(f),
            Self::Bytes(bytes) => show::quoted(f, bytes),
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Value<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        match *self {
            Self::Int(number) => defmt::write!(f, "{=i64}", number),
            Self::Bytes(bytes) => defmt::write!(f, "{=[u8]:a}", bytes),
        }
    }
}

impl<'a, T: AsRef<[u8]> + ?Sized> From<&'a T> for Value<'a> {
    #[inline]
    fn from(bytes: &'a T) -> Self {
        Self::Bytes(bytes.as_ref())
    }
}

impl<'a> From<&Value<'a>> for Value<'a> {
    #[inline]
    fn from(value: &Value<'a>) -> Self {
        *value
    }
}

macro_rules! from_integers {
    (always: $($narrow:ty),*; if it fits: $($wide:ty),*) => {
        $(impl From<$narrow> for Value<'_> {
            #[inline]
            fn from(number: $narrow) -> Self {
                Self::Int(number as i64)
            }
        })*
        $(impl TryFrom<$wide> for Value<'_> {
            type Error = TryFromIntError;

            fn try_from(number: $wide) -> Result<Self, Self::Error> {
                number.try_into().map(Self::Int)
            }
        })*
    };
}

from_integers!(always: bool, i8, i16, i32, i64, isize, u8, u16, u32; if it fits: u64, usize, i128, u128);
