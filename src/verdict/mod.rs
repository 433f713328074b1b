//! Puts the analyses together: the plan to generate, and what to tell the user about the function.
//!
//! Questions are asked with one of two efforts. What the user asks for, by `check` or `#[require]`,
//! gets the whole budget. What only improves the generated code gets a small one, which is counted
//! in steps so that every command on every machine chooses the same plan.

mod blame;
mod choice;
mod evidence;
mod marked;
mod memory;
mod report;
mod require;
mod summary;
#[cfg(all(test, feature = "cli"))]
mod tests;

use std::time::Duration;

pub(crate) use marked::quote;
pub(crate) use memory::Memory;
pub(crate) use report::{PassCount, Report};

use crate::analysis::passes::{self, Passes};
use crate::analysis::sequential::UndecidedChoice;
use crate::analysis::total;
use crate::base::{Budget, Exhausted, Limit, LimitReached, Limits};
use crate::hir::{Item, Program};
use crate::ir::Automaton;
use crate::plan::{self, Plan};
use crate::untwist::{OneWay, one_way};

/// An item, and the automaton that it was lowered to.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) program: &'a Program,
    pub(crate) item: &'a Item,
    pub(crate) automaton: &'a Automaton,
}

/// What each analysis may spend.
#[derive(Clone)]
pub(crate) struct Allowance {
    pub(crate) limits: Limits,
    pub(crate) time: Option<Duration>,
    pub(crate) progress: Option<fn(u64)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Quick,
    Full,
}

/// `Err` is "unknown".
pub(crate) type Answer<T> = Result<T, Exhausted>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sequential {
    Yes,
    /// No, because it is not even one-way.
    Twisted,
    /// No, although it is one-way.
    Undecided(UndecidedChoice),
}

/// The questions asked so far about one item, and their answers.
pub(crate) struct Inquiry<'a> {
    subject: Subject<'a>,
    allowance: Allowance,
    plan: Result<Plan, LimitReached>,
    passes: Option<(Effort, Passes<'a>)>,
    untwisted: Option<(Effort, OneWay)>,
    /// The limit that may have kept a plan with bounded memory from being found.
    obstacle: Option<LimitReached>,
}

impl Allowance {
    pub(crate) fn spend<T>(&self, effort: Effort, analysis: impl FnOnce(&mut Budget) -> T) -> T {
        let limits = self.limits_for(effort);
        let time = self.time.filter(|_| effort == Effort::Full);
        let progress = self.progress.as_ref().map(|progress| progress as &dyn Fn(u64));
        analysis(&mut Budget::new(&limits).with_time(time).with_progress(progress))
    }

    fn limits_for(&self, effort: Effort) -> Limits {
        let mut limits = self.limits.clone();
        if effort == Effort::Quick {
            limits.set(Limit::AnalysisSteps, limits.get(Limit::BuildSteps));
        }
        limits
    }
}

impl<'a> Inquiry<'a> {
    pub(crate) fn new(subject: Subject<'a>, allowance: Allowance) -> Self {
        let plan = plan::build(subject.automaton, &allowance.limits);
        Self { subject, allowance, plan, passes: None, untwisted: None, obstacle: None }
    }

    /// A plan is deterministic and one-way, so one with bounded memory proves both.
    fn plan_is_bounded(&self) -> bool {
        self.plan.as_ref().is_ok_and(|plan| plan.held_bytes().is_some())
    }

    fn plan_is_total(&self) -> bool {
        let takes_all = |state: &plan::State| (!state.accepted_bytes()).is_empty();
        self.plan.as_ref().is_ok_and(|plan| {
            plan.states.iter().all(|state| state.ending.is_some() && takes_all(state))
        })
    }

    /// A shortest rejected input, or `None` if the function is total.
    fn rejected_input(&self) -> Answer<Option<Vec<u8>>> {
        if self.plan_is_total() {
            return Ok(None);
        }
        let automaton = self.subject.automaton;
        self.allowance.spend(Effort::Full, |budget| total::rejected_input(automaton, budget))
    }

    fn passes(&mut self, effort: Effort) -> &Passes<'a> {
        let stands = |(spent, passes): &(Effort, Passes)| {
            *spent >= effort || passes.sweeping.exact().and(passes.rotating.exact()).is_ok()
        };
        let known = self.passes.take().filter(stands).unwrap_or_else(|| {
            if self.plan_is_bounded() {
                return (effort, Passes::one_way());
            }
            let automaton = self.subject.automaton;
            (effort, self.allowance.spend(effort, |budget| passes::decide(automaton, budget)))
        });
        &self.passes.insert(known).1
    }

    fn one_way(&mut self, effort: Effort) -> Answer<bool> {
        self.passes(effort).sweeping.is_at_most(1)
    }

    fn sequential(&mut self, effort: Effort) -> Answer<Sequential> {
        if self.plan_is_bounded() {
            return Ok(Sequential::Yes);
        }
        if !self.one_way(effort)? {
            return Ok(Sequential::Twisted);
        }
        let choice = self.untwisted(effort).undecided.clone()?;
        Ok(choice.map_or(Sequential::Yes, Sequential::Undecided))
    }

    /// The function has to be one-way.
    fn untwisted(&mut self, effort: Effort) -> &OneWay {
        let stands = |(spent, it): &(Effort, OneWay)| *spent >= effort || it.undecided.is_ok();
        let known = self.untwisted.take().filter(stands).unwrap_or_else(|| {
            let automaton = self.subject.automaton;
            (effort, self.allowance.spend(effort, |budget| one_way(automaton, budget)))
        });
        &self.untwisted.insert(known).1
    }
}

/// How to get an answer where there was none.
pub(crate) fn remedy(exhausted: Exhausted) -> String {
    match exhausted {
        Exhausted::Limit(reached) => {
            format!("raise the limit with `--limit {}=N`", reached.limit.name())
        }
        Exhausted::Time(_) => "allow more time with `--time-limit SECONDS`".to_owned(),
    }
}
