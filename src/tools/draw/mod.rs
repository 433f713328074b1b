//! Pictures of a program: its state [`graph`], and the [`walk`] of its head over one input.
//!
//! A machine is drawn as it was written. A rule is drawn through its automaton.

mod diagram;
mod factors;
mod graph;
mod layers;
mod run;
mod shading;
mod svg;
#[cfg(test)]
mod tests;
mod walk;

use crate::base::Letter;
use crate::frontend::hir::Program;
pub(crate) use graph::Graph;
pub(crate) use shading::Evidence;
pub(crate) use walk::Walk;

/// Cuts text that would dwarf the rest of a picture.
fn shortened(text: String) -> String {
    const LONGEST: usize = 72;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text,
    }
}

fn glyph(letter: Letter, program: &Program) -> String {
    match letter {
        Letter::Byte(b' ') => "␣".to_owned(),
        Letter::Byte(byte @ b'!'..=b'~') => char::from(byte).to_string(),
        Letter::Byte(byte) => byte.escape_ascii().to_string(),
        Letter::Event(event) => shortened(format!("@{}", program.event_name(event))),
    }
}
