//! Which states become code, and in what order. The rest run from tables.
//!
//! A small filter is all code. Of a larger one, only the busiest states are.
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
//!
//! A parser is inlined into its caller, so its code has only the usual paths. A state that one arm
//! leads to, as in the middle of a keyword, is written inside that arm. The others are *entries*.
//! `("id" k:r"[a-z]+" "=" => @Key(k))*` has two:
//!
//! ```text
//! entry 0: on "i"                the start
//!     on "d"                     inside the arm for "i"
//!         on [a-z], go to 1      inside the arm for "d"
//! entry 1: on [a-z], go to 1     two arms lead here
//!          on "=", yield
//! ```
//!
//! If a chunk ends after `i`, the tables take the `d` and the first letter of the next.

use std::collections::{BTreeSet, VecDeque};

use crate::backend::plan::state::in_order;
use crate::backend::plan::{Kernel, Op, Schedule, State, reverse_postorder};
use crate::base::{BreadthFirst, EventId, Order};

/// With fewer searches the plan is more like a dictionary, whose branches tables take faster.
/// With 12, `log::clf_to_json` loses 60%.
const FEWEST_SEARCHES: usize = 3;
/// How many states to look through for the searches that follow one. It bounds compile time.
const FURTHEST: usize = 500;
/// A longer way is a count that has run out, and not a date or a keyword.
const LONGEST_WAY: usize = 40;
/// rustc and the formatter recurse on nested arms.
const DEEPEST: usize = 8;

pub(crate) fn all_as_code(states: &[State]) -> Schedule {
    Schedule::new(states.to_vec(), states.len(), states.len())
}

pub(crate) fn all_as_tables(states: &[State]) -> Schedule {
    Schedule::new(states.to_vec(), 0, 0)
}

/// The states nearest the start get code, up to `room` statements. Those that only a second reading
/// reaches are many and seldom used, so they get a quarter of what the others have taken.
pub(crate) fn nearest_first(states: &[State], mut room: usize) -> Schedule {
    let (mut coded, mut arrivals) = (Vec::new(), vec![0; states.len()]);
    arrivals[0] = 2;
    let (mut waiting, mut taken) = ([VecDeque::from([0]), VecDeque::new()], 0);
    let mut is_coded = vec![false; states.len()];
    for reading in 0..2 {
        while let Some(id) = waiting[reading].pop_front() {
            if is_coded[id] {
                continue;
            }
            let size = size_without_ending(&states[id]);
            if taken + size > room {
                break;
            }
            (taken, is_coded[id]) = (taken + size, true);
            coded.push(id);
            for arm in states[id].arms.iter().chain(&states[id].jump) {
                let goes_back = arm.event().is_some_and(|it| it.id == EventId::AGAIN);
                waiting[if goes_back { 1 } else { reading }].push_back(arm.target);
                // A caller resumes the machine after an event, which takes an entry.
                arrivals[arm.target] += 1 + usize::from(arm.event().is_some());
            }
        }
        room = room.min(taken + taken / 4);
    }
    // For each state with code, how deep it is inside the arms of an entry.
    let (mut depths, mut offered) = (vec![None; states.len()], vec![0; states.len()]);
    for &id in &coded {
        let is_single = arrivals[id] == 1 && !states[id].ops().any(|op| *op == Op::Count);
        let depth = if is_single && offered[id] < DEEPEST { offered[id] } else { 0 };
        depths[id] = Some(depth);
        // A row of single bytes is one comparison, and no deeper than its first state.
        let step = usize::from(depth == 0 || states[id].only_byte().is_none());
        states[id].all_arms().for_each(|arm| offered[arm.target] = depth + step);
    }
    // In this order, most arms that do not yield lead forward, which in code is a direct jump.
    let onward = |id: usize| states[id].all_arms().filter(|it| it.event().is_none());
    let edge = |node: usize, index| match node.checked_sub(1) {
        None => coded.get(index).map(|root| root + 1),
        Some(id) => onward(id).nth(index).map(|it| it.target + 1),
    };
    let nodes = reverse_postorder(states.len() + 1, edge);
    let mut order = Vec::from_iter(nodes.into_iter().filter_map(|it| it.checked_sub(1)));
    order.retain(|&id| depths[id] == Some(0));
    order.order_by_key(|&id| id != 0);
    let entries = order.len();
    order.extend(coded.iter().filter(|&&id| depths[id] != Some(0)));
    order.extend((0..states.len()).filter(|&id| depths[id].is_none()));
    Schedule::new(in_order(states, &order), entries, coded.len())
}

/// A parser leaves the end of the input to its tables.
fn size_without_ending(state: &State) -> usize {
    1 + state.arms.iter().chain(&state.jump).map(|arm| arm.ops.len().max(1)).sum::<usize>()
}

/// The busiest states get code, up to `room` statements, unless tables alone would do as well.
pub(crate) fn busiest_first(states: &[State], room: usize) -> Schedule {
    let Some(busiest) = busiest(states, room) else { return all_as_tables(states) };
    // Their old order has most arms going forward.
    let others = (0..states.len()).filter(|id| !busiest.contains(id));
    let states = in_order(states, &Vec::from_iter(busiest.iter().copied().chain(others)));
    Schedule::new(states, busiest.len(), busiest.len())
}

fn busiest(states: &[State], room: usize) -> Option<BTreeSet<usize>> {
    let size = |id: &usize| states[*id].statements();
    let mut busiest = BTreeSet::from_iter((0..states.len()).filter(|&id| states[id].searches()));
    // Among more searches of other kinds, counts tend to bound a lookahead or a rare
    // alternative, and they use up the ration for inlining. This rule of thumb is timed on
    // `log::clf_to_json` alone.
    let counts = |&id: &usize| matches!(states[id].kernel, Some(Kernel::Count(_)));
    if 2 * busiest.iter().filter(|id| counts(id)).count() < busiest.len() {
        busiest.retain(|id| !counts(id));
    }
    // Rare bytes would be sought in the same input again after each change between code and tables.
    let seeks_rare_bytes = states.iter().any(|it| matches!(it.kernel, Some(Kernel::RareBytes(_))));
    if seeks_rare_bytes || busiest.len() < FEWEST_SEARCHES {
        return None;
    }
    busiest.insert(0);
    let mut left = room.checked_sub(busiest.iter().map(size).sum())?;
    let mut ways = Vec::from_iter(busiest.iter().flat_map(|&id| ways_on(states, id, &busiest)));
    ways.order_by_key(Vec::len);
    for way in ways.iter().take_while(|way| way.len() <= LONGEST_WAY) {
        let added = way.iter().filter(|id| !busiest.contains(id)).map(size).sum();
        if let Some(rest) = left.checked_sub(added) {
            left = rest;
            busiest.extend(way);
        }
    }
    Some(busiest)
}

impl State {
    fn searches(&self) -> bool {
        matches!(self.kernel, Some(Kernel::Search(..) | Kernel::Count(_) | Kernel::Chars(_)))
    }
}

/// One shortest way from `start` to each of the `goals` that can come next.
fn ways_on(states: &[State], start: usize, goals: &BTreeSet<usize>) -> Vec<Vec<usize>> {
    let (mut search, mut ways) = (BreadthFirst::new([start]), Vec::new());
    for _ in 0..FURTHEST {
        let Some(id) = search.visit() else { break };
        if id != start && goals.contains(&id) {
            ways.push([search.path_to(&id), vec![id]].concat());
        } else {
            states[id].arms.iter().for_each(|arm| _ = search.reach(arm.target, id));
        }
    }
    ways
}
