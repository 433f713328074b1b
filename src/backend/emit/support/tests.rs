use quote::ToTokens;

use super::files::*;
use super::outline::{self, Item};
use super::shake::{Names, subjects};

fn every_file() -> impl Iterator<Item = &'static str> {
    let engines = [CORE, TABLE, CHAIN, SEARCH, LAZY, CLOCK, PARSE, FIELDS, FIXED, ROOM];
    let kernels = [KERNELS, VECTOR, LANES, X86, AVX512, NEON];
    let others = [FILTER, READ, REREAD, &[SHARED]];
    [engines.concat(), kernels.concat(), others.concat()].into_iter().flatten()
}

/// Parses an item by itself, which fails if it was cut in the wrong place.
fn parsed<T: syn::parse::Parse>(item: &Item) -> T {
    let text = outline::text(std::slice::from_ref(item));
    syn::parse_str(&text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

#[test]
fn the_outline_has_the_items_that_syn_finds() {
    for file in every_file() {
        let mut lines = outline::configure(file, &|_| None);
        // Each reason has to stand where a comment can.
        syn::parse_file(&outline::text(&outline::items(&lines))).unwrap();
        lines.retain(|line| !line.trim_start().starts_with("// "));
        let items = outline::items(&lines);
        let expected = syn::parse_file(file).unwrap().items;
        assert_eq!(items.len(), expected.len(), "{file}");
        for (item, expected) in items.iter().zip(expected) {
            let found = parsed::<syn::Item>(item);
            assert_eq!(found.to_token_stream().to_string(), expected.to_token_stream().to_string());
            let members = item.members.iter().flatten();
            match found {
                syn::Item::Fn(function) => assert_eq!(function.sig.ident, item.name),
                syn::Item::Const(constant) => assert_eq!(constant.ident, item.name),
                syn::Item::Trait(block) => assert_eq!(block.items.len(), members.count()),
                syn::Item::Impl(block) => {
                    let implemented =
                        block.trait_.map(|it| it.1.segments.last().unwrap().ident.to_string());
                    assert_eq!(subjects(&item.lines).0, implemented.as_deref());
                    assert_eq!(block.items.len(), members.map(parsed::<syn::ImplItem>).count());
                }
                _ => {}
            }
        }
    }
}

#[test]
fn every_condition_takes_out_a_whole_element() {
    for (file, value) in every_file().flat_map(|file| [(file, false), (file, true)]) {
        let decide = |condition: &str| {
            condition.contains("untwist_").then_some(value != condition.starts_with("not"))
        };
        let text = outline::configure(file, &decide).join("\n");
        assert!(syn::parse_file(&text).is_ok() && !text.contains("untwist_"), "{text}");
    }
}

#[test]
fn an_element_goes_with_its_docs_and_without_its_neighbours() {
    let text = "\
fn f() {
    /// Gone.
    #[cfg(off)]
    #[inline]
    if a
        && b
    {
        c
    } else {
        d
    }
    {
        kept
    }
    #[cfg(on)]
    let e = Struct {
        #[cfg(off)]
        f: 1,
        ..rest
    };
}";
    let kept = outline::configure(text, &|condition| Some(condition == "on")).concat();
    assert_eq!(kept.replace("    ", ""), "fn f() {{kept}let e = Struct {..rest};}");
}

#[test]
fn names_in_comments_and_literals_reach_nothing() {
    let mut names = Names::default();
    names.add(r#"one::<'a>('"', two, b'\'', "three \" four", five) // six"#);
    let found = ["one", "two", "three", "four", "five", "six"].map(|name| names.contains(name));
    assert_eq!(found, [true, true, false, false, true, false]);
}

#[test]
fn both_layouts_have_short_lines_and_comments_with_any_text() {
    use crate::backend::emit::{Options, format, names, plain, wrap};
    let texts = ["/ a\nfn b() {} \u{202E} \"é\\", &"word ".repeat(21), &"x".repeat(300)];
    let [odd, long, unbroken] = texts.map(names::comment);
    let (docs, numbers) = (names::docs(&[&"doc ".repeat(99)], ""), 0..999);
    let code = quote::quote!(#odd #docs fn f() { #long g(&[#(#numbers),*]); #unbroken });
    let plain = wrap::wrap(&plain::lay_out(code.clone()));
    for text in [format(&code.to_string(), &Options::default()), plain] {
        assert!(text.contains("// / a\\nfn b() {} \\u{202e} \"é\\\n"), "{text}");
        assert!(text.contains(" word\n    // word word\n    g("), "{text}");
        assert!(text.lines().all(|line| line.len() <= 108), "{text}");
        assert_eq!(syn::parse_file(&text).unwrap().items.len(), 1);
    }
}
