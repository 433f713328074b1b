//! Runs the functions of one level on the marked stretches of an automaton's output.
//!
//! The [`reader`] is an automaton over that output: it copies what is outside the stretches and
//! applies each one's function to it. [`compose`] feeds the one automaton to the other.

mod compose;
mod reader;

pub(super) use compose::compose;
pub(super) use reader::Reader;
