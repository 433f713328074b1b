//! Turns the parser's failures into messages, and recognises habits from other languages.

use std::ops::Range;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::scan::{self, Kind, Token};
use crate::base::{Diagnostic, FileId, Numbered, Span};

/// The message for a failure to parse the text from `start` on, and the offset of the failure.
pub(super) fn explain(
    text: &str,
    file: FileId,
    start: usize,
    error: &Error<Rule>,
) -> (Diagnostic, usize) {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let expected: &[Rule] = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives,
        ErrorVariant::CustomError { .. } => &[],
    };
    let failure = Failure { text, file, start, at: start + at, expected };
    let diagnostic = failure.quoting().or_else(|| failure.habit());
    (diagnostic.unwrap_or_else(|| failure.unexpected()), failure.at)
}

struct Failure<'a> {
    text: &'a str,
    file: FileId,
    /// Where the item began.
    start: usize,
    at: usize,
    expected: &'a [Rule],
}

impl Failure<'_> {
    fn error(&self, cause: &str, range: Range<usize>, label: &str) -> Diagnostic {
        Diagnostic::error(cause).label(self.span(range), label)
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    /// The token before the one that failed.
    fn previous(&self) -> Option<Token> {
        scan::tokens(self.text, self.start)
            .take_while(|token| token.range.start < self.at)
            .filter(|token| !scan::is_comment(&self.text[token.range.clone()]))
            .last()
    }

    /// A literal that is left open, or that a quote inside it closed too early.
    fn quoting(&self) -> Option<Diagnostic> {
        let before = scan::tokens(self.text, self.start).take_while(|it| it.range.start <= self.at);
        let mut literals =
            before.filter(|it| matches!(it.kind, Kind::Literal | Kind::UnclosedLiteral));
        literals.find_map(|Token { kind, range }| {
            let literal = &self.text[range.clone()];
            if literal.starts_with("r\"") && literal.ends_with("\\\"") && range.end + 2 >= self.at {
                let repair = "a regex that holds a quote is written r#\"…\"#, with no backslash";
                let cause = "a backslash does not escape a quote in r\"…\"";
                return Some(self.error(cause, range, "the regex ends here").note(repair));
            }
            let touches_word = self.text[range.end..].starts_with(char::is_alphanumeric);
            let runs_on = literal.contains(";\n") && (touches_word || range.end == self.at);
            (kind == Kind::UnclosedLiteral || runs_on).then(|| {
                self.error("this literal is never closed", range.start..range.start + 1, "")
                    .note("a quote is written `\\\"` in plain text, and `\"` in r#\"…\"#")
            })
        })
    }

    fn habit(&self) -> Option<Diagnostic> {
        let line = self.text[self.at..].lines().next()?;
        let first = line.chars().next()?;
        let rest = &line[first.len_utf8()..];
        // The text up to a closing mark, and its length with both marks.
        let enclosed =
            |closers: &[char]| match rest.char_indices().find(|it| closers.contains(&it.1)) {
                Some((end, closer)) => (&rest[..end], first.len_utf8() + end + closer.len_utf8()),
                None => ("…", first.len_utf8()),
            };
        let wants_pattern = self.expected.iter().any(|&rule| describe(rule) == Some(PATTERN));
        let (cause, length, repair) = match first {
            '“' | '”' | '„' | '‘' | '’' | '«' | '`' => {
                let (inside, length) = enclosed(&['“', '”', '‘', '’', '»', '`', '"']);
                ("text goes between straight double quotes", length, format!("write \"{inside}\""))
            }
            '\'' => {
                let (inside, length) = enclosed(&['\'']);
                let repair = match self.expected.contains(&Rule::operand) {
                    true => format!("write b'{inside}'"),
                    false => format!("write \"{}\"", inside.replace('"', "\\\"")),
                };
                ("single quotes make no literal", length, repair)
            }
            '/' if wants_pattern || self.expected.contains(&Rule::part) => {
                let (inside, length) = enclosed(&['/']);
                ("a regex is not written between slashes", length, write_regex(inside))
            }
            '[' if wants_pattern => {
                let length = enclosed(&[']']).1;
                ("a class of bytes belongs in a regex", length, write_regex(&line[..length]))
            }
            '$' | '\\' if rest.starts_with(|next: char| next.is_ascii_digit()) => {
                let repair = "name the part, then use the name: `word:r\"\\w+\" => word word`";
                ("captures have names, not numbers", 2, repair.to_owned())
            }
            '$' if rest.starts_with(char::is_alphabetic) => {
                ("a capture is used by its bare name", 1, "remove the `$`".to_owned())
            }
            '.' | '^' | '$' if wants_pattern => {
                let name = match first {
                    '.' => "any",
                    '^' => "begin",
                    _ => "end",
                };
                ("regex syntax outside a regex", 1, format!("write `{name}`, or use r\"…\""))
            }
            '&' if self.expected.contains(&Rule::field_type) => {
                ("a field's type has no `&`", 1, "write `str` or `bytes`, which borrow".to_owned())
            }
            '{' if self.text[self.start..self.at].split_whitespace().rev().nth(1)
                == Some("event") =>
            {
                let repair = "write `event Name(text: str);`".to_owned();
                ("an event's fields go between parentheses", 1, repair)
            }
            '-' if rest.starts_with('>') => ("the arrow is `=>`", 2, "write `=>`".to_owned()),
            '#' if !rest.trim_start().starts_with(['[', '!']) => {
                ("`#` does not begin a comment", 1, "write `//`".to_owned())
            }
            _ if first.is_whitespace() || matches!(first, '\u{200B}' | '\u{FEFF}' | '\0') => {
                let repair = format!("replace U+{:04X} with an ordinary space", u32::from(first));
                ("invisible character", first.len_utf8(), repair)
            }
            _ => return None,
        };
        Some(self.error(cause, self.at..self.at + length, "").note(repair))
    }

    fn unexpected(&self) -> Diagnostic {
        let next = scan::tokens(self.text, self.at).next().map(|token| token.range);
        let found = match &next {
            Some(range) if range.len() <= 30 => {
                format!("`{}`", self.text[range.clone()].replace(char::is_control, " "))
            }
            Some(_) => "something else".to_owned(),
            None => "the end of the text".to_owned(),
        };
        let end = self.previous().map_or(self.at, |token| token.range.end);
        let on_later_line = next.is_none() || self.text[end.min(self.at)..self.at].contains('\n');
        if on_later_line && self.expected.contains(&Rule::semicolon) {
            return self.error(&format!("expected `;`, found {found}"), end..end, "add `;` here");
        }
        let cause = format!("expected {}, found {found}", self.expectation());
        let diagnostic = self.error(&cause, next.unwrap_or(end..end), "");
        self.with_repair(diagnostic)
    }

    fn with_repair(&self, diagnostic: Diagnostic) -> Diagnostic {
        let expects = |rules: &[Rule]| rules.iter().any(|rule| self.expected.contains(rule));
        if expects(&[Rule::item, Rule::rule_word]) {
            return diagnostic.note(
                "an item begins with `rule`, `machine`, `const`, `event`, `use`, `test` or \
                 `assert`, as in `pub rule main = replace<\"a\" => \"b\">;`",
            );
        }
        let closers =
            [Rule::close_paren, Rule::close_angle, Rule::close_brace, Rule::close_bracket];
        match scan::unclosed(self.text, self.start..self.at) {
            Some(open) if expects(&closers) => {
                diagnostic.label(self.span(open.range), "opened here")
            }
            Some(open)
                if open.kind == Kind::Open(b'{') && expects(&[Rule::comma, Rule::movement]) =>
            {
                diagnostic.note("an arm is `guard => move;` or `guard => template, move;`")
            }
            _ => diagnostic,
        }
    }

    fn expectation(&self) -> String {
        let kinds = self.expected.iter().filter_map(|&rule| describe(rule).map(str::to_owned));
        let marks = self.expected.iter().filter(|&&rule| describe(rule).is_none());
        let marks = marks.filter_map(|rule| Some(format!("`{}`", rule.fixed_text()?)));
        let wanted = Vec::from_iter(Numbered::from_iter(kinds.chain(marks)));
        match wanted.split_last() {
            None => "something different".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

const PATTERN: &str = "a pattern";

fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        item | rule_word | machine_word | const_word | event_word => "an item",
        lone_expression | pipe | choice | rewrite | sequence | term | group | guard => PATTERN,
        template | part => "output",
        arithmetic | operand => "a number, a capture or a constant",
        operator => "an operator",
        name | path | reference | requirement => "a name",
        field => "a field, as in `text: str`",
        field_type | option | hex => "a type, such as `str`, `bytes` or `u32`",
        integer => "a number",
        literal => "a literal",
        state => "a state",
        arm => "an arm",
        guesses | guess_word | condition => {
            "a guess or a condition, as in `guess x:any` or `c == x`"
        }
        not_equals => "`!=`",
        movement => "a move (`left`, `right`, `stay` or `accept`)",
        _ => return None,
    })
}

fn write_regex(pattern: &str) -> String {
    let fence = if pattern.contains('"') { "#" } else { "" };
    format!("write r{fence}\"{pattern}\"{fence}")
}
