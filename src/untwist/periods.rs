//! A few primitive words, and how a text fits into their repetitions.

use std::ops::Range;

use crate::base::{ByteSet, Letter};
use crate::ir::Item;

/// A place in one of the roots.
pub(super) type Phase = usize;

/// Primitive words, none a rotation of another, laid end to end.
#[derive(Default)]
pub(super) struct Periods {
    letters: Vec<Letter>,
    /// For each phase, all the phases of its root.
    roots: Vec<Range<Phase>>,
}

/// The ways in which a text is a factor of a repeated root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Fit {
    /// The empty text, which fits anywhere.
    #[default]
    Anywhere,
    /// The phases before and after the text, sorted.
    Between(Vec<(Phase, Phase)>),
}

/// The letter that `item` writes, if it is the same for all of `bytes`.
pub(super) fn only_letter(item: &Item, bytes: ByteSet) -> Option<Letter> {
    let mut letters = bytes.iter().map(|byte| item.letter(byte));
    let first = letters.next()?;
    if letters.all(|letter| letter == first) { first } else { None }
}

impl Periods {
    /// Adds the primitive root of a word that is not empty.
    pub(super) fn add(&mut self, word: &[Letter]) {
        let is_period = |&length: &usize| {
            word.len().is_multiple_of(length) && word[length..] == word[..word.len() - length]
        };
        let root = &word[..(1..word.len()).find(is_period).unwrap_or(word.len())];
        let known = self.phases().any(|phase| {
            self.roots[phase].len() == root.len()
                && root.iter().enumerate().all(|(i, &l)| self.letter(self.advance(phase, i)) == l)
        });
        if !known {
            let phases = self.letters.len()..self.letters.len() + root.len();
            self.letters.extend(root);
            self.roots.resize(self.letters.len(), phases);
        }
    }

    pub(super) fn phases(&self) -> Range<Phase> {
        0..self.letters.len()
    }

    pub(super) fn letter(&self, phase: Phase) -> Letter {
        self.letters[phase]
    }

    pub(super) fn advance(&self, phase: Phase, letters: usize) -> Phase {
        let root = &self.roots[phase];
        root.start + (phase - root.start + letters) % root.len()
    }

    /// How many letters lead from one phase to another of the same root.
    pub(super) fn distance(&self, from: Phase, to: Phase) -> usize {
        let length = self.roots[from].len();
        (to + length - from) % length
    }

    /// How one letter fits. An unknown letter fits nowhere.
    pub(super) fn fit(&self, letter: Option<Letter>) -> Fit {
        let phases = self.phases().filter(|&phase| Some(self.letter(phase)) == letter);
        Fit::Between(phases.map(|phase| (phase, self.advance(phase, 1))).collect())
    }
}

impl Fit {
    /// The phase after the text, if it fits from `phase` on.
    pub(super) fn after(&self, phase: Phase) -> Option<Phase> {
        match self {
            Self::Anywhere => Some(phase),
            Self::Between(pairs) => {
                Some(pairs[pairs.binary_search_by_key(&phase, |pair| pair.0).ok()?].1)
            }
        }
    }

    /// Makes this the fit of its text followed by that of `next`.
    pub(super) fn append(&mut self, next: &Self) {
        match self {
            Self::Anywhere => *self = next.clone(),
            Self::Between(pairs) => {
                pairs.retain_mut(|(_, end)| next.after(*end).map(|after| *end = after).is_some());
            }
        }
    }
}
