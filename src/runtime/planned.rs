//! Runs a plan's machine over chunks as if they were one slice.
//!
//! The input that the machine still refers to when a chunk ends is packed into the *carry*. The
//! start of the next chunk is added to it, a little at a time, until the machine refers to nothing
//! older; then it moves over to the chunk itself. So the machine never sees a boundary.
//!
//! Take `replace<"ab" => "X">` on the chunk `xa`, and then on a long one that starts with `b`:
//!
//! ```text
//! it runs on                          writes    and then
//! the chunk "xa"                      x         the carry is "a", which may start a match
//! the carry: "a" and 96 more bytes    X…        nothing refers to the "a", so the carry is dropped
//! the second chunk, from 96 on        …         the carry is whatever that leaves open
//! ```

use super::{
    Engine, Job, Level, Machine, Note, Output, Pushed, Registers, Rejection, Source, Stage, Stop,
    Target, Token, Vector, append_to,
};
#[cfg(not(untwist_no_rereading))]
use super::{Gap, InputFile, Rereading};

#[cfg(not(untwist_no_heap))]
type Carry = Vec<u8>;
#[cfg(untwist_no_heap)]
type Carry = Fixed<u8, { MOST_HELD + LONGEST_STEP }>;

/// The most that is added to the carry at once.
#[cfg(not(untwist_no_heap))]
const LONGEST_STEP: usize = 1 << 16;
#[cfg(untwist_no_heap)]
const LONGEST_STEP: usize = 128;

#[derive(Clone)]
pub(crate) struct Planned<'a, M: Machine> {
    pub(super) machine: &'a M,
    pub(super) registers: Registers<M>,
    /// How much input has been accepted.
    pub(super) offset: u64,
    held: usize,
    bookkeeping: usize,
    pub(super) carry: Carry,
    pub(super) stage: Stage,
    #[cfg(not(untwist_no_rereading))]
    pub(super) gaps: Vec<Gap>,
    #[cfg(not(untwist_no_rereading))]
    pub(super) rereading: Option<Box<Rereading<'a, M>>>,
}

struct Advance<'a, 'o, M: Machine> {
    machine: &'a M,
    registers: &'a mut Registers<M>,
    source: &'a Source<'a>,
    output: &'a mut Output<'o>,
}

impl<M: Machine> Job for Advance<'_, '_, M> {
    type Output = ();
    const WANTS_AVX512: bool = M::WANTS_AVX512;

    #[inline(always)]
    fn work(self, vector: impl Vector) {
        let mut cursor = self.registers.cursor;
        self.machine.run(vector, &mut cursor, self.registers, self.source, self.output);
        self.registers.cursor = cursor;
    }
}

impl<'a, M: Machine> Engine<'a> for Planned<'a, M> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        let (start, mut stage) = (self.offset, core::mem::take(&mut self.stage));
        let outcome =
            stage.write(part.map_or(self.held, <[u8]>::len), target, |output| match part {
                Some(part) => self.feed(part, level, output),
                None => self.finish(level, output),
            });
        self.stage = stage;
        outcome.map_err(|found| self.rejection(start, found))
    }

    fn held(&self) -> usize {
        self.held
    }

    fn can_be_bypassed(&self) -> bool {
        self.held == 0 && self.machine.layout(self.registers.state).can_be_bypassed
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.machine.layout(self.registers.state).ignores_the_rest
    }

    fn bookkeeping(&self) -> usize {
        self.bookkeeping
    }

    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        let mut rereading = self.take_rereading();
        let outcome =
            self.push(part, level, &mut |token| rereading.pass(file, token, level, target));
        self.rereading = Some(rereading);
        outcome
    }

    #[cfg(not(untwist_no_rereading))]
    fn skip(&mut self, bytes: usize) {
        self.offset += bytes as u64;
    }

    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, max_held: usize) {
        self.cut_gaps();
        #[cfg(not(untwist_no_buffers))]
        self.spill(max_held);
    }
}

/// An `Err` of its methods is the rejected byte, or none for the end of the input.
impl<'a, M: Machine> Planned<'a, M> {
    pub(crate) fn new(machine: &'a M) -> Self {
        Self {
            machine,
            registers: machine.registers(),
            offset: 0,
            held: 0,
            bookkeeping: 0,
            carry: Carry::default(),
            stage: Stage::default(),
            #[cfg(not(untwist_no_rereading))]
            gaps: Vec::new(),
            #[cfg(not(untwist_no_rereading))]
            rereading: None,
        }
    }

    /// All that it remembers while it holds nothing.
    pub(crate) fn state(&self) -> [u64; 3] {
        let Registers { state, row, count, .. } = self.registers;
        [state, row, count].map(|it| it as u64)
    }

    /// For a part of the input that began at the offset `start`.
    pub(super) fn rejection(&self, start: u64, found: Option<u8>) -> Rejection<'a> {
        let expected = self.machine.expected(self.registers.state);
        Rejection { accepted: (self.offset - start) as usize, found, expected, is_refusal: false }
    }

    pub(super) fn feed(
        &mut self,
        chunk: &[u8],
        level: Level,
        output: &mut Output<'_>,
    ) -> Result<(), Option<u8>> {
        let mut done = 0;
        while !self.carry.is_empty() && done < chunk.len() {
            // Doubling keeps the rounds few, and what is copied in proportion to what was needed.
            let step = done.clamp(96, LONGEST_STEP).min(chunk.len() - done);
            if !append_to(&mut self.carry, &chunk[done..done + step]) {
                output.take(Token::Note(Note::Lost));
                return Ok(());
            }
            done += step;
            let start = self.run(None, level, output)?;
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
            self.run(Some(chunk), level, output)?;
            let Registers { state, marks, cursor, .. } = &mut self.registers;
            let keep = |range: core::ops::Range<usize>, _| self.carry.extend(&chunk[range]);
            *cursor = self.machine.layout(*state).pack(marks.as_mut(), *cursor, keep);
        }
        (self.held, self.bookkeeping) = (self.carry.len(), 0);
        #[cfg(not(untwist_no_buffers))]
        for buffer in self.registers.buffers.as_mut() {
            self.held += buffer.size();
            self.bookkeeping += buffer.bookkeeping();
            if buffer.is_lost {
                output.take(Token::Note(Note::Lost));
            }
        }
        Ok(())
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
    fn run(
        &mut self,
        chunk: Option<&[u8]>,
        level: Level,
        output: &mut Output<'_>,
    ) -> Result<usize, Option<u8>> {
        let (machine, registers) = (self.machine, &mut self.registers);
        let source = Source {
            #[cfg(not(untwist_no_rereading))]
            gaps: &self.gaps,
            ..Source::new(chunk.unwrap_or(&self.carry), machine.maps(), level)
        };
        let first = registers.cursor;
        registers.unwritten =
            machine.layout(registers.state).pending_end(registers.marks.as_mut(), first);
        level.run(Advance { machine, registers, source: &source, output });
        let layout = machine.layout(registers.state);
        let start = layout.start(registers.marks.as_mut(), registers.cursor);
        layout.write_pending(registers, &source, output);
        self.offset += (registers.cursor - first) as u64;
        source.input.get(registers.cursor).map_or(Ok(start), |&byte| Err(Some(byte)))
    }

    fn finish(&mut self, level: Level, output: &mut Output<'_>) -> Result<(), Option<u8>> {
        let source = Source {
            #[cfg(not(untwist_no_rereading))]
            gaps: &self.gaps,
            ..Source::new(&self.carry, self.machine.maps(), level)
        };
        match self.machine.end(&mut self.registers, &source, output) {
            Stop::Rejected => Err(None),
            _ => Ok(()),
        }
    }
}
