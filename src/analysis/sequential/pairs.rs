//! The pairs of states that one input reaches, and the loops that both can take.
//!
//! In `"a"* "b" | (~"a")* "c"`, an `a` goes from `q0` to `q1`, which drops, or to `q2`, which
//! copies. An edge's *delay* is how much more its first run writes than its second:
//!
//! ```text
//! q0 q0  [a] -> q1 q1    delay 0        q1 q1  [a] -> q1 q1    delay 0
//! q0 q0  [a] -> q1 q2    delay -1       q1 q2  [a] -> q1 q2    delay -1
//! ```
//!
//! These are some of the edges. The last is a loop whose delays do not sum to zero, so it is
//! *uneven*. A pair is *live* if a loop on which the first run writes can follow it.

use super::UndecidedChoice;
use crate::base::{Answer, BreadthFirst, Budget, ByteSet, Digraph, Numbered};
use crate::ir::{Automaton, StateId, Word, count_letters};

/// The node before the input, whose edges are the pairs of starts.
pub(super) const ROOT: usize = 0;

/// A step of both runs.
pub(super) struct Edge<'a> {
    source: usize,
    pub(super) target: usize,
    /// Empty for a pair of starts.
    pub(super) bytes: ByteSet,
    pub(super) fills: [&'a [Word]; 2],
}

impl Edge<'_> {
    fn written(&self, run: usize) -> i64 {
        count_letters(self.fills[run]) as i64
    }

    /// How much more the first run writes than the second.
    fn delay(&self) -> i64 {
        self.written(0) - self.written(1)
    }
}

/// The graph of pairs, as far as it has been explored breadth first.
pub(super) struct Pairs<'a> {
    automaton: &'a Automaton,
    /// None at the root.
    states: Numbered<Option<[StateId; 2]>>,
    edges: Vec<Edge<'a>>,
    /// For each explored node, where its edges end.
    edge_ends: Vec<usize>,
}

impl<'a> Pairs<'a> {
    pub(super) fn new(automaton: &'a Automaton) -> Self {
        Self {
            automaton,
            states: Numbered::from_iter([None]),
            edges: Vec::new(),
            edge_ends: Vec::new(),
        }
    }

    /// Explores until `size` nodes have their edges, and tells whether these are all.
    pub(super) fn explore(&mut self, size: usize, budget: &mut Budget) -> Answer<bool> {
        let automaton = self.automaton;
        while self.edge_ends.len() < self.states.len().min(size) {
            let before = self.edges.len();
            if let Some(states) = self.states[self.edge_ends.len()] {
                let [firsts, seconds] = states.map(|state| &automaton[state].transitions);
                budget.spend(firsts.len() * seconds.len() / 16)?;
                for first in firsts {
                    for second in seconds.iter().filter(|step| step.bytes.intersects(first.bytes)) {
                        let (bytes, targets) =
                            (first.bytes & second.bytes, [first.target, second.target]);
                        self.add_edge(targets, bytes, [&first.fills, &second.fills]);
                    }
                    budget.store(self.edges.len())?;
                }
            } else {
                for first in &automaton.starts {
                    for second in &automaton.starts {
                        let fills = [&first.word, &second.word].map(std::slice::from_ref);
                        self.add_edge([first.target, second.target], ByteSet::EMPTY, fills);
                    }
                    budget.store(self.edges.len())?;
                }
            }
            budget.spend(1 + 4 * (self.edges.len() - before))?;
            self.edge_ends.push(self.edges.len());
        }
        Ok(self.edge_ends.len() == self.states.len())
    }

    fn add_edge(&mut self, states: [StateId; 2], bytes: ByteSet, fills: [&'a [Word]; 2]) {
        let target = self.states.insert_full(Some(states)).0;
        self.edges.push(Edge { source: self.edge_ends.len(), target, bytes, fills });
    }

    /// The edges of a node, with their numbers.
    pub(super) fn edges_from(&self, node: usize) -> impl Iterator<Item = (usize, &Edge<'a>)> {
        let start = node.checked_sub(1).and_then(|previous| self.edge_ends.get(previous));
        let range = self.edge_ends.get(node).map_or(0..0, |&end| *start.unwrap_or(&0)..end);
        range.map(|index| (index, &self.edges[index]))
    }

    pub(super) fn loops(&self) -> Loops<'_> {
        let edges = self.edges.iter().map(|edge| (edge.source, edge.target));
        let graph = Digraph::new(self.states.len(), edges);
        let components = graph.components();
        let mut writing = vec![None; self.states.len()];
        for (index, edge) in self.edges.iter().enumerate() {
            if components[edge.source] == components[edge.target] && edge.written(0) > 0 {
                writing[edge.source].get_or_insert(index);
            }
        }
        let roots = (0..writing.len()).filter(|&node| writing[node].is_some());
        let live = graph.reversed().reachable(roots);
        Loops { pairs: self, graph, components, writing, live }
    }

    fn input(&self, edges: &[usize]) -> Vec<u8> {
        edges.iter().filter_map(|&edge| self.edges[edge].bytes.sample()).collect()
    }
}

pub(super) struct Loops<'a> {
    pub(super) pairs: &'a Pairs<'a>,
    graph: Digraph,
    components: Vec<usize>,
    /// For each node, an edge from it that is on a loop and on which the first run writes.
    writing: Vec<Option<usize>>,
    /// For each node, whether such a loop can follow.
    pub(super) live: Vec<bool>,
}

impl Loops<'_> {
    /// Whether the two runs can take different steps before a loop that writes.
    pub(super) fn can_fork(&self) -> bool {
        let mut edges = self.pairs.edges.iter();
        edges.any(|edge| self.live[edge.target] && edge.fills[0] != edge.fills[1])
    }

    /// A loop that writes more in one run. There is none if each component's nodes can be given
    /// heights whose differences are the delays of its edges.
    pub(super) fn uneven(&self) -> Option<UndecidedChoice> {
        let mut heights: Vec<Option<i64>> = vec![None; self.components.len()];
        for root in 0..heights.len() {
            if heights[root].is_some() {
                continue;
            }
            let mut tree = BreadthFirst::new([root]);
            while let Some(node) = tree.visit() {
                let height = *heights[node].get_or_insert(0);
                let edges = self.pairs.edges_from(node);
                let inner =
                    edges.filter(|(_, edge)| self.components[edge.target] == self.components[root]);
                for (index, edge) in inner {
                    let next = height + edge.delay();
                    if *heights[edge.target].get_or_insert(next) != next {
                        return Some(self.uneven_loop(root, index, &tree));
                    }
                    tree.reach(edge.target, index);
                }
            }
        }
        None
    }

    /// The tree's path to the target of `odd` and the path through `odd` have different delays, so
    /// one of them is part of an uneven loop.
    fn uneven_loop(
        &self,
        root: usize,
        odd: usize,
        tree: &BreadthFirst<usize, usize>,
    ) -> UndecidedChoice {
        let edges = &self.pairs.edges;
        let back = self.graph.route(edges[odd].target, root);
        let mut cycle = [&tree.path_to(&edges[odd].source)[..], &[odd], &back].concat();
        if cycle.iter().map(|&edge| edges[edge].delay()).sum::<i64>() == 0 {
            cycle = [tree.path_to(&edges[odd].target), back].concat();
        }
        self.choice(self.pairs.input(&self.graph.route(ROOT, root)), root, &cycle)
    }

    /// The choice that stays open round a writing loop after `prefix` has led to a live `node`.
    pub(super) fn choice_after(&self, mut prefix: Vec<u8>, node: usize) -> Option<UndecidedChoice> {
        let (path, home) = self.graph.path(node, |node| self.writing[node].is_some())?;
        prefix.extend(self.pairs.input(&path));
        let first = self.writing[home]?;
        let cycle = [vec![first], self.graph.route(self.pairs.edges[first].target, home)].concat();
        Some(self.choice(prefix, home, &cycle))
    }

    fn choice(&self, prefix: Vec<u8>, home: usize, cycle: &[usize]) -> UndecidedChoice {
        let shortest = self.pairs.automaton.shortest();
        let states = self.pairs.states[home].expect("no loop passes the root");
        let continuations = states.map(|state| shortest.input_from(state));
        UndecidedChoice { prefix, pumped: self.pairs.input(cycle), continuations }
    }
}
