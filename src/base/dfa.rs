//! A deterministic automaton without output: the inputs that a function accepts.

use super::{ByteSet, Numbered};

/// It starts in its first state, and every state leads to one in which the input can end. So one
/// that accepts nothing has no states.
#[derive(Clone, Default)]
pub(crate) struct Dfa {
    pub(crate) states: Vec<DfaState>,
}

#[derive(Clone)]
pub(crate) struct DfaState {
    pub(crate) edges: Vec<(ByteSet, usize)>,
    pub(crate) can_end: bool,
}

impl Dfa {
    /// The part that `start` reaches, in breadth-first order.
    pub(crate) fn starting_at(&self, start: Option<usize>) -> Self {
        let (mut reached, mut states) = (Numbered::from_iter(start), Vec::new());
        while let Some(&state) = reached.get_index(states.len()) {
            let DfaState { ref edges, can_end } = self.states[state];
            let edges = edges.iter().map(|&(bytes, to)| (bytes, reached.insert_full(to).0));
            states.push(DfaState { edges: edges.collect(), can_end });
        }
        Self { states }
    }

    /// What it accepts after `byte`.
    pub(crate) fn after(&self, byte: u8) -> Self {
        let mut edges = self.states.iter().take(1).flat_map(|start| &start.edges);
        self.starting_at(edges.find(|edge| edge.0.contains(byte)).map(|edge| edge.1))
    }

    /// For each state, whether it accepts whatever follows.
    pub(crate) fn universal(&self) -> Vec<bool> {
        let (mut sources, mut pending) = (vec![Vec::new(); self.states.len()], Vec::new());
        for (index, DfaState { edges, can_end }) in self.states.iter().enumerate() {
            edges.iter().for_each(|edge| sources[edge.1].push(index));
            let taken = edges.iter().fold(ByteSet::EMPTY, |all, edge| all | edge.0);
            pending.extend((!can_end || taken != ByteSet::ALL).then_some(index));
        }
        let mut universal = vec![true; self.states.len()];
        while let Some(state) = pending.pop() {
            if std::mem::take(&mut universal[state]) {
                pending.extend(&sources[state]);
            }
        }
        universal
    }

    /// A shortest input that it accepts.
    pub(crate) fn shortest(&self) -> Option<Vec<u8>> {
        // States are in breadth-first order, so the first edge into each is on a shortest path.
        let mut arrivals = vec![None; self.states.len()];
        for (from, state) in self.states.iter().enumerate() {
            for &(bytes, to) in state.edges.iter().filter(|edge| edge.1 > from) {
                arrivals[to] = arrivals[to].or(bytes.sample().map(|byte| (from, byte)));
            }
        }
        let last = self.states.iter().position(|state| state.can_end)?;
        let path = std::iter::successors(arrivals[last], |&(from, _)| arrivals[from]);
        Some(Vec::from_iter(path).into_iter().rev().map(|(_, byte)| byte).collect())
    }
}
