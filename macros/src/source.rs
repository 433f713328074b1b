//! Tokens back to text for the one grammar, with a map from the text to the tokens.

use std::ops::Range;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Ident, LitStr, Token};

#[derive(Default)]
pub(crate) struct Source {
    pub(crate) text: String,
    /// Where each token begins in the text.
    tokens: Vec<(usize, Span)>,
}

impl Source {
    pub(crate) fn new(tokens: TokenStream) -> Self {
        let mut source = Self::default();
        // An explicit stack, since the nesting limit is enforced only on the text.
        let mut open = vec![(tokens.into_iter().peekable(), ("", Span::call_site()))];
        while let Some((tokens, closer)) = open.last_mut() {
            match tokens.next() {
                None => {
                    source.push(closer.0, closer.1, " ");
                    open.pop();
                }
                Some(TokenTree::Group(group)) => {
                    let (opener, closer) = delimiters(group.delimiter());
                    source.push(opener, group.span_open(), " ");
                    open.push((
                        group.stream().into_iter().peekable(),
                        (closer, group.span_close()),
                    ));
                }
                Some(TokenTree::Punct(mark)) => match tokens.peek() {
                    Some(TokenTree::Group(group))
                        if mark.as_char() == '#' && source.document(group) =>
                    {
                        tokens.next();
                    }
                    _ => {
                        let gap = if mark.spacing() == Spacing::Joint { "" } else { " " };
                        source.push(&mark.to_string(), mark.span(), gap);
                    }
                },
                Some(word) => source.push(&word.to_string(), word.span(), " "),
            }
        }
        source
    }

    fn push(&mut self, token: &str, span: Span, gap: &str) {
        if !token.is_empty() {
            self.tokens.push((self.text.len(), span));
            self.text.extend([token, gap]);
        }
    }

    /// Turns `[doc = "…"]` back into the comment that it was, which may stand anywhere.
    fn document(&mut self, attribute: &Group) -> bool {
        let parser = |input: ParseStream| {
            Ok((input.parse::<Ident>()?, input.parse::<Token![=]>()?, input.parse::<LitStr>()?))
        };
        let parsed = parser.parse2(attribute.stream()).ok();
        let Some((_, _, docs)) = parsed.filter(|it| it.0 == "doc") else { return false };
        for line in docs.value().split('\n') {
            self.text.extend(["/// ", line.strip_prefix(' ').unwrap_or(line), "\n"]);
        }
        true
    }

    /// The first and last token in a range of the text; for an empty range, the token before it.
    pub(crate) fn spans(&self, range: Option<Range<usize>>) -> [Span; 2] {
        let Some(Range { start, end }) = range else { return [Span::call_site(); 2] };
        [start, end.saturating_sub(1).max(start)].map(|offset| {
            let begun = &self.tokens[..self.tokens.partition_point(|token| token.0 <= offset)];
            begun.last().map_or_else(Span::call_site, |token| token.1)
        })
    }
}

fn delimiters(delimiter: Delimiter) -> (&'static str, &'static str) {
    match delimiter {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::None => ("", ""),
    }
}
