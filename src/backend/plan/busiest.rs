//! Picks the states that are worth code, in a plan that is too large to be code as a whole.
//!
//! A format of records spends its time in the searches for the ends of its fields, and on the
//! shortest *ways* from one search to the next. What makes its plan large is counts and rare
//! alternatives. This has 806 states, as a count of two classes in turn is not rolled into one:
//!
//! ```text
//! (r"[^,]*" ", " r"[^;]*" ";" r"[^!]*" "!" r"(\d-){0,400}" "\n")*
//! ```
//!
//! Six are picked: the start, the three searches, and the states after `,` and `!`, which are on
//! the ways between them. The 800 that count are left to tables.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::{Kernel, MOST_STATEMENTS, Plan, State, in_order, statements};

/// With fewer searches the plan is more like a dictionary, whose branches tables take faster.
/// Measured: with 12, `log::clf_to_json` loses 60%. With 1, `unicode::upper` gains 33%.
const FEWEST_SEARCHES: usize = 3;
/// How many states to look through for the searches that follow one. It bounds compile time.
/// Measured: 125 and 2,000 change no program.
const FURTHEST: usize = 500;
/// A longer way is a count that has run out, and not a date or a keyword.
/// Measured: 10 and 160 change no program.
const LONGEST_WAY: usize = 40;

impl Plan {
    /// The same plan with its busiest states first, and how many of those fit in `room` statements.
    /// `None` if tables alone would do as well.
    pub(crate) fn busiest_first(&self, room: usize) -> Option<(Self, usize)> {
        let (states, room) = (&self.states, room.min(MOST_STATEMENTS));
        let size = |id: &usize| statements(&states[*id..=*id]);
        let mut busiest =
            BTreeSet::from_iter((0..states.len()).filter(|&id| states[id].searches()));
        // Among more searches of other kinds, counts tend to bound a lookahead or a rare
        // alternative, and they use up the ration for inlining. This rule of thumb is timed on
        // `log::clf_to_json` alone.
        let counts = |&id: &usize| matches!(states[id].kernel, Some(Kernel::Count(_)));
        if 2 * busiest.iter().filter(|id| counts(id)).count() < busiest.len() {
            busiest.retain(|id| !counts(id));
        }
        // An anchor would search the same input again after each change between code and tables.
        let is_anchored = states.iter().any(|it| matches!(it.kernel, Some(Kernel::Anchor(_))));
        if is_anchored || busiest.len() < FEWEST_SEARCHES {
            return None;
        }
        busiest.insert(0);
        let mut left = room.checked_sub(busiest.iter().map(size).sum())?;
        let mut ways = Vec::from_iter(busiest.iter().flat_map(|&id| ways_on(states, id, &busiest)));
        ways.sort_by_key(Vec::len);
        for way in ways.iter().take_while(|way| way.len() <= LONGEST_WAY) {
            let added = way.iter().filter(|id| !busiest.contains(id)).map(size).sum();
            if let Some(rest) = left.checked_sub(added) {
                left = rest;
                busiest.extend(way);
            }
        }
        // Their old order has most arms going forward, which in code is a direct jump.
        let others = (0..states.len()).filter(|id| !busiest.contains(id));
        let states = in_order(states, &Vec::from_iter(busiest.iter().copied().chain(others)));
        let (memory, delimiters) = (self.memory.clone(), self.delimiters.clone());
        Some((Self { states, memory, delimiters }, busiest.len()))
    }
}

impl State {
    fn searches(&self) -> bool {
        matches!(self.kernel, Some(Kernel::Search(..) | Kernel::Count(_) | Kernel::Chars(_)))
    }
}

/// One shortest way from `start` to each of the `goals` that can come next.
fn ways_on(states: &[State], start: usize, goals: &BTreeSet<usize>) -> Vec<Vec<usize>> {
    let (mut reached_from, mut ways) = (IndexMap::from([(start, start)]), Vec::new());
    for index in 0..FURTHEST {
        let Some((&id, _)) = reached_from.get_index(index) else { break };
        if id != start && goals.contains(&id) {
            let earlier = |later: &usize| (*later != start).then(|| reached_from[later]);
            ways.push(std::iter::successors(Some(id), earlier).collect());
        } else {
            states[id].arms.iter().for_each(|arm| _ = reached_from.entry(arm.target).or_insert(id));
        }
    }
    ways
}
