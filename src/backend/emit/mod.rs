//! Writes designs as Rust that depends on nothing.
//!
//! An output has a module for each item, with its machine and the public items of `template/`, and
//! one private copy of as much of the runtime as they reach.

mod code;
mod constants;
mod events;
#[cfg(feature = "tools")]
mod filter;
mod format;
mod module;
mod names;
#[cfg(any(test, not(feature = "pretty")))]
mod plain;
mod stages;
mod support;
mod tables;
#[cfg(test)]
mod tests;
#[cfg(feature = "pretty")]
mod widen;
mod wrap;

use quote::format_ident;

use crate::backend::engine::Utf8;
use events::Events;
#[cfg(feature = "tools")]
pub(crate) use filter::filter;
use format::{ALLOWED_LINTS, format};
pub(crate) use module::{Module, Options, Parser};
use support::{Settings, Template};

/// A formatted file, for use as a module or through `include!`.
pub(crate) fn file(modules: &[Module], options: &Options) -> String {
    format(&items(modules, options), options)
}

/// The items of [`file`], in no particular layout.
pub(crate) fn items(modules: &[Module], options: &Options) -> String {
    let Some(first) = modules.first() else { return String::new() };
    let events = Events::new(
        &first.program.events,
        &Vec::from_iter(modules.iter().flat_map(|it| it.written).copied()),
    );
    let settings = Settings::new(modules, events.borrow(), options);
    let bodies: Vec<_> = modules.iter().map(|module| body(module, &settings)).collect();
    let runtime = settings.library_runtime(&bodies, &events);
    let names = names::identifiers(modules.iter().map(|module| module.name));
    let docs = |module: &Module| names::docs(&[module.docs, module.verdict], module.name);
    let exports = "{ Error, ErrorKind, Event, Progress, Sink }";
    if let ([name], [body]) = (&names[..], &bodies[..]) {
        let docs = docs(first);
        return format!(
            "{docs}
            {UNFORMATTED}
            #[allow({ALLOWED_LINTS})]
            pub mod {name} {{
                use self::runtime::*;
                pub use self::runtime::{exports};
                {body}
                mod runtime {{ {runtime} }}
            }}"
        );
    }
    // A wrapper keeps the runtime's name out of the user's scope, which may be a function's body.
    let wrapper = format_ident!("__untwist_{}", names[0]);
    let shared = format_ident!("{wrapper}_runtime");
    let wrapped = modules.iter().zip(&names).zip(&bodies).map(|((module, name), body)| {
        let imports = format!("use super::{shared}::*; pub use super::{shared}::{exports};");
        format!("{}\npub mod {name} {{ {imports} {body} }}\n", docs(module))
    });
    let wrapped = String::from_iter(wrapped);
    let names = Vec::from_iter(names.iter().map(ToString::to_string)).join(", ");
    format!(
        "{UNFORMATTED}
        #[allow(unused_imports)]
        pub use {wrapper}::{{{names}}};
        {UNFORMATTED}
        #[allow({ALLOWED_LINTS})]
        mod {wrapper} {{
            {wrapped}
            mod {shared} {{ {runtime} }}
        }}"
    )
}

fn body(module: &Module, settings: &Settings) -> String {
    let mut parts = vec![settings.module_imports().to_owned()];
    if !settings.no_heap() {
        parts.push(settings.template(Template::Whole));
        parts.extend(
            (module.utf8 >= Utf8::Preserved).then(|| settings.template(Template::FromText)),
        );
        parts.extend((module.utf8 == Utf8::Always).then(|| settings.template(Template::ToText)));
        parts.push(stages::at_once(module).to_string());
    }
    parts.extend([settings.template(Template::Module), stages::delivery(module).to_string()]);
    parts.extend((!settings.no_std).then(|| settings.template(Template::Adapters)));
    if let Some(parser) = module.parser {
        let next = if parser.has_only_parts { Template::Iterator } else { Template::Lender };
        parts.extend([settings.template(Template::Parser), settings.template(next)]);
        parts.push(stages::parser(module, parser, settings).to_string());
    }
    parts.push("/// The most output that one byte can add.".to_owned());
    parts.push(format!("const GROWTH: usize = {};", settings.growth(module.design)));
    parts.push(stages::items(module, settings).to_string());
    parts.join("\n")
}

/// Each item has this, since `include!` takes no inner attribute. rustfmt obeys it whatever the
/// condition, and rustc, which might find a module of the user's called `rustfmt`, never sees it.
const UNFORMATTED: &str = "#[cfg_attr(false, rustfmt::skip)]";
