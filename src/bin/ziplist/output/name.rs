//! A key's name, for people.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal};
use std::sync::LazyLock;

use ziplist::Value;

/// Shows letters of any script as they are, and escapes whatever is no text or could move a cursor.
pub struct ReadableName<'a>(pub &'a [u8]);

impl Display for ReadableName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            let mut rest = chunk.valid();
            while !rest.is_empty() {
                let ascii_len = rest.bytes().take_while(u8::is_ascii).count();
                let (ascii, later) = rest.split_at(ascii_len);
                let other;
                (other, rest) =
                    later.split_at(later.bytes().take_while(|byte| !byte.is_ascii()).count());
                for byte in ascii.bytes() {
                    match byte {
                        b'"' | b'\'' => write!(f, "{}", byte as char),
                        _ => write!(f, "{}", byte.escape_ascii()),
                    }?;
                }
                // A mark that combines is escaped only at the start of a text, so give it a letter to follow.
                f.write_str(&format!("a{other}").escape_debug().to_string()[1..])?;
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

/// In quotes. Only a terminal gets more than ASCII, so that what programs read stays the same.
pub fn quoted(name: &[u8]) -> String {
    static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());
    match *IS_TERMINAL {
        true => format!(
            "\"{}\"",
            ReadableName(name).to_string().replace('"', "\\\"")
        ),
        false => format!("{:?}", Value::Bytes(name)),
    }
}
