//! The pairs of accepting runs of two automata on the same input.
//!
//! A state is a pair of states, and an *edge* a pair of transitions that share a byte. Each of the
//! two *sides* keeps its own fills. Starting and ending are edges too:
//!
//! ```text
//!                 ("a" => "x") ("b" => "yx")* ("c" => "y")    ("a" => "xy") ("b" => "xy")* ~"c"
//! 0 start -> 1    _                                           _
//! 1 [a]   -> 2    "x" _                                       "xy" _
//! 2 [b]   -> 2    "yx" _                                      "xy" _
//! 2 [c]   -> 3    "y"                                         ""
//! 3 end   -> 4
//! ```

use crate::base::{Answer, Budget, ByteMap, ByteSet, Letter, Numbered};
use crate::ir::{Automaton, Item, Run, Start, State, StateId, Transition, Word};

/// An input, and what each side makes of it: an output, or `None` for a rejection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Difference {
    pub(crate) input: Vec<u8>,
    pub(crate) left: Option<Vec<Letter>>,
    pub(crate) right: Option<Vec<Letter>>,
}

/// Two trimmed automata with the same states and transitions but for the fills. Starting and ending
/// are transitions too, which read a dummy byte, so each path runs from state 0 to the one state
/// that can end.
pub(super) struct Product {
    pub(super) sides: [Automaton; 2],
}

/// A transition of the product: its source, and its index there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge(pub(super) StateId, pub(super) u32);

/// The edges of a pair of runs, each with the byte that it reads.
pub(super) type Path = Vec<(Edge, u8)>;

/// A transition, start or ending of one automaton, seen from one of its ends.
#[derive(Clone, Copy)]
struct Link<'a> {
    bytes: ByteSet,
    other_end: usize,
    fills: &'a [Word],
}

/// For each state, its links. State 0 is before the starts, and state 1 after the endings.
type Links<'a> = Vec<Vec<Link<'a>>>;

/// The pairs of states that a search has found, and for each its pairs of links with the pair
/// that they lead to.
struct Pairs {
    states: Numbered<[usize; 2]>,
    links: Vec<Vec<([u32; 2], usize)>>,
}

impl Product {
    /// An automaton that guesses has many pairs of runs that start alike, and few that end alike,
    /// and one that remembers has the opposite. So this searches from each end in turn.
    pub(super) fn new(automata: [&Automaton; 2], budget: &mut Budget) -> Answer<Self> {
        let links = [false, true].map(|backward| automata.map(|side| links(side, backward)));
        // The steps that each end gets. They grow by a factor, so the tries that fail cost only a
        // multiple of the one that succeeds.
        let mut allowance = 1 << 14;
        loop {
            for (root, links) in links.iter().enumerate() {
                if let Some(pairs) = Pairs::search(links, root, allowance, budget)? {
                    let side = |side| pairs.side(automata[side], links, side, root == 1);
                    return Ok(Self { sides: [side(0), side(1)] });
                }
            }
            allowance *= 4;
        }
    }

    pub(super) fn states(&self) -> usize {
        self.sides[0].states.len()
    }

    pub(super) fn leaving(&self, state: StateId) -> impl Iterator<Item = Edge> + use<> {
        (0..self.sides[0][state].transitions.len() as u32).map(move |index| Edge(state, index))
    }

    /// Every edge, breadth first.
    pub(super) fn edges(&self) -> impl Iterator<Item = Edge> {
        self.sides[0].state_ids().flat_map(|state| self.leaving(state))
    }

    fn on(&self, side: usize, Edge(source, index): Edge) -> &Transition {
        &self.sides[side][source].transitions[index as usize]
    }

    pub(super) fn bytes(&self, edge: Edge) -> ByteSet {
        self.on(0, edge).bytes
    }

    pub(super) fn sample(&self, edge: Edge) -> u8 {
        self.bytes(edge).sample().expect("an edge reads something")
    }

    pub(super) fn target(&self, edge: Edge) -> StateId {
        self.on(0, edge).target
    }

    pub(super) fn is_last(&self, state: StateId) -> bool {
        self.sides[0][state].can_end()
    }

    pub(super) fn fills(&self, edge: Edge) -> [&[Word]; 2] {
        [0, 1].map(|side| self.on(side, edge).fills.as_slice())
    }

    /// A shortest path from `state` to the end.
    pub(super) fn path_from(&self, mut state: StateId) -> Path {
        let transitions = self.sides[0].shortest().path_from(state).into_iter();
        let steps = transitions.filter_map(|transition| {
            let mut edges = self.leaving(std::mem::replace(&mut state, transition.target));
            edges.find(|&edge| self.target(edge) == state).map(|edge| (edge, self.sample(edge)))
        });
        steps.collect()
    }

    /// What the two sides write on a whole path.
    pub(super) fn outputs(&self, path: &[(Edge, u8)]) -> Difference {
        let [left, right] = [0, 1].map(|side| {
            let steps = path.iter().map(|&(edge, byte)| (byte, self.on(side, edge))).collect();
            Some(Run { start: &self.sides[side].starts[0], steps, ending: &[] }.output())
        });
        let input = path[1..path.len() - 1].iter().map(|&(_, byte)| byte).collect();
        Difference { input, left, right }
    }
}

fn links(automaton: &Automaton, backward: bool) -> Links<'_> {
    let mut links = vec![Vec::new(); automaton.states.len() + 2];
    let mut add = |source: usize, bytes, target: usize, fills| {
        let (near, other_end) = if backward { (target, source) } else { (source, target) };
        links[near].push(Link { bytes, other_end, fills });
    };
    // The empty set stands for the dummy byte, which only starts and endings read.
    for start in &automaton.starts {
        add(0, ByteSet::EMPTY, start.target.index() + 2, std::slice::from_ref(&start.word));
    }
    for (index, state) in automaton.states.iter().enumerate() {
        for transition in &state.transitions {
            add(index + 2, transition.bytes, transition.target.index() + 2, &transition.fills);
        }
        state.endings.iter().for_each(|ending| add(index + 2, ByteSet::EMPTY, 1, ending));
    }
    links
}

impl Pairs {
    /// The pairs that the pair of `root`s leads to; `None` if that takes over `allowance` steps.
    fn search(
        links: &[Links; 2],
        root: usize,
        mut allowance: usize,
        budget: &mut Budget,
    ) -> Answer<Option<Self>> {
        let mut pairs = Self { states: Numbered::from_iter([[root; 2]]), links: Vec::new() };
        let mut stored = 0;
        while let Some(&[left, right]) = pairs.states.get_index(pairs.links.len()) {
            let mut joint = Vec::new();
            for (first, one) in (0..).zip(&links[0][left]) {
                let before = joint.len();
                for (second, other) in (0..).zip(&links[1][right]) {
                    if one.bytes.intersects(other.bytes) || (one.bytes | other.bytes).is_empty() {
                        let (pair, _) = pairs.states.insert_full([one.other_end, other.other_end]);
                        joint.push(([first, second], pair));
                    }
                }
                let steps = 1 + joint.len() - before + links[1][right].len() / 32;
                budget.spend(steps)?;
                let Some(rest) = allowance.checked_sub(steps) else { return Ok(None) };
                allowance = rest;
            }
            stored += joint.len();
            budget.store(pairs.states.len().max(stored))?;
            pairs.links.push(joint);
        }
        Ok(Some(pairs))
    }

    /// One side of the product. Text that its states determine is moved out of registers, which
    /// often leaves it one-way.
    fn side(
        &self,
        automaton: &Automaton,
        links: &[Links; 2],
        side: usize,
        backward: bool,
    ) -> Automaton {
        let state = |pair: &[usize; 2]| match pair[side] {
            0 => State { holes: 1, ..State::default() },
            1 => State { endings: vec![Vec::new()], ..State::default() },
            index => State { holes: automaton.states[index - 2].holes, ..State::default() },
        };
        let mut states: Vec<State> = self.states.iter().map(state).collect();
        for (near, (pair, joint)) in self.states.iter().zip(&self.links).enumerate() {
            for &(indices, far) in joint {
                let both = [0, 1].map(|side| links[side][pair[side]][indices[side] as usize]);
                let shared = both[0].bytes & both[1].bytes;
                let bytes = if shared.is_empty() { ByteSet::single(0) } else { shared };
                let restrict =
                    |word: &Word| word.iter().map(|item| restrict(item, bytes)).collect();
                let fills = both[side].fills.iter().map(restrict).collect();
                let (source, target) = if backward { (far, near) } else { (near, far) };
                let target = StateId::new(target);
                states[source].transitions.push(Transition { bytes, target, fills });
            }
        }
        let start = |first| Start { target: StateId::new(first), word: vec![Item::Hole] };
        let starts = self.states.get_index_of(&[0; 2]).map(start).into_iter().collect();
        let mut result = Automaton { starts, states }.trim();
        result.reduce_holes();
        result
    }
}

/// An item in a normal form for a transition on `bytes`: a table only if its value varies.
fn restrict(item: &Item, bytes: ByteSet) -> Item {
    let Item::Mapped(table) = item else { return item.clone() };
    let varying = || Item::Mapped(table.overlay(bytes, &ByteMap::identity()));
    item.only_letter(bytes).map_or_else(varying, Item::from)
}
