//! Runs an automaton on one input, plainly: for evidence, pictures and tests.

use super::{Automaton, Item, Start, StateId, Transition, Word, count_holes};
use crate::base::{Letter, sorted_set};

/// An accepting run.
#[derive(Clone, Debug)]
pub(crate) struct Run<'a> {
    pub(crate) start: &'a Start,
    /// Each input byte, with the transition that reads it.
    pub(crate) steps: Vec<(u8, &'a Transition)>,
    pub(crate) ending: &'a [Word],
}

impl Automaton {
    /// The output on `input`, or `None` if it is rejected.
    pub(crate) fn run(&self, input: &[u8]) -> Option<Vec<Letter>> {
        Some(self.find_run(input)?.output())
    }

    /// An accepting run on `input`.
    pub(crate) fn find_run(&self, input: &[u8]) -> Option<Run<'_>> {
        let mut layers: Vec<Vec<StateId>> = Vec::with_capacity(input.len());
        let mut reached: Vec<StateId> = self.starts.iter().map(|start| start.target).collect();
        for &byte in input {
            let transitions = reached.iter().flat_map(|&state| self[state].reading(byte));
            let next = sorted_set(transitions.map(|transition| transition.target));
            layers.push(std::mem::replace(&mut reached, next));
        }
        let (mut state, ending) =
            reached.iter().find_map(|&state| Some((state, self[state].endings.first()?)))?;
        let mut steps = Vec::with_capacity(input.len());
        for (layer, &byte) in layers.iter().zip(input).rev() {
            let (source, transition) = layer.iter().find_map(|&source| {
                Some((source, self[source].reading(byte).find(|step| step.target == state)?))
            })?;
            steps.push((byte, transition));
            state = source;
        }
        steps.reverse();
        Some(Run { start: self.starts.iter().find(|start| start.target == state)?, steps, ending })
    }
}

impl Run<'_> {
    pub(crate) fn output(&self) -> Vec<Letter> {
        self.output_with_origins().into_iter().map(|(letter, _)| letter).collect()
    }

    /// Each output letter with the cell that wrote it: 0 for the start, `i + 1` for input byte `i`,
    /// and the input's length plus one for the ending.
    pub(crate) fn output_with_origins(&self) -> Vec<(Letter, usize)> {
        // A depth-first walk meets the holes of each cell in order, so a counter finds the fill.
        let mut filled = vec![0; self.steps.len() + 1];
        let mut output = Vec::new();
        let mut stack = vec![(0_usize, self.start.word.as_slice())];
        while let Some((cell, word)) = stack.pop() {
            let Some((item, rest)) = word.split_first() else { continue };
            if !rest.is_empty() {
                stack.push((cell, rest));
            }
            if *item == Item::Hole {
                let fills = self.steps.get(cell).map_or(self.ending, |step| &step.1.fills);
                stack.push((cell + 1, &fills[filled[cell]]));
                filled[cell] += 1;
            } else {
                let read = self.steps.get(cell.wrapping_sub(1)).map_or(0, |step| step.0);
                output.extend(item.letter(read).map(|letter| (letter, cell)));
            }
        }
        debug_assert_eq!(filled[0], count_holes(&self.start.word));
        output
    }
}
