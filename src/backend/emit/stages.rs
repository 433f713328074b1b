//! A design as a type, `Running`, and the function `start` that makes one.
//!
//! A single stage has its constants beside them. Several stages each have a module.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::constants::{self, bytes, number};
use super::module::{Module, Parser};
use super::names::comment;
use super::support::Settings;
use super::{code, events, tables};
use crate::backend::engine::{
    Assembly, Design, Function, Prefilter, PullerAssembly, Rule, Runner, Skimmer, Stage,
};
use crate::backend::plan::{self, Endings, Kernel, Regroup, Target};
use crate::frontend::hir::Program;
use crate::runtime::tables::FieldCall;

/// When the stages so far have this much code, the rest are tables, which rustc hardly notices.
const MOST_STATEMENTS_IN_ALL: usize = 2 * plan::MOST_STATEMENTS;

/// The type of an engine or a puller, and an expression that makes one.
type Running = (TokenStream, TokenStream);

pub(super) fn items(module: &Module, settings: &Settings) -> TokenStream {
    let (design, holding) = (module.design, module.holding);
    let (kind, start) = engine(design, &design.assembly());
    let items = match design.pulling {
        Some(_) => {
            let puller = puller_items(module.program, design, settings);
            let checks = events::checks(design, module.is_trusted(design));
            quote!(#puller #checks)
        }
        None => stages(module.program, design, settings),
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

/// The function `push_to`, which gives a sink its output. A parser does so from its own loop.
pub(super) fn delivery(module: &Module) -> TokenStream {
    let is_trusted = module.is_trusted(module.design);
    let body = match module.design.pulling {
        Some(_) => quote!(deliver_events::<#is_trusted, _>(stream, chunk, sink)),
        None => quote!(stream.push(chunk, |token| deliver(sink, token))),
    };
    quote! {
        fn push_to<S: Sink + ?Sized>(
            stream: &mut Stream<'static, Running>,
            chunk: Option<&[u8]>,
            sink: &mut S,
        ) -> Result<(), Failure<Option<S::Error>>> {
            #body
        }
    }
}

/// The function `at_once`, which runs a single plan with no stream around it. That takes more
/// copies of the machine, which a debug build would compile for no gain.
pub(super) fn at_once(Module { design, written, .. }: &Module) -> TokenStream {
    let body = match &design.stages[..] {
        [Stage { runner: Runner::Plan(plan, _), decodes, refusals, .. }]
            if written.is_empty() && !plan.yields() =>
        {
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
                Some(Kernel::Regroup(it @ Regroup::Encode { pads: Some(pads), .. })) => {
                    encoder(constants::grouping(it), pads)
                }
                Some(Kernel::Regroup(it @ Regroup::Decode { endings, .. })) => {
                    decoder(constants::grouping(it), *endings)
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

/// This and the next give a type for the code, and then the function that runs it.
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
        run_encoder::<Grouped>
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
        run_decoder::<Grouped>
    }
}

/// The module `parser`.
pub(super) fn parser(module: &Module, parser: &Parser, settings: &Settings) -> TokenStream {
    let puller = match &parser.design {
        Some(design) => puller_items(module.program, design, settings),
        None => quote! { pub(super) use super::{Pulling, puller}; },
    };
    let (holding, is_trusted) =
        (&parser.holding, module.is_trusted(parser.design.as_ref().unwrap_or(module.design)));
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
        self.has_proved_fields && design.is_one_parser_plan()
    }
}

/// A parser's design as the type `Pulling`, and the function `puller` that makes one.
fn puller_items(program: &Program, design: &Design, settings: &Settings) -> TokenStream {
    let ((kind, start), items) =
        (puller(design, &design.puller_assembly()), stages(program, design, settings));
    quote! {
        pub(crate) type Pulling = #kind;
        #[inline]
        pub(crate) fn puller() -> Pulling { #start }
        #items
    }
}

/// The start of the path to a stage's constants. A single stage has no module.
fn path(design: &Design, stage: usize) -> Option<TokenStream> {
    let name = format_ident!("stage_{}", stage + 1);
    (design.stages.len() > 1).then(|| quote!(#name::))
}

fn engine(design: &Design, assembly: &Assembly) -> Running {
    let inside = |wrapper, inner| {
        let (kind, start) = engine(design, inner);
        (quote!(#wrapper<#kind>), quote!(#wrapper::new(#start)))
    };
    match assembly {
        &Assembly::Stage(stage, stamps) => {
            let (path, stamping) = (path(design, stage), stamps.then(|| quote!(.stamping())));
            match design.stages[stage].runner {
                Runner::Plan(_, None) => {
                    (quote!(Planned<'static, #path Program>), quote!(Planned::new(&#path PROGRAM)))
                }
                Runner::Plan(_, Some(_)) => (
                    quote!(Prefiltered<'static, #path Program>),
                    quote!(Prefiltered::new(&#path PROGRAM, &#path PREFILTER)),
                ),
                Runner::Lazy(_) => {
                    (quote!(Lazy<'static>), quote!(Lazy::new(&#path RULE, &FUNCTIONS) #stamping))
                }
            }
        }
        Assembly::Refusing(inner, stage, index) => {
            let ((kind, start), path, index) =
                (engine(design, inner), path(design, *stage), number(*index));
            (
                quote!(Refusing<'static, #kind>),
                quote!(Refusing::new(#start, &#path REFUSALS[#index])),
            )
        }
        Assembly::Decoded(inner) => inside(quote!(Decoded), inner),
        Assembly::Located(inner) => inside(quote!(Located), inner),
        Assembly::Skimming(inner) => {
            let ((kind, start), path) = (engine(design, inner), path(design, 0));
            (quote!(Skimming<'static, #kind>), quote!(Skimming::new(#start, &#path SKIMMER)))
        }
        Assembly::Chain(pair, is_total) => {
            let [(a, x), (b, y)] = pair.each_ref().map(|it| engine(design, it));
            (quote!(Chain<#a, #b>), quote!(Chain(#x, #y, #is_total)))
        }
        Assembly::Pushing(_) => {
            (quote!(Pushing<'static, Pulling>), quote!(Pushing::new(puller(), CHECKS)))
        }
    }
}

fn puller(design: &Design, assembly: &PullerAssembly) -> Running {
    match assembly {
        &PullerAssembly::Plan(stage) => {
            let path = path(design, stage);
            (quote!(PlanPuller<'static, #path Program>), quote!(PlanPuller::new(&#path PROGRAM)))
        }
        &PullerAssembly::Calling(stage) => {
            let ((kind, start), path) =
                (puller(design, &PullerAssembly::Plan(stage)), path(design, stage));
            (quote!(Calling<'static, #kind>), quote!(Calling::new(#start, #path CALLS, &FUNCTIONS)))
        }
        PullerAssembly::Queued(inner, singly) => {
            let (kind, start) = engine(design, inner);
            (quote!(Queued<'static, #kind>), quote!(Queued::new(#start, #singly)))
        }
        PullerAssembly::Decoded(inner) => {
            let (kind, start) = puller(design, inner);
            (
                quote!(Piped<'static, Decoder, #kind>),
                quote!(Piped::new(Decoder::Start, #start, true)),
            )
        }
        PullerAssembly::Piped { front, parser, goes_singly, growth_ahead, may_be_bypassed } => {
            let ((front, first), (kind, start)) = (engine(design, front), puller(design, parser));
            let growth = constants::option(growth_ahead.map(number));
            (
                quote!(Piped<'static, Staged<#front, #may_be_bypassed>, #kind>),
                quote!(Piped::new(Staged(#first), #start, #goes_singly).reading_ahead(#growth)),
            )
        }
    }
}

/// The constants of all stages and functions.
fn stages(program: &Program, design: &Design, settings: &Settings) -> TokenStream {
    let (mut items, mut room) = (TokenStream::new(), MOST_STATEMENTS_IN_ALL);
    // An item's own module is public, and a type in a parser's is named outside it.
    let is_named_outside = design.stages.len() > 1 || design.pulling.is_some();
    let visibility = if is_named_outside { quote!(pub(crate)) } else { quote!() };
    for (index, stage) in design.stages.iter().enumerate() {
        let mut constants = match &stage.runner {
            Runner::Plan(plan, prefilter) => {
                // The parser is what its caller waits for, so it has room of its own.
                let own = if plan.yields() { plan::MOST_STATEMENTS } else { room };
                let schedule =
                    plan.schedule(Target { room: own, keeps_numbers: prefilter.is_some() });
                room = room.saturating_sub(plan::statements(&schedule.states[..schedule.coded]));
                let labels = code::labels(&schedule, program, stage.expr);
                let machine =
                    code::machine(&schedule, &labels, design.wants_avx512(), &visibility, settings);
                let prefilter = prefilter.as_ref().map(|it| prefilter_item(it, &visibility));
                quote!(#machine #prefilter)
            }
            Runner::Lazy(rule) => {
                let value = rule_value(rule);
                quote! { #visibility static RULE: Rule<'static> = #value; }
            }
        };
        if !stage.refusals.is_empty() {
            let (count, watches) =
                (number(stage.refusals.len()), stage.refusals.iter().map(constants::watch));
            constants.extend(
                quote! { #visibility static REFUSALS: [Watch<'static>; #count] = [#(#watches),*]; },
            );
        }
        if let Some(Skimmer { needles, copies }) = &stage.skimmer {
            constants.extend(quote! {
                #visibility static SKIMMER: Skimmer<'static> = Skimmer { needles: #needles, copies: #copies, pool: Pool::new() };
            });
        }
        if !stage.calls.is_empty() {
            let calls = stage.calls.iter().map(|&FieldCall { yielded, event, field, function }| {
                quote!(FieldCall { yielded: #yielded, event: #event, field: #field, function: #function })
            });
            constants.extend(quote! { #visibility const CALLS: &[FieldCall] = &[#(#calls),*]; });
        }
        let name = format_ident!("stage_{}", index + 1);
        let about = match stage.expr {
            Some(expr) => program.rule_name(expr).map(|rule| comment(&format!("The rule {rule}."))),
            None => Some(comment("This only checks the input.")),
        };
        items.extend(match design.stages.len() {
            1 => constants,
            _ => quote!(#about mod #name { use super::*; #constants }),
        });
    }
    if design.needs_functions() {
        items.extend(functions(&design.functions));
    }
    items
}

fn prefilter_item(
    Prefilter { needles, copies, idle, reach, .. }: &Prefilter,
    visibility: &TokenStream,
) -> TokenStream {
    let (idle, reach) = (idle.iter().copied().map(number), number(*reach));
    quote! {
        #visibility static PREFILTER: Prefilter<'static> = Prefilter {
            needles: #needles,
            copies: #copies,
            idle: &[#(#idle),*],
            reach: #reach,
            pool: Pool::new(),
        };
    }
}

fn rule_value(Rule { nfa, needles, text, expected, cache_size, .. }: &Rule) -> TokenStream {
    let (text, cache_size) = (bytes(text), number(*cache_size));
    quote! {
        Rule {
            nfa: #nfa,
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
            let encoded = plan.schedule(Target::TABLES).encode();
            let maps = constants::maps(&encoded.maps);
            let value = tables::value(&encoded, quote!({ #maps &MAPS }));
            quote!(Function::Plan(#value))
        }
        Function::Lazy(rule) => {
            let value = rule_value(rule);
            quote!(Function::Lazy(#value))
        }
        Function::Dormant(inner, waking) => {
            let (inner, words) = (number(*inner), waking.0);
            quote!(Function::Dormant(#inner, Symbols([#(#words),*])))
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
