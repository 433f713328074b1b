//! `inverse<p>`: the machine that undoes `p`, or the reason why there is none.

use super::{Subject, gave_up, quote};
use crate::analysis::cache;
use crate::analysis::passes::{self, Need};
use crate::analysis::untwist;
use crate::base::{Budget, Diagnostic, Letter, Limits, Severity};
use crate::frontend::hir::event::Written;
use crate::frontend::hir::{ExprId, Item, Named, Program};
use crate::frontend::resolve::{Inverse, LaterStages};
use crate::ir::domain;
use crate::ir::lower;

/// What `resolve` asks of the stages after it.
pub(crate) const LATER_STAGES: LaterStages = LaterStages { invert, domain: cache::domain };

/// `named` has the place of `body`. No clock is used, so a program compiles on every machine or on
/// none.
fn invert(
    program: &Program,
    body: ExprId,
    named: Named,
    limits: &Limits,
) -> Result<Inverse, Diagnostic> {
    let (span, budget) = (named.span, || Budget::new(limits));
    let automaton = &lower::automaton(program, body, limits)?;
    let too_large =
        |cause| gave_up(Severity::Limit, "this is too large to invert", cause).label(span, "");
    if !passes::is_one_way(automaton, &mut budget()).map_err(too_large)? {
        let count = passes::decide(automaton, &mut budget()).sweeping;
        let item = &Item { named, public: false, body, requirements: Vec::new() };
        let witness = count.witness(automaton, Need::Passes(2));
        let shown =
            witness.map(|it| Subject { program, item, automaton }.explain_series(&it, count.head));
        let error = Diagnostic::error("this function is not one-way");
        let mut error = error.label(span, "`inverse` undoes only one-way functions");
        if let Some(evidence) = shown {
            error.labels.extend(evidence.labels);
            error.notes.extend(evidence.notes);
        }
        return Err(error);
    }
    let collision = |inputs: [Vec<u8>; 2]| {
        let output = Written::read(&automaton.run(&inputs[0]).unwrap_or_default());
        let [one, other] = inputs.map(|input| quote(&input));
        let clash = format!("the inputs {one} and {other} both give {}", program.show(&output));
        Diagnostic::error("this function has no inverse")
            .label(span, clash)
            .note("make it reject one of them, or write something that tells them apart")
    };
    if let Some(inputs) = untwist::plain_collision(automaton) {
        return Err(collision(inputs));
    }
    let machine = untwist::inverse(automaton, named.clone(), &mut budget()).map_err(too_large)?;
    let undoing = lower::function_of(&machine, limits).map_err(|limit| too_large(limit.into()))?;
    let undoing = undoing.map_err(|(_, inputs)| {
        collision(inputs.map(|it| it.into_iter().filter_map(Letter::byte).collect()))
    })?;
    let domain = domain::dfa(&undoing, &mut budget()).map_err(too_large)?;
    let machine = untwist::without_guesses(&undoing, &named, limits).unwrap_or(machine);
    Ok(Inverse { machine, domain })
}
