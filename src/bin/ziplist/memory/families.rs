//! Cutting a name into the labels of its family, with a `*` in place of whatever tells one member from another.

const LONGEST_LABEL: usize = 64;
const UUID: &[u8] = b"00000000-0000-0000-0000-000000000000";

const ALPHANUMERIC: u8 = 1;
const DIGIT: u8 = 2;
const NOT_HEX: u8 = 4;
const IN_BASE64: u8 = 8;
const SEPARATOR: u8 = 16;
/// The classes of each byte. Tests would branch, and guess wrong all the way through a random id.
static CLASSES: [u8; 256] = {
    let (mut classes, mut byte) = ([0; 256], 0u8);
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b'0'..=b'9' => IN_BASE64 | ALPHANUMERIC | DIGIT,
            b'a'..=b'f' | b'A'..=b'F' => IN_BASE64 | ALPHANUMERIC,
            b'g'..=b'z' | b'G'..=b'Z' => IN_BASE64 | ALPHANUMERIC | NOT_HEX,
            b'-' | b'_' | b'+' | b'/' | b'=' => IN_BASE64,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

pub fn separators(text: &str) -> Result<String, &'static str> {
    text.is_ascii()
        .then(|| text.into())
        .ok_or("only ASCII characters can end a prefix")
}

#[derive(Clone)]
pub struct Families {
    /// [`CLASSES`], but a separator is of no other class.
    classes: [u8; 256],
    /// With no separators from the user, it also finds the parts of URLs and of names that have no colon.
    guesses: bool,
    label: Vec<u8>,
}

impl Families {
    pub fn new(separators: Option<&str>) -> Self {
        let mut classes = CLASSES;
        for byte in separators.unwrap_or(":").bytes() {
            classes[usize::from(byte)] = SEPARATOR;
        }
        Self {
            classes,
            guesses: separators.is_none(),
            label: Vec::new(),
        }
    }

    /// Calls `visit` with each of the first `depth` labels.
    pub fn for_each_label(&mut self, name: &[u8], depth: u8, mut visit: impl FnMut(&[u8])) {
        let (mut rest, mut follows_id, mut is_in_url) = (name, false, false);
        for level in 0..depth {
            // Most segments are a single token, and are then read only once.
            let token = token_at(rest, &self.classes);
            let end = (token.0..rest.len()).find(|&at| {
                self.classes[usize::from(rest[at])] == SEPARATOR
                    || (is_in_url && matches!(rest[at], b'/' | b'?'))
            });
            let end = match end {
                // A scheme and its host are one label.
                Some(colon) if self.guesses && rest[colon..].starts_with(b"://") => {
                    is_in_url = true;
                    rest[colon + 3..]
                        .iter()
                        .position(|&byte| byte == b'/')
                        .map(|slash| colon + 3 + slash)
                }
                other => other,
            };
            let segment;
            (segment, rest) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
            let has_id = without_ids(
                &segment[..segment.len() - usize::from(end.is_some())],
                token,
                &mut self.label,
            );
            match end {
                Some(end) => self.label.push(segment[end]),
                // The end of a name is no prefix, but in `user:7:cart` or `job-7` it says what the key is.
                None if segment.is_empty() || (self.label == b"*" && level > 0) => return,
                None if follows_id || (has_id && self.guesses) => {}
                None if let (0, true, Some(mark)) = (
                    level,
                    self.guesses,
                    segment.iter().position(|byte| b"_-./|#".contains(byte)),
                ) =>
                {
                    self.label.truncate(mark + 1)
                }
                None => return,
            }
            self.label.truncate(LONGEST_LABEL);
            visit(&self.label);
            if end.is_none() || segment.ends_with(b"?") {
                return;
            }
            follows_id = has_id;
        }
    }
}

/// Returns whether `word` had any. `token` is the one at its front.
fn without_ids(word: &[u8], mut token: (usize, u8), label: &mut Vec<u8>) -> bool {
    label.clear();
    if let Some(at) = at_sign_of_address(word, token.0) {
        // What stands before an `=` or a bracket is not part of the address.
        let start = word[..at]
            .iter()
            .rposition(|byte| b"={[(/|".contains(byte))
            .map_or(0, |mark| mark + 1);
        label.extend(
            word[..start]
                .iter()
                .take(LONGEST_LABEL)
                .chain(b"*@*")
                .chain(word.last().filter(|last| b"}])".contains(last))),
        );
        return true;
    }
    let (mut rest, mut has_id) = (word, false);
    while !rest.is_empty() && label.len() < LONGEST_LABEL {
        let (len, classes) = token;
        let (kept, id) = match &rest[..len] {
            [] => (1, 0),
            _ if is_uuid(rest) => (0, UUID.len()),
            token if classes & NOT_HEX != 0 && is_random(token, classes) => (
                0,
                rest.iter()
                    .take_while(|&&byte| CLASSES[usize::from(byte)] & IN_BASE64 != 0)
                    .count(),
            ),
            token if is_random(token, classes) || token[0].is_ascii_digit() => (0, len),
            // Digits at its end, as in `user123`. Those of `v2` and `s3` are part of a name.
            token => match token
                .iter()
                .rev()
                .take_while(|byte| byte.is_ascii_digit())
                .count()
            {
                1 if len <= 2 => (len, 0),
                digits => (len - digits, digits),
            },
        };
        if kept > 0 {
            label.extend_from_slice(&rest[..kept]);
        }
        if id > 0 {
            // The parts of a date or an address are one id.
            if let [.., b'*', b'-' | b'.' | b'_' | b'/' | b' ' | b'+'] = label[..] {
                label.truncate(label.len() - 2);
            }
            label.push(b'*');
        }
        (rest, has_id) = (&rest[kept + id..], has_id || id > 0);
        token = token_at(rest, &CLASSES);
    }
    has_id
}

fn at_sign_of_address(word: &[u8], from: usize) -> Option<usize> {
    let at = (from..word.len()).find(|&at| word[at] == b'@')?;
    (at > 0 && word[at..].contains(&b'.')).then_some(at)
}

/// The length of the run of letters and digits at the front, and all their classes.
fn token_at(text: &[u8], classes: &[u8; 256]) -> (usize, u8) {
    let classes = text.iter().map(|&byte| classes[usize::from(byte)]);
    classes
        .take_while(|class| class & ALPHANUMERIC != 0)
        .fold((0, 0), |(len, all), class| (len + 1, all | class))
}

fn is_uuid(text: &[u8]) -> bool {
    let fits = |(&form, &byte): (&u8, &u8)| match form {
        b'-' => byte == form,
        _ => CLASSES[usize::from(byte)] & (ALPHANUMERIC | NOT_HEX) == ALPHANUMERIC,
    };
    text.len() >= UUID.len() && text[8] == b'-' && UUID.iter().zip(text).all(fits)
}

/// Whether letters and digits are mixed as in a hash or a token, and not as in a word with a number.
fn is_random(token: &[u8], classes: u8) -> bool {
    let count = |test: fn(u8, u8) -> bool| {
        token
            .array_windows()
            .filter(|&&[first, second]| test(first, second))
            .count()
    };
    let inner_digits = || count(|first, second| (first <= b'9') & (second > b'9'));
    let changes_of_case =
        || count(|first, second| first.is_ascii_uppercase() != second.is_ascii_uppercase());
    match token.len() {
        ..8 => false,
        32.. => true,
        len if classes & NOT_HEX == 0 => len >= 16 || classes & DIGIT != 0,
        len => (len >= 12 && inner_digits() > 0) || (len >= 16 && 3 * changes_of_case() >= len),
    }
}
