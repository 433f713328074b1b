//! A deterministic automaton without output: the inputs that a function accepts.

use super::{BreadthFirst, ByteSet, Digraph, Numbered};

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
        let states = || self.states.iter().enumerate();
        let backward =
            states().flat_map(|(from, it)| it.edges.iter().map(move |edge| (edge.1, from)));
        let rejecting = states().filter(|(_, state)| {
            let taken: ByteSet = state.edges.iter().map(|edge| edge.0).sum();
            !state.can_end || taken != ByteSet::ALL
        });
        let may_reject =
            Digraph::new(self.states.len(), backward).reachable(rejecting.map(|it| it.0));
        may_reject.into_iter().map(|may| !may).collect()
    }

    /// A shortest input that it accepts. Its states are in breadth-first order.
    pub(crate) fn shortest(&self) -> Option<Vec<u8>> {
        let nearest = self.states.iter().position(|state| state.can_end)?;
        let edges = |state: usize| {
            self.states[state].edges.iter().filter_map(|&(bytes, to)| Some((to, bytes.sample()?)))
        };
        Some(BreadthFirst::complete([0], edges).path_to(&nearest))
    }
}
