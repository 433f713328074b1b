//! Pumps: the few loops that stand in for all others.
//!
//! One loop is kept for each header, idempotent effect and anchor. `x:"a"* "#" y:"b"* => y x` has
//! two pumps, `a` and `b`, and they stand for `aa`, `bbb` and the rest.
//!
//! Another loop of the same kind, a *variant*, need not be marked itself, since taking it unmarked
//! next to the pump puts its trace beside the anchor. With `x:r"[ab]"*`, the pump of `x` is still
//! `a`, and `b` is a variant:
//!
//! ```text
//! b a b      the input: the variant, the pump, the variant
//! b|a b      what they write, with the pump's anchor: on neither side is it aaa…
//! ```
//!
//! Where that breaks the pump's period on both sides, the pump is *wild*: every pair that it is in
//! is unsafe. Missing that a pump is wild costs time, but never changes an answer.

use super::loops::{Found, Loops};
use super::nesting::Nesting;
use super::run::{Leg, Piece, Step, fills};
use crate::base::{Answer, Budget, Letter, Order};
use crate::ir::{Automaton, StateId};

/// How many other loops are tried in search of one that makes a pump wild. It bounds the time for
/// each pump. One that is missed leaves more to the exact search.
const VARIANTS_TRIED: usize = 12;

pub(super) struct Pump<'a> {
    /// The marked loop, and for a wild pump the other loops around it.
    pub(super) legs: Vec<Leg<'a>>,
    /// `None` for a wild pump.
    pub(super) trace: Option<Vec<Letter>>,
    pub(super) anchor: super::run::Edge,
    /// Whether every hole survives it.
    pub(super) keeps_holes: bool,
}

pub(super) struct Pumps<'a> {
    pub(super) nesting: Nesting,
    by_state: Vec<Vec<Pump<'a>>>,
}

impl<'a> Pumps<'a> {
    pub(super) fn find(automaton: &'a Automaton, budget: &mut Budget) -> Answer<Self> {
        let nesting = Nesting::new(automaton, budget)?;
        let mut by_state: Vec<Vec<Pump>> = automaton.states.iter().map(|_| Vec::new()).collect();
        for nest in &nesting.nests {
            let header = nesting.order[nest.start];
            let inside = |state: StateId| nest.contains(&nesting.ranks[state.index()]);
            let loops = Loops::explore(automaton, header, inside, budget)?;
            let mut found = loops.with_traces(budget)?;
            found.order_by_key(|found| (found.node, found.anchor));
            for group in found.chunk_by(|left, right| left.node == right.node) {
                budget.spend(loops.size())?;
                let variants: Vec<_> = loops.variants(group[0].node).take(VARIANTS_TRIED).collect();
                for found in group {
                    by_state[header.index()].push(Pump::new(found, &variants, budget)?);
                }
            }
        }
        Ok(Self { nesting, by_state })
    }

    pub(super) fn at(&self, state: StateId) -> &[Pump<'a>] {
        &self.by_state[state.index()]
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Pump<'a>> {
        self.by_state.iter().flatten()
    }
}

impl<'a> Pump<'a> {
    fn new(found: &Found<'a>, variants: &[Vec<Step<'a>>], budget: &mut Budget) -> Answer<Self> {
        let (anchor, keeps_holes) = (found.anchor, Loops::keeps_holes(found.node));
        let marked = Leg { steps: found.steps.clone(), anchor: Some(anchor) };
        let trace = marked.trace();
        for variant in variants {
            // A trace that takes in closed holes is complete only after a second turn.
            let guard = Leg::plain(variant.repeat(if keeps_holes { 1 } else { 2 }));
            budget.spend(guard.steps.len() * (2 + guard.steps[0].transition.fills.len() / 4))?;
            let legs = vec![guard.clone(), marked.clone(), guard];
            if breaks_both_sides(&legs, &trace) {
                return Ok(Self { legs, trace: None, anchor, keeps_holes });
            }
        }
        Ok(Self { legs: vec![marked], trace: Some(trace), anchor, keeps_holes })
    }
}

/// Whether the finished text on each side of the one anchor in `legs` departs from `trace` repeated.
fn breaks_both_sides(legs: &[Leg], trace: &[Letter]) -> bool {
    fills(legs).iter().any(|fill| {
        fill.iter().position(|piece| matches!(piece, Piece::Anchor(_))).is_some_and(|at| {
            let before = fill[..at].iter().rev().map_while(Piece::letter);
            let after = fill[at + 1..].iter().map_while(Piece::letter);
            before.zip(trace.iter().rev().cycle()).any(|(letter, &usual)| letter != usual)
                && after.zip(trace.iter().cycle()).any(|(letter, &usual)| letter != usual)
        })
    })
}
