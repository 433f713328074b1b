//! Chooses the plan. Every candidate computes the same function, so an analysis that runs out
//! costs memory at run time and never correctness.

use super::{Answer, Effort, Inquiry, Sequential};
use crate::base::{Diagnostic, Exhausted, Limit, LimitReached, Severity};
use crate::hir::Requirement;
use crate::plan;

impl Inquiry<'_> {
    /// Replaces the plan of the program as written by one that holds less, if there is one. Warns
    /// if the function is known to be sequential and the plan is unbounded all the same.
    pub(crate) fn improve_plan(&mut self) -> Option<Diagnostic> {
        let mut requirements = self.subject.item.requirements.iter();
        let required = requirements.any(|it| it.0 == Requirement::Sequential);
        let effort = if required { Effort::Full } else { Effort::Quick };
        self.obstacle = match self.try_other_plans(effort) {
            Err(Exhausted::Limit(LimitReached { limit: Limit::AnalysisSteps, value }))
                if effort == Effort::Quick =>
            {
                Some(LimitReached { limit: Limit::BuildSteps, value })
            }
            Err(Exhausted::Limit(reached)) => Some(reached),
            Ok(()) | Err(Exhausted::Time(_)) => None,
        };
        self.needless_holding(effort)
    }

    /// A warning if a sequential function has been left with an unbounded plan.
    pub(super) fn needless_holding(&mut self, effort: Effort) -> Option<Diagnostic> {
        let obstacle = self.obstacle.filter(|_| !self.plan_is_bounded())?;
        self.sequential(effort).ok().filter(|answer| *answer == Sequential::Yes)?;
        let named = &self.subject.item.named;
        let message = format!(
            "`{}` is sequential, but its code with bounded memory was not found",
            named.name
        );
        let warning = Diagnostic::new(Severity::Warning, message).label(named.span, "");
        Some(warning.note(obstacle.to_string()).note(super::remedy(obstacle.into())))
    }

    fn try_other_plans(&mut self, effort: Effort) -> Answer<()> {
        let Ok(states) = self.plan.as_ref().map(plan::Plan::state_count) else { return Ok(()) };
        if self.plan_is_bounded() || !self.one_way(effort)? {
            return Ok(());
        }
        let (limits, in_order) =
            (self.allowance.limits.clone(), self.subject.automaton.is_one_way());
        let untwisted = self.untwisted(effort);
        let sequential = untwisted.undecided.clone().map(|choice| choice.is_none());
        // Untwisting pays for unbounded code only while that stays small.
        let affordable = 4 * states + 64;
        let mut trial = limits.clone();
        if sequential != Ok(true) {
            trial.lower(Limit::PlanSteps, limits.get(Limit::BuildSteps));
            trial.lower(Limit::PlanStates, affordable as u64);
        }
        let candidate =
            (!in_order).then(|| plan::build(&untwisted.automaton, &trial).ok()).flatten();
        let bounded = candidate.as_ref().is_some_and(|plan| plan.held_bytes().is_some());
        let exact = (!bounded && sequential == Ok(true))
            .then(|| plan::build_exact(&untwisted.automaton, &limits));
        if let Some(plan) = candidate.filter(|plan| bounded || plan.state_count() <= affordable) {
            self.plan = Ok(plan);
        }
        if let Some(exact) = exact {
            self.plan = Ok(exact?);
        }
        sequential.map(|_| ())
    }
}
