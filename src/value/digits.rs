//! Text that is an integer.

use core::hint::select_unpredictable;

/// The length of `-9223372036854775808`.
pub(crate) const LONGEST: usize = 20;

/// The integer whose exact decimal form is `text`: no plus sign, leading zero or `-0`.
#[inline(never)]
pub(crate) fn parse_int(text: &[u8]) -> Option<i64> {
    with_sign(text, magnitude)
}

/// `magnitude` gets 1 to 19 bytes, which as digits cannot overflow a `u64`.
pub(crate) fn with_sign(text: &[u8], magnitude: impl FnOnce(&[u8]) -> Option<u64>) -> Option<i64> {
    // Most strings fail on their first byte.
    let is_negative = *text.first().filter(|&&first| first <= b'9')? == b'-';
    let digits = text.get(is_negative.into()..)?;
    if *digits.first()? == b'0' || digits.len() >= LONGEST {
        return (text.len() == 1).then_some(0);
    }
    let magnitude = magnitude(digits)?;
    let number = select_unpredictable(is_negative, magnitude.wrapping_neg(), magnitude) as i64;
    ((number < 0) == is_negative).then_some(number)
}

pub(crate) fn magnitude(digits: &[u8]) -> Option<u64> {
    let mut number = 0;
    for byte in digits {
        let digit @ 0..=9 = byte.wrapping_sub(b'0') else {
            return None;
        };
        number = number * 10 + u64::from(digit);
    }
    Some(number)
}
