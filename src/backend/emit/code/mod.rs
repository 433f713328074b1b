//! A plan as code.
//!
//! Rust has no `goto`, so the states of a group are nested labelled blocks, each followed by its
//! state's code. Going forward in the group is a `break`, which is a direct jump. Going back, going
//! to another group, and resuming all pass through a `match` on the state.

mod inlining;
mod kernels;
mod ops;

use indexmap::IndexMap;
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use super::constants::{self, number};
use super::{Settings, tables};
use crate::backend::plan::{Arm, Catalog, Kernel, Op, Plan, Search, State};
use crate::base::{ByteMap, ByteSet};
use inlining::{Allowance, Cost};
use ops::OwedWidths;

/// Each state of a group is one more level of nesting, which indents all those before it.
/// Measured: 3 and 48 are within 7% of this speed, and 48 makes the source up to 42% longer.
const GROUP: usize = 12;
/// A machine with no more states is one group. That gains a fifth on the pattern for an IPv4
/// address.
/// Measured: 12 loses up to 7%. 192 gains up to 9%, and doubles the source.
const LARGEST_WHOLE: usize = 48;
/// `end` is inlined only if the endings of all states have no more operations than this, which
/// bounds the code that each caller gets.
/// Measured: streams are as fast with 3 and with 48.
const MOST_INLINED_AT_THE_END: usize = 12;

struct Writer<'a> {
    states: &'a [State],
    maps: Catalog<ByteMap>,
    tables: Catalog<Vec<u8>>,
    searches: Catalog<Search>,
    /// The other kernels' constants, by the text of their values.
    kernels: IndexMap<String, (Ident, TokenStream)>,
    /// Whether the first search goes through an index.
    indexed: bool,
    /// If that has only the first hit of each cluster, the bytes at which a hit can stand.
    thinned: Option<ByteSet>,
    owed_widths: OwedWidths,
    allowance: Allowance,
}

/// The bodies of a machine's methods.
struct Methods {
    run: TokenStream,
    end: TokenStream,
    layout: TokenStream,
    expected: TokenStream,
}

/// The machine of the type `Program`, and its constants. The `states` are the plan's, folded or not.
pub(super) fn machine(plan: &Plan, states: &[State], settings: &Settings) -> TokenStream {
    let start = |allowance| Writer::new(states, Catalog::default(), allowance);
    let ((run, end), mut writer) =
        rationed(start, |writer| (writer.run(settings), writer.end(settings)));
    let expected = by_state(states.iter().map(State::expected), |text| quote!(#text));
    let methods = Methods { run, end, layout: writer.layout(), expected };
    implementation(plan, methods, &writer, settings)
}

/// The same, with code for the plan's first `count` states only. Tables have all the states, and
/// run from where the code leaves off until they are back in one of those.
pub(super) fn machine_with_tables(plan: &Plan, count: usize, settings: &Settings) -> TokenStream {
    let encoded = plan.encode();
    let start = |allowance| Writer::new(&plan.states[..count], encoded.maps.clone(), allowance);
    let (code, writer) = rationed(start, |writer| writer.run(settings));
    let (count, stride) = (number(count), number(encoded.stride));
    let methods = Methods {
        run: quote! {
            loop {
                if registers.state >= #count {
                    registers.state *= #stride;
                    TABLES.run_above(#count * #stride, vector, registers, source, output);
                    registers.state /= #stride;
                    if registers.state >= #count { return; }
                }
                #code
                if registers.state < #count { return; }
            }
        },
        end: quote!(TABLES.end_in(registers.state * #stride, registers, source, out)),
        layout: quote!(TABLES.layout(state * #stride)),
        expected: quote!(TABLES.expected(state * #stride)),
    };
    let (tables, machine) = (
        tables::value(plan, &encoded, quote!(&MAPS)),
        implementation(plan, methods, &writer, settings),
    );
    quote! {
        #[allow(long_running_const_eval)]
        static TABLES: Tables<'static> = #tables;
        #machine
    }
}

/// Writes with everything inlined, and again with a ration if that was too much.
fn rationed<'a, T>(
    start: impl Fn(Allowance) -> Writer<'a>,
    write: impl Fn(&mut Writer<'a>) -> T,
) -> (T, Writer<'a>) {
    let attempt = |allowance| {
        let mut writer = start(allowance);
        (write(&mut writer), writer)
    };
    match attempt(Allowance::UNLIMITED) {
        (_, writer) if writer.allowance.needs_a_ration() => attempt(Allowance::ration()),
        all_inlined => all_inlined,
    }
}

fn borrow_buffers(settings: &Settings) -> Option<TokenStream> {
    (!settings.no_buffers).then(|| quote! { let buffers = &mut registers.buffers; })
}

fn implementation(
    plan: &Plan,
    methods: Methods,
    writer: &Writer,
    settings: &Settings,
) -> TokenStream {
    let Methods { run, end, layout, expected } = methods;
    let (marks, buffers) = (number(plan.mark_count()), number(plan.buffer_count()));
    let has_buffers = (!settings.no_buffers).then_some(());
    let buffers_type = has_buffers.map(|()| quote! { type Buffers = [Slot; #buffers]; });
    let new_buffers =
        has_buffers.map(|()| quote! { buffers: core::array::from_fn(|_| Slot::default()) });
    let constants = writer.constants();
    // In line, it lets a call on a short string keep the output and the registers out of memory.
    let endings = writer.states.iter().flat_map(|state| state.ending.iter().flatten());
    let inline_end =
        (endings.count() <= MOST_INLINED_AT_THE_END).then(|| quote!(#[inline(always)]));
    quote! {
        #constants

        #[allow(clippy::style, clippy::complexity)]
        impl Machine for Program {
            type Marks = [usize; #marks];
            #buffers_type

            #[inline]
            fn registers(&self) -> Registers<Self> {
                Registers { state: 0, row: 0, count: 0, cursor: 0, unwritten: 0, marks: [0; #marks], #new_buffers }
            }

            #[inline(always)]
            fn run<V: Vector>(
                &self,
                vector: V,
                registers: &mut Registers<Self>,
                source: &Source<'_>,
                output: &mut Output<'_>,
            ) {
                #run
            }

            #inline_end
            fn end(&self, registers: &mut Registers<Self>, source: &Source<'_>, out: &mut Output<'_>) -> bool {
                #end
            }

            #[inline]
            fn layout(&self, state: usize) -> Layout<'_> {
                #layout
            }

            fn maps(&self) -> &[Map] {
                &MAPS
            }

            fn expected(&self, state: usize) -> &str {
                #expected
            }
        }
    }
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

/// Picks the code of the state's group. `before` groups come before these.
fn by_halves(groups: &[TokenStream], before: usize) -> TokenStream {
    if let [only] = groups {
        return only.clone();
    }
    let (low, high) = groups.split_at(groups.len() / 2);
    let middle = before + low.len();
    let (low, high, end) =
        (by_halves(low, before), by_halves(high, middle), number(middle * GROUP));
    quote! { if state < #end { #low } else { #high } }
}

pub(super) fn label(state: usize) -> Lifetime {
    Lifetime::new(&format!("'s{state}"), Span::call_site())
}

pub(super) fn pattern(bytes: ByteSet) -> TokenStream {
    let ranges = bytes.ranges().into_iter().map(|range| {
        let (first, last) =
            (Literal::byte_character(*range.start()), Literal::byte_character(*range.end()));
        if range.len() == 1 { quote!(#first) } else { quote!(#first..=#last) }
    });
    quote!(#(#ranges)|*)
}

impl<'a> Writer<'a> {
    fn new(states: &'a [State], maps: Catalog<ByteMap>, allowance: Allowance) -> Self {
        let (tables, searches, kernels, indexed, thinned) = Default::default();
        let owed_widths = OwedWidths::new(states);
        Self { states, maps, tables, searches, kernels, indexed, thinned, owed_widths, allowance }
    }

    fn run(&mut self, settings: &Settings) -> TokenStream {
        self.choose_searches();
        let groups: Vec<_> = (0..self.states.len())
            .step_by(self.group_size())
            .map(|first| self.group(first))
            .collect();
        let groups = by_halves(&groups, 0);
        let step = quote! { state = 'next: { #groups }; };
        let (memory, body) = if self.indexed {
            let thins = self.thinned.is_some();
            let body = quote! {
                let mut index = Index::new(&mut space, vector, (SEARCH_0, #thins), input, at);
                state = 'index: loop { #step };
            };
            (quote! { let mut space = Hits::EMPTY; }, body)
        } else {
            let windows = (0..self.window_count()).map(|window| format_ident!("window_{window}"));
            (quote! { #(let mut #windows = Window::default();)* }, step)
        };
        let anchored =
            self.states.iter().any(|state| matches!(state.kernel, Some(Kernel::Anchor(_))));
        let searched = anchored.then(|| quote! { let mut searched = 0; });
        let marks = inlining::marks_in_memory(self.states)
            .then(|| quote! { let marks = core::hint::black_box(&mut marks); });
        let buffers = borrow_buffers(settings);
        quote! {
            let Registers { mut state, mut row, mut count, cursor: mut at, mut unwritten, mut marks, .. } = *registers;
            let (input, mut out) = (source.input, output.local());
            #buffers
            #memory
            #searched
            registers.state = 'run: {
                #marks
                let rejecting: usize = 'reject: loop { #body };
                at -= 1;
                rejecting
            };
            (registers.row, registers.count, registers.cursor) = (row, count, at);
            (registers.unwritten, registers.marks) = (unwritten, marks);
            output.filled = out.filled;
        }
    }

    fn group_size(&self) -> usize {
        if self.states.len() <= LARGEST_WHOLE { LARGEST_WHOLE } else { GROUP }
    }

    fn go(&self, from: usize, to: usize) -> TokenStream {
        let (label, state) = (label(to), number(to));
        if from == to {
            quote!()
        } else if to >= self.states.len() {
            quote!(break 'run #state)
        } else if from < to && from / self.group_size() == to / self.group_size() {
            quote!(break #label)
        } else {
            quote!(break 'next #state)
        }
    }

    fn group(&mut self, first: usize) -> TokenStream {
        let later = first + 1..self.states.len().min(first + self.group_size());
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
        let loops =
            self.states[id].arms.iter().any(|arm| arm.target == id || arm.ops.contains(&Op::Count));
        if loops { quote!(loop { #kernel #choice }) } else { quote!(#kernel #choice) }
    }

    /// Takes one byte. At the end of the input and on a rejected byte, the run stops in this state.
    fn choice(&mut self, id: usize) -> TokenStream {
        let (state, number_of_state) = (&self.states[id], number(id));
        let mut cases: Vec<_> =
            state.arms.iter().map(|arm| (arm.bytes, self.arm(id, arm))).collect();
        cases.push((!state.accepted_bytes(), quote!(break 'reject #number_of_state)));
        cases.retain(|(bytes, _)| !bytes.is_empty());
        let scattered = |case: &usize| (cases[*case].0.ranges().len(), cases[*case].0.len());
        let (_, default) = cases.remove((0..cases.len()).max_by_key(scattered).unwrap_or(0));
        let (sets, bodies): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        // A class of several ranges would take a branch for each, and those are not predictable.
        let (byte, patterns): (_, Vec<_>) = if sets.iter().any(|set| set.ranges().len() > 1) {
            let index =
                |byte| sets.iter().position(|set| set.contains(byte)).unwrap_or(sets.len()) as u8;
            let table = self.table((0..=255).map(index).collect());
            let indices = (0..sets.len()).map(number).map(|index| quote!(#index));
            (quote!(#table[usize::from(byte)]), indices.collect())
        } else {
            (quote!(byte), sets.iter().copied().map(pattern).collect())
        };
        quote! {
            let Some(&byte) = input.get(at) else { break 'run #number_of_state };
            at += 1;
            match #byte { #(#patterns => #bodies,)* _ => #default }
        }
    }

    fn arm(&mut self, id: usize, arm: &Arm) -> TokenStream {
        let width = self.owed_widths.of(Some(&self.states[id]));
        let (ops, go) = (self.ops(&arm.ops, width), self.go(id, arm.target));
        if ops.is_empty() && !go.is_empty() { go } else { quote!({ #ops #go }) }
    }

    fn end(&mut self, settings: &Settings) -> TokenStream {
        let states = self.states;
        let accepts = by_state(states.iter().map(|state| &state.ending), |ending| {
            match ending.as_ref().map(|ops| self.ops(ops, self.owed_widths.of(None))) {
                None => quote!(false),
                Some(ops) if ops.is_empty() => quote!(true),
                Some(ops) => quote!({ #ops true }),
            }
        });
        let buffers = borrow_buffers(settings);
        quote! {
            let Registers { state, row, cursor: at, marks, .. } = *registers;
            let (input, vector) = (source.input, Portable);
            #buffers
            #accepts
        }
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

    fn table(&mut self, bytes: Vec<u8>) -> Ident {
        format_ident!("TABLE_{}", self.tables.id(bytes))
    }

    fn constant(&mut self, kind: TokenStream, value: TokenStream) -> Ident {
        let name = format_ident!("{}_{}", kind.to_string().to_uppercase(), self.kernels.len());
        let item = quote! { const #name: &#kind = &#value; };
        self.kernels.entry(value.to_string()).or_insert((name, item)).0.clone()
    }

    fn constants(&self) -> TokenStream {
        let searches = self.searches.values.iter().enumerate().map(|(index, search)| {
            let (name, search) = (format_ident!("SEARCH_{index}"), constants::search(search));
            quote! { const #name: Search<'static> = #search; }
        });
        let kernels = self.kernels.values().map(|(_, item)| item);
        let tables = self.tables.values.iter().enumerate().map(|(index, table)| {
            let (name, length) = (format_ident!("TABLE_{index}"), number(table.len()));
            let table = constants::bytes(table);
            quote! { const #name: &[u8; #length] = #table; }
        });
        let maps = constants::maps(&self.maps.values);
        quote!(#(#searches)* #(#kernels)* #(#tables)* #maps)
    }
}
