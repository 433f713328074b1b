//! `--bad-lines`: goes on after a rejection, and changes nothing where there is none.
//!
//! A *checkpoint* is a line start at which the input could have ended. The output since the last
//! one waits. After a rejection the program goes back there, and first tries what follows as a new
//! input. If that fails too, one line is bad, and it goes on from the checkpoint without that line.
//! For `csv::to_jsonl`:
//!
//! ```text
//! 1,"a      the input could not end here
//! b",z      checkpoint: the first row is written
//! "x"y      rejected, also as a new input: it is bad
//! 2,c,d     read as if it came straight after the checkpoint
//! ```
//!
//! To test for a checkpoint is to finish a copy of the program. So that is done only after each
//! *stride* of lines, and the checkpoints inside a stride are looked for only if it fails.

use super::{
    BadLines, Engine, ErrorKind, Failure, Gathered, Report, Stream, append_to, could_allocate,
    count_newlines,
};

#[derive(Clone)]
pub(crate) struct Recovery<'a, E> {
    bad_lines: BadLines,
    /// Whether the program splits at LF, so that each line is good or bad by itself.
    splits: bool,
    fresh: Stream<'a, E>,
    /// The program at the checkpoint, and whether it would write more if the input ended there.
    good: Stream<'a, E>,
    owes_output: bool,
    /// The program further on, and its output since the checkpoint.
    ahead: Option<Stream<'a, E>>,
    draft: Gathered,
    /// While `ahead` tries a new input: where in its record, and why, the old one was rejected.
    retry: Option<(usize, Stream<'a, E>, ErrorKind)>,
    /// The input, from a checkpoint on. The other places are in it: the last checkpoint, how far
    /// `ahead` has read, where that was last tested, and the end of the last whole line.
    text: Vec<u8>,
    done: usize,
    fed: usize,
    tested: usize,
    whole: usize,
    stride: usize,
    /// While `text` ends in an LF that the input lacks, where its last line starts.
    mended_line: Option<usize>,
    has_bad_lines: bool,
    /// How much more work may go into going back, in bytes.
    credit: u64,
}

/// The offset is filled in later.
fn stopped(kind: ErrorKind, cause: &str) -> Report {
    Report::Stopped { kind, cause: cause.to_owned(), offset: 0, found: None }
}

fn needing_memory(is_granted: bool) -> Result<(), Report> {
    let cause = "out of memory: `--bad-lines` holds a line, or all the lines of a record";
    if is_granted { Ok(()) } else { Err(stopped(ErrorKind::OutOfMemory, cause)) }
}

/// Feeds some input, or its end. Returns the kind of any rejection that a bad line may explain.
fn feed_to<'a, E: Engine<'a>>(
    stream: &mut Stream<'a, E>,
    part: Option<&[u8]>,
    output: &mut Gathered,
) -> Result<Option<ErrorKind>, Report> {
    let Err(failure) = stream.push(part, |token| output.gather(token)) else { return Ok(None) };
    match stream.sort_out(failure) {
        Failure(kind @ (ErrorKind::Rejected | ErrorKind::BadField), _) => Ok(Some(kind)),
        failure => Err(Report::new(stream, failure)),
    }
}

fn copy_of<'a, E: Engine<'a> + Clone>(stream: &Stream<'a, E>) -> Result<Stream<'a, E>, Report> {
    needing_memory(could_allocate(2 * stream.held)).map(|()| stream.clone())
}

/// If the input could end here, whether that would add any output.
fn could_end<'a, E: Engine<'a> + Clone>(stream: &Stream<'a, E>) -> Result<Option<bool>, Report> {
    let mut writes = false;
    let outcome = copy_of(stream)?.push(None, |_| {
        writes = true;
        Ok::<(), ()>(())
    });
    needing_memory(!outcome.as_ref().is_err_and(|failure| failure.0 == ErrorKind::OutOfMemory))?;
    Ok(outcome.ok().map(|()| writes))
}

impl<'a, E: Engine<'a> + Clone> Recovery<'a, E> {
    const LONGEST_STRIDE: usize = 1 << 18;
    /// Going back can take quadratic time, as when each line opens a record that is never closed.
    /// It may cost this much, and so much more for each byte of input. A copy costs what it holds,
    /// and as much as reading `COPY_COST` bytes.
    const FIRST_CREDIT: u64 = 1 << 31;
    const CREDIT_PER_BYTE: u64 = 1 << 10;
    const COPY_COST: usize = 128;

    pub(super) fn new(
        fresh: Stream<'a, E>,
        bad_lines: BadLines,
        splits: bool,
        draft: Gathered,
    ) -> Self {
        let (owes_output, ahead, retry, text, mended_line, has_bad_lines) = Default::default();
        let (done, fed, tested, whole, stride) = Default::default();
        Self {
            bad_lines,
            splits,
            good: fresh.clone(),
            fresh,
            owes_output,
            ahead,
            draft,
            retry,
            text,
            done,
            fed,
            tested,
            whole,
            stride,
            mended_line,
            has_bad_lines,
            credit: Self::FIRST_CREDIT,
        }
    }

    /// Whether each further line is good or bad by itself.
    pub(super) fn has_lines_apart(&self) -> bool {
        self.splits && self.good.engine.is_past_the_start()
    }

    /// How much of the text is neither written nor dropped.
    pub(super) fn undecided(&self) -> usize {
        self.text.len() - self.done
    }

    /// Takes some text, or its end.
    pub(super) fn recover(
        &mut self,
        text: Option<&[u8]>,
        output: &mut Gathered,
    ) -> Result<(), Report> {
        let Some(text) = text else { return self.end_input(output) };
        self.text.drain(..self.done);
        for place in [&mut self.fed, &mut self.tested, &mut self.whole] {
            *place -= self.done;
        }
        self.done = 0;
        if let Some(last) = text.iter().rposition(|&byte| byte == b'\n') {
            self.whole = self.text.len() + last + 1;
        }
        needing_memory(append_to(&mut self.text, text))?;
        self.credit += Self::CREDIT_PER_BYTE * text.len() as u64;
        self.read_lines(output)?;
        if self.undecided() > self.good.max_held && self.retry.is_none() {
            self.go_back(self.fed, output)?;
            self.read_lines(output)?;
        }
        if self.undecided() > self.good.max_held {
            let cause = "more is held than the limit allows: \
                `--bad-lines` holds a line, or all the lines of a record";
            return Err(stopped(ErrorKind::TooMuchHeld, cause));
        }
        Ok(())
    }

    /// The end of the line that has the byte at `place`.
    fn line_end(&self, place: usize) -> usize {
        let mut rest = &self.text[place..];
        place + std::io::BufRead::skip_until(&mut rest, b'\n').unwrap_or(0)
    }

    /// Whether a test costs little beside the reading since the last. `held` is what it would copy.
    fn is_worth_a_test(held: usize, read: usize) -> bool {
        held <= (1 << 16) + 16 * read
    }

    /// The program as it is at `fed`.
    fn take_ahead(&mut self) -> Result<Stream<'a, E>, Report> {
        let start = if self.retry.is_some() { &self.fresh } else { &self.good };
        self.ahead.take().map_or_else(|| copy_of(start), Ok)
    }

    fn read_lines(&mut self, output: &mut Gathered) -> Result<(), Report> {
        while self.fed < self.whole {
            let mut stream = self.take_ahead()?;
            let (from, to) =
                (self.fed, self.line_end((self.fed + self.stride).min(self.whole - 1)));
            self.fed = to;
            let mut rejected = feed_to(&mut stream, Some(&self.text[from..to]), &mut self.draft)?;
            if rejected.is_none() && Self::is_worth_a_test(stream.held, to - self.tested) {
                (self.tested, self.stride) = (to, 0);
                if let Some(owes_output) = could_end(&stream)? {
                    self.stride = (2 * (to - self.done)).min(Self::LONGEST_STRIDE);
                    self.reach_checkpoint(stream, owes_output, output)?;
                    continue;
                }
                if self.has_lines_apart() {
                    rejected = feed_to(&mut stream, None, &mut self.draft)?;
                }
            }
            match rejected {
                Some(kind) => self.handle_rejection(stream, kind, output)?,
                None => self.ahead = Some(stream),
            }
        }
        Ok(())
    }

    fn end_input(&mut self, output: &mut Gathered) -> Result<(), Report> {
        while self.undecided() > 0 {
            self.read_lines(output)?;
            if self.undecided() == 0 {
                break;
            }
            let mut stream = self.take_ahead()?;
            let rest = &self.text[std::mem::replace(&mut self.fed, self.text.len())..];
            let mut rejected = feed_to(&mut stream, Some(rest), &mut self.draft)?;
            if rejected.is_none() {
                if let Some(owes_output) = could_end(&stream)? {
                    self.reach_checkpoint(stream, owes_output, output)?;
                    break;
                }
                if self.whole < self.text.len() {
                    needing_memory(append_to(&mut self.text, b"\n"))?;
                    self.mended_line = Some(std::mem::replace(&mut self.whole, self.text.len()));
                    self.ahead = Some(stream);
                    continue;
                }
                rejected = feed_to(&mut stream, None, &mut self.draft)?;
            }
            self.handle_rejection(stream, rejected.unwrap_or(ErrorKind::Rejected), output)?;
        }
        // A program that has been given nothing but bad lines has no input to end.
        if self.good.offset > 0 || !self.has_bad_lines {
            feed_to(&mut self.good, None, output)?;
        }
        Ok(())
    }

    /// `stream` has read up to `fed`.
    fn reach_checkpoint(
        &mut self,
        stream: Stream<'a, E>,
        owes_output: bool,
        output: &mut Gathered,
    ) -> Result<(), Report> {
        if self.retry.take().is_some() {
            feed_to(&mut self.good, None, output)?;
        }
        needing_memory(output.take_over(&mut self.draft))?;
        output.tally.add_good(&self.text[self.done..self.fed]);
        (self.good, self.owes_output) = (stream, owes_output);
        (self.done, self.tested) = (self.fed, self.fed);
        Ok(())
    }

    fn handle_rejection(
        &mut self,
        stream: Stream<'a, E>,
        kind: ErrorKind,
        output: &mut Gathered,
    ) -> Result<(), Report> {
        if let Some((place, stream, kind)) = self.retry.take() {
            return self.drop_line(place, &stream, kind, output);
        }
        if stream.explain_stop(kind).is_refusal {
            return Err(Report::new(&stream, Failure(kind, None)));
        }
        let read = stream.stop_offset().saturating_sub(self.good.offset) as usize;
        // The fault of a line that cannot end is in that line.
        let place = (self.done + read).min(self.fed - 1);
        let line = self.text[self.done..place].iter().rposition(|&byte| byte == b'\n');
        self.go_back(line.map_or(self.done, |last| self.done + last + 1), output)?;
        if self.good.offset == 0 || self.has_lines_apart() {
            return self.drop_line(place - self.done, &stream, kind, output);
        }
        self.retry = Some((place - self.done, stream, kind));
        Ok(())
    }

    /// Goes back to the last checkpoint that is no later than the line start `limit`.
    fn go_back(&mut self, limit: usize, output: &mut Gathered) -> Result<(), Report> {
        let mut cost = self.fed - self.done + self.good.held;
        // That is usually the limit itself, so lines are read one by one only if it is not.
        for by_lines in [false, true] {
            self.rewind();
            if self.done == limit {
                break;
            }
            let mut stream = copy_of(&self.good)?;
            while self.fed < limit {
                let from = self.fed;
                self.fed = if by_lines { self.line_end(from) } else { limit };
                let lines = &self.text[from..self.fed];
                if feed_to(&mut stream, Some(lines), &mut self.draft)?.is_some() {
                    break;
                }
                cost += Self::COPY_COST;
                let grown = stream.held.saturating_sub(self.good.held);
                if !by_lines || Self::is_worth_a_test(grown, self.fed - self.tested) {
                    self.tested = self.fed;
                    self.spend_credit(std::mem::take(&mut cost) + stream.held)?;
                    if let Some(owes_output) = could_end(&stream)? {
                        self.reach_checkpoint(copy_of(&stream)?, owes_output, output)?;
                    }
                }
            }
        }
        self.rewind();
        self.spend_credit(cost)
    }

    fn rewind(&mut self) {
        if let Some(line) = self.mended_line.take() {
            self.text.pop();
            self.whole = line;
        }
        self.draft.discard();
        (self.ahead, self.fed, self.tested, self.stride) = (None, self.done, self.done, 0);
    }

    fn spend_credit(&mut self, cost: usize) -> Result<(), Report> {
        let left = self.credit.checked_sub(cost as u64);
        self.credit = left.ok_or(Report::Hopeless)?;
        Ok(())
    }

    /// Passes over the line after the checkpoint. `stream` was rejected `place` bytes from there.
    fn drop_line(
        &mut self,
        place: usize,
        stream: &Stream<'a, E>,
        kind: ErrorKind,
        output: &mut Gathered,
    ) -> Result<(), Report> {
        self.rewind();
        let (record, end) = (&self.text[self.done..], self.line_end(self.done));
        output.tally.add_bad(|| match count_newlines(&record[..place]) {
            0 => format!(", column {}: {}", place + 1, stream.explain_stop(kind)),
            1 => format!(": on the next line, {}", stream.explain_stop(kind)),
            more => format!(": {more} lines further on, {}", stream.explain_stop(kind)),
        });
        if self.bad_lines == BadLines::Keep {
            // What the earlier lines give has to come first.
            if std::mem::take(&mut self.owes_output) {
                feed_to(&mut std::mem::replace(&mut self.good, self.fresh.clone()), None, output)?;
            }
            needing_memory(append_to(&mut output.bytes, &self.text[self.done..end]))?;
        }
        (self.done, self.whole, self.has_bad_lines) = (end, self.whole.max(end), true);
        self.rewind();
        Ok(())
    }
}
