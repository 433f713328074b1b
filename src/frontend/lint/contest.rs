//! Looks, for each alternative, for a text that it matches and no earlier one does.
//!
//! All alternatives are followed at once, in sets of nodes that remember the first alternative to
//! reach each. For `"=" | "=="` in a loop, after `=` the first is done and may go round again, so
//! after `==` it is done again and the second has lost. An assertion is read like a byte, so an
//! earlier alternative passes only those that the later one has passed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{ByteSet, Numbered};
use crate::frontend::hir::outline::{Assertion, DONE, Node, Outline};
use crate::frontend::hir::{ExprId, ExprKind, Program};

/// What one alternative may spend beyond its own length, so that a hard one leaves some for others.
const MOST_TRIES: usize = 5_000;

pub(super) struct Loss {
    pub(super) loser: usize,
    /// The alternative that is taken on `input`, which the loser matches.
    pub(super) winner: usize,
    pub(super) input: Vec<u8>,
}

pub(super) struct Contest<'a> {
    outline: Outline<'a>,
    starts: Vec<usize>,
    /// Each is a sorted list of nodes, with the first alternative that reaches them.
    sets: Numbered<Vec<(usize, usize)>>,
    /// The set after a byte, and the other bytes that lead there.
    successors: FxHashMap<(usize, u8), (usize, ByteSet)>,
    passed: FxHashMap<(usize, Assertion), usize>,
}

impl<'a> Contest<'a> {
    /// More of `round` may follow an alternative. `None` if the steps run out.
    pub(super) fn new(
        program: &'a Program,
        alternatives: &[ExprId],
        round: Option<ExprId>,
        steps: &'a mut usize,
    ) -> Option<Self> {
        let mut outline = Outline::new(program, steps);
        let starts =
            alternatives.iter().map(|&it| outline.build(it, DONE)).collect::<Option<_>>()?;
        if let Some(round) = round {
            // A last alternative that takes every byte can stand for the others.
            let takes_all = |last: &&ExprId| {
                matches!(program[program.unwrapped(**last)].kind, ExprKind::Class(ByteSet::ALL))
            };
            let last = match &program[round].kind {
                ExprKind::Choice(all) => all.last().filter(takes_all),
                _ => None,
            };
            outline.nodes[DONE] = Node::Split(vec![outline.build(*last.unwrap_or(&round), DONE)?]);
        }
        let (sets, successors, passed) = Default::default();
        Some(Self { outline, starts, sets, successors, passed })
    }

    pub(super) fn losses(mut self) -> Vec<Loss> {
        let Some(first) = self.set(self.starts.iter().copied().zip(0..).collect()) else {
            return Vec::new();
        };
        (1..self.starts.len()).filter_map(|alternative| self.loss(alternative, first)).collect()
    }

    /// Follows every path of the alternative, unless it finds one that wins.
    fn loss(&mut self, loser: usize, first: usize) -> Option<Loss> {
        let (mut seen, mut input, mut loss) = (FxHashSet::default(), Vec::new(), None);
        // A node, the set there, the length of the input, and any bytes that it has tried already.
        let mut pending = vec![(self.starts[loser], first, 0, ByteSet::EMPTY)];
        while let Some((node, set, length, tried)) = pending.pop() {
            input.truncate(length);
            self.outline.spend(1).filter(|()| seen.len() < MOST_TRIES + 2 * length)?;
            match self.outline.nodes[node].clone() {
                _ if tried.is_empty() && !seen.insert((node, set)) => {}
                _ if node == DONE => {
                    let winner =
                        self.sets[set].first().map(|done| done.1).filter(|&it| it < loser)?;
                    loss.get_or_insert_with(|| Loss { loser, winner, input: input.clone() });
                }
                Node::Split(nexts) => {
                    pending.extend(nexts.iter().rev().map(|&it| (it, set, length, tried)))
                }
                Node::Test(assertion, next) => {
                    pending.push((next, self.pass(set, assertion)?, length, tried))
                }
                Node::Read(bytes, next) => {
                    let Some(byte) = (bytes - tried).sample() else { continue };
                    let (after, alike) = self.read(set, byte)?;
                    input.push(byte);
                    pending.extend([
                        (node, set, length, tried | alike),
                        (next, after, length + 1, ByteSet::EMPTY),
                    ]);
                }
            }
        }
        loss
    }

    fn read(&mut self, set: usize, byte: u8) -> Option<(usize, ByteSet)> {
        if let Some(&known) = self.successors.get(&(set, byte)) {
            return Some(known);
        }
        self.outline.spend(self.sets[set].len() / 4)?;
        let (mut alike, mut threads) = (ByteSet::ALL, Vec::new());
        for &(node, alternative) in &self.sets[set] {
            if let Node::Read(bytes, next) = self.outline.nodes[node] {
                alike = alike & if bytes.contains(byte) { bytes } else { !bytes };
                threads.extend(bytes.contains(byte).then_some((next, alternative)));
            }
        }
        let after = self.set(threads)?;
        Some(*self.successors.entry((set, byte)).or_insert((after, alike)))
    }

    fn pass(&mut self, set: usize, assertion: Assertion) -> Option<usize> {
        if let Some(&known) = self.passed.get(&(set, assertion)) {
            return Some(known);
        }
        let mut threads = self.sets[set].clone();
        for &(node, alternative) in &self.sets[set] {
            match self.outline.nodes[node] {
                Node::Test(own, next) if own == assertion => threads.push((next, alternative)),
                _ => {}
            }
        }
        let after = self.set(threads)?;
        Some(*self.passed.entry((set, assertion)).or_insert(after))
    }

    /// The set of these threads and of all that they reach by splits.
    fn set(&mut self, mut threads: Vec<(usize, usize)>) -> Option<usize> {
        threads.sort_unstable_by_key(|thread| std::cmp::Reverse(thread.1));
        let mut reached = FxHashMap::default();
        while let Some((node, alternative)) = threads.pop() {
            self.outline.spend(3)?;
            if let std::collections::hash_map::Entry::Vacant(entry) = reached.entry(node) {
                entry.insert(alternative);
                if let Node::Split(nexts) = &self.outline.nodes[node] {
                    threads.extend(nexts.iter().map(|&next| (next, alternative)));
                }
            }
        }
        threads.extend(reached);
        threads.sort_unstable();
        Some(self.sets.insert_full(threads).0)
    }
}
