//! The transitions of the backtracker, which are made on demand as the DFA's are.
//!
//! A step is cut into *branches*: neighbouring threads of one group stay together, so only a choice
//! that shows in the output is ever gone back to. For `replace<"ab" => "X" | "ac" => "X">`:
//!
//! ```text
//! row  threads                  on a                                on other bytes
//! S    at the loop              copy nowhere, to T; or else to S    skip to the next `a`
//! T    before "b", before "c"   fail                                ...
//! ```
//!
//! A transition with one branch that does nothing is *plain*, and costs one lookup. A row that has
//! plain transitions to itself *skips* all their bytes with vectors. The end of a counted round is
//! a branch of its own, which leaves the tally to the backtracker.

use super::{Cache, Class, Count, Nfa, Rounds, State, Symbols, Transition, Variant, flag, kind};

#[derive(Clone, Copy, Default)]
pub(crate) struct Branch {
    pub(super) sequel: Sequel,
    /// 1 if it takes the byte.
    pub(super) past: u8,
    /// Whether no choice that is still open can matter after it.
    pub(super) prevails: bool,
    pub(super) row: u32,
    /// Where its commands start, and the branch to take if it fails. Either may be 0 for none.
    pub(super) commands: u32,
    pub(super) other: u32,
    /// An index into the classes for a skip, and into the counters for a round or a run.
    pub(super) value: u32,
}

/// What a branch does once it has reached its row.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Sequel {
    #[default]
    Nothing,
    /// Goes on to the next member of a class.
    Skip,
    /// Looks which gates are open.
    Gates,
    /// Counts a round.
    Round,
    /// Counts a round, and takes further rounds of one class all at once.
    Run,
    /// Answers a lookahead.
    Matched,
}

pub(crate) struct Counter {
    pub(super) count: Count,
    /// For each context, the branch that leaves, and the row that stays. For a run that is at the
    /// end of a round, and else at the start of the next. A round has only its own context, as 0.
    pub(super) exits: [u32; 5],
    pub(super) stays: [u32; 5],
    /// For a run: the bytes of a round, those that may follow the last, and those at which it stops.
    pub(super) reads: Symbols,
    pub(super) follows: Class,
    pub(super) stops: Class,
    /// Whether a shorter run may succeed where the longest fails.
    pub(super) gives_back: bool,
}

#[derive(Default)]
pub(crate) struct Branches {
    /// The first stands for none.
    pub(super) all: Vec<Branch>,
    pub(super) classes: Vec<Class>,
    pub(super) counters: Vec<Counter>,
}

impl Branches {
    pub(super) fn forget(&mut self) {
        self.all.clear();
        self.all.push(Branch::default());
        self.classes.clear();
        self.counters.clear();
    }

    pub(super) fn footprint(&self) -> usize {
        size_of_val(&self.all[..])
            + size_of_val(&self.classes[..])
            + size_of_val(&self.counters[..])
    }

    fn add(&mut self, branch: Branch) -> u32 {
        self.all.push(branch);
        self.all.len() as u32 - 1
    }
}

impl Cache {
    /// The transition for the step that has just been taken from `self.state`, on `symbol`.
    pub(super) fn branch_out(&mut self, symbol: usize) -> Transition {
        let (nfa, target) = (&self.nfa, core::mem::take(&mut self.stepper.target));
        let (source, merges) =
            (core::mem::take(&mut self.state), self.stepper.test(&nfa.merging, symbol));
        let is_apart = |[node, group]: [u32; 2]| group >= State::UNREAD || nfa.is_a_halt(node);
        let together = |one: &[u32; 2], other: &[u32; 2]| {
            one[1] == other[1] && !is_apart(*one) && !is_apart(*other)
        };
        let mut teams = Vec::from_iter(target.threads.chunk_by(together));
        // Any match answers a lookahead.
        if let Some(last @ [[0, _]]) = target.threads.last_chunk() {
            teams = Vec::from([&last[..]]);
        }
        let mut first = None;
        for team in teams.into_iter().rev() {
            let (group, has_read) =
                ((team[0][1] % State::UNREAD) as usize, team[0][1] < State::UNREAD);
            self.state.clone_from(if has_read { &target } else { &source });
            let mut branch =
                self.branch_to(team.iter().map(|thread| thread[0]), target.groups[group]);
            branch.prevails |= merges && has_read && branch.sequel != Sequel::Matched;
            branch.commands = self.commands_of(self.stepper.origins[group].start);
            branch.other = first.map_or(0, |later| self.branches.add(later));
            first = Some(Branch { past: has_read.into(), ..branch });
        }
        let transition = first.map_or(Transition::DEAD, |branch| self.enter(&source, branch));
        (self.state, self.stepper.target) = (source, target);
        transition
    }

    fn enter(&mut self, source: &State, branch: Branch) -> Transition {
        let nfa = &self.nfa;
        let has_prevailed = source.threads.iter().any(|it| nfa.nodes[it[0] as usize].prevails);
        let is_at_gates = nfa.is_gated && source.threads[0][0] == nfa.start;
        let only_reads = (branch.past, branch.commands, branch.other) == (1, 0, 0);
        // The backtracker watches the gates from one branch to the next.
        let row = match branch.sequel {
            Sequel::Nothing if !is_at_gates && (has_prevailed || !branch.prevails) => {
                Some(branch.row)
            }
            Sequel::Gates if is_at_gates && source.answers.is_empty() && only_reads => {
                Some(self.variant(branch.row, Variant::Open(source.open)))
            }
            _ => None,
        };
        match row.filter(|_| only_reads) {
            Some(row) => Transition { row, step: 0 },
            None => Transition { row: flag::BRANCH, step: self.branches.add(branch) },
        }
    }

    /// The branch to `self.state` with other threads, which have copied the last byte `to` some place.
    fn branch_to(&mut self, nodes: impl Iterator<Item = u32>, to: u32) -> Branch {
        let (nfa, state) = (&self.nfa, &mut self.state);
        state.threads.clear();
        state.threads.extend(nodes.map(|node| [node, 0]));
        state.groups.clear();
        state.groups.push(to);
        state.open = 0;
        state.forget_context(nfa);
        let (index, last) = (state.threads[0][0], state.threads[state.threads.len() - 1][0]);
        let (node, prevails) = (nfa.nodes[index as usize], nfa.nodes[last as usize].prevails);
        let is_at_gates = nfa.is_gated && index == nfa.start;
        let branch = Branch { row: self.store(), prevails, ..Branch::default() };
        match node.kind.into() {
            kind::MATCHED => Branch { sequel: Sequel::Matched, prevails: false, ..branch },
            kind::COUNT => {
                let is_run = self.nfa.class_of_a_run(index, to).is_some();
                let value = self.variant(branch.row, Variant::Counter);
                Branch { sequel: if is_run { Sequel::Run } else { Sequel::Round }, value, ..branch }
            }
            _ if is_at_gates => Branch { sequel: Sequel::Gates, ..branch },
            _ => branch,
        }
    }

    /// Adds the counter for `self.state`, whose thread is at the end of a round.
    pub(super) fn add_counter(&mut self) -> u32 {
        let state = self.state.clone();
        let (index, to) = (state.threads[0][0], state.groups[0]);
        let (node, reads) = (self.nfa.nodes[index as usize], self.nfa.class_of_a_run(index, to));
        let (count, first) = self.nfa.counts[node.value as usize];
        let (mut exits, mut stays) = ([0; 5], [0; 5]);
        for context in 0..if reads.is_some() { 5 } else { 1 } {
            self.state.clone_from(&state);
            if reads.is_some() {
                (self.state.context, self.state.answers) = (context as u32, Vec::new());
            }
            let mut stay = self.state.clone();
            stay.threads[0][0] = if reads.is_some() { index } else { first };
            let exit = self.branch_to([node.next].into_iter(), to);
            exits[context] = self.branches.add(exit);
            self.state = stay;
            self.state.forget_context(&self.nfa);
            stays[context] = self.store();
        }
        let (reads, follows) = (reads.unwrap_or_default(), self.nfa.first_symbols(node.next));
        let is_lazy = count.rounds == Rounds::Lazy;
        self.branches.counters.push(Counter {
            count,
            exits,
            stays,
            reads,
            follows: Class::of(|byte| follows.has(byte)),
            stops: Class::of(|byte| !reads.has(byte) || is_lazy && follows.has(byte)),
            gives_back: count.rounds == Rounds::Greedy
                && !node.prevails
                && (0..4).any(|word| reads.0[word] & follows.0[word] != 0),
        });
        self.branches.counters.len() as u32 - 1
    }

    /// Makes every transition of a row, and a skip of those that lead back to it.
    pub(super) fn add_skip(&mut self, row: u32) {
        let (mut stays, width) = ([false; 256], self.nfa.width());
        for (byte, stays) in stays.iter_mut().enumerate() {
            let index = row as usize + usize::from(self.nfa.columns[byte]);
            if self.rows[index].row == flag::UNKNOWN {
                self.add_alike_transitions(row, byte);
            }
            *stays = self.rows[index].row == row;
        }
        let value = self.branches.classes.len() as u32;
        self.branches.classes.push(Class::of(|byte| !stays[byte]));
        let step =
            self.branches.add(Branch { sequel: Sequel::Skip, row, value, ..Branch::default() });
        for transition in self.rows[row as usize..][..width].iter_mut().filter(|it| it.row == row) {
            *transition = Transition { row: flag::BRANCH, step };
        }
    }
}

impl Nfa {
    /// Whether the backtracker has something to do before it goes on from a node.
    pub(super) fn is_a_halt(&self, node: u32) -> bool {
        let kind = self.nodes[node as usize].kind.into();
        matches!(kind, kind::COUNT | kind::COMMIT) || self.is_gated && node == self.start
    }

    /// The class that each round of a count reads, if that is all that the round does.
    fn class_of_a_run(&self, end: u32, copied: u32) -> Option<Symbols> {
        let read = self.nodes[self.counts[self.nodes[end as usize].value as usize].1 as usize];
        let only_reads = u32::from(read.kind) == kind::READ && read.next == end;
        let &(bytes, to) = self.reads.get(read.value as usize).filter(|_| only_reads)?;
        (to == copied && self.lookbehinds.is_empty()).then_some(bytes)
    }

    /// The symbols that a thread on the node may get past.
    fn first_symbols(&self, node: u32) -> Symbols {
        const ALL: Symbols = Symbols([u64::MAX; 5]);
        /// Beyond this many nodes, few symbols are likely to be left out.
        const MOST_NODES: usize = 500;
        let (mut symbols, mut nodes, mut done) = (Symbols::default(), Vec::from([node]), 0);
        while let Some(&index) = nodes.get(done) {
            let node = self.nodes[index as usize];
            let (value, mut onward) = (node.value as usize, [Some(node.next), None]);
            match node.kind.into() {
                kind::READ => {
                    (0..4).for_each(|word| symbols.0[word] |= self.reads[value].0.0[word]);
                    onward[0] = None;
                }
                kind::ACCEPT => onward[0] = None,
                kind::SPLIT => onward[1] = Some(node.value),
                kind::LEAP => onward[1] = Some(self.leaps[value].first),
                kind::COUNT => onward[1] = Some(self.counts[value].1),
                // How far a lookahead has looked is part of the place of a rejection.
                kind::AHEAD if self.foresight.is_none() => return ALL,
                kind::MATCHED | kind::COMMIT => return ALL,
                _ => {}
            }
            for next in onward.into_iter().flatten() {
                nodes.extend((!nodes.contains(&next)).then_some(next));
            }
            if nodes.len() > MOST_NODES {
                return ALL;
            }
            done += 1;
        }
        symbols
    }
}
