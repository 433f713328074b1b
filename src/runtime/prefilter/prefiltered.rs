//! Literal search in front of a plan.
//!
//! Take `replace<r"\d+ms" => "X">` on a chunk of 1,000 bytes, whose only digits are in a `15ms`
//! that starts at offset 500. The gate is open at 500 and 501, and the machine starts *idle*:
//! between two matches.
//!
//! ```text
//!   0..499    copied, with no machine
//! 499..524    given to the machine: one byte for its assertions to see, and a step of 24
//! 524..999    copied, as the machine is idle again
//! 999..1000   given to the machine, since a match may start with the next chunk
//! ```
//!
//! While the machine is not idle, it gets longer and longer steps.

#[cfg(not(untwist_no_rereading))]
use super::InputFile;
use super::{Engine, Gates, Kept, Level, Machine, Output, Planned, Pool, Pushed, Target, Token};

/// What the search in front of a plan needs, as data.
pub(crate) struct Prefilter<'a> {
    /// The needles, packed.
    pub(crate) needles: &'a str,
    /// Whether input in which nothing matches is copied, or else dropped.
    pub(crate) copies: bool,
    /// The states of the machine that are between two matches and hold nothing.
    pub(crate) idle: &'a [usize],
    /// How many bytes back the machine's assertions can see.
    pub(crate) reach: usize,
    pub(crate) pool: Pool<Gates>,
}

/// Shows the machine only the input in which a match may start, and what it then needs to be idle.
#[derive(Clone)]
pub(crate) struct Prefiltered<'a, M: Machine> {
    prefilter: &'a Prefilter<'a>,
    pub(crate) planned: Planned<'a, M>,
    kept: Kept<Gates>,
}

impl<'a, M: Machine> Prefiltered<'a, M> {
    /// How much the machine is given at least, since each start costs as much as this.
    /// Measured: with 6 `blank_then_tag` loses 39%, and 96 gains at most 5%.
    const STEP: usize = 24;

    pub(crate) fn new(machine: &'a M, prefilter: &'a Prefilter<'a>) -> Self {
        Self { prefilter, planned: Planned::new(machine), kept: Kept::NOTHING }
    }

    fn skip_and_feed(
        &mut self,
        gates: &mut Gates,
        input: &[u8],
        level: Level,
        output: &mut Output<'_>,
    ) -> Result<(), Option<u8>> {
        gates.survey(input, 0, level);
        let (mut at, mut step) = (0, Self::STEP);
        while at < input.len() {
            let (open, change) = gates.at(at);
            let is_idle = self.prefilter.idle.contains(&self.planned.registers.state);
            let mut end = at + step;
            if open != 0 {
                end = end.max(change.saturating_add(Self::STEP));
            } else if is_idle && change > at + Self::STEP + self.prefilter.reach {
                let resumed = change - self.prefilter.reach;
                if self.prefilter.copies {
                    output.take(Token::Bytes(&input[at..resumed]));
                }
                self.planned.offset += (resumed - at) as u64;
                (at, end, step) = (resumed, change + Self::STEP, Self::STEP);
            } else {
                step += step / 2;
            }
            // Inside what may be a lead the machine would not be idle, and would have to carry it.
            let limit = input.len().min(end.saturating_add(Self::STEP));
            end = (end.min(limit)..limit)
                .find(|&end| !gates.may_lead(input[end - 1]))
                .unwrap_or(limit);
            self.planned.feed(&input[at..end], level, output)?;
            at = end;
        }
        Ok(())
    }
}

impl<'a, M: Machine> Engine<'a> for Prefiltered<'a, M> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        // A short part does not repay the start of a search.
        let Some(part) = part.filter(|part| part.len() > 256) else {
            return self.planned.push(part, level, target);
        };
        let (prefilter, mut stage) = (self.prefilter, core::mem::take(&mut self.planned.stage));
        let mut gates = prefilter.pool.borrow_or(&mut self.kept, || Gates::new(prefilter.needles));
        let start = self.planned.offset;
        let outcome = stage.write(part.len(), target, |output| {
            part.chunks(Gates::LONGEST_PIECE)
                .try_for_each(|input| self.skip_and_feed(&mut gates, input, level, output))
        });
        prefilter.pool.give_back(&mut self.kept, gates);
        self.planned.stage = stage;
        outcome.map_err(|found| self.planned.rejection(start, found))
    }

    fn held(&self) -> usize {
        self.planned.held()
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.planned.ignores_the_rest()
    }

    fn bookkeeping(&self) -> usize {
        self.planned.bookkeeping()
    }

    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        let mut rereading = self.planned.take_rereading();
        let outcome =
            self.push(part, level, &mut |token| rereading.pass(file, token, level, target));
        self.planned.rereading = Some(rereading);
        outcome
    }

    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, max_held: usize) {
        self.planned.shed(max_held);
    }
}
