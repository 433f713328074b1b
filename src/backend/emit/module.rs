//! What the emitter is given.

use crate::backend::engine::{Design, Utf8};
use crate::base::EventId;
use crate::frontend::hir::Program;

/// One item to compile. All modules of an output are of one program.
#[derive(Clone, Copy)]
pub(crate) struct Module<'a> {
    pub(crate) name: &'a str,
    pub(crate) docs: &'a str,
    pub(crate) verdict: &'a str,
    /// What it may hold without bound, in words.
    pub(crate) holding: &'a str,
    pub(crate) program: &'a Program,
    /// Those that it may write.
    pub(crate) written: &'a [EventId],
    /// Whether their fields are proved to have the forms of their types.
    pub(crate) has_proved_fields: bool,
    pub(crate) utf8: Utf8,
    pub(crate) design: &'a Design,
    pub(crate) parser: Option<&'a Parser>,
}

/// The parser of an item that has events.
pub(crate) struct Parser {
    /// None if it is the item's own.
    pub(crate) design: Option<Design>,
    pub(crate) holding: String,
    /// Whether each field that borrows is proved to be a part of the input.
    pub(crate) has_only_parts: bool,
}

impl<'a> Module<'a> {
    pub(super) fn designs(&self) -> impl Iterator<Item = &'a Design> + use<'a> {
        [self.design].into_iter().chain(self.parser.and_then(|parser| parser.design.as_ref()))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub(crate) no_std: bool,
    pub(crate) safe: bool,
    /// The name of the source, for the first line.
    pub(crate) origin: String,
}
