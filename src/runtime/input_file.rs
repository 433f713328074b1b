//! Input that can be read again.

use std::io::{self, Read, Seek, SeekFrom};

use super::read_some;

pub(crate) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// The input, for an engine that reads parts of it again.
pub(crate) struct InputFile<'f> {
    pub(super) file: &'f mut dyn Seekable,
    /// Where the input starts and ends in the file, and where the file is now.
    pub(super) origin: u64,
    pub(super) end: u64,
    pub(super) position: u64,
    /// The first failure to read or to write, after which nothing more is read.
    pub(super) error: &'f core::cell::OnceCell<io::Error>,
}

pub(super) fn changed() -> io::Error {
    io::Error::other("the input file changed between two sweeps over it")
}

impl InputFile<'_> {
    /// Fills as much of `block` as the input has from `offset` on.
    pub(super) fn read(&mut self, offset: u64, block: &mut [u8]) -> io::Result<usize> {
        if self.position != self.origin + offset {
            self.position = self.file.seek(SeekFrom::Start(self.origin + offset))?;
        }
        let mut length = 0;
        while length < block.len() {
            match read_some(self.file, &mut block[length..])? {
                0 => break,
                more => length += more,
            }
        }
        self.position += length as u64;
        Ok(length)
    }

    pub(super) fn read_again(&mut self, offset: u64, block: &mut [u8]) -> io::Result<()> {
        self.position = self.file.seek(SeekFrom::End(0))?;
        let same = self.error.get().is_none()
            && self.position == self.end
            && self.read(offset, block)? == block.len();
        if same { Ok(()) } else { Err(changed()) }
    }
}
