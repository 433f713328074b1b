//! One pass as a one-way transducer whose states hold a few bytes.
//!
//! A parameter is a byte that was *guessed* and written and is yet to be checked against the input,
//! or one that is *remembered* and is yet to be written. `u:any* z:any => z u` moves the last byte
//! to the front. That takes one guess, where a flat transducer takes 256 states:
//!
//! ```text
//! start, guess g1:any => g1, s0(g1)
//! s0(g1):  c:any => c, s0(g1);   c:any, c == g1 => s1
//! ```

mod arms;
mod best;
mod deterministic;
mod fold;
mod front;
mod shrink;

pub(super) use arms::{Joint, table_expr};
pub(super) use deterministic::Remembering;
pub(super) use front::Guesses;

use crate::base::{ByteMap, ByteSet, Letter};
use crate::ir::Item;

/// Nobody reads a transducer with more arms than this, so no better one is looked for.
pub(super) const MOST_ARMS: usize = 5_000;
#[derive(Clone, Debug, Default)]
pub(super) struct Pass {
    pub(super) starts: Vec<Arm>,
    pub(super) states: Vec<State>,
}

/// Its guessed parameters come first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) guessed: usize,
    pub(super) remembered: usize,
    pub(super) arms: Vec<Arm>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Arm {
    /// None for an ending.
    pub(super) target: Option<usize>,
    pub(super) guesses: Vec<ByteSet>,
    pub(super) checks: Vec<Check>,
    pub(super) word: Vec<Term>,
    pub(super) arguments: Vec<Term>,
    /// Empty on a start or an ending.
    pub(super) bytes: ByteSet,
}

/// What a parameter has to be. Only in a [`Pass::folded`] one is it not guessed, or has it to
/// differ.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Check {
    pub(super) parameter: usize,
    pub(super) term: Term,
    pub(super) is_equal: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Term {
    Letter(Letter),
    Byte(Variable, ByteMap),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Variable {
    Read,
    Parameter(usize),
    Guess(usize),
}

impl Pass {
    /// One that accepts every input and writes nothing.
    pub(super) fn walk() -> Self {
        let arm = |target, bytes| Arm { target, bytes, ..Arm::default() };
        let arms = vec![arm(Some(0), ByteSet::ALL), arm(None, ByteSet::EMPTY)];
        let starts = vec![arm(Some(0), ByteSet::EMPTY)];
        Self { starts, states: vec![State { arms, ..State::default() }] }
    }

    pub(super) fn is_silent(&self) -> bool {
        self.arms().all(|(_, arm)| arm.word.is_empty())
    }

    /// Every arm, with its state unless it is a start.
    pub(super) fn arms(&self) -> impl Iterator<Item = (Option<usize>, &Arm)> {
        let states = self.states.iter().enumerate();
        let own = states.flat_map(|(index, it)| it.arms.iter().map(move |arm| (Some(index), arm)));
        self.starts.iter().map(|arm| (None, arm)).chain(own)
    }

    /// The arms of a state, or the starts.
    fn arms_from(&self, source: Option<usize>) -> &[Arm] {
        source.map_or(&self.starts, |source| &self.states[source].arms)
    }

    fn most_parameters(&self) -> usize {
        self.states.iter().map(State::parameters).max().unwrap_or(0)
    }

    /// A start that writes takes a state of its own.
    fn arm_count(&self) -> usize {
        self.arms().count() + self.starts.iter().filter(|start| !start.word.is_empty()).count()
    }
}

impl State {
    /// The starts, as a state that is like no other: it is the only one to enter another without
    /// reading.
    fn of_starts(arms: Vec<Arm>) -> Self {
        Self { arms, ..Self::default() }
    }

    pub(super) fn parameters(&self) -> usize {
        self.guessed + self.remembered
    }
}

impl Arm {
    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.word.iter().chain(&self.arguments).chain(self.checks.iter().map(|check| &check.term))
    }

    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let checks = self.checks.iter_mut().map(|check| &mut check.term);
        self.word.iter_mut().chain(&mut self.arguments).chain(checks)
    }

    /// The values that a term can have, given those of the state's parameters.
    pub(super) fn values(&self, term: &Term, parameters: &[ByteSet]) -> ByteSet {
        match term {
            Term::Letter(Letter::Byte(byte)) => ByteSet::single(*byte),
            Term::Letter(Letter::Event(_)) => ByteSet::EMPTY,
            Term::Byte(variable, table) => table.image(self.range(*variable, parameters)),
        }
    }

    fn range(&self, variable: Variable, parameters: &[ByteSet]) -> ByteSet {
        match variable {
            Variable::Read => self.bytes,
            Variable::Parameter(index) => parameters[index],
            Variable::Guess(index) => self.guesses[index],
        }
    }
}

impl Term {
    /// What an item that is no hole writes on `bytes`, with a table only if that varies.
    fn written(item: &Item, bytes: ByteSet) -> Self {
        match (item.only_letter(bytes), item) {
            (Some(letter), _) => Self::Letter(letter),
            (None, Item::Mapped(table)) => {
                Self::Byte(Variable::Read, table.overlay(bytes, &ByteMap::identity()))
            }
            _ => unreachable!("only a table varies"),
        }
    }

    fn plain(variable: Variable) -> Self {
        Self::Byte(variable, ByteMap::identity())
    }

    pub(super) fn variable(&self) -> Option<Variable> {
        if let Self::Byte(variable, _) = self { Some(*variable) } else { None }
    }
}
