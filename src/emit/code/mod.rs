//! A plan as code.
//!
//! Rust has no `goto`, so the states of a group are nested labelled blocks, each followed by its
//! state's code. Going forward in the group is a `break`, which is a direct jump. Going back, going
//! to another group, and resuming all pass through a `match` on the state.

mod ops;

use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use super::constants::{self, number};
use super::{Module, Settings};
use crate::base::{ByteMap, ByteSet};
use crate::plan::{Arm, Catalog, EncodedKernel, Search, Sieve, State};

/// Larger plans are not worth folding, as they would stay too large.
const MOST_UNFOLDED_STATES: usize = 3_000;
/// Past this many arms and operations, rustc needs more time than the speed is worth.
const MOST_STATEMENTS: usize = 1_500;
const GROUP: usize = 12;
/// With more searches than this, each is too rarely used for its last block to be of use again.
const MOST_WINDOWS: usize = 2;

struct Writer<'a> {
    states: &'a [State],
    maps: Catalog<ByteMap>,
    tables: Catalog<Vec<u8>>,
    searches: Catalog<Search>,
    sieves: Catalog<Sieve>,
}

/// `None` if the plan is too large.
pub(super) fn machine(module: &Module, settings: &Settings) -> Option<TokenStream> {
    let plan = module.plan;
    let states = (plan.state_count() <= MOST_UNFOLDED_STATES).then(|| plan.folded())?;
    let statements: usize =
        states.iter().map(|state| 1 + state.arms.len() + state.ops().count()).sum();
    if statements > MOST_STATEMENTS {
        return None;
    }
    let (maps, tables, searches, sieves) = Default::default();
    let mut writer = Writer { states: &states, maps, tables, searches, sieves };
    let (run, end, layout) = (writer.run(), writer.end(), writer.layout());
    let expected = by_state(states.iter().map(State::expected), |text| quote!(#text));
    let (marks, buffers) = (number(plan.mark_count()), number(plan.buffer_count()));
    let has_buffers = (!settings.no_buffers).then_some(());
    let buffers_type = has_buffers.map(|()| quote! { type Buffers = [Buffer; #buffers]; });
    let new_buffers =
        has_buffers.map(|()| quote! { buffers: core::array::from_fn(|_| Buffer::default()) });
    let borrow_buffers = has_buffers.map(|()| quote! { let buffers = &mut registers.buffers; });
    let (holding, constants) = (module.holding, writer.constants());
    Some(quote! {
        #[derive(Clone, Copy)]
        struct Program;
        static PROGRAM: Program = Program;
        #constants

        #[allow(clippy::style, clippy::complexity)]
        impl Machine for Program {
            type Marks = [usize; #marks];
            #buffers_type

            fn registers(&self) -> Registers<Self> {
                Registers { state: 0, row: 0, cursor: 0, unwritten: 0, marks: [0; #marks], #new_buffers }
            }

            #[inline(always)]
            fn run<V: Vector>(
                &self,
                vector: V,
                registers: &mut Registers<Self>,
                source: &Source<'_>,
                output: &mut Output<'_>,
            ) {
                let Registers { mut state, mut row, cursor: mut at, mut unwritten, mut marks, .. } = *registers;
                let (input, mut out) = (source.input, output.local());
                #borrow_buffers
                #run
                (registers.row, registers.cursor) = (row, at);
                (registers.unwritten, registers.marks) = (unwritten, marks);
                output.filled = out.filled;
            }

            fn end(&self, registers: &mut Registers<Self>, source: &Source<'_>, out: &mut Output<'_>) -> bool {
                let Registers { state, row, cursor: at, marks, .. } = *registers;
                let (input, vector) = (source.input, Portable);
                #borrow_buffers
                #end
            }

            fn layout(&self, state: usize) -> Layout<'_> {
                #layout
            }

            fn maps(&self) -> &[Map] {
                &MAPS
            }

            fn expected(&self, state: usize) -> &str {
                #expected
            }

            fn holding(&self) -> &str {
                #holding
            }
        }
    })
}

/// An expression that depends on `state`, given a value for each.
fn by_state<T: Clone + Eq + std::hash::Hash>(
    values: impl Iterator<Item = T>,
    expression: impl FnMut(&T) -> TokenStream,
) -> TokenStream {
    let mut distinct = Catalog::default();
    let ids: Vec<usize> = values.map(|value| distinct.id(value)).collect();
    let expressions: Vec<_> = distinct.values.iter().map(expression).collect();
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

fn label(state: usize) -> Lifetime {
    Lifetime::new(&format!("'s{state}"), Span::call_site())
}

fn go(from: usize, to: usize) -> TokenStream {
    let (label, state) = (label(to), number(to));
    if from == to {
        quote!()
    } else if from < to && from / GROUP == to / GROUP {
        quote!(break #label;)
    } else {
        quote!(state = #state; continue 'run;)
    }
}

fn pattern(bytes: ByteSet) -> TokenStream {
    let ranges = bytes.ranges().into_iter().map(|range| {
        let (first, last) =
            (Literal::byte_character(*range.start()), Literal::byte_character(*range.end()));
        if range.len() == 1 { quote!(#first) } else { quote!(#first..=#last) }
    });
    quote!(#(#ranges)|*)
}

impl Writer<'_> {
    fn run(&mut self) -> TokenStream {
        for state in self.states {
            if let Some(crate::plan::Kernel::Search(search)) = &state.kernel {
                self.searches.id(search.clone());
            }
        }
        let windows = self.window_count();
        let windows = (0..windows).map(|window| format_ident!("window_{window}"));
        let mut groups: Vec<_> =
            (0..self.states.len()).step_by(GROUP).map(|first| self.group(first)).collect();
        let last = groups.pop();
        let ends = (1..=groups.len()).map(|group| number(group * GROUP));
        let body = if groups.is_empty() {
            quote!(#last)
        } else {
            quote!(#(if state < #ends { #groups } else)* { #last })
        };
        quote! {
            #(let mut #windows = Window::default();)*
            registers.state = 'run: loop { #body };
        }
    }

    fn window_count(&self) -> usize {
        Some(self.searches.values.len()).filter(|&count| count <= MOST_WINDOWS).unwrap_or(0)
    }

    fn group(&mut self, first: usize) -> TokenStream {
        let later = first + 1..self.states.len().min(first + GROUP);
        let (numbers, labels) = (later.clone().map(number), later.clone().map(label));
        let entry = match later.len() {
            0 => quote!(),
            1 => quote!(#(if state == #numbers { break #labels; })*),
            _ => quote!(match state { #(#numbers => break #labels,)* _ => {} }),
        };
        let start = self.state(first);
        later.fold(quote!(#entry #start), |earlier, state| {
            let (label, code) = (label(state), self.state(state));
            quote!(#label: { #earlier } #code)
        })
    }

    fn state(&mut self, id: usize) -> TokenStream {
        let (kernel, choice) = (self.kernel(id), self.choice(id));
        let loops = self.states[id].arms.iter().any(|arm| arm.target == id);
        if loops { quote!(loop { #kernel #choice }) } else { quote!(#kernel #choice) }
    }

    fn kernel(&mut self, id: usize) -> Option<TokenStream> {
        Some(match EncodedKernel::new(self.states[id].kernel.as_ref()?, id, 1, &mut self.maps) {
            EncodedKernel::Search(search) => {
                let index = self.searches.id(search);
                let (search, window) =
                    (format_ident!("SEARCH_{index}"), format_ident!("window_{index}"));
                let window = if index < self.window_count() {
                    quote!(#window)
                } else {
                    quote!(Window::default())
                };
                quote! { at = #window.find(vector, #search, input, at); }
            }
            EncodedKernel::Sieve { sieve, side, other } => {
                let (sieve, side) =
                    (format_ident!("SIEVE_{}", self.sieves.id(sieve)), number(side));
                let (sift, switch) =
                    (quote!(#sieve.sift(vector, #side, input, &mut at, &mut out)), go(id, other));
                if other == id { quote!(#sift;) } else { quote!(if #sift { #switch }) }
            }
            EncodedKernel::Encode { bits, map } => {
                let (bits, map) = (number(bits), number(map));
                quote! { out.encode(vector, #bits, &MAPS[#map], input, &mut at); }
            }
            EncodedKernel::Decode { bits, map } => {
                let (bits, map) = (number(bits), number(map));
                quote! { out.decode(#bits, &MAPS[#map], input, &mut at); }
            }
        })
    }

    /// Takes one byte. At the end of the input and on a rejected byte, the run stops in this state.
    fn choice(&mut self, id: usize) -> TokenStream {
        let (state, number_of_state) = (&self.states[id], number(id));
        let stop = quote!(break 'run #number_of_state);
        if state.arms.is_empty() {
            return quote!(#stop;);
        }
        let rejected = !state.accepted_bytes();
        let scattered = |bytes: ByteSet| (bytes.ranges().len(), bytes.len());
        let widest = state.arms.iter().max_by_key(|arm| scattered(arm.bytes));
        let default = widest.filter(|arm| scattered(arm.bytes) > scattered(rejected));
        let listed: Vec<&Arm> = state.arms.iter().filter(|&arm| Some(arm) != default).collect();
        let mut sets: Vec<ByteSet> = listed.iter().map(|arm| arm.bytes).collect();
        sets.extend(default.map(|_| rejected).filter(|bytes| !bytes.is_empty()));
        // A class of several ranges would take a branch for each, and those are not predictable.
        let (byte, patterns): (_, Vec<_>) = if sets.iter().any(|set| set.ranges().len() > 1) {
            let index =
                |byte| sets.iter().position(|set| set.contains(byte)).unwrap_or(sets.len()) as u8;
            let table = self.table((0..=255).map(index).collect());
            let indices = (0..sets.len()).map(number).map(|index| quote!(#index));
            (quote!(input.get(at).map(|&byte| #table[usize::from(byte)])), indices.collect())
        } else {
            (quote!(input.get(at)), sets.iter().copied().map(pattern).collect())
        };
        let bodies: Vec<_> = listed.iter().map(|arm| self.arm(id, arm)).collect();
        let (patterns, rejection) = patterns.split_at(listed.len());
        let rest = match default.map(|arm| self.arm(id, arm)) {
            Some(body) => quote!(#(Some(#rejection) |)* None => #stop, Some(_) => #body,),
            None => quote!(_ => #stop,),
        };
        quote!(match #byte { #(Some(#patterns) => #bodies,)* #rest })
    }

    fn arm(&mut self, id: usize, arm: &Arm) -> TokenStream {
        let (ops, go) = (self.ops(&arm.ops), go(id, arm.target));
        if ops.is_empty() && go.is_empty() {
            quote!(at += 1)
        } else {
            quote!({ at += 1; #ops #go })
        }
    }

    fn end(&mut self) -> TokenStream {
        let states = self.states;
        let accepts = by_state(states.iter().map(|state| &state.ending), |ending| {
            match ending.as_ref().map(|ops| self.ops(ops)) {
                None => quote!(false),
                Some(ops) if ops.is_empty() => quote!(true),
                Some(ops) => quote!({ #ops true }),
            }
        });
        quote!(#accepts)
    }

    fn layout(&mut self) -> TokenStream {
        by_state(
            self.states.iter().map(|state| (&state.layout, &state.pending)),
            |(layout, pending)| {
                constants::layout(
                    layout,
                    pending.as_ref().map(|pending| pending.encode(&mut self.maps)),
                )
            },
        )
    }

    fn table(&mut self, bytes: Vec<u8>) -> proc_macro2::Ident {
        format_ident!("TABLE_{}", self.tables.id(bytes))
    }

    fn constants(&self) -> TokenStream {
        let searches = self.searches.values.iter().enumerate().map(|(index, search)| {
            let (name, search) = (format_ident!("SEARCH_{index}"), constants::search(search));
            quote! { const #name: (&[(Class, u16)], usize) = (#search); }
        });
        let sieves = self.sieves.values.iter().enumerate().map(|(index, sieve)| {
            let (name, sieve) = (format_ident!("SIEVE_{index}"), constants::sieve(sieve));
            quote! { const #name: Sieve = #sieve; }
        });
        let tables = self.tables.values.iter().enumerate().map(|(index, table)| {
            let (name, length) = (format_ident!("TABLE_{index}"), number(table.len()));
            let table = constants::bytes(table);
            quote! { const #name: &[u8; #length] = #table; }
        });
        let maps = constants::maps(&self.maps.values);
        quote!(#(#searches)* #(#sieves)* #(#tables)* #maps)
    }
}
