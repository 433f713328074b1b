//! Runs a two-way machine by searching its configurations.

use rustc_hash::FxHashSet;

use super::Fuel;
use crate::base::{Letter, Span};
use crate::hir::{Arm, ArmOutput, Guard, Machine, Move};

/// A configuration on the current run. Cell 0 is the `begin` marker.
struct Visit {
    state: usize,
    cell: usize,
    /// How many of the state's arms have been tried. The run goes on through the last of them.
    tried: usize,
}

/// The output of an accepting run: each letter with the head's cell and the arm's span.
/// A functional machine has the same output on all of them.
pub(super) fn run(
    machine: &Machine,
    input: &[u8],
    fuel: &Fuel,
) -> Option<Vec<(Letter, usize, Span)>> {
    let mut path = vec![Visit { state: 0, cell: 1, tried: 0 }];
    let mut seen = FxHashSet::from_iter([(0, 1)]);
    loop {
        fuel.burn(1)?;
        let visit = path.last_mut()?;
        let Some(arm) = machine.states[visit.state].arms.get(visit.tried) else {
            path.pop();
            continue;
        };
        visit.tried += 1;
        if !applies(arm, input, visit.cell) {
            continue;
        }
        let (state, cell) = match arm.action {
            Move::Accept => break,
            Move::Left(state) => (state, visit.cell - 1),
            Move::Right(state) => (state, visit.cell + 1),
            Move::Stay(state) => (state, visit.cell),
        };
        if seen.insert((state, cell)) {
            path.push(Visit { state, cell, tried: 0 });
        }
    }
    let written = path.iter().flat_map(|visit| {
        let arm = &machine.states[visit.state].arms[visit.tried - 1];
        let position = visit.cell.saturating_sub(1);
        let word = match &arm.output {
            ArmOutput::Fixed(word) => word,
            ArmOutput::PerByte(words) => &words[usize::from(input[position])],
        };
        word.iter().map(move |&letter| (letter, visit.cell, arm.span))
    });
    Some(written.collect())
}

fn applies(arm: &Arm, input: &[u8], cell: usize) -> bool {
    match arm.guard {
        Guard::Begin => cell == 0,
        Guard::End => cell == input.len() + 1,
        Guard::Bytes(set) => {
            cell > 0 && input.get(cell - 1).is_some_and(|&byte| set.contains(byte))
        }
    }
}
