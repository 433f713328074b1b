//! How registers, or holes, flow into each other, and the removal of those that stay empty.

use std::ops::Range;

use super::net::{Net, NodeId, Side, Step, Token};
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

    /// For each piece, whether some run puts a letter or a mark in it.
    fn filled(&self, net: &Net) -> Vec<bool> {
        self.graph.reachable(net.steps.iter().flat_map(|step| {
            let flows = self.side.flows(&step.word);
            let written = flows.filter(|flow| !matches!(flow.token, Token::Past | Token::Future));
            written.map(|flow| self.id(self.side.ends(step).1, flow.into))
        }))
    }
}

impl Net {
    /// The same function on fewer nodes and holes. It may be given nodes that lead nowhere.
    pub(super) fn simplified(&self) -> Self {
        let merged = |net: &Self| Self::new(&net.to_automaton());
        let tidy = merged(self).without_empty(Side::Future).without_empty(Side::Past);
        let backward = merged(&tidy.mirrored()).mirrored();
        merged(&backward.without_empty(Side::Future).without_empty(Side::Past))
    }

    /// Removes each piece that is always empty, and joins the two pieces around it.
    pub(super) fn without_empty(&self, side: Side) -> Self {
        let pieces = Pieces::new(self, side);
        let filled = pieces.filled(self);
        let stays = |node: NodeId, piece: usize| {
            piece == 0 || piece + 1 == pieces.of(node).len() || filled[pieces.id(node, piece)]
        };
        self.map_words(|step: &Step| {
            let (from, into) = side.ends(step);
            let kept = side.flows(&step.word).filter(|flow| match flow.from {
                Some(piece) => stays(from, piece),
                None => *flow.token != side.separator() || stays(into, flow.into),
            });
            kept.map(|flow| flow.token.clone()).collect()
        })
    }
}
