//! A plan as constants for the runtime's table machine, which compile quickly at any size.

use proc_macro2::TokenStream;
use quote::quote;

use super::constants::{self, bytes, number};
use crate::backend::plan::{Encoded, Kernel, Plan, Regroup};

/// An expression for the runtime's `Tables`, given one for its maps.
pub(super) fn value(plan: &Plan, encoded: &Encoded, maps: TokenStream) -> TokenStream {
    let [columns, rows, code, text] =
        [&encoded.columns, &encoded.rows, &encoded.code, &encoded.text].map(|table| bytes(table));
    let layouts =
        encoded.layouts.values.iter().map(|(layout, pending)| constants::layout(layout, *pending));
    let kernels = encoded.kernels.values.iter().map(|it| kernel(it, encoded.stride));
    let expected = &encoded.expected;
    let (marks, buffers) = (number(plan.mark_count()), number(plan.buffer_count()));
    quote! {
        Tables {
            columns: #columns,
            rows: #rows,
            code: #code,
            text: #text,
            layouts: &[#(#layouts),*],
            expected: &[#(#expected),*],
            kernels: &[#(#kernels),*],
            maps: #maps,
            marks: #marks,
            buffers: #buffers,
        }
    }
}

fn kernel((kernel, side): &(Kernel, usize), stride: usize) -> TokenStream {
    let (name, value) = match kernel {
        Kernel::Search(search, runs) => {
            let (search, runs) = (constants::search(search), runs.as_ref().map(constants::runs));
            let runs = runs.map_or(quote!(None), |runs| quote!(Some(&#runs)));
            return quote!(Kernel::Search(#search, #runs));
        }
        Kernel::Count(search) => {
            let search = constants::search(search);
            return quote!(Kernel::Count(#search));
        }
        Kernel::Sieve(sieve) => {
            let (value, other) = (constants::sieve(sieve), number(sieve.states[1 - side] * stride));
            let side = number(*side);
            (quote!(Sieve), quote!(#value, #side, #other))
        }
        Kernel::Anchor(anchor) => (quote!(Anchor), constants::anchor(*anchor)),
        Kernel::Chars(chars) => (quote!(Chars), constants::chars(*chars)),
        Kernel::Words(words) => (quote!(Words), constants::words(words)),
        Kernel::Regroup(Regroup::Encode { bits, map, .. }) => {
            (quote!(Encode), constants::grouping(*bits, map))
        }
        Kernel::Regroup(Regroup::Decode { bits, map, .. }) => {
            (quote!(Decode), constants::grouping(*bits, map))
        }
    };
    quote!(Kernel::#name(&#value))
}
