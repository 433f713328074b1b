//! The lazy engine: runs a rule's NFA, and makes only the deterministic states that are reached.
//!
//! Take `replace<"ab" => "X">` on `aab`, with `--engine lazy`. After the first `a` there are two
//! threads: one inside the pattern, which has stopped copying, and one that has copied the `a`.
//! Going *forward* only looks up transitions, and logs the steps on which threads fork, die or act.
//! After `b`, one thread is left. Going *back* through the log finds that it copied the first `a`
//! and started the pattern at the second. The *commands* on that path are *settled*, and the
//! *executor* writes `aX`. What is still open at the end of the log goes into the *history*.
//!
//! So this is a tagged DFA that is built on demand, and has a log in place of tag registers. It takes
//! turns with the *backtracker*, which follows only the first reading and is mostly faster.
//!
//! The other files go on with this example. `nfa/mod.rs` shows its nodes.

mod ahead;
mod backtrack;
mod branch;
mod cache;
mod clock;
mod command;
mod executor;
mod history;
mod log;
mod nfa;
mod state;
mod tallies;
#[cfg(test)]
mod tests;
mod turns;

use super::{
    Buffer, Class, Engine, Function, Gates, Job, Kept, Level, Nested, Note, Output, Packed, Pool,
    Pushed, Rejection, Slot, Source, Stage, Symbols, Target, Token, Vector, append_to,
    could_allocate, filled, last_member, make_room, mark, next_member,
};
use crate::runtime::tables::{Action, Count, Rounds, action, head, kind, to};
use ahead::Cursors;
use backtrack::{Backtracker, Backtracking, Reading};
use branch::{Branches, Sequel};
use cache::{Cache, Transition, Variant, flag};
use clock::Clock;
use command::{Command, Work, tag};
use executor::{Executor, Io};
use history::History;
use log::{Entry, Log, trace_back};
use nfa::Nfa;
use state::{Origin, State, Stepper};
use tallies::Tallies;
use turns::{Turns, cost};

/// A rule as data.
pub(crate) struct Rule<'a> {
    /// Its NFA, packed.
    pub(crate) nfa: &'a str,
    /// Its needles, packed; empty if it has none.
    pub(crate) needles: &'a str,
    /// The texts of its templates.
    pub(crate) text: &'a [u8],
    /// Sets of next symbols, in words.
    pub(crate) expected: &'a [&'a str],
    /// The size at which the cache is emptied.
    pub(crate) cache_size: usize,
    pub(crate) pool: Pool<Workspace>,
}

/// What a call of the engine needs, and no later call depends on.
pub(crate) struct Workspace {
    cache: Cache,
    gates: Option<Gates>,
    log: Log,
    backtracker: Backtracker,
    turns: Turns,
}

impl Workspace {
    fn new(rule: &Rule<'_>) -> Self {
        Self {
            cache: Cache::new(Nfa::new(rule.nfa, rule.text)),
            gates: (!rule.needles.is_empty()).then(|| Gates::new(rule.needles)),
            log: Log::new(),
            backtracker: Backtracker::default(),
            turns: Turns::new(rule.cache_size),
        }
    }
}

/// A rule that is under way.
#[derive(Clone)]
pub(crate) struct Lazy<'a> {
    rule: &'a Rule<'a>,
    cursors: Cursors,
    history: History,
    executor: Executor<'a>,
    /// How much input has come, and the last of it, as far back as any is needed.
    offset: u64,
    carry: Vec<u8>,
    ignores_the_rest: bool,
    stage: Stage,
    kept: Kept<Workspace>,
}

impl<'a> Engine<'a> for Lazy<'a> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        let (rule, start) = (self.rule, self.offset);
        let mut workspace = rule.pool.borrow_or(&mut self.kept, || Workspace::new(rule));
        let (mut stage, mut carry) =
            (core::mem::take(&mut self.stage), core::mem::take(&mut self.carry));
        self.history.plant();
        self.executor.prepare(&workspace.cache.nfa);
        self.cursors.unpark(&mut workspace.cache);
        let outcome = stage.write(part.map_or(carry.len(), <[u8]>::len), target, |output| {
            let mut advance = |this: &mut Self, input: Option<&[u8]>| {
                let Some(input) = input else { return this.executor.give_up(output) };
                let source = Source::new(input, &[], level);
                this.advance_over(&mut workspace, &source, part.is_none(), output, start)
            };
            match part {
                Some(part) => part
                    .chunks(Gates::LONGEST_PIECE)
                    .try_for_each(|it| self.join(&mut carry, it, &mut advance)),
                None => advance(self, Some(&carry)),
            }
        });
        self.cursors.park(&workspace.cache);
        self.ignores_the_rest = workspace.cache.ignores_the_rest(self.cursors.main.row);
        rule.pool.give_back(&mut self.kept, workspace);
        (self.stage, self.carry) = (stage, carry);
        outcome
    }

    fn held(&self) -> usize {
        self.needed() + self.executor.held()
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.ignores_the_rest
    }

    fn bookkeeping(&self) -> usize {
        let own = self.history.footprint() + self.cursors.footprint;
        own.saturating_sub(Self::FREE_BOOKKEEPING) + self.executor.bookkeeping()
    }

    #[cfg(not(untwist_no_stamps))]
    fn quiet(&mut self, input: &[u8]) -> usize {
        if input.is_empty() || self.cursors.is_waiting() || self.executor.is_calling() {
            return 0;
        }
        let rule = self.rule;
        let mut workspace = rule.pool.borrow_or(&mut self.kept, || Workspace::new(rule));
        self.cursors.unpark(&mut workspace.cache);
        let (cache, mut row) = (&workspace.cache, self.cursors.main.row);
        let groups = cache.group_count(row);
        // The last groups may die on a transition with no step.
        let quiet = input.iter().take_while(|&&byte| match cache.known(row, byte) {
            Some(&Transition { row: next @ ..flag::CALM, step: 0 }) => {
                row = next;
                groups == 1 || cache.group_count(row) == groups
            }
            _ => false,
        });
        let length = quiet.count();
        rule.pool.give_back(&mut self.kept, workspace);
        length
    }

    #[cfg(not(untwist_no_stamps))]
    fn pass_over(&mut self, bytes: u64) {
        if let (Some(clock), 1..) = (&mut self.executor.clock, bytes) {
            clock.add_gap(self.executor.copied, self.offset, bytes);
        }
    }
}

impl<'a> Lazy<'a> {
    /// Like the cache, this much of the history comes with the engine and is not counted as held.
    const FREE_BOOKKEEPING: usize = 1 << 16;

    pub(crate) fn new(rule: &'a Rule<'a>, functions: &'a [Function<'a>]) -> Self {
        Self {
            rule,
            cursors: Cursors::default(),
            history: History::default(),
            executor: Executor::new(functions),
            offset: 0,
            carry: Vec::new(),
            ignores_the_rest: false,
            stage: Stage::default(),
            kept: Kept::NOTHING,
        }
    }

    /// For a parser: it writes stamps, and says where its bytes are copied from.
    #[cfg(not(untwist_no_stamps))]
    pub(crate) fn stamping(mut self) -> Self {
        self.executor.clock = Some(Clock::default());
        self
    }

    /// If it holds nothing, adds words that are the same only in the same state.
    pub(crate) fn describe_state(&self, words: &mut Vec<u64>) -> bool {
        let state = self.cursors.main.described();
        words.extend([state.len() as u64].into_iter().chain(state));
        !self.cursors.is_waiting()
            && !self.executor.is_calling()
            && self.history.first_open().is_none()
    }

    /// How many of the last bytes are not settled.
    fn needed(&self) -> usize {
        (self.offset - self.executor.copied) as usize
    }

    /// Adds a chunk to the carry bit by bit until nothing older is needed, then moves over to it.
    /// `advance` gets no input if there is no memory for it.
    fn join(
        &mut self,
        carry: &mut Vec<u8>,
        chunk: &[u8],
        advance: &mut dyn FnMut(&mut Self, Option<&[u8]>) -> Pushed<'a>,
    ) -> Pushed<'a> {
        let mut done = 0;
        while self.needed() > done && done < chunk.len() {
            if carry.len() > 2 * self.needed() {
                carry.drain(..carry.len() - self.needed());
            }
            // Doubling keeps the rounds few, and what is copied in proportion to what was needed.
            let step = done.max(256).min(chunk.len() - done);
            if !append_to(carry, &chunk[done..done + step]) {
                return advance(self, None);
            }
            (done, self.offset) = (done + step, self.offset + step as u64);
            advance(self, Some(carry))?;
        }
        if done < chunk.len() {
            self.offset += (chunk.len() - done) as u64;
            advance(self, Some(chunk))?;
            carry.clear();
            carry.extend_from_slice(&chunk[chunk.len() - self.needed()..]);
        }
        Ok(())
    }

    /// Runs to the end of the input so far, which `source` has the last part of, and writes what
    /// is then settled. A rejection's place counts from `start`.
    fn advance_over(
        &mut self,
        workspace: &mut Workspace,
        source: &Source<'_>,
        ended: bool,
        output: &mut Output<'_>,
        start: u64,
    ) -> Pushed<'a> {
        let base = self.offset - source.input.len() as u64;
        let alive = self.scan(workspace, source, ended, output);
        self.settle(workspace, source, output);
        if self.cursors.is_lost {
            return self.executor.give_up(output);
        }
        let (nfa, at) = (&workspace.cache.nfa, self.cursors.main.at);
        let io = &mut Io { nfa, source, base, output };
        self.executor.pause(io, self.history.first_open().unwrap_or(at));
        self.executor.outcome?;
        if alive {
            return Ok(());
        }
        // Other input, as far on as a lookahead has looked, might have been accepted.
        let place = at.max(self.cursors.seen.saturating_sub(1));
        let expected = (place == at).then(|| self.expectation(&mut workspace.cache)).flatten();
        Err(Rejection {
            accepted: place.saturating_sub(start) as usize,
            found: source.input.get((place - base) as usize).copied(),
            expected: expected.unwrap_or(Rejection::OTHER_INPUT),
            is_refusal: false,
        })
    }

    /// Goes forward as far as the input allows. Returns whether any thread is left.
    fn scan(
        &mut self,
        workspace: &mut Workspace,
        source: &Source<'_>,
        ended: bool,
        output: &mut Output<'_>,
    ) -> bool {
        let (input, base) = (source.input, self.offset - source.input.len() as u64);
        // Where the gates may change, once the input has been searched.
        let mut change = None;
        workspace.log.origin = (self.cursors.main.at - base) as usize;
        let (mut accounted, mut may_backtrack) = (self.cursors.main.at, true);
        while self.executor.outcome.is_ok() {
            let Workspace { cache, log, turns, .. } = workspace;
            let spent = core::mem::take(&mut cache.spent) + core::mem::take(&mut log.spent);
            turns.account(cost::PAUSE + spent, (self.cursors.main.at - accounted) as usize);
            accounted = self.cursors.main.at;
            if workspace.log.is_full((self.cursors.main.at - base) as usize) {
                self.settle(workspace, source, output);
            }
            if workspace.cache.footprint() > self.rule.cache_size {
                self.settle(workspace, source, output);
                self.cursors.park(&workspace.cache);
                workspace.cache.forget();
                self.cursors.unpark(&mut workspace.cache);
            }
            if self.cursors.is_waiting() {
                if !self.cursors.look_ahead(&mut workspace.cache, (input, base), ended) {
                    break;
                }
                continue;
            }
            let (mut row, mut at) = (self.cursors.main.row, (self.cursors.main.at - base) as usize);
            let mut stop = input.len();
            if let Some(gates) = &mut workspace.gates {
                if change.is_none_or(|change| at >= change) {
                    if change.is_none() {
                        gates.survey(input, at, source.level);
                    }
                    let (open, next) = gates.at(at);
                    (row, change) = (workspace.cache.variant(row, Variant::Open(open)), Some(next));
                }
                stop = stop.min(change.unwrap_or(stop));
            }
            let Workspace { cache, log, turns, .. } = workspace;
            // A run goes by the byte before it.
            if may_backtrack && turns.backtracks && at < input.len() {
                if let Some(tally) =
                    cache.common_tally(row).filter(|_| at > 0 || cache.nfa.counts.is_empty())
                {
                    self.cursors.main.row = row;
                    may_backtrack = self.backtrack(workspace, source, tally, output);
                    (accounted, change) = (self.cursors.main.at, change.map(|_| 0));
                    continue;
                }
                let start = at;
                (row, at) = log.forward_to_one_group(cache, row, &input[..stop], at);
                if at > start {
                    (self.cursors.main.row, self.cursors.main.at) = (row, base + at as u64);
                    continue;
                }
            } else {
                (row, at) = log.forward((cache, source.level), row, &input[..stop], at);
            }
            (self.cursors.main.row, self.cursors.main.at) = (row, base + at as u64);
            let symbol = match input.get(at) {
                Some(_) if at == stop => continue,
                Some(&byte) => byte.into(),
                None if ended => Symbols::END,
                None => break,
            };
            let Transition { row: next, step } = workspace.cache.transition(row, symbol);
            row = next & !flag::CALM;
            match next {
                flag::DEAD => return false,
                flag::ASK => {
                    self.cursors.ask(&mut workspace.cache, step);
                    continue;
                }
                _ => workspace.log.add(step, at),
            }
            if symbol == Symbols::END {
                self.cursors.main.row = row;
                break;
            }
            at += 1;
            if next >= flag::CALM && at + workspace.cache.nfa.reach < stop {
                at = stop - workspace.cache.nfa.reach;
                let context = workspace.cache.nfa.context(input, at) as u32;
                row = workspace.cache.variant(row, Variant::Idle(context, false));
            }
            if next >= flag::CALM {
                (row, at) = workspace.cache.idle_through(row, &input[..stop], at);
            }
            (self.cursors.main.row, self.cursors.main.at) = (row, base + at as u64);
        }
        true
    }

    /// Lets the backtracker go on from a state with one group. Returns whether it may get further.
    #[inline(never)]
    fn backtrack(
        &mut self,
        workspace: &mut Workspace,
        source: &Source<'_>,
        tally: u64,
        output: &mut Output<'_>,
    ) -> bool {
        self.settle(workspace, source, output);
        let Workspace { cache, gates, log, backtracker, turns } = workspace;
        let (main, base) = (&mut self.cursors.main, self.offset - source.input.len() as u64);
        let (row, at) = (cache.variant(main.row, Variant::Backtracking), (main.at - base) as usize);
        // An entry has 32 bits for its position.
        let input = &source.input[..source.input.len().min(at + (1 << 30))];
        let (anchor, spent, goes_on) = source.level.run(Backtracking {
            backtracker,
            cache,
            gates: gates.as_mut(),
            input,
            anchor: Reading { row, at, tally, trail: 0 },
            allowance: turns.allowance(),
        });
        turns.account(spent, anchor.at - at);
        main.row = cache.variant(anchor.row, Variant::Tallied(anchor.tally));
        (main.at, log.origin) = (base + anchor.at as u64, anchor.at);
        let io = &mut Io { nfa: &cache.nfa, source, base, output };
        self.executor.follow(io, &mut backtracker.trail[..anchor.trail], &cache.commands, at);
        goes_on
    }

    /// Empties the log, and writes what all threads agree on.
    #[inline(never)]
    fn settle(&mut self, workspace: &mut Workspace, source: &Source<'_>, output: &mut Output<'_>) {
        let Workspace { cache, log, .. } = workspace;
        let base = self.offset - source.input.len() as u64;
        let now = (self.cursors.main.at - base) as usize;
        let (origin, log) = (core::mem::replace(&mut log.origin, now), log.take());
        let io = &mut Io { nfa: &cache.nfa, source, base, output };
        let (steps, groups) = (&cache.steps[..], cache.group_count(self.cursors.main.row));
        let step = |entry: &Entry| &steps[entry.index as usize..];
        // Up to the last step on which all groups have one parent, there is only one path.
        let narrow = |entry: &Entry| step(entry)[0].has_one_parent();
        let cut = if groups == 1 { log.len() } else { log.iter().rposition(narrow).unwrap_or(0) };
        let (settled, open) = log.split_at_mut(cut);
        if cut > 0 {
            let last = open.first().map_or(0, |entry| step(entry)[1].parent as usize);
            let (group, path) = trace_back(settled, steps, last);
            self.history.keep_only(group, last + 1);
            self.catch_up(io);
            self.executor.follow(io, path, &cache.commands, origin);
        }
        for entry in &*open {
            let origins = &step(entry)[1..][..step(entry)[0].group_count()];
            let at = origin + entry.at as usize;
            cache.spent += cost::OPEN_GROUP * origins.len() as u64;
            self.history.branch(origins, &cache.commands, base + at as u64);
        }
        if self.history.is_lost {
            _ = self.executor.give_up(io.output);
        }
        self.history.keep_first(groups);
        self.catch_up(io);
    }

    #[inline(never)]
    fn catch_up(&mut self, io: &mut Io<'_, '_>) {
        while let Some((command, at)) = self.history.next_settled() {
            self.executor.perform(io, command, at);
        }
    }

    /// What could have come next, if the rule has words for it.
    #[cold]
    fn expectation(&self, cache: &mut Cache) -> Option<&'a str> {
        let mut next = Symbols([0; 5]);
        for symbol in 0..=Symbols::END {
            let lives = cache.transition(self.cursors.main.row, symbol).row != flag::DEAD;
            next.0[symbol / 64] |= u64::from(lives) << (symbol % 64);
        }
        Some(self.rule.expected[cache.nfa.expected.iter().position(|symbols| *symbols == next)?])
    }
}
