//! The ways in which dump tools print a few bytes as one word.

/// One byte or group of bytes, as a tool prints it.
#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    /// Any number of bytes in hex, in their order.
    Hex,
    /// A little-endian number of 2, 4 or 8 bytes in hex.
    HexWord,
    /// A little-endian number of 1, 2 or 4 bytes in 3, 6 or 11 octal digits.
    Octal,
    /// A byte, signed or not, with no leading zero.
    Decimal,
    /// A little-endian number of 2 bytes.
    DecimalWord,
    Binary,
    /// A character, an escape or three octal digits.
    Character,
}

impl Cell {
    pub const ALL: [Self; 7] = [
        Self::Hex,
        Self::HexWord,
        Self::Octal,
        Self::Decimal,
        Self::DecimalWord,
        Self::Binary,
        Self::Character,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Hex => "hex",
            Self::HexWord => "little-endian hex words",
            Self::Octal => "octal",
            Self::Decimal => "decimal",
            Self::DecimalWord => "decimal words",
            Self::Binary => "binary",
            Self::Character => "characters",
        }
    }

    /// Appends the bytes of `word`, of which there are at most two for each of its own.
    pub fn read(self, word: &str, bytes: &mut Vec<u8>) -> Option<()> {
        let digits = word.strip_prefix("0x").unwrap_or(word);
        let (number, width) = match self {
            Self::Hex => {
                let (pairs, []) = digits.as_bytes().as_chunks() else {
                    return None;
                };
                return pairs
                    .iter()
                    .try_for_each(|&pair| hex_byte(pair).map(|byte| bytes.push(byte)));
            }
            Self::HexWord if digits.len().is_multiple_of(2) => {
                (unsigned(digits, 16)?, digits.len() / 2)
            }
            Self::Octal if let len @ (3 | 6 | 11) = word.len() => (unsigned(word, 8)?, len * 3 / 8),
            Self::Decimal => (decimal_byte(word)?.into(), 1),
            Self::DecimalWord => (unsigned(word, 10)?, 2),
            Self::Binary if word.len() == 8 => (unsigned(word, 2)?, 1),
            Self::Character => (character(word)?.into(), 1),
            _ => return None,
        };
        let all = number.to_le_bytes();
        let (low, high) = all.split_at_checked(width)?;
        high.iter()
            .all(|&byte| byte == 0)
            .then(|| bytes.extend(low))
    }
}

/// Unlike `from_str_radix`, this takes no sign.
pub fn unsigned(digits: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with('+'))
}

pub fn hex_byte([high, low]: [u8; 2]) -> Option<u8> {
    let value = |digit: u8| char::from(digit).to_digit(16);
    Some((value(high)? * 16 + value(low)?) as u8)
}

pub fn decimal_byte(word: &str) -> Option<u8> {
    let number = word
        .parse::<i16>()
        .ok()
        .filter(|number| (-128..256).contains(number))?;
    (word == "0" || !word.starts_with(['0', '+'])).then_some(number as u8)
}

/// What a backslash and `letter` stand for, in C and all that follow it.
pub fn escaped(letter: u8) -> Option<u8> {
    let at = b"abtnvfr\"'\\/?"
        .iter()
        .position(|&known| known == letter)?;
    Some(b"\x07\x08\t\n\x0b\x0c\r\"'\\/?"[at])
}

fn character(word: &str) -> Option<u8> {
    match *word.as_bytes() {
        [] => Some(b' '),
        [plain] => Some(plain),
        [b'\\', b'0'] => Some(0),
        [b'\\', letter] => escaped(letter),
        [_, _, _] => unsigned(word, 8)?.try_into().ok(),
        _ => None,
    }
}
