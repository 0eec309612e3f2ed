//! JSON, written as it comes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ziplist::Value;

use super::Put;
use super::escape::put_escaped;

/// The brackets that are open, and whether a comma is due.
#[derive(Clone, Copy, Default)]
pub struct Nesting {
    /// A bit for each, the innermost lowest, which is set for an object.
    objects: u32,
    depth: u8,
    has_item: bool,
}

impl Nesting {
    /// Behind an item of an array that is a field of the outermost object.
    pub const IN_ARRAY: Self = Self {
        objects: 0b10,
        depth: 2,
        has_item: true,
    };
}

pub struct Json<'a, P> {
    pub out: &'a mut P,
    pub nesting: Nesting,
}

impl<'a, P: Put> Json<'a, P> {
    pub fn new(out: &'a mut P) -> Self {
        Self {
            out,
            nesting: Nesting::default(),
        }
    }

    #[inline(always)]
    fn item(&mut self) -> &mut P {
        if std::mem::replace(&mut self.nesting.has_item, true) {
            self.out.put(b",");
        }
        self.out
    }

    /// `name` needs no escape.
    #[inline(always)]
    pub fn field(&mut self, name: &str) -> &mut Self {
        let has_comma = std::mem::take(&mut self.nesting.has_item);
        put_quoted(self.out, has_comma, name.as_bytes(), b"\":");
        self
    }

    #[inline(always)]
    fn open(&mut self, is_object: bool) -> &mut Self {
        self.item().put(if is_object { b"{" } else { b"[" });
        let Nesting { objects, depth, .. } = self.nesting;
        self.nesting = Nesting {
            objects: objects << 1 | u32::from(is_object),
            depth: depth + 1,
            has_item: false,
        };
        self
    }

    #[inline(always)]
    pub fn object(&mut self) -> &mut Self {
        self.open(true)
    }

    #[inline(always)]
    pub fn array(&mut self) -> &mut Self {
        self.open(false)
    }

    #[inline(always)]
    pub fn close(&mut self) -> &mut Self {
        let Nesting { objects, depth, .. } = self.nesting;
        self.out.put(if objects & 1 == 1 { b"}" } else { b"]" });
        self.nesting = Nesting {
            objects: objects >> 1,
            depth: depth - 1,
            has_item: true,
        };
        self
    }

    /// Closes brackets until `depth` are left open.
    pub fn close_to(&mut self, depth: u8) -> &mut Self {
        while self.nesting.depth > depth {
            self.close();
        }
        self
    }

    pub fn end_line(&mut self) {
        self.close_to(0).out.put(b"\n");
        self.nesting = Nesting::default();
    }

    /// `null`, `true` or `false`.
    pub fn literal(&mut self, word: &str) -> &mut Self {
        self.item().put(word.as_bytes());
        self
    }

    pub fn number(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.literal(itoa::Buffer::new().format(number))
    }

    pub fn number_or_null(&mut self, number: Option<impl itoa::Integer>) -> &mut Self {
        match number {
            Some(number) => self.number(number),
            None => self.literal("null"),
        }
    }

    pub fn text_or_null(&mut self, text: Option<&str>) -> &mut Self {
        match text {
            Some(text) => self.bytes(text.as_bytes()),
            None => self.literal("null"),
        }
    }

    /// A string that needs no escape.
    #[inline(always)]
    pub fn word(&mut self, word: &str) -> &mut Self {
        self.plain(word.as_bytes())
    }

    #[inline(always)]
    fn plain(&mut self, text: &[u8]) -> &mut Self {
        let has_comma = std::mem::replace(&mut self.nesting.has_item, true);
        put_quoted(self.out, has_comma, text, b"\"");
        self
    }

    /// A string of the shortest text that reads back as `float`, with no `.0`; or `inf` or `-inf`.
    pub fn float(&mut self, float: impl zmij::Float) -> &mut Self {
        self.word(spell_float(float, &mut zmij::Buffer::new()))
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.value(Value::Bytes(bytes))
    }

    /// A string, or `{"base64":"..."}` for bytes that are not UTF-8.
    #[inline(always)]
    pub fn value(&mut self, value: Value<'_>) -> &mut Self {
        match value {
            Value::Int(number) => self.word(itoa::Buffer::new().format(number)),
            Value::Bytes(bytes) if is_plain(bytes) => self.plain(bytes),
            Value::Bytes(bytes) => {
                put_unusual(self.item(), bytes);
                self
            }
        }
    }
}

/// `end` starts with the closing quote.
#[inline(always)]
fn put_quoted(out: &mut impl Put, has_comma: bool, text: &[u8], end: &[u8]) {
    let (start, len) = (1 + usize::from(has_comma), text.len());
    if len > 64 {
        out.put(&b",\""[2 - start..]);
        out.put(text);
        return out.put(end);
    }
    out.put_with(
        #[inline(always)]
        |room: &mut [u8; 72]| {
            room[0] = b',';
            room[start - 1] = b'"';
            // Overlapping copies of fixed sizes, where `memcpy` would guess wrong at each length.
            let to = &mut room[start..];
            match len {
                33.. => copy_at([0, len - 32], 32, text, to),
                25.. => copy_at([0, len - 16], 16, text, to),
                8.. => copy_at([0, 8.min(len - 8), len - 8], 8, text, to),
                4.. => copy_at([0, len - 4], 4, text, to),
                1.. => copy_at([0, len / 2, len - 1], 1, text, to),
                0 => {}
            }
            room[start + len..][..end.len()].copy_from_slice(end);
            start + len + end.len()
        },
    );
}

#[inline(always)]
fn copy_at<const N: usize>(places: [usize; N], size: usize, from: &[u8], to: &mut [u8]) {
    for at in places {
        to[at..][..size].copy_from_slice(&from[at..][..size]);
    }
}

/// Whether `bytes` are all printable ASCII that needs no escape.
#[inline(always)]
fn is_plain(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    // Each term sets the top bit of a byte that is too high, too low, a quote or a backslash.
    let flags = |word: u64| {
        let is = |byte: u8| (word ^ (ONES * u64::from(byte))).wrapping_sub(ONES);
        (word | word.wrapping_add(ONES) | word.wrapping_sub(ONES * 0x20) | is(b'"') | is(b'\\'))
            & (ONES * 0x80)
    };
    let word_before = |end: usize| {
        bytes[..end.min(bytes.len())]
            .last_chunk()
            .map_or(0, |word| u64::from_ne_bytes(*word))
    };
    match bytes.len() {
        // Overlapping words cover the usual lengths with no branch on which it is.
        8..=24 => (flags(word_before(8)) | flags(word_before(16)) | flags(word_before(24))) == 0,
        _ if let (4..8, Some(&[a, b, c, d]), Some(&[e, f, g, h])) =
            (bytes.len(), bytes.first_chunk(), bytes.last_chunk()) =>
        {
            flags(u64::from_ne_bytes([a, b, c, d, e, f, g, h])) == 0
        }
        ..4 => bytes.iter().all(|&byte| is_plain_byte(byte)),
        _ => {
            let is_plain_block = |block: &[u8; 16]| {
                block
                    .iter()
                    .fold(true, |all, &byte| all & is_plain_byte(byte))
            };
            bytes
                .as_chunks()
                .0
                .iter()
                .chain(bytes.last_chunk())
                .all(is_plain_block)
        }
    }
}

fn is_plain_byte(byte: u8) -> bool {
    (b' '..=b'~').contains(&byte) & (byte != b'"') & (byte != b'\\')
}

#[inline(never)]
fn put_unusual(out: &mut impl Put, bytes: &[u8]) {
    if bytes.is_ascii() || str::from_utf8(bytes).is_ok() {
        put_escaped(out, bytes);
    } else {
        put_base64(out, bytes);
    }
}

fn put_base64(out: &mut impl Put, bytes: &[u8]) {
    const GROUPS: usize = 64;
    out.put(b"{\"base64\":\"");
    for chunk in bytes.chunks(3 * GROUPS) {
        out.put_with::<{ 4 * GROUPS }>(|room| {
            STANDARD.encode_slice(chunk, room).unwrap_or_default()
        });
    }
    out.put(b"\"}");
}

pub fn spell_float(float: impl zmij::Float, buffer: &mut zmij::Buffer) -> &str {
    let text = buffer.format(float);
    text.strip_suffix(".0").unwrap_or(text)
}
