//! Confirms each answer of a report by a route that did not produce it.
//!
//! For `u:any* => u u` the report says 3 sweeps. The witness goes through the [`checker`], which knows only
//! the paper's [`definitions`], so 2 are too few. The machine is built, its [`turns`] are counted and it is
//! proved equal to the program, so 3 are enough.

pub(crate) mod checker;
pub(crate) mod definitions;
#[cfg(test)]
mod tests;
pub(crate) mod turns;

use crate::analysis::passes::{Head, Need};
use crate::analysis::sequential::UndecidedChoice;
use crate::analysis::{domain, equivalence};
use crate::base::{Budget, ByteSet, Exhausted, Letter};
use crate::eval::Metered;
use crate::hir::event::Written;
use crate::hir::machine::Machine;
use crate::study::{Allowance, Effort};
use crate::verdict::{Answer, Bound, PassCount, Report, Sequential, Subject, look_the_same, quote};
use crate::{lower, plan, untwist};

/// For each run of the evaluator.
const EVALUATION_STEPS: usize = 50_000_000;
/// How often the loop of an undecided choice is taken. A long constant can hide the drift at first.
const TURNS: [usize; 3] = [32, 256, 2_048];

/// `Err` says which answer is not confirmed, and why.
pub(crate) type Certificate = Result<(), String>;

pub(crate) fn certify(
    subject: Answer<Subject>,
    report: &Report,
    allowance: &Allowance,
) -> Certificate {
    let subject = subject.map_err(|cause| format!("the program has no automaton: {cause}"))?;
    let certifier = Certifier { subject, allowance };
    certifier.total(known("total", &report.rejected_input)?)?;
    let machine = certifier.passes(Head::Sweeping, &report.sweeping)?;
    let is_one_way = report.sweeping.exact == Ok(Need::ONE);
    // One pass is the same for both heads.
    if !is_one_way || report.rotating.exact != Ok(Need::ONE) {
        certifier.passes(Head::Rotating, &report.rotating)?;
    }
    require(
        *known("one-way", &report.one_way)? == is_one_way,
        "`one-way` does not fit the passes",
    )?;
    match (known("sequential", &report.sequential)?, machine.filter(|_| is_one_way)) {
        (Sequential::Yes, Some(machine)) => certifier.sequential(&machine, report),
        (Sequential::Undecided(choice), Some(_)) => certifier.drift(choice),
        (Sequential::Twisted, None) => Ok(()),
        _ => Err("`sequential` does not fit the passes".to_owned()),
    }
}

fn known<'a, T>(name: &str, answer: &'a Answer<T>) -> Result<&'a T, String> {
    answer.as_ref().map_err(|cause| format!("`{name}` is unknown: {cause}"))
}

fn require(holds: bool, fault: &str) -> Certificate {
    holds.then_some(()).ok_or_else(|| fault.to_owned())
}

struct Certifier<'a> {
    subject: Subject<'a>,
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
        let evaluator = Metered::new(self.subject.program, EVALUATION_STEPS);
        let output = evaluator.run(self.subject.item.body, input);
        require(evaluator.steps_left() > 0, "the evaluator is too slow on a witness")
            .map(|()| output)
    }

    fn total(&self, rejected: &Option<Vec<u8>>) -> Certificate {
        let Subject { program, automaton, .. } = self.subject;
        let Some(input) = rejected else {
            let domain =
                self.spend("the domain was not found", |it| domain::recogniser(automaton, it))?;
            let reads_all = domain.states.iter().all(|state| {
                let bytes = state.transitions.iter().fold(ByteSet::EMPTY, |all, it| all | it.bytes);
                state.can_end() && bytes == ByteSet::ALL
            });
            return require(reads_all && !domain.starts.is_empty(), "some input is rejected");
        };
        // A number that is out of range for its field is a rejection too.
        let output = self.evaluate(input)?.map(|output| Written::read(&output));
        let is_rejected = look_the_same([(program, output.as_deref()), (program, None)]);
        require(is_rejected, &format!("the evaluator accepts {}", quote(input)))
    }

    /// Confirms both bounds, and gives the machine if the number is finite.
    fn passes(&self, head: Head, count: &PassCount) -> Result<Option<Machine>, String> {
        let name = if head == Head::Sweeping { "sweeping passes" } else { "rotating passes" };
        let (need, automaton) = (*known(name, &count.exact)?, self.subject.automaton);
        if need > Need::ONE {
            let witness = count.witness.as_ref().ok_or(format!("`{name}` has no witness"))?;
            let holds = self.evaluate(&witness.input)?.as_ref() == Some(&witness.output)
                && checker::confirms(automaton, witness, head, need);
            require(holds, &format!("the checker refuses the witness for `{name}`"))?;
        }
        let Need::Passes(passes) = need else { return Ok(None) };
        let title = format!("the machine for `{name}`");
        let machine = self.spend(&format!("{title} was not built"), |budget| {
            let sweeper = untwist::fewest_passes(automaton, head, passes, budget)?;
            Ok(sweeper.assemble(&self.subject.item.named, budget)?.machine)
        })?;
        require(
            turns::are_within(&machine, head, passes),
            &format!("{title} makes more than {passes}"),
        )?;
        let read = self.spend(&format!("{title} is too large"), |it| {
            Ok(lower::function_of(&machine, it.limits)?)
        })?;
        let read =
            read.map_err(|(input, _)| format!("{title} has two outputs for {}", quote(&input)))?;
        match self.spend(&format!("{title} was not proved equal"), |it| {
            equivalence::compare(automaton, &read, it)
        })? {
            Some(difference) => Err(format!("{title} differs on {}", quote(&difference.input))),
            None => Ok(Some(machine)),
        }
    }

    /// A deterministic machine is a proof. Failing that, the engine's bound and the twinning property
    /// confirm each other.
    fn sequential(&self, machine: &Machine, report: &Report) -> Certificate {
        if turns::is_deterministic(machine) {
            return Ok(());
        }
        let is_bounded = report.memory.as_ref().is_ok_and(|it| matches!(it.bound, Bound::Bytes(_)));
        let holds = self.spend("`sequential` was not confirmed", |budget| {
            let untwisted = untwist::one_way(self.subject.automaton, budget);
            let exact = || plan::build_exact(&untwisted.automaton, budget.limits);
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
