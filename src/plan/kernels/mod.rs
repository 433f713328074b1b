//! Recognises states whose arms can be taken many bytes at a time.
//!
//! Each kernel is derived from the arms and checked against them for every byte, so it leaves the
//! machine exactly where the arms would have, and may stop early at any point.

mod anchor;
mod regroup;
mod runs;
mod search;
mod sieve;

pub(crate) use anchor::Anchor;
pub(crate) use regroup::Regroup;
pub(crate) use runs::Runs;
pub(crate) use search::Search;
pub(crate) use sieve::Sieve;

use super::memory::Usage;
use super::{Pending, Position, State};
use crate::base::ByteMap;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kernel {
    /// A search, and the runs to try at each of its hits.
    Search(Search, Option<Runs>),
    Anchor(Anchor),
    Sieve(Sieve),
    Regroup(Regroup),
}

/// Adds the kernels that write output. Copies must not have been deferred yet.
pub(super) fn add_writers(states: &mut [State]) {
    for id in 0..states.len() {
        if states[id].kernel.is_some() || !states[id].layout.is_empty() {
            continue;
        }
        if let Some(sieve) = Sieve::find(states, id) {
            for state in sieve.states {
                states[state].kernel = Some(Kernel::Sieve(sieve.clone()));
            }
        } else {
            states[id].kernel = Regroup::find(states, id).map(Kernel::Regroup);
        }
    }
}

/// The runs that each state rewrites. Copies must not have been deferred yet.
pub(super) fn find_runs(states: &[State], usage: &[Usage]) -> Vec<Option<Runs>> {
    (0..states.len()).map(|id| (usage[id].atoms == 0).then(|| Runs::find(states, id))?).collect()
}

/// Adds the kernels that skip input. Copies must have been deferred.
pub(super) fn add_searches(states: &mut [State], runs: Vec<Option<Runs>>) {
    let mut budget = search::BUDGET;
    for (id, runs) in runs.into_iter().enumerate() {
        if states[id].kernel.is_none() {
            let copies = Pending { end: Position::CURSOR, map: ByteMap::identity() };
            let runs = runs.filter(|_| states[id].pending == Some(copies));
            let search = Search::find(states, id, &mut budget);
            // An anchor costs more for each stop, as the machine starts again some bytes before it.
            let rate = search.as_ref().map_or(1.0, Search::density) / 8.0;
            let anchor = Anchor::find(states, id).filter(|anchor| anchor.density() < rate);
            let search = search.map(|search| Kernel::Search(search, runs));
            states[id].kernel = anchor.map(Kernel::Anchor).or(search);
        }
    }
}
