//! The `Event` enum, and how its values are made from the text of their fields.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::constants::number;
use super::names;
use crate::backend::engine::{Design, field_checks};
use crate::base::EventId;
use crate::frontend::hir::event::{Event, Field, FieldType, Scalar};
use crate::runtime::tables::{FieldCheck, Form};

/// The events of one output.
pub(super) struct Events<'a> {
    /// Each with its number in the program.
    listed: Vec<(usize, &'a Event)>,
}

impl<'a> Events<'a> {
    /// Those that the user's main file declares, and those that the output's items may write.
    pub(super) fn new(all: &'a [Event], written: &[EventId]) -> Self {
        let mut listed = Vec::from_iter(all.iter().enumerate());
        listed.retain(|&(index, event)| event.is_own || written.contains(&EventId::new(index)));
        Self { listed }
    }

    fn scalars(&self) -> impl Iterator<Item = Scalar> {
        self.listed.iter().flat_map(|(_, event)| &event.fields).map(|it| it.kind.scalar)
    }

    pub(super) fn borrow(&self) -> bool {
        self.scalars().any(Scalar::borrows)
    }

    /// `Event` and the function `make_event`, each with its name.
    pub(super) fn items(&self) -> [(&'static str, TokenStream); 2] {
        let events = || self.listed.iter().map(|&(_, event)| event);
        let names = names::identifiers(events().map(|event| event.named.name.as_str()));
        let (variants, values): (Vec<_>, Vec<_>) = events().map(variant).unzip();
        let docs = events().map(|event| names::docs(&[&event.named.docs], &event.named.name));
        let numbers = self.listed.iter().map(|&(index, _)| number(index));
        let lifetime = self.borrow().then(|| quote!(<'a>));
        let hashing =
            self.scalars().all(|scalar| scalar != Scalar::Float).then(|| quote!(, Eq, Hash));
        let event = quote! {
            /// An output symbol that is not a byte.
            #[derive(Clone, Copy, Debug, PartialEq #hashing)]
            pub enum Event #lifetime { #(#docs #names #variants,)* }
        };
        let maker = quote! {
            /// `kept` gives the text of a field that stays text, and `read` that of a number.
            #[inline(always)]
            pub(crate) fn make_event<'a, 'n, const PROVED: bool>(
                event: u32,
                kept: impl Fn(u32, usize) -> &'a [u8],
                read: impl Fn(u32, usize) -> &'n [u8],
            ) -> Result<Event #lifetime, &'static str> {
                match event {
                    #(#numbers => Ok(Event::#names #values),)*
                    _ => Err("there is no such event"),
                }
            }
        };
        [("Event", event), ("make_event", maker)]
    }
}

/// The constant `CHECKS`. If the forms of the fields are trusted, text needs none.
pub(super) fn checks(design: &Design, is_trusted: bool) -> TokenStream {
    let events = design.checks.iter().map(|fields| {
        let checks = fields.iter().map(|(form, is_optional, fault)| {
            let form = if is_trusted && matches!(form, Form::Utf8) { Form::Any } else { *form };
            field_check(FieldCheck(form, *is_optional, fault))
        });
        quote!(&[#(#checks),*])
    });
    quote! { const CHECKS: &[&[FieldCheck<'static>]] = &[#(#events),*]; }
}

pub(super) fn field_check(FieldCheck(form, is_optional, fault): FieldCheck) -> TokenStream {
    let form: TokenStream = format!("Form::{form:?}").parse().expect("a name and numbers");
    quote!(FieldCheck(#form, #is_optional, #fault))
}

/// The fields of a variant, and their values.
fn variant(event: &Event) -> (TokenStream, TokenStream) {
    if event.fields.is_empty() {
        return Default::default();
    }
    let names = names::identifiers(event.fields.iter().map(|field| field.named.name.as_str()));
    let docs = event.fields.iter().map(|it| names::docs(&[&it.named.docs], &it.named.name));
    let types = event.fields.iter().map(|field| rust_type(field.kind));
    let checked = event.fields.iter().zip(field_checks(event)).enumerate();
    let values = checked.map(|(index, (field, (.., fault)))| value(field, index, &fault));
    (quote!({ #(#docs #names: #types),* }), quote!({ #(#names: #values),* }))
}

fn rust_type(kind: FieldType) -> TokenStream {
    let scalar = match kind.scalar {
        Scalar::Bytes => quote!(&'a [u8]),
        Scalar::Str => quote!(&'a str),
        Scalar::Float => quote!(f64),
        Scalar::Integer { bits, is_signed, .. } => {
            let name = format_ident!("{}{bits}", if is_signed { 'i' } else { 'u' });
            quote!(#name)
        }
    };
    if kind.is_optional { quote!(Option<#scalar>) } else { scalar }
}

fn value(field: &Field, index: usize, fault: &str) -> TokenStream {
    let (index, FieldType { scalar, is_optional }) = (number(index), field.kind);
    let value = match scalar {
        Scalar::Bytes => quote!(text),
        Scalar::Str => quote!(as_text::<PROVED>(text).ok_or(#fault)?),
        Scalar::Float => quote!(as_float::<PROVED>(text).ok_or(#fault)?),
        Scalar::Integer { is_signed, radix, .. } => {
            let parse = if is_signed { quote!(as_signed) } else { quote!(as_unsigned) };
            let radix = Literal::u32_unsuffixed(radix);
            quote!(#parse::<PROVED, _>(text, #radix).ok_or(#fault)?)
        }
    };
    let text =
        if scalar.borrows() { quote!(kept(event, #index)) } else { quote!(read(event, #index)) };
    match (is_optional, scalar) {
        (false, Scalar::Bytes) => text,
        (false, _) => quote!({ let text = #text; #value }),
        (true, _) => quote!(match #text { [] => None, text => Some(#value) }),
    }
}
