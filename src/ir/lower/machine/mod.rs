//! Lowers a two-way machine, and checks that it is a function.
//!
//! This machine swaps each two bytes:
//!
//! ```text
//! s    { c:any => right t(c);  end => accept; }
//! t(a) { c:any => c a, right s; }
//! ```
//!
//! 1. [`roles`] finds the parameters whose values have to be known. `a` is only written, so it is
//!    not one of them.
//! 2. [`instances`] spells those out as states, and numbers the *actions*, which are the arms
//!    between such states. Here the three arms are the actions 0, 1 and 2.
//! 3. [`crossing`] makes an automaton of the runs. It writes only the numbers: on `xy`, `0 2 1`,
//!    after one that marks the start.
//! 4. [`carrier`] reads those, and turns the other parameters into holes. The result has two
//!    states, where spelling `a` out would take 257.
//!
//! If all parameters are spelled, step 3 writes the output itself and there is no step 4. A machine
//! with overlapping arms is then compared with itself, and searched for [`cycles`] that write.

mod carrier;
mod crossing;
mod cycles;
mod instances;
pub(super) mod moves;
mod roles;

use super::calls;
use super::work::{Limited, Work};
use crate::base::{Budget, Diagnostic, Exhausted};
use crate::frontend::hir::Program;
use crate::frontend::hir::event::Written;
use crate::frontend::hir::machine::Machine;
use crate::ir::Automaton;
use crate::ir::equivalence::{self, Difference};
use carrier::Carrier;
pub(crate) use cycles::Ambiguity;
use instances::Action;
use moves::Moves;
use roles::Roles;

pub(super) fn lower(
    machine: &Machine,
    program: &Program,
    work: &Work,
) -> Result<Automaton, Diagnostic> {
    let span = machine.named.span;
    let (input, outputs) = match function_of(machine, work).map_err(|limit| limit.blame(span))? {
        Ok(automaton) => return Ok(automaton),
        Err(ambiguity) => ambiguity,
    };
    let [one, other] = outputs.map(|output| program.show(&Written::read(&output)));
    Err(Diagnostic::error(format!("machine `{}` is not functional", machine.named.name))
        .label(
            span,
            format!("the input \"{}\" has two outputs: {one} and {other}", input.escape_ascii()),
        )
        .note("where two arms of a state overlap, all runs that accept must write the same"))
}

pub(super) fn function_of(machine: &Machine, work: &Work) -> Limited<Result<Automaton, Ambiguity>> {
    let roles = Roles::find(machine);
    if roles.are_all_spelled() {
        return spelled_out(machine, work);
    }
    let (states, actions) = instances::actions(machine, &roles, work)?;
    let moves = Moves::new(states, &actions, |number, _| vec![carrier::numeral(number)]);
    // A run could come back to a state and a cell with other parameters, which crossing sequences
    // miss.
    if !moves.is_deterministic() && cycles::may_cycle(&moves) {
        return spelled_out(machine, work);
    }
    let mut numerals = crossing::automaton(&moves, work)?.trim();
    numerals.starts.iter_mut().for_each(|it| it.word.insert(0, carrier::numeral(actions.len())));
    checked(calls::compose(&numerals, Carrier::new(&actions, work)?, work)?, &moves, work)
}

/// The machine with a state for each value of all its parameters.
pub(super) fn spelled_moves(machine: &Machine, work: &Work) -> Limited<Moves> {
    let (states, actions) = instances::actions(machine, &Roles::all_spelled(machine), work)?;
    let letters = |_, action: &Action| {
        let letters = action.output.iter().map(|written| match written {
            instances::Written::Item(item) => item.clone(),
            _ => unreachable!("all variables are spelled"),
        });
        letters.collect()
    };
    Ok(Moves::new(states, &actions, letters))
}

pub(super) fn spelled_out(machine: &Machine, work: &Work) -> Limited<Result<Automaton, Ambiguity>> {
    let moves = spelled_moves(machine, work)?;
    checked(crossing::automaton(&moves, work)?, &moves, work)
}

fn checked(runs: Automaton, moves: &Moves, work: &Work) -> Limited<Result<Automaton, Ambiguity>> {
    let automaton = runs.simplify();
    if moves.is_deterministic() {
        return Ok(Ok(automaton));
    }
    let ambiguity = match equivalence::two_outputs(&automaton, &mut Budget::new(work.limits)) {
        Ok(Some(Difference { input, left, right })) => {
            Some((input, [left, right].map(Option::unwrap_or_default)))
        }
        Ok(None) => cycles::unbounded_input(moves, work)?,
        Err(Exhausted::Limit(limit)) => return Err(limit),
        Err(_) => unreachable!("this analysis is complete, and its budget has no clock"),
    };
    let Some((input, mut outputs)) = ambiguity else { return Ok(Ok(automaton)) };
    outputs.sort_unstable();
    Ok(Err((input, outputs)))
}
