//! Answers lookaheads by running their bodies ahead of the rule, which waits.
//!
//! `&r"[^\n]*x"` at every position of a line would take quadratic time. So a run that goes over old
//! ground notes its state at every 64th position, and a later run that is in the same state there
//! takes over its answer.
//!
//! On a line of 200 `a`s, with that lookahead at each:
//!
//! ```text
//! the run from 0   goes to the newline and fails; the ground is new, so it notes nothing
//! the run from 1   does the same, and notes its state and "no" at 64, 128 and 192
//! the run from 2   is in the noted state at 64, and fails there
//! ```

use super::{Cache, State, Symbols, Variant, cost, could_allocate, flag, make_room};

#[cfg(not(untwist_no_std))]
type Answers = std::collections::BTreeMap<(u64, Vec<u32>), bool>;
#[cfg(untwist_no_std)]
type Answers = alloc::collections::BTreeMap<(u64, Vec<u32>), bool>;

/// The rule or a lookahead, somewhere in the input.
#[derive(Clone, Default)]
pub(crate) struct Run {
    pub(super) row: u32,
    pub(super) at: u64,
    /// Its state while it has no cache.
    parked: Vec<u32>,
    lookahead: u32,
    /// The positions and states that are to get its answer.
    trail: Vec<(u64, Vec<u32>)>,
}

impl Run {
    /// Its parked state, but for the gates, which make no difference to what it does.
    pub(super) fn described(&self) -> Vec<u64> {
        let (mut state, mut words) = (State::default(), Vec::new());
        state.unpack(&self.parked);
        state.open = 0;
        state.pack(&mut words);
        words.into_iter().map(u64::from).collect()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Cursors {
    pub(super) main: Run,
    /// Each is waited for by the one before.
    ahead: Vec<Run>,
    /// One more than the position of the last symbol that a lookahead has looked at.
    pub(super) seen: u64,
    answers: Answers,
    /// About how much memory the answers and the trails take.
    pub(super) footprint: usize,
    /// Whether there was no memory for more.
    pub(super) is_lost: bool,
}

impl Cursors {
    // A run over old ground goes up to this far before it can find an answer. A shorter interval
    // takes more memory.
    // Measured: 256 halves the work for a lookahead of fixed length, and adds 40% for one to `\n`.
    const INTERVAL: u64 = 64;
    /// How much is noted between two checks that there is memory for it.
    const RATION: usize = 1 << 20;

    /// For a state, its place in a trail, and its place in the tree of answers.
    fn cost(state: &[u32]) -> usize {
        size_of_val(state) + 112
    }

    pub(super) fn is_waiting(&self) -> bool {
        !self.ahead.is_empty()
    }

    /// Copies the states out of the cache.
    pub(super) fn park(&mut self, cache: &Cache) {
        for run in self.ahead.iter_mut().chain([&mut self.main]) {
            run.parked.clear();
            run.parked.extend_from_slice(cache.packed(run.row));
        }
        while self.answers.first_key_value().is_some_and(|((at, _), _)| *at < self.main.at) {
            self.footprint -=
                self.answers.pop_first().map_or(0, |((_, state), _)| Self::cost(&state));
        }
    }

    pub(super) fn unpark(&mut self, cache: &mut Cache) {
        for run in self.ahead.iter_mut().chain([&mut self.main]) {
            run.row =
                if run.parked.is_empty() { cache.first_row() } else { cache.row_of(&run.parked) };
        }
    }

    /// Starts a lookahead for the latest run.
    pub(super) fn ask(&mut self, cache: &mut Cache, lookahead: u32) {
        let &Run { row, at, .. } = self.ahead.last().unwrap_or(&self.main);
        let row = cache.variant(row, Variant::Ahead(lookahead));
        self.ahead.push(Run { row, at, lookahead, ..Run::default() });
    }

    /// Takes the latest lookahead a little further. Returns `false` if it needs more input, or
    /// more memory.
    pub(super) fn look_ahead(
        &mut self,
        cache: &mut Cache,
        (input, base): (&[u8], u64),
        ended: bool,
    ) -> bool {
        let Some(run) = self.ahead.last_mut() else { return true };
        let (mut row, mut at) = (run.row, (run.at - base) as usize);
        let stop = input.len().min(at + (Self::INTERVAL - 1 - run.at % Self::INTERVAL) as usize);
        while at < stop {
            match cache.known(row, input[at]).map(|transition| transition.row) {
                Some(next @ ..flag::CALM) => (row, at) = (next, at + 1),
                _ => break,
            }
        }
        cache.spent += cost::LOOKAHEAD + cost::BYTE_ALONE * (base + at as u64 - run.at);
        (run.row, run.at) = (row, base + at as u64);
        let symbol = match input.get(at) {
            Some(&byte) => byte.into(),
            None if ended => Symbols::END,
            None => return false,
        };
        let (transition, is_old) = (cache.transition(row, symbol), run.at + 1 < self.seen);
        self.seen = self.seen.max(run.at + 1);
        let matches = match transition.row {
            flag::ASK => {
                self.ask(cache, transition.step);
                return true;
            }
            flag::DEAD => false,
            flag::CALM.. => true,
            next => {
                (run.row, run.at) = (next, run.at + 1);
                if !is_old || run.at % Self::INTERVAL != 0 {
                    return true;
                }
                cache.spent += cost::RECALL;
                let key = (run.at, Vec::from(cache.packed(next)));
                let Some(&known) = self.answers.get(&key) else {
                    self.footprint += Self::cost(&key.1);
                    let is_due = self.footprint % Self::RATION < Self::cost(&key.1);
                    self.is_lost = !make_room(&mut run.trail, 1)
                        || is_due && !could_allocate(2 * Self::RATION + 80 * run.trail.len());
                    run.trail.extend((!self.is_lost).then_some(key));
                    return !self.is_lost;
                };
                known
            }
        };
        let answer = Variant::Answered(State::answer(run.lookahead, matches));
        self.answers.extend(run.trail.drain(..).map(|key| (key, matches)));
        self.ahead.pop();
        let waiting = self.ahead.last_mut().unwrap_or(&mut self.main);
        waiting.row = cache.variant(waiting.row, answer);
        true
    }
}
