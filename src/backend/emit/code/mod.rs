//! A schedule as an implementation of the runtime's `Machine`. All decisions are in the schedule.

mod calls;
mod labels;
mod ops;
mod pools;
mod states;

use proc_macro2::TokenStream;
use quote::quote;

use super::constants::{self, number};
use super::{Settings, tables};
use crate::backend::plan::{Schedule, State};
use crate::base::Numbered;
pub(super) use labels::labels;
use states::Writer;

/// `end` is inlined only if the endings of all states have no more operations than this, which
/// bounds the code that each caller gets.
const MOST_INLINED_AT_THE_END: usize = 12;

/// The type `Program`, its value `PROGRAM`, and their constants. There is a label for each entry.
pub(super) fn machine(
    schedule: &Schedule,
    labels: &[String],
    wants_avx512: bool,
    visibility: &TokenStream,
    settings: &Settings,
) -> TokenStream {
    let mut writer = Writer::new(schedule, labels);
    if schedule.coded == 0 {
        let tables = tables::value(&writer.encoded, quote!(&MAPS));
        let constants = writer.pools.items();
        return quote! {
            #visibility type Program = Tables<'static>;
            #[allow(long_running_const_eval)]
            #visibility static PROGRAM: Program = #tables;
            #constants
        };
    }
    let (code, entries) = (writer.run(settings), number(schedule.entries));
    // A filter goes back and forth between code and tables here. A parser's caller does that, so
    // that only the code is inlined there.
    let run = match (schedule.has_tables(), schedule.yields()) {
        (true, false) => quote! {
            loop {
                if registers.state >= #entries {
                    TABLES.run_beyond::<Self, false>(#entries, vector, cursor, registers, source, output);
                    if registers.state >= #entries { return None; }
                }
                #code
                if registers.state < #entries { return None; }
            }
        },
        _ => quote!(#code None),
    };
    let (end, layout, expected) = if schedule.has_tables() {
        let end = quote!(TABLES.end_run(registers, source, out));
        (end, quote!(TABLES.layout(state)), quote!(TABLES.expected(state)))
    } else {
        let expected = by_state(schedule.states.iter().map(State::expected), |text| quote!(#text));
        (end(&mut writer, settings), layout(&mut writer), expected)
    };
    // In line, it lets a call on a short string keep the output and the registers out of memory.
    let endings = schedule.states.iter().flat_map(|state| &state.ending).map(|it| it.ops.len());
    let inline_end = (!schedule.has_tables() && endings.sum::<usize>() <= MOST_INLINED_AT_THE_END)
        .then(|| quote!(#[inline(always)]));
    let tables =
        schedule.has_tables().then(|| tables::value(&writer.encoded, quote!(&MAPS))).into_iter();
    let narrow = (!wants_avx512).then(|| quote! { const WANTS_AVX512: bool = false; });
    let (registers, constants) = (registers(schedule, settings), writer.pools.items());
    let yielding = schedule.yields().then(|| yielding(&writer));
    quote! {
        #[derive(Clone, Copy)]
        #visibility struct Program;
        #visibility static PROGRAM: Program = Program;
        #(#[allow(long_running_const_eval)] static TABLES: Tables<'static> = #tables;)*
        #constants

        #[allow(clippy::style, clippy::complexity)]
        impl Machine for Program {
            #narrow
            #registers

            #[inline(always)]
            fn run<V: Vector>(
                &self,
                vector: V,
                cursor: &mut usize,
                registers: &mut Registers<Self>,
                source: &Source<'_>,
                output: &mut Output<'_>,
            ) -> Option<Found> {
                #run
            }

            #inline_end
            fn end(&self, registers: &mut Registers<Self>, source: &Source<'_>, out: &mut Output<'_>) -> Stop {
                #end
            }

            #[inline]
            fn layout(&self, state: usize) -> Layout<'_> {
                #layout
            }

            #[inline]
            fn maps(&self) -> &[Map] {
                &MAPS
            }

            fn expected(&self, state: usize) -> &str {
                #expected
            }
        }
        #yielding
    }
}

/// The types of the registers, and the method that makes them.
fn registers(schedule: &Schedule, settings: &Settings) -> TokenStream {
    let counts = schedule.registers;
    let marks = if schedule.has_tables() { counts.marks_in_tables() } else { counts.marks };
    let [marks, buffers, fields, stamps] =
        [marks, counts.buffers, counts.fields, counts.stamps].map(number);
    let (mut types, mut values) =
        (quote!(type Marks = [usize; #marks];), quote!(marks: [0; #marks]));
    if !settings.no_buffers {
        types.extend(quote!(type Buffers = [Slot; #buffers];));
        values.extend(quote!(, buffers: core::array::from_fn(|_| Slot::default())));
    }
    if settings.has_parsers {
        types.extend(quote!(type Fields = [FieldText; #fields]; type Stamps = [u64; #stamps];));
        values.extend(quote! {
            , fields: core::array::from_fn(|_| FieldText::default()),
            stamps: [0; #stamps], yielded: 0, is_lost: false
        });
    }
    quote! {
        #types

        #[inline]
        fn registers(&self) -> Registers<Self> {
            Registers { state: 0, row: 0, count: 0, cursor: 0, unwritten: 0, #values }
        }
    }
}

fn yielding(writer: &Writer) -> TokenStream {
    let entries = number(writer.schedule.entries);
    let writes = writer.writes;
    let goes_back = writer.schedule.yielding.iter().map(|it| it.goes_back);
    let arms = writer.fields.iter().filter_map(|(event, fields)| {
        let fields = fields.filter(|it| !it.is_empty())?.iter().copied().map(number);
        let event = number(event.index());
        Some(quote!(#event => [#(#fields),*][index],))
    });
    quote! {
        impl Yielding for Program {
            const ENTRIES: usize = #entries;
            const WRITES: bool = #writes;
            #(const GOES_BACK: bool = #goes_back;)*

            #[inline(always)]
            fn own_tables(&self) -> &Tables<'_> {
                &TABLES
            }

            #[inline(always)]
            fn register_of(&self, yielded: usize, event: u32, index: usize) -> usize {
                match event { #(#arms)* _ => TABLES.lists[yielded + index] as usize }
            }
        }
    }
}

fn end(writer: &mut Writer, settings: &Settings) -> TokenStream {
    let schedule = writer.schedule;
    let endings = schedule.states.iter().map(|state| state.ending.as_ref().map(|it| &it.ops));
    let accepts = by_state(endings, |ending| match ending {
        None => quote!(Stop::Rejected),
        Some(ops) if ops.is_empty() => quote!(Stop::Paused),
        Some(ops) => {
            let inlined = if schedule.inlines_endings { ops.len() } else { 0 };
            let ops = writer.ops(ops, schedule.last_width, inlined);
            quote!({ #ops Stop::Paused })
        }
    });
    let buffers = (!settings.no_buffers).then(|| quote! { let buffers = &mut registers.buffers; });
    quote! {
        let Registers { state, row, cursor: at, marks, .. } = *registers;
        let (input, vector) = (source.input, Portable);
        #buffers
        #accepts
    }
}

fn layout(writer: &mut Writer) -> TokenStream {
    let held = writer.schedule.states.iter().map(|state| (&state.layout, &state.pending));
    by_state(held, |(layout, pending)| {
        constants::layout(layout, pending.as_ref().map(|it| it.encode(&mut writer.pools.maps)))
    })
}

/// An expression that depends on `state`, given a value for each.
fn by_state<T: Eq + std::hash::Hash>(
    values: impl Iterator<Item = T>,
    expression: impl FnMut(&T) -> TokenStream,
) -> TokenStream {
    let mut distinct = Numbered::default();
    let ids: Vec<usize> = values.map(|value| distinct.insert_full(value).0).collect();
    let expressions: Vec<_> = distinct.iter().map(expression).collect();
    let states = |id| (0..ids.len()).filter(|&state| ids[state] == id).collect::<Vec<_>>();
    let common = (0..expressions.len()).max_by_key(|&id| states(id).len()).unwrap_or(0);
    let arms =
        expressions.iter().enumerate().filter(|&(id, _)| id != common).map(|(id, expression)| {
            let states = states(id);
            let runs = states.chunk_by(|state, next| state + 1 == *next).map(|run| {
                let (first, last) = (number(run[0]), number(run[run.len() - 1]));
                if run.len() == 1 { quote!(#first) } else { quote!(#first..=#last) }
            });
            quote!(#(#runs)|* => #expression,)
        });
    let default = &expressions[common];
    if expressions.len() == 1 {
        quote!(#default)
    } else {
        quote!(match state { #(#arms)* _ => #default })
    }
}
