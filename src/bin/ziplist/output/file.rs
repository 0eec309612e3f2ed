//! Writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use crate::failure::{Failure, Result};

/// `write` gets the file, and whether that is a terminal.
pub fn replace_file(path: &Path, write: impl FnOnce(&mut dyn Write, bool) -> Result) -> Result {
    write_beside(path, write).map_err(|failure| match failure {
        Failure::Output(error) => Failure::data(format!("cannot write {path:?}: {error}")),
        other => other,
    })
}

/// Writes beside `path` and renames, so that nobody ever finds half a file there.
fn write_beside(path: &Path, write: impl FnOnce(&mut dyn Write, bool) -> Result) -> Result {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out, file.is_terminal()).and_then(|()| Ok(out.flush()?))
    };
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must not be replaced.
        return fill(&fs::OpenOptions::new().write(true).open(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // `create_new` gives the usual permissions, where a temporary file's would be private.
    let file = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), |path| {
        File::create_new(path)
    })?;
    fill(file.as_file())?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    Ok(file.persist(&path).map(drop).map_err(io::Error::from)?)
}
