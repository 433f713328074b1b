//! Removes the states that are on no accepting run.

use super::{Automaton, State, StateId};

impl Automaton {
    /// The same runs on useful states only, numbered breadth first from the starts.
    pub(crate) fn trim(self) -> Self {
        let can_end = self.states_that_can_end();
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

    fn states_that_can_end(&self) -> Vec<bool> {
        let predecessors = self.predecessors();
        let mut can_end: Vec<bool> = self.states.iter().map(State::can_end).collect();
        let mut pending: Vec<StateId> = self.state_ids().filter(|id| can_end[id.index()]).collect();
        while let Some(state) = pending.pop() {
            for &source in &predecessors[state.index()] {
                if !std::mem::replace(&mut can_end[source.index()], true) {
                    pending.push(source);
                }
            }
        }
        can_end
    }
}
