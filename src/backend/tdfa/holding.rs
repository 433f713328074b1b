//! What a plan without a bound holds, and what lets go of it.
//!
//! In `a:r"[a-z]*" "," b:r"[a-z]*" "\n" => b a`, the first state's arm for `[a-z]` adds to an atom.
//! That atom flows on through `,` and `[a-z]`, and through no other arm. So it is held until the
//! next newline.
//!
//! That is one *part* of what is held. Its *release* says that only a newline can let it go, and
//! that it survives letters and commas. Its evidence is an input in three pieces: an empty prefix,
//! a letter that is *pumped* many times, and the suffix `",\n"`.

use indexmap::IndexMap;

use super::memory::{Atoms, Flow};
use crate::backend::plan::{Holding, Release, Unbounded};
use crate::base::{BreadthFirst, ByteSet, Order};

/// Only so many arms that add to what is held get an input of their own.
const MOST_PARTS: usize = 64;
/// Only so many ways to let go of a part do.
const MOST_SUFFIXES: usize = 4;

/// An atom, and a flow by which it comes back to itself with more.
pub(super) type Growth<'a> = (usize, &'a Flow);

impl Atoms<'_> {
    /// Each list has the growths of one loop, the most typical first.
    pub(super) fn unbounded(&self, loops: &[Vec<Growth>]) -> Unbounded {
        let ranked = loops.iter().flat_map(|growths| growths.iter().enumerate());
        let mut ranked: Vec<(usize, &Growth)> = ranked.collect();
        ranked.order_by_key(|it| it.0);
        let mut arms = IndexMap::<_, Vec<Growth>>::new();
        for (_, &(atom, flow)) in ranked {
            arms.entry((self.owner(atom), flow.arm)).or_default().push((atom, flow));
        }
        let others = arms.split_off(MOST_PARTS.min(arms.len()));
        let rest = (!others.is_empty()).then(|| self.future(others.values().flatten()).0);
        let mut arms = Vec::from_iter(arms);
        arms.order_by_key(|((state, _), _)| *state);
        Unbounded { parts: arms.iter().map(|(_, growths)| self.holding(growths)).collect(), rest }
    }

    fn holding(&self, growths: &[Growth]) -> Holding {
        let (atom, growing) = growths[0];
        let state = self.owner(atom);
        let arms = |state: usize| self.states[state].arms.iter().map(|arm| (arm.bytes, arm.target));
        let flows = |atom: usize| {
            let state = self.owner(atom);
            let arms = &self.states[state].arms;
            self.flows_from(atom).map(move |flow| (arms[flow.arm].bytes, self.target(state, flow)))
        };
        let to_the_end = |state| shortest_input(state, arms, |it| self.states[it].ending.is_some());
        let mut pumped = Vec::from_iter(self.states[state].arms[growing.arm].bytes.sample());
        pumped.extend(shortest_input(self.target(state, growing), flows, |next| next == atom));
        let (release, exits) = self.future(growths.iter());
        let through = |&(holder, arm): &(usize, usize)| {
            let arm = &self.states[self.owner(holder)].arms[arm];
            let waiting = shortest_input(state, arms, |it| it == self.owner(holder));
            [waiting, Vec::from_iter(arm.bytes.sample()), to_the_end(arm.target)].concat()
        };
        Holding {
            prefix: shortest_input(0, arms, |next| next == state),
            pumped,
            suffixes: [to_the_end(state)].into_iter().chain(exits.iter().map(through)).collect(),
            release,
        }
    }

    /// What becomes of the text that some growths add, and the first atoms and arms that let it go.
    fn future<'g>(
        &self,
        growths: impl Iterator<Item = &'g Growth<'g>>,
    ) -> (Release, Vec<(usize, usize)>) {
        let mut search = BreadthFirst::new(growths.map(|it| self.target(self.owner(it.0), it.1)));
        let (mut possible, mut survived, mut exits) = (ByteSet::EMPTY, ByteSet::EMPTY, Vec::new());
        while let Some(atom) = search.visit() {
            let (state, mut kept) = (self.owner(atom), ByteSet::EMPTY);
            let arms = &self.states[state].arms;
            for flow in self.flows_from(atom) {
                kept |= arms[flow.arm].bytes;
                search.reach(self.target(state, flow), ());
            }
            for (index, arm) in arms.iter().enumerate().filter(|it| !it.1.bytes.intersects(kept)) {
                possible |= arm.bytes;
                exits.extend((exits.len() < MOST_SUFFIXES).then_some((atom, index)));
            }
            survived |= kept;
        }
        (Release { possible, survived }, exits)
    }
}

/// A shortest input from `start` to a node that is a `goal`; the callers know that there is one.
fn shortest_input<Edges: Iterator<Item = (ByteSet, usize)>>(
    start: usize,
    edges: impl Fn(usize) -> Edges,
    goal: impl Fn(usize) -> bool,
) -> Vec<u8> {
    let mut search = BreadthFirst::new([start]);
    while let Some(node) = search.visit() {
        if goal(node) {
            return search.path_to(&node).iter().filter_map(ByteSet::sample).collect();
        }
        edges(node).for_each(|(bytes, next)| _ = search.reach(next, bytes));
    }
    Vec::new()
}
