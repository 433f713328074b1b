//! A breadth-first search that remembers a shortest path to each node.

use std::hash::Hash;

use super::OrderedMap;

pub(crate) struct BreadthFirst<Node, Edge> {
    /// Each node but the roots has the number of the node and the edge by which it was found.
    found: OrderedMap<Node, Option<(usize, Edge)>>,
    visited: usize,
}

impl<Node: Clone + Eq + Hash, Edge: Copy> BreadthFirst<Node, Edge> {
    pub(crate) fn new(roots: impl IntoIterator<Item = Node>) -> Self {
        Self { found: roots.into_iter().map(|root| (root, None)).collect(), visited: 0 }
    }

    /// The search once it has visited all that the roots lead to.
    pub(crate) fn complete<Edges: IntoIterator<Item = (Node, Edge)>>(
        roots: impl IntoIterator<Item = Node>,
        edges: impl Fn(Node) -> Edges,
    ) -> Self {
        let mut search = Self::new(roots);
        while let Some(node) = search.visit() {
            edges(node).into_iter().for_each(|(target, edge)| _ = search.reach(target, edge));
        }
        search
    }

    pub(crate) fn visit(&mut self) -> Option<Node> {
        let (node, _) = self.found.get_index(self.visited)?;
        self.visited += 1;
        Some(node.clone())
    }

    /// Follows an edge from the node that was visited last. Returns whether the target is new.
    pub(crate) fn reach(&mut self, target: Node, edge: Edge) -> bool {
        let known = self.found.len();
        self.found.entry(target).or_insert(Some((self.visited - 1, edge)));
        self.found.len() > known
    }

    pub(crate) fn len(&self) -> usize {
        self.found.len()
    }

    pub(crate) fn into_nodes(self) -> Vec<Node> {
        self.found.into_keys().collect()
    }

    /// The edge by which a node was found.
    pub(crate) fn edge_to(&self, node: &Node) -> Option<Edge> {
        Some(self.found.get(node)?.as_ref()?.1)
    }

    pub(crate) fn path_to(&self, node: &Node) -> Vec<Edge> {
        let last = self.found.get(node).copied().flatten();
        let back = std::iter::successors(last, |&(source, _)| self.found[source]);
        Vec::from_iter(back).into_iter().rev().map(|(_, edge)| edge).collect()
    }
}
