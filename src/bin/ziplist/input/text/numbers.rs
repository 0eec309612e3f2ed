//! A run of numbers: plain hex, or an array as C, Rust, Python and gdb print one.

use ziplist::command::grow;

use super::cells::{decimal_byte, hex_byte, unsigned};
use super::reading::{Choice, Misspelling, Spelled};
use crate::input::source::Limit;

pub fn read<'a>(text: &'a str, choice: &mut Choice<'a>) {
    let array = array_in(text);
    let plain = hex(text);
    // Words with neither brackets nor commas are more likely misspelled hex than an array.
    let offer = if array.is_some() || text.contains(',') {
        Choice::offer
    } else {
        Choice::guess
    };
    if array.is_none() || plain.is_ok() {
        choice.offer("hex", plain);
    }
    let items = array.unwrap_or(text);
    offer(choice, "decimal", bytes_of(items, decimal_byte));
    offer(choice, "hex", bytes_of(items, short_hex_byte));
}

/// Pairs of hex digits, with any of the usual separators and prefixes.
pub fn hex(mut text: &str) -> Spelled<'_> {
    let mut bytes = Vec::new();
    loop {
        text = text
            .trim_start_matches(|letter: char| letter.is_whitespace() || ",:[]".contains(letter));
        if text.is_empty() {
            return Ok(bytes);
        }
        let prefixes = ["0x", "0X", "\\x"];
        text = prefixes
            .iter()
            .find_map(|prefix| text.strip_prefix(prefix))
            .unwrap_or(text);
        let byte = text.as_bytes().first_chunk().copied().and_then(hex_byte);
        let problem = "the input is text, so two hex digits were expected";
        grow::push(&mut bytes, byte.ok_or(Misspelling::at(text, problem))?)?;
        text = &text[2..];
    }
}

/// What stands between the innermost brackets, behind any declaration.
fn array_in(text: &str) -> Option<&str> {
    let value = text.split_once('=').map_or(text, |(_, value)| value);
    let end = value.rfind([']', '}']).or_else(|| value.rfind(')'))?;
    let items = &value[..end];
    let start = items.find(['[', '{']).or_else(|| items.rfind('('))?;
    Some(
        items[start..]
            .trim_matches(|letter: char| "[]{}()".contains(letter) || letter.is_whitespace()),
    )
}

fn short_hex_byte(word: &str) -> Option<u8> {
    unsigned(word, 16)
        .filter(|_| word.len() <= 2)
        .map(|byte| byte as u8)
}

/// `bare` reads a number that has no prefix to give its radix.
fn bytes_of(mut text: &str, bare: fn(&str) -> Option<u8>) -> Spelled<'_> {
    let is_separator = |letter: char| letter.is_whitespace() || letter == ',';
    let mut bytes = Vec::new();
    loop {
        text = text.trim_start_matches(is_separator);
        if text.is_empty() {
            return Ok(bytes);
        } else if let Some(rest) = after_comment(text.as_bytes()) {
            text = &text[text.len() - rest.len()..];
        } else if let Some(rest) = after_repeats(text.as_bytes(), &mut bytes)? {
            text = &text[text.len() - rest.len()..];
        } else {
            let (word, rest) = text.split_at(text.find(is_separator).unwrap_or(text.len()));
            let suffixes = ["_u8", "u8", "u", "U"];
            let number = suffixes
                .iter()
                .find_map(|end| word.strip_suffix(end))
                .unwrap_or(word);
            let prefixed = number.strip_prefix("0x").or(number.strip_prefix("0X"));
            let byte = prefixed.map_or_else(|| bare(number), short_hex_byte);
            let problem = if word.ends_with("...") {
                CUT_BY_GDB
            } else {
                "the array has an item that is not a byte"
            };
            grow::push(&mut bytes, byte.ok_or(Misspelling::at(word, problem))?)?;
            text = rest;
        }
    }
}

pub const CUT_BY_GDB: &str =
    "gdb has cut the value short\nhint: run `set print elements 0` in gdb, and print it again";

/// What follows a comment at the start of `text`.
pub fn after_comment(text: &[u8]) -> Option<&[u8]> {
    let end: &[u8] = match text {
        [b'/', b'*', ..] => b"*/",
        [b'/', b'/', ..] | [b'#', ..] => b"\n",
        _ => return None,
    };
    let at = text.windows(end.len()).position(|window| window == end);
    Some(&text[at.map_or(text.len(), |at| at + end.len())..])
}

/// If `text` starts with gdb's `<repeats N times>`, repeats the last byte and gives the rest.
pub fn after_repeats<'a>(text: &'a [u8], bytes: &mut Vec<u8>) -> Spelled<'a, Option<&'a [u8]>> {
    let (Some(rest), Some(&last)) = (text.strip_prefix(b"<repeats "), bytes.last()) else {
        return Ok(None);
    };
    let (digits, rest) =
        rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let count = str::from_utf8(digits)
        .ok()
        .and_then(|digits| unsigned(digits, 10));
    let size = count
        .unwrap_or(u64::MAX)
        .saturating_add(bytes.len() as u64 - 1);
    if size > Limit::PAYLOAD.0 {
        return Err(Misspelling::at(
            text,
            "the repeated bytes pass the limit of 512 MiB",
        ));
    }
    grow::reserve(bytes, (size as usize).saturating_sub(bytes.len()))?;
    bytes.resize(size as usize, last);
    Ok(Some(rest.strip_prefix(b" times>").unwrap_or(rest)))
}
