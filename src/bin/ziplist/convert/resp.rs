//! Commands, as a server reads them.

use std::io::{self, Write};

use super::settings::Settings;

/// Runs one command in a database, or not at all if the server will not select that.
const IN_DATABASE: &[u8] =
    b"redis.call('SELECT',ARGV[1]) return redis.pcall(ARGV[2],KEYS[1],unpack(ARGV,3))";

/// Starts a command on `key` in the database `db`. The caller writes `more` words behind it.
pub fn start_in_database(
    out: &mut impl Write,
    settings: &Settings,
    db: u64,
    verb: &[u8],
    key: &[u8],
    more: usize,
) -> io::Result<()> {
    let mut digits = itoa::Buffer::new();
    let words: &[&[u8]] = match db == 0 || settings.unguarded {
        true => &[verb, key],
        false => &[
            b"EVAL",
            IN_DATABASE,
            b"1",
            key,
            digits.format(db).as_bytes(),
            verb,
        ],
    };
    header(out, b'*', (words.len() + more) as u64)?;
    words.iter().try_for_each(|text| word(out, text))
}

/// Lua keeps its copy of a script's arguments until the next script replaces them and it collects its garbage.
pub fn free_arguments(out: &mut impl Write) -> io::Result<()> {
    command(out, &[b"EVAL", b"collectgarbage()", b"0"])
}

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
