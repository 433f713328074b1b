//! All idempotent loops at one header, up to their effect.
//!
//! The *effect* of a path says in which hole of its first state each hole of its last state lies.
//! In `rev<"b" "a"*>`, the header has hole 0 for later rounds and hole 1 for this round:
//!
//! ```text
//! loop   fills           effect     trace
//! a      _, copy _       0 and 1    a, at the left edge of hole 1
//! b      _ copy _, ""    0 and 0    b, at the right edge of hole 0
//! ```
//!
//! Both are *idempotent*: two turns have the effect of one. The loops `ab` and `ba` have the effect
//! and the anchor of `b`, so only `b`, the shortest, is kept.
//!
//! Under an idempotent effect, a hole either *survives* (it lies in itself) or lies in a survivor
//! and is closed by the next turn, as hole 1 is on `b`. So each letter of the loop belongs to the
//! trace at one edge of one survivor, and following a single letter is enough to find a trace that
//! is not empty.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::run::{Edge, Flow, HOLES_PER_CONFIGURATION, Side, Step};
use crate::base::{Answer, BreadthFirst, Budget, ByteSet};
use crate::ir::{Automaton, StateId, Transition, tables};

/// The graph of states and effects that paths from a header reach. Node 0 is the empty path.
pub(super) struct Loops<'a> {
    nodes: Vec<Node>,
    arcs: Vec<Arc<'a>>,
}

struct Node {
    state: StateId,
    effect: Rc<[usize]>,
    /// The last arc of a shortest path to here.
    arrival: Option<usize>,
    arcs: std::ops::Range<usize>,
}

struct Arc<'a> {
    source: usize,
    target: usize,
    transition: &'a Transition,
    flow: Rc<Flow>,
}

/// A loop whose trace at `anchor` is not empty.
pub(super) struct Found<'a> {
    pub(super) steps: Vec<Step<'a>>,
    pub(super) anchor: Edge,
    /// Its node, which loops of the same effect share.
    pub(super) node: usize,
}

/// A node, and perhaps one letter so far: the header's hole and the node's register it is in.
type Followed = (usize, Option<(usize, usize)>);

impl<'a> Loops<'a> {
    pub(super) fn explore(
        automaton: &'a Automaton,
        header: StateId,
        inside: impl Fn(StateId) -> bool,
        budget: &mut Budget,
    ) -> Answer<Self> {
        let effect: Rc<[usize]> = (0..automaton[header].holes).collect();
        let mut numbers = FxHashMap::from_iter([((header, effect.clone()), 0)]);
        let mut nodes = vec![Node { state: header, effect, arrival: None, arcs: 0..0 }];
        let mut flows: FxHashMap<StateId, Vec<_>> = FxHashMap::default();
        let mut arcs = Vec::new();
        let (mut source, mut holes) = (0, 0);
        while let Some(node) = nodes.get(source) {
            let (state, before, first) = (node.state, node.effect.clone(), arcs.len());
            let flows = flows.entry(state).or_insert_with(|| {
                let transitions = automaton[state].transitions.iter();
                let kept = transitions.filter(|transition| inside(transition.target));
                kept.map(|transition| (transition, Rc::new(Flow::of(transition)))).collect()
            });
            for (transition, flow) in flows.iter().cloned() {
                budget.spend(1 + flow.parents.len() / 4)?;
                let effect: Rc<[usize]> = flow.parents.iter().map(|&hole| before[hole]).collect();
                let state = transition.target;
                let target = *numbers.entry((state, effect.clone())).or_insert_with(|| {
                    holes += effect.len();
                    nodes.push(Node { state, effect, arrival: Some(arcs.len()), arcs: 0..0 });
                    nodes.len() - 1
                });
                arcs.push(Arc { source, target, transition, flow });
            }
            budget.store(arcs.len() + holes / HOLES_PER_CONFIGURATION)?;
            nodes[source].arcs = first..arcs.len();
            source += 1;
        }
        Ok(Self { nodes, arcs })
    }

    /// A shortest loop for each idempotent effect and each anchor that can have a trace.
    pub(super) fn with_traces(&self, budget: &mut Budget) -> Answer<Vec<Found<'a>>> {
        let mut search = BreadthFirst::<Followed, usize>::new([(0, None)]);
        let mut found: Vec<Found> = Vec::new();
        while let Some(here @ (node, letter)) = search.visit() {
            if let Some(anchor) = letter.and_then(|letter| self.anchor(node, letter))
                && !found.iter().any(|known| (known.node, known.anchor) == (node, anchor))
            {
                let steps =
                    Vec::from_iter(search.path_to(&here).into_iter().map(|arc| self.step(arc)));
                budget.spend(steps.len() + found.len())?;
                found.push(Found { steps, anchor, node });
            }
            for index in self.nodes[node].arcs.clone() {
                let Arc { target, flow, .. } = &self.arcs[index];
                let moved = letter.map(|(hole, register)| (hole, flow.registers[register]));
                let writes = if letter.is_none() { &flow.writes[..] } else { &[] };
                let written =
                    writes.iter().map(|write| (self.nodes[node].effect[write.0], write.1));
                budget.spend(1 + writes.len())?;
                for letter in written.map(Some).chain([moved]) {
                    search.reach((*target, letter), index);
                }
            }
            budget.store(search.len())?;
        }
        Ok(found)
    }

    pub(super) fn size(&self) -> usize {
        self.arcs.len()
    }

    /// Whether every hole survives the loops of `node`.
    pub(super) fn keeps_holes(node: usize) -> bool {
        node == 0
    }

    /// Loops of `node` that may write something else than the shortest do: first those that map
    /// another byte of a class, then those that take another transition.
    pub(super) fn variants(&self, node: usize) -> impl Iterator<Item = Vec<Step<'a>>> {
        let departures = self.departures_towards(node);
        let on_loop = |&arc: &usize| {
            self.arcs[arc].target == node || departures[self.arcs[arc].target].is_some()
        };
        let (classes, others): (Vec<usize>, Vec<usize>) = (0..self.arcs.len())
            .filter(on_loop)
            .partition(|&arc| other_bytes(self.arcs[arc].transition).next().is_some());
        let detour = |&arc: &usize| self.nodes[self.arcs[arc].target].arrival != Some(arc);
        classes.into_iter().chain(others.into_iter().filter(detour)).map(move |through| {
            let before = |&arc: &usize| self.nodes[self.arcs[arc].source].arrival;
            let after = |&arc: &usize| departures[self.arcs[arc].target];
            let mut arcs: Vec<usize> = std::iter::successors(Some(through), before).collect();
            arcs.reverse();
            arcs.extend(std::iter::successors(after(&through), after));
            let vary = |step: Step<'a>| {
                let others = ByteSet::from_iter(other_bytes(step.transition));
                Step { byte: others.sample().unwrap_or(step.byte), ..step }
            };
            arcs.into_iter().map(|arc| vary(self.step(arc))).collect()
        })
    }

    /// For each other node that can reach `goal`, the first arc of a shortest path.
    fn departures_towards(&self, goal: usize) -> Vec<Option<usize>> {
        let mut incoming = vec![Vec::new(); self.nodes.len()];
        self.arcs.iter().enumerate().for_each(|(index, arc)| incoming[arc.target].push(index));
        let sources = |node: usize| incoming[node].iter().map(|&arc| (self.arcs[arc].source, arc));
        let search = BreadthFirst::complete([goal], sources);
        (0..self.nodes.len()).map(|node| search.edge_to(&node)).collect()
    }

    /// If `node` closes an idempotent loop, the anchor whose trace has this letter.
    fn anchor(&self, node: usize, (hole, register): (usize, usize)) -> Option<Edge> {
        let Node { state, effect, .. } = &self.nodes[node];
        if *state != self.nodes[0].state || effect.iter().any(|&parent| effect[parent] != parent) {
            return None;
        }
        let survivor = effect[hole];
        let left = if survivor == hole { register <= hole } else { hole < survivor };
        Some(Edge { hole: survivor, side: if left { Side::Left } else { Side::Right } })
    }

    fn step(&self, arc: usize) -> Step<'a> {
        Step::new(self.arcs[arc].transition)
    }
}

/// The bytes on which `transition` writes something else than on its sample.
fn other_bytes(transition: &Transition) -> impl Iterator<Item = u8> {
    let maps = tables(&transition.fills).filter(|_| transition.bytes.len() > 1);
    maps.flat_map(|map| {
        let usual = map.apply(Step::new(transition).byte);
        transition.bytes.iter().filter(move |&byte| map.apply(byte) != usual)
    })
}
