//! Passes over the bytes on which a state goes round its loop, many at a time.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Writer, number};
use crate::backend::scan::Op;
use crate::base::ByteSet;

/// A run of a smaller class, such as white space, is mostly a byte or two.
/// Measured: with 2 `http::requests` loses 13%, and 32 gains nothing.
const SMALLEST_CLASS: usize = 8;
/// The most ranges in the vector test of a run. It takes one instruction for a byte and two for a
/// range, and one to combine them.
/// Measured: with 2 a lexer loses 44%, and 20 gains nothing.
const MOST_RANGES: usize = 5;

impl Writer<'_> {
    /// The code, and the bytes that cannot be next after it.
    pub(super) fn skip(&mut self, id: usize) -> (TokenStream, ByteSet) {
        let loops = self
            .state(id)
            .arms
            .iter()
            .filter(|arm| arm.target == id && arm.bytes.len() >= SMALLEST_CLASS);
        for arm in loops {
            return match &arm.ops[..] {
                [Op::Advance] => {
                    let blanks = self.trimmed_blanks(id, arm.bytes);
                    let (end, is_exact) = self.end_of_run(quote!(input), arm.bytes | blanks);
                    let skipped = if is_exact { arm.bytes } else { ByteSet::EMPTY };
                    if blanks.is_empty() {
                        return (quote!(feed.at = #end;), skipped);
                    }
                    let (table, bit) = self.listed(blanks);
                    let code = quote! {
                        let mut end = #end;
                        while end > feed.at && #table[usize::from(input[end - 1])] & #bit != 0 {
                            end -= 1;
                        }
                        feed.at = end;
                    };
                    (code, skipped)
                }
                [Op::WriteByte(map), Op::Advance] if map.is_identity() => {
                    let (end, _) = self.end_of_run(quote!(input), arm.bytes);
                    (
                        quote! { let end = #end; if end > feed.at { text(&input[feed.at..end]); } feed.at = end; },
                        ByteSet::EMPTY,
                    )
                }
                // The last round is left to the arm.
                [Op::Advance, Op::CountDown(_)] => {
                    let allowed = quote!(&input[..input.len().min(feed.at + scan.count - 1)]);
                    let (end, _) = self.end_of_run(allowed, arm.bytes);
                    (
                        quote! { let end = #end; scan.count -= end - feed.at; feed.at = end; },
                        ByteSet::EMPTY,
                    )
                }
                _ => continue,
            };
        }
        (TokenStream::new(), ByteSet::EMPTY)
    }

    /// The bytes that a field has inside, but drops at its end. At a blank the state closes its piece
    /// and opens another, and at the next of `letters` it joins the two and is back where it was. So
    /// it can pass over both, and then go back to the last letter.
    fn trimmed_blanks(&self, id: usize, letters: ByteSet) -> ByteSet {
        let trims = self.state(id).arms.iter().filter(|arm| arm.target != id).find(|arm| {
            let ops: Vec<_> = arm.ops.iter().filter(|op| !matches!(op, Op::End(_))).collect();
            let (&[&Op::Close(piece, false), &Op::Begin(blanks), Op::Advance], other) =
                (&ops[..], self.state(arm.target))
            else {
                return false;
            };
            let has = |bytes: ByteSet, ops: &[Op], target| {
                other
                    .arms
                    .iter()
                    .any(|it| bytes.is_subset(it.bytes) && it.ops == ops && it.target == target)
            };
            has(arm.bytes, &[Op::Advance], arm.target)
                && has(letters, &[Op::Join(piece, blanks), Op::Advance], id)
        });
        trims.map_or(ByteSet::EMPTY, |arm| arm.bytes)
    }

    /// An expression for a place in the run of `class` at the cursor, and whether that is its end.
    fn end_of_run(&mut self, input: TokenStream, class: ByteSet) -> (TokenStream, bool) {
        if class == ByteSet::ALL {
            return (quote!((#input).len()), true);
        }
        let negated = (!class).ranges().len() <= class.ranges().len().min(MOST_RANGES);
        let mut ranges = if negated { !class } else { class }.ranges();
        let is_exact = ranges.len() <= MOST_RANGES;
        if !is_exact {
            let is_usual = |byte: &u8| byte.is_ascii_alphanumeric() || b" -./_".contains(byte);
            ranges.sort_by_key(|range| std::cmp::Reverse(range.clone().filter(is_usual).count()));
            ranges.truncate(MOST_RANGES - 1);
        }
        let ranges = ranges.into_iter().map(|range| {
            let ends = [*range.start(), *range.end()].map(|byte| number(byte.into()));
            quote!([#(#ends),*])
        });
        // Words end at a space, and fields at a comma.
        let is_long = class.contains(b' ') && class.contains(b',');
        let (table, bit) = self.listed(class);
        (
            quote!(skip_run(#input, feed.at, (#table, #bit), ([#(#ranges),*], #negated, #is_long))),
            is_exact,
        )
    }
}
