//! The files that one request needs, each parsed as far as it is sound, and the names that they offer.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use ls_types::{Location, Uri};

use super::documents::{Documents, Lines};
use super::library;
use crate::base::{FileId, Limits, Span};
use crate::frontend::resolve::{imported_name, imported_path, library_module};
use crate::frontend::syntax::ast::{self, Definition, Import, ImportSource, Name};
use crate::frontend::syntax::{Sources, parse_sound_items};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    File(PathBuf),
    Library(&'static str),
}

pub(super) struct Module {
    pub(super) origin: Origin,
    pub(super) file: FileId,
    pub(super) tree: ast::File,
    /// Whether it has no syntax errors.
    pub(super) is_sound: bool,
}

/// A definition, and its module.
#[derive(Clone)]
pub(super) struct Defined(pub(super) Rc<Module>, usize);

pub(super) struct Project<'a> {
    pub(super) documents: &'a Documents,
    pub(super) limits: &'a Limits,
    pub(super) sources: Sources,
    modules: Vec<Rc<Module>>,
}

impl Module {
    pub(super) fn definition(self: &Rc<Self>, name: &str) -> Option<Defined> {
        let index = self.tree.definitions.iter().position(|it| it.name.text == name)?;
        Some(Defined(self.clone(), index))
    }

    /// The import that gives this name to a module, or else to an item.
    pub(super) fn import(&self, name: &str, of_module: bool) -> Option<&Import> {
        let mut imports = self.tree.imports.iter().filter(|it| is_of_module(it) == of_module);
        imports.find(|import| imported_name(import).text == name)
    }

    /// Where a use of its name leads.
    pub(super) fn start(&self) -> Span {
        Span { file: self.file, start: 0, end: 0 }
    }
}

pub(super) fn is_of_module(import: &Import) -> bool {
    match &import.source {
        ImportSource::File(_) => true,
        ImportSource::Library(path) => matches!(&path.modules[..], [only] if only.text == "std"),
    }
}

impl std::ops::Deref for Defined {
    type Target = Definition;

    fn deref(&self) -> &Definition {
        &self.0.tree.definitions[self.1]
    }
}

impl<'a> Project<'a> {
    pub(super) fn new(documents: &'a Documents, limits: &'a Limits) -> Self {
        Self { documents, limits, sources: documents.sources(), modules: Vec::new() }
    }

    pub(super) fn file(&mut self, path: &Path) -> Option<Rc<Module>> {
        self.load(Origin::File(Sources::identity(path)))
    }

    pub(super) fn library(&mut self, name: &str) -> Option<Rc<Module>> {
        self.load(Origin::Library(library_module(name)?.0))
    }

    fn load(&mut self, origin: Origin) -> Option<Rc<Module>> {
        if let Some(known) = self.modules.iter().find(|module| module.origin == origin) {
            return Some(known.clone());
        }
        let file = match &origin {
            Origin::File(path) => self.sources.read(path, self.limits).ok()?.ok()?,
            Origin::Library(name) => self.sources.add(name, library_module(name)?.1),
        };
        let (tree, is_sound) = parse_sound_items(&self.sources, file, self.limits);
        self.modules.push(Rc::new(Module { origin, file, tree, is_sound }));
        self.modules.last().cloned()
    }

    pub(super) fn module_of(&self, span: Span) -> Rc<Module> {
        let module = self.modules.iter().find(|module| module.file == span.file);
        module.expect("spans come from modules").clone()
    }

    pub(super) fn imported(&mut self, by: &Module, import: &Import) -> Option<Rc<Module>> {
        match (&import.source, &by.origin) {
            (ImportSource::Library(path), _) => self.library(&path.name.text),
            (ImportSource::File(literal), Origin::File(own)) => {
                self.file(&imported_path(own.parent()?, literal))
            }
            (ImportSource::File(_), Origin::Library(_)) => None,
        }
    }

    /// The module that stands before the last `::` of a path.
    pub(super) fn module(&mut self, from: &Module, names: &[&str]) -> Option<Rc<Module>> {
        match *names {
            ["std", name] => self.library(name),
            [name] => self.imported(from, from.import(name, true)?),
            _ => None,
        }
    }

    /// The item that a path names, through any import.
    pub(super) fn definition(&mut self, from: &Rc<Module>, path: &ast::Path) -> Option<Defined> {
        let imported = || match &from.import(path.plain()?, false)?.source {
            ImportSource::Library(path) => Some(path),
            ImportSource::File(_) => None,
        };
        let path = imported().unwrap_or(path);
        match &texts(&path.modules)[..] {
            [] => from.definition(&path.name.text),
            names => self.module(from, names)?.definition(&path.name.text),
        }
    }

    pub(super) fn lines(&self, file: FileId) -> Lines<'_> {
        Lines::new(self.sources.text(file))
    }

    pub(super) fn uri(&self, module: &Module) -> Option<Uri> {
        match &module.origin {
            Origin::File(path) => self.documents.uri(path),
            Origin::Library(name) => self.documents.uri(&library::copy_of(name)?),
        }
    }

    pub(super) fn location(&self, span: Span) -> Option<Location> {
        Some(Location::new(self.uri(&self.module_of(span))?, self.lines(span.file).range(span)))
    }
}

pub(super) fn texts(names: &[Name]) -> Vec<&str> {
    names.iter().map(|name| name.text.as_str()).collect()
}
