//! A design as a type, `Running`, and the function `start` that makes one.
//!
//! A single stage has its constants beside them. Several stages each have a module.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::constants::{self, bytes, number};
use super::{Module, Parser, Settings, code, events, scanner, tables};
use crate::backend::engine::{Design, Function, Prefilter, Rule, Runner, Stage, Watch};
use crate::backend::plan::{self, Endings, Kernel, Plan, Regroup};
use crate::backend::scan::Scanner;

/// When the stages so far have this much code, the rest are tables, which rustc hardly notices.
/// Measured: at a quarter, `csv::to_jsonl_auto` loses 66%. Four times changes no program.
const MOST_STATEMENTS_IN_ALL: usize = 2 * plan::MOST_STATEMENTS;

/// An engine's type, and an expression that makes one.
#[derive(Clone)]
struct Running {
    kind: TokenStream,
    start: TokenStream,
}

pub(super) fn items(module: &Module, settings: &Settings) -> TokenStream {
    let (design, holding) = (module.design, module.holding);
    let (items, Running { kind, start }) = match design.pulling {
        Some(_) => {
            let (puller, checks) =
                (puller(design, settings), events::checks(design, module.is_trusted(design)));
            let (kind, start) =
                (quote!(Pushing<'static, Pulling>), quote!(Pushing::new(puller(), CHECKS)));
            (quote!(#puller #checks), Running { kind, start })
        }
        None => {
            let (items, engines) = engines(design, settings);
            let whole = in_a_row(&engines);
            match design.traits.rejects_elsewhere {
                true => (items, whole.inside(quote!(Located))),
                false => (items, whole),
            }
        }
    };
    let is_bounded = design.traits.most_held.is_some();
    quote! {
        type Running = #kind;
        fn start() -> Stream<'static, Running> {
            Stream::new(#start, #holding, #is_bounded)
        }
        #items
    }
}

/// The function `at_once`, which runs a single plan with no stream around it. That takes more
/// copies of the machine, which a debug build would compile for no gain.
pub(super) fn at_once(Module { design, written, .. }: &Module) -> TokenStream {
    let body = match &design.stages[..] {
        [Stage { runner: Runner::Plan(plan, _), decodes, refusals, .. }] if written.is_empty() => {
            let unless_marked = decodes.then(|| {
                quote!(if let [0xFE | 0xFF, ..] = input {
                    return None;
                })
            });
            let unless_refused = (!refusals.is_empty()).then(|| {
                quote!(if REFUSALS.iter().any(|refusal| refusal.matches(input)) {
                    return None;
                })
            });
            let run = match &plan.states[0].kernel {
                Some(Kernel::Regroup(Regroup::Encode { bits, map, pads: Some(pads) })) => {
                    let encoder = encoder(constants::grouping(*bits, map), pads);
                    quote!(#encoder run_encoder::<Grouped>)
                }
                Some(Kernel::Regroup(Regroup::Decode { bits, map, endings })) => {
                    let decoder = decoder(constants::grouping(*bits, map), *endings);
                    quote!(#decoder run_decoder::<Grouped>)
                }
                Some(Kernel::Sieve(_) | Kernel::Words(_) | Kernel::Regroup(_)) => {
                    quote!(run_bytewise)
                }
                _ => quote!(run_at_once),
            };
            quote! {
                if cfg!(debug_assertions) { return None; }
                #unless_marked
                #unless_refused
                #run(&PROGRAM, input, room)
            }
        }
        _ => quote!(None),
    };
    quote! {
           #[inline]
           fn at_once(input: &[u8], room: Room<'_>) -> Option<usize> { #body }
    }
}

fn encoder(grouping: TokenStream, pads: &[Vec<u8>]) -> TokenStream {
    let mut tails = vec![0; 8 * pads.len()];
    for (tail, pad) in tails.chunks_mut(8).zip(pads).skip(1) {
        tail[1..=pad.len()].copy_from_slice(pad);
        tail[7] = 1 + pad.len() as u8;
    }
    let tails = constants::bytes(&tails);
    quote! {
        struct Grouped;
        impl Encoder for Grouped {
            const GROUPING: &'static Grouping = &#grouping;
            const TAILS: &'static [u8] = #tails;
        }
    }
}

fn decoder(grouping: TokenStream, Endings { bare, padded, pad }: Endings) -> TokenStream {
    quote! {
        struct Grouped;
        impl GroupDecoder for Grouped {
            const GROUPING: &'static Grouping = &#grouping;
            const BARE: u8 = #bare;
            const PADDED: u8 = #padded;
            const PAD: u8 = #pad;
        }
    }
}

/// The module `parser`.
pub(super) fn parser(module: &Module, parser: Parser, settings: &Settings) -> TokenStream {
    let puller = match parser.design {
        Some(design) => puller(design, settings),
        None => quote!(
            pub(super) use super::{Pulling, puller};
        ),
    };
    let (holding, is_trusted) =
        (parser.holding, module.is_trusted(parser.design.unwrap_or(module.design)));
    quote! {
        mod parser {
            use super::*;
            pub(super) const HOLDING: &str = #holding;
            pub(super) const PROVED: bool = #is_trusted;
            #puller
        }
    }
}

impl Module<'_> {
    /// Whether the forms of the fields need no check when this design has found them.
    fn is_trusted(&self, design: &Design) -> bool {
        self.has_proved_fields && design.scans_alone()
    }
}

impl Running {
    fn inside(self, wrapper: TokenStream) -> Self {
        let Self { kind, start } = self;
        Self { kind: quote!(#wrapper<#kind>), start: quote!(#wrapper::new(#start)) }
    }
}

/// A parser's design as the type `Pulling`, and the function `puller` that makes one.
fn puller(design: &Design, settings: &Settings) -> TokenStream {
    let ((items, engines), count) = (engines(design, settings), design.front());
    let (Running { mut kind, mut start }, singly) =
        (in_a_row(&engines[count..]), design.traits.rejects_elsewhere);
    if design.ends_lazily() {
        (kind, start) = (quote!(Queued<'static, #kind>), quote!(Queued::new(#start, #singly)));
    }
    if design.stages[count].decodes {
        (kind, start) = (
            quote!(Piped<'static, Decoder, #kind>),
            quote!(Piped::new(Decoder::Start, #start, true)),
        );
    }
    if count > 0 {
        let Running { kind: front, start: first } = in_a_row(&engines[..count]);
        let (growth, clears) =
            (constants::option(design.growth_ahead()), design.front_may_be_bypassed());
        (kind, start) = (
            quote!(Piped<'static, Staged<#front, #clears>, #kind>),
            quote!(Piped::new(Staged(#first), #start, #singly).reading_ahead(#growth)),
        );
    }
    quote! {
        pub(crate) type Pulling = #kind;
        #[inline]
        pub(crate) fn puller() -> Pulling { #start }
        #items
    }
}

/// The constants of all stages, and each stage's engine.
fn engines(design: &Design, settings: &Settings) -> (TokenStream, Vec<Running>) {
    let (mut items, mut engines, mut room) =
        (TokenStream::new(), Vec::new(), MOST_STATEMENTS_IN_ALL);
    let visibility =
        (design.stages.len() > 1 || design.pulling.is_some()).then(|| quote!(pub(crate)));
    for (index, stage) in design.stages.iter().enumerate() {
        let is_pulled = design.pulling.is_some() && index >= design.front();
        let (constants, engine) = match &stage.runner {
            Runner::Plan(plan, prefilter) => {
                planned(plan, prefilter.as_ref(), settings, visibility.as_ref(), &mut room)
            }
            Runner::Lazy(rule) => lazy(rule, is_pulled),
            Runner::Scan(it) => scanned(it),
        };
        let (constants, engine) = refusing(constants, engine, &stage.refusals);
        let Running { kind, start } =
            if stage.decodes && !is_pulled { engine.inside(quote!(Decoded)) } else { engine };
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
    (items, engines)
}

/// A stage behind its `#[reject]`s.
fn refusing(mut items: TokenStream, engine: Running, refusals: &[Watch]) -> (TokenStream, Running) {
    if !refusals.is_empty() {
        let (count, watches) = (number(refusals.len()), refusals.iter().map(constants::watch));
        items.extend(quote! { static REFUSALS: [Watch<'static>; #count] = [#(#watches),*]; });
    }
    let wrap = |Running { kind, start }, index| Running {
        kind: quote!(Refusing<'static, #kind>),
        start: quote!(Refusing::new(#start, &REFUSALS[#index])),
    };
    (items, (0..refusals.len()).map(number).fold(engine, wrap))
}

fn scanned(it: &Scanner) -> (TokenStream, Running) {
    let machine = scanner::machine(it);
    let running =
        Running { kind: quote!(Scanning<'static, Program>), start: quote!(Scanning::new(Program)) };
    (quote! { #[derive(Clone, Copy)] pub(crate) struct Program; #machine }, running)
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
    prefilter: Option<&Prefilter>,
    settings: &Settings,
    visibility: Option<&TokenStream>,
    room: &mut usize,
) -> (TokenStream, Running) {
    // A prefilter tells states by their numbers alone, which folding would share out.
    let states = if prefilter.is_some() { plan.unfolded() } else { plan.folded() };
    let code = match states.filter(|states| plan::statements(states) <= *room) {
        Some(states) => Some((code::machine(plan, &states, settings), plan::statements(&states))),
        None if prefilter.is_some() => None,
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
    let Some(Prefilter { needles, copies, idle, reach, .. }) = prefilter else {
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
        static PREFILTER: Prefilter<'static> = Prefilter {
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
            kind: quote!(Prefiltered<'static, Program>),
            start: quote!(Prefiltered::new(&PROGRAM, &PREFILTER)),
        },
    )
}

fn lazy(rule: &Rule, is_pulled: bool) -> (TokenStream, Running) {
    let (value, stamping) = (rule_value(rule), is_pulled.then(|| quote!(.stamping())));
    let running = Running {
        kind: quote!(Lazy<'static>),
        start: quote!(Lazy::new(&RULE, &FUNCTIONS) #stamping),
    };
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
        Function::Refusing(inner, watch) => {
            let (inner, watch) = (number(*inner), constants::watch(watch));
            quote!(Function::Refusing(#inner, #watch))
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
