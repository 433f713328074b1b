//! Prints a one-way transducer in the AT&T text format, which OpenFst's `fstcompile` reads.

use std::fmt::Write;

use super::sweeper::Sweeper;
use super::{spell, tidy};
use crate::base::{Answer, Budget, Letter, Limit};
use crate::ir::{Item, StateId};

const EPSILON: u32 = 0;
const START: usize = 0;
const FINAL: usize = 1;

/// A byte is its own label, as in OpenFst's byte strings. The zero byte cannot be, and is 256.
/// Events follow.
fn label(letter: Letter) -> u32 {
    match letter {
        Letter::Byte(0) => 256,
        Letter::Byte(byte) => u32::from(byte),
        Letter::Event(event) => 257 + event.0,
    }
}

impl Sweeper {
    /// The first pass: a line `source target input output` for each arc, then the final state.
    pub(crate) fn to_att(&self, budget: &mut Budget) -> Answer<String> {
        let flat = spell::in_order(&self.stretches[0], budget)?.to_automaton();
        let automaton = &tidy::smallest(&flat, budget)?;
        let number = |state: StateId| state.index() + 2;
        let mut arcs = Arcs { text: String::new(), states: automaton.states.len() + 2, count: 0 };
        for start in &automaton.starts {
            arcs.path(START, number(start.target), None, &start.word);
        }
        for state in automaton.state_ids() {
            for transition in &automaton[state].transitions {
                let word = transition.fills.concat();
                for byte in transition.bytes.iter() {
                    arcs.path(number(state), number(transition.target), Some(byte), &word);
                }
                budget.limits.check(Limit::AttArcs, arcs.count)?;
            }
            for ending in &automaton[state].endings {
                arcs.path(number(state), FINAL, None, &ending.concat());
            }
        }
        if arcs.count > 0 {
            _ = writeln!(arcs.text, "{FINAL}");
        }
        Ok(arcs.text)
    }
}

struct Arcs {
    text: String,
    states: usize,
    count: usize,
}

impl Arcs {
    /// An arc writes one label, so a longer word takes a path through new states.
    fn path(&mut self, mut source: usize, target: usize, read: Option<u8>, word: &[Item]) {
        let letters = word.iter().filter_map(|item| item.letter(read.unwrap_or_default()));
        let mut outputs: Vec<u32> = letters.map(label).collect();
        let last = outputs.pop().unwrap_or(EPSILON);
        let mut input = read.map_or(EPSILON, |byte| label(Letter::Byte(byte)));
        self.count += outputs.len() + 1;
        for output in outputs {
            _ = writeln!(self.text, "{source}\t{}\t{input}\t{output}", self.states);
            (source, input) = (self.states, EPSILON);
            self.states += 1;
        }
        _ = writeln!(self.text, "{source}\t{target}\t{input}\t{last}");
    }
}
