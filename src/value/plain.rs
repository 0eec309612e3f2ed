//! A value read as one of Rust's own types.

use super::{Value, float};
use crate::error::ConvertError;

/// The sign and size of the integer that `text` spells exactly, however wide.
fn wide_integer(text: &[u8]) -> Result<(bool, u128), ConvertError> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    if digits.first().is_none_or(|&first| first == b'0') || !digits.iter().all(u8::is_ascii_digit) {
        return Err(ConvertError::NotAnInteger);
    }
    let magnitude = digits.iter().try_fold(0, |number: u128, digit| {
        number.checked_mul(10)?.checked_add((digit - b'0').into())
    });
    Ok((
        digits.len() < text.len(),
        magnitude.ok_or(ConvertError::OutOfRange)?,
    ))
}

fn narrow<T: TryFrom<i64>>(value: Value<'_>) -> Result<T, ConvertError> {
    match value.as_int() {
        Some(number) => number.try_into().map_err(|_| ConvertError::OutOfRange),
        None => {
            let text = value.as_bytes().unwrap_or_default();
            wide_integer(text).and(Err(ConvertError::OutOfRange))
        }
    }
}

/// A number past `i64` is stored as its digits, as in Redis.
fn wide<T: TryFrom<i128> + TryFrom<u128>>(value: Value<'_>) -> Result<T, ConvertError> {
    let (is_negative, magnitude) = match value.as_int() {
        Some(number) => (number < 0, number.unsigned_abs().into()),
        None => wide_integer(value.as_bytes().unwrap_or_default())?,
    };
    let number = if is_negative {
        0i128
            .checked_sub_unsigned(magnitude)
            .and_then(|number| number.try_into().ok())
    } else {
        magnitude.try_into().ok()
    };
    number.ok_or(ConvertError::OutOfRange)
}

macro_rules! integers {
    ($read:ident: $($integer:ty),*) => {$(
        /// The integer that the value is, or that its text spells exactly.
        impl TryFrom<Value<'_>> for $integer {
            type Error = ConvertError;

            fn try_from(value: Value<'_>) -> Result<Self, ConvertError> {
                $read(value)
            }
        }
    )*};
}

integers!(narrow: i8, i16, i32, i64, isize, u8, u16, u32);
integers!(wide: u64, usize, i128, u128);

macro_rules! floats {
    ($($float:ty),*) => {$(
        /// The nearest float. Digits that would round to an infinity are out of range.
        impl TryFrom<Value<'_>> for $float {
            type Error = ConvertError;

            fn try_from(value: Value<'_>) -> Result<Self, ConvertError> {
                let text = match value {
                    Value::Int(number) => return Ok(number as Self),
                    Value::Bytes(text) => text,
                };
                let number: Self = float::parse(text).ok_or(ConvertError::NotANumber)?;
                if number.is_infinite() && text.iter().any(u8::is_ascii_digit) {
                    return Err(ConvertError::OutOfRange);
                }
                Ok(number)
            }
        }
    )*};
}

floats!(f32, f64);

/// Reads 1 and 0, which is how a `bool` is stored, and `true` and `false`.
impl TryFrom<Value<'_>> for bool {
    type Error = ConvertError;

    fn try_from(value: Value<'_>) -> Result<Self, ConvertError> {
        match value.canonical() {
            Value::Int(1) | Value::Bytes(b"true") => Ok(true),
            Value::Int(0) | Value::Bytes(b"false") => Ok(false),
            Value::Int(_) => Err(ConvertError::OutOfRange),
            Value::Bytes(_) => Err(ConvertError::NotABool),
        }
    }
}

/// Borrows the text. If it may spell an integer, store it with
/// [`Item::verbatim`](crate::Item::verbatim), or read it with [`Value::to_text`].
impl<'a> TryFrom<Value<'a>> for &'a str {
    type Error = ConvertError;

    fn try_from(value: Value<'a>) -> Result<Self, ConvertError> {
        let bytes = value.as_bytes().ok_or(ConvertError::StoredAsInteger)?;
        str::from_utf8(bytes).map_err(|fault| ConvertError::NotUtf8 {
            offset: fault.valid_up_to(),
        })
    }
}
