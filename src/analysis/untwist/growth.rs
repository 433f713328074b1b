//! Which registers and holes grow without bound, and which letters make them grow.
//!
//! In `u:"abc"* => u u` the output so far is `X0 □ X1 □ X2`. Round the loop, `X1` stays `X1` and
//! gains `abc` at its right end. So the `X1` of the three nodes are one *component*, each of these
//! letters *feeds* it, and its *trace* is `abc`. `X2` is a component that nothing feeds, and is
//! bounded.
//!
//! In `rev<"ab">` the `a` first has a register of its own. The component *swallows* that on the
//! next step, so the `a` feeds it too:
//!
//! ```text
//! after ab     □ ab
//! after aba    □ a □ ab
//! after abab   □ abab
//! ```
//!
//! In general, a component is a strongly connected set of pieces: one that can be followed round a
//! loop. A letter feeds a component if, on some loop through its step, the component's piece stays
//! itself and ends up holding the letter. The letter may first travel in another piece, so the
//! search is over pairs of pieces. A piece is unbounded exactly if a fed component flows into it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::net::{Net, NodeId, Side, Step, Token};
use super::pieces::Pieces;
use crate::base::{Answer, Budget, Letter};

/// A letter that feeds a component.
#[derive(Clone, Copy)]
pub(super) struct Feed {
    pub(super) step: usize,
    /// The letter's place in the step's word.
    pub(super) position: usize,
    pub(super) component: usize,
    /// Whether the letter joins the component at its left end.
    pub(super) leftward: bool,
    /// The component's piece before the step.
    piece: usize,
    /// The component's piece and the letter's, after the step.
    pair: Pair,
}

/// A component's piece and another piece of the same node.
type Pair = (NodeId, usize, usize);

pub(super) struct Growth {
    pub(super) pieces: Pieces,
    /// The component of each piece.
    pub(super) components: Vec<usize>,
    pub(super) feeds: Vec<Feed>,
    pub(super) unbounded: Vec<bool>,
    /// For each pair whose component can swallow the other piece, the next step and pair on the
    /// way.
    swallowing: FxHashMap<Pair, (usize, Pair)>,
}

/// A piece's passage through a step.
#[derive(Clone, Copy)]
struct Passage {
    position: usize,
    from: usize,
    into: usize,
}

fn passages(side: Side, step: &Step) -> impl Iterator<Item = Passage> {
    let flows = side.flows(&step.word).enumerate();
    flows.filter_map(|(position, flow)| {
        Some(Passage { position, from: flow.from?, into: flow.into })
    })
}

impl Growth {
    pub(super) fn new(net: &Net, side: Side, budget: &mut Budget) -> Answer<Self> {
        let pieces = Pieces::new(net, side);
        let components = pieces.graph.components();
        let (feeds, unbounded, swallowing) = Default::default();
        let mut growth = Self { pieces, components, feeds, unbounded, swallowing };
        growth.find_swallowing(net, budget)?;
        growth.find_feeds(net, budget)?;
        let fed = growth.feeds.iter().map(|feed| growth.pieces.id(feed.pair.0, feed.pair.1));
        growth.unbounded = growth.pieces.graph.reachable(fed);
        Ok(growth)
    }

    /// The passages through `step` that stay within a component.
    fn cyclic(&self, step: &Step) -> impl Iterator<Item = Passage> {
        let (from, into) = self.pieces.side.ends(step);
        let component = |node, piece| self.components[self.pieces.id(node, piece)];
        passages(self.pieces.side, step)
            .filter(move |passage| component(from, passage.from) == component(into, passage.into))
    }

    fn find_swallowing(&mut self, net: &Net, budget: &mut Budget) -> Answer<()> {
        let side = self.pieces.side;
        let steps_into = net.steps_from(side.choose(Side::Future, Side::Past));
        let mut swallowing = FxHashMap::default();
        let mut queue: VecDeque<Pair> = (0..net.nodes)
            .map(NodeId::new)
            .flat_map(|node| (0..self.pieces.of(node).len()).map(move |piece| (node, piece, piece)))
            .collect();
        while let Some(pair @ (node, kept, other)) = queue.pop_front() {
            for &index in &steps_into[node.index()] {
                let step = &net.steps[index];
                budget.spend(1 + step.word.len() / 16)?;
                for component in self.cyclic(step).filter(|passage| passage.into == kept) {
                    for piece in passages(side, step).filter(|passage| passage.into == other) {
                        let earlier = (side.ends(step).0, component.from, piece.from);
                        if component.from != piece.from && !swallowing.contains_key(&earlier) {
                            swallowing.insert(earlier, (index, pair));
                            queue.push_back(earlier);
                        }
                    }
                }
            }
            budget.store(swallowing.len())?;
        }
        self.swallowing = swallowing;
        Ok(())
    }

    fn find_feeds(&mut self, net: &Net, budget: &mut Budget) -> Answer<()> {
        let side = self.pieces.side;
        let mut feeds = Vec::new();
        for (index, step) in net.steps.iter().enumerate() {
            let node = side.ends(step).1;
            for passage in self.cyclic(step) {
                budget.spend(1 + step.word.len() / 16)?;
                for (position, flow) in side.flows(&step.word).enumerate() {
                    let pair = (node, passage.into, flow.into);
                    if matches!(flow.token, Token::Write(_))
                        && (passage.into == flow.into || self.swallowing.contains_key(&pair))
                    {
                        let component = self.components[self.pieces.id(node, passage.into)];
                        let (leftward, piece) = (position < passage.position, passage.from);
                        feeds.push(Feed {
                            step: index,
                            position,
                            component,
                            leftward,
                            piece,
                            pair,
                        });
                    }
                }
            }
        }
        self.feeds = feeds;
        Ok(())
    }

    /// A word that each further turn of some loop through `feed` adds to its component: the paper's
    /// trace. It is not empty.
    pub(super) fn trace(&self, net: &Net, feed: &Feed) -> Vec<Letter> {
        let side = self.pieces.side;
        let (mut steps, mut pair) = (vec![feed.step], feed.pair);
        while let Some(&(step, next)) = self.swallowing.get(&pair) {
            steps.push(step);
            pair = next;
        }
        let home = side.ends(&net.steps[feed.step]).0;
        let (from, to) = (self.pieces.id(pair.0, pair.1), self.pieces.id(home, feed.piece));
        let back = self.pieces.graph.route(from, to);
        steps.extend(back.into_iter().map(|edge| self.pieces.edge_steps[edge]));

        let turn = |contents: Contents| {
            steps.iter().fold(contents, |contents, &step| write(side, &net.steps[step], &contents))
        };
        // A monotone map on n pieces is idempotent after n turns.
        let count = self.pieces.of(home).len();
        let mut contents = (0..count).fold(vec![Vec::new(); count], |contents, _| turn(contents));
        contents[feed.piece] = vec![None];
        let grown = turn(contents).swap_remove(feed.piece);
        let mut ends = grown.split(Option::is_none);
        let end = if feed.leftward { ends.next() } else { ends.next_back() };
        end.into_iter().flatten().flatten().copied().collect()
    }
}

/// The text in each piece, with `None` standing for what was there before.
type Contents = Vec<Vec<Option<Letter>>>;

fn write(side: Side, step: &Step, contents: &Contents) -> Contents {
    let read = step.bytes.first().unwrap_or_default();
    side.fold(&step.word, &Vec::new(), |text, flow| match (flow.from, flow.token) {
        (Some(piece), _) => text.extend(&contents[piece]),
        (None, Token::Write(item)) => text.push(item.letter(read)),
        _ => {}
    })
}
