//! What the builders of NFAs have in common. Each goes from an expression's last node to its first.

use std::hash::Hash;

use super::ExprId;
use crate::base::ByteSet;

/// An NFA that is being built.
pub(crate) trait Nodes {
    type Id: Copy + Eq + Hash;
    type Node: Clone;
    type Error;

    /// A node that tries one way and then another.
    fn split(first: Self::Id, second: Self::Id) -> Self::Node;
    fn add(&mut self, node: Self::Node) -> Result<Self::Id, Self::Error>;
    /// A node to be filled in, through its [`Self::slot`].
    fn blank(&mut self) -> Result<Self::Id, Self::Error>;
    fn slot(&mut self, node: Self::Id) -> &mut Self::Node;
    /// The bytes that a node reads, if it does, and the nodes that a thread goes on to.
    fn inspect(&self, node: Self::Id) -> (Option<ByteSet>, Vec<Self::Id>);
    /// A node that does the same, with other bytes and other nodes to go on to.
    fn vary(&mut self, node: Self::Id, bytes: ByteSet, onward: &[Self::Id]) -> Self::Node;
    fn assert(&mut self, assertion: ExprId, next: Self::Id) -> Result<Self::Id, Self::Error>;
    fn either(&mut self, nodes: Vec<Self::Id>) -> Result<Self::Id, Self::Error>;

    /// The node that takes from `min` to `max` of what `round` builds, and goes on to `next`.
    fn repeat(
        &mut self,
        (mut min, max): (u64, Option<u64>),
        greedy: bool,
        next: Self::Id,
        mut round: impl FnMut(&mut Self, Self::Id) -> Result<Self::Id, Self::Error>,
    ) -> Result<Self::Id, Self::Error> {
        let split =
            |round| if greedy { Self::split(round, next) } else { Self::split(next, round) };
        let mut first = next;
        if let Some(max) = max {
            for _ in min..max {
                let round = round(self, first)?;
                first = self.add(split(round))?;
            }
        } else {
            // The loop's own round serves as the last one that is required.
            let head = self.blank()?;
            let round = round(self, head)?;
            *self.slot(head) = split(round);
            first = if min == 0 { head } else { round };
            min = min.saturating_sub(1);
        }
        (0..min).try_fold(first, |next, _| round(self, next))
    }
}
