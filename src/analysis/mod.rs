//! Exact decisions about the function of an automaton, and the machine with the fewest passes.

pub(crate) mod cache;
pub(crate) mod fields;
pub(crate) mod passes;
pub(crate) mod sequential;
pub(crate) mod total;
pub(crate) mod untwist;
