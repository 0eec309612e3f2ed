//! The input in a form that can be read again and in any order: its own file, or a copy of it.

use std::fs::{File, Metadata};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crc_fast::{CrcAlgorithm, Digest};

use ziplist::command::grow;

use super::payload;
use super::source::{Source, unreadable};
use crate::failure::{Failure, Result};

/// An input that is smaller than this needs no temporary file.
const MOST_IN_MEMORY: usize = 1 << 20;
/// A process may have as few as 256 files open. Those of a larger merge are opened again, and must be the same.
const MOST_HELD_OPEN: usize = 128;

/// Whether two looks at a name found the same file, with nothing written to it in between.
pub fn is_unchanged(before: &Metadata, after: &Metadata) -> bool {
    #[cfg(unix)]
    let identity = |found: &Metadata| {
        use std::os::unix::fs::MetadataExt;
        (found.dev(), found.ino())
    };
    #[cfg(not(unix))]
    let identity = |found: &Metadata| found.created().ok();
    let stamp = |found: &Metadata| (identity(found), found.len(), found.modified().ok());
    stamp(before) == stamp(after)
}

/// An input that gives every pass the same bytes, or fails. A server saves by renaming, so a name is not enough.
pub struct Reopenable {
    path: PathBuf,
    file: Option<Arc<File>>,
    /// A pipe that was not copied has none, and can be read only once.
    first_seen: Option<Metadata>,
    has_been_read: AtomicBool,
}

impl Reopenable {
    pub fn of(path: &Path, copies_pipe: bool) -> Result<Self> {
        static HELD_OPEN: AtomicUsize = AtomicUsize::new(0);
        let is_file = path != "-" && path.is_file();
        let file = match is_file || copies_pipe {
            true => Some(Self::file_or_copy(path)?),
            false => None,
        };
        let first_seen = file.as_deref().map(File::metadata).transpose();
        Ok(Self {
            path: path.into(),
            first_seen: first_seen.map_err(|error| unreadable(&error))?,
            file: file
                .filter(|_| !is_file || HELD_OPEN.fetch_add(1, Ordering::Relaxed) < MOST_HELD_OPEN),
            has_been_read: AtomicBool::new(false),
        })
    }

    fn file_or_copy(path: &Path) -> Result<Arc<File>> {
        let source = Source::open(path)?;
        if let Some((file, _)) = source.file() {
            return Ok(file);
        }
        let no_space = |error| {
            Failure::Shortage(format!(
                "cannot copy {path:?} to a temporary file: {error}\nhint: set TMPDIR to a folder with more room"
            ))
        };
        // It has no name, so no signal can leave it behind.
        let mut copy = tempfile::tempfile().map_err(no_space)?;
        io::copy(&mut source.into_reader(), &mut copy).map_err(no_space)?;
        Ok(Arc::new(copy))
    }

    /// Gives `pass` the input from its start.
    pub fn read<T>(&self, pass: impl FnOnce(Source) -> Result<T>) -> Result<T> {
        let source = match &self.file {
            Some(file) => Source::of_file(file.clone()).map_err(|error| unreadable(&error))?,
            None => Source::open(&self.path)?,
        };
        let (true, Some(first_seen)) = (
            self.has_been_read.swap(true, Ordering::Relaxed),
            &self.first_seen,
        ) else {
            return pass(source);
        };
        let file = source.file();
        let changed = || {
            fault!(
                "{:?} has changed since it was first read\n\
                 hint: run this again, on a copy if something is writing to it",
                self.path
            )
        };
        let verify = || match file.as_ref().map(|(file, _)| file.metadata()) {
            Some(Ok(now)) if is_unchanged(first_seen, &now) => Ok(()),
            _ => Err(changed().into_final()),
        };
        let outcome = verify().and_then(|()| pass(source));
        verify().and(outcome)
    }
}

pub fn refuse_second_stdin(paths: &[PathBuf]) -> Result {
    match paths.iter().filter(|&path| path == "-").count() {
        ..=1 => Ok(()),
        _ => Err(Failure::usage("standard input can be named only once")),
    }
}

pub trait ReadAndSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadAndSeek for T {}

pub struct Rereadable {
    /// It stands at the start of the input.
    pub reader: Box<dyn ReadAndSeek>,
    len: u64,
    /// Why the input ends where it does, if that is not its true end.
    pub trouble: Option<String>,
}

impl Rereadable {
    pub fn of(source: Source) -> Result<Self> {
        let Some(((mut file, start), len)) = source.file().zip(source.size()) else {
            return Self::copy_of(source.into_reader());
        };
        file.seek(SeekFrom::Start(start))
            .map_err(|error| unreadable(&error))?;
        Ok(Self {
            reader: Box::new(file),
            len,
            trouble: None,
        })
    }

    fn copy_of(mut reader: impl Read) -> Result<Self> {
        let (mut bytes, mut file, mut len) = (Vec::new(), None::<File>, 0);
        grow::reserve_exact(&mut bytes, MOST_IN_MEMORY)?;
        loop {
            let outcome = (&mut reader)
                .take(MOST_IN_MEMORY as u64)
                .read_to_end(&mut bytes);
            let trouble = outcome.err().map(|error| error.to_string());
            len += bytes.len() as u64;
            let is_last = bytes.len() < MOST_IN_MEMORY || trouble.is_some();
            let no_space = |error| Failure::no_temporary_space(len, error);
            let mut copy = match file.take() {
                None if is_last => {
                    return Ok(Self {
                        reader: Box::new(Cursor::new(bytes)),
                        len,
                        trouble,
                    });
                }
                file => file.map_or_else(tempfile::tempfile, Ok).map_err(no_space)?,
            };
            copy.write_all(&bytes).map_err(no_space)?;
            if is_last {
                copy.rewind().map_err(no_space)?;
                return Ok(Self {
                    reader: Box::new(copy),
                    len,
                    trouble,
                });
            }
            bytes.clear();
            file = Some(copy);
        }
    }

    /// Whether it ends in the checksum of a `DUMP` payload, and perhaps redis-cli's line end.
    pub fn is_payload(&mut self) -> io::Result<bool> {
        let mut crc = Digest::new(CrcAlgorithm::Crc64Redis);
        let mut tail = Vec::new();
        let start = self.reader.stream_position()?;
        io::copy(
            &mut (&mut self.reader).take(self.len.saturating_sub(10)),
            &mut crc,
        )?;
        (&mut self.reader).take(10).read_to_end(&mut tail)?;
        self.reader.seek(SeekFrom::Start(start))?;
        Ok(payload::sealed_behind(crc, &tail).is_some())
    }

    pub fn into_source(self) -> Source {
        Source::new(Box::new(self.reader.take(self.len)), Some(self.len))
    }
}
