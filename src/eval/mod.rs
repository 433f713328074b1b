//! The meaning of a program, written as plainly as possible: the judge of every other stage.
//!
//! As in the language, the parse is chosen first ([`matcher`]) and the output is then worked out
//! from it ([`output`]).

mod machine;
mod matcher;
mod output;
#[cfg(test)]
mod tests;

use crate::base::{Letter, Span};
use crate::hir::{CaptureId, ExprId, Program, Template};
use output::Evaluator;

/// One letter of an output, and where it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Traced {
    pub(crate) letter: Letter,
    /// The offset of the byte that was copied or under a machine's head; for what a template
    /// writes itself, the offset at which the left side of its `=>` ended.
    pub(crate) position: usize,
    /// What wrote the letter, then each use of a capture and each `rev` that moved it.
    pub(crate) route: Vec<Span>,
}

/// The output for `input`, or `None` if it is rejected.
pub(crate) fn run(program: &Program, expr: ExprId, input: &[u8]) -> Option<Vec<Letter>> {
    Evaluator { program, tracing: false }.apply(expr, input).map(letters)
}

/// Like [`run`], with the origin of each letter.
pub(crate) fn trace(program: &Program, expr: ExprId, input: &[u8]) -> Option<Vec<Traced>> {
    Evaluator { program, tracing: true }.apply(expr, input)
}

/// The value of a template, given the text of each capture; `None` if a call in it rejects.
pub(crate) fn template(
    program: &Program,
    template: &Template,
    captures: &[(CaptureId, Vec<Letter>)],
) -> Option<Vec<Letter>> {
    let untraced = |&letter| Traced { letter, position: 0, route: Vec::new() };
    let captures = captures.iter().map(|(id, text)| (*id, text.iter().map(untraced).collect()));
    Evaluator { program, tracing: false }.fill(template, &captures.collect(), 0).map(letters)
}

fn letters(text: Vec<Traced>) -> Vec<Letter> {
    text.into_iter().map(|traced| traced.letter).collect()
}
