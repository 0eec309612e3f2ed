//! A blob as a table: a row for each header field and each entry.

use std::fmt::Display;
use std::io::{self, Write};

use ziplist::ParseError;

use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::output::Output;

const BYTES_A_LINE: usize = 10;
const LINES_A_ROW: usize = 4;
const BYTES_WIDTH: usize = 3 * BYTES_A_LINE;
const OFFSET_WIDTH: usize = 6;

pub fn show(out: &mut Output, format: Format, blob: &[u8]) -> Result {
    writeln!(out, "{}, {} bytes", format.name(), blob.len())?;
    line(
        out,
        "offset",
        "bytes",
        format_args!("{:<9} value", "encoding"),
    )?;
    let mut shown = 0;
    for &(name, width) in format.header_fields() {
        let Some(field) = blob.get(shown..shown + width) else {
            break;
        };
        row(
            out,
            shown,
            field,
            name,
            field
                .iter()
                .rfold(0u32, |number, &byte| number << 8 | u32::from(byte)),
        )?;
        shown += width;
    }
    for entry in format.decode(blob) {
        let entry = entry.or_else(|fault| mark(out, blob, shown, fault))?;
        row(
            out,
            entry.offset(),
            entry.as_bytes(),
            entry.encoding(),
            format_args!("{:?}", entry.value()),
        )?;
        shown += entry.as_bytes().len();
    }
    if shown < blob.len() {
        line(out, shown, &hex(&blob[shown..]), "end")?;
    }
    Ok(())
}

/// Points at the faulty byte, on a line that starts with its entry if it has one.
fn mark<T>(out: &mut Output, blob: &[u8], shown: usize, fault: ParseError) -> Result<T> {
    let at = fault.offset();
    let start = if (shown..shown + BYTES_A_LINE).contains(&at) {
        shown
    } else {
        at
    };
    line(
        out,
        start,
        &hex(&blob[start..blob.len().min(start + BYTES_A_LINE)]),
        "",
    )?;
    line(
        out,
        "",
        &format!("{}^^ {}", "   ".repeat(at - start), fault.kind()),
        "",
    )?;
    Err(Failure::data(fault))
}

fn row(
    out: &mut Output,
    offset: usize,
    bytes: &[u8],
    encoding: impl Display,
    value: impl Display,
) -> io::Result<()> {
    let mut lines = bytes.chunks(BYTES_A_LINE).map(hex);
    let first = lines.next().unwrap_or_default();
    writeln!(
        out,
        "{offset:>OFFSET_WIDTH$}  {first:<BYTES_WIDTH$} {encoding:<9} {value}"
    )?;
    lines
        .take(LINES_A_ROW - 1)
        .try_for_each(|bytes| line(out, "", &bytes, ""))?;
    match bytes.len().saturating_sub(LINES_A_ROW * BYTES_A_LINE) {
        0 => Ok(()),
        hidden => line(out, "", &format!("and {hidden} more"), ""),
    }
}

fn line(out: &mut Output, offset: impl Display, bytes: &str, rest: impl Display) -> io::Result<()> {
    writeln!(
        out,
        "{}",
        format!("{offset:>OFFSET_WIDTH$}  {bytes:<BYTES_WIDTH$} {rest}").trim_end()
    )
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x} ")).collect()
}
