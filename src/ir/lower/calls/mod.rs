//! Runs the functions of one level on the marked stretches of an automaton's output.
//!
//! The [`reader`] is an automaton over that output: it copies what is outside the stretches and
//! applies each one's function to it. [`compose`] feeds the one automaton to the other.

mod compose;
mod reader;

use std::rc::Rc;

pub(super) use compose::compose;
pub(super) use reader::Reader;

use super::work::Limited;
use crate::base::{ByteSet, index_type};
use crate::ir::{Item, Word};

index_type!(
    /// A state of a reader.
    ModeId
);

impl ModeId {
    /// Where a reader starts and ends.
    pub(super) const OUTSIDE: Self = Self(0);
}

/// A way to read a symbol of the first automaton's output. Bytes and tables refer to the input
/// byte that the first automaton has just read.
pub(super) struct Step {
    pub(super) bytes: ByteSet,
    pub(super) target: ModeId,
    pub(super) fills: Vec<Word>,
}

/// An automaton over another's output, built as it is needed. Its last hole is always the one for
/// what it writes once it is back outside.
pub(super) trait Reads {
    fn holes(&self, mode: ModeId) -> usize;

    /// The ways to read `item`, when the input byte is one of `bytes`.
    fn steps(&mut self, mode: ModeId, item: &Item, bytes: ByteSet) -> Limited<Rc<[Step]>>;
}
