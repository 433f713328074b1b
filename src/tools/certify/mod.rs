//! Confirms each answer of a report by a route that did not produce it.
//!
//! For `u:any* => u u` the report says 3 sweeps. The witness goes through the [`checker`], which
//! knows only the paper's [`definitions`], so 2 are too few. The machine is built, its [`turns`]
//! are counted and it is proved equal to the program, so 3 are enough.

pub(crate) mod checker;
pub(crate) mod definitions;
#[cfg(test)]
mod tests;
pub(crate) mod turns;

use crate::analysis::cache::{Allowance, Effort};
use crate::analysis::passes::{self, Head, Need};
use crate::analysis::sequential::UndecidedChoice;
use crate::analysis::untwist;
use crate::backend::tdfa;
use crate::base::{Budget, ByteSet, Exhausted, Letter, Limit};
use crate::frontend::eval::Metered;
use crate::frontend::hir::event::Written;
use crate::frontend::hir::machine::Machine;
use crate::frontend::hir::{ExprId, ExprKind, Item, Program};
use crate::ir::Automaton;
use crate::ir::domain;
use crate::ir::equivalence;
use crate::ir::lower;
use crate::tools::verdict::{Answer, Bound, PassCount, Report, Sequential, look_the_same, quote};

/// For each run of the evaluator.
const EVALUATION_STEPS: usize = 50_000_000;
/// How often the loop of an undecided choice is taken. A long constant can hide the drift at first.
const TURNS: [usize; 3] = [32, 256, 2_048];

/// `Err` says which answer is not confirmed, and why.
pub(crate) type Certificate = Result<(), String>;

/// `automaton` is the item's, if it is small enough to have one.
pub(crate) fn certify(
    program: &Program,
    item: &Item,
    automaton: Answer<&Automaton>,
    report: &Report,
    allowance: &Allowance,
) -> Certificate {
    // That limit is for the sake of readers, and these machines are not printed.
    let mut allowance = allowance.clone();
    allowance.limits.set(Limit::Parameters, u64::MAX);
    // A refusal is a sequential stage, which matters only to whether the function is total.
    let is_partial = matches!(report.rejected_input, Ok(Some(_)));
    let parts = stages(program, item.body, is_partial);
    let lowered = |stage| lower::automaton(program, stage, &allowance.limits).ok();
    let stages = (parts.len() > 1).then(|| parts.into_iter().map(lowered).collect()).flatten();
    let certifier = Certifier { program, item, automaton, stages, allowance: &allowance };
    match known("total", &report.rejected_input)? {
        Some(input) => certifier.rejected(input)?,
        None => certifier.of_stages_or_whole(|automaton| certifier.total(automaton))?,
    }
    let is_one_way = *known("one-way", &report.one_way)?;
    let fits =
        [&report.sweeping, &report.rotating].map(|it| it.exact == Ok(Need::ONE)) == [is_one_way; 2];
    let is_bounded = report.memory.as_ref().is_ok_and(|it| matches!(it.bound, Bound::Bytes(_)));
    match (known("sequential", &report.sequential)?, is_one_way) {
        (Sequential::Yes, true) if fits => certifier.of_stages_or_whole(|automaton| {
            certifier.sequential(automaton, &certifier.one_pass(automaton)?, is_bounded)
        }),
        (Sequential::Undecided(choice), true) if fits && !is_bounded => {
            certifier.of_stages_or_whole(|automaton| certifier.one_pass(automaton).map(drop))?;
            certifier.drift(choice)
        }
        (Sequential::Twisted, false) if fits && !is_bounded => {
            certifier.passes(Head::Sweeping, &report.sweeping)?;
            certifier.passes(Head::Rotating, &report.rotating)
        }
        _ => Err("the answers contradict each other".to_owned()),
    }
}

fn stages(program: &Program, expr: ExprId, skips_refusals: bool) -> Vec<ExprId> {
    if let Some((_, rest)) = program.behind_refusal(expr).filter(|_| skips_refusals) {
        return stages(program, rest, skips_refusals);
    }
    match program[expr].kind {
        ExprKind::Pipe { source, function } => {
            [source, function].map(|it| stages(program, it, skips_refusals)).concat()
        }
        _ => vec![expr],
    }
}

fn known<'a, T>(name: &str, answer: &'a Answer<T>) -> Result<&'a T, String> {
    answer.as_ref().map_err(|cause| format!("`{name}` is unknown: {cause}"))
}

fn require(holds: bool, fault: &str) -> Certificate {
    holds.then_some(()).ok_or_else(|| fault.to_owned())
}

struct Certifier<'a> {
    program: &'a Program,
    item: &'a Item,
    automaton: Answer<&'a Automaton>,
    /// For a pipe whose stages all have automata.
    stages: Option<Vec<Automaton>>,
    allowance: &'a Allowance,
}

impl Certifier<'_> {
    /// `task` says what was not done if the budget runs out.
    fn spend<T>(
        &self,
        task: &str,
        work: impl FnOnce(&mut Budget) -> Result<T, Exhausted>,
    ) -> Result<T, String> {
        self.allowance.spend(Effort::Full, work).map_err(|cause| format!("{task}: {cause}"))
    }

    fn evaluate(&self, input: &[u8]) -> Result<Option<Vec<Letter>>, String> {
        let evaluator = Metered::new(self.program, EVALUATION_STEPS);
        let output = evaluator.run(self.item.body, input);
        require(evaluator.steps_left() > 0, "the evaluator is too slow on a witness")
            .map(|()| output)
    }

    fn whole(&self) -> Result<&Automaton, String> {
        self.automaton.map_err(|cause| format!("the program has no automaton: {cause}"))
    }

    /// Being total, one-way or sequential carries over from the stages of a pipe, which are
    /// smaller.
    fn of_stages_or_whole(&self, confirm: impl Fn(&Automaton) -> Certificate) -> Certificate {
        match &self.stages {
            Some(stages) if stages.iter().try_for_each(&confirm).is_ok() => Ok(()),
            _ => confirm(self.whole()?),
        }
    }

    fn total(&self, automaton: &Automaton) -> Certificate {
        let domain =
            self.spend("`total` was not confirmed", |it| domain::recogniser(automaton, it))?;
        let reads_all = domain.states.iter().all(|state| {
            let bytes = state.transitions.iter().fold(ByteSet::EMPTY, |all, it| all | it.bytes);
            state.can_end() && bytes == ByteSet::ALL
        });
        require(reads_all && !domain.starts.is_empty(), "some input is rejected")
    }

    fn rejected(&self, input: &[u8]) -> Certificate {
        // A number that is out of range for its field is a rejection too.
        let output = self.evaluate(input)?.map(|output| Written::read(&output));
        let is_rejected = look_the_same([(self.program, output.as_deref()), (self.program, None)]);
        require(is_rejected, &format!("the evaluator accepts {}", quote(input)))
    }

    /// Confirms both bounds of a number above one.
    fn passes(&self, head: Head, count: &PassCount) -> Certificate {
        let name = if head == Head::Sweeping { "sweeping passes" } else { "rotating passes" };
        let (need, automaton) = (*known(name, &count.exact)?, self.whole()?);
        let witness = count.witness.as_ref().ok_or(format!("`{name}` has no witness"))?;
        let holds = self.evaluate(&witness.input)?.as_ref() == Some(&witness.output)
            && checker::confirms(automaton, witness, head, need);
        require(holds, &format!("the checker refuses the witness for `{name}`"))?;
        match need {
            Need::Passes(passes) => self.machine(automaton, head, passes).map(drop),
            Need::Unbounded => Ok(()),
        }
    }

    fn one_pass(&self, automaton: &Automaton) -> Result<Machine, String> {
        // A pipe can be one-way although a stage is not, and the search for its machine would be
        // long.
        let may_exist =
            self.spend("no one-way machine was built", |it| passes::is_one_way(automaton, it))?;
        require(may_exist, "there is no one-way machine")?;
        self.machine(automaton, Head::Sweeping, 1)
    }

    /// A machine that is proved to have the function, within so many passes.
    fn machine(&self, automaton: &Automaton, head: Head, passes: u32) -> Result<Machine, String> {
        let title = match (passes, head) {
            (1, _) => "the one-way machine".to_owned(),
            (_, Head::Sweeping) => format!("the machine with {passes} sweeps"),
            (_, Head::Rotating) => format!("the machine with {passes} rotating passes"),
        };
        let machine = self.spend(&format!("{title} was not built"), |budget| {
            let sweeper = untwist::fewest_passes(automaton, head, passes, budget)?;
            Ok(sweeper.assemble(&self.item.named, budget)?.machine)
        })?;
        require(turns::are_within(&machine, head, passes), &format!("{title} turns too often"))?;
        let read = self.spend(&format!("{title} is too large"), |it| {
            Ok(lower::function_of(&machine, it.limits)?)
        })?;
        let read =
            read.map_err(|(input, _)| format!("{title} has two outputs for {}", quote(&input)))?;
        match self.spend(&format!("{title} was not proved equal"), |it| {
            equivalence::compare(automaton, &read, it)
        })? {
            Some(difference) => Err(format!("{title} differs on {}", quote(&difference.input))),
            None => Ok(machine),
        }
    }

    /// A deterministic machine is a proof. Failing that, a bound on an engine's memory and the
    /// twinning property confirm each other.
    fn sequential(
        &self,
        automaton: &Automaton,
        machine: &Machine,
        is_bounded: bool,
    ) -> Certificate {
        if turns::is_deterministic(machine) {
            return Ok(());
        }
        let holds = self.spend("`sequential` was not confirmed", |budget| {
            let untwisted = untwist::one_way(automaton, budget);
            let exact = || tdfa::build_exact(&untwisted.automaton, budget.limits);
            Ok(untwisted.undecided?.is_none() && (is_bounded || exact()?.held_bytes().is_some()))
        })?;
        require(holds, "a choice can stay undecided, so it is not sequential")
    }

    /// The two outputs have to part by a letter more for each turn.
    fn drift(&self, choice: &UndecidedChoice) -> Certificate {
        let distance = |turns| {
            let [first, second] = [0, 1].map(|side| self.evaluate(&choice.input(turns, side)));
            let (first, second) =
                first?.zip(second?).ok_or("the evidence for `sequential` is rejected")?;
            let shared = first.iter().zip(&second).take_while(|(a, b)| a == b).count();
            Ok::<_, String>(first.len() + second.len() - 2 * shared)
        };
        for turns in TURNS {
            if distance(2 * turns)? >= distance(turns)? + turns {
                return Ok(());
            }
        }
        Err("the outputs in the evidence for `sequential` do not drift apart".to_owned())
    }
}
