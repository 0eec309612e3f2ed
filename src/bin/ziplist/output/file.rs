//! Writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use tempfile::TempPath;

use crate::failure::{Failure, Result};

pub type Stream<'a> = &'a mut (dyn Write + Send);

/// `write` gets the file, and whether that is a terminal.
pub fn replace_file<T>(
    path: &Path,
    write: impl FnOnce(Stream<'_>, bool) -> Result<T>,
) -> Result<T> {
    write_beside(path, write).map_err(|failure| match failure {
        Failure::Output(error) => Failure::data(format!("cannot write {path:?}: {error}")),
        other => other,
    })
}

/// Writes beside `path` and renames, so that nobody ever finds half a file there.
fn write_beside<T>(path: &Path, write: impl FnOnce(Stream<'_>, bool) -> Result<T>) -> Result<T> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(
            1 << 16,
            Eager {
                file,
                sent: 0,
                written: 0,
            },
        );
        let outcome = write(&mut out, file.is_terminal())?;
        Result::Ok(out.flush().map(|()| outcome)?)
    };
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must not be replaced.
        return fill(&fs::OpenOptions::new().write(true).open(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    let (file, name) = create_in(folder)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    let outcome = fill(&file)?;
    file.sync_all()?;
    let name = name.map_or_else(|| system::link(&file, folder), Ok)?;
    name.persist(&path).map_err(io::Error::from)?;
    Ok(outcome)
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

/// A file with no name if it can, which a process that is killed does not leave behind.
fn create_in(folder: &Path) -> io::Result<(File, Option<TempPath>)> {
    if let Some(file) = system::create_nameless(folder) {
        return Ok((file, None));
    }
    // `create_new` gives the usual permissions, where a temporary file's would be private.
    let (file, name) = tempfile::Builder::new()
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    Ok((file, Some(name)))
}

#[cfg(target_os = "linux")]
mod system {
    use std::os::fd::AsRawFd;

    use rustix::fs::{Advice, AtFlags, CWD, Mode, OFlags, fadvise, linkat, open};

    use super::{File, Path, TempPath, io};

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create_nameless(folder: &Path) -> Option<File> {
        let file = open(
            folder,
            OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC,
            Mode::from_raw_mode(0o666),
        );
        file.ok()
            .map(File::from)
            .filter(|file| Path::new(&handle(file)).exists())
    }

    /// Pages that are not yet on the disk are not dropped by this, only sent there.
    pub fn start_writing_back(file: &File, offset: u64) {
        let _ = fadvise(file, offset, None, Advice::DontNeed);
    }

    pub fn link(file: &File, folder: &Path) -> io::Result<TempPath> {
        let link = |name: &Path| {
            Ok(linkat(
                CWD,
                handle(file),
                CWD,
                name,
                AtFlags::SYMLINK_FOLLOW,
            )?)
        };
        Ok(tempfile::Builder::new()
            .make_in(folder, link)?
            .into_temp_path())
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{File, Path, TempPath, io};

    pub fn create_nameless(_: &Path) -> Option<File> {
        None
    }

    pub fn start_writing_back(_: &File, _: u64) {}

    pub fn link(_: &File, _: &Path) -> io::Result<TempPath> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
