//! An engine as a command-line filter: what `untwistc run` and `build --bin` have in common.

mod events;
mod excerpt;
mod gathered;
mod input;
mod jobs;
mod manner;
mod notes;
mod recovery;
mod relay;
mod report;
mod tally;
#[cfg(test)]
mod tests;
mod worker;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::input_file::Seekable;
use super::{
    BLOCK, Block, Decoder, Engine, ErrorKind, Failure, Fields, Note, Stream, Token, Watch,
    append_to, could_allocate, make_room, read_some, sweep_file,
};
use crate::runtime::files::{Destination, Patient, Purpose, as_file, identity};
pub(crate) use events::Signature;
use events::{EventPrinter, Printer};
use excerpt::Excerpt;
use gathered::Gathered;
use input::Input;
use jobs::{Sharing, run_jobs};
pub(crate) use manner::{Manner, Poll};
use recovery::Recovery;
use relay::{Relay, lock};
use report::{Lines, Report, count_newlines, say};
pub(crate) use tally::BadLines;
use tally::Tally;
use worker::{Worker, sweep};

/// What the user has asked for.
#[derive(Default)]
pub(crate) struct Options {
    /// Standard input for `-`, or if there are none.
    pub(crate) inputs: Vec<PathBuf>,
    /// Standard output for `-`, or if there is none.
    pub(crate) output: Option<PathBuf>,
    pub(crate) in_place: bool,
    pub(crate) max_held: Option<usize>,
    pub(crate) jobs: usize,
    pub(crate) bad_lines: Option<BadLines>,
    pub(crate) events: bool,
}

struct Filter<'a, 'f, E> {
    start: Stream<'a, E>,
    manner: &'f Manner<'f>,
    options: &'f Options,
    /// None if no line can be bad.
    bad_lines: Option<BadLines>,
    prints_events: bool,
    /// The worst exit status so far.
    status: u8,
}

/// Runs the filter, reports each failure on standard error, and returns the exit status.
pub(crate) fn filter<'a, E: Engine<'a> + Clone + Sync>(
    mut start: Stream<'a, E>,
    manner: &Manner<'_>,
    options: &Options,
) -> u8 {
    start.max_held = options.max_held.unwrap_or(usize::MAX);
    let bad_lines = options.bad_lines.filter(|_| !manner.is_total);
    let prints_events = options.events || manner.writes_events && !manner.writes_text;
    match (options.jobs, manner.delimiter) {
        (..2, _) | (_, Some(b'\n')) => {}
        (_, Some(_)) if bad_lines.is_none() => {}
        (_, Some(_)) => {
            say("warning", "--jobs has no effect, as this program does not split at LF")
        }
        _ => say("warning", "--jobs has no effect, as this program does not split at a delimiter"),
    }
    let mut inputs = Vec::from_iter(options.inputs.iter().map(|path| named_file(path)));
    inputs.extend(inputs.is_empty().then_some(None));
    let mut filter = Filter { start, manner, options, bad_lines, prints_events, status: 0 };
    match (options.in_place, options.output.as_deref()) {
        (false, output) => filter.write_to(output.and_then(named_file), &inputs),
        (true, Some(_)) => filter.complain(2, "-i writes each input back, so it cannot go with -o"),
        (true, None) if inputs.contains(&None) => {
            filter.complain(2, "-i needs files, and not standard input")
        }
        (true, None) if manner.writes_events || prints_events => filter.complain(
            2,
            "-i keeps only text, and would lose this program's events\n\
             help: `--events -o FILE` writes them to another file",
        ),
        (true, None) => filter.edit_all(&options.inputs),
    }
    filter.status
}

fn named_file(path: &Path) -> Option<&Path> {
    Some(path).filter(|path| path.as_os_str() != "-")
}

fn name_or(path: Option<&Path>, stream: &str) -> String {
    path.map_or(stream.into(), |path| path.to_string_lossy().into())
}

impl<'a, E: Engine<'a> + Clone + Sync> Filter<'a, '_, E> {
    fn complain(&mut self, status: u8, message: &str) {
        say("error", message);
        self.status = self.status.max(status);
    }

    fn write_to(&mut self, output: Option<&Path>, inputs: &[Option<&Path>]) {
        let name = name_or(output, "the output");
        let mut destination = match output.map(|path| Destination::open(path, Purpose::Output)) {
            None => Destination::standard_output(),
            Some(Ok(destination)) => destination,
            Some(Err(error)) => return self.complain(2, &format!("cannot write {name}: {error}")),
        };
        let written = destination.identity();
        for &input in inputs.iter().filter(|_| written.is_some()) {
            let metadata =
                input.map(fs::metadata).or_else(|| Some(as_file(io::stdin())?.metadata()));
            if metadata.and_then(identity) == written {
                let input = name_or(input, "standard input");
                let message = format!("{input} is also the output\nhelp: -i edits a file in place");
                return self.complain(2, &message);
            }
        }
        for &input in inputs {
            if let Err(Report::Write(_)) = self.run_on(input, (&mut destination, &name)) {
                break;
            }
        }
        if self.status == 0 {
            _ = destination
                .commit()
                .map_err(|error| self.complain(2, &format!("cannot write {name}: {error}")));
        } else if destination.is_draft() {
            say("note", &format!("{name} is left as it was"));
        }
    }

    fn edit_all(&mut self, paths: &[PathBuf]) {
        let mut done = Vec::new();
        for path in paths {
            let outcome = path.canonicalize().and_then(|target| {
                // A link and the file behind it are edited once.
                let name = target.as_os_str().to_owned();
                let Err(place) = done.binary_search(&name) else { return Ok(()) };
                done.insert(place, name);
                self.edit(path, &target)
            });
            _ = outcome.map_err(|error| {
                self.complain(2, &format!("cannot edit {}: {error}", path.display()))
            });
        }
    }

    fn edit(&mut self, path: &Path, target: &Path) -> io::Result<()> {
        let (name, mut destination) = (path.to_string_lossy(), Destination::editing(target)?);
        if self.run_on(Some(path), (&mut destination, &name)).is_err() {
            say("note", &format!("{name} is left as it was"));
            return Ok(());
        }
        destination.commit()
    }

    /// Transforms one input, and reports its failure.
    fn run_on(
        &mut self,
        path: Option<&Path>,
        (destination, output): (&mut Destination, &str),
    ) -> Result<(), Report> {
        let (name, mut lines, mut tally) =
            (name_or(path, "standard input"), Lines::default(), Tally::default());
        let mut printer: Box<dyn Printer> = match self.prints_events {
            true => Box::new(EventPrinter::new(self.manner.signatures, destination)),
            false => Box::new(destination),
        };
        let outcome = Input::open(path).map_err(Report::Read).and_then(|mut input| {
            input.watch(&name, self.manner).map_err(Report::Read)?;
            let outcome =
                self.transform((&mut input, &name), (&mut lines, &mut tally), &mut *printer);
            let outcome = outcome.and(printer.close().map_err(Report::Write));
            input.clear_progress();
            if let Err(Report::Stopped { offset, .. }) = outcome {
                input.count_lines(&mut lines, offset).map_err(Report::Read)?;
            }
            outcome
        });
        tally.sum_up(&name, self.bad_lines);
        let outcome = if tally.is_all_bad() { outcome.and(Err(Report::AllBad)) } else { outcome };
        match &outcome {
            Ok(()) => {}
            Err(Report::Write(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Err(report) => {
                let splits =
                    self.manner.delimiter == Some(b'\n') || self.start.engine.splits_into_lines();
                let (status, message) =
                    report.explain((&name, output), &lines, (self.manner, splits));
                self.complain(status, &message);
            }
        }
        outcome
    }

    fn transform(
        &self,
        (input, name): (&mut Input, &str),
        (lines, tally): (&mut Lines, &mut Tally),
        printer: &mut dyn Printer,
    ) -> Result<(), Report> {
        let (mut stream, delimiter) = (self.start.clone(), self.manner.delimiter);
        let (output, threads) = (Gathered::new(self.prints_events), self.options.jobs);
        let rereads = self.manner.rereads && input.is_file() && !self.prints_events;
        let work = match (self.bad_lines, delimiter) {
            (Some(bad_lines), _) => {
                let splits = delimiter == Some(b'\n');
                let recovery = Recovery::new(stream.clone(), bad_lines, splits, output.clone());
                let threads = if splits { threads } else { 1 };
                let sharing = Sharing { threads, delimiter: b'\n', rereads: false, output };
                Some((sharing, Some((recovery, self.manner.decoder()))))
            }
            (None, Some(delimiter)) if threads > 1 => {
                Some((Sharing { threads, delimiter, rereads, output }, None))
            }
            _ => None,
        };
        if let Some((sharing, recovery)) = work {
            let worker = Worker::new(stream, recovery);
            return run_jobs(worker, &sharing, (input, name), (lines, tally), printer);
        }
        // An engine goes on most cheaply after a whole line. So the end of a block waits in front
        // of the next, if that is sure to come at once.
        const FRONT: usize = 1 << 14;
        const PAUSE: Duration = Duration::from_millis(20);
        let (mut block, mut waiting) = (Block::new(FRONT + BLOCK), 0);
        loop {
            #[cfg(not(untwist_no_rereading))]
            if let Some((file, origin, _)) =
                input.file.as_ref().filter(|_| rereads && stream.engine.starts_on_a_file())
            {
                let mut file = file.try_clone().map_err(Report::Read)?;
                io::Seek::seek(&mut file, io::SeekFrom::Start(*origin)).map_err(Report::Read)?;
                stream.offset = 0;
                return sweep(&mut stream, &mut file, printer, &mut |it| input.show_progress(it));
            }
            let length = match stream.engine.ignores_the_rest() {
                true => 0,
                false => read_some(&mut input.reader, &mut block[FRONT..]).map_err(Report::Read)?,
            };
            let (start, end) = (FRONT - waiting, FRONT + length);
            let is_ready = |wait| input.is_ready(self.manner.poll, wait);
            let last = &block[FRONT.max(end.saturating_sub(FRONT))..end];
            let goes_on = length > FRONT
                && is_ready(Duration::ZERO).unwrap_or(length == BLOCK && input.is_file());
            let newline = || last.iter().rev().position(|&byte| byte == b'\n');
            waiting = (goes_on && last.contains(&b'\n')).then(newline).flatten().unwrap_or(0);
            let part = &block[start..end - waiting];
            let mut push = |stream: &mut Stream<'a, E>, chunk| {
                let outcome = stream.push(chunk, |token| match token {
                    Token::Bytes(bytes) => printer.write_all(bytes),
                    Token::Note(Note::Event(event)) => printer.event(event),
                    Token::Note(_) => Ok(()),
                    #[cfg(not(untwist_no_fields))]
                    Token::Fields(fields) => printer.event_with(fields),
                });
                let flushed = printer.flush().map_err(Report::Write);
                outcome.map_err(|failure| Report::new(stream, failure)).and(flushed)
            };
            let mut outcome = push(&mut stream, (!part.is_empty()).then_some(part));
            // An empty chunk tells the engine that it has time to look for more that is settled.
            if outcome.is_ok() && stream.held > 0 && is_ready(PAUSE) == Some(false) {
                outcome = push(&mut stream, Some(&[]));
            }
            if !input.is_file() {
                lines.count(part, stream.stop_offset());
            }
            outcome?;
            if part.is_empty() {
                return Ok(());
            }
            block.copy_within(end - waiting..end, FRONT - waiting);
            input.show_progress(stream.offset);
        }
    }
}
