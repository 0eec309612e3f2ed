//! Lines of an offset, cells and perhaps a column of text, as xxd, hexdump, od and gdb print.
//!
//! No line says which radix its offset or its cells are in. Each is tried, and the offsets must
//! agree with the bytes between them.

use ziplist::command::grow;

use super::cells::{Cell, unsigned};
use super::reading::{Choice, Misspelling, Spelled};
use crate::input::source::Limit;

struct Line<'a> {
    offset: &'a str,
    has_colon: bool,
    cells: &'a str,
}

impl<'a> Line<'a> {
    fn split(line: &'a str) -> Self {
        let line = line.trim_start();
        let end = line.find(|letter: char| letter.is_whitespace() || letter == ':');
        let (offset, rest) = line.split_at(end.unwrap_or(line.len()));
        // gdb names the symbol that the address is in.
        let after_symbol = rest
            .strip_prefix(" <")
            .and_then(|rest| rest.split_once(">:"));
        let after_colon = after_symbol
            .map(|(_, cells)| cells)
            .or(rest.strip_prefix(':'));
        Self {
            offset,
            has_colon: after_colon.is_some(),
            cells: after_colon.unwrap_or(rest),
        }
    }

    fn offset(&self, radix: u32) -> Option<u64> {
        match self.offset.strip_prefix("0x") {
            Some(digits) => unsigned(digits, 16),
            None => unsigned(self.offset, radix),
        }
    }
}

pub fn is_table(text: &str) -> bool {
    let first = Line::split(text.lines().next().unwrap_or_default());
    let has_cells = first.cells.starts_with(char::is_whitespace) && !first.cells.trim().is_empty();
    // Hex in groups has no offsets, and its first group is no wider than the rest.
    let is_wider = |cell: &str| cell.len() != first.offset.len();
    let stands_out = first.has_colon
        || first.offset(16) == Some(0)
        || (text.lines().count() > 1 && first.cells.split_whitespace().all(is_wider));
    first.offset.len() >= 4 && first.offset(16).is_some() && has_cells && stands_out
}

pub fn read<'a>(text: &'a str, choice: &mut Choice<'a>) {
    let mut cells = Cell::ALL;
    // Only xxd prints groups of bytes in their order. Every other tool prints numbers.
    let first = Line::split(text);
    if !first.has_colon || text.starts_with("0x") {
        cells.swap(0, 1);
    }
    // Only od counts in octal, and with seven digits.
    let may_be_octal = first.offset.len() == 7 && !first.has_colon;
    for cell in cells {
        for radix in [8, 16, 10].into_iter().skip(usize::from(!may_be_octal)) {
            if !choice.is_settled() {
                choice.offer(cell.name(), read_as(text, cell, radix));
            }
        }
    }
}

/// As `od -An` prints them.
pub fn guess_without_offsets<'a>(text: &'a str, choice: &mut Choice<'a>) {
    for cell in [
        Cell::HexWord,
        Cell::Octal,
        Cell::DecimalWord,
        Cell::Binary,
        Cell::Character,
        Cell::Hex,
    ] {
        let mut bytes = Vec::new();
        let mut lines = text.lines().take_while(|_| !choice.is_settled());
        if lines
            .try_for_each(|line| read_line(line, false, cell, &mut bytes))
            .is_ok()
        {
            // With no last offset, nothing says whether the last byte only fills a word.
            if let Some(unpadded) = bytes.strip_suffix(&[0]) {
                choice.guess(cell.name(), grow::copy(unpadded).map_err(Into::into));
            }
            choice.guess(cell.name(), Ok(bytes));
        }
    }
}

fn read_as(text: &str, cell: Cell, radix: u32) -> Spelled<'_> {
    let (mut bytes, mut first_offset) = (Vec::new(), None);
    let (mut last_size, mut repeats) = (0, None);
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        if line.trim() == "*" {
            repeats = Some(line);
            continue;
        }
        let parts = Line::split(line);
        let offset = parts
            .offset(radix)
            .ok_or(Misspelling::at(line, "a line of the dump has no offset"))?;
        let size = offset.wrapping_sub(*first_offset.get_or_insert(offset));
        if repeats.take().is_some() {
            repeat_last_line(&mut bytes, last_size, size, parts.cells)?;
        }
        let padding = (bytes.len() as u64)
            .checked_sub(size)
            .and_then(|_| bytes.get(size as usize..));
        match padding {
            Some([]) => {}
            Some(padding) if parts.cells.trim().is_empty() && is_padding(padding, cell) => {
                bytes.truncate(size as usize)
            }
            _ => {
                return Err(Misspelling::at(
                    parts.cells,
                    "the offset does not match the bytes before it",
                ));
            }
        }
        read_line(parts.cells, parts.has_colon, cell, &mut bytes)?;
        last_size = bytes.len() - size as usize;
    }
    match repeats {
        Some(line) => Err(Misspelling::at(
            line,
            "the offset that says how often the line repeats is missing",
        )),
        None => Ok(bytes),
    }
}

/// A word is filled up with zeros and a line of characters with blanks. The last offset tells.
fn is_padding(bytes: &[u8], cell: Cell) -> bool {
    match cell {
        Cell::Character => bytes.iter().all(|&byte| byte == b' '),
        _ => bytes.len() < size_of::<u64>() && bytes.iter().all(|&byte| byte == 0),
    }
}

/// A `*` stands for as many copies of the line before it as it takes to reach the next offset.
fn repeat_last_line<'a>(
    bytes: &mut Vec<u8>,
    line_size: usize,
    size: u64,
    line: &'a str,
) -> Spelled<'a, ()> {
    if size > Limit::PAYLOAD.0 {
        return Err(Misspelling::at(
            line,
            "the repeated lines pass the limit of 512 MiB",
        ));
    }
    let last_line = bytes.len() - line_size..bytes.len();
    let missing = (size as usize).saturating_sub(bytes.len());
    grow::reserve(bytes, missing)?;
    for _ in 0..missing.checked_div(line_size).unwrap_or(0) {
        bytes.extend_from_within(last_line.clone());
    }
    Ok(())
}

fn read_line<'a>(
    line: &'a str,
    has_colon: bool,
    cell: Cell,
    bytes: &mut Vec<u8>,
) -> Spelled<'a, ()> {
    grow::reserve(bytes, 2 * line.len())?;
    let misspelled = |word| Misspelling::at(word, "the dump has a word that is not a number");
    if cell == Cell::Character {
        // A space is a blank cell, so these go by their columns.
        let mut rest = line;
        while !rest.is_empty() {
            let word;
            (word, rest) = rest.split_at_checked(4).ok_or(misspelled(rest))?;
            cell.read(word.trim_start(), bytes)
                .ok_or(misspelled(word))?;
        }
        return Ok(());
    }

    // A text column can look like more cells, but then it also shows the bytes before it.
    let start = bytes.len();
    for word in line.split_whitespace() {
        let end = word.as_ptr().addr() - line.as_ptr().addr() + word.len();
        if cell.read(word, bytes).is_none() {
            break;
        }
        let rest = line[end..].trim();
        if rest.is_empty()
            || (rest.len() <= bytes.len() - start + 2 && shows(rest, &bytes[start..]))
        {
            return Ok(());
        }
    }
    // The hex may have been changed by hand, and its text not.
    bytes.truncate(start);
    let line = line.trim();
    let gap = line
        .find("  ")
        .filter(|_| has_colon && !line.starts_with("0x"));
    let column = [gap, line.find(['|', '>'])].into_iter().flatten().min();
    let (cells, column) = line.split_at(column.unwrap_or(line.len()));
    for word in cells.split_whitespace() {
        cell.read(word, bytes).ok_or(misspelled(word))?;
    }
    if column.trim().len() > bytes.len() - start + 2 {
        return Err(misspelled(column));
    }
    Ok(())
}

/// Whether `column` is `bytes` as text, give or take spaces and a frame.
fn shows(column: &str, bytes: &[u8]) -> bool {
    let shown = || {
        let visible = bytes.iter().filter(|&&byte| byte != b' ');
        visible.map(|&byte| if byte.is_ascii_graphic() { byte } else { b'.' })
    };
    let unframed = |(left, right)| column.strip_prefix(left)?.strip_suffix(right);
    [Some(column), unframed(('|', '|')), unframed(('>', '<'))]
        .into_iter()
        .flatten()
        .any(|column| column.bytes().filter(|&byte| byte != b' ').eq(shown()))
}
