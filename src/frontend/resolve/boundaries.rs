//! Unicode word boundaries, written out as lookarounds: `\b` is `after<\w> !\w | !after<\w> &\w`.
//!
//! Beside invalid UTF-8 they hold where the regex crate's do. Such bytes are no word, `\B` and the
//! half boundaries need a valid character, and a character is seen through stray continuation
//! bytes after it, as long as they are four bytes in all.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look, LookSet};

use super::unicode::between;
use super::{Resolver, Side};
use crate::base::Span;
use crate::frontend::hir::{ExprId, ExprKind};

/// The characters of each encoded length.
const LENGTHS: [(char, char); 4] =
    [('\0', '\x7F'), ('\u{80}', '\u{7FF}'), ('\u{800}', '\u{FFFF}'), ('\u{10000}', char::MAX)];

static WORD: LazyLock<ClassUnicode> =
    LazyLock::new(|| match regex_syntax::parse(r"\w").map(Hir::into_kind) {
        Ok(HirKind::Class(Class::Unicode(word))) => word,
        _ => unreachable!("`\\w` is a class"),
    });

/// If an item is a `\b` with a word's character on one side, the other side: 0 before it, or 1 after.
/// Only that has to be looked at.
pub(super) fn beside_a_word(items: &[Hir], index: usize) -> Option<usize> {
    let is_a_word = |item: Option<&Hir>| {
        let repeated = item.map(|item| match item.kind() {
            HirKind::Repetition(repeat) if repeat.min > 0 => repeat.sub.kind(),
            other => other,
        });
        let Some(HirKind::Class(Class::Unicode(class))) = repeated else { return false };
        let mut others = class.clone();
        others.difference(&WORD);
        others.ranges().is_empty()
    };
    let sides = [items.get(index + 1), items[..index].last()];
    (*items[index].kind() == HirKind::Look(Look::WordUnicode))
        .then(|| sides.into_iter().position(is_a_word))?
}

impl Resolver<'_> {
    /// Any assertion of a regex.
    pub(super) fn look(&mut self, look: Look, span: Span) -> Option<ExprId> {
        if !LookSet::singleton(look).contains_word_unicode() {
            return self.add(ExprKind::Look(look), span);
        }
        if let Some(&known) = self.known.boundaries.get(&look.as_repr()) {
            return Some(known);
        }
        let [before, after] = self.word_sides(span)?;
        let (start, end) = (vec![before.no_word, after.word], vec![before.word, after.no_word]);
        let (none_before, none_after) =
            (vec![before.no_word, before.valid], vec![after.no_word, after.valid]);
        let ways = match look {
            Look::WordUnicode => vec![start, end],
            Look::WordUnicodeNegate => {
                vec![vec![before.word, after.word], [none_before, none_after].concat()]
            }
            Look::WordStartUnicode => vec![start],
            Look::WordEndUnicode => vec![end],
            Look::WordStartHalfUnicode => vec![none_before],
            _ => vec![none_after],
        };
        let ways = ways.into_iter().map(|tests| self.add(ExprKind::Sequence(tests), span));
        let ways = ways.collect::<Option<_>>()?;
        let boundary = self.one_of(ways, span)?;
        Some(*self.known.boundaries.entry(look.as_repr()).or_insert(boundary))
    }

    pub(super) fn word_sides(&mut self, span: Span) -> Option<[Side; 2]> {
        if self.known.word_sides.is_none() {
            let all = between('\0', char::MAX);
            let behind = [self.last_of(&WORD, span)?, self.last_of(&all, span)?];
            let ahead = [self.characters(&WORD, span)?, self.characters(&all, span)?];
            let looking_behind = |body, negated| ExprKind::Lookbehind { body, negated };
            let looking_ahead = |body, negated| ExprKind::Lookahead { body, negated };
            let before = self.side(behind, Look::Start, span, looking_behind)?;
            let after = self.side(ahead, Look::End, span, looking_ahead)?;
            self.known.word_sides = Some([before, after]);
        }
        self.known.word_sides
    }

    fn side(
        &mut self,
        [word, any]: [ExprId; 2],
        edge: Look,
        span: Span,
        test: fn(ExprId, bool) -> ExprKind,
    ) -> Option<Side> {
        let mut test =
            |body, negated| self.add(test(body, negated), span).inspect(|&it| self.count_once(it));
        let (word, no_word, any) = (test(word, false)?, test(word, true)?, test(any, false)?);
        let edge = self.add(ExprKind::Look(edge), span)?;
        Some(Side { word, no_word, valid: self.add(ExprKind::Choice(vec![edge, any]), span)? })
    }

    /// A character of the class, and the stray continuation bytes that it is seen through.
    fn last_of(&mut self, class: &ClassUnicode, span: Span) -> Option<ExprId> {
        let stray = self.add(ExprKind::Class((0x80..=0xBF).collect()), span)?;
        let by_length = LENGTHS.into_iter().zip([3, 2, 1, 0]).map(|((first, last), most)| {
            let mut part = between(first, last);
            part.intersect(class);
            let strays = ExprKind::Repeat { body: stray, min: 0, max: Some(most), greedy: true };
            let both = vec![self.characters(&part, span)?, self.add(strays, span)?];
            self.add(ExprKind::Sequence(both), span)
        });
        let by_length = by_length.collect::<Option<_>>()?;
        self.one_of(by_length, span)
    }
}
