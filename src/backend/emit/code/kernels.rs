//! The kernels of a plan as statements.

use indexmap::IndexMap;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Cost, Writer};
use crate::backend::emit::constants::{self, number};
use crate::backend::plan::{Kernel, Regroup, Search};
use crate::base::ByteSet;

/// With more searches than this, each is too rarely used for its last block to be of use again.
/// Measured: with 1, a bounded syslog line loses 12%. With 8, `redact_email` gains 36%, and two
/// others nothing.
const MOST_WINDOWS: usize = 2;
/// A search with such a density is expected to stop within 32 bytes.
/// Measured: `clf_to_json` loses about 5% both at a quarter and at four times.
pub(super) const DENSE: f64 = 0.05;

impl Writer<'_> {
    /// Numbers the searches. The most used is first, and is indexed if it does most of the work.
    pub(super) fn choose_searches(&mut self) {
        let mut uses = IndexMap::<&Search, (usize, bool)>::new();
        for state in self.states {
            if let Some(kernel @ (Kernel::Search(search, _) | Kernel::Count(search))) =
                &state.kernel
            {
                let (count, has_runs) = uses.entry(search).or_default();
                *count += 1;
                *has_runs |= matches!(kernel, Kernel::Search(_, Some(_)));
            }
        }
        uses.sort_by(|_, left, _, right| right.0.cmp(&left.0));
        let total: usize = uses.values().map(|(count, _)| count).sum();
        // An index would be made anew after each visit to the tables.
        let mut arms = self.states.iter().flat_map(|state| &state.arms);
        let is_whole = arms.all(|arm| arm.target < self.states.len());
        if let Some((search, &(count, has_runs))) = uses.first() {
            // Where a cluster is the text of a match, its first hit is all that the machine needs.
            let is_matched = has_runs || search.reach > 0;
            self.thinned = search.clusters().filter(|&first| is_matched && first != ByteSet::ALL);
            let suits = search.density() > 0.0 && search.clusters() == self.thinned;
            // Runs keep the machine in one state, however many others search.
            self.indexed = is_whole && (has_runs || 3 * count >= 2 * total) && suits;
        }
        uses.into_keys().for_each(|search| _ = self.searches.id(search.clone()));
    }

    pub(super) fn window_count(&self) -> usize {
        Some(self.searches.values.len())
            .filter(|&count| count <= MOST_WINDOWS && !self.indexed)
            .unwrap_or(0)
    }

    pub(super) fn kernel(&mut self, id: usize) -> Option<TokenStream> {
        let kernel = self.states[id].kernel.as_ref()?;
        // The arms do the same work, so a kernel that has no form as a call can be left out.
        if !matches!(kernel, Kernel::Search(..) | Kernel::Count(_) | Kernel::Chars(_))
            && !self.allowance.pays(Cost::Kernel)
        {
            return None;
        }
        let writing = quote!(input, &mut at, &mut out);
        Some(match kernel {
            Kernel::Search(search, runs) => {
                let width = number(self.owed_widths.of(Some(&self.states[id])));
                let search = self.search(id, search, false);
                let runs =
                    runs.iter().filter(|_| self.allowance.pays(Cost::Kernel)).collect::<Vec<_>>();
                let runs =
                    runs.into_iter().map(|runs| self.constant(quote!(Runs), constants::runs(runs)));
                quote! {
                    #search
                    #(if #runs.rewrite::<#width>(vector, (source, input), (&mut unwritten, &mut at), &mut out) { continue; })*
                }
            }
            Kernel::Count(search) => self.search(id, search, true),
            Kernel::Anchor(anchor) => {
                let anchor = self.constant(quote!(Anchor), constants::anchor(*anchor));
                quote! { at = #anchor.skip(vector, input, at, &mut searched); }
            }
            Kernel::Chars(chars) => {
                let chars = self.constant(quote!(Chars), constants::chars(*chars));
                let mut skip = quote!(#chars.skip(vector, input, at));
                if !self.allowance.pays(Cost::Kernel) {
                    let shared = || quote!(#chars.skip_apart(vector, input, at));
                    skip = self.allowance.function(skip).unwrap_or_else(shared);
                }
                quote! { at = #skip; }
            }
            Kernel::Sieve(sieve) => {
                let side = usize::from(sieve.states[0] != id);
                let (other, side) = (sieve.states[1 - side], number(side));
                let sieve = self.constant(quote!(Sieve), constants::sieve(sieve));
                let (sift, switch) =
                    (quote!(#sieve.sift(vector, #side, #writing)), self.go(id, other));
                if other == id { quote!(#sift;) } else { quote!(if #sift { #switch }) }
            }
            Kernel::Words(words) => {
                let words = self.constant(quote!(Words), constants::words(words));
                quote! { #words.write(vector, #writing); }
            }
            Kernel::Regroup(Regroup::Encode { bits, map, .. }) => {
                let grouping = self.constant(quote!(Grouping), constants::grouping(*bits, map));
                quote! { #grouping.encode(vector, #writing); }
            }
            Kernel::Regroup(Regroup::Decode { bits, map, .. }) => {
                let grouping = self.constant(quote!(Grouping), constants::grouping(*bits, map));
                quote! { #grouping.decode(vector, #writing); }
            }
        })
    }

    fn search(&mut self, id: usize, search: &Search, counts: bool) -> TokenStream {
        let stops_soon = search.reach == 0 && search.density() >= DENSE;
        let (index, id) = (self.searches.id(search.clone()), number(id));
        let (search, window) = (format_ident!("SEARCH_{index}"), format_ident!("window_{index}"));
        if self.indexed && index == 0 && self.allowance.pays(Cost::Seek) {
            let seek = match counts {
                false => quote! { if !index.seek(&mut at) { break 'index #id; } },
                true => quote! {
                    let limit = at + count;
                    let is_found = index.seek_up_to(&mut at, limit);
                    count = limit - at;
                    if !is_found { break 'index #id; }
                },
            };
            let Some(firsts) = self.thinned else { return seek };
            // Inside a cluster the index knows of no hits, so the arms take the byte.
            let table = self.table((0..=255).map(|byte| firsts.contains(byte).into()).collect());
            return quote! {
                let may_hit = |at: usize| input.get(at).is_some_and(|&byte| #table[usize::from(byte)] == 1);
                if !(may_hit(at) && may_hit(at.wrapping_sub(1))) { #seek }
            };
        }
        let window =
            if index < self.window_count() { quote!(#window) } else { quote!(Window::default()) };
        let (own, limit) = match counts {
            false => (quote!(find(vector, #search, input, at)), quote!(usize::MAX)),
            true => (quote!(find_near(vector, #search, input, (at, limit))), quote!(limit)),
        };
        let shared = || quote!(#window.find_apart(vector, &#search, input, (at, #limit)));
        let find = match self.allowance.pays(Cost::Kernel) {
            true if stops_soon && index >= self.window_count() => {
                quote!(match hit_soon(vector, #search, input, at) { Some(hit) => hit, None => #window.#own })
            }
            true => quote!(#window.#own),
            false => self.allowance.function(quote!(Window::default().#own)).unwrap_or_else(shared),
        };
        match counts {
            false => quote! { at = #find; },
            true => quote! {
                let limit = at + count;
                at = #find.min(limit);
                count = limit - at;
            },
        }
    }
}
