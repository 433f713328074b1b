//! The files that the editor has open, and places in text as the protocol counts them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ls_types::{Position, Range, TextDocumentContentChangeEvent, Uri};

use crate::base::Span;
use crate::frontend::syntax::Sources;

#[derive(Clone)]
pub(super) struct Document {
    pub(super) uri: Uri,
    pub(super) version: i32,
    pub(super) text: Arc<str>,
}

/// By [`path_of`]. It is cheap to clone, so a job takes the texts as they were.
#[derive(Clone, Default)]
pub(super) struct Documents(pub(super) BTreeMap<PathBuf, Document>);

impl Documents {
    /// Sources in which an open file has the editor's text.
    pub(super) fn sources(&self) -> Sources {
        Sources::with_unsaved(self.0.iter().map(|(path, it)| (path.clone(), it.text.clone())))
    }

    /// For an open file, the editor's own spelling.
    pub(super) fn uri(&self, path: &Path) -> Option<Uri> {
        match self.0.get(path) {
            Some(document) => Some(document.uri.clone()),
            None => Uri::from_file_path(path),
        }
    }
}

/// The one path of a file. A buffer that is no file gets a name in the current folder.
pub(super) fn path_of(uri: &Uri) -> PathBuf {
    let path = uri.to_file_path().filter(|_| uri.scheme().as_str().eq_ignore_ascii_case("file"));
    let name = || uri.as_str().replace(['/', '\\'], "%2F").into();
    Sources::identity(&path.map_or_else(name, |path| path.into_owned()))
}

impl Document {
    pub(super) fn change(&mut self, change: TextDocumentContentChangeEvent) {
        let Some(Range { start, end }) = change.range else {
            return self.text = change.text.into();
        };
        let lines = Lines::new(&self.text);
        let (start, end) = (lines.offset(start), lines.offset(end.max(start)));
        self.text = [&self.text[..start], &change.text, &self.text[end..]].concat().into();
    }
}

/// Converts between offsets and lines with UTF-16 columns.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let ends = text.match_indices(['\n', '\r']).map(|(at, _)| at);
        let ends = ends.filter(|&at| !text[at..].starts_with("\r\n"));
        Self { text, starts: [0].into_iter().chain(ends.map(|at| at + 1)).collect() }
    }

    /// A place past the end of its line is that end, and one inside a character is its start.
    pub(super) fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(&start) = self.starts.get(line as usize) else { return self.text.len() };
        let mut columns = 0;
        let is_reached = |letter: char| {
            columns += letter.len_utf16();
            columns > character as usize || matches!(letter, '\n' | '\r')
        };
        self.text[start..].find(is_reached).map_or(self.text.len(), |length| start + length)
    }

    pub(super) fn range(&self, span: Span) -> Range {
        let [start, end] = [span.start, span.end].map(|offset| {
            let line = self.starts.partition_point(|&start| start <= offset as usize) - 1;
            let before = &self.text[self.starts[line]..offset as usize];
            Position::new(line as u32, before.encode_utf16().count() as u32)
        });
        Range::new(start, end)
    }
}
