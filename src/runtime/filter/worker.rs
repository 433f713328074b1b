//! Transforms one block of input into memory: as a stream, or for `--bad-lines` line by line.

use std::io::{self, BufRead};

use super::{
    Decoder, Engine, ErrorKind, Fields, Note, Printer, Report, Stream, Token, append_to, make_room,
    say,
};

/// What becomes of a line that the program rejects.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BadLines {
    Skip,
    Keep,
}

/// The output for one block.
#[derive(Default)]
pub(crate) struct Gathered {
    bytes: Vec<u8>,
    /// Each with the number of bytes before it.
    events: Vec<(usize, Saved)>,
    tally: Tally,
}

/// An event, with the text of each field.
pub(crate) struct Saved(u32, Vec<Vec<u8>>);

#[cfg(not(untwist_no_fields))]
impl Fields for Saved {
    fn number(&self) -> u32 {
        self.0
    }

    fn count(&self) -> usize {
        self.1.len()
    }

    fn text_of(&self, index: usize) -> &[u8] {
        &self.1[index]
    }
}

/// The lines so far.
#[derive(Default)]
pub(crate) struct Tally {
    lines: u64,
    bad: u64,
    /// For the first few bad ones: how many lines come before, the column, and the cause.
    first: Vec<(u64, u64, String)>,
}

#[derive(Clone)]
pub(crate) struct Worker<'a, E> {
    /// Line by line, it stays at its start and each line gets a copy.
    pub(super) stream: Stream<'a, E>,
    bad_lines: Option<BadLines>,
    keeps_events: bool,
    decoder: Decoder,
    /// The start of a line that the last block ended in.
    line: Vec<u8>,
}

impl Tally {
    const MOST_SHOWN: u64 = 5;

    /// Takes in the lines of the next block, and shows its bad ones while they are few.
    fn add(&mut self, later: Self, name: &str) {
        let shown = Self::MOST_SHOWN.saturating_sub(self.bad) as usize;
        for (before, column, cause) in later.first.into_iter().take(shown) {
            say(
                "warning",
                &format!("{name}, line {}, column {column}: {cause}", self.lines + before + 1),
            );
        }
        self.lines += later.lines;
        self.bad += later.bad;
    }

    pub(super) fn sum_up(&self, name: &str, bad_lines: Option<BadLines>) {
        let (Self { lines, bad, .. }, plural) = (self, if self.bad == 1 { "" } else { "s" });
        let deed = if bad_lines == Some(BadLines::Keep) { "copied" } else { "skipped" };
        if *bad > 0 {
            say("warning", &format!("{name}: {deed} {bad} bad line{plural}, of {lines} in all"));
        }
    }
}

impl Gathered {
    /// Fails if there is no memory.
    fn gather(&mut self, token: Token<'_>, keeps_events: bool) -> Result<(), Option<io::Error>> {
        let event = match token {
            Token::Bytes(bytes) if !append_to(&mut self.bytes, bytes) => return Err(None),
            Token::Note(Note::Event(event)) if keeps_events => Saved(event, Vec::new()),
            #[cfg(not(untwist_no_fields))]
            Token::Fields(it) if keeps_events => {
                Saved(it.number(), (0..it.count()).map(|index| it.text_of(index).into()).collect())
            }
            _ => return Ok(()),
        };
        make_room(&mut self.events, 1).then_some(()).ok_or(None)?;
        self.events.push((self.bytes.len(), event));
        Ok(())
    }

    /// Writes it all, and is left empty.
    pub(super) fn print(
        &mut self,
        printer: &mut dyn Printer,
        tally: &mut Tally,
        name: &str,
    ) -> io::Result<()> {
        tally.add(std::mem::take(&mut self.tally), name);
        let mut done = 0;
        for (place, event) in self.events.drain(..) {
            printer.write_all(&self.bytes[std::mem::replace(&mut done, place)..place])?;
            match event {
                #[cfg(not(untwist_no_fields))]
                Saved(_, ref fields) if !fields.is_empty() => printer.event_with(&event)?,
                Saved(number, _) => printer.event(number)?,
            }
        }
        printer.write_all(&self.bytes[done..])?;
        self.bytes.clear();
        printer.flush()
    }
}

impl<'a, E: Engine<'a> + Clone> Worker<'a, E> {
    pub(super) fn new(
        stream: Stream<'a, E>,
        bad_lines: Option<BadLines>,
        keeps_events: bool,
        decoder: Decoder,
    ) -> Self {
        Self { stream, bad_lines, keeps_events, decoder, line: Vec::new() }
    }

    /// Whether a copy can take over after any delimiter, which it cannot in UTF-16.
    pub(super) fn can_share(&self) -> bool {
        match self.bad_lines {
            Some(_) => self.decoder == Decoder::Bytes,
            None => self.stream.engine.reads_bytes(),
        }
    }

    /// Takes a block, or the end of the input.
    pub(super) fn work_on(
        &mut self,
        block: Option<&[u8]>,
        output: &mut Gathered,
    ) -> Result<(), Report> {
        if self.bad_lines.is_none() {
            let outcome = self.stream.push(block, |token| output.gather(token, self.keeps_events));
            let outcome = outcome.map_err(|failure| self.stream.sort_out(failure));
            return outcome.map_err(|failure| Report::new(&self.stream, failure));
        }
        let (mut decoder, mut outcome, start) = (self.decoder, Ok(()), self.stream.offset);
        _ = decoder.pass(block, &mut |text| {
            outcome = outcome.and_then(|()| self.cut_lines(text, output));
            Ok(())
        });
        // Decoded lines are not as long as they were in the input.
        let end = start + block.unwrap_or_default().len() as u64;
        (self.decoder, self.stream.offset) =
            (decoder, if outcome.is_ok() { end } else { self.stream.offset.min(end) });
        outcome.map_err(|kind| {
            let cause = match kind {
                ErrorKind::TooMuchHeld => {
                    "more is held than the limit allows: `--bad-lines` holds a line".to_owned()
                }
                _ => Report::cause(&self.stream, kind),
            };
            Report::Stopped { kind, cause, offset: self.stream.offset }
        })
    }

    fn cut_lines(&mut self, text: Option<&[u8]>, output: &mut Gathered) -> Result<(), ErrorKind> {
        let (mut line, mut rest) = (std::mem::take(&mut self.line), text.unwrap_or_default());
        while !rest.is_empty() {
            let mut after = rest;
            let part;
            (part, rest) = rest.split_at(after.skip_until(b'\n').unwrap_or(rest.len()));
            let is_whole = part.ends_with(b"\n");
            if line.len() + part.len() - usize::from(is_whole) > self.stream.max_held {
                return Err(ErrorKind::TooMuchHeld);
            }
            if is_whole && line.is_empty() {
                self.run_line(part, output)?;
            } else if !append_to(&mut line, part) {
                return Err(ErrorKind::OutOfMemory);
            } else if is_whole {
                self.run_line(&line, output)?;
                line.clear();
            }
            self.stream.offset += part.len() as u64;
        }
        if text.is_none() && !line.is_empty() {
            self.run_line(&line, output)?;
        }
        self.line = line;
        Ok(())
    }

    fn run_line(&self, line: &[u8], output: &mut Gathered) -> Result<(), ErrorKind> {
        let (mut stream, bytes, events) =
            (self.stream.clone(), output.bytes.len(), output.events.len());
        stream.offset = 0;
        let mut push = |chunk| stream.push(chunk, |token| output.gather(token, self.keeps_events));
        if let Err(failure) = push(Some(line)).and_then(|()| push(None)) {
            output.bytes.truncate(bytes);
            output.events.truncate(events);
            let (failure, tally) = (stream.sort_out(failure), &mut output.tally);
            if !matches!(failure.0, ErrorKind::Rejected | ErrorKind::BadField) {
                return Err(failure.0);
            }
            tally.bad += 1;
            if tally.bad <= Tally::MOST_SHOWN {
                let cause = Report::cause(&stream, failure.0);
                tally.first.push((tally.lines, stream.stop_offset() + 1, cause));
            }
            if self.bad_lines == Some(BadLines::Keep) && !append_to(&mut output.bytes, line) {
                return Err(ErrorKind::OutOfMemory);
            }
        }
        output.tally.lines += 1;
        Ok(())
    }
}
