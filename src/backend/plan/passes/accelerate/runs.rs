//! States that rewrite each run of one class according to its shape alone.
//!
//! `replace<r"\d+" d:r"\d\d" => "*" d>` needs only the length of a run of digits.
//! `replace<r"\d+\.\d+" => "X">` needs the places of the dots too. As a number, a shape has a bit
//! for each dot, and one just past the run's end:
//!
//! ```text
//! program   run     shape      word
//! first     12      0b100      Input(0) Input(1)
//! first     1234    0b10000    * Input(2) Input(3)
//! second    1.5     0b1010     X
//! second    12.5    0b10100    X
//! ```
//!
//! The shape is the run's length, and where it has bytes of a second, *marked* class. Grouping
//! digits, masking all but the last four and reversing words go by the length. Redacting an
//! address goes by the places of the dots too. The arms would branch on the shape, which cannot be
//! predicted. Instead they are run here on symbolic input, once for each short shape, which gives
//! a shuffle of the run with some letters.

use super::trial::Trial;
use crate::backend::plan::{Runs, State, Symbol};
use crate::base::{ByteSet, sorted_set};
use crate::runtime::tables::run_table;

/// The runtime shuffles 16 bytes, and a shape with the bit for its end has to fit a `u16`.
const LONGEST_RUN: u32 = 15;
/// The runtime stores this much for each word.
const LONGEST_WORD: usize = 32;
/// What it costs to try a shape with a marked class. Their number can double with each byte.
pub(super) const STEPS_PER_SHAPE: u64 = 250;

fn is_copy((shape, word): &(u16, Vec<Symbol>)) -> bool {
    word.iter().copied().eq((0..shape.ilog2() as usize).map(Symbol::Input))
}

impl Runs {
    /// `home` must hold nothing, and copies must not have been deferred yet.
    pub(super) fn find(states: &[State], home: usize, budget: &mut usize) -> Option<Self> {
        let copied = states[home].bytes_where(|arm| arm.target == home && arm.copies());
        let plain = states[home].accepted_bytes() - copied;
        let mut with = |marked: ByteSet| {
            let runs =
                Self { class: plain | marked, marked, ends: copied - marked, words: Vec::new() };
            Some(runs.tried(states, home, budget)).filter(|it| !it.words.iter().all(is_copy))
        };
        with(ByteSet::EMPTY).or_else(|| with(first_separator(states, home, (plain, copied))?))
    }

    /// With the words for its shapes, the shortest first.
    fn tried(mut self, states: &[State], home: usize, budget: &mut usize) -> Self {
        let (plain, is_marked) = (self.class - self.marked, !self.marked.is_empty());
        let mut trials = vec![(0_u16, Trial::new(home))];
        for length in 1..=LONGEST_RUN {
            let mut longer = Vec::new();
            for (marks, trial) in &trials {
                // A run that has come home is two runs, and there would be no end of those.
                let is_over = is_marked && trial.state == home && length > 1;
                for (class, mark) in [(plain, 0), (self.marked, 1 << (length - 1))] {
                    let mut trial = trial.clone();
                    if !is_over && *budget > 0 && trial.step(states, class).is_some() {
                        *budget -= usize::from(is_marked);
                        self.add_word(states, home, (marks | mark | 1 << length, &trial));
                        longer.push((marks | mark, trial));
                    }
                }
            }
            trials = longer;
        }
        if is_marked {
            // A shape whose first byte is kept may be a better one after a false start.
            let keeps_first =
                |(_, word): &(u16, Vec<Symbol>)| word.first() == Some(&Symbol::Input(0));
            let all_do = self.words.iter().all(keeps_first);
            self.words.retain(|it| !is_copy(it) && (all_do || !keeps_first(it)));
        }
        self.words.truncate(run_table::MOST_WORDS);
        self
    }

    fn add_word(&mut self, states: &[State], home: usize, (shape, trial): (u16, &Trial)) {
        let arms = states[trial.state].arms.iter().filter(|arm| arm.target == home);
        let ends = arms.map(|arm| arm.bytes & self.ends).max_by_key(|ends| ends.len());
        let (ends, mut ended) = (ends.unwrap_or(ByteSet::EMPTY), trial.clone());
        let end = Symbol::Input(shape.ilog2() as usize);
        if ended.step(states, ends).is_some()
            && ended.output.pop() == Some(end)
            && !ended.output.contains(&end)
            && ended.output.len() <= LONGEST_WORD
            && ended.has_empty_buffers()
        {
            self.ends = ends;
            self.words.push((shape, ended.output));
        }
    }

    /// The arguments of the runtime's `Runs::new`. Of shapes with one hash, the arms get all but one.
    pub(crate) fn tables(&self) -> ([ByteSet; 3], u32, Vec<u8>) {
        let slots_used = |factor: u32| {
            sorted_set(self.words.iter().map(|it| run_table::slot(it.0, factor))).len()
        };
        // Unless some byte is marked, a run's length is its slot. Otherwise a few hundred
        // multipliers are tried for a hash with no collision, and failing that the best is taken.
        let turns = if self.marked.is_empty() { 0 } else { 499_u32 };
        let factors = (1..=turns).map(|turn| turn.wrapping_mul(0x9E37_79B9) | 1);
        let perfect = factors.clone().find(|&factor| slots_used(factor) == self.words.len());
        let factor = perfect.or_else(|| factors.max_by_key(|&it| slots_used(it))).unwrap_or(1);
        let mut list = Vec::new();
        for (shape, word) in &self.words {
            list.extend(shape.to_le_bytes().into_iter().chain([word.len() as u8]));
            list.extend(word.iter().flat_map(|&symbol| match symbol {
                Symbol::Input(offset) => [offset as u8, 0],
                Symbol::Letter(letter) => [128, letter],
            }));
        }
        ([self.class, self.marked, self.ends], factor, list)
    }
}

/// The first of the bytes that `home` has `copied` which leads on after some `plain` ones.
fn first_separator(
    states: &[State],
    home: usize,
    (plain, copied): (ByteSet, ByteSet),
) -> Option<ByteSet> {
    let after = |&state: &usize| Some(states[state].arm(plain.first()?)?.target);
    let on_the_way = std::iter::successors(after(&home), after).take(LONGEST_RUN as usize);
    let mut arms = on_the_way.flat_map(|state| &states[state].arms);
    arms.find(|arm| arm.target != home && arm.bytes.is_subset(copied)).map(|arm| arm.bytes)
}
