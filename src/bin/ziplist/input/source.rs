//! A file or pipe, read through a window that is only as large as the record in it.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::lookalikes;
use crate::failure::{Failure, Result};
use crate::grow;

const CHUNK: usize = 1 << 20;
/// A pipe that claims a field longer than this must first deliver it to a temporary file.
const MOST_ON_TRUST: u64 = 8 << 20;
const PATIENCE: Duration = Duration::from_millis(300);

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
    window: Vec<u8>,
    /// The offset of the window's first byte.
    start: u64,
    /// Why reading stopped. It waits until what came before it is used up.
    trouble: Option<io::Error>,
    progress: Progress,
}

enum Progress {
    Off,
    After(Instant),
    Shown(ProgressBar),
}

/// A reader that has failed.
struct Troubled(io::Error);

impl Read for Troubled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}

pub fn unreadable(error: &io::Error) -> Failure {
    Failure::data(format!("cannot read: {error}"))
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
        let file = Arc::new(file);
        Ok(Self {
            file: metadata.is_file().then(|| (file.clone(), 0)),
            ..Self::new(Box::new(file), metadata.is_file().then_some(metadata.len()))
        })
    }

    /// A regular file, from its start.
    pub fn rewinding(mut file: Arc<File>) -> io::Result<Self> {
        file.rewind()?;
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
            window: bytes,
            ..Self::new(Box::new(io::empty()), Some(size))
        }
    }

    pub fn new(reader: Box<dyn Read + Send>, size: Option<u64>) -> Self {
        Self {
            reader,
            file: None,
            is_unpacking: false,
            size,
            window: Vec::new(),
            start: 0,
            trouble: None,
            progress: Progress::Off,
        }
    }

    /// Reads enough to tell what the input is.
    pub fn read_start(&mut self) -> Result {
        if self.window.len() < CHUNK && self.trouble.is_none() {
            self.read_more(CHUNK - self.window.len())?;
        }
        Ok(())
    }

    pub fn starts_with_own_size(&self) -> bool {
        let first = self.window.first_chunk();
        first.is_some_and(|&first| Some(u32::from_le_bytes(first).into()) == self.size)
    }

    /// Makes the input start `count` bytes later. They must be held.
    pub fn without_first(mut self, count: usize) -> Self {
        self.window.drain(..count);
        self.file = self.file.map(|(file, start)| (file, start + count as u64));
        self.size = self.size.map(|size| size.saturating_sub(count as u64));
        self
    }

    pub fn into_reader(self) -> impl Read + Send {
        let rest = match self.trouble {
            Some(error) => Box::new(Troubled(error)),
            None => self.reader,
        };
        Cursor::new(self.window).chain(rest)
    }

    /// The same input with nothing held, so that it can be read in smaller steps.
    pub fn rewound(mut self) -> Self {
        let (size, progress) = (
            self.size,
            std::mem::replace(&mut self.progress, Progress::Off),
        );
        Self {
            progress,
            is_unpacking: self.is_unpacking,
            ..Self::new(Box::new(self.into_reader()), size)
        }
    }

    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// Moves what is held, less the first `count` bytes, into `buffer` and goes on in that.
    /// `buffer` becomes the old window.
    pub fn exchange(&mut self, count: usize, buffer: &mut Vec<u8>) -> Result {
        buffer.clear();
        grow::extend(buffer, &self.window[count..])?;
        std::mem::swap(&mut self.window, buffer);
        self.start += count as u64;
        Ok(())
    }

    /// Holds `len` bytes if it can. Returns whether it read any.
    pub fn fill(&mut self, len: usize) -> Result<bool> {
        match len.checked_sub(self.window.len()) {
            Some(more @ 1..) => self.read_more(more),
            _ => Ok(false),
        }
    }

    /// Draws a bar if the work takes long and standard error is a terminal.
    pub fn show_progress(&mut self) {
        self.progress = Progress::After(Instant::now() + PATIENCE);
    }

    pub fn hide_progress(&mut self) {
        self.progress = Progress::Off;
    }

    pub fn held(&self) -> &[u8] {
        &self.window
    }

    /// What is held before `offset`, and from there on.
    pub fn split_at(&self, offset: u64) -> (&[u8], &[u8]) {
        self.window.split_at((offset - self.start) as usize)
    }

    pub fn discard_before(&mut self, offset: u64) {
        self.window.drain(..(offset - self.start) as usize);
        self.start = offset;
    }

    pub fn end(&self) -> u64 {
        self.start + self.window.len() as u64
    }

    /// Doubles the window, so that reading a long record again and again still takes linear time.
    /// Returns whether there was more.
    fn read_ahead(&mut self) -> Result<bool> {
        let doubling = self.window.len().max(CHUNK);
        let left = self
            .size
            .map_or(u64::MAX, |size| size.saturating_sub(self.end()));
        let more = (left.min(doubling as u64) as usize).max(CHUNK);
        match self.read_more(more) {
            Err(Failure::Shortage(_)) => self.read_more(more.div_ceil(16)),
            outcome => outcome,
        }
    }

    fn read_more(&mut self, more: usize) -> Result<bool> {
        let before = self.window.len();
        if self.trouble.is_none() {
            grow::reserve_exact(&mut self.window, more)?;
            match (&mut self.reader)
                .take(more as u64)
                .read_to_end(&mut self.window)
            {
                Ok(count) if count < more => self.size = Some(self.end()),
                Ok(_) => {}
                Err(error) => self.trouble = Some(error),
            }
            self.advance_progress();
        }
        match &self.trouble {
            Some(error) if self.window.len() == before => Err(unreadable(error)),
            _ => Ok(self.window.len() > before),
        }
    }

    /// Reads up to offset `needed` at least. If the input is not that long, returns `false`, and
    /// has spent no memory on the claim.
    pub fn read_up_to(&mut self, needed: u64) -> Result<bool> {
        let missing = needed.saturating_sub(self.end());
        match self.size {
            Some(size) if needed > size => return Ok(false),
            Some(_) if missing > self.window.len().max(CHUNK) as u64 => {
                self.read_more(missing as usize + CHUNK)?;
            }
            // With nowhere to put a temporary file, memory is all there is.
            None if missing > MOST_ON_TRUST
                && self.trouble.is_none()
                && let Ok(spool) = tempfile::tempfile() =>
            {
                return self.read_through(spool, missing);
            }
            _ => {}
        }
        while self.end() < needed && self.read_ahead()? {}
        Ok(self.end() >= needed)
    }

    fn read_through(&mut self, mut spool: File, count: u64) -> Result<bool> {
        let no_space = |error| Failure::no_temporary_space(count, &error);
        // At least doubling, for the same reason as `read_ahead`.
        let mut wanted = (&mut self.reader).take(count.max(self.window.len() as u64));
        let (mut piece, mut copied) = (vec![0; 1 << 16], 0);
        loop {
            match wanted.read(&mut piece) {
                Ok(0) => break,
                Ok(len) => {
                    copied += spool
                        .write_all(&piece[..len])
                        .map(|()| len)
                        .map_err(no_space)?
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&error)),
            }
        }
        spool.rewind().map_err(no_space)?;
        if (copied as u64) < count {
            // What did come may still be searched for records.
            (self.reader, self.size) = (Box::new(spool), Some(self.end() + copied as u64));
            return Ok(false);
        }
        grow::reserve_exact(&mut self.window, copied + CHUNK)?;
        spool.read_to_end(&mut self.window).map_err(no_space)?;
        Ok(true)
    }

    pub fn read_all(mut self, Limit(most, limit): Limit) -> Result<Vec<u8>> {
        loop {
            if self.size.unwrap_or(0).max(self.end()) > most {
                return Err(Failure::data(format!(
                    "the input is over the limit of {limit}"
                )));
            }
            // Some files, such as those in /proc, hold more than their size says.
            let left = self.size.and_then(|size| size.checked_sub(self.end()));
            let doubling = self.window.len().max(CHUNK) as u64;
            let more = left.unwrap_or(doubling.min(most - self.end()));
            if !self.read_more(more as usize + 1)? {
                self.window.shrink_to_fit();
                return Ok(self.window);
            }
        }
    }

    fn advance_progress(&mut self) {
        if matches!(self.progress, Progress::After(time) if Instant::now() > time) {
            let (bar, template) = match self.size {
                Some(size) => (
                    ProgressBar::new(size),
                    "{wide_bar} {bytes} of {total_bytes}, {eta} left",
                ),
                None => (ProgressBar::new_spinner(), "{spinner} {bytes}"),
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            self.progress = Progress::Shown(bar.with_style(style));
        }
        if let Progress::Shown(bar) = &self.progress {
            bar.set_position(self.end());
        }
    }
}
