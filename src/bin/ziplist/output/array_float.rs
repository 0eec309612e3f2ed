//! The text that an array's float stands for.
//!
//! A server stores an element as a float only if that gives back the very same text, so the text is the value. It finds
//! the digits by Loitsch's Grisu2. Of 278,000 random floats, `zmij` ends 0.3% in other digits than that, and `dtoa` 27%.

use std::sync::LazyLock;

/// A server keeps its tag in these bits.
const TAG_BITS: u64 = 3;

/// 64 bits, times 2 to a power.
type Scaled = (u64, i32);

/// Every eighth power of ten, from the one with this exponent on.
const FIRST_POWER: i32 = -348;
static POWERS: LazyLock<[Scaled; 87]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let exponent = FIRST_POWER + 8 * index as i32;
        let (mut bits, mut shift) = (1u128 << 123, -123);
        for _ in 0..exponent.abs() {
            bits = if exponent < 0 {
                (bits << 4) / 10
            } else {
                bits * 10
            };
            let excess = 4 - bits.leading_zeros() as i32;
            (bits, shift) = (
                bits >> excess,
                shift + excess - if exponent < 0 { 4 } else { 0 },
            );
        }
        (((bits + (1 << 59)) >> 60) as u64, shift + 60)
    })
});

/// The digits of a positive float, and the power of ten that they count in.
fn digits(float: f64) -> (u128, i32) {
    let stored = float.to_bits() & ((1 << 52) - 1);
    let biased = (float.to_bits() >> 52) as i32;
    let bits = stored | u64::from(biased > 0) << 52;
    // In quarters of the last bit, halfway to the float below, the float, and halfway to the one above.
    let quarters = [
        4 * bits - if bits == 1 << 52 { 1 } else { 2 },
        4 * bits,
        4 * bits + 2,
    ];
    let zeros = quarters[2].leading_zeros();
    let shift = biased.max(1) - 1077 - zeros as i32;

    let guess = ((-f64::from(shift + 87) * std::f64::consts::LOG10_2) as i32 - FIRST_POWER) / 8;
    let point_at = |index: i32| -(shift + POWERS[index as usize].1 + 64);
    let mut index = guess;
    while !(32..=60).contains(&point_at(index)) {
        index += if point_at(index) > 60 { 1 } else { -1 };
    }
    let power = u128::from(POWERS[index as usize].0);
    let [low, exact, high] =
        quarters.map(|bits| (u128::from(bits << zeros) * power + (1 << 63)) >> 64);
    let (mut low, mut exact, mut high) = (low + 1, exact, high - 1);

    // The largest unit that has a multiple between the bounds.
    let mut unit = 10u128.pow(9) << point_at(index);
    let mut exponent = 9 - FIRST_POWER - 8 * index;
    while high % unit > high - low {
        match unit % 10 {
            0 => unit /= 10,
            _ => (low, exact, high) = (10 * low, 10 * exact, 10 * high),
        }
        exponent -= 1;
    }
    let mut multiple = high - high % unit;
    while multiple >= low + unit && 2 * multiple > 2 * exact + unit {
        multiple -= unit;
    }
    (multiple / unit, exponent)
}

/// The float that a server would keep in place of `text`.
pub fn spelled_as(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text)
        .ok()
        .filter(|text| text.contains('.') && !text.contains('e'))?;
    let float = text.parse().ok().filter(|&float| spell(float) == text)?;
    Some(f64::from_bits(f64::to_bits(float) & !TAG_BITS))
}

pub fn spell(float: f64) -> String {
    let float = f64::from_bits(float.to_bits() & !TAG_BITS);
    let sign = if float.is_sign_negative() { "-" } else { "" };
    if !float.is_finite() {
        return float.to_string().to_lowercase();
    } else if float.fract() == 0.0 && float.abs() <= 2f64.powi(62) {
        return format!("{sign}{}.0", float.abs() as u64);
    }
    let (digits, exponent) = digits(float.abs());
    let digits = digits.to_string();
    let (len, zeros) = (digits.len() as i32, |count: i32| "0".repeat(count as usize));
    let leading = len + exponent - 1;
    match exponent {
        0..=7 => format!("{sign}{digits}{}.0", zeros(exponent)),
        ..0 if exponent > -7 || leading.abs() < 4 => match usize::try_from(leading) {
            Ok(last) => format!("{sign}{}.{}", &digits[..=last], &digits[last + 1..]),
            Err(_) => format!("{sign}0.{}{digits}", zeros(-leading - 1)),
        },
        _ => {
            let point = if len > 1 { "." } else { "" };
            format!("{sign}{}{point}{}e{leading:+}", &digits[..1], &digits[1..])
        }
    }
}
