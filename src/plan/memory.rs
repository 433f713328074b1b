//! How much a plan holds between calls: a bound, or inputs on which there is none.
//!
//! Each thing of varying length that a state holds is an *atom*. An arm makes each atom of its
//! target out of atoms of its source and a few more bytes. There is a bound unless some atom flows
//! back into itself with something added.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::State;
use crate::base::ByteSet;
use crate::ir::Automaton;

/// Of this many atoms without a bound, the worst is reported.
const MOST_COMPARED: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Memory {
    pub(super) bound: Result<u64, Holding>,
    pub(super) growth: usize,
}

/// On `prefix`, `pumped` many times and `suffix`, the amount held grows with the input.
#[derive(Clone, Debug)]
pub(crate) struct Holding {
    pub(crate) prefix: Vec<u8>,
    pub(crate) pumped: Vec<u8>,
    pub(crate) suffix: Vec<u8>,
    /// The bytes on which it may be written or dropped; none if only the end of the input will do.
    pub(crate) released_by: ByteSet,
}

/// A length: a constant plus the lengths of some atoms of one state.
#[derive(Clone, Default)]
pub(crate) struct Sum {
    pub(crate) fixed: u64,
    pub(crate) atoms: Vec<usize>,
}

/// The length that an arm gives to an atom of its target.
pub(crate) struct Flow {
    pub(crate) arm: usize,
    pub(crate) atom: usize,
    pub(crate) length: Sum,
}

/// What one state holds: the largest of `amounts`.
pub(crate) struct Usage {
    pub(crate) atoms: usize,
    pub(crate) amounts: Vec<Sum>,
    pub(crate) flows: Vec<Flow>,
}

/// The atoms of all states, numbered in one sequence.
struct Atoms<'a> {
    states: &'a [State],
    usage: &'a [Usage],
    firsts: Vec<usize>,
    owners: Vec<usize>,
}

impl Memory {
    pub(super) fn new(automaton: &Automaton, states: &[State], usage: &[Usage]) -> Self {
        Self { bound: bound(states, usage), growth: automaton.growth() }
    }
}

/// The most that states hold, of which only the arms' bytes and targets and the endings matter.
pub(crate) fn bound(states: &[State], usage: &[Usage]) -> Result<u64, Holding> {
    let (mut firsts, mut owners) = (Vec::new(), Vec::new());
    for (state, usage) in usage.iter().enumerate() {
        firsts.push(owners.len());
        owners.resize(owners.len() + usage.atoms, state);
    }
    Atoms { states, usage, firsts, owners }.bound()
}

impl Atoms<'_> {
    fn target(&self, state: usize, flow: &Flow) -> usize {
        self.firsts[self.states[state].arms[flow.arm].target] + flow.atom
    }

    fn bound(&self) -> Result<u64, Holding> {
        let mut graph = DiGraph::<(), ()>::new();
        self.owners.iter().for_each(|_| _ = graph.add_node(()));
        let mut incoming = vec![Vec::new(); self.owners.len()];
        for (state, usage) in self.usage.iter().enumerate() {
            for flow in &usage.flows {
                let target = self.target(state, flow);
                incoming[target].push((state, flow));
                for atom in &flow.length.atoms {
                    let source = self.firsts[state] + atom;
                    graph.add_edge(NodeIndex::new(source), NodeIndex::new(target), ());
                }
            }
        }
        let mut longest: Vec<Option<u64>> = vec![None; self.owners.len()];
        let known = |longest: &[Option<u64>], state: usize, sum: &Sum| {
            let lengths = sum.atoms.iter().filter_map(|atom| longest[self.firsts[state] + atom]);
            lengths.fold(sum.fixed, u64::saturating_add)
        };
        let mut unbounded = Vec::new();
        // Sources come first, so an atom that has no bound yet is in the same component.
        for component in kosaraju_scc(&graph).into_iter().rev() {
            let (mut most, mut growing) = (0, Vec::new());
            for &(state, flow) in component.iter().flat_map(|atom| &incoming[atom.index()]) {
                let sources = flow.length.atoms.iter().map(|atom| self.firsts[state] + atom);
                let inside: Vec<_> = sources.filter(|&atom| longest[atom].is_none()).collect();
                let added = known(&longest, state, &flow.length);
                most = most.max(added);
                if inside.len() + usize::from(added > 0) > 1 {
                    growing.push((inside[0], flow));
                }
            }
            let typical = |&(atom, flow): &(usize, &Flow)| {
                let bytes = self.states[self.owners[atom]].arms[flow.arm].bytes;
                (flow.length.fixed > 0, bytes.len())
            };
            unbounded.extend(growing.into_iter().max_by_key(typical));
            component.iter().for_each(|atom| longest[atom.index()] = Some(most));
        }
        // What only the end of the input releases matters most to a user.
        let worst = unbounded
            .iter()
            .take(MOST_COMPARED)
            .min_by_key(|(atom, _)| !self.released_by(*atom).is_empty());
        if let Some(&(atom, flow)) = worst {
            return Err(self.holding(atom, flow));
        }
        let amounts = self
            .usage
            .iter()
            .enumerate()
            .flat_map(|(state, usage)| usage.amounts.iter().map(move |amount| (state, amount)));
        Ok(amounts.map(|(state, amount)| known(&longest, state, amount)).max().unwrap_or(0))
    }

    /// The flows that `atom` is part of.
    fn flows_from(&self, atom: usize) -> impl Iterator<Item = &Flow> {
        let state = self.owners[atom];
        let flows = self.usage[state].flows.iter();
        flows.filter(move |flow| flow.length.atoms.contains(&(atom - self.firsts[state])))
    }

    fn holding(&self, atom: usize, growing: &Flow) -> Holding {
        let state = self.owners[atom];
        let arms = |state: usize| self.states[state].arms.iter().map(|arm| (arm.bytes, arm.target));
        let flows = |atom: usize| {
            let state = self.owners[atom];
            self.flows_from(atom).map(move |flow| {
                (self.states[state].arms[flow.arm].bytes, self.target(state, flow))
            })
        };
        let ends = |state: usize| self.states[state].ending.is_some();
        let mut pumped = Vec::from_iter(self.states[state].arms[growing.arm].bytes.sample());
        let grown = self.target(state, growing);
        pumped.extend(shortest_input(self.owners.len(), grown, flows, |next| next == atom));
        Holding {
            prefix: shortest_input(self.states.len(), 0, arms, |next| next == state),
            pumped,
            suffix: shortest_input(self.states.len(), state, arms, ends),
            released_by: self.released_by(atom),
        }
    }

    fn released_by(&self, atom: usize) -> ByteSet {
        let mut seen = vec![false; self.owners.len()];
        let (mut bytes, mut stack) = (ByteSet::EMPTY, vec![atom]);
        while let Some(atom) = stack.pop() {
            if std::mem::replace(&mut seen[atom], true) {
                continue;
            }
            let state = self.owners[atom];
            let mut releasing = self.states[state].accepted_bytes();
            for flow in self.flows_from(atom) {
                releasing = releasing - self.states[state].arms[flow.arm].bytes;
                stack.push(self.target(state, flow));
            }
            bytes |= releasing;
        }
        bytes
    }
}

/// A shortest input from `start` to a node that is a `goal`; the callers know that there is one.
fn shortest_input<Edges: Iterator<Item = (ByteSet, usize)>>(
    nodes: usize,
    start: usize,
    edges: impl Fn(usize) -> Edges,
    goal: impl Fn(usize) -> bool,
) -> Vec<u8> {
    let mut parents: Vec<Option<(usize, ByteSet)>> = vec![None; nodes];
    let (mut queue, mut input) = (VecDeque::from([start]), Vec::new());
    while let Some(mut node) = queue.pop_front() {
        if goal(node) {
            while let Some((parent, bytes)) = parents[node] {
                input.extend(bytes.sample());
                node = parent;
            }
            break;
        }
        for (bytes, next) in edges(node) {
            if next != start && parents[next].is_none() {
                parents[next] = Some((node, bytes));
                queue.push_back(next);
            }
        }
    }
    input.reverse();
    input
}
