//! Finds the states of a deterministic machine that no input tells apart.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A long count takes a round for each of its states. Past this work, the states are left apart.
const MOST_WORK: usize = 2_000_000;

/// The class of each of `count` states, and the first state of each class. `form` describes a state
/// in terms of the classes of all, and `size` is the work of doing that for each.
pub(crate) fn refine<T: Eq + Hash>(
    count: usize,
    size: usize,
    form: impl Fn(usize, &[usize]) -> T,
) -> Option<(Vec<usize>, Vec<usize>)> {
    let (mut numbers, mut classes) = (vec![0; count], 1);
    for _ in 0..MOST_WORK / size.max(1) {
        let mut firsts = IndexMap::<_, usize, FxBuildHasher>::default();
        let refined = (0..count).map(|state| {
            let entry = firsts.entry((numbers[state], form(state, &numbers)));
            let number = entry.index();
            entry.or_insert(state);
            number
        });
        numbers = refined.collect();
        if std::mem::replace(&mut classes, firsts.len()) == firsts.len() {
            return Some((numbers, firsts.into_values().collect()));
        }
    }
    None
}
