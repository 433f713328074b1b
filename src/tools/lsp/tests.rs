//! `symbols` binds names a second time, so it is judged by `resolve`. The rest is in `tests/cli/lsp`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use ls_types::{Position, TextDocumentIdentifier, TextDocumentPositionParams, Uri};

use super::documents::{Document, Documents, Lines};
use super::project::Project;
use super::symbols;
use crate::base::{Limits, Span};
use crate::frontend::resolve::Root;
use crate::frontend::syntax::Sources;
use crate::tools::driver::Session;

fn documents(path: &Path, text: &str) -> Documents {
    let uri = Uri::from_file_path(path).unwrap();
    Documents([(path.to_owned(), Document { uri, version: 0, text: text.into() })].into())
}

/// How many warnings it has, if it has no errors.
fn warnings(path: &Path, text: &str) -> Option<usize> {
    let mut session = Session { sources: documents(path, text).sources(), ..Session::default() };
    session.load(Root::File(path)).ok().map(|_| session.diagnostics.len())
}

/// Renames all the symbols of a file at once, each to a name of its own. A use that was bound wrongly
/// or not at all then names nothing.
fn with_every_name_changed(path: &Path, text: &str) -> (String, usize) {
    let (documents, limits) = (documents(path, text), Limits::default());
    let mut project = Project::new(&documents, &limits);
    let module = project.file(path).unwrap();
    let mut all = symbols::occurrences(&mut project, &module);
    all.retain(|it| it.declaration.file == module.file);
    let mut text = text.to_owned();
    for symbols::Occurrence { span, declaration, .. } in all.iter().rev() {
        text.replace_range(
            span.start as usize..span.end as usize,
            &format!("n{}", declaration.start),
        );
    }
    (text, BTreeSet::from_iter(all.iter().map(|it| it.declaration)).len())
}

#[test]
fn names_are_bound_as_the_resolver_binds_them() {
    let folders = ["std-lib", "examples", "examples/paper", "benches/programs", "tests/cases"];
    let entries = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let mut symbols = 0;
    for path in entries.map(|entry| Sources::identity(&entry.unwrap().path())) {
        if path.extension().is_some_and(|extension| extension == "tdx") {
            let text = fs::read_to_string(&path).unwrap();
            let (renamed, count) = with_every_name_changed(&path, &text);
            assert_eq!(warnings(&path, &renamed), warnings(&path, &text), "{path:?}:\n{renamed}");
            symbols += count;
        }
    }
    assert!(symbols > 500, "{symbols}");
}

/// Renames what is at `▮`.
fn renamed(marked: &str, name: &str) -> Result<String, String> {
    let path = Sources::identity(&PathBuf::from("no folder/main.tdx"));
    let (offset, mut text) = (marked.find('▮').unwrap(), marked.replace('▮', ""));
    let (documents, limits) = (documents(&path, &text), Limits::default());
    let uri = documents.uri(&path).unwrap();
    let position = Position::new(0, offset as u32);
    let at = TextDocumentPositionParams::new(TextDocumentIdentifier::new(uri.clone()), position);
    let edit = Project::new(&documents, &limits).rename(&at, name, &[])?;
    for edit in edit.changes.unwrap()[&uri].iter().rev() {
        let [start, end] = [edit.range.start, edit.range.end].map(|it| it.character as usize);
        text.replace_range(start..end, &edit.new_text);
    }
    Ok(text)
}

#[test]
fn a_rename_keeps_to_the_scope_of_its_name() {
    for (before, after) in [
        ("rule a = ▮x:any => x; rule b = x:any => x;", "rule a = z:any => z; rule b = x:any => x;"),
        ("rule ▮x = any; rule b = x:x => x x(x);", "rule z = any; rule b = x:z => x z(x);"),
        ("rule p = any; rule b<▮p> = p p;", "rule p = any; rule b<z> = z z;"),
        (r#"rule a = r"(?<x>.)" => ▮x;"#, r#"rule a = r"(?<z>.)" => z;"#),
        ("use std::hex as ▮h; rule a = h::encode;", "use std::hex as z; rule a = z::encode;"),
        ("event ▮E; rule a = any => @E;", "event z; rule a = any => @z;"),
        (r#"rule ▮a = any; test a "a" => "a";"#, r#"rule z = any; test z "a" => "a";"#),
    ] {
        assert_eq!(renamed(before, "z").as_deref(), Ok(after));
    }
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    for (text, name, cause) in [
        ("rule ▮a = any; rule b = a;", "b", "`b` already means something"),
        ("rule a = ▮x:any y:any => y x;", "y", "`y` already means something"),
        ("rule ▮a = any; rule b<p> = a p;", "p", "`p` already means something"),
        ("rule ▮a<p> = p; rule b = a<any> longest<any>;", "longest", "already means something"),
        ("rule ▮a = any;", "end", "`end` cannot be a name"),
        ("rule ▮a = any;", "two words", "cannot be a name"),
        ("rule a = std::hex::▮encode;", "z", "in the standard library"),
        ("rule ▮a = any; rule b = (a;", "z", "mend the syntax errors"),
    ] {
        let refusal = renamed(text, name).unwrap_err();
        assert!(refusal.contains(cause), "{text}: {refusal}");
    }
}

#[test]
fn columns_count_utf_16_units_after_any_kind_of_line_end() {
    let text = "a\r\né😀b\rc\nd";
    let lines = Lines::new(text);
    for (letter, line, column) in [('a', 0, 0), ('😀', 1, 1), ('b', 1, 3), ('c', 2, 0), ('d', 3, 0)]
    {
        let (offset, position) = (text.find(letter).unwrap(), Position::new(line, column));
        let span = Span { file: crate::base::FileId(0), start: offset as u32, end: offset as u32 };
        assert_eq!((lines.offset(position), lines.range(span).start), (offset, position));
    }
    assert_eq!(lines.offset(Position::new(1, 2)), text.find('😀').unwrap());
    assert_eq!(lines.offset(Position::new(0, 99)), 1);
    assert_eq!(lines.offset(Position::new(99, 0)), text.len());
}
