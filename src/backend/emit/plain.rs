//! Lays out a file where prettyplease is not built: a line for each statement, field and arm.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};

use super::{names, wrap};

pub(super) fn lay_out(code: TokenStream) -> String {
    let mut page = Page::default();
    page.tokens(code, true);
    page.break_line();
    wrap::flatten(&names::show_comments(&page.text))
}

#[derive(Default)]
struct Page {
    text: String,
    depth: usize,
    /// Whether the next token is to touch the last.
    is_joined: bool,
}

impl Page {
    fn tokens(&mut self, tokens: TokenStream, is_block: bool) {
        let (mut tokens, mut angles) = (tokens.into_iter().peekable(), 0);
        while let Some(token) = tokens.next() {
            match (&token, tokens.peek()) {
                (TokenTree::Punct(mark), Some(TokenTree::Group(attribute)))
                    if mark.as_char() == '#' =>
                {
                    self.attribute(attribute, false);
                    tokens.next();
                }
                (TokenTree::Punct(mark), Some(TokenTree::Punct(_))) if mark.as_char() == '#' => {
                    if let Some(TokenTree::Group(attribute)) = tokens.nth(1) {
                        self.attribute(&attribute, true);
                    }
                }
                (TokenTree::Punct(mark), _) => {
                    let letter = mark.as_char();
                    angles = self.mark(letter, angles);
                    self.is_joined |= mark.spacing() == Spacing::Joint && letter != ',';
                    if is_block && (letter == ';' || letter == ',' && angles == 0) {
                        self.break_line();
                    }
                }
                (TokenTree::Group(group), next) => {
                    self.group(group);
                    let goes_on = match next {
                        Some(TokenTree::Punct(mark)) => mark.as_char() != '#',
                        Some(TokenTree::Ident(word)) => word == "else",
                        _ => false,
                    };
                    if is_block && group.delimiter() == Delimiter::Brace && !goes_on {
                        self.break_line();
                    }
                }
                (word, _) => self.put(&word.to_string(), false),
            }
        }
    }

    /// Writes a punctuation mark, and returns how many angle brackets seem to be open after it.
    fn mark(&mut self, letter: char, angles: usize) -> usize {
        let last = self.text.rsplit(|it: char| !it.is_alphanumeric()).next().unwrap_or_default();
        let opens = letter == '<'
            && (last.starts_with(char::is_uppercase) && last.contains(char::is_lowercase)
                || self.text.ends_with("::")
                || last == "impl");
        let closes = letter == '>' && angles > 0 && !self.text.ends_with(['-', '=']);
        let follows_value = !last.is_empty() || self.text.ends_with([')', ']', '?']);
        let touches =
            opens || closes || ",;".contains(letter) || follows_value && ".?:".contains(letter);
        self.put(letter.encode_utf8(&mut [0; 4]), touches);
        self.is_joined = opens
            || self.text.ends_with("::")
            || letter == '.' && follows_value && !self.text.ends_with("..")
            || "&*!".contains(letter) && !follows_value && !self.text.ends_with("&&");
        angles + usize::from(opens) - usize::from(closes)
    }

    fn group(&mut self, group: &Group) {
        let is_call = self.text.ends_with(|it: char| it.is_alphanumeric() || "_!)]".contains(it));
        let (open, close) = match group.delimiter() {
            Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            _ => ("{", "}"),
        };
        let is_block = open == "{" && !group.stream().is_empty();
        self.put(open, is_call && open != "{");
        self.is_joined = true;
        self.depth += usize::from(is_block);
        if is_block {
            self.break_line();
        }
        self.tokens(group.stream(), is_block);
        self.depth -= usize::from(is_block);
        if is_block {
            self.break_line();
        }
        self.put(close, true);
    }

    fn attribute(&mut self, attribute: &Group, is_inner: bool) {
        let (comment, opening) = if is_inner { ("//!", "#!") } else { ("///", "#") };
        self.break_line();
        let tokens = Vec::from_iter(attribute.stream().into_iter().map(|it| it.to_string()));
        match &tokens[..] {
            [name, _, text]
                if name == "doc"
                    && (text.starts_with("\" ") || text.len() == 2)
                    && !text.contains('\\') =>
            {
                self.put(&format!("{comment}{}", &text[1..text.len() - 1]), false);
            }
            _ => {
                self.put(opening, false);
                self.is_joined = true;
                self.group(attribute);
            }
        }
        self.break_line();
    }

    fn put(&mut self, token: &str, touches: bool) {
        if self.is_at_margin() {
            self.text.push_str(&"    ".repeat(self.depth));
        } else if !touches && !self.is_joined {
            self.text.push(' ');
        }
        self.text.push_str(token);
        self.is_joined = false;
    }

    fn is_at_margin(&self) -> bool {
        self.text.is_empty() || self.text.ends_with('\n')
    }

    fn break_line(&mut self) {
        if !self.is_at_margin() {
            self.text.push('\n');
        }
    }
}
