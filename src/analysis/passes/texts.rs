//! Finished text, reduced to how it fits into the repetitions of the pumps' traces.
//!
//! In `x:"ab"* "#" y:"ba"* => y "b" x`, both traces repeat `ab`. That has two *phases*: 0 before an
//! `a`, and 1 before a `b`. A text's *fit* says from which phases it can be read, and to which:
//!
//! ```text
//! the anchor of ba    1 to 1
//! the text bab        1 to 0
//! the anchor of ab    0 to 0
//! all three           1 to 0, so the pair is safe
//! ```
//!
//! With only `ba` between the anchors, 1 to 1 would meet 0 to 0, and the whole would fit nowhere.
//!
//! These fits form a finite monoid, whose zero is the text that fits nowhere. An anchor stands for
//! its trace repeated for ever, which fits in one phase only, so a pair is unsafe exactly if
//! anchor, text between and anchor multiply to zero.

use rustc_hash::FxHashMap;

use crate::base::{Fit, Letter, Numbered, Periods, index_type};

index_type!(TextId);

impl TextId {
    pub(super) const EMPTY: Self = Self(0);
    /// Text that no repetition contains: the monoid's zero.
    pub(super) const BROKEN: Self = Self(1);
}

pub(super) struct Texts {
    periods: Periods,
    fits: Numbered<Fit>,
    letters: FxHashMap<Letter, TextId>,
    products: FxHashMap<(TextId, TextId), TextId>,
}

impl Texts {
    pub(super) fn new<'t>(traces: impl Iterator<Item = &'t Vec<Letter>>) -> Self {
        let (periods, fits, letters, products) = Default::default();
        let mut texts = Self { periods, fits, letters, products };
        traces.for_each(|trace| texts.periods.add(trace));
        texts.number(Fit::Anywhere);
        texts.number(Fit::Between(Vec::new()));
        texts
    }

    pub(super) fn letter(&mut self, letter: Letter) -> TextId {
        if let Some(&known) = self.letters.get(&letter) {
            return known;
        }
        let text = self.number(self.periods.fit(Some(letter)));
        self.letters.insert(letter, text);
        text
    }

    /// The anchor of one of the traces.
    pub(super) fn anchor(&mut self, trace: &[Letter]) -> TextId {
        let periods = &self.periods;
        let starts_at = |&phase: &usize| {
            let mut letters = trace.iter().enumerate();
            periods.advance(phase, trace.len()) == phase
                && letters.all(|(i, &letter)| periods.letter(periods.advance(phase, i)) == letter)
        };
        let phases = periods.phases().filter(starts_at).map(|phase| (phase, phase)).collect();
        self.number(Fit::Between(phases))
    }

    pub(super) fn join(&mut self, left: TextId, right: TextId) -> TextId {
        match (left, right) {
            (TextId::EMPTY, text) | (text, TextId::EMPTY) => return text,
            (TextId::BROKEN, _) | (_, TextId::BROKEN) => return TextId::BROKEN,
            _ => {}
        }
        if let Some(&known) = self.products.get(&(left, right)) {
            return known;
        }
        let mut fit = self.fits[left.index()].clone();
        fit.append(&self.fits[right.index()]);
        let product = self.number(fit);
        self.products.insert((left, right), product);
        product
    }

    fn number(&mut self, fit: Fit) -> TextId {
        TextId::new(self.fits.insert_full(fit).0)
    }
}
