//! Joins the states of a deterministic machine that no input tells apart.

use std::hash::Hash;

use super::OrderedMap;

/// A long count takes a round for each of its states. Past this work, the states are left apart.
const MOST_WORK: usize = 2_000_000;

/// The first state stays first. `renumbered` gives a state with new numbers for its targets, and
/// `size` is the work of doing that for each.
pub(crate) fn refine<T: Eq + Hash>(
    states: Vec<T>,
    size: usize,
    renumbered: impl Fn(&T, &[usize]) -> T,
) -> Vec<T> {
    let (mut numbers, mut classes) = (vec![0; states.len()], 1);
    for _ in 0..MOST_WORK / size.max(1) {
        let mut firsts = OrderedMap::<_, usize>::default();
        let refined = (0..states.len()).map(|state| {
            let entry = firsts.entry((numbers[state], renumbered(&states[state], &numbers)));
            let number = entry.index();
            entry.or_insert(state);
            number
        });
        numbers = refined.collect();
        if std::mem::replace(&mut classes, firsts.len()) == firsts.len() {
            return firsts
                .into_values()
                .map(|first| renumbered(&states[first], &numbers))
                .collect();
        }
    }
    states
}
