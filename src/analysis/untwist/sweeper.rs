//! Machines that make a fixed number of whole passes over the input.
//!
//! Three sweeps are enough for `u:any* => u u`. The first *stretch* that is cut off is the first
//! `u`. The rest is mirrored, as the second pass reads backward. That pass can write none of it, so
//! its stretch is empty. Mirrored once more, the rest is the second `u` in order, and is the last
//! stretch.

use super::assemble::Assembled;
use super::net::Net;
use super::pass::Pass;
use super::stretches::{self, Rule};
use super::{first_success, straighten};
use crate::analysis::passes::{self, Head};
use crate::base::{Answer, Budget, ByteSet};
use crate::frontend::hir::Named;
use crate::ir::Automaton;

/// Passes whose outputs, one after another, make the whole output.
pub(crate) struct Sweeper {
    pub(super) head: Head,
    /// Each has no twists. An input is accepted if all accept it. A pass that reads backward is
    /// given it reversed.
    pub(super) stretches: Vec<Net>,
    /// Classes of bytes that the program treats alike, although the stretches spell them out.
    pub(super) classes: Vec<ByteSet>,
}

/// A machine of the automaton's function with so many passes, which must be enough.
pub(crate) fn fewest_passes(
    automaton: &Automaton,
    head: Head,
    passes: u32,
    budget: &mut Budget,
) -> Answer<Sweeper> {
    let mut rest = Net::new(automaton);
    if passes > 1 {
        rest = rest.unambiguous(budget)?;
    }
    let mut stretches = Vec::new();
    for later in (1..passes).rev() {
        let (first, others) =
            first_success(Rule::all(), |rule| cut(&rest, rule, head, later, budget))?;
        stretches.push(first);
        rest = others;
    }
    stretches.push(rest);
    let straight = |stretch: Net| Ok(straighten(&stretch, budget)?.unwrap_or(stretch));
    let stretches = stretches.into_iter().map(straight).collect::<Answer<_>>()?;
    Ok(Sweeper { head, stretches, classes: Vec::new() })
}

/// The stretch of one pass, and the rest as the next pass reads it, if `rule` leaves no more than
/// the `later` passes can write.
fn cut(
    net: &Net,
    rule: Rule,
    head: Head,
    later: u32,
    budget: &mut Budget,
) -> Answer<Option<(Net, Net)>> {
    let (first, mut rest) = stretches::split(net, rule, budget)?;
    if head == Head::Sweeping {
        rest = rest.mirrored().simplified(budget)?;
    }
    let enough = are_enough(later, head, &rest, budget)? && are_enough(1, head, &first, budget)?;
    Ok(enough.then_some((first, rest)))
}

fn are_enough(count: u32, head: Head, net: &Net, budget: &mut Budget) -> Answer<bool> {
    let automaton = net.to_automaton();
    if count == 1 {
        return passes::is_one_way(&automaton, budget);
    }
    passes::decide(&automaton, budget).of(head).is_at_most(count)
}

impl Sweeper {
    pub(crate) fn assemble(&self, named: &Named, budget: &mut Budget) -> Answer<Assembled> {
        let passes = self
            .stretches
            .iter()
            .map(|stretch| Ok(Pass::best(stretch, budget)?.folded(&self.classes)));
        let mut passes: Vec<Pass> = passes.collect::<Answer<_>>()?;
        // A pass that writes nothing may walk over any input, if one is left to check the domain.
        let checker = passes.iter().position(|pass| !pass.is_silent()).unwrap_or(0);
        for (index, pass) in passes.iter_mut().enumerate() {
            if index != checker && pass.is_silent() {
                *pass = Pass::walk();
            }
        }
        Ok(Assembled::new(&passes, self.head, named))
    }
}
