//! Diagnostics as text.

use codespan_reporting::diagnostic::{self as report, Label, LabelStyle};
use codespan_reporting::files::Files;
use codespan_reporting::term::{self, Config};

use crate::base::{Diagnostic, Severity, Span};
use crate::frontend::syntax::Sources;

/// A label on a longer line than this is shown as a short excerpt.
const LONGEST_LINE: usize = 400;
const EXCERPT_CHARACTERS: usize = 60;

const INSIDE: &str = "spans lie inside their files";

pub(crate) fn render(sources: &Sources, diagnostic: &Diagnostic) -> String {
    term::emit_into_string(&Config::default(), &sources.files, &report(sources, diagnostic))
        .expect(INSIDE)
}

#[cfg(feature = "cli")]
pub(crate) fn render_in_colour(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let (mut buffer, report) = (term::termcolor::Buffer::ansi(), report(sources, diagnostic));
    term::emit_to_write_style(&mut buffer, &Config::default(), &sources.files, &report)
        .expect(INSIDE);
    String::from_utf8_lossy(buffer.as_slice()).into_owned()
}

fn report(sources: &Sources, diagnostic: &Diagnostic) -> report::Diagnostic<usize> {
    let severity = match diagnostic.severity {
        Severity::Note => report::Severity::Note,
        Severity::Warning => report::Severity::Warning,
        Severity::Error | Severity::Limit => report::Severity::Error,
    };
    let mut report = report::Diagnostic::new(severity).with_message(&diagnostic.message);
    for (index, &(span, ref text)) in diagnostic.labels.iter().enumerate() {
        if is_printable(sources, span) {
            let style = if index == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
            let range = span.start as usize..span.end as usize;
            report.labels.push(Label::new(style, span.file.index(), range).with_message(text));
        } else {
            report.notes.push(excerpt(sources, span, text));
        }
    }
    report.notes.extend(diagnostic.notes.iter().cloned());
    report
}

/// Whether the lines under a span are short, and hold nothing that a terminal would obey.
fn is_printable(sources: &Sources, span: Span) -> bool {
    let text = sources.text(span.file);
    let start = text[..span.start as usize].rfind('\n').map_or(0, |end| end + 1);
    let end =
        text[span.end as usize..].find('\n').map_or(text.len(), |end| span.end as usize + end);
    text[start..end].lines().all(|line| {
        line.len() <= LONGEST_LINE
            && !line.contains(|letter: char| letter.is_control() && letter != '\t')
    })
}

fn excerpt(sources: &Sources, span: Span, label: &str) -> String {
    let line = sources.text(span.file)[span.start as usize..].lines().next().unwrap_or_default();
    let shown: String = line.chars().take(EXCERPT_CHARACTERS).collect();
    let cut = if shown.len() < line.len() { "…" } else { "" };
    let separator = if label.is_empty() { "" } else { ": " };
    format!(
        "at {}, `{}{cut}`{separator}{label}",
        place(sources, span),
        shown.replace(char::is_control, "\u{FFFD}")
    )
}

/// `file:line:column`.
fn place(sources: &Sources, span: Span) -> String {
    let name = sources.files.name(span.file.index()).unwrap_or_default();
    match sources.files.location(span.file.index(), span.start as usize) {
        Ok(at) => format!("{name}:{}:{}", at.line_number, at.column_number),
        Err(_) => name.to_owned(),
    }
}
