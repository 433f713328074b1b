//! Leaves out the items and methods of the runtime that a program does not reach.
//!
//! Anything is kept whose name occurs in code that is kept. That may keep too much, never too little.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use rustc_hash::FxHashSet;
use syn::{ImplItem, Item, TraitItem, Type, Visibility};

#[derive(Default)]
pub(super) struct Names {
    all: FxHashSet<String>,
    /// Those that are called or end a path, as a method must be; a variable's name does not count.
    members: FxHashSet<String>,
}

/// Code that is kept once all of some names have been reached.
struct Unit {
    owners: Vec<String>,
    member: Option<String>,
    code: TokenStream,
}

impl Names {
    pub(super) fn add(&mut self, tokens: TokenStream) {
        let (mut tokens, mut before) = (tokens.into_iter().peekable(), ' ');
        while let Some(token) = tokens.next() {
            let punctuation =
                if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
            match token {
                TokenTree::Group(group) => self.add(group.stream()),
                TokenTree::Ident(identifier) => {
                    let called = match tokens.peek() {
                        Some(TokenTree::Group(group)) => {
                            group.delimiter() == Delimiter::Parenthesis
                        }
                        Some(TokenTree::Punct(punct)) => punct.as_char() == ':',
                        _ => false,
                    };
                    if before == ':' || (before == '.' && called) {
                        self.members.insert(identifier.to_string());
                    }
                    self.all.insert(identifier.to_string());
                }
                _ => {}
            }
            before = punctuation;
        }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.all.contains(name)
    }

    fn reach(&self, owners: &[String], member: Option<&String>) -> bool {
        owners.iter().all(|name| self.contains(name))
            && member.is_none_or(|name| self.members.contains(name))
    }
}

pub(super) fn keep_reached(items: &mut Vec<Item>, mut reached: Names) {
    let mut defined = FxHashSet::default();
    collect_names(items, &mut defined);
    let mut units = Vec::new();
    walk(items, &defined, &mut |owners, member, code| {
        units.push(Unit { owners: owners.to_vec(), member, code: code.to_token_stream() });
        true
    });
    loop {
        let (ready, waiting): (Vec<_>, _) =
            units.into_iter().partition(|unit| reached.reach(&unit.owners, unit.member.as_ref()));
        if ready.is_empty() {
            break;
        }
        ready.into_iter().for_each(|unit| reached.add(unit.code));
        units = waiting;
    }
    walk(items, &defined, &mut |owners, member, _| reached.reach(owners, member.as_ref()));
}

fn name(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Mod(item) => &item.ident,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

fn collect_names(items: &[Item], defined: &mut FxHashSet<String>) {
    for item in items {
        defined.extend(name(item));
        if let Item::Mod(syn::ItemMod { content: Some((_, inner)), .. }) = item {
            collect_names(inner, defined);
        }
    }
}

fn type_name(kind: &Type) -> Option<String> {
    match kind {
        Type::Path(path) => Some(path.path.segments.last()?.ident.to_string()),
        Type::Reference(reference) => type_name(&reference.elem),
        _ => None,
    }
}

type Visit<'a> = dyn FnMut(&[String], Option<String>, &dyn ToTokens) -> bool + 'a;

/// Shows `keep` each unit: the names that own it, its name if it is a private method, and its code.
fn walk(items: &mut Vec<Item>, defined: &FxHashSet<String>, keep: &mut Visit) {
    items.retain_mut(|item| {
        let mut owners = Vec::from_iter(name(item));
        match item {
            Item::Mod(syn::ItemMod { content: Some((_, inner)), .. }) => {
                walk(inner, defined, keep);
                keep(&owners, None, &TokenStream::new())
            }
            Item::Trait(item) if !matches!(item.vis, Visibility::Public(_)) => {
                item.items.retain(|member| match member {
                    TraitItem::Fn(method) => {
                        keep(&owners, Some(method.sig.ident.to_string()), method)
                    }
                    _ => keep(&owners, None, member),
                });
                keep(&owners, None, &item.supertraits)
            }
            Item::Impl(block) => {
                let implemented = block
                    .trait_
                    .as_ref()
                    .and_then(|(_, path, _)| Some(&path.segments.last()?.ident));
                let implemented =
                    implemented.map(ToString::to_string).filter(|name| defined.contains(name));
                let foreign = block.trait_.is_some() && implemented.is_none();
                owners.extend(implemented.into_iter().chain(type_name(&block.self_ty)));
                owners.retain(|name| defined.contains(name));
                block.items.retain(|member| match member {
                    ImplItem::Fn(method)
                        if !foreign && !matches!(method.vis, Visibility::Public(_)) =>
                    {
                        keep(&owners, Some(method.sig.ident.to_string()), method)
                    }
                    _ => keep(&owners, None, member),
                });
                keep(&owners, None, &block.generics)
                    && (block.trait_.is_some() || !block.items.is_empty())
            }
            _ => keep(&owners, None, item),
        }
    });
}
