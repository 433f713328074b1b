//! The paper's definitions, applied by brute force to one two-way run. Nothing here is shared with
//! the decision procedure.

use std::ops::Range;

use crate::analysis::passes::Head;
use crate::base::Letter;
use crate::ir::{Automaton, Item, State, StateId, Word, count_holes};

/// The head crosses the boundary before input byte `position`, and enters `state`.
#[derive(Clone, Copy)]
struct Location {
    position: usize,
    state: (usize, usize),
    /// The length of the output so far.
    written: usize,
}

#[derive(Clone, Default)]
pub(crate) struct TwoWayRun {
    locations: Vec<Location>,
    pub(crate) output: Vec<Letter>,
}

/// A component of an idempotent loop.
pub(crate) struct Component {
    pub(crate) interval: Range<usize>,
    /// The index of its anchor among the run's locations.
    anchor: usize,
    pub(crate) trace: Vec<Letter>,
}

impl TwoWayRun {
    fn crossing(&self, position: usize) -> Vec<usize> {
        (0..self.locations.len()).filter(|&at| self.locations[at].position == position).collect()
    }

    /// The components whose trace writes something, if `interval` is an idempotent loop.
    pub(crate) fn components(&self, interval: Range<usize>) -> Vec<Component> {
        let ends = [self.crossing(interval.start), self.crossing(interval.end)];
        let states = |end: usize| ends[end].iter().map(|&at| self.locations[at].state);
        if !states(0).eq(states(1)) {
            return Vec::new();
        }
        // The head enters from the left on even levels, and from the right on odd ones.
        let factor = |level: usize| {
            let entry = ends[level % 2][level];
            let exits = ends.iter().flat_map(|end| end.iter().copied().zip(0_usize..));
            let (exit, level) = exits.filter(|exit| exit.0 > entry).min().unwrap();
            (level, self.locations[entry].written..self.locations[exit].written)
        };
        let (flow, outputs): (Vec<usize>, Vec<_>) = (0..ends[0].len()).map(factor).unzip();
        if (0..flow.len()).any(|level| through_two_copies(&flow, level) != Some(flow[level])) {
            return Vec::new();
        }
        let component = |top: usize| {
            let next = |&level: &usize| Some(flow[level]).filter(|&next| next != top);
            let cycle: Vec<usize> = std::iter::successors(Some(top), next).collect();
            let pieces = cycle.iter().map(|&level| &self.output[outputs[level].clone()]);
            let trace: Vec<Letter> = pieces.flatten().copied().collect();
            let anchor = ends[cycle.iter().min()? % 2][top];
            let component = Component { interval: interval.clone(), anchor, trace };
            (cycle.iter().max() == Some(&top) && !component.trace.is_empty()).then_some(component)
        };
        (0..flow.len()).filter_map(component).collect()
    }

    #[cfg(test)]
    pub(crate) fn all_components(&self, length: usize) -> Vec<Component> {
        let intervals =
            (0..length).flat_map(|start| (start + 1..=length).map(move |end| start..end));
        intervals.flat_map(|interval| self.components(interval)).collect()
    }

    /// The greatest k for which these components make an unsafe k-inversion.
    pub(crate) fn longest_series(&self, components: &mut [Component], head: Head) -> usize {
        components.sort_by_key(|component| component.anchor);
        let (mut length, mut earliest) = (0, 0);
        loop {
            let inverted = head == Head::Rotating || length % 2 == 0;
            let is_pair = |first: &Component, second: &Component| {
                let (early, late) = if inverted { (second, first) } else { (first, second) };
                (earliest..=second.anchor).contains(&first.anchor)
                    && early.interval.end <= late.interval.start
                    && !self.is_safe(first, second)
            };
            let closes =
                |second: &&Component| components.iter().any(|first| is_pair(first, second));
            let Some(second) = components.iter().find(closes) else { return length };
            (length, earliest) = (length + 1, second.anchor);
        }
    }

    /// Whether traces and text between have a period that divides the length of both traces.
    fn is_safe(&self, first: &Component, second: &Component) -> bool {
        let between = self.locations[first.anchor].written..self.locations[second.anchor].written;
        let word = [&first.trace, &self.output[between], &second.trace].concat();
        (1..=first.trace.len()).any(|period| {
            first.trace.len().is_multiple_of(period)
                && second.trace.len().is_multiple_of(period)
                && word[period..] == word[..word.len() - period]
        })
    }

    pub(crate) fn cross(&mut self, position: usize, state: (usize, usize)) {
        self.locations.push(Location { position, state, written: self.output.len() });
    }
}

/// The level on which the head leaves two copies of a flow, having entered on `level`.
fn through_two_copies(flow: &[usize], mut level: usize) -> Option<usize> {
    let mut copy = level % 2;
    for _ in 0..=2 * flow.len() {
        level = flow[level];
        if copy != level % 2 {
            return Some(level);
        }
        copy = 1 - copy;
    }
    None
}

/// A state, the fills that lead to it, and the byte that they read.
type Cell<'a> = (StateId, &'a [Word], u8);

/// Up to `most` accepting runs, as those of a two-way machine that goes right into each hole.
pub(crate) fn automaton_runs(automaton: &Automaton, input: &[u8], most: usize) -> Vec<TwoWayRun> {
    let starts = automaton.starts.iter();
    let mut pending: Vec<Vec<Cell>> =
        starts.map(|start| vec![(start.target, std::slice::from_ref(&start.word), 0)]).collect();
    // The states from which the rest of the input is accepted, at each position from the last.
    let mut live = vec![Vec::from_iter(automaton.states.iter().map(|state| state.can_end()))];
    for (index, &byte) in input.iter().rev().enumerate() {
        let goes_on = |state: &State| state.reading(byte).any(|it| live[index][it.target.index()]);
        live.push(automaton.states.iter().map(goes_on).collect());
    }
    let mut runs = Vec::new();
    while let Some(cells) = pending.pop().filter(|_| runs.len() < most) {
        let state = cells[cells.len() - 1].0;
        if !live[input.len() + 1 - cells.len()][state.index()] {
            continue;
        }
        let with = |cell| [&cells[..], &[cell]].concat();
        match input.get(cells.len() - 1) {
            Some(&byte) => pending.extend(
                automaton[state].reading(byte).map(|step| with((step.target, &step.fills, byte))),
            ),
            None => runs.extend(automaton[state].endings.iter().map(|ending| {
                let mut run = TwoWayRun::default();
                visit(&with((state, ending, 0)), 0, 0, &mut run);
                run
            })),
        }
    }
    runs
}

fn visit(cells: &[Cell], position: usize, hole: usize, run: &mut TwoWayRun) {
    let (state, fills, byte) = cells[position];
    let mut inner = fills[..hole].iter().map(|fill| count_holes(fill)).sum();
    for item in &fills[hole] {
        run.output.extend(item.letter(byte));
        if *item == Item::Hole {
            run.cross(position, (state.index(), inner));
            visit(cells, position + 1, inner, run);
            run.cross(position, (state.index(), inner));
            inner += 1;
        }
    }
}
