//! Confirms witnesses from the paper's definitions.

use std::ops::Range;

use super::definitions::{Component, TwoWayRun, automaton_runs};
use crate::analysis::passes::{Head, Need, Witness};
use crate::ir::Automaton;

const RUNS_TRIED: usize = 5_000;

/// Whether `witness` shows that `automaton` needs `need` passes.
pub(crate) fn confirms(automaton: &Automaton, witness: &Witness, head: Head, need: Need) -> bool {
    let anchors = witness.pairs.as_flattened();
    let as_claimed = |run: &TwoWayRun| {
        run.output == witness.output
            && anchors.iter().all(|anchor| {
                let components = run.components(witness.loops[anchor.of_loop].clone());
                let twice = anchor.trace.repeat(2);
                let is_rotation = |component: &Component| {
                    twice.windows(anchor.trace.len()).any(|window| window == component.trace)
                };
                components.iter().any(is_rotation)
            })
    };
    let shows = |input: &[u8], loops: &[Range<usize>], pairs: usize| {
        automaton_runs(automaton, input, RUNS_TRIED).iter().any(|run| {
            let components = loops.iter().flat_map(|interval| run.components(interval.clone()));
            run.longest_series(&mut components.collect::<Vec<_>>(), head) >= pairs
        })
    };
    automaton_runs(automaton, &witness.input, RUNS_TRIED).iter().any(as_claimed)
        && match (need, &witness.repeatable) {
            (Need::Passes(passes), _) => shows(&witness.input, &witness.loops, passes as usize - 1),
            (Need::Unbounded, None) => false,
            (Need::Unbounded, Some(part)) => (1..=4).all(|rounds| {
                let (input, loops) = repeated(witness, part, rounds);
                shows(&input, &loops, rounds * witness.pairs.len())
            }),
        }
}

/// The input with `part` taken `rounds` times, and the loops in each round.
fn repeated(witness: &Witness, part: &Range<usize>, rounds: usize) -> (Vec<u8>, Vec<Range<usize>>) {
    let mut input = witness.input.clone();
    input.splice(part.clone(), witness.input[part.clone()].repeat(rounds));
    let in_round = |round: usize| {
        let shift = round * part.len();
        witness.loops.iter().map(move |interval| interval.start + shift..interval.end + shift)
    };
    (input, (0..rounds).flat_map(in_round).collect())
}
