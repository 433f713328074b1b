//! Directed graphs on numbered nodes, with numbered edges.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::BreadthFirst;

/// A graph whose edges are numbered in the order in which they were given.
pub(crate) struct Digraph(DiGraph<(), ()>);

impl Digraph {
    pub(crate) fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = DiGraph::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        for (source, target) in edges {
            graph.add_edge(NodeIndex::new(source), NodeIndex::new(target), ());
        }
        Self(graph)
    }

    pub(crate) fn reversed(&self) -> Self {
        let mut graph = self.0.clone();
        graph.reverse();
        Self(graph)
    }

    /// For each node, the number of its strongly connected component. No edge leads to a higher.
    pub(crate) fn components(&self) -> Vec<usize> {
        let mut numbers = vec![0; self.0.node_count()];
        for (number, members) in kosaraju_scc(&self.0).into_iter().enumerate() {
            members.into_iter().for_each(|node| numbers[node.index()] = number);
        }
        numbers
    }

    /// For each node, whether it is one of `roots` or a path leads to it from one.
    pub(crate) fn reachable(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut seen = vec![false; self.0.node_count()];
        let mut pending: Vec<NodeIndex> = roots.into_iter().map(NodeIndex::new).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node.index()], true) {
                pending.extend(self.0.neighbors(node));
            }
        }
        seen
    }

    /// The edges of a shortest path from `start` to a goal, and that goal.
    pub(crate) fn path(
        &self,
        start: usize,
        is_goal: impl Fn(usize) -> bool,
    ) -> Option<(Vec<usize>, usize)> {
        let mut search = BreadthFirst::new([start]);
        while let Some(node) = search.visit() {
            if is_goal(node) {
                return Some((search.path_to(&node), node));
            }
            for edge in self.0.edges(NodeIndex::new(node)) {
                search.reach(edge.target().index(), edge.id().index());
            }
        }
        None
    }

    /// The edges of a shortest path between two nodes of which the first reaches the second.
    pub(crate) fn route(&self, start: usize, goal: usize) -> Vec<usize> {
        self.path(start, |node| node == goal).expect("the start reaches the goal").0
    }
}
