//! Where source texts come from. An editor gives its unsaved buffers in place of the disk.

use super::encoding::read_text;
use std::io;
use std::path::{Path, PathBuf};

pub trait Files {
    /// The text at `path`, [`normalised`](super::normalised), unless it is larger than `most_mebibytes`.
    fn read(&self, path: &Path, most_mebibytes: u64) -> io::Result<String>;

    /// A path that is the same for all names of one file.
    fn identity(&self, path: &Path) -> PathBuf;

    /// Whether `path` names something other than a regular file, such as a pipe.
    fn is_special(&self, path: &Path) -> bool;
}

/// The file system, with `-` for standard input.
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path, most_mebibytes: u64) -> io::Result<String> {
        read_text(path, most_mebibytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn is_special(&self, path: &Path) -> bool {
        path == "-" || path.metadata().is_ok_and(|metadata| !metadata.is_file())
    }
}
