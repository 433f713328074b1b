//! Keeps as few holes as possible.
//!
//! `x:"a"* y:"b"* => x "," y` is lowered with a hole for `x`, one for `y`, and one for whatever
//! follows the rule. It ends up with the single hole of a one-way transducer:
//!
//! ```text
//!                     start        on the first a    on the first b
//! as lowered          _ "," _ _    copy _, _, _      _, copy _, _
//! no dead holes       _ "," _      copy _, _         "", copy _
//! known text moved    _            copy _            "," copy _
//! ```
//!
//! A hole that can receive nothing is *dead*, and is removed. That is the last one, and that of `x`
//! after a `b`. Text that follows a hole on every run into a state is *known*, as the comma is. It
//! becomes part of the hole's future, so it is written only when the hole closes. Two holes with
//! nothing left between them become one.

use super::{Automaton, Item, StateId, Word, count_holes};
use crate::base::Worklist;

/// The most text after one hole that is moved into its future. It bounds what is stored for each
/// hole of each state. The rest of a longer text stays, and keeps the holes around it apart.
const MOST_POSTPONED: usize = 256;

/// What the register after a hole holds on every run into a state.
#[derive(Clone, PartialEq, Eq)]
struct Known {
    prefix: Word,
    /// Whether the prefix is all of it.
    exact: bool,
}

impl Automaton {
    /// The same function with few holes, states and transitions.
    pub(crate) fn simplify(self) -> Self {
        let mut automaton = self.trim();
        let predecessors = automaton.predecessors();
        automaton.remove_dead_holes(&predecessors);
        automaton = automaton.quotient(&predecessors);
        if automaton.is_one_way() {
            return automaton;
        }
        automaton.postpone_known_text();
        let predecessors = automaton.predecessors();
        automaton.quotient(&predecessors)
    }

    /// Leaves few holes in a trimmed automaton, and changes nothing but its words.
    pub(crate) fn reduce_holes(&mut self) {
        if !self.is_one_way() {
            self.remove_dead_holes(&self.predecessors());
            self.postpone_known_text();
        }
    }

    /// Whether all output is written in input order: no word has anything after a hole.
    pub(crate) fn is_one_way(&self) -> bool {
        let starts = self.starts.iter().map(|start| &start.word);
        let mut words = starts.chain(self.transitions().flat_map(|(_, step)| &step.fills));
        words.all(|word| !word.iter().rev().skip(1).any(|item| *item == Item::Hole))
    }

    fn remove_dead_holes(&mut self, predecessors: &[Vec<StateId>]) {
        let live = self.live_holes(predecessors);
        if live.iter().flatten().all(|&live| live) {
            return;
        }
        let keep = |fills: &mut Vec<Word>, live: &[bool]| {
            let mut live = live.iter();
            fills.retain(|_| live.next() == Some(&true));
        };
        let close = |words: &mut [Word], target: StateId| {
            let mut live = live[target.index()].iter();
            for word in words {
                word.retain(|item| *item != Item::Hole || live.next() == Some(&true));
            }
        };
        for start in &mut self.starts {
            close(std::slice::from_mut(&mut start.word), start.target);
        }
        for (state, live) in self.states.iter_mut().zip(&live) {
            state.holes = live.iter().filter(|&&live| live).count();
            state.endings.iter_mut().for_each(|ending| keep(ending, live));
            for transition in &mut state.transitions {
                close(&mut transition.fills, transition.target);
                keep(&mut transition.fills, live);
            }
        }
    }

    /// For each hole of each state, whether some run writes into it.
    fn live_holes(&self, predecessors: &[Vec<StateId>]) -> Vec<Vec<bool>> {
        let mut live: Vec<Vec<bool>> = self.states.iter().map(|at| vec![false; at.holes]).collect();
        let mut pending = Worklist::new(self.states.len(), (0..self.states.len()).rev());
        while let Some(id) = pending.pop().map(StateId::new) {
            if live[id.index()].iter().all(|&live| live) {
                continue;
            }
            let mut found = live[id.index()].clone();
            let steps = self[id].transitions.iter();
            let steps = steps.map(|step| (&step.fills, live[step.target.index()].as_slice()));
            for (fills, ahead) in steps.chain(self[id].endings.iter().map(|end| (end, &[][..]))) {
                let mut ahead = ahead.iter();
                for (found, fill) in found.iter_mut().zip(fills) {
                    for item in fill {
                        *found |= *item != Item::Hole || ahead.next() == Some(&true);
                    }
                }
            }
            if found != live[id.index()] {
                live[id.index()] = found;
                predecessors[id.index()].iter().for_each(|source| pending.push(source.index()));
            }
        }
        live
    }

    fn postpone_known_text(&mut self) {
        let known = self.known_registers();
        for start in &mut self.starts {
            strip(std::slice::from_mut(&mut start.word), &known[start.target.index()]);
        }
        for (state, here) in self.states.iter_mut().zip(&known) {
            state.holes = (0..here.len()).filter(|&hole| !joins_previous(here, hole)).count();
            state.endings.iter_mut().for_each(|ending| absorb(ending, here));
            for transition in &mut state.transitions {
                absorb(&mut transition.fills, here);
                strip(&mut transition.fills, &known[transition.target.index()]);
            }
        }
    }

    /// What is known of the register after each hole of each state.
    fn known_registers(&self) -> Vec<Vec<Known>> {
        let mut known: Vec<Option<Vec<Known>>> = vec![None; self.states.len()];
        let nothing = [Known { prefix: Word::new(), exact: true }];
        for start in &self.starts {
            let registers = advance(std::slice::from_ref(&start.word), &nothing);
            meet(&mut known[start.target.index()], registers);
        }
        let mut pending =
            Worklist::new(known.len(), self.starts.iter().map(|it| it.target.index()));
        while let Some(id) = pending.pop().map(StateId::new) {
            let here = known[id.index()].clone().unwrap_or_default();
            for transition in &self[id].transitions {
                if meet(&mut known[transition.target.index()], advance(&transition.fills, &here)) {
                    pending.push(transition.target.index());
                }
            }
        }
        known.into_iter().map(Option::unwrap_or_default).collect()
    }
}

impl Known {
    fn push(&mut self, item: &Item) {
        let is_tied =
            matches!(item, Item::Mapped(_)) || matches!(item, Item::Event(it) if it.is_stamp());
        self.exact &= !is_tied && self.prefix.len() < MOST_POSTPONED;
        if self.exact {
            self.prefix.push(item.clone());
        }
    }
}

/// What is known after a step that fills the holes in front of `registers`.
fn advance(fills: &[Word], registers: &[Known]) -> Vec<Known> {
    let mut after: Vec<Known> = Vec::new();
    for (fill, register) in fills.iter().zip(registers) {
        for item in fill.iter().chain(&register.prefix) {
            match (item, after.last_mut()) {
                (Item::Hole, _) => after.push(Known { prefix: Word::new(), exact: true }),
                (_, Some(last)) => last.push(item),
                (_, None) => {}
            }
        }
        if let Some(last) = after.last_mut() {
            last.exact &= register.exact;
        }
    }
    after
}

/// Keeps in `known` only what also holds of `other`, and tells whether that changed it.
fn meet(known: &mut Option<Vec<Known>>, other: Vec<Known>) -> bool {
    let Some(known) = known else {
        *known = Some(other);
        return true;
    };
    let mut changed = false;
    for (known, other) in known.iter_mut().zip(other).filter(|(known, other)| **known != *other) {
        let shared = known.prefix.iter().zip(&other.prefix).take_while(|(a, b)| a == b).count();
        changed |= known.exact || shared < known.prefix.len();
        known.prefix.truncate(shared);
        known.exact = false;
    }
    changed
}

fn joins_previous(registers: &[Known], hole: usize) -> bool {
    hole > 0 && registers[hole - 1].exact
}

/// Appends to each fill the known text after its hole, and joins the fills of joined holes.
fn absorb(fills: &mut Vec<Word>, registers: &[Known]) {
    for (hole, mut fill) in std::mem::take(fills).into_iter().enumerate() {
        fill.extend_from_slice(&registers[hole].prefix);
        match fills.last_mut().filter(|_| joins_previous(registers, hole)) {
            Some(previous) => previous.append(&mut fill),
            None => fills.push(fill),
        }
    }
}

/// Removes the known text after each new hole, and the holes that join the one before.
fn strip(words: &mut [Word], registers: &[Known]) {
    debug_assert_eq!(words.iter().map(|word| count_holes(word)).sum::<usize>(), registers.len());
    let (mut hole, mut postponed) = (0, 0);
    for word in words {
        word.retain(|item| {
            if *item == Item::Hole {
                postponed = registers[hole].prefix.len();
                hole += 1;
                return !joins_previous(registers, hole - 1);
            }
            let keep = postponed == 0;
            postponed = postponed.saturating_sub(1);
            keep
        });
    }
}
