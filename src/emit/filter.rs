//! A program that is a filter.

use proc_macro2::TokenStream;
use quote::quote;

use super::constants::{self, number};
use super::support::{Settings, Template};
use super::{ALLOWED_LINTS, Module, Options, format, stages};
use crate::runtime::Watch;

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
    };
    let program = format!("{program}\n{main}");
    let runtime = settings.filter_runtime(&program);
    let code =
        format!("#![allow({ALLOWED_LINTS})] use runtime::*; {program} mod runtime {{ {runtime} }}");
    format(&code, options)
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
