//! Facts that flow back to a node from those that follow it.
//!
//! A fact is mostly a set of next *symbols*: bytes, and the end of the input. Take
//! `&("b" any* end) any*`.
//!
//! A node's *certain* symbols are those with which it succeeds whatever follows them. The loop in
//! `any* end` goes round on each byte and leaves at the end, so it has them all, and is sure. The
//! lookahead is therefore cut short after its `b`, and waits for no more input.
//!
//! A node's *prospect* is the symbols with which it may succeed, and those with which it must. For
//! this lookahead both are now `b`, so the next symbol always answers it. For `&r"[^\n]*x"`, an `x`
//! says yes, a newline or the end says no, and any other byte makes the engine run the lookahead.

use std::cell::OnceCell;
use std::cmp::Reverse;

use super::{Nfa, Node, NodeId};
use crate::base::{BreadthFirst, ByteSet, Delimiters, Digraph, Worklist, sorted_set};
use crate::frontend::hir::look::{Before, Next};
use crate::runtime::tables::to;

/// The next symbols with which an assertion holds after some bytes, and after all.
fn satisfying(look: u32) -> (Next, Next) {
    let each = Before::ALL.map(|before| Next::satisfying(look, before));
    (each.into_iter().fold(Next::NONE, Next::or), each.into_iter().fold(Next::ANY, Next::and))
}

/// The next symbols with which a node may succeed, and with which it surely does at once.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Prospect {
    pub(super) may: Next,
    pub(super) must: Next,
}

/// What is worked out once, and asked for often.
#[derive(Default)]
pub(super) struct Known {
    /// Has an edge from each node to those that name it.
    sources: OnceCell<Digraph>,
    prospects: OnceCell<Vec<Prospect>>,
    outside_lookaheads: OnceCell<Vec<bool>>,
    pub(super) delimiters: OnceCell<Delimiters>,
}

impl Nfa {
    /// Renumbers the nodes that the start reaches. Most then come right after their `next`.
    pub(super) fn drop_unreached(&mut self) {
        let (mut numbers, mut order) = (vec![None; self.nodes.len()], vec![Self::MATCHED]);
        numbers[0] = Some(Self::MATCHED);
        let mut pending = vec![(self.start, false)];
        while let Some((node, is_done)) = pending.pop() {
            if is_done {
                numbers[node.index()] = Some(NodeId::new(order.len()));
                order.push(node);
            } else if numbers[node.index()].is_none() {
                numbers[node.index()] = Some(Self::MATCHED);
                pending.push((node, true));
                pending.extend(self[node].successors().rev().map(|next| (next, false)));
            }
        }
        let number = |node: NodeId| numbers[node.index()].expect("the node was reached");
        self.nodes = order.into_iter().map(|node| self[node]).collect();
        self.nodes.iter_mut().flat_map(Node::successors_mut).for_each(|it| *it = number(*it));
        (self.start, self.known) = (number(self.start), Known::default());
    }

    /// For each node, whether the rule's own threads reach it.
    pub(super) fn outside_lookaheads(&self) -> &[bool] {
        self.known.outside_lookaheads.get_or_init(|| self.reached_from(vec![self.start]))
    }

    /// Ends each lookahead where it is sure to match, so that it waits for no more input, and drops
    /// those that change nothing.
    pub(super) fn shorten_lookaheads(&mut self) {
        if !self.has_lookaheads() {
            return;
        }
        let (is_outside, mut is_changed) = (self.outside_lookaheads().to_vec(), false);
        for next in self.nodes.iter_mut().flat_map(Node::successors_mut) {
            if !is_outside[next.index()] && self.certain[next.index()] == Next::ANY {
                is_changed |= std::mem::replace(next, Self::MATCHED) != Self::MATCHED;
            }
        }
        for id in self.ids() {
            if let Some(after) = self.beyond_a_needless_lookahead(id)
                && let Node::Split { next, .. } = &mut self.nodes[id.index()]
            {
                (*next, is_changed) = (after, true);
            }
        }
        if is_changed {
            self.drop_unreached();
            self.certain = self.find_certain();
        }
    }

    /// The loop in `p+ !p` stops where `p` does not match anyway, if what follows is sure. For its
    /// head, this gives the node after the lookahead.
    fn beyond_a_needless_lookahead(&self, head: NodeId) -> Option<NodeId> {
        let Node::Split { first, next } = self[head] else { return None };
        let Node::Ahead { body, negated: true, next: after } = self[next] else { return None };
        if !self.is_sure(after) {
            return None;
        }
        let mut pairs = BreadthFirst::new([(first, body)]);
        while let Some((round, test)) = pairs.visit() {
            match (self[round], self[test]) {
                (_, Node::Matched) if round == head => continue,
                (Node::Read { class, .. }, Node::Read { class: same, .. }) if class == same => {}
                (Node::Split { .. }, Node::Split { .. }) if round != head => {}
                _ => return None,
            }
            self[round]
                .successors()
                .zip(self[test].successors())
                .for_each(|it| _ = pairs.reach(it, ()));
        }
        Some(after)
    }

    fn has_lookaheads(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Ahead { .. }))
    }

    /// The first node of each lookbehind's body, after those of the lookbehinds inside it.
    pub(super) fn lookbehinds(&self) -> Vec<NodeId> {
        let body =
            |node: &Node| if let Node::Behind { body, .. } = node { Some(*body) } else { None };
        sorted_set(self.nodes.iter().filter_map(body))
    }

    /// For each node, the last of the [`Self::lookbehinds`] that it may ask about.
    pub(super) fn last_lookbehinds(&self) -> Vec<Option<NodeId>> {
        if !self.nodes.contains(&Node::Reached) {
            return vec![None; self.nodes.len()];
        }
        self.fixpoint(None, |node, of| match self[node] {
            Node::Behind { body, next, .. } => of(next).max(Some(body)),
            other => other.successors().map(of).max().flatten(),
        })
    }

    /// For each node, whether an assertion may look at the byte before it.
    pub(super) fn looking_back(&self) -> Vec<bool> {
        if !self.nodes.iter().any(|node| matches!(node, Node::Look { .. })) {
            return vec![false; self.nodes.len()];
        }
        self.fixpoint(false, |node, of| match self[node] {
            Node::Look { .. } => true,
            Node::Read { .. } => false,
            other => other.successors().any(of),
        })
    }

    /// For each node, whether it is part of a lookbehind's body.
    pub(super) fn inside_lookbehinds(&self) -> Vec<bool> {
        self.reached_from(self.lookbehinds())
    }

    /// For each node, whether a thread gets there from one of those `pending`.
    fn reached_from(&self, mut pending: Vec<NodeId>) -> Vec<bool> {
        let mut is_reached = vec![false; self.nodes.len()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_reached[node.index()], true) {
                pending.extend(self[node].onward());
            }
        }
        is_reached
    }

    /// Starts every node at `initial` and updates them until nothing changes. `update` has to be
    /// monotone.
    pub(super) fn fixpoint<T: Copy + PartialEq>(
        &self,
        initial: T,
        update: impl Fn(NodeId, &dyn Fn(NodeId) -> T) -> T,
    ) -> Vec<T> {
        let sources = || {
            let edges =
                |id: NodeId| self[id].successors().map(move |next| (next.index(), id.index()));
            Digraph::new(self.nodes.len(), self.ids().flat_map(edges))
        };
        let mut is_named = vec![false; self.nodes.len()];
        let (mut values, mut pending) =
            (vec![initial; self.nodes.len()], Worklist::new(self.nodes.len(), []));
        // Most nodes come after those that they name, so one sweep leaves little to do.
        let (mut sweep, mut swept) = (0..values.len(), 0);
        while let Some(node) = sweep.next().inspect(|&it| swept = it).or_else(|| pending.pop()) {
            let value = update(NodeId::new(node), &|other| values[other.index()]);
            self.nodes[node].successors().for_each(|it| is_named[it.index()] = true);
            if std::mem::replace(&mut values[node], value) != value && is_named[node] {
                let sources = self.known.sources.get_or_init(sources);
                sources.targets(node).filter(|&it| it <= swept).for_each(|it| pending.push(it));
            }
        }
        values
    }

    /// What the next symbol alone tells of each node. Empty if no lookahead would ask.
    pub(super) fn prospects(&self) -> &[Prospect] {
        self.known.prospects.get_or_init(|| self.find_prospects())
    }

    fn find_prospects(&self) -> Vec<Prospect> {
        if !self.has_lookaheads() {
            return Vec::new();
        }
        let exactly = |next: Next| Prospect { may: next, must: next };
        let within = |it: Prospect, (may, must): (Next, Next)| Prospect {
            may: it.may.and(may),
            must: it.must.and(must),
        };
        // No loop is without a read, so there is only one fixpoint.
        self.fixpoint(exactly(Next::NONE), |node, of| match self[node] {
            Node::Matched => exactly(Next::ANY),
            Node::Reached => exactly(Next::NONE),
            Node::Accept => exactly(Next::END),
            Node::Read { class, next: Self::MATCHED, .. } => exactly(Next::byte_in(self[class])),
            Node::Read { class, .. } => {
                Prospect { may: Next::byte_in(self[class]), must: Next::NONE }
            }
            Node::Split { first, next } => Prospect {
                may: of(first).may.or(of(next).may),
                must: of(first).must.or(of(next).must),
            },
            Node::Count { count, first, next } => Prospect {
                may: of(first).may.or(of(next).may),
                must: if self.is_exact(count) { Next::NONE } else { of(next).must },
            },
            Node::Act { next, .. } | Node::Gate { next, .. } | Node::Commit { next } => of(next),
            Node::Behind { next, .. } => within(of(next), (Next::ANY, Next::NONE)),
            Node::Look { look, next } => within(of(next), satisfying(look)),
            Node::Ahead { body, negated, next } => within(of(next), of(body).passing(negated)),
        })
    }

    /// For each node, the next symbols that lead, whatever came before, to a node that `goes_on`.
    /// That is told the node and its own set, and it is the greatest such solution.
    pub(super) fn lasting(&self, goes_on: impl Fn(NodeId, Next) -> bool) -> Vec<Next> {
        let prospects = self.prospects();
        self.fixpoint(Next::ANY, |node, of| match self[node] {
            Node::Matched | Node::Commit { .. } => Next::ANY,
            Node::Accept => Next::END,
            Node::Read { class, next, .. } if goes_on(next, of(next)) => Next::byte_in(self[class]),
            Node::Read { .. } | Node::Gate { .. } | Node::Behind { .. } | Node::Reached => {
                Next::NONE
            }
            Node::Split { first, next } => of(first).or(of(next)),
            Node::Count { count, first, next } if self.is_exact(count) => of(first).and(of(next)),
            Node::Count { next, .. } => of(next),
            Node::Act { next, .. } => of(next),
            Node::Look { look, next } => of(next).and(satisfying(look).1),
            Node::Ahead { body, negated, next } => {
                of(next).and(prospects[body.index()].passing(negated).1)
            }
        })
    }

    pub(super) fn find_certain(&self) -> Vec<Next> {
        self.lasting(|_, symbols| symbols == Next::ANY)
    }

    /// No thread gets past a byte that no node reads. So a node prevails if it is sure without those.
    pub(super) fn find_prevailing(&self) -> Vec<bool> {
        let alphabet: ByteSet = self.reads().sum();
        if alphabet == ByteSet::ALL {
            return self.ids().map(|id| self.is_sure(id)).collect();
        }
        let covers = |symbols: Next| symbols.end && alphabet.is_subset(symbols.bytes);
        let each = self.lasting(|_, it| covers(it)).into_iter().zip(self.outside_lookaheads());
        let mut prevails = Vec::from_iter(each.map(|(it, &is_outside)| is_outside && covers(it)));
        prevails[Self::MATCHED.index()] = true;
        prevails
    }

    /// The sure nodes that drop all further input, and have only one way to end.
    pub(super) fn ignoring(&self) -> Vec<NodeId> {
        let drops_any = |it: &Node| matches!(*it, Node::Read { class, to: to::NOWHERE, .. } if self[class].len() > 128);
        // A search drops the input in which it finds nothing, and has no end but that of the input.
        if self.idle.is_some() || !self.nodes.iter().any(drops_any) {
            return Vec::new();
        }
        // `Ok` has the node by which all its paths end, once one is known.
        let endings = self.fixpoint(Ok(None), |node, of| match self[node] {
            Node::Accept => Ok(Some(node)),
            Node::Act { next, .. } if self[next] == Node::Accept => Ok(Some(node)),
            Node::Read { to: to::NOWHERE, next, .. } => of(next),
            Node::Split { first, next } => match (of(first)?, of(next)?) {
                (Some(one), Some(other)) if one != other => Err(()),
                (one, other) => Ok(one.or(other)),
            },
            _ => Err(()),
        });
        self.ids().filter(|&id| self.is_sure(id) && endings[id.index()].is_ok()).collect()
    }

    /// The bytes after which all threads are on one node, so that only the best of them goes on.
    pub(super) fn merging_bytes(&self) -> ByteSet {
        let (is_main, is_counted) = (self.outside_lookaheads(), self.inside_counts());
        let (mut targets, mut read, mut parting) = ([None; 256], ByteSet::EMPTY, ByteSet::EMPTY);
        for id in self.ids() {
            let Node::Read { class, next, .. } = self[id] else { continue };
            let (bytes, next) = (self[class] - parting, self.past_acts(next));
            if is_main[id.index()] && !is_counted[next.index()] {
                let parts = |&byte: &u8| *targets[usize::from(byte)].get_or_insert(next) != next;
                (read, parting) = (read | bytes, parting | bytes.iter().filter(parts).collect());
            } else if next != Self::MATCHED {
                parting |= bytes;
            }
        }
        read - parting
    }

    /// The bytes that it only copies at the start, and then is at the start again.
    pub(crate) fn inert_bytes(&self) -> ByteSet {
        let is_beyond =
            |it: &Node| matches!(it, Node::Look { .. } | Node::Behind { .. } | Node::Commit { .. });
        if !self.is_loop || self.nodes.iter().any(is_beyond) {
            return ByteSet::EMPTY;
        }
        let onward = |(node, has_acted): (NodeId, bool)| {
            let has_acted =
                has_acted || matches!(self[node], Node::Act { .. } | Node::Count { .. });
            let next =
                self[node].onward().filter(move |_| !matches!(self[node], Node::Read { .. }));
            next.map(move |next| ((next, has_acted), ()))
        };
        let first = BreadthFirst::complete([(self.start, false)], onward).into_nodes();
        let spoiled = first.into_iter().map(|(node, has_acted)| match self[node] {
            Node::Read { to: to::OUTPUT, next, .. } if next == self.start && !has_acted => {
                ByteSet::EMPTY
            }
            Node::Read { class, .. } => self[class],
            Node::Accept if has_acted => ByteSet::ALL,
            _ => ByteSet::EMPTY,
        });
        self.lasting(|_, _| true)[self.start.index()].bytes - spoiled.sum::<ByteSet>()
    }

    /// For each node, whether a thread on it may have a tally.
    fn inside_counts(&self) -> Vec<bool> {
        let mut is_inside = vec![false; self.nodes.len()];
        // An outer count has the higher number, and covers those inside it.
        let count = |id| {
            if let Node::Count { count, first, .. } = self[id] {
                Some((Reverse(count), id, first))
            } else {
                None
            }
        };
        for (_, head, first) in sorted_set(self.ids().filter_map(count)) {
            let mut pending = vec![first];
            is_inside[head.index()] = true;
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut is_inside[node.index()], true) {
                    pending.extend(self[node].onward());
                }
            }
        }
        is_inside
    }
}

impl Prospect {
    /// The symbols with which a lookahead with this body may hold, and with which it must.
    fn passing(self, negated: bool) -> (Next, Next) {
        if negated {
            (self.must.complement(), self.may.complement())
        } else {
            (self.may, self.must)
        }
    }
}
