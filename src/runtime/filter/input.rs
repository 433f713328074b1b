//! One input of a filter.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::{BLOCK, Block, Lines, Patient, Poll, as_file, read_some};

pub(crate) struct Input {
    /// A regular file, with the place where the input starts in it and the input's length.
    pub(super) file: Option<(File, u64, u64)>,
    /// Any other input that the system can be asked about.
    pipe: Option<File>,
    pub(super) reader: Box<dyn Read + Send>,
    /// When the run began, and how many reports of progress the terminal has had.
    progress: Option<(Instant, u128)>,
}

impl Input {
    /// Opens a file, or else standard input.
    pub(super) fn open(path: Option<&Path>) -> io::Result<Self> {
        let file = path.map(File::open).transpose()?.or_else(|| as_file(io::stdin()));
        let Some(mut reader) = file else {
            let reader = Box::new(Patient(io::stdin()));
            return Ok(Self { file: None, pipe: None, reader, progress: None });
        };
        let (metadata, mut file) = (reader.metadata()?, None);
        // Files such as those in /proc claim to be empty, and cannot be read twice.
        if metadata.is_file() && metadata.len() > 0 {
            let origin = reader.stream_position()?;
            file = Some((reader.try_clone()?, origin, metadata.len().saturating_sub(origin)));
        }
        let shown = io::stderr().is_terminal() && !io::stdout().is_terminal();
        let progress = shown.then(|| (Instant::now(), 0));
        let pipe = file.is_none().then(|| reader.try_clone().ok()).flatten();
        Ok(Self { file, pipe, reader: Box::new(Patient(reader)), progress })
    }

    /// Whether lines can be counted later, and only if there is an error.
    pub(super) fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// For a pipe, whether a read would return within some time.
    pub(super) fn is_ready(&self, poll: Option<Poll>, wait: Duration) -> Option<bool> {
        Some(poll?(self.pipe.as_ref()?, wait))
    }

    pub(super) fn show_progress(&mut self, offset: u64) {
        if let (Some((start, shown)), Some((_, _, length))) = (&mut self.progress, &self.file) {
            let due = start.elapsed().as_millis().saturating_sub(800) / 200;
            if due > *shown {
                *shown = due;
                let [read, all] = [offset, *length].map(|bytes| bytes / 1_000_000);
                _ = write!(io::stderr(), "\r{read} of {all} MB read");
            }
        }
    }

    pub(super) fn clear_progress(&self) {
        if matches!(self.progress, Some((_, 1..))) {
            _ = write!(io::stderr(), "\r\x1B[K");
        }
    }

    pub(super) fn count_lines(&mut self, lines: &mut Lines, offset: u64) -> io::Result<()> {
        let Some((file, origin, _)) = &mut self.file else { return Ok(()) };
        file.seek(SeekFrom::Start(*origin))?;
        let mut block = Block::new(BLOCK);
        loop {
            let length = read_some(file, &mut block)?;
            lines.count(&block[..length], offset);
            if length == 0 || lines.offset == offset {
                return Ok(());
            }
        }
    }
}
