//! Text as a JSON string. It escapes more than JSON asks: whatever a terminal could act on, or reorder a line by.

use super::Put;

const BLOCK: usize = 64;
/// What lies between two escapes is copied in steps of this size, which may take more along.
const STEP: usize = 32;
const LONGEST_ESCAPE: usize = 6;

/// A block, and enough of what follows for a step or a character that starts in it.
type Source = [u8; 2 * BLOCK];
type Target = [u8; LONGEST_ESCAPE * BLOCK + 2 * STEP];

/// `text` is UTF-8. Cached JSON has a quote every few bytes, so this finds all of a block's escapes at once.
pub fn put_escaped(out: &mut impl Put, mut text: &[u8]) {
    out.put(b"\"");
    while !text.is_empty() {
        let mut padded;
        let source = match text.first_chunk() {
            Some(source) => source,
            None => {
                padded = [b' '; size_of::<Source>()];
                padded[..text.len()].copy_from_slice(text);
                &padded
            }
        };
        out.put_with(|target| {
            let (taken, written) = escape_block(source, text.len().min(BLOCK), target);
            text = &text[taken..];
            written
        });
    }
    out.put(b"\"");
}

/// Escapes `count` bytes. Returns how many it took, which is more if they end inside an escaped character, and how
/// many it wrote.
fn escape_block(source: &Source, count: usize, target: &mut Target) -> (usize, usize) {
    let (mut suspects, mut from, mut to) = (suspects(source), 0, 0);
    let copy = |target: &mut Target, from: usize, end: usize, to: usize| {
        target[to..to + STEP].copy_from_slice(&source[from..from + STEP]);
        if end - from > STEP {
            target[to + STEP..to + 2 * STEP].copy_from_slice(&source[from + STEP..from + 2 * STEP]);
        }
        to + end - from
    };
    while suspects != 0 {
        let at = suspects.trailing_zeros() as usize;
        suspects &= suspects - 1;
        (to, from) = (copy(target, from, at, to), at);
        target[to] = b'\\';
        // A quote or a backslash is copied with what follows it.
        if (source[at] == b'"') | (source[at] == b'\\') {
            to += 1;
        } else if let Some((width, code)) = hazard(&source[at..]) {
            (to, from) = (to + 1 + spell(code, &mut target[to + 1..]), at + width);
        }
    }
    match from <= count {
        true => (count, copy(target, from, count, to)),
        false => (from, to),
    }
}

/// A bit for each byte of the block that may start a character to escape.
fn suspects(source: &Source) -> u64 {
    let flags: [u8; BLOCK] = std::array::from_fn(|at| {
        let byte = source[at];
        u8::from(
            (byte < b' ')
                | (byte == b'"')
                | (byte == b'\\')
                | (byte == 0x7F)
                | (byte | 0x20 == 0xE2),
        )
    });
    // The product gathers the lowest bits of eight bytes in its highest byte.
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags
        .as_chunks()
        .0
        .iter()
        .rfold(0, |bits, eight| bits << 8 | gather(eight))
}

/// The width and the code of the character at the front, if it is a control, or breaks or reorders lines.
fn hazard(text: &[u8]) -> Option<(usize, u16)> {
    match *text {
        [code @ (..b' ' | 0x7F), ..] => Some((1, code.into())),
        [0xC2, code @ ..0xA0, ..] => Some((2, code.into())),
        [0xE2, 0x80, last @ 0xA8..=0xAE, ..] => Some((3, 0x2028 + u16::from(last - 0xA8))),
        [0xE2, 0x81, last @ 0xA6..=0xA9, ..] => Some((3, 0x2066 + u16::from(last - 0xA6))),
        _ => None,
    }
}

/// Writes what follows the backslash, and returns its length.
fn spell(code: u16, target: &mut [u8]) -> usize {
    target[0] = match code {
        0x0A => b'n',
        0x0D => b'r',
        0x09 => b't',
        _ => {
            let digit = |place: u16| b"0123456789abcdef"[usize::from(code >> (4 * place)) % 16];
            target[..5].copy_from_slice(&[b'u', digit(3), digit(2), digit(1), digit(0)]);
            return 5;
        }
    };
    1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plainly(text: &str) -> String {
        let escape = |letter: char| match letter {
            '"' | '\\' | '\n' | '\r' | '\t' => letter.escape_default().to_string(),
            '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                format!("\\u{:04x}", u32::from(letter))
            }
            _ if letter.is_control() => format!("\\u{:04x}", u32::from(letter)),
            _ => letter.into(),
        };
        format!("\"{}\"", String::from_iter(text.chars().map(escape)))
    }

    #[test]
    fn blocks_give_what_single_characters_give() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let odd = Vec::from_iter(
            ('\0'..='\u{C0}')
                .chain('\u{2020}'..='\u{2070}')
                .chain(['€', '😀']),
        );
        for rarity in [1, 2, 5, 40, 300].repeat(400) {
            let text = String::from_iter((0..rng.usize(..400)).map(
                |_| match rng.usize(..2 * rarity) {
                    0 => odd[rng.usize(..odd.len())],
                    1 => ['"', '\\', '\0'][rng.usize(..3)],
                    _ => 'a',
                },
            ));
            for text in [text.replace(|_| true, "\0"), text] {
                let mut out = Vec::new();
                put_escaped(&mut out, text.as_bytes());
                assert_eq!(String::from_utf8(out).unwrap(), plainly(&text));
            }
        }
    }
}
