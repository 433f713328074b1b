//! Parses a file item by item, resuming at the next item after an error.

use pest::Parser;

use super::ast::{Definition, DefinitionKind, File, Name};
use super::build::Builder;
use super::grammar::{Grammar, Pair, Rule};
use super::{Sources, mistakes, scan};
use crate::base::{Diagnostic, FileId, Limit, LimitReached, Limits, Span};

/// A result, or the syntax errors that stand in its way.
type Parsed<T> = Result<T, Vec<Diagnostic>>;

/// Past this many syntax errors, the file is probably not a program at all.
const MOST_ERRORS: usize = 20;

pub(crate) fn parse_file(sources: &Sources, file: FileId, limits: &Limits) -> Parsed<File> {
    let text = sources.text(file);
    parse_items(text, checked_builder(text, file, limits)?, true).finish()
}

/// The same without tests and assertions, for text that is known to be sound.
pub(crate) fn parse_definitions(sources: &Sources, file: FileId, limits: &Limits) -> Parsed<File> {
    parse_items(sources.text(file), Builder::new(file, limits), false).finish()
}

/// The items that have no syntax error, and whether that is all of them.
pub(crate) fn parse_sound_items(sources: &Sources, file: FileId, limits: &Limits) -> (File, bool) {
    let text = sources.text(file);
    let builder = checked_builder(text, file, limits).map(|it| parse_items(text, it, true));
    builder.map(|builder| (builder.tree, builder.errors.is_empty())).unwrap_or_default()
}

pub(crate) fn is_name(text: &str) -> bool {
    parse(Rule::name, text).is_ok_and(|name| name.as_str() == text)
}

fn parse_items<'a>(text: &str, mut builder: Builder<'a>, has_tests: bool) -> Builder<'a> {
    let (file, mut offset) = (builder.file, 0);
    while builder.errors.len() < MOST_ERRORS {
        let gap = parse(Rule::gap, &text[offset..]).expect("a gap may be empty");
        offset += gap.as_str().len();
        builder.gap(gap);
        if offset == text.len() {
            break;
        }
        if !has_tests && ["test ", "assert "].iter().any(|word| text[offset..].starts_with(word)) {
            let end = scan::tokens(text, offset).find(|token| &text[token.range.clone()] == ";");
            offset = end.map_or(text.len(), |token| token.range.end);
            continue;
        }
        builder.offset = offset;
        match parse(Rule::item, &text[offset..]) {
            Ok(item) => {
                offset += item.as_str().len();
                builder.item(item);
            }
            Err(error) => {
                let (diagnostic, at) = mistakes::explain(text, file, offset, &error);
                builder.skip_item(diagnostic);
                offset = next_item(text, offset, at);
            }
        }
    }
    builder
}

/// Parses the text of `-e`: an expression, which becomes `pub rule main`, or else whole items.
pub(crate) fn parse_inline(sources: &Sources, file: FileId, limits: &Limits) -> Parsed<File> {
    let text = sources.text(file);
    let mut builder = checked_builder(text, file, limits)?;
    let gap = parse(Rule::gap, text).expect("a gap may be empty").as_str().len();
    if starts_item(&text[gap..]) {
        return parse_file(sources, file, limits);
    }
    let whole = parse(Rule::lone_expression, text)
        .map_err(|error| vec![mistakes::explain(text, file, 0, &error).0])?;
    let body = builder.expr(whole.into_inner().next().expect("the expression comes first"), 0);
    let main = Definition {
        watches: Vec::new(),
        span: body.span,
        name: Name { text: "main".to_owned(), span: body.span },
        public: true,
        docs: String::new(),
        requirements: Vec::new(),
        kind: DefinitionKind::Rule { parameters: Vec::new(), body },
    };
    Ok(File { definitions: vec![main], ..builder.finish()? })
}

fn parse(rule: Rule, text: &str) -> Result<Pair<'_>, pest::error::Error<Rule>> {
    Ok(Grammar::parse(rule, text)?.next().expect("a rule that matches gives a pair"))
}

/// Refuses what would make the parser recurse or allocate without bound.
fn checked_builder<'a>(text: &str, file: FileId, limits: &'a Limits) -> Parsed<Builder<'a>> {
    let builder = Builder::new(file, limits);
    let span = |start: usize, length: usize| -> Span { builder.span_of(start..start + length) };
    limits.check(Limit::SourceSize, text.len()).map_err(|size| vec![size.blame(span(0, 0))])?;
    let (value, mut nesting, mut last) =
        (limits.get(Limit::Nesting), scan::Nesting::default(), None);
    for (index, token) in scan::tokens(text, 0).enumerate() {
        let counted = limits.check(Limit::SourceTokens, index + 1);
        counted.map_err(|reached| vec![reached.blame(builder.span_of(token.range.clone()))])?;
        if nesting.depth_at(&token) as u64 > value {
            let reached = LimitReached { limit: Limit::Nesting, value };
            return Err(vec![reached.blame(span(token.range.start, 1))]);
        }
        last = Some(token);
    }
    match last {
        Some(last) if last.kind == scan::Kind::UnclosedComment => Err(vec![
            Diagnostic::error("this comment is never closed")
                .label(span(last.range.start, 2), "")
                .note("comments nest, so each `/*` needs a `*/` of its own"),
        ]),
        _ => Ok(builder),
    }
}

pub(super) fn starts_item(text: &str) -> bool {
    // A short window keeps each failure cheap: pest copies the whole line into its error.
    let window = (0..=text.len().min(256)).rfind(|&end| text.is_char_boundary(end));
    parse(Rule::recovery_point, &text[..window.unwrap_or(0)]).is_ok()
}

/// Where to resume after the item at `start` failed to parse at `error`.
fn next_item(text: &str, start: usize, error: usize) -> usize {
    scan::tokens(text, start)
        .map(|token| token.range.start)
        .find(|&at| at > start && at >= error && starts_item(&text[at..]))
        .unwrap_or(text.len())
}
