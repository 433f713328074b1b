//! Looks names up.

use super::modules::{DefinitionId, ModuleId};
use super::{LIBRARY, Resolver, did_you_mean};
use crate::base::Diagnostic;
use crate::frontend::hir::{CaptureId, ExprId};
use crate::frontend::syntax::ast::{Name, Path};

/// What is in reach inside one rule, arm, test or assertion.
pub(super) struct Scope<'a> {
    pub(super) module: ModuleId,
    pub(super) parameters: Vec<(&'a str, Option<ExprId>)>,
    /// One for each `=>` whose left side is being resolved, innermost last.
    pub(super) rewrites: Vec<Rewrite<'a>>,
    /// Every capture met so far, to explain why one is out of reach.
    pub(super) captures_met: Vec<&'a Name>,
    pub(super) in_lookaround: bool,
}

#[derive(Default)]
pub(super) struct Rewrite<'a> {
    /// The names that the template mentions.
    pub(super) mentioned: Vec<&'a str>,
    /// The names that the left side captures with `name:`, which a regex's group cannot take.
    pub(super) spelled_out: Vec<&'a str>,
    /// The left side's captures. Only those that are mentioned have an id.
    pub(super) captures: Vec<(&'a str, Option<CaptureId>)>,
    /// Once the left side is resolved, its open captures, each with whether it may hold events.
    pub(super) held: Vec<(CaptureId, bool)>,
}

impl Scope<'_> {
    pub(super) fn new(module: ModuleId) -> Self {
        let (parameters, rewrites, captures_met) = Default::default();
        Self { module, parameters, rewrites, captures_met, in_lookaround: false }
    }

    pub(super) fn parameter(&self, path: &Path) -> Option<Option<ExprId>> {
        let name = path.plain()?;
        self.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| parameter.1)
    }
}

impl Rewrite<'_> {
    pub(super) fn capture(&self, name: &str) -> Option<CaptureId> {
        self.captures.iter().find(|capture| capture.0 == name)?.1
    }
}

impl Resolver<'_> {
    pub(super) fn is_defined(&self, module: ModuleId, name: &str) -> bool {
        self.modules[module.index()].definitions.contains_key(name)
    }

    /// The definition that `path` names. `nearby` are other names that could stand in its place.
    pub(super) fn definition(
        &mut self,
        module: ModuleId,
        path: &Path,
        nearby: &[&str],
    ) -> Option<DefinitionId> {
        let Some(name) = path.plain() else { return self.foreign_definition(module, path) };
        let definitions = &self.modules[module.index()].definitions;
        if let Some(&(definition, _)) = definitions.get(name) {
            return definition;
        }
        let defined = definitions.keys().map(String::as_str);
        let hint = match name {
            "test" | "assert" | "rule" | "machine" | "event" | "use" | "const" | "pub" => {
                Some("the item before this one lacks its `;`".to_owned())
            }
            "_" => Some("`_` is a guard in a machine; elsewhere, write `any`".to_owned()),
            "reject" => {
                Some("`reject` is for tests; a rule rejects what it does not match".to_owned())
            }
            _ => self.suggest(name, nearby.iter().copied().chain(defined)),
        };
        let hint =
            hint.unwrap_or_else(|| format!("define it, or write \"{name}\" for the text itself"));
        self.refuse(path.span, &format!("unknown name `{name}`"), &hint)
    }

    /// The definition that `module::name` or `std::module::name` names.
    pub(super) fn foreign_definition(
        &mut self,
        from: ModuleId,
        path: &Path,
    ) -> Option<DefinitionId> {
        let module = match path.modules.as_slice() {
            [std, module] if std.text == "std" => {
                self.load_library(&module.text, Some(module.span))?
            }
            [module] => self.imported_module(from, module)?,
            _ => {
                let cause = "a path is `module::name` or `std::module::name`";
                return self.fail(Diagnostic::at(path.span, cause));
            }
        };
        let (tree, name) = (self.tree(module), &path.name.text);
        let module_name = &self.modules[module.index()].name;
        let error = match tree.definitions.iter().position(|it| it.name.text == *name) {
            Some(index) if tree.definitions[index].is_visible() => {
                return Some(DefinitionId { module, index });
            }
            Some(index) => {
                Diagnostic::at(path.span, format!("`{name}` is private to {module_name}"))
                    .label(tree.definitions[index].name.span, "defined here without `pub`")
            }
            None => {
                let visible = tree.definitions.iter().filter(|it| it.is_visible());
                let names: Vec<_> = visible.map(|it| it.name.text.as_str()).collect();
                let hint = did_you_mean(name, names.iter().copied());
                Diagnostic::at(path.name.span, format!("{module_name} has no item `{name}`"))
                    .note(hint.unwrap_or_else(|| format!("its items are: {}", names.join(", "))))
            }
        };
        self.fail(error)
    }

    fn imported_module(&mut self, from: ModuleId, Name { text, span }: &Name) -> Option<ModuleId> {
        let imports = &self.modules[from.index()].imports;
        if let Some(&(module, _)) = imports.get(text) {
            return module;
        }
        let is_library = LIBRARY.iter().any(|module| module.0 == text);
        if is_library && self.modules[from.index()].is_inline() || self.imports_on_demand(from) {
            return self.load_library(text, Some(*span));
        }
        let hint = if is_library {
            format!("add `use std::{text};`, or write `std::{text}::` here")
        } else if text == "std" {
            "a library item is named `std::module::item`; `untwistc std` lists them".to_owned()
        } else {
            did_you_mean(text, imports.keys().map(String::as_str))
                .unwrap_or_else(|| format!("import it with `use \"{text}.tdx\" as {text};`"))
        };
        self.refuse(*span, &format!("unknown module `{text}`"), &hint)
    }
}
