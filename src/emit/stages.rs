//! A design as a type, `Running`, and the function `start` that makes one.
//!
//! A single stage has its constants beside them. Several stages each have a module.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::constants::{self, bytes, number};
use super::{Module, Settings, code, tables};
use crate::engine::{Function, Rule, Runner, Sifter};
use crate::plan::{self, Plan};

/// When the stages so far have this much code, the rest are tables, which rustc hardly notices.
const MOST_STATEMENTS_IN_ALL: usize = 2 * plan::MOST_STATEMENTS;

/// An engine's type, and an expression that makes one.
#[derive(Clone)]
struct Running {
    kind: TokenStream,
    start: TokenStream,
}

pub(super) fn items(module: &Module, settings: &Settings) -> TokenStream {
    let (design, holding) = (module.design, module.holding);
    let (mut items, mut engines, mut room) =
        (TokenStream::new(), Vec::new(), MOST_STATEMENTS_IN_ALL);
    let visibility = (design.stages.len() > 1).then(|| quote!(pub(super)));
    for (index, stage) in design.stages.iter().enumerate() {
        let (constants, Running { kind, start }) = match &stage.runner {
            Runner::Plan(plan, sifter) => {
                planned(plan, sifter.as_ref(), settings, visibility.as_ref(), &mut room)
            }
            Runner::Lazy(rule) => lazy(rule),
        };
        let (kind, start) = match stage.decodes {
            true => (quote!(Decoded<#kind>), quote!(Decoded::new(#start))),
            false => (kind, start),
        };
        if design.stages.len() == 1 {
            items.extend(constants);
            engines.push(Running { kind, start });
            continue;
        }
        let name = format_ident!("stage_{}", index + 1);
        items.extend(quote! {
            mod #name {
                use super::*;
                pub(super) type Running = #kind;
                pub(super) fn start() -> Running { #start }
                #constants
            }
        });
        engines.push(Running { kind: quote!(#name::Running), start: quote!(#name::start()) });
    }
    if design.rules().next().is_some() {
        items.extend(functions(&design.functions));
    }
    let Running { mut kind, mut start } = in_a_row(&engines);
    if design.traits.rejects_elsewhere {
        (kind, start) = (quote!(Located<#kind>), quote!(Located::new(#start)));
    }
    let is_bounded = design.traits.most_held.is_some();
    quote! {
        type Running = #kind;
        fn start() -> Stream<'static, Running> {
            Stream::new(#start, #holding, #is_bounded)
        }
        #items
    }
}

/// A balanced tree, so that a long pipe is not a deep type.
fn in_a_row(engines: &[Running]) -> Running {
    if let [only] = engines {
        return only.clone();
    }
    let (first, second) = engines.split_at(engines.len() / 2);
    let (Running { kind: a, start: x }, Running { kind: b, start: y }) =
        (in_a_row(first), in_a_row(second));
    Running { kind: quote!(Chain<#a, #b>), start: quote!(Chain(#x, #y)) }
}

/// A plan as code, or as tables with or without some code if there is no `room` for all of it.
fn planned(
    plan: &Plan,
    sifter: Option<&Sifter>,
    settings: &Settings,
    visibility: Option<&TokenStream>,
    room: &mut usize,
) -> (TokenStream, Running) {
    // A sifter tells states by their numbers alone, which folding would share out.
    let states = if sifter.is_some() { plan.unfolded() } else { plan.folded() };
    let code = match states.filter(|states| plan::statements(states) <= *room) {
        Some(states) => Some((code::machine(plan, &states, settings), plan::statements(&states))),
        None if sifter.is_some() => None,
        None => plan.busiest_first(*room).map(|(plan, count)| {
            let statements = plan::statements(&plan.states[..count]);
            (code::machine_with_tables(&plan, count, settings), statements)
        }),
    };
    let (mut items, stride) = match code {
        Some((machine, statements)) => {
            *room -= statements;
            let items = quote! {
                #[derive(Clone, Copy)]
                #visibility struct Program;
                static PROGRAM: Program = Program;
                #machine
            };
            (items, 1)
        }
        None => {
            let encoded = plan.encode();
            let (value, maps) = (
                tables::value(plan, &encoded, quote!(&MAPS)),
                constants::maps(&encoded.maps.values),
            );
            let items = quote! {
                type Program = Tables<'static>;
                #[allow(long_running_const_eval)]
                static PROGRAM: Program = #value;
                #[allow(long_running_const_eval)]
                #maps
            };
            (items, encoded.stride)
        }
    };
    let Some(Sifter { needles, copies, idle, reach, .. }) = sifter else {
        return (
            items,
            Running {
                kind: quote!(Planned<'static, Program>),
                start: quote!(Planned::new(&PROGRAM)),
            },
        );
    };
    let (idle, reach) = (idle.iter().map(|state| number(state * stride)), number(*reach));
    items.extend(quote! {
        static SIFTER: Sifter<'static> = Sifter {
            needles: #needles,
            copies: #copies,
            idle: &[#(#idle),*],
            reach: #reach,
            pool: Pool::new(),
        };
    });
    (
        items,
        Running {
            kind: quote!(Sifted<'static, Program>),
            start: quote!(Sifted::new(&PROGRAM, &SIFTER)),
        },
    )
}

fn lazy(rule: &Rule) -> (TokenStream, Running) {
    let value = rule_value(rule);
    let running =
        Running { kind: quote!(Lazy<'static>), start: quote!(Lazy::new(&RULE, &FUNCTIONS)) };
    (quote! { static RULE: Rule<'static> = #value; }, running)
}

fn rule_value(Rule { net, needles, text, expected, cache_size, .. }: &Rule) -> TokenStream {
    let (text, cache_size) = (bytes(text), number(*cache_size));
    quote! {
        Rule {
            net: #net,
            needles: #needles,
            text: #text,
            expected: &[#(#expected),*],
            cache_size: #cache_size,
            pool: Pool::new(),
        }
    }
}

fn functions(functions: &[Function]) -> TokenStream {
    let values = functions.iter().map(|function| match function {
        Function::Plan(plan) => {
            let encoded = plan.encode();
            let maps = constants::maps(&encoded.maps.values);
            let value = tables::value(plan, &encoded, quote!({ #maps &MAPS }));
            quote!(Function::Plan(#value))
        }
        Function::Lazy(rule) => {
            let value = rule_value(rule);
            quote!(Function::Lazy(#value))
        }
        &Function::Decoded(inner) => {
            let inner = number(inner);
            quote!(Function::Decoded(#inner))
        }
        &Function::Chain(first, second) => {
            let (first, second) = (number(first), number(second));
            quote!(Function::Chain(#first, #second))
        }
    });
    let count = number(functions.len());
    quote! {
        #[allow(long_running_const_eval)]
        static FUNCTIONS: [Function<'static>; #count] = [#(#values),*];
    }
}
