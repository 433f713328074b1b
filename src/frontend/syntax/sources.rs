//! The text of every file that a compilation has loaded.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use codespan_reporting::files::{SimpleFile, SimpleFiles};

use super::encoding::{self, Undecodable};
use crate::base::{Diagnostic, FileId, Limit, LimitReached, Limits, Span};

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    /// Their names and texts, numbered as their ids are.
    pub(crate) files: SimpleFiles<String, String>,
    paths: Vec<Option<PathBuf>>,
    /// An editor's text for some files, by their identity.
    unsaved: rustc_hash::FxHashMap<PathBuf, Arc<str>>,
}

impl Sources {
    pub(crate) fn with_unsaved(texts: impl Iterator<Item = (PathBuf, Arc<str>)>) -> Self {
        Self { unsaved: texts.collect(), ..Self::default() }
    }

    /// The one path of a file that has several, even if the file is not there yet.
    pub(crate) fn identity(path: &Path) -> PathBuf {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let mut known = path.ancestors().filter_map(|it| Some((it.canonicalize().ok()?, it)));
        let Some((real, ancestor)) = known.next() else { return path };
        real.components().chain(path.components().skip(ancestor.components().count())).collect()
    }

    /// Adds text that comes from no file.
    pub(crate) fn add(&mut self, name: &str, text: &str) -> FileId {
        self.push(name.to_owned(), text.to_owned(), None)
    }

    /// Reads and decodes a file. The outer error is one of I/O, the inner one of content.
    pub(crate) fn read(
        &mut self,
        path: &Path,
        limits: &Limits,
    ) -> io::Result<Result<FileId, Diagnostic>> {
        let mut bytes = Vec::new();
        // Spans are 32 bits wide, and decoding can triple a file's length.
        let most = limits.get(Limit::SourceSize).min(u64::from(u32::MAX / 4));
        match self.unsaved.get(&Self::identity(path)) {
            // An editor that sends a byte-order mark counts it as a column.
            Some(text) if text.starts_with('\u{FEFF}') => {
                bytes = text.replacen('\u{FEFF}', " ", 1).into()
            }
            Some(text) => bytes = text.as_bytes().to_vec(),
            // `use "/dev/stdin";` would read the editor's messages, and a pipe would block.
            None if !self.unsaved.is_empty() && !fs::metadata(path)?.is_file() => {
                return Err(io::Error::other("it is not a plain file"));
            }
            None => _ = fs::File::open(path)?.take(most + 1).read_to_end(&mut bytes)?,
        }
        let mut push = |text| self.push(path.display().to_string(), text, Some(path.to_owned()));
        if bytes.len() as u64 > most {
            let start = Span { file: push(String::new()), start: 0, end: 0 };
            let reached = LimitReached { limit: Limit::SourceSize, value: most };
            return Ok(Err(reached.blame(start)));
        }
        Ok(match encoding::decode(&bytes) {
            Ok(text) => Ok(push(text)),
            Err(Undecodable { text, at, cause, repair }) => {
                let span = Span { file: push(text), start: at.start as u32, end: at.end as u32 };
                Err(Diagnostic::at(span, cause).note(repair))
            }
        })
    }

    fn push(&mut self, name: String, text: String, path: Option<PathBuf>) -> FileId {
        self.paths.push(path);
        FileId::new(self.files.add(name, text))
    }

    fn file(&self, file: FileId) -> &SimpleFile<String, String> {
        self.files.get(file.index()).expect("an id is that of a loaded file")
    }

    pub(crate) fn text(&self, file: FileId) -> &str {
        self.file(file).source()
    }

    pub(crate) fn path(&self, file: FileId) -> Option<&Path> {
        self.paths[file.index()].as_deref()
    }

    /// `csv` for the file of `std::csv`.
    pub(crate) fn library_module(&self, file: FileId) -> Option<&str> {
        self.file(file).name().strip_prefix("std::").filter(|_| self.path(file).is_none())
    }

    pub(crate) fn is_library(&self, file: FileId) -> bool {
        self.library_module(file).is_some()
    }

    /// The text that a span covers.
    pub(crate) fn excerpt(&self, span: Span) -> &str {
        &self.text(span.file)[span.start as usize..span.end as usize]
    }

    /// Every file that was read from disk.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().filter_map(Option::as_deref)
    }
}
