//! Finds the plan that holds least. Every candidate computes the same function, so an analysis that
//! runs out costs memory at run time and never correctness.
//!
//! As it is written, `u:"abc"* => u u` has a plan that holds all of its input for the second copy.
//! That has no bound, and the analysis says that one pass is enough, so the automaton is untwisted
//! and planned again. The new plan writes `ab` for `a`, `ca` for `b` and `bc` for `c`. It holds
//! nothing, and is taken.

use crate::analysis::cache::{Analyses, Effort};
use crate::backend::plan::Plan;
use crate::backend::tdfa;
use crate::base::{Answer, Exhausted, Limit, LimitReached};

/// Plans the program as written with the given effort, and then tries to improve on that: quickly,
/// unless bounded memory is `required`. Also gives the limit that may have kept such a plan from
/// being found.
pub(super) fn plan(
    analyses: &mut Analyses,
    effort: Effort,
    required: bool,
) -> Result<(Plan, Option<LimitReached>), LimitReached> {
    let mut plan = tdfa::build(analyses.automaton()?, &analyses.allowance.for_building(effort))?;
    let effort = if required { Effort::Full } else { Effort::Quick };
    let obstacle = match improve(&mut plan, analyses, effort) {
        Err(Exhausted::Limit(LimitReached { limit: Limit::AnalysisSteps, value }))
            if effort == Effort::Quick =>
        {
            Some(LimitReached { limit: Limit::BuildSteps, value })
        }
        Err(Exhausted::Limit(reached)) => Some(reached),
        Ok(()) | Err(_) => None,
    };
    Ok((plan, obstacle))
}

fn improve(plan: &mut Plan, analyses: &mut Analyses, effort: Effort) -> Answer<()> {
    if plan.held_bytes().is_some() || !analyses.passes(effort)?.sweeping.is_at_most(1)? {
        return Ok(());
    }
    let (limits, in_order) = (&analyses.allowance.limits, analyses.automaton()?.is_one_way());
    let untwisted = analyses.untwisted(effort)?;
    let sequential = untwisted.undecided.clone().map(|choice| choice.is_none());
    // Untwisting pays for unbounded code only while that stays small.
    let affordable = 4 * plan.state_count() + 64;
    let mut trial = limits.clone();
    if sequential != Ok(true) {
        trial.lower(Limit::PlanSteps, limits.get(Limit::BuildSteps));
        trial.lower(Limit::PlanStates, affordable as u64);
    }
    let candidate = (!in_order).then(|| tdfa::build(&untwisted.automaton, &trial).ok()).flatten();
    let bounded = candidate.as_ref().is_some_and(|plan| plan.held_bytes().is_some());
    if let Some(better) = candidate.filter(|plan| bounded || plan.state_count() <= affordable) {
        *plan = better;
    }
    if !bounded && sequential == Ok(true) {
        *plan = tdfa::build_exact(&untwisted.automaton, limits)?;
    }
    sequential.map(|_| ())
}
