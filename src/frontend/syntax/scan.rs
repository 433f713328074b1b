//! A rough pass over the tokens that needs no stack. It measures nesting before the recursive
//! parser sees the text, finds what was left open, and offers places to resume after an error.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Open(u8),
    Close(u8),
    /// A block comment, with the depth of the comments in it.
    Comment(usize),
    UnclosedComment,
    Literal,
    UnclosedLiteral,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) range: Range<usize>,
}

/// The tokens of `text` from offset `start` on.
pub(super) fn tokens(text: &str, mut start: usize) -> impl Iterator<Item = Token> {
    std::iter::from_fn(move || {
        let rest = text[start..].trim_start();
        let begin = text.len() - rest.len();
        let (kind, length) = token(rest)?;
        start = begin + length;
        Some(Token { kind, range: begin..start })
    })
}

/// The brackets that are open.
#[derive(Default)]
pub(super) struct Nesting(Vec<Token>);

impl Nesting {
    /// Takes the next token, and says how many levels deep it lies.
    pub(super) fn depth_at(&mut self, token: &Token) -> usize {
        nest(&mut self.0, token);
        self.0.len() + if let Kind::Comment(depth) = token.kind { depth } else { 0 }
    }
}

/// The innermost bracket of `within` that is still open at its end.
pub(super) fn unclosed(text: &str, within: Range<usize>) -> Option<Token> {
    let mut open = Vec::new();
    for token in tokens(text, within.start).take_while(|token| token.range.start < within.end) {
        nest(&mut open, &token);
    }
    open.pop()
}

pub(super) fn is_comment(token: &str) -> bool {
    token.starts_with("//") || token.starts_with("/*")
}

fn nest(open: &mut Vec<Token>, token: &Token) {
    match token.kind {
        Kind::Open(_) => open.push(token.clone()),
        Kind::Close(opener) if open.last().is_some_and(|last| last.kind == Kind::Open(opener)) => {
            open.pop();
        }
        _ => {}
    }
}

fn token(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    Some(match text.as_bytes() {
        [b'/', b'/', ..] => (Kind::Other, text.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => comment(text.as_bytes()),
        [b'=' | b'|', b'>', ..] | [b'<', b'<', ..] => (Kind::Other, 2),
        [opener @ (b'(' | b'[' | b'{' | b'<'), ..] => (Kind::Open(*opener), 1),
        [b')', ..] => (Kind::Close(b'('), 1),
        [b']', ..] => (Kind::Close(b'['), 1),
        [b'}', ..] => (Kind::Close(b'{'), 1),
        [b'>', ..] => (Kind::Close(b'<'), 1),
        [b'"', ..] => quoted(text, 1, b'"'),
        [b'b', quote @ (b'"' | b'\''), ..] => quoted(text, 2, *quote),
        _ => raw(text).unwrap_or_else(|| {
            let word = text.find(|next: char| !next.is_alphanumeric() && next != '_');
            (Kind::Other, word.unwrap_or(text.len()).max(first.len_utf8()))
        }),
    })
}

fn comment(text: &[u8]) -> (Kind, usize) {
    let (mut depth, mut deepest, mut at) = (0, 0, 0);
    while let Some(pair) = text.get(at..at + 2) {
        match pair {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" if depth == 1 => return (Kind::Comment(deepest), at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
        deepest = deepest.max(depth);
    }
    (Kind::UnclosedComment, text.len())
}

fn quoted(text: &str, mut at: usize, quote: u8) -> (Kind, usize) {
    while let Some(&byte) = text.as_bytes().get(at) {
        match byte {
            b'\\' => at += 2,
            b'\n' if quote == b'\'' => return (Kind::UnclosedLiteral, at),
            _ if byte == quote => return (Kind::Literal, at + 1),
            _ => at += 1,
        }
    }
    (Kind::UnclosedLiteral, text.len())
}

fn raw(text: &str) -> Option<(Kind, usize)> {
    let fenced = text.strip_prefix('b').unwrap_or(text).strip_prefix('r')?;
    let fence = &fenced[..fenced.len() - fenced.trim_start_matches('#').len()];
    let body = fenced[fence.len()..].strip_prefix('"')?;
    Some(match body.find(&format!("\"{fence}")) {
        Some(end) => (Kind::Literal, text.len() - body.len() + end + 1 + fence.len()),
        None => (Kind::UnclosedLiteral, text.len()),
    })
}
