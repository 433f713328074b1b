//! Builds automata and machines that write their output in order.
//!
//! An automaton is *twisted* where an unbounded hole stands before an unbounded register. If its
//! function is one-way definable, all that is out of order is either periodic or short. Periodic
//! blocks are rewritten from left to right ([`cover`], [`blocks`]), and short holes before an
//! unbounded register are guessed ([`spell`]). Short registers stay as they are. For several passes
//! the output is first cut into stretches ([`stretches`]). docs/untwisting.md has the argument.

mod att;
mod blocks;
mod cover;
mod growth;
mod net;
mod periods;
mod pieces;
mod segments;
mod spell;
mod stretches;
mod sweeper;
mod tdx;
mod twists;
mod unambiguous;
mod unfold;

pub(crate) use sweeper::{Motion, Sweeper, fewest_passes};

use crate::analysis::sequential::{self, UndecidedChoice};
use crate::base::{Budget, Exhausted};
use crate::ir::{Automaton, Item};
use net::Net;
use spell::Guesses;
use twists::{Marking, Twists};

/// How many guesses of a hole are tried in search of an undecided choice, before all of them.
const SAMPLED_GUESSES: usize = 4;

/// An automaton of the same function in which no unbounded register stands behind a hole, or `None`
/// if the function is not one-way definable.
pub(crate) fn one_way(
    automaton: &Automaton,
    budget: &mut Budget,
) -> Result<Option<Automaton>, Exhausted> {
    if writes_in_order(automaton) {
        return Ok(Some(automaton.clone()));
    }
    let net = Net::new(automaton);
    let Some(twists) = Twists::find(&net, budget)? else {
        let guessed = spell::guess_holes(&net, Guesses::All, budget)?;
        return Ok(Some(guessed.map_or_else(|| automaton.clone(), |net| net.to_automaton())));
    };
    let Some(straight) = straighten_twists(automaton, &twists, budget)? else { return Ok(None) };
    let guessed = spell::guess_holes(&straight, Guesses::All, budget)?;
    Ok(Some(guessed.unwrap_or(straight).to_automaton()))
}

/// Why a one-way definable function is not sequential, or `None` if it is.
pub(crate) fn undecided_choice(
    automaton: &Automaton,
    budget: &mut Budget,
) -> Result<Option<UndecidedChoice>, Exhausted> {
    if writes_in_order(automaton) {
        return sequential::undecided_choice(automaton, budget);
    }
    let net = straighten(Net::new(automaton), budget)?;
    // A sequential function stays so on part of its domain, so a few guesses can refute it.
    let Some(sample) = spell::guess_holes(&net, Guesses::AtMost(SAMPLED_GUESSES), budget)? else {
        return sequential::undecided_choice(&net.to_automaton(), budget);
    };
    if let Some(choice) = sequential::undecided_choice(&sample.to_automaton(), budget)? {
        return Ok(Some(choice));
    }
    let whole = spell::guess_holes(&net, Guesses::All, budget)?.unwrap_or(net);
    sequential::undecided_choice(&whole.to_automaton(), budget)
}

/// Whether nothing at all is written behind a hole.
fn writes_in_order(automaton: &Automaton) -> bool {
    let in_order = |word: &[Item]| !word.iter().rev().skip(1).any(|item| *item == Item::Hole);
    automaton.starts.iter().all(|start| in_order(&start.word))
        && automaton.transitions().all(|(_, step)| step.fills.iter().all(|fill| in_order(fill)))
}

fn straighten_twists(
    _automaton: &Automaton,
    twists: &Twists,
    budget: &mut Budget,
) -> Result<Option<Net>, Exhausted> {
    for marking in Marking::all().take(5) {
        if let Some(straight) = try_marking(twists, marking, budget)? {
            return Ok(Some(straight));
        }
    }
    Ok(None)
}

/// A net without twists for a function that is known to be one-way definable.
fn straighten(net: Net, budget: &mut Budget) -> Result<Net, Exhausted> {
    let Some(twists) = Twists::find(&net, budget)? else { return Ok(net) };
    let found =
        Marking::all().find_map(|marking| try_marking(&twists, marking, budget).transpose());
    found.expect("the budget runs out before the markings do")
}

/// A net of the same function without twists, if this marking finds only periodic blocks.
fn try_marking(
    twists: &Twists,
    marking: Marking,
    budget: &mut Budget,
) -> Result<Option<Net>, Exhausted> {
    let periods = twists.periods(budget)?;
    let walled = cover::wall_off(&twists.marked(marking), marking.count(), budget)?;
    let Some(straight) = blocks::straighten(&walled, &periods, budget)? else { return Ok(None) };
    let straight = straight.simplified();
    Ok(Twists::find(&straight, budget)?.is_none().then_some(straight))
}
