//! Searches two runs on one input for different letters at one position of their first registers.
//!
//! One letter of each run is guessed and followed: through the holes until it is written, then
//! through the registers until it is in the first, where it is *settled*. One counter, the *delay*,
//! holds how many more letters the first run has written left of its letter than the second. For
//! `"a"* "b" | ("a" => "x")* "c"`, with the followed letters in brackets:
//!
//! ```text
//! reads   first run    second run    delay
//!         □            □             0       both letters are still in the hole
//! a       [x] □        [a] □         0       both are settled, at one position, and differ
//! ```
//!
//! Both runs can then loop on `a` and write, so ever more output waits behind that position.
//!
//! The counter stays bounded, since no loop is uneven and only the first register is unbounded.

use super::UndecidedChoice;
use super::pairs::{Edge, Loops, ROOT};
use crate::base::{Answer, BreadthFirst, Budget, Letter};
use crate::ir::Item;
use crate::ir::place::{Place, shifts};

const SETTLED: Place = Place::Register(0);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Configuration {
    pair: usize,
    places: [Place; 2],
    delay: i64,
    /// The letter that has been written, while the other has not.
    written: Option<Letter>,
}

/// The bytes worth reading on an edge, each with the letter that then waits for the other.
fn readings(
    edge: &Edge,
    waiting: Option<Letter>,
    items: [Option<&Item>; 2],
) -> Vec<(Option<u8>, Option<Letter>)> {
    let sample = edge.bytes.sample();
    let mut bytes = [sample].into_iter().chain(edge.bytes.iter().map(Some));
    let letter = |item: &Item, byte: Option<u8>| item.letter(byte.unwrap_or_default());
    let found = |byte: Option<Option<u8>>| Vec::from_iter(byte.map(|byte| (byte, None)));
    match (items, waiting) {
        ([None, None], _) => vec![(sample, waiting)],
        ([Some(first), Some(second)], _) if first == second => Vec::new(),
        ([Some(first), Some(second)], _) => {
            found(bytes.find(|&byte| letter(first, byte) != letter(second, byte)))
        }
        ([Some(item), _] | [_, Some(item)], Some(_)) => {
            found(bytes.find(|&byte| letter(item, byte) != waiting))
        }
        // Whatever the other letter is, one of any two differs from it.
        ([Some(item), _] | [_, Some(item)], None) => {
            let other = bytes.find(|&byte| letter(item, byte) != letter(item, sample));
            [sample].into_iter().chain(other).map(|byte| (byte, letter(item, byte))).collect()
        }
    }
}

/// Each configuration one edge later, with the byte read.
fn successors(from: Configuration, edge: &Edge) -> Vec<(Configuration, Option<u8>)> {
    let [firsts, seconds] = [0, 1].map(|run| shifts(edge.fills[run], from.places[run]));
    let mut successors = Vec::new();
    for first in &firsts {
        for second in &seconds {
            let (places, delay) =
                ([first.place, second.place], from.delay + first.before - second.before);
            // A settled letter's position is final, and the other's can only grow.
            if places[0] == SETTLED && delay < 0 || places[1] == SETTLED && delay > 0 {
                continue;
            }
            for (byte, written) in readings(edge, from.written, [first.chosen, second.chosen]) {
                successors
                    .push((Configuration { pair: edge.target, places, delay, written }, byte));
            }
        }
    }
    successors
}

/// A mismatch that a writing loop can follow. No loop may be uneven.
pub(super) fn find(loops: &Loops, budget: &mut Budget) -> Answer<Option<UndecidedChoice>> {
    if !loops.can_fork() {
        return Ok(None);
    }
    let start = Configuration { pair: ROOT, places: [Place::Hole(0); 2], delay: 0, written: None };
    let mut search = BreadthFirst::new([start]);
    while let Some(from) = search.visit() {
        if from.places == [SETTLED; 2] {
            let prefix = search.path_to(&from).into_iter().flatten().collect();
            return Ok(loops.choice_after(prefix, from.pair));
        }
        for (_, edge) in loops.pairs.edges_from(from.pair).filter(|(_, e)| loops.live[e.target]) {
            let successors = successors(from, edge);
            budget.spend(2 + successors.len())?;
            successors.into_iter().for_each(|(next, byte)| _ = search.reach(next, byte));
        }
        budget.store(search.len())?;
    }
    Ok(None)
}
