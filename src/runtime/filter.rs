//! An engine as a command-line filter: what `untwistc run` and `build --bin` have in common.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::time::Instant;

use super::{
    BLOCK, Block, Engine, ErrorKind, Failure, Note, Stream, Token, read_some, run_jobs, sweep_file,
};

#[derive(Default)]
pub(crate) struct Options {
    /// Standard input if there is none.
    pub(crate) input: Option<PathBuf>,
    pub(crate) max_held: Option<usize>,
    /// The number of threads, and the byte after which the input may be cut.
    pub(crate) jobs: Option<(usize, u8)>,
    /// Whether the printer wants events, which only a single pass on one thread keeps.
    pub(crate) events: bool,
}

/// The value of [`Options::jobs`]. A program with no delimiter runs on one thread, and says so.
pub(crate) fn jobs(threads: usize, delimiter: Option<u8>) -> Option<(usize, u8)> {
    if threads > 1 && delimiter.is_none() {
        let warning = "--jobs has no effect, as this program does not split at a delimiter";
        _ = writeln!(io::stderr(), "warning: {warning}");
    }
    Some((threads, delimiter.filter(|_| threads > 1)?))
}

/// Where the output goes. It is flushed whenever the input may pause.
pub(crate) trait Printer: Write + Send {
    fn event(&mut self, _event: u32) -> io::Result<()> {
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        self.flush()
    }
}

impl Printer for File {}

impl Printer for io::Stdout {}

/// Standard output, without its line buffer where that can be had.
pub(crate) fn standard_output() -> Box<dyn Printer> {
    #[cfg(unix)]
    if let Ok(output) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(output));
    }
    Box::new(io::stdout())
}

/// Why a filter stops early.
pub(super) enum Report {
    Read(io::Error),
    Write(io::Error),
    Stopped { kind: ErrorKind, cause: String, offset: u64 },
}

impl Report {
    pub(super) fn new<'a, E: Engine<'a>>(
        stream: &Stream<'a, E>,
        Failure(kind, error): Failure<io::Error>,
    ) -> Self {
        if let Some(error) = error {
            return Self::Write(error);
        }
        let mut cause = String::new();
        _ = kind.describe(stream.detail(kind), stream.found, &mut cause);
        Self::Stopped { kind, cause, offset: stream.offset }
    }
}

/// What an error message needs to know of the input so far.
#[derive(Default)]
pub(super) struct Lines {
    offset: u64,
    newlines: u64,
    line_start: u64,
    first_bytes: Vec<u8>,
}

impl Lines {
    /// Takes in the next `bytes`, or those of them that are before `limit`.
    pub(super) fn count(&mut self, bytes: &[u8], limit: u64) {
        self.first_bytes.extend(bytes.iter().take(4 - self.first_bytes.len()));
        let bytes = &bytes[..limit.saturating_sub(self.offset).min(bytes.len() as u64) as usize];
        let count = |part: &[u8]| {
            part.iter().map(|&byte| u8::from(byte == b'\n')).fold(0, u8::wrapping_add)
        };
        let newlines: u64 = bytes.chunks(192).map(|part| u64::from(count(part))).sum();
        if newlines > 0 {
            let tail = bytes.iter().rev().take_while(|&&byte| byte != b'\n').count();
            self.line_start = self.offset + (bytes.len() - tail) as u64;
        }
        self.offset += bytes.len() as u64;
        self.newlines += newlines;
    }

    fn looks_like_utf16(&self) -> bool {
        matches!(
            self.first_bytes[..],
            [0xFF, 0xFE, ..]
                | [0xFE, 0xFF, ..]
                | [1..=255, 0, 1..=255, 0]
                | [0, 1..=255, 0, 1..=255]
        )
    }
}

pub(super) struct Input {
    /// A regular file, with the place where the input starts in it and the input's length.
    file: Option<(File, u64, u64)>,
    pub(super) reader: Box<dyn Read + Send>,
    /// When the run began, and how many reports of progress the terminal has had.
    progress: Option<(Instant, u128)>,
}

impl Input {
    fn open(path: Option<&PathBuf>) -> io::Result<Self> {
        let file = path.map(File::open).transpose()?;
        #[cfg(unix)]
        let file = file.or_else(|| {
            Some(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok()?.into())
        });
        let Some(mut reader) = file else {
            return Ok(Self { file: None, reader: Box::new(io::stdin()), progress: None });
        };
        let (metadata, mut file) = (reader.metadata()?, None);
        // Files such as those in /proc claim to be empty, and cannot be read twice.
        if metadata.is_file() && metadata.len() > 0 {
            let origin = reader.stream_position()?;
            file = Some((reader.try_clone()?, origin, metadata.len().saturating_sub(origin)));
        }
        let shown = io::stderr().is_terminal() && !io::stdout().is_terminal();
        Ok(Self { file, reader: Box::new(reader), progress: shown.then(|| (Instant::now(), 0)) })
    }

    /// Whether lines can be counted later, and only if there is an error.
    pub(super) fn is_file(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn show_progress(&mut self, offset: u64) {
        if let (Some((start, shown)), Some((_, _, length))) = (&mut self.progress, &self.file) {
            let due = start.elapsed().as_millis().saturating_sub(800) / 200;
            if due > *shown {
                *shown = due;
                _ = write!(
                    io::stderr(),
                    "\r{} of {} MB read",
                    offset / 1_000_000,
                    length / 1_000_000
                );
            }
        }
    }

    fn count_lines(&mut self, lines: &mut Lines, offset: u64) -> io::Result<()> {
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

/// Runs the filter, reports any failure on standard error, and returns the exit status.
pub(crate) fn filter<'a, E: Engine<'a> + Clone + Sync>(
    stream: Stream<'a, E>,
    options: &Options,
    printer: &mut dyn Printer,
) -> u8 {
    let name =
        options.input.as_ref().map_or("standard input".into(), |path| path.to_string_lossy());
    let mut lines = Lines::default();
    let outcome =
        Input::open(options.input.as_ref()).map_err(Report::Read).and_then(|mut input| {
            let outcome = transform(stream, options, &mut input, &mut lines, printer);
            let outcome = outcome.and(printer.close().map_err(Report::Write));
            if matches!(input.progress, Some((_, 1..))) {
                _ = write!(io::stderr(), "\r\x1B[K");
            }
            if let Err(Report::Stopped { offset, .. }) = outcome {
                input.count_lines(&mut lines, offset).map_err(Report::Read)?;
            }
            outcome
        });
    let (status, message) = match outcome {
        Ok(()) => return 0,
        Err(Report::Write(error)) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
        Err(Report::Write(error)) => (2, format!("cannot write the output: {error}")),
        Err(Report::Read(error)) => (2, format!("cannot read {name}: {error}")),
        Err(Report::Stopped { kind, cause, offset }) => {
            let (line, column) = (lines.newlines + 1, offset - lines.line_start + 1);
            let (status, hint) = match kind {
                ErrorKind::TooMuchHeld => (3, "\nhelp: raise --max-held"),
                _ if lines.looks_like_utf16() => (
                    1,
                    "\nhelp: the input looks like UTF-16; `untwistc run std::utf8::from_utf16` converts it",
                ),
                _ if cause.contains("rest of a UTF-8")
                    || cause.contains("UTF-8") && cause.contains("'\\x") =>
                {
                    (
                        1,
                        "\nhelp: if the input is Windows-1252, `untwistc run std::utf8::from_cp1252` converts it",
                    )
                }
                _ => (1, ""),
            };
            (
                status,
                format!("{name}, line {line}, column {column} (offset {offset}): {cause}{hint}"),
            )
        }
    };
    _ = writeln!(io::stderr(), "error: {message}");
    status
}

fn transform<'a, E: Engine<'a> + Clone + Sync>(
    mut stream: Stream<'a, E>,
    options: &Options,
    input: &mut Input,
    lines: &mut Lines,
    printer: &mut dyn Printer,
) -> Result<(), Report> {
    stream.max_held = options.max_held.unwrap_or(usize::MAX);
    if let (Some(jobs), false) = (options.jobs, options.events) {
        return run_jobs(&stream, jobs, input, lines, printer);
    }
    #[cfg(not(untwist_no_rereading))]
    if let (Some((file, ..)), false) = (&input.file, options.events) {
        let (mut file, mut write_failed) = (file.try_clone().map_err(Report::Read)?, false);
        let mut write =
            |bytes: &[u8]| printer.write_all(bytes).inspect_err(|_| write_failed = true);
        return match sweep_file(&mut stream, &mut file, &mut write, &mut |offset| {
            input.show_progress(offset)
        }) {
            Ok(()) => Ok(()),
            Err(Failure(_, Some(error))) if !write_failed => Err(Report::Read(error)),
            Err(failure) => Err(Report::new(&stream, failure)),
        };
    }
    let mut block = Block::new(BLOCK);
    loop {
        let length = read_some(&mut input.reader, &mut block).map_err(Report::Read)?;
        let outcome = stream.push((length > 0).then(|| &block[..length]), |token| match token {
            Token::Bytes(bytes) => printer.write_all(bytes),
            Token::Note(Note::Event(event)) => printer.event(event),
            #[cfg(not(untwist_no_rereading))]
            Token::Note(_) => Ok(()),
        });
        let flushed = printer.flush().map_err(Report::Write);
        if !input.is_file() {
            lines.count(&block[..length], stream.offset);
        }
        outcome.map_err(|failure| Report::new(&stream, failure)).and(flushed)?;
        if length == 0 {
            return Ok(());
        }
        input.show_progress(stream.offset);
    }
}
