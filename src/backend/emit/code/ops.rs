//! The operations of a plan as statements.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::states::Writer;
use crate::backend::emit::constants::{self, bytes, number};
use crate::backend::plan::{Base, Op, Piece, Position, Span, Table};
use crate::runtime::tables::Lookup;

/// A span of fixed length up to this is copied by stores of exactly its size.
const LONGEST_EXACT_COPY: u32 = 64;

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

fn assign(base: Base, to: Position) -> TokenStream {
    let (register, back, value) =
        (position(Position { base, back: 0 }), number(to.back as usize), position(to));
    if to.base == base { quote!(#register -= #back;) } else { quote!(#register = #value;) }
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

/// A method's name, or that of its form as a call.
fn method(name: &str, inlines: bool) -> proc_macro2::Ident {
    quote::format_ident!("{name}{}", if inlines { "" } else { "_apart" })
}

impl Writer<'_> {
    /// `owed_width` is how many bytes are copied in any case for the span that the state owes.
    pub(super) fn ops(&mut self, ops: &[Op], owed_width: usize, inlined: usize) -> TokenStream {
        ops.iter().enumerate().map(|(index, op)| self.op(op, owed_width, index < inlined)).collect()
    }

    fn op(&mut self, op: &Op, owed_width: usize, inlines: bool) -> TokenStream {
        // The numbers of the registers that it names.
        let mut copy = op.clone();
        let mut named = Vec::from_iter(copy.buffers().into_iter().map(|it| *it));
        named.extend(copy.fields().into_iter().map(|it| *it));
        named.extend(copy.stamps().into_iter().map(|it| *it));
        let [one, other] = [0, 1].map(|index| named.get(index).copied().map(number));
        let to = match *op {
            Op::Open(_, to) | Op::Reopen(_, to) | Op::Close(_, to) => Some(position(to)),
            Op::StampStart(_, to) | Op::StampEnd(_, to) => Some(position(to)),
            _ => None,
        };
        match *op {
            Op::Write(Piece::Field(_)) => quote! {
                fields[#one].write_to(input, *is_lost, &mut out);
                if *is_lost { break 'run 0 }
            },
            Op::Write(ref piece) => {
                let call = match piece {
                    Piece::Span(span) if span.fixed_len().is_none() => {
                        self.varying_span(span, owed_width, inlines)
                    }
                    _ => None,
                };
                let call = call.unwrap_or_else(|| self.call(piece, inlines));
                quote! { out.#call; }
            }
            Op::Append(_, Piece::Buffer(_)) | Op::Prepend(_, Piece::Buffer(_)) => {
                let prepends = matches!(op, Op::Prepend(..));
                quote! { Buffer::join(buffers, #one, #other, #prepends); }
            }
            Op::Append(_, ref piece) => {
                let call = self.call(piece, inlines);
                quote! { buffers[#one].#call; }
            }
            Op::Prepend(_, ref piece) => {
                let call = self.call(piece, inlines);
                match inlines {
                    true => quote! { buffers[#one].prepend(|buffer| buffer.#call); },
                    false => quote! { buffers[#one].prepend_apart(&|buffer| buffer.#call); },
                }
            }
            Op::Clear(_) => {
                let clear = method("clear", inlines);
                quote! { buffers[#one].#clear(); }
            }
            Op::Swap(..) => quote! { buffers.swap(#one, #other); },
            Op::SwapFields(..) => quote! { fields.swap(#one, #other); },
            Op::SwapStamps(..) => quote! { stamps.swap(#one, #other); },
            Op::SetMark(mark, to) => assign(Base::Mark(mark), to),
            Op::SetUnwritten(to) => assign(Base::Unwritten, to),
            Op::Back(to) => assign(Base::Cursor, to),
            Op::Count => {
                self.loops = true;
                quote! { if count > 0 { count -= 1; continue; } }
            }
            Op::SetCount(count) => {
                let count = number(count);
                quote! { count = #count; }
            }
            Op::SetRow(ref table) => self.set_row(table),
            Op::Open(..) => quote! { fields[#one].open_at(#to); },
            Op::Reopen(..) => quote! { fields[#one].reopen_at(input, #to, is_lost); },
            Op::Close(..) => quote! { fields[#one].to = #to; },
            Op::StampStart(..) => quote! { stamps[#one] = source.start_at(#to); },
            Op::StampEnd(..) => quote! { stamps[#one] = source.end_at(#to); },
            Op::Extend(_, Piece::Field(_)) => {
                quote! { FieldText::join_up(fields, [#one, #other], input, is_lost); }
            }
            Op::Extend(_, ref piece) => {
                let bytes = match piece {
                    // The tables of a parser have these words already.
                    Piece::Lookup(table) => {
                        let Lookup(start, width, ..) = self.encoded.lookup(table);
                        let ([start, width], index) =
                            ([start as usize, width.into()].map(number), index(table));
                        Some(quote!(padded_word::<#width>(&TABLES.text[#start..], #index)))
                    }
                    _ => self.slice(piece),
                };
                quote! { fields[#one].add(input, #bytes, is_lost); }
            }
            // It ends the arm, and is written with that.
            Op::Yield(_) => quote!(),
        }
    }

    /// The piece as a slice, if its length is always the same.
    fn slice(&mut self, piece: &Piece) -> Option<TokenStream> {
        Some(match piece {
            Piece::Text(text) => bytes(text).into_token_stream(),
            Piece::Span(span) => {
                let (from, to) = (position(span.from), position(span.to));
                match (span.fixed_len()?, self.pools.map(&span.map).map(number)) {
                    (..=LONGEST_EXACT_COPY, None) if !span.reversed => quote!(&input[#from..#to]),
                    (1, Some(map)) => quote!(&[MAPS[#map].table[usize::from(input[#from])]]),
                    _ => return None,
                }
            }
            Piece::Lookup(table) => {
                let (index, length) = (index(table), table.words[0].len());
                table.words.iter().all(|word| word.len() == length).then_some(())?;
                let (name, width) = (self.pools.table(table.words.concat()), number(length));
                if length == 1 {
                    quote!(&[#name[#index]])
                } else {
                    quote!(&#name[#width * (#index)..][..#width])
                }
            }
            _ => return None,
        })
    }

    /// The call that adds a piece to the output or to a buffer, in the way that both have.
    fn call(&mut self, piece: &Piece, inlines: bool) -> TokenStream {
        let (put, word) = (method("put", inlines), method("word", inlines));
        if let Some(bytes) = self.slice(piece) {
            return quote!(#put(#bytes));
        }
        match piece {
            Piece::Event(event) => {
                let event = number(event.index());
                quote!(event(#event))
            }
            Piece::Span(span) => {
                let (from, to) = (position(span.from), position(span.to));
                let style = constants::style(self.pools.map(&span.map), span.reversed);
                quote!(span(source, #from, #to, #style))
            }
            Piece::Buffer(buffer) => {
                let buffer = number(*buffer);
                quote!(empty_buffer(&mut buffers[#buffer]))
            }
            Piece::Lookup(table) => {
                let ((entries, width), index) = (table.padded(), index(table));
                let (table, width) = (self.pools.table(entries), number(width));
                quote!(#word::<#width>(#table, #index))
            }
            Piece::Text(_) | Piece::Field(_) => unreachable!("these are written in other ways"),
        }
    }

    fn varying_span(
        &mut self,
        span: &Span,
        owed_width: usize,
        inlines: bool,
    ) -> Option<TokenStream> {
        let (from, to) = (position(span.from), position(span.to));
        let width = number(if span.from.base == Base::Unwritten { owed_width } else { 64 });
        Some(match (self.pools.map(&span.map).map(number), span.reversed, inlines) {
            (None, false, true) => quote!(copy::<#width>(source, input, #from, #to)),
            (None, false, false) => quote!(copy_apart(source, #from, #to)),
            (None, true, true) => quote!(reverse(source, input, #from, #to)),
            (None, true, false) => quote!(reverse_apart(source, #from, #to)),
            (Some(map), false, true) => {
                quote!(translated(vector, source, (#from, #to), (&MAPS, #map)))
            }
            (Some(map), false, false) => {
                quote!(translated_apart(vector, source, (#from, #to), #map))
            }
            (Some(_), true, _) => return None,
        })
    }

    /// The table's words are little-endian numbers.
    fn set_row(&mut self, table: &Table) -> TokenStream {
        if let [word] = &table.words[..] {
            let row = number(word.iter().rev().fold(0, |row, &byte| row << 8 | usize::from(byte)));
            return quote! { row = #row; };
        }
        let index = index(table);
        let digits = (0..table.words[0].len()).map(|digit| {
            let name = self.pools.table(table.words.iter().map(|word| word[digit]).collect());
            let shift = number(8 * digit);
            if digit == 0 {
                quote!(usize::from(#name[#index]))
            } else {
                quote!((usize::from(#name[#index]) << #shift))
            }
        });
        quote! { row = #(#digits)|*; }
    }
}
