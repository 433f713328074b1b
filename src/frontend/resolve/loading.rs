//! Loads files and library modules, and lists what each one defines and imports.

use std::path::Path;
use std::rc::Rc;

use super::library::library_module;
use super::modules::{
    DefinitionId, Identity, Module, ModuleId, built_in, defined_twice, imported_name, imported_path,
};
use super::{LIBRARY, RESERVED, Resolver, Root, did_you_mean};
use crate::base::{Diagnostic, FileId, Limit, Span};
use crate::frontend::syntax::ast::{self, ImportSource, Name};
use crate::frontend::syntax::{Sources, parse_definitions, parse_file, parse_inline};

impl Resolver<'_> {
    pub(super) fn load_root(&mut self, root: Root) -> Option<ModuleId> {
        let (name, text, folder) = match root {
            Root::File(path) => return self.load_file(path, None),
            Root::Library(name) => return self.load_library(name, None),
            Root::Text { name, text, folder } => (name, text, folder),
            Root::Inline { name, text } => (name, text, Path::new("")),
        };
        let file = self.sources.add(name, text);
        let (identity, tree) = match root {
            Root::Inline { .. } => {
                (Identity::Inline, parse_inline(self.sources, file, self.limits))
            }
            _ => (Identity::Text, parse_file(self.sources, file, self.limits)),
        };
        self.add_module(identity, name.to_owned(), tree, folder)
    }

    pub(super) fn load_library(&mut self, name: &str, at: Option<Span>) -> Option<ModuleId> {
        let Some((name, text)) = library_module(name) else {
            let cause = format!("the standard library has no module `{name}`");
            let hint = did_you_mean(name, LIBRARY.iter().map(|module| module.0));
            let hint = hint.unwrap_or_else(|| "`untwistc std` lists the library".to_owned());
            return self.fail(located(cause, at).note(hint));
        };
        self.load(Identity::Library(name), format!("std::{name}"), Path::new(""), at, |this| {
            Some(this.sources.add(&format!("std::{name}"), text))
        })
    }

    fn load_file(&mut self, path: &Path, at: Option<Span>) -> Option<ModuleId> {
        let identity = Identity::File(Sources::identity(path));
        let folder = path.parent().unwrap_or(Path::new(""));
        self.load(identity, path.display().to_string(), folder, at, |this| {
            match this.sources.read(path, this.limits) {
                Ok(Ok(file)) => Some(file),
                Ok(Err(diagnostic)) => this.fail(diagnostic),
                Err(why) => {
                    this.fail(located(format!("cannot read {}: {why}", path.display()), at))
                }
            }
        })
    }

    fn load(
        &mut self,
        identity: Identity,
        name: String,
        folder: &Path,
        at: Option<Span>,
        read: impl FnOnce(&mut Self) -> Option<FileId>,
    ) -> Option<ModuleId> {
        if let Some(index) = self.modules.iter().position(|module| module.identity == identity) {
            if self.modules[index].loading {
                let cycle = self.modules[index..].iter().filter(|module| module.loading);
                let cycle: Vec<_> = cycle.map(|module| module.name.as_str()).collect();
                let cause = format!("import cycle: {} → {}", cycle.join(" → "), cycle[0]);
                let repair = "move what the files share into another file";
                return self.fail(located(cause, at).note(repair));
            }
            return self.modules[index].tree.is_some().then(|| ModuleId::new(index));
        }
        if let Some(at) = at {
            self.check(Limit::Imports, self.modules.len(), at)?;
        }
        let file = read(self)?;
        let is_trusted = self.is_for_a_run && self.sources.is_library(file);
        let parse = if is_trusted { parse_definitions } else { parse_file };
        let tree = parse(self.sources, file, self.limits);
        self.add_module(identity, name, tree, folder)
    }

    fn add_module(
        &mut self,
        identity: Identity,
        name: String,
        tree: Result<ast::File, Vec<Diagnostic>>,
        folder: &Path,
    ) -> Option<ModuleId> {
        let tree = tree.map_err(|errors| errors.into_iter().for_each(|error| self.report(error)));
        let tree = tree.ok().map(Rc::new);
        let module = ModuleId::new(self.modules.len());
        let (definitions, imports) = Default::default();
        let loading = tree.is_some();
        self.modules.push(Module {
            identity,
            name,
            tree: tree.clone(),
            definitions,
            imports,
            loading,
        });
        let tree = tree?;
        for import in &tree.imports {
            self.import(module, import, folder);
        }
        for (index, definition) in tree.definitions.iter().enumerate() {
            self.define(module, &definition.name, Some(DefinitionId { module, index }));
        }
        self.modules[module.index()].loading = false;
        Some(module)
    }

    fn import(&mut self, module: ModuleId, import: &ast::Import, folder: &Path) {
        let name = &imported_name(import);
        let imported = match &import.source {
            ImportSource::File(literal) => {
                self.load_file(&imported_path(folder, literal), Some(literal.span))
            }
            ImportSource::Library(path) => match path.modules.as_slice() {
                [_] if self.imports_on_demand(module) => return,
                [std] if std.text == "std" => self.load_library(&path.name.text, Some(path.span)),
                [] => {
                    let name = &path.name.text;
                    let repair =
                        format!("write `use std::{name};` or `use \"{name}.tdx\" as {name};`");
                    self.refuse(path.span, "an import names a library module or a file", &repair)
                }
                _ => {
                    let definition = self.foreign_definition(module, path);
                    return self.define(module, name, definition);
                }
            },
        };
        let imports = &mut self.modules[module.index()].imports;
        if let Some((_, first)) = imports.insert(name.text.clone(), (imported, name.span)) {
            self.report(defined_twice(name, first));
        }
    }

    pub(super) fn imports_on_demand(&self, module: ModuleId) -> bool {
        self.is_for_a_run && matches!(self.modules[module.index()].identity, Identity::Library(_))
    }

    fn define(&mut self, module: ModuleId, name: &Name, definition: Option<DefinitionId>) {
        let definitions = &mut self.modules[module.index()].definitions;
        if RESERVED.contains(&name.text.as_str()) {
            self.report(built_in(name));
        } else if let Some(&(_, first)) = definitions.get(&name.text) {
            self.report(defined_twice(name, first));
        } else {
            definitions.insert(name.text.clone(), (definition, name.span));
        }
    }

    pub(super) fn tree(&self, module: ModuleId) -> Rc<ast::File> {
        self.modules[module.index()].tree.clone().expect("only modules that parse get an id")
    }
}

fn located(cause: String, at: Option<Span>) -> Diagnostic {
    match at {
        Some(span) => Diagnostic::at(span, cause),
        None => Diagnostic::error(cause),
    }
}
