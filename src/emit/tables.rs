//! A plan as constants for the runtime's table machine, which compile quickly at any size.

use proc_macro2::TokenStream;
use quote::quote;

use super::constants::{self, bytes, number};
use crate::plan::{Encoded, EncodedKernel, Plan};

/// An expression for the runtime's `Tables`, given one for its maps.
pub(super) fn value(plan: &Plan, encoded: &Encoded, maps: TokenStream) -> TokenStream {
    let [columns, rows, code, text] =
        [&encoded.columns, &encoded.rows, &encoded.code, &encoded.text].map(|table| bytes(table));
    let layouts =
        encoded.layouts.values.iter().map(|(layout, pending)| constants::layout(layout, *pending));
    let kernels = encoded.kernels.values.iter().map(kernel);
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

fn kernel(kernel: &EncodedKernel) -> TokenStream {
    match *kernel {
        EncodedKernel::Search(ref search, ref runs) => {
            let (search, runs) = (constants::search(search), runs.as_ref().map(constants::runs));
            let runs = runs.map_or(quote!(None), |runs| quote!(Some(&#runs)));
            quote!(Kernel::Search(#search, #runs))
        }
        EncodedKernel::Anchor(anchor) => {
            let anchor = constants::anchor(anchor);
            quote!(Kernel::Anchor(#anchor))
        }
        EncodedKernel::Sieve { ref sieve, side, other } => {
            let (sieve, side, other) = (constants::sieve(sieve), number(side), number(other));
            quote!(Kernel::Sieve(&#sieve, #side, #other))
        }
        EncodedKernel::Encode { bits, map } => {
            let (bits, map) = (number(bits), number(map));
            quote!(Kernel::Encode(#bits, #map))
        }
        EncodedKernel::Decode { bits, map } => {
            let (bits, map) = (number(bits), number(map));
            quote!(Kernel::Decode(#bits, #map))
        }
    }
}
