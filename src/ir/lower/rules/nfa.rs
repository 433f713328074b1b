//! A prioritised NFA with no empty cycles, whose actions fill named holes.

use rustc_hash::FxHashMap;

use crate::base::{ByteSet, Numbered, Span, index_type};
use crate::ir::Item;

index_type!(NodeId);
index_type!(ActionId);
index_type!(
    /// The name of a hole. Names are handed out like stack slots, so that alternatives that write
    /// alike have equal actions.
    Sink
);

pub(super) struct Nfa {
    pub(super) nodes: Vec<Node>,
    /// For each node, the expression to blame if it makes the automaton too large.
    pub(super) spans: Vec<Span>,
    pub(super) actions: Numbered<Action>,
    /// For an action that writes a stamp, the one to do in its place just after a byte.
    pub(super) after_a_byte: FxHashMap<ActionId, ActionId>,
    pub(super) start: NodeId,
    /// The first node of each lookbehind's body.
    pub(super) lookbehinds: Numbered<NodeId>,
    /// The output before any input is read.
    pub(super) first_word: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Read {
        bytes: ByteSet,
        action: Option<ActionId>,
        next: NodeId,
    },
    /// The first of these that succeeds.
    Split(Vec<NodeId>),
    Act {
        action: ActionId,
        next: NodeId,
    },
    /// Goes on if the assertion with this `Look::as_repr` holds.
    Look {
        look: u32,
        next: NodeId,
    },
    /// Goes on if `body` does (or does not) succeed from here.
    Ahead {
        body: NodeId,
        negated: bool,
        next: NodeId,
    },
    /// Goes on if a match of the lookbehind with this index ends here.
    Behind {
        index: usize,
        next: NodeId,
    },
    /// The end of a lookbehind's body.
    Reached,
    /// Succeeds at the end of the input.
    Accept,
    /// Succeeds whatever follows.
    Anything,
}

/// The word that replaces each of some holes, sorted by hole.
pub(super) type Action = Vec<(Sink, Vec<Piece>)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Piece {
    Text(Item),
    Hole(Sink),
}

impl Node {
    /// The nodes that a thread goes on to: a lookaround's body is not one.
    pub(super) fn onward(&mut self) -> &mut [NodeId] {
        match self {
            Self::Split(choices) => choices,
            Self::Read { next, .. }
            | Self::Act { next, .. }
            | Self::Look { next, .. }
            | Self::Ahead { next, .. }
            | Self::Behind { next, .. } => std::slice::from_mut(next),
            Self::Reached | Self::Accept | Self::Anything => &mut [],
        }
    }
}

impl Nfa {
    pub(super) const ANYTHING: NodeId = NodeId(0);
    /// The action of a parse that rejects its input. `commit p` is `p`, or else a way to succeed on
    /// anything by this action, so that no later way is tried.
    pub(super) const REJECT: ActionId = ActionId(0);

    /// For each node, whether it surely succeeds on every input. This is the greatest set of nodes
    /// that can end, and can read each byte into the set, with no assertion on the way.
    pub(super) fn universal_nodes(&self) -> Vec<bool> {
        const UNIVERSAL: (ByteSet, bool) = (ByteSet::ALL, true);
        let mut covers = vec![UNIVERSAL; self.nodes.len()];
        let mut changed = true;
        // Only the edges of loops lead to later nodes, so few sweeps are needed.
        while std::mem::take(&mut changed) {
            for (index, node) in self.nodes.iter().enumerate() {
                let cover = match node {
                    Node::Read { bytes, next, .. } if covers[next.index()] == UNIVERSAL => {
                        (*bytes, false)
                    }
                    Node::Read { .. }
                    | Node::Look { .. }
                    | Node::Ahead { .. }
                    | Node::Behind { .. }
                    | Node::Reached => Default::default(),
                    Node::Split(choices) => {
                        let choices = choices.iter().map(|choice| covers[choice.index()]);
                        choices.reduce(|a, b| (a.0 | b.0, a.1 || b.1)).unwrap_or_default()
                    }
                    Node::Act { next, .. } => covers[next.index()],
                    Node::Accept => (ByteSet::EMPTY, true),
                    Node::Anything => UNIVERSAL,
                };
                changed |= std::mem::replace(&mut covers[index], cover) != cover;
            }
        }
        covers.into_iter().map(|cover| cover == UNIVERSAL).collect()
    }
}
