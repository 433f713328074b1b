//! Regexes, parsed by `regex-syntax` and written out as ordinary expressions.

use regex_syntax::ast::ErrorKind as SyntaxError;
use regex_syntax::hir::{Class, ErrorKind as MeaningError, Hir, HirKind, LookSet};
use regex_syntax::{Error, ParserBuilder};

use super::Resolver;
use super::nullable_repeat::is_nullable;
use crate::base::{Diagnostic, Limit, LimitReached, Span};
use crate::hir::{ExprId, ExprKind};
use crate::syntax::ast::Literal;

/// The work that one escape stands for: `\w` has hundreds of ranges.
const ESCAPE_COST: usize = 16;

impl Resolver<'_> {
    pub(super) fn regex(&mut self, literal: &Literal) -> Option<ExprId> {
        if let Some(&known) = self.regexes.get(&literal.span) {
            return known;
        }
        let expr = self.parse_regex(literal).and_then(|hir| self.regex_part(&hir, literal.span));
        self.regexes.insert(literal.span, expr);
        expr
    }

    fn parse_regex(&mut self, literal: &Literal) -> Option<Hir> {
        let pattern = String::from_utf8_lossy(&literal.bytes);
        self.spend(pattern.len() + ESCAPE_COST * pattern.matches('\\').count(), literal.span)?;
        let nesting = self.limits.get(Limit::Nesting);
        let mut parser = ParserBuilder::new();
        parser.unicode(false).utf8(false).nest_limit(nesting.try_into().unwrap_or(u32::MAX));
        match parser.build().parse(&pattern) {
            Ok(hir) if hir.properties().look_set().contains_word_unicode() => self.fail(
                Diagnostic::error("Unicode word boundaries are not supported")
                    .label(literal.span, "")
                    .note("write `(?-u:\\b)` for the ASCII boundary, or a lookahead such as `!r\"(?u)\\w\"`"),
            ),
            Ok(hir) => Some(hir),
            Err(error) => self.fail(explain(&error, literal, nesting)),
        }
    }

    pub(super) fn regex_part(&mut self, hir: &Hir, span: Span) -> Option<ExprId> {
        let mut parts = |parts: &[Hir]| {
            parts.iter().map(|part| self.regex_part(part, span)).collect::<Option<_>>()
        };
        let kind = match hir.kind() {
            HirKind::Empty => ExprKind::Literal(Vec::new()),
            HirKind::Literal(literal) => ExprKind::Literal(literal.0.to_vec()),
            HirKind::Class(Class::Bytes(class)) => ExprKind::Class(
                class.iter().flat_map(|range| range.start()..=range.end()).collect(),
            ),
            HirKind::Class(Class::Unicode(class)) => {
                return self
                    .characters(class.iter().map(|range| (range.start(), range.end())), span);
            }
            HirKind::Look(look) => ExprKind::Look(*look),
            HirKind::Capture(group) => return self.regex_part(&group.sub, span),
            HirKind::Concat(items) => ExprKind::Sequence(parts(items)?),
            HirKind::Alternation(items) => ExprKind::Choice(parts(items)?),
            HirKind::Repetition(repeat) => {
                let (min, max) = self.counts(repeat.min.into(), repeat.max.map(u64::from), span)?;
                if max.is_none() && is_nullable(&repeat.sub) {
                    return self.nullable_repeat(hir, span);
                }
                ExprKind::Repeat {
                    body: self.regex_part(&repeat.sub, span)?,
                    min,
                    max,
                    greedy: repeat.greedy,
                }
            }
        };
        self.add(kind, span)
    }

    /// Matches `then`, or nothing, if every one of the assertions holds.
    pub(super) fn asserting(
        &mut self,
        looks: LookSet,
        then: Option<ExprId>,
        span: Span,
    ) -> Option<ExprId> {
        if looks.is_empty() && then.is_some() {
            return then;
        }
        let looks: Option<Vec<_>> =
            looks.iter().map(|look| self.add(ExprKind::Look(look), span)).collect();
        self.add(ExprKind::Sequence(looks?.into_iter().chain(then).collect()), span)
    }
}

fn explain(error: &Error, literal: &Literal, nesting: u64) -> Diagnostic {
    let (cause, at, repair) = match error {
        Error::Parse(error) => {
            let repair = match error.kind() {
                SyntaxError::NestLimitExceeded(_) => {
                    return LimitReached { limit: Limit::Nesting, value: nesting }
                        .blame(literal.span);
                }
                SyntaxError::UnsupportedLookAround => {
                    "write a lookahead outside the regex, as `&p` or `!p`"
                }
                SyntaxError::UnsupportedBackreference => {
                    "no finite machine can match the same text again"
                }
                _ => PLAIN_TEXT,
            };
            (error.kind().to_string(), error.span(), repair)
        }
        Error::Translate(error) => {
            let repair = match error.kind() {
                MeaningError::UnicodeNotAllowed => {
                    "a regex matches bytes; begin it with `(?u)` to match characters"
                }
                _ => PLAIN_TEXT,
            };
            (error.kind().to_string(), error.span(), repair)
        }
        _ => return Diagnostic::error(error.to_string()).label(literal.span, ""),
    };
    // Around the pattern are `r`, two quotes and two equal runs of `#`.
    let Span { file, start, end } = literal.span;
    let start = start + 2 + (end - start - literal.bytes.len() as u32 - 3) / 2;
    let span =
        Span { file, start: start + at.start.offset as u32, end: start + at.end.offset as u32 };
    Diagnostic::error(format!("invalid regex: {cause}")).label(span, "").note(repair)
}

const PLAIN_TEXT: &str = "r\"…\" has the syntax of the regex crate; plain text is written \"…\"";
