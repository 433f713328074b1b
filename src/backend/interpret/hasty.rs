//! Starts a run at once, and changes to a better design when the input has earned it.
//!
//! The [`Ladder`] says when that is. Its top rung is also taken wherever a user could tell the
//! difference: for a rejection, and when much is held or any is held in a pause.
//!
//! A new engine catches up on a *record* of the input, and what has been written already is left
//! out of its output. The record stays short, as input that leads from a state back to the same
//! state is cut out of it. For a CSV file, which is in one state after each row but the first:
//!
//! ```text
//! input    head⏎row 1⏎row 2⏎row 3⏎ro
//! record   head⏎row 1⏎ro
//! ```

use std::time::{Duration, Instant};

use super::ladder::{Ladder, SAMPLE, TOP};
use super::running::Running;
use crate::backend::engine::Design;
use crate::runtime::{Engine, Halt, InputFile, Level, Note, Pushed, Rejection, Target, Token};

/// More than this in the record, or held, calls for the top rung.
const MOST_KEPT: usize = 1 << 20;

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
            let time = start.elapsed().saturating_sub(waited);
            self.remember(part);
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
        self.ladder.top().is_some_and(|it| it.split_delimiter() == Some(b'\n'))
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
