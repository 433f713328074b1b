//! Decides whether a function is sequential: deterministic one-way, with a final output.
//!
//! Neither of these is. Each has two runs on `aaa…`, and only the last byte tells which was right:
//!
//! ```text
//!                                    one run has written    the other
//! "a"* "b" | (~"a")* "c"             aaa…                   nothing
//! "a"* "b" | ("a" => "x")* "c"       aaa…                   xxx…
//! ```
//!
//! For both, the [`UndecidedChoice`] has the prefix `a`, the pumped text `a`, and the continuations
//! `b` and `c`.
//!
//! The automaton must be untwisted: only its first register is unbounded. The function is then
//! sequential exactly if the first registers of any two runs on the same input stay a bounded
//! distance apart (Choffrut's twinning property). They drift apart only in the two ways above:
//!
//! 1. A loop that both runs can take writes more in one than in the other. It is *uneven*.
//! 2. The registers differ at some position, and a loop that writes something can follow. That is a
//!    [`mismatch`].
//!
//! Both are searched for in the graph of [`pairs`] of states. Neither search holds any output, so
//! byte classes and the later registers stay symbolic, and runs that write the same bytes by
//! different means do not count as diverging.

mod choice;
mod mismatch;
mod pairs;

use crate::base::{Answer, Budget};
use crate::ir::Automaton;
pub(crate) use choice::UndecidedChoice;
use pairs::Pairs;

/// How many pairs are explored before the first search. A part of the graph can already refute.
/// Each later search has 16 times as many, so searching again adds little to the cost of the last.
const FIRST_PAIRS: usize = 1 << 10;

/// Why the function of an untwisted automaton is not sequential, or `None` if it is.
pub(crate) fn undecided_choice(
    automaton: &Automaton,
    budget: &mut Budget,
) -> Answer<Option<UndecidedChoice>> {
    let mut pairs = Pairs::new(automaton);
    let mut size = FIRST_PAIRS;
    loop {
        let complete = pairs.explore(size, budget)?;
        let loops = pairs.loops();
        let choice = match loops.uneven() {
            Some(choice) => Some(choice),
            None => mismatch::find(&loops, budget)?,
        };
        if complete || choice.is_some() {
            return Ok(choice);
        }
        size *= 16;
    }
}
