//! A file or a module of the library, with the names that it defines and imports.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::base::{Diagnostic, Span, index_type};
use crate::frontend::syntax::ast::{self, ImportSource, Name};

index_type!(ModuleId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct DefinitionId {
    pub(super) module: ModuleId,
    pub(super) index: usize,
}

/// A name in a module and the place that introduces it. It stands for nothing if its import failed.
pub(super) type Binding<T> = (Option<T>, Span);

pub(super) struct Module {
    pub(super) identity: Identity,
    /// The name to show in messages.
    pub(super) name: String,
    /// `None` if the file has syntax errors.
    pub(super) tree: Option<Rc<ast::File>>,
    pub(super) definitions: BTreeMap<String, Binding<DefinitionId>>,
    pub(super) imports: BTreeMap<String, Binding<ModuleId>>,
    /// Whether its own imports are still being loaded.
    pub(super) loading: bool,
}

impl Module {
    /// Whether it comes from the command line, where the library needs no imports.
    pub(super) fn is_inline(&self) -> bool {
        self.identity == Identity::Inline
    }

    /// `Csv` for `std::csv`, and `LogLines` for `lib/log_lines.tdx`.
    pub(super) fn camel_case_name(&self) -> String {
        let stem = Path::new(self.name.trim_start_matches("std::")).file_stem().unwrap_or_default();
        let stem = stem.to_string_lossy();
        let words = stem
            .split(|letter: char| !letter.is_ascii_alphabetic())
            .filter(|word| !word.is_empty());
        let name: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        if name.is_empty() { "Imported".to_owned() } else { name }
    }
}

#[derive(PartialEq)]
pub(super) enum Identity {
    File(PathBuf),
    Library(&'static str),
    Text,
    Inline,
}

pub(crate) fn imported_path(folder: &Path, literal: &ast::Literal) -> PathBuf {
    folder.join(&*String::from_utf8_lossy(&literal.bytes))
}

/// The name that an import brings in.
pub(crate) fn imported_name(import: &ast::Import) -> Name {
    match (&import.alias, &import.source) {
        (Some(name), _) | (None, ImportSource::Library(ast::Path { name, .. })) => name.clone(),
        (None, ImportSource::File(literal)) => {
            let path = imported_path(Path::new(""), literal);
            let text = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            Name { text, span: literal.span }
        }
    }
}

pub(super) fn defined_twice(name: &Name, first: Span) -> Diagnostic {
    Diagnostic::at(name.span, format!("`{}` is defined twice", name.text))
        .label(first, "first defined here")
        .note("rename one of them")
}

pub(super) fn built_in(Name { text, span }: &Name) -> Diagnostic {
    Diagnostic::at(*span, format!("`{text}` is built in")).note("choose another name")
}
