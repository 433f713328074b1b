//! Starts a run at once, and changes to a better design when the input has earned it.
//!
//! The designs are the *rungs* of a ladder. The first is lazy, each of the next may spend four times
//! as much on plans, and the top one is what `build` chooses. A rung is made once it would take a
//! small share of the time that the input is likely to take. The top one is also taken wherever a
//! user could tell the difference: for a rejection, and when much is held or any is held in a pause.
//!
//! A new engine catches up on a *record* of the input, and what has been written already is left
//! out of its output. The record stays short, as input that leads from a state back to the same
//! state is cut out of it. For a CSV file, which is in one state after each row but the first:
//!
//! ```text
//! input    head⏎row 1⏎row 2⏎row 3⏎ro
//! record   head⏎row 1⏎ro
//! ```

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::running::Running;
use super::shelf::Shelf;
use crate::backend::engine::{Design, Haste, Stage};
use crate::runtime::{Engine, Halt, InputFile, Level, Note, Pushed, Rejection, Target, Token};

pub(super) const TOP: usize = 7;
/// The steps of the second rung that has any, and about how long one takes.
const LEAST_STEPS: u64 = 12_000;
const STEP: Duration = Duration::from_nanos(20);
/// How long the chosen design is taken to need.
const TOP_COST: Duration = Duration::from_secs(1);
/// A rung may cost this much of the time that the fastest plan would save, for each byte of which
/// it takes so many seconds.
const SHARE_OF_A_FILE: f64 = 0.12;
const SHARE_OF_A_STREAM: f64 = 0.5;
const FASTEST: f64 = 0.25e-9;
/// More than this in the record, or held, calls for the top rung.
const MOST_KEPT: usize = 1 << 20;
/// So much of a file is enough to tell its speed, once the first of it has warmed the caches.
const SAMPLE: usize = 1 << 15;

/// Makes a hasty design, or else the chosen one.
pub(crate) type Maker<'a> = &'a (dyn Fn(Option<Haste>) -> Option<Design> + Sync);

/// The designs for one run, which all its inputs share.
pub(super) struct Ladder<'a> {
    make: Maker<'a>,
    first: &'a Design,
    designs: [OnceLock<Option<Design>>; TOP + 1],
    shelves: [Shelf<'a>; TOP + 1],
    climb: Mutex<Climb>,
    /// How much input there is in all, if that is known.
    size: Option<u64>,
    /// How long it takes to make any rung, plans aside.
    least_cost: Duration,
}

#[derive(Default)]
struct Climb {
    /// The highest rung that has been tried, the one to use, and the one that was used before.
    tried: usize,
    best: usize,
    earlier: usize,
    /// How much input has come, and how long the engines have taken for it.
    given: u64,
    spent: Duration,
    speeds: [Speed; TOP + 1],
}

/// That of one rung, once its first input has warmed the caches.
#[derive(Default)]
struct Speed {
    given: usize,
    bytes: usize,
    time: Duration,
}

impl Speed {
    fn add(&mut self, bytes: usize, time: Duration) {
        if self.given >= SAMPLE {
            (self.bytes, self.time) = (self.bytes.saturating_add(bytes), self.time + time);
        }
        self.given = self.given.saturating_add(bytes);
    }

    /// In seconds for each byte.
    fn rate(&self) -> Option<f64> {
        (self.bytes >= SAMPLE).then(|| self.time.as_secs_f64() / self.bytes as f64)
    }
}

impl<'a> Ladder<'a> {
    /// `first` is the design for [`first_haste`], and has taken `least_cost`.
    pub(super) fn new(
        make: Maker<'a>,
        (first, least_cost): (&'a Design, Duration),
        size: Option<u64>,
    ) -> Self {
        let (designs, shelves, climb) = Default::default();
        Self { make, first, designs, shelves, climb, size, least_cost }
    }

    fn design(&'a self, rung: usize) -> Option<&'a Design> {
        let haste = Haste { steps: Self::steps(rung), searches: true };
        let make = || (self.make)(Some(haste).filter(|_| rung < TOP));
        if rung == 0 { Some(self.first) } else { self.designs[rung].get_or_init(make).as_ref() }
    }

    fn steps(rung: usize) -> u64 {
        LEAST_STEPS << (2 * rung.saturating_sub(1))
    }

    fn engine(&'a self, rung: usize, design: &'a Design) -> Running<'a> {
        self.shelves[rung].stages(design).engine(&design.assembly())
    }

    /// Notes how long some input has taken on a rung, and gives the rung that is then the best.
    fn account(&'a self, rung: usize, bytes: usize, time: Duration) -> usize {
        let climb = &mut *self.climb.lock().unwrap_or_else(PoisonError::into_inner);
        (climb.given, climb.spent) = (climb.given + bytes as u64, climb.spent + time);
        climb.speeds[rung].add(bytes, time);
        let rate = climb.speeds[rung].rate();
        // A plan that runs from tables may be slower than the lazy engine.
        let earlier = climb.speeds[climb.earlier].rate();
        if rung == climb.best && rate.zip(earlier).is_some_and(|(now, before)| now > 1.1 * before) {
            (climb.best, climb.tried) = (climb.earlier, TOP);
        }
        // Nothing is known of a stream but that it is likely to go on as long as it has.
        let (left, share) = match self.size.and_then(|size| size.checked_sub(climb.given)) {
            Some(left) => (left, SHARE_OF_A_FILE),
            None => (climb.given, SHARE_OF_A_STREAM),
        };
        let gain = rate.map_or(climb.spent.as_secs_f64(), |rate| (rate - FASTEST) * left as f64);
        let cost = |rung| match rung {
            TOP => TOP_COST,
            _ => self.least_cost + STEP * Self::steps(rung) as u32,
        };
        let affordable =
            (climb.tried + 1..=TOP).take_while(|&it| cost(it).as_secs_f64() <= share * gain);
        let (Some(higher), Some(best)) = (affordable.last(), self.design(climb.best)) else {
            return climb.best;
        };
        climb.tried = higher;
        let faults = |design: &Design| {
            (
                design.rules().count(),
                !design.stages.iter().any(Stage::searches),
                design.stages.len(),
            )
        };
        if self.design(higher).is_some_and(|it| higher == TOP || faults(it) < faults(best)) {
            (climb.earlier, climb.best) = (climb.best, higher);
        }
        climb.best
    }
}

/// The haste of the first rung, for an input of some size.
pub(crate) fn first_haste(size: Option<u64>) -> Haste {
    Haste { steps: 0, searches: size.is_some_and(|size| size > 8 * SAMPLE as u64) }
}

/// A place in the input at which the engine held nothing.
#[derive(Clone)]
struct Checkpoint {
    state: Vec<u64>,
    /// How long the record was, and how many letters it had made.
    length: usize,
    written: u64,
}

#[derive(Clone)]
pub(super) struct Hasty<'a> {
    ladder: &'a Ladder<'a>,
    /// The rung that it is on, and the one to take before more input.
    rung: usize,
    pub(super) wanted: usize,
    given: u64,
    design: &'a Design,
    engine: Running<'a>,
    /// None once it is past the need for one.
    record: Option<Vec<u8>>,
    /// From the last of these places in the record on, so many bytes are missing before it.
    cuts: Vec<(usize, u64)>,
    checkpoints: Vec<Checkpoint>,
    /// The letters that have been written: for the record, and in all.
    written: u64,
    written_in_all: u64,
    /// How many of the engine's next letters an earlier engine has written.
    ahead: u64,
    /// A rejection that a new engine has found in the record.
    halt: Option<Halt<'a>>,
}

impl<'a> Hasty<'a> {
    pub(super) fn new(ladder: &'a Ladder<'a>) -> Self {
        let (cuts, checkpoints, written, written_in_all, ahead, halt) = Default::default();
        let (design, record) = (ladder.first, Some(Vec::new()));
        let engine = ladder.engine(0, design);
        Self {
            ladder,
            rung: 0,
            wanted: 0,
            given: 0,
            design,
            engine,
            record,
            cuts,
            checkpoints,
            written,
            written_in_all,
            ahead,
            halt,
        }
    }

    /// Changes to the engine of a rung, if that has one.
    fn climb(&mut self, rung: usize, level: Level, target: Target<'_>) -> Pushed<'a> {
        let Some(record) = self.record.take_if(|_| rung != self.rung) else { return Ok(()) };
        (self.rung, self.wanted) = (rung, rung);
        let outcome = self.ladder.design(rung).map_or(Ok(()), |design| {
            (self.design, self.engine) = (design, self.ladder.engine(rung, design));
            self.checkpoints.clear();
            self.ahead = self.written;
            self.feed(Some(&record), level, target)
        });
        if let Err(rejection) = outcome {
            let at = rejection.accepted();
            let missing = self.cuts.iter().rfind(|cut| cut.0 <= at).map_or(0, |cut| cut.1);
            let halt = Halt::rejecting(rejection, at as u64 + missing);
            self.halt = Some(self.engine.halt().unwrap_or(halt));
        }
        self.record = Some(record).filter(|_| rung < TOP);
        outcome
    }

    fn feed(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        self.feed_by(|engine, target| engine.push(part, level, target), target)
    }

    /// Hands on what is new in the engine's output.
    fn feed_by(
        &mut self,
        push: impl FnOnce(&mut Running<'a>, Target<'_>) -> Pushed<'a>,
        target: Target<'_>,
    ) -> Pushed<'a> {
        push(&mut self.engine, &mut |token| {
            let letters = if let Token::Bytes(bytes) = token { bytes.len() as u64 } else { 1 };
            let old =
                if matches!(token, Token::Note(Note::Lost)) { 0 } else { letters.min(self.ahead) };
            self.ahead -= old;
            self.written += letters - old;
            self.written_in_all += letters - old;
            match token {
                _ if old == letters => {}
                Token::Bytes(bytes) => target(Token::Bytes(&bytes[old as usize..])),
                _ => target(token),
            }
        })
    }

    /// Takes a part on the engine that it has, and times that.
    fn take(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        let (start, mut waited) = (Instant::now(), Duration::ZERO);
        let outcome = self.feed(part, level, &mut |token| match token {
            Token::Bytes(bytes) if bytes.len() > 1024 => {
                let start = Instant::now();
                target(token);
                waited += start.elapsed();
            }
            _ => target(token),
        });
        // An empty input has only one place to be rejected at.
        let is_plain = |it: &Rejection| {
            it.names_what_was_expected() && self.is_untouched() && !self.design.traits.refuses
        };
        if outcome.as_ref().is_err_and(|it| part.is_some() || !is_plain(it))
            && self.record.is_some()
        {
            self.climb(TOP, level, target)?;
            return match self.ladder.design(TOP) {
                Some(_) => self.feed(part, level, target),
                None => outcome,
            };
        }
        if let Some(part) = part.filter(|_| self.record.is_some()) {
            self.remember(part);
            let time = start.elapsed().saturating_sub(waited);
            self.wanted = self.ladder.account(self.rung, part.len(), time);
            self.given += part.len() as u64;
        }
        outcome
    }

    fn remember(&mut self, part: &[u8]) {
        const MOST_CHECKPOINTS: usize = 32;
        let Some(record) = &mut self.record else { return };
        let mut state = Vec::new();
        if self.ahead > 0 || self.engine.held() > 0 || !self.engine.describe_state(&mut state) {
            return record.extend_from_slice(part);
        }
        let Some(index) = self.checkpoints.iter().position(|it| it.state == state) else {
            record.extend_from_slice(part);
            self.checkpoints.truncate(MOST_CHECKPOINTS - 1);
            return self.checkpoints.push(Checkpoint {
                state,
                length: record.len(),
                written: self.written,
            });
        };
        let Checkpoint { length, written, .. } = self.checkpoints[index];
        let missing =
            self.cuts.last().map_or(0, |cut| cut.1) + (record.len() + part.len() - length) as u64;
        self.cuts.retain(|cut| cut.0 < length);
        self.cuts.push((length, missing));
        self.checkpoints.truncate(index + 1);
        record.truncate(length);
        self.written = written;
    }

    /// Whether an engine that may notice late that its input is hopeless would accept it after `part`.
    fn has_hope(&self, part: &[u8], level: Level) -> bool {
        let mut trial = self.engine.clone();
        [Some(part), None].into_iter().all(|it| trial.push(it, level, &mut |_| {}).is_ok())
    }

    /// How much of some input to take next, so that the engine is likely to hold nothing after it.
    fn next_length(&self, input: &[u8]) -> usize {
        const BYTES_TO_TRY: usize = 256;
        const LONG: usize = MOST_KEPT / 8;
        let is_sample = self.given < 4 * SAMPLE as u64;
        let most = if is_sample { input.len().min(SAMPLE) } else { input.len() };
        // If the ends of lines have not served, any byte may.
        let kept = self.checkpoints.last().map_or(0, |it| it.length);
        match self.record.as_ref().map_or(0, Vec::len) - kept {
            0..=LONG => {
                input[..most].iter().rposition(|&byte| byte == b'\n').map_or(most, |it| it + 1)
            }
            _ => input.len().saturating_sub(BYTES_TO_TRY).max(1),
        }
    }

    fn is_untouched(&self) -> bool {
        self.record.as_ref().is_some_and(Vec::is_empty)
    }

    fn keeps_too_much(&self) -> bool {
        let recorded = self.record.as_ref().map_or(0, Vec::len);
        recorded.max(self.held() + self.bookkeeping()) > MOST_KEPT
    }
}

impl<'a> Engine<'a> for Hasty<'a> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        let Some(whole) = part else { return self.take(None, level, target) };
        // A short part may be the last for a while, so its rejection cannot wait for the next.
        let is_doubtful = !self.design.traits.rejects_in_time && whole.len() <= 2 * SAMPLE;
        // An empty one is a pause in the input, and the top rung may hold less.
        let is_pause = whole.is_empty() && self.held() > 0;
        if self.record.is_some() && (is_pause || is_doubtful && !self.has_hope(whole, level)) {
            self.climb(TOP, level, target)?;
        }
        let mut done = 0;
        while done < whole.len() {
            if self.record.is_some() && self.keeps_too_much() {
                let traits = self.design.traits;
                // A hasty rule cannot say what it expected.
                let rejects_well = traits.is_total
                    || traits.rejects_in_time && self.design.rules().next().is_none();
                match traits.most_held.is_some() && rejects_well && self.rung > 0 {
                    true => self.record = None,
                    false => self.climb(TOP, level, target)?,
                }
            }
            self.climb(self.wanted, level, target)?;
            let rest = &whole[done..];
            let length = if self.record.is_some() { self.next_length(rest) } else { rest.len() };
            self.take(Some(&rest[..length]), level, target).map_err(|it| it.after(done))?;
            done += length;
        }
        Ok(())
    }

    fn held(&self) -> usize {
        self.engine.held()
    }

    fn bookkeeping(&self) -> usize {
        self.engine.bookkeeping()
    }

    fn ignores_the_rest(&self) -> bool {
        self.engine.ignores_the_rest()
    }

    fn hold_at_most(&mut self, bytes: usize) {
        self.engine.hold_at_most(bytes);
    }

    fn halt(&self) -> Option<Halt<'a>> {
        self.halt.or_else(|| self.engine.halt())
    }

    fn splits_into_lines(&self) -> bool {
        self.ladder.designs[TOP]
            .get()
            .into_iter()
            .flatten()
            .any(|it| it.split_delimiter() == Some(b'\n'))
    }

    fn starts_on_a_file(&mut self) -> bool {
        if self.rung < TOP || !self.design.may_reread() || !self.keeps_too_much() {
            return false;
        }
        (self.engine, self.ahead) = (self.ladder.engine(TOP, self.design), self.written_in_all);
        true
    }

    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        self.feed_by(|engine, target| engine.push_from(file, part, level, target), target)
    }

    fn shed(&mut self, max_held: usize) {
        self.engine.shed(max_held);
    }
}
