//! Sets of characters as tries over their UTF-8 bytes, in which equal tails are one expression.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use regex_syntax::utf8::{Utf8Range, Utf8Sequences};
use rustc_hash::FxHashMap;

use super::Resolver;
use crate::base::{ByteSet, Span};
use crate::frontend::hir::{ExprId, ExprKind};

/// Disjoint sets of first bytes, each with what must follow it, if anything.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Branches(Vec<(ByteSet, Option<ExprId>)>);

impl Branches {
    pub(super) fn add(&mut self, bytes: ByteSet, tail: Option<ExprId>) {
        match self.0.iter_mut().find(|branch| branch.1 == tail) {
            Some(branch) => branch.0 |= bytes,
            None => self.0.extend((!bytes.is_empty()).then_some((bytes, tail))),
        }
    }
}

impl Resolver<'_> {
    /// Matches one character of the class.
    pub(super) fn characters(&mut self, class: &ClassUnicode, span: Span) -> Option<ExprId> {
        if let Some(alphabet) = self.characters.alphabet.take() {
            let stand_ins = self.stand_ins(&alphabet, class, span);
            self.characters.alphabet = Some(alphabet);
            return stand_ins;
        }
        self.characters.note(class);
        let sequences =
            Vec::from_iter(class.iter().flat_map(|it| Utf8Sequences::new(it.start(), it.end())));
        self.spend(sequences.len(), span)?;
        let words: Vec<_> = sequences.iter().map(|sequence| sequence.as_slice()).collect();
        self.trie(&words, 0, &mut FxHashMap::default(), span)
    }

    /// Matches what follows the first `depth` ranges of the words, which they all share.
    fn trie(
        &mut self,
        words: &[&[Utf8Range]],
        depth: usize,
        built: &mut FxHashMap<Branches, ExprId>,
        span: Span,
    ) -> Option<ExprId> {
        let mut branches = Branches::default();
        for group in words.chunk_by(|left, right| left[depth] == right[depth]) {
            let Utf8Range { start, end } = group[0][depth];
            let ends_here = group[0].len() == depth + 1;
            let tail =
                if ends_here { None } else { Some(self.trie(group, depth + 1, built, span)?) };
            branches.add((start..=end).collect(), tail);
        }
        self.branching(branches, built, span)
    }

    pub(super) fn branching(
        &mut self,
        branches: Branches,
        built: &mut FxHashMap<Branches, ExprId>,
        span: Span,
    ) -> Option<ExprId> {
        if let Some(&known) = built.get(&branches) {
            return Some(known);
        }
        let alternatives = branches.0.iter().map(|&(bytes, tail)| {
            let first = self.add(ExprKind::Class(bytes), span)?;
            tail.map_or(Some(first), |tail| self.add(ExprKind::Sequence(vec![first, tail]), span))
        });
        let alternatives = alternatives.collect::<Option<_>>()?;
        let trie = self.one_of(alternatives, span)?;
        built.insert(branches, trie);
        Some(trie)
    }
}

pub(super) fn between(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}
