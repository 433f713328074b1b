//! The tokens around a place in text that need not parse.

use std::ops::Range;

use super::is_name;
use super::parse::starts_item;
use super::scan::{self, Kind};

/// The name that holds `offset`, or ends there.
pub(crate) fn word_at(text: &str, offset: usize) -> Option<Range<usize>> {
    let ranges = scan::tokens(text, 0).map(|token| token.range);
    let mut near = ranges.take_while(|it| it.start <= offset).filter(|it| offset <= it.end);
    near.find(|range| is_name(&text[range.clone()]))
}

/// The tokens of the item at `offset`, before and after the name that is being typed there. `None`
/// inside a comment or a literal.
pub(crate) fn words_around(text: &str, offset: usize) -> Option<(Vec<&str>, Vec<&str>)> {
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for scan::Token { kind, range } in scan::tokens(text, 0) {
        let word = &text[range.clone()];
        let is_open =
            word.starts_with("//") || matches!(kind, Kind::UnclosedComment | Kind::UnclosedLiteral);
        let is_inside =
            range.start < offset && (offset < range.end || is_open && offset == range.end);
        if is_inside && !is_name(word) {
            return None;
        }
        let is_being_typed = (range.start..=range.end).contains(&offset) && is_name(word);
        if !scan::is_comment(word) && !is_being_typed {
            if range.start < offset { &mut before } else { &mut after }.push((range.start, word));
        }
    }
    let is_start = |&(at, _): &(usize, &str)| starts_item(&text[at..]);
    let after = after.iter().take_while(|token| !is_start(token)).map(|token| token.1).collect();
    let (mut own, mut depth) = (Vec::new(), 0);
    for &(_, word) in &before[before.iter().rposition(is_start).unwrap_or(0)..] {
        own.push(word);
        depth += i32::from(matches!(word, "{" | "[")) - i32::from(matches!(word, "}" | "]"));
        let last = match own[..] {
            ["machine", ..] | ["pub", "machine", ..] => "}",
            ["#", ..] => "]",
            _ => ";",
        };
        if word == last && (depth <= 0 || last == ";") {
            (own, depth) = (Vec::new(), 0);
        }
    }
    Some((own, after))
}
