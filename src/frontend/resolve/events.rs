//! Events: their declarations, and their uses in templates.

use super::items::named;
use super::modules::{DefinitionId, ModuleId, defined_twice};
use super::names::{Rewrite, Scope};
use super::{Resolver, all, did_you_mean};
use crate::base::{Diagnostic, EventId, Limit, Span};
use crate::frontend::hir::event::{Event, Field, FieldType, Scalar};
use crate::frontend::hir::{Named, Part, PartKind, Template};
use crate::frontend::syntax::ast::{self, DefinitionKind, Path};

pub(crate) const TYPES: [&str; 11] =
    ["bytes", "str", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f64"];

impl Resolver<'_> {
    /// Numbers a module's events. Those with fields wait for their first use unless the module
    /// `is_main`, so that they take no names from the events that are used.
    pub(super) fn declare_events(&mut self, module: ModuleId, is_main: bool) {
        for (index, definition) in self.tree(module).definitions.iter().enumerate() {
            if matches!(&definition.kind, DefinitionKind::Event(fields) if is_main || fields.is_empty())
            {
                self.declare_event(DefinitionId { module, index }, is_main);
            }
        }
    }

    /// An event whose name is taken gets its module's name in front.
    fn declare_event(&mut self, id: DefinitionId, is_main: bool) {
        let tree = self.tree(id.module);
        let definition = &tree.definitions[id.index];
        let (DefinitionKind::Event(written), false) =
            (&definition.kind, self.known.events.contains_key(&id))
        else {
            return;
        };
        let mut named = named(definition);
        while !self.known.event_names.insert(named.name.clone()) {
            named.name.insert_str(0, &self.modules[id.module.index()].camel_case_name());
        }
        _ = self.check(Limit::Fields, written.len(), named.span);
        let mut firsts = rustc_hash::FxHashMap::default();
        let fields = written.iter().map(|field| {
            if let Some(first) = firsts.insert(&field.name.text, field.name.span) {
                self.report(defined_twice(&field.name, first));
            }
            let ast::Name { text: name, span } = field.name.clone();
            // With bytes in place of a wrong type, the event's uses can still be checked.
            let scalar = self.scalar(field).unwrap_or(Scalar::Bytes);
            let kind = FieldType { scalar, is_optional: field.options > 0 };
            Field { named: Named { name, docs: field.docs.clone(), span }, kind }
        });
        let fields = fields.collect();
        let is_own = is_main && !self.sources.is_library(named.span.file);
        self.known.events.insert(id, EventId::new(self.program.events.len()));
        self.program.events.push(Event { named, fields, is_own });
    }

    fn scalar(&mut self, field: &ast::Field) -> Option<Scalar> {
        let ast::Name { text: name, span } = &field.scalar;
        let (cause, repair) = match Scalar::named(name, field.is_hex) {
            Some(scalar) if field.options < 2 => return Some(scalar),
            Some(_) => {
                ("an `Option` cannot hold another".to_owned(), "empty text is `None`".to_owned())
            }
            None if TYPES.contains(&name.as_str()) => (
                format!("`hex` cannot go with `{name}`"),
                "write it before an integer type".to_owned(),
            ),
            None => {
                let usual = match name.as_str() {
                    "String" | "char" => Some("write `str`".to_owned()),
                    "usize" | "u128" => Some("write `u64`".to_owned()),
                    "f32" => Some("write `f64`".to_owned()),
                    _ => did_you_mean(name, TYPES.into_iter()).filter(|_| name.len() > 3),
                };
                let choices = "the types are `bytes`, `str`, `u8` to `u64`, `i8` to `i64`, `f64` and `Option<…>`";
                (format!("unknown type `{name}`"), usual.unwrap_or_else(|| choices.to_owned()))
            }
        };
        self.refuse(*span, &cause, &repair)
    }

    /// The letters of `@path(arguments)`.
    pub(super) fn event<'a>(
        &mut self,
        (path, arguments, span): (&Path, &'a [ast::Template], Span),
        rewrite: &Rewrite,
        scope: &mut Scope<'a>,
    ) -> Option<Template> {
        let event = self.event_id(path, scope);
        let texts = all(arguments.iter().map(|it| self.template(it, rewrite, scope)));
        let (event, texts) = (event?, texts?);
        self.check_arguments(event, path, texts.len(), span)?;
        if texts.iter().any(|text| self.emits_events(text, &rewrite.held)) {
            let error =
                Diagnostic::error("a field cannot hold events").label(span, "this may have some");
            return self.fail(error.note("write them before or after this event"));
        }
        let letter = |event| Part { kind: PartKind::Event(event), span };
        let marks = [EventId::OPEN].into_iter().chain(std::iter::repeat(EventId::BETWEEN));
        let fields =
            marks.zip(texts).flat_map(|(mark, text)| [letter(mark)].into_iter().chain(text));
        Some(fields.chain([letter(event)]).collect())
    }

    fn check_arguments(
        &mut self,
        event: EventId,
        path: &Path,
        given: usize,
        span: Span,
    ) -> Option<()> {
        let Event { named, fields, .. } = &self.program.events[event.index()];
        if fields.len() == given {
            return Some(());
        }
        let (name, count) = (&path.name.text, fields.len());
        let names = Vec::from_iter(fields.iter().map(|field| field.named.name.as_str())).join(", ");
        let repair = match count {
            0 => {
                format!("write `@{name}` alone, or declare fields as in `event {name}(text: str);`")
            }
            _ => format!("write `@{name}({names})`, with a template for each"),
        };
        let plural = if count == 1 { "" } else { "s" };
        let cause = format!("`{name}` has {count} field{plural}, not {given}");
        self.fail(Diagnostic::at(span, cause).label(named.span, "declared here").note(repair))
    }

    fn event_id(&mut self, path: &Path, scope: &Scope) -> Option<EventId> {
        let name = &path.name.text;
        let cause = format!("unknown event `{name}`");
        if path.plain().is_some() && !self.is_defined(scope.module, name) {
            let tree = self.tree(scope.module);
            let events =
                tree.definitions.iter().filter(|it| matches!(it.kind, DefinitionKind::Event(_)));
            let hint = self.suggest(name, events.map(|event| event.name.text.as_str()));
            let hint = hint.unwrap_or_else(|| format!("declare it with `event {name};`"));
            return self.refuse(path.span, &cause, &hint);
        }
        let id = self.definition(scope.module, path, &[])?;
        match &self.tree(id.module).definitions[id.index].kind {
            DefinitionKind::Event(_) if self.known.events.contains_key(&id) => {}
            DefinitionKind::Event(fields) if fields.is_empty() => {
                self.declare_events(id.module, false)
            }
            DefinitionKind::Event(_) => self.declare_event(id, false),
            _ => {
                let repair = format!("`{name}` is not an event; remove the `@`");
                return self.refuse(path.span, &cause, &repair);
            }
        }
        Some(self.known.events[&id])
    }
}
