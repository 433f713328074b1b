//! Places in source files, and messages that point at them.

use super::LimitReached;

super::index_type!(
    /// A loaded source file.
    FileId
);

/// A range of bytes in a source file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub(crate) file: FileId,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    Note,
    Warning,
    Error,
    /// An error that a higher limit might cure.
    Limit,
}

/// A cause, the places to blame (the first is the main one), and notes such as a repair.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) notes: Vec<String>,
    /// The limit that was reached, if that is the cause.
    pub(crate) reached: Option<LimitReached>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self {
            severity,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            reached: None,
        }
    }

    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    /// An error at a place that needs no words of its own.
    pub(crate) fn at(span: Span, message: impl Into<String>) -> Self {
        Self::error(message).label(span, "")
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub(crate) fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    /// Its lines, for an editor that shows the place of this label by itself.
    pub(crate) fn in_words(&self, label: Option<&(Span, String)>) -> String {
        let lines = [&self.message].into_iter().chain(label.map(|it| &it.1)).chain(&self.notes);
        Vec::from_iter(lines.map(String::as_str).filter(|line| !line.is_empty())).join("\n")
    }

    pub(crate) fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }
}

impl LimitReached {
    /// The error to show, blaming the expression at `span`.
    pub(crate) fn blame(self, span: Span) -> Diagnostic {
        Diagnostic { reached: Some(self), ..Diagnostic::new(Severity::Limit, self.to_string()) }
            .label(span, "this needs more")
            .note(format!("simplify it, or raise the limit with `--limit {}=N`", self.limit.name()))
    }
}
