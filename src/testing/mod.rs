//! What the tests of every stage share: random programs and inputs, and cases with known answers.

mod cases;
mod inputs;
mod large;
mod machines;
mod parsers;
mod reorderings;
mod rules;
mod tools;
mod workloads;

use std::cell::OnceCell;

use fastrand::Rng;

use crate::analysis::cache::{Allowance, Analyses};
use crate::backend::engine::{self, Design, Engine, Wishes};
use crate::base::{Diagnostic, Letter, Limit, Limits, Severity};
use crate::frontend::eval;
use crate::frontend::hir::{ExprId, Program};
use crate::frontend::resolve;
use crate::ir::Automaton;
use crate::ir::lower;
pub(crate) use cases::cases;
pub(crate) use inputs::{accepted_input, all_inputs, random_input};
pub(crate) use machines::{random_machine, random_machine_with_parameters};
pub(crate) use parsers::Parsed;
pub(crate) use reorderings::{random_records, random_reordering, random_short_reordering};
use rules::random_pipe;
pub(crate) use rules::random_rules;
pub(crate) use tools::has_tool;
pub(crate) use workloads::workloads;

/// A program's item `main`, lowered.
pub(crate) struct Sample {
    pub(crate) source: String,
    pub(crate) program: Program,
    pub(crate) main: ExprId,
    /// Empty if the sample is [`Self::unlowered`].
    pub(crate) automaton: Automaton,
}

pub(crate) fn limits_with(settings: &[(Limit, u64)]) -> Limits {
    let mut limits = Limits::default();
    settings.iter().for_each(|&(limit, value)| limits.set(limit, value));
    limits
}

/// Limits under which a random program that is not small is given up.
fn small_limits() -> Limits {
    limits_with(&[(Limit::IrStates, 1_000), (Limit::IrSteps, 500_000)])
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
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
        let gravest =
            |all: Vec<Diagnostic>| all.into_iter().min_by_key(|it| it.severity < Severity::Error);
        let program = resolve::testing::try_program(source).map_err(|all| gravest(all).unwrap())?;
        let main = program.item("main").expect("a sample defines `main`").body;
        let automaton = lower::automaton(&program, main, limits)?;
        Ok(Self { source: source.to_owned(), program, main, automaton })
    }

    pub(crate) fn unlowered(source: &str) -> Self {
        let program = resolve::testing::try_program(source);
        let program = program.unwrap_or_else(|errors| panic!("{source}\n{errors:?}"));
        let main = program.item("main").expect("a sample defines `main`").body;
        Self { source: source.to_owned(), program, main, automaton: Automaton::default() }
    }

    pub(crate) fn design(&self, wishes: Wishes, limits: Limits) -> Result<Design, Diagnostic> {
        let (allowance, automaton) =
            (Allowance { limits, ..Allowance::default() }, OnceCell::new());
        engine::choose(&mut Analyses::new(&self.program, self.main, &allowance, &automaton), wishes)
    }

    /// The design that writes only events.
    pub(crate) fn parser(&self, wishes: Wishes, limits: Limits) -> Result<Design, Diagnostic> {
        let (allowance, automaton) =
            (Allowance { limits, ..Allowance::default() }, OnceCell::new());
        let mut analyses = Analyses::new(&self.program, self.main, &allowance, &automaton);
        engine::choose_parser(&mut analyses, wishes, false)
    }

    pub(crate) fn planned(&self, limits: Limits) -> Result<Design, Diagnostic> {
        self.design(Wishes { engine: Some(Engine::Plan), ..Wishes::default() }, limits)
    }

    /// Limits under which a large program soon gives up on its plan.
    pub(crate) fn large_limits(cache_size: u64) -> Limits {
        let steps = [Limit::IrSteps, Limit::PlanSteps, Limit::BuildSteps].map(|it| (it, 150_000));
        limits_with(&[&steps[..], &[(Limit::CacheSize, cache_size)]].concat())
    }

    /// A pipe from [`random_pipe`], if it is valid, small, and accepts something.
    pub(crate) fn random_pipe(rng: &mut Rng) -> Option<Self> {
        let sample = Self::lower(&random_pipe(rng), &small_limits()).ok();
        sample.filter(|it| !it.automaton.starts.is_empty())
    }

    /// A program from [`random_rules`] that is valid, small, and accepts something.
    pub(crate) fn random_rules(rng: &mut Rng) -> Self {
        Self::first_useful(|| random_rules(rng))
    }

    /// A machine from [`random_machine`] that is functional, small, and accepts something.
    pub(crate) fn random_machine(rng: &mut Rng) -> Self {
        Self::first_useful(|| random_machine(rng, "main"))
    }

    /// The same from [`random_machine_with_parameters`].
    pub(crate) fn random_machine_with_parameters(rng: &mut Rng) -> Self {
        Self::first_useful(|| random_machine_with_parameters(rng))
    }

    /// Machines, rules with every construct, and twice as many rules that reorder.
    pub(crate) fn random_mix(seed: u64, count: usize) -> impl Iterator<Item = Self> {
        let mut rng = Rng::with_seed(seed);
        (0..count).map(move |round| match round % 4 {
            0 => Self::random_machine(&mut rng),
            1 => Self::random_rules(&mut rng),
            _ => Self::new(&random_reordering(&mut rng)),
        })
    }

    fn first_useful(mut source: impl FnMut() -> String) -> Self {
        let mut samples = (0..1_000).filter_map(|_| Self::lower(&source(), &small_limits()).ok());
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
