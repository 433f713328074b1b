//! `no_std`, `safe` and `limit(name = N)`.

use syn::meta::ParseNestedMeta;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, LitInt};
use untwistc::Compiler;

/// Options written as inner attributes.
pub(crate) fn attributes(input: ParseStream) -> syn::Result<Compiler> {
    let attributes = input.call(Attribute::parse_inner)?;
    let options = attributes.iter().map(|attribute| &attribute.meta);
    let options = options.filter(|option| !option.path().is_ident("doc"));
    (|input: ParseStream| list(Compiler::new(), input)).parse2(quote::quote!(#(#options),*))
}

/// Options separated by commas.
pub(crate) fn list(mut compiler: Compiler, input: ParseStream) -> syn::Result<Compiler> {
    syn::meta::parser(|option| apply(&mut compiler, &option)).parse2(input.parse()?)?;
    Ok(compiler)
}

fn apply(compiler: &mut Compiler, option: &ParseNestedMeta) -> syn::Result<()> {
    match option.path.require_ident()?.to_string().as_str() {
        "no_std" => *compiler = compiler.clone().no_std(true),
        "safe" => *compiler = compiler.clone().safe(true),
        "limit" => option.parse_nested_meta(|limit| {
            let name = limit.path.require_ident()?.to_string().replace('_', "-");
            let value = limit.value()?.parse::<LitInt>()?.base10_parse()?;
            *compiler = compiler.clone().limit(&name, value);
            Ok(())
        })?,
        _ => return Err(option.error("the options are `no_std`, `safe` and `limit(name = N)`")),
    }
    Ok(())
}
