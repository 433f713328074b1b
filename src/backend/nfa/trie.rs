//! Choices whose alternatives share their first nodes: `"ab" | "c" | "ad"` is built as
//! `"a" ("b" | "d") | "c"`. So a dictionary is a trie, and one thread stands for all its words.

use super::build::Builder;
use super::{Nfa, Node, NodeId};
use crate::base::ByteSet;

/// Alternatives that differ only later are left apart, which bounds the work and the recursion.
const DEEPEST: usize = 48;
/// An alternative looks this far back for another that starts as it does.
const FURTHEST: usize = 300;

/// A first node, with a blank for its `next`, and what follows it in each alternative.
struct Branch {
    head: Option<Node>,
    tails: Vec<NodeId>,
}

impl Builder<'_> {
    /// The node that tries each of `firsts` in turn.
    pub(super) fn choice(&mut self, firsts: &[NodeId]) -> NodeId {
        self.factored(firsts, 0)
    }

    fn factored(&mut self, firsts: &[NodeId], depth: usize) -> NodeId {
        match firsts {
            [] => {
                let class = self.class(ByteSet::EMPTY);
                return self.node(Node::Read { class, to: 0, next: Nfa::MATCHED });
            }
            &[only] => return only,
            _ if firsts.contains(&Nfa::MATCHED) => return Nfa::MATCHED,
            _ => {}
        }
        let mut branches: Vec<Branch> = Vec::new();
        for &first in firsts {
            let Some((head, tail)) = behead(self.nodes[first.index()]).filter(|_| depth < DEEPEST)
            else {
                branches.push(Branch { head: None, tails: vec![first] });
                continue;
            };
            let mut earlier = branches.iter_mut().rev().take(FURTHEST);
            match earlier.find(|branch| !self.exclude_each_other(branch.head, head)) {
                Some(branch) if branch.head == Some(head) => branch.tails.push(tail),
                _ => branches.push(Branch { head: Some(head), tails: vec![tail] }),
            }
        }
        let built = branches.into_iter().rev().fold(None, |later, Branch { head, tails }| {
            let mut first = self.factored(&tails, depth + 1);
            if let Some(head) = head {
                first = self.node(followed_by(head, first));
            }
            Some(later.map_or(first, |next| self.node(Node::Split { first, next })))
        });
        built.expect("there is an alternative")
    }

    /// Whether no input matches both, so that their order does not matter.
    fn exclude_each_other(&self, one: Option<Node>, other: Node) -> bool {
        let classes = &self.tables.classes;
        matches!((one, other), (Some(Node::Read { class, .. }), Node::Read { class: other, .. })
            if !classes[class.index()].intersects(classes[other.index()]))
    }
}

fn behead(node: Node) -> Option<(Node, NodeId)> {
    let tail = node.successors().last().filter(|_| {
        !matches!(node, Node::Split { .. } | Node::Count { .. } | Node::Commit { .. })
    })?;
    Some((followed_by(node, Nfa::MATCHED), tail))
}

fn followed_by(mut node: Node, next: NodeId) -> Node {
    if let Some(slot) = node.successors_mut().last() {
        *slot = next;
    }
    node
}
