//! Writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::access::{self, GuardedInputs};
use super::{Output, system};
use crate::failure::{Failure, Result, notice};
use crate::input::existing::{self, Holds};
use crate::input::rereadable::is_unchanged;

pub type Stream<'a> = &'a mut (dyn Write + Send);

/// Where a result is to go. It is made before any input is read, so that it knows what they were like then.
pub struct Target {
    pub destination: Destination,
    inputs: GuardedInputs,
    writes: Holds,
}

impl Target {
    pub fn new(path: Option<&Path>, inputs: &[PathBuf], writes: Holds) -> Result<Self> {
        let destination = Destination::of(path)?;
        let replaced = match &destination {
            Destination::File(path) => Some(&**path),
            _ => None,
        };
        let inputs = GuardedInputs::of(inputs, replaced);
        replaced.map_or(Ok(()), |path| spare_dump(path, writes))?;
        Ok(Self {
            destination,
            inputs,
            writes,
        })
    }

    /// `write` gets the output, and whether that is a terminal. If the output replaces one of the
    /// inputs, `holds_less` decides from what `write` returned whether the original is kept.
    pub fn write<T>(
        &self,
        standard_output: &mut Output,
        write: impl FnOnce(Stream<'_>, bool) -> Result<T>,
        holds_less: impl FnOnce(&T) -> bool,
    ) -> Result<T> {
        let (path, outcome) = match &self.destination {
            Destination::StandardOutput => {
                let outcome = write(standard_output, io::stdout().is_terminal())?;
                return Ok(standard_output.flush().map(|()| outcome)?);
            }
            Destination::Stream(path) => (path, append(path, write)),
            Destination::File(path) => (path, self.replace(path, write, holds_less)),
        };
        outcome.map_err(|failure| match failure {
            Failure::Output(error) => cannot_write(path, &error),
            other => other,
        })
    }

    /// Writes beside `path` and renames, so that nobody ever finds half a file there.
    fn replace<T>(
        &self,
        path: &Path,
        write: impl FnOnce(Stream<'_>, bool) -> Result<T>,
        holds_less: impl FnOnce(&T) -> bool,
    ) -> Result<T> {
        let new = if path.exists() {
            NewFile::in_place_of(path)?
        } else {
            let new = NewFile::beside(path, access::mode_from(&self.inputs))?;
            access::narrow(&new.file, folder_of(path), &self.inputs).map(|()| new)?
        };
        let outcome = fill(&new.file, write)?;
        let name = new.sync_and_name()?;
        // A server may have saved while we worked.
        spare_dump(path, self.writes)?;
        if let Some(before) = &self.inputs.replaced {
            if !fs::metadata(path).is_ok_and(|now| is_unchanged(before, &now)) {
                bail!(
                    "{path:?} has changed since it was read, so it is not replaced\nhint: stop whatever writes to it, or give the result another name"
                );
            } else if holds_less(&outcome) {
                let kept = keep_original(path)?;
                notice(format!(
                    "the new {path:?} holds less than the old one, which is kept as {kept:?}"
                ));
            }
        }
        let ending = path.extension().and_then(|ending| ending.to_str());
        let seems_compressed = matches!(ending, Some("gz" | "zst" | "lz4" | "xz" | "bz2"))
            || existing::is_compressed(path);
        name.persist(path).map_err(io::Error::from)?;
        sync_folder_of(path)?;
        if seems_compressed {
            notice(format!(
                "the new {path:?} is not compressed\nhint: compress it again, or rename it"
            ));
        }
        Ok(outcome)
    }
}

/// In `--html *.rdb`, the shell makes the first dump the output.
fn spare_dump(path: &Path, writes: Holds) -> Result {
    match writes < Holds::Dump && path.exists() && existing::look_at(path) > writes {
        true => Err(Failure::usage(format!(
            "{path:?} holds a dump, and the output that would replace it is none\nhint: give the output a name of its own"
        ))),
        false => Ok(()),
    }
}

fn append<T>(path: &Path, write: impl FnOnce(Stream<'_>, bool) -> Result<T>) -> Result<T> {
    // A descriptor may stand for a file that the shell has opened with `>>`.
    let is_file = path.is_file();
    fill(
        &File::options().write(true).append(is_file).open(path)?,
        write,
    )
}

fn fill<T>(file: &File, write: impl FnOnce(Stream<'_>, bool) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(
        1 << 16,
        Eager {
            file,
            sent: 0,
            written: 0,
        },
    );
    let outcome = write(&mut out, file.is_terminal())?;
    Ok(out.flush().map(|()| outcome)?)
}

/// Gives the file a second name that no other has: `NAME.orig`, or `NAME.orig.2` and so on.
fn keep_original(path: &Path) -> io::Result<PathBuf> {
    let mut kept = path.with_added_extension("orig");
    for number in 2.. {
        if kept.symlink_metadata().is_err() {
            break;
        }
        kept = path.with_added_extension(format!("orig.{number}"));
    }
    // Some file systems have no links.
    if fs::hard_link(path, &kept).is_err() {
        let mut copy = NewFile::in_place_of(path)?;
        io::copy(&mut File::open(path)?, &mut copy.file)?;
        copy.sync_and_name()?.persist_noclobber(&kept)?;
    }
    sync_folder_of(path).map(|()| kept)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Until this is done, a cut of power may undo a rename.
fn sync_folder_of(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        // Not every system lets a folder be opened or synced.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// It has no name yet if the system allows that, so a process that is killed leaves nothing behind.
struct NewFile<'a> {
    file: File,
    name: Option<TempPath>,
    folder: &'a Path,
}

impl<'a> NewFile<'a> {
    fn in_place_of(path: &'a Path) -> io::Result<Self> {
        let new = Self::beside(path, 0o600)?;
        access::inherit(&new.file, path).map(|()| new)
    }

    fn beside(path: &'a Path, mode: u32) -> io::Result<Self> {
        let folder = folder_of(path);
        if let Some(file) = system::create_nameless(folder, mode) {
            return Ok(Self {
                file,
                name: None,
                folder,
            });
        }
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        let create = |path: &Path| options.write(true).create_new(true).open(path);
        let (file, name) = tempfile::Builder::new()
            .make_in(folder, create)?
            .into_parts();
        Ok(Self {
            file,
            name: Some(name),
            folder,
        })
    }

    fn sync_and_name(self) -> io::Result<TempPath> {
        self.file.sync_all()?;
        self.name
            .map_or_else(|| system::link(&self.file, self.folder), Ok)
    }
}

/// Sends what is written on to the disk at once, which leaves the final sync little to wait for.
struct Eager<'a> {
    file: &'a File,
    sent: u64,
    written: u64,
}

impl Write for Eager<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        self.written += count as u64;
        if self.written - self.sent >= 4 << 20 {
            system::start_writing_back(self.file, std::mem::replace(&mut self.sent, self.written));
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Where `-o` points, once its links are followed.
pub enum Destination {
    StandardOutput,
    /// A device, a pipe or an open descriptor, which must not be replaced.
    Stream(PathBuf),
    /// A file, which need not exist. The path is absolute and is no link.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: Option<&Path>) -> Result<Self> {
        match path.filter(|&path| path != "-") {
            Some(path) => Self::behind_links(path).map_err(|error| cannot_write(path, &error)),
            None => Ok(Self::StandardOutput),
        }
    }

    fn behind_links(path: &Path) -> io::Result<Self> {
        let descriptors = fs::canonicalize("/dev/fd").ok();
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let ends_like_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
            let (Some(folder), Some(name), false) =
                (path.parent(), path.file_name(), ends_like_folder)
            else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            let folder = fs::canonicalize(folder)?;
            if Some(&folder) == descriptors.as_ref() {
                return Ok(if name == "1" {
                    Self::StandardOutput
                } else {
                    Self::Stream(path)
                });
            }
            path = folder.join(name);
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) if !found.is_file() => return Ok(Self::Stream(path)),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other(format!(
            "it leads through more than {MOST_LINKS} links"
        )))
    }
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    fault!("cannot write {path:?}: {error}")
}
