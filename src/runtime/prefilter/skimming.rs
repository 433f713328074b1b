//! Literal search in front of an engine that takes each line by itself.
//!
//! `text::grep<"ERROR">` is proved to drop each line that lacks the needle `ERROR`. So the engine gets
//! only the lines that have it, and the first and the last of a chunk, which may not be whole.

#[cfg(not(untwist_no_rereading))]
use super::InputFile;
use super::{
    Class, Engine, Gates, Job, Kept, Level, Pool, Pushed, Rejection, Stage, Target, Token, Vector,
    last_member, next_member,
};

/// What the search for lines needs, as data.
pub(crate) struct Skimmer<'a> {
    /// The needles, packed.
    pub(crate) needles: &'a str,
    /// Whether a line without one is copied, or else dropped.
    pub(crate) copies: bool,
    pub(crate) pool: Pool<Skimmed>,
}

/// What a call needs, and no later call depends on.
pub(crate) struct Skimmed {
    gates: Gates,
    /// The runs of lines for the engine, and their text in one piece.
    runs: Vec<core::ops::Range<usize>>,
    gathered: Vec<u8>,
    stage: Stage,
    /// For how many more inputs not to search, as too few lines have been left out.
    resting: u32,
}

#[derive(Clone)]
pub(crate) struct Skimming<'a, E> {
    skimmer: &'a Skimmer<'a>,
    pub(crate) inner: E,
    kept: Kept<Skimmed>,
}

/// Lists the runs of lines that have a needle. It leaves no gap of `near` bytes or fewer.
struct Listing<'s> {
    skimmed: &'s mut Skimmed,
    input: &'s [u8],
    near: usize,
}

impl Job for Listing<'_> {
    type Output = ();

    #[inline(always)]
    fn work(self, vector: impl Vector) {
        const NEWLINE: Class = Class::new(b"\n\n", false);
        let Self { skimmed: Skimmed { gates, runs, .. }, input, near } = self;
        let (mut run, mut needle) = (0..0, 0);
        while run.end < input.len() {
            let start = last_member(vector, &NEWLINE, input, (run.end, needle))
                .map_or(run.end, |it| it + 1);
            if start > run.end + near {
                runs.push(core::mem::replace(&mut run, start..start));
            }
            run.end =
                input.len().min(next_member(vector, &NEWLINE, input, needle, input.len()) + 1);
            let (open, change) = gates.at(run.end);
            needle = (input.len() - 1).min(if open == 0 { change } else { run.end });
        }
        runs.push(run);
    }
}

impl<'a, E: Engine<'a>> Skimming<'a, E> {
    /// The engine gets past so many bytes in the time that it takes to stop and start again.
    const NEAR: usize = 384;

    pub(crate) fn new(inner: E, skimmer: &'a Skimmer<'a>) -> Self {
        Self { skimmer, inner, kept: Kept::NOTHING }
    }

    /// `push` gives the engine a part. With `may_gather`, that need not be a part of the input.
    fn skim(
        &mut self,
        (part, may_gather): (Option<&[u8]>, bool),
        (level, target): (Level, Target<'_>),
        mut push: impl FnMut(&mut E, Option<&[u8]>, Target<'_>) -> Pushed<'a>,
    ) -> Pushed<'a> {
        let Some(part) = part.filter(|part| part.len() > Self::NEAR) else {
            return push(&mut self.inner, part, target);
        };
        let (skimmer, gathers) = (self.skimmer, may_gather && !self.skimmer.copies);
        let mut skimmed = skimmer.pool.borrow_or(&mut self.kept, || Skimmed::new(skimmer.needles));
        let mut pieces = part.chunks(Gates::LONGEST_PIECE).enumerate();
        let outcome = pieces.try_for_each(|(index, input)| {
            skimmed.list(input, if gathers { 0 } else { Self::NEAR }, level);
            let Skimmed { runs, gathered, stage, .. } = &mut *skimmed;
            let placed = |at, rejection| Rejection {
                accepted: index * Gates::LONGEST_PIECE + at,
                ..rejection
            };
            if gathers && runs.len() > 1 {
                gathered.clear();
                runs.iter().for_each(|run| gathered.extend_from_slice(&input[run.clone()]));
                return push(&mut self.inner, Some(gathered), target).map_err(|rejection| {
                    let at = runs.iter().cloned().flatten().nth(rejection.accepted);
                    placed(at.unwrap_or(input.len()), rejection)
                });
            }
            if let [_] = &runs[..] {
                return push(&mut self.inner, Some(input), target)
                    .map_err(|it| placed(it.accepted, it));
            }
            stage.write(input.len(), target, |output| {
                let mut done = 0;
                runs.iter().try_for_each(|run| {
                    if skimmer.copies {
                        output.take(Token::Bytes(&input[done..run.start]));
                    }
                    #[cfg(not(untwist_no_rereading))]
                    self.inner.skip(run.start - done);
                    done = run.end;
                    let outcome =
                        push(&mut self.inner, Some(&input[run.clone()]), &mut |it| output.take(it));
                    outcome.map_err(|rejection| placed(run.start + rejection.accepted, rejection))
                })
            })
        });
        skimmer.pool.give_back(&mut self.kept, skimmed);
        outcome
    }
}

impl Skimmed {
    fn new(needles: &str) -> Self {
        let (runs, gathered, stage, resting) = Default::default();
        Self { gates: Gates::new(needles), runs, gathered, stage, resting }
    }

    fn list(&mut self, input: &[u8], near: usize, level: Level) {
        self.runs.clear();
        if self.resting > 0 {
            self.resting -= 1;
            return self.runs.push(0..input.len());
        }
        self.gates.survey(input, 0, level);
        level.run(Listing { skimmed: self, input, near });
        let kept: usize = self.runs.iter().map(|run| run.len()).sum();
        self.resting = if kept > input.len() / 4 * 3 && input.len() > 1 << 12 { 15 } else { 0 };
    }
}

impl<'a, E: Engine<'a>> Engine<'a> for Skimming<'a, E> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        self.skim((part, true), (level, target), |inner, part, target| {
            inner.push(part, level, target)
        })
    }

    fn held(&self) -> usize {
        self.inner.held()
    }

    fn bookkeeping(&self) -> usize {
        self.inner.bookkeeping()
    }

    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        self.skim((part, false), (level, target), |inner, part, target| {
            inner.push_from(file, part, level, target)
        })
    }

    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, max_held: usize) {
        self.inner.shed(max_held);
    }
}
