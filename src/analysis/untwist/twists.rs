//! Finds where an unbounded hole stands before an unbounded register, and marks the positions at
//! which the inversions that this makes possible can begin and end.
//!
//! In `u:"abc"* => u u` the output so far is `X0 □ X1 □ X2`. The first hole and `X1` are unbounded,
//! so they are *twisted*. Seen backward in time, the hole grows at its left end, which gets an
//! *opener* (`<`). `X1` grows at its right end, which gets a *closer* (`>`). That is
//! [`Marking::Edges`]:
//!
//! ```text
//! start     Future > Future
//! a byte    Past < copy Future Past copy > Future Past
//! ending    Past < Past Past
//! ```
//!
//! On `abc` the marked net writes `<a<b<c<>a>b>c>`. The one candidate period is `abc`, the trace of
//! `X1`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::growth::{Feed, Growth};
use super::net::{Mark, Net, NodeId, Side, Step, Token};
use crate::base::{Answer, Budget, Periods};

/// Where the marks go. Any choice gives a right result or none; each program has a `Letters`
/// count that gives one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Marking {
    /// At the left end of each twisted piece, whether or not the run goes on to make it long. Cuts
    /// made by these need no guess.
    Pieces,
    /// At each end of a piece where a loop could add text. These are the paper's anchors if every
    /// loop leaves the pieces in place, and they give the most natural machines.
    Edges,
    /// Around each letter that a loop can repeat. An inversion counts once it has this many marks
    /// at each end, which skips the letters that only look repeatable.
    Letters(usize),
}

impl Marking {
    /// The markings that can find periodic blocks, the cheapest first.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        // 1, 2, 4, 7, 11 and so on. A larger count takes more nodes, and each try takes time.
        let counts = std::iter::successors(Some(1), |count| Some(count + 1 + count / 2));
        [Self::Edges].into_iter().chain(counts.map(Self::Letters))
    }

    /// How many marks make the end of an inversion.
    pub(super) fn count(self) -> usize {
        match self {
            Self::Pieces | Self::Edges => 1,
            Self::Letters(count) => count,
        }
    }
}

/// The growth of a net's registers and holes, keeping only the feeds that lead to a twist.
pub(super) struct Twists<'a> {
    net: &'a Net,
    past: Growth,
    future: Growth,
    /// The twisted registers and holes.
    twisted: [FxHashSet<usize>; 2],
}

impl<'a> Twists<'a> {
    /// `None` if no unbounded hole ever stands before an unbounded register.
    pub(super) fn find(net: &'a Net, budget: &mut Budget) -> Answer<Option<Self>> {
        let mut past = Growth::new(net, Side::Past, budget)?;
        let mut future = Growth::new(net, Side::Future, budget)?;
        let (mut registers, mut holes) = (FxHashSet::default(), FxHashSet::default());
        for node in (0..net.nodes).map(NodeId::new) {
            let first_hole = future.unbounded_at(node).next();
            let Some((first, last)) = first_hole.zip(past.unbounded_at(node).last()) else {
                continue;
            };
            let behind = past.unbounded_at(node).filter(|&register| register >= first);
            registers.extend(behind.map(|register| past.pieces.id(node, register)));
            let before = future.unbounded_at(node).filter(|&hole| hole <= last);
            holes.extend(before.map(|hole| future.pieces.id(node, hole)));
        }
        if holes.is_empty() {
            return Ok(None);
        }
        past.keep_feeds_of(&registers);
        future.keep_feeds_of(&holes);
        Ok(Some(Self { net, past, future, twisted: [registers, holes] }))
    }

    /// The periods that an inverted stretch of output can have, if it is periodic at all: all
    /// traces of a component then have one root, so one trace of each is enough.
    pub(super) fn periods(&self, budget: &mut Budget) -> Answer<Periods> {
        let mut seen = FxHashSet::default();
        let mut periods = Periods::default();
        for feed in
            self.past.feeds.iter().filter(|feed| seen.insert((feed.component, feed.leftward)))
        {
            let trace = self.past.trace(self.net, feed);
            budget.spend(trace.len())?;
            periods.add(&trace);
        }
        Ok(periods)
    }

    /// The net with openers in its holes and closers in its registers.
    pub(super) fn marked(&self, marking: Marking) -> Net {
        let places = |growth: &Growth, twisted: &FxHashSet<usize>| match marking {
            Marking::Pieces => {
                growth.edges(self.net, |piece, left| left && twisted.contains(&piece))
            }
            Marking::Edges => growth.growing_edges(self.net),
            Marking::Letters(_) => growth.feeding_letters(),
        };
        let [registers, holes] = &self.twisted;
        let (openers, closers) = (places(&self.future, holes), places(&self.past, registers));
        let mark = |(index, step): (usize, &Step)| {
            let mut word = Vec::new();
            for gap in 0..=step.word.len() {
                let has = |places: &Places, right| places.contains(&(index, gap, right));
                // A mark hugs the token that it belongs to.
                let order = [
                    (has(&openers, true), Mark::Opener),
                    (has(&closers, true), Mark::Closer),
                    (has(&closers, false), Mark::Closer),
                    (has(&openers, false), Mark::Opener),
                ];
                word.extend(order.iter().filter(|mark| mark.0).map(|mark| Token::Mark(mark.1)));
                word.extend(step.word.get(gap).cloned());
            }
            step.with_word(word)
        };
        Net { nodes: self.net.nodes, steps: self.net.steps.iter().enumerate().map(mark).collect() }
    }
}

/// Steps and gaps in their words, each with whether it belongs to the token on its left.
type Places = FxHashSet<(usize, usize, bool)>;

impl Growth {
    pub(super) fn unbounded_at(&self, node: NodeId) -> impl Iterator<Item = usize> {
        let pieces = self.pieces.of(node).enumerate();
        pieces.filter(|&(_, id)| self.unbounded[id]).map(|(piece, _)| piece)
    }

    fn keep_feeds_of(&mut self, pieces: &FxHashSet<usize>) {
        let leads_there = self.pieces.graph.reversed().reachable(pieces.iter().copied());
        let components = self.components.iter().zip(leads_there);
        let kept: FxHashMap<usize, bool> =
            components.map(|(&component, kept)| (component, kept)).collect();
        self.feeds.retain(|feed| kept[&feed.component]);
    }

    fn feeding_letters(&self) -> Places {
        let after = self.pieces.side == Side::Past;
        let place = |feed: &Feed| (feed.step, feed.position + usize::from(after), after);
        self.feeds.iter().map(place).collect()
    }

    fn growing_edges(&self, net: &Net) -> Places {
        let fed: FxHashSet<_> =
            self.feeds.iter().map(|feed| (feed.component, feed.leftward)).collect();
        self.edges(net, |piece, left| fed.contains(&(self.components[piece], left)))
    }

    /// The chosen ends of pieces: `choose` is given a piece, and whether its left end is meant.
    fn edges(&self, net: &Net, choose: impl Fn(usize, bool) -> bool) -> Places {
        let side = self.pieces.side;
        let mut places = Places::default();
        for (index, step) in net.steps.iter().enumerate() {
            let flows = side.flows(&step.word).enumerate();
            for (position, flow) in flows.filter(|(_, flow)| *flow.token == side.separator()) {
                let right_of_it = self.pieces.id(side.ends(step).1, flow.into);
                if choose(right_of_it - 1, false) {
                    places.insert((index, position, false));
                }
                if choose(right_of_it, true) {
                    places.insert((index, position + 1, true));
                }
            }
        }
        places
    }
}
