//! The operations of a plan as statements.

use proc_macro2::TokenStream;
use quote::quote;

use super::kernels::DENSE;
use super::{Cost, Writer};
use crate::backend::emit::constants::{self, bytes, number};
use crate::backend::plan::{Base, Kernel, Op, Piece, Position, Span, State, Table};

/// A span of fixed length up to this is copied by stores of exactly its size.
/// Measured: 16 and 256 give the same code for all 31 programs that ask.
const LONGEST_EXACT_COPY: u32 = 64;

/// Chooses how many bytes to copy in any case for the span that a state owes: many only if it can
/// have grown during a search that seldom stops.
#[derive(Clone, Copy)]
pub(super) struct OwedWidths {
    /// The lowest density of a search during which an owed span grows.
    sparsest: f64,
    has_picky_search: bool,
}

fn density(state: &State) -> Option<f64> {
    match &state.kernel {
        Some(Kernel::Search(search, _) | Kernel::Count(search)) => Some(search.density()),
        Some(Kernel::Anchor(_) | Kernel::Chars(_)) => Some(0.0),
        _ => None,
    }
}

impl OwedWidths {
    pub(super) fn new(states: &[State]) -> Self {
        let grows =
            |state: &&State| state.pending.as_ref().is_some_and(|it| it.end.base == Base::Cursor);
        let is_picky =
            |state: &State| matches!(&state.kernel, Some(Kernel::Search(it, _)) if it.reach >= 5);
        let sparsest = states.iter().filter(grows).filter_map(density).fold(1.0, f64::min);
        Self { sparsest, has_picky_search: states.iter().any(is_picky) }
    }

    /// In a state, or with `None` at the end of the input.
    pub(super) fn of(self, state: Option<&State>) -> usize {
        match state.and_then(density).unwrap_or(0.0).max(self.sparsest) {
            DENSE.. => 32,
            _ if self.has_picky_search => 256,
            0.02.. => 64,
            _ => 128,
        }
    }
}

fn position(Position { base, back }: Position) -> TokenStream {
    let base = match base {
        Base::Cursor => quote!(at),
        Base::Unwritten => quote!(unwritten),
        Base::Mark(mark) => {
            let mark = number(mark);
            quote!(marks[#mark])
        }
    };
    let distance = number(back as usize);
    if back == 0 { base } else { quote!(#base - #distance) }
}

/// The number of a table's word for the current row and byte.
fn index(table: &Table) -> TokenStream {
    let Some(bytes) = &table.by_byte else {
        return if table.by_row { quote!(row) } else { quote!(0) };
    };
    let (first, width) = (number(usize::from(*bytes.start())), number(bytes.len()));
    let byte =
        if *bytes.start() == 0 { quote!(input[at - 1]) } else { quote!(input[at - 1] - #first) };
    if table.by_row {
        quote!(row * #width + usize::from(#byte))
    } else {
        quote!(usize::from(#byte))
    }
}

impl Writer<'_> {
    pub(super) fn ops(&mut self, ops: &[Op], owed_width: usize) -> TokenStream {
        ops.iter().map(|op| self.op(op, owed_width)).collect()
    }

    fn op(&mut self, op: &Op, owed_width: usize) -> TokenStream {
        match *op {
            Op::Write(ref piece) => self.write(piece, owed_width),
            Op::Append(into, Piece::Buffer(from)) | Op::Prepend(into, Piece::Buffer(from)) => {
                let (into, from, front) =
                    (number(into), number(from), matches!(op, Op::Prepend(..)));
                quote! { Buffer::join(buffers, #into, #from, #front); }
            }
            Op::Append(buffer, ref piece) => {
                let (buffer, call) = (number(buffer), self.call(piece));
                quote! { buffers[#buffer].#call; }
            }
            Op::Prepend(buffer, ref piece) => {
                let (buffer, call) = (number(buffer), self.call(piece));
                match self.allowance.pays(Cost::Block) {
                    true => quote! { buffers[#buffer].prepend(|buffer| buffer.#call); },
                    false => quote! { buffers[#buffer].prepend_apart(&|buffer| buffer.#call); },
                }
            }
            Op::Clear(buffer) => {
                let buffer = number(buffer);
                match self.allowance.pays(Cost::Store) {
                    true => quote! { buffers[#buffer].clear(); },
                    false => quote! { buffers[#buffer].clear_apart(); },
                }
            }
            Op::Swap(one, other) => {
                let (one, other) = (number(one), number(other));
                quote! { buffers.swap(#one, #other); }
            }
            Op::SetMark(mark, Position { base, back }) if base == Base::Mark(mark) => {
                let (mark, back) = (number(mark), number(back as usize));
                quote! { marks[#mark] -= #back; }
            }
            Op::SetMark(mark, value) => {
                let (mark, value) = (number(mark), position(value));
                quote! { marks[#mark] = #value; }
            }
            Op::SetUnwritten(value) => {
                let value = position(value);
                quote! { unwritten = #value; }
            }
            Op::Count => quote! { if count > 0 { count -= 1; continue; } },
            Op::SetCount(count) => {
                let count = number(count);
                quote! { count = #count; }
            }
            Op::SetRow(ref table) => self.set_row(table),
        }
    }

    /// The call that adds a piece to the output or to a buffer, in the way that both have.
    fn call(&mut self, piece: &Piece) -> TokenStream {
        match piece {
            Piece::Text(text) => {
                let text = bytes(text);
                self.put(quote!(#text))
            }
            Piece::Event(event) => {
                let event = number(event.index());
                quote!(event(#event))
            }
            Piece::Span(span) => {
                let (from, to, map) =
                    (position(span.from), position(span.to), self.maps.table(&span.map));
                let style = constants::style(map, span.reversed);
                match (span.fixed_len(), map.map(number)) {
                    (Some(length), None) if length <= LONGEST_EXACT_COPY && !span.reversed => {
                        self.put(quote!(&input[#from..#to]))
                    }
                    (Some(1), Some(map)) => {
                        self.put(quote!(&[MAPS[#map].table[usize::from(input[#from])]]))
                    }
                    _ => quote!(span(source, #from, #to, #style)),
                }
            }
            Piece::Buffer(buffer) => {
                let buffer = number(*buffer);
                quote!(empty_buffer(&mut buffers[#buffer]))
            }
            Piece::Lookup(table) => self.look_up(table),
        }
    }

    fn put(&mut self, bytes: TokenStream) -> TokenStream {
        match self.allowance.pays(Cost::Store) {
            true => quote!(put(#bytes)),
            false => quote!(put_apart(#bytes)),
        }
    }

    fn write(&mut self, piece: &Piece, owed_width: usize) -> TokenStream {
        let call = match piece {
            Piece::Span(span) if span.fixed_len().is_none() => self.varying_span(span, owed_width),
            _ => None,
        };
        let call = call.unwrap_or_else(|| self.call(piece));
        quote! { out.#call; }
    }

    fn varying_span(&mut self, span: &Span, owed_width: usize) -> Option<TokenStream> {
        let (from, to) = (position(span.from), position(span.to));
        match (self.maps.table(&span.map).map(number), span.reversed) {
            (None, false) if self.allowance.pays(Cost::Copy) => {
                let width = number(if span.from.base == Base::Unwritten { owed_width } else { 64 });
                Some(quote!(copy::<#width>(source, input, #from, #to)))
            }
            (None, false) => Some(quote!(copy_apart(source, #from, #to))),
            (None, true) if self.allowance.pays(Cost::Loop) => {
                Some(quote!(reverse(source, input, #from, #to)))
            }
            (None, true) => Some(quote!(reverse_apart(source, #from, #to))),
            (Some(map), false) if self.allowance.pays(Cost::Block) => {
                Some(quote!(translated(vector, source, (#from, #to), (&MAPS, #map))))
            }
            (Some(map), false) => {
                Some(quote!(translated_apart(vector, source, (#from, #to), #map)))
            }
            (Some(_), true) => None,
        }
    }

    fn look_up(&mut self, table: &Table) -> TokenStream {
        let (index, longest) = (index(table), table.words.iter().map(Vec::len).max().unwrap_or(0));
        if table.words.iter().all(|word| word.len() == longest) {
            let (name, length) = (self.table(table.words.concat()), number(longest));
            return match longest {
                1 => self.put(quote!(&[#name[#index]])),
                _ => self.put(quote!(&#name[#length * (#index)..][..#length])),
            };
        }
        let width = (longest + 1).next_power_of_two();
        let entries = table.words.iter().flat_map(|word| {
            let padding = std::iter::repeat_n(0, width - 1 - word.len());
            word.iter().copied().chain(padding).chain([word.len() as u8])
        });
        let (name, width) = (self.table(entries.collect()), number(width));
        match self.allowance.pays(Cost::Loop) {
            true => quote!(word::<#width>(#name, #index)),
            false => quote!(word_apart::<#width>(#name, #index)),
        }
    }

    /// The table's words are little-endian numbers.
    fn set_row(&mut self, table: &Table) -> TokenStream {
        if let [word] = &table.words[..] {
            let row = number(word.iter().rev().fold(0, |row, &byte| row << 8 | usize::from(byte)));
            return quote! { row = #row; };
        }
        let index = index(table);
        let digits = (0..table.words[0].len()).map(|digit| {
            let (name, shift) = (
                self.table(table.words.iter().map(|word| word[digit]).collect()),
                number(8 * digit),
            );
            if digit == 0 {
                quote!(usize::from(#name[#index]))
            } else {
                quote!((usize::from(#name[#index]) << #shift))
            }
        });
        quote! { row = #(#digits)|*; }
    }
}
