//! Commands, as a server reads them.

use std::io::{self, Write};

pub fn command(out: &mut (impl Write + ?Sized), words: &[&[u8]]) -> io::Result<()> {
    header(out, b'*', words.len() as u64)?;
    words.iter().try_for_each(|text| word(out, text))
}

/// `*` and the count of a command's words, or `$` and the length of one.
pub fn header(out: &mut (impl Write + ?Sized), mark: u8, count: u64) -> io::Result<()> {
    out.write_all(&[mark])?;
    out.write_all(itoa::Buffer::new().format(count).as_bytes())?;
    out.write_all(b"\r\n")
}

pub fn word(out: &mut (impl Write + ?Sized), text: &[u8]) -> io::Result<()> {
    header(out, b'$', text.len() as u64)?;
    out.write_all(text)?;
    out.write_all(b"\r\n")
}
