//! Regexes, parsed by `regex-syntax` and written out as ordinary expressions.

use std::ops::Range;

use regex_syntax::Error;
use regex_syntax::ast::ErrorKind as SyntaxError;
use regex_syntax::ast::parse::ParserBuilder;
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{Class, ErrorKind as MeaningError, Hir, HirKind, LookSet};
use rustc_hash::FxHashMap;

use super::Resolver;
use super::boundaries::beside_a_word;
use super::case_folding::fold_beyond_ascii;
use super::facts::Groups;
use super::names::Scope;
use crate::base::{Diagnostic, Limit, LimitReached, Span};
use crate::frontend::hir::{CaptureId, ExprId, ExprKind};
use crate::frontend::syntax::ast::Literal;

/// The work that one escape stands for: `\w` has hundreds of ranges.
const ESCAPE_COST: usize = 16;

/// What the parts of one regex have in common.
pub(super) struct Regex {
    pub(super) span: Span,
    /// The capture that each group fills, by the group's index.
    pub(super) captures: FxHashMap<u32, CaptureId>,
}

pub(super) fn is_nullable(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(_) | HirKind::Class(_) => false,
        HirKind::Capture(group) => is_nullable(&group.sub),
        HirKind::Concat(parts) => parts.iter().all(is_nullable),
        HirKind::Alternation(parts) => parts.iter().any(is_nullable),
        HirKind::Repetition(repeat) => repeat.min == 0 || is_nullable(&repeat.sub),
    }
}

impl Resolver<'_> {
    pub(super) fn regex(&mut self, literal: &Literal, scope: &mut Scope) -> Option<ExprId> {
        if let Some(&known) = self.known.regexes.get(&literal.span) {
            return known;
        }
        let Some(hir) = self.parse_regex(literal) else {
            return *self.known.regexes.entry(literal.span).or_insert(None);
        };
        let regex =
            Regex { span: literal.span, captures: self.group_captures(&hir, literal, scope) };
        let expr = self.regex_part(&hir, &regex);
        if let Some(expr) = expr {
            self.facts[expr.index()].groups = Groups::of(&hir);
        }
        // Each use of a rule has captures of its own.
        if regex.captures.is_empty() {
            self.known.regexes.insert(literal.span, expr);
        }
        expr
    }

    fn parse_regex(&mut self, literal: &Literal) -> Option<Hir> {
        let pattern = String::from_utf8_lossy(&literal.bytes);
        self.spend(pattern.len() + ESCAPE_COST * pattern.matches('\\').count(), literal.span)?;
        let nesting = self.limits.get(Limit::Nesting);
        let hir = translated(&pattern, nesting.try_into().unwrap_or(u32::MAX));
        hir.map_err(|error| self.report(explain(&error, literal, nesting))).ok()
    }

    pub(super) fn regex_part(&mut self, hir: &Hir, regex: &Regex) -> Option<ExprId> {
        let span = regex.span;
        let kind = match hir.kind() {
            HirKind::Empty => ExprKind::Literal(Vec::new()),
            HirKind::Literal(literal) => return self.text(literal.0.to_vec(), span),
            HirKind::Class(Class::Bytes(class)) => {
                return self
                    .bytes(class.iter().flat_map(|it| it.start()..=it.end()).collect(), span);
            }
            HirKind::Class(Class::Unicode(class)) => return self.characters(class, span),
            HirKind::Look(look) => return self.look(*look, span),
            HirKind::Capture(group) => {
                let body = self.regex_part(&group.sub, regex)?;
                let Some(&capture) = regex.captures.get(&group.index) else { return Some(body) };
                ExprKind::Capture { capture, body }
            }
            HirKind::Concat(items) => {
                let part = |index| match beside_a_word(items, index) {
                    Some(side) => Some(self.word_sides(span)?[side].no_word),
                    None => self.regex_part(&items[index], regex),
                };
                ExprKind::Sequence((0..items.len()).map(part).collect::<Option<_>>()?)
            }
            HirKind::Alternation(items) => ExprKind::Choice(
                items.iter().map(|it| self.regex_part(it, regex)).collect::<Option<_>>()?,
            ),
            HirKind::Repetition(repeat) => {
                let (min, max) = self.counts(repeat.min.into(), repeat.max.map(u64::from), span)?;
                if max.is_none() && is_nullable(&repeat.sub) {
                    return self.nullable_repeat(hir, regex);
                }
                let body = self.regex_part(&repeat.sub, regex)?;
                ExprKind::Repeat { body, min, max, greedy: repeat.greedy }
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
        let looks: Option<Vec<_>> = looks.iter().map(|look| self.look(look, span)).collect();
        self.add(ExprKind::Sequence(looks?.into_iter().chain(then).collect()), span)
    }
}

fn translated(pattern: &str, nesting: u32) -> Result<Hir, Box<Error>> {
    let mut parser = ParserBuilder::new().nest_limit(nesting).build();
    let mut tree = parser.parse(pattern).map_err(Error::from)?;
    fold_beyond_ascii(&mut tree);
    let mut translator = TranslatorBuilder::new().unicode(false).utf8(false).build();
    Ok(translator.translate(pattern, &tree).map_err(Error::from)?)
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
                    let opening = error.span().start.offset..error.span().end.offset;
                    let span = literal.span_inside(opening.clone());
                    let repair = our_lookaround(error.pattern(), opening);
                    return Diagnostic::at(span, "a regex cannot look ahead or behind")
                        .note(repair);
                }
                SyntaxError::UnsupportedBackreference
                    if error.pattern()[..error.span().end.offset].ends_with('0') =>
                {
                    "a regex has no octal escapes; write a byte in hex, as in `\\x00`"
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
        _ => return Diagnostic::at(literal.span, error.to_string()),
    };
    let span = literal.span_inside(at.start.offset..at.end.offset);
    Diagnostic::at(span, format!("invalid regex: {cause}")).note(repair)
}

/// How to write the lookaround that begins with the text at `opening`, such as `(?<=`.
fn our_lookaround(pattern: &str, opening: Range<usize>) -> String {
    let rest = &pattern[opening.end..];
    // The first `)` that leaves a whole regex closes the group.
    let is_whole = |body: &&str| regex_syntax::ast::parse::Parser::new().parse(body).is_ok();
    let bodies = rest.match_indices(')').take_while(|it| it.0 < 200).map(|it| &rest[..it.0]);
    let body = bodies.into_iter().find(is_whole).unwrap_or("…");
    let fences = if body.contains('"') { "#" } else { "" };
    let regex = format!("r{fences}\"{body}\"{fences}");
    let ours = match &pattern[opening] {
        "(?=" => format!("&{regex}"),
        "(?!" => format!("!{regex}"),
        "(?<=" => format!("after<{regex}>"),
        _ => format!("!after<{regex}>"),
    };
    format!("end the regex here, and write `{ours}` before the rest")
}

const PLAIN_TEXT: &str = "r\"…\" has the syntax of the regex crate; plain text is written \"…\"";
