//! Machines that make a fixed number of whole passes over the input.

use super::net::Net;
use super::spell::{self, Guesses};
use super::stretches::{self, Rule};
use super::twists::{Marking, Twists};
use super::{straighten, try_marking};
use crate::base::{Budget, Exhausted};
use crate::ir::Automaton;

/// How the head gets from one pass to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    /// It turns, so that every second pass reads backward.
    Sweeping,
    /// It goes back to the start without writing.
    Rotating,
}

/// One-way transducers whose outputs, one after another, make the whole output.
pub(crate) struct Sweeper {
    pub(super) motion: Motion,
    /// Each has the whole function's domain and writes nothing behind a hole. A pass that reads
    /// backward is given the input reversed.
    pub(super) passes: Vec<Automaton>,
}

/// A machine of the automaton's function with so many passes, which must be enough.
pub(crate) fn fewest_passes(
    automaton: &Automaton,
    motion: Motion,
    passes: usize,
    budget: &mut Budget,
) -> Result<Sweeper, Exhausted> {
    let net = Net::new(automaton);
    let stretches = if passes > 1 { divide(&net, motion, passes, budget)? } else { vec![net] };
    let mut passes = Vec::new();
    for stretch in stretches {
        let straight = straighten(stretch, budget)?;
        let guessed = spell::guess_holes(&straight, Guesses::All, budget)?.unwrap_or(straight);
        passes.push(spell::remember_registers(&guessed, budget)?.to_automaton());
    }
    Ok(Sweeper { motion, passes })
}

/// A one-way definable stretch of the output for each pass.
fn divide(
    net: &Net,
    motion: Motion,
    passes: usize,
    budget: &mut Budget,
) -> Result<Vec<Net>, Exhausted> {
    let net = net.unambiguous(budget)?;
    let plain = Rule { marking: Marking::Edges, periodic: false };
    let periodic = Marking::all().map(|marking| Rule { marking, periodic: true });
    let mut rules = [plain].into_iter().chain(periodic);
    let found = rules.find_map(|rule| try_rule(&net, rule, motion, passes, budget).transpose());
    found.expect("the budget runs out before the markings do")
}

fn try_rule(
    net: &Net,
    rule: Rule,
    motion: Motion,
    passes: usize,
    budget: &mut Budget,
) -> Result<Option<Vec<Net>>, Exhausted> {
    let mut stretches = Vec::new();
    let mut rest = net.clone();
    for _ in 1..passes {
        let (first, others) = stretches::split(&rest, rule, budget)?;
        stretches.push(first);
        rest = match motion {
            Motion::Sweeping => others.mirrored().simplified(),
            Motion::Rotating => others,
        };
    }
    let last = match Twists::find(&rest, budget)? {
        Some(twists) => try_marking(&twists, rule.marking, budget)?,
        None => Some(rest),
    };
    Ok(last.map(|last| stretches.into_iter().chain([last]).collect()))
}
