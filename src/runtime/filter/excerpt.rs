//! One long record of a file, which `--jobs` reads again as a single thread would.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::{BLOCK, Block, read_some};

/// The record as a file of its own. An engine counts all the input that it has had, so the record
/// starts at that count, and what comes before it cannot be read.
pub(crate) struct Excerpt<'f> {
    file: &'f File,
    /// Where the record starts and ends in the file.
    start: u64,
    pub(super) end: u64,
    /// Whether it ends in a delimiter, and not with the file.
    pub(super) is_delimited: bool,
    /// Where it starts in the excerpt, and where that is now.
    shown_start: u64,
    position: u64,
}

impl<'f> Excerpt<'f> {
    /// The record that starts at `start`, with its delimiter. Without one, it is all the rest.
    pub(super) fn record(
        mut file: &'f File,
        (start, shown_start): (u64, u64),
        delimiter: Option<u8>,
    ) -> io::Result<Self> {
        let (mut block, mut end) = (Block::new(BLOCK), file.seek(SeekFrom::Start(start))?);
        loop {
            let length = read_some(&mut file, &mut block)?;
            let mut read = &block[..length];
            let taken =
                delimiter.map_or(Ok(length), |it| io::BufRead::skip_until(&mut read, it))?;
            end += taken as u64;
            let is_delimited = taken > 0 && Some(block[taken - 1]) == delimiter;
            if is_delimited || taken == 0 {
                return Ok(Self { file, start, end, is_delimited, shown_start, position: 0 });
            }
        }
    }
}

impl Read for Excerpt<'_> {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        let into =
            self.position.checked_sub(self.shown_start).ok_or(io::ErrorKind::InvalidInput)?;
        let place = self.file.seek(SeekFrom::Start(self.start + into))?;
        let length = self.file.take(self.end.saturating_sub(place)).read(block)?;
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for Excerpt<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (from, by) = match to {
            SeekFrom::Start(place) => (place, 0),
            SeekFrom::Current(by) => (self.position, by),
            SeekFrom::End(by) => (self.shown_start + (self.end - self.start), by),
        };
        self.position = from.saturating_add_signed(by);
        Ok(self.position)
    }
}
