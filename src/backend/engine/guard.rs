//! A first stage that copies its input, and rejects it where the whole program's plan would.
//!
//! A lazy engine or a chain may not notice at once that an input is hopeless. The inputs that a
//! program accepts have a far smaller machine than its outputs do, so that machine goes in front.
//!
//! In `url::decode |> base64::decode`, the input `%1F` is hopeless at the `1`, since no byte from
//! `%10` to `%1F` is base64. A bare chain finds out only at the `F`, when its first stage writes
//! the byte. The *guard* knows that only `0` and `2` to `7` can follow a `%` here, and rejects the
//! `1`.

use super::parts::Role;
use super::{Design, Runner, Stage, Traits};
use crate::analysis::cache::{Allowance, Effort};
use crate::backend::tdfa;
use crate::base::Limit;
use crate::ir::Automaton;
use crate::ir::domain;

/// Gives the design back as it was if the guard is too large, with `Err` if a plan might not be.
pub(super) fn guarded(
    mut design: Design,
    automaton: &Automaton,
    allowance: &Allowance,
) -> Result<Design, Box<Design>> {
    let recogniser = allowance.spend(Effort::Quick, |budget| domain::recogniser(automaton, budget));
    // A plan goes through the same sets of states, and does far more for each.
    let Ok(recogniser) = recogniser else { return Ok(design) };
    let mut limits = allowance.limits.clone();
    limits.lower(Limit::PlanSteps, limits.get(Limit::BuildSteps));
    let plan = tdfa::build(&recogniser, &limits).ok();
    let Some(plan) = plan.filter(|plan| Role::Stage.suits(plan)) else {
        return Err(Box::new(design));
    };
    // What follows a guard sees only the starts of accepted inputs, so it never rejects.
    let is_total = plan.is_total();
    design.traits =
        Traits { is_total, rejects_in_time: true, rejects_elsewhere: false, ..design.traits };
    if !is_total {
        design.stages.insert(0, Stage::new(None, Runner::Plan(plan, None)));
    }
    Ok(design)
}
