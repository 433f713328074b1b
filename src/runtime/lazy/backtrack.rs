//! Follows the first reading of the input, and goes back if that fails.
//!
//! For `(r".{0,76}\n" | l:r".{0,75} " => l "\n")*` the DFA has a thread for each place at which a
//! line could be broken, and a new state at nearly every byte. The *backtracker* takes 76 bytes as
//! one *run*, finds no newline, takes 75 for the second alternative, and gives them back up to the
//! last space. Each such *choice* waits on a stack, and the commands on the way wait in a *trail*.
//!
//! A choice is dropped once no reading from there can win: when a node prevails, or a byte merges
//! all threads. With no choice left, the one reading is the DFA's whole state, and so an *anchor*
//! from which the DFA can take over. It does so for all that is rare or hard: the last bytes of a
//! chunk, a rejection, and input on which going back costs too much.

use super::{
    Cache, Entry, Gates, Job, Rounds, Sequel, State, Transition, Variant, Vector, cost, flag,
    last_member, next_member,
};

/// A reading of the input up to some place.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(super) row: u32,
    pub(super) at: usize,
    pub(super) tally: u64,
    /// How long the trail is.
    pub(super) trail: usize,
}

/// What to do when all that came after it has failed.
#[derive(Clone, Copy)]
struct Choice {
    kind: Retry,
    /// A branch, a row, a counter or a lookahead.
    value: u32,
    /// For a run, the furthest place to try. For a lookahead, the row that waits for it.
    bound: usize,
    at: usize,
    tally: u64,
    trail: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Retry {
    Branch,
    /// Take one more round.
    Row,
    /// End a run before `at`, or at it or later.
    Shorter,
    Longer,
    /// Answer that a lookahead does not match.
    Unmatched,
}

#[derive(Default)]
pub(crate) struct Backtracker {
    choices: Vec<Choice>,
    /// Its positions count from the anchor at which the call started.
    pub(super) trail: Vec<Entry>,
}

/// One call of the backtracker, which goes from an anchor to a later one.
pub(crate) struct Backtracking<'a> {
    pub(super) backtracker: &'a mut Backtracker,
    pub(super) cache: &'a mut Cache,
    pub(super) gates: Option<&'a mut Gates>,
    pub(super) input: &'a [u8],
    pub(super) anchor: Reading,
    /// It stops at the first anchor past this cost.
    pub(super) allowance: u64,
}

/// The last anchor, the cost, and whether it may get further on this input.
pub(crate) type Backtracked = (Reading, u64, bool);

impl Backtracking<'_> {
    /// So many entries stay in the first-level cache.
    const FULL: usize = 768;
    /// How many times its allowance it spends before it gives up on reaching an anchor.
    const PATIENCE: u64 = 4;
}

impl Job for Backtracking<'_> {
    type Output = Backtracked;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> Backtracked {
        let Self { backtracker, cache, mut gates, input, mut anchor, allowance } = self;
        let (Backtracker { choices, trail }, vector) = (backtracker, vector.for_data());
        let Reading { mut row, mut at, mut tally, .. } = anchor;
        let (origin, is_total, mut spent) = (at, cache.nfa.is_total, 0);
        // The place of a rejection depends on how far readings and lookaheads have got, so the DFA
        // has to see all that may get as far. Readings that have failed lived up to `furthest`. An
        // anchor is `fresh` until the lookaheads before it are sure to have ended, as all have at the
        // `horizon`. If they have no bound, the place is in doubt from the first one on, until a reading is sure to outlive it.
        let (foresight, is_blind) =
            (cache.nfa.foresight.unwrap_or(0), cache.nfa.foresight.is_none());
        let stays_in_doubt = is_blind && cache.nfa.may_fail_for_good;
        let (mut furthest, mut horizon, mut fresh, mut is_in_doubt) =
            (0, 0, anchor, stays_in_doubt);
        // Where the gates have to be looked at, while the reading stays at the start of the rule.
        let mut stop = if gates.is_some() && cache.is_at_start(row) { at } else { input.len() };
        choices.clear();
        trail.clear();
        loop {
            let (from, mut transition) = (at, Transition { row: flag::STOP, step: 0 });
            while let Some(&next) = input[..stop].get(at).and_then(|&it| cache.known(row, it)) {
                if next.row >= flag::CALM {
                    transition = next;
                    break;
                }
                (row, at) = (next.row, at + 1);
            }
            spent += cost::BRANCH + cost::BYTE_ALONE * (at - from) as u64;
            if choices.is_empty() && (is_total || at >= furthest && !is_in_doubt) {
                let reading = Reading { row, at, tally, trail: trail.len() };
                if foresight == 0 || at >= horizon {
                    (anchor, fresh) = (reading, reading);
                } else if at >= fresh.at + foresight {
                    anchor = core::mem::replace(&mut fresh, reading);
                }
                if spent > allowance || anchor.trail > Self::FULL {
                    return (anchor, spent, true);
                }
            } else if spent > Self::PATIENCE * allowance {
                return (anchor, spent, true);
            }
            let choice = move |kind, value, bound, (at, tally, trail)| Choice {
                kind,
                value,
                bound,
                at,
                tally,
                trail,
            };
            let mut index = transition.step;
            match transition.row {
                flag::BRANCH => {}
                flag::DEAD => furthest = furthest.max(at + 1),
                flag::UNKNOWN => {
                    cache.transition(row, input[at].into());
                    spent += core::mem::take(&mut cache.spent);
                    continue;
                }
                flag::ASK => {
                    choices.push(choice(
                        Retry::Unmatched,
                        index,
                        row as usize,
                        (at, tally, trail.len()),
                    ));
                    (row, tally) = (cache.variant(row, Variant::Ahead(index)), 0);
                    (stop, is_in_doubt, horizon) =
                        (input.len(), is_blind, horizon.max(at + foresight));
                    continue;
                }
                _ => {
                    let Some(gates) = gates.as_deref_mut().filter(|_| at < input.len()) else {
                        return (anchor, spent, false);
                    };
                    (row, at, stop) = cache.pass_gates(gates, input, (row, at), (trail, origin));
                    continue;
                }
            }
            // Takes branches, and choices where there is none, until one leads to a row.
            loop {
                if index == 0 {
                    let Some(last) = choices.pop() else { return (anchor, spent, false) };
                    (at, tally, stop) = (last.at, last.tally, input.len());
                    trail.truncate(last.trail);
                    spent += cost::BRANCH;
                    match last.kind {
                        Retry::Branch => index = last.value,
                        Retry::Row => {
                            row = last.value;
                            break;
                        }
                        Retry::Unmatched => {
                            let answer = Variant::Answered(State::answer(last.value, false));
                            row = cache.variant(last.bound as u32, answer);
                            break;
                        }
                        Retry::Shorter => {
                            let counter = &cache.branches.counters[last.value as usize];
                            let found =
                                last_member(vector, &counter.follows, input, (last.bound, at));
                            spent += cost::of_a_search(at - found.unwrap_or(last.bound));
                            let Some(found) = found else { continue };
                            choices.push(Choice { at: found, ..last });
                            (at, index) = (found, counter.exits[cache.nfa.context(input, found)]);
                        }
                        Retry::Longer => {
                            let counter = &cache.branches.counters[last.value as usize];
                            at = next_member(vector, &counter.stops, input, at, last.bound);
                            spent += cost::of_a_search(at - last.at);
                            let Some(&byte) = input.get(at) else { return (anchor, spent, false) };
                            if at < last.bound && counter.reads.has(byte.into()) {
                                choices.push(Choice { at: at + 1, ..last });
                            }
                            furthest = furthest.max(at + 1);
                            index = counter.exits[cache.nfa.context(input, at)];
                        }
                    }
                }
                let branch = cache.branches.all[index as usize];
                if branch.sequel == Sequel::Skip {
                    let (class, from) = (&cache.branches.classes[branch.value as usize], at);
                    at = next_member(vector, class, input, at + 1, stop);
                    spent += cost::of_a_search(at - from);
                    break;
                }
                if branch.prevails {
                    choices.clear();
                    is_in_doubt = stays_in_doubt;
                } else if branch.other != 0 {
                    choices.push(choice(Retry::Branch, branch.other, 0, (at, tally, trail.len())));
                }
                if branch.commands != 0 {
                    trail.push(Entry { index: branch.commands, at: (at - origin) as u32 });
                }
                (row, at, stop) = (branch.row, at + usize::from(branch.past), input.len());
                match branch.sequel {
                    Sequel::Nothing | Sequel::Skip => break,
                    Sequel::Gates => {
                        stop = at;
                        break;
                    }
                    Sequel::Matched => {
                        let asked = choices.iter().rposition(|it| it.kind == Retry::Unmatched);
                        let Some(asked) = asked else { return (anchor, spent, false) };
                        let Choice { value, bound, .. } = choices[asked];
                        (at, tally) = (choices[asked].at, choices[asked].tally);
                        trail.truncate(choices[asked].trail);
                        choices.truncate(asked);
                        row = cache
                            .variant(bound as u32, Variant::Answered(State::answer(value, true)));
                        break;
                    }
                    // The DFA writes what follows a last round without waiting for another byte.
                    _ if at == input.len() => return (anchor, spent, false),
                    Sequel::Round => {
                        furthest = furthest.max(at + 1);
                        let counter = &cache.branches.counters[branch.value as usize];
                        let (count, exit, stay) =
                            (&counter.count, counter.exits[0], counter.stays[0]);
                        let (left, further) = (count.leave(tally), tally + count.scale);
                        if !count.is_last(tally) && count.rounds != Rounds::Lazy {
                            if count.rounds == Rounds::Greedy {
                                choices.push(choice(
                                    Retry::Branch,
                                    exit,
                                    0,
                                    (at, left, trail.len()),
                                ));
                            }
                            (row, tally) = (stay, further);
                            break;
                        }
                        if !count.is_last(tally) {
                            choices.push(choice(Retry::Row, stay, 0, (at, further, trail.len())));
                        }
                        (index, tally) = (exit, left);
                    }
                    Sequel::Run => {
                        let counter = &cache.branches.counters[branch.value as usize];
                        let (count, start) = (&counter.count, at);
                        let room = count.room(tally).min((input.len() - at) as u64) as usize;
                        let left = count.leave(tally);
                        if count.rounds == Rounds::Lazy {
                            choices.push(choice(
                                Retry::Longer,
                                branch.value,
                                at + room,
                                (at, left, trail.len()),
                            ));
                            index = 0;
                            continue;
                        }
                        at = next_member(vector, &counter.stops, input, at, at + room);
                        spent += cost::of_a_search(at - start);
                        if at == input.len() {
                            at -= 1;
                            if choices.is_empty()
                                && !counter.gives_back
                                && foresight == 0
                                && (is_total || at >= furthest && !is_in_doubt)
                            {
                                row = counter.stays[cache.nfa.context(input, at)];
                                tally += (at - start) as u64 * count.scale;
                                anchor = Reading { row, at, tally, trail: trail.len() };
                            }
                            return (anchor, spent, false);
                        }
                        (furthest, tally, index) = (furthest.max(at + 1), left, 0);
                        if counter.gives_back {
                            choices.push(choice(
                                Retry::Shorter,
                                branch.value,
                                start,
                                (at + 1, left, trail.len()),
                            ));
                        } else if count.rounds == Rounds::Greedy || at == start + room {
                            index = counter.exits[cache.nfa.context(input, at)];
                        }
                    }
                }
            }
        }
    }
}

impl Cache {
    /// From the start of the rule, passes the input in which every gate is closed. Gives the row
    /// with the gates that are then open, its place, and where they may change.
    #[inline]
    fn pass_gates(
        &mut self,
        gates: &mut Gates,
        input: &[u8],
        (mut row, mut at): (u32, usize),
        (trail, origin): (&mut Vec<Entry>, usize),
    ) -> (u32, usize, usize) {
        let (mut open, mut change) = gates.at(at);
        let end = change.min(input.len());
        if open == 0 && self.nfa.idle.is_some() && at + self.nfa.reach < end {
            trail.push(Entry { index: Self::GO_IDLE, at: (at - origin) as u32 });
            at = end - self.nfa.reach;
            row = self.variant(row, Variant::Idle(self.nfa.context(input, at) as u32, true));
            if at == change {
                (open, change) = gates.at(at);
            }
        }
        (self.variant(row, Variant::Open(open)), at, change.min(input.len()))
    }
}
