//! Puts the analyses together: what to tell the user about a function and the engine that runs it.
//!
//! What the engine proves by its shape needs no automaton. The rest does, and is "unknown" for a
//! program that is too large to have one.

mod blame;
mod evidence;
mod fields;
mod held;
mod inverse;
mod marked;
mod memory;
mod report;
mod require;
mod restriction;
mod summary;
#[cfg(test)]
pub(crate) mod tests;
mod utf8;

pub(crate) use fields::look_the_same;
pub(crate) use inverse::LATER_STAGES;
pub(crate) use marked::quote;
pub(crate) use memory::{Bound, Memory};
pub(crate) use report::{PassCount, Report};
pub(crate) use require::lateness;

use crate::analysis::cache::{Analyses, Effort};
use crate::analysis::passes::Passes;
use crate::analysis::sequential::UndecidedChoice;
use crate::analysis::total;
use crate::backend::engine::{self, Design, Traits, Wishes};
pub(crate) use crate::base::Answer;
use crate::base::{Diagnostic, Exhausted, Severity};
use crate::frontend::eval::Metered;
use crate::frontend::hir::{Item, Program};
use crate::ir::Automaton;

/// The work spent on trying the shortest inputs of a program that has no automaton.
const TRIAL_STEPS: usize = 2_000_000;

/// An item, and the automaton that it was lowered to.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) program: &'a Program,
    pub(crate) item: &'a Item,
    pub(crate) automaton: &'a Automaton,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sequential {
    Yes,
    /// No, because it is not even one-way.
    Twisted,
    /// No, although it is one-way.
    Undecided(UndecidedChoice),
}

/// The questions about one item.
pub(crate) struct Inquiry<'a> {
    item: &'a Item,
    analyses: Analyses<'a>,
    /// An error is that of a limit.
    pub(crate) design: Result<Design, Diagnostic>,
    /// The automaton of a part of the function, if only that has shown it not to be sequential.
    part: Option<Automaton>,
}

impl<'a> Inquiry<'a> {
    /// An item that is too large for its engine can still be asked about, if it has an automaton.
    pub(crate) fn new(
        item: &'a Item,
        mut analyses: Analyses<'a>,
        wishes: Wishes,
    ) -> Result<Self, Diagnostic> {
        let design = engine::choose(&mut analyses, wishes);
        let mut has_automaton = || matches!(analyses.lower(Effort::Full), Ok(Ok(_)));
        match design {
            Err(error) if error.reached.is_none() || !has_automaton() => Err(error),
            design => Ok(Self { item, analyses, design, part: None }),
        }
    }

    fn engine_proves(&self, claim: impl FnOnce(&Traits) -> bool) -> bool {
        self.design.as_ref().is_ok_and(|design| claim(&design.traits))
    }

    /// Every engine is deterministic and one-way, so one with bounded memory is sequential.
    fn is_bounded(&self) -> bool {
        self.engine_proves(|traits| traits.most_held.is_some())
    }

    pub(crate) fn subject(&mut self, effort: Effort) -> Answer<Subject<'a>> {
        // Choosing the engine has already found any fault in the program.
        _ = self.analyses.lower(effort);
        let automaton = self.analyses.automaton()?;
        Ok(Subject { program: self.analyses.program, item: self.item, automaton })
    }

    /// The subject on which an undecided choice was found.
    fn subject_of_choice(&mut self, effort: Effort) -> Answer<Subject<'_>> {
        let (whole, program) = (self.subject(effort), self.analyses.program);
        self.part
            .as_ref()
            .map_or(whole, |automaton| Ok(Subject { program, item: self.item, automaton }))
    }

    /// A shortest rejected input, or `None` if the function is total.
    fn rejected_input(&mut self) -> Answer<Option<Vec<u8>>> {
        if self.engine_proves(Traits::accepts_all) {
            return Ok(None);
        }
        let allowance = self.analyses.allowance;
        let found = self.subject(Effort::Full).and_then(|Subject { automaton, .. }| {
            allowance.spend(Effort::Full, |budget| total::rejected_input(automaton, budget))
        });
        let found = found.or_else(|exhausted| {
            let evaluator = Metered::new(self.analyses.program, TRIAL_STEPS);
            let bytes = (b'a'..=u8::MAX).chain(0..b'a').map(|byte| vec![byte]);
            let refusals = self.design.iter().flat_map(|it| &it.stages[0].refusals);
            let refused = refusals.filter_map(|it| it.example.clone());
            let mut inputs = std::iter::once(Vec::new()).chain(refused).chain(bytes);
            let rejected = inputs.find(|input| evaluator.run(self.item.body, input).is_none());
            rejected.filter(|_| evaluator.steps_left() > 0).map(Some).ok_or(exhausted)
        });
        found?.map_or_else(|| self.number_out_of_range(), |input| Ok(Some(input)))
    }

    fn passes(&mut self, effort: Effort) -> Passes<'a> {
        if self.engine_proves(|traits| traits.is_one_way) {
            return Passes::one_way();
        }
        let passes = self.subject(effort).and_then(|_| self.analyses.passes(effort).cloned());
        passes.unwrap_or_else(Passes::unknown)
    }

    fn one_way(&mut self, effort: Effort) -> Answer<bool> {
        self.passes(effort).sweeping.is_at_most(1)
    }

    fn sequential(&mut self, effort: Effort) -> Answer<Sequential> {
        if self.is_bounded() {
            return Ok(Sequential::Yes);
        }
        if !self.one_way(effort)? {
            return Ok(Sequential::Twisted);
        }
        if let Err(exhausted) = self.subject(effort) {
            let found = (effort == Effort::Full).then(|| self.choice_on_few_letters());
            let (choice, part) = found.flatten().ok_or(exhausted)?;
            self.part = Some(part);
            return Ok(Sequential::Undecided(choice));
        }
        let choice = self.analyses.untwisted(effort)?.undecided.clone()?;
        Ok(choice.map_or(Sequential::Yes, Sequential::Undecided))
    }
}

/// How to get an answer where there was none.
pub(crate) fn remedy(exhausted: Exhausted) -> String {
    match exhausted {
        Exhausted::Limit(reached) => {
            format!("raise the limit with `--limit {}=N`", reached.limit.name())
        }
        Exhausted::Beyond(_, remedy) => remedy.to_owned(),
        Exhausted::Time(_) => "allow more time with `--time-limit SECONDS`".to_owned(),
    }
}

/// Says what was not done, with the cause and its remedy.
pub(crate) fn gave_up(severity: Severity, message: &str, cause: Exhausted) -> Diagnostic {
    Diagnostic::new(severity, message).note(cause.to_string()).note(remedy(cause))
}
