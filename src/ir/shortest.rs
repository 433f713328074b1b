//! Shortest inputs that lead to each state, and from each state to an ending.

use super::{Automaton, StateId, Transition};
use crate::base::BreadthFirst;

/// Two breadth-first trees over a trimmed automaton. Inputs use the bytes that read best.
pub(crate) struct Shortest<'a> {
    /// Forward from the starts. Each step has its source.
    arrivals: BreadthFirst<StateId, (StateId, &'a Transition)>,
    /// Backward from the states where the input can end.
    departures: BreadthFirst<StateId, &'a Transition>,
}

impl Automaton {
    pub(crate) fn shortest(&self) -> Shortest<'_> {
        let mut incoming = vec![Vec::new(); self.states.len()];
        for (source, transition) in self.transitions() {
            incoming[transition.target.index()].push((source, transition));
        }
        let starts = self.starts.iter().map(|start| start.target);
        let ends = self.state_ids().filter(|&state| self[state].can_end());
        Shortest {
            arrivals: BreadthFirst::complete(starts, |state| {
                self[state].transitions.iter().map(move |step| (step.target, (state, step)))
            }),
            departures: BreadthFirst::complete(ends, |state| {
                incoming[state.index()].iter().copied()
            }),
        }
    }
}

impl<'a> Shortest<'a> {
    /// A start's target, and the transitions from it to `state`.
    pub(crate) fn path_to(&self, state: StateId) -> (StateId, Vec<&'a Transition>) {
        let path = self.arrivals.path_to(&state);
        (path.first().map_or(state, |step| step.0), path.iter().map(|step| step.1).collect())
    }

    /// The transitions from `state` to a state where the input can end.
    pub(crate) fn path_from(&self, state: StateId) -> Vec<&'a Transition> {
        self.departures.path_to(&state).into_iter().rev().collect()
    }

    pub(crate) fn input_to(&self, state: StateId) -> Vec<u8> {
        spell(&self.path_to(state).1)
    }

    pub(crate) fn input_from(&self, state: StateId) -> Vec<u8> {
        spell(&self.path_from(state))
    }

    /// An accepted input on which `byte` takes the automaton from `source` to `target`.
    pub(crate) fn input_through(&self, source: StateId, byte: u8, target: StateId) -> Vec<u8> {
        [self.input_to(source), vec![byte], self.input_from(target)].concat()
    }
}

fn spell(path: &[&Transition]) -> Vec<u8> {
    path.iter().filter_map(|transition| transition.bytes.sample()).collect()
}
