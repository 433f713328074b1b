//! Merges bisimilar states, and parallel transitions that differ only in their tables.
//!
//! `"a" "c"+ | "b" "c"+` is lowered to five states, and all of its transitions copy:
//!
//! ```text
//! q0 [a] -> q1    q1 [c] -> q3    q3 [c] -> q3    q3 end
//! q0 [b] -> q2    q2 [c] -> q4    q4 [c] -> q4    q4 end
//! ```
//!
//! States start in one *class* if they have the same holes and endings: `q0 q1 q2`, and `q3 q4`.
//! Classes are split until the members of each have the same *signature*: their transitions,
//! counted up to the class of the target. Here `q0` leaves its class, and three states remain. The
//! two transitions of `q0` now have one target and one *shape*, the fills without their tables, so
//! they become one on `[ab]`.
//!
//! Only states with a successor that changed class are looked at again, so a long path takes
//! linear time.

use std::hash::Hash;

use super::{Automaton, Item, Start, State, StateId, Transition, Word, tables};
use crate::base::{ByteMap, ByteSet, Numbered, Order, OrderedMap};

/// A transition, with its fills split into their shape and their tables.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Edge {
    target: u32,
    shape: u32,
    bytes: ByteSet,
    /// The identity outside `bytes`, so that tables that act alike are equal. Empty if all copy.
    tables: Vec<ByteMap>,
}

impl Automaton {
    /// The trimmed quotient by bisimulation. It has the same outputs on every input.
    pub(crate) fn minimize(self) -> Self {
        let automaton = self.trim();
        let predecessors = automaton.predecessors();
        automaton.quotient(&predecessors)
    }

    /// The same for an automaton that is trimmed already.
    pub(super) fn quotient(self, predecessors: &[Vec<StateId>]) -> Self {
        let mut automaton = self;
        for state in &mut automaton.states {
            state.endings.sort_unstable();
            state.endings.dedup();
        }
        let (edges, shapes) = take_edges(&mut automaton);
        let classes = refine(&automaton, &edges, predecessors);

        let count = classes.iter().max().map_or(0, |&last| last as usize + 1);
        let mut states: Vec<Option<State>> = vec![None; count];
        for ((state, edges), &class) in automaton.states.into_iter().zip(&edges).zip(&classes) {
            states[class as usize].get_or_insert_with(|| {
                let mut edges = signature(edges, &classes);
                edges.order_by_key(|edge| edge.bytes.first());
                State {
                    transitions: edges.iter().map(|edge| edge.join(&shapes)).collect(),
                    ..state
                }
            });
        }
        let into_class = |it: Start| Start { target: StateId(classes[it.target.index()]), ..it };
        let starts = Numbered::from_iter(automaton.starts.into_iter().map(into_class));
        let starts = starts.into_iter().collect();
        Self { starts, states: states.into_iter().map(Option::unwrap_or_default).collect() }
            .renumber(|_| true)
    }
}

/// Moves the transitions out, as each state's edges and the list of shapes that they refer to.
fn take_edges(automaton: &mut Automaton) -> (Vec<Vec<Edge>>, Vec<Vec<Word>>) {
    let mut shapes = Numbered::default();
    let mut split = |Transition { bytes, target, mut fills }| {
        let mapping = !tables(&fills).all(ByteMap::is_identity);
        let mut tables: Vec<ByteMap> = Vec::new();
        for item in fills.iter_mut().flatten().filter(|_| mapping) {
            if let Item::Mapped(table) = item {
                let table = std::mem::replace(table, ByteMap::identity());
                tables.push(table.overlay(bytes, &ByteMap::identity()));
            }
        }
        if tables.iter().all(ByteMap::is_identity) {
            tables = Vec::new();
        }
        Edge { target: target.0, shape: shapes.insert_full(fills).0 as u32, bytes, tables }
    };
    let states = automaton.states.iter_mut();
    let edges = states.map(|state| state.transitions.drain(..).map(&mut split).collect()).collect();
    (edges, shapes.into_iter().collect())
}

/// The class of each state.
fn refine(automaton: &Automaton, edges: &[Vec<Edge>], predecessors: &[Vec<StateId>]) -> Vec<u32> {
    let mut kinds = Numbered::default();
    let kind =
        automaton.states.iter().map(|it| kinds.insert_full((it.holes, &it.endings)).0 as u32);
    let mut classes: Vec<u32> = kind.collect();
    let mut sizes = vec![0; kinds.len()];
    classes.iter().for_each(|&class| sizes[class as usize] += 1);

    let mut stale: Vec<StateId> = automaton.state_ids().collect();
    while !stale.is_empty() {
        stale.retain(|state| sizes[classes[state.index()] as usize] > 1);
        stale.sort_unstable_by_key(|&state| (classes[state.index()], state));
        stale.dedup();
        let mut leaving: Vec<Vec<StateId>> = Vec::new();
        for members in stale.chunk_by(|a, b| classes[a.index()] == classes[b.index()]) {
            let mut groups = OrderedMap::<_, Vec<StateId>>::default();
            for &state in members {
                groups.entry(signature(&edges[state.index()], &classes)).or_default().push(state);
            }
            let mut groups = Vec::from_iter(groups.into_values());
            // The members that are not stale keep the class; failing those, the largest group.
            if members.len() == sizes[classes[members[0].index()] as usize] {
                groups.order_by_key(Vec::len);
                groups.pop();
            }
            leaving.append(&mut groups);
        }
        stale.clear();
        for group in leaving {
            sizes[classes[group[0].index()] as usize] -= group.len();
            for state in &group {
                classes[state.index()] = sizes.len() as u32;
                stale.extend(&predecessors[state.index()]);
            }
            sizes.push(group.len());
        }
    }
    classes
}

/// A state's edges into classes, sorted, with the parallel ones merged.
fn signature(edges: &[Edge], classes: &[u32]) -> Vec<Edge> {
    let into_class = |edge: &Edge| Edge { target: classes[edge.target as usize], ..edge.clone() };
    let mut edges: Vec<Edge> = edges.iter().map(into_class).collect();
    edges.sort_unstable();
    edges.dedup_by(|edge, kept| kept.absorb(edge));
    edges
}

impl Edge {
    fn table(&self, index: usize) -> ByteMap {
        self.tables.get(index).cloned().unwrap_or_else(ByteMap::identity)
    }

    /// Adds the bytes of `other` to this edge, if one edge can do the work of both.
    fn absorb(&mut self, other: &Self) -> bool {
        if (self.target, self.shape) != (other.target, other.shape) {
            return false;
        }
        if self.tables.is_empty() && other.tables.is_empty() {
            self.bytes |= other.bytes;
            return true;
        }
        let mut indices = 0..self.tables.len().max(other.tables.len());
        let shared = self.bytes & other.bytes;
        let merged = |index| other.table(index).overlay(other.bytes, &self.table(index));
        let tables = indices.clone().map(merged).collect();
        let agree = indices.all(|index| self.table(index).agrees_on(&other.table(index), shared));
        if agree {
            self.tables = tables;
            self.bytes |= other.bytes;
        }
        agree
    }

    fn join(&self, shapes: &[Vec<Word>]) -> Transition {
        let mut fills = shapes[self.shape as usize].clone();
        let mapped = fills.iter_mut().flatten().filter(|item| matches!(item, Item::Mapped(_)));
        for (item, table) in mapped.zip(&self.tables) {
            *item = Item::Mapped(table.clone());
        }
        Transition { bytes: self.bytes, target: StateId(self.target), fills }
    }
}
