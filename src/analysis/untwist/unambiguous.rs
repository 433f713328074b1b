//! Keeps one run for each input, so that passes that guess separately agree with each other.
//!
//! Suppose that a machine with overlapping arms has two runs on `ab`. Both write `x`, at different
//! times:
//!
//! ```text
//! s  -a-> p, writes x     p  -b-> f
//! s  -a-> q               q  -b-> f, writes x
//! ```
//!
//! After `a`, the input reaches the set `{p, q}`. Two steps lead from that set to `f` on `b`, and
//! only the one from `p` is kept. Then `q` leads nowhere, and is dropped.
//!
//! Each node is paired with the set of nodes that the same input reaches. Of the steps that lead
//! from that set to one node on one byte, only the first is kept. A run is then determined from its
//! end backward (Schützenberger's covering).

use rustc_hash::FxHashMap;

use super::net::{Net, NodeId, SINK, SOURCE, Side, Step};
use crate::base::{Answer, Budget, ByteSet, Order, by_class};

/// What a set of nodes does on a class of bytes: the first step to each node, sorted by that node.
type Move<'a> = (ByteSet, Vec<&'a Step>);

impl Net {
    pub(super) fn unambiguous(&self, budget: &mut Budget) -> Answer<Self> {
        let steps_from = self.steps_from(Side::Past);
        let mut known: FxHashMap<Vec<NodeId>, Vec<Move>> = FxHashMap::default();
        let unfolded = self.unfold(Side::Past, budget, |reached: &Vec<NodeId>, step| {
            let moves = known.entry(reached.clone()).or_insert_with(|| {
                let nodes = if reached.is_empty() { &[SOURCE][..] } else { reached };
                by_class(&self.edges(nodes, &steps_from)).map(first_steps).collect()
            });
            let keeps = |(_, steps): &&Move| steps.iter().any(|&first| std::ptr::eq(first, step));
            let follow = |(bytes, steps): &Move| {
                let targets = steps.iter().map(|step| step.target).filter(|&node| node != SINK);
                (Step { bytes: *bytes, ..step.clone() }, targets.collect())
            };
            moves.iter().filter(keeps).map(follow).collect()
        })?;
        unfolded.net.simplified(budget)
    }
}

fn first_steps((class, mut steps): Move) -> Move {
    steps.order_by_key(|step| step.target);
    steps.dedup_by_key(|step| step.target);
    (class, steps)
}
