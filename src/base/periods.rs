//! A few primitive words, and how a text fits into their repetitions.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Letter;

/// A place in one of the roots.
pub(crate) type Phase = usize;

/// Primitive words, none a rotation of another, laid end to end.
#[derive(Default)]
pub(crate) struct Periods {
    letters: Vec<Letter>,
    /// For each phase, all the phases of its root.
    roots: Vec<Range<Phase>>,
    /// The phases of each letter, in order.
    places: FxHashMap<Letter, Vec<Phase>>,
}

/// The ways in which a text is a factor of a repeated root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Fit {
    /// The empty text, which fits anywhere.
    #[default]
    Anywhere,
    /// The phases before and after the text, sorted.
    Between(Vec<(Phase, Phase)>),
}

impl Periods {
    /// Adds the primitive root of a word that is not empty.
    pub(crate) fn add(&mut self, word: &[Letter]) {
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
            for phase in phases.clone() {
                self.places.entry(self.letters[phase]).or_default().push(phase);
            }
            self.roots.resize(self.letters.len(), phases);
        }
    }

    pub(crate) fn phases(&self) -> Range<Phase> {
        0..self.letters.len()
    }

    pub(crate) fn letter(&self, phase: Phase) -> Letter {
        self.letters[phase]
    }

    pub(crate) fn advance(&self, phase: Phase, letters: usize) -> Phase {
        let root = &self.roots[phase];
        root.start + (phase - root.start + letters) % root.len()
    }

    /// How many letters lead from one phase to another of the same root.
    pub(crate) fn distance(&self, from: Phase, to: Phase) -> usize {
        let length = self.roots[from].len();
        (to + length - from) % length
    }

    /// Whether two texts can lie in repetitions of one root.
    pub(crate) fn share_a_root(&self, one: &Fit, other: &Fit) -> bool {
        let (Fit::Between(one), Fit::Between(other)) = (one, other) else { return true };
        one.iter().any(|&(phase, _)| other.iter().any(|it| self.roots[phase].contains(&it.0)))
    }

    /// The root that `text` repeats, from the phase at which it starts.
    pub(crate) fn period_of(&self, text: &[Letter]) -> Option<Vec<Letter>> {
        let from = |phase| (0..).map(move |index| self.letter(self.advance(phase, index)));
        let phase = self.phases().find(|&phase| from(phase).zip(text).all(|(a, b)| a == *b))?;
        Some(from(phase).take(self.roots[phase].len()).collect())
    }

    /// How one letter fits. An unknown letter fits nowhere.
    pub(crate) fn fit(&self, letter: Option<Letter>) -> Fit {
        let phases = letter.and_then(|letter| self.places.get(&letter)).into_iter().flatten();
        Fit::Between(phases.map(|&phase| (phase, self.advance(phase, 1))).collect())
    }
}

impl Fit {
    /// The phase after the text, if it fits from `phase` on.
    pub(crate) fn after(&self, phase: Phase) -> Option<Phase> {
        match self {
            Self::Anywhere => Some(phase),
            Self::Between(pairs) => {
                Some(pairs[pairs.binary_search_by_key(&phase, |pair| pair.0).ok()?].1)
            }
        }
    }

    /// Makes this the fit of its text followed by that of `next`.
    pub(crate) fn append(&mut self, next: &Self) {
        match self {
            Self::Anywhere => *self = next.clone(),
            Self::Between(pairs) => {
                pairs.retain_mut(|(_, end)| next.after(*end).map(|after| *end = after).is_some());
            }
        }
    }
}
