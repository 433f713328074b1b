//! Finds a path of weight zero in a graph with integer weights, or proves that there is none.
//!
//! ```text
//! start --(+2)--> A --(0)--> B --(0)--> goal      A has a loop of -4, and B one of +6
//! ```
//!
//! Call a strongly connected component *falling* if it has a negative cycle, as `A` does, and
//! *rising* if it has a positive one, as `B` does. Sums have no bound here, so a plain search might
//! never end. But the loops can change a sum by any multiple of 2, and by nothing else. With +1 on
//! the first arc there would be no path. With +2 there is one, so it is safe to search for it:
//! `2 - 4 - 4 + 6`.
//!
//! Every path is of one of three kinds, each with a finite search.
//!
//! - It avoids falling components. The least weight still to come is then finite, and so is the
//!   least weight so far, which leaves a finite range of sums worth visiting at each node.
//! - It avoids rising components: the mirror image.
//! - It meets both kinds. Going round their cycles then changes its weight by any multiple of the
//!   greatest common divisor of all cycles in the components met, so only a residue matters.

use std::collections::VecDeque;
use std::hash::Hash;

use crate::base::{Answer, BreadthFirst, Budget, Digraph};

/// Paths start at node 0 and end at the goal, which no arc leaves.
pub(super) struct Graph<Label> {
    pub(super) arcs: Vec<Vec<Arc<Label>>>,
    pub(super) goal: Option<usize>,
}

pub(super) struct Arc<Label> {
    pub(super) target: usize,
    pub(super) weight: i64,
    pub(super) label: Label,
}

/// The labels of a path of weight zero. `remember` is a finite automaton that the labels must also
/// pass through, and it must allow every cycle of the graph to be repeated or left out.
pub(super) fn zero_path<Label: Copy, Memory: Copy + Eq + Hash>(
    graph: &Graph<Label>,
    memory: Memory,
    remember: impl Fn(Memory, &Label) -> Option<Memory>,
    budget: &mut Budget,
) -> Answer<Option<Vec<Label>>> {
    let Some(goal) = graph.goal else { return Ok(None) };
    let components = Components::new(graph, goal);
    let (down, up) = (Slope::new(&components, 1, budget)?, Slope::new(&components, -1, budget)?);
    let add = |allowed: &dyn Fn(usize, i64) -> bool, budget: &mut Budget| {
        let advance = |(memory, sum), arc: &Arc<Label>| {
            let sum = Some(sum + arc.weight).filter(|&sum| allowed(arc.target, sum))?;
            Some((remember(memory, &arc.label)?, sum))
        };
        graph.shortest_path((memory, 0), advance, |(_, sum)| sum == 0, budget)
    };
    for (avoided, other) in [(&down, &up), (&up, &down)] {
        let allowed = |node, sum| avoided.allows_directly(node, sum) && other.allows(node, sum);
        if let Some(path) = add(&allowed, budget)? {
            return Ok(Some(path));
        }
    }

    let periods = components.periods(graph);
    let advance = |(memory, sum, period, met): (Memory, i64, i64, [bool; 2]), arc: &Arc<Label>| {
        let (node, slopes) = (arc.target, [&down, &up]);
        let period = gcd(period, periods[components.of[node]?]);
        let sum = (sum + arc.weight).checked_rem_euclid(period).unwrap_or(sum + arc.weight);
        let met = [0, 1].map(|side| met[side] || slopes[side].inside[node]);
        let can_meet_both = (0..2).all(|side| met[side] || slopes[side].ahead[node]);
        can_meet_both.then_some((remember(memory, &arc.label)?, sum, period, met))
    };
    match graph.shortest_path(
        (memory, 0, 0, [false; 2]),
        advance,
        |(_, sum, ..)| sum == 0,
        budget,
    )? {
        // There is a path, so a search with no bound on the sum ends.
        Some(_) => add(&|node, sum| down.allows(node, sum) && up.allows(node, sum), budget),
        None => Ok(None),
    }
}

impl<Label: Copy> Graph<Label> {
    /// A shortest path along which `advance` takes the count from `first` to one that is `done`.
    fn shortest_path<Count: Copy + Eq + Hash>(
        &self,
        first: Count,
        advance: impl Fn(Count, &Arc<Label>) -> Option<Count>,
        done: impl Fn(Count) -> bool,
        budget: &mut Budget,
    ) -> Answer<Option<Vec<Label>>> {
        let mut search = BreadthFirst::new([(0, first)]);
        while let Some(here @ (node, count)) = search.visit() {
            if Some(node) == self.goal && done(count) {
                return Ok(Some(search.path_to(&here).into_iter().copied().collect()));
            }
            for arc in &self.arcs[node] {
                if let Some(count) = advance(count, arc) {
                    search.reach((arc.target, count), &arc.label);
                }
            }
            budget.spend(1 + self.arcs[node].len() / 2)?;
            budget.store(search.len())?;
        }
        Ok(None)
    }
}

/// The strongly connected components from which the goal can be reached, nearest the goal first.
struct Components {
    members: Vec<Vec<usize>>,
    of: Vec<Option<usize>>,
    /// The source and weight of each arc into each node.
    incoming: Vec<Vec<(usize, i64)>>,
}

impl Components {
    fn new<Label>(graph: &Graph<Label>, goal: usize) -> Self {
        let mut incoming = vec![Vec::new(); graph.arcs.len()];
        for (source, arcs) in graph.arcs.iter().enumerate() {
            arcs.iter().for_each(|arc| incoming[arc.target].push((source, arc.weight)));
        }
        let arcs = incoming.iter().enumerate();
        let arcs = arcs.flat_map(|(target, arcs)| arcs.iter().map(move |arc| (arc.0, target)));
        let mut all = vec![Vec::new(); graph.arcs.len()];
        for (node, number) in Digraph::new(all.len(), arcs).components().into_iter().enumerate() {
            all[number].push(node);
        }
        let (mut members, mut of) = (Vec::new(), vec![None; graph.arcs.len()]);
        for nodes in all {
            let mut arcs = nodes.iter().flat_map(|&node| &graph.arcs[node]);
            if nodes == [goal] || arcs.any(|arc| of[arc.target].is_some()) {
                nodes.iter().for_each(|&node| of[node] = Some(members.len()));
                members.push(nodes);
            }
        }
        Self { members, of, incoming }
    }

    /// The greatest common divisor of the weights of each component's cycles.
    fn periods<Label>(&self, graph: &Graph<Label>) -> Vec<i64> {
        let mut heights = vec![None; self.of.len()];
        let period = |members: &Vec<usize>| {
            let (mut period, mut pending) = (0, vec![(members[0], 0)]);
            while let Some((node, height)) = pending.pop() {
                if let Some(known) = heights[node] {
                    period = gcd(period, height - known);
                    continue;
                }
                heights[node] = Some(height);
                let inner =
                    graph.arcs[node].iter().filter(|arc| self.of[arc.target] == self.of[node]);
                pending.extend(inner.map(|arc| (arc.target, height + arc.weight)));
            }
            period
        };
        self.members.iter().map(period).collect()
    }
}

/// How far sums can fall on the way to the goal, once all weights are multiplied by `sign`.
struct Slope {
    sign: i64,
    /// Whether each node is in a falling component, and whether it is in or before one.
    inside: Vec<bool>,
    ahead: Vec<bool>,
    /// The least weight of a path to the goal that avoids those components.
    least: Vec<Option<i64>>,
}

impl Slope {
    fn new(components: &Components, sign: i64, budget: &mut Budget) -> Answer<Self> {
        let nodes = components.of.len();
        let mut slope = Self {
            sign,
            inside: vec![false; nodes],
            ahead: vec![false; nodes],
            least: vec![None; nodes],
        };
        let mut relaxation = Relaxation::new(components, sign);
        let mut trial = vec![Some(0); nodes];
        slope.least[components.members[0][0]] = Some(0);
        for members in &components.members {
            let falling = !relaxation.settles(members, &mut trial, budget)?;
            if !falling {
                relaxation.settles(members, &mut slope.least, budget)?;
            }
            let ahead = falling || members.iter().any(|&node| slope.ahead[node]);
            for &node in members {
                slope.inside[node] = falling;
                slope.ahead[node] = ahead;
                slope.least[node] = slope.least[node].filter(|_| !falling);
                let outer = components.incoming[node]
                    .iter()
                    .filter(|arc| components.of[arc.0] != components.of[node]);
                for &(source, weight) in outer {
                    slope.ahead[source] |= ahead;
                    let through = slope.least[node].map(|least| least + sign * weight);
                    slope.least[source] = through.into_iter().chain(slope.least[source]).min();
                }
            }
        }
        Ok(slope)
    }

    /// Whether `sum` can come down to zero without a falling component.
    fn allows_directly(&self, node: usize, sum: i64) -> bool {
        self.least[node].is_some_and(|least| self.sign * sum + least <= 0)
    }

    fn allows(&self, node: usize, sum: i64) -> bool {
        self.ahead[node] || self.allows_directly(node, sum)
    }
}

/// Bellman and Ford's algorithm, one component at a time.
struct Relaxation<'a> {
    components: &'a Components,
    sign: i64,
    queued: Vec<bool>,
    /// The node through which each one last got a lower weight.
    through: Vec<Option<usize>>,
    /// The last walk along those links to have passed each node.
    walked: Vec<usize>,
    walks: usize,
}

impl<'a> Relaxation<'a> {
    fn new(components: &'a Components, sign: i64) -> Self {
        let nodes = components.of.len();
        let (queued, through, walked) = (vec![false; nodes], vec![None; nodes], vec![0; nodes]);
        Self { components, sign, queued, through, walked, walks: 0 }
    }

    /// Lowers the weights of `members` along their arcs; false if that would never end.
    fn settles(
        &mut self,
        members: &[usize],
        least: &mut [Option<i64>],
        budget: &mut Budget,
    ) -> Answer<bool> {
        let Components { of, incoming, .. } = self.components;
        let mut queue: VecDeque<usize> = members.iter().copied().collect();
        members.iter().for_each(|&node| (self.queued[node], self.through[node]) = (true, None));
        let mut taken = 0;
        while let Some(node) = queue.pop_front() {
            self.queued[node] = false;
            budget.spend(1 + incoming[node].len() / 8)?;
            for &(source, weight) in incoming[node].iter().filter(|arc| of[arc.0] == of[node]) {
                let Some(lower) = least[node].map(|least| least + self.sign * weight) else {
                    break;
                };
                if least[source].is_none_or(|known| lower < known) {
                    (least[source], self.through[source]) = (Some(lower), Some(node));
                    if !std::mem::replace(&mut self.queued[source], true) {
                        queue.push_back(source);
                    }
                }
            }
            taken += 1;
            if taken % members.len() == 0 && self.links_form_a_cycle(members) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Such a cycle is negative, and if there is a negative cycle, in time there always is one.
    fn links_form_a_cycle(&mut self, members: &[usize]) -> bool {
        let earlier = self.walks;
        members.iter().any(|&first| {
            self.walks += 1;
            let mut at = Some(first);
            while let Some(node) = at.filter(|&node| self.walked[node] <= earlier) {
                self.walked[node] = self.walks;
                at = self.through[node];
            }
            at.is_some_and(|node| self.walked[node] == self.walks)
        })
    }
}

fn gcd(left: i64, right: i64) -> i64 {
    if right == 0 { left.abs() } else { gcd(right, left % right) }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::Limits;

    /// With six nodes and weights up to 6, no sum needs to stray anywhere near 300.
    fn reaches_zero(graph: &Graph<i64>) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(0, 0_i64)]);
        while let Some((node, sum)) = pending.pop() {
            if sum.abs() < 300 && seen.insert((node, sum)) {
                pending.extend(graph.arcs[node].iter().map(|arc| (arc.target, sum + arc.weight)));
            }
        }
        seen.contains(&(5, 0))
    }

    #[test]
    fn agrees_with_a_plain_search_on_small_graphs() {
        let (mut rng, limits, mut found) = (fastrand::Rng::with_seed(4), Limits::default(), 0);
        for _ in 0..4_000 {
            let mut graph = Graph { arcs: (0..6).map(|_| Vec::new()).collect(), goal: Some(5) };
            for source in (0..5).chain((0..rng.u8(..5)).map(|_| rng.usize(..5)).collect::<Vec<_>>())
            {
                let target =
                    if graph.arcs[source].is_empty() { source + 1 } else { rng.usize(1..6) };
                let weight = rng.i64(-3..=3) * rng.i64(1..=2);
                graph.arcs[source].push(Arc { target, weight, label: weight });
            }
            let path = zero_path(&graph, (), |(), _| Some(()), &mut Budget::new(&limits)).unwrap();
            assert_eq!(
                path.as_ref().map(|path| path.iter().sum()),
                reaches_zero(&graph).then_some(0)
            );
            found += usize::from(path.is_some());
        }
        assert!((500..3_500).contains(&found), "{found}");
    }
}
