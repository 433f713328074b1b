//! The runs of a machine without parameters, as the paper draws them.

use crate::frontend::hir::machine::{Guard, Machine, Move};
use crate::tools::certify::definitions::TwoWayRun;

/// Up to `most` accepting runs that repeat no configuration.
pub(super) fn machine_runs(machine: &Machine, input: &[u8], most: usize) -> Vec<TwoWayRun> {
    let mut first = TwoWayRun::default();
    first.cross(0, (0, 0));
    let (mut pending, mut runs) = (vec![(first, vec![(1, 0)])], Vec::new());
    for _ in 0..2_000 {
        let Some((run, visited)) = pending.pop().filter(|_| runs.len() < most) else { break };
        let (cell, state): (usize, usize) = visited[visited.len() - 1];
        let byte = input.get(cell.wrapping_sub(1)).copied();
        for arm in &machine.states[state].arms {
            let applies = match arm.guard {
                Guard::Begin => cell == 0,
                Guard::End => cell > input.len(),
                Guard::Bytes(bytes) => byte.is_some_and(|byte| bytes.contains(byte)),
            };
            if !applies {
                continue;
            }
            let mut run = run.clone();
            run.output.extend(arm.word(&[byte.unwrap_or(0)]).unwrap());
            let next = match arm.action {
                Move::Accept => {
                    runs.push(run);
                    continue;
                }
                Move::Left(state) => (cell - 1, state),
                Move::Right(state) => (cell + 1, state),
                Move::Stay(state) => (cell, state),
            };
            if next.0 != cell {
                run.cross(cell.min(next.0), (next.1, 0));
            }
            if !visited.contains(&next) {
                pending.push((run, [&visited[..], &[next]].concat()));
            }
        }
    }
    runs
}
