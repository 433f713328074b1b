//! A program that is a filter.

use quote::quote;

use super::constants;
use super::events::field_check;
use super::format::{ALLOWED_LINTS, format};
use super::support::{Settings, Template};
use super::{Module, Options, stages};
use crate::backend::engine::{Watch, named_checks};
use crate::frontend::hir::ExprId;

/// A formatted `main.rs` that runs the module, which was made from `expr`, as a filter.
pub(crate) fn filter(module: &Module, expr: ExprId, notes: &[Watch], options: &Options) -> String {
    let options = &Options { no_std: false, ..options.clone() };
    let module = &Module { parser: None, ..*module };
    let mut settings = Settings::new(std::slice::from_ref(module), false, options);
    settings.is_filter = true;
    let Module { design, docs, verdict, program, written, .. } = module;
    let delimiter = constants::option(design.split_delimiter());
    let about = [docs.trim(), verdict].into_iter().filter(|text| !text.is_empty());
    let about: String = about.map(|text| format!("{text}\n\n")).collect();
    let (machine, main) = (stages::items(module, &settings), settings.template(Template::Main));
    let (decodes, rereads, is_total) =
        (design.decodes(), design.may_reread(), design.traits.is_total);
    let (notes, writes_events) = (notes.iter().map(constants::watch), !written.is_empty());
    let (reads_utf8, writes_text) = (program.reads_utf8(expr), program.writes_text(expr));
    let signatures = program.events.iter().map(|event| {
        let fields = named_checks(event).into_iter().map(|(name, check)| {
            let check = field_check(check);
            quote!((#name, #check))
        });
        let name = &event.named.name;
        quote!(Signature(#name, &[#(#fields),*]))
    });
    let program = quote! {
        use runtime::front::*;
        const ABOUT: &str = #about;
        const MANNER: Manner<'static> = Manner {
            delimiter: #delimiter,
            decodes: #decodes,
            reads_utf8: #reads_utf8,
            rereads: #rereads,
            is_total: #is_total,
            notes: &[#(#notes),*],
            writes_text: #writes_text,
            writes_events: #writes_events,
            poll: None,
            signatures: &[#(#signatures),*],
        };
        #machine
    };
    let program = format!("{program}\n{main}");
    let runtime = settings.filter_runtime(&program);
    let code =
        format!("#![allow({ALLOWED_LINTS})] use runtime::*; {program} mod runtime {{ {runtime} }}");
    format(&code, options)
}
