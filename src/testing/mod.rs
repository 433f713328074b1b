//! What the tests of every stage share: random programs and inputs, and cases with known answers.

mod cases;
mod inputs;
mod machines;
mod reorderings;
mod rules;
mod workloads;

use fastrand::Rng;

use crate::base::{Diagnostic, Letter, Limit, Limits};
use crate::hir::{ExprId, Program};
use crate::ir::Automaton;
use crate::{eval, lower, resolve};
pub(crate) use cases::cases;
pub(crate) use inputs::{accepted_input, all_inputs, random_input};
pub(crate) use machines::random_machine;
pub(crate) use reorderings::random_reordering;
pub(crate) use rules::random_rules;
pub(crate) use workloads::workloads;

/// A program's item `main`, lowered.
pub(crate) struct Sample {
    pub(crate) source: String,
    pub(crate) program: Program,
    pub(crate) main: ExprId,
    pub(crate) automaton: Automaton,
}

impl Sample {
    pub(crate) fn new(source: &str) -> Self {
        Self::lower(source, &Limits::default())
            .unwrap_or_else(|error| panic!("{source}\n{error:?}"))
    }

    /// The program `pub rule main = expr;`.
    pub(crate) fn of(expr: &str) -> Self {
        Self::new(&format!("pub rule main = {expr};"))
    }

    pub(crate) fn lower(source: &str, limits: &Limits) -> Result<Self, Diagnostic> {
        let program =
            resolve::testing::try_program(source).map_err(|mut errors| errors.remove(0))?;
        let main = program.item("main").expect("a sample defines `main`").body;
        let automaton = lower::automaton(&program, main, limits)?;
        Ok(Self { source: source.to_owned(), program, main, automaton })
    }

    /// A program from [`random_rules`] that is valid, small, and accepts something.
    pub(crate) fn random_rules(rng: &mut Rng) -> Self {
        Self::first_useful(|| random_rules(rng))
    }

    /// A machine from [`random_machine`] that is functional, small, and accepts something.
    pub(crate) fn random_machine(rng: &mut Rng) -> Self {
        Self::first_useful(|| random_machine(rng, "main"))
    }

    fn first_useful(mut source: impl FnMut() -> String) -> Self {
        let mut limits = Limits::default();
        limits.set(Limit::IrStates, 1_000);
        limits.set(Limit::IrSteps, 500_000);
        let mut samples = (0..1_000).filter_map(|_| Self::lower(&source(), &limits).ok());
        samples.find(|sample| sample.automaton.states.len() > 1).expect("most samples are useful")
    }

    /// What the evaluator says that the output is.
    pub(crate) fn expected(&self, input: &[u8]) -> Option<Vec<Letter>> {
        eval::run(&self.program, self.main, input)
    }

    /// An input that is accepted, or nearly so, or made up at random.
    pub(crate) fn input(&self, rng: &mut Rng, length: usize) -> Vec<u8> {
        let Some(mut input) =
            accepted_input(rng, &self.automaton, length).filter(|_| rng.u8(..5) > 0)
        else {
            return random_input(rng, length);
        };
        if rng.u8(..4) == 0 {
            let start = rng.usize(..=input.len());
            input.splice(start..input.len().min(start + rng.usize(..2)), random_input(rng, 1));
        }
        input
    }
}
