//! Rolls a row of states that only count into one state with a counter.
//!
//! `r"[^,]{0,255}" ","` has a state for each length, and each takes one byte. They differ only in
//! how far they are from the last, so one state can stand for all, and search as an unbounded field
//! does:
//!
//! ```text
//! 0  [^,] -> 1, set count 253     "," -> 3
//! 1  [^,] -> count, else -> 2     "," -> 3
//! 2                               "," -> 3
//! ```

use crate::backend::plan::state::in_order;
use crate::backend::plan::{Kernel, Op, Search, State};
use crate::base::{ByteSet, Order};

/// A shorter row of states stays as branches, since a search has a cost to start.
const FEWEST_STATES: usize = 12;

/// The rows that are long enough. Their nodes differ only in one edge, which leads on.
/// `edges` gives a node's bytes and targets, and `are_alike` may compare more.
fn rows(
    count: usize,
    edges: impl Fn(usize) -> Vec<(ByteSet, usize)>,
    are_alike: impl Fn(usize, usize) -> bool,
) -> Vec<Row> {
    let mut next: Vec<Option<(usize, usize)>> = Vec::with_capacity(count);
    let edges = Vec::from_iter((0..count).map(edges));
    for (node, own) in edges.iter().enumerate() {
        let leads_on = |&index: &usize| {
            let (target, theirs) = (own[index].1, &edges[own[index].1]);
            let is_same = |other: usize| {
                own[other].0 == theirs[other].0
                    && (own[other].1 == theirs[other].1) == (other != index)
            };
            target != node
                && own.len() == theirs.len()
                && (0..own.len()).all(is_same)
                && are_alike(node, target)
        };
        next.push((0..own.len()).find(leads_on).map(|index| (index, own[index].1)));
    }
    let mut is_later = vec![false; count];
    for &(edge, target) in next.iter().flatten() {
        is_later[target] |= next[target].is_none_or(|(theirs, _)| theirs == edge);
    }
    let (mut is_taken, mut rows) = (vec![false; count], Vec::new());
    // A cycle has no first node, and may start anywhere.
    for first in (0..count).filter(|&node| !is_later[node]).chain(0..count) {
        let Some((edge, _)) = next[first] else { continue };
        let (mut nodes, mut node) = (Vec::new(), Some(first));
        while let Some(member) = node.filter(|&it| !std::mem::replace(&mut is_taken[it], true)) {
            nodes.push(member);
            node = next[member].filter(|&(own, _)| own == edge).map(|(_, target)| target);
        }
        let fewest = if edges[first].len() > 1 { FEWEST_STATES / 2 } else { FEWEST_STATES };
        if nodes.len() >= fewest {
            rows.push(Row { nodes, edge });
        }
    }
    rows
}

struct Row {
    nodes: Vec<usize>,
    /// Which edge of each leads on.
    edge: usize,
}

/// Which nodes of a graph are in such rows. `edges` gives a node's bytes and targets.
pub(crate) fn counted_nodes(
    count: usize,
    edges: impl Fn(usize) -> Vec<(ByteSet, usize)>,
) -> Vec<bool> {
    let mut counts = vec![false; count];
    for row in rows(count, edges, |_, _| true) {
        row.nodes.iter().for_each(|&it| counts[it] = true);
    }
    counts
}

pub(super) fn roll(mut states: Vec<State>) -> Vec<State> {
    for state in states.iter_mut().filter(|it| it.is_counted) {
        state.arms.order_by_key(|arm| arm.bytes.first());
    }
    let edges = |id: usize| states[id].arms.iter().map(|arm| (arm.bytes, arm.target)).collect();
    let are_alike = |one: usize, other: usize| {
        let fixed = |id: usize| {
            let State { ending, layout, pending, kernel, is_counted, .. } = &states[id];
            // The start is entered by no arm, and so has no count.
            (id > 0 && *is_counted && kernel.is_none()).then_some((ending, layout, pending))
        };
        let ops = |id: usize| states[id].arms.iter().map(|arm| &arm.ops);
        fixed(one).is_some() && fixed(one) == fixed(other) && ops(one).eq(ops(other))
    };
    let rows = rows(states.len(), edges, are_alike);
    // For each member of a row, its first state and the count that it stands for.
    let mut places = vec![None; states.len()];
    for Row { nodes, edge } in rows {
        // Nothing can come after a yield, and so no count.
        if states[nodes[0]].arms[edge].event().is_some() {
            continue;
        }
        for (count, &id) in nodes.iter().rev().enumerate() {
            places[id] = Some((nodes[0], count));
        }
        let beyond = states[nodes[nodes.len() - 1]].arms[edge].target;
        let first = &mut states[nodes[0]];
        let arm = &mut first.arms[edge];
        first.kernel = arm.ops.is_empty().then(|| Kernel::Count(Search::past(arm.bytes)));
        arm.ops.push(Op::Count);
        arm.target = beyond;
    }
    for arm in states.iter_mut().flat_map(State::all_arms_mut) {
        if let Some((first, count)) = places[arm.target] {
            arm.push(Op::SetCount(count));
            arm.target = first;
        }
    }
    let kept = (0..states.len()).filter(|&id| places[id].is_none_or(|(first, _)| first == id));
    in_order(&states, &Vec::from_iter(kept))
}
