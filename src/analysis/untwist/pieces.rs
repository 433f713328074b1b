//! How registers, or holes, flow into each other.

use std::ops::Range;

use super::net::{Net, NodeId, Side};
use crate::base::Digraph;

/// Numbers the pieces of all nodes, and joins each to those that it becomes part of.
pub(super) struct Pieces {
    pub(super) side: Side,
    /// The number of each node's piece 0, and at last the number of pieces.
    offsets: Vec<usize>,
    pub(super) graph: Digraph,
    /// The step that makes each edge of the graph.
    pub(super) edge_steps: Vec<usize>,
}

impl Pieces {
    pub(super) fn new(net: &Net, side: Side) -> Self {
        let mut offsets = vec![0; net.nodes + 1];
        for step in &net.steps {
            let separators = step.word.iter().filter(|token| **token == side.separator()).count();
            offsets[side.ends(step).1.index() + 1] = separators + 1;
        }
        (0..net.nodes).for_each(|node| offsets[node + 1] += offsets[node]);
        let (mut edges, mut edge_steps) = (Vec::new(), Vec::new());
        for (index, step) in net.steps.iter().enumerate() {
            let (from, into) = side.ends(step);
            for flow in side.flows(&step.word) {
                let Some(piece) = flow.from else { continue };
                edges.push((offsets[from.index()] + piece, offsets[into.index()] + flow.into));
                edge_steps.push(index);
            }
        }
        Self { side, graph: Digraph::new(offsets[net.nodes], edges), offsets, edge_steps }
    }

    pub(super) fn id(&self, node: NodeId, piece: usize) -> usize {
        self.offsets[node.index()] + piece
    }

    pub(super) fn of(&self, node: NodeId) -> Range<usize> {
        self.offsets[node.index()]..self.offsets[node.index() + 1]
    }
}
