//! Removes the states that are on no accepting run.

use super::{Automaton, State, StateId};
use crate::base::Digraph;

impl Automaton {
    /// The same runs on useful states only, numbered breadth first from the starts.
    pub(crate) fn trim(self) -> Self {
        let taken = self.transitions().filter(|(_, step)| !step.bytes.is_empty());
        let backward = taken.map(|(source, step)| (step.target.index(), source.index()));
        let ends = self.state_ids().filter(|&id| self[id].can_end()).map(StateId::index);
        let can_end = Digraph::new(self.states.len(), backward).reachable(ends);
        self.renumber(|state| can_end[state.index()])
    }

    /// Keeps the useful states that the starts lead to, and numbers them breadth first.
    pub(super) fn renumber(mut self, is_useful: impl Fn(StateId) -> bool) -> Self {
        let mut numbers: Vec<Option<StateId>> = vec![None; self.states.len()];
        let mut order: Vec<StateId> = Vec::new();
        let mut renumber = |target: &mut StateId, order: &mut Vec<StateId>| {
            let useful = is_useful(*target);
            if useful {
                *target = *numbers[target.index()].get_or_insert_with(|| {
                    order.push(*target);
                    StateId::new(order.len() - 1)
                });
            }
            useful
        };
        self.starts.retain_mut(|start| renumber(&mut start.target, &mut order));
        let mut states: Vec<State> = Vec::new();
        while let Some(&old) = order.get(states.len()) {
            let mut state = std::mem::take(&mut self.states[old.index()]);
            state.transitions.retain_mut(|transition| {
                !transition.bytes.is_empty() && renumber(&mut transition.target, &mut order)
            });
            states.push(state);
        }
        Self { starts: self.starts, states }
    }

    /// For each state, the sources of the transitions into it, each once.
    pub(crate) fn predecessors(&self) -> Vec<Vec<StateId>> {
        let mut predecessors = vec![Vec::new(); self.states.len()];
        for (source, transition) in self.transitions() {
            let sources = &mut predecessors[transition.target.index()];
            if !transition.bytes.is_empty() && sources.last() != Some(&source) {
                sources.push(source);
            }
        }
        predecessors
    }
}
