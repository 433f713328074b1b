//! Finds an input on which an accepting run can go round a cycle that writes.
//!
//! ```text
//! s { "a" => "x", stay s;  "a" => right s;  end => accept; }
//! ```
//!
//! On `a` this machine writes any number of `x`. Such an input has infinitely many outputs, and
//! crossing sequences, which never repeat a configuration, see only the empty one here.
//!
//! So each prefix of the input is summed up by how much the runs across it can write, its *yield*,
//! from the start or from each state in which the head may come back. From the start:
//!
//! ```text
//! the empty prefix    is left in s, with nothing written
//! a                   is left in s, with an unbounded yield, as a cycle on that cell writes
//! a, and the end      is accepted with an unbounded yield, so a is the input
//! ```
//!
//! There are finitely many such summaries, and each follows from the one before and the next byte.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::instances::Cell;
use super::moves::{Moves, NEVER};
use crate::base::{BreadthFirst, ByteSet, Digraph, Letter, Order};
use crate::frontend::hir::machine::Move;
use crate::ir::lower::work::{Limited, Work};

/// The most that the runs between two configurations can write.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Yield {
    Nothing,
    Something,
    Unbounded,
}

/// For each state in which the head enters a prefix's last cell, and then for the start, the states
/// in which it can leave the prefix to the right. [`NEVER`] stands for accepting.
type Summary = Vec<Vec<(usize, Yield)>>;

/// An input with two of its outputs.
pub(crate) type Ambiguity = (Vec<u8>, [Vec<Letter>; 2]);

/// A shortest such input, with two of its outputs.
pub(super) fn unbounded_input(moves: &Moves, work: &Work) -> Limited<Option<Ambiguity>> {
    if !may_cycle(moves) {
        return Ok(None);
    }
    let classes = ByteSet::partition(moves.all().map(|(_, step)| step.bytes));
    let mut first = extend(moves, &vec![Vec::new(); moves.states() + 1], Cell::Begin, 0, work)?;
    first[moves.states()] = vec![(0, Yield::Nothing)];
    let mut search = BreadthFirst::new([first]);
    while let Some(summary) = search.visit() {
        if extend(moves, &summary, Cell::End, 0, work)?[moves.states()]
            == [(NEVER, Yield::Unbounded)]
        {
            let input = search.path_to(&summary);
            let outputs = two_outputs(moves, &input, work)?;
            return Ok(Some((input, outputs)));
        }
        for byte in classes.iter().filter_map(ByteSet::sample) {
            let longer = extend(moves, &summary, Cell::Byte, byte, work)?;
            if !longer[moves.states()].is_empty() {
                search.reach(longer, byte);
            }
        }
    }
    Ok(None)
}

/// A cycle of configurations either stays on one cell or moves both ways, so a machine that only
/// sweeps has none.
pub(super) fn may_cycle(moves: &Moves) -> bool {
    let arms: Vec<(usize, usize, isize)> = moves
        .all()
        .filter_map(|(state, step)| step.action.destination().map(|(next, by)| (state, next, by)))
        .collect();
    let cyclic = |arms: &[(usize, usize, isize)]| {
        let component =
            Digraph::new(moves.states(), arms.iter().map(|arm| (arm.0, arm.1))).components();
        let inner = arms.iter().filter(|arm| component[arm.0] == component[arm.1]);
        inner.map(|arm| (component[arm.0], arm.2)).collect::<rustc_hash::FxHashSet<_>>()
    };
    let stays: Vec<_> = arms.iter().copied().filter(|arm| arm.2 == 0).collect();
    let directions = cyclic(&arms);
    let turns =
        |&(component, by): &(usize, isize)| by != 0 && directions.contains(&(component, -by));
    !cyclic(&stays).is_empty() || directions.iter().any(turns)
}

/// The summary of a prefix with one more cell.
fn extend(moves: &Moves, summary: &Summary, cell: Cell, byte: u8, work: &Work) -> Limited<Summary> {
    // The ways from each state on the new cell back to that cell, and out to its right.
    let (mut around, mut out) =
        (vec![Vec::new(); moves.states()], vec![Vec::new(); moves.states()]);
    for state in 0..moves.states() {
        for step in moves.on(state, cell).iter().filter(|step| step.bytes.contains(byte)) {
            let own = if step.output.is_empty() { Yield::Nothing } else { Yield::Something };
            match step.action {
                Move::Stay(next) => around[state].push((next, own)),
                Move::Left(back) => around[state]
                    .extend(summary[back].iter().map(|&(next, more)| (next, own.max(more)))),
                Move::Right(next) => out[state].push((next, own)),
                Move::Accept => out[state].push((NEVER, own)),
            }
        }
    }
    let arcs = around
        .iter()
        .enumerate()
        .flat_map(|(state, arcs)| arcs.iter().map(move |arc| (state, arc.0)));
    let component = Digraph::new(moves.states(), arcs).components();
    for (state, arcs) in around.iter_mut().enumerate() {
        for (next, most) in arcs {
            if component[state] == component[*next] && *most == Yield::Something {
                *most = Yield::Unbounded;
            }
        }
    }
    let entries = (0..moves.states()).map(|state| vec![(state, Yield::Nothing)]);
    let exits = |mut pending: Vec<(usize, Yield)>| {
        let (mut best, mut exits) = (FxHashMap::default(), Vec::new());
        while let Some((state, most)) = pending.pop() {
            work.spend(4 + out[state].len())?;
            if best.get(&state).is_none_or(|&known| known < most) {
                best.insert(state, most);
                pending.extend(around[state].iter().map(|&(next, more)| (next, most.max(more))));
                exits.extend(out[state].iter().map(|&(next, more)| (next, most.max(more))));
            }
        }
        exits.order_by(|a, b| b.cmp(a));
        exits.dedup_by_key(|exit| exit.0);
        Ok(exits)
    };
    entries.chain([summary[moves.states()].clone()]).map(exits).collect()
}

/// Outputs of two lengths, on an input that has infinitely many.
fn two_outputs(moves: &Moves, input: &[u8], work: &Work) -> Limited<[Vec<Letter>; 2]> {
    let mut queue = VecDeque::from([(0, 1_usize, Vec::new())]);
    let mut seen: FxHashMap<(usize, usize), Vec<usize>> = FxHashMap::default();
    let mut outputs: Vec<Vec<Letter>> = Vec::new();
    while let Some((state, position, output)) = queue.pop_front() {
        // Two lengths at each configuration are enough for two at the end.
        let lengths = seen.entry((state, position)).or_default();
        if lengths.len() == 2 || lengths.contains(&output.len()) {
            continue;
        }
        lengths.push(output.len());
        for (byte, step) in moves.at(state, input, position) {
            work.spend(8 + output.len())?;
            let written = step.output.iter().filter_map(|item| item.letter(byte));
            let output: Vec<Letter> = output.iter().copied().chain(written).collect();
            match step.action.destination() {
                Some((next, by)) => {
                    queue.push_back((next, position.wrapping_add_signed(by), output))
                }
                None => outputs.push(output),
            }
        }
    }
    let other =
        outputs.iter().find(|output| **output != outputs[0]).expect("the cycle adds output");
    Ok([outputs[0].clone(), other.clone()])
}
