//! Holds output that cannot be printed until the query has ended: in memory, then in a temporary file.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use pstm::ErrorKind;

use crate::failure::Failure;

const MEMORY_BYTES: usize = 4 << 20;
/// An endless listing must not fill the disk.
const MAX_FILE_BYTES: u64 = 32 << 30;

#[derive(Default)]
pub(super) struct Spool {
    /// What follows the file's content.
    memory: Vec<u8>,
    /// Has no name, so it vanishes with the process.
    file: Option<File>,
}

impl Spool {
    /// Everything that was written, if it is all in memory.
    pub(super) fn in_memory(&self) -> Option<&[u8]> {
        self.file.is_none().then_some(&self.memory)
    }

    /// Reads back everything that was written.
    pub(super) fn read_back(&mut self) -> io::Result<Box<dyn BufRead + '_>> {
        let Some(file) = &mut self.file else { return Ok(Box::new(&self.memory[..])) };
        file.rewind()?;
        Ok(Box::new(BufReader::with_capacity(64 << 10, file).chain(&self.memory[..])))
    }

    pub(super) fn clear(&mut self) {
        self.memory.clear();
        self.file = None;
    }

    #[cold]
    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            empty => empty.insert(tempfile::tempfile()?),
        };
        if file.stream_position()? > MAX_FILE_BYTES {
            return Err(io::Error::other(format!("it is larger than {} GiB", MAX_FILE_BYTES >> 30)));
        }
        file.write_all(&self.memory)?;
        self.memory.clear();
        Ok(())
    }
}

impl Write for Spool {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.memory.len() >= MEMORY_BYTES {
            self.spill()?;
        }
        self.memory.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The failure of a spool that could not be written or read.
pub(super) fn failed(cause: impl Display) -> Failure {
    let message = format!("cannot hold the answer in a temporary file: {cause}; `--format jsonl` needs none");
    Failure::new(ErrorKind::System, message)
}
