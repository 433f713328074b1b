//! How much a plan holds between calls: a bound, or inputs on which there is none.
//!
//! In a word, `replace<r"[a-z]+" "!" => "X">` holds that word. It is the one *atom* of that state,
//! and each arm into the state has a *flow* that gives its length:
//!
//! ```text
//! 0  [a-z] -> 1     word = 1
//! 1  [a-z] -> 1     word = word + 1
//! ```
//!
//! The second flow is a loop that adds a byte, so there is no bound. With `r"[a-z]{1,3}"` no loop
//! adds anything, and the bound is 3 bytes.
//!
//! Each thing of varying length that a state holds is an atom. An arm makes each atom of its target
//! out of atoms of its source and a few more bytes. There is a bound unless some atom flows back
//! into itself with something added.

use std::cmp::Reverse;

use crate::backend::plan::{State, Unbounded};
use crate::base::{Digraph, Order};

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
pub(super) struct Atoms<'a> {
    pub(super) states: &'a [State],
    usage: &'a [Usage],
    firsts: Vec<usize>,
    owners: Vec<usize>,
}

/// The most that states hold, of which only the arms' bytes and targets and the endings matter.
pub(crate) fn bound(states: &[State], usage: &[Usage]) -> Result<u64, Unbounded> {
    let (mut firsts, mut owners) = (Vec::new(), Vec::new());
    for (state, usage) in usage.iter().enumerate() {
        firsts.push(owners.len());
        owners.resize(owners.len() + usage.atoms, state);
    }
    Atoms { states, usage, firsts, owners }.bound()
}

impl Atoms<'_> {
    /// The state that has the atom.
    pub(super) fn owner(&self, atom: usize) -> usize {
        self.owners[atom]
    }

    pub(super) fn target(&self, state: usize, flow: &Flow) -> usize {
        self.firsts[self.states[state].arms[flow.arm].target] + flow.atom
    }

    fn bound(&self) -> Result<u64, Unbounded> {
        let mut edges = Vec::new();
        let mut incoming = vec![Vec::new(); self.owners.len()];
        for (state, usage) in self.usage.iter().enumerate() {
            for flow in &usage.flows {
                let target = self.target(state, flow);
                incoming[target].push((state, flow));
                edges.extend(
                    flow.length.atoms.iter().map(|atom| (self.firsts[state] + atom, target)),
                );
            }
        }
        let mut longest: Vec<Option<u64>> = vec![None; self.owners.len()];
        let known = |longest: &[Option<u64>], state: usize, sum: &Sum| {
            let lengths = sum.atoms.iter().filter_map(|atom| longest[self.firsts[state] + atom]);
            lengths.fold(sum.fixed, u64::saturating_add)
        };
        let mut loops = Vec::new();
        // Sources come first, so an atom that has no bound yet is in the same component.
        for component in
            Digraph::new(self.owners.len(), edges).members_of_components().into_iter().rev()
        {
            let (mut most, mut growing) = (0, Vec::new());
            for &(state, flow) in component.iter().flat_map(|&atom| &incoming[atom]) {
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
            growing.order_by_key(|growth| Reverse(typical(growth)));
            loops.extend((!growing.is_empty()).then_some(growing));
            component.iter().for_each(|&atom| longest[atom] = Some(most));
        }
        if !loops.is_empty() {
            return Err(self.unbounded(&loops));
        }
        let held = |(state, usage): (usize, &Usage)| {
            usage.amounts.iter().map(|amount| known(&longest, state, amount)).max()
        };
        Ok(self.usage.iter().enumerate().filter_map(held).max().unwrap_or(0))
    }

    /// The flows that `atom` is part of.
    pub(super) fn flows_from(&self, atom: usize) -> impl Iterator<Item = &Flow> {
        let state = self.owners[atom];
        let flows = self.usage[state].flows.iter();
        flows.filter(move |flow| flow.length.atoms.contains(&(atom - self.firsts[state])))
    }
}
