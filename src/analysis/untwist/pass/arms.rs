//! The arms of a pass as those of a machine.

use std::collections::BTreeSet;

use super::{Arm, Check, Pass, State, Term, Variable};
use crate::base::{ByteMap, ByteSet, Letter};
use crate::frontend::hir::machine::{self, Condition, Piece};
use crate::frontend::hir::{ByteExpr, CaptureId, Operator};

/// A state with the values of its parameters, whose arms are to be written out.
#[derive(Default)]
pub(in crate::analysis::untwist) struct Joint {
    guessed: usize,
    values: Vec<ByteSet>,
}

impl Pass {
    pub(in crate::analysis::untwist) fn joints(&self) -> impl Iterator<Item = (&State, Joint)> {
        let states = self.states.iter().zip(self.possible_values());
        states.map(|(state, values)| (state, Joint { guessed: state.guessed, values }))
    }
}

impl Joint {
    /// `g1`, `g2` and so on for what is guessed, and `r1`, `r2` for what is remembered.
    pub(in crate::analysis::untwist) fn parameters(&self) -> Vec<String> {
        let name = |index: usize| match index.checked_sub(self.guessed) {
            None => format!("g{}", index + 1),
            Some(index) => format!("r{}", index + 1),
        };
        (0..self.values.len()).map(name).collect()
    }

    /// Makes `written` do what `arm` does too. An ending may be followed by the start of the next
    /// pass.
    pub(in crate::analysis::untwist) fn add(&self, arm: &Arm, written: &mut machine::Arm) {
        let expr = |term: &Term| match term {
            Term::Letter(Letter::Byte(byte)) => ByteExpr::Integer((*byte).into()),
            Term::Letter(Letter::Event(_)) => unreachable!("parameters are bytes"),
            Term::Byte(variable, table) => {
                let number = match *variable {
                    Variable::Read => 0,
                    Variable::Parameter(index) => 1 + index,
                    Variable::Guess(index) => 1 + self.values.len() + index,
                };
                table_expr(table, arm.range(*variable, &self.values), CaptureId::new(number))
            }
        };
        let guesses = arm.guesses.iter().zip(self.guessed + 1..);
        written.guesses = guesses.map(|(&class, number)| (format!("g{number}"), class)).collect();
        written.conditions.extend(arm.checks.iter().map(|Check { parameter, term, is_equal }| {
            let mut sides = [expr(term), ByteExpr::Capture(CaptureId::new(1 + parameter))];
            sides.rotate_left(usize::from(term.variable().is_none()));
            Condition { sides, is_equal: *is_equal }
        }));
        written.output.extend(arm.word.iter().map(|term| match term {
            Term::Letter(letter) => Piece::Letter(*letter),
            Term::Byte(..) => Piece::Byte(expr(term)),
        }));
        written.arguments = arm.arguments.iter().map(expr).collect();
    }
}

/// An expression that is `table` of a variable with these values: the variable, a sum, or an entry
/// of a constant that has dots where it is not used.
pub(in crate::analysis::untwist) fn table_expr(
    table: &ByteMap,
    values: ByteSet,
    variable: CaptureId,
) -> ByteExpr {
    let shifted = |by: i64| {
        let operator = if by < 0 { Operator::Subtract } else { Operator::Add };
        let (left, right) = (ByteExpr::Capture(variable), ByteExpr::Integer(by.abs()));
        match by {
            0 => left,
            _ => ByteExpr::Binary { operator, left: Box::new(left), right: Box::new(right) },
        }
    };
    let shifts = values.iter().map(|byte| i64::from(table.apply(byte)) - i64::from(byte));
    match (
        Vec::from_iter(BTreeSet::from_iter(shifts)).as_slice(),
        values.first().zip(values.iter().last()),
    ) {
        (&[_, _, ..], Some((first, last))) => ByteExpr::Index {
            table: (first..=last)
                .map(|it| if values.contains(it) { table.apply(it) } else { b'.' })
                .collect(),
            index: Box::new(shifted(-i64::from(first))),
        },
        (shifts, _) => shifted(shifts.first().copied().unwrap_or(0)),
    }
}
