//! A file or pipe, with its start held so that we can tell what it is.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use ziplist::command::{Supply, grow};

use super::lookalikes;
use crate::failure::{Failure, Result};

const START: usize = 1 << 20;

/// The most bytes that an input other than a dump may hold, and what has that limit.
#[derive(Clone, Copy)]
pub struct Limit(pub u64, pub &'static str);

impl Limit {
    /// The servers' `proto-max-bulk-len`, and redis-cli's line end.
    pub const PAYLOAD: Self = Self(
        (512 << 20) + 2,
        "512 MiB for a DUMP payload, and has no RDB header",
    );
    pub const BLOB: Self = Self(4 << 30, "4 GiB for a blob");
    pub const TEXT: Self = Self(4 << 30, "4 GiB for text");
}

pub struct Source {
    reader: Box<dyn Read + Send>,
    /// If the input is a regular file, that file and where the input starts in it.
    file: Option<(Arc<File>, u64)>,
    is_unpacking: bool,
    /// Unknown for a pipe.
    size: Option<u64>,
    held: Vec<u8>,
    /// Why reading stopped. It waits until what came before it is used up.
    trouble: Option<io::Error>,
}

/// A reader that has failed.
struct FailedReader(io::Error);

impl Read for FailedReader {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}

pub fn unreadable(error: &io::Error) -> Failure {
    fault!("cannot read: {error}")
}

impl Source {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == "-" {
            return Ok(Self::new(Box::new(io::stdin()), None));
        }
        let cannot_open = |error| Failure::usage(format!("cannot open {path:?}: {error}"));
        let file = File::open(path).map_err(cannot_open)?;
        let metadata = file.metadata().map_err(cannot_open)?;
        if metadata.is_dir() {
            lookalikes::refuse_aof_folder(path)?;
            return Err(cannot_open(io::ErrorKind::IsADirectory.into()));
        }
        match metadata.is_file() {
            true => Self::of_file(Arc::new(file)).map_err(cannot_open),
            false => Ok(Self::new(Box::new(file), None)),
        }
    }

    /// A regular file, from its start.
    pub fn of_file(mut file: Arc<File>) -> io::Result<Self> {
        // Some in /proc cannot be rewound, and stand at their start.
        if file.stream_position().is_ok_and(|position| position > 0) {
            file.rewind()?;
        }
        let size = file.metadata()?.len();
        Ok(Self {
            file: Some((file.clone(), 0)),
            ..Self::new(Box::new(file), Some(size))
        })
    }

    pub fn unpacking(reader: Box<dyn Read + Send>) -> Self {
        Self {
            is_unpacking: true,
            ..Self::new(reader, None)
        }
    }

    pub fn is_unpacking(&self) -> bool {
        self.is_unpacking
    }

    pub fn file(&self) -> Option<(Arc<File>, u64)> {
        self.file.clone()
    }

    pub fn of(bytes: Vec<u8>) -> Self {
        let size = bytes.len() as u64;
        Self {
            held: bytes,
            ..Self::new(Box::new(io::empty()), Some(size))
        }
    }

    pub fn new(reader: Box<dyn Read + Send>, size: Option<u64>) -> Self {
        Self {
            reader,
            file: None,
            is_unpacking: false,
            size,
            held: Vec::new(),
            trouble: None,
        }
    }

    /// Reads enough to tell what the input is.
    pub fn read_start(&mut self) -> Result {
        if self.held.len() < START && self.trouble.is_none() {
            self.read_more(START - self.held.len())?;
        }
        Ok(())
    }

    pub fn starts_with_own_size(&self) -> bool {
        let first = self.held.first_chunk();
        first.is_some_and(|&first| Some(u32::from_le_bytes(first).into()) == self.size)
    }

    /// Makes the input start `count` bytes later. They must be held.
    pub fn without_first(mut self, count: usize) -> Self {
        self.held.drain(..count);
        self.file = self.file.map(|(file, start)| (file, start + count as u64));
        self.size = self.size.map(|size| size.saturating_sub(count as u64));
        self
    }

    pub fn into_reader(self) -> impl Read + Send {
        let rest = match self.trouble {
            Some(error) => Box::new(FailedReader(error)),
            None => self.reader,
        };
        Cursor::new(self.held).chain(rest)
    }

    pub fn size(&self) -> Option<u64> {
        self.size
    }

    pub fn held(&self) -> &[u8] {
        &self.held
    }

    pub fn is_all_held(&self) -> bool {
        self.size == Some(self.held.len() as u64)
    }

    /// Returns whether there was more.
    fn read_more(&mut self, more: usize) -> Result<bool> {
        let before = self.held.len();
        if self.trouble.is_none() {
            grow::reserve_exact(&mut self.held, more)?;
            self.trouble = self.reader.append(&mut self.held, more).err();
        }
        match &self.trouble {
            Some(error) if self.held.len() == before => return Err(unreadable(error)),
            None if self.held.len() < before + more => self.size = Some(self.held.len() as u64),
            _ => {}
        }
        Ok(self.held.len() > before)
    }

    pub fn read_all(mut self, Limit(most, limit): Limit) -> Result<Vec<u8>> {
        loop {
            let held = self.held.len() as u64;
            if self.size.unwrap_or(0).max(held) > most {
                bail!("the input is over the limit of {limit}");
            }
            // Some files, such as those in /proc, hold more than their size says.
            let left = self.size.and_then(|size| size.checked_sub(held));
            let more = left.unwrap_or(held.max(START as u64).min(most - held));
            if !self.read_more(more as usize + 1)? {
                self.held.shrink_to_fit();
                return Ok(self.held);
            }
        }
    }
}
