//! Makes a scanner small: joins equal states, and turns a row of like ones into a counted loop.
//!
//! `(k:r"[a-z]{1,9}" "=" => @Key(k))*` has a state for each number of letters. Those for 1 to 8
//! differ only in where a letter leads, so the first stands for seven of them. Without the arms for
//! `=`, which are all the same:
//!
//! ```text
//! 0  [a-z]  Count(7) Start(0) Begin(0) Advance → 1
//! 1  [a-z]  Advance CountDown → 1, or 2 when the count is used up
//! 2  [a-z]  Advance → 3        after 8 letters: the last of the row stays
//! 3                            after 9 letters
//! ```

use rustc_hash::FxHashMap;

use super::{Arm, Kind, Op, State};
use crate::base::{ByteSet, refine};

/// A shorter row of states is as fast as a loop with a count.
/// Measured: with 2 `json::tokens` loses 9%, and 24 gains nothing.
const FEWEST_ROUNDS: usize = 6;

pub(super) fn tidied(mut states: Vec<State>) -> Vec<State> {
    merge_equal(&mut states);
    merge_rereading(&mut states);
    merge_equal(&mut states);
    states = reached(states);
    count_rounds(&mut states);
    merge_loops(reached(states))
}

/// Joins the states that are the same only as whole loops, which takes longer.
fn merge_loops(states: Vec<State>) -> Vec<State> {
    let size = states.iter().map(|state| 4 * (1 + state.arms.len())).sum();
    refine(states, size, |state, numbers| {
        let mut state = state.clone();
        retarget(&mut state, |target| numbers[target]);
        state
    })
}

pub(super) fn retarget(state: &mut State, mut number: impl FnMut(usize) -> usize) {
    for arm in state.all_arms_mut() {
        arm.target = number(arm.target);
        arm.ops.iter_mut().for_each(|op| {
            if let Op::CountDown(then) = op {
                *then = number(*then)
            }
        });
    }
    let mut merged: Vec<Arm> = Vec::new();
    for arm in state.arms.drain(..) {
        match merged.iter_mut().find(|kept| kept.target == arm.target && kept.ops == arm.ops) {
            Some(kept) => kept.bytes |= arm.bytes,
            None => merged.push(arm),
        }
    }
    merged.sort_by_key(|arm| arm.bytes.first());
    state.arms = merged;
}

/// Joins states with the same arms. Later states go first, so that one round joins two whole rows.
fn merge_equal(states: &mut [State]) {
    let mut stand_ins: Vec<usize> = (0..states.len()).collect();
    let last = |stand_ins: &[usize], state| {
        std::iter::successors(Some(state), |&it| Some(stand_ins[it]).filter(|&next| next != it))
            .last()
            .unwrap_or(state)
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        let mut known = FxHashMap::default();
        for id in (0..states.len()).rev() {
            retarget(&mut states[id], |target| last(&stand_ins, target));
            if stand_ins[id] != id {
                continue;
            }
            let mut form = states[id].clone();
            retarget(&mut form, |target| if target == id { usize::MAX } else { target });
            // The earlier state stays, so the start does.
            if let Some(later) = known.insert(form, id) {
                (stand_ins[later], has_changed) = (id, true);
            }
        }
    }
}

/// After a lexer has looked at the next token's first byte, it can go on as at the start of any
/// token. That takes more bytes than were looked at, so it is only for states that hold no text:
/// a caller who changes the byte must not get a field that was never proved.
fn merge_rereading(states: &mut [State]) {
    let is_free = |state: &State| state.kind == Kind::Rereading && state.live.is_empty();
    let mut hosts = FxHashMap::<(&[Op], usize), Vec<(usize, ByteSet)>>::default();
    for (id, state) in
        states.iter().enumerate().filter(|it| it.1.kind == Kind::Reading && it.1.live.is_empty())
    {
        state
            .arms
            .iter()
            .for_each(|arm| hosts.entry((&arm.ops, arm.target)).or_default().push((id, arm.bytes)));
    }
    let (mut stand_ins, mut unions) =
        (Vec::from_iter(0..states.len()), Vec::<(usize, Vec<Arm>)>::new());
    for (id, state) in states.iter().enumerate().filter(|it| is_free(it.1)) {
        let own = &state.arms[0];
        let mut offers = hosts.get(&(&own.ops[..], own.target)).into_iter().flatten();
        let fits = |arm: &Arm| {
            !arm.bytes.intersects(own.bytes) || (&arm.ops, arm.target) == (&own.ops, own.target)
        };
        if let Some(&(host, _)) = offers.find(|offer| own.bytes.is_subset(offer.1)) {
            stand_ins[id] = host;
        } else if let Some((host, arms)) = unions.iter_mut().find(|union| union.1.iter().all(fits))
        {
            stand_ins[id] = *host;
            arms.push(own.clone());
        } else {
            unions.push((id, vec![own.clone()]));
        }
    }
    unions.into_iter().for_each(|(host, arms)| states[host].arms = arms);
    states.iter_mut().for_each(|state| retarget(state, |target| stand_ins[target]));
}

/// The states that the start reaches, breadth first.
fn reached(mut states: Vec<State>) -> Vec<State> {
    let (mut order, mut numbers) = (vec![0], FxHashMap::from_iter([(0, 0)]));
    let mut kept = Vec::new();
    while let Some(&id) = order.get(kept.len()) {
        let mut state = std::mem::take(&mut states[id]);
        retarget(&mut state, |target| {
            *numbers.entry(target).or_insert_with(|| {
                order.push(target);
                order.len() - 1
            })
        });
        kept.push(state);
    }
    kept
}

/// `r"[a-z]{1,255}"` is a row of states that differ only in the next state. Its first stands for all.
fn count_rounds(states: &mut [State]) {
    let mut arrivals = vec![0; states.len()];
    states.iter().flat_map(State::all_arms).for_each(|arm| arrivals[arm.target] += 1);
    let (mut counts, mut is_inside) = (FxHashMap::default(), vec![false; states.len()]);
    for first in 1..states.len() {
        let rounds = (0..states[first].arms.len()).filter(|_| !is_inside[first]).find_map(|arm| {
            let next = |&id: &usize| {
                let next = states[id].arms[arm].target;
                (arrivals[next] == 1 && next > id && is_same_round(&states[id], &states[next], arm))
                    .then_some(next)
            };
            let row: Vec<usize> = std::iter::successors(Some(first), next).collect();
            (row.len() >= FEWEST_ROUNDS).then_some((arm, row))
        });
        let Some((arm, mut row)) = rounds else { continue };
        // The last state stays, as its arm may have to set the count of another loop.
        row.iter().for_each(|&id| is_inside[id] = true);
        let then = row.pop().expect("the row is long");
        counts.insert(first, (row.len() as u32, arm, then));
    }
    for (id, state) in states.iter_mut().enumerate() {
        for arm in state.all_arms_mut() {
            if let Some(&(rounds, ..)) = counts.get(&arm.target) {
                arm.ops.insert(0, Op::Count(rounds));
            }
        }
        let Some(&(_, arm, then)) = counts.get(&id) else { continue };
        (state.arms[arm].ops, state.arms[arm].target) =
            (vec![Op::Advance, Op::CountDown(then)], id);
    }
}

/// Whether two states differ only in where one arm goes, which does nothing but take its byte.
fn is_same_round(one: &State, other: &State, round: usize) -> bool {
    let is_same = |(index, (own, other)): (usize, (&Arm, &Arm))| match index == round {
        true => own.bytes == other.bytes && own.ops == [Op::Advance] && own.ops == other.ops,
        false => own == other,
    };
    (one.kind, &one.ending, &one.live, one.arms.len())
        == (other.kind, &other.ending, &other.live, other.arms.len())
        && one.arms.iter().zip(&other.arms).enumerate().all(is_same)
}
