//! What a guard, or the class of a guess, matches.

use regex_syntax::hir::Look;

use crate::base::{ByteSet, Span};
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
            let cause = "a guard is `begin`, `end`, `_` or a pattern for exactly one byte";
            let repair = "the head sees one byte at a time: use a state for each, and an arm for each marker";
            return self.refuse(span, cause, repair);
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
            ExprKind::Choice(choices) => choices.iter().map(|&it| self.copied_bytes(it)).sum(),
            ExprKind::Sequence(parts) => {
                let (&last, tests) = parts.split_last()?;
                tests.iter().try_fold(self.copied_bytes(last)?, |bytes, &test| {
                    let ExprKind::Lookahead { body, negated } = self.program[test].kind else {
                        return None;
                    };
                    let tested = self.copied_bytes(body)?;
                    Some(if negated { bytes - tested } else { bytes & tested })
                })
            }
            _ => None,
        }
    }
}
