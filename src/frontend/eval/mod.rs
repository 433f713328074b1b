//! The meaning of a program, written as plainly as possible: the judge of every other stage.
//!
//! As in the language, the parse is chosen first ([`matcher`]) and the output is then worked out
//! from it ([`output`]).

mod fuel;
mod machine;
mod matcher;
mod output;
#[cfg(test)]
mod tests;

use crate::base::Letter;
use crate::frontend::hir::machine::Machine;
use crate::frontend::hir::{CaptureId, ExprId, Part, Program};
use fuel::Fuel;
pub(crate) use machine::MachineRun;
use output::Evaluator;
pub(crate) use output::Traced;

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

fn letters(text: Vec<Traced>) -> Vec<Letter> {
    text.into_iter().map(|traced| traced.letter).collect()
}
