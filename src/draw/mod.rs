//! Pictures of a program: its state [`graph`], and the [`walk`] of its head over one input.
//!
//! A machine is drawn as it was written. A rule is drawn through its automaton.

mod diagram;
mod graph;
mod layers;
mod run;
mod svg;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use graph::Graph;
pub(crate) use run::Evidence;
pub(crate) use walk::Walk;

/// Cuts text that would dwarf the rest of a picture.
fn shortened(text: String) -> String {
    const LONGEST: usize = 72;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text,
    }
}
