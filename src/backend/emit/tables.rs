//! A plan as constants for the runtime's interpreter, which compile quickly at any size.

use std::fmt::Debug;

use proc_macro2::TokenStream;
use quote::quote;

use super::constants::{self, bytes, number};
use crate::backend::plan::{Encoded, Kernel, Regroup};

/// An expression for the runtime's `Tables`, given one for its maps.
pub(super) fn value(encoded: &Encoded, maps: TokenStream) -> TokenStream {
    let Encoded { classes, states, rows, choices, actions, code, text, lists, expected, .. } =
        encoded;
    let [classes, states, rows, choices, actions, text] =
        [classes, states, rows, &choices.items, actions, &text.items].map(|table| bytes(table));
    let parsed =
        |it: &dyn Debug| format!("{it:?}").parse::<TokenStream>().expect("numbers and names");
    let [code, lists, counts] =
        [parsed(&code.items), parsed(&lists.items), parsed(&encoded.counts)];
    let layouts =
        encoded.layouts.iter().map(|(layout, pending)| constants::layout(layout, *pending));
    let (kernels, growth) = (encoded.kernels.iter().map(kernel), number(encoded.field_growth));
    let stand_ins = bytes(&encoded.stand_ins);
    let thinned = constants::option(encoded.thinned.map(constants::class));
    quote! {
        Tables {
            classes: #classes,
            states: #states,
            rows: #rows,
            choices: #choices,
            actions: #actions,
            code: { use {Copying::*, Instruction::*, Operand::*}; &#code },
            text: #text,
            lists: &#lists,
            layouts: &[#(#layouts),*],
            expected: &[#(#expected),*],
            kernels: &[#(#kernels),*],
            thinned: #thinned,
            maps: #maps,
            counts: #counts,
            field_growth: #growth,
            stand_ins: #stand_ins,
        }
    }
}

fn kernel((kernel, side, is_indexed): &(Kernel, usize, bool)) -> TokenStream {
    if let Some(stops) = kernel.skips_to(*is_indexed).map(constants::class) {
        return quote!(Kernel::Skip(#stops));
    }
    let (name, value) = match kernel {
        Kernel::Search(search, runs) => {
            let (search, runs) = (constants::search(search), runs.as_ref().map(constants::runs));
            let runs = runs.map_or(quote!(None), |runs| quote!(Some(&#runs)));
            return quote!(Kernel::Search(#search, #is_indexed, #runs));
        }
        Kernel::Count(search) => {
            let search = constants::search(search);
            return quote!(Kernel::Count(#search));
        }
        Kernel::Trim(search, blanks) => {
            let (search, blanks) = (constants::search(search), constants::class(*blanks));
            return quote!(Kernel::Trim(#search, #blanks));
        }
        Kernel::Sieve(sieve) => {
            let (value, other) = (constants::sieve(sieve), number(sieve.states[1 - side]));
            let side = number(*side);
            (quote!(Sieve), quote!(#value, #side, #other))
        }
        Kernel::RareBytes(it) => (quote!(RareBytes), constants::rare_bytes(*it)),
        Kernel::Chars(chars) => (quote!(Chars), constants::chars(*chars)),
        Kernel::Words(words) => (quote!(Words), constants::words(words)),
        Kernel::Regroup(it @ Regroup::Encode { .. }) => (quote!(Encode), constants::grouping(it)),
        Kernel::Regroup(it @ Regroup::Decode { .. }) => (quote!(Decode), constants::grouping(it)),
    };
    quote!(Kernel::#name(&#value))
}
