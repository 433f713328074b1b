//! Whether a parse can fail, whether the lazy engine notices in time, and what it can then say.
//!
//! In `"ab" | "c" | "ad"`, each node has a way to the accept. So a thread lives only while the
//! input can still be completed, and the engine rejects *in time*. Its *expectations* are found by
//! following sets of nodes: `[ac]` at the start, `[bd]` after `a`, and then the end of the input.
//! The engine looks these up, and so `ax` gets "expected `[bd]`".
//!
//! In `"a" !"b" "b" | "c"`, an `a` is already hopeless, but its thread lives until the next byte.
//! That is not in time.

use rustc_hash::FxHashSet;

use super::{Nfa, Node, NodeId};
use crate::base::{ByteSet, Numbered, by_class, sorted_set};
use crate::frontend::hir::look::Next;

/// The work spent on finding what may be expected. What is not found is called "other input".
const MOST_VISITS: usize = 300_000;
/// Each is a phrase in the generated code, so this bounds its size.
const MOST_EXPECTATIONS: usize = 200;

impl Nfa {
    /// Whether it is proved that every input has a parse.
    pub(crate) fn parses_everything(&self) -> bool {
        self.is_sure(self.start) && !self.may_fail_for_good()
    }

    /// Whether it is proved that some thread lives only while some continuation has a parse.
    pub(crate) fn rejects_in_time(&self) -> bool {
        if self.parses_everything() {
            return true;
        } else if self.may_fail_for_good() {
            return false;
        }
        let can_end = self.fixpoint(false, |node, of| match self[node] {
            Node::Matched | Node::Reached | Node::Accept => true,
            Node::Read { class, next, .. } => !self[class].is_empty() && of(next),
            Node::Split { first, next } => of(first) || of(next),
            Node::Act { next, .. } | Node::Count { next, .. } | Node::Commit { next } => of(next),
            Node::Look { .. } | Node::Ahead { .. } | Node::Behind { .. } | Node::Gate { .. } => {
                self.certain[node.index()] != Next::NONE
            }
        });
        let is_plain = |node: &Node| {
            !matches!(node, Node::Look { .. } | Node::Ahead { .. } | Node::Behind { .. })
        };
        if self.nodes.iter().all(is_plain) && !can_end.contains(&false) {
            return true;
        }
        // If every prefix can be completed, only the end of the input is ever rejected.
        let never_dies =
            |node: NodeId, next: Next| can_end[node.index()] && next.bytes == ByteSet::ALL;
        never_dies(self.start, self.lasting(never_dies)[self.start.index()])
    }

    /// Sets of next symbols that the engine is likely to find when it rejects: anywhere, or
    /// `only_at_the_start`.
    pub(super) fn expectations(&self, only_at_the_start: bool) -> Vec<Next> {
        if self.parses_everything() {
            return Vec::new();
        }
        let mut found = Numbered::from_iter([Next::byte_in(ByteSet::ALL)]);
        let (mut subsets, mut visits) = (Numbered::from_iter([vec![self.start]]), 0);
        for index in 0..if only_at_the_start { 1 } else { usize::MAX } {
            let affordable = visits < MOST_VISITS && found.len() < MOST_EXPECTATIONS;
            let Some(subset) = subsets.get_index(index).filter(|_| affordable) else { break };
            let subset = subset.clone();
            // A count may go round again, go on, or do either.
            let ways = if self.tables.counts.is_empty() { 1 } else { 3 };
            for way in [0..2, 0..1, 1..2].into_iter().take(ways) {
                let (mut pending, mut seen) = (subset.clone(), FxHashSet::default());
                let (mut reads, mut end) = (Vec::new(), false);
                while let Some(node) = pending.pop() {
                    match self[node] {
                        _ if !seen.insert(node) => {}
                        Node::Read { class, next, .. } => reads.push((self[class], next)),
                        Node::Accept => end = true,
                        Node::Count { first, next, .. } => {
                            pending.extend(&[first, next][way.clone()])
                        }
                        other => pending.extend(other.onward()),
                    }
                }
                let bytes = reads.iter().map(|read| read.0).sum();
                found.insert(Next { bytes, end });
                for (_, targets) in by_class(&reads) {
                    subsets.insert(sorted_set(targets));
                    visits += seen.len();
                }
            }
        }
        found.into_iter().collect()
    }
}
