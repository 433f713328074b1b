//! Definitions, references and the outline.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ls_types::{DocumentSymbol, Location, SymbolKind, TextDocumentPositionParams};

use super::documents::{Lines, path_of};
use super::project::{Module, Origin, Project};
use super::symbols::{self, Kind, Occurrence};
use crate::base::Span;
use crate::frontend::syntax::ast::{Definition, DefinitionKind, Name};

/// A workspace may be a whole home folder, of which only this many entries are searched for importers.
const MOST_ENTRIES: usize = 200_000;

impl Project<'_> {
    /// The module, and the offset in it.
    pub(super) fn cursor(
        &mut self,
        at: &TextDocumentPositionParams,
    ) -> Option<(Rc<Module>, usize)> {
        let module = self.file(&path_of(&at.text_document.uri))?;
        let offset = self.lines(module.file).offset(at.position);
        Some((module, offset))
    }

    /// The name under the cursor, or else the one that ends there.
    pub(super) fn occurrence(&mut self, at: &TextDocumentPositionParams) -> Option<Occurrence> {
        let (module, offset) = self.cursor(at)?;
        let mut all = symbols::occurrences(self, &module).into_iter();
        all.rfind(|it| (it.span.start..=it.span.end).contains(&(offset as u32)))
    }

    pub(super) fn go_to_definition(&mut self, at: &TextDocumentPositionParams) -> Option<Location> {
        let meaning = self.occurrence(at)?.meaning;
        self.location(meaning)
    }

    /// The modules that may mention a symbol: for an item, every file that is open or in a `root`.
    pub(super) fn users_of(&mut self, symbol: Occurrence, roots: &[PathBuf]) -> Vec<Rc<Module>> {
        let mut modules = vec![self.module_of(symbol.span)];
        if symbol.kind == Kind::Item && symbol.declaration == symbol.meaning {
            let own = self.module_of(symbol.meaning);
            let mut paths = Vec::from_iter(self.documents.0.keys().cloned());
            paths.extend(programs_in(roots));
            if let Origin::File(path) = &own.origin {
                paths.extend(path.parent().into_iter().flat_map(programs_beside));
            }
            modules.extend(paths.iter().filter_map(|path| self.file(path)).chain([own]));
        }
        modules.sort_by_key(|module| module.origin.clone());
        modules.dedup_by_key(|module| module.file);
        modules
    }

    pub(super) fn uses(&mut self, module: &Rc<Module>, declaration: Span) -> Vec<Span> {
        let all = symbols::occurrences(self, module).into_iter();
        all.filter(|it| it.declaration == declaration).map(|it| it.span).collect()
    }

    pub(super) fn references(
        &mut self,
        at: &TextDocumentPositionParams,
        roots: &[PathBuf],
        with_declaration: bool,
    ) -> Option<Vec<Location>> {
        let (symbol, mut found) = (self.occurrence(at)?, Vec::new());
        for module in self.users_of(symbol, roots) {
            let mut uses = self.uses(&module, symbol.declaration);
            uses.retain(|&span| with_declaration || span != symbol.declaration);
            let (lines, Some(uri)) = (self.lines(module.file), self.uri(&module)) else { continue };
            found.extend(uses.into_iter().map(|it| Location::new(uri.clone(), lines.range(it))));
        }
        Some(found)
    }

    pub(super) fn outline(&mut self, path: &Path) -> Option<Vec<DocumentSymbol>> {
        let module = self.file(path)?;
        let lines = self.lines(module.file);
        let entries = module.tree.definitions.iter().map(|definition| {
            let (kind, children) = match &definition.kind {
                DefinitionKind::Rule { .. } => (SymbolKind::FUNCTION, Vec::new()),
                DefinitionKind::Constant(_) => (SymbolKind::CONSTANT, Vec::new()),
                DefinitionKind::Machine(states) => {
                    let states = states.iter();
                    let states =
                        states.map(|it| entry(&lines, &it.name, SymbolKind::METHOD, it.span));
                    (SymbolKind::CLASS, states.collect())
                }
                DefinitionKind::Event(fields) => {
                    let fields = fields.iter().map(|it| &it.name);
                    let fields = fields.map(|it| entry(&lines, it, SymbolKind::FIELD, it.span));
                    (SymbolKind::EVENT, fields.collect())
                }
            };
            let own = entry(&lines, &definition.name, kind, definition.span);
            DocumentSymbol { detail: Some(heading(definition)), children: Some(children), ..own }
        });
        Some(entries.collect())
    }
}

/// Such as `pub rule list<item, separator>`.
pub(super) fn heading(definition: &Definition) -> String {
    let (name, public) = (&definition.name.text, if definition.public { "pub " } else { "" });
    let listed = |open: &str, entries: Vec<String>, close: &str| match entries.is_empty() {
        true => String::new(),
        false => format!("{open}{}{close}", entries.join(", ")),
    };
    match &definition.kind {
        DefinitionKind::Rule { parameters, .. } => {
            let parameters = parameters.iter().map(|it| it.text.clone()).collect();
            format!("{public}rule {name}{}", listed("<", parameters, ">"))
        }
        DefinitionKind::Machine(_) => format!("{public}machine {name}"),
        DefinitionKind::Constant(_) => format!("const {name}"),
        DefinitionKind::Event(fields) => {
            let fields = fields.iter().map(|field| {
                let (open, close) = ("Option<".repeat(field.options), ">".repeat(field.options));
                let radix = if field.is_hex { "hex " } else { "" };
                format!("{}: {open}{radix}{}{close}", field.name.text, field.scalar.text)
            });
            format!("event {name}{}", listed("(", fields.collect(), ")"))
        }
    }
}

#[expect(deprecated, reason = "the field has to be given")]
fn entry(lines: &Lines, name: &Name, kind: SymbolKind, whole: Span) -> DocumentSymbol {
    let (range, selection_range) = (lines.range(whole), lines.range(name.span));
    let (name, (detail, tags, deprecated, children)) = (name.text.clone(), Default::default());
    DocumentSymbol { name, detail, kind, tags, deprecated, range, selection_range, children }
}

fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "tdx") && path.is_file()
}

fn programs_beside(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(|path| is_program(path))
}

fn programs_in(roots: &[PathBuf]) -> Vec<PathBuf> {
    let (mut folders, mut programs, mut seen) = (roots.to_vec(), Vec::new(), 0);
    while let Some(folder) = folders.pop().filter(|_| seen < MOST_ENTRIES) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let (name, path) = (entry.file_name(), entry.path());
            seen += 1;
            let is_hidden = name.as_encoded_bytes().starts_with(b".");
            match entry.file_type() {
                _ if is_hidden || name == "target" || name == "node_modules" => {}
                Ok(kind) if kind.is_dir() => folders.push(path),
                _ => programs.extend(is_program(&path).then_some(path)),
            }
        }
    }
    programs
}
