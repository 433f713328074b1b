//! Recognises states whose arms can be taken many bytes at a time.
//!
//! Each kernel is derived from the arms and checked against them for every byte, so it leaves the
//! machine exactly where the arms would have, and may stop early at any point.

mod regroup;
mod search;
mod sieve;

pub(crate) use regroup::Regroup;
pub(crate) use search::Search;
pub(crate) use sieve::Sieve;

use super::State;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kernel {
    Search(Search),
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

/// Adds the kernels that skip input. Copies must have been deferred.
pub(super) fn add_searches(states: &mut [State]) {
    let mut budget = search::BUDGET;
    for id in 0..states.len() {
        if states[id].kernel.is_none() {
            states[id].kernel = Search::find(states, id, &mut budget).map(Kernel::Search);
        }
    }
}
