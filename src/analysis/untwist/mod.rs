//! Builds automata and machines that write their output in order.
//!
//! Several modules here share one example, `u:"abc"* => u u`. Cut its run after some input. The
//! output is then *registers*, which have been written, and *holes* (`□`), which are still to come:
//!
//! ```text
//! input read   as written     untwisted
//! a            a □ a □        ab □
//! ab           ab □ ab □      abca □
//! abc          abc □ abc □    abcabc □
//! ```
//!
//! As written, the rest of the first copy stands before the start of the second, and both can be of
//! any length. Such a pair is an *inversion*. But the whole output repeats `abc`, so only its
//! length matters. The untwisted automaton writes the next two letters of `abcabc…` for each byte.
//!
//! An automaton is *twisted* where an unbounded hole stands before an unbounded register. If its
//! function is one-way definable, all that is out of order is either periodic or short. Periodic
//! blocks are rewritten from left to right ([`cover`], [`blocks`]), and short holes before an
//! unbounded register are guessed: as states for generated code ([`spell`]), and as parameters for
//! a printed machine ([`pass`]). For several passes the output is first cut into stretches
//! ([`stretches`]). docs/untwisting.md has the argument.

mod assemble;
#[cfg(feature = "tools")]
mod att;
mod blocks;
mod cover;
mod growth;
mod inverse;
mod net;
#[cfg(feature = "tools")]
mod partial;
mod pass;
mod pieces;
mod reduce;
#[cfg(feature = "tools")]
mod roots;
#[cfg(feature = "tools")]
mod segments;
mod spell;
#[cfg(feature = "tools")]
mod stretches;
#[cfg(feature = "tools")]
mod sweeper;
#[cfg(test)]
mod tests;
mod tidy;
mod twists;
#[cfg(feature = "tools")]
mod unambiguous;
mod unfold;

use std::ops::Range;

pub(crate) use inverse::{inverse, plain_collision, without_guesses};
#[cfg(feature = "tools")]
pub(crate) use partial::{Partial, partial};
#[cfg(feature = "tools")]
pub(crate) use sweeper::{Sweeper, fewest_passes};

use crate::analysis::sequential::{self, UndecidedChoice};
use crate::base::{Answer, Budget, Letter, Periods};
use crate::ir::Automaton;
use net::{Mark, Net};
use spell::{EarlyHoles, Spelled};
use twists::{Marking, Twists};

/// How many texts of a hole are guessed at first. Each text takes nodes of its own, and a few can
/// show that the function is not sequential.
const FIRST_GUESSES: usize = 4;
/// By what factor that number then grows.
const MORE_GUESSES: usize = 16;

/// A one-way definable function, made ready for planning.
pub(crate) struct OneWay {
    /// It has the same function. If that is sequential, only the first register is unbounded.
    pub(crate) automaton: Automaton,
    /// Why the function is not sequential, or `None` if it is.
    pub(crate) undecided: Answer<Option<UndecidedChoice>>,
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
) -> Answer<Option<UndecidedChoice>> {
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

/// A periodic stretch of an output, which the run need not write in order.
pub(crate) struct Block {
    pub(crate) letters: Range<usize>,
    pub(crate) period: Vec<Letter>,
}

/// The blocks in the output on an accepted input, for a one-way definable function.
pub(crate) fn blocks_on(
    automaton: &Automaton,
    input: &[u8],
    budget: &mut Budget,
) -> Answer<Vec<Block>> {
    let Some(Division { walled, periods, .. }) = divide(&Net::new(automaton), budget)? else {
        return Ok(Vec::new());
    };
    let marked = walled.to_automaton().run(input).unwrap_or_default();
    let is_letter = |letter: &Letter| Mark::of(*letter).is_none();
    let output = Vec::from_iter(marked.iter().copied().filter(is_letter));
    let (mut blocks, mut end) = (Vec::<Block>::new(), 0);
    for stretch in marked.split(|&letter| Mark::of(letter) == Some(Mark::Wall)) {
        let mut start = end;
        end += stretch.iter().copied().filter(is_letter).count();
        let Some(mut period) = periods.period_of(&output[start..end]).filter(|_| end > start + 1)
        else {
            continue;
        };
        // A loop is seen only once it has begun, but the period goes back to where a person would
        // say.
        let free = blocks.last().map_or(0, |block| block.letters.end);
        while start > free && period.last() == Some(&output[start - 1]) {
            period.rotate_right(1);
            start -= 1;
        }
        blocks.push(Block { letters: start..end, period });
    }
    Ok(blocks)
}

/// A net with walls around its blocks, their periods, and the net that writes them in order.
struct Division {
    walled: Net,
    periods: Periods,
    straight: Net,
}

/// A net without twists for a one-way definable function, or `None` if this one has none.
fn straighten(net: &Net, budget: &mut Budget) -> Answer<Option<Net>> {
    Ok(divide(net, budget)?.map(|division| division.straight))
}

fn divide(net: &Net, budget: &mut Budget) -> Answer<Option<Division>> {
    let Some(twists) = Twists::find(net, budget)? else { return Ok(None) };
    let periods = twists.periods(budget)?;
    let attempt = |marking: Marking| {
        let walled = cover::wall_off(&twists.marked(marking), marking.count(), budget)?;
        let Some(straight) = blocks::straighten(&walled, &periods, budget)? else {
            return Ok(None);
        };
        let straight = straight.simplified(budget)?;
        Ok(Twists::find(&straight, budget)?.is_none().then_some((walled, straight)))
    };
    let (walled, straight) = first_success(Marking::all(), attempt)?;
    Ok(Some(Division { walled, periods, straight }))
}

/// Makes ever finer attempts, of which one is known to succeed.
fn first_success<Setting, T>(
    mut settings: impl Iterator<Item = Setting>,
    mut attempt: impl FnMut(Setting) -> Answer<Option<T>>,
) -> Answer<T> {
    let found = settings.find_map(|setting| attempt(setting).transpose());
    found.expect("the budget runs out before the settings do")
}
