//! The plan: the one low-level form, which the printer writes as Rust and the interpreter runs.
//!
//! It is a tagged DFA: a deterministic machine whose transitions have operations on registers.
//! Several modules here share one example, `replace<r"[a-z]+" "!" => "X">`. Its plan saves where a
//! word starts, and writes the word once a byte shows that it stays:
//!
//! ```text
//! 0  [^a-z]  -> 0, write the byte
//!    [a-z]   -> 1, set mark 0 before the byte
//! 1  [a-z]   -> 1
//!    "!"     -> 0, write "X"
//!    [^!a-z] -> 0, write the input from mark 0 to the cursor
//! ```
//!
//! Each line is an *arm*, and the *cursor* is just past the byte that it has read. The plan of a
//! parser has the same form. Its arms also fill fields, and yield events to the caller.
//!
//! [`super::tdfa`] makes plans, and [`passes`] makes them fast. `untwistc dump --stage plan` prints
//! the result, and `--stage passes` each step.

mod encode;
mod facts;
mod kernel;
mod op;
mod passes;
mod schedule;
mod stand_ins;
mod state;

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

pub(crate) use encode::{Encoded, EncodedPending, class_ranges, map_number};
pub(crate) use facts::{Facts, Holding, Late, Release, Unbounded, Yielding};
pub(crate) use kernel::{
    Chars, Endings, Escape, Escaped, Kernel, RareBytes, Regroup, Runs, Search, Sieve, Symbol, Words,
};
pub(crate) use op::{Base, Event, Op, Piece, Position, Span, Table};
pub(crate) use passes::{Observer, counted_nodes};
pub(crate) use schedule::{Call, Dispatch, Near, Schedule};
pub(crate) use stand_ins::inside_characters;
pub(crate) use state::{Arm, Layout, Pending, State, Stretch, ranks, reverse_postorder};

use crate::base::{ByteSet, Limit, Limits, sorted_set};

/// Larger plans are not worth folding, as they would stay too large. `utf8::to_utf16le` needs
/// over a quarter of this.
const MOST_UNFOLDED_STATES: usize = 3_000;
/// Past this many arms and operations, rustc needs more time than the speed of code is worth. At
/// four times as many, `unicode::upper` gains 77% and takes rustc twice as long.
pub(crate) const MOST_STATEMENTS: usize = 1_500;

/// The machine starts in state 0.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) states: Vec<State>,
    pub(crate) facts: Facts,
    folded: OnceLock<Option<Vec<State>>>,
}

/// Where a plan is to run, which the last passes need to know.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    /// How many statements may be code. With none it runs from tables.
    pub(crate) room: usize,
    /// Whether its states have to keep their numbers, by which a prefilter knows them.
    pub(crate) keeps_numbers: bool,
}

impl Target {
    pub(crate) const TABLES: Self = Self { room: 0, keeps_numbers: false };
}

impl Plan {
    /// Runs the passes that do not depend on where the plan is to run.
    pub(crate) fn new(
        states: Vec<State>,
        facts: Facts,
        limits: &Limits,
        observer: Observer,
    ) -> Self {
        let steps = limits.get(Limit::BuildSteps).min(Limit::BuildSteps.default_value());
        Self { states: passes::optimize(states, steps, observer), facts, folded: OnceLock::new() }
    }

    /// Runs the other passes.
    pub(crate) fn schedule(&self, Target { room, keeps_numbers }: Target) -> Schedule {
        let (room, yields) = (room.min(MOST_STATEMENTS), self.yields());
        // In tables, an arm that does nothing is faster than one that sets a row.
        let folds = yields || !keeps_numbers && room > 0;
        let states = if folds { self.folded_at_any_size() } else { Some(&self.states[..]) };
        let placed = match states {
            _ if yields => passes::nearest_first(states.unwrap_or(&self.states), room),
            Some(states) if statements(states) <= room => passes::all_as_code(states),
            _ if keeps_numbers => passes::all_as_tables(&self.states),
            _ => passes::busiest_first(&self.states, room),
        };
        passes::tune(Schedule { yielding: self.facts.yielding.clone(), ..placed })
    }

    /// Marks the states that copy the rest of the input, or all if the plan `is_a_guard`.
    pub(crate) fn allow_bypassing(&mut self, is_a_guard: bool) {
        self.folded.take();
        for (id, state) in self.states.iter_mut().enumerate() {
            state.layout.can_be_bypassed = is_a_guard || state.copies_the_rest(id);
        }
    }

    /// Whether it is the plan of a parser.
    pub(crate) fn yields(&self) -> bool {
        self.facts.yielding.is_some()
    }

    pub(crate) fn goes_back(&self) -> bool {
        self.facts.yielding.as_ref().is_some_and(|it| it.goes_back)
    }

    /// The most input or output held back between calls, unless there is no bound.
    pub(crate) fn held_bytes(&self) -> Option<u64> {
        self.facts.bound.as_ref().ok().copied()
    }

    /// What it holds without a bound.
    pub(crate) fn unbounded(&self) -> Option<&Unbounded> {
        self.facts.bound.as_ref().err()
    }

    pub(crate) fn is_total(&self) -> bool {
        self.facts.is_total
    }

    /// The states that `bytes` lead to from the start, as far as they hold nothing. For a search,
    /// and bytes that start no match, they are between two matches.
    pub(crate) fn states_between_matches(&self, bytes: ByteSet) -> Vec<usize> {
        let holds_nothing = |state: &State| state.layout.is_empty() && state.ends_silently();
        let arms = self.states[0].arms.iter().filter(|arm| arm.bytes.intersects(bytes));
        let mut states = sorted_set(arms.map(|arm| arm.target));
        states.retain(|&state| holds_nothing(&self.states[state]) && self.buffer_count() == 0);
        states
    }

    pub(crate) fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn buffer_count(&self) -> usize {
        schedule::register_count(&self.states, Op::buffers)
    }

    /// How many registers it has of the kind of which it has most.
    pub(crate) fn most_registers(&self) -> usize {
        let counts = schedule::Registers::of(&self.states);
        counts.marks_in_tables().max(counts.buffers).max(counts.fields).max(counts.stamps)
    }

    fn folded_at_any_size(&self) -> Option<&[State]> {
        let fold =
            || (self.states.len() <= MOST_UNFOLDED_STATES).then(|| passes::fold(&self.states));
        self.folded.get_or_init(fold).as_deref()
    }

    /// The states, with those that differ only in the words they write folded into one. `None`
    /// if they would be too much code even so.
    pub(crate) fn folded(&self) -> Option<&[State]> {
        self.folded_at_any_size().filter(|states| statements(states) <= MOST_STATEMENTS)
    }

    /// How many bytes its tables take.
    pub(crate) fn table_size(&self) -> usize {
        self.schedule(Target::TABLES).encode().size()
    }

    /// Whether it may write any output.
    pub(crate) fn writes(&self) -> bool {
        self.states.iter().any(State::writes)
    }

    /// Whether some state has a kernel that does nothing but write.
    pub(crate) fn has_writers(&self) -> bool {
        let mut kernels = self.states.iter().flat_map(|state| &state.kernel);
        kernels.any(|it| matches!(it, Kernel::Sieve(_) | Kernel::Words(_) | Kernel::Regroup(_)))
    }
}

/// The size of some states as code.
pub(crate) fn statements(states: &[State]) -> usize {
    states.iter().map(State::statements).sum()
}

/// How many words the tables of some folded states have.
pub(crate) fn table_words(states: &[State]) -> usize {
    let tables = states.iter().flat_map(State::ops).filter_map(|op| match (op, op.piece()) {
        (Op::SetRow(table), _) | (_, Some(Piece::Lookup(table))) => Some(table),
        _ => None,
    });
    tables.collect::<FxHashSet<_>>().into_iter().map(|table| table.words.len()).sum()
}
