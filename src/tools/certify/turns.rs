//! What a machine's arms show, whatever its input.

use indexmap::IndexSet;

use crate::analysis::passes::Head;
use crate::base::ByteSet;
use crate::frontend::hir::machine::{Guard, Machine, Move};

/// Whether no path through the arms makes more than so many passes. An arm that turns counts for
/// the sweep that it ends, and has to be on a marker. A last walk to `end` is free if it is silent.
pub(crate) fn are_within(machine: &Machine, head: Head, passes: u32) -> bool {
    let most_sweeps = if head == Head::Sweeping { passes | 1 } else { 2 * passes - 1 };
    let (mut reached, mut next) = (IndexSet::from([(0, 1)]), 0);
    while let Some(&(state, sweep)) = reached.get_index(next) {
        let is_forward = sweep % 2 == 1;
        for arm in &machine.states[state].arms {
            let turns = match arm.action {
                Move::Left(_) => is_forward,
                Move::Right(_) => !is_forward,
                Move::Stay(_) | Move::Accept => false,
            };
            let may_write =
                if head == Head::Sweeping { sweep <= passes } else { is_forward || turns };
            let is_inside = matches!(arm.guard, Guard::Bytes(_));
            if sweep > most_sweeps || turns && is_inside || !may_write && !arm.output.is_empty() {
                return false;
            }
            reached.extend(arm.action.destination().map(|it| (it.0, sweep + u32::from(turns))));
        }
        next += 1;
    }
    true
}

/// Whether it never guesses a byte, and no two arms of a state have a byte or a marker in common.
pub(super) fn is_deterministic(machine: &Machine) -> bool {
    machine.states.iter().all(|state| {
        let guards = || state.arms.iter().map(|arm| arm.guard);
        let is_alone = |marker| guards().filter(|&guard| guard == marker).count() <= 1;
        let classes = guards().filter(|guard| matches!(guard, Guard::Bytes(_))).map(Guard::bytes);
        state.arms.iter().all(|arm| arm.guesses.is_empty())
            && is_alone(Guard::Begin)
            && is_alone(Guard::End)
            && ByteSet::are_disjoint(classes)
    })
}
