//! Compiles string transformations, written in untwist's `.tdx` language, to streaming Rust.
//!
//! Each public rule or machine becomes a module with `transform`, `Transducer`, `copy` and the rest
//! of the generated API. The generated code depends on nothing.

mod options;
mod source;

use std::env;
use std::path::{Path, PathBuf};

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::ParseStream;
use syn::{LitStr, Token};
use untwistc::Compiler;
use untwistc::expansion::{self, Expansion, Message};

use source::Source;

/// Compiles the program between its braces.
///
/// ```
/// untwistc_macros::transducer! {
///     rule digit = r"[0-9]";
///
///     /// Rewrites American dates as ISO 8601.
///     #[require(one_way)]
///     pub rule iso = replace<m:digit{2} "/" d:digit{2} "/" y:digit{4} => y "-" m "-" d>;
/// }
///
/// assert_eq!(iso::transform(b"due 12/31/1999").unwrap(), b"due 1999-12-31");
/// ```
///
/// The program may begin with the options `#![no_std]`, `#![safe]`, `#![engine = lazy]` and
/// `#![limit(plan_states = 200_000)]`. The path of an import starts from the folder of the Rust
/// file. `test` and `assert` items are checked for errors, but only `untwistc test` runs them.
#[proc_macro]
pub fn transducer(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let parser =
        |input: ParseStream| Ok((options::attributes(input)?, input.parse::<TokenStream>()?));
    let expanded = syn::parse::Parser::parse(parser, input).map(|(compiler, tokens)| {
        let source = Source::new(tokens);
        let expansion = expansion::of_text(&compiler, &source.text, &calling_folder());
        finish(expansion, |message| source.spans(message.range.clone()))
    });
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Compiles a `.tdx` file, and again whenever it or one of its imports changes.
///
/// The path starts from the folder of the Rust file, as for `include_str!`, or, if there is no such
/// file, from the crate's root. The options of [`transducer!`] may follow it, as in
/// `include_transducer!("dates.tdx", no_std, safe)`.
#[proc_macro]
pub fn include_transducer(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let parser = |input: ParseStream| {
        let path: LitStr = input.parse()?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
        Ok((path, options::list(Compiler::new(), input)?))
    };
    let expanded = syn::parse::Parser::parse(parser, input).map(|(path, compiler)| {
        let candidates = [calling_folder(), crate_root()].map(|folder| folder.join(path.value()));
        let file = candidates.iter().find(|file| file.exists()).unwrap_or(&candidates[0]);
        finish(expansion::of_file(&compiler, file), |_| [path.span(); 2])
    });
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}

fn calling_folder() -> PathBuf {
    let file = proc_macro::Span::call_site().local_file();
    file.as_deref().and_then(Path::parent).map_or_else(crate_root, Path::to_owned)
}

fn crate_root() -> PathBuf {
    env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into()
}

/// `spans` gives the first and last token that a message is about.
fn finish(expansion: Expansion, spans: impl Fn(&Message) -> [Span; 2]) -> TokenStream {
    let Expansion { items, sources, messages } = expansion;
    let messages = messages.iter().map(|message| report(message, spans(message)));
    // rustc's own lexer is optimised, where that of proc-macro2 is not.
    let items = items.parse::<proc_macro::TokenStream>().expect("the emitter writes valid Rust");
    let items = TokenStream::from(items);
    // Including a file is how a macro tells the compiler that it depends on it.
    let sources = sources
        .iter()
        .filter_map(|path| Some(std::path::absolute(path).ok()?.to_str()?.to_owned()));
    quote! {
        #(#messages)*
        #(const _: &[u8] = ::core::include_bytes!(#sources);)*
        #items
    }
}

fn report(Message { is_error, text, .. }: &Message, [first, last]: [Span; 2]) -> TokenStream {
    if *is_error {
        let ends = [first, last].map(|span| quote_spanned!(span=> _));
        return syn::Error::new_spanned(quote!(#(#ends)*), text).into_compile_error();
    }
    // Using a deprecated item is the one way for a macro to warn on stable Rust.
    let usage = quote_spanned!(first=> untwist_warning);
    quote! {
        const _: () = {
            #[deprecated(note = #text)]
            const fn untwist_warning() {}
            #usage()
        };
    }
}

/// The Rust blocks of the manual are this crate's doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    mod readme {}
    #[doc = include_str!("../../docs/tutorial.md")]
    mod tutorial {}
    #[doc = include_str!("../../docs/parsers.md")]
    mod parsers {}
    #[doc = include_str!("../../docs/rust.md")]
    mod rust {}
}
