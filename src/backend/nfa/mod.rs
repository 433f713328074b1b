//! A rule as the prioritised NFA that the lazy engine runs. Its size is linear in the rule's.
//!
//! `replace<"ab" => "X">`, which is `("ab" => "X" | any)*`, becomes these nodes. It starts at 8.
//!
//! ```text
//! 8  split: 6, or else 7                  sure
//! 6  split: 4, or else 5
//! 4  gate 0 → 3                           passes only where the prefilter allows a match
//! 3  read a, copy it nowhere → 2
//! 2  read b, copy it nowhere → 1
//! 1  act: write "X" to the output → 8     sure
//! 5  read any, copy it to the output → 8
//! 7  accept, if the input ends here
//! ```
//!
//! A *thread* is one way through the nodes, and a split's first way has priority. A node is *sure*
//! if a thread on it succeeds whatever input follows, and it *prevails* if that succeeds wherever any
//! other could. Then no later thread matters. Each read says where its byte is copied, and
//! each act node has a list of *actions*, which write text or move what a *register* holds.
//! `k:any "=" v:any => v k` needs one register, and is these nodes in a row:
//!
//! ```text
//! read any → register 0; read = → nowhere; read any → output; move register 0 → output; accept
//! ```
//!
//! Nothing is determinised, and a function that the rule calls stays a call.

mod build;
mod captures;
mod counts;
mod flow;
mod holding;
mod inclusion;
mod pack;
mod rejections;
mod rewrite;
mod trie;

use std::ops::Index;

use crate::base::{ByteSet, Numbered, index_type};
use crate::frontend::hir::ExprId;
use crate::frontend::hir::look::Next;
use crate::runtime::tables::{Action, Count, Rounds};
pub(crate) use holding::Pump;
pub(crate) use pack::Packer;

index_type!(NodeId);
index_type!(
    /// The number of a set of bytes, which would make each node three times as large.
    ClassId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The end of a lookahead's body, which succeeds whatever follows.
    Matched,
    /// The end of a lookbehind's body.
    Reached,
    Accept,
    Read {
        class: ClassId,
        to: u32,
        next: NodeId,
    },
    Split {
        first: NodeId,
        next: NodeId,
    },
    Act {
        /// The number of a list of actions.
        list: u32,
        next: NodeId,
    },
    Look {
        look: u32,
        next: NodeId,
    },
    Ahead {
        body: NodeId,
        negated: bool,
        next: NodeId,
    },
    Behind {
        body: NodeId,
        negated: bool,
        next: NodeId,
    },
    Gate {
        gate: u32,
        next: NodeId,
    },
    Commit {
        next: NodeId,
    },
    /// The end of a round that starts at `first`.
    Count {
        count: u32,
        first: NodeId,
        next: NodeId,
    },
}

/// Which parts of a pattern wait for the prefilter to open a gate.
#[derive(Clone, Debug)]
pub(crate) enum Gating {
    Open,
    Gate(u32),
    /// One for each alternative of the choice that the pattern is, or wraps.
    Each(Vec<Gating>),
}

/// A rule of the form `(p | q | any)*` or `(p | q | ~any)*`, whose patterns have gates.
pub(crate) struct GatedLoop {
    pub(crate) copies: bool,
    pub(crate) gatings: Vec<Gating>,
    /// How many bytes back its lookbehinds can see, if there is a bound.
    pub(crate) reach: Option<usize>,
}

impl GatedLoop {
    /// If input can be skipped while every gate is closed, how many of its last bytes may not be.
    pub(crate) fn skips_all_but(&self) -> Option<usize> {
        self.reach.filter(|_| self.gatings.iter().all(Gating::is_closed))
    }
}

impl Gating {
    fn is_closed(&self) -> bool {
        match self {
            Self::Open => false,
            Self::Gate(_) => true,
            Self::Each(gatings) => gatings.iter().all(Self::is_closed),
        }
    }
}

#[derive(Default)]
struct Tables {
    /// The single bytes come first, in order.
    classes: Numbered<ByteSet>,
    action_lists: Numbered<Vec<Action>>,
    texts: Numbered<Vec<u8>>,
    formulas: Numbered<Vec<(u32, i64)>>,
    functions: Numbered<ExprId>,
    /// Each with the most bytes that all its rounds take, saturating.
    counts: Vec<(Count, u64)>,
    registers: u32,
    /// The most that one register holds, if there is a bound.
    fullest_register: Option<u64>,
    /// The same for the fields of one event.
    fullest_event: Option<u64>,
}

pub(crate) struct Nfa {
    nodes: Vec<Node>,
    start: NodeId,
    /// Whether the rule is a `*`, whose head is the start.
    is_loop: bool,
    /// Whether it is that or a graph.
    has_rounds: bool,
    tables: Tables,
    /// Where input goes that is passed over while every gate is closed.
    idle: Option<u32>,
    /// How much of that input the lookbehinds have to see.
    reach: usize,
    /// For each node, the next symbols with which it succeeds or commits, whatever follows them.
    certain: Vec<Next>,
    /// For each node, whether a thread on it succeeds or commits wherever any other could.
    prevails: Vec<bool>,
    /// The same, but only for a thread that has just read up to it. It may be empty.
    includes: Vec<bool>,
    known: flow::Known,
}

impl Nfa {
    const MATCHED: NodeId = NodeId(0);

    /// The most that the fields of one of its own events have, if there is a bound.
    pub(crate) fn fullest_event(&self) -> Option<u64> {
        self.tables.fullest_event
    }

    /// The functions that it calls.
    pub(crate) fn functions(&self) -> impl Iterator<Item = ExprId> {
        self.tables.functions.iter().copied()
    }

    /// Whether a thread on the node succeeds or commits on every input.
    fn is_sure(&self, node: NodeId) -> bool {
        self.certain[node.index()] == Next::ANY
    }

    /// Whether a parse can fail after a `commit`.
    fn may_fail_for_good(&self) -> bool {
        self.nodes.iter().any(|node| matches!(*node, Node::Commit { next } if !self.is_sure(next)))
    }

    /// Whether a count has to take all its rounds.
    fn is_exact(&self, count: u32) -> bool {
        matches!(self.tables.counts[count as usize].0.rounds, Rounds::Exactly | Rounds::AtLeast)
    }

    /// Where a thread stands that has read up to a node.
    fn past_acts(&self, mut node: NodeId) -> NodeId {
        while let Node::Act { next, .. } = self[node] {
            node = next;
        }
        node
    }

    /// Each set of bytes that some node reads.
    fn reads(&self) -> impl Iterator<Item = ByteSet> {
        let mut is_read = vec![false; self.tables.classes.len()];
        for node in &self.nodes {
            if let Node::Read { class, .. } = node {
                is_read[class.index()] = true;
            }
        }
        self.tables.classes.iter().zip(is_read).filter(|it| it.1).map(|it| *it.0)
    }

    fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }
}

impl Node {
    /// Any other node that it names, and its `next`.
    fn slots(&mut self) -> (Option<&mut NodeId>, Option<&mut NodeId>) {
        match self {
            Self::Matched | Self::Reached | Self::Accept => (None, None),
            Self::Split { first: other, next }
            | Self::Count { first: other, next, .. }
            | Self::Ahead { body: other, next, .. }
            | Self::Behind { body: other, next, .. } => (Some(other), Some(next)),
            Self::Read { next, .. }
            | Self::Act { next, .. }
            | Self::Look { next, .. }
            | Self::Commit { next }
            | Self::Gate { next, .. } => (None, Some(next)),
        }
    }

    fn successors_mut(&mut self) -> impl Iterator<Item = &mut NodeId> {
        let (other, next) = self.slots();
        other.into_iter().chain(next)
    }

    /// The nodes that it names, with `next` last.
    fn successors(mut self) -> impl DoubleEndedIterator<Item = NodeId> {
        let (other, next) = self.slots();
        other.copied().into_iter().chain(next.copied())
    }

    /// The nodes that a thread goes on to: a lookaround's body is not one.
    fn onward(self) -> impl Iterator<Item = NodeId> {
        self.successors()
            .skip(usize::from(matches!(self, Self::Ahead { .. } | Self::Behind { .. })))
    }
}

impl Index<NodeId> for Nfa {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Index<ClassId> for Nfa {
    type Output = ByteSet;

    fn index(&self, id: ClassId) -> &ByteSet {
        &self.tables.classes[id.index()]
    }
}
