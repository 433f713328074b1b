//! A state of the deterministic machine, and the step from one to the next.
//!
//! A state is a list of threads, best first. Threads that have done the same so far are one
//! *group*. A *step* says for each group which it comes from, its *parent*, and what it has done on
//! the way, its *tags*. For `replace<"ab" => "X">` on `aab`, each group has one thread:
//!
//! ```text
//! byte   group   its thread    parent   tags
//! start  0       at the loop
//! a      0       before "b"    0        none: at the start, input is copied nowhere
//!        1       at the loop   0        copy to the output
//! a      0       before "b"    1        copy nowhere
//!        1       at the loop   1        none
//! b      0       at the loop   0        after the byte, write "X"
//! ```
//!
//! The last thread is sure to succeed, so the step ends there, and the old group 1 is never tried.
//!
//! Each lookbehind has threads too, which started at any earlier position and write nothing.

use super::{Nfa, Rounds, Symbols, Tallies, filled, kind, tag, to};

#[derive(Clone, Default)]
pub(crate) struct State {
    /// Whether it is the backtracker's. Then it has one group, and no tallies.
    pub(super) backtracks: bool,
    /// What assertions can tell of the byte before.
    pub(super) context: u32,
    /// A bit for each gate that is open.
    pub(super) open: u64,
    /// The [`Self::answer`] of each lookahead that has been run from here.
    pub(super) answers: Vec<u32>,
    /// The lookbehind and the node of each of their threads, sorted.
    pub(super) behind: Vec<[u32; 2]>,
    /// For each group, where it copied the last byte.
    pub(super) groups: Vec<u32>,
    /// The node and the group of each.
    pub(super) threads: Vec<[u32; 2]>,
    /// The halves of each thread's tally, up to the last that is not 0.
    pub(super) tallies: Vec<[u32; 2]>,
}

impl State {
    /// In a step of the backtracker, this is added to the group of a thread that halts before the byte.
    pub(super) const UNREAD: u32 = 1 << 31;

    /// A lookahead and whether its body matches, as one word.
    pub(super) fn answer(lookahead: u32, matches: bool) -> u32 {
        lookahead << 1 | u32::from(matches)
    }

    /// Whether the body of a lookahead matches, if it has been run.
    fn matches(&self, lookahead: u32) -> Option<bool> {
        self.answers.iter().find(|&answer| answer >> 1 == lookahead).map(|answer| answer & 1 == 1)
    }

    /// Becomes one thread, which has copied the last byte `to` some place.
    pub(super) fn restart(&mut self, context: u32, node: u32, to: u32) {
        self.empty(context, 0);
        self.groups.push(to);
        self.threads.push([node, 0]);
    }

    /// Forgets what the lookbehinds have seen.
    pub(super) fn restart_lookbehinds(&mut self, nfa: &Nfa) {
        self.behind.clear();
        self.behind.extend((0..).zip(&nfa.lookbehinds).map(|(index, &first)| [index, first]));
    }

    fn empty(&mut self, context: u32, open: u64) {
        (self.context, self.open) = (context, open);
        self.answers.clear();
        self.groups.clear();
        self.threads.clear();
        self.tallies.clear();
    }

    pub(super) fn tally(&self, thread: usize) -> u64 {
        self.tallies.get(thread).map_or(0, |&[low, high]| u64::from(low) | u64::from(high) << 32)
    }

    /// Gives a tally to a thread that comes after all that have one.
    pub(super) fn set_tally(&mut self, thread: usize, tally: u64) {
        if tally != 0 {
            self.tallies.resize(thread, [0; 2]);
            self.tallies.push([tally as u32, (tally >> 32) as u32]);
        }
    }

    /// Makes states the same that differ only in what no assertion will look at.
    pub(super) fn forget_context(&mut self, nfa: &Nfa) {
        let looks_back = |node: u32| nfa.nodes[node as usize].looks_back;
        let (mut own, mut behind) = (self.threads.iter(), self.behind.iter());
        if nfa.looks.is_empty()
            || !own.any(|it| looks_back(it[0])) && !behind.any(|it| looks_back(it[1]))
        {
            self.context = Nfa::NO_CONTEXT;
        }
    }

    /// Adds seven words, which have the small fields and the lengths, and then the lists.
    pub(super) fn pack(&self, words: &mut Vec<u32>) {
        let (answers, groups) = (self.answers.len() as u32, self.groups.len() as u32);
        let small = self.context << 1 | u32::from(self.backtracks);
        words.extend([groups, answers, small, self.open as u32, (self.open >> 32) as u32]);
        words.extend([2 * self.behind.len() as u32, 2 * self.tallies.len() as u32]);
        words.extend_from_slice(self.tallies.as_flattened());
        words.extend_from_slice(self.behind.as_flattened());
        words.extend_from_slice(&self.answers);
        words.extend_from_slice(&self.groups);
        words.extend_from_slice(self.threads.as_flattened());
    }

    pub(super) fn unpack(&mut self, words: &[u32]) {
        let Some((&[groups, answers, small, low, high, behind, tallies], rest)) =
            words.split_first_chunk()
        else {
            return;
        };
        self.empty(small >> 1, u64::from(low) | u64::from(high) << 32);
        self.backtracks = small & 1 == 1;
        let (tallies, rest) = rest.split_at(tallies as usize);
        self.tallies.extend_from_slice(tallies.as_chunks().0);
        let (behind, rest) = rest.split_at(behind as usize);
        let (answers, rest) = rest.split_at(answers as usize);
        self.behind.clear();
        self.behind.extend_from_slice(behind.as_chunks().0);
        let (groups, threads) = rest.split_at(groups as usize);
        self.answers.extend_from_slice(answers);
        self.groups.extend_from_slice(groups);
        self.threads.extend_from_slice(threads.as_chunks().0);
    }
}

/// Where a group comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Origin {
    pub(super) parent: u32,
    /// Where its tags start or, in the cache, its commands; 0 if it has none.
    pub(super) start: u32,
}

impl Origin {
    /// What stands before the origins of a step in the cache, and answers the next two.
    pub(super) fn header(origins: &[Self]) -> Self {
        let has_one_parent = origins.iter().all(|origin| origin.parent == origins[0].parent);
        Self { parent: origins.len() as u32, start: has_one_parent.into() }
    }

    pub(super) fn group_count(self) -> usize {
        self.parent as usize
    }

    pub(super) fn has_one_parent(self) -> bool {
        self.start == 1
    }
}

/// Makes steps, by a search that is depth first so that it finds the threads in order.
#[derive(Default)]
pub(crate) struct Stepper {
    pub(super) target: State,
    pub(super) origins: Vec<Origin>,
    /// The lists of tags that the origins point into, each ended by `STOP`.
    pub(super) tags: Vec<u32>,
    /// For each node, the last step that passed it, and the last that ended on it.
    stamps: Vec<[u32; 2]>,
    stamp: u32,
    tallies: Tallies,
    /// The nodes still to try, each with the length of the path up to it and its tally.
    untried: Vec<(u32, u32, u64)>,
    tally: u64,
    has_committed: bool,
    path: Vec<u32>,
    /// For each old group its latest new one, and for each new group the one before; or `u32::MAX`.
    latest: Vec<u32>,
    earlier: Vec<u32>,
    /// For each lookbehind, whether a match of it ends here.
    ends_here: Vec<bool>,
    /// The symbols that no test of this step has told from its own. They make the same step.
    pub(super) alike: Symbols,
}

impl Stepper {
    pub(super) fn new(nfa: &Nfa) -> Self {
        let (stamps, tallies) = (filled(nfa.nodes.len(), [0; 2]), Tallies::new(nfa.counts.len()));
        Self { stamps, tallies, ..Self::default() }
    }

    /// Finds the state after `symbol`, or the lookahead that has to be run first.
    pub(super) fn take_step(&mut self, nfa: &Nfa, state: &State, symbol: usize) -> Result<(), u32> {
        if self.stamp >= u32::MAX - nfa.lookbehinds.len() as u32 {
            *self = Self::new(nfa);
        }
        self.untried.clear();
        self.alike = nfa.peers
            [if symbol == Symbols::END { Nfa::NO_PEERS } else { nfa.contexts[symbol].into() }];
        self.step_lookbehinds(nfa, state, symbol)?;
        self.stamp += 1;
        self.target.empty(nfa.contexts[symbol].into(), state.open);
        self.target.backtracks = state.backtracks;
        self.has_committed = false;
        self.origins.clear();
        self.earlier.clear();
        self.tags.clear();
        self.tags.push(tag::STOP);
        self.latest.clear();
        self.latest.resize(state.groups.len(), u32::MAX);
        for (index, &[first, group]) in state.threads.iter().enumerate() {
            let (mut next, copied) =
                (Some((first, 0, state.tally(index))), state.groups[group as usize]);
            while let Some((node, length, tally)) = next {
                self.path.truncate(length as usize);
                self.tally = tally;
                let prevails = match self.follow(nfa, state, node, symbol)? {
                    Some((node, Some(to))) => self.arrive(nfa, node, group, (copied, to), symbol),
                    Some((node, None)) => {
                        let group = self.group(group, copied);
                        self.target.threads.push([node, State::UNREAD + group]);
                        nfa.nodes[node as usize].prevails
                    }
                    None => false,
                };
                if prevails {
                    return Ok(());
                }
                next = self.untried.pop();
            }
            if self.has_committed {
                break;
            }
        }
        Ok(())
    }

    fn step_lookbehinds(&mut self, nfa: &Nfa, state: &State, symbol: usize) -> Result<(), u32> {
        self.target.behind.clear();
        self.ends_here.clear();
        self.tally = 0;
        for threads in state.behind.chunk_by(|one, other| one[0] == other[0]) {
            let index = threads[0][0];
            self.stamp += 1;
            self.ends_here.push(false);
            self.target.behind.push([index, nfa.lookbehinds[index as usize]]);
            self.untried.extend(threads.iter().map(|thread| (thread[1], 0, 0)));
            while let Some((node, ..)) = self.untried.pop() {
                let read = self.follow(nfa, state, node, symbol)?;
                self.target.behind.extend(read.map(|(node, _)| [index, node]));
            }
        }
        self.target.behind.sort_unstable();
        self.target.behind.dedup();
        Ok(())
    }

    /// Takes the best way from a node up to a read of `symbol`. Returns the node after that, and
    /// where the byte is copied; or a node at which the backtracker halts.
    #[inline(always)]
    fn follow(
        &mut self,
        nfa: &Nfa,
        state: &State,
        mut index: u32,
        symbol: usize,
    ) -> Result<Option<(u32, Option<u32>)>, u32> {
        while self.is_new(index, false) {
            let node = nfa.nodes[index as usize];
            if state.backtracks && nfa.is_a_halt(index) {
                let has_halted =
                    state.threads[0][0] == index && u32::from(node.kind) != kind::COUNT;
                if !has_halted {
                    return Ok(Some((index, None)));
                }
            }
            let value = node.value as usize;
            index = node.next;
            let passes = match node.kind.into() {
                kind::READ => {
                    let (bytes, to) = &nfa.reads[value];
                    return Ok(self.test(bytes, symbol).then_some((index, Some(*to))));
                }
                kind::SPLIT => {
                    self.postpone(index, self.tally);
                    index = node.value;
                    true
                }
                kind::LEAP => {
                    let leap = nfa.leaps[value];
                    if leap.gates & state.open == 0 {
                        index = leap.beyond;
                    } else {
                        self.postpone(index, self.tally);
                        index = leap.first;
                    }
                    true
                }
                kind::COUNT => {
                    let (count, first) = &nfa.counts[value];
                    if self.tallies.is_outdone(self.stamp, (node.value, count), false, self.tally) {
                        break;
                    }
                    let leaving = (index, count.leave(self.tally));
                    let staying = (*first, self.tally + count.scale);
                    (index, self.tally) = match count.rounds {
                        _ if count.is_last(self.tally) => leaving,
                        Rounds::Exactly | Rounds::AtLeast => staying,
                        Rounds::Greedy => {
                            self.postpone(leaving.0, leaving.1);
                            staying
                        }
                        Rounds::Lazy => {
                            self.postpone(staying.0, staying.1);
                            leaving
                        }
                    };
                    true
                }
                kind::COMMIT => {
                    self.untried.clear();
                    self.has_committed = true;
                    true
                }
                kind::ACT => {
                    self.path.push(tag::of_actions(node.value));
                    true
                }
                kind::LOOK => self.test(&nfa.looks[value][state.context as usize], symbol),
                kind::GATE => state.open >> value & 1 == 1,
                kind::AHEAD => {
                    let ahead = &nfa.lookaheads[value];
                    let matches = self.test(&ahead.must, symbol)
                        || self.test(&ahead.may, symbol)
                            && state.matches(node.value).ok_or(node.value)?;
                    matches != ahead.negated
                }
                kind::BEHIND => self.ends_here[value],
                kind::NOT_BEHIND => !self.ends_here[value],
                kind::REACHED => {
                    self.ends_here.last_mut().into_iter().for_each(|ends| *ends = true);
                    false
                }
                kind::ACCEPT if symbol != Symbols::END => false,
                _ => return Ok(Some((0, Some(to::NOWHERE)))),
            };
            if !passes {
                break;
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn postpone(&mut self, node: u32, tally: u64) {
        self.untried.push((node, self.path.len() as u32, tally));
    }

    /// Whether no thread with this tally has been on the node in this step, before or after the read.
    #[inline(always)]
    fn is_new(&mut self, node: u32, has_read: bool) -> bool {
        if self.tally != 0 {
            return self.tallies.is_new(self.stamp, 2 * node + u32::from(has_read), self.tally);
        }
        let stamp = &mut self.stamps[node as usize][usize::from(has_read)];
        core::mem::replace(stamp, self.stamp) != self.stamp
    }

    #[inline(always)]
    pub(super) fn test(&mut self, symbols: &Symbols, symbol: usize) -> bool {
        let has = symbols.has(symbol);
        let flip = u64::from(has).wrapping_sub(1);
        (0..4).for_each(|word| self.alike.0[word] &= symbols.0[word] ^ flip);
        has
    }

    /// Adds a thread after the actions that follow at once, so that output is not kept waiting for
    /// another byte. Returns whether it prevails.
    #[inline(always)]
    fn arrive(
        &mut self,
        nfa: &Nfa,
        mut index: u32,
        parent: u32,
        (copied, to): (u32, u32),
        symbol: usize,
    ) -> bool {
        if to != copied && symbol != Symbols::END {
            self.path.push(tag::of_copying(to));
        }
        let (mut node, mut is_past) = (nfa.nodes[index as usize], false);
        loop {
            match node.kind.into() {
                kind::ACT => {
                    self.path.extend((!is_past).then_some(tag::PAST));
                    self.path.push(tag::of_actions(node.value));
                    is_past = true;
                }
                kind::COUNT if !self.target.backtracks => {
                    let count = &nfa.counts[node.value as usize].0;
                    if self.tallies.is_outdone(self.stamp, (node.value, count), true, self.tally) {
                        return false;
                    } else if !count.is_last(self.tally) {
                        break;
                    }
                    self.tally = count.leave(self.tally);
                }
                _ => break,
            }
            (index, node) = (node.next, nfa.nodes[node.next as usize]);
        }
        if self.is_new(index, true) {
            let group = self.group(parent, to);
            self.target.set_tally(self.target.threads.len(), self.tally);
            self.target.threads.push([index, group]);
        }
        node.prevails
    }

    /// The group that comes from `parent` by the current path.
    #[inline(always)]
    fn group(&mut self, parent: u32, to: u32) -> u32 {
        let mut group = self.latest[parent as usize];
        while let Some(origin) = self.origins.get(group as usize) {
            let tags = self.tags[origin.start as usize..].iter().take_while(|&&it| it != tag::STOP);
            if tags.eq(&self.path) {
                return group;
            }
            group = self.earlier[group as usize];
        }
        let start = if self.path.is_empty() { 0 } else { self.tags.len() as u32 };
        if start != 0 {
            self.tags.extend_from_slice(&self.path);
            self.tags.push(tag::STOP);
        }
        group = self.origins.len() as u32;
        self.origins.push(Origin { parent, start });
        self.earlier.push(core::mem::replace(&mut self.latest[parent as usize], group));
        self.target.groups.push(to);
        group
    }
}
