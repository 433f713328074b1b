//! How much the lazy engine holds back, and where its input can be cut.
//!
//! Input is held while threads disagree about it. When a thread reaches a sure node, all later
//! threads are dropped, so a disagreement lasts no longer than a path between sure nodes.
//!
//! In the NFA of `replace<"ab" => "X">`, a match leaves the sure head of the loop, reads `a`, and
//! is sure again as soon as it reads `b`. So at most 1 byte is held between two calls. Only `any`
//! reads a newline, and it goes straight back to the head, so a newline is a *delimiter*: the input
//! can be cut after one.
//!
//! In `replace<r"a+b" => "X">`, the loop on `a` has no sure node, so there is no bound. A *pump* is
//! an input that goes round such a loop, here with more and more `a`s.

use regex_syntax::hir::Look;
use rustc_hash::FxHashMap;

use super::{Nfa, Node, NodeId};
use crate::base::{ByteSet, Delimiters, Digraph};
use crate::runtime::tables::{Action, Count, action, to};

/// Counts are cut short where they would make a pump longer than this.
const LONGEST_PUMP: usize = 1 << 16;

/// Inputs of the form `prefix pumped* suffix`, on which the amount held may grow.
#[derive(Clone, Debug)]
pub(crate) struct Pump {
    pub(crate) prefix: Vec<u8>,
    pub(crate) pumped: Vec<u8>,
    pub(crate) suffix: Vec<u8>,
}

impl Nfa {
    /// The most that it holds between calls, given the most that any of its functions holds.
    pub(crate) fn most_held(&self, by_a_function: u64) -> Option<u64> {
        let longest = self.longest_paths(self.unsettled_paths())?;
        let path = longest.iter().copied().max().unwrap_or(0);
        let waits = self.nodes.iter().filter_map(|node| match node {
            Node::Ahead { body, .. } => Some(longest[body.index()]),
            _ => None,
        });
        // A lookahead may wait for a lookbehind, which waits for a lookahead of its own.
        let is_behind = self.inside_lookbehinds();
        let nests =
            self.ids().any(|id| is_behind[id.index()] && matches!(self[id], Node::Ahead { .. }));
        let depth = if nests { 1 + self.lookbehinds().len() as u64 } else { 1 };
        let waits = waits.max().unwrap_or(0).checked_mul(depth)?;
        let each = self.tables.fullest_register?.max(by_a_function);
        each.checked_mul(self.tables.registers.into())?.checked_add(path.checked_add(waits)?)
    }

    /// How far past a thread a lookahead can see, if that has a bound.
    pub(super) fn foresight(&self) -> Option<u64> {
        let is_main = self.outside_lookaheads();
        let is_behind = self.inside_lookbehinds();
        let asks = |id: NodeId| matches!(self[id], Node::Ahead { .. });
        if !self.ids().any(asks) {
            return Some(0);
        } else if self.ids().any(|id| asks(id) && is_behind[id.index()]) {
            return None;
        }
        let edges = self.unsettled_paths().filter(|edge| !is_main[edge.0]);
        Some(
            self.longest_paths(edges)?
                .into_iter()
                .zip(is_main)
                .filter(|it| !it.1)
                .map(|it| it.0)
                .max()?
                + 1,
        )
    }

    /// For each node, the most that is read on a path from it, unless the edges have a cycle.
    fn longest_paths(&self, edges: impl Iterator<Item = (usize, usize)>) -> Option<Vec<u64>> {
        let graph = Digraph::new(self.nodes.len(), edges);
        let is_open =
            |node: usize| matches!(self.nodes[node], Node::Count { .. }) && !self.prevails[node];
        let own = (0..self.nodes.len()).map(|it| if is_open(it) { self.length(it) } else { 0 });
        let mut longest = Vec::from_iter(own);
        for node in graph.sinks_first()? {
            if let Some(rest) = graph.targets(node).map(|next| longest[next]).max() {
                longest[node] = rest.checked_add(self.length(node))?;
            }
        }
        Some(longest)
    }

    /// The most that a thread reads on a node. A count has all its rounds but the first.
    fn length(&self, node: usize) -> u64 {
        match self.nodes[node] {
            Node::Read { .. } => 1,
            Node::Count { count, .. } => {
                let (Count { limit, .. }, longest) = self.tables.counts[count as usize];
                if longest == u64::MAX { 0 } else { longest - longest / limit }
            }
            _ => 0,
        }
    }

    /// Whether it is a loop whose rounds are settled one by one, and not only by the end.
    pub(crate) fn settles_rounds(&self) -> bool {
        self.has_rounds && self.prevails[self.start.index()] || self.delimiters().best().is_some()
    }

    /// Whether what it moves is bounded, so that apart from its functions it is one-way.
    pub(crate) fn keeps_order(&self) -> bool {
        self.tables.fullest_register.is_some()
    }

    /// The edges, without those after which the threads are sure to agree.
    fn unsettled_paths(&self) -> impl Iterator<Item = (usize, usize)> {
        let delimiter = self.delimiters().best();
        let ends_a_record = move |node: NodeId| match self[node] {
            Node::Read { class, .. } => delimiter.is_some() && self[class].only() == delimiter,
            _ => false,
        };
        // The threads of a lookbehind write nothing, so they hold nothing back.
        let mut is_settled = self.inside_lookbehinds();
        is_settled.iter_mut().zip(&self.prevails).for_each(|(it, prevails)| *it |= prevails);
        let edges = move |id: NodeId| {
            // Rounds of bounded length are no cycle.
            let is_bounded = matches!(self[id], Node::Count { .. }) && self.length(id.index()) > 0;
            self[id]
                .successors()
                .skip(usize::from(is_bounded))
                .map(move |next| (id.index(), next.index()))
        };
        self.ids()
            .filter(move |&id| !ends_a_record(id))
            .flat_map(edges)
            .filter(move |it| !is_settled[it.1])
    }

    /// The bytes that some node reads and no others, which are likely to mean something to it.
    pub(crate) fn special_bytes(&self) -> ByteSet {
        self.reads().filter_map(|it| it.only()).collect()
    }

    /// Inputs that go round the first loops in which threads may disagree, or a lookahead waits.
    pub(crate) fn pumps(&self, count: usize) -> Vec<Pump> {
        let unsettled = Vec::from_iter(self.unsettled_paths());
        let loops = Digraph::new(self.nodes.len(), unsettled.iter().copied());
        let components = loops.components();
        let edges = |id: NodeId| self[id].successors().map(move |next| (id.index(), next.index()));
        let all: Vec<_> = self.ids().flat_map(edges).collect();
        let whole = Digraph::new(self.nodes.len(), all.iter().copied());
        let spell = |edges: &[(usize, usize)], path: Vec<usize>| -> Vec<u8> {
            self.spell(path.into_iter().map(|edge| edges[edge].0))
        };
        let mut seen = vec![false; self.nodes.len()];
        let looping = unsettled.iter().enumerate().rev().filter(|&(_, &(node, next))| {
            components[node] == components[next]
                && !std::mem::replace(&mut seen[components[node]], true)
        });
        // The shortest way on may pass a lookahead without matching it, so that is tried too.
        let goals: [fn(&Node) -> bool; 2] =
            [|it| matches!(it, Node::Accept | Node::Matched), |it| matches!(it, Node::Matched)];
        let pumps = looping.take(count).filter_map(|(edge, &(node, next))| {
            let prefix = spell(&all, whole.path(self.start.index(), |it| it == node)?.0);
            let pumped = spell(&unsettled, [vec![edge], loops.route(next, node)].concat());
            let ways = goals.iter().filter_map(|goal| whole.path(node, |it| goal(&self.nodes[it])));
            let mut suffixes = Vec::from_iter(ways.map(|way| spell(&all, way.0)));
            suffixes.dedup();
            let pump =
                move |suffix| Pump { prefix: prefix.clone(), pumped: pumped.clone(), suffix };
            Some(suffixes.into_iter().map(pump))
        });
        pumps.flatten().collect()
    }

    /// An input that takes a path, with each round that an exact count needs.
    fn spell(&self, path: impl Iterator<Item = usize>) -> Vec<u8> {
        let (mut input, mut entered) = (Vec::new(), FxHashMap::default());
        for node in path {
            entered.insert(node, input.len());
            match self.nodes[node] {
                Node::Read { class, .. } => input.extend(self[class].sample()),
                Node::Count { count, first, .. } if self.is_exact(count) => {
                    let start = entered.get(&first.index()).map_or(input.len(), |&it| it);
                    let (round, limit) =
                        (start..input.len(), self.tables.counts[count as usize].0.limit);
                    for _ in 1..limit.min((LONGEST_PUMP / input.len().max(1)) as u64) {
                        input.extend_from_within(round.clone());
                    }
                }
                _ => {}
            }
        }
        input
    }

    /// The usual separators after which every thread is back at the start of the rule's loop.
    pub(crate) fn delimiters(&self) -> Delimiters {
        *self.known.delimiters.get_or_init(|| self.find_delimiters())
    }

    fn find_delimiters(&self) -> Delimiters {
        if !self.is_loop {
            return Delimiters::NONE;
        }
        let is_main = self.outside_lookaheads();
        let mut usable = ByteSet::from_iter(Delimiters::USUAL);
        let (mut read, mut kept) = (ByteSet::EMPTY, ByteSet::ALL);
        for id in self.ids() {
            match self[id] {
                Node::Read { class, next, .. } if !is_main[id.index()] && next != Self::MATCHED => {
                    usable = usable - self[class];
                }
                Node::Read { class, .. } if !self[class].intersects(usable) => {}
                Node::Read { class, to, mut next } if is_main[id.index()] => {
                    let bytes = self[class];
                    let mut last = if to == to::OUTPUT { bytes } else { ByteSet::EMPTY };
                    while let Node::Act { list, next: after } = self[next] {
                        let actions = self.tables.action_lists[list as usize].iter();
                        (last, next) =
                            (actions.fold(last, |last, it| self.last_after(*it, last)), after);
                    }
                    (read, kept) = (read | bytes, kept - (bytes - last));
                    if next != self.start {
                        usable = usable - bytes;
                    }
                }
                // The start of a part has to look like the place after a delimiter.
                Node::Look { look, .. } => match Look::from_repr(look) {
                    None | Some(Look::Start) => return Delimiters::NONE,
                    Some(Look::End | Look::EndLF) => {}
                    _ => usable = usable & ByteSet::single(b'\n'),
                },
                _ => {}
            }
        }
        Delimiters::new(usable & read, |byte| kept.contains(byte).then_some(byte))
    }

    /// The bytes that the output ends in whenever they were just read, after one more action.
    fn last_after(&self, Action { kind, value, to }: Action, last: ByteSet) -> ByteSet {
        match (kind, to) {
            (action::TEXT, to::OUTPUT) => {
                self.tables.texts[value as usize].last().copied().into_iter().collect()
            }
            (action::RETURN, _) | (_, to::OUTPUT) => ByteSet::EMPTY,
            _ => last,
        }
    }
}
