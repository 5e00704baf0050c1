//! A file of records, each with a checksum.
//!
//! It starts with a line that gives the format. A record is its length in eight bytes, its content, and a CRC-32 of all
//! the file up to there. An empty record ends it. All numbers have their lowest byte first.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

const TITLE: &str = "ercheck checkpoint, format ";
const FORMAT: u32 = 1;

/// The ending of a file that is still being written.
pub(super) const UNFINISHED: &str = "part";

/// Writes a file beside the one that it will replace. If it is dropped before it is finished, nothing has changed.
pub struct Writer {
    file: BufWriter<File>,
    path: PathBuf,
    checksum: crc32fast::Hasher,
}

impl Writer {
    pub(super) fn new(path: PathBuf) -> io::Result<Writer> {
        let file = BufWriter::new(File::create_new(path.with_extension(UNFINISHED))?);
        let mut writer = Writer { file, path, checksum: crc32fast::Hasher::new() };
        writeln!(writer.file, "{TITLE}{FORMAT}").map(|()| writer)
    }

    /// Adds a record, which must not be empty.
    pub fn record(&mut self, content: &[u8]) -> io::Result<()> {
        for bytes in [&(content.len() as u64).to_le_bytes(), content] {
            self.checksum.update(bytes);
            self.file.write_all(bytes)?;
        }
        self.file.write_all(&self.checksum.clone().finalize().to_le_bytes())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.record(&[])?;
        self.file.flush()?;
        self.file.get_ref().sync_all()?;
        std::fs::rename(self.path.with_extension(UNFINISHED), &self.path)?;
        // Not every system can sync a folder.
        let _ = self.path.parent().map(|folder| File::open(folder)?.sync_all());
        Ok(())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(self.path.with_extension(UNFINISHED));
    }
}

pub struct Reader {
    file: BufReader<File>,
    left: u64,
    checksum: crc32fast::Hasher,
}

fn damaged(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

impl Reader {
    pub(super) fn new(path: &Path) -> io::Result<Reader> {
        // A pipe would keep `open` waiting.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(damaged("it is not a regular file"));
        }
        let mut file = BufReader::new(File::open(path)?);
        let mut line = Vec::new();
        file.by_ref().take(64).read_until(b'\n', &mut line)?;
        let format =
            str::from_utf8(&line).ok().and_then(|line| line.strip_prefix(TITLE)?.strip_suffix('\n')?.parse().ok());
        match format {
            Some(FORMAT) => {}
            Some(other) => {
                return Err(damaged(format!("it has format {other}, and this ercheck reads format {FORMAT}")));
            }
            None => return Err(damaged("it is damaged: its first line is not that of a checkpoint")),
        }
        Ok(Reader { file, left: metadata.len().saturating_sub(line.len() as u64), checksum: crc32fast::Hasher::new() })
    }

    /// The bytes that have not been read yet.
    pub fn left(&self) -> u64 {
        self.left
    }

    fn take(&mut self, count: u64) -> io::Result<Vec<u8>> {
        self.left = self.left.checked_sub(count).ok_or_else(|| damaged("it is damaged: it ends too soon"))?;
        let mut bytes = vec![0; count as usize];
        self.file.read_exact(&mut bytes).map(|()| bytes)
    }

    /// The next record, or `None` at the end.
    pub fn record(&mut self) -> io::Result<Option<Vec<u8>>> {
        let length = self.take(8)?;
        let content = self.take(u64::from_le_bytes(length.as_chunks().0[0]))?;
        self.checksum.update(&length);
        self.checksum.update(&content);
        if self.take(4)? != self.checksum.clone().finalize().to_le_bytes() {
            return Err(damaged("it is damaged: a checksum is wrong"));
        }
        if content.is_empty() && self.left > 0 {
            return Err(damaged("it is damaged: it goes on after its end"));
        }
        Ok(Some(content).filter(|content| !content.is_empty()))
    }

    /// The next record, which must be there.
    pub fn required(&mut self) -> io::Result<Vec<u8>> {
        self.record()?.ok_or_else(|| damaged("it is damaged: a record is missing"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn records(path: &Path) -> io::Result<Vec<Vec<u8>>> {
        let mut reader = Reader::new(path)?;
        std::iter::from_fn(|| reader.record().transpose()).collect()
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed_and_an_unfinished_file_changes_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let mut writer = Writer::new(path.clone()).unwrap();
        writer.record(b"one").and_then(|()| writer.record(b"two")).and_then(|()| writer.finish()).unwrap();
        Writer::new(path.clone()).unwrap().record(b"lost").unwrap();
        assert_eq!(records(&path).unwrap(), [b"one", b"two"]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        let whole = std::fs::read(&path).unwrap();
        for bit in 0..8 * whole.len() {
            let mut flipped = whole.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            for bytes in [&flipped[..], &whole[..bit / 8]] {
                std::fs::write(&path, bytes).unwrap();
                assert!(records(&path).is_err(), "bit {bit}");
            }
        }
    }
}
