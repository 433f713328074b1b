//! The constants that a machine's code names, each once.

use indexmap::IndexMap;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::backend::emit::constants::{self, number};
use crate::backend::plan::map_number;
use crate::base::{ByteMap, ByteSet, Numbered};

#[derive(Default)]
pub(super) struct Pools {
    pub(super) maps: Numbered<ByteMap>,
    /// Eight go into one table.
    pub(super) sets: Numbered<ByteSet>,
    tables: Numbered<Vec<u8>>,
    /// The others, by the text of their values.
    values: IndexMap<String, (Ident, TokenStream)>,
}

impl Pools {
    pub(super) fn map(&mut self, map: &ByteMap) -> Option<usize> {
        map_number(&mut self.maps, map)
    }

    pub(super) fn table(&mut self, bytes: Vec<u8>) -> Ident {
        format_ident!("TABLE_{}", self.tables.insert_full(bytes).0)
    }

    /// The table that has a set, and the set's bit in it.
    pub(super) fn listed(&mut self, set: ByteSet) -> (Ident, proc_macro2::Literal) {
        let id = self.sets.insert_full(set).0;
        (format_ident!("SETS_{}", id / 8), number(1 << (id % 8)))
    }

    /// Whether the set has the `byte`.
    pub(super) fn has(&mut self, set: ByteSet, byte: TokenStream) -> TokenStream {
        let (table, bit) = self.listed(set);
        quote!(#table[usize::from(#byte)] & #bit != 0)
    }

    /// A reference to a value of this type.
    pub(super) fn value(&mut self, kind: &str, value: TokenStream) -> Ident {
        let name = format_ident!("{}_{}", kind.to_uppercase(), self.values.len());
        let (lifetime, kind) =
            ((kind == "Search").then(|| quote!(<'static>)), format_ident!("{kind}"));
        let item = quote! { const #name: &#kind #lifetime = &#value; };
        self.values.entry(value.to_string()).or_insert((name, item)).0.clone()
    }

    pub(super) fn items(&self) -> TokenStream {
        let sets = Vec::from_iter(&self.sets);
        let sets = sets.chunks(8).map(|sets| {
            let bits =
                |byte| sets.iter().rfold(0, |bits, set| bits << 1 | u8::from(set.contains(byte)));
            Vec::from_iter((0..=u8::MAX).map(bits))
        });
        let sets = sets.enumerate().map(|(id, table)| (format_ident!("SETS_{id}"), table));
        let tables = self.tables.iter().cloned().enumerate();
        let tables = tables.map(|(id, table)| (format_ident!("TABLE_{id}"), table));
        let tables = sets.chain(tables).map(|(name, table)| {
            let (length, table) = (number(table.len()), constants::bytes(&table));
            quote! { const #name: &[u8; #length] = #table; }
        });
        let (values, maps) = (self.values.values().map(|it| &it.1), constants::maps(&self.maps));
        quote!(#(#values)* #(#tables)* #[allow(long_running_const_eval)] #maps)
    }
}
