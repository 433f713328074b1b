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
mod pieces;
mod reduce;
mod segments;
mod spell;
mod stretches;
mod sweeper;
mod tdx;
#[cfg(test)]
mod tests;
mod tidy;
mod twists;
mod unambiguous;
mod unfold;

pub(crate) use sweeper::fewest_passes;

use crate::analysis::sequential::{self, UndecidedChoice};
use crate::base::{Budget, Exhausted};
use crate::ir::Automaton;
use net::Net;
use spell::{EarlyHoles, Spelled};
use twists::{Marking, Twists};

/// How many texts of a hole are guessed at first, and by what factor that number then grows.
const FIRST_GUESSES: usize = 4;
const MORE_GUESSES: usize = 16;

/// A one-way definable function, made ready for planning.
pub(crate) struct OneWay {
    /// It has the same function. If that is sequential, only the first register is unbounded.
    pub(crate) automaton: Automaton,
    /// Why the function is not sequential, or `None` if it is.
    pub(crate) undecided: Result<Option<UndecidedChoice>, Exhausted>,
}

/// Untwists an automaton whose function is one-way definable, as far as the budget allows, and
/// decides whether the function is sequential.
pub(crate) fn one_way(automaton: &Automaton, budget: &mut Budget) -> OneWay {
    let mut automaton = automaton.clone();
    let undecided = untwist_and_decide(&mut automaton, budget);
    OneWay { automaton, undecided }
}

fn untwist_and_decide(
    automaton: &mut Automaton,
    budget: &mut Budget,
) -> Result<Option<UndecidedChoice>, Exhausted> {
    if automaton.is_one_way() {
        return sequential::undecided_choice(automaton, budget);
    }
    let mut net = Net::new(automaton);
    if let Some(straight) = straighten(&net, budget)? {
        *automaton = straight.to_automaton();
        net = straight;
    }
    let Some(early) = EarlyHoles::find(&net, budget)? else {
        return sequential::undecided_choice(automaton, budget);
    };
    // A sequential function stays so on a regular part of its domain, so a few guesses can refute
    // it. Guesses are kept only where they buy constant memory.
    let mut most = FIRST_GUESSES;
    loop {
        let Spelled { net, complete } = early.guess(most, budget)?;
        let guessed = net.to_automaton();
        if let Some(choice) = sequential::undecided_choice(&guessed, budget)? {
            return Ok(Some(choice));
        }
        if complete {
            *automaton = guessed;
            return Ok(None);
        }
        most *= MORE_GUESSES;
    }
}

/// A net without twists for a one-way definable function, or `None` if this one has none.
fn straighten(net: &Net, budget: &mut Budget) -> Result<Option<Net>, Exhausted> {
    let Some(twists) = Twists::find(net, budget)? else { return Ok(None) };
    let periods = twists.periods(budget)?;
    let attempt = |marking: Marking| {
        let walled = cover::wall_off(&twists.marked(marking), marking.count(), budget)?;
        let Some(straight) = blocks::straighten(&walled, &periods, budget)? else {
            return Ok(None);
        };
        let straight = straight.simplified(budget)?;
        Ok(Twists::find(&straight, budget)?.is_none().then_some(straight))
    };
    first_success(Marking::all(), attempt).map(Some)
}

/// Makes ever finer attempts, of which one is known to succeed.
fn first_success<Setting, T>(
    mut settings: impl Iterator<Item = Setting>,
    mut attempt: impl FnMut(Setting) -> Result<Option<T>, Exhausted>,
) -> Result<T, Exhausted> {
    let found = settings.find_map(|setting| attempt(setting).transpose());
    found.expect("the budget runs out before the settings do")
}
