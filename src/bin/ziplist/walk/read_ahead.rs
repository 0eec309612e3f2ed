//! A regular file that threads read in blocks before they take their batch, so that one at a time only copies.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::sync::{Arc, Condvar, Mutex};

use ziplist::command::BATCH;

pub struct ReadAhead {
    file: Arc<File>,
    /// Where the input starts in the file.
    start: u64,
    blocks: Mutex<Blocks>,
    arrived: Condvar,
}

#[derive(Default)]
struct Blocks {
    /// How many have been or are being read.
    claimed: u64,
    /// Each has [`BATCH`] bytes, unless the file ends in it or reading failed.
    ready: BTreeMap<u64, (Vec<u8>, io::Result<()>)>,
    spare: Vec<Vec<u8>>,
}

impl ReadAhead {
    /// Only Unix reads at an offset and leaves the file's own alone.
    pub fn new((file, start): (Arc<File>, u64)) -> Option<Self> {
        cfg!(unix).then(|| Self {
            file,
            start,
            blocks: Mutex::default(),
            arrived: Condvar::new(),
        })
    }

    /// Reads the next block, unless more than one waits to be taken.
    pub fn fetch(&self) {
        let mut blocks = self.blocks.lock().unwrap();
        if blocks.ready.len() > 1 {
            return;
        }
        let (number, mut bytes) = (blocks.claimed, blocks.spare.pop().unwrap_or_default());
        blocks.claimed += 1;
        drop(blocks);
        let start = self.start + number * BATCH as u64;
        let outcome = read_block(&mut bytes, |rest, done| {
            read_at(&self.file, rest, start + done as u64)
        });
        self.blocks
            .lock()
            .unwrap()
            .ready
            .insert(number, (bytes, outcome));
        self.arrived.notify_all();
    }

    /// Adds the `count` bytes at `offset`, or fewer at the end. Each call must go on where the last one stopped.
    pub fn append(&self, mut offset: u64, out: &mut Vec<u8>, count: usize) -> io::Result<()> {
        let end = offset + count as u64;
        while offset < end {
            let (number, within) = (offset / BATCH as u64, (offset % BATCH as u64) as usize);
            let is_coming = |blocks: &mut Blocks| {
                number < blocks.claimed && !blocks.ready.contains_key(&number)
            };
            let mut blocks = self
                .arrived
                .wait_while(self.blocks.lock().unwrap(), is_coming)
                .unwrap();
            let Some((bytes, outcome)) = blocks.ready.get(&number) else {
                drop(blocks);
                self.fetch();
                continue;
            };
            let taken = &bytes[within
                ..bytes
                    .len()
                    .min(within.saturating_add((end - offset) as usize))];
            if taken.is_empty() {
                return outcome
                    .as_ref()
                    .copied()
                    .map_err(|error| io::Error::new(error.kind(), error.to_string()));
            }
            out.extend_from_slice(taken);
            offset += taken.len() as u64;
            if within + taken.len() == BATCH {
                let used = blocks.ready.remove(&number);
                blocks.spare.extend(used.map(|(bytes, _)| bytes));
            }
        }
        Ok(())
    }
}

/// `read` gets the rest of the block, and how many bytes come before that.
fn read_block(
    bytes: &mut Vec<u8>,
    mut read: impl FnMut(&mut [u8], usize) -> io::Result<usize>,
) -> io::Result<()> {
    bytes.try_reserve_exact(BATCH - bytes.len())?;
    bytes.resize(BATCH, 0);
    let mut len = 0;
    let outcome = loop {
        match read(&mut bytes[len..], len) {
            Ok(count) if count > 0 && len + count < BATCH => len += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => break outcome.map(|count| len += count),
        }
    };
    bytes.truncate(len);
    outcome
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> io::Result<usize> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn a_block_is_read_on_after_short_reads_and_interruptions() {
        let (file, mut block) = (
            Vec::from_iter((0..BATCH + 9).map(|at| at as u8)),
            Vec::new(),
        );
        for size in [1000, file.len()] {
            let mut is_interrupted = false;
            let trickle = |rest: &mut [u8], done| {
                is_interrupted = !is_interrupted;
                match is_interrupted {
                    true => Err(io::ErrorKind::Interrupted.into()),
                    false => file[done..size].take(7).read(rest),
                }
            };
            read_block(&mut block, trickle).unwrap();
            assert!(block == file[..size.min(BATCH)]);
        }
    }

    #[test]
    fn a_read_that_fails_is_not_taken_for_the_end() {
        let unreadable = File::options().write(true).open("/dev/null").unwrap();
        let ahead = ReadAhead::new((unreadable.into(), 0)).unwrap();
        assert!(ahead.append(0, &mut Vec::new(), 1).is_err());
    }
}
