//! A scanner as tables, and its usual paths as straight code that returns each event.
//!
//! The entries are nested labelled blocks, as a plan's states are. Whatever is unusual, such as a
//! rejection, is `break 'run state`, after which the tables go on from that state.

mod choice;
mod runs;

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::code::label;
use super::constants::{bytes, number};
use crate::backend::plan::Catalog;
use crate::backend::scan::{Arm, Emit, Encoded, Kind, Layout, Op, Scanner, State};
use crate::base::{ByteSet, EventId};
use crate::runtime::tables::{ScanState, ScanTables};

/// The most states and operations that become code; the rest run from tables. A scanner's code has
/// no loops but those of its runs, so rustc takes about as long as for a third of this in a plan.
/// Measured: the four parsers fit into a quarter of this.
const MOST_STATEMENTS: usize = 5_000;
/// How many entries are nested in one another. A jump forward inside a group is direct, and each
/// entry is one more level of nesting.
/// Measured: with 8 a lexer loses 11%, and 128 gains nothing.
const GROUP: usize = 32;

struct Writer<'a> {
    layout: &'a Layout,
    encoded: &'a Encoded,
    /// The pieces of each event's fields, if those are the same wherever it is handed over.
    fields: BTreeMap<EventId, Option<&'a [u32]>>,
    /// Sets of bytes, eight to a table.
    sets: Catalog<ByteSet>,
    tables: Catalog<Vec<u8>>,
}

/// The machine of the type `Program`, and its constants.
pub(super) fn machine(scanner: &Scanner) -> TokenStream {
    let layout = &scanner.laid_out(MOST_STATEMENTS);
    let (states, encoded) = (&layout.scanner.states, &layout.scanner.encode());
    let mut fields = BTreeMap::new();
    for emit in states.iter().flat_map(State::all_arms).filter_map(Arm::emit) {
        let known = fields.entry(emit.event).or_insert(Some(&emit.fields[..]));
        *known = known.filter(|known| *known == emit.fields);
    }
    let mut writer =
        Writer { layout, encoded, fields, sets: Catalog::default(), tables: Catalog::default() };
    let (run, piece_of, tables) = (writer.run(), writer.piece_of(), tables(&encoded.tables()));
    let (pieces, stamps, entries) =
        (number(scanner.pieces), number(scanner.stamps), number(layout.entries));
    let constants = writer.constants();
    quote! {
        static SCAN_TABLES: ScanTables<'static> = #tables;
        #constants

        #[allow(clippy::style, clippy::complexity)]
        impl ScanMachine<'static> for Program {
            type Pieces = [Piece; #pieces];
            type Stamps = [u64; #stamps];
            const ENTRIES: usize = #entries;

            #[inline(always)]
            fn scan_tables(self) -> &'static ScanTables<'static> {
                &SCAN_TABLES
            }

            #[inline]
            fn blank_registers(self) -> (Self::Pieces, Self::Stamps) {
                (core::array::from_fn(|_| Piece::default()), [0; #stamps])
            }

            #[inline(always)]
            fn run_code(
                self,
                scanning: &mut Scanning<'static, Self>,
                feed: &mut Feed<'_>,
                text: &mut impl FnMut(&[u8]),
            ) -> Option<Found> {
                #run
            }

            #[inline(always)]
            fn piece_of(self, scan: &Scan, event: u32, index: usize) -> usize {
                #piece_of
            }
        }
    }
}

fn tables(tables: &ScanTables) -> TokenStream {
    let ScanTables { columns, rows, states, arms, ops, lists, text, phrases, growth } = *tables;
    let (columns, rows, text, growth) = (bytes(columns), bytes(rows), bytes(text), number(growth));
    let states = states.iter().map(|ScanState(row, arms, live, phrase)| {
        format!("S({row},{arms:?},{live:?},{phrase:?}),")
    });
    let lists = [
        format!("[{}]", String::from_iter(states)),
        format!("{arms:?}"),
        format!("{ops:?}"),
        format!("{lists:?}"),
    ];
    let [states, arms, ops, lists] =
        lists.map(|it| it.parse::<TokenStream>().expect("they are numbers and names"));
    quote! {{
        use {ScanOp::*, ScanState as S};
        ScanTables {
            columns: #columns,
            rows: #rows,
            states: &#states,
            arms: &#arms,
            ops: &#ops,
            lists: &#lists,
            text: #text,
            phrases: #phrases,
            growth: #growth,
        }
    }}
}

fn index(register: u32) -> proc_macro2::Literal {
    number(register as usize)
}

impl<'a> Writer<'a> {
    fn state(&self, id: usize) -> &'a State {
        &self.layout.scanner.states[id]
    }

    fn run(&mut self) -> TokenStream {
        let entries = self.layout.entries;
        // The sets of the loops come first, so that other tests can share them.
        for id in 0..entries {
            self.state(id)
                .arms
                .iter()
                .filter(|arm| arm.target == id)
                .for_each(|arm| _ = self.sets.id(arm.bytes));
        }
        let groups: Vec<_> = (0..entries).step_by(GROUP).map(|first| self.group(first)).collect();
        let ends = (1..=groups.len()).map(|group| number(entries.min(group * GROUP)));
        quote! {
            let (Scanning { scan, pieces, stamps, .. }, input) = (scanning, feed.input);
            let mut state = scan.state;
            scan.state = 'run: loop {
                state = 'next: { #(if state < #ends { #groups } else)* { break 'run state } };
            };
            seldom();
            None
        }
    }

    fn group(&mut self, first: usize) -> TokenStream {
        let later = first + 1..self.layout.entries.min(first + GROUP);
        let (numbers, labels, own) =
            (later.clone().map(number), later.clone().map(label), number(first));
        // The first is mostly where an event has left off, so it does without the jump table.
        let entry = (!later.is_empty()).then(
            || quote!(if state != #own { match state { #(#numbers => break #labels,)* _ => {} } }),
        );
        let start = self.entry(first);
        later.fold(quote!(#entry #start), |earlier, state| {
            let (label, code) = (label(state), self.entry(state));
            quote!(#label: { #earlier } #code)
        })
    }

    fn entry(&mut self, id: usize) -> TokenStream {
        let (again, code) = (label_of_loop(id), self.code(id, id));
        quote!(#again: loop { #code })
    }

    /// The code of a state, inside that of an entry. It does not end but by a jump.
    fn code(&mut self, id: usize, entry: usize) -> TokenStream {
        let state = self.state(id);
        if state.kind == Kind::Automatic {
            return self.arm(&state.arms[0], entry);
        }
        if let Some(word) = self.word(id, entry) {
            return word;
        }
        let (skip, skipped) = self.skip(id);
        let choice = self.choice(id, skipped, entry);
        quote!(#skip #choice)
    }

    /// A row of states that each take one byte and do nothing else, as one comparison.
    fn word(&mut self, first: usize, entry: usize) -> Option<TokenStream> {
        let (mut word, mut id) = (Vec::new(), first);
        while let [arm] = &self.state(id).arms[..]
            && (word.is_empty() || self.is_inlined(id))
            && let (Some(byte), [Op::Advance]) = (arm.bytes.only(), &arm.ops[..])
        {
            word.push(byte);
            id = arm.target;
        }
        (word.len() > 1).then(|| {
            let (length, word, first, go) = (number(word.len()), bytes(&word), number(first), self.go(id, entry));
            quote! {
                if input.get(feed.at..).and_then(<[u8]>::first_chunk) != Some(#word) { break 'run #first }
                feed.at += #length;
                #go
            }
        })
    }

    fn is_inlined(&self, id: usize) -> bool {
        (self.layout.entries..self.layout.coded).contains(&id)
    }

    fn go(&mut self, to: usize, entry: usize) -> TokenStream {
        let (label, again, state) = (label(to), label_of_loop(to), number(to));
        match to {
            _ if self.is_inlined(to) => self.code(to, entry),
            _ if to >= self.layout.coded => quote!(break 'run #state),
            _ if to == entry => quote!(continue #again),
            _ if to > entry && to / GROUP == entry / GROUP => quote!(break #label),
            _ => quote!(break 'next #state),
        }
    }

    fn arm(&mut self, arm: &Arm, entry: usize) -> TokenStream {
        let ops: Vec<_> = arm.ops.iter().map(|op| self.op(op, arm.target, entry)).collect();
        let go = arm.emit().is_none().then(|| self.go(arm.target, entry));
        quote!(#(#ops)* #go)
    }

    fn op(&mut self, op: &Op, target: usize, entry: usize) -> TokenStream {
        let piece = |number: u32| {
            let number = index(number);
            quote!(pieces[#number])
        };
        let mut mapped = |map: &crate::base::ByteMap| {
            let table = self.table(map.table().to_vec());
            quote!(&[#table[usize::from(input[feed.at])]])
        };
        let pair = |one, other| [one, other].map(index);
        match *op {
            Op::Advance => quote!(feed.at += 1;),
            Op::Begin(it) => {
                let piece = piece(it);
                quote!(#piece.begin_at(feed.at);)
            }
            Op::Close(it, is_past) => {
                let (piece, past) = (piece(it), is_past.then(|| quote!(+ 1)));
                quote!(#piece.to = feed.at #past;)
            }
            Op::Resume(it) | Op::Push(it, _) | Op::PushByte(it, _) => {
                let added = match op {
                    Op::Push(_, text) => quote::ToTokens::into_token_stream(bytes(text)),
                    Op::PushByte(_, map) => mapped(map),
                    _ => quote!(&[]),
                };
                let piece = piece(it);
                quote!(#piece.spill(input, #added, feed.at, scan);)
            }
            Op::Join(into, from) => {
                let [into, from] = pair(into, from);
                quote!(Piece::join_up(pieces, #into, #from, input, scan);)
            }
            Op::Swap(one, other) | Op::SwapStamps(one, other) => {
                let list = if matches!(op, Op::Swap(..)) { quote!(pieces) } else { quote!(stamps) };
                let [one, other] = pair(one, other);
                quote!(#list.swap(#one, #other);)
            }
            Op::Start(stamp) | Op::End(stamp) => {
                let (stamp, here) = (index(stamp), here(matches!(op, Op::Start(_))));
                quote!(stamps[#stamp] = #here;)
            }
            Op::Write(it) => {
                let piece = piece(it);
                quote!(#piece.write_to(input, scan, text); if scan.is_lost { return None; })
            }
            Op::WriteText(ref text) => {
                let text = bytes(text);
                quote!(text(#text);)
            }
            Op::WriteByte(ref map) if map.is_identity() => quote!(text(&input[feed.at..][..1]);),
            Op::WriteByte(ref map) => {
                let byte = mapped(map);
                quote!(text(#byte);)
            }
            Op::Count(rounds) => {
                let rounds = index(rounds);
                quote!(scan.count = #rounds;)
            }
            Op::CountDown(then) => {
                let go = self.go(then, entry);
                quote!(scan.count -= 1; if scan.count == 0 { #go })
            }
            Op::Emit(ref emit) => self.emit(emit, target),
        }
    }

    fn emit(&self, emit: &Emit, target: usize) -> TokenStream {
        let [start, end] = [(emit.start, true), (emit.end, false)].map(|(stamp, is_start)| {
            stamp.map(index).map_or(here(is_start), |stamp| quote!(stamps[#stamp]))
        });
        let list = self.fields[&emit.event]
            .is_none()
            .then(|| number(self.encoded.list_of(&emit.fields)))
            .into_iter();
        let (fields, event) = (emit.fields.iter().copied().map(index), index(emit.event.0));
        let (holds, target) = (number(self.state(target).live.len()), number(target));
        quote! {
            #(if !pieces[#fields].make_whole(input, scan) { return None; })*
            #(scan.fields = #list;)*
            scan.state = #target;
            return Some(Found { event: #event, start: #start, end: #end, holds: #holds });
        }
    }

    fn piece_of(&self) -> TokenStream {
        let arms = self.fields.iter().filter_map(|(event, fields)| {
            let (event, fields) =
                (index(event.0), fields.filter(|it| !it.is_empty())?.iter().copied().map(index));
            Some(quote!(#event => [#(#fields),*][index],))
        });
        quote!(match event { #(#arms)* _ => SCAN_TABLES.lists[scan.fields + index] as usize })
    }

    fn table(&mut self, bytes: Vec<u8>) -> proc_macro2::Ident {
        format_ident!("TABLE_{}", self.tables.id(bytes))
    }

    /// The table that has a set, and the set's bit in it.
    fn listed(&mut self, set: ByteSet) -> (proc_macro2::Ident, proc_macro2::Literal) {
        let id = self.sets.id(set);
        (format_ident!("SETS_{}", id / 8), number(1 << (id % 8)))
    }

    fn constants(&self) -> TokenStream {
        let sets = self.sets.values.chunks(8).map(|sets| {
            let bits =
                |byte| sets.iter().rfold(0, |bits, set| bits << 1 | u8::from(set.contains(byte)));
            Vec::from_iter((0..=u8::MAX).map(bits))
        });
        let sets = sets.enumerate().map(|(number, table)| (format_ident!("SETS_{number}"), table));
        let tables = self.tables.values.iter().cloned().enumerate();
        let tables = tables.map(|(number, table)| (format_ident!("TABLE_{number}"), table));
        let constant = |(name, table): (_, Vec<u8>)| {
            let table = bytes(&table);
            quote! { const #name: &[u8; 256] = #table; }
        };
        sets.chain(tables).map(constant).collect()
    }
}

fn here(is_start: bool) -> TokenStream {
    if is_start { quote!(feed.start_here()) } else { quote!(feed.end_here()) }
}

fn label_of_loop(state: usize) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'again{state}"), proc_macro2::Span::call_site())
}
