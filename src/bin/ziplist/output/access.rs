//! Who may read a file that we write.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// The regular files that the output is made from, as they were at the start.
pub struct GuardedInputs {
    files: Vec<(PathBuf, Metadata)>,
    /// The one that the output is to replace.
    pub replaced: Option<Metadata>,
}

impl GuardedInputs {
    /// `-` counts if the shell has redirected a file to it.
    pub fn of(paths: &[PathBuf], output: Option<&Path>) -> Self {
        let regular = |path: &PathBuf| {
            let path = if path == "-" {
                "/dev/stdin".into()
            } else {
                path.clone()
            };
            let found = fs::metadata(&path).ok().filter(Metadata::is_file)?;
            Some((fs::canonicalize(&path).unwrap_or(path), found))
        };
        let files = Vec::from_iter(paths.iter().filter_map(regular));
        let replaced = files
            .iter()
            .find(|(input, _)| output.is_some_and(|output| is_same_file(input, output)))
            .map(|(_, found)| found.clone());
        Self { files, replaced }
    }
}

#[cfg(not(unix))]
pub use other::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use std::fs::Permissions;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use super::{File, GuardedInputs, Path, fs, io};
    use crate::failure::notice;
    use crate::output::system;

    pub fn is_same_file(one: &Path, other: &Path) -> bool {
        let identity = |path| {
            fs::metadata(path)
                .ok()
                .map(|found| (found.dev(), found.ino()))
        };
        identity(one).is_some_and(|one| Some(one) == identity(other))
    }

    /// For a file in another group than the one that `mode` was meant for, the group and all others
    /// get only what both had.
    fn for_another_group(mode: u32) -> u32 {
        let common = mode & mode >> 3 & 0o007;
        mode & 0o700 | common << 3 | common
    }

    /// The mode to create a file with, which the umask narrows further.
    pub fn mode_from(inputs: &GuardedInputs) -> u32 {
        inputs
            .files
            .iter()
            .fold(0o666, |mode, (_, input)| mode & (input.mode() | 0o600))
    }

    /// Takes from a new file in `folder` whatever would let somebody read it who cannot read an input.
    pub fn narrow(file: &File, folder: &Path, inputs: &GuardedInputs) -> io::Result<()> {
        let new = file.metadata()?;
        // A folder's default ACL may let in anybody, with as much as the group's bits allow.
        let group = (!system::has_access_list(file)).then_some(new.gid());
        let mut mode = new.mode() & 0o777;
        let mut keep_within = |path: &Path, gid: u32, allowed: u32| {
            mode &= match () {
                () if system::access_list(path).is_some() => 0o600,
                () if Some(gid) == group => allowed | 0o600,
                () => for_another_group(allowed) | 0o600,
            }
        };
        for (path, input) in &inputs.files {
            keep_within(path, input.gid(), input.mode());
            // A folder above both guards both.
            for above in path.ancestors().skip(1) {
                if !folder.starts_with(above) {
                    let (gid, mode) =
                        fs::metadata(above).map_or((0, 0), |found| (found.gid(), found.mode()));
                    let may_enter = mode & 0o011;
                    keep_within(above, gid, may_enter * 0o6);
                }
            }
        }
        if mode == new.mode() & 0o777 {
            return Ok(());
        }
        file.set_permissions(Permissions::from_mode(mode))
    }

    /// Gives `file` the owner, group and mode of the file at `old`.
    pub fn inherit(file: &File, old: &Path) -> io::Result<()> {
        let wanted = fs::metadata(old)?;
        // Only root can give a file away, but any member of a group can choose that.
        let _ = fchown(file, Some(wanted.uid()), Some(wanted.gid()))
            .or_else(|_| fchown(file, None, Some(wanted.gid())));
        let new = file.metadata()?;
        if (new.uid(), new.gid()) != (wanted.uid(), wanted.gid()) {
            notice(format!(
                "{old:?} cannot keep its owner without root\nhint: if a server must open it, run `chown {}:{}` on it",
                wanted.uid(),
                wanted.gid()
            ));
        }
        if new.gid() != wanted.gid() {
            return file.set_permissions(Permissions::from_mode(for_another_group(wanted.mode())));
        }
        system::set_access_list(file, system::access_list(old))?;
        file.set_permissions(wanted.permissions())
    }
}

#[cfg(not(unix))]
mod other {
    use super::{File, GuardedInputs, Path, fs, io};

    pub fn is_same_file(one: &Path, other: &Path) -> bool {
        fs::canonicalize(one).is_ok_and(|one| Some(one) == fs::canonicalize(other).ok())
    }

    pub fn mode_from(_: &GuardedInputs) -> u32 {
        0o666
    }

    pub fn narrow(_: &File, _: &Path, _: &GuardedInputs) -> io::Result<()> {
        Ok(())
    }

    pub fn inherit(file: &File, old: &Path) -> io::Result<()> {
        file.set_permissions(fs::metadata(old)?.permissions())
    }
}
