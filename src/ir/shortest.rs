//! Shortest inputs that lead to each state, and from each state to an ending.

use std::collections::VecDeque;

use super::{Automaton, StateId, Transition};

/// Two breadth-first trees over a trimmed automaton. Inputs use the bytes that read best.
pub(crate) struct Shortest<'a> {
    /// The last step towards each state, with its source; `None` at a start.
    arrivals: Vec<Option<(StateId, &'a Transition)>>,
    /// The first step away from each state; `None` where the input can end.
    departures: Vec<Option<&'a Transition>>,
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
            arrivals: self.breadth_first(starts, |state| {
                self[state].transitions.iter().map(move |step| (step.target, (state, step)))
            }),
            departures: self.breadth_first(ends, |state| incoming[state.index()].iter().copied()),
        }
    }

    /// For each state but the roots, the link by which it is first found.
    fn breadth_first<Link: Clone, Links: Iterator<Item = (StateId, Link)>>(
        &self,
        roots: impl Iterator<Item = StateId>,
        links: impl Fn(StateId) -> Links,
    ) -> Vec<Option<Link>> {
        let mut tree = vec![None; self.states.len()];
        let mut seen = vec![false; self.states.len()];
        let mut queue: VecDeque<StateId> = roots.collect();
        queue.iter().for_each(|root| seen[root.index()] = true);
        while let Some(state) = queue.pop_front() {
            for (next, link) in links(state) {
                if !std::mem::replace(&mut seen[next.index()], true) {
                    tree[next.index()] = Some(link);
                    queue.push_back(next);
                }
            }
        }
        tree
    }
}

impl<'a> Shortest<'a> {
    /// A start's target, and the transitions from it to `state`.
    pub(crate) fn path_to(&self, mut state: StateId) -> (StateId, Vec<&'a Transition>) {
        let mut path = Vec::new();
        while let Some((source, transition)) = self.arrivals[state.index()] {
            path.push(transition);
            state = source;
        }
        path.reverse();
        (state, path)
    }

    /// The transitions from `state` to a state where the input can end.
    pub(crate) fn path_from(&self, state: StateId) -> Vec<&'a Transition> {
        let depart = |state: StateId| self.departures[state.index()];
        std::iter::successors(depart(state), |transition| depart(transition.target)).collect()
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
