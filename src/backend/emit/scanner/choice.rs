//! Chooses a state's arm by the next byte.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Writer, number};
use crate::backend::emit::code::pattern;
use crate::base::ByteSet;

/// With more arms than this, one jump through a table beats a test for each.
/// Measured: with 2 a lexer loses 14%, and 20 gains nothing.
const MOST_TESTS: usize = 5;

impl Writer<'_> {
    /// The next byte is not one of `skipped`.
    pub(super) fn choice(&mut self, id: usize, mut skipped: ByteSet, entry: usize) -> TokenStream {
        let (state, leave) = (self.state(id), number(id));
        let arms = state.arms.iter().filter(|arm| !arm.bytes.is_subset(skipped));
        let mut cases: Vec<_> =
            arms.map(|arm| (arm.bytes - skipped, self.arm(arm, entry))).collect();
        cases.push((!(state.accepted_bytes() | skipped), quote!(break 'run #leave)));
        cases.retain(|(bytes, _)| !bytes.is_empty());
        cases.sort_by_key(|(bytes, _)| (bytes.ranges().len() > 1, bytes.len()));
        // Most text is in a class of most bytes, so one test for that comes before all others.
        let usual =
            cases.iter().position(|(bytes, _)| (*bytes & state.accepted_bytes()).len() > 128);
        let usual = usual.filter(|_| cases.len() > 2).map(|index| {
            let (bytes, code) = cases.remove(index);
            skipped |= bytes;
            let (table, bit) = self.listed(bytes);
            quote!(if #table[usize::from(byte)] & #bit != 0 { #code })
        });
        let default = cases.pop().map_or(quote!(break 'run #leave), |(_, code)| code);
        let (sets, bodies): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let (value, patterns) = match sets.len() < MOST_TESTS || sets.len() > 255 {
            true => (quote!(byte), self.tests(&sets, skipped)),
            false => {
                let case = |byte| {
                    sets.iter().position(|set| set.contains(byte)).unwrap_or(sets.len()) as u8
                };
                let table = self.table((0..=255).map(case).collect());
                let cases = (0..sets.len()).map(number).map(|case| quote!(#case));
                (quote!(#table[usize::from(byte)]), cases.collect())
            }
        };
        quote! {
            let Some(&byte) = input.get(feed.at) else { break 'run #leave };
            #usual
            match #value { #(#patterns => { #bodies })* _ => { #default } }
        }
    }

    /// A pattern for each set. It may take bytes that are `ruled_out`, or that an earlier one takes,
    /// so the states inside keywords can share the table of a name's letters.
    fn tests(&mut self, sets: &[ByteSet], mut ruled_out: ByteSet) -> Vec<TokenStream> {
        let patterns = sets.iter().map(|&set| {
            ruled_out |= set;
            if set.ranges().len() == 1 {
                return pattern(set);
            }
            let known =
                self.sets.values.iter().find(|it| set.is_subset(**it) && it.is_subset(ruled_out));
            let (table, bit) = self.listed(known.copied().unwrap_or(ruled_out));
            quote!(_ if #table[usize::from(byte)] & #bit != 0)
        });
        patterns.collect()
    }
}
