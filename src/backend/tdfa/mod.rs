//! Determinises an automaton into a [plan](super::plan), which is a tagged DFA.
//!
//! A state of the plan stands for a set of states of the automaton, its *threads*, and for a
//! description of the output that each thread has not settled yet, its *shape*. [`subsets`] finds
//! the sets. There are two kinds of shape:
//!
//! - For a filter, [`shapes`] describes output as constants and spans of the input, so that a fork
//!   costs a saved position. Only what has no short description goes into a buffer.
//! - For a parser, [`events`] keeps each event apart, with a register for each of its fields.

mod borrowing;
mod events;
mod holding;
mod memory;
mod shapes;
mod split;
mod stamping;
mod subsets;

pub(crate) use borrowing::fields_are_parts;
pub(crate) use events::{MayGoBack, Unplannable, build_parser};
use shapes::Precision;
pub(crate) use stamping::{Wanted, stamped};
use subsets::{Subsets, Work};

use crate::backend::plan::{Facts, Observer, Plan, State};
use crate::base::{LimitReached, Limits};
use crate::ir::Automaton;

/// Plans for any functional automaton, holding what it must.
pub(crate) fn build(automaton: &Automaton, limits: &Limits) -> Result<Plan, LimitReached> {
    build_observed(automaton, limits, &mut |_, _| {})
}

pub(crate) fn build_observed(
    automaton: &Automaton,
    limits: &Limits,
    observer: Observer,
) -> Result<Plan, LimitReached> {
    // Telling more descriptions apart avoids buffers, for as long as the code stays small: twice
    // the states that any plan needs, or a few dozen. Past that, fewer variants are tried.
    let tries = |subsets: usize| {
        let affordable = (2 * subsets).max(48);
        let tries = [(5, affordable), (2, affordable), (1, usize::MAX)];
        tries.map(|(each, total)| Precision::Variants { each, total }).into()
    };
    first_that_fits(automaton, limits, tries, observer)
}

/// Plans with no loss of precision, so that a sequential function whose automaton has been
/// untwisted holds a bounded amount. For other functions it reaches a limit.
pub(crate) fn build_exact(automaton: &Automaton, limits: &Limits) -> Result<Plan, LimitReached> {
    first_that_fits(automaton, limits, |_| vec![Precision::Exact], &mut |_, _| {})
}

/// `tries` gives the precisions to try for so many subsets.
fn first_that_fits(
    automaton: &Automaton,
    limits: &Limits,
    tries: fn(usize) -> Vec<Precision>,
    observer: Observer,
) -> Result<Plan, LimitReached> {
    let mut work = Work::new(limits);
    let subsets = Subsets::new(automaton, &mut work)?;
    let explore = |precision| shapes::explore(&subsets, precision, &mut work).transpose();
    let (states, usage) =
        tries(subsets.len()).into_iter().find_map(explore).expect("the last try sets no total")?;
    let facts = Facts {
        bound: memory::bound(&states, &usage),
        growth: automaton.growth(),
        is_total: states.iter().all(State::is_total),
        delimiters: Box::new(split::delimiters(&states, &usage)),
        yielding: None,
    };
    Ok(Plan::new(states, facts, limits, observer))
}
