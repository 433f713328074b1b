//! The lazy engine: runs a rule's NFA, and makes only the deterministic states that the input reaches.
//!
//! Take `replace<"ab" => "X">` on `aab`. After the first `a` there are two threads: one inside the
//! pattern, which has stopped copying, and one that has copied the `a`. Going *forward* only looks
//! up transitions, and logs the steps on which threads fork, die or act. After `b`, one thread is
//! left. Going *back* through the log finds that it copied the first `a` and started the pattern at
//! the second. Those acts are settled, and the scribe writes `aX`. What is still open at the end of
//! the log goes into the history.

mod ahead;
mod cache;
mod clock;
mod history;
mod net;
mod scribe;
mod state;

use super::{
    Buffer, Engine, Function, Gates, Kept, Level, Nested, Note, Output, Packed, Pool, Pushed,
    Rejection, Slot, Source, Stage, Symbols, Target, Token, append_to, could_allocate, filled,
    make_room, mark,
};
use ahead::Cursors;
use cache::{Cache, Variant, flag};
use clock::Clock;
use history::History;
use net::{Deed, Net};
pub(crate) use net::{deed, kind, to};
pub(crate) use scribe::formula;
use scribe::{Desk, Scribe};
use state::{Origin, State, Stepper, act};

/// A rule as data.
pub(crate) struct Rule<'a> {
    /// Its NFA, packed.
    pub(crate) net: &'a str,
    /// Its needles, packed; empty if it has none.
    pub(crate) needles: &'a str,
    /// The texts of its templates, and 16 bytes of padding.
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
    /// Each step that was logged, with the position of its byte.
    log: Box<[(u32, usize); Workspace::LOG]>,
    logged: usize,
}

impl Workspace {
    /// Small enough to stay in the first-level cache beside the rows.
    const LOG: usize = 1024;

    fn new(rule: &Rule<'_>) -> Self {
        Self {
            cache: Cache::new(Net::new(rule.net)),
            gates: (!rule.needles.is_empty()).then(|| Gates::new(rule.needles)),
            log: Box::new([(0, 0); Self::LOG]),
            logged: 0,
        }
    }

    /// Follows known transitions without flags from `at` to the end of `input`.
    // Inlined, it keeps `row` on the stack, which costs a Zen 2 up to a quarter of its speed.
    #[inline(never)]
    fn forward(&mut self, row: u32, input: &[u8], mut at: usize) -> (u32, usize) {
        let (rows, columns) = (&self.cache.rows[..], &self.cache.net.columns);
        let (log, mut logged, mut row) = (&mut *self.log, self.logged, row as usize);
        while let Some(&byte) = input.get(at) {
            let transition = rows[usize::from(columns[usize::from(byte)])..][row];
            if transition as u32 >= flag::CALM {
                break;
            }
            let step = (transition >> 32) as u32;
            log[logged % Self::LOG] = (step, at);
            logged += usize::from(step != 0);
            (row, at) = (transition as u32 as usize, at + 1);
        }
        self.logged = logged;
        (row as u32, at)
    }
}

/// A rule that is under way.
#[derive(Clone)]
pub(crate) struct Lazy<'a> {
    rule: &'a Rule<'a>,
    cursors: Cursors,
    history: History,
    scribe: Scribe<'a>,
    /// How much input has come, and the last of it, as far back as any is needed.
    offset: u64,
    carry: Vec<u8>,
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
        self.scribe.prepare(&workspace.cache.net);
        self.cursors.unpark(&mut workspace.cache);
        let outcome = stage.write(part.map_or(carry.len(), <[u8]>::len), target, |output| {
            let mut advance = |this: &mut Self, input: Option<&[u8]>| {
                let Some(input) = input else { return this.scribe.give_up(output) };
                let source = Source {
                    input,
                    maps: &[],
                    level,
                    #[cfg(not(untwist_no_rereading))]
                    gaps: &[],
                };
                this.advance_over(&mut workspace, &source, part.is_none(), output, start)
            };
            match part {
                Some(part) => {
                    part.chunks(1 << 18).try_for_each(|it| self.join(&mut carry, it, &mut advance))
                }
                None => advance(self, Some(&carry)),
            }
        });
        self.cursors.park(&workspace.cache);
        rule.pool.give_back(&mut self.kept, workspace);
        (self.stage, self.carry) = (stage, carry);
        outcome
    }

    fn held(&self) -> usize {
        self.needed() + self.scribe.held()
    }

    fn bookkeeping(&self) -> usize {
        let own = self.history.footprint() + self.cursors.footprint;
        own.saturating_sub(Self::FREE_BOOKKEEPING) + self.scribe.bookkeeping()
    }

    #[cfg(not(untwist_no_stamps))]
    fn quiet(&mut self, input: &[u8]) -> usize {
        if input.is_empty() || self.cursors.is_waiting() || self.scribe.is_calling() {
            return 0;
        }
        let rule = self.rule;
        let mut workspace = rule.pool.borrow_or(&mut self.kept, || Workspace::new(rule));
        self.cursors.unpark(&mut workspace.cache);
        let (cache, mut row) = (&workspace.cache, self.cursors.main.row);
        let groups = cache.group_count(row);
        // A transition with no step has nothing in its upper half, but the last groups may die on it.
        let quiet = input.iter().take_while(|&&byte| {
            let column = usize::from(cache.net.columns[usize::from(byte)]);
            let transition = cache.rows[column + row as usize];
            row = transition as u32;
            transition < flag::CALM.into() && (groups == 1 || cache.group_count(row) == groups)
        });
        let length = quiet.count();
        rule.pool.give_back(&mut self.kept, workspace);
        length
    }

    #[cfg(not(untwist_no_stamps))]
    fn pass_over(&mut self, bytes: u64) {
        if let (Some(clock), 1..) = (&mut self.scribe.clock, bytes) {
            clock.add_gap(self.scribe.copied, self.offset, bytes);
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
            scribe: Scribe::new(functions),
            offset: 0,
            carry: Vec::new(),
            stage: Stage::default(),
            kept: Kept::NOTHING,
        }
    }

    /// For a parser: it writes stamps, and says where its bytes are copied from.
    #[cfg(not(untwist_no_stamps))]
    pub(crate) fn stamping(mut self) -> Self {
        self.scribe.clock = Some(Clock::default());
        self
    }

    /// How many of the last bytes are not settled.
    fn needed(&self) -> usize {
        (self.offset - self.scribe.copied) as usize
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
            // Every gate opens where the input ends, which costs least at the end of a line.
            let least = done.max(256);
            let line = chunk.iter().skip(done + least).take(256).position(|&byte| byte == b'\n');
            let step = (least + line.map_or(0, |at| at + 1)).min(chunk.len() - done);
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
            return self.scribe.give_up(output);
        }
        let (net, text, at) = (&workspace.cache.net, self.rule.text, self.cursors.main.at);
        let desk = &mut Desk { net, text, source, base, output };
        self.scribe.pause(desk, self.history.first_open().unwrap_or(at));
        self.scribe.outcome?;
        if alive {
            return Ok(());
        }
        // Other input, as far on as a lookahead has looked, might have been accepted.
        let place = at.max(self.cursors.seen.saturating_sub(1));
        let expected = (place == at).then(|| self.expectation(&mut workspace.cache)).flatten();
        Err(Rejection {
            accepted: place.saturating_sub(start) as usize,
            found: source.input.get((place - base) as usize).copied(),
            expected: expected.unwrap_or("other input"),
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
        while self.scribe.outcome.is_ok() {
            if workspace.logged > Workspace::LOG * 3 / 4 {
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
            let room = Workspace::LOG - 1 - workspace.logged;
            (row, at) = workspace.forward(row, &input[..stop.min(at + room)], at);
            (self.cursors.main.row, self.cursors.main.at) = (row, base + at as u64);
            let symbol = match input.get(at) {
                Some(_) if at == stop => continue,
                Some(&byte) => byte.into(),
                None if ended => Symbols::END,
                None => break,
            };
            let transition = workspace.cache.transition(row, symbol);
            let step = (transition >> 32) as u32;
            row = transition as u32 & !flag::CALM;
            match transition as u32 {
                flag::DEAD => return false,
                flag::ASK => {
                    self.cursors.ask(&mut workspace.cache, step);
                    continue;
                }
                _ => workspace.log[workspace.logged] = (step, at),
            }
            workspace.logged += usize::from(step != 0);
            if symbol == Symbols::END {
                self.cursors.main.row = row;
                break;
            }
            at += 1;
            if transition as u32 >= flag::CALM && at + workspace.cache.net.reach < stop {
                at = stop - workspace.cache.net.reach;
                let context = workspace.cache.net.contexts[usize::from(input[at - 1])];
                row = workspace.cache.variant(row, Variant::Idle(context.into()));
            }
            (self.cursors.main.row, self.cursors.main.at) = (row, base + at as u64);
        }
        true
    }

    /// Empties the log, and writes what all threads agree on.
    #[inline(never)]
    fn settle(&mut self, workspace: &mut Workspace, source: &Source<'_>, output: &mut Output<'_>) {
        let Workspace { cache, log, logged, .. } = workspace;
        let (log, base) =
            (&mut log[..core::mem::take(logged)], self.offset - source.input.len() as u64);
        let desk = &mut Desk { net: &cache.net, text: self.rule.text, source, base, output };
        let (steps, groups) = (&cache.steps[..], cache.group_count(self.cursors.main.row));
        // Up to the last step on which all groups have one parent, there is only one path.
        let narrow = |&(step, _): &(u32, usize)| steps[step as usize].acts == 1;
        let cut = if groups == 1 { log.len() } else { log.iter().rposition(narrow).unwrap_or(0) };
        if cut > 0 {
            let last =
                log.get(cut).map_or(0, |&(step, _)| steps[step as usize + 1].parent as usize);
            let (mut group, mut first) = (last, cut);
            // The path's acts take the places of the steps that have been walked.
            for index in (0..cut).rev() {
                let (step, at) = log[index];
                // Only the load waits for the group, if the step's place is worked out first.
                let Origin { parent, acts } = steps[step as usize + 1..][group];
                log[first - 1] = (acts, at);
                (group, first) = (parent as usize, first - usize::from(acts != 0));
            }
            self.history.keep_only(group, last + 1);
            self.catch_up(desk);
            for &(acts, at) in &log[first..cut] {
                let mut at = base + at as u64;
                for &act in &cache.acts[acts as usize..] {
                    match act {
                        act::STOP => break,
                        act::PAST => at += 1,
                        _ => self.scribe.perform(desk, act, at),
                    }
                }
            }
        }
        for &(step, at) in &log[cut..] {
            let origins = &steps[step as usize + 1..][..steps[step as usize].parent as usize];
            self.history.branch(origins, &cache.acts, base + at as u64);
        }
        if self.history.is_lost {
            _ = self.scribe.give_up(desk.output);
        }
        self.history.keep_first(groups);
        self.catch_up(desk);
    }

    #[inline(never)]
    fn catch_up(&mut self, desk: &mut Desk<'_, '_>) {
        while let Some((act, at)) = self.history.next_settled() {
            self.scribe.perform(desk, act, at);
        }
    }

    /// What could have come next, if the rule has words for it.
    #[cold]
    fn expectation(&self, cache: &mut Cache) -> Option<&'a str> {
        let mut next = Symbols([0; 5]);
        for symbol in 0..=Symbols::END {
            let lives = cache.transition(self.cursors.main.row, symbol) as u32 != flag::DEAD;
            next.0[symbol / 64] |= u64::from(lives) << (symbol % 64);
        }
        Some(self.rule.expected[cache.net.expected.iter().position(|symbols| *symbols == next)?])
    }
}
