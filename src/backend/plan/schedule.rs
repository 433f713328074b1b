//! A plan with each decision about its speed made. The printer and the tables only carry these out.

use super::facts::Yielding;
use super::kernel::Search;
use super::op::{Op, Piece};
use super::state::State;
use crate::base::ByteSet;

#[derive(Default)]
pub(crate) struct Schedule {
    /// The first are the *entries*, which have code that can start in them. Those after them, up to
    /// `coded`, have code inside the one arm that leads there. The rest run from tables.
    pub(crate) states: Vec<State>,
    pub(crate) entries: usize,
    pub(crate) coded: usize,
    /// One for each state.
    pub(crate) tunings: Vec<Tuning>,
    /// The most used comes first.
    pub(crate) searches: Vec<Search>,
    /// Whether the first search runs ahead of the machine, into an index.
    pub(crate) is_indexed: bool,
    /// If that has only the first hit of each cluster, the bytes at which a hit can stand.
    pub(crate) thinned: Option<ByteSet>,
    /// How many of the first searches keep their last block of hits.
    pub(crate) windows: usize,
    pub(crate) registers: Registers,
    /// Whether LLVM must not see the marks.
    pub(crate) hides_marks: bool,
    /// Whether the operations at the end of the input are inlined, and how wide their copies are.
    pub(crate) inlines_endings: bool,
    pub(crate) last_width: usize,
    pub(crate) yielding: Option<Yielding>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    /// How the state's kernel is run, if it is.
    pub(crate) call: Option<Call>,
    /// Whether the runs that go with its search are tried.
    pub(crate) tries_runs: bool,
    /// How many bytes are copied in any case for the span that it owes.
    pub(crate) width: usize,
    pub(crate) dispatch: Dispatch,
    /// For each arm and any jump, how many of its first operations are inlined.
    pub(crate) inlined: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Call {
    Inline,
    /// As `Inline`, after a cheaper test of the next 32 bytes.
    Soon,
    /// A step through the index.
    Indexed,
    /// A function of its own, in which its classes are constants.
    Function,
    /// One function for all kernels of its kind.
    Shared,
    /// The start of the run in line, and the rest by the shared function.
    Near(Near),
}

/// A test for the start of a run, which needs no choice of instructions at run time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Near {
    pub(crate) class: ByteSet,
    /// The first and last byte of each range of the class, or if `negated` of all other bytes.
    pub(crate) ranges: Vec<[u8; 2]>,
    pub(crate) negated: bool,
    /// Whether no range had to be left out.
    pub(crate) is_exact: bool,
    /// Whether a run is likely to have more than 16 bytes.
    pub(crate) is_long: bool,
}

/// The order in which code tests a byte. Each case is some bytes and their arm, or none to reject.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dispatch {
    /// The bytes that cannot be next, as the kernel has passed over them.
    pub(crate) impossible: ByteSet,
    /// The last case takes whatever is left.
    pub(crate) cases: Vec<(ByteSet, Option<usize>)>,
    /// Whether the first case has a test of its own.
    pub(crate) has_usual: bool,
    /// Whether one jump through a table chooses among the others, in place of a test for each.
    pub(crate) jumps: bool,
}

/// How many there are of each kind.
#[derive(Clone, Copy, Default)]
pub(crate) struct Registers {
    pub(crate) marks: usize,
    pub(crate) buffers: usize,
    pub(crate) fields: usize,
    pub(crate) stamps: usize,
}

impl Registers {
    pub(super) fn of(states: &[State]) -> Self {
        let marks = states.iter().map(|state| state.layout.stretches.len()).max().unwrap_or(0);
        let [buffers, fields, stamps] =
            [Op::buffers, Op::fields, Op::stamps].map(|kind| register_count(states, kind));
        Self { marks, buffers, fields, stamps }
    }

    /// Tables have the unwritten input and the cursor as two more marks.
    pub(crate) fn marks_in_tables(self) -> usize {
        self.marks + 2
    }
}

pub(super) fn register_count(states: &[State], kind: fn(&mut Op) -> Vec<&mut usize>) -> usize {
    let count = |op: &Op| kind(&mut op.clone()).into_iter().map(|it| *it + 1).max();
    let is_plain = |op: &Op| matches!(op, Op::Write(Piece::Text(_) | Piece::Span(_)));
    let ops = states.iter().flat_map(State::ops).filter(|op| !is_plain(op));
    ops.filter_map(count).max().unwrap_or(0)
}

impl Schedule {
    /// With its states placed, and all else still to be decided.
    pub(super) fn new(states: Vec<State>, entries: usize, coded: usize) -> Self {
        let (tunings, registers) = (vec![Tuning::default(); states.len()], Registers::of(&states));
        Self { states, entries, coded, tunings, registers, ..Self::default() }
    }

    pub(crate) fn yields(&self) -> bool {
        self.yielding.is_some()
    }

    /// The table of those that it reads, or nothing.
    pub(crate) fn stand_ins(&self) -> &[u8] {
        self.yielding.as_ref().map_or(&[], |it| &it.stand_ins)
    }

    /// Whether some of its work is left to tables.
    pub(crate) fn has_tables(&self) -> bool {
        self.yields() || self.entries < self.states.len()
    }

    pub(crate) fn search_number(&self, search: &Search) -> usize {
        self.searches.iter().position(|it| it == search).expect("each search is listed")
    }
}
