//! Cutting text into its outermost objects. `serde_json` finds where each ends, and this reads what stands between them.

use std::io::Read;

use serde::de::IgnoredAny;
use ziplist::command::grow;
use ziplist::rdb::io::Excerpt;

use crate::failure::Result;
use crate::input::source::unreadable;

const LEAST_READ: usize = 64 << 10;

/// The number of its first line, and its text or what is wrong with that.
pub type Object = (u64, std::result::Result<Vec<u8>, String>);

pub struct ObjectSplitter<R> {
    reader: R,
    window: Vec<u8>,
    /// The place of the next byte in the window, and in the text.
    at: usize,
    line: u64,
    column: usize,
    follows_return: bool,
    /// How many arrays are open around the objects, and the line that the outermost starts in.
    arrays: (u64, u64),
    /// Whether text was skipped, in which an array may have ended.
    has_skipped: bool,
}

fn is_line_end(byte: &u8) -> bool {
    b"\r\n".contains(byte)
}

impl<R: Read> ObjectSplitter<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            window: Vec::new(),
            at: 0,
            line: 1,
            column: 0,
            follows_return: false,
            arrays: (0, 0),
            has_skipped: false,
        }
    }

    fn rest(&self) -> &[u8] {
        &self.window[self.at..]
    }

    /// Doubles what is held, so that reading a long object again and again still takes linear time. Returns whether
    /// there was more.
    fn read_more(&mut self) -> Result<bool> {
        self.window.drain(..std::mem::take(&mut self.at));
        let more = self.window.len().max(LEAST_READ);
        grow::reserve_exact(&mut self.window, more)?;
        let count = (&mut self.reader)
            .take(more as u64)
            .read_to_end(&mut self.window);
        Ok(count.map_err(|error| unreadable(&error))? > 0)
    }

    /// Enough of the rest to tell what comes next.
    fn ahead(&mut self) -> Result<&[u8]> {
        if self.rest().len() < 16 {
            self.read_more()?;
        }
        Ok(self.rest())
    }

    fn advance(&mut self, count: usize) {
        let passed = &self.window[self.at..self.at + count];
        self.at += count;
        if !passed.contains(&b'\n') && !passed.contains(&b'\r') {
            self.follows_return &= count == 0;
            return self.column += count;
        }
        for byte in passed {
            self.line += u64::from(*byte == b'\r' || (*byte == b'\n' && !self.follows_return));
            self.column = if is_line_end(byte) {
                0
            } else {
                self.column + 1
            };
            self.follows_return = *byte == b'\r';
        }
    }

    /// Returns whether it got there before the end.
    fn skip_until(&mut self, mut is_there: impl FnMut(&[u8]) -> bool) -> Result<bool> {
        while let rest @ [_, ..] = self.ahead()? {
            if is_there(rest) {
                return Ok(true);
            }
            self.advance(1);
        }
        Ok(false)
    }

    /// Skips comments, the fences of pasted text, and the brackets and commas of an array. Returns what follows them, or
    /// the line of a comment that has no end.
    pub fn skip_to_object(&mut self) -> Result<std::result::Result<&[u8], u64>> {
        loop {
            let (line, is_in_array) = (self.line, self.arrays.0 > 0 || self.has_skipped);
            let len = match self.ahead()? {
                // `jq --seq` puts the last of these before each value.
                [b' ' | b'\t' | b'\r' | b'\n' | b',' | 0x1E, ..] => 1,
                [0xEF, 0xBB, 0xBF, ..] => 3,
                [b'[', ..] => {
                    let (depth, first) = self.arrays;
                    self.arrays = (depth + 1, if depth == 0 { line } else { first });
                    1
                }
                [b']', ..] if is_in_array => {
                    self.arrays.0 = self.arrays.0.saturating_sub(1);
                    1
                }
                [b'`', word @ ..] => {
                    1 + word
                        .iter()
                        .take_while(|byte| byte.is_ascii_alphanumeric())
                        .count()
                }
                [b'#', ..] | [b'/', b'/', ..] => {
                    self.skip_until(|rest| is_line_end(&rest[0])).map(|_| 0)?
                }
                [b'/', b'*', ..] => {
                    self.advance(2);
                    if !self.skip_until(|rest| rest.starts_with(b"*/"))? {
                        return Ok(Err(line));
                    }
                    2
                }
                _ => return Ok(Ok(self.rest())),
            };
            self.advance(len);
        }
    }

    /// Objects of about `size` bytes in all. A fault is the last.
    pub fn batch(&mut self, mut size: usize) -> Result<Vec<Object>> {
        let mut objects = Vec::new();
        while size > 0
            && let Some(object) = self.object()?
        {
            size = object
                .1
                .as_ref()
                .map_or(0, |text| size.saturating_sub(text.len()));
            objects.push(object);
        }
        Ok(objects)
    }

    fn object(&mut self) -> Result<Option<Object>> {
        match self.skip_to_object()? {
            Err(line) => return Ok(Some((line, Err("the comment has no end".into())))),
            Ok([]) => {
                let (depth, line) = std::mem::take(&mut self.arrays);
                let is_cut = depth > 0 && !self.has_skipped;
                return Ok(is_cut.then(|| (line, Err("bad JSON: the array is cut short".into()))));
            }
            Ok(_) => {}
        }
        let line = self.line;
        let error = loop {
            let mut values =
                serde_json::Deserializer::from_slice(self.rest()).into_iter::<IgnoredAny>();
            let (outcome, len) = (values.next(), values.byte_offset());
            match outcome {
                Some(Err(error)) if error.is_eof() && self.read_more()? => {}
                Some(Err(error)) => break error,
                _ => {
                    let text = grow::copy(&self.rest()[..len])?;
                    self.advance(len);
                    return Ok(Some((line, Ok(text))));
                }
            }
        };
        let earlier_lines = self
            .rest()
            .split_inclusive(|&byte| byte == b'\n')
            .take(error.line().saturating_sub(1));
        let end = earlier_lines.map(<[u8]>::len).sum::<usize>() + error.column();
        let (sound, unsound) = self
            .rest()
            .split_at(end.saturating_sub(1).min(self.rest().len()));
        let message = match error.is_eof() {
            true => "bad JSON: the object is cut short".into(),
            false => format!(
                "bad JSON: it cannot go on with {} in line {}",
                Excerpt(
                    unsound
                        .split_inclusive(is_line_end)
                        .next()
                        .unwrap_or_default()
                ),
                line + sound.iter().filter(|&&byte| byte == b'\n').count() as u64
            ),
        };
        self.skip_fault(sound.len())?;
        Ok(Some((line, Err(message))))
    }

    /// Goes to the next object that starts a line and is indented no further, or that starts as a key behind `},`.
    fn skip_fault(&mut self, sound: usize) -> Result {
        let indent = if self.rest().starts_with(b"{") {
            self.column
        } else {
            usize::MAX
        };
        let (mut blanks, mut before) = (None::<usize>, [0; 2]);
        let mut starts_object = move |rest: &[u8]| {
            let is_key = || {
                [&b"{\"db\""[..], b"{\"key\""]
                    .iter()
                    .any(|start| rest.starts_with(start))
            };
            let starts = rest[0] == b'{'
                && (blanks.is_some_and(|blanks| blanks <= indent)
                    || (&before == b"}," && is_key()));
            blanks = match rest[0] {
                b'\r' | b'\n' => Some(0),
                b' ' | b'\t' | b',' => blanks.map(|blanks| blanks + 1),
                _ => None,
            };
            if rest[0] != b' ' {
                before = [before[1], rest[0]];
            }
            starts
        };
        // A line that is cut can swallow the next one whole, and fails only at the one after that.
        let (rest, mut look_ahead) = (self.rest(), starts_object);
        let starts = (0..rest.len().min(sound + 1)).filter(|&at| look_ahead(&rest[at..]));
        let last_two = starts.fold([None; 2], |[_, last], at| [last, Some(at)]);
        self.has_skipped = true;
        match last_two {
            [Some(at), _] | [_, Some(at)] => self.advance(at),
            _ => _ = self.skip_until(&mut starts_object)?,
        }
        Ok(())
    }
}
