//! What to show of the name under the cursor.

use ls_types::{
    Hover, HoverContents, MarkupContent, MarkupKind, Range, TextDocumentPositionParams,
};

use super::navigation::heading;
use super::project::{Origin, Project};
use super::symbols::Kind;
use crate::base::Span;
use crate::frontend::resolve::Root;
use crate::frontend::syntax::ast::DefinitionKind;
use crate::frontend::syntax::word_at;
use crate::tools::driver::{self, Session};

/// A longer definition is shown by its heading.
const LONGEST_SHOWN: usize = 300;

/// Each with its form and its meaning.
pub(super) const BUILT_INS: [(&str, &str, &str); 13] = [
    ("any", "any", "One byte."),
    ("char", "char", "One Unicode scalar value in valid UTF-8."),
    ("begin", "begin", "No input, at the start."),
    ("end", "end", "No input, at the end."),
    ("after", "after<p>", "No input, where the input so far ends in a match of `p`."),
    ("until", "until<p>", "All that comes before the first match of `p`."),
    ("commit", "commit", "No input. Every choice that has been made so far is final."),
    ("rev", "rev<p>", "Matches `p*`, and outputs the rounds from last to first."),
    ("replace", "replace<p>", "Rewrites each match of `p`, and copies the rest."),
    ("extract", "extract<p>", "Rewrites each match of `p`, and drops the rest."),
    ("longest", "longest<p | q>", "The alternative that matches the most."),
    ("inverse", "inverse<p>", "Matches an output of `p`, and gives the input that has it."),
    (
        "decoded",
        "decoded<p>",
        "`p`, on input that is converted from UTF-16 if it has a byte-order mark.",
    ),
];

/// An item that `check` can be asked about.
pub(super) type Subject = (Origin, String);

/// A hover that may still wait for a verdict.
pub(super) struct Card {
    range: Range,
    markdown: String,
    pub(super) subject: Option<Subject>,
}

impl Card {
    pub(super) fn with_verdict(self, verdict: Option<&str>) -> Hover {
        let verdict = verdict.map(|verdict| fenced("text", verdict)).unwrap_or_default();
        let value = (self.markdown + "\n\n" + &verdict).trim_end().to_owned();
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
        Hover { contents, range: Some(self.range) }
    }
}

impl Project<'_> {
    pub(super) fn card(&mut self, at: &TextDocumentPositionParams) -> Option<Card> {
        let Some(symbol) = self.occurrence(at) else { return self.card_of_built_in(at) };
        let (module, name) = (self.module_of(symbol.meaning), self.sources.excerpt(symbol.meaning));
        let (mut docs, mut subject) = (String::new(), None);
        let code = match (symbol.kind, &module.origin) {
            (Kind::Parameter, _) => format!("{name} // a parameter"),
            (Kind::Byte, _) => format!("{name} // a byte"),
            (Kind::Capture, _) => format!("{name} // a capture"),
            (Kind::State, _) => format!("{name} // a state"),
            (Kind::Module, Origin::Library(name)) => format!("use std::{name};"),
            (Kind::Module, Origin::File(path)) => format!("use {path:?};"),
            (Kind::Item, origin) => {
                let item = module.definition(name.trim_start_matches("r#"))?;
                docs.clone_from(&item.docs);
                if item.kind.arity() == Some(0) && !matches!(item.kind, DefinitionKind::Constant(_))
                {
                    subject = Some((origin.clone(), item.name.text.clone()));
                }
                let whole = self.sources.excerpt(item.span);
                if whole.len() <= LONGEST_SHOWN { whole.to_owned() } else { heading(&item) }
            }
        };
        let range = self.lines(symbol.span.file).range(symbol.span);
        Some(Card { range, markdown: described(&code, &docs), subject })
    }

    fn card_of_built_in(&mut self, at: &TextDocumentPositionParams) -> Option<Card> {
        let (module, offset) = self.cursor(at)?;
        let word = word_at(self.sources.text(module.file), offset)?;
        let span = Span { file: module.file, start: word.start as u32, end: word.end as u32 };
        let (_, form, docs) = BUILT_INS.iter().find(|it| it.0 == self.sources.excerpt(span))?;
        let range = self.lines(module.file).range(span);
        Some(Card { range, markdown: described(form, docs), subject: None })
    }
}

/// The table of `check`, or why there is none.
pub(super) fn verdict(session: &mut Session, (origin, name): &Subject) -> String {
    let root = match origin {
        Origin::File(path) => Root::File(path),
        Origin::Library(module) => Root::Library(module),
    };
    let Ok(program) = session.load(root) else {
        return "no verdict until the errors are mended".to_owned();
    };
    let report = program.item(name).and_then(|item| session.report(&program, item));
    match (report, session.diagnostics.last()) {
        (Some(report), _) => driver::table(&program, &report),
        (None, cause) => format!("no verdict: {}", cause.map_or("", |cause| &cause.message)),
    }
}

fn described(code: &str, docs: &str) -> String {
    format!("{}\n\n{docs}", fenced("tdx", code)).trim_end().to_owned()
}

/// A block that no backticks in the text can close.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}
