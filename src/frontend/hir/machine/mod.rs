//! A two-way transducer whose states may hold a few bytes.
//!
//! An arm's *variables* are numbered like captures: 0 is the byte under the head, then come its
//! state's parameters, then its guesses. In `s(a) { c:any, guess g:any => a, right t(c, g); }`, `c`
//! is 0, `a` is 1 and `g` is 2.

mod print;

pub(crate) use print::{ArmText, Printer, escape, in_parentheses, literal};

use super::{ByteExpr, CaptureId, Named};
use crate::base::{ByteSet, Letter, Order, Span};

/// The byte under the head.
pub(crate) const READ: CaptureId = CaptureId(0);

/// It starts in its first state, which has no parameters.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub(crate) named: Named,
    pub(crate) states: Vec<MachineState>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct MachineState {
    pub(crate) name: String,
    pub(crate) parameters: Vec<String>,
    pub(crate) arms: Vec<Arm>,
}

/// No expression in it fails on values that its variables can have.
#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub(crate) guard: Guard,
    /// What the guard calls its byte.
    pub(crate) read: Option<String>,
    /// For `_`: it gives way wherever an arm with conditions can be taken.
    pub(crate) is_fallback: bool,
    pub(crate) guesses: Vec<(String, ByteSet)>,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) output: Vec<Piece>,
    pub(crate) action: Move,
    /// For the parameters of the next state.
    pub(crate) arguments: Vec<ByteExpr>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guard {
    Begin,
    End,
    Bytes(ByteSet),
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub(crate) sides: [ByteExpr; 2],
    pub(crate) is_equal: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Letter(Letter),
    Byte(ByteExpr),
    /// A call, worked out for each value of a variable. Where it rejects, the arm cannot be taken.
    Words(CaptureId, Vec<Option<Vec<Letter>>>),
}

/// What the head does next, and the index of the next state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Left(usize),
    Right(usize),
    Stay(usize),
    Accept,
}

impl MachineState {
    /// The arms that a fallback gives way to. Its guard leaves out the bytes of the others.
    pub(crate) fn rivals(&self, arm: &Arm) -> impl Iterator<Item = &Arm> {
        let is_rival = |it: &&Arm| {
            !it.is_fallback && !it.conditions.is_empty() && matches!(it.guard, Guard::Bytes(_))
        };
        self.arms[..if arm.is_fallback { self.arms.len() } else { 0 }].iter().filter(is_rival)
    }
}

impl Arm {
    /// One that writes nothing and has no variables of its own.
    pub(crate) fn new(guard: Guard, action: Move, span: Span) -> Self {
        let (read, is_fallback, guesses, conditions, output, arguments) = Default::default();
        Self { guard, read, is_fallback, guesses, conditions, output, action, arguments, span }
    }

    /// The values that each variable may have, given those of the first ones.
    pub(crate) fn with_guesses(&self, read: ByteSet, parameters: &[ByteSet]) -> Vec<ByteSet> {
        let guesses = self.guesses.iter().map(|guess| guess.1);
        [read].into_iter().chain(parameters.iter().copied()).chain(guesses).collect()
    }

    /// What it writes, unless a call rejects.
    pub(crate) fn word(&self, values: &[u8]) -> Option<Vec<Letter>> {
        let mut word = Vec::new();
        for piece in &self.output {
            match piece {
                Piece::Letter(letter) => word.push(*letter),
                Piece::Byte(expr) => word.push(Letter::Byte(value_of(expr, values)?)),
                Piece::Words(variable, words) => {
                    word.extend(words[usize::from(values[variable.index()])].as_ref()?);
                }
            }
        }
        Some(word)
    }

    /// Every letter that it may write, but for those of byte expressions.
    pub(crate) fn fixed_letters(&self) -> impl Iterator<Item = &Letter> {
        self.output.iter().flat_map(|piece| {
            let (letter, words) = match piece {
                Piece::Letter(letter) => (Some(letter), &[][..]),
                Piece::Byte(_) => (None, &[][..]),
                Piece::Words(_, words) => (None, &words[..]),
            };
            letter.into_iter().chain(words.iter().flatten().flatten())
        })
    }
}

impl Guard {
    /// All of them, on a marker.
    pub(crate) fn bytes(self) -> ByteSet {
        if let Self::Bytes(bytes) = self { bytes } else { ByteSet::ALL }
    }
}

impl Condition {
    pub(crate) fn variables(&self) -> Vec<CaptureId> {
        let mut variables = self.sides.each_ref().map(ByteExpr::captures).concat();
        variables.order_by(Ord::cmp);
        variables.dedup();
        variables
    }

    pub(crate) fn holds(&self, values: &[u8]) -> bool {
        let [left, right] = self.sides.each_ref().map(|it| it.value(&|id| values[id.index()]));
        (left == right) == self.is_equal
    }
}

impl Move {
    /// The next state, and how far the head moves; `None` for accepting.
    pub(crate) fn destination(self) -> Option<(usize, isize)> {
        match self {
            Self::Left(next) => Some((next, -1)),
            Self::Stay(next) => Some((next, 0)),
            Self::Right(next) => Some((next, 1)),
            Self::Accept => None,
        }
    }

    /// The same move into another state.
    pub(crate) fn towards(self, next: usize) -> Self {
        match self {
            Self::Left(_) => Self::Left(next),
            Self::Stay(_) => Self::Stay(next),
            Self::Right(_) => Self::Right(next),
            Self::Accept => Self::Accept,
        }
    }
}

/// The byte that `expr` stands for, given a value for each variable.
pub(crate) fn value_of(expr: &ByteExpr, values: &[u8]) -> Option<u8> {
    expr.evaluate(&|variable| values[variable.index()]).ok()
}

/// A value for each variable, in every way that differs in the `chosen` ones. The others get the
/// first of their sets.
pub(crate) fn assignments(
    sets: &[ByteSet],
    chosen: &[CaptureId],
) -> impl Iterator<Item = Vec<u8>> + use<> {
    let first: Option<Vec<u8>> = sets.iter().map(ByteSet::first).collect();
    let wheels: Vec<(usize, Vec<u8>)> =
        chosen.iter().map(|it| (it.index(), sets[it.index()].iter().collect())).collect();
    std::iter::successors(first, move |values| {
        let mut values = values.clone();
        for (variable, wheel) in &wheels {
            let next = wheel.get(wheel.partition_point(|&value| value <= values[*variable]));
            values[*variable] = *next.unwrap_or(&wheel[0]);
            if next.is_some() {
                return Some(values);
            }
        }
        None
    })
}

/// How many [`assignments`] there are, saturating.
pub(crate) fn assignment_count(sets: &[ByteSet], chosen: &[CaptureId]) -> usize {
    chosen.iter().fold(1, |count, it| count.saturating_mul(sets[it.index()].len()))
}
