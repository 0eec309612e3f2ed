//! What only Linux can do for a file that is being written, and what stands in elsewhere.

#[cfg(target_os = "linux")]
pub use linux::*;
#[cfg(not(target_os = "linux"))]
pub use other::*;

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{self, Advice, AtFlags, CWD, Mode, OFlags, XattrFlags};
    use tempfile::TempPath;

    const ACCESS_LIST: &str = "system.posix_acl_access";

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create_nameless(folder: &Path, mode: u32) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = fs::open(folder, flags, Mode::from_raw_mode(mode));
        file.ok()
            .map(File::from)
            .filter(|file| Path::new(&handle(file)).exists())
    }

    /// Pages that are not yet on the disk are not dropped by this, only sent there.
    pub fn start_writing_back(file: &File, offset: u64) {
        let _ = fs::fadvise(file, offset, None, Advice::DontNeed);
    }

    pub fn link(file: &File, folder: &Path) -> io::Result<TempPath> {
        let link = |name: &Path| {
            Ok(fs::linkat(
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

    /// The file's ACL. With one, the group's bits in its mode are only an upper bound.
    pub fn access_list(path: &Path) -> Option<Vec<u8>> {
        let mut list = vec![0; 1 << 16];
        let len = fs::getxattr(path, ACCESS_LIST, &mut list[..]).ok()?;
        list.truncate(len);
        Some(list)
    }

    pub fn has_access_list(file: &File) -> bool {
        fs::fgetxattr(file, ACCESS_LIST, &mut [0u8; 0][..]).is_ok()
    }

    pub fn set_access_list(file: &File, list: Option<Vec<u8>>) -> io::Result<()> {
        match list {
            Some(list) => fs::fsetxattr(file, ACCESS_LIST, &list, XattrFlags::empty())?,
            // The folder may have given it one.
            None => _ = fs::fremovexattr(file, ACCESS_LIST),
        }
        Ok(())
    }
}

#[cfg(not(target_os = "linux"))]
mod other {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use tempfile::TempPath;

    pub fn create_nameless(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn start_writing_back(_: &File, _: u64) {}

    pub fn link(_: &File, _: &Path) -> io::Result<TempPath> {
        Err(io::ErrorKind::Unsupported.into())
    }

    #[cfg(unix)]
    pub fn access_list(_: &Path) -> Option<Vec<u8>> {
        None
    }

    #[cfg(unix)]
    pub fn has_access_list(_: &File) -> bool {
        false
    }

    #[cfg(unix)]
    pub fn set_access_list(_: &File, _: Option<Vec<u8>>) -> io::Result<()> {
        Ok(())
    }
}
