//! Recognises states whose arms can be taken many bytes at a time.
//!
//! `(~" " | any)*` has one state, with an arm that drops a space and one that copies any other
//! byte. Both stay in the state. So it gets a *kernel*, here a [`Sieve`], which drops the spaces of
//! a whole block at once. The arms are still there, and take whatever the kernel leaves.
//!
//! Each kernel is derived from the arms and checked against them for every byte, so it leaves the
//! machine exactly where the arms would have, and may stop early at any point.

mod chars;
mod escape;
mod rare_bytes;
mod regroup;
mod runs;
mod search;
mod sieve;
mod trial;
mod trim;
mod words;

use crate::backend::plan::{
    Chars, Kernel, Pending, RareBytes, Regroup, Runs, Search, Sieve, State, Words,
};
use crate::base::ByteSet;

/// The `stops` at which the state goes on, and that are common in any text.
fn ascii_exits(state: &State, stops: ByteSet) -> ByteSet {
    stops & state.accepted_bytes() & (0..0x80).collect()
}

/// How many states, from the first on, are tried for more than a plain search.
fn examined(steps: u64) -> usize {
    const STEPS_PER_STATE: u64 = 100;
    const FEWEST: usize = 32;
    FEWEST.max((steps / STEPS_PER_STATE) as usize)
}

/// Adds the kernels that write output. Copies must not have been deferred yet.
pub(super) fn add_writers(states: &mut [State], steps: u64) {
    for id in 0..states.len().min(examined(steps)) {
        if states[id].kernel.is_some() || !states[id].holds_nothing {
            continue;
        }
        let regroup = Regroup::find(states, id).map(Kernel::Regroup);
        states[id].kernel = regroup.or_else(|| Words::find(states, id).map(Kernel::Words));
        if let Some(sieve) = states[id].kernel.is_none().then(|| Sieve::find(states, id)).flatten()
        {
            for state in sieve.states {
                states[state].kernel = Some(Kernel::Sieve(Box::new(sieve.clone())));
            }
        }
    }
}

/// The runs that each state rewrites. Copies must not have been deferred yet.
pub(super) fn find_runs(states: &[State], steps: u64) -> Vec<Option<Runs>> {
    let mut budget = (steps / runs::STEPS_PER_SHAPE) as usize;
    let find = |id: usize| states[id].holds_nothing.then(|| Runs::find(states, id, &mut budget))?;
    (0..states.len()).map(find).collect()
}

/// Adds the kernels that skip input. Copies must have been deferred.
pub(super) fn add_searches(states: &mut [State], runs: Vec<Option<Runs>>, steps: u64) {
    let mut budget = (steps / search::STEPS_PER_PAIR) as usize;
    for (id, runs) in runs.into_iter().enumerate() {
        if states[id].kernel.is_none() {
            let runs = runs.filter(|_| states[id].pending == Some(Pending::copy()));
            let search = Search::find(states, id, &mut budget);
            if id >= examined(steps) {
                states[id].kernel = search.map(|search| Kernel::Search(search, runs));
                continue;
            }
            // Rare bytes cost more for each stop, as the machine starts again some bytes before it.
            // So they have to stop less than an eighth as often as the search.
            let rate = search.as_ref().map_or(1.0, Search::density) / 8.0;
            let rare = RareBytes::find(states, id).filter(|it| it.density() < rate);
            let search = search.map(|search| Kernel::Search(search, runs));
            let chars = Chars::find(states, id).map(Kernel::Chars);
            states[id].kernel =
                rare.map(Kernel::RareBytes).or_else(|| trim::find(states, id)).or(chars).or(search);
        }
    }
}
