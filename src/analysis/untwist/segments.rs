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
//! A scanner reads the output from left to right and keeps the phases that it may be in. Where none
//! is left, it puts a wall and starts afresh. The output is not written in that order, so each hole
//! is first labelled with what its text will do to each state of the scanner.

use rustc_hash::FxHashMap;

use super::net::{Mark, Net, Side, Step, Token};
use crate::base::{Budget, Exhausted, Letter, Order, Periods, Phase};

/// The state in which every phase is possible.
const FRESH: usize = 0;

/// For each state, the next state on each letter that continues the segment.
struct Scanner(Vec<FxHashMap<Letter, usize>>);

impl Scanner {
    fn new(periods: &Periods, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut sets: Vec<Vec<Phase>> = vec![periods.phases().collect()];
        let mut numbers = FxHashMap::from_iter([(sets[FRESH].clone(), FRESH)]);
        let mut rows = Vec::new();
        while let Some(mut phases) = sets.get(rows.len()).cloned() {
            budget.spend(phases.len())?;
            phases.order_by_key(|&phase| periods.letter(phase));
            let mut row = FxHashMap::default();
            for group in phases.chunk_by(|&a, &b| periods.letter(a) == periods.letter(b)) {
                let mut next: Vec<Phase> = group.iter().map(|&p| periods.advance(p, 1)).collect();
                next.sort_unstable();
                let number = *numbers.entry(next).or_insert_with_key(|next| {
                    sets.push(next.clone());
                    sets.len() - 1
                });
                row.insert(periods.letter(group[0]), number);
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
) -> Result<Net, Exhausted> {
    let scanner = Scanner::new(periods, budget)?;
    let identity: Vec<usize> = (0..scanner.0.len()).collect();
    let holes = net.annotate(Side::Future, budget, |later: &Vec<Vec<usize>>, step| {
        Side::Future.fold(&step.word, &identity, |states, flow| match (flow.from, flow.token) {
            (Some(hole), _) => states.iter_mut().for_each(|state| *state = later[hole][*state]),
            (None, Token::Write(item)) => {
                let letter = item.only_letter(step.bytes);
                states.iter_mut().for_each(|state| *state = scanner.read(*state, letter));
            }
            _ => {}
        })
    })?;
    let walled = holes.net.unfold(Side::Past, budget, |entries: &Vec<usize>, step| {
        vec![scan(&scanner, step, entries, holes.label(step.target))]
    })?;
    walled.net.merged(budget)
}

/// Scans one step, given the state in which the scanner enters each hole of its source.
fn scan(
    scanner: &Scanner,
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
                if scanner.continues(state, letter).is_none() {
                    // An inversion that opens at the first letter of a segment crosses no wall.
                    let fits = scanner.continues(FRESH, letter).is_some();
                    let opens = |token: &&Token| fits && **token == Token::Mark(Mark::Opener);
                    let place = word.len() - word.iter().rev().take_while(opens).count();
                    word.insert(place, Token::Mark(Mark::Wall));
                }
                state = scanner.read(state, letter);
            }
            _ => {}
        }
        word.push(token.clone());
    }
    (step.with_word(word), next)
}
