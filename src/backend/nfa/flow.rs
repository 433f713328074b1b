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

use super::{Nfa, Node, NodeId};
use crate::base::{Digraph, Worklist, sorted_set};
use crate::frontend::hir::look::{Before, Next};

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
        self.start = number(self.start);
    }

    /// For each node, whether the rule's own threads reach it.
    pub(super) fn outside_lookaheads(&self) -> Vec<bool> {
        self.onward_graph().reachable([self.start.index()])
    }

    /// Ends each lookahead where it is sure to match, so that it waits for no more input.
    pub(super) fn shorten_lookaheads(&mut self) {
        if !self.has_lookaheads() {
            return;
        }
        let is_outside = self.outside_lookaheads();
        for next in self.nodes.iter_mut().flat_map(Node::successors_mut) {
            if !is_outside[next.index()] && self.certain[next.index()] == Next::ANY {
                *next = Self::MATCHED;
            }
        }
        self.drop_unreached();
        self.certain = self.find_certain();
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

    /// For each node, whether it is part of a lookbehind's body.
    pub(super) fn inside_lookbehinds(&self) -> Vec<bool> {
        let bodies = self.lookbehinds();
        if bodies.is_empty() {
            return vec![false; self.nodes.len()];
        }
        self.onward_graph().reachable(bodies.into_iter().map(NodeId::index))
    }

    fn onward_graph(&self) -> Digraph {
        let edges = |id: NodeId| self[id].onward().map(move |next| (id.index(), next.index()));
        Digraph::new(self.nodes.len(), self.ids().flat_map(edges))
    }

    /// Starts every node at `initial` and updates them until nothing changes. `update` has to be
    /// monotone.
    pub(super) fn fixpoint<T: Copy + PartialEq>(
        &self,
        initial: T,
        update: impl Fn(NodeId, &dyn Fn(NodeId) -> T) -> T,
    ) -> Vec<T> {
        let edges = self.ids().flat_map(|id| self[id].successors().map(move |next| (next, id)));
        let mut edges: Vec<(NodeId, NodeId)> = edges.collect();
        edges.sort_unstable();
        let mut values = vec![initial; self.nodes.len()];
        let mut pending = Worklist::new(values.len(), 0..values.len());
        while let Some(node) = pending.pop().map(NodeId::new) {
            let value = update(node, &|other| values[other.index()]);
            if std::mem::replace(&mut values[node.index()], value) != value {
                let first = edges.partition_point(|edge| edge.0 < node);
                for &(_, earlier) in edges[first..].iter().take_while(|edge| edge.0 == node) {
                    pending.push(earlier.index());
                }
            }
        }
        values
    }

    /// What the next symbol alone tells of each node. Empty if no lookahead would ask.
    pub(super) fn prospects(&self) -> Vec<Prospect> {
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
            Node::Read { bytes, next: Self::MATCHED, .. } => exactly(Next::byte_in(bytes)),
            Node::Read { bytes, .. } => Prospect { may: Next::byte_in(bytes), must: Next::NONE },
            Node::Split { first, next } => Prospect {
                may: of(first).may.or(of(next).may),
                must: of(first).must.or(of(next).must),
            },
            Node::Act { next, .. } | Node::Gate { next, .. } => of(next),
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
            Node::Matched => Next::ANY,
            Node::Accept => Next::END,
            Node::Read { bytes, next, .. } if goes_on(next, of(next)) => Next::byte_in(bytes),
            Node::Read { .. } | Node::Gate { .. } | Node::Behind { .. } | Node::Reached => {
                Next::NONE
            }
            Node::Split { first, next } => of(first).or(of(next)),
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
