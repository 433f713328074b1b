//! Writes designs as Rust that depends on nothing.
//!
//! An output has a module for each item, with its machine and the public items of `template/`, and
//! one private copy of as much of the runtime as they reach.

mod code;
mod constants;
mod events;
mod names;
mod scanner;
mod shake;
mod stages;
mod support;
mod tables;
#[cfg(test)]
mod tests;
mod widen;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::base::EventId;
use crate::engine::{Design, Utf8};
use crate::hir::event::Event;
use crate::runtime::Watch;
use constants::number;
use events::Events;
use support::{Settings, Template};

/// One item to compile. All modules of an output are of one program.
#[derive(Clone, Copy)]
pub(crate) struct Module<'a> {
    pub(crate) name: &'a str,
    pub(crate) docs: &'a str,
    pub(crate) verdict: &'a str,
    /// What it may hold without bound, in words.
    pub(crate) holding: &'a str,
    pub(crate) events: &'a [Event],
    /// Those that it may write.
    pub(crate) written: &'a [EventId],
    /// Whether their fields are proved to have the forms of their types.
    pub(crate) has_proved_fields: bool,
    pub(crate) utf8: Utf8,
    pub(crate) design: &'a Design,
    pub(crate) parser: Option<Parser<'a>>,
}

/// The parser of an item that has events.
#[derive(Clone, Copy)]
pub(crate) struct Parser<'a> {
    /// None if it is the item's own.
    pub(crate) design: Option<&'a Design>,
    pub(crate) holding: &'a str,
    /// Whether each field that borrows is proved to be a part of the input.
    pub(crate) has_only_parts: bool,
}

impl<'a> Module<'a> {
    fn designs(&self) -> impl Iterator<Item = &'a Design> + use<'a> {
        [self.design].into_iter().chain(self.parser.and_then(|parser| parser.design))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub(crate) no_std: bool,
    pub(crate) safe: bool,
    /// Whether the source is a module of the library.
    pub(crate) is_library: bool,
    /// The name of the source, for the first line.
    pub(crate) origin: String,
}

/// A formatted file, for use as a module or through `include!`.
pub(crate) fn file(modules: &[Module], options: &Options) -> String {
    format(tokens(modules, options), options)
}

/// A formatted `main.rs` that runs the module as a filter.
pub(crate) fn filter(module: &Module, notes: &[Watch], options: &Options) -> String {
    let options = &Options { no_std: false, ..options.clone() };
    let module = &Module { parser: None, ..*module };
    let settings = Settings::new(std::slice::from_ref(module), false, options);
    let delimiter = constants::option(module.design.split_delimiter().map(usize::from));
    let about = [module.docs.trim(), module.verdict].into_iter().filter(|text| !text.is_empty());
    let about: String = about.map(|text| format!("{text}\n\n")).collect();
    let (machine, main) = (stages::items(module, &settings), settings.template(Template::Main));
    let (decodes, count, notes) =
        (module.design.decodes(), number(notes.len()), notes.iter().map(watch));
    let rereads = module.design.may_reread();
    let program = quote! {
        use {runtime::front::*, std::borrow::Cow};
        const ABOUT: &str = #about;
        const DELIMITER: Option<u8> = #delimiter;
        const DECODES: bool = #decodes;
        const REREADS: bool = #rereads;
        static NOTES: [Watch; #count] = [#(#notes),*];
        #machine
        #main
    };
    let (runtime, lints) = (settings.filter_runtime(&program), allowed_lints());
    format(quote! { #![allow(#lints)] use runtime::*; #program mod runtime { #runtime } }, options)
}

fn watch(Watch { text, start, steps, endings }: &Watch) -> TokenStream {
    let steps = steps.iter().map(|&(from, first, last, next)| {
        let numbers = [from, first.into(), last.into(), next].map(|it| number(it as usize));
        quote!((#(#numbers),*))
    });
    let endings = endings.iter().map(|&state| number(state as usize));
    let (text, start) = (&text[..], number(*start as usize));
    quote!(Watch {
        text: Cow::Borrowed(#text),
        start: #start,
        steps: Cow::Borrowed(&[#(#steps),*]),
        endings: Cow::Borrowed(&[#(#endings),*]),
    })
}

/// The items of [`file`].
pub(crate) fn tokens(modules: &[Module], options: &Options) -> TokenStream {
    // A module of the library may gain parsers, and its earlier items have to keep their `Event`.
    let is_apart = |module: &Module| module.design.pulling.is_some() && options.is_library;
    let (apart, others): (Vec<_>, Vec<_>) = modules.iter().copied().partition(is_apart);
    [others, apart].iter().map(|modules| with_one_runtime(modules, options)).collect()
}

fn with_one_runtime(modules: &[Module], options: &Options) -> TokenStream {
    let Some(first) = modules.first() else { return TokenStream::new() };
    let events = Events::new(
        first.events,
        &Vec::from_iter(modules.iter().flat_map(|it| it.written).copied()),
    );
    let settings = Settings::new(modules, events.borrow(), options);
    let bodies: Vec<_> = modules.iter().map(|module| body(module, &settings)).collect();
    let runtime = settings.library_runtime(&bodies, &events.items());
    let names = names::identifiers(modules.iter().map(|module| module.name));
    let docs =
        modules.iter().map(|module| names::docs(&[module.docs, module.verdict], module.name));
    let (lints, exports) = (allowed_lints(), quote!({ Error, ErrorKind, Event, Progress, Sink }));
    if let ([name], [body]) = (&names[..], &bodies[..]) {
        return quote! {
            #(#docs)*
            #[allow(#lints)]
            pub mod #name {
                use self::runtime::*;
                pub use self::runtime::#exports;
                #body
                mod runtime { #runtime }
            }
        };
    }
    // A wrapper keeps the runtime's name out of the user's scope, which may be a function's body.
    let wrapper = format_ident!("__untwist_{}", names[0]);
    let shared = format_ident!("{wrapper}_runtime");
    let wrapped = docs.zip(&names).zip(&bodies).map(|((docs, name), body)| {
        quote! { #docs pub mod #name { use super::#shared::*; pub use super::#shared::#exports; #body } }
    });
    quote! {
        #[allow(unused_imports)]
        pub use #wrapper::{#(#names),*};
        #[allow(#lints)]
        mod #wrapper {
            #(#wrapped)*
            mod #shared { #runtime }
        }
    }
}

fn body(module: &Module, settings: &Settings) -> TokenStream {
    let (api, machine) = (settings.template(Template::Module), stages::items(module, settings));
    let adapters = (!settings.no_std).then(|| settings.template(Template::Adapters));
    let (imports, growth) = (settings.module_imports(), number(settings.growth(module.design)));
    let parser = module.parser.map(|parser| {
        let next = if parser.has_only_parts { Template::Iterator } else { Template::Lender };
        let (api, next) = (settings.template(Template::Parser), settings.template(next));
        let machine = stages::parser(module, parser, settings);
        quote!(#api #next #machine)
    });
    let whole = (!settings.no_heap()).then(|| {
        let (api, at_once) = (settings.template(Template::Whole), stages::at_once(module));
        let from_text =
            (module.utf8 >= Utf8::Preserved).then(|| settings.template(Template::FromText));
        let to_text = (module.utf8 == Utf8::Always).then(|| settings.template(Template::ToText));
        quote!(#api #from_text #to_text #at_once)
    });
    quote! {
        #imports
        #whole
        #api
        #adapters
        #parser
        /// The most output that one byte can add.
        const GROWTH: usize = #growth;
        #machine
    }
}

/// Users call few of the items, not every state uses every register, and names and docs are theirs.
fn allowed_lints() -> TokenStream {
    quote! {
        unused, unreachable_pub, nonstandard_style, uncommon_codepoints, rustdoc::all,
        clippy::pedantic, clippy::nursery, clippy::restriction, clippy::precedence, clippy::never_loop,
        clippy::module_inception, clippy::upper_case_acronyms, clippy::enum_variant_names,
        clippy::doc_lazy_continuation, clippy::doc_overindented_list_items, clippy::should_implement_trait,
        clippy::needless_lifetimes, clippy::extra_unused_lifetimes, clippy::match_single_binding
    }
}

fn format(tokens: TokenStream, options: &Options) -> String {
    let file = syn::parse2(tokens).expect("the emitter writes valid Rust");
    let (version, origin) = (env!("CARGO_PKG_VERSION"), options.origin.escape_default());
    format!(
        "// @generated by untwistc {version} from {origin}. Do not edit.\n\n{}",
        widen::widen(&prettyplease::unparse(&file))
    )
}
