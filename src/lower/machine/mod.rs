//! Lowers a two-way machine, and checks that it is a function.

mod crossing;
mod cycles;
pub(super) mod moves;

use super::work::Work;
use crate::analysis::equivalence::{self, Difference};
use crate::base::{Budget, Diagnostic, Exhausted};
use crate::hir::event::Written;
use crate::hir::{Machine, Program};
use crate::ir::Automaton;
use moves::Moves;

pub(super) fn lower(
    machine: &Machine,
    program: &Program,
    work: &Work,
) -> Result<Automaton, Diagnostic> {
    let span = machine.named.span;
    let moves = Moves::new(machine);
    let automaton =
        crossing::automaton(&moves, work).map_err(|limit| limit.blame(span))?.simplify();
    if moves.is_deterministic() {
        return Ok(automaton);
    }
    let witness = match equivalence::two_outputs(&automaton, &mut Budget::new(work.limits)) {
        Ok(Some(Difference { input, left, right })) => {
            Some((input, [left, right].map(Option::unwrap_or_default)))
        }
        Ok(None) => cycles::unbounded_input(&moves, work).map_err(|limit| limit.blame(span))?,
        Err(Exhausted::Limit(limit)) => return Err(limit.blame(span)),
        Err(_) => unreachable!("this analysis is complete, and its budget has no clock"),
    };
    let Some((input, mut outputs)) = witness else { return Ok(automaton) };
    outputs.sort();
    let [one, other] = outputs.map(|output| program.show(&Written::read(&output)));
    Err(Diagnostic::error(format!("machine `{}` is not functional", machine.named.name))
        .label(
            span,
            format!("the input \"{}\" has two outputs: {one} and {other}", input.escape_ascii()),
        )
        .note("where two arms of a state overlap, all runs that accept must write the same"))
}
