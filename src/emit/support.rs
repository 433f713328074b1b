//! The runtime and the templates, configured for one output.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Item, Stmt};

use super::constants::number;
use super::{Module, Options, shake};
use crate::engine::Design;
use crate::plan::Plan;

const CORE: [&str; 8] = [
    include_str!("../runtime/engine.rs"),
    include_str!("../runtime/planned.rs"),
    include_str!("../runtime/stream.rs"),
    include_str!("../runtime/decoded.rs"),
    include_str!("../runtime/machine.rs"),
    include_str!("../runtime/source.rs"),
    include_str!("../runtime/output.rs"),
    include_str!("../runtime/buffer.rs"),
];
const KERNELS: [&str; 8] = [
    include_str!("../runtime/kernels/search.rs"),
    include_str!("../runtime/kernels/index.rs"),
    include_str!("../runtime/kernels/chars.rs"),
    include_str!("../runtime/kernels/runs.rs"),
    include_str!("../runtime/kernels/sieve.rs"),
    include_str!("../runtime/kernels/words.rs"),
    include_str!("../runtime/kernels/regroup.rs"),
    include_str!("../runtime/kernels/transcribe.rs"),
];
const VECTOR: [&str; 5] = [
    include_str!("../runtime/vector/mod.rs"),
    include_str!("../runtime/vector/class.rs"),
    include_str!("../runtime/vector/tables.rs"),
    include_str!("../runtime/vector/level.rs"),
    include_str!("../runtime/vector/portable.rs"),
];
const LANES: [&str; 2] =
    [include_str!("../runtime/vector/lanes.rs"), include_str!("../runtime/vector/shuffled.rs")];
const X86: [&str; 4] = [
    include_str!("../runtime/vector/x86/mod.rs"),
    include_str!("../runtime/vector/x86/baseline.rs"),
    include_str!("../runtime/vector/x86/ssse3.rs"),
    include_str!("../runtime/vector/x86/avx2.rs"),
];
const AVX512: &str = include_str!("../runtime/vector/x86/avx512.rs");
const NEON: &str = include_str!("../runtime/vector/neon.rs");
const FIXED: &str = include_str!("../runtime/fixed.rs");
const TABLE: &str = include_str!("../runtime/table.rs");
const CHAIN: [&str; 2] =
    [include_str!("../runtime/chain.rs"), include_str!("../runtime/located.rs")];
const SEARCH: [&str; 7] = [
    include_str!("../runtime/packed.rs"),
    include_str!("../runtime/search/mod.rs"),
    include_str!("../runtime/search/allowed.rs"),
    include_str!("../runtime/search/bucketed.rs"),
    include_str!("../runtime/search/hashed.rs"),
    include_str!("../runtime/search/needles.rs"),
    include_str!("../runtime/search/sifted.rs"),
];
const LAZY: [&str; 10] = [
    include_str!("../runtime/lazy/mod.rs"),
    include_str!("../runtime/lazy/net.rs"),
    include_str!("../runtime/lazy/state.rs"),
    include_str!("../runtime/lazy/stroke.rs"),
    include_str!("../runtime/lazy/cache.rs"),
    include_str!("../runtime/lazy/log.rs"),
    include_str!("../runtime/lazy/ahead.rs"),
    include_str!("../runtime/lazy/history.rs"),
    include_str!("../runtime/lazy/scribe.rs"),
    include_str!("../runtime/nested.rs"),
];
const CLOCK: &str = include_str!("../runtime/lazy/clock.rs");
const PARSE: [&str; 9] = [
    include_str!("../runtime/parse/mod.rs"),
    include_str!("../runtime/parse/parsing.rs"),
    include_str!("../runtime/parse/scanner.rs"),
    include_str!("../runtime/parse/steps.rs"),
    include_str!("../runtime/parse/skip.rs"),
    include_str!("../runtime/parse/fields.rs"),
    include_str!("../runtime/parse/queued.rs"),
    include_str!("../runtime/parse/piped.rs"),
    include_str!("../runtime/parse/pushing.rs"),
];
const READ: &str = include_str!("../runtime/read.rs");
const REREAD: &str = include_str!("../runtime/reread.rs");
const ROOM: [&str; 3] = [
    include_str!("../runtime/room.rs"),
    include_str!("../runtime/at_once.rs"),
    include_str!("../runtime/at_once_grouped.rs"),
];
const FILTER: [&str; 8] = [
    include_str!("../runtime/filter/mod.rs"),
    include_str!("../runtime/filter/input.rs"),
    include_str!("../runtime/filter/destination.rs"),
    include_str!("../runtime/filter/report.rs"),
    include_str!("../runtime/filter/notes.rs"),
    include_str!("../runtime/filter/worker.rs"),
    include_str!("../runtime/filter/relay.rs"),
    include_str!("../runtime/filter/jobs.rs"),
];
const SHARED: &str = include_str!("template/shared.rs");

const LARGEST_GROWTH: u64 = u32::MAX as u64;
/// Larger plans, and those with buffers, spend their time on branches and not on vectors.
const MOST_STATES_FOR_AVX512: usize = 64;

pub(super) enum Template {
    Module,
    Whole,
    FromText,
    ToText,
    Adapters,
    Parser,
    Iterator,
    Lender,
    Main,
}

/// What holds for a whole output, as the runtime's `cfg` names describe it.
pub(super) struct Settings {
    pub(super) no_std: bool,
    pub(super) no_buffers: bool,
    safe: bool,
    avx512: bool,
    fits_in_arrays: bool,
    calls_plans: bool,
    has_writers: bool,
    rereads: bool,
    has_parsers: bool,
    has_fields: bool,
    has_stamps: bool,
    /// Whether `Event` has a lifetime.
    events_borrow: bool,
    /// The most that any module holds, as input or as output, if all have a bound.
    most_held: Option<usize>,
    most_growth: usize,
    most_buffers: usize,
    most_marks: usize,
}

impl Settings {
    pub(super) fn new(modules: &[Module], events_borrow: bool, options: &Options) -> Self {
        let designs = || modules.iter().flat_map(Module::designs);
        let plans = || designs().flat_map(Design::plans);
        let most_buffers = plans().map(|plan| plan.buffer_count()).max().unwrap_or(0);
        let most_growth = designs().map(|design| design.traits.growth).max().unwrap_or(0);
        let is_lazy = designs().any(|design| design.rules().next().is_some());
        let states = |design: &Design| design.plans().map(|plan| plan.state_count()).sum::<usize>();
        Self {
            no_std: options.no_std,
            no_buffers: most_buffers == 0 && !is_lazy,
            safe: options.safe,
            avx512: !options.safe
                && !options.no_std
                && most_buffers == 0
                && designs().all(|design| states(design) <= MOST_STATES_FOR_AVX512),
            fits_in_arrays: designs().all(Design::fits_in_arrays),
            calls_plans: designs().any(|design| design.called_plans().next().is_some()),
            has_writers: plans().any(Plan::has_writers),
            rereads: !options.no_std && designs().any(Design::may_reread),
            has_parsers: designs().any(|design| design.pulling.is_some()),
            has_fields: modules.iter().any(|module| module.design.pulling.is_some()),
            has_stamps: designs().any(|design| design.pulling.is_some() && design.ends_lazily()),
            events_borrow,
            most_held: designs().try_fold(0, |most, design| Some(design.fixed_size()?.max(most))),
            most_growth: most_growth.min(LARGEST_GROWTH) as usize,
            most_buffers,
            most_marks: plans().map(|plan| plan.mark_count()).max().unwrap_or(0),
        }
    }

    pub(super) fn no_heap(&self) -> bool {
        self.no_std && self.fits_in_arrays
    }

    /// The most output that one byte can add. With a heap, an overrun of that does no harm.
    pub(super) fn growth(&self, design: &Design) -> usize {
        let most = if self.no_heap() || design.stages.len() == 1 { LARGEST_GROWTH } else { 256 };
        design.traits.growth.clamp(1, most) as usize
    }

    pub(super) fn template(&self, template: Template) -> TokenStream {
        let items = self.items(match template {
            Template::Module => include_str!("template/module.rs"),
            Template::Whole => include_str!("template/whole.rs"),
            Template::FromText => include_str!("template/from_text.rs"),
            Template::ToText => include_str!("template/to_text.rs"),
            Template::Adapters => include_str!("template/adapters.rs"),
            Template::Parser => include_str!("template/parser.rs"),
            Template::Iterator => include_str!("template/iterator.rs"),
            Template::Lender => include_str!("template/lender.rs"),
            Template::Main => include_str!("template/main.rs"),
        });
        quote!(#(#items)*)
    }

    pub(super) fn module_imports(&self) -> TokenStream {
        match (self.no_std, self.no_heap()) {
            (false, _) => quote! { use std::io; },
            (true, false) => {
                quote! { extern crate alloc; use alloc::{boxed::Box, string::String, vec::Vec}; }
            }
            (true, true) => quote! {},
        }
    }

    /// The part of the runtime that some generated modules reach, with the types that they share.
    pub(super) fn library_runtime(
        &self,
        users: &[TokenStream],
        events: &TokenStream,
    ) -> TokenStream {
        let (held, growth) = (number(self.most_held.unwrap_or(0)), number(self.most_growth));
        let registers = number(self.most_marks.max(self.most_buffers));
        let generated: syn::File = syn::parse_quote! {
            #events
            const MOST_HELD: usize = #held;
            const MOST_GROWTH: usize = #growth;
            const MOST_REGISTERS: usize = #registers;
        };
        let items = self.items(SHARED).into_iter().chain(generated.items).collect();
        let imports = match self.no_std {
            true => self.module_imports(),
            false => quote! { use std::io::{self, Read, Seek, SeekFrom}; },
        };
        let runtime = self.runtime(items, users);
        quote!(#imports #runtime)
    }

    pub(super) fn filter_runtime(&self, user: &TokenStream) -> TokenStream {
        let items = FILTER.into_iter().flat_map(|text| self.items(text));
        // In a module of its own, rustc compiles it beside the machine and not after it.
        let front = syn::parse_quote! {
            pub(crate) mod front {
                use super::*;
                use std::borrow::Cow;
                use std::fs::{self, File, Metadata};
                use std::io::{BufRead, IsTerminal, Write};
                use std::path::{Path, PathBuf};
                use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
                use std::time::{Duration, Instant};
                #(#items)*
            }
        };
        let runtime = self.runtime(vec![front], std::slice::from_ref(user));
        quote!(use std::io::{self, Read, Seek, SeekFrom}; #runtime)
    }

    fn runtime(&self, mut items: Vec<Item>, users: &[TokenStream]) -> TokenStream {
        let mut reached = shake::Names::default();
        users.iter().for_each(|user| reached.add(user.clone()));
        let is_lazy = reached.contains("Lazy");
        let optional: [(&[&str], bool); 11] = [
            (&LANES, !self.safe),
            (&ROOM, !self.no_heap()),
            (&[FIXED], self.no_heap()),
            (&[READ], !self.no_std),
            (&[REREAD], self.rereads),
            (&[TABLE], reached.contains("Tables")),
            (&CHAIN, is_lazy || reached.contains("Chain")),
            (&SEARCH, is_lazy || reached.contains("Sifted")),
            (&LAZY, is_lazy),
            (&[CLOCK], self.has_stamps),
            (&PARSE, self.has_parsers),
        ];
        let optional = optional.into_iter().filter(|it| it.1).flat_map(|it| it.0).copied();
        let always = CORE.into_iter().chain(KERNELS).chain(VECTOR);
        items.extend(always.chain(optional).flat_map(|text| self.items(text)));
        if !self.safe {
            items.extend(self.native_modules());
        }
        shake::keep_reached(&mut items, reached);
        quote!(#(#items)*)
    }

    /// The vector units of each target, which have all the `unsafe` that they need inside.
    fn native_modules(&self) -> [Item; 2] {
        let mut x86: syn::ItemMod = syn::parse_quote! {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            mod x86 { use core::arch::{asm, x86_64::*}; }
        };
        let mut neon: syn::ItemMod = syn::parse_quote! {
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            mod neon { use core::arch::aarch64::*; }
        };
        let x86_files = X86.into_iter().chain(self.avx512.then_some(AVX512)).collect();
        for (module, files) in [(&mut x86, x86_files), (&mut neon, vec![NEON])] {
            module.attrs.push(syn::parse_quote!(#[allow(unsafe_code)]));
            // The first file opens with the argument for safety.
            module.attrs.extend(self.file(files[0]).attrs);
            let items = &mut module.content.get_or_insert_default().1;
            items.push(syn::parse_quote!(
                use {super::*, core::mem::transmute};
            ));
            items.extend(files.into_iter().flat_map(|text| self.items(text)));
        }
        [x86.into(), neon.into()]
    }

    /// A file's items. Those of all files go into one module, which has its own imports.
    fn items(&self, text: &str) -> Vec<Item> {
        let is_link = |item: &Item| {
            matches!(item, Item::Use(_) | Item::Mod(syn::ItemMod { content: None, .. }))
        };
        self.file(text).items.into_iter().filter(|item| !is_link(item)).collect()
    }

    fn file(&self, text: &str) -> syn::File {
        let mut file = syn::parse_file(text).expect("the runtime is valid Rust");
        file.items.retain(|item| {
            !matches!(item, Item::Use(syn::ItemUse { tree: syn::UseTree::Path(path), .. }) if path.ident == "super")
        });
        Configure(self).visit_file_mut(&mut file);
        file
    }

    /// The value of one of our own conditions.
    fn evaluate(&self, attribute: &Attribute) -> Option<bool> {
        let list = attribute.meta.require_list().ok().filter(|list| list.path.is_ident("cfg"))?;
        let condition = list.tokens.to_token_stream().to_string().replace(' ', "");
        let negated = condition.strip_prefix("not(").and_then(|rest| rest.strip_suffix(')'));
        let value = match negated.unwrap_or(&condition) {
            "test" => false,
            "untwist_no_std" => self.no_std,
            "untwist_no_heap" => self.no_heap(),
            "untwist_safe" => self.safe,
            "untwist_no_avx512" => !self.avx512,
            "untwist_no_buffers" => self.no_buffers,
            "untwist_no_called_plans" => !self.calls_plans,
            "untwist_no_writers" => !self.has_writers,
            "untwist_no_fields" => !self.has_fields,
            "untwist_no_stamps" => !self.has_stamps,
            "untwist_no_rereading" => !self.rereads,
            _ => return None,
        };
        Some(value != negated.is_some())
    }
}

/// Resolves our own `cfg` attributes, wherever the runtime has them.
struct Configure<'a>(&'a Settings);

impl Configure<'_> {
    fn keeps(&self, attributes: Option<&mut Vec<Attribute>>) -> bool {
        let mut kept = true;
        attributes.into_iter().for_each(|attributes| {
            attributes.retain(|attribute| {
                self.0.evaluate(attribute).inspect(|value| kept &= value).is_none()
            });
        });
        kept
    }

    fn retain<T, Separator: Default>(
        &self,
        list: &mut syn::punctuated::Punctuated<T, Separator>,
        attributes: fn(&mut T) -> &mut Vec<Attribute>,
    ) {
        let kept = |mut element| self.keeps(Some(attributes(&mut element))).then_some(element);
        *list = std::mem::take(list).into_iter().filter_map(kept).collect();
    }
}

macro_rules! attributes {
    ($node:expr, $kind:ident: $($variant:ident)*) => {
        match $node {
            $($kind::$variant(node) => Some(&mut node.attrs),)*
            _ => None,
        }
    };
}

impl VisitMut for Configure<'_> {
    fn visit_file_mut(&mut self, file: &mut syn::File) {
        file.items
            .retain_mut(|item| self.keeps(attributes!(item, Item: Const Fn Impl Struct Type)));
        visit_mut::visit_file_mut(self, file);
    }

    fn visit_item_impl_mut(&mut self, block: &mut syn::ItemImpl) {
        use syn::ImplItem;
        block.items.retain_mut(|item| self.keeps(attributes!(item, ImplItem: Const Fn Type)));
        visit_mut::visit_item_impl_mut(self, block);
    }

    /// The docs of a private method are for those who change the runtime, not for its users.
    fn visit_impl_item_fn_mut(&mut self, method: &mut syn::ImplItemFn) {
        if !matches!(method.vis, syn::Visibility::Public(_)) {
            method.attrs.retain(|attribute| !attribute.path().is_ident("doc"));
        }
        visit_mut::visit_impl_item_fn_mut(self, method);
    }

    fn visit_item_trait_mut(&mut self, block: &mut syn::ItemTrait) {
        use syn::TraitItem;
        block.items.retain_mut(|item| self.keeps(attributes!(item, TraitItem: Fn Type)));
        visit_mut::visit_item_trait_mut(self, block);
    }

    /// The templates write `Event` with its lifetime.
    fn visit_path_segment_mut(&mut self, segment: &mut syn::PathSegment) {
        if segment.ident == "Event" && !self.0.events_borrow {
            segment.arguments = syn::PathArguments::None;
        }
        visit_mut::visit_path_segment_mut(self, segment);
    }

    fn visit_item_enum_mut(&mut self, item: &mut syn::ItemEnum) {
        self.retain(&mut item.variants, |variant| &mut variant.attrs);
    }

    fn visit_fields_named_mut(&mut self, fields: &mut syn::FieldsNamed) {
        self.retain(&mut fields.named, |field| &mut field.attrs);
    }

    fn visit_expr_struct_mut(&mut self, literal: &mut syn::ExprStruct) {
        self.retain(&mut literal.fields, |field| &mut field.attrs);
        if literal.rest.is_some() && !literal.fields.empty_or_trailing() {
            literal.fields.push_punct(Default::default());
        }
        visit_mut::visit_expr_struct_mut(self, literal);
    }

    fn visit_expr_match_mut(&mut self, choice: &mut syn::ExprMatch) {
        choice.arms.retain_mut(|arm| self.keeps(Some(&mut arm.attrs)));
        visit_mut::visit_expr_match_mut(self, choice);
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        block.stmts.retain_mut(|statement| {
            self.keeps(match statement {
                Stmt::Expr(expr, _) => {
                    attributes!(expr, Expr: Block ForLoop If Match MethodCall Return Unsafe While)
                }
                other => attributes!(other, Stmt: Local),
            })
        });
        visit_mut::visit_block_mut(self, block);
    }
}
