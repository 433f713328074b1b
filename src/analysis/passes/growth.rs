//! Which holes and registers may grow without bound, found in linear time.
//!
//! While `x:"a"* "#" y:"b"* => y x` reads `a`s, its output is `X0 □ X1 □ X2`. The loop on `a` adds
//! to `X1`, and the loop on `b` will add to the first hole. So a growing hole stands before a
//! growing register: the automaton is *twisted*, and may have an inversion. With `=> x y` there is
//! one hole, and nothing after it, so one pass is enough.
//!
//! Each hole of a transition's target lies in one hole of its source, and each register of its
//! source lies in one register of its target. Either kind of *piece* can grow only by going round a
//! cycle of these links on which it has *company*: a letter, or another piece. On `a`, `X1` lies in
//! `X1` with the copied letter for company. Whatever a growing piece lies in grows too.

use super::run::Flow;
use crate::base::Digraph;
use crate::ir::{Automaton, StateId};

/// An over-estimate: a piece that is not listed is bounded.
pub(super) struct Growth {
    /// Where each state's pieces start in the lists. Both lists have a place for each register.
    offsets: Vec<usize>,
    holes: Vec<bool>,
    registers: Vec<bool>,
}

/// A piece, the piece that it lies in, and whether it has company there.
type Link = (usize, usize, bool);

impl Growth {
    /// `None` if no growing hole stands before a growing register, so that there is no inversion.
    pub(super) fn if_twisted(automaton: &Automaton) -> Option<Self> {
        let growth = Self::new(automaton);
        let twisted = automaton.state_ids().any(|state| {
            let first_hole = growth.holes(state).iter().position(|&grows| grows);
            let registers = &growth.registers[growth.range(state)];
            first_hole.is_some_and(|hole| registers[hole + 1..].contains(&true))
        });
        twisted.then_some(growth)
    }

    /// For each hole of `state`, whether it may grow.
    pub(super) fn holes(&self, state: StateId) -> &[bool] {
        let range = self.range(state);
        &self.holes[range.start..range.end - 1]
    }

    fn range(&self, state: StateId) -> std::ops::Range<usize> {
        self.offsets[state.index()]..self.offsets[state.index() + 1]
    }

    fn new(automaton: &Automaton) -> Self {
        let mut offsets = vec![0];
        for state in &automaton.states {
            offsets.push(offsets[offsets.len() - 1] + state.holes + 1);
        }
        let (mut holes, mut registers) = (Vec::new(), Vec::new());
        for (source, transition) in automaton.transitions() {
            let (from, to) = (offsets[source.index()], offsets[transition.target.index()]);
            let flow = Flow::of(transition);
            for (hole, &parent) in flow.parents.iter().enumerate() {
                holes.push((to + hole, from + parent, transition.fills[parent].len() > 1));
            }
            let mut contents = vec![0; flow.parents.len() + 1];
            let written = flow.writes.iter().map(|write| write.1);
            flow.registers.iter().copied().chain(written).for_each(|into| contents[into] += 1);
            for (register, &into) in flow.registers.iter().enumerate() {
                registers.push((from + register, to + into, contents[into] > 1));
            }
        }
        let pieces = offsets[automaton.states.len()];
        Self { holes: growing(pieces, &holes), registers: growing(pieces, &registers), offsets }
    }
}

fn growing(pieces: usize, links: &[Link]) -> Vec<bool> {
    let graph = Digraph::new(pieces, links.iter().map(|link| (link.0, link.1)));
    let components = graph.components();
    let fed = links.iter().filter(|link| link.2 && components[link.0] == components[link.1]);
    graph.reachable(fed.map(|link| link.0))
}
