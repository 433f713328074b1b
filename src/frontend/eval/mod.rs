//! The meaning of a program, written as plainly as possible: the judge of every other stage.
//!
//! As in the language, the parse is chosen first ([`matcher`]) and the output is then worked out
//! from it ([`output`]).

mod machine;
mod matcher;
mod output;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::ops::Range;

use crate::base::{Letter, Span};
use crate::frontend::hir::machine::Machine;
use crate::frontend::hir::{CaptureId, ExprId, Part, Program};
pub(crate) use machine::MachineRun;
use output::Evaluator;

/// One letter of an output, and where it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Traced {
    pub(crate) letter: Letter,
    /// The offset of the byte that was copied or under a machine's head; for what a template
    /// writes itself, the offset at which the left side of its `=>` ended.
    pub(crate) position: usize,
    /// For an event, its span: what the left side of its `=>` matched. If a function or machine
    /// writes it, that is what the function is given, unless the function is the whole rule or the
    /// last stage of it.
    pub(crate) matched: Range<usize>,
    /// What wrote the letter, then each use of a capture and each `rev` that moved it.
    pub(crate) route: Vec<Span>,
}

/// The output for `input`, or `None` if it is rejected.
#[cfg(test)]
pub(crate) fn run(program: &Program, expr: ExprId, input: &[u8]) -> Option<Vec<Letter>> {
    Metered::new(program, usize::MAX).run(expr, input)
}

/// The output for `input`, with the origin of each letter.
pub(crate) fn trace(program: &Program, expr: ExprId, input: &[u8]) -> Option<Vec<Traced>> {
    Evaluator { program, tracing: true, fuel: &Fuel::new(usize::MAX) }.apply(expr, input)
}

/// Evaluation that stops after a number of steps, for use while compiling: a short program can
/// have an astronomical output. Results mean nothing once [`Self::steps_left`] is zero.
pub(crate) struct Metered<'a> {
    program: &'a Program,
    fuel: Fuel,
}

impl<'a> Metered<'a> {
    pub(crate) fn new(program: &'a Program, steps: usize) -> Self {
        Self { program, fuel: Fuel::new(steps) }
    }

    pub(crate) fn steps_left(&self) -> usize {
        self.fuel.0.get()
    }

    pub(crate) fn run(&self, expr: ExprId, input: &[u8]) -> Option<Vec<Letter>> {
        self.evaluator().apply(expr, input).map(letters)
    }

    /// What a machine does on `input`, unless the steps run out.
    pub(crate) fn walk<'m>(&self, machine: &'m Machine, input: &[u8]) -> Option<MachineRun<'m>> {
        machine::run(machine, input, &self.fuel)
    }

    /// The value of a template, given the text of each capture; `None` if a call in it rejects.
    pub(crate) fn template(
        &self,
        template: &[Part],
        captures: &[(CaptureId, Vec<Letter>)],
    ) -> Option<Vec<Letter>> {
        let untraced = |&letter| Traced { letter, position: 0, matched: 0..0, route: Vec::new() };
        let captures = captures.iter().map(|(id, text)| (*id, text.iter().map(untraced).collect()));
        self.evaluator().fill(template, &captures.collect(), 0..0).map(letters)
    }

    fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { program: self.program, tracing: false, fuel: &self.fuel }
    }
}

/// The steps that are left.
struct Fuel(Cell<usize>);

impl Fuel {
    fn new(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    fn burn(&self, steps: usize) -> Option<()> {
        self.0.set(self.0.get().saturating_sub(steps));
        (self.0.get() > 0).then_some(())
    }
}

fn letters(text: Vec<Traced>) -> Vec<Letter> {
    text.into_iter().map(|traced| traced.letter).collect()
}
