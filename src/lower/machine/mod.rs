//! Lowers a two-way machine, and checks that it is a function.

mod crossing;
mod cycles;
mod moves;

use super::work::Work;
use crate::base::{Diagnostic, Letter};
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
    Ok(automaton)
}
