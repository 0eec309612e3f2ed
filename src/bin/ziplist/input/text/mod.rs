//! Bytes spelled as text: hex dumps, arrays, string literals, base64 and Intel HEX.

mod cells;
mod intel_hex;
mod literal;
mod numbers;
mod reading;
mod surroundings;
mod table;
pub mod unicode;

use base64::Engine;
use base64::alphabet::{STANDARD, URL_SAFE};
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use ziplist::command::grow;

use crate::failure::Result;
use reading::{Choice, Misspelling, Spelled};
pub use unicode::is_text;

/// The bytes that `input` spells, or `None` if it is no text. Where it can be read in several
/// ways, `is_sound` decides.
pub fn spelled_bytes(input: &[u8], is_sound: fn(&[u8]) -> bool) -> Result<Option<Vec<u8>>> {
    if !is_text(input) || is_sound(input) {
        return Ok(None);
    }
    let mut text = unicode::without_utf16(input)?;
    if text.contains(&b'\r') && !text.contains(&b'\n') {
        let mut lines = grow::copy(&text)?;
        lines
            .iter_mut()
            .filter(|byte| **byte == b'\r')
            .for_each(|byte| *byte = b'\n');
        text = lines.into();
    }
    let mut choice = Choice::new(is_sound);
    let body = surroundings::strip(&text).map_err(|fault| fault.locate(&text))?;
    match str::from_utf8(body) {
        Ok(body) if intel_hex::is_intel_hex(body) => {
            choice.offer("Intel HEX", intel_hex::read(body))
        }
        Ok(body) if table::is_table(body) => {
            table::read(body, &mut choice);
            choice.guess("hex", numbers::hex(body));
        }
        _ if let Some(quoted) = literal::find(body) => literal::read(quoted, &mut choice),
        Ok(body) => read_unquoted(body, &mut choice),
        Err(_) => return Ok(None),
    }
    choice
        .finish()
        .map(Some)
        .map_err(|fault| fault.locate(&text))
}

fn read_unquoted<'a>(text: &'a str, choice: &mut Choice<'a>) {
    numbers::read(text, choice);
    table::guess_without_offsets(text, choice);
    if text.contains('\\') {
        literal::guess_without_quotes(text.as_bytes(), choice);
    }
    // Hex is also base64, and so is any word.
    if !text
        .chars()
        .all(|letter| letter.is_ascii_hexdigit() || letter.is_whitespace())
    {
        let is_one_word_a_line = text.lines().all(|line| !line.trim().contains(' '));
        match base64(text) {
            Ok(bytes) if is_one_word_a_line && bytes.contains(&0) => {
                choice.offer("base64", Ok(bytes))
            }
            outcome => choice.guess("base64", outcome),
        }
    }
}

fn base64(text: &str) -> Spelled<'_> {
    let mut letters = grow::copy(text.as_bytes())?;
    letters.retain(|letter| !letter.is_ascii_whitespace());
    let alphabet = if text.contains(['-', '_']) {
        URL_SAFE
    } else {
        STANDARD
    };
    let any_padding =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let mut bytes = Vec::new();
    grow::reserve_exact(&mut bytes, base64::decoded_len_estimate(letters.len()))?;
    GeneralPurpose::new(&alphabet, any_padding)
        .decode_vec(&letters, &mut bytes)
        .map_err(|_| Misspelling::at(text, "the text is not base64"))?;
    Ok(bytes)
}
