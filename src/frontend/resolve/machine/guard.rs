//! What a guard, or the class of a guess, matches.

use regex_syntax::hir::Look;

use crate::base::{ByteSet, Diagnostic, Span};
use crate::frontend::hir::machine::Guard;
use crate::frontend::hir::{ExprId, ExprKind};
use crate::frontend::resolve::Resolver;

impl Resolver<'_> {
    pub(super) fn guard(&mut self, pattern: ExprId, span: Span) -> Option<Guard> {
        match self.program[pattern].kind {
            ExprKind::Look(Look::Start) => return Some(Guard::Begin),
            ExprKind::Look(Look::End) => return Some(Guard::End),
            _ => {}
        }
        if let Some(bytes) = self.copied_bytes(self.uncaptured(pattern)) {
            return Some(Guard::Bytes(bytes));
        }
        let facts = self.facts(pattern);
        if facts.nullable || facts.longest != 1 || facts.looks_around {
            let error = Diagnostic::error(
                "a guard is `begin`, `end`, `_` or a pattern for exactly one byte",
            );
            let repair = "the head sees one byte at a time: use a state for each, and an arm for each marker";
            return self.fail(error.label(span, "").note(repair));
        }
        let accepted = self.evaluate(span, |meter| {
            (0..=u8::MAX).filter(|&byte| meter.run(pattern, &[byte]).is_some()).collect()
        });
        accepted.map(Guard::Bytes)
    }

    pub(super) fn uncaptured(&self, pattern: ExprId) -> ExprId {
        match self.program[pattern].kind {
            ExprKind::Capture { body, .. } => body,
            _ => pattern,
        }
    }

    /// The bytes that a pattern matches, if it plainly matches one byte and copies it.
    pub(super) fn copied_bytes(&self, pattern: ExprId) -> Option<ByteSet> {
        match &self.program[pattern].kind {
            ExprKind::Class(bytes) => Some(*bytes),
            ExprKind::Literal(bytes) if bytes.len() == 1 => Some(ByteSet::single(bytes[0])),
            ExprKind::Choice(alternatives) => alternatives
                .iter()
                .try_fold(ByteSet::EMPTY, |union, &it| Some(union | self.copied_bytes(it)?)),
            ExprKind::Sequence(parts) => {
                let (&last, tests) = parts.split_last()?;
                tests.iter().try_fold(self.copied_bytes(last)?, |bytes, &test| {
                    match self.program[test].kind {
                        ExprKind::Lookahead { body, negated: true } => {
                            Some(bytes - self.copied_bytes(body)?)
                        }
                        ExprKind::Lookahead { body, negated: false } => {
                            Some(bytes & self.copied_bytes(body)?)
                        }
                        _ => None,
                    }
                })
            }
            _ => None,
        }
    }
}
