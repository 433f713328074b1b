//! Users' names and text, made safe to stand in Rust.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use rustc_hash::FxHashSet;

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
    let unusual = |letter: char| {
        letter != '\n' && !letter.is_ascii_punctuation() && letter.escape_debug().len() > 1
    };
    // Text that might have a code block is hidden from the search for doctests. That also makes it
    // a string literal, in which control characters are escaped.
    if ["```", "~~~", "    "].iter().any(|start| text.contains(start)) || text.contains(unusual) {
        quote! { #(#[cfg_attr(not(doctest), doc = #lines)])* }
    } else {
        quote! { #(#[doc = #lines])* }
    }
}
