//! Renaming, which is refused unless every name stays bound as it was.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use ls_types::{Range, TextDocumentPositionParams, TextEdit, WorkspaceEdit};

use super::documents::Document;
use super::library;
use super::project::{Module, Origin, Project};
use super::symbols::{self, Occurrence};
use crate::frontend::resolve::RESERVED;
use crate::frontend::syntax::is_name;

impl Project<'_> {
    /// The name at the cursor, if it is the user's to change.
    fn renamable(&mut self, at: &TextDocumentPositionParams) -> Result<Occurrence, String> {
        let symbol = self.occurrence(at).ok_or("there is no name here that the program gives")?;
        if symbol.declaration.start == symbol.declaration.end {
            return Err("a module has the name of its file; give it another with `as`".to_owned());
        }
        let is_copy = |path: &PathBuf| path.parent() == library::FOLDER.as_deref();
        match &self.module_of(symbol.declaration).origin {
            Origin::File(path) if !is_copy(path) => Ok(symbol),
            _ => Err("this is in the standard library; import it under another name with `as`"
                .to_owned()),
        }
    }

    pub(super) fn prepare_rename(
        &mut self,
        at: &TextDocumentPositionParams,
    ) -> Result<Range, String> {
        let span = self.renamable(at)?.span;
        Ok(self.lines(span.file).range(span))
    }

    pub(super) fn rename(
        &mut self,
        at: &TextDocumentPositionParams,
        name: &str,
        roots: &[PathBuf],
    ) -> Result<WorkspaceEdit, String> {
        let symbol = self.renamable(at)?;
        if !is_name(name) || RESERVED.contains(&name) {
            return Err(format!("`{name}` cannot be a name"));
        }
        let old = self.sources.excerpt(symbol.span).trim_start_matches("r#").to_owned();
        let (mut changes, mut renamed, mut changed) =
            (HashMap::new(), self.documents.clone(), Vec::new());
        for module in self.users_of(symbol, roots) {
            let (Origin::File(path), Some(uri)) = (&module.origin, self.uri(&module)) else {
                continue;
            };
            let uses = self.uses(&module, symbol.declaration);
            let mut text = self.sources.text(module.file).to_owned();
            // An item that does not parse may hold a use that would be missed.
            if !module.is_sound
                && (!uses.is_empty() || self.imports(&module, symbol) && text.contains(&old))
            {
                return Err(format!("mend the syntax errors in {} first", path.display()));
            }
            if !uses.is_empty() {
                uses.iter()
                    .rev()
                    .for_each(|it| text.replace_range(it.start as usize..it.end as usize, name));
                let lines = self.lines(module.file);
                let edits = uses.iter().map(|&it| TextEdit::new(lines.range(it), name.to_owned()));
                changes.insert(uri.clone(), edits.collect());
                renamed.0.insert(path.clone(), Document { uri, version: 0, text: text.into() });
                changed.push((path.clone(), module.clone()));
            }
        }
        let mut after = Project::new(&renamed, self.limits);
        for (path, module) in changed {
            let new = after.file(&path).filter(|new| new.is_sound);
            if new.is_none_or(|new| after.bindings(&new) != self.bindings(&module)) {
                return Err(format!("`{name}` already means something in {}", path.display()));
            }
        }
        Ok(WorkspaceEdit::new(changes))
    }

    fn imports(&mut self, module: &Module, symbol: Occurrence) -> bool {
        let mut imported = module.tree.imports.iter().filter_map(|it| self.imported(module, it));
        imported.any(|other| other.file == symbol.declaration.file)
    }

    /// For each occurrence, the number of the first that has the same declaration.
    fn bindings(&mut self, module: &Rc<Module>) -> Vec<usize> {
        let mut firsts = HashMap::new();
        let all = symbols::occurrences(self, module).into_iter().enumerate();
        all.map(|(index, it)| *firsts.entry(it.declaration).or_insert(index)).collect()
    }
}
