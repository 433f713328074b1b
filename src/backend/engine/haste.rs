//! Designs that take little time to make, for a run that should not wait for the chosen one.
//!
//! With no steps, each stage of a pipe runs lazily and only a machine is planned. With some, each
//! gets a quick plan if that is found within its share. Nothing is tried for the sake of memory or
//! of the place of a rejection: `interpret/hasty.rs` takes the chosen design where those matter.

use std::cell::OnceCell;

use super::{Design, Wishes, choose};
use crate::analysis::cache::{Allowance, Analyses};
use crate::base::{Diagnostic, Limit};
use crate::frontend::hir::{ExprId, ExprKind, Program};

/// How much a hasty design may cost.
#[derive(Clone, Copy)]
pub(crate) struct Haste {
    /// For all attempts at plans.
    pub(crate) steps: u64,
    /// Whether to look for needles.
    pub(crate) searches: bool,
}

pub(crate) fn choose_hastily(
    (program, expr): (&Program, ExprId),
    allowance: &Allowance,
    haste: Haste,
) -> Result<Design, Diagnostic> {
    let mut allowance = allowance.clone();
    let share = haste.steps / stage_count(program, expr);
    allowance.limits.lower(Limit::QuickSteps, share);
    allowance.limits.lower(Limit::BuildSteps, share);
    let wishes = Wishes { haste: Some(haste), ..Wishes::default() };
    choose(&mut Analyses::new(program, expr, &allowance, &OnceCell::new()), wishes)
}

fn stage_count(program: &Program, expr: ExprId) -> u64 {
    let rest = program.behind_refusal(expr).map(|(_, rest)| rest);
    match (program.inside_decoded(expr).or(rest), &program[expr].kind) {
        (Some(inside), _) => stage_count(program, inside),
        (None, &ExprKind::Pipe { source, function }) => {
            stage_count(program, source) + stage_count(program, function)
        }
        _ => 1,
    }
}
