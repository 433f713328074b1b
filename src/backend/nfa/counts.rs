//! Long counted repeats keep their count in the thread, and not in the nodes.
//!
//! `r"[a-z]{20,50}"` is 20 rounds, and then up to 30 more. Each part is one round and one node:
//!
//! ```text
//! 6  read [a-z] → 5
//! 5  count exactly 20: again at 6, and then on to 4
//! 4  split: 3, or else 1
//! 3  read [a-z] → 2
//! 2  count up to 30: again at 3, or else on to 1
//! ```
//!
//! A thread's *tally* is one number, with a digit for each count that it is inside. A round adds
//! the count's *scale* to it, and leaving clears the digit.

use rustc_hash::FxHashMap;

use super::build::{Builder, Place};
use super::{Nfa, Node, NodeId};
use crate::frontend::hir::nodes::Nodes;
use crate::frontend::hir::{ExprId, ExprKind, Program};
use crate::runtime::tables::{Count, Rounds};

/// The backtracker takes the rounds of one class with vectors, so those are counted much sooner.
const WEIGHT_OF_A_CLASS: u64 = 32;

/// Each of these saturates.
#[derive(Clone, Copy)]
struct Measure {
    /// The lengths of its matches.
    least: u64,
    most: u64,
    /// How many expressions it has once its repeats are written out.
    size: u64,
}

#[derive(Default)]
pub(super) struct Measures(FxHashMap<ExprId, Measure>);

impl Measures {
    fn of(&mut self, program: &Program, expr: ExprId) -> Measure {
        let kind = &program[expr].kind;
        let leaf = |length: u64| Measure { least: length, most: length, size: length };
        match kind {
            ExprKind::Literal(bytes) => return leaf(bytes.len() as u64),
            ExprKind::Class(_) => return leaf(1),
            _ if kind.is_assertion() => return Measure { size: 1, ..leaf(0) },
            _ => {}
        }
        if let Some(&known) = self.0.get(&expr) {
            return known;
        }
        let parts = Vec::from_iter(kind.operands().into_iter().map(|it| self.of(program, it)));
        let sum = |field: fn(&Measure) -> u64| parts.iter().map(field).fold(0, u64::saturating_add);
        let (least, most, size) = (sum(|it| it.least), sum(|it| it.most), sum(|it| it.size));
        let measure = match *kind {
            ExprKind::Choice(_) => Measure {
                least: parts.iter().map(|it| it.least).min().unwrap_or(0),
                most: parts.iter().map(|it| it.most).max().unwrap_or(0),
                size,
            },
            ExprKind::Repeat { min, max, .. } => Measure {
                least: least.saturating_mul(min),
                most: most.saturating_mul(max.unwrap_or(u64::MAX)),
                size: size.saturating_mul(max.unwrap_or(min).max(1)),
            },
            ExprKind::Graph(ref nodes) => {
                let is_nullable = nodes[0].iter().any(|edge| edge.target.is_none());
                Measure { least: u64::from(!is_nullable), most: u64::MAX, size }
            }
            ExprKind::Reverse(_) | ExprKind::Machine(_) => {
                Measure { least: 0, most: u64::MAX, size }
            }
            _ => Measure { least, most, size },
        };
        *self.0.entry(expr).or_insert(measure)
    }
}

impl Builder<'_> {
    /// The node that takes from `min` to `max` matches of `body`, and goes on to `next`.
    pub(super) fn counted(
        &mut self,
        body: ExprId,
        (min, max, greedy): (u64, Option<u64>, bool),
        place: Place,
        mut next: NodeId,
    ) -> NodeId {
        // A lookahead has its answer once the rounds that it needs are there.
        let max = if next == Nfa::MATCHED { Some(min) } else { max };
        let round = |this: &mut Self, next| this.expr(body, place, next);
        if !self.is_worth_counting(body, max.unwrap_or(min), place) {
            return self.rounds((min, max), greedy, next, round);
        }
        // The part that is left open takes the last of the rounds that are required.
        let (exact, least) = if max == Some(min) { (min, 0) } else { (min.max(1) - 1, min.min(1)) };
        let most = max.map(|max| max - exact);
        next = match most.filter(|&most| self.is_worth_counting(body, most, place)) {
            None => self.rounds((least, most), greedy, next, round),
            Some(most) => {
                let rounds = if greedy { Rounds::Greedy } else { Rounds::Lazy };
                let first = self.count(body, (rounds, most), place, next);
                let (one, other) = if greedy { (first, next) } else { (next, first) };
                if least == 0 { self.node(Self::split(one, other)) } else { first }
            }
        };
        if !self.is_worth_counting(body, exact, place) {
            return self.rounds((exact, Some(exact)), greedy, next, round);
        }
        let rounds = if max.is_none() { Rounds::AtLeast } else { Rounds::Exactly };
        self.count(body, (rounds, exact), place, next)
    }

    fn is_worth_counting(&mut self, body: ExprId, rounds: u64, place: Place) -> bool {
        if rounds < 2 || place.scale.is_none() {
            return false;
        }
        let Measure { least, size, .. } = self.measures.of(self.program, body);
        let weight = if size == 1 { WEIGHT_OF_A_CLASS } else { size };
        least > 0 && weight.saturating_mul(rounds) > self.most_unrolled
    }

    /// At least one round.
    fn count(
        &mut self,
        body: ExprId,
        (rounds, limit): (Rounds, u64),
        place: Place,
        next: NodeId,
    ) -> NodeId {
        let (head, scale) = (self.placeholder(), place.scale.expect("it may be counted"));
        let first = self.expr(body, Place { scale: scale.checked_mul(limit), ..place }, head);
        let longest = self.measures.of(self.program, body).most.saturating_mul(limit);
        let count = self.tables.counts.len() as u32;
        self.tables.counts.push((Count { rounds, limit, scale }, longest));
        self.nodes[head.index()] = Node::Count { count, first, next };
        first
    }
}

impl Nfa {
    /// Where what follows an exact count is sure, the thread that has counted furthest outdoes the rest.
    pub(super) fn relax_counts(&mut self) {
        let mut is_sure = vec![true; self.tables.counts.len()];
        for node in &self.nodes {
            if let &Node::Count { count, next, .. } = node {
                is_sure[count as usize] &= self.is_sure(next);
            }
        }
        for ((count, _), is_sure) in self.tables.counts.iter_mut().zip(is_sure) {
            if is_sure && count.rounds == Rounds::Exactly {
                count.rounds = Rounds::AtLeast;
            }
        }
    }
}
