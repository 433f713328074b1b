//! Runs a machine over chunks as if they were one slice.
//!
//! The input that the machine still refers to when a chunk ends is packed into the *carry*. The
//! start of the next chunk is added to it, a little at a time, until the machine refers to nothing
//! older; then it moves over to the chunk itself. So the machine never sees a boundary.

#[cfg(not(untwist_no_rereading))]
use super::Gap;
use super::{Level, Machine, Output, Registers, Source, Style, Target, Token};

#[cfg(not(untwist_no_heap))]
type Carry = Vec<u8>;
#[cfg(untwist_no_heap)]
type Carry = Fixed<u8, { MOST_HELD + LONGEST_STEP }>;

/// The most that is added to the carry at once.
#[cfg(not(untwist_no_heap))]
const LONGEST_STEP: usize = 1 << 16;
#[cfg(untwist_no_heap)]
const LONGEST_STEP: usize = 128;

/// Why a transducer has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No input that starts like this one is accepted.
    Rejected,
    /// More was held back than the limit that the caller set.
    TooMuchHeld,
    /// The sink failed.
    Sink,
    /// There was input after the end.
    Finished,
}

/// A stop, with the sink's error if that has just caused it.
pub(crate) struct Failure<E>(pub(crate) ErrorKind, pub(crate) Option<E>);

#[derive(Clone)]
pub(crate) struct Stream<M: Machine> {
    pub(crate) machine: M,
    pub(crate) registers: Registers<M>,
    pub(crate) level: Level,
    /// How much input has been accepted.
    pub(crate) offset: u64,
    pub(crate) held: usize,
    pub(crate) max_held: usize,
    /// The byte that was rejected.
    pub(crate) found: Option<u8>,
    stopped: Option<ErrorKind>,
    pub(super) carry: Carry,
    #[cfg(not(untwist_no_rereading))]
    pub(super) gaps: Vec<Gap>,
    #[cfg(not(untwist_no_heap))]
    pub(super) stage: Vec<u8>,
}

impl<M: Machine> Stream<M> {
    pub(crate) fn new(machine: M) -> Self {
        Self {
            registers: machine.registers(),
            machine,
            level: Level::best(),
            offset: 0,
            held: 0,
            max_held: usize::MAX,
            found: None,
            stopped: None,
            carry: Carry::default(),
            #[cfg(not(untwist_no_rereading))]
            gaps: Vec::new(),
            #[cfg(not(untwist_no_heap))]
            stage: Vec::new(),
        }
    }

    /// Takes a chunk, or the end of the input. After a failure, it fails in the same way.
    pub(crate) fn push<E>(
        &mut self,
        chunk: Option<&[u8]>,
        mut sink: impl FnMut(Token<'_>) -> Result<(), E>,
    ) -> Result<(), Failure<E>> {
        let (mut rest, mut error) = (chunk.unwrap_or_default(), None);
        while self.stopped.is_none() {
            let (part, later) = rest.split_at(rest.len().min(self.max_held.clamp(16, 1 << 18)));
            self.push_part(chunk.map(|_| part), &mut |token| {
                if error.is_none() {
                    error = sink(token).err();
                }
            });
            if let Some(error) = error {
                return Err(self.fail(error));
            }
            rest = later;
            if rest.is_empty() {
                break;
            }
        }
        match self.stopped {
            Some(ErrorKind::Finished) if chunk.is_none() => Ok(()),
            Some(kind) => Err(Failure(kind, None)),
            None => Ok(()),
        }
    }

    /// Stops because the sink has failed.
    pub(crate) fn fail<E>(&mut self, error: E) -> Failure<E> {
        Failure(*self.stopped.insert(ErrorKind::Sink), Some(error))
    }

    fn push_part(&mut self, part: Option<&[u8]>, target: Target<'_>) {
        let mut small = [0; Output::SMALLEST];
        let stage = &mut small[..];
        #[cfg(not(untwist_no_heap))]
        let mut large = core::mem::take(&mut self.stage);
        #[cfg(not(untwist_no_heap))]
        let stage = {
            let wanted = (2 * part.map_or(self.held, <[u8]>::len)).min(1 << 17);
            if wanted > large.len().max(2 * stage.len()) {
                large.resize(wanted, 0);
            }
            if large.is_empty() { stage } else { &mut large[..] }
        };
        let mut output = Output::new(stage, target);
        self.stopped = match part {
            Some(part) => self.feed(part, &mut output).err(),
            None => Some(self.finish(&mut output)),
        };
        output.flush();
        #[cfg(not(untwist_no_heap))]
        {
            self.stage = large;
        }
    }

    fn feed(&mut self, chunk: &[u8], output: &mut Output<'_>) -> Result<(), ErrorKind> {
        let mut done = 0;
        while !self.carry.is_empty() && done < chunk.len() {
            let step = done.clamp(96, LONGEST_STEP).min(chunk.len() - done);
            self.carry.extend(&chunk[done..done + step]);
            done += step;
            let start = self.run(None, output)?;
            if start + step >= self.carry.len() {
                self.move_to(done);
                break;
            }
            self.pack_carry();
            if self.carry.is_empty() {
                self.move_to(done);
            }
        }
        if self.carry.is_empty() {
            self.run(Some(chunk), output)?;
            let Registers { state, marks, cursor, .. } = &mut self.registers;
            let keep = |range: core::ops::Range<usize>, _| self.carry.extend(&chunk[range]);
            *cursor = self.machine.layout(*state).pack(marks.as_mut(), *cursor, keep);
        }
        self.held = self.carry.len();
        #[cfg(not(untwist_no_buffers))]
        for buffer in self.registers.buffers.as_mut() {
            self.held += buffer.size();
        }
        if self.held > self.max_held { Err(ErrorKind::TooMuchHeld) } else { Ok(()) }
    }

    /// Leaves the carry for a chunk in which the cursor is at `cursor`.
    fn move_to(&mut self, cursor: usize) {
        let shift = cursor.wrapping_sub(core::mem::replace(&mut self.registers.cursor, cursor));
        self.registers.marks.as_mut().iter_mut().for_each(|mark| *mark = mark.wrapping_add(shift));
        self.carry.clear();
        #[cfg(not(untwist_no_rereading))]
        self.gaps.clear();
    }

    fn pack_carry(&mut self) {
        #[cfg(not(untwist_no_rereading))]
        let gaps = core::mem::take(&mut self.gaps);
        let Registers { state, marks, cursor, .. } = &mut self.registers;
        *cursor = self.machine.layout(*state).pack(marks.as_mut(), *cursor, |range, place| {
            #[cfg(not(untwist_no_rereading))]
            for gap in gaps.iter().filter(|gap| range.contains(&gap.at)) {
                self.gaps.push(Gap { at: gap.at - range.start + place, ..*gap });
            }
            if range.start != place {
                self.carry.copy_within(range, place);
            }
        });
        self.carry.truncate(*cursor);
    }

    /// Runs to the end of the chunk, or else of the carry. Returns where the layout then starts.
    fn run(&mut self, chunk: Option<&[u8]>, output: &mut Output<'_>) -> Result<usize, ErrorKind> {
        let Self { machine, registers, level, .. } = self;
        let source = Source {
            input: chunk.unwrap_or(&self.carry),
            maps: machine.maps(),
            level: *level,
            #[cfg(not(untwist_no_rereading))]
            gaps: &self.gaps,
        };
        let first = registers.cursor;
        registers.unwritten =
            machine.layout(registers.state).pending_end(registers.marks.as_mut(), first);
        level.run(machine, registers, &source, output);
        let layout = machine.layout(registers.state);
        let start = layout.start(registers.marks.as_mut(), registers.cursor);
        if let Some((.., map)) = layout.pending {
            let end = layout.pending_end(registers.marks.as_mut(), registers.cursor);
            output.span(&source, registers.unwritten, end, Style(map, false));
        }
        self.offset += (registers.cursor - first) as u64;
        self.found = source.input.get(registers.cursor).copied();
        if self.found.is_some() { Err(ErrorKind::Rejected) } else { Ok(start) }
    }

    fn finish(&mut self, output: &mut Output<'_>) -> ErrorKind {
        let source = Source {
            input: &self.carry,
            maps: self.machine.maps(),
            level: self.level,
            #[cfg(not(untwist_no_rereading))]
            gaps: &self.gaps,
        };
        let accepted = self.machine.end(&mut self.registers, &source, output);
        self.held = 0;
        if accepted { ErrorKind::Finished } else { ErrorKind::Rejected }
    }
}

impl ErrorKind {
    /// The cause in words. `detail` is what was expected, or what was held.
    pub(crate) fn describe(
        self,
        detail: &str,
        found: Option<u8>,
        out: &mut dyn core::fmt::Write,
    ) -> core::fmt::Result {
        match (self, found) {
            (Self::Rejected, Some(byte)) => {
                write!(out, "expected {detail}, found '{}'", byte.escape_ascii())
            }
            (Self::Rejected, None) => write!(out, "expected {detail}, found the end of the input"),
            (Self::TooMuchHeld, _) => write!(out, "more is held than the limit allows: {detail}"),
            (Self::Sink, _) => out.write_str("the output failed"),
            (Self::Finished, _) => out.write_str("there is input after `finish`"),
        }
    }
}
