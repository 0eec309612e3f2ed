//! Values weighted to the places where the formats change shape. None takes more room than its start.

use super::dice::Dice;
use crate::buffer::{put, slice};
use crate::value::Value;

const HEAD: usize = 24;

/// Each is the first number of bits that some encoding cannot hold.
const WIDTHS: [u32; 9] = [0, 7, 8, 12, 15, 16, 23, 31, 63];
/// The ends of each length field's range, and of `backlen`'s first byte.
const EDGES: [usize; 8] = [0, 63, 64, 125, 126, 254, 4095, 4096];
/// The first makes an entry on whose `backlen` the dialects differ.
const LONG: [usize; 5] = [16_378, 16_377, 16_379, 16_383, 16_384];
const NEAR_INTEGERS: [&str; 8] = [
    "-0",
    "+1",
    "007",
    "1 ",
    "1.0",
    "-",
    "9223372036854775808",
    "-9223372036854775809",
];
const SCORES: [&str; 10] = [
    "0.5",
    "inf",
    "-inf",
    "-0",
    "3.0",
    "1e300",
    "5e-324",
    "0.10000000000000001",
    "-1.5e-7",
    "9007199254740993",
];

/// Its text is `head`, and then `fill` up to `len`.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    head: [u8; HEAD],
    head_len: usize,
    fill: u8,
    pub len: usize,
}

impl Sample {
    /// Unless it is too long to keep.
    pub fn of(value: Value<'_>) -> Option<Self> {
        let text = value.to_text();
        let (head_len, fill) = (text.len().min(HEAD), text.last().copied().unwrap_or(0));
        let mut sample = Self {
            head: [0; HEAD],
            head_len,
            fill,
            len: text.len(),
        };
        put(&mut sample.head, 0, slice(&text, 0..head_len));
        sample.bytes().eq(text.iter().copied()).then_some(sample)
    }

    pub fn any(dice: &mut impl Dice) -> Self {
        let len = match dice.below(16) {
            0..=4 => return Self::of(Value::Int(integer(dice))).unwrap_or_default(),
            5 => return Self::of(dice.pick(NEAR_INTEGERS).into()).unwrap_or_default(),
            6..=9 => dice.below(9),
            10 => dice.below(300),
            11 => dice.pick(EDGES),
            12 if dice.one_in(2) => dice.pick(LONG),
            // Entries of 250 to 254 bytes, with either width of `prevlen`.
            _ => 243 + dice.below(9),
        };
        let mut sample = Self {
            head_len: len.min(dice.below(5)),
            fill: dice.pick([b'x', 0, 0xFE, 0xFF]),
            len,
            ..Self::default()
        };
        sample
            .head
            .iter_mut()
            .take(sample.head_len)
            .for_each(|byte| *byte = dice.byte());
        sample
    }

    pub fn score(dice: &mut impl Dice) -> Self {
        let value = match dice.below(3) {
            0 => Value::Int(dice.below(4) as i64),
            1 => Value::Int(integer(dice)),
            _ => dice.pick(SCORES).into(),
        };
        Self::of(value).unwrap_or_default()
    }

    /// Its start, which for a number is all of it.
    pub fn head(&self) -> Value<'_> {
        Value::Bytes(slice(&self.head, 0..self.head_len))
    }

    pub fn as_int(&self) -> Option<i64> {
        let mut text = [0; HEAD];
        let text = text.get_mut(..self.len)?;
        self.write(text);
        Value::Bytes(text).as_int()
    }

    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        let head = self.head.iter().copied().take(self.head_len);
        head.chain(core::iter::repeat(self.fill)).take(self.len)
    }

    pub fn compare(&self, other: Value<'_>) -> core::cmp::Ordering {
        self.bytes().cmp(other.to_text().iter().copied())
    }

    pub fn is(&self, other: Value<'_>) -> bool {
        other.to_text().len() == self.len && self.compare(other).is_eq()
    }

    #[cfg(feature = "rdb")]
    pub fn for_each_piece(&self, mut visit: impl FnMut(&[u8])) {
        let (fill, mut left) = ([self.fill; 256], self.len.saturating_sub(self.head_len));
        visit(slice(&self.head, 0..self.head_len));
        while left > 0 {
            visit(slice(&fill, 0..left.min(fill.len())));
            left = left.saturating_sub(fill.len());
        }
    }

    /// `out` has its length.
    pub fn write(&self, out: &mut [u8]) {
        out.fill(self.fill);
        out.iter_mut()
            .zip(self.head.iter().take(self.head_len))
            .for_each(|(to, from)| *to = *from);
    }
}

pub(super) fn integer(dice: &mut impl Dice) -> i64 {
    let magnitude = match dice.below(4) {
        0 => dice.below(15) as i64,
        1 => dice.word() as i64 >> dice.below(64),
        _ => (1i64 << dice.pick(WIDTHS).min(63)).wrapping_add(dice.pick([0, -1, 1])),
    };
    if dice.one_in(3) {
        magnitude.wrapping_neg()
    } else {
        magnitude
    }
}
