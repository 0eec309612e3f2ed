//! A quoted string, as redis-cli, JSON, C, Rust, Python and gdb print one.

use ziplist::command::grow;

use super::cells::{escaped, hex_byte};
use super::numbers::{CUT_BY_GDB, after_comment, after_repeats};
use super::reading::{Choice, Misspelling, Spelled};

/// Where the languages disagree.
#[derive(Clone, Copy)]
enum Zero {
    /// `\012` is one byte.
    StartsOctal,
    /// `\012` is three, as in Rust.
    StandsAlone,
}

/// `text` from its first quote on, if what stands before that can lead up to a literal.
pub fn find(text: &[u8]) -> Option<&[u8]> {
    // As `dump` prints bytes that are not UTF-8.
    let inside = text
        .trim_ascii_start()
        .strip_prefix(b"{\"base64\":")
        .unwrap_or(text);
    let (before, quoted) = inside.split_at(inside.iter().position(|byte| b"\"'".contains(byte))?);
    let is_in_comment = before.windows(2).any(|pair| pair == b"/*" || pair == b"//");
    let is_in_array = is_in_comment && before.iter().any(|byte| b"{,".contains(byte));
    (!before.contains(&b'\\') && !is_in_array).then_some(quoted)
}

pub fn read<'a>(quoted: &'a [u8], choice: &mut Choice<'a>) {
    choice.offer("a C or Python literal", joined(quoted, Zero::StartsOctal));
    if quoted
        .windows(3)
        .any(|three| matches!(three, [b'\\', b'0', b'0'..=b'7']))
    {
        choice.guess("a Rust literal", joined(quoted, Zero::StandsAlone));
    }
}

/// As Rust's `escape_ascii` prints them.
pub fn guess_without_quotes<'a>(text: &'a [u8], choice: &mut Choice<'a>) {
    let line = text
        .strip_suffix(b"\n")
        .map_or(text, |line| line.strip_suffix(b"\r").unwrap_or(line));
    let mut bytes = Vec::new();
    let outcome = unescape(line, None, Zero::StartsOctal, &mut bytes).map(|_| bytes);
    if text.windows(4).any(|escape| escape == b"\\x00") {
        choice.offer("escaped text", outcome);
    } else {
        choice.guess("escaped text", outcome);
    }
}

/// Literals that stand side by side are one. gdb parts them with commas around each repeat.
fn joined(mut text: &[u8], zero: Zero) -> Spelled<'_> {
    let mut bytes = Vec::new();
    let has_repeats = text.windows(9).any(|word| word == b"<repeats ");
    loop {
        text = match text {
            [] => return Ok(bytes),
            [quote @ (b'"' | b'\''), rest @ ..] | [b'b', quote @ (b'"' | b'\''), rest @ ..] => {
                unescape(rest, Some(*quote), zero, &mut bytes)?
            }
            [b',', rest @ ..] if has_repeats => rest,
            [b'+' | b'\\' | b' ' | b'\t' | b'\r' | b'\n', rest @ ..] => rest,
            _ if let Some(rest) = after_comment(text) => rest,
            _ if let Some(rest) = after_repeats(text, &mut bytes)? => rest,
            _ if text.iter().all(|byte| b")]},; \t\r\n".contains(byte)) => return Ok(bytes),
            [b'.', b'.', b'.', ..] => return Err(Misspelling::at(text, CUT_BY_GDB)),
            [b'2', b')', ..] => {
                return Err(Misspelling::at(
                    text,
                    "the text is ambiguous: a second reply starts\nhint: keep only one reply",
                ));
            }
            _ => return Err(Misspelling::at(text, "text follows the closing quote")),
        };
    }
}

/// Appends the bytes up to `quote`, and returns what follows it.
fn unescape<'a>(
    mut text: &'a [u8],
    quote: Option<u8>,
    zero: Zero,
    bytes: &mut Vec<u8>,
) -> Spelled<'a, &'a [u8]> {
    loop {
        let plain = text
            .iter()
            .take_while(|&&byte| byte != b'\\' && Some(byte) != quote);
        let (plain, rest) = text.split_at(plain.count());
        grow::extend(bytes, plain)?;
        text = match rest {
            [] if quote.is_some() => {
                return Err(Misspelling::at(rest, "the closing quote is missing"));
            }
            [] => return Ok(rest),
            [b'\\', b'\n' | b'\r', ..] => rest[1..].trim_ascii_start(),
            [b'\\', escape @ ..] => {
                let (byte, after) =
                    byte_of(escape, zero).ok_or(Misspelling::at(rest, problem_with(escape)))?;
                grow::push(bytes, byte)?;
                after
            }
            [_, after @ ..] => return Ok(after),
        };
    }
}

fn byte_of(escape: &[u8], zero: Zero) -> Option<(u8, &[u8])> {
    match (escape, zero) {
        ([b'x', high, low, rest @ ..] | [b'u', b'0', b'0', high, low, rest @ ..], _) => {
            Some((hex_byte([*high, *low])?, rest))
        }
        ([b'0', rest @ ..], Zero::StandsAlone) => Some((0, rest)),
        ([b'0'..=b'7', ..], _) => {
            let digits = escape
                .iter()
                .take(3)
                .take_while(|digit| matches!(digit, b'0'..=b'7'));
            let (digits, rest) = escape.split_at(digits.count());
            Some((
                u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?,
                rest,
            ))
        }
        ([letter, rest @ ..], _) => Some((escaped(*letter)?, rest)),
        ([], _) => None,
    }
}

fn problem_with(escape: &[u8]) -> &'static str {
    if escape.starts_with(b"u") {
        "some bytes were lost when they were decoded as text\nhint: print them as bytes or as hex"
    } else {
        "unknown escape"
    }
}
