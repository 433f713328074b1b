//! What is known of one expression through its automaton, each thing worked out once, on demand.
//!
//! Questions are asked with one of two efforts. What the user asks for, by `check` or `#[require]`,
//! gets the whole budget. What only improves the generated code gets a small one, which is counted
//! in steps so that every command on every machine makes the same choices.

use std::cell::OnceCell;
use std::time::Duration;

use crate::analysis::passes::{self, Passes};
use crate::analysis::untwist::{OneWay, one_way};
use crate::base::{Answer, Budget, Dfa, Diagnostic, Exhausted, Limit, LimitReached, Limits};
use crate::frontend::hir::{ExprId, Program};
use crate::ir::Automaton;
use crate::ir::domain;
use crate::ir::lower;

/// What each analysis may spend.
#[derive(Clone, Default)]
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

pub(crate) struct Analyses<'a> {
    pub(crate) program: &'a Program,
    pub(crate) expr: ExprId,
    pub(crate) allowance: &'a Allowance,
    /// The caller owns it, so that the answers here can borrow from it.
    automaton: &'a OnceCell<Automaton>,
    too_large: Option<(Effort, LimitReached, Diagnostic)>,
    passes: Option<(Effort, Passes<'a>)>,
    untwisted: Option<(Effort, OneWay)>,
}

/// The inputs that an expression accepts. No clock is used, so every machine gives the same answer.
pub(crate) fn domain(program: &Program, expr: ExprId, limits: &Limits) -> Result<Dfa, Diagnostic> {
    let automaton = lower::automaton(program, expr, limits)?;
    domain::dfa(&automaton, &mut Budget::new(limits)).map_err(|cause| match cause {
        Exhausted::Limit(reached) => reached.blame(program[expr].span),
        _ => unreachable!("only a limit ends a budget without a clock"),
    })
}

impl Allowance {
    pub(crate) fn spend<T>(&self, effort: Effort, analysis: impl FnOnce(&mut Budget) -> T) -> T {
        let mut limits = self.limits.clone();
        if effort == Effort::Quick {
            limits.set(Limit::AnalysisSteps, limits.get(Limit::BuildSteps));
        }
        let time = self.time.filter(|_| effort == Effort::Full);
        let progress = self.progress.as_ref().map(|progress| progress as &dyn Fn(u64));
        analysis(&mut Budget::new(&limits).with_time(time).with_progress(progress))
    }

    /// The limits on building an automaton and its plan.
    pub(crate) fn for_building(&self, effort: Effort) -> Limits {
        let mut limits = self.limits.clone();
        if effort == Effort::Quick {
            limits.lower(Limit::IrSteps, limits.get(Limit::QuickSteps));
            limits.lower(Limit::PlanSteps, limits.get(Limit::QuickSteps));
        }
        limits
    }
}

impl<'a> Analyses<'a> {
    pub(crate) fn new(
        program: &'a Program,
        expr: ExprId,
        allowance: &'a Allowance,
        automaton: &'a OnceCell<Automaton>,
    ) -> Self {
        Self { program, expr, allowance, automaton, too_large: None, passes: None, untwisted: None }
    }

    /// The automaton, or the limit that it is too large for. An `Err` is a fault in the program.
    pub(crate) fn lower(
        &mut self,
        effort: Effort,
    ) -> Result<Result<&'a Automaton, LimitReached>, Diagnostic> {
        if self.automaton.get().is_none() && self.too_large.as_ref().is_none_or(|it| it.0 < effort)
        {
            match lower::automaton(self.program, self.expr, &self.allowance.for_building(effort)) {
                Ok(automaton) => _ = self.automaton.set(automaton),
                Err(error) => match error.reached {
                    Some(reached) => self.too_large = Some((effort, reached, error)),
                    None => return Err(error),
                },
            }
        }
        Ok(self.automaton())
    }

    /// The automaton, if [`Self::lower`] has found it.
    pub(crate) fn automaton(&self) -> Result<&'a Automaton, LimitReached> {
        let untried = LimitReached { limit: Limit::IrSteps, value: 0 };
        self.automaton.get().ok_or(self.too_large.as_ref().map_or(untried, |it| it.1))
    }

    /// The error for a limit that lowering or planning has reached.
    pub(crate) fn blame(&self, reached: LimitReached) -> Diagnostic {
        match &self.too_large {
            Some((_, known, error)) if *known == reached => error.clone(),
            _ => reached.blame(self.program[self.expr].span),
        }
    }

    pub(crate) fn passes(&mut self, effort: Effort) -> Answer<&Passes<'a>> {
        let automaton = self.automaton()?;
        let stands = |(spent, passes): &(Effort, Passes)| {
            *spent >= effort || passes.sweeping.exact().and(passes.rotating.exact()).is_ok()
        };
        let known = self.passes.take().filter(stands).unwrap_or_else(|| {
            (effort, self.allowance.spend(effort, |budget| passes::decide(automaton, budget)))
        });
        Ok(&self.passes.insert(known).1)
    }

    /// The function has to be one-way.
    pub(crate) fn untwisted(&mut self, effort: Effort) -> Answer<&OneWay> {
        let automaton = self.automaton()?;
        let stands = |(spent, it): &(Effort, OneWay)| *spent >= effort || it.undecided.is_ok();
        let known = self.untwisted.take().filter(stands).unwrap_or_else(|| {
            (effort, self.allowance.spend(effort, |budget| one_way(automaton, budget)))
        });
        Ok(&self.untwisted.insert(known).1)
    }
}
