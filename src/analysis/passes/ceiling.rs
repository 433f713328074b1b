//! An upper bound on the passes: the longest series if every pair were unsafe.
//!
//! A *label* is a run so far: its state, the order of its anchors ([`Gaps`]) and the length of its
//! series. For `x:"a"* "#" y:"b"* => y x`, with anchors numbered in input order, the best run is:
//!
//! ```text
//! move          state   output    series
//! start         q0      □ □       0
//! the pump a    q0      □ 1 □     0
//! read #        q1      □ 1       0
//! the pump b    q1      2 □ 1     1
//! ```
//!
//! More turns add nothing, so two passes are enough. If a run comes back to a state with the same
//! gaps and a longer series, there is no bound. That is so in `(x:"a"* "#" y:"b"* ";" => y x)*`.
//!
//! One more anchor never shortens such a series, so all the pumps that keep their holes are taken
//! together, as a *round*. Each state keeps only the runs to it that no other beats whatever
//! follows. That keeps the search small where fifty optional fields could otherwise be present in
//! any combination.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::gaps::Gaps;
use super::pumps::{Pump, Pumps};
use super::run::{HOLES_PER_CONFIGURATION, Leg, MarkedRun, Step};
use super::{Head, Need};
use crate::base::{Answer, Budget};
use crate::ir::{Automaton, Start, StateId, Transition, count_holes};

/// How often a cycle that lengthens the series is taken, so that pairs have room to close in it.
/// If that run proves too little, the exact search decides.
const ROUNDS: usize = 3;

/// A run so far.
struct Label<'a> {
    state: StateId,
    gaps: Gaps,
    series: i64,
    parent: Option<usize>,
    last: Move<'a>,
    beaten: bool,
}

#[derive(Clone, Copy)]
enum Move<'a> {
    Start(&'a Start),
    Read(&'a Transition),
    /// Each of the state's pumps that keeps its holes.
    Round,
    /// The state's pump with this index.
    Pump(usize),
}

struct Ceiling<'a, 'p> {
    automaton: &'a Automaton,
    pumps: &'p Pumps<'a>,
    head: Head,
    labels: Vec<Label<'a>>,
    /// The gaps of all labels.
    gaps: usize,
    unbeaten: Vec<Vec<usize>>,
    seen: FxHashSet<(StateId, Gaps)>,
    /// Inner loops come first, so that they are worked out before their results are passed on.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// A label, and a later one of the same run that differs only by a longer series.
    cycle: Option<(usize, usize)>,
}

/// The upper bound, and a run that reaches it if its pairs are unsafe.
pub(super) fn find<'a>(
    automaton: &'a Automaton,
    pumps: &Pumps<'a>,
    head: Head,
    budget: &mut Budget,
) -> Answer<(Need, MarkedRun<'a>)> {
    let (labels, gaps, seen, queue, cycle) = Default::default();
    let unbeaten = vec![Vec::new(); automaton.states.len()];
    let mut ceiling =
        Ceiling { automaton, pumps, head, labels, gaps, unbeaten, seen, queue, cycle };
    for start in &automaton.starts {
        let (state, gaps) = (start.target, Gaps::new(count_holes(&start.word)));
        let last = Move::Start(start);
        ceiling
            .offer(Label { state, gaps, series: 0, parent: None, last, beaten: false }, budget)?;
    }
    while let (None, Some(Reverse((_, label)))) = (ceiling.cycle, ceiling.queue.pop()) {
        ceiling.extend(label, budget)?;
    }
    if let Some((earlier, later)) = ceiling.cycle {
        let mut run = ceiling.run_to(later);
        run.repeatable = Some(ceiling.run_to(earlier).legs.len() - 1..run.legs.len() - 1);
        return Ok((Need::Unbounded, run.unrolled(ROUNDS)));
    }
    let lengths = ceiling.labels.iter().map(|label| Reverse(label.series));
    let (Reverse(pairs), best) = lengths.zip(0..).min().expect("a twisted automaton has a start");
    Ok((Need::for_series(pairs as usize), ceiling.run_to(best)))
}

impl<'a, 'p> Ceiling<'a, 'p> {
    fn extend(&mut self, parent: usize, budget: &mut Budget) -> Answer<()> {
        let state = self.labels[parent].state;
        let pumps = self.pumps.at(state);
        let round = pumps.iter().any(|pump| pump.keeps_holes).then_some(Move::Round);
        let others = (0..pumps.len()).filter(|&index| !pumps[index].keeps_holes).map(Move::Pump);
        let reads = self.automaton[state].transitions.iter().map(Move::Read);
        for last in round.into_iter().chain(others).chain(reads) {
            let Label { ref gaps, series, beaten: false, .. } = self.labels[parent] else { break };
            let gaps = gaps.clone();
            let mut label =
                Label { state, gaps, series, parent: Some(parent), last, beaten: false };
            if let Move::Read(transition) = last {
                label.state = transition.target;
                self.fill(&mut label.gaps, transition);
            }
            for pump in self.pumps_of(state, last) {
                budget.spend(label.gaps.len())?;
                self.pump(&mut label, pump);
            }
            self.offer(label, budget)?;
        }
        Ok(())
    }

    fn fill(&self, gaps: &mut Gaps, transition: &Transition) {
        gaps.fill(transition.fills.iter().map(|fill| count_holes(fill)), self.head);
    }

    fn pump(&self, label: &mut Label, pump: &Pump) {
        for leg in &pump.legs {
            label.series += leg.anchor.map_or(0, |anchor| label.gaps.mark(anchor, self.head));
            if !pump.keeps_holes {
                leg.steps.iter().for_each(|step| self.fill(&mut label.gaps, step.transition));
            }
        }
    }

    fn pumps_of(&self, state: StateId, last: Move) -> Vec<&'p Pump<'a>> {
        let pumps = self.pumps.at(state);
        match last {
            Move::Round => pumps.iter().filter(|pump| pump.keeps_holes).collect(),
            Move::Pump(index) => vec![&pumps[index]],
            Move::Start(_) | Move::Read(_) => Vec::new(),
        }
    }

    /// Keeps `label` unless another is as good.
    fn offer(&mut self, label: Label<'a>, budget: &mut Budget) -> Answer<()> {
        let head = self.head;
        let beats = |winner: &Label, loser: &Label| {
            winner.series >= loser.series
                && winner.series >= loser.series + loser.gaps.advantage(&winner.gaps, head)
        };
        let (index, rivals) = (self.labels.len(), &mut self.unbeaten[label.state.index()]);
        budget.spend(1 + rivals.len() * label.gaps.len() * 4)?;
        if rivals.iter().any(|&rival| beats(&self.labels[rival], &label)) {
            return Ok(());
        }
        rivals.retain(|&rival| {
            self.labels[rival].beaten = beats(&label, &self.labels[rival]);
            !self.labels[rival].beaten
        });
        rivals.push(index);
        if !self.seen.insert((label.state, label.gaps.clone())) && self.cycle.is_none() {
            let ancestors: Vec<usize> = self.ancestors(label.parent).collect();
            budget.spend(ancestors.len() / 8)?;
            let repeats = |&earlier: &usize| {
                self.labels[earlier].state == label.state && self.labels[earlier].gaps == label.gaps
            };
            self.cycle = ancestors.into_iter().find(repeats).map(|earlier| (earlier, index));
        }
        self.queue.push(Reverse((self.pumps.nesting.ranks[label.state.index()], index)));
        self.gaps += label.gaps.len();
        self.labels.push(label);
        budget.store(self.labels.len() + self.gaps / HOLES_PER_CONFIGURATION)
    }

    fn ancestors(&self, label: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(label, |&label| self.labels[label].parent)
    }

    /// The label's run, with one more leg to complete it.
    fn run_to(&self, end: usize) -> MarkedRun<'a> {
        let path: Vec<&Label> =
            self.ancestors(Some(end)).map(|index| &self.labels[index]).collect();
        let (mut start, mut legs) = (&self.automaton.starts[0], Vec::new());
        for label in path.into_iter().rev() {
            match label.last {
                Move::Start(first) => start = first,
                Move::Read(transition) => legs.push(Leg::plain(vec![Step::new(transition)])),
                pumped => {
                    let pumps = self.pumps_of(label.state, pumped);
                    legs.extend(pumps.into_iter().flat_map(|pump| pump.legs.clone()));
                }
            }
        }
        let shortest = self.automaton.shortest();
        MarkedRun::completed(self.automaton, &shortest, start, legs, self.labels[end].state)
    }
}
