//! How the cycles of an automaton nest.
//!
//! Each strongly connected component, a *nest*, gets a *header*. What is left without it is split
//! in the same way, so every cycle passes the header of the innermost nest that contains it. For
//! `(x:"a"* "#" y:"b"* ";" => y x)*`:
//!
//! ```text
//! q0, between records    heads the nest of all three states, as it has the fewest holes
//!     q2, in x           heads a nest of its own, for the loop on a
//!     q1, in y           heads a nest of its own, for the loop on b
//! ```

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::base::{Answer, Budget, Digraph};
use crate::ir::{Automaton, StateId};

/// From this product of transitions in and out, a state breaks so many cycles that it is a better
/// header than one with fewer holes. The start of a Unicode class is such a state. Passing it over
/// makes hundreds of nested headers, and finding pumps takes time quadratic in their number.
const HUB_DEGREE: usize = 256;

pub(super) struct Nesting {
    /// Each state's place in an order that goes forward except on returning to a header.
    pub(super) ranks: Vec<usize>,
    /// The states in that order.
    pub(super) order: Vec<StateId>,
    /// The ranks of each nest's states. The first is its header's.
    pub(super) nests: Vec<std::ops::Range<usize>>,
}

impl Nesting {
    pub(super) fn new(automaton: &Automaton, budget: &mut Budget) -> Answer<Self> {
        let (mut order, mut nests) = (Vec::new(), Vec::new());
        let mut pending =
            components(automaton, &automaton.state_ids().collect::<Vec<_>>(), budget)?;
        while let Some(mut members) = pending.pop() {
            let header = members.remove(0);
            let returns = automaton[header].transitions.iter().any(|step| step.target == header);
            if returns || !members.is_empty() {
                nests.push(order.len()..order.len() + members.len() + 1);
            }
            order.push(header);
            if !members.is_empty() {
                pending.extend(components(automaton, &members, budget)?);
            }
        }
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, state)| ranks[state.index()] = rank);
        Ok(Self { ranks, order, nests })
    }
}

/// The components among `states`, the last to be reached first, each with its header in front. A
/// header with few holes has few effects, and one with many transitions breaks many cycles.
fn components(
    automaton: &Automaton,
    states: &[StateId],
    budget: &mut Budget,
) -> Answer<Vec<Vec<StateId>>> {
    let numbers: FxHashMap<StateId, usize> = states.iter().copied().zip(0..).collect();
    let mut edges = Vec::new();
    for (source, &state) in states.iter().enumerate() {
        budget.spend(1 + automaton[state].transitions.len())?;
        let targets = automaton[state].transitions.iter().map(|step| numbers.get(&step.target));
        edges.extend(targets.flatten().map(|&target| (source, target)));
    }
    let component = Digraph::new(states.len(), edges.iter().copied()).components();
    let mut degrees = vec![(0, 0); states.len()];
    for (source, target) in edges.into_iter().filter(|edge| component[edge.0] == component[edge.1])
    {
        degrees[source].0 += 1_usize;
        degrees[target].1 += 1_usize;
    }
    let mut nodes: Vec<usize> = (0..states.len()).collect();
    nodes.sort_by_cached_key(|&node| {
        let (degree, holes) = (degrees[node].0 * degrees[node].1, automaton[states[node]].holes);
        (component[node], Reverse(degree / HUB_DEGREE), holes, Reverse(degree), states[node])
    });
    let groups = nodes.chunk_by(|&left, &right| component[left] == component[right]);
    Ok(groups.map(|group| group.iter().map(|&node| states[node]).collect()).collect())
}
