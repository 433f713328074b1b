//! Whether two automata compute the same function, and whether one computes a function at all.
//!
//! Both ask whether two runs on one input can write different outputs. The pairs of runs are the
//! paths of the [`product`]. These two rules are equal, though they write at different times:
//!
//! ```text
//! ("a" => "x")  ("b" => "yx")* ("c" => "y")
//! ("a" => "xy") ("b" => "xy")* ~"c"
//! ```
//!
//! After `a`, `ab`, `abb` and so on, the second is always ahead by `y`, and on `c` the first makes
//! that up. If both sides write in input order, as here, each state of the product allows just one
//! such [`delay`] between the outputs.
//!
//! `r"[ab]"*` and `rev<r"[ab]">` do not both write in input order. Then the lengths are compared in
//! the same way. They agree, so [`mismatch`] looks for one position that holds two different
//! letters, and finds one on `ba`.

mod counter;
mod delay;
mod mismatch;
mod product;
#[cfg(test)]
mod tests;

use super::domain;
use crate::base::{Answer, Budget};
use crate::ir::Automaton;
pub(crate) use product::Difference;
use product::Product;

/// An input on which two functional automata differ, or `None` if they are equal on all.
pub(crate) fn compare(
    left: &Automaton,
    right: &Automaton,
    budget: &mut Budget,
) -> Answer<Option<Difference>> {
    match domain::accepted_by_one([left, right], budget)? {
        Some(input) => {
            Ok(Some(Difference { left: left.run(&input), right: right.run(&input), input }))
        }
        None => differing_runs([left, right], budget),
    }
}

/// An input with two outputs, or `None` if the automaton is functional.
pub(crate) fn two_outputs(
    automaton: &Automaton,
    budget: &mut Budget,
) -> Answer<Option<Difference>> {
    differing_runs([automaton, automaton], budget)
}

fn differing_runs(automata: [&Automaton; 2], budget: &mut Budget) -> Answer<Option<Difference>> {
    let product = Product::new(automata, budget)?;
    if product.edges().all(|edge| product.fills(edge)[0] == product.fills(edge)[1]) {
        return Ok(None);
    }
    if product.sides.iter().all(Automaton::is_one_way) {
        return delay::compare_words(&product, budget);
    }
    match delay::compare_lengths(&product, budget)? {
        None => mismatch::find(&product, budget),
        found => Ok(found),
    }
}
