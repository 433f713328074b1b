//! The inputs that an automaton accepts, by the subset construction.

use crate::base::{
    Answer, BreadthFirst, Budget, ByteMap, ByteSet, Dfa, DfaState, Numbered, Order, by_class,
    sorted_set,
};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition};

/// A deterministic automaton that accepts the same inputs, and copies them.
pub(crate) fn recogniser(automaton: &Automaton, budget: &mut Budget) -> Answer<Automaton> {
    let first = sorted_set(automaton.starts.iter().map(|start| start.target));
    let (mut found, mut states) = (Numbered::from_iter([first]), Vec::new());
    while let Some(members) = found.get_index(states.len()) {
        let ends = members.iter().any(|&state| automaton[state].can_end());
        let steps = members.iter().flat_map(|&state| &automaton[state].transitions);
        let edges = Vec::from_iter(steps.map(|step| (step.bytes, step.target)));
        let mut transitions = Vec::new();
        for (bytes, targets) in by_class(&edges) {
            budget.spend(1 + edges.len() / 8)?;
            let target = StateId::new(found.insert_full(sorted_set(targets)).0);
            let fills = vec![vec![Item::Mapped(ByteMap::identity()), Item::Hole]];
            transitions.push(Transition { bytes, target, fills });
        }
        budget.store(found.len())?;
        let endings = Vec::from_iter(ends.then(|| vec![Vec::new()]));
        states.push(State { holes: 1, transitions, endings });
    }
    let starts = vec![Start { target: StateId(0), word: vec![Item::Hole] }];
    Ok(Automaton { starts, states }.simplify())
}

/// The same without its output.
pub(crate) fn dfa(automaton: &Automaton, budget: &mut Budget) -> Answer<Dfa> {
    let Automaton { starts, states } = recogniser(automaton, budget)?;
    let states = states.iter().map(|state| DfaState {
        edges: state.transitions.iter().map(|it| (it.bytes, it.target.index())).collect(),
        can_end: state.can_end(),
    });
    Ok(Dfa { states: states.collect() }.starting_at(starts.first().map(|it| it.target.index())))
}

/// A shortest input that only one of them accepts.
pub(crate) fn accepted_by_one(
    automata: [&Automaton; 2],
    budget: &mut Budget,
) -> Answer<Option<Vec<u8>>> {
    let first =
        automata.map(|automaton| sorted_set(automaton.starts.iter().map(|start| start.target)));
    let (mut search, mut members) = (BreadthFirst::new([first]), 0);
    while let Some(subsets) = search.visit() {
        let states = |side: usize| subsets[side].iter().map(move |&state| &automata[side][state]);
        if states(0).any(|state| state.can_end()) != states(1).any(|state| state.can_end()) {
            return Ok(Some(search.path_to(&subsets)));
        }
        let steps: [Vec<&Transition>; 2] =
            [0, 1].map(|side| states(side).flat_map(|state| &state.transitions).collect());
        for byte in samples(steps.iter().flatten().map(|step| step.bytes)) {
            let after = steps.each_ref().map(|steps| {
                sorted_set(
                    steps.iter().filter(|step| step.bytes.contains(byte)).map(|step| step.target),
                )
            });
            let size = after[0].len() + after[1].len();
            budget.spend(1 + (size + steps[0].len() + steps[1].len()) / 16)?;
            members += if search.reach(after, byte) { size } else { 0 };
        }
        budget.store(search.len() + members / 32)?;
    }
    Ok(None)
}

/// A byte of each class that the sets tell apart, printable ones first.
fn samples(sets: impl Iterator<Item = ByteSet>) -> Vec<u8> {
    let distinct: Numbered<ByteSet> = sets.collect();
    let mut samples: Vec<u8> =
        ByteSet::partition(distinct).iter().filter_map(ByteSet::sample).collect();
    samples.order_by_key(|byte| !byte.is_ascii_graphic());
    samples
}
