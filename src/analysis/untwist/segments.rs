//! Splits the output greedily into periodic segments, with a wall between each two.
//!
//! On `ab#xy`, `u:"ab"* "#" v:any* => u u v v` writes `ababxyxy`. One of its roots is `ab`. A byte
//! that is copied from a wide class fits no root, so the walls (`|`) are:
//!
//! ```text
//! abab|x|y|x|y
//! ```
//!
//! The inversion between the copies of `u` crosses no wall, so one pass can write it. That between
//! the copies of `v` does, and ends the pass.
//!
//! A segmenter reads the output from left to right and keeps the phases that it may be in. Where
//! none is left, it puts a wall and starts afresh. The output is not written in that order, so each
//! hole is first labelled with what its text will do to each state of the segmenter.

use rustc_hash::FxHashMap;

use super::net::{Mark, Net, Side, Step, Token};
use crate::base::{Answer, Budget, Letter, Numbered, Order, Periods, Phase, sorted_set};

/// The state in which every phase is possible.
const FRESH: usize = 0;

/// For each state, the next state on each letter that continues the segment.
struct Segmenter(Vec<FxHashMap<Letter, usize>>);

impl Segmenter {
    fn new(periods: &Periods, budget: &mut Budget) -> Answer<Self> {
        let mut sets = Numbered::<Vec<Phase>>::from_iter([periods.phases().collect()]);
        let mut rows = Vec::new();
        while let Some(mut phases) = sets.get_index(rows.len()).cloned() {
            budget.spend(phases.len())?;
            phases.order_by_key(|&phase| periods.letter(phase));
            let mut row = FxHashMap::default();
            for group in phases.chunk_by(|&a, &b| periods.letter(a) == periods.letter(b)) {
                let next = sorted_set(group.iter().map(|&phase| periods.advance(phase, 1)));
                row.insert(periods.letter(group[0]), sets.insert_full(next).0);
            }
            rows.push(row);
        }
        Ok(Self(rows))
    }

    fn continues(&self, state: usize, letter: Option<Letter>) -> Option<usize> {
        self.0[state].get(&letter?).copied()
    }

    fn read(&self, state: usize, letter: Option<Letter>) -> usize {
        self.continues(state, letter).or_else(|| self.continues(FRESH, letter)).unwrap_or(FRESH)
    }
}

/// The net with a wall before each letter that begins a segment, or fits no root.
pub(super) fn wall_between_periods(
    net: &Net,
    periods: &Periods,
    budget: &mut Budget,
) -> Answer<Net> {
    let segmenter = Segmenter::new(periods, budget)?;
    let identity: Vec<usize> = (0..segmenter.0.len()).collect();
    let holes = net.annotate(Side::Future, budget, |later: &Vec<Vec<usize>>, step| {
        Side::Future.fold(&step.word, &identity, |states, flow| match (flow.from, flow.token) {
            (Some(hole), _) => states.iter_mut().for_each(|state| *state = later[hole][*state]),
            (None, Token::Write(item)) => {
                let letter = item.only_letter(step.bytes);
                states.iter_mut().for_each(|state| *state = segmenter.read(*state, letter));
            }
            _ => {}
        })
    })?;
    let walled = holes.net.unfold(Side::Past, budget, |entries: &Vec<usize>, step| {
        vec![with_walls(&segmenter, step, entries, holes.label(step.target))]
    })?;
    walled.net.merged(budget)
}

/// Puts the walls into one step, given the state in which the segmenter enters each hole of its
/// source.
fn with_walls(
    segmenter: &Segmenter,
    step: &Step,
    entries: &[usize],
    effects: &[Vec<usize>],
) -> (Step, Vec<usize>) {
    let (mut entries, mut state) = (entries.iter(), FRESH);
    let (mut word, mut next) = (Vec::new(), Vec::new());
    for token in &step.word {
        match token {
            Token::Past => state = entries.next().copied().unwrap_or(FRESH),
            Token::Future => {
                next.push(state);
                state = effects[next.len()][state];
            }
            Token::Write(item) => {
                let letter = item.only_letter(step.bytes);
                if segmenter.continues(state, letter).is_none() {
                    // An inversion that opens at the first letter of a segment crosses no wall.
                    let fits = segmenter.continues(FRESH, letter).is_some();
                    let opens = |token: &&Token| fits && **token == Token::Mark(Mark::Opener);
                    let place = word.len() - word.iter().rev().take_while(opens).count();
                    word.insert(place, Token::Mark(Mark::Wall));
                }
                state = segmenter.read(state, letter);
            }
            _ => {}
        }
        word.push(token.clone());
    }
    (step.with_word(word), next)
}
