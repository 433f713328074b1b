//! What the compiler says of one open file, placed in that file and in those that it imports.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ls_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Range};

use super::documents::{Documents, Lines};
use super::library;
use super::project::{Module, Origin, Project};
use crate::base::{Diagnostic, FileId, Severity, Span};
use crate::frontend::resolve::Root;
use crate::frontend::syntax::Sources;
use crate::frontend::syntax::ast::ImportSource;
use crate::tools::driver::{MOST_SHOWN, Session};

pub(super) const FAULT: &str = "untwistc failed, which is a bug in it; its log has the cause";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// Syntax, names and lints, which take milliseconds.
    Names,
    /// Also all that `untwistc test` does.
    Tests,
}

#[derive(Default)]
pub(super) struct Findings {
    pub(super) by_file: BTreeMap<PathBuf, Vec<ls_types::Diagnostic>>,
    /// The files that they depend on.
    pub(super) read: Vec<PathBuf>,
    /// Whether going deeper could find more.
    pub(super) is_partial: bool,
}

impl Findings {
    pub(super) fn has_errors(&self) -> bool {
        self.by_file.values().flatten().any(|it| it.severity == Some(DiagnosticSeverity::ERROR))
    }

    pub(super) fn of_a_fault(path: &Path) -> Self {
        let fault = entry(Range::default(), DiagnosticSeverity::ERROR, FAULT.to_owned());
        Self { by_file: [(path.to_owned(), vec![fault])].into(), ..Self::default() }
    }
}

pub(super) fn examine(
    mut session: Session,
    documents: &Documents,
    path: &Path,
    depth: Depth,
) -> Findings {
    let program = session.load(Root::File(path));
    if let (Ok(program), Depth::Tests) = (&program, depth) {
        _ = session.test(program, None);
    }
    let Session { sources, mut diagnostics, limits, .. } = session;
    diagnostics.sort_by_key(|diagnostic| std::cmp::Reverse(diagnostic.severity));
    let mut places = Places { sources: &sources, documents, lines: BTreeMap::new() };
    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for diagnostic in diagnostics.iter().take(MOST_SHOWN) {
        // Once the program is sound, a limit only leaves a question open.
        let (file, placed) = places.place(diagnostic, program.is_ok());
        by_file.entry(file.unwrap_or_else(|| path.to_owned())).or_default().push(placed);
    }
    let pointers = pointers(&mut Project::new(documents, &limits), path, &by_file);
    by_file.entry(path.to_owned()).or_default().extend(pointers.into_iter().flatten());
    let read = sources.paths().map(Sources::identity).collect();
    Findings { by_file, read, is_partial: program.is_ok() && depth == Depth::Names }
}

struct Places<'a> {
    sources: &'a Sources,
    documents: &'a Documents,
    lines: BTreeMap<FileId, Lines<'a>>,
}

impl Places<'_> {
    fn range(&mut self, span: Span) -> Range {
        let lines = self.lines.entry(span.file);
        lines.or_insert_with(|| Lines::new(self.sources.text(span.file))).range(span)
    }

    /// It goes to its first label that is not in the library, if there is one.
    fn place(
        &mut self,
        diagnostic: &Diagnostic,
        is_sound: bool,
    ) -> (Option<PathBuf>, ls_types::Diagnostic) {
        let Diagnostic { severity, labels, .. } = diagnostic;
        let sources = self.sources;
        let path = |span: Span| sources.path(span.file).map(Sources::identity);
        let main = labels.iter().find(|label| path(label.0).is_some());
        let file = main.and_then(|label| path(label.0));
        let others = labels.iter().filter(|&label| Some(label) != main);
        let related = others.filter_map(|(span, text)| {
            let copy = || library::copy_of(self.sources.library_module(span.file)?);
            let uri = self.documents.uri(&path(*span).or_else(copy)?)?;
            let location = Location::new(uri, self.range(*span));
            let message = if text.is_empty() { "here" } else { text }.to_owned();
            Some(DiagnosticRelatedInformation { location, message })
        });
        let related = Some(Vec::from_iter(related)).filter(|related| !related.is_empty());
        let severity = match severity {
            Severity::Note => DiagnosticSeverity::INFORMATION,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Limit if is_sound => DiagnosticSeverity::WARNING,
            Severity::Error | Severity::Limit => DiagnosticSeverity::ERROR,
        };
        let range = main.map(|label| self.range(label.0)).unwrap_or_default();
        let placed = entry(range, severity, diagnostic.in_words(main));
        (file, ls_types::Diagnostic { related_information: related, ..placed })
    }
}

fn entry(range: Range, severity: DiagnosticSeverity, message: String) -> ls_types::Diagnostic {
    let (severity, source) = (Some(severity), Some("untwist".to_owned()));
    ls_types::Diagnostic { range, severity, source, message, ..Default::default() }
}

/// An error on each import that leads to a file with errors, which may not be in sight.
fn pointers(
    project: &mut Project,
    path: &Path,
    by_file: &BTreeMap<PathBuf, Vec<ls_types::Diagnostic>>,
) -> Option<Vec<ls_types::Diagnostic>> {
    by_file.keys().find(|file| *file != path)?;
    let (main, mut pointers) = (project.file(path)?, Vec::new());
    for import in &main.tree.imports {
        let ImportSource::File(literal) = &import.source else { continue };
        let first = project.imported(&main, import);
        let error =
            reached_from(project, first).into_iter().filter(|it| it != path).find_map(|file| {
                let mut found = by_file.get(&file)?.iter();
                Some((found.find(|it| it.severity == Some(DiagnosticSeverity::ERROR))?, file))
            });
        let Some((error, file)) = error else { continue };
        let cause = error.message.lines().next().unwrap_or_default().to_owned();
        let message = format!("{} has an error: {cause}", file.file_name()?.display());
        let range = project.lines(main.file).range(literal.span);
        let location = Location::new(project.documents.uri(&file)?, error.range);
        let mut pointer = entry(range, DiagnosticSeverity::ERROR, message);
        let related = DiagnosticRelatedInformation { location, message: cause };
        pointer.related_information = Some(vec![related]);
        pointers.push(pointer);
    }
    Some(pointers)
}

/// The file of a module, and those that it imports in any number of steps.
fn reached_from(project: &mut Project, first: Option<Rc<Module>>) -> Vec<PathBuf> {
    let (mut pending, mut files) = (Vec::from_iter(first), Vec::new());
    while let Some(module) = pending.pop() {
        if let Origin::File(path) = &module.origin
            && !files.contains(path)
        {
            files.push(path.clone());
            pending
                .extend(module.tree.imports.iter().filter_map(|it| project.imported(&module, it)));
        }
    }
    files
}
