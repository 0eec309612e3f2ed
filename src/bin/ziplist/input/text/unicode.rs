//! Text as editors and shells save it.

use std::borrow::Cow;

use ziplist::command::grow;

use crate::failure::Result;

/// How to read a unit of UTF-16, if `start` has that byte-order mark or is ASCII in that order.
fn utf16_order(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

pub fn is_utf16(start: &[u8]) -> bool {
    utf16_order(start).is_some()
}

/// Every blob and payload has a control code in it, and text has none but white space.
pub fn is_text(start: &[u8]) -> bool {
    let is_printed = |unit: u16| matches!(unit, 0x09..=0x0D | 0x20..);
    match utf16_order(start) {
        Some(unit) => {
            // Bytes that only happen to start like UTF-16 do not go on as mostly ASCII.
            let units = start.as_chunks().0.iter().copied().map(unit);
            let ascii = units.clone().filter(|&unit| unit < 0x80).count();
            units.clone().all(is_printed) && ascii >= units.len() - units.len() / 4 - 1
        }
        None => start.iter().all(|&byte| is_printed(byte.into())),
    }
}

/// `bytes` with no byte-order mark, and as UTF-8 if they were UTF-16.
pub fn without_utf16(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let Some(unit) = utf16_order(bytes) else {
        return Ok(bytes
            .strip_prefix("\u{FEFF}".as_bytes())
            .unwrap_or(bytes)
            .into());
    };
    let invalid = || fault!("the input is not valid UTF-16");
    let (units, []) = bytes.as_chunks() else {
        return Err(invalid());
    };
    let units = units
        .iter()
        .copied()
        .map(unit)
        .skip_while(|&unit| unit == 0xFEFF);
    let mut text = Vec::new();
    for character in char::decode_utf16(units) {
        let character = character.map_err(|_| invalid())?;
        grow::extend(&mut text, character.encode_utf8(&mut [0; 4]).as_bytes())?;
    }
    Ok(text.into())
}

pub fn utf8(text: &[u8]) -> Result<&str> {
    str::from_utf8(text).map_err(|error| {
        fault!(
            "the input is not UTF-8 at offset {}\nhint: save it as UTF-8 or UTF-16",
            error.valid_up_to()
        )
    })
}
