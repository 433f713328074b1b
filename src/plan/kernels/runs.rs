//! States that rewrite each run of one class according to its length alone.
//!
//! Grouping digits, masking all but the last four, and reversing words are all of this kind. The
//! arms would branch on the length, which cannot be predicted. Instead they are run here on
//! symbolic input, once for each short length, which gives a shuffle of the run with some letters.

use super::trial::{Symbol, Trial};
use crate::base::ByteSet;
use crate::plan::State;

const LONGEST_RUN: usize = 15;
const LONGEST_WORD: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Runs {
    pub(crate) class: ByteSet,
    /// The bytes that may follow a run. They are left to the state, which copies them.
    pub(crate) ends: ByteSet,
    /// What a run of each length from 0 on becomes, if the kernel can write that.
    words: Vec<Option<Vec<Symbol>>>,
}

impl Runs {
    /// `home` must hold nothing, and copies must not have been deferred yet.
    pub(super) fn find(states: &[State], home: usize) -> Option<Self> {
        let copied = states[home].bytes_where(|arm| arm.target == home && arm.copies());
        let class = states[home].accepted_bytes() - copied;
        let mut trial = Trial::new(home);
        let (mut ends, mut words) = (copied, vec![None]);

        for length in 1..=LONGEST_RUN {
            trial.step(states, class)?;
            let arms = states[trial.state].arms.iter().filter(|arm| arm.target == home);
            ends = ends & arms.max_by_key(|arm| (arm.bytes & ends).len())?.bytes;
            let mut ended = trial.clone();
            ended.step(states, ends)?;
            let fits = ended.output.pop() == Some(Symbol::Input(length))
                && !ended.output.contains(&Symbol::Input(length))
                && ended.output.len() <= LONGEST_WORD
                && ended.has_empty_buffers();
            words.push(fits.then_some(ended.output));
        }
        let changes = |(length, word): (usize, &Option<Vec<Symbol>>)| {
            word.as_ref()
                .is_some_and(|word| !word.iter().copied().eq((0..length).map(Symbol::Input)))
        };
        words.iter().enumerate().any(changes).then_some(Self { class, ends, words })
    }

    /// The `lengths` and `shuffles` of the runtime's `Runs`.
    pub(crate) fn tables(&self) -> ([u8; 16], [u8; 1024]) {
        let (mut lengths, mut shuffles) = ([u8::MAX; 16], [0; 1024]);
        for (length, word) in self.words.iter().enumerate() {
            let Some(word) = word else { continue };
            lengths[length] = word.len() as u8;
            for (place, &symbol) in (64 * length..).zip(word) {
                (shuffles[place], shuffles[place + 32]) = match symbol {
                    Symbol::Input(offset) => (offset as u8, 0),
                    Symbol::Letter(letter) => (128, letter),
                };
            }
        }
        (lengths, shuffles)
    }
}
