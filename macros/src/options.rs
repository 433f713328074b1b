//! `no_std`, `safe`, `engine = name` and `limit(name = N)`.

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Error, Ident, LitInt, LitStr, Token, bracketed, parenthesized};
use untwistc::{Compiler, Engine};

/// Options written as inner attributes.
pub(crate) fn attributes(input: ParseStream) -> syn::Result<Compiler> {
    let mut compiler = Compiler::new();
    while input.peek(Token![#]) && input.peek2(Token![!]) {
        input.parse::<Token![#]>()?;
        input.parse::<Token![!]>()?;
        let attribute;
        bracketed!(attribute in input);
        match attribute.cursor().ident() {
            Some((name, _)) if name == "doc" => _ = attribute.parse::<TokenStream>()?,
            _ => compiler = option(compiler, &attribute)?,
        }
    }
    Ok(compiler)
}

/// Options separated by commas.
pub(crate) fn list(compiler: Compiler, input: ParseStream) -> syn::Result<Compiler> {
    separated(compiler, input, option)
}

fn separated(
    mut compiler: Compiler,
    input: ParseStream,
    apply: fn(Compiler, ParseStream) -> syn::Result<Compiler>,
) -> syn::Result<Compiler> {
    while !input.is_empty() {
        compiler = apply(compiler, input)?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(compiler)
}

fn option(compiler: Compiler, input: ParseStream) -> syn::Result<Compiler> {
    let name = Ident::parse_any(input)?;
    match name.to_string().as_str() {
        "no_std" => Ok(compiler.no_std(true)),
        "safe" => Ok(compiler.safe(true)),
        "engine" => {
            input.parse::<Token![=]>()?;
            Ok(compiler.engine(engine(input)?))
        }
        "limit" => {
            let limits;
            parenthesized!(limits in input);
            separated(compiler, &limits, limit)
        }
        _ => {
            let options = "`no_std`, `safe`, `engine = name` and `limit(name = N)`";
            Err(Error::new(name.span(), format!("the options are {options}")))
        }
    }
}

fn limit(compiler: Compiler, input: ParseStream) -> syn::Result<Compiler> {
    let name = Ident::parse_any(input)?.to_string().replace('_', "-");
    input.parse::<Token![=]>()?;
    Ok(compiler.limit(&name, input.parse::<LitInt>()?.base10_parse()?))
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
        _ => Err(Error::new(span, "the engines are `plan`, `lazy` and `chain`")),
    }
}
