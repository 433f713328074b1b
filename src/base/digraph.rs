//! Directed graphs on numbered nodes, with numbered edges.

use super::BreadthFirst;

/// A graph whose edges are numbered in the order in which they were given.
pub(crate) struct Digraph {
    /// For each node, the last edge that leaves it.
    last: Vec<Option<u32>>,
    /// The source and target of each edge, and the edge before it from the same source.
    edges: Vec<(u32, u32, Option<u32>)>,
}

impl Digraph {
    pub(crate) fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = Self { last: vec![None; nodes], edges: Vec::new() };
        for (source, target) in edges {
            let before = graph.last[source].replace(graph.edges.len() as u32);
            graph.edges.push((source as u32, target as u32, before));
        }
        graph
    }

    pub(crate) fn reversed(&self) -> Self {
        Self::new(self.last.len(), self.edges.iter().map(|it| (it.1 as usize, it.0 as usize)))
    }

    /// The number and the target of each edge that leaves `node`.
    fn leaving(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        std::iter::successors(self.last[node], |&edge| self.edges[edge as usize].2)
            .map(|edge| (edge as usize, self.edges[edge as usize].1 as usize))
    }

    pub(crate) fn targets(&self, node: usize) -> impl Iterator<Item = usize> {
        self.leaving(node).map(|it| it.1)
    }

    /// The nodes in an order in which no edge leads to a later one, unless there is a cycle.
    pub(crate) fn sinks_first(&self) -> Option<Vec<usize>> {
        if self.edges.iter().all(|edge| edge.1 < edge.0) {
            return Some(Vec::from_iter(0..self.last.len()));
        }
        let mut entering = vec![0_u32; self.last.len()];
        self.edges.iter().for_each(|edge| entering[edge.1 as usize] += 1);
        let mut order = Vec::from_iter((0..entering.len()).filter(|&node| entering[node] == 0));
        for index in 0..entering.len() {
            for target in self.targets(*order.get(index)?) {
                entering[target] -= 1;
                order.extend((entering[target] == 0).then_some(target));
            }
        }
        order.reverse();
        Some(order)
    }

    /// Marks and lists the nodes that those `pending` reach through unmarked ones.
    fn visit(&self, mut pending: Vec<usize>, seen: &mut [bool]) -> Vec<usize> {
        let mut visited = Vec::new();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                visited.push(node);
                pending.extend(self.leaving(node).map(|it| it.1).filter(|&next| !seen[next]));
            }
        }
        visited
    }

    /// The strongly connected components, by Kosaraju's algorithm. No edge leads to a later one.
    pub(crate) fn members_of_components(&self) -> Vec<Vec<usize>> {
        let (reversed, mut seen) = (self.reversed(), vec![false; self.last.len()]);
        let mut pending = Vec::from_iter((0..seen.len()).rev().map(|node| (node, false)));
        let mut finished = Vec::new();
        while let Some((node, is_finished)) = pending.pop() {
            if is_finished {
                finished.push(node);
            } else if !std::mem::replace(&mut seen[node], true) {
                pending.push((node, true));
                pending.extend(reversed.leaving(node).map(|(_, next)| (next, false)));
            }
        }
        seen.fill(false);
        let mut components = Vec::new();
        for &node in finished.iter().rev() {
            if !seen[node] {
                components.push(self.visit(vec![node], &mut seen));
            }
        }
        components
    }

    /// For each node, the number of its strongly connected component. No edge leads to a higher.
    pub(crate) fn components(&self) -> Vec<usize> {
        let mut numbers = vec![0; self.last.len()];
        for (number, members) in self.members_of_components().into_iter().enumerate() {
            members.into_iter().for_each(|node| numbers[node] = number);
        }
        numbers
    }

    /// For each node, whether it is one of `roots` or a path leads to it from one.
    pub(crate) fn reachable(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut seen = vec![false; self.last.len()];
        self.visit(Vec::from_iter(roots), &mut seen);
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
            for (edge, target) in self.leaving(node) {
                search.reach(target, edge);
            }
        }
        None
    }

    /// The edges of a shortest path between two nodes of which the first reaches the second.
    pub(crate) fn route(&self, start: usize, goal: usize) -> Vec<usize> {
        self.path(start, |node| node == goal).expect("the start reaches the goal").0
    }
}
