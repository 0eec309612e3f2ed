//! The JSON that `dump` prints, turned back into a dump.
//!
//! Each object becomes one record, with no check but that of its shape. The walk then checks the records as it does any
//! others, and [`Lines`] says which line a fault came from.

mod fields;
mod record;
mod split;
mod stream;

use std::collections::HashMap;
use std::io::Write;
use std::thread;

use ziplist::command::grow;
use ziplist::rdb::Writer;

use super::Source;
use super::text::unicode;
use crate::failure::{Failure, Result};
use crate::output::Checksummed;
use crate::output::spool::Spool;
pub use record::Unreadable;
use split::{Object, ObjectSplitter};

/// Each thread takes about this much text at a time.
const BATCH: usize = 256 << 10;

/// The start of the text's first value, with no white space. It is empty if only comments are there.
fn first_value(start: &[u8]) -> Option<Vec<u8>> {
    let first = &start[..start.len().min(4096)];
    if !unicode::is_text(first) && !unicode::is_utf16(first) && !first.starts_with(b"\x1E{") {
        return None;
    }
    // Dropping the zeros and the mark makes ASCII of UTF-16.
    let mut ascii = start.to_vec();
    ascii.retain(|byte| (1..0x80).contains(byte));
    let mut splitter = ObjectSplitter::new(&ascii[..]);
    let rest = splitter.skip_to_object().ok()?.unwrap_or_default();
    Some(Vec::from_iter(
        rest.iter().copied().filter(u8::is_ascii_graphic),
    ))
}

/// Whether the text starts with an object or an array of them, and not with a blob as C or `dump` spells one. A caller
/// that does not take JSON gets an error for the lines of `dump`, though any other object may still spell some bytes.
pub fn is_wanted(source: &Source, takes_json: bool) -> Result<bool> {
    let Some(value) = first_value(source.held()) else {
        return Ok(false);
    };
    let has = |field: &[u8]| value.windows(field.len()).any(|text| text == field);
    let is_json = match &value[..] {
        [] | [b'{'] => !source.is_all_held(),
        _ => value.starts_with(b"{\"") && !value.starts_with(b"{\"base64\""),
    };
    if is_json && takes_json {
        return Ok(true);
    } else if value.starts_with(b"{\"") && has(b"\"key\":") && has(b"\"type\":") {
        bail!(
            "the input is JSON as `ziplist dump` prints it, which only `convert` reads\n\
             hint: make a dump of it with `ziplist convert FILE --for SERVER -o dump.rdb`"
        );
    }
    Ok(false)
}

/// What the dump that was made of some lines does not say.
#[derive(Default)]
pub struct Lines {
    /// Where each record starts, and the number of its first line.
    starts: Vec<(u64, u64)>,
    /// By the offset of its value, what a key had that is not in its record.
    pub unreadable: HashMap<u64, Unreadable>,
    /// The lines that `--salvage` went past.
    pub faults: u64,
}

impl Lines {
    /// Returns the dump too.
    pub fn read(mut source: Source, threads: usize, salvages: bool) -> Result<(Self, Source)> {
        if unicode::is_utf16(source.held()) {
            source = Source::of(
                unicode::without_utf16(&source.read_all(super::Limit::TEXT)?)?.into_owned(),
            );
        }
        let mut splitter = ObjectSplitter::new(source.into_reader());
        let mut lines = Self::default();
        let mut dump = Spool::default();
        let mut sum = Checksummed::new(std::io::sink());
        let (mut header, mut end_mark) = (Vec::new(), Vec::new());
        Writer::new(|bytes| header.write_all(bytes), record::SERVER)?;
        Writer::fragment(|bytes| end_mark.write_all(bytes), record::SERVER).finish()?;
        let mut write = |bytes: &[u8]| {
            sum.write_all(bytes)?;
            dump.push(bytes).map(|()| dump.len())
        };
        let mut offset = write(&header)?;
        loop {
            let batches = (0..threads)
                .map(|_| splitter.batch(BATCH))
                .collect::<Result<Vec<_>>>()?;
            if batches[0].is_empty() {
                break;
            }
            for (line, outcome) in encode(&batches) {
                match outcome {
                    Ok(record) => {
                        grow::push(&mut lines.starts, (offset, line))?;
                        lines.unreadable.try_reserve(1)?;
                        let value_offset = write(&record.head)?;
                        lines
                            .unreadable
                            .extend(record.unreadable.map(|what| (value_offset, what)));
                        offset = write(&record.value)?;
                    }
                    Err(fault) if salvages => {
                        lines.faults += 1;
                        fault.within(format_args!("line {line}")).tell_as_lost()?;
                    }
                    Err(fault) => return Err(fault.within(format_args!("line {line}"))),
                }
            }
        }
        if lines.keys() + lines.faults == 0 {
            bail!("the input has only comments");
        }
        write(&end_mark)?;
        dump.push(&sum.checksum().to_le_bytes())?;
        let len = dump.len();
        let mut source = Source::new(dump.into_reader()?, Some(len));
        source.read_start()?;
        Ok((lines, source))
    }

    pub fn keys(&self) -> u64 {
        self.starts.len() as u64
    }

    /// Puts the number of a line in place of an offset in the dump, which the user never sees.
    pub fn locate(&self, failure: Failure) -> Failure {
        failure.in_line(|offset| {
            let count = self.starts.partition_point(|&(start, _)| start <= offset);
            self.starts[..count].last().map_or(1, |&(_, line)| line)
        })
    }
}

/// Each batch on a thread of its own, if the system gives one.
fn encode(batches: &[Vec<Object>]) -> Vec<(u64, Result<record::LineRecord>)> {
    let record = |(line, text): &Object| {
        let text = text.as_deref().map_err(Failure::data);
        (*line, text.and_then(record::LineRecord::of))
    };
    let work = |batch: &[Object]| Vec::from_iter(batch.iter().map(record));
    thread::scope(|scope| {
        let spawn = |batch| thread::Builder::new().spawn_scoped(scope, move || work(batch));
        let others = Vec::from_iter(batches[1..].iter().map(|batch| (batch, spawn(batch))));
        let mut records = work(&batches[0]);
        for (batch, thread) in others {
            let done = thread.ok().and_then(|thread| thread.join().ok());
            records.extend(done.unwrap_or_else(|| work(batch)));
        }
        records
    })
}
