//! What `untwistc-macros` needs. This is not a stable interface.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Compiler, respell_limits};
use crate::backend::emit;
use crate::base::{Diagnostic, FileId, Severity, Span};
use crate::frontend::resolve::Root;
use crate::tools::driver::{self, Session};

pub struct Expansion {
    /// Rust, which is empty if there are errors.
    pub items: String,
    /// The files that were read.
    pub sources: Vec<PathBuf>,
    pub messages: Vec<Message>,
}

pub struct Message {
    pub is_error: bool,
    pub text: String,
    /// Where in the macro's own text to point, if anywhere.
    pub range: Option<Range<usize>>,
}

/// Expands text that was rebuilt from tokens. Its imports start from `folder`.
pub fn of_text(compiler: &Compiler, text: &str, folder: &Path) -> Expansion {
    // The main file is loaded first.
    expand(compiler, Root::Text { name: "transducer!", text, folder }, Some(FileId(0)))
}

pub fn of_file(compiler: &Compiler, path: &Path) -> Expansion {
    expand(compiler, Root::File(path), None)
}

fn expand(compiler: &Compiler, root: Root, tokens: Option<FileId>) -> Expansion {
    let session = &mut Session::default();
    let items = compiler.emit(session, root, emit::items).unwrap_or_default();
    let (open, close) = if tokens.is_some() { ("#![", "]") } else { ("", "") };
    respell_limits(session, |name| format!("{open}limit({} = N){close}", name.replace('-', "_")));
    let messages =
        session.diagnostics.iter().flat_map(|it| messages(session, it, tokens)).collect();
    Expansion { items, sources: session.sources.paths().map(Path::to_owned).collect(), messages }
}

/// A macro can attach one message to one span, so labels on its tokens become messages of their
/// own. Labels in files are drawn inside the main message.
fn messages(session: &Session, diagnostic: &Diagnostic, tokens: Option<FileId>) -> Vec<Message> {
    let labels = diagnostic.labels.iter().cloned();
    let (own, labels): (Vec<_>, Vec<_>) = labels.partition(|label| Some(label.0.file) == tokens);
    let mut main = Diagnostic { labels, ..diagnostic.clone() };
    if let Some((_, label)) = own.first().filter(|label| !label.1.is_empty()) {
        main.notes.insert(0, label.clone());
    }
    let rendered = driver::render(&session.sources, &main);
    let text = rendered.split_once(": ").map_or(&*rendered, |(_severity, text)| text);
    let is_error = diagnostic.severity >= Severity::Error;
    let message = |text, span: Option<Span>| Message {
        is_error,
        text,
        range: span.map(|it| it.start as usize..it.end as usize),
    };
    let others = own.iter().skip(1).filter(|label| !label.1.is_empty());
    let others = others.map(|(span, label)| message(format!("note: {label}"), Some(*span)));
    let main = message(text.trim_end().to_owned(), own.first().map(|label| label.0));
    [main].into_iter().chain(others).collect()
}
