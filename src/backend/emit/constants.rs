//! Values of the runtime's types, as Rust expressions.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use crate::backend::engine;
use crate::backend::plan::{
    Chars, EncodedPending, Escape, Escaped, Layout, RareBytes, Regroup, Runs, Search, Sieve, Words,
    class_ranges,
};
use crate::base::{ByteMap, ByteSet, Numbered};
use crate::runtime::tables::Watch;

pub(super) fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub(super) fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(None), |value| quote!(Some(#value)))
}

pub(super) fn bytes(bytes: &[u8]) -> Literal {
    Literal::byte_string(bytes)
}

pub(super) fn style(map: Option<usize>, reversed: bool) -> TokenStream {
    match (map, reversed, option(map.map(number))) {
        (None, false, _) => quote!(Style::COPY),
        (.., map) => quote!(Style(#map, #reversed)),
    }
}

pub(super) fn class(members: ByteSet) -> TokenStream {
    let (ranges, negated) = class_ranges(members);
    let ranges = bytes(&ranges);
    quote!(Class::new(#ranges, #negated))
}

pub(super) fn search(search: &Search) -> TokenStream {
    let probes = search.probes.iter().map(|&(members, offsets)| {
        let offsets: TokenStream = format!("{offsets:#b}").parse().expect("a binary literal");
        let class = class(members);
        quote!((#class, #offsets))
    });
    let reach = number(search.reach);
    quote!((&[#(#probes),*], #reach))
}

pub(super) fn runs(runs: &Runs) -> TokenStream {
    let (classes, factor, list) = runs.tables();
    let (classes, factor, list) = (classes.map(class), number(factor as usize), bytes(&list));
    quote!(Runs::new([#(#classes),*], #factor, #list))
}

pub(super) fn rare_bytes(it: RareBytes) -> TokenStream {
    let (sought, resets) = (class(it.sought), class(it.resets));
    quote!(RareBytes { sought: [(#sought, 1)], resets: #resets })
}

pub(super) fn chars(chars: Chars) -> TokenStream {
    let (leads, stops) = (class(chars.leads), class(chars.stops));
    quote!(Chars { leads: #leads, stops: #stops })
}

pub(super) fn sieve(sieve: &Sieve) -> TokenStream {
    let (toggle, dropped, stops) =
        (class(sieve.toggle), sieve.dropped.map(class), sieve.stops.map(class));
    let (chars, leads, table) = (sieve.chars, class(sieve.leads), bytes(sieve.map.table()));
    let map = option((!sieve.map.is_identity()).then(|| quote!(Map::new(#table))));
    let escape = option(sieve.escape.as_ref().map(escape));
    quote! {
        Sieve {
            toggle: #toggle,
            dropped: [#(#dropped),*],
            stops: [#(#stops),*],
            chars: [#(#chars),*],
            leads: #leads,
            map: #map,
            escape: #escape,
        }
    }
}

fn escape(escape: &Escape) -> TokenStream {
    let (side, marker, followers) =
        (number(escape.side), class(escape.marker), class(escape.followers));
    let becomes = match &escape.becomes {
        Escaped::Itself => quote!(Itself),
        Escaped::Follower(map) => {
            let table = bytes(map.table());
            quote!(Follower(Map::new(#table)))
        }
        Escaped::Number(offsets) => {
            let offsets = bytes(offsets);
            quote!(Number(*#offsets))
        }
    };
    quote!(Escape { side: #side, marker: #marker, followers: #followers, becomes: Escaped::#becomes })
}

pub(super) fn words(words: &Words) -> TokenStream {
    let (changed, stops, list) = (class(words.changed), class(words.stops), bytes(&words.list));
    quote!(Words::new(#changed, #stops, #list))
}

pub(super) fn grouping(regroup: &Regroup) -> TokenStream {
    let (Regroup::Encode { bits, map, .. } | Regroup::Decode { bits, map, .. }) = regroup;
    let (bits, table) = (number(*bits), bytes(map.table()));
    quote!(Grouping::new(#bits, #table))
}

pub(super) fn layout(layout: &Layout, pending: Option<EncodedPending>) -> TokenStream {
    let leading = number(layout.leading as usize);
    let stretches = layout.stretches.iter().map(|stretch| {
        let (live, trailing) = (stretch.live, number(stretch.trailing as usize));
        quote!((#live, #trailing))
    });
    let pending = pending.map_or(quote!(None), |(mark, back, map)| {
        let (mark, back, map) = (option(mark.map(number)), number(back), option(map.map(number)));
        quote!(Some((#mark, #back, #map)))
    });
    let ignoring = layout.ignores_the_rest.then(|| quote!(.ignoring()));
    let bypassed = layout.can_be_bypassed.then(|| quote!(.bypassed()));
    let fields = layout.fields.iter().map(|&(field, is_open)| {
        let field = number(field);
        quote!((#field, #is_open))
    });
    let fields = (!layout.fields.is_empty()).then(|| quote!(.holding(&[#(#fields),*])));
    quote!(Layout::new(#leading, &[#(#stretches),*], #pending) #fields #bypassed #ignoring)
}

pub(super) fn maps(maps: &Numbered<ByteMap>) -> TokenStream {
    let (count, tables) = (number(maps.len()), maps.iter().map(|map| bytes(map.table())));
    quote! { static MAPS: [Map; #count] = [#(Map::new(#tables)),*]; }
}

pub(super) fn watch(watch: &engine::Watch) -> TokenStream {
    let Watch { text, start, steps, endings } = watch.tables();
    let steps = steps.iter().map(|&(last, next)| {
        let (last, next) = (number(last.into()), number(next as usize));
        quote!((#last, #next))
    });
    let (start, endings) = (number(start as usize), endings.iter().map(|&it| number(it as usize)));
    quote!(Watch { text: #text, start: #start, steps: &[#(#steps),*], endings: &[#(#endings),*] })
}
