//! `no_std`, `safe`, `engine = name` and `limit(name = N)`.

use syn::meta::ParseNestedMeta;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Ident, LitInt, LitStr};
use untwistc::{Compiler, Engine};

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
        "engine" => *compiler = compiler.clone().engine(engine(option.value()?)?),
        "limit" => option.parse_nested_meta(|limit| {
            let name = limit.path.require_ident()?.to_string().replace('_', "-");
            let value = limit.value()?.parse::<LitInt>()?.base10_parse()?;
            *compiler = compiler.clone().limit(&name, value);
            Ok(())
        })?,
        _ => {
            let options = "`no_std`, `safe`, `engine = name` and `limit(name = N)`";
            return Err(option.error(format!("the options are {options}")));
        }
    }
    Ok(())
}

/// The name of an engine, with or without quotes.
fn engine(input: ParseStream) -> syn::Result<Engine> {
    let span = input.span();
    let name = match input.peek(LitStr) {
        true => input.parse::<LitStr>()?.value(),
        false => input.parse::<Ident>()?.to_string(),
    };
    match name.as_str() {
        "plan" => Ok(Engine::Plan),
        "lazy" => Ok(Engine::Lazy),
        "chain" => Ok(Engine::Chain),
        _ => Err(syn::Error::new(span, "the engines are `plan`, `lazy` and `chain`")),
    }
}
