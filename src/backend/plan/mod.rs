//! The plan: a deterministic machine with explicit operations, which both back ends execute.
//!
//! Several modules here share one example, `replace<r"[a-z]+" "!" => "X">`. Inside a word its
//! automaton may be in two states: one has copied the word, and one has dropped it and waits for
//! `!`. The plan follows both. It saves where the word starts, and writes it once a byte shows
//! which was right:
//!
//! ```text
//! 0  [^a-z]  -> 0, write the byte
//!    [a-z]   -> 1, set mark 0 before the byte
//! 1  [a-z]   -> 1
//!    "!"     -> 0, write "X"
//!    [^!a-z] -> 0, write the input from mark 0 to the cursor
//! ```
//!
//! Each line is an *arm*, and the *cursor* is just past the byte that it has read. [`subsets`]
//! finds the states and [`shapes`] the operations. `Plan::new` lists the passes that then make them
//! fast. `untwistc dump --stage plan` prints the result.
//!
//! A state of the plan stands for a set of states of the automaton, its *threads*, and for a
//! description of the output that each thread has not settled yet. Output is described rather than
//! built: as constants and spans of the input, so that a fork costs a saved position (a *mark*).
//! Only what has no short description goes into a *buffer*.

mod busiest;
mod counts;
mod encode;
mod fold;
mod holding;
mod kernels;
mod lazy_copy;
mod memory;
mod overlay;
mod shapes;
mod split;
mod subsets;
mod tidy;

pub(crate) use encode::{Catalog, Encoded, EncodedPending, class_ranges};
pub(crate) use fold::Table;
pub(crate) use holding::{Holding, Release, Unbounded};
pub(crate) use kernels::{
    Anchor, Chars, Endings, Escape, Escaped, Kernel, Regroup, Runs, Search, Sieve, Words,
};
pub(crate) use memory::{Flow, Sum, Usage, bound};
pub(crate) use subsets::Subsets;

use rustc_hash::FxHashSet;

use crate::base::{ByteMap, ByteSet, Delimiters, EventId, Limit, LimitReached, Limits};
use crate::frontend::hir::look::Next;
use crate::ir::Automaton;
use memory::Memory;
use shapes::Precision;

/// Larger plans are not worth folding, as they would stay too large.
/// Measured: at a quarter, `utf8::to_utf16le` has five times the source. Four times changes none.
const MOST_UNFOLDED_STATES: usize = 3_000;
/// Past this many arms and operations, rustc needs more time than the speed of code is worth.
/// Measured: at a quarter, `csv::to_jsonl_auto` loses 47%. At four times, `unicode::upper` gains
/// 77% and rustc takes twice as long for it.
pub(crate) const MOST_STATEMENTS: usize = 1_500;

/// The machine starts in state 0 and rejects a byte that no arm takes.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) states: Vec<State>,
    memory: Memory,
    delimiters: Box<Delimiters>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) arms: Vec<Arm>,
    /// What to do if the input ends here, if it may.
    pub(crate) ending: Option<Vec<Op>>,
    pub(crate) layout: Layout,
    pub(crate) pending: Option<Pending>,
    /// A faster way to take many arms at once. An executor may ignore it.
    pub(crate) kernel: Option<Kernel>,
    /// Whether it refers to no input, and has no buffer in use.
    pub(crate) holds_nothing: bool,
    /// Whether it is one of a long row that differ only in how many bytes they have read.
    pub(crate) is_counted: bool,
}

/// Settled output that has yet to be written: the input from [`Base::Unwritten`] to `end`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pending {
    pub(crate) end: Position,
    pub(crate) map: ByteMap,
}

/// The input that a state still refers to: `leading` bytes, then a stretch for each mark.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    pub(crate) leading: u32,
    pub(crate) stretches: Vec<Stretch>,
    /// Whether all further input may as well go round the machine, since that would only copy it.
    pub(crate) can_be_bypassed: bool,
}

/// Input of varying length that starts at a mark and ends `trailing` bytes before the next mark,
/// or before the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stretch {
    /// Whether any output may come from it.
    pub(crate) live: bool,
    pub(crate) trailing: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arm {
    pub(crate) bytes: ByteSet,
    /// Run in order, with the cursor just past the byte.
    pub(crate) ops: Vec<Op>,
    pub(crate) target: usize,
}

/// A buffer that a state does not use is empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Write(Piece),
    Append(usize, Piece),
    Prepend(usize, Piece),
    Clear(usize),
    Swap(usize, usize),
    SetMark(usize, Position),
    SetUnwritten(Position),
    /// In a folded plan, records which of the states folded into the target is meant.
    SetRow(Table),
    /// Unless the count is 0, lowers it, skips the other operations and stays in the state.
    Count,
    SetCount(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    Text(Vec<u8>),
    Event(EventId),
    Span(Span),
    /// The contents of a buffer, which is left empty.
    Buffer(usize),
    /// In a folded plan, a word chosen by the row and the byte just read.
    Lookup(Table),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) from: Position,
    pub(crate) to: Position,
    pub(crate) map: ByteMap,
    pub(crate) reversed: bool,
}

/// The place in the input that is `back` bytes before `base`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub(crate) base: Base,
    pub(crate) back: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Base {
    Cursor,
    Mark(usize),
    Unwritten,
}

/// Plans for any functional automaton, holding what it must.
pub(crate) fn build(automaton: &Automaton, limits: &Limits) -> Result<Plan, LimitReached> {
    let mut work = Work::new(limits);
    let subsets = Subsets::new(automaton, &mut work)?;
    // Telling more descriptions apart avoids buffers, for as long as the code stays small: twice
    // the states that any plan needs, or a few dozen. Past that, fewer variants are tried.
    let affordable = (2 * subsets.len()).max(48);
    for variants in [5, 2] {
        let precision = Precision::Variants { each: variants, total: affordable };
        if let Some(found) = shapes::explore(&subsets, precision, &mut work)? {
            return Ok(Plan::new(automaton, found));
        }
    }
    explore_fully(&subsets, Precision::Variants { each: 1, total: usize::MAX }, work)
}

/// Plans with no loss of precision, so that a sequential function whose automaton has been
/// untwisted holds a bounded amount. For other functions it reaches a limit.
pub(crate) fn build_exact(automaton: &Automaton, limits: &Limits) -> Result<Plan, LimitReached> {
    let mut work = Work::new(limits);
    let subsets = Subsets::new(automaton, &mut work)?;
    explore_fully(&subsets, Precision::Exact, work)
}

fn explore_fully(
    subsets: &Subsets,
    precision: Precision,
    mut work: Work,
) -> Result<Plan, LimitReached> {
    let found = shapes::explore(subsets, precision, &mut work)?;
    Ok(Plan::new(subsets.automaton, found.expect("no total was set")))
}

impl Plan {
    fn new(automaton: &Automaton, (states, usage): (Vec<State>, Vec<Usage>)) -> Self {
        let memory = Memory::new(automaton, &states, &usage);
        let delimiters = Box::new(split::delimiters(&states, &usage));
        let mut states = tidy::tidy(states);
        kernels::add_writers(&mut states);
        let runs = kernels::find_runs(&states);
        lazy_copy::defer(&mut states);
        states.iter_mut().for_each(overlay::share_tables);
        states.iter_mut().for_each(State::merge_arms);
        kernels::add_searches(&mut states, runs);
        Self { states: counts::roll(states), memory, delimiters }
    }

    /// Marks the states that copy the rest of the input, or all if the plan `is_a_guard`.
    pub(crate) fn allow_bypassing(&mut self, is_a_guard: bool) {
        for (id, state) in self.states.iter_mut().enumerate() {
            state.layout.can_be_bypassed = is_a_guard || state.copies_the_rest(id);
        }
    }

    /// The most input or output held back between calls, unless there is no bound.
    pub(crate) fn held_bytes(&self) -> Option<u64> {
        self.memory.bound.as_ref().ok().copied()
    }

    /// What it holds without a bound.
    pub(crate) fn unbounded(&self) -> Option<&Unbounded> {
        self.memory.bound.as_ref().err()
    }

    /// The most that one byte, or the end of the input, adds to the output.
    pub(crate) fn growth(&self) -> usize {
        self.memory.growth
    }

    pub(crate) fn delimiters(&self) -> Delimiters {
        *self.delimiters
    }

    pub(crate) fn is_total(&self) -> bool {
        self.states.iter().all(|it| it.ending.is_some() && it.accepted_bytes() == ByteSet::ALL)
    }

    /// The states that `bytes` lead to from the start, as far as they hold nothing. For a search,
    /// and bytes that start no match, they are between two matches.
    pub(crate) fn states_between_matches(&self, bytes: ByteSet) -> Vec<usize> {
        let holds_nothing = |state: &State| {
            state.layout.is_empty() && state.ending.as_ref().is_some_and(Vec::is_empty)
        };
        let arms = self.states[0].arms.iter().filter(|arm| arm.bytes.intersects(bytes));
        let mut states: Vec<usize> = arms.map(|arm| arm.target).collect();
        states.retain(|&state| holds_nothing(&self.states[state]) && self.buffer_count() == 0);
        states.sort_unstable();
        states.dedup();
        states
    }

    pub(crate) fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn mark_count(&self) -> usize {
        self.states.iter().map(|state| state.layout.stretches.len()).max().unwrap_or(0)
    }

    pub(crate) fn buffer_count(&self) -> usize {
        let highest = |op: &Op| match *op {
            Op::Append(buffer, _) | Op::Prepend(buffer, _) | Op::Clear(buffer) => Some(buffer),
            Op::Swap(one, other) => Some(one.max(other)),
            Op::Write(Piece::Buffer(buffer)) => Some(buffer),
            _ => None,
        };
        let source = |op: &Op| match *op {
            Op::Append(_, Piece::Buffer(buffer)) | Op::Prepend(_, Piece::Buffer(buffer)) => {
                Some(buffer)
            }
            _ => None,
        };
        let ops = self.states.iter().flat_map(State::ops);
        ops.filter_map(|op| highest(op).max(source(op))).max().map_or(0, |last| last + 1)
    }

    /// The states, with those that differ only in the words they write folded into one. `None`
    /// if they would be too much code even so.
    pub(crate) fn folded(&self) -> Option<Vec<State>> {
        let states = (self.states.len() <= MOST_UNFOLDED_STATES).then(|| fold::fold(&self.states));
        states.filter(|states| statements(states) <= MOST_STATEMENTS)
    }

    /// Whether some state has a kernel that does nothing but write.
    pub(crate) fn has_writers(&self) -> bool {
        let mut kernels = self.states.iter().flat_map(|state| &state.kernel);
        kernels.any(|it| matches!(it, Kernel::Sieve(_) | Kernel::Words(_) | Kernel::Regroup(_)))
    }

    /// The states as they are, unless they would be too much code.
    pub(crate) fn unfolded(&self) -> Option<Vec<State>> {
        (statements(&self.states) <= MOST_STATEMENTS).then(|| self.states.clone())
    }
}

/// The size of some states as code.
pub(crate) fn statements(states: &[State]) -> usize {
    states.iter().map(|state| 1 + state.arms.len() + state.ops().count()).sum()
}

/// How many words the tables of some folded states have.
pub(crate) fn table_words(states: &[State]) -> usize {
    let tables = states.iter().flat_map(State::ops).filter_map(|op| match op {
        Op::SetRow(table) | Op::Write(Piece::Lookup(table)) => Some(table),
        _ => None,
    });
    tables.collect::<FxHashSet<_>>().into_iter().map(|table| table.words.len()).sum()
}

impl State {
    pub(crate) fn ops(&self) -> impl Iterator<Item = &Op> {
        self.arms.iter().flat_map(|arm| &arm.ops).chain(self.ending.iter().flatten())
    }

    pub(crate) fn accepted_bytes(&self) -> ByteSet {
        self.bytes_where(|_| true)
    }

    /// What may come next, in words.
    pub(crate) fn expected(&self) -> String {
        Next { bytes: self.accepted_bytes(), end: self.ending.is_some() }.in_words()
    }

    fn arm(&self, byte: u8) -> Option<&Arm> {
        self.arms.iter().find(|arm| arm.bytes.contains(byte))
    }

    /// Whether it copies whatever follows and does nothing else, if its number is `id`.
    fn copies_the_rest(&self, id: usize) -> bool {
        self.idle_bytes(id) == ByteSet::ALL
            && self.ending.as_ref().is_some_and(Vec::is_empty)
            && self
                .pending
                .as_ref()
                .is_some_and(|it| it.end == Position::CURSOR && it.map.is_identity())
    }

    /// The bytes on which it does nothing, if its number is `id`.
    fn idle_bytes(&self, id: usize) -> ByteSet {
        self.bytes_where(|arm| arm.target == id && arm.ops.is_empty())
    }

    fn bytes_where(&self, wanted: impl Fn(&Arm) -> bool) -> ByteSet {
        self.arms.iter().filter(|arm| wanted(arm)).fold(ByteSet::EMPTY, |all, arm| all | arm.bytes)
    }

    fn merge_arms(&mut self) {
        let mut merged: Vec<Arm> = Vec::new();
        for arm in self.arms.drain(..) {
            match merged.iter_mut().find(|kept| kept.target == arm.target && kept.ops == arm.ops) {
                Some(kept) => kept.bytes |= arm.bytes,
                None => merged.push(arm),
            }
        }
        self.arms = merged;
    }
}

impl Arm {
    /// Whether all that it does is to write the byte that it reads.
    fn copies(&self) -> bool {
        self.writes_through(&ByteMap::identity())
    }

    fn writes_through(&self, map: &ByteMap) -> bool {
        let agrees =
            |op: &Op| self.bytes.iter().all(|byte| op.word(byte) == Some(&[map.apply(byte)]));
        matches!(&self.ops[..], [op] if agrees(op))
    }

    /// What it writes for `byte`, if that is all it does and depends on.
    fn word(&self, byte: u8) -> Option<Vec<u8>> {
        Op::joined_words(&self.ops, byte)
    }
}

impl Layout {
    fn is_empty(&self) -> bool {
        self.leading == 0 && self.stretches.is_empty()
    }
}

impl Position {
    pub(crate) const CURSOR: Self = Self { base: Base::Cursor, back: 0 };

    fn before(self, bytes: u32) -> Self {
        Self { base: self.base, back: self.back + bytes }
    }
}

impl Span {
    /// The length, if it is always the same.
    pub(crate) fn fixed_len(&self) -> Option<u32> {
        (self.from.base == self.to.base).then(|| self.from.back - self.to.back)
    }

    fn of_last_byte(map: ByteMap) -> Self {
        Self { from: Position::CURSOR.before(1), to: Position::CURSOR, map, reversed: false }
    }

    fn is_last_byte(&self) -> bool {
        self.to == Position::CURSOR && self.fixed_len() == Some(1)
    }
}

impl Op {
    /// The bytes that this writes after reading `byte`, if that is all it does and depends on.
    fn word(&self, byte: u8) -> Option<&[u8]> {
        match self {
            Self::Write(Piece::Text(text)) => Some(text),
            Self::Write(Piece::Span(span)) if span.is_last_byte() => {
                Some(std::slice::from_ref(&span.map.table()[usize::from(byte)]))
            }
            _ => None,
        }
    }

    fn joined_words(ops: &[Self], byte: u8) -> Option<Vec<u8>> {
        let words: Option<Vec<&[u8]>> = ops.iter().map(|op| op.word(byte)).collect();
        Some(words?.concat())
    }
}

/// The work spent on one plan.
pub(crate) struct Work<'a> {
    pub(crate) limits: &'a Limits,
    steps: usize,
}

impl<'a> Work<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self { limits, steps: 0 }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), LimitReached> {
        self.steps += steps;
        self.limits.check(Limit::PlanSteps, self.steps)
    }
}

/// The nodes reachable from 0 in reverse postorder, so that only a loop's edges lead backwards.
fn reverse_postorder(count: usize, edge: impl Fn(usize, usize) -> Option<usize>) -> Vec<usize> {
    let (mut order, mut seen, mut stack) = (Vec::new(), vec![false; count], vec![(0, 0)]);
    seen[0] = true;
    while let Some((node, index)) = stack.pop() {
        let Some(next) = edge(node, index) else {
            order.push(node);
            continue;
        };
        stack.push((node, index + 1));
        if !std::mem::replace(&mut seen[next], true) {
            stack.push((next, 0));
        }
    }
    order.reverse();
    order
}

/// The states with these numbers, renumbered to match. No other may be a target.
fn in_order(states: &[State], order: &[usize]) -> Vec<State> {
    let mut ids = vec![0; states.len()];
    order.iter().enumerate().for_each(|(new, &old)| ids[old] = new);
    let renumbered = |&old: &usize| {
        let mut state = states[old].clone();
        state.arms.iter_mut().for_each(|arm| arm.target = ids[arm.target]);
        if let Some(Kernel::Sieve(sieve)) = &mut state.kernel {
            sieve.states = sieve.states.map(|state| ids[state]);
        }
        state
    };
    order.iter().map(renumbered).collect()
}
