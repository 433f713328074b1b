//! Concrete runs with some of their loops marked, and what they write.
//!
//! A run is cut into *legs*, and a leg that is a loop may be *marked* with an anchor. Here is a run
//! of `x:"a"* "#" y:"b"* => y x`:
//!
//! ```text
//! leg   reads   anchor                      output so far
//! 0     a       the left edge of hole 1     □ Anchor(0) a □
//! 1     #                                   □ Anchor(0) a
//! 2     b       the left edge of hole 0     Anchor(2) b □ Anchor(0) a
//! ```

use std::ops::Range;

use crate::base::{ByteSet, Letter};
use crate::ir::{Automaton, Item, Shortest, Start, StateId, Transition, Word, count_holes};

/// A stored configuration counts once more towards the size limit for each so many holes, so that
/// the limit bounds memory on wide automata too.
pub(super) const HOLES_PER_CONFIGURATION: usize = 8;

/// A transition, taken on one of its bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step<'a> {
    pub(super) transition: &'a Transition,
    pub(super) byte: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Side {
    Left,
    Right,
}

/// An anchor: one edge of a hole that survives a loop, as the loop starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge {
    pub(super) hole: usize,
    pub(super) side: Side,
}

/// Consecutive steps. With an anchor, they are an idempotent loop whose trace there is not empty.
#[derive(Clone, Debug)]
pub(super) struct Leg<'a> {
    pub(super) steps: Vec<Step<'a>>,
    pub(super) anchor: Option<Edge>,
}

/// An accepting run.
#[derive(Clone, Debug)]
pub(super) struct MarkedRun<'a> {
    pub(super) start: &'a Start,
    pub(super) legs: Vec<Leg<'a>>,
    /// Legs that end in the state that they start in.
    pub(super) repeatable: Option<Range<usize>>,
    pub(super) ending: &'a [Word],
}

/// One place in a stretch of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    /// A letter, and the index of the leg that wrote it, if one did.
    Letter(Letter, Option<usize>),
    /// The anchor of the leg with this index.
    Anchor(usize),
    Hole,
}

/// Where a transition puts things.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Flow {
    /// For each hole of the target, the hole of the source that it lies in.
    pub(super) parents: Vec<usize>,
    /// For each register of the source, the register of the target that it lies in.
    pub(super) registers: Vec<usize>,
    /// Each hole of the source and register of the target that share a letter.
    pub(super) writes: Vec<(usize, usize)>,
}

impl Flow {
    pub(super) fn of(transition: &Transition) -> Self {
        let mut flow = Self { parents: Vec::new(), registers: vec![0], writes: Vec::new() };
        for (hole, fill) in transition.fills.iter().enumerate() {
            for item in fill {
                match item {
                    Item::Hole => flow.parents.push(hole),
                    _ => flow.writes.push((hole, flow.parents.len())),
                }
            }
            flow.registers.push(flow.parents.len());
        }
        flow.writes.dedup();
        flow
    }
}

impl<'a> Step<'a> {
    pub(super) fn new(transition: &'a Transition) -> Self {
        Self { transition, byte: transition.bytes.sample().unwrap_or_default() }
    }
}

impl Piece {
    pub(super) fn letter(&self) -> Option<Letter> {
        if let Self::Letter(letter, _) = self { Some(*letter) } else { None }
    }
}

impl<'a> Leg<'a> {
    pub(super) fn plain(steps: Vec<Step<'a>>) -> Self {
        Self { steps, anchor: None }
    }

    pub(super) fn along(transitions: Vec<&'a Transition>) -> Self {
        Self::plain(transitions.into_iter().map(Step::new).collect())
    }

    /// The steps before and after `index`, unmarked.
    pub(super) fn split_at(&self, index: usize) -> [Self; 2] {
        [&self.steps[..index], &self.steps[index..]].map(|steps| Self::plain(steps.to_vec()))
    }

    /// What each further turn inserts at the anchor. One turn may leave holes that the next closes,
    /// so it is the text between the anchors of two turns.
    pub(super) fn trace(&self) -> Vec<Letter> {
        let pieces = fills([self, self]).concat();
        let between = pieces.split(|piece| matches!(piece, Piece::Anchor(_))).nth(1);
        between.into_iter().flatten().filter_map(Piece::letter).collect()
    }
}

impl<'a> MarkedRun<'a> {
    /// Completes `legs`, which lead from `start` to `state`, in the shortest way.
    pub(super) fn completed(
        automaton: &'a Automaton,
        shortest: &Shortest<'a>,
        start: &'a Start,
        mut legs: Vec<Leg<'a>>,
        state: StateId,
    ) -> Self {
        let rest = shortest.path_from(state);
        let ending = &automaton[rest.last().map_or(state, |last| last.target)].endings[0];
        legs.push(Leg::along(rest));
        Self { start, legs, repeatable: None, ending }
    }

    pub(super) fn output(&self) -> Vec<Piece> {
        let mut tree = Tree::new(1);
        tree.fill(std::slice::from_ref(&self.start.word), 0, None);
        self.legs.iter().enumerate().for_each(|(index, leg)| tree.take(leg, index));
        tree.fill(self.ending, 0, None);
        tree.flatten(0)
    }

    pub(super) fn len(&self) -> usize {
        self.legs.iter().map(|leg| leg.steps.len()).sum()
    }

    /// The same run with its repeatable legs taken `rounds` times.
    pub(super) fn unrolled(&self, rounds: usize) -> Self {
        let mut run = self.clone();
        if let Some(range) = &mut run.repeatable {
            let round = self.legs[range.clone()].iter().cycle().take(range.len() * rounds);
            run.legs.splice(range.clone(), round.cloned());
            range.end = range.start + range.len() * rounds;
        }
        run
    }

    /// The same transitions on bytes that differ from step to step, where there is a choice.
    pub(super) fn varied(&self) -> Self {
        let mut run = self.clone();
        let mut used = ByteSet::EMPTY;
        for step in run.legs.iter_mut().flat_map(|leg| &mut leg.steps) {
            let bytes = step.transition.bytes;
            if bytes.len() > 1 {
                let alphanumeric: ByteSet =
                    bytes.iter().filter(u8::is_ascii_alphanumeric).collect();
                let choice = if alphanumeric.len() > 1 { alphanumeric } else { bytes };
                if choice.is_subset(used) {
                    used = used - choice;
                }
                step.byte = (choice - used).sample().unwrap_or(step.byte);
            }
            used.insert(step.byte);
        }
        run
    }
}

/// What `legs` put into each hole of the state that they start in.
pub(super) fn fills<'l, 'a: 'l>(legs: impl IntoIterator<Item = &'l Leg<'a>>) -> Vec<Vec<Piece>> {
    let mut legs = legs.into_iter().enumerate().skip_while(|leg| leg.1.steps.is_empty()).peekable();
    let holes = legs.peek().map_or(0, |leg| leg.1.steps[0].transition.fills.len());
    let mut tree = Tree::new(holes);
    legs.for_each(|(index, leg)| tree.take(leg, index));
    (0..holes).map(|hole| tree.flatten(hole)).collect()
}

/// Output under construction, as linked lists in which a hole is filled in constant time.
struct Tree {
    /// The first cells head the lists. A cell without a piece only links.
    cells: Vec<(Option<Piece>, Option<usize>)>,
    /// The cell of each open hole.
    open: Vec<usize>,
}

impl Tree {
    fn new(holes: usize) -> Self {
        Self { cells: vec![(Some(Piece::Hole), None); holes], open: (0..holes).collect() }
    }

    fn insert_after(&mut self, cell: usize, piece: Piece) -> usize {
        let new = self.cells.len();
        let next = self.cells[cell].1.replace(new);
        self.cells.push((Some(piece), next));
        new
    }

    fn take(&mut self, leg: &Leg, index: usize) {
        if let Some(Edge { hole, side }) = leg.anchor {
            let cell = self.open[hole];
            if side == Side::Left {
                self.cells[cell].0 = Some(Piece::Anchor(index));
                self.open[hole] = self.insert_after(cell, Piece::Hole);
            } else {
                self.insert_after(cell, Piece::Anchor(index));
            }
        }
        for step in &leg.steps {
            self.fill(&step.transition.fills, step.byte, Some(index));
        }
    }

    fn fill(&mut self, words: &[Word], read: u8, leg: Option<usize>) {
        let holes = words.iter().map(|word| count_holes(word)).sum();
        let open = std::mem::replace(&mut self.open, Vec::with_capacity(holes));
        for (mut cell, word) in open.into_iter().zip(words) {
            if let [Item::Hole] = word[..] {
                self.open.push(cell);
                continue;
            }
            self.cells[cell].0 = None;
            for item in word {
                let letter = item.letter(read);
                cell =
                    self.insert_after(cell, letter.map_or(Piece::Hole, |l| Piece::Letter(l, leg)));
                if letter.is_none() {
                    self.open.push(cell);
                }
            }
        }
    }

    fn flatten(&self, head: usize) -> Vec<Piece> {
        let cells = std::iter::successors(Some(head), |&cell| self.cells[cell].1);
        cells.filter_map(|cell| self.cells[cell].0).collect()
    }
}
