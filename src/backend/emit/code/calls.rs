//! The kernels of a plan as statements.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::states::Writer;
use crate::backend::emit::constants::{self, number};
use crate::backend::plan::{Call, Kernel, Near, Regroup, Search};

/// A search from `at` as a function of its own.
fn apart(search: TokenStream) -> TokenStream {
    quote!(search_apart(vector, at, #[inline(always)] move |at| #search))
}

impl Writer<'_> {
    pub(super) fn kernel(&mut self, id: usize) -> Option<TokenStream> {
        let tuning = &self.schedule.tunings[id];
        let (kernel, call) = self.schedule.states[id].kernel.as_ref().zip(tuning.call.as_ref())?;
        let writing = quote!(input, &mut at, &mut out);
        Some(match kernel {
            Kernel::Count(_) if *call == Call::Indexed => self.seek(id, kernel),
            Kernel::Search(search, runs) => {
                let mut code = match call {
                    Call::Indexed => self.seek(id, kernel),
                    _ => {
                        let find = self.find(search, call, false);
                        quote!(at = #find;)
                    }
                };
                if let Some(runs) = runs.as_ref().filter(|_| tuning.tries_runs) {
                    let (runs, width) =
                        (self.pools.value("Runs", constants::runs(runs)), number(tuning.width));
                    self.loops = true;
                    code.extend(quote! {
                        if #runs.rewrite::<#width>(vector, (source, input), (&mut unwritten, &mut at), &mut out) { continue; }
                    });
                }
                code
            }
            Kernel::Count(search) => {
                let find = self.find(search, call, true);
                quote! {
                    let limit = at + count;
                    at = #find.min(limit);
                    count = limit - at;
                }
            }
            Kernel::Trim(search, blanks) => {
                let find = self.find(search, call, false);
                let is_blank = self.pools.has(*blanks, quote!(input[at - 1]));
                quote! {
                    let start = at;
                    at = #find;
                    while at > start && #is_blank { at -= 1; }
                }
            }
            Kernel::RareBytes(rare) => {
                let rare = self.pools.value("RareBytes", constants::rare_bytes(*rare));
                quote! { at = #rare.skip(vector, input, at, &mut searched); }
            }
            Kernel::Chars(chars) => {
                let chars = self.pools.value("Chars", constants::chars(*chars));
                let (own, far) =
                    (quote!(#chars.skip(vector, input, at)), quote!(#chars.skip_far(input, at)));
                let skip = match call {
                    Call::Near(near) => {
                        let near = self.near(near, quote!(input), &far);
                        quote!(#near; if input.get(at).is_some_and(|byte| !byte.is_ascii()) { at = #far })
                    }
                    _ if self.schedule.yields() => far,
                    Call::Function => apart(own),
                    Call::Shared => quote!(#chars.skip_apart(vector, input, at)),
                    _ => own,
                };
                quote! { at = #skip; }
            }
            Kernel::Sieve(sieve) => {
                let side = usize::from(sieve.states[0] != id);
                let (other, side) = (sieve.states[1 - side], number(side));
                let sieve = self.pools.value("Sieve", constants::sieve(sieve));
                let sift = quote!(#sieve.sift(vector, #side, #writing));
                match (other != id).then(|| self.go(other)) {
                    Some(switch) => quote!(if #sift { #switch }),
                    None => quote!(#sift;),
                }
            }
            Kernel::Words(words) => {
                let words = self.pools.value("Words", constants::words(words));
                quote! { #words.write(vector, #writing); }
            }
            Kernel::Regroup(regroup) => {
                let grouping = self.pools.value("Grouping", constants::grouping(regroup));
                match regroup {
                    Regroup::Encode { .. } => quote! { #grouping.encode(vector, #writing); },
                    Regroup::Decode { .. } => quote! { #grouping.decode(vector, #writing); },
                }
            }
        })
    }

    /// A step through the index.
    fn seek(&mut self, id: usize, kernel: &Kernel) -> TokenStream {
        let id = number(id);
        let seek = match kernel {
            Kernel::Count(_) => quote! {
                let limit = at + count;
                let is_found = index.seek_up_to(&mut at, limit);
                count = limit - at;
                if !is_found { break 'index #id; }
            },
            _ => quote! { if !index.seek(&mut at) { break 'index #id; } },
        };
        let Some(firsts) = self.schedule.thinned else { return seek };
        // Inside a cluster the index knows of no hits, so the arms take the byte.
        let is_first = self.pools.has(firsts, quote!(byte));
        quote! {
            let may_hit = |at: usize| input.get(at).is_some_and(|&byte| #is_first);
            if !(may_hit(at) && may_hit(at.wrapping_sub(1))) { #seek }
        }
    }

    /// An expression for the next hit. If it `counts`, it need not look beyond `limit`.
    fn find(&mut self, search: &Search, call: &Call, counts: bool) -> TokenStream {
        let number = self.schedule.search_number(search);
        let search = self.pools.value("Search", constants::search(search));
        let fresh = quote!(Window::default());
        let window = format_ident!("window_{number}");
        let window = if number < self.schedule.windows { quote!(#window) } else { fresh.clone() };
        let (own, limit, input) = match counts {
            false => (quote!(find(vector, *#search, input, at)), quote!(usize::MAX), quote!(input)),
            true => (
                quote!(find_near(vector, *#search, input, (at, limit))),
                quote!(limit),
                quote!(&input[..input.len().min(limit)]),
            ),
        };
        let far = quote!(find_far(#search, #input, at));
        match call {
            Call::Near(near) => self.near(near, input, &far),
            _ if self.schedule.yields() => far,
            Call::Soon => {
                quote!(match hit_soon(vector, *#search, input, at) { Some(hit) => hit, None => #window.#own })
            }
            Call::Function => apart(quote!(#fresh.#own)),
            Call::Shared => quote!(#window.find_apart(vector, #search, input, (at, #limit))),
            Call::Inline | Call::Indexed => quote!(#window.#own),
        }
    }

    fn near(&mut self, near: &Near, input: TokenStream, far: &TokenStream) -> TokenStream {
        let Near { class, ranges, negated, is_long, .. } = near;
        if ranges.is_empty() {
            return quote!((#input).len());
        }
        let range = |ends: &[u8; 2]| ends.map(|byte| number(byte.into()));
        let ranges = ranges.iter().map(range).map(|[first, last]| quote!([#first, #last]));
        let (table, bit) = self.pools.listed(*class);
        quote!(skip_near(#input, at, (#table, #bit), ([#(#ranges),*], #negated, #is_long), |at| #far))
    }
}
