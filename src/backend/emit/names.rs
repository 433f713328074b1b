//! Users' names and text, made safe to stand in Rust.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;

/// Tokens have no comments, so one travels as a macro call that is never compiled. Its name is this
/// and the text in hexadecimal, which no printer breaks and no text can escape from.
const COMMENT: &str = "untwist_comment_";
const LONGEST_COMMENT: usize = 96;
/// A longer line of docs becomes a string literal, which can be broken without changing its Markdown.
const LONGEST_DOC: usize = 160;

/// A distinct identifier for each name: raw if it is a keyword, with `_` added if that will not do.
pub(super) fn identifiers<'a>(names: impl Iterator<Item = &'a str>) -> Vec<Ident> {
    let mut taken: FxHashSet<_> =
        ["self", "Self", "super", "crate", "_", ""].map(String::from).into_iter().collect();
    let identifier = |name: &str| {
        let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
        let mut name = match syn::parse_str::<Ident>(name) {
            Ok(_) => name.trim_start_matches("r#").to_owned(),
            Err(_) => name.chars().map(plain).collect(),
        };
        if name.starts_with(|letter: char| letter.is_ascii_digit()) {
            name.insert(0, '_');
        }
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        // `gen` is reserved from edition 2024 on, which syn does not know.
        match syn::parse_str::<Ident>(&name) {
            Ok(identifier) if name != "gen" => identifier,
            _ => Ident::new_raw(&name, Span::call_site()),
        }
    };
    names.map(identifier).collect()
}

/// Doc attributes for some paragraphs, or for the `name` if they are all empty.
pub(super) fn docs(paragraphs: &[&str], name: &str) -> TokenStream {
    let paragraphs: Vec<_> =
        paragraphs.iter().map(|text| text.trim_end()).filter(|text| !text.is_empty()).collect();
    let text = if paragraphs.is_empty() { format!("`{name}`.") } else { paragraphs.join("\n\n") };
    let lines = text
        .split('\n')
        .map(|line| if line.is_empty() { String::new() } else { format!(" {line}") });
    let is_odd = |line: &str| line.len() > LONGEST_DOC || line.contains(is_unusual);
    // Text that might have a code block is hidden from the search for doctests. That also makes it
    // a string literal, in which control characters are escaped.
    if ["```", "~~~", "    "].iter().any(|start| text.contains(start))
        || text.split('\n').any(is_odd)
    {
        quote! { #(#[cfg_attr(not(doctest), doc = #lines)])* }
    } else {
        quote! { #(#[doc = #lines])* }
    }
}

fn is_unusual(letter: char) -> bool {
    !letter.is_ascii_punctuation() && letter.escape_debug().len() > 1
}

/// A `//` comment with any text, to go in front of a statement or an item.
pub(super) fn comment(text: &str) -> TokenStream {
    let names = comment_lines(text).into_iter().map(|line| {
        format_ident!("{COMMENT}{}", String::from_iter(line.bytes().map(|it| format!("{it:02x}"))))
    });
    quote! { #(#[cfg(false)] #names!();)* }
}

/// Short lines, with control characters escaped.
pub(super) fn comment_lines(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for letter in text.trim().chars() {
        let line = lines.last_mut().expect("there is one");
        if is_unusual(letter) {
            line.extend(letter.escape_debug());
        } else {
            line.push(letter);
        }
        if line.len() > LONGEST_COMMENT {
            let rest = line.split_off(line.rfind(' ').unwrap_or(line.len()));
            lines.push(rest.trim_start().to_owned());
        }
    }
    lines.retain(|line| !line.is_empty());
    lines
}

/// Turns what [`comment`] has made into comments, in a file that has a line for each statement.
pub(super) fn show_comments(text: &str) -> String {
    let mut lines = Vec::new();
    for line in text.lines() {
        let code = line.trim_ascii_start();
        if let Some(call) = code.strip_prefix(COMMENT).and_then(|it| it.strip_suffix("();"))
            && lines.pop_if(|last: &mut String| last.ends_with("#[cfg(false)]")).is_some()
        {
            let byte = |at: usize| u8::from_str_radix(call.get(2 * at..2 * at + 2)?, 16).ok();
            let bytes = Vec::from_iter((0..).map_while(byte));
            let margin = &line[..line.len() - code.len()];
            lines.push(format!("{margin}// {}", String::from_utf8_lossy(&bytes)));
        } else {
            lines.push(line.to_owned());
        }
    }
    lines.join("\n") + "\n"
}
