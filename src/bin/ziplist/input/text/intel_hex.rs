//! Intel HEX, in which programmers' tools save a chip's flash.

use ihex::{ReaderError, Record};
use ziplist::command::grow;
use ziplist::flash::Image;

use super::reading::{Misspelling, Spelled};
use crate::failure::{Result, notice};

const ERASED: u8 = 0xFF;
/// A longer gap lies between two memories, and is left out.
const WIDEST_GAP: u64 = 64 << 20;
const MOST_BYTES: u64 = 512 << 20;

struct Data<'a> {
    address: u64,
    bytes: Vec<u8>,
    line: &'a str,
}

impl Data<'_> {
    fn end(&self) -> u64 {
        self.address + self.bytes.len() as u64
    }
}

pub fn is_intel_hex(text: &str) -> bool {
    let start = text.trim_start().as_bytes().first_chunk::<9>();
    matches!(start, Some([b':', digits @ ..]) if digits.iter().all(u8::is_ascii_hexdigit))
}

/// Some tools leave out what is erased, so that is what the gaps hold.
pub fn read(text: &str) -> Spelled<'_> {
    let mut records = data_in(text)?;
    records.sort_by_key(|data| data.address);
    let memories = || records.chunk_by(|data, next| next.address <= data.end() + WIDEST_GAP);
    let span = |records: &[Data<'_>]| {
        records.iter().map(Data::end).max().unwrap_or(0) - records[0].address
    };
    check_size(memories().map(span).sum())?;
    let mut bytes = Vec::new();
    for records in memories() {
        let memory = assemble(records)?;
        let (before, after) = lacking(&memory);
        erase(&mut bytes, before)?;
        grow::extend(&mut bytes, &memory)?;
        erase(&mut bytes, after)?;
    }
    Ok(bytes)
}

fn data_in(text: &str) -> Spelled<'_, Vec<Data<'_>>> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let (mut records, mut base) = (Vec::new(), 0);
    while let Some(line) = lines.next() {
        let record = Record::from_record_string(line).map_err(|fault| match fault {
            ReaderError::ChecksumMismatch(..) => "a record of Intel HEX has a wrong checksum",
            _ => "the line is no record of Intel HEX",
        });
        match record.map_err(|problem| Misspelling::at(line, problem))? {
            Record::Data { offset, value } if !value.is_empty() => {
                let (address, bytes) = (base + u64::from(offset), value);
                grow::push(
                    &mut records,
                    Data {
                        address,
                        bytes,
                        line,
                    },
                )?;
            }
            Record::ExtendedSegmentAddress(segment) => base = u64::from(segment) << 4,
            Record::ExtendedLinearAddress(high) => base = u64::from(high) << 16,
            Record::EndOfFile => {
                return match lines.next() {
                    Some(more) => Err(Misspelling::at(more, "the Intel HEX goes on after its end")),
                    None => Ok(records),
                };
            }
            _ => {}
        }
    }
    let end = &text[text.trim_end().len()..];
    Err(Misspelling::at(
        end,
        "the Intel HEX is cut short, with no end record,",
    ))
}

/// `records` are in the order of their addresses.
fn assemble<'a>(records: &[Data<'a>]) -> Spelled<'a> {
    let mut memory = Vec::new();
    for data in records {
        let at = (data.address - records[0].address) as usize;
        let gap = at.saturating_sub(memory.len());
        erase(&mut memory, gap as u64)?;
        let (again, new) = data.bytes.split_at(data.bytes.len().min(memory.len() - at));
        if !memory[at..].starts_with(again) {
            let problem = "the Intel HEX gives an address two values";
            return Err(Misspelling::at(data.line, problem));
        }
        grow::extend(&mut memory, new)?;
    }
    Ok(memory)
}

/// How far the journals in `memory` reach past its start and its end.
fn lacking(memory: &[u8]) -> (u64, u64) {
    let (mut before, mut after) = (0, 0);
    for image in Image::find_all(memory).into_iter().flatten() {
        before = before.max(-image.extent().start);
        after = after.max(image.extent().end - memory.len() as i64);
    }
    if before + after > 0 {
        notice(format!(
            "the Intel HEX has no records for {} bytes at the journal's ends, which are taken for erased",
            before + after
        ));
    }
    (before as u64, after as u64)
}

fn erase(bytes: &mut Vec<u8>, more: u64) -> Result {
    check_size(bytes.len() as u64 + more)?;
    grow::reserve(bytes, more as usize)?;
    bytes.resize(bytes.len() + more as usize, ERASED);
    Ok(())
}

fn check_size(size: u64) -> Result {
    (size <= MOST_BYTES).then_some(()).ok_or_else(|| {
        fault!(
            "the Intel HEX and its gaps are over the limit of {} MiB",
            MOST_BYTES >> 20
        )
    })
}
